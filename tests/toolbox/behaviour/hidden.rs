//! A search for a hidden action says why it finds nothing.

use crate::command::{Folder, assert_has, lotos};

#[test]
fn a_search_for_a_hidden_action_says_that_it_is_hidden() {
    let folder = Folder::new()
        .with("s.lotos", lotos("hide lose in lose !1; a !2; b; stop"))
        .with("a.hid", "hide\nA !.*\n")
        .with("a.ren", "rename\n\"A !2\" -> \"PUT\"\n");
    for (flags, said) in [
        (
            "-find lose",
            "s.lotos:5:1: warning: lose matches no label, since the gate lose is hidden here",
        ),
        ("-find 'LOSE !1'", "the gate lose is hidden"),
        ("-find 'LO.*'", "the gate lose is hidden"),
        ("-find lose -symbolic", "the gate lose is hidden"),
        ("-find lose -workers 2", "the gate lose is hidden"),
        ("-find lose -hide-gates b", "the gate lose is hidden"),
        ("-find a -hide a.hid", "since \"A !2\" is hidden"),
        ("-find b -keep-gates a", "since \"B\" is hidden"),
        (
            "-find a -rename a.ren",
            "since \"A !2\" is renamed to \"PUT\"",
        ),
        ("-find c", "the nearest labels are"),
    ] {
        let done = folder.run(&format!("caesar s.lotos {flags}"));
        assert_eq!(done.status, 0, "{flags}: {done:?}");
        assert_has(&done.err, said);
    }
}
