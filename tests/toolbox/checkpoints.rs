//! A checkpoint is taken up by the search that saved it, whatever its format, and by no other.

use serde_json::{Value, json};

use crate::command::{Done, Folder, assert_has, lotos};

/// Some models, and the checkpoints that version 0.1.0 wrote of them.
fn stored() -> Folder {
    Folder::copy_of("tests/toolbox/format-1")
}

const SAVING: &str = "-checkpoint saved -every 0 -max-states";
const RESUMING: &str = "-checkpoint saved -resume";

#[track_caller]
fn assert_resumed(done: &Done, out: &str) {
    assert_eq!((done.status, &*done.out), (0, out), "{}", done.err);
    assert_has(&done.err, "resumed at level");
}

/// Changes the header of each checkpoint in a folder as another build might have written it, with
/// the checksum that the manual defines.
fn rewrite(folder: &Folder, saved: &str, change: impl Fn(&mut Value, &mut [u64])) {
    for name in folder.expect(0, &format!("ls {saved}/*level*")).lines() {
        let bytes = std::fs::read(folder.path(name)).unwrap();
        let parts: Vec<&[u8]> = bytes.splitn(3, |&byte| byte == b'\n').collect();
        let mut header: Value = serde_json::from_slice(parts[1]).unwrap();
        let words = parts[2].as_chunks().0.iter();
        let mut words: Vec<u64> = words.map(|&word| u64::from_le_bytes(word)).collect();
        words.pop();
        change(&mut header, &mut words);

        let header = format!("{header}\n");
        let mut sum = 0u64;
        for word in header.bytes().map(u64::from).chain(words.iter().copied()) {
            sum = (sum.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        let mut bytes = [parts[0], b"\n", header.as_bytes()].concat();
        for word in words.into_iter().chain([sum]) {
            bytes.extend(word.to_le_bytes());
        }
        folder.write(name, bytes);
    }
}

#[test]
fn an_input_is_known_by_its_bytes_however_it_comes() {
    let folder = stored()
        .with("bad.hid", "hide\nBAD\n")
        .with("ok.hid", "hide\nOK\n");
    let ways = [
        "caesar early.lotos -hide FILE",
        "cat FILE | caesar early.lotos -hide -",
        "cat FILE | caesar early.lotos -hide /dev/stdin",
        "caesar early.lotos -hide <(cat FILE)",
        "rm -f fifo; mkfifo fifo; cat FILE > fifo & caesar early.lotos -hide fifo",
        "cat early.lotos | caesar - -hide FILE",
    ];
    let line = |way: &str, file, flags| {
        format!("bash -c '{} -find bad {flags}'", way.replace("FILE", file))
    };
    let saving = format!("{SAVING} 10");
    for (index, way) in ways.iter().enumerate() {
        folder.refuses(3, &line(way, "bad.hid", &*saving));
        let error = folder.refuses(2, &line(way, "ok.hid", RESUMING));
        assert_has(&error, "the checkpoint in saved is of another model");
        assert_has(&error, "does not hold what");
        let other = ways[(index + 1) % ways.len()];
        assert_resumed(&folder.run(&line(other, "bad.hid", RESUMING)), "no bad\n");
    }
    let piped =
        format!("printf 'rename\\nBAD -> OK\\n' | caesar early.lotos -find bad -rename - {saving}");
    folder.refuses(3, &piped);
    folder.refuses(2, &format!("caesar early.lotos -find bad {RESUMING}"));
}

#[test]
fn a_file_that_changes_after_it_was_read_is_not_taken_for_what_was_read() {
    for file in ["stacks.lotos", "STACKS.lib"] {
        let folder = stored();
        // The FIFO opens once the specification and its library have been read.
        let change = format!("{{ cp {file} before; echo >> {file}; cat c.hid; }} > fifo");
        let run = "caesar -count stacks.lotos -hide";
        folder.refuses(
            3,
            &format!("mkfifo fifo; {change} & {run} fifo {SAVING} 60"),
        );
        assert_has(
            &folder.refuses(2, &format!("{run} c.hid {RESUMING}")),
            &format!("{file} does not hold"),
        );
        assert_resumed(
            &folder.run(&format!("mv before {file}; {run} c.hid {RESUMING}")),
            "225 states, 840 transitions\n",
        );
    }
}

#[test]
fn an_included_file_counts_and_the_folder_of_the_model_does_not() {
    let folder = stored();
    for (tool, model, included) in [
        ("promela", "relay.pml", "rounds.h"),
        ("caesar", "stacks.lotos", "STACKS.lib"),
    ] {
        let whole = folder.expect(0, &format!("{tool} -count {model}"));
        folder.refuses(3, &format!("{tool} -count {model} {SAVING} 60"));
        let moved = format!("{tool} -count moved/{model} {RESUMING}");
        folder.expect(0, &format!("mkdir -p moved; mv {model} {included} moved"));
        folder.refuses(
            2,
            &format!("cp moved/{included} before; echo >> moved/{included}; {moved}"),
        );
        assert_resumed(
            &folder.run(&format!("mv before moved/{included}; {moved}")),
            &whole,
        );
    }
}

#[test]
fn a_checkpoint_with_another_layout_is_refused_and_left_as_it_is() {
    let changes = [
        ("/layout/revision", json!(0), "encodes values"),
        (
            "/layout/slots/1/values/0",
            json!("0: elsewhere"),
            "differs in",
        ),
        ("/layout/slots/1/bound", json!(77), "differs in"),
        ("/layout/groups/0/slots", json!([]), "groups"),
        ("/layout/packing/fields/1/0", json!(63), "packs"),
        ("/layout/packing/owners/0", json!(1), "places"),
        ("/transitions", json!(1), "other transitions"),
    ];
    for run in ["caesar stacks.lotos", "promela relay.pml"] {
        for (field, value, said) in &changes {
            let folder = stored();
            folder.refuses(3, &format!("{run} -count {SAVING} 60"));
            rewrite(&folder, "saved", |header, _| {
                *header.pointer_mut(field).unwrap() = value.clone();
            });
            let line = format!("cp -R saved before; {run} -count {RESUMING}");
            let error = folder.refuses(2, &line);
            assert_has(&error, "lays out this model differently");
            assert_has(&error, said);
            folder.expect(0, "diff -r before saved");
        }
    }
}

#[test]
fn a_large_checkpoint_is_checked_by_a_sample_from_all_over_it() {
    let cube = "P [a] (0) ||| P [b] (0) ||| P [c] (0) where process P [a] (n : Nat) : noexit := [n < 31] -> a; P [a] (n + 1) endproc";
    let folder = Folder::new().with("s.lotos", lotos(cube));
    let run = "caesar -count s.lotos";
    folder.refuses(3, &format!("{run} {SAVING} 30000"));
    assert_resumed(
        &folder.run(&format!("cp -R saved other; {run} {RESUMING}")),
        "32768 states, 95232 transitions\n",
    );
    rewrite(&folder, "other", |_, states| states[25_000..26_000].fill(0));
    assert_has(
        &folder.refuses(2, &format!("{run} -checkpoint other -resume")),
        "leads to one that is not saved",
    );
}

#[test]
fn a_checkpoint_says_what_its_numbers_mean_and_names_no_version() {
    let folder = stored();
    for (run, meanings) in [
        (
            "caesar stacks.lotos",
            ["Colour: black, white", "Pile at 8:5; A to 0"],
        ),
        ("promela relay.pml", ["signed, 16 bits", "mtype, from 1: "]),
    ] {
        folder.refuses(3, &format!("{run} -count {SAVING} 60"));
        let start = folder.expect(0, "head -n 2 $(ls saved/* | head -n 1)");
        assert_has(&start, "alesia checkpoint 2\n");
        assert!(!start.contains(env!("CARGO_PKG_VERSION")));
        for meaning in meanings {
            assert_has(&start, meaning);
        }
    }
    let later = format!("sed -i '1s/2/3/' saved/*; promela relay.pml -count {RESUMING}");
    assert_has(&folder.refuses(2, &later), "of format 3");
}

#[test]
fn format_1_resumes() {
    let folder = stored();
    assert_resumed(
        &folder.run("caesar -count -hide c.hid stacks.lotos -checkpoint count -resume"),
        "225 states, 840 transitions\n",
    );
    assert_resumed(
        &folder.run("promela relay.pml -strict -checkpoint promela -resume"),
        "no assertion fails\nno invalid end state\n",
    );
    // It goes on in format 2.
    let graph = "caesar -workers 2 stacks.lotos -checkpoint graph -resume";
    folder.refuses(3, &format!("{graph} -every 0 -max-states 200"));
    assert_has(
        &folder.expect(0, "head -qn 1 graph/*level*"),
        "checkpoint 2",
    );
    assert_resumed(
        &folder.run(&format!("{graph} | aldebaran -strong stacks.lotos")),
        "TRUE\n",
    );
}

#[test]
fn format_1_is_refused_for_other_inputs_or_when_damaged() {
    let run = "caesar -count -hide c.hid stacks.lotos -checkpoint count -resume";
    for (change, said) in [
        ("echo >> STACKS.lib", "another model"),
        ("echo A >> c.hid", "another model"),
        ("truncate -s -8 count/*level-3*", "is damaged"),
    ] {
        assert_has(&stored().refuses(2, &format!("{change}; {run}")), said);
    }
}

#[test]
fn format_1_gives_no_wrong_answer_for_what_was_piped() {
    let folder = stored();
    let piped = "printf 'hide\\nOK\\n' | caesar early.lotos -hide - -resume -checkpoint";
    assert_has(
        &folder.refuses(2, &format!("{piped} hid-bad -find bad")),
        "came through a pipe",
    );
    assert_resumed(
        &folder.run(&format!("{piped} hid-ok -count")),
        &folder.expect(0, "caesar -count early.lotos"),
    );
    // Nothing in these two says that they were made with a renaming.
    assert_has(
        &folder.expect(
            1,
            "caesar -find bad early.lotos -checkpoint renamed -resume",
        ),
        "found after 2 steps",
    );
    folder.expect(
        0,
        "caesar early.lotos -checkpoint swapped -resume | aldebaran -strong early.lotos",
    );
}

#[test]
fn format_1_with_states_that_mean_something_else_is_kept_and_the_search_starts_afresh() {
    let changes: [fn(&mut Value, &mut [u64]); 5] = [
        |header, _| header["largest"].as_array_mut().unwrap().push(json!(0)),
        |header, _| header["dictionary"][1][0] = json!(99),
        |header, _| header["dictionary"][1][1] = json!([1, 99_999]),
        |_, states| states[1..].reverse(),
        |_, states| states[1] = u64::MAX,
    ];
    for change in changes {
        let folder = stored();
        rewrite(&folder, "count", change);
        let done = folder.run(
            "cp -R count before; caesar -count -hide c.hid stacks.lotos -checkpoint count -resume",
        );
        assert_eq!(done.out, "225 states, 840 transitions\n", "{done:?}");
        assert_has(&done.err, "started afresh");
        folder.expect(0, "diff -r before count/format-1");
    }
}

#[test]
fn a_cut_before_a_checkpoint_is_told_after_it() {
    for workers in ["", "-workers 3"] {
        let folder = stored();
        let run = format!("caesar -count cut.lotos {workers}");
        folder.refuses(3, &format!("{run} {SAVING} 10"));
        folder.refuses(3, &format!("{run} {SAVING} 20 -resume"));
        assert_has(
            &folder.refuses(3, &format!("cp -R saved before; {run} {RESUMING} -strict")),
            "cut.lotos:5:",
        );
        let done = folder.run(&format!("diff -r before saved && {run} {RESUMING} -json"));
        assert_has(&done.out, r#""cut":true"#);
        assert_eq!(done.err.matches("cut.lotos:5:").count(), 1, "{done:?}");
        let done = folder.run(&format!("cp before/* saved; {run} {RESUMING} -json -quiet"));
        assert_has(&done.out, r#""cut":true"#);
        assert_eq!(done.err, "");
    }
    let folder = stored();
    folder.refuses(3, &format!("caesar -count stacks.lotos {SAVING} 60"));
    assert_resumed(
        &folder.run(&format!(
            "caesar -count stacks.lotos {RESUMING} -strict -json"
        )),
        "{\"version\":1,\"states\":225,\"transitions\":840}\n",
    );
}

#[test]
fn format_1_cannot_show_that_lotos_had_no_cut() {
    let folder = stored();
    let run = "caesar -count -hide c.hid stacks.lotos -checkpoint count -resume";
    for _ in ["in format 1", "and once it has been saved again"] {
        let error = folder.refuses(3, &format!("{run} -strict"));
        assert_has(&error, "format 1");
        assert_has(&error, "LOTOS");
        folder.refuses(3, &format!("{run} -every 0 -max-states 200"));
    }
    assert_has(
        &folder.expect(0, "caesar -count cut.lotos -checkpoint cut -resume -json"),
        r#""cut":true"#,
    );
}

#[test]
fn a_folder_takes_one_run_at_a_time() {
    let endless = "P [a] (0) where process P [a] (n : Nat) : noexit := [n < 4000000000] -> a; P [a] (n + 1) endproc";
    for workers in ["", "-workers 2"] {
        let folder = stored().with("endless.lotos", lotos(endless));
        let done = folder.run(&format!(
            "caesar -count endless.lotos {workers} -checkpoint saved -every 0.2 & first=$!
            until ls saved/worker-0.level* >/dev/null 2>&1 || ! kill -0 $first; do sleep 0.02; done
            for flags in '' -resume '-workers 3'; do caesar -count early.lotos -checkpoint saved $flags; echo $?; done
            kill -KILL $first; wait
            caesar -count early.lotos {workers} -checkpoint saved && ls -A saved"
        ));
        assert_eq!(done.out, "2\n2\n2\n43 states, 42 transitions\n", "{done:?}");
        assert_eq!(done.err.matches("in use by another run").count(), 3);
    }
}
