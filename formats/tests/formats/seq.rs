//! Reading `.seq` files.

#[test]
fn a_comment_of_a_trace_draws_a_warning_just_if_it_looks_like_a_step() {
    let warnings = |line: &str| {
        let text = format!("\"A\"\n{line}\n\"B\"\n");
        let loaded = alesia_formats::seq::load("t.seq", text.as_bytes()).unwrap();
        assert_eq!(loaded.sequences[0].labels.len(), 2);
        loaded.warnings.len()
    };
    for line in [
        "OPEN",
        "open",
        "i",
        "PUT !1 !TRUE",
        "put(1, 2)",
        "a|b",
        "door.open",
        "OPEN SHUT",
        "open; shut",
        "OPEN -- why",
        "[LOCK.*]",
        "~\"SHUT\"",
        "'OPEN'",
        "<any>*",
        "<deadlok>",
        "deadlock",
        "[] \"A\"",
        "2. \"OPEN\"",
        "- \"OPEN\"",
        "step 2: \"OPEN\"",
        "3: OPEN",
        "(\"A\" | \"B\")*",
        "OPEN\"",
        "(0, \"OPEN\", 1)",
    ] {
        assert_eq!(warnings(line), 1, "{line}");
    }
    for line in [
        "-- OPEN",
        "--\"OPEN\"",
        "# OPEN",
        "(* OPEN *)",
        "=====",
        "Trace:",
        "FALSE",
        "Now the door is shut",
        "Here the door does \"OPEN\" again",
        "deadlock after 2 steps",
        "It works!",
    ] {
        assert_eq!(warnings(line), 0, "{line}");
    }
    assert_eq!(warnings("(* the next step is left out"), 1);
}
