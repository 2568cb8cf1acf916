//! Mistakes that are found before anything runs.

use super::module;
use crate::command::{Folder, assert_has};

#[track_caller]
fn refused(definitions: &str, body: &str) -> String {
    module(definitions, body).refuses(2, "caesar -analysis m.lnt")
}

#[test]
fn a_variable_is_set_on_every_way_to_its_use() {
    for body in [
        "var x: Nat in G (x) end var",
        "var x: Nat in alt x := 1 [] H end alt; G (x) end var",
        "var x: Nat, b: Bool in H (?b); while b loop x := 1; H (?b) end loop; G (x) end var",
        "var x: Nat in disrupt x := 1; H by H end disrupt; G (x) end var",
        "var x: Nat in trap E: exit -> G (x) in raise E; x := 1 end trap end var",
    ] {
        let error = refused("", body);
        assert_has(&error, "m.lnt:4:");
        assert_has(&error, "x may be read before it is set");
    }
    let body = "var x: Nat in alt x := 1 [] H; stop end alt; G (x) end var";
    module("", body).expect(0, "caesar -analysis m.lnt");
}

#[test]
fn branches_share_only_what_none_of_them_sets() {
    let body = |left: &str| format!("var x: Nat in x := 0; par {left} || H (x) end par end var");
    for left in ["x := 1", "G (?x)", "x := any Nat"] {
        let error = refused("", &body(left));
        assert_has(&error, "x is shared between branches of a par");
        assert_has(&error, "another branch sets it here");
    }
    module("", &body("G (x)")).expect(0, "caesar -analysis m.lnt");
}

#[test]
fn an_offer_fits_its_channel() {
    let channel = "channel C is (n: Nat), (a, b: Bool) end channel";
    let body = |offers: &str| format!("hide K: C in K {offers} end hide");
    for offers in ["", "(true)", "(1, 2)", "(?any Bool)"] {
        assert_has(&refused(channel, &body(offers)), "channel");
    }
    for offers in ["(1)", "(true, ?any)", "(b -> true, a -> false)"] {
        module(channel, &body(offers)).expect(0, "caesar -analysis m.lnt");
    }
}

#[test]
fn a_function_ends_with_its_result_and_its_outputs() {
    let function = "function f (b: Bool): Nat is if b then return 1 end if end function";
    assert_has(&refused(function, "null"), "f can end without a result");
    let function = "function f (b: Bool, out n: Nat) is if b then n := 1 end if end function";
    assert_has(&refused(function, "null"), "m.lnt:2:");
}

#[test]
fn one_run_tells_the_errors_of_all_statements_and_definitions() {
    let function = "function f: Nat is return true end function";
    let errors = refused(function, "G (y);\nK;\nvar b: Bool in b := 1 end var");
    for part in [
        "m.lnt:2:",
        "unknown variable or constant y",
        "unknown gate or process K",
        "m.lnt:6:",
    ] {
        assert_has(&errors, part);
    }
    let errors = refused("type T is a b end type", "G; ");
    for part in ["m.lnt:2:", "m.lnt:5:", "there is none after the last"] {
        assert_has(&errors, part);
    }
}

#[test]
fn messages_name_the_slip() {
    let definitions = "type T is c (x: Nat) end type process P [A: any] is A; P [A]; A end process";
    assert_has(&refused(definitions, "null"), "recurs");
    let definitions = "type T is c (x: Nat) end type process P [A: any] is A end process";
    for (body, message) in [
        ("P [G, H]", "P takes 1 name in brackets, and is given 2"),
        ("G (c (z -> 1))", "c has no parameter z"),
        ("G (c (true))", "no function c takes (Bool)"),
        ("G ?x", "offers stand in parentheses"),
        ("IF true THEN G END IF", "m.lnt:4:"),
        ("G (300)", "300"),
        ("break", "loop"),
    ] {
        assert_has(&refused(definitions, body), message);
    }
}

#[test]
fn a_missing_module_is_told_where_it_is_imported() {
    let folder = Folder::new()
        .with(
            "m.lnt",
            "module m (base) is process MAIN [G: any] is G (one) end process end module",
        )
        .with(
            "lib/base.lnt",
            "module base (base) is type T is one end type end module",
        );
    assert_has(&folder.refuses(2, "caesar m.lnt"), "m.lnt:1:11:");
    assert_has(&folder.expect(0, "caesar -I lib m.lnt"), "G !ONE");
}

#[test]
fn deep_nesting_meets_a_limit_or_is_read() {
    let nested = |open: &str, inner: &str, close: &str, depth: usize| {
        format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
    };
    let error = refused("", &nested("if true then ", "G", " end if", 501));
    assert_has(&error, "nested more than 500 deep");
    for body in [
        nested("if true then ", "G", " end if", 500),
        format!("G ({})", nested("not (", "true", ")", 20_000)),
        format!("G (0{})", " + 0".repeat(20_000)),
    ] {
        assert_eq!(
            module("", &body).expect(0, "caesar -count m.lnt"),
            "3 states, 2 transitions\n"
        );
    }
}
