//! The cache of native code misses nothing that goes into a library.

use crate::command::{Folder, assert_has, with_types};

const CODE: &str = r#"mod beside;
#[path = "../far away.rs"] mod far;
pub use beside::show;
pub fn f() -> u64 {
    let text: u64 = include_str!("text").parse().unwrap();
    let set: u64 = option_env!("ALESIA_TEST_DIGIT").map_or(0, |digit| digit.parse().unwrap());
    let digits = [beside::inner::N, far::N, include!("term.in"), text, set, cfg!(flag).into()];
    digits.iter().fold(0, |number, digit| 10 * number + digit)
}"#;
const BESIDE: &str = r#"pub mod inner;
pub fn show(_: &super::super::Own) -> String { "shown".into() }"#;
const RUN: &str = "caesar -rust 'my code/code.rs' s.lotos";

fn folder() -> Folder {
    let types = "type T is Natural sorts Own (*! printedby show *)
        opns f (*! external *) : -> Nat  own (*! constructor *) : Nat -> Own endtype";
    Folder::new()
        .with("s.lotos", with_types(types, "a !f; b !own (0); stop"))
        .with("my code/code.rs", CODE)
        .with("my code/beside.rs", BESIDE)
        .with("my code/beside/inner.rs", "pub const N: u64 = 1;")
        .with("far away.rs", "pub const N: u64 = 1;")
        .with("my code/term.in", "1")
        .with("my code/text", "1")
}

#[test]
fn a_change_in_anything_that_the_code_takes_in_is_seen() {
    let folder = folder().with("my code/more.in", "2");
    let graph = folder.expect(0, RUN);
    assert_has(&graph, "A !111100");
    assert_has(&graph, "B !shown");
    for (file, text, label) in [
        (
            "my code/beside/inner.rs",
            "pub const N: u64 = 2;",
            "A !211100",
        ),
        ("far away.rs", "pub const N: u64 = 2;", "A !221100"),
        ("my code/term.in", r#"include!("more.in")"#, "A !222100"),
        ("my code/more.in", "3", "A !223100"),
        ("my code/text", "2", "A !223200"),
    ] {
        folder.write(file, text);
        assert_has(&folder.expect(0, RUN), label);
    }
    assert_has(
        &folder.expect(0, &format!("ALESIA_TEST_DIGIT=7 {RUN}")),
        "A !223270",
    );
    assert_has(
        &folder.refuses(2, &format!("rm 'my code/text'; {RUN}")),
        "couldn't read",
    );
}

#[test]
fn another_compiler_builds_again_and_the_same_one_does_not() {
    let folder = folder();
    let script = |flags: &str| {
        let version = "[ $1 = -vV ] && exec cat \"${0%/*}/version\"";
        format!("#!/bin/sh\n{version}\necho >> \"${{0%/*}}/calls\"\nexec rustc {flags} \"$@\"\n")
    };
    let compiles = |label: &str| {
        folder.write("calls", "");
        assert_has(
            &folder.expect(0, &format!("chmod +x own; RUSTC=./own {RUN}")),
            label,
        );
        !folder.read("calls").is_empty()
    };
    folder.write("own", script(""));
    folder.write("version", "host: one");
    assert!(compiles("A !111100"));
    assert!(!compiles("A !111100"));
    folder.write("version", "host: two");
    assert!(compiles("A !111100"));
    folder.write("own", script("--cfg flag"));
    assert!(compiles("A !111101"));
}

#[test]
fn included_files_are_inputs_of_the_run() {
    let folder = folder();
    let count = format!("{RUN} -count -checkpoint saved");
    folder.run(&format!("{count} -every 0 -max-states 2"));
    folder.expect(0, &format!("{count} -resume"));
    folder.run(&format!("rm -r saved; {count} -every 0 -max-states 2"));
    let with_variable = format!("ALESIA_TEST_DIGIT=7 {count} -resume");
    assert_has(&folder.refuses(2, &with_variable), "checkpoint");
    folder.write("my code/text", "2");
    assert_has(
        &folder.refuses(2, &format!("{count} -resume")),
        "checkpoint",
    );
    for tool in ["caesar -count", "caesar-adt"] {
        let line = format!("{tool} -rust 'my code/code.rs' s.lotos -output 'my code/beside.rs'");
        assert_has(&folder.refuses(2, &line), "is an input");
    }
    assert_has(
        &folder.expect(0, &format!("{RUN} -depend")),
        "s.aut: s.lotos my\\ code/code.rs my\\ code/../far\\ away.rs \
         my\\ code/beside/inner.rs my\\ code/beside.rs my\\ code/term.in my\\ code/text\n",
    );
}

#[test]
fn a_module_finds_the_modules_beside_the_external_code() {
    let folder = folder().with(
        "my code/code.rs",
        "mod beside; pub use beside::show; pub fn f() -> u64 { beside::inner::N }",
    );
    folder.write(
        "main.rs",
        "mod types; fn main() { print!(\"{} {}\", types::f(), types::own(0)) }",
    );
    let line = "caesar-adt -rust 'my code/code.rs' s.lotos -o types.rs && \
        rustc --edition 2021 main.rs && ./main";
    assert_eq!(folder.expect(0, line), "1 shown");
}

#[test]
fn code_may_come_through_a_pipe() {
    let folder = folder().with("plain.rs", "pub fn f() -> u64 { 5 }");
    for line in [
        "cat plain.rs | caesar -rust - s.lotos",
        "caesar -rust /dev/stdin s.lotos < plain.rs",
    ] {
        assert_has(&folder.expect(0, line), "A !5");
    }
}
