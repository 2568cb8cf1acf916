//! The predefined functions, and how values stand in labels.

use super::module;
use crate::command::assert_has;

const TYPES: &str = "type Colour is red, green end type type Pair is pair (c: Colour, n: Int) end type \
    type List is list of Nat end type type Set is set of Nat end type type Row is array [0 .. 1] of Bool end type";

const VALUES: [(&str, &str); 20] = [
    ("2 + 3 * 4", "14"),
    ("2 ** 3 - 2 ^ 2", "4"),
    ("-7 div 2", "-3"),
    ("-7 mod 2", "+1"),
    ("-7 rem 2", "-1"),
    ("Int (3)", "+3"),
    ("1.0 / 4.0", "0.250000"),
    ("Real (2) - 0.00000001", "2"),
    ("0.00000001", "0.000000"),
    ("\":a\" + String (12)", "\":a12\""),
    ("'c'", "'c'"),
    ("succ (red)", "GREEN"),
    ("pair (red, 1).{n -> -2}", "PAIR (RED, -2)"),
    ("pair (n -> 0, c -> green).c", "GREEN"),
    ("Row (true)", "ROW (TRUE, TRUE)"),
    ("{2, 1, 2} of Set", "{1, 2}"),
    ("remove (2, {2, 1, 2} of List)", "{1}"),
    ("delete (2, {2, 1, 2} of List)", "{1, 2}"),
    ("append (3, reverse ({1, 2} of List))", "{2, 1, 3}"),
    ("inter ({1, 2} of Set, {3})", "{}"),
];

#[test]
fn the_evaluator_and_the_native_code_give_the_same_labels() {
    let actions = VALUES.map(|(expression, _)| format!("G ({expression})"));
    let folder = module(TYPES, &actions.join(";\n"));
    let graph = folder.expect(0, "caesar m.lnt");
    for (state, (_, label)) in VALUES.iter().enumerate() {
        assert_has(&graph, &format!("({state}, \"G !{label}\", "));
    }
    assert_eq!(folder.expect(0, "caesar -native m.lnt"), graph);
}

#[test]
fn diff_has_two_meanings() {
    let folder = module(TYPES, "G (diff ({1, 2} of Set, {2, 3}))");
    let unsaid = folder.run("caesar m.lnt");
    assert_has(&unsaid.out, "G !{1}");
    assert_has(&unsaid.err, "-diff");
    for (meaning, label) in [("minus", "G !{1}"), ("symmetric", "G !{1, 3}")] {
        let said = folder.run(&format!("caesar -diff {meaning} m.lnt"));
        assert_has(&said.out, label);
        assert_eq!(said.err, "");
    }
}

#[test]
fn old_and_new_spellings_give_one_graph() {
    let old = module(
        "type T is t (n: Nat) with \"==\", \"get\", \"set\" end type type R is range 0 .. 1 of Nat end type \
         channel C is (Nat) end channel function f [raise E: none] (in out x: Nat) is x := x ** 2; if x > 4 then raise E end if end function",
        "var x: Nat in x := 2; loop select G (!get_n (t (0).{n => x})) [] H (?any R); \
         trap exception E is x := 2 in eval f [E] (!?x) end trap end select end loop end var",
    );
    let new = module(
        "type T is t (n: Nat) with ==, get, set end type type R is range 0 ... 1 of Nat end type \
         channel C is (n: Nat) end channel function f [E: exit] (in out x: Nat) is x := x ^ 2; if x > 4 then raise E end if end function",
        "var x: Nat in x := 2; loop alt G (t (0).{n -> x}.n) [] H (?any R); \
         trap E: exit -> x := 2 in f [E] (x?) end trap end alt end loop end var",
    );
    let graph = new.expect(0, "caesar m.lnt");
    assert!(graph.starts_with("des (0, 6, 2)"), "{graph}");
    assert_eq!(old.expect(0, "caesar m.lnt"), graph);
}

#[test]
fn what_a_partner_gives_is_never_enumerated() {
    let body = "var s: String, l: List in par G in G (?s, ?l); H (s, l) || G (\"x\", {1} of List) end par end var";
    assert_has(
        &module(TYPES, body).expect(0, "caesar m.lnt"),
        "H !\"x\" !{1}",
    );
    let error = module(TYPES, "G (?any List)").refuses(2, "caesar m.lnt");
    assert_has(&error, "so it cannot be enumerated");
}

#[test]
fn a_silent_cycle_makes_no_step() {
    let body = "var x: Nat in x := 0; loop alt G (x) [] x := (x + 1) mod 3 [] null end alt end loop end var";
    let graph = module("", body).expect(0, "aldebaran -strong -min m.lnt");
    assert!(graph.starts_with("des (0, 3, 1)"), "{graph}");
}

#[test]
fn external_functions_are_written_in_rust() {
    let function = "function twice (n: Nat): Nat is !external null end function";
    let folder = module(function, "G (twice (4))");
    let skeleton = folder.expect(0, "caesar-adt -external m.lnt");
    assert_has(&skeleton, "pub fn twice(");
    folder.write("own.rs", "pub fn twice(n: u64) -> u64 { 2 * n }");
    assert_has(&folder.expect(0, "caesar -rust own.rs m.lnt"), "G !8");
}
