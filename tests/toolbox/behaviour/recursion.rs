//! Recursion that guards end: through an operator that stays, or with no action between.

use crate::command::{Folder, assert_has, lotos, with_types};

fn run(status: i32, behaviour: &str, flags: &str) -> (String, String) {
    let done = Folder::new()
        .with("s.lotos", lotos(behaviour))
        .run(&format!("caesar s.lotos {flags}"));
    assert_eq!(done.status, status, "{behaviour}\n{done:?}");
    (done.out, done.err)
}

const CELL: &str = "process Cell [a, b] (k : Nat) : noexit := a !k; b !k; Cell [a, b] (k) endproc";

#[test]
fn a_row_of_stations_is_the_row_written_out() {
    let row = format!(
        "Row [a, b] (1, 3) where {CELL}
         process Row [a, b] (k, n : Nat) : noexit :=
           [k = n] -> Cell [a, b] (k) [] [k < n] -> (Cell [a, b] (k) ||| Row [a, b] (k + 1, n)) endproc"
    );
    let written = format!("Cell [a, b] (1) ||| Cell [a, b] (2) ||| Cell [a, b] (3) where {CELL}");
    assert_eq!(run(0, &row, ""), run(0, &written, ""));
    assert_has(&run(1, &row, "-find 'B !3'").0, "Cell (3)");
}

#[test]
fn each_level_of_a_recursion_keeps_its_own_variables() {
    let stack = "Stack [a, b] (2) where process Stack [a, b] (n : Nat) : exit :=
        [n = 0] -> exit [] [n > 0] -> a ?x : Nat [x = n]; (Stack [a, b] (n - 1) >> b !x !n; exit) endproc";
    let expected = "a !2; a !1; i; b !1 !1; i; b !2 !2; exit";
    assert_eq!(run(0, stack, ""), run(0, expected, ""));
}

#[test]
fn a_loop_beside_an_unfolding_is_not_unfolded() {
    let counting = "P [a, b] (2, 0) where process P [a, b] (n, count : Nat) : noexit :=
           [n > 0] -> (a; stop ||| P [a, b] (n - 1, count))
        [] [(n == 0) and (count < 5000)] -> b; P [a, b] (n, count + 1) endproc";
    assert_eq!(
        run(0, counting, "-count").0,
        "20004 states, 40004 transitions\n"
    );
    assert!(run(0, counting, "-network").0.lines().count() < 50);
}

#[test]
fn a_loop_may_compute_the_depth() {
    let text = "Sum [a] (0, 0) where
        process Sum [a] (k, sum : Nat) : noexit := [k < 3] -> Sum [a] (k + 1, sum + k) [] [k = 3] -> Row [a] (sum) endproc
        process Row [a] (n : Nat) : noexit := Check [a] (n) endproc
        process Check [a] (n : Nat) : noexit := let m : Nat = n in [m > 0] -> (a !m; stop ||| Row [a] (m - 1)) endproc";
    assert_eq!(run(0, text, "-count").0, "8 states, 12 transitions\n");
}

#[test]
fn a_list_may_be_the_depth() {
    let types = "type List is Natural sorts List opns nil : -> List  cons : Nat, List -> List  head : List -> Nat
        tail : List -> List  empty : List -> Bool
        eqns forall n : Nat, l : List ofsort Nat head (cons (n, l)) = n; ofsort List tail (cons (n, l)) = l;
        ofsort Bool empty (nil) = true; empty (l) = false; endtype";
    let behaviour = "All [a] (cons (7, cons (9, nil))) where process All [a] (l : List) : noexit :=
        [not (empty (l))] -> (a !head (l); stop [> All [a] (tail (l)) ||| All [a] (tail (l))) endproc";
    let folder = Folder::new().with("s.lotos", with_types(types, behaviour));
    assert_eq!(
        folder.expect(0, "caesar -count s.lotos"),
        "5 states, 7 transitions\n"
    );
}

#[test]
fn a_depth_that_is_not_constant_is_refused_by_name() {
    let (_, error) = run(
        2,
        "a ?m : Nat [m < 3]; P [a] (m) where
         process P [a] (depth : Nat) : noexit := [depth > 0] -> (a; stop ||| P [a] (depth - 1)) endproc",
        "",
    );
    assert_has(&error, "s.lotos:6:");
    assert_has(&error, "no constant is known for depth");
}

#[test]
fn an_unfolding_without_end_meets_a_limit() {
    for body in [
        "P [a] (n + 1) ||| a; stop",
        "P [a] (n + 1) [> a; stop",
        "P [a] (2 * n) ||| P [a] ((2 * n) + 1)",
    ] {
        let text = format!(
            "P [a] (1) where process P [a] (n : Nat) : noexit := [n > 0] -> ({body}) endproc"
        );
        let (out, error) = run(3, &text, "");
        assert_eq!(out, "");
        assert_has(&error, "the unfolding of P seems to have no end");
    }
}

#[test]
fn a_silent_loop_without_end_meets_a_limit() {
    for body in [
        "[n > 0] -> P [a] (n + 1)",
        "a; stop [] [n > 0] -> P [a] (n)",
        "[1 < 2] -> P [a] (n)",
        // Costly rounds count for more.
        "choice x, y : Nat [] [(x + y) < n] -> [(x + y) == 0] -> P [a] (n + 1)",
    ] {
        let text = format!("b; P [a] (1) where process P [a] (n : Nat) : noexit := {body} endproc");
        let (out, error) = run(3, &text, "");
        assert_eq!(out, "");
        assert_has(&error, "P seems to recurse for ever");
    }
}

#[test]
fn a_long_silent_loop_offers_each_of_its_rounds() {
    let text = "P [a] (0) where process P [a] (k : Nat) : noexit :=
        [k < 3000] -> (a !k; stop [] P [a] (k + 1)) endproc";
    assert_eq!(run(0, text, "-count").0, "2 states, 3000 transitions\n");
    let met = format!("a !2999; b; stop |[a]| {text}");
    assert_eq!(run(0, &met, "-count").0, "3 states, 2 transitions\n");
}

#[test]
fn a_silent_recursion_that_branches_and_meets_again_stays_small() {
    let text = "P [a] (0, 0) where process P [a] (k, sum : Nat) : noexit :=
        [k < 40] -> (P [a] (k + 1, sum) [] P [a] (k + 1, sum + 1)) [] [k = 40] -> a !sum; stop endproc";
    assert_eq!(run(0, text, "-count").0, "2 states, 41 transitions\n");
}

#[test]
fn what_a_guard_unpacks_from_a_constant_is_constant_behind_it() {
    let text = "P [a, b] (3) where process P [a, b] (n : Nat) : noexit :=
        choice k : Nat [] ([n = Succ (k)] -> (a !k; stop ||| P [a, b] (k)) [] [(k < 2) and (n == 3)] -> b !k; stop)
        endproc";
    let expected = "(a !2; stop ||| a !1; stop ||| a !0; stop) [] b !0; stop [] b !1; stop";
    let folder = Folder::new()
        .with("s.lotos", lotos(text))
        .with("t.lotos", lotos(expected));
    assert_eq!(
        folder.expect(0, "aldebaran -strict -strong s.lotos t.lotos"),
        "TRUE\n"
    );
}
