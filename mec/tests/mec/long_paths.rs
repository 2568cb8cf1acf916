//! Products that are too large to start explicitly, and too deep for diagrams.

use alesia_engines::Settings;
use alesia_mec::{Engine, Script};

/// A counter of some digits, beside a die that may be thrown when the last digit goes round.
fn odometer(digits: usize) -> String {
    let mut text = "transition_system digit;\n".to_owned();
    for value in 0..9 {
        text += &format!("{value} |- e -> {value}, i -> {};\n", value + 1);
    }
    text += "9 |- e -> 9, r -> 0; <initial = {0}>.
        transition_system die;
        a |- e -> a, t -> b, t -> c; b |- e -> b, t -> a, t -> c; c |- e -> c, t -> a;
        <initial = {a, b}>.\n";
    let mut vectors = Vec::new();
    for carries in 0..digits {
        let labels = "e . ".repeat(digits - 1 - carries) + "i . " + &"r . ".repeat(carries);
        vectors.push(format!(
            "({labels}{})",
            if carries == 1 { "t" } else { "e" }
        ));
    }
    let (list, vectors) = ("digit, ".repeat(digits), vectors.join("; "));
    text + &format!(
        r#"synchronization_system S <list = ({list}die)>; {vectors}. sync(S, P);
        dead := * - src(*);
        some := !state = "e(*7.7.9.b)";
        throws := rsrc(some);
        short := trace(initial, *, !state = "e(*1.2.c)");
        path := trace(initial, *, dead);
        after := tgt(throws) \/ src(short);
        cycles := loop(*, *);"#
    )
}

fn assert_as_explicit(text: &str, settings: Settings) {
    let run = |engine, settings| Script::run("s.mec", text.as_bytes(), engine, settings).unwrap();
    let explicit = run(Engine::Explicit, Settings::default());
    let automatic = run(Engine::Automatic, settings);
    assert_eq!(automatic.lines, explicit.lines);
    for mark in ["initial", "dead", "some", "throws", "short", "after"] {
        let members = automatic.list(mark).unwrap();
        assert!(!members.is_empty(), "{mark}");
        assert_eq!(members, explicit.list(mark).unwrap(), "{mark}");
    }
    // Only an explicit system has a graph.
    assert_eq!(automatic.graph().is_ok(), settings.limits.states.is_none());
}

#[test]
fn a_long_path_makes_a_product_explicit_with_all_its_marks() {
    assert_as_explicit(&odometer(5), Settings::default());
}

#[test]
fn diagrams_go_on_where_a_limit_rules_out_an_explicit_product() {
    let mut settings = Settings::default();
    settings.limits.states = Some(100);
    assert_as_explicit(&odometer(3), settings);
}
