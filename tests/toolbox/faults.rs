//! Kinds of mistake that similar tools have made, each on a small input.

use crate::command::{Folder, assert_has, aut, lotos};

fn graphs(first: &str, second: &str) -> Folder {
    Folder::new()
        .with("x.aut", aut(first))
        .with("y.aut", aut(second))
}

/// `states/transitions` of a quotient.
fn size(folder: &Folder, arguments: &str) -> String {
    let text = folder.expect(0, &format!("aldebaran -min {arguments}"));
    let numbers: Vec<&str> = text
        .lines()
        .next()
        .unwrap()
        .split([',', ')'])
        .map(str::trim)
        .collect();
    format!("{}/{}", numbers[2], numbers[1])
}

/// The verdict, which both methods must give.
fn related(folder: &Folder, arguments: &str) -> bool {
    let [refined, on_the_fly] =
        ["-std", "-fly"].map(|method| folder.run(&format!("aldebaran {method} {arguments}")));
    assert_eq!(
        (refined.status, refined.out.lines().next()),
        (on_the_fly.status, on_the_fly.out.lines().next()),
        "{arguments}"
    );
    let verdict = ["TRUE", "FALSE"][refined.status as usize];
    assert_eq!(refined.out.lines().next(), Some(verdict), "{refined:?}");
    refined.status == 0
}

fn steps(text: &str) -> Vec<&str> {
    text.lines()
        .filter_map(|line| line.strip_prefix('"')?.strip_suffix('"'))
        .collect()
}

#[test]
fn a_diamond_of_internal_steps_is_no_livelock() {
    let folder = graphs("0 i 1, 0 i 2, 1 i 3, 2 i 3", "0 a 1, 1 i 2, 2 i 1");
    assert_eq!(folder.expect(0, "aldebaran -live x.aut"), "no livelock\n");
    folder.expect(0, "cleopatre x.aut -e livelock_free");
    folder.expect(1, "cleopatre y.aut -e livelock_free");
    assert_eq!(
        steps(&folder.expect(1, "aldebaran -live y.aut")),
        ["a", "i", "i"]
    );
    assert_eq!(
        [
            size(&folder, "-divbranching x.aut"),
            size(&folder, "-strong x.aut")
        ],
        ["1/0", "3/2"]
    );
}

#[test]
fn divergence_is_kept_where_it_is_asked_for() {
    let folder = graphs("0 i 1, 0 a 2, 1 b 2", "0 i 1, 0 a 2, 1 b 2, 1 i 1");
    assert!(
        related(&folder, "-branching x.aut y.aut")
            && !related(&folder, "-divbranching x.aut y.aut")
    );
    assert_eq!(
        [
            size(&folder, "-divbranching x.aut"),
            size(&folder, "-divbranching y.aut")
        ],
        ["3/3", "3/4"]
    );
}

#[test]
fn a_repeated_transition_counts_once() {
    assert_eq!(
        size(&graphs("0 a 1, 0 a 1, 1 a 0", ""), "-strong x.aut"),
        "1/1"
    );
}

#[test]
fn hiding_comes_before_pruning_and_before_cycles_are_looked_for() {
    let folder = graphs("0 a 1, 1 b 0, 2 c 0", "0 a 1, 1 c 0, 1 b 2");
    assert_eq!(
        [
            size(&folder, "-strong -hide-gates a x.aut"),
            size(&folder, "-branching -hide-gates a x.aut")
        ],
        ["2/2", "1/1"]
    );
    assert!(
        !folder
            .expect(0, "aldebaran -bmin -hide-gates a x.aut")
            .contains('c')
    );
    assert_eq!(
        [
            size(&folder, "-branching -hide-gates a,c y.aut"),
            size(&folder, "-divbranching -hide-gates a,c y.aut")
        ],
        ["2/1", "2/2"]
    );
}

#[test]
fn the_second_initial_state_survives_renumbering() {
    for (edges, expected) in [
        ("2 i 3, 3 i 2, 3 b 0, 1 a 0", false),
        ("2 i 3, 3 i 2, 3 a 0, 1 b 0", true),
    ] {
        let folder = graphs("0 a 1", "").with("y.aut", aut(edges).replace("des (0", "des (2"));
        assert_eq!(
            [
                related(&folder, "-branching x.aut y.aut"),
                related(&folder, "-branching y.aut x.aut")
            ],
            [expected; 2]
        );
    }
}

#[test]
fn asking_for_evidence_moves_no_verdict() {
    let folder = graphs("0 i 1, 0 i 2, 1 a 3, 2 b 3", "0 a 1, 0 b 1");
    for evidence in ["", "-diag why.seq"] {
        assert!(related(
            &folder,
            &format!("-weaktrace x.aut y.aut {evidence}")
        ));
        assert!(related(
            &folder,
            &format!("-acceptance -preorder y.aut x.aut {evidence}")
        ));
        assert!(!related(
            &folder,
            &format!("-acceptance -preorder x.aut y.aut {evidence}")
        ));
    }
}

#[test]
fn hiding_a_gate_spares_its_neighbours() {
    let folder = graphs("0 G !1 1, 1 GG !1 2", "0 i 1, 1 GG !1 2");
    assert_eq!(
        folder.expect(0, "aldebaran -sort -hide-gates G x.aut"),
        folder.expect(0, "aldebaran -sort y.aut")
    );
}

#[test]
fn termination_is_no_deadlock_and_a_deadlock_may_come_at_once() {
    for (behaviour, expected) in [
        ("a; exit", None),
        ("a; exit ||| exit", None),
        ("a; stop", Some(vec!["A"])),
        ("stop", Some(vec![])),
        ("exit [] a; stop", Some(vec!["A"])),
    ] {
        let folder = Folder::new().with("s.lotos", lotos(behaviour));
        for line in [
            "caesar -deadlock s.lotos",
            "caesar s.lotos | aldebaran -dead",
            "caesar s.lotos | cleopatre -e deadlock_free",
        ] {
            let text = folder.expect(expected.is_some().into(), line);
            let found = if text.contains("<deadlock>") {
                Some(steps(&text))
            } else {
                None
            };
            assert_eq!(found, expected, "{behaviour}: {line}");
        }
    }
}

#[test]
fn a_header_must_fit_its_body_and_the_last_line_needs_no_end() {
    let folder = Folder::new().with("x.aut", "des (1,1,2)\n(1,\"f(x, y)\",0)");
    assert_has(
        &folder.expect(0, "aldebaran -sort x.aut"),
        "(1, \"f(x, y)\", 0)",
    );
    for (text, line) in [
        ("des (0,1,2)\n(0,a,2)", 2),
        ("des (2,0,2)", 1),
        ("des (0,1000000000000000,2)", 1),
        ("des (0,0,1000000000000000)", 1),
    ] {
        folder.write("bad.aut", text);
        assert_has(
            &folder.refuses(2, "aldebaran -bmin bad.aut"),
            &format!("bad.aut:{line}:"),
        );
    }
}

#[test]
fn a_difference_that_no_trace_shows_gets_a_tree() {
    let text = graphs("0 a 1, 1 b 2, 1 c 2", "0 a 1, 0 a 2, 1 b 3, 2 c 3")
        .expect(1, "aldebaran -simulation -preorder x.aut y.aut");
    for part in [
        "2 ways",
        "only x.aut can then do \"b\"",
        "only x.aut can then do \"c\"",
    ] {
        assert_has(&text, part);
    }
}

#[test]
fn neighbouring_relations_stay_apart() {
    let folder = graphs(
        "0 a 1, 1 i 2, 1 b 3, 2 c 3",
        "0 a 1, 1 i 2, 1 b 3, 2 c 3, 0 a 2",
    );
    assert!(
        related(&folder, "-observational x.aut y.aut")
            && !related(&folder, "-branching x.aut y.aut")
    );
    let folder = graphs("0 a 1, 1 b 2, 1 c 2", "0 a 1, 1 b 2, 1 c 2, 0 a 3, 3 b 2");
    assert!(related(&folder, "-safety x.aut y.aut") && !related(&folder, "-taustar x.aut y.aut"));
}

#[test]
fn a_trace_can_happen_and_is_no_longer_than_it_must_be() {
    let folder = graphs("0 a 1, 0 b 2, 2 c 3", "0 a 1, 1 a 2, 2 bad 3, 0 bad 3");
    assert_eq!(
        steps(&folder.expect(0, "aldebaran -path 3 x.aut")),
        ["b", "c"]
    );
    assert_eq!(
        steps(&folder.expect(1, "cleopatre y.aut -e 'init => al not after(bad)'")),
        ["bad"]
    );
}

#[test]
fn inevitability_sees_loops() {
    let text = graphs("0 a 0, 0 b 1", "").expect(1, "cleopatre x.aut -e 'init => inev after(b)'");
    assert_has(&text, "again and again:\n\"a\"\n");
}

#[test]
fn independent_cycles_multiply_and_any_number_of_threads_gives_the_same_bytes() {
    let cycles = format!(
        "{} where process P [a, b] : noexit := a; i; b; P [a, b] endproc",
        ["P [a, b]"; 10].join(" ||| ")
    );
    let folder = Folder::new().with("s.lotos", lotos(&cycles));
    assert_eq!(
        folder.expect(0, "caesar -count s.lotos"),
        "59049 states, 590490 transitions\n"
    );
    for line in [
        "caesar s.lotos",
        "aldebaran -pmin s.lotos",
        "aldebaran -bcla s.lotos",
        "cleopatre s.lotos -e 'enable(a) or enable(i)'",
    ] {
        let [one, two, seven] =
            [1, 2, 7].map(|threads| folder.run(&format!("{line} -threads {threads}")).out);
        assert!(!one.is_empty() && one == two && one == seven, "{line}");
    }
}

#[test]
fn inclusion_does_not_determinise_first() {
    let tail: String = (1..=40)
        .map(|k| format!(", {k} a {0}, {k} b {0}", k + 1))
        .collect();
    let folder = graphs(&format!("0 a 0, 0 b 0, 0 a 1{tail}"), "");
    assert!(
        related(&folder, "-trace x.aut x.aut")
            && related(&folder, "-weaktrace -preorder x.aut x.aut")
    );
    folder.refuses(3, "aldebaran -trace -min -max-states 10000 x.aut");
}

#[test]
fn no_depth_overflows_the_stack() {
    let chain: String = (0..1_000_000)
        .map(|k| format!("({k},i,{})\n", k + 1))
        .collect();
    let deep = format!("{}true{}", "not (".repeat(100_000), ")".repeat(100_000));
    let folder = Folder::new()
        .with("x.aut", format!("des (0,1000000,1000001)\n{chain}"))
        .with(
            "y.aut",
            format!("des (0,1000001,1000001)\n{chain}(1000000,i,0)"),
        )
        .with(
            "s.lotos",
            lotos(&format!(
                "{}a !{deep}; stop{}",
                "(".repeat(100_000),
                ")".repeat(100_000)
            )),
        )
        .with(
            "t.lotos",
            lotos(&format!("{}stop", "a; i; ".repeat(50_000))),
        )
        .with("p.ltac", format!("deep: {deep};"));
    assert_eq!(
        [
            size(&folder, "-branching x.aut"),
            size(&folder, "-divbranching y.aut")
        ],
        ["1/0", "1/1"]
    );
    assert_has(&folder.expect(0, "caesar s.lotos"), "A !TRUE");
    assert_eq!(
        folder.expect(0, "caesar -count t.lotos"),
        "100001 states, 100000 transitions\n"
    );
    assert_eq!(
        folder.expect(0, "cleopatre s.lotos p.ltac"),
        "deep: valid\n"
    );
}

#[test]
fn a_state_may_have_no_bit() {
    let folder = Folder::new().with(
        "s.lotos",
        lotos("P [a] where process P [a] : noexit := a; P [a] endproc"),
    );
    assert_eq!(
        folder.expect(0, "caesar s.lotos"),
        "des (0, 1, 1)\n(0, \"A\", 0)\n"
    );
}
