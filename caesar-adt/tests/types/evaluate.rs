//! Evaluates expressions in the scope of some types.

use alesia_caesar_adt::{Machine, Program};
use alesia_lotos::{Options, Specification};

pub fn read(types: &str, expressions: &[String]) -> Specification {
    let options = Options {
        expressions: expressions.to_vec(),
        types_suffice: true,
        ..Options::default()
    };
    alesia_lotos::read("types.lib", types.as_bytes(), &options)
        .unwrap_or_else(|error| panic!("{error}"))
}

/// The text of each expression's value, or the cause of its failure.
pub fn evaluate(types: &str, expressions: &[String]) -> Vec<Result<String, String>> {
    let read = read(types, expressions);
    let mut program = Program::new(read.data, read.sources, Default::default()).unwrap();
    let mut codes = Vec::new();
    for &(term, _) in &read.expressions {
        codes.push(program.compile(term).unwrap());
    }
    let mut machine = Machine::new(&program);
    let mut texts = Vec::new();
    for code in codes {
        let sort = program.data().sort_of(code.term());
        let value = machine.evaluate(&code, |_| 0);
        let text = value.and_then(|value| machine.text(sort, value));
        texts.push(text.map_err(|error| error.cause().to_owned()));
    }
    texts
}

/// Each case is an expression, with the text of its value or the cause of its failure.
#[track_caller]
pub fn assert_values(types: &str, cases: &[(&str, &str)]) {
    let expressions: Vec<String> = cases.iter().map(|case| case.0.to_owned()).collect();
    for ((expression, expected), found) in cases.iter().zip(evaluate(types, &expressions)) {
        assert_eq!(
            found.unwrap_or_else(|cause| cause),
            *expected,
            "{expression}"
        );
    }
}
