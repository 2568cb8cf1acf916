//! Models that never end, and inputs that ask for too much.

use crate::command::{Folder, assert_has, aut, lotos};

/// A counter without a bound, which can go wrong at its third value.
fn endless() -> Folder {
    let counter = "process Counter [a, b, c] (n : Nat) : noexit :=
           a; Counter [a, b, c] (n + 1)
        [] [n = 3] -> b !n; stop
        [] [n > 3] -> c; Counter [a, b, c] (n)
        endproc";
    Folder::new()
        .with(
            "endless.lotos",
            lotos(&format!("Counter [a, b, c] (0) where {counter}")),
        )
        .with("service.aut", aut("0 A 0, 0 C 0"))
        .with("choosy.aut", aut("0 A 0, 0 A 1, 1 A 0, 0 C 0, 1 i 0"))
}

#[test]
fn a_shallow_fault_is_found_in_an_endless_model() {
    let folder = endless();
    assert_has(
        &folder.expect(1, "caesar -deadlock endless.lotos"),
        "deadlock after 4 steps",
    );
    for action in ["b", "'B !3'", "'B !.*'"] {
        assert_has(
            &folder.expect(1, &format!("caesar -find {action} endless.lotos")),
            "found after 4 steps",
        );
    }
    assert_has(
        &folder.expect(
            1,
            "cleopatre endless.lotos -e 'never(b)' -e 'response(a, c)'",
        ),
        "false in at least 1 of the first 4096 states\nresponse(a, c): not decided",
    );
    folder.expect(1, "cleopatre endless.lotos -e 'never(b)' -max-states 20");
    for relation in alesia_aldebaran::Relation::ALL {
        for arguments in [
            "endless.lotos service.aut",
            "choosy.aut endless.lotos",
            "-fly endless.lotos choosy.aut",
        ] {
            let name = relation.name();
            folder.expect(
                1,
                &format!("aldebaran -{name} -max-states 3000000 {arguments}"),
            );
        }
    }
}

#[test]
fn a_limit_is_status_3_and_names_what_grew() {
    let folder = endless();
    let lines = [
        "caesar",
        "caesar -count",
        "caesar -find nothing",
        "aldebaran -bmin",
        "aldebaran -safety endless.lotos",
        "cleopatre -e 'never(nothing)'",
    ];
    for line in lines {
        let message = folder.refuses(3, &format!("{line} endless.lotos -max-states 5000"));
        assert_has(&message, "more than 5000 states");
        assert!(
            line.contains("-safety") || message.contains("the variable n of Counter"),
            "{line}: {message}"
        );
    }
    folder.refuses(3, "aldebaran -info choosy.aut -max-states 1");
    folder.expect(0, "aldebaran -info choosy.aut -max-states 2");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_runs_out_with_status_3() {
    let wide = "P [a] (0, 0) where process P [a] (m, n : Nat) : noexit := [m <> n] -> a; P [a] (m + 1, n) [] i; P [a] (m, n + 1) [] a; P [a] (m + 2, n) endproc";
    let tree = "library Natural endlib type T is Natural sorts T opns leaf : Nat -> T node : T, T -> T grow : Nat, Nat -> T eqns forall d, n : Nat
        ofsort T grow (0, n) = leaf (n); grow (Succ (d), n) = node (grow (d, 2 * n), grow (d, Succ (2 * n))); endtype";
    let folder = Folder::new()
        .with("wide.lotos", lotos(wide))
        .with("tree.lib", tree);
    assert_has(
        &folder.refuses(3, "caesar -count wide.lotos -max-memory 50M"),
        "what grew most is the variable",
    );
    assert_has(
        &folder.refuses(
            3,
            "caesar-adt tree.lib -eval 'grow (40, 0)' -max-memory 50M",
        ),
        "-max-memory",
    );
    for line in [
        "caesar -count wide.lotos",
        "caesar-adt tree.lib -eval 'grow (40, 0)'",
    ] {
        assert_has(
            &folder.refuses(3, &format!("ulimit -v 500000; {line} -threads 2")),
            "no verdict",
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_lowers_the_number_of_threads() {
    let folder = endless().with("s.lotos", lotos("a ?m : Bool; b; stop ||| c; stop"));
    for line in [
        "caesar s.lotos",
        "caesar -count -workers 3 s.lotos",
        "caesar -count -symbolic s.lotos",
        "aldebaran -branching -min s.lotos",
        "cleopatre s.lotos -e 'pot sink'",
    ] {
        let expected = folder.expect(0, line);
        for limit in ["-v 120000", "-v 300000", "-v 2000000", "-d 60000"] {
            for threads in ["", "-threads 64"] {
                let done = folder.run(&format!("ulimit {limit}; {line} {threads}"));
                assert_eq!(
                    (done.status, &done.out),
                    (0, &expected),
                    "{limit}: {done:?}"
                );
                assert_eq!(done.err.contains("of the 64 threads"), !threads.is_empty());
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_address_space_that_is_too_small_is_status_3() {
    let folder = endless();
    let mut tried = 0;
    for kilobytes in (10_000..70_000).step_by(3000) {
        // With too little, the system cannot even load the tool.
        let limit = format!("ulimit -v {kilobytes}");
        if folder.run(&format!("{limit}; caesar -version")).status != 0 {
            continue;
        }
        for workers in ["", "-workers 3"] {
            let line = format!("{limit}; caesar -count -max-states 50 {workers} endless.lotos");
            let error = folder.refuses(3, &line);
            assert!(
                error.contains("ulimit -v") || error.contains("-max-states"),
                "{error}"
            );
        }
        tried += 1;
    }
    assert!(tried > 3);
    let native = "ulimit -v 120000; caesar -count -native endless.lotos";
    assert_has(&folder.refuses(3, native), "ulimit -v leaves too little");
}

#[test]
#[cfg(target_os = "linux")]
fn transitions_that_wait_on_tmpfs_count_as_memory() {
    // 125,000 states take little memory, and 18 million transitions more than there is.
    let dense = "P [a] (0) ||| P [b] (0) ||| P [c] (0) where process P [a] (n : Nat) : noexit := a ?m : Nat [m <> n]; P [a] (m) endproc";
    let folder = Folder::new().with("s.lotos", lotos(dense));
    let run = "TMPDIR=/dev/shm caesar s.lotos -numeral 50 -threads 1 -max-memory 44M";
    for workers in ["", "-workers 2"] {
        assert_has(&folder.refuses(3, &format!("{run} {workers}")), "on tmpfs");
    }
}

#[test]
fn a_few_lines_that_expand_without_bound_are_refused() {
    let (mut doubling, mut definitions) = (String::new(), String::new());
    for level in 0..40 {
        let half = format!("P{} [a]", level + 1);
        doubling += &format!("process P{level} [a] : noexit := {half} ||| {half} endproc\n");
    }
    for level in 0..60 {
        definitions += &format!("def d{} = d{level} and pot d{level};\n", level + 1);
    }
    let folder = endless()
        .with(
            "doubling.lotos",
            lotos(&format!(
                "P0 [a] where {doubling} process P40 [a] : noexit := a; stop endproc"
            )),
        )
        .with(
            "offers.lotos",
            lotos("a ?v : Nat ?w : Nat ?x : Nat ?y : Nat ?z : Nat; stop"),
        )
        .with("self.lotos", lotos("library SELF endlib"))
        .with("SELF.lib", "a; library SELF endlib")
        .with(
            "doubling.ltac",
            format!("def d0 = init;\n{definitions}p: d60;"),
        );
    assert_has(
        &folder.refuses(3, "caesar doubling.lotos"),
        "outgrows its limits",
    );
    assert_has(
        &folder.refuses(3, "caesar offers.lotos"),
        "combinations of values",
    );
    assert_has(
        &folder.refuses(2, "caesar self.lotos"),
        "included without end",
    );
    assert_has(
        &folder.refuses(3, "cleopatre service.aut doubling.ltac"),
        "expand to more than",
    );
    assert_has(&folder.refuses(2, "caesar /dev/zero"), "binary");
}

#[test]
fn a_range_draws_a_warning_only_when_it_may_lose_a_value() {
    for (behaviour, flags, warned) in [
        ("a ?n : Nat; stop", "", true),
        ("a ?n : Nat [n < 9]; stop", "", false),
        ("a ?n : Nat [n < 9]; stop", "-numeral 4", true),
        ("a ?n : Nat [n < 9]; stop", "-range nat=0..20", false),
        ("a ?n : Nat [n < 9]; stop", "-range nat=2..20", true),
        ("a ?n : Nat; stop |[a]| a !255; stop", "", false),
        ("choice n : Nat [] [n < 9] -> a; stop", "", false),
        ("choice n : Nat [] a; stop", "", true),
        (
            "exit (any Nat) ||| exit (any Nat) >> accept n : Nat in stop",
            "",
            true,
        ),
    ] {
        let done = Folder::new()
            .with("s.lotos", lotos(behaviour))
            .run(&format!("caesar -count s.lotos {flags}"));
        assert_eq!(
            (done.status, done.err.contains("s.lotos:5:")),
            (0, warned),
            "{behaviour} {flags}: {}",
            done.err
        );
    }
}

#[test]
fn millions_of_states_are_counted_exactly_when_the_layout_changes_late() {
    // Three counters go from 0 to 170. Near the end, one step gives a fourth variable a huge value.
    let text = "specification Grid [x, y, z, jump] : noexit library Natural endlib
behaviour (Count [x, jump] (0, 170) |[jump]| Count [y, jump] (0, 170) |[jump]| Count [z, jump] (0, 80))
  |[jump]| Keep [jump] (0)
where process Count [step, jump] (n, at : Nat) : noexit :=
  [n < 170] -> step; Count [step, jump] (n + 1, at) [] [n == at] -> jump; Count [step, jump] (n, at) endproc
process Keep [jump] (n : Nat) : noexit := [n == 0] -> jump; Keep [jump] (4000000000000000000) endproc
endspec";
    let folder = Folder::new().with("grid.lotos", text);
    let (states, transitions) = (171 * 171 * 171 + 91, 3 * 171 * 171 * 170 + 91);
    assert_eq!(
        folder.expect(0, "caesar -count -threads 2 grid.lotos"),
        format!("{states} states, {transitions} transitions\n")
    );
}
