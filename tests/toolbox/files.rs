//! Files as other systems save them, files of other toolboxes, and output that is whole or absent.

use crate::command::{Folder, assert_has, aut, lotos};

const FILES: [(&str, &str); 8] = [
    (
        "s.lotos",
        "specification S [a, b] : noexit\n(* déjà vu *)\nlibrary part endlib\n\
         behaviour a ?x : T; b; stop\nendspec\n",
    ),
    (
        "PART.lib",
        "type T is sorts T\nopns one, two : -> T\nendtype\n",
    ),
    (
        "g.aut",
        "des (0, 2, 3)\n(0, \"A !ONE\", 1)\n(1, \"déjà\", 2)\n",
    ),
    (
        "p.ltac",
        "-- déjà vu\np: after(\"A !ONE\") =>\nenable(\"déjà\");\n",
    ),
    ("h.hid", "hide all but\n\"A !.*\"\n"),
    ("r.ren", "rename\n\"A !\\(.*\\)\" -> \"B !\\1\"\n"),
    ("t.seq", "\"A !TWO\"\n\"B\"\n<deadlock>\n"),
    ("n.exp", "hide A in\n\"g.aut\" |[A]| g.aut\n"),
];
const LINES: &str = "caesar s.lotos && cleopatre g.aut p.ltac \
    && aldebaran -sort g.aut -hide h.hid -rename r.ren \
    && caesar -replay t.seq s.lotos | grep -v -e -- && aldebaran -sort n.exp";

/// A way to save a text.
type Saving = fn(&str) -> Vec<u8>;

fn results(save: Saving) -> String {
    let folder = Folder::new();
    for (name, text) in FILES {
        folder.write(name, save(text));
    }
    folder.expect(0, LINES)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    marked.encode_utf16().flat_map(bytes).collect()
}

fn with_tabs_outside_quotes(text: &str) -> Vec<u8> {
    let mut parts: Vec<String> = text.split('"').map(str::to_owned).collect();
    for outside in parts.iter_mut().step_by(2) {
        *outside = outside.replace(' ', "\t");
    }
    parts.join("\"").into()
}

fn with_typographic_quotes(text: &str) -> Vec<u8> {
    let mut parts: Vec<String> = text.split('"').map(str::to_owned).collect();
    for inside in parts.iter_mut().skip(1).step_by(2) {
        *inside = format!("“{inside}”");
    }
    parts.concat().into()
}

#[test]
fn every_way_to_save_a_file_gives_the_same_result() {
    let clean = results(|text| text.into());
    let ways: [(&str, Saving); 12] = [
        ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
        ("UTF-16 LE", |text| {
            utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes)
        }),
        ("UTF-16 BE", |text| utf16(text, u16::to_be_bytes)),
        ("Latin-1", |text| {
            text.chars().map(|character| character as u8).collect()
        }),
        ("CRLF", |text| text.replace('\n', "\r\n").into()),
        ("CR", |text| text.replace('\n', "\r").into()),
        ("blank lines and blanks", |text| {
            format!("\n{}", text.replace('\n', " \t\n\n")).into()
        }),
        ("tabs", with_tabs_outside_quotes),
        ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
        ("no last newline", |text| text.trim_end().into()),
        ("DES, padded", |text| {
            text.replace("des (0, 2, 3)", "DES(  0,  2,  3 )      ")
                .into()
        }),
        ("typographic quotes", with_typographic_quotes),
    ];
    for (way, save) in ways {
        assert_eq!(results(save), clean, "{way}");
    }
}

#[test]
fn paths_may_have_blanks_accents_and_other_suffixes() {
    let folder = Folder::new()
        .with("mes modèles/été 1.lot", FILES[0].1)
        .with("mes modèles/deux.l", FILES[0].1)
        .with("autres lib/Part.LIB", FILES[1].1);
    folder.expect(
        0,
        "caesar -aldebaran 'mes modèles/été 1' -I 'autres lib' \
         && aldebaran -strong 'mes modèles/été 1.aut' 'mes modèles/deux.l' '-Iautres lib'",
    );
    let rule = folder.expect(0, "caesar -depend 'mes modèles/deux.l' -I 'autres lib'");
    assert_eq!(
        rule,
        "mes\\ modèles/deux.aut: mes\\ modèles/deux.l autres\\ lib/Part.LIB\n\
         autres\\ lib/Part.LIB:\n"
    );
}

#[test]
fn a_file_of_another_toolbox_is_named_with_the_way_to_convert_it() {
    let files: [(&str, &[u8], &str); 5] = [
        ("x.bcg", b"\x01\0\0\0", "bcg_io"),
        ("x.lts", b"\0\x8b\xaf", "ltsconvert"),
        ("x.aut", b"\0\x8b\xaf\x83\x08\x01\x02", "binary"),
        ("y.aut", b"des (0,1,3)\n(0,\"a\",1 1/2 2)", "probabilistic"),
        ("z.aut", b"des (0 1/2 1,0,2)", "probabilistic"),
    ];
    for (name, bytes, advice) in files {
        let folder = Folder::new().with(name, bytes);
        assert_has(
            &folder.refuses(2, &format!("aldebaran -info {name}")),
            advice,
        );
        assert_has(
            &folder.refuses(2, &format!("cleopatre {name} -e true")),
            advice,
        );
    }
}

fn large() -> Folder {
    let cycles = format!(
        "{} where process P [a, b] : noexit := a; i; b; P [a, b] endproc",
        ["P [a, b]"; 9].join(" ||| ")
    );
    let endless = "P [a] (0) where process P [a] (n : Nat) : noexit := \
        [n > 0] -> i; stop [] a; P [a] (n + 1) endproc";
    Folder::new()
        .with("s.lotos", lotos(&cycles))
        .with("endless.lotos", lotos(endless))
}

#[test]
#[cfg(target_os = "linux")]
fn an_output_file_is_the_old_one_or_the_whole_new_one() {
    let folder = large().with("out/g.aut", "old");
    folder.refuses(
        3,
        "caesar endless.lotos -max-states 200000 -output out/g.aut",
    );
    assert_has(
        &folder.refuses(
            2,
            "trap '' XFSZ; ulimit -f 100; caesar s.lotos -output out/g.aut",
        ),
        "cannot write out/g.aut",
    );
    for (signal, output) in [
        ("KILL", "-output out/g.aut"),
        ("TERM", "-output out/g.aut"),
        ("KILL", ""),
    ] {
        folder.expect(
            0,
            &format!(
                "TMPDIR=out caesar endless.lotos {output} & sleep 0.5; kill -{signal} $!; ! wait $!"
            ),
        );
    }
    assert_eq!(folder.expect(0, "ls -A out; cat out/g.aut"), "g.aut\nold");
    assert_has(
        &folder.refuses(2, "caesar s.lotos > /dev/full"),
        "No space left",
    );
    folder.expect(
        0,
        "chmod 600 out/g.aut && ln -s out/g.aut link.aut \
         && caesar s.lotos -output link.aut && caesar s.lotos | cmp - out/g.aut \
         && test -L link.aut && ls -l out | grep -q rw-------",
    );
}

#[test]
fn no_result_replaces_a_source() {
    let folder = large();
    assert_has(
        &folder.refuses(2, "caesar -count s.lotos -output ./s.lotos"),
        "is an input",
    );
    folder.expect(
        0,
        "caesar s.lotos -o g.aut && aldebaran -pmin g.aut -o g.aut \
         && aldebaran -branching g.aut s.lotos",
    );
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_cut_one_gives_no_verdict() {
    let folder = large().with("bad.lotos", lotos("a; b !1 div 0; stop"));
    assert_eq!(
        folder.run("(caesar s.lotos; echo $? >&2) | head -1").err,
        "0\n"
    );
    for source in [
        "caesar bad.lotos",
        "caesar s.lotos | head -n 1000",
        "caesar s.lotos | head -c 100003",
        "caesar s.lotos | gzip | head -c 5000",
    ] {
        folder.refuses(2, &format!("{source} | aldebaran -safety s.lotos"));
        folder.refuses(2, &format!("{source} | cleopatre -e true"));
    }
}

#[test]
fn only_a_graph_may_replace_a_graph_that_was_read() {
    let folder = Folder::new()
        .with("a.aut", aut("0 a 1, 0 a 2"))
        .with("b.aut", aut("0 b 1"));
    for flag in ["-diag", "-output"] {
        assert_has(
            &folder.refuses(2, &format!("aldebaran -strong a.aut b.aut {flag} a.aut")),
            "is an input",
        );
    }
    let line = "ln -s new.aut link && aldebaran -strong -min a.aut -output a.aut \
        && aldebaran -strong -min a.aut -output link && head -qn1 a.aut new.aut";
    assert_eq!(folder.expect(0, line), "des (0, 1, 2)\n".repeat(2));
}

#[test]
fn a_visible_i_that_would_read_back_as_internal_draws_a_warning() {
    let folder = Folder::new().with("g.aut", aut("0 tau 1, 1 i 2"));
    assert_has(
        &folder.run("aldebaran -branching -min g.aut").err,
        "-tau tau",
    );
    assert!(
        !folder
            .run("aldebaran -strong -min g.aut")
            .err
            .contains("-tau tau")
    );
}

#[test]
fn hiding_all_but_some_labels_spares_termination() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a; b; exit"))
        .with("h.hid", "hide all but\nA\n");
    assert_eq!(
        folder.expect(0, "caesar -hide h.hid s.lotos"),
        folder.expect(0, "caesar -keep-gates a s.lotos")
    );
}

#[test]
fn a_saved_trace_replays_through_the_same_hidden_steps() {
    let folder = Folder::new().with(
        "s.lotos",
        lotos("hide good, bad in (good; a; b; stop [] bad; a; c; stop)"),
    );
    folder.expect(
        0,
        "caesar -find c s.lotos -diag whole.seq; head -4 whole.seq > t.seq",
    );
    assert_has(&folder.expect(0, "caesar -replay t.seq ./s.lotos"), "BAD");
    assert_has(
        &folder.refuses(2, ": > t.seq; caesar -replay t.seq s.lotos"),
        "is empty",
    );
    assert_has(
        &folder.expect(
            0,
            "sed s/BAD/GOOD/ whole.seq > t.seq; caesar -replay t.seq s.lotos",
        ),
        "BAD",
    );
}
