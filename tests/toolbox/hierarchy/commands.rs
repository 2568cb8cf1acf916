//! What the tools say of systems that are too large to unfold.

use num_bigint::BigUint;

use crate::command::{Folder, assert_has, lotos};

/// 2^k copies of a process, which meet on the gates of an operator.
fn copies(k: u32, operator: &str, body: &str) -> Folder {
    let text = lotos(&format!(
        "Many [a, b, c] ({k}) where
         process Many [a, b, c] (k : Nat) : exit :=
              [k == 0] -> One [a, b, c] (0)
           [] [k > 0] -> (Many [a, b, c] (k - 1) {operator} Many [a, b, c] (k - 1))
         endproc
         process One [a, b, c] (n : Nat) : exit := {body} endproc"
    ));
    Folder::new().with("many.lotos", text)
}

#[test]
fn copies_are_counted_without_being_made() {
    let folder = copies(17, "|||", "a; b; One [a, b, c] (0)");
    let states = BigUint::from(1u8) << (1u32 << 17);
    assert_eq!(
        folder.expect(0, "caesar -symbolic -count many.lotos"),
        format!("{states} states, {} transitions\n", &states << 17)
    );
    assert_has(&folder.refuses(3, "caesar -count many.lotos"), "limits");
    let folder = copies(100, "|||", "a; b; One [a, b, c] (0)");
    assert_has(
        &folder.refuses(3, "caesar -symbolic -count many.lotos"),
        "digits",
    );
    assert_eq!(
        folder.expect(0, "caesar -symbolic -deadlock many.lotos"),
        "no deadlock\n"
    );
}

#[test]
fn a_joint_exit_is_no_deadlock() {
    let folder = copies(100, "|||", "a; exit");
    assert_eq!(
        folder.expect(0, "caesar -symbolic -deadlock many.lotos"),
        "no deadlock\n"
    );
}

#[test]
fn a_trace_is_left_out_just_if_it_passes_a_million_steps() {
    let short = copies(13, "|||", "a; stop").expect(1, "caesar -symbolic -deadlock many.lotos");
    assert_has(&short, "deadlock after 8192 steps");
    assert_has(&short, "by One #8192 (");
    assert_has(&short, "One (8192 copies) has stopped");

    let folder = copies(20, "|||", "a; stop");
    let done = folder.run("caesar -symbolic -deadlock -diag why.seq many.lotos");
    assert_eq!(done.status, 1);
    assert_has(&done.out, "deadlock\n-- the trace is left out");
    assert_has(&done.err, "-diag writes nothing");
    assert!(!folder.path("why.seq").exists());
    let json = folder.expect(1, "caesar -symbolic -deadlock -json many.lotos");
    assert_has(&json, r#""found":true,"trace":null"#);
    assert_has(&json, r#""left_out":{"deadlock":true"#);
}

#[test]
fn a_near_action_is_found_among_endless_copies() {
    let folder = copies(
        40,
        "|||",
        "a; One [a, b, c] (n + 1) [] [n == 3] -> b !n; stop",
    );
    let found = folder.expect(1, "caesar -symbolic -find b many.lotos");
    assert_has(&found, "found after 4 steps\n\"A\"");
    let hidden = folder.expect(1, "caesar -symbolic -hide-gates a -find b many.lotos");
    assert_has(&hidden, "found after 4 steps\n\"i\"");
    assert_has(
        &folder.refuses(3, "caesar -symbolic -count -max-states 50 many.lotos"),
        "-max-states",
    );
}

#[test]
fn what_a_hierarchy_cannot_tell_is_left_to_the_net_or_is_a_limit() {
    let body = "a ?x : Nat; stop";
    let few = copies(7, "||", body).expect(0, "caesar -symbolic -count many.lotos");
    assert_eq!(few, "2 states, 256 transitions\n");
    let many = copies(40, "||", body).refuses(3, "caesar -symbolic -count many.lotos");
    assert_has(&many, "none of them has a list");
}

#[test]
fn errors_cuts_and_slips_are_told_as_for_a_net() {
    let failing = copies(40, "||", "a !(6 div (3 - n)); One [a, b, c] (n + 1)");
    assert_has(
        &failing.refuses(2, "caesar -symbolic -count many.lotos"),
        "divides by zero",
    );

    let cut = copies(40, "|||", "a ?x : Nat; One [a, b, c] (0)");
    assert_has(
        &cut.run("caesar -symbolic -deadlock many.lotos").err,
        "a cut of a larger one",
    );
    cut.refuses(3, "caesar -symbolic -deadlock -strict many.lotos");

    let text = copies(40, "||", "a; stop").read("many.lotos");
    let slip = text.replacen(
        "Many [a, b, c] (40)",
        "a !1; exit || Many [a, b, c] (40)",
        1,
    );
    let done = Folder::new()
        .with("slip.lotos", slip)
        .run("caesar -symbolic -count slip.lotos");
    assert_eq!(done.out, "1 states, 0 transitions\n");
    assert_has(&done.err, "this action never happens");
}

#[test]
fn formulas_are_checked_on_copies() {
    let folder = copies(17, "|[c]|", "a; c; One [a, b, c] (0)");
    let done = folder.run("cleopatre -symbolic many.lotos -e 'pot init' -e 'not enable(c)'");
    assert_eq!(done.status, 1);
    assert_has(&done.out, "pot init: valid\nnot enable(c): false in 1 of ");
    assert_has(&done.err, "is left out");
}
