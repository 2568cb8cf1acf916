//! No line of a `.seq`, `.hid`, `.ren` or `.aut` file is misread without a word.

use crate::command::{Folder, assert_has, lotos};
use crate::multi_actions::{labels_in, loops};

fn door() -> Folder {
    Folder::new().with("g.aut", loops(&["open", "shut"]))
}

#[test]
fn a_replay_shows_the_warnings_of_its_trace_and_none_for_a_saved_one() {
    let folder = Folder::new()
        .with("s.lotos", lotos("a; b; stop"))
        .with("skipped.seq", "\"A\"\nC\n")
        .with("starred.seq", "\"A\"*\n");
    assert_has(
        &folder.run("caesar -replay skipped.seq s.lotos").err,
        "skipped.seq:2:1: warning",
    );
    assert_has(
        &folder.refuses(2, "caesar -replay starred.seq s.lotos"),
        "starred.seq:1:4: text follows",
    );
    let done = folder.run("caesar -deadlock s.lotos > t.seq; caesar -replay t.seq s.lotos");
    assert_eq!((done.status, &*done.err), (0, ""));
}

#[test]
fn a_doubtful_rule_is_read_as_it_was_meant_with_a_warning() {
    let folder = door();
    for (text, labels) in [
        ("hide\nall but\nopen", ["i", "open"]),
        ("HIDE all\nBut\nopen", ["i", "open"]),
        ("hide\n\\open", ["i", "shut"]),
        ("hide\nopen, shut", ["open", "shut"]),
        ("hide\nopen|shut", ["open", "shut"]),
        ("rename\nopen -> 'go'", ["'go'", "shut"]),
        ("rename\nopen -> &s", ["&s", "shut"]),
        ("rename\n\\(o\\)pen -> $1", ["$1", "shut"]),
    ] {
        folder.write("f", text);
        let flag = if text.starts_with("rename") {
            "-rename"
        } else {
            "-hide"
        };
        let done = folder.run(&format!("aldebaran -sort g.aut {flag} f"));
        assert_eq!(labels_in(&done.out), labels, "{text}");
        assert!(done.err.starts_with("f:2:"), "{text}\n{}", done.err);
    }
}

#[test]
fn a_line_with_more_than_its_one_rule_is_refused() {
    let folder = door();
    for (flag, text) in [
        ("-hide", "hide\nall but open"),
        ("-hide", "hide\n\"open\","),
        ("-hide", "hide\n\"open\" -- not \"shut\""),
        ("-rename", "rename\n\"open\" -> \"go\","),
        ("-rename", "rename\n\"open\" -> \"go\"; (* why *)"),
        ("-rename", "rename\n\"open\" -> \"go\" -- not \"stop\""),
        ("-rename", "rename\nopen -> go,"),
        ("-rename", "rename\nopen -> go # why"),
        ("-hide", "hide\nhide all but"),
        ("-hide", "hide all but\nhide"),
        ("-hide", "hide\n\"open\", \"shut\""),
        ("-hide", "hide\n\"open\" \"shut\""),
        ("-hide", "hide\n\"open\" -> i"),
        ("-hide", "hide\n\"open"),
        ("-rename", "rename\n\"open\" -> \"go\" now"),
        (
            "-rename",
            "rename\n\"open\" -> \"go\", \"shut\" -> \"stop\"",
        ),
        ("-rename", "rename\nopen -> go, shut -> stop"),
        ("-rename", "rename\n\"open\", \"shut\" -> go"),
        ("-rename", "rename\nopen -> \"go"),
        ("-rename", "rename\nopen -> go\""),
    ] {
        folder.write("f", text);
        let error = folder.refuses(2, &format!("aldebaran -sort g.aut {flag} f"));
        assert!(error.starts_with("f:2:"), "{text}\n{error}");
    }
}

#[test]
fn quotes_commas_and_arrows_inside_a_label_draw_no_word() {
    let folder = door();
    for (typed, label) in [
        (r#""go, -- on""#, "go, -- on"),
        (r#""a -> b""#, "a -> b"),
        (r#""say "hi" twice""#, r#"say "hi" twice"#),
        (r#""G !"a" !"b"""#, r#"G !"a" !"b""#),
        (r#""f("a", "b")""#, r#"f("a", "b")"#),
        (r#"f(a, #b) !"x""#, r#"f(a, #b) !"x""#),
        ("G !-1 !A#B", "G !-1 !A#B"),
    ] {
        folder.write("r.ren", format!("rename\nopen -> {typed}"));
        folder.write("h.hid", format!("hide\n{typed}"));
        let done = folder
            .run("aldebaran -sort g.aut -rename r.ren | tee new.aut | aldebaran -sort -hide h.hid");
        assert!(
            labels_in(&folder.read("new.aut")).contains(&label),
            "{typed}"
        );
        assert_eq!((labels_in(&done.out), &*done.err), (vec!["i", "shut"], ""));
    }
}

#[test]
fn a_negative_state_is_traced_to_its_tool() {
    for text in ["des(0,1,1)\n(0,a,-1)", "des(-1,0,1)"] {
        let folder = Folder::new().with("g.aut", text);
        assert_has(&folder.refuses(2, "aldebaran -info g.aut"), "LTSA");
    }
}
