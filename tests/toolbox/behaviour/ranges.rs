//! A value that a range loses is named, and a predicate that bounds a value spares the warning.

use crate::command::{Folder, assert_has, with_types};

const TYPES: &str = include_str!("../../../caesar/tests/behaviour/numbers.lib");

fn warnings(behaviour: &str, flags: &str) -> String {
    let folder = Folder::new().with("s.lotos", with_types(TYPES, behaviour));
    let done = folder.run(&format!("caesar -count s.lotos {flags}"));
    assert_eq!(done.status, 0, "{behaviour}\n{}", done.err);
    done.err
}

#[test]
fn a_lost_value_is_named_with_the_flag_that_takes_it_in() {
    for (behaviour, flag) in [
        ("a ?n : Nat [n eq 4711]; stop", "Nat=0..4711"),
        ("a ?n : Nat [4711 = n]; stop", "Nat=0..4711"),
        ("a ?n : Nat [((2 * n) + 1) == 601]; stop", "Nat=0..300"),
        ("a ?n : Nat [n > 1000]; stop", "Nat=0..1001"),
        (
            "a ?p : Bool ?n : Nat [p and (n == 999)]; stop",
            "Nat=0..999",
        ),
        (
            "a ?n : Nat [n IsIn Insert (3, Insert (700, {}))]; stop",
            "Nat=0..700",
        ),
        ("a ?x : Box [content (x) = 300]; stop", "Nat=0..300"),
        ("a ?n : Int [n = -500]; stop", "Int=-500..127"),
        ("choice n : Nat [] [n = 300] -> a; stop", "Nat=0..300"),
        (
            "(choice n : Nat [] a !n; stop) || a !8080; stop",
            "Nat=0..8080",
        ),
        (
            "a ?n : Nat; stop || a ?m : Nat [m = 400]; stop",
            "Nat=0..400",
        ),
        (
            "(*! atomic *) exit (any Nat) >> accept n : Nat in [n = 500] -> a; stop",
            "Nat=0..500",
        ),
    ] {
        assert_has(
            &warnings(behaviour, ""),
            &format!("hint: -range {flag} takes it in"),
        );
    }
    assert_has(
        &warnings("a ?n : Nat [n < 5]; stop", "-range Nat=2..9"),
        "over 2..9 here, which leaves out 1",
    );
    assert_has(
        &warnings("a ?n : Nat [even (n) and (n > 255)]; stop", ""),
        "cut of a larger one",
    );
}

#[test]
fn a_test_that_bounds_a_value_spares_the_warning() {
    for behaviour in [
        "a ?n : Nat [n < 256]; stop",
        "a ?n : Nat [n before 200]; stop",
        "a ?n : Nat [twice (n) before 9]; stop",
        "a ?n : Nat [(n mod 8) == n]; stop",
        "a ?n : Nat [even (n) and not (n >= 9)]; stop",
        "a ?n : Nat [n IsIn Insert (3, Insert (255, {}))]; stop",
        "a ?m : Nat ?n : Nat [(m < n) and (n < 3)]; stop",
        "a ?n : Int [abs (n) < 3]; stop",
        "a ?x : Box [content (x) < 2]; stop",
        "a ?n : Nat; stop || a ?m : Nat [m < 3]; stop",
        "a ?n : Nat; stop || a !4711; stop",
        "choice m : Nat [] choice n : Nat [] [m < n] -> [n < 3] -> a; stop",
        "choice n : Nat [] ([n < 2] -> a; stop [] b [n = 7]; stop)",
        "choice n : Nat [] ([n < 2] -> a; stop ||| [n < 3] -> b; stop)",
        "(choice n : Nat [] a !n; stop) || a !3; stop",
        "(choice n : Nat [] a !n; stop) || a ?m : Nat [m < 3]; stop",
        "choice n : Nat [] P [a] (n + 1) where
           process P [a] (k : Nat) : noexit := [k < 3] -> a !k; stop endproc",
    ] {
        assert_eq!(warnings(behaviour, "-strict"), "", "{behaviour}");
    }
}

#[test]
fn a_cut_is_said_in_json_and_is_no_verdict_when_strict() {
    let folder = Folder::new()
        .with("s.lotos", with_types("", "a ?n : Nat [n eq 4711]; b; stop"))
        .with("whole.lotos", with_types("", "stop"))
        .with("net.exp", "\"s.lotos\" ||| \"whole.lotos\"");
    for line in [
        "caesar s.lotos",
        "caesar -count s.lotos",
        "caesar -count -symbolic s.lotos",
        "caesar -find b s.lotos",
        "caesar -find b -workers 2 s.lotos",
        "aldebaran -strong s.lotos whole.lotos",
        "aldebaran -strong -fly s.lotos whole.lotos",
        "aldebaran -strong -min s.lotos",
        "aldebaran -info net.exp",
        "cleopatre s.lotos -e 'never(b)'",
        "cleopatre -symbolic s.lotos -e 'never(b)'",
    ] {
        assert_has(
            &folder.refuses(3, &format!("{line} -strict")),
            "leaves out 4711",
        );
        if !line.contains("-workers") {
            assert_has(
                &folder.expect(0, &format!("{line} -json -quiet")),
                "\"cut\":true",
            );
        }
    }
    assert!(
        !folder
            .expect(0, "caesar -count -json -strict whole.lotos")
            .contains("cut")
    );
}

#[test]
fn a_replay_that_a_range_defeats_says_that_the_graph_is_a_cut() {
    let folder = Folder::new()
        .with("s.lotos", with_types("", "a ?n : Nat; stop"))
        .with("t.seq", "\"A !4711\"\n");
    assert_has(
        &folder.expect(1, "caesar s.lotos -replay t.seq -json"),
        "\"cut\":true",
    );
}
