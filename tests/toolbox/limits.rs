//! Models that never end, and inputs that ask for too much.

use crate::command::{Folder, assert_has, aut, lotos};

/// A counter without a bound, which can go wrong at its third value.
fn endless() -> Folder {
    let counter = "process Counter [a, b, c] (n : Nat) : noexit := a; Counter [a, b, c] (n + 1) [] [n = 3] -> b !n; stop [] [n > 3] -> c; Counter [a, b, c] (n) endproc";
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
            folder.expect(
                1,
                &format!(
                    "aldebaran -{} -max-states 3000000 {arguments}",
                    relation.name()
                ),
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
fn a_few_lines_that_expand_without_bound_are_refused() {
    let doubling: String = (0..40)
        .map(|k| {
            format!(
                "process P{k} [a] : noexit := P{0} [a] ||| P{0} [a] endproc\n",
                k + 1
            )
        })
        .collect();
    let definitions: String = (0..60)
        .map(|k| format!("def d{} = d{k} and pot d{k};\n", k + 1))
        .collect();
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
fn the_top_of_a_range_draws_a_warning_only_when_it_is_taken() {
    for (behaviour, flags, warned) in [
        ("a ?n : Nat; stop", "", true),
        ("a ?n : Nat [n < 9]; stop", "", false),
        ("a ?n : Nat [n < 9]; stop", "-numeral 4", true),
        ("a ?n : Nat [n < 9]; stop", "-range nat=2..20", false),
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
