//! The tool `mec`: its output, and its messages. Its sets are tested in its own crate.

use crate::command::{Folder, assert_has};

#[test]
fn the_example_is_listed_traced_and_written_for_the_other_tools() {
    let folder = Folder::copy_of("examples/mec");
    let lines = [
        "mutex.mec",
        "-symbolic mutex.mec",
        "-json mutex.mec",
        "-list dead mutex.mec",
        "-trace path mutex.mec",
        "-graph mutex.mec | aldebaran -strong -min",
    ];
    let mut session = String::new();
    for line in lines {
        let command = format!("mec {line}");
        session += &format!("$ {command}\n{}", folder.expect(0, &command));
    }
    insta::assert_snapshot!(session);
    assert_has(
        &folder.refuses(2, "mec -list daed mutex.mec"),
        "did you mean dead?",
    );
    assert_has(
        &folder.refuses(3, "mec -explicit -max-states 3 mutex.mec"),
        "-max-states",
    );
}

#[test]
fn slips_in_a_script_are_named_with_their_places() {
    let start = "transition_system A; 0 |- a -> 1; <initial = {0}>.\n";
    let slips = [
        "x := src(initial);",
        "x := inital;",
        "x := *;",
        "x := !state[2] = \"0\";",
        "transition_system B; 0 |- a -> 0; <initial = {1}>.",
        "synchronization_system S <width = 2; list = (A, A)>; (a).",
        "synchronization_system S <list = (A, A)>; (a . b). sync(S, P);",
        "function f(X : state) return Z : state; begin Z = X - Z end.",
        "function f(X : state) return Z : state; var T : trans begin Z = src(T) end.",
        "transition_system B; 0 |- a -> 0, a_a -> 0; <initial = {0}>.\nsynchronization_system S <list = (B, B)>; (a . a_a); (a_a . a). sync(S, P);\nsynchronization_system T <list = (P)>; (a_a_a).",
        "x := initial",
    ];
    let errors = slips.map(|slip| {
        let folder = Folder::new().with("s.mec", [start, slip].concat());
        folder.refuses(2, "mec s.mec")
    });
    insta::assert_snapshot!(errors.join("\n"));
}
