//! Random networks of graphs, with every operator.

use alesia::{Options, System};
use fastrand::Rng;

use super::{assert_same_quotient, assert_same_verdicts, relations_for, small_graph};
use crate::command::{Folder, aut};
use crate::seeds;

const GATES: [&str; 4] = ["a", "b", "c", "d"];
const LABELS: [&str; 12] = [
    "i", "i", "a", "a", "b", "b", "c !0", "c !1", "d !0", "d !1", "a|b", "exit",
];
const GRAPHS: usize = 4;

struct Writer {
    random: Rng,
}

impl Writer {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.random.usize(..words.len())]
    }

    fn gates(&mut self) -> String {
        let count = self.random.usize(1..3);
        self.random.choose_multiple(GATES, count).join(", ")
    }

    /// A cycle through all states, and a few more transitions.
    fn graph(&mut self) -> String {
        let states = self.random.usize(2..5);
        let mut transitions = Vec::new();
        for source in 0..states {
            transitions.push(format!(
                "{source} {} {}",
                self.pick(&LABELS),
                (source + 1) % states
            ));
            for _ in 0..self.random.usize(..3) {
                let target = self.random.usize(..states);
                transitions.push(format!("{source} {} {target}", self.pick(&LABELS)));
            }
        }
        aut(&transitions.join(", "))
    }

    fn network(&mut self, size: usize) -> String {
        let operator = match self.random.usize(..16) {
            0..=3 => format!("hide {}", self.gates()),
            4 => format!("cut {}", self.pick(&GATES)),
            5 => format!("rename {} -> {}", self.pick(&GATES), self.pick(&GATES)),
            6 => "total rename \"c !1\" -> \"c !0\", \"d !0\" -> \"i\"".to_owned(),
            7 => self
                .pick(&["prio a > b", "prio i > c", "prio d > i"])
                .to_owned(),
            _ if size == 1 => return format!("\"{}.aut\"", self.random.usize(..GRAPHS)),
            _ => return self.parallel(size),
        };
        format!("({operator} in {})", self.network(size))
    }

    fn parallel(&mut self, size: usize) -> String {
        let first = self.random.usize(1..size);
        let mut sizes = vec![first, size - first];
        let kind = self.random.usize(..8);
        if kind > 3 && sizes[1] > 1 {
            sizes[1] -= 1;
            sizes.push(1);
        }
        let branches: Vec<String> = sizes.iter().map(|&size| self.network(size)).collect();
        let head = match kind {
            0 => return format!("({})", branches.join(" ||| ")),
            1..=3 => return format!("({})", branches.join(&format!(" |[{}]| ", self.gates()))),
            4 => format!("par {}", self.gates()),
            5 | 6 => format!("par {} #2", self.gates()),
            _ => {
                let vectors: Vec<String> = (0..8).map(|_| self.vector(branches.len())).collect();
                format!("label par using {}", vectors.join(", "))
            }
        };
        format!("{head} in {} end par", branches.join(" || "))
    }

    fn vector(&mut self, branches: usize) -> String {
        let mut items = vec!["_".to_owned(); branches];
        for _ in 0..2 {
            items[self.random.usize(..branches)] = format!("\"{}\"", self.pick(&LABELS[2..]));
        }
        format!("{} -> \"{}\"", items.join(" * "), self.pick(&LABELS))
    }
}

/// Writes a network to a folder, and gives all its texts. With `is_changed`, one graph differs a little.
fn write(folder: &Folder, seed: u64, is_changed: bool) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
    };
    let mut texts = String::new();
    for number in 0..GRAPHS {
        let mut graph = writer.graph();
        if is_changed && number == 0 {
            graph = graph.replacen(
                "\"i\"",
                writer.random.clone().choice(["\"a\"", "\"d !1\""]).unwrap(),
                1,
            );
        }
        folder.write(&format!("{number}.aut"), &graph);
        texts += &graph;
    }
    let size = writer.random.usize(2..7);
    let network = writer.network(size);
    folder.write("random.exp", &network);
    texts + &network + "\n"
}

fn open(folder: &Folder, seed: u64, text: &str) -> System {
    let mut options = Options::default();
    match seed % 4 {
        0 => options.keep_gates = vec!["a".into(), "c".into()],
        1 => options.rename = vec![("c !1".into(), "i".into()), ("b".into(), "a".into())],
        _ => {}
    }
    System::open(folder.path("random.exp"), &options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn a_network_has_the_quotient_of_the_plain_way() {
    let (folder, mut composed) = (Folder::new(), 0);
    for seed in seeds(500) {
        let text = write(&folder, seed, false);
        let system = open(&folder, seed, &text);
        let Some(graph) = small_graph(system.model()) else {
            continue;
        };
        for relation in relations_for(seed, &graph) {
            composed += usize::from(assert_same_quotient(
                system.model(),
                &graph,
                relation,
                &text,
            ));
        }
    }
    assert!(composed > 500, "{composed}");
}

#[test]
fn networks_get_the_verdict_of_their_graphs_with_runs_of_those() {
    let (folder, mut verdicts) = (Folder::new(), [0, 0]);
    for seed in seeds(200) {
        let mut texts = String::new();
        let systems = [false, true].map(|is_changed| {
            texts += &write(&folder, seed, is_changed);
            open(&folder, seed, &texts)
        });
        assert_same_verdicts(
            systems.each_ref().map(System::model),
            seed,
            &texts,
            &mut verdicts,
        );
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}
