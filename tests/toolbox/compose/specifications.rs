//! Random LOTOS specifications.

use alesia::{Options, System};
use fastrand::Rng;

use super::{assert_same_quotient, assert_same_verdicts, cuts, relations_for, small_graph};
use crate::behaviour::syntax::Specification;
use crate::seeds;

const GATES: [&str; 5] = ["a", "b", "c", "m", "n"];
/// Only these carry a number.
const WITH_VALUES: [&str; 2] = ["m", "n"];
const TYPES: &str = "library Boolean, Natural endlib
type Partial is Natural opns before : Nat -> Nat
  eqns forall k : Nat ofsort Nat before (Succ (k)) = k; endtype";

/// Writes systems of several processes that pass numbers. Alone, a process may count for ever, apply
/// a partial function where it is not defined, or receive a number that the range does not have.
struct Writer {
    random: Rng,
    processes: Vec<String>,
}

impl Writer {
    fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.random.usize(..words.len())]
    }

    fn gates(&mut self, most: usize) -> String {
        let count = self.random.usize(1..=most);
        self.random.choose_multiple(GATES, count).join(", ")
    }

    /// An action, and a value for the parameter `x` after it.
    fn action(&mut self, gates: &[&str]) -> (String, &'static str) {
        let next = self.pick(&[
            "x",
            "x",
            "x",
            "0",
            "1",
            "(x + 1) mod 3",
            "x + 1",
            "before (x)",
        ]);
        if self.random.usize(..6) == 0 {
            return ("i".to_owned(), "x");
        }
        let gate = self.pick(gates);
        if !WITH_VALUES.contains(&gate) {
            return (gate.to_owned(), next);
        }
        match self.random.usize(..9) {
            0..=2 => (format!("{gate} !x"), next),
            3 => (format!("{gate} !300"), next),
            4 => (format!("{gate} ?y : Nat [y < 2]"), "y"),
            5 => (
                format!("(choice y : Nat [] {gate} !y; exit (y)) >> accept y : Nat in i"),
                "y",
            ),
            _ => (format!("{gate} ?y : Nat"), "y"),
        }
    }

    fn process(&mut self) -> String {
        let count = self.random.usize(2..4);
        let gates = self.random.choose_multiple(GATES, count);
        let name = format!("P{} [a, b, c, m, n]", self.processes.len());
        let mut branches = Vec::new();
        for _ in 0..self.random.usize(1..4) {
            let guard = self.pick(&["", "", "", "[x < 2] -> ", "[x > 0] -> "]);
            let (first, value) = self.action(&gates);
            let mut second = String::new();
            if self.random.bool() {
                second = format!("{}; ", self.action(&gates).0.replace('y', "z"));
            }
            if second.contains(">>") {
                second.clear();
            }
            branches.push(format!("({guard}({first}; {second}{name} ({value})))"));
        }
        let ending = self.pick(&["exit (x)", "exit (0)", "[x = 1] -> exit (any Nat)", "stop"]);
        let body = branches.join("\n [] ");
        let process =
            format!("process {name} (x : Nat) : exit (Nat) :=\n {body}\n [] {ending} endproc");
        self.processes.push(process);
        format!("{name} ({})", self.random.usize(..2))
    }

    fn behaviour(&mut self, size: usize) -> String {
        if size == 1 {
            return self.process();
        }
        match self.random.usize(..16) {
            0..=2 => return format!("(hide {} in {})", self.gates(2), self.behaviour(size)),
            3 => return format!("({}; {})", self.pick(&["a", "i"]), self.behaviour(size)),
            _ => {}
        }
        let left = self.random.usize(1..size);
        let operator = match self.random.usize(..16) {
            0 => "||".to_owned(),
            1 | 2 => "|||".to_owned(),
            3 => "[>".to_owned(),
            4 => ">> accept w : Nat in m !w;".to_owned(),
            _ => format!("|[{}]|", self.gates(4)),
        };
        format!(
            "({} {operator} {})",
            self.behaviour(left),
            self.behaviour(size - left)
        )
    }
}

fn system_text(seed: u64) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        processes: Vec::new(),
    };
    let size = writer.random.usize(2..7);
    let behaviour = writer.behaviour(size);
    let processes = writer.processes.join("\n");
    format!(
        "specification S [a, b, c, m, n] : exit (Nat)\n{TYPES}\n\
         behaviour {behaviour}\nwhere\n{processes}\nendspec\n"
    )
}

fn open(text: &str, seed: u64) -> System {
    let mut options = Options::default();
    options.numerals = 3;
    match seed % 4 {
        0 => options.keep_gates = vec!["a".into(), "m".into()],
        1 => options.rename = vec![("M !1".into(), "i".into()), ("[BN].*".into(), "A".into())],
        _ => {}
    }
    System::parse("random.lotos", text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn a_system_of_processes_has_the_quotient_and_the_warnings_of_the_plain_way() {
    let (mut composed, mut cut, mut exact) = (0, 0, 0);
    for seed in seeds(600) {
        let text = system_text(seed);
        let plain = open(&text, seed);
        let Some(graph) = small_graph(plain.model()) else {
            continue;
        };
        let system = open(&text, seed);
        for relation in relations_for(seed, &graph) {
            composed += usize::from(assert_same_quotient(
                system.model(),
                &graph,
                relation,
                &text,
            ));
        }
        let (expected, found) = (cuts(plain.model()), cuts(system.model()));
        assert_eq!(found.is_empty(), expected.is_empty(), "seed {seed}\n{text}");
        cut += usize::from(!expected.is_empty());
        exact += usize::from(expected.is_empty());
    }
    assert!(
        composed > 200 && cut > 30 && exact > 30,
        "{composed} {cut} {exact}"
    );
}

#[test]
fn any_nesting_of_operators_has_the_quotient_of_the_plain_way() {
    let mut with_parts = 0;
    for seed in seeds(1000) {
        let text = match seed % 3 {
            0 => Specification::random_with_depths(seed).text(),
            _ => Specification::random(seed).text(),
        };
        let model = crate::behaviour::model(&text, &alesia_caesar::Pass::STRONG);
        if alesia::Model::parts(&model).is_some()
            && let Some(graph) = small_graph(&model)
        {
            with_parts += 1;
            for relation in relations_for(seed, &graph) {
                assert_same_quotient(&model, &graph, relation, &text);
            }
        }
    }
    assert!(with_parts > 100, "{with_parts}");
}

#[test]
fn systems_get_the_verdict_of_their_graphs_with_runs_of_those() {
    let mut verdicts = [0, 0];
    for seed in seeds(400) {
        let text = system_text(seed);
        let edits = [
            ("i; ", "i; i; "),
            ("a; ", "a; i; "),
            ("b; ", "c; "),
            ("; i; ", "; "),
        ];
        let (old, new) = edits[seed as usize / 4 % edits.len()];
        let changed = text.replacen(old, new, 1);
        let systems = [open(&text, seed), open(&changed, seed)];
        let models = systems.each_ref().map(System::model);
        assert_same_verdicts(models, seed, &(text + &changed), &mut verdicts);
    }
    assert!(verdicts.iter().all(|&count| count > 80), "{verdicts:?}");
}
