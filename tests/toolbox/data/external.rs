//! The user's own Rust code, and the cache of native code.

use crate::command::{Folder, assert_has, with_types};

const TYPES: &str = "type Outside is Natural
  sorts Word (*! external implementedby Word iteratedby first_word and next_word comparedby same_word printedby show_word *),
        Pair (*! comparedby same_pair printedby show_pair *), Small (*! iteratedby first_small and next_small *)
  opns shout (*! external *) : Word -> Word  length (*! external implementedby word_length *) : Word -> Nat
       pair (*! constructor *) : Nat, Nat -> Pair  none (*! constructor *) : -> Small  more (*! constructor *) : Word, Small -> Small
       twice : Word -> Nat
  eqns forall w : Word ofsort Nat twice (w) = length (w) + length (shout (w));
endtype";

const CODE: &str = r#"use super::*;
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Word(pub String);
pub fn first_word() -> Word { Word("no".into()) }
pub fn next_word(word: &Word) -> Option<Word> { same_word(word, &first_word()).then(|| Word("yes".into())) }
pub fn same_word(left: &Word, right: &Word) -> bool { left.0.eq_ignore_ascii_case(&right.0) }
pub fn show_word(word: &Word) -> String { word.0.to_lowercase() }
pub fn shout(word: &Word) -> Word { Word(word.0.to_uppercase()) }
pub fn word_length(word: &Word) -> Nat { word.0.len() as u64 }
pub fn same_pair(left: &Pair, right: &Pair) -> bool { left.0 + left.1 == right.0 + right.1 }
pub fn show_pair(pair: &Pair) -> String { format!("sum {}", pair.0 + pair.1) }
pub fn first_small() -> Small { none() }
pub fn next_small(small: &Small) -> Option<Small> { (*small == none()).then(|| more(first_word(), none())) }
"#;

fn folder() -> Folder {
    let behaviour = "a ?w : Word [shout (w) = w]; b !twice (w); stop
        [] c !pair (1, 2) [pair (1, 2) = pair (3, 0)]; c ?s : Small; stop";
    Folder::new()
        .with("outside.lotos", with_types(TYPES, behaviour))
        .with("code.rs", CODE)
}

#[test]
fn external_code_builds_compares_prints_and_enumerates_values() {
    let folder = folder();
    let graph = folder.expect(0, "caesar -rust code.rs outside.lotos");
    for label in [
        "A !no",
        "A !yes",
        "B !4",
        "B !6",
        "C !sum 3",
        "C !NONE",
        "C !MORE (no, NONE)",
    ] {
        assert_has(&graph, &format!("\"{label}\""));
    }
    folder.expect(
        0,
        "caesar-adt -rust code.rs outside.lotos -o types.rs && \
         rustc --edition 2021 -D warnings --crate-type lib types.rs",
    );
}

#[test]
fn no_guard_is_settled_without_the_equality_of_the_external_code() {
    let types = "type Pairs is Natural sorts Pair (*! comparedby same_pair *), Box
        opns pair : Nat, Nat -> Pair  box : Pair -> Box  alike : Nat -> Bool  sum : Pair -> Nat
        eqns forall m, n : Nat
          ofsort Bool pair (n, 0) = pair (0, n) => alike (n) = true; alike (n) = false;
          ofsort Nat sum (pair (m, n)) = m + n;
        endtype";
    let code = "use super::*;
        pub fn same_pair(x: &Pair, y: &Pair) -> bool { x.0 + x.1 == y.0 + y.1 }";
    let guards = "[pair (1, 2) = pair (3, 0)] -> [box (pair (1, 2)) = box (pair (3, 0))] ->
        [alike (1)] -> a; stop [] [not (alike (1))] -> b; b; stop";
    let unfolded = "Row [a] (pair (1, 1)) where process Row [a] (p : Pair) : noexit :=
        [sum (p) > 0] -> ([p = pair (0, sum (p))] -> [alike (sum (p))] -> a !sum (p); stop
                          ||| Row [a] (pair (sum (p) - 1, 0))) endproc";
    for (behaviour, size) in [
        (guards, "2 states, 1 transitions\n"),
        (unfolded, "4 states, 4 transitions\n"),
    ] {
        let folder = Folder::new()
            .with("s.lotos", with_types(types, behaviour))
            .with("code.rs", code);
        let found = folder.expect(0, "caesar -count -rust code.rs s.lotos");
        assert_eq!(found, size, "{behaviour}");
    }
}

#[test]
fn the_skeleton_compiles_and_says_what_is_left_to_write() {
    let folder = folder();
    assert_has(
        &folder.refuses(2, "caesar outside.lotos"),
        "is external, and its code is missing",
    );
    assert_has(
        &folder.refuses(2, "caesar-adt -external outside.lotos -o code.rs"),
        "will not overwrite",
    );
    assert_has(
        &folder.refuses(
            2,
            "caesar-adt -external outside.lotos -o new.rs && caesar -rust new.rs outside.lotos",
        ),
        "not yet implemented: first_word",
    );
    folder.expect(
        0,
        "caesar-adt outside.lotos -o types.rs && \
         rustc --edition 2021 -D warnings --crate-type lib types.rs",
    );
    folder.write("wrong.rs", CODE.replace("word.0.len() as u64", "word.0"));
    assert_has(
        &folder.refuses(2, "caesar -rust wrong.rs outside.lotos"),
        "wrong.rs:9",
    );
    folder.write("outside.t", "#define CAESAR_ADT_EXPERT_T 4.4");
    assert_has(
        &folder.run("caesar -analysis outside.lotos").err,
        "outside.t is C code for CADP, and is not read",
    );
}

#[test]
fn the_cache_is_private_is_shared_safely_and_spares_the_compiler() {
    let folder = folder();
    let without_rustc = "RUSTC=/no/such/rustc caesar -count -rust code.rs outside.lotos";
    assert_has(&folder.refuses(2, without_rustc), "-native needs rustc");
    folder.expect(
        0,
        "caesar -rust code.rs outside.lotos > one & \
         caesar -rust code.rs outside.lotos > two && wait $! && cmp one two",
    );
    folder.expect(0, without_rustc);
    assert_eq!(
        folder
            .expect(
                0,
                "ls -A .cache | grep -vc inputs; ls -ld .cache | cut -c1-10"
            )
            .split_whitespace()
            .collect::<Vec<_>>(),
        ["1", "drwx------"]
    );
    folder.write("code.rs", format!("{CODE}// changed"));
    folder.refuses(2, without_rustc);
    assert_has(
        &folder.refuses(2, "chmod 777 .cache && caesar -rust code.rs outside.lotos"),
        "other users can write to it",
    );
}

/// A specification that shows `f (200)`, with this body for the external `f`.
fn calling(body: &str) -> Folder {
    let types = "type T is Natural opns f (*! external *) : Nat -> Nat endtype";
    Folder::new()
        .with("s.lotos", with_types(types, "a !f (200); stop"))
        .with("code.rs", format!("pub fn f(n: u64) -> u64 {{\n{body}\n}}"))
}

#[test]
fn an_overflow_in_external_code_is_an_error_with_its_place() {
    for (body, said) in [
        (
            "(n as u8 + 100) as u64",
            "fails at code.rs:2:1: attempt to add with overflow",
        ),
        ("n.pow(40)", "with overflow"),
    ] {
        assert_has(
            &calling(body).refuses(2, "caesar -rust code.rs s.lotos"),
            said,
        );
    }
    let wrapped = calling("(n as u8).wrapping_add(100).into()");
    assert_has(&wrapped.expect(0, "caesar -rust code.rs s.lotos"), "A !44");
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn what_external_code_prints_goes_to_standard_error() {
    let folder = calling(
        r#"use std::io::{IoSlice, Write};
        use std::process::Command;
        extern "C" { fn puts(text: *const u8) -> i32; }
        println!("one {n}");
        print!("two ");
        std::println!("three");
        writeln!(std::io::stdout(), "four").unwrap();
        std::io::stdout().write_vectored(&[IoSlice::new(b"five"), IoSlice::new(b"\n")]).unwrap();
        std::fs::write("/dev/stdout", "six\n").unwrap();
        unsafe { puts(b"seven\0".as_ptr()) };
        Command::new("echo").arg("eight").status().unwrap();
        Command::new("echo").arg("nine").env("PATH", "/bin:/usr/bin").status().unwrap();
        Command::new("echo").arg("ten").output().unwrap().stdout.len() as u64"#,
    );
    let done = folder.run("caesar -rust code.rs s.lotos");
    assert_eq!(
        done.err,
        "one 200\ntwo three\nfour\nfive\nsix\nseven\neight\nnine\n"
    );
    assert_eq!(done.out, "des (0, 1, 2)\n(0, \"A !4\", 1)\n");
}
