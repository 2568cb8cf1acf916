//! Errors at run time stop the run, with their place and the way there.

use super::module;
use crate::command::assert_has;

/// Does G !0, G !1 and so on, with a statement after each.
fn counting(statement: &str) -> String {
    format!("var n: Nat in n := 0; loop G (n); n := n + 1; {statement}; H end loop end var")
}

#[test]
fn each_kind_of_failure_has_its_place_and_its_trace() {
    let row = "type Row is array [1 .. 2] of Bool end type";
    let raising =
        "function f [E: exit] (n: Nat): Nat is if n > 2 then raise E end if; return n end function";
    let requiring = "function f (n: Nat): Nat is require n < 3; return n end function";
    let ensuring = "function f (n: Nat): Nat is ensure result < 3; return n end function";
    for (definitions, statement, line, cause) in [
        ("", "assert n < 3", 4, "assertion"),
        ("", "G (n * 100)", 4, "overflow"),
        ("", "G (2 - n)", 4, "below zero"),
        ("", "G (6 div (3 - n))", 4, "zero"),
        (row, "G (Row (true) [n])", 4, "index"),
        (
            "type L is list of Nat end type",
            "G (element ({1, 1} of L, n))",
            4,
            "index 3 is out of range for {1, 1}",
        ),
        (raising, "G (f (n))", 4, "not trapped"),
        (requiring, "G (f (n))", 2, "precondition"),
        (ensuring, "G (f (n))", 2, "postcondition"),
    ] {
        let error = module(definitions, &counting(statement)).refuses(2, "caesar -count m.lnt");
        assert!(error.starts_with(&format!("m.lnt:{line}:")), "{error}");
        for part in [cause, "\"G !1\"\n    -- by MAIN (m.lnt:4)", "\"G !2\""] {
            assert_has(&error, part);
        }
    }
}

#[test]
fn the_action_that_a_failing_statement_follows_is_named() {
    for statement in ["x := 1 div x; H (x)", "if 1 div x == 1 then H end if"] {
        let body = format!("var x: Nat in G (?x); {statement} end var");
        let error = module("", &body).refuses(2, "caesar -count m.lnt");
        assert_has(&error, "with the action \"G !0\"");
    }
}

#[test]
fn no_engine_gives_a_verdict_past_a_failure() {
    let folder = module("", &counting("assert n < 3")).with("p.ltac", "live: al not sink;\n");
    for line in [
        "caesar -deadlock m.lnt",
        "caesar -threads 2 -count m.lnt",
        "caesar -symbolic -count m.lnt",
        "caesar -reduce -count m.lnt",
        "caesar -native -count m.lnt",
        "aldebaran -branching -min m.lnt",
        "cleopatre m.lnt p.ltac",
    ] {
        let error = folder.refuses(2, line);
        assert_has(&error, "assertion");
        assert_has(&error, "\"G !1\"");
    }
}

#[test]
fn a_failure_that_no_partner_lets_happen_is_none() {
    let (fragile, careful) = (
        "G (?x); if 1 div x == 1 then H (x) end if",
        "G (?y) where y > 0",
    );
    for (left, right) in [(fragile, careful), (careful, fragile), (fragile, "G (1)")] {
        let folder = module(
            "",
            &format!("var x, y: Nat in par G in {left} || {right} end par end var"),
        );
        assert_has(&folder.expect(0, "caesar m.lnt"), "H !1");
        assert_eq!(
            folder.expect(0, "caesar -symbolic -count m.lnt"),
            folder.expect(0, "caesar -count m.lnt")
        );
    }
}

#[test]
fn a_handler_may_do_nothing_but_end_the_process() {
    let process = "process P [A: any, E: exit] is alt A (1) [] A (2); raise E end alt end process";
    let body = "loop L in trap E: exit -> break L in P [G, E] end trap end loop";
    let graph = module(process, body).expect(0, "aldebaran -strong -min m.lnt");
    assert!(graph.starts_with("des (0, 3, 3)"), "{graph}");
}
