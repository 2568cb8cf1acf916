//! From the text of a specification to its model.

use alesia_caesar::{Pass, Simulation};
use alesia_caesar_adt::Ranges;

pub fn model(text: &str, passes: &[Pass]) -> Simulation {
    model_over(Ranges::default(), text, passes)
}

pub fn model_over(ranges: Ranges, text: &str, passes: &[Pass]) -> Simulation {
    let compiled = alesia_lotos::read("random.lotos", text.as_bytes(), &Default::default())
        .and_then(|specification| alesia_caesar::compile(specification, passes))
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    Simulation::new(compiled.net, ranges, |_| Ok(())).unwrap()
}
