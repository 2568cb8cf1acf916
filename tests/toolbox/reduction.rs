//! Priority to confluent steps, as the tools use it.

use crate::command::{Folder, assert_has, lotos};

/// Workers that each take three internal steps before their action, in 4^9 states.
fn workers() -> Folder {
    let each = ["Work [a]"; 8].join(" ||| ");
    let text = lotos(&format!(
        "{each} ||| Work [b] where process Work [g] : noexit := i; i; i; g; Work [g] endproc"
    ));
    Folder::new()
        .with("w.lotos", text)
        .with("ab.aut", "des (0, 2, 1)\n(0, A, 0)\n(0, B, 0)\n")
        .with("a.aut", "des (0, 1, 1)\n(0, A, 0)\n")
}

#[test]
fn caesar_writes_a_smaller_graph_that_is_divbranching_bisimilar() {
    let folder = workers();
    assert_has(&folder.expect(0, "caesar -count w.lotos"), "262144 states");
    folder.expect(0, "caesar -reduce w.lotos -output small.aut");
    assert!(folder.read("small.aut").lines().count() < 200);
    folder.expect(0, "aldebaran -divbranching -no-reduce w.lotos small.aut");
    let again = folder.expect(0, "caesar -reduce -threads 1 w.lotos");
    assert_eq!(again, folder.read("small.aut"));
    folder.refuses(2, "caesar -reduce -network w.lotos");
}

#[test]
fn quotients_verdicts_and_formulas_need_fewer_states_unless_that_is_turned_off() {
    let folder = workers();
    for line in [
        "aldebaran -branching -min w.lotos",
        "aldebaran -observational w.lotos ab.aut",
        "aldebaran -std -safety -preorder w.lotos ab.aut",
        "cleopatre w.lotos -e 'after(A) => pot after(B)' -e 'not sink'",
    ] {
        let said = folder.expect(0, &format!("{line} -max-states 200000"));
        assert_eq!(said, folder.expect(0, &format!("{line} -no-reduce")));
        folder.refuses(3, &format!("{line} -max-states 200000 -no-reduce"));
    }
}

#[test]
fn what_can_tell_the_graphs_apart_gets_the_whole_one() {
    let folder = workers();
    for line in [
        "aldebaran -strong -min w.lotos",
        "cleopatre w.lotos -e 'after(A) => pot (enable(B) and not enable(A))'",
    ] {
        folder.refuses(3, &format!("{line} -max-states 200000"));
    }
    for line in [
        "aldebaran -std -branching w.lotos a.aut",
        "cleopatre w.lotos -e 'after(A) => inev after(B)'",
    ] {
        assert_eq!(
            folder.expect(1, line),
            folder.expect(1, &format!("{line} -no-reduce"))
        );
    }
}

#[test]
fn a_formula_of_ctl_sees_every_order_of_the_steps_that_change_its_variables() {
    let text = "bit x, y;
        active [8] proctype busy() { byte n; n++; n++; n++; end: false }
        active proctype p() { x = 1 }
        active proctype q() { y = 1 }";
    let folder = Folder::new().with("p.pml", text);
    let line =
        "promela p.pml -max-states 200000 -ctl 'EF (x && !y) && EF (y && !x) && AF (x && y)'";
    assert_has(&folder.expect(0, line), "valid");
    folder.refuses(3, &format!("{line} -no-reduce"));
}
