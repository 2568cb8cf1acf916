//! A range never loses a value without a warning.

use alesia_aldebaran::Relation;
use alesia_caesar::{Pass, Simulation};
use alesia_caesar_adt::Ranges;
use alesia_engines::{Model, Settings, Space, Strategy, generate};
use fastrand::Rng;

use crate::graphs::related;
use crate::models::model_over;
use crate::offers::assert_steps_are_as_explained;
use crate::with_types;

const TYPES: &str = include_str!("numbers.lib");

/// Writes random behaviours that enumerate numbers in every way there is.
struct Writer {
    random: Rng,
    names: usize,
}

impl Writer {
    fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.random.usize(..words.len())]
    }

    /// A declaration, and a natural that depends on its variable.
    fn variable(&mut self) -> (String, String) {
        self.names += 1;
        let name = format!("v{}", self.names);
        match self.random.usize(..8) {
            0 => (format!("{name} : Box"), format!("content ({name})")),
            1 => (format!("{name} : Int"), format!("IntToNat (abs ({name}))")),
            _ => (format!("{name} : Nat"), name),
        }
    }

    fn number(&mut self, known: &[String], size: usize) -> String {
        match self.random.usize(..if size == 0 { 3 } else { 7 }) {
            1..=3 if !known.is_empty() => known[self.random.usize(..known.len())].clone(),
            4 => format!(
                "{} ({})",
                self.pick(&["Succ", "twice", "digit"]),
                self.number(known, size - 1)
            ),
            5 => {
                let operator = self.pick(&["+", "*", "min", "max", "gcd"]);
                format!(
                    "({} {operator} {})",
                    self.number(known, size - 1),
                    self.number(known, 0)
                )
            }
            6 => {
                let operator = self.pick(&["div", "mod", "**"]);
                format!(
                    "({} {operator} {})",
                    self.number(known, size - 1),
                    self.random.usize(1..3)
                )
            }
            _ => format!("({} of Nat)", self.random.usize(..7)),
        }
    }

    fn test(&mut self, known: &[String], size: usize) -> String {
        let newest = &known[known.len().saturating_sub(2)..];
        match self.random.usize(..if size == 0 { 7 } else { 12 }) {
            0..=2 if !newest.is_empty() => {
                format!(
                    "({} < {})",
                    newest[self.random.usize(..newest.len())],
                    self.random.usize(1..6)
                )
            }
            3 => format!("even ({})", self.number(newest, 0)),
            4 => {
                let (element, member) = (self.number(newest, 1), self.number(known, 0));
                format!("({element} IsIn Insert ({member}, Insert (2, {{}})))")
            }
            7 => format!("not ({})", self.test(known, size - 1)),
            8.. => {
                let operator =
                    self.pick(&["and", "and", "and_then", "or", "or_else", "implies", "xor"]);
                format!(
                    "({} {operator} {})",
                    self.test(known, size - 1),
                    self.test(known, size - 1)
                )
            }
            _ => {
                let operator = self.pick(&["==", "eq", "<>", "<", "<=", ">", ">=", "before"]);
                format!(
                    "({} {operator} {})",
                    self.number(newest, 1),
                    self.number(known, 1)
                )
            }
        }
    }

    /// A behaviour that enumerates at most `budget` variables on any run.
    fn behaviour(&mut self, known: &[String], budget: usize, size: usize) -> String {
        let Some(size) = size.checked_sub(1) else {
            return format!("a !{}; stop", self.number(known, 0));
        };
        let (declaration, value) = self.variable();
        let more = [known, &[value]].concat();
        match self.random.usize(if budget == 0 { 0..5 } else { 2..14 }) {
            0 => format!(
                "b !{}; {}",
                self.number(known, 1),
                self.behaviour(known, budget, size)
            ),
            1 | 2 => format!(
                "[{}] -> {}",
                self.test(known, 1),
                self.behaviour(known, budget, size)
            ),
            3 | 4 => {
                let operator = self.pick(&["[]", "|[a]|", "||", "|||", "[>"]);
                let left = self.behaviour(known, budget.div_ceil(2), size);
                format!(
                    "(({left}) {operator} ({}))",
                    self.behaviour(known, budget / 2, size / 2)
                )
            }
            5..=8 => {
                let predicate = self.test(&more, 2);
                format!(
                    "a ?{declaration} [{predicate}]; {}",
                    self.behaviour(&more, budget - 1, size)
                )
            }
            9 => format!(
                "(choice {declaration} [] {})",
                self.behaviour(&more, budget - 1, size)
            ),
            10..=12 => {
                let guard = self.test(&more, 2);
                format!(
                    "(choice {declaration} [] [{guard}] -> {})",
                    self.behaviour(&more, budget - 1, size)
                )
            }
            _ => {
                let sort = declaration.rsplit(' ').next().unwrap();
                let exit = format!("exit (any {sort})");
                let left = if self.random.bool() {
                    format!("({exit} ||| {exit})")
                } else {
                    exit
                };
                let (guard, right) = (self.test(&more, 1), self.behaviour(&more, budget - 1, size));
                format!("({left} >> accept {declaration} in [{guard}] -> {right})")
            }
        }
    }
}

fn model(text: &str, numerals: u64, passes: &[Pass]) -> Simulation {
    let ranges = Ranges {
        numerals,
        ..Ranges::default()
    };
    model_over(ranges, text, passes)
}

fn is_cut(model: &Simulation) -> bool {
    model.take_warnings().iter().any(|warning| warning.is_cut())
}

#[test]
fn where_a_larger_range_gives_another_graph_there_was_a_warning() {
    let (mut different, mut quiet, mut false_alarms) = (0, 0, 0);
    for seed in crate::seeds(400) {
        let mut writer = Writer {
            random: Rng::with_seed(seed),
            names: 0,
        };
        let atomic = if seed % 2 == 0 { "(*! atomic *) " } else { "" };
        let behaviour = writer.behaviour(&[], 2, 1 + seed as usize % 3);
        let text = with_types(TYPES, &format!("{atomic}{behaviour}"));
        let passes = crate::passes_for(seed);
        let small = model(&text, 4, passes);
        let graphs = [&small, &model(&text, 14, passes)].map(|model| {
            generate(model, Settings::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
        });
        let warned = is_cut(&small);
        let same = related(Relation::Strong, graphs);
        assert!(same || warned, "seed {seed}:\n{text}");
        different += usize::from(!same);
        quiet += usize::from(!warned);
        false_alarms += usize::from(same && warned);

        let symbolic = model(&text, 4, passes);
        Space::explore(&symbolic, Strategy::Saturation, Default::default()).unwrap();
        assert_eq!(
            is_cut(&symbolic),
            warned,
            "seed {seed}, on diagrams:\n{text}"
        );
    }
    let all = crate::seeds(400).count();
    assert!(
        different > all / 4 && quiet > all / 4 && false_alarms < quiet / 2,
        "{different} graphs differed, {quiet} drew no warning, {false_alarms} a needless one"
    );
}

#[test]
fn a_cached_doubt_changes_no_step() {
    let mut with_reuse = 0;
    for seed in crate::seeds(200) {
        let mut writer = Writer {
            random: Rng::with_seed(seed),
            names: 0,
        };
        // The process beside it makes each of its states come twice.
        let behaviour = format!("({}) ||| (i; stop)", writer.behaviour(&[], 2, 2));
        let text = with_types(TYPES, &behaviour);
        let model = model(&text, 4, crate::passes_for(seed));
        assert_steps_are_as_explained(&model, 40, &text);
        with_reuse += u64::from(model.statistics().reused_offers > 0);
    }
    assert!(with_reuse > crate::seeds(100).end, "{with_reuse}");
}
