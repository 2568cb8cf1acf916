//! The multi-actions of mCRL2, wherever a label or a gate is used.

use crate::command::{Folder, assert_has, aut, lotos};

/// A graph with a loop for each label.
pub fn loops(labels: &[&str]) -> String {
    let lines: String = labels
        .iter()
        .map(|label| format!("(0, \"{label}\", 0)\n"))
        .collect();
    format!("des (0, {}, 1)\n{lines}", labels.len())
}

/// The labels of the transitions in `.aut` text.
pub fn labels_in(text: &str) -> Vec<&str> {
    fn label(line: &str) -> &str {
        let label = line
            .split_once(", ")
            .unwrap()
            .1
            .rsplit_once(", ")
            .unwrap()
            .0;
        label
            .strip_prefix('"')
            .map_or(label, |rest| &rest[..rest.len() - 1])
    }
    text.lines().skip(1).map(label).collect()
}

#[test]
fn reading_merges_orders_drops_tau_and_keeps_repeats_and_spelling() {
    let labels = [
        "z|y", "b|a", "a | b", "a|tau", "a", "a|a", "tau|tau", "G !b|a", "G !a|b",
    ];
    let folder = Folder::new().with("g.aut", loops(&labels));
    assert_eq!(
        labels_in(&folder.expect(0, "aldebaran -sort g.aut")),
        ["tau", "G !a|b", "G !b|a", "a", "a | b", "a|a", "z|y"]
    );
    assert!(labels_in(&folder.expect(0, "aldebaran -sort g.aut -tau a")).contains(&"tau|tau"));
}

#[test]
fn two_graphs_may_list_the_parts_in_different_orders() {
    let folder = Folder::new()
        .with("x.aut", aut("0 a(1)|b 1, 1 c 2"))
        .with("y.aut", aut("0 b|a(1) 1, 1 c 2"))
        .with("z.aut", aut("0 b|a(1) 1, 1 c|c 2"))
        .with("y.exp", "y.aut")
        .with("z.exp", "z.aut");
    for method in ["-std", "-fly"] {
        for suffix in ["aut", "exp"] {
            folder.expect(0, &format!("aldebaran -strong {method} x.aut y.{suffix}"));
            let line = format!("aldebaran -strong -json {method} x.aut z.{suffix}");
            let reason = folder.expect(1, &line);
            assert_has(&reason, "\"a(1)|b\"");
            assert_has(&reason, "\"b|a(1)\"");
        }
    }
}

#[test]
fn hiding_and_renaming_take_one_part_at_a_time() {
    let folder = Folder::new()
        .with("g.aut", loops(&["tick(1)|alarm(2)|tick(3)"]))
        .with("g.exp", "g.aut");
    for (flags, file, expected) in [
        ("-hide-gates TICK", "", "alarm(2)"),
        ("-hide-gates alarm", "", "tick(1)|tick(3)"),
        ("-hide-gates alarm,tick", "", "i"),
        ("-keep-gates alarm", "", "alarm(2)"),
        ("-hide f", "hide\ntick.*", "alarm(2)"),
        ("-hide f", "hide\ntick(3)", "tick(1)|alarm(2)"),
        ("-hide f", "hide\ntick(3)|tick(1)|alarm.*", "i"),
        ("-hide f", "hide all but\ntick(.*)", "tick(1)|tick(3)"),
        (
            "-hide f",
            "hide all but\nalarm(2)|.*",
            "tick(1)|alarm(2)|tick(3)",
        ),
        (
            "-rename f",
            "rename\ntick(\\(.*\\)) -> t\\1",
            "t1|alarm(2)|t3",
        ),
        ("-rename f", "rename\ntick.* -> tau", "alarm(2)"),
        (
            "-rename f",
            "rename\nalarm(2)|tick(3)|tick(1) -> all",
            "all",
        ),
        (
            "-rename f -hide-gates tick",
            "rename\nalarm(2) -> A !2",
            "A !2",
        ),
    ] {
        folder.write("f", file);
        for graph in ["g.aut", "g.exp"] {
            let done = folder.run(&format!("aldebaran -sort {graph} {flags}"));
            assert_eq!(labels_in(&done.out), [expected], "{flags} {file}");
            assert_eq!(done.err, "", "{flags} {file}");
        }
    }
    folder.write("f", "rename\nalarm(2) -> A !2");
    assert_has(
        &folder.run("aldebaran -sort g.aut -rename f").err,
        "f:2:1: warning",
    );
}

#[test]
fn what_hiding_makes_equal_is_one_label() {
    let folder = Folder::new()
        .with("g.aut", loops(&["c|x|a", "a|c"]))
        .with("g.exp", "g.aut");
    for graph in ["g.aut", "g.exp"] {
        let graph = folder.expect(0, &format!("aldebaran -sort {graph} -hide-gates x"));
        assert_eq!(labels_in(&graph), ["a|c"]);
    }
}

#[test]
fn a_gate_picks_any_part_and_a_label_any_order() {
    let folder = Folder::new()
        .with("g.aut", loops(&["tick(1)|alarm(2)", "say(x|y)"]))
        .with("g.exp", "g.aut");
    for input in ["g.aut", "g.exp", "-symbolic g.exp"] {
        for action in [
            "ALARM",
            r#""alarm(2)|tick(1)""#,
            r#""alarm(2)|tau|tick(1)""#,
            "'alarm.*'",
        ] {
            folder.write("p.ltac", format!("never({action})"));
            assert_eq!(
                folder.run(&format!("cleopatre {input} p.ltac")).status,
                1,
                "{action}"
            );
        }
    }
    for (action, warning) in [("y", "matches no label"), ("\"alarm(2)\"", "a part of")] {
        let done = folder.run(&format!("cleopatre g.aut -e 'never({action})'"));
        assert_eq!(done.status, 0);
        assert_has(&done.err, warning);
    }
}

#[test]
fn a_search_and_a_replay_know_multi_actions() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a; b; stop"))
        .with("r.ren", "rename\nA -> y|x\nB -> x|y")
        .with("t.seq", "\"x|y\"\n\"y|x\"\n<deadlock>");
    assert_eq!(
        labels_in(&folder.expect(0, "caesar s.lotos -rename r.ren")),
        ["y|x"; 2]
    );
    for flags in ["-find x", "-find '\"x|y\"'", "-find x -symbolic"] {
        let found = folder.expect(1, &format!("caesar s.lotos -rename r.ren {flags}"));
        assert_has(&found, "found after 1 step");
    }
    folder.expect(0, "caesar s.lotos -rename r.ren -replay t.seq");
}

#[test]
fn a_network_says_why_its_graphs_cannot_meet() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a !1; stop"))
        .with("lower.aut", loops(&["a !1"]))
        .with("tight.aut", loops(&["A!1"]))
        .with("multi.aut", loops(&["a|b"]));
    for (network, warning) in [
        (
            "s.lotos |[a]| lower.aut",
            "n.exp:1:9: warning: \"A !1\" and \"a !1\" differ",
        ),
        (
            "hide a in tight.aut || (s.lotos ||| s.lotos)",
            "case or spacing",
        ),
        ("multi.aut |[a]| s.lotos", "\"a|b\" is blocked"),
    ] {
        folder.write("n.exp", network);
        let done = folder.run("aldebaran -dead n.exp");
        assert_eq!(done.status, 1);
        assert_has(&done.err, warning);
    }
    folder.write("n.exp", "s.lotos ||| lower.aut ||| multi.aut");
    assert_eq!(folder.run("aldebaran -dead n.exp").err, "");
}
