//! A range never loses a value without a warning, and a predicate that bounds a value spares it.

use alesia_aldebaran::Relation;
use alesia_caesar::{Pass, Simulation};
use alesia_caesar_adt::Ranges;
use alesia_engines::{Model, Settings, Space, Strategy, generate};
use fastrand::Rng;

use super::related;
use crate::command::{Folder, assert_has, with_types};

const TYPES: &str = "library Integer, Set endlib
type Numbers is Set actualizedby Natural using sortnames Nat for Element Numbers for Set endtype
type Own is Natural, Integer
  sorts Box
  opns none : -> Box  box : Nat, Bool -> Box  content : Box -> Nat
       _before_ : Nat, Nat -> Bool  even : Nat -> Bool  twice, digit : Nat -> Nat
  eqns forall m, n : Nat, p : Bool
    ofsort Nat content (none) = 0; content (box (n, p)) = n;
               twice (0) = 0; twice (Succ (n)) = Succ (Succ (twice (n)));
               n > 5 => digit (n) = 1; digit (n) = n;
    ofsort Bool m before 0 = false; 0 before n = true; Succ (m) before Succ (n) = m before n;
                even (0) = true; even (Succ (n)) = not (even (n));
endtype";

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
    let specification = alesia_lotos::read("random.lotos", text.as_bytes(), &Default::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let net = alesia_caesar::compile(specification, passes).unwrap().net;
    let ranges = Ranges {
        numerals,
        ..Ranges::default()
    };
    Simulation::new(net, ranges, |_| Ok(())).unwrap()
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
        let text = with_types(
            TYPES,
            &format!(
                "{atomic}{}",
                writer.behaviour(&[], 2, 1 + seed as usize % 3)
            ),
        );
        let passes = if seed % 3 == 0 {
            &[][..]
        } else {
            &Pass::STRONG
        };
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

fn warnings(behaviour: &str, flags: &str) -> String {
    let folder = Folder::new().with("s.lotos", with_types(TYPES, behaviour));
    let done = folder.run(&format!("caesar -count s.lotos {flags}"));
    assert_eq!(done.status, 0, "{behaviour}\n{}", done.err);
    done.err
}

#[test]
fn a_lost_value_is_named_with_the_flag_that_takes_it_in() {
    for (behaviour, flag) in [
        ("a ?n : Nat [n eq 4711]; stop", "Nat=0..4711"),
        ("a ?n : Nat [4711 = n]; stop", "Nat=0..4711"),
        ("a ?n : Nat [((2 * n) + 1) == 601]; stop", "Nat=0..300"),
        ("a ?n : Nat [n > 1000]; stop", "Nat=0..1001"),
        (
            "a ?p : Bool ?n : Nat [p and (n == 999)]; stop",
            "Nat=0..999",
        ),
        (
            "a ?n : Nat [n IsIn Insert (3, Insert (700, {}))]; stop",
            "Nat=0..700",
        ),
        ("a ?x : Box [content (x) = 300]; stop", "Nat=0..300"),
        ("a ?n : Int [n = -500]; stop", "Int=-500..127"),
        ("choice n : Nat [] [n = 300] -> a; stop", "Nat=0..300"),
        (
            "(choice n : Nat [] a !n; stop) || a !8080; stop",
            "Nat=0..8080",
        ),
        (
            "a ?n : Nat; stop || a ?m : Nat [m = 400]; stop",
            "Nat=0..400",
        ),
        (
            "(*! atomic *) exit (any Nat) >> accept n : Nat in [n = 500] -> a; stop",
            "Nat=0..500",
        ),
    ] {
        assert_has(
            &warnings(behaviour, ""),
            &format!("hint: -range {flag} takes it in"),
        );
    }
    assert_has(
        &warnings("a ?n : Nat [n < 5]; stop", "-range Nat=2..9"),
        "over 2..9 here, which leaves out 1",
    );
    assert_has(
        &warnings("a ?n : Nat [even (n) and (n > 255)]; stop", ""),
        "cut of a larger one",
    );
}

#[test]
fn a_test_that_bounds_a_value_spares_the_warning() {
    for behaviour in [
        "a ?n : Nat [n < 256]; stop",
        "a ?n : Nat [n before 200]; stop",
        "a ?n : Nat [twice (n) before 9]; stop",
        "a ?n : Nat [(n mod 8) == n]; stop",
        "a ?n : Nat [even (n) and not (n >= 9)]; stop",
        "a ?n : Nat [n IsIn Insert (3, Insert (255, {}))]; stop",
        "a ?m : Nat ?n : Nat [(m < n) and (n < 3)]; stop",
        "a ?n : Int [abs (n) < 3]; stop",
        "a ?x : Box [content (x) < 2]; stop",
        "a ?n : Nat; stop || a ?m : Nat [m < 3]; stop",
        "a ?n : Nat; stop || a !4711; stop",
        "choice m : Nat [] choice n : Nat [] [m < n] -> [n < 3] -> a; stop",
        "choice n : Nat [] ([n < 2] -> a; stop [] b [n = 7]; stop)",
        "choice n : Nat [] ([n < 2] -> a; stop ||| [n < 3] -> b; stop)",
        "(choice n : Nat [] a !n; stop) || a !3; stop",
        "(choice n : Nat [] a !n; stop) || a ?m : Nat [m < 3]; stop",
        "choice n : Nat [] P [a] (n + 1) where process P [a] (k : Nat) : noexit := [k < 3] -> a !k; stop endproc",
    ] {
        assert_eq!(warnings(behaviour, "-strict"), "", "{behaviour}");
    }
}

#[test]
fn a_cut_is_said_in_json_and_is_no_verdict_when_strict() {
    let folder = Folder::new()
        .with("s.lotos", with_types("", "a ?n : Nat [n eq 4711]; b; stop"))
        .with("whole.lotos", with_types("", "stop"))
        .with("net.exp", "\"s.lotos\" ||| \"whole.lotos\"");
    for line in [
        "caesar s.lotos",
        "caesar -count s.lotos",
        "caesar -count -symbolic s.lotos",
        "caesar -find b s.lotos",
        "caesar -find b -workers 2 s.lotos",
        "aldebaran -strong s.lotos whole.lotos",
        "aldebaran -strong -fly s.lotos whole.lotos",
        "aldebaran -strong -min s.lotos",
        "aldebaran -info net.exp",
        "cleopatre s.lotos -e 'never(b)'",
        "cleopatre -symbolic s.lotos -e 'never(b)'",
    ] {
        assert_has(
            &folder.refuses(3, &format!("{line} -strict")),
            "leaves out 4711",
        );
        if !line.contains("-workers") {
            assert_has(
                &folder.expect(0, &format!("{line} -json -quiet")),
                "\"cut\":true",
            );
        }
    }
    assert!(
        !folder
            .expect(0, "caesar -count -json -strict whole.lotos")
            .contains("cut")
    );
}
