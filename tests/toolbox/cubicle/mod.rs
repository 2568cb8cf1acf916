//! The program `cubicle`: its verdicts, its files and its messages, and solvers that fail.

use crate::command::{Folder, assert_has};

#[track_caller]
fn assert_all_unsat(folder: &Folder, file: &str) {
    let answers = folder.expect(0, &format!("z3 -T:60 {file}"));
    let certificate = folder.read(file);
    let obligations = certificate.matches("\n(check-sat)").count();
    assert_eq!(answers, "unsat\n".repeat(obligations), "{certificate}");
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn z3_accepts_the_certificates_of_the_examples_and_no_weaker_one() {
    let folder = Folder::copy_of("examples/cubicle");
    for flags in [
        "cache.cub",
        "-solver cvc5 ticket.cub",
        "-assume-invariants ticket.cub",
        "ticket.cub",
    ] {
        folder.expect(0, &format!("cubicle -certificate c.smt2 {flags}"));
        assert_all_unsat(&folder, "c.smt2");
    }
    let weaker = folder.run(r"cat c.smt2 | sed 's/(\* 1 $Next) 1)/(* 1 $Next) 0)/' | z3 -in");
    assert!(weaker.out.lines().any(|answer| answer == "sat"));
    let thirds = "var X : real var Y : real init { 0 < X && X < 1 && Y = 0 } unsafe { Y = 1 }
        transition add () requires { 3 * X = 1 } { Y := Y + X }";
    folder.write("r.cub", thirds);
    for solver in ["z3", "cvc5"] {
        assert_has(
            &folder.expect(1, &format!("cubicle -solver {solver} r.cub")),
            "Y = 2/3",
        );
    }
}

#[test]
fn the_examples_without_numbers_need_no_solver() {
    let folder = Folder::copy_of("examples/cubicle");
    let lines = [
        (0, "cache.cub"),
        (0, "-no-synthesis -json cache.cub"),
        (1, "-diag run.svg -dot search.dot faulty.cub"),
    ];
    let mut transcript = String::new();
    for (status, line) in lines {
        let without_path = format!("tool=$(command -v cubicle); PATH= $tool {line}");
        transcript += &format!("$ cubicle {line}\n");
        transcript += &folder.expect(status, &without_path);
    }
    insta::assert_snapshot!(transcript);
    assert_has(&folder.read("run.svg"), "hand_over(");
    assert_has(&folder.read("search.dot"), "Place[z1] = Holding");
    assert_has(
        &folder.refuses(2, "tool=$(command -v cubicle); PATH= $tool ticket.cub"),
        "install",
    );
    let [one, seven] = [1, 7].map(|threads| {
        folder.expect(
            0,
            &format!("cubicle -no-synthesis -threads {threads} -dot - cache.cub"),
        )
    });
    assert!(one == seven);
}

#[test]
fn a_solver_that_fails_never_yields_safe() {
    let folder = Folder::copy_of("examples/cubicle");
    for (script, status, said) in [
        ("exit 0", 2, "has ended"),
        ("exec yes unknown", 3, "answers unknown"),
        ("exec yes '(error)'", 2, "makes no sense"),
        ("exec sleep 60", 3, "-timeout"),
    ] {
        folder.write("bin/z3", format!("#!/bin/sh\n{script}\n"));
        let seconds = if said == "-timeout" { 1 } else { 100 };
        let done = folder.run(&format!(
            "chmod +x bin/z3; PATH=bin:$PATH \
             cubicle -max-nodes 500 -timeout {seconds} -certificate c.smt2 ticket.cub"
        ));
        let verdict = if status == 3 { "UNKNOWN\n" } else { "" };
        assert_eq!((done.status, &*done.out), (status, verdict), "{done:?}");
        assert_has(&done.err, said);
        assert!(!folder.path("c.smt2").exists());
    }
}

#[test]
fn what_a_failing_solver_says_on_standard_error_reaches_the_user() {
    let folder = Folder::copy_of("examples/cubicle");
    let complain = "echo 'libz3.so is missing' >&2";
    for (script, status, said) in [
        (format!("{complain}; exit 127"), 2, "exit status: 127"),
        (
            format!("read line; {complain}; kill -ABRT $$"),
            2,
            "SIGABRT",
        ),
        (format!("seq 100000 >&2; {complain}; exit 1"), 2, "100000"),
        (
            format!("{complain}; exec yes '(error)'"),
            2,
            "makes no sense",
        ),
        (
            format!("{complain}; exec yes unknown"),
            3,
            "answers unknown",
        ),
    ] {
        folder.write("bin/z3", format!("#!/bin/sh\n{script}\n"));
        let done = folder.run("chmod +x bin/z3; PATH=bin:$PATH cubicle -max-nodes 500 ticket.cub");
        assert_eq!(done.status, status, "{done:?}");
        assert_has(&done.err, said);
        assert_has(&done.err, "libz3.so is missing");
        assert!(done.err.len() < 5000);
    }
}

const START: &str =
    "type t = Low | High\nvar G : bool\narray A[proc] : t\ninit (i) { G = False && A[i] = Low }\n";

#[test]
fn a_path_that_needs_a_process_to_drop_out_is_unknown_not_unsafe() {
    let rules = "var Done : bool init { Done = False } unsafe { Done = True }
        transition rise (i) requires { A[i] = Low } { A[i] := High; G := True }
        transition finish (i) requires { G = True && A[i] = Low && forall_other j. A[j] = Low }
            { Done := True }";
    let folder = Folder::new().with("s.cub", [START, rules].concat());
    let done = folder.run("cubicle -no-synthesis s.cub");
    assert_eq!((done.status, &*done.out), (3, "UNKNOWN\n"));
    assert_has(&done.err, "the path is rise(#2), finish(#1)");
}

#[test]
fn a_quantifier_that_an_equivalence_copies_keeps_its_own_process() {
    for guard in [
        "not ((exists k. A[k] = High) <=> G = True)",
        "not (if (exists k. A[k] = High) then G = True else true)",
    ] {
        let rules = format!(
            "unsafe (i j) {{ G = True && A[i] = High && A[j] = Low }}
            transition rise (i) requires {{ forall_other k. A[k] = Low }} {{ A[i] := High }}
            transition see () requires {{ {guard} }} {{ G := True }}"
        );
        Folder::new()
            .with("s.cub", [START, &rules].concat())
            .expect(1, "cubicle -no-synthesis s.cub");
    }
}

#[test]
fn an_invariant_is_proved_unless_it_is_assumed_and_limits_are_no_proof() {
    let rules = "invariant { G = True } unsafe (i) { A[i] = High }
        transition set () { G := True } transition rise (i) requires { G = True } { A[i] := High }";
    let folder = Folder::new().with("s.cub", [START, rules].concat());
    assert_has(
        &folder.expect(1, "cubicle s.cub"),
        "the invariant of s.cub:5 in 1 step",
    );
    assert_has(
        &folder.expect(0, "cubicle -assume-invariants s.cub"),
        "which was assumed",
    );
    assert_eq!(
        folder.expect(3, "cubicle -max-nodes 1 s.cub")
            + &folder.expect(3, "cubicle -timeout 0 s.cub"),
        "UNKNOWN\nUNKNOWN\n"
    );
    folder.write(
        "s.cub",
        [START, "init { G = True } unsafe { true }"].concat(),
    );
    assert_has(&folder.run("cubicle s.cub").err, "no state satisfies init");
}

#[test]
fn slips_in_a_model_are_named_with_their_places() {
    let slips = [
        "unsafe (i) { A[i] = Hihg }",
        "unsafe (i) { A[i] = True }",
        "unsafe (i) { A[i] < High }",
        "unsafe { A = High }",
        "var P : proc unsafe { A[P] = High }",
        "unsafe { forall i. A[i] = High }",
        "transition t (i) { A[i] := High; A[k] := Low }",
        "const K : t transition t () { K := Low }",
        "transition t () requires { forall i. exists j. i < j } { }",
        "predicate p () { p() } unsafe { p() }",
        "var N : int unsafe { N * N = 1 }",
        "var X : tt",
        "unsafe { G = True",
        "(* (* *)",
        "",
    ];
    let messages = slips.map(|slip| {
        let folder = Folder::new().with("s.cub", [START, slip].concat());
        folder.refuses(2, "cubicle s.cub")
    });
    insta::assert_snapshot!(messages.join("\n"));
}
