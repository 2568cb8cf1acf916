//! What the processes of `-workers` get from the first, and what the user learns of them.

use crate::command::{Folder, assert_has, lotos};

fn models() -> Folder {
    Folder::copy_of("tests/toolbox/format-1")
}

#[test]
fn a_piped_input_reaches_every_worker() {
    // More than a pipe holds at once.
    let long = format!("rename\n{}BAD -> WORSE\n", "\n".repeat(200_000));
    let folder = models().with("h", "hide\nOK\n").with("r", long);
    folder.expect(0, "caesar early.lotos -hide h -rename r -output local.aut");
    for line in [
        "cat h | caesar early.lotos -hide - -rename r",
        "cat r | caesar early.lotos -hide <(cat h) -rename /dev/stdin",
        "caesar early.lotos -hide h -rename /dev/stdin < r",
        "mkfifo fifo; cat h > fifo & caesar <(cat early.lotos) -hide fifo -rename r",
        "cat early.lotos | caesar -hide h -rename <(cat r)",
    ] {
        folder.expect(
            0,
            &format!("bash -c '{line} -workers 3' | aldebaran -strong local.aut"),
        );
    }
    assert_eq!(
        folder.expect(0, "cat relay.pml | promela -count -workers 2"),
        folder.expect(0, "promela -count relay.pml")
    );
}

/// Does something once the first worker has read the library, and before the others start.
fn meanwhile(change: &str) -> String {
    let run = "caesar -count -workers 2 stacks.lotos -hide fifo";
    let line = format!("mkfifo fifo; {{ {change}; cat c.hid; }} > fifo & {run}");
    models().refuses(2, &line)
}

#[test]
fn a_worker_that_has_read_another_library_is_refused() {
    assert_has(
        &meanwhile("sed -i 's/+ 1/+ 2/' STACKS.lib"),
        "worker 1 has another model",
    );
}

#[test]
fn a_worker_that_cannot_start_says_why() {
    let error = meanwhile("rm STACKS.lib");
    assert_has(&error, "worker 1: stacks.lotos:2:");
    assert_has(&error, "there is no library STACKS");
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_that_ends_in_the_search_says_why() {
    // Its labels soon fill the memory.
    let endless =
        "P [a] (0) where process P [a] (n : Nat) : noexit := a !n ?m : Nat; P [a] (n + 1) endproc";
    for (fate, status, said) in [
        ("kill -KILL $child", 2, "worker 1 ended with signal: 9"),
        (
            "prlimit --pid $child --as=1000000",
            3,
            "no verdict: the system has refused more memory",
        ),
    ] {
        let folder = Folder::new().with("s.lotos", lotos(endless));
        let line = format!(
            "caesar -count -workers 2 s.lotos -max-memory 1G -checkpoint c & first=$!
            until test -e c/.worker-1.lock || ! kill -0 $first; do sleep 0.02; done
            child=$(grep -ls \"^PPid:.$first$\" /proc/[0-9]*/status | cut -d/ -f3)
            {fate}; wait $first"
        );
        assert_has(&folder.refuses(status, &line), said);
    }
}

#[test]
fn a_cut_on_any_worker_reaches_the_first() {
    // The state with the cut falls to one worker or another, by the number of steps before it.
    for steps in 0..6 {
        let behaviour = format!("{}b ?n : Nat; stop", "a; ".repeat(steps));
        let folder = Folder::new().with("s.lotos", lotos(&behaviour));
        let run = "caesar -count -workers 3 s.lotos";
        let done = folder.run(&format!("{run} -json"));
        assert_has(&done.out, r#""cut":true"#);
        assert_eq!(done.err.matches("s.lotos:5:").count(), 1, "{done:?}");
        let quiet = folder.run(&format!("{run} -json -quiet"));
        assert_eq!((quiet.out, &*quiet.err), (done.out, ""));
        folder.refuses(3, &format!("{run} -strict"));
    }
}

/// Counters that run side by side, each from a gate of its own.
fn counters(gates: &[&str], most: usize) -> String {
    let each: Vec<String> = gates
        .iter()
        .map(|gate| format!("Count [{gate}] (0, {most})"))
        .collect();
    format!("({})", each.join(" ||| "))
}

/// How many bytes two workers send for each transition. Their count must be right.
fn traffic(behaviour: &str) -> f64 {
    let count = "process Count [g] (n, most : Nat) : exit :=
        [n < most] -> g; Count [g] (n + 1, most) [] [n == most] -> exit endproc";
    let folder = Folder::new().with("s.lotos", lotos(&format!("{behaviour} where {count}")));
    let said = folder.expect(0, "caesar -count -stat -workers 2 s.lotos 2>&1");
    let local = folder.expect(0, "caesar -count s.lotos");
    assert_has(&said, &local);
    let number_before = |text: &str, words: &str| -> f64 {
        let before = text.split(words).next().unwrap();
        before.split_whitespace().last().unwrap().parse().unwrap()
    };
    number_before(&said, " bytes sent") / number_before(&local, " transitions")
}

#[test]
fn most_transitions_stay_on_their_worker_unless_that_loses_the_balance() {
    let steady = counters(&["a"; 12], 2);
    let few = traffic(&steady);
    // The slots that vary at first are all zero afterwards, so one worker would get all later states.
    let all = traffic(&format!("{} >> {steady}", counters(&["b"; 9], 2)));
    assert!(few > 0.0 && few < 0.8 * all, "{few} and {all}");
}
