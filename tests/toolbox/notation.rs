//! The notations that the papers print: the signs of LTAC, and the systems of MEC.

use crate::command::{Folder, assert_has, aut, lotos, project};
use crate::multi_actions::loops;

#[test]
fn each_sign_means_what_its_word_does() {
    let folder = Folder::new().with("g.aut", aut("0 a 1, 1 b 2, 1 T 3, 3 a 4, 4 b 4"));
    let verdict = |formula: &str| {
        folder.write("p.ltac", format!("p: {formula}"));
        let done = folder.run("cleopatre g.aut p.ltac");
        assert_eq!(done.err, "", "{formula}");
        done.out
    };
    for (signs, words) in [
        (
            "al[T] (¬sink ∧ pot[⊤] enable(a))",
            "al (not sink and pot enable(a))",
        ),
        ("F ∨ ⊥ ∨ after(a ∨ b)", "after(a or b)"),
        ("enable(a) ⇒ init → sink", "enable(a) => init => sink"),
        ("enable(a) ⇔ init ↔ sink", "enable(a) <=> init <=> sink"),
        (
            "¬⋁ x, y ∈ {a, b}: x ≠ y ∧ after(x) ∧ enable(y)",
            "not exists x, y in {a, b}: x <> y and after(x) and enable(y)",
        ),
        ("∀ n ∈ {1, 2}: ∃ m ∈ {1, 2}: n ≤ m ∧ n ≥ m ∧ init", "init"),
        ("after(T)", "after(\"T\")"),
    ] {
        let first_line = |formula| verdict(formula).lines().next().unwrap().to_owned();
        assert_eq!(first_line(signs), first_line(words), "{signs}");
    }
}

#[test]
fn t_and_f_are_still_free_as_names() {
    let folder = Folder::new().with("g.aut", aut("0 F 0")).with(
        "p.ltac",
        "def T = false; def holds(F) = F; T: not T; F: holds(true); forall F in {F}: enable(F)",
    );
    folder.expect(0, "cleopatre g.aut p.ltac");
    assert_has(
        &folder.refuses(2, "cleopatre g.aut -e f"),
        "unknown formula",
    );
}

#[test]
fn a_backslash_makes_a_dollar_ordinary() {
    let folder = Folder::new().with("g.aut", loops(&["pay $x", "pay $1"]));
    for action in [
        r#""pay \$x""#,
        r"'pay \$x'",
        r#""pay \$$x""#,
        r"'pay [$]$x'",
    ] {
        folder.write("p.ltac", format!("def x = 1; enable({action})"));
        folder.expect(0, "cleopatre g.aut p.ltac");
    }
    assert_has(
        &folder.refuses(2, "cleopatre g.aut -e 'never(\"pay $x\")'"),
        r"\$",
    );
}

const PRINTED: &str = "transition_system pair < width = 2; list = (P, Q) >;
e(0.0) |- (go.e) -> e (1. /* still */ 0),
          (e.go) -> e(0.1);
e(1.0) |- (e.go) -> e(1.1);
e(0.1) |- (go.e) -> e(1.1);
e(1.1) |- ;
< initial = { e(0.0) } >.
";

#[test]
fn a_printed_product_is_read_with_its_parts() {
    let script = "dead := * - src(*); first := !state[1] = ‘1’; level := !state[1] = !state[2];
        second := !label[2] # 'e';
        synchronization_system twice <width = 2; list = (pair, pair)>; ((go.e) . e_go).
        sync(twice, both);";
    let folder = Folder::new()
        .with("s.mec", format!("{PRINTED}{script}"))
        .with("marks.mec", format!("{PRINTED}m := initial[1];"));
    assert_eq!(
        folder.expect(0, "mec s.mec"),
        "dead: 1 states\nfirst: 2 states\nlevel: 2 states\n\
         second: 2 transitions\nboth: 2 states, 1 transitions\n"
    );
    assert_eq!(
        folder.expect(0, "mec s.mec -output both.mec; cat both.mec"),
        "transition_system both <width = 2; list = (pair, pair)>;
e(e(0.0).e(0.0)) |- ((go.e).(e.go)) -> e(e(1.0).e(0.1));
e(e(1.0).e(0.1)) |- ;
<initial = {e(e(0.0).e(0.0))}>.\n"
    );
    folder.expect(
        0,
        "mec -graph both.mec > a.aut; mec -graph s.mec | cmp - a.aut",
    );
    assert_has(&folder.refuses(2, "mec marks.mec"), "sync");
}

#[test]
fn mec_reads_back_any_labels_and_every_state() {
    let labels = [
        "PUT !1",
        "PUT_1",
        "put_1",
        "",
        " ",
        "\"",
        "\"\"",
        "say \"it's\" “so”",
        "a\\",
        "/* c */",
        "a -> b;",
        "(a.b)",
        "(a. b)",
        "e(a)",
        "f(a)",
        "(a)(b)",
        "()",
        "end",
        "transition_system",
        "é",
        "b|a",
        "i",
        "tau",
    ];
    let graph = loops(&labels).replacen(", 1)", ", 3)", 1);
    let folder = Folder::new().with("g.aut", graph);
    let back = folder.expect(
        0,
        "aldebaran -sort g.aut -output 'my end.mec' && mec -graph 'my end.mec' | aldebaran -sort",
    );
    assert_eq!(back, folder.expect(0, "aldebaran -sort g.aut"));
}

#[test]
fn an_internal_step_stays_apart_from_a_visible_i() {
    let folder = Folder::new().with("g.aut", loops(&["i", "tau", "x", "y"]));
    let line = "aldebaran -sort -tau x g.aut -output function.mec \
        && echo 'all := src(*); steps := rsrc(*);' >> function.mec && mec function.mec";
    assert_eq!(
        folder.expect(0, line),
        "all: 1 states\nsteps: 4 transitions\n"
    );
}

#[test]
fn every_tool_that_writes_a_graph_writes_mec() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a !1; i; stop ||| b; exit"))
        .with(
            "p.pml",
            "chan c = [1] of {bit}; active proctype p() { c!1; c?_ }",
        );
    let example = format!(
        "mec -graph '{}'",
        project("examples/mec/mutex.mec").display()
    );
    for command in [
        "caesar s.lotos",
        "caesar s.lotos -checkpoint saved",
        "caesar s.lotos -workers 2",
        "aldebaran -branching -min s.lotos",
        "promela -graph p.pml",
        &example,
    ] {
        let line = format!(
            "{command} > g.aut && rm -rf saved && {command} -output g.mec \
             && mec -graph g.mec | aldebaran -strong g.aut"
        );
        folder.expect(0, &line);
    }
    folder.expect(0, "promela p.pml -output p.mec && mec p.mec");
    folder.expect(
        0,
        "caesar s.lotos -output g.mec.gz && gzip -d < g.mec.gz | mec",
    );
    folder.expect(0, "! caesar -find b s.lotos -diag t.mec && mec t.mec");
}

#[test]
fn no_suffix_of_another_format_gets_aut_text() {
    let folder = Folder::new().with("g.aut", aut("0 a 1"));
    for name in [
        "x.fsm",
        "x.FC2",
        "x.graphml",
        "x.pnml",
        "x.bcg.gz",
        "x.aut.xz",
    ] {
        let error = folder.refuses(2, &format!("aldebaran -sort g.aut -output {name}"));
        assert_has(&error, "cannot be written as");
    }
    for (name, start) in [
        ("x.dot.gz", "digraph"),
        ("x.gz", "des"),
        ("x.aut.tmp", "des"),
        ("x", "des"),
    ] {
        let line = format!("aldebaran -sort g.aut -output {name} && gzip -dcf {name}");
        assert!(folder.expect(0, &line).starts_with(start), "{name}");
    }
}

#[test]
fn the_signs_of_logic_stand_for_their_operators_in_ctl() {
    let folder = Folder::new().with("p.pml", "byte n; init { n = 1; n = 2 }");
    folder.expect(
        0,
        "promela p.pml -ctl 'AG ((n ≥ 1 ∧ n ≤ 1 ⇒ ¬(n ≠ 1)) ∧ (⊤ ⇔ (⊥ ∨ n ≤ 2)))'",
    );
    folder.expect(1, "promela p.pml -ctl 'AG (n ≥ 1 ⇒ n ≠ 2)'");
}
