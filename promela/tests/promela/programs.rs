//! Small programs for the tests.

use alesia_engines::{Explorer, Settings};
use alesia_formats::Limits;
use alesia_promela::{Options, Program, System};

/// The model of a program, unless it has more than `most` states.
pub fn small_system(text: &str, formulas: Vec<String>, most: usize) -> Option<System> {
    let options = Options {
        formulas,
        ..Options::default()
    };
    let program = Program::read("random.pml", text.as_bytes(), &options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let settings = Settings {
        limits: Limits {
            states: Some(most),
            memory: None,
        },
        progress: None,
    };
    let system = program.settle(settings).ok()?;
    Explorer::new(&system, settings).finish().ok()?;
    Some(system)
}

/// Programs for each construct, each after what SPIN 6.5.2 says of it.
pub fn constructs() -> Vec<(&'static str, &'static str)> {
    let mut cases = Vec::new();
    for topic in include_str!("constructs.txt").split("\n=== ") {
        for case in topic.split("\n--- ").skip(1) {
            cases.push(case.split_once('\n').unwrap());
        }
    }
    assert!(cases.len() > 100);
    cases
}
