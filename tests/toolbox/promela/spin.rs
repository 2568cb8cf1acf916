//! The states and verdicts of SPIN.

use super::programs::{constructs, small_system};
use super::random;
use crate::command::Folder;

/// Whether a program was small enough to be compared with SPIN, which then agrees on its states and its verdicts.
fn agrees_with_spin(folder: &Folder, file: &str) -> bool {
    let counted = folder.run(&format!("promela -count -max-states 300000 {file}"));
    if counted.status == 3 || counted.err.contains("is not supported") {
        return false;
    }
    folder.expect(0, &format!("spin -o1 -o2 -o3 -a {file} && gcc -w -DNOREDUCE -DNOCLAIM -DSAFETY -DVECTORSZ=4096 pan.c -o pan"));
    let pan = |flags| folder.run(&format!("./pan -w20 -m400000 -n {flags}")).out;
    let (whole, shown) = (pan("-c0 -E"), folder.read(file));
    if ["bad queue q-zero", "'else' stmnts", "depth too small"]
        .iter()
        .any(|words| whole.contains(words))
    {
        // The verifier has given up, or is caught in an atomic loop without end.
        return false;
    }
    let states = whole
        .lines()
        .find(|line| line.contains("states, stored"))
        .and_then(|line| line.split_whitespace().next());
    assert_eq!(
        counted.out.split(' ').next(),
        states,
        "{file}:\n{shown}{}{whole}",
        counted.err
    );
    for (flag, said) in [("-no-deadlock", whole), ("-no-assert", pan("-A"))] {
        assert_eq!(
            folder.run(&format!("promela {flag} {file}")).status,
            i32::from(!said.contains("errors: 0")),
            "{flag} {file}:\n{shown}{said}"
        );
    }
    true
}

#[test]
#[ignore = "needs spin and gcc"]
fn random_programs_have_the_states_and_verdicts_of_spin() {
    let mut compared = 0;
    for seed in crate::seeds(100) {
        let file = format!("{seed}.pml");
        let folder = Folder::new().with(&file, random::program(seed));
        if agrees_with_spin(&folder, &file) {
            compared += 1;
        }
    }
    assert!(compared > 80);
}

#[test]
#[ignore = "needs spin and gcc"]
fn random_programs_with_escapes_and_priorities_have_the_states_and_verdicts_of_spin() {
    let mut compared = 0;
    for seed in crate::seeds(80) {
        let (file, text) = (format!("{seed}.pml"), random::rich_program(seed));
        let is_small = small_system(&text, Vec::new(), 20_000).is_some();
        if is_small && agrees_with_spin(&Folder::new().with(&file, text), &file) {
            compared += 1;
        }
    }
    assert!(compared > 55);
}

#[test]
#[ignore = "needs gcc, and Debian's spin with its examples"]
fn examples_have_the_states_and_verdicts_of_spin() {
    let folder = Folder::copy_of("examples/promela");
    folder.expect(0, "cp $(dpkg -L spin | grep -E 'Examples/.*[.](pml|h)$') .");
    // SPIN refuses the first, the second starts thousands of processes, and the third needs a keyboard.
    let files = folder.expect(0, "rm patterns.pml p108.pml wordcount.pml; ls *.pml");
    let mut compared = 0;
    for file in files.lines() {
        if agrees_with_spin(&folder, file) {
            compared += 1;
        }
    }
    assert!(compared > 60);
}

/// Rare constructs, and whether SPIN finds a fault.
const CORNERS: [(i32, &str); 7] = [
    (
        1,
        "active proctype p() provided (timeout) { skip; skip; assert(false) }",
    ),
    (
        0,
        "bit seen; init { d_step { timeout; seen = timeout }; assert(seen) }",
    ),
    (
        0,
        "byte n; inline count() { skip; again: n++; if :: n % 3 -> goto again :: else fi } init { count(); count(); assert(n == 6) }",
    ),
    (
        0,
        "typedef T { byte p } T t; init { t.p = 1; assert(t.p) } active proctype p() { skip }",
    ),
    (0, "mtype { a b\n c } init { assert(a == 3) }"),
    (
        0,
        "#define SAY(f, ...) printf(f, ## __VA_ARGS__)\n#warning new\n#if 0x10 == 020L\ninit { SAY(\"\"); SAY(\"%d %d\", 1, 2) }\n#endif",
    ),
    (
        0,
        "byte a[900]; init { short i; d_step { for (i in a) { a[i] = 1 }; skip }; assert(a[899]) }",
    ),
];

#[test]
fn rare_constructs_have_their_meaning() {
    for (status, text) in CORNERS {
        Folder::new()
            .with("s.pml", text)
            .expect(status, "promela -no-deadlock s.pml");
    }
}

#[test]
#[ignore = "needs spin and gcc"]
fn rare_constructs_have_the_states_and_verdicts_of_spin() {
    for (_, text) in CORNERS {
        assert!(agrees_with_spin(
            &Folder::new().with("s.pml", text),
            "s.pml"
        ));
    }
}

#[test]
#[ignore = "needs spin and gcc"]
fn spin_still_gives_the_answers_that_are_recorded_for_each_construct() {
    for (_, text) in constructs() {
        let folder = Folder::new().with("s.pml", format!("{text}\n"));
        assert!(agrees_with_spin(&folder, "s.pml"), "{text}");
    }
}
