//! Promela through its command line, and beside SPIN.

mod errors;
#[path = "../../../promela/tests/promela/programs.rs"]
mod programs;
#[path = "../../../promela/tests/promela/random.rs"]
mod random;
mod spin;

use crate::command::{Folder, assert_has, project};

#[test]
fn a_formula_about_a_process_that_never_runs_draws_a_warning() {
    let folder = Folder::new().with("s.pml", "init { run p() } proctype p() { here: skip }");
    assert_has(
        &folder.run("promela -ctl 'AG !p[0]@here' s.pml").err,
        "no p with pid 0",
    );
    assert_eq!(folder.run("promela -ctl 'EF p[1]@here' s.pml").err, "");
}

#[test]
fn a_formula_can_ask_about_the_last_process_and_about_progress() {
    let text = "bit x; active [2] proctype p() { do :: x == _pid -> progress: x = 1 - x od }";
    let folder = Folder::new().with("s.pml", text);
    for engine in ["", "-symbolic"] {
        for (status, formula) in [
            (0, "AG (enabled(0) != enabled(1))"),
            (0, "AG AF !np_"),
            (1, "AG np_"),
            (0, "AG (p[1]@progress -> _last == 1 && pc_value(1) == 2)"),
            (1, "AG _last == 0"),
        ] {
            folder.expect(status, &format!("promela {engine} -ctl '{formula}' s.pml"));
        }
    }
}

#[test]
fn a_trace_shows_where_an_escape_is_taken() {
    let text = "byte x; init { { x = 1; x = 2 } unless { x == 1; assert(false) } }";
    let folder = Folder::new().with("s.pml", text);
    for flags in ["", "-symbolic", "-workers 2"] {
        let said = folder.expect(1, &format!("promela {flags} s.pml"));
        assert_has(&said, "after 3 steps");
        assert_has(&said, "unless x == 1 by init[0]");
    }
}

#[test]
fn workers_count_the_same_with_escapes_and_priorities() {
    for seed in 0..5 {
        let folder = Folder::new().with("s.pml", random::rich_program(seed));
        let [alone, shared] = ["", "-workers 2"]
            .map(|flags| folder.expect(0, &format!("promela -count {flags} s.pml")));
        assert_eq!(alone, shared, "seed {seed}");
    }
}

#[test]
fn a_d_proctype_with_two_ways_to_go_on_is_at_fault() {
    let text = "byte x; active D_proctype p() { do :: x < 2 -> x++ :: x > 0 -> break od }";
    let said = Folder::new().with("s.pml", text).expect(1, "promela s.pml");
    assert_has(
        &said,
        "only one way to go on) fails at s.pml:1 after 3 steps",
    );
}

#[test]
fn a_file_that_says_so_is_included_once() {
    let text = "#include \"h.h\"\n#include \"./h.h\";\n#if __has_include(\"h.h\")\ninit { assert(level == 1) }\n#endif";
    Folder::new()
        .with("h.h", "#pragma once\nbyte level = __INCLUDE_LEVEL__;")
        .with("s.pml", text)
        .expect(0, "promela s.pml");
}

#[test]
fn the_examples_hold_and_their_variants_fail() {
    let folder = Folder::copy_of("examples/promela");
    folder.expect(0, "make");
    assert_has(&folder.read("build/leader.txt"), "AF leaders == 1: valid");
    assert_has(&folder.read("build/narrow.svg"), "receiver[1]");
    assert_has(
        &folder.expect(
            0,
            "promela -symbolic -DN=15 -ctl 'AG leaders <= 1' leader.pml",
        ),
        "valid",
    );
    folder.expect(0, "promela window.pml -output w.aut && aldebaran -strong window.pml w.aut && cleopatre leader.pml -e 'start => pot after(\"link[0] !elected !5\")'");
    let lines = [
        (1, "-DNAIVE -D N=2 philosophers.pml"),
        (0, "-count -json -DN=2 philosophers.pml"),
        (
            1,
            "-DN=3 -ctl 'AG (philosopher[0]@hungry -> AF philosopher[0]@eating)' -ctl 'E[!taken[1] U taken[0]]' philosophers.pml",
        ),
        (0, "-DN=1 -graph leader.pml"),
    ];
    insta::assert_snapshot!(
        lines
            .map(|(status, line)| format!(
                "$ promela {line}\n{}",
                folder.expect(status, &format!("promela {line}"))
            ))
            .concat()
    );
}

#[test]
fn the_graph_is_the_same_for_any_number_of_threads() {
    let folder = Folder::new().with(
        "s.pml",
        std::fs::read(project("fuzz/samples/pml/all.pml")).unwrap(),
    );
    folder.write("t.pml", "byte n; proctype p(byte k) { n = n + k } init { byte i; do :: i < 5 -> run p(n); i++ :: n++; i > 4 -> break od }");
    for file in ["s.pml", "t.pml"] {
        let [one, seven] = [1, 7]
            .map(|threads| folder.expect(0, &format!("promela -graph -threads {threads} {file}")));
        assert!(one == seven, "{file}");
    }
}

#[test]
fn a_statement_that_cannot_be_carried_out_is_a_failed_assertion() {
    let faults = [
        ("a[x + 2] = 1", "the index 2 lies within 0..1"),
        ("a[x - 1] > 0", "the index -1 lies within 0..1"),
        ("x = 1 / x", "the divisor is not 0"),
        ("_ = 1 / x", "the divisor is not 0"),
        ("printf(\"%d\", a[x + 2])", "the index 2 lies within 0..1"),
        ("none!1", "the channel exists"),
        ("c!1, 2", "the message has 1 field, not 2"),
        (
            "atomic { two!1, 2; two?x }",
            "the message has 2 fields, not 1",
        ),
        (
            "enabled(_pid)",
            "no process asks whether it is itself enabled",
        ),
        ("set_priority(0, x)", "the priority 0 lies within 1..255"),
        ("assert(run p() == 0)", "(run p() == 0)"),
        ("d_step { x = 1; x == 0 }", "nothing blocks inside d_step"),
        ("atomic { assert(x); x = 1 }", "(x)"),
    ];
    for (statement, claim) in faults {
        let folder = Folder::new().with(
            "s.pml",
            format!("byte a[2], x; chan none, c = [1] of {{ byte }}, two = [1] of {{ byte, byte }};\ninit {{ {statement} }} proctype p() {{ skip }}"),
        );
        for engine in ["", "-symbolic"] {
            let said = folder.expect(1, &format!("promela {engine} s.pml"));
            assert!(
                said.starts_with("assert (")
                    && said.contains(claim)
                    && said.contains("fails at s.pml:2 after 1 step"),
                "{said}"
            );
        }
    }
}

#[test]
fn a_sender_goes_on_with_its_atomic_sequence_after_a_rendezvous() {
    let folder = Folder::new().with("s.pml", "chan r = [0] of { bit }; bit done; active proctype p() { atomic { r!1; done = 1 } } active proctype q() { r?_ }");
    folder.expect(
        0,
        "promela s.pml && promela -ctl 'EX (!done && AF done)' s.pml",
    );
}

#[test]
fn an_atomic_loop_without_end_is_no_deadlock_and_never_gets_further() {
    let folder = Folder::new().with(
        "s.pml",
        "byte x; bit done; init { atomic { do :: x++ od }; done = 1 }",
    );
    folder.expect(0, "promela s.pml");
    folder.expect(1, "promela -ctl 'AF done' s.pml");
    folder.write(
        "s.pml",
        "proctype p() { end: false } init { do :: run p() od }",
    );
    assert_has(&folder.refuses(3, "promela s.pml"), "255 processes");
}

#[test]
fn the_preprocessor_is_that_of_c() {
    let folder = Folder::new().with("inc/h.h", "#ifndef H\n#define H\n#define CAT(a, b) a ## b\n#define TWICE(f, v) f(f(v))\n#define INC(v) (v + \\\n 1)\n#endif\n");
    let text = "#include \"h.h\"\n#include \"h.h\"\n#define x1 x1\n#if 0\n it's no code\n#elif defined K && K == 3 || UNSET\nbyte x1 = TWICE(INC, K)\n#else\n#error no\n#endif\n\
                #undef K\ninit { byte K = 5; assert(CAT(x, 1) == K) // the end\n}";
    folder.write("s.pml", text);
    folder.expect(0, "promela -DK=3 -I inc s.pml");
    assert_has(
        &folder.refuses(2, "promela -Iinc s.pml"),
        "s.pml:9:2: #error no",
    );
}

#[test]
fn slips_and_unsupported_constructs_are_named_with_their_places() {
    let slips = [
        "init { cuont++ }",
        "init { c_code { x = 1; } }",
        "chan r = [0] of { bit }; init { enabled(1) }",
        "chan r = [0] of { bit }; active proctype p() priority 2 { skip }",
        "init { np_ }",
        "init { return 1 }",
        "inline f() { return 1 } init { byte b = f() }",
        "proctype p() { skip } init { count > 0 && run p() }",
        "#if 1 ? 2\n#endif",
        "#if 1 / 0\n#endif",
        "init { goto nowhere }",
        "init { break }",
        "init { if :: skip }",
        "init { count!1 }",
        "init { helper(1) }",
        "proctype p(byte a) { skip } init { run p() }",
        "inline f() { f() } init { f() }",
        "init { L: goto L }",
        "#include \"absent.h\"",
        "#if 1\ninit { skip }",
        "init { skip } /* open",
        "byte a[count + 1]",
        "proctype p() { skip }",
    ];
    let mut said = slips
        .map(|slip| {
            Folder::new()
                .with("s.pml", format!("byte count;\n{slip}"))
                .refuses(2, "promela s.pml")
        })
        .to_vec();
    let folder = Folder::new().with(
        "s.pml",
        "byte i, a[2]; active proctype p() { here: i = 2 }\nnever { skip }",
    );
    said.extend(
        ["AG p@hear", "AG (i", "AG a[i] == 0", "1 + (AG i)"]
            .map(|formula| folder.refuses(2, &format!("promela -quiet -ctl '{formula}' s.pml"))),
    );
    let guarded = folder.run("promela -ctl 'AG (i < 2 -> a[i] == 0)' s.pml");
    insta::assert_snapshot!(said.join("\n") + &guarded.err + &guarded.out);
}
