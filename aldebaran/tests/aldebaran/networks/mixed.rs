//! Random networks of all operators, with offers, `exit` and nested files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use alesia_aldebaran::Network;
use alesia_formats::aut;
use fastrand::Rng;

use super::definitions::{Whole, by_lists, gate};

const LABELS: [&str; 9] = ["a", "a", "b", "b", "c !1", "c !2", "C !1", "i", "exit"];
const GATES: [&str; 3] = ["a", "b", "c"];

/// A pattern as it is typed, and what it matches.
type Pattern = (&'static str, fn(&str) -> bool);

const ON_GATES: [Pattern; 5] = [
    ("a", |label| gate(label) == "a"),
    ("B", |label| gate(label) == "b"),
    ("\"c\"", |label| matches!(gate(label), "c" | "C")),
    ("\"[ac]\"", |label| matches!(gate(label), "a" | "c")),
    ("c", |label| matches!(gate(label), "c" | "C")),
];
const ON_LABELS: [Pattern; 4] = [
    ("\"a\"", |label| label == "a"),
    ("\"c !1\"", |label| label == "c !1"),
    ("\"c .*\"", |label| label.starts_with("c ")),
    (r#""b\|.*2""#, |label| label == "b" || label.ends_with('2')),
];
const ON_PARTS: [Pattern; 3] = [
    ("\"!1\"", |label| label.contains("!1")),
    ("\"^[bc]\"", |label| label.starts_with(['b', 'c'])),
    ("a", |label| label.contains('a')),
];

/// A rule as it is typed, and what it makes of the labels that it matches.
type Rule = (&'static str, fn(&str) -> Option<String>);

fn regate(label: &str, old: &str, new: &str) -> Option<String> {
    let offers = label.to_lowercase().strip_prefix(old)?.to_owned();
    Some(if new == "i" {
        new.to_owned()
    } else {
        format!("{new}{offers}")
    })
}

fn whole(label: &str, old: &str, new: &str) -> Option<String> {
    if label == old {
        Some(new.to_owned())
    } else {
        None
    }
}

const OF_GATES: [Rule; 4] = [
    ("A -> b", |label| regate(label, "a", "b")),
    ("b->a", |label| regate(label, "b", "a")),
    ("c -> \"a\"", |label| regate(label, "c", "a")),
    ("c -> i", |label| regate(label, "c", "i")),
];
const OF_LABELS: [Rule; 5] = [
    (r#""c !\(.\)" -> "b !\1""#, |label| {
        Some(format!("b !{}", label.strip_prefix("c !")?))
    }),
    (r#""c !2" -> "c !1""#, |label| whole(label, "c !2", "c !1")),
    (r#""a" -> "c !1""#, |label| whole(label, "a", "c !1")),
    (r#""b" -> "exit""#, |label| whole(label, "b", "exit")),
    (r#""a" -> "i""#, |label| whole(label, "a", "i")),
];
const OF_PARTS: [Rule; 2] = [
    (r#"" !1" -> " !2""#, |label| {
        Some(format!("{} !2", label.strip_suffix(" !1")?))
    }),
    (r#""^c" -> "a""#, |label| {
        Some(format!("a{}", label.strip_prefix('c')?))
    }),
];

/// The text of a network, its model, and its meaning. Each of its graphs has two states.
pub fn random_network(seed: u64) -> (String, Network, Whole) {
    let mut maker = Maker {
        random: Rng::with_seed(seed),
        files: BTreeMap::new(),
    };
    let graphs = maker.random.usize(2..=5);
    let (text, meaning) = maker.network(graphs);
    let name = maker.file("exp", text);
    let files = format!("{:#?}", maker.files);
    let bytes = |path: &Path| maker.files[path.to_str().unwrap()].as_bytes();
    let network = Network::open(
        Path::new(&name),
        |path| Ok(bytes(path).to_vec()),
        |path| Ok(aut::read("g.aut", bytes(path), None)?.graph),
    );
    let network = network.unwrap_or_else(|error| panic!("{error}: seed {seed}: {files}"));
    // The product of one graph is its reachable part.
    let alone = |labels: &[Option<&str>]| vec![labels[0].unwrap().to_owned()];
    (files, network, Whole::product(&[meaning], alone))
}

struct Maker {
    random: Rng,
    /// The text of each file, by its name.
    files: BTreeMap<String, String>,
}

fn typed(patterns: &[Pattern]) -> String {
    alesia_base::words::listed(patterns.iter().map(|pattern| pattern.0))
}

fn any(patterns: &[Pattern], label: &str) -> bool {
    patterns.iter().any(|pattern| pattern.1(label))
}

impl Maker {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn some<T: Copy>(&mut self, least: usize, items: &[T]) -> Vec<T> {
        let count = self.random.usize(least..=2);
        (0..count).map(|_| self.pick(items)).collect()
    }

    fn file(&mut self, suffix: &str, text: String) -> String {
        let name = format!("{}.{suffix}", self.files.len());
        self.files.insert(name.clone(), text);
        name
    }

    fn scope(&mut self) -> (&'static str, &'static [Pattern]) {
        match self.random.usize(..6) {
            0 => ("Total", &ON_LABELS),
            1 => ("label", &ON_LABELS),
            2 => ("partial", &ON_PARTS),
            3 => ("gate", &ON_GATES),
            _ => ("", &ON_GATES),
        }
    }

    fn network(&mut self, graphs: usize) -> (String, Whole) {
        if self.random.usize(..5) < 2 {
            let (inner, meaning) = self.network(graphs);
            return self.unary(&inner, meaning);
        }
        if graphs == 1 {
            let mut edges = vec![BTreeSet::new(); 2];
            for _ in 0..self.random.usize(3..9) {
                let edge = (self.pick(&LABELS).to_owned(), self.random.usize(..2));
                edges[self.random.usize(..2)].insert(edge);
            }
            let graph = Whole { edges };
            return (format!("\"{}\"", self.file("aut", graph.text())), graph);
        }
        let mut sizes = vec![1; self.random.usize(2..=graphs.min(4))];
        for _ in sizes.len()..graphs {
            let branch = self.random.usize(..sizes.len());
            sizes[branch] += 1;
        }
        let (texts, branches): (Vec<_>, Vec<_>) =
            sizes.iter().map(|&size| self.network(size)).unzip();
        match self.random.usize(..6) {
            0 => self.label_vectors(&texts, &branches),
            1 => self.gate_vectors(&texts, &branches),
            2 | 3 if sizes.len() == 2 => self.lotos(&texts, &branches),
            _ => self.lists(&texts, &branches),
        }
    }

    fn unary(&mut self, inner: &str, meaning: Whole) -> (String, Whole) {
        let keyword = self.pick(&["hide", "cut", "rename", "rename", "prio", "prio", ""]);
        let (header, meaning) = match keyword {
            "hide" => self.hiding(keyword, Some("i"), meaning),
            "cut" => self.hiding(keyword, None, meaning),
            "rename" => self.renaming(meaning),
            "prio" => self.priority(meaning),
            _ => return (self.file("exp", inner.to_owned()), meaning),
        };
        if self.random.bool() {
            (format!("({header} in {inner})"), meaning)
        } else {
            (format!("{header} IN {inner} End {keyword}"), meaning)
        }
    }

    fn hiding(&mut self, keyword: &str, image: Option<&str>, inner: Whole) -> (String, Whole) {
        let (modifier, patterns) = self.scope();
        let patterns = self.some(1, patterns);
        let all_but = self.pick(&["", "", "all but"]);
        let meaning = inner.relabel(|label| {
            let is_kept = match all_but {
                "" => !any(&patterns, label),
                _ => any(&patterns, label) || label == "exit",
            };
            if is_kept { Some(label) } else { image }.map(str::to_owned)
        });
        if !modifier.is_empty() && self.random.bool() {
            let lines = typed(&patterns).replace(", ", "\n");
            let file = self.file("hid", format!("hide {all_but}\n{lines}"));
            return (format!("{modifier} {keyword} using \"{file}\""), meaning);
        }
        (
            format!("{modifier} {keyword} {all_but} {}", typed(&patterns)),
            meaning,
        )
    }

    fn renaming(&mut self, inner: Whole) -> (String, Whole) {
        let (modifier, rules) = match self.random.usize(..5) {
            0 | 1 => ("", &OF_GATES[..]),
            2 | 3 => ("total", &OF_LABELS[..]),
            _ => ("partial", &OF_PARTS[..]),
        };
        let rules = self.some(1, rules);
        let meaning = inner.relabel(|label| {
            let renamed = rules.iter().find_map(|rule| rule.1(label));
            Some(renamed.unwrap_or(label.to_owned()))
        });
        let lines: Vec<&str> = rules.iter().map(|rule| rule.0).collect();
        if modifier == "total" && self.random.bool() {
            let file = self.file("ren", format!("rename\n{}", lines.join("\n")));
            return (format!("rename using \"{file}\""), meaning);
        }
        (format!("{modifier} rename {}", lines.join(", ")), meaning)
    }

    /// One chain, or the same as a chain for each pair of neighbours.
    fn priority(&mut self, inner: Whole) -> (String, Whole) {
        let mut order = vec!["a", "b", "c !1", "c !2", "i"];
        self.random.shuffle(&mut order);
        order.truncate(self.random.usize(2..5));
        let has_rest = self.random.bool();
        let mut text = format!("total prio \"{}\"", order[0]);
        for pair in order.windows(2) {
            if !has_rest && pair[0] != order[0] && self.random.bool() {
                text += &format!(" \"{}\"", pair[0]);
            }
            text += &format!(" > \"{}\"", pair[1]);
        }
        if has_rest {
            text += " > \".*\"";
        }
        let level = |label: &str| order.iter().position(|each| *each == label);
        let meaning = inner.prioritise(|higher, lower| match (level(higher), level(lower)) {
            (Some(higher), Some(lower)) => higher < lower,
            (Some(_), None) => has_rest,
            (None, _) => false,
        });
        (text, meaning)
    }

    fn lotos(&mut self, texts: &[String], branches: &[Whole]) -> (String, Whole) {
        let gates = self.some(0, &GATES);
        let is_full = self.random.usize(..5) == 0;
        let is_shared = |_, label: &str| is_full || gates.contains(&&*gate(label).to_lowercase());
        let meaning = Whole::product(branches, |labels| {
            by_lists(labels, |_| Vec::new(), is_shared)
        });
        let operator = if is_full {
            " || ".to_owned()
        } else {
            format!(" |[{}]| ", gates.join(", "))
        };
        (format!("({})", texts.join(&operator)), meaning)
    }

    fn lists(&mut self, texts: &[String], branches: &[Whole]) -> (String, Whole) {
        let (modifier, patterns) = self.scope();
        let all: Pattern = ("all", |_| true);
        let mut header = Vec::new();
        let mut shared = Vec::new();
        for pattern in self.some(0, &[patterns, &[all]].concat()) {
            let count = self.pick(&[None, Some(1), Some(2), Some(2), Some(3)]);
            header.push(
                pattern.0.to_owned() + &count.map_or(String::new(), |count| format!(" #{count}")),
            );
            shared.push((pattern.1, count.unwrap_or(branches.len())));
        }
        let mut own = Vec::new();
        let mut bodies = Vec::new();
        for text in texts {
            let list = self.some(0, patterns);
            let arrow = if list.is_empty() { "" } else { "->" };
            bodies.push(format!("{} {arrow} {text}", typed(&list)));
            own.push(list);
        }
        let counts = |label: &str| {
            let matching = shared.iter().filter(|(matches, _)| matches(label));
            matching.map(|&(_, count)| count).collect()
        };
        let owns = |branch: usize, label: &str| any(&own[branch], label);
        let meaning = Whole::product(branches, |labels| by_lists(labels, counts, owns));
        let header = header.join(", ") + if shared.is_empty() { "" } else { " in" };
        (
            format!("{modifier} par {header} {} end par", bodies.join(" || ")),
            meaning,
        )
    }

    /// The text of `par using`, and its vectors. Each has its result last.
    fn vectors(
        &mut self,
        texts: &[String],
        words: &[&'static str],
    ) -> (String, Vec<Vec<&'static str>>) {
        let mut vectors = Vec::new();
        let mut lines = Vec::new();
        for _ in 0..self.random.usize(2..8) {
            let mut vector = vec!["_"; texts.len()];
            for _ in 0..self.random.usize(1..4) {
                vector[self.random.usize(..texts.len())] = self.pick(words);
            }
            let result = self.pick(&[words, &["i"]].concat());
            let entries = format!("\"{}\"", vector.join("\" * \"")).replace("\"_\"", "_");
            lines.push(format!("{entries} -> \"{result}\""));
            vector.push(result);
            vectors.push(vector);
        }
        let text = format!(
            "par using {} in {} end par",
            lines.join(", "),
            texts.join(" || ")
        );
        (text, vectors)
    }

    fn label_vectors(&mut self, texts: &[String], branches: &[Whole]) -> (String, Whole) {
        let (text, vectors) = self.vectors(texts, &["a", "b", "c !1", "c !2", "exit"]);
        let meaning = Whole::product(branches, |labels| {
            let labels: Vec<&str> = labels.iter().map(|label| label.unwrap_or("_")).collect();
            let fitting = vectors.iter().filter(|vector| vector.starts_with(&labels));
            fitting
                .map(|vector| vector[labels.len()].to_owned())
                .collect()
        });
        (format!("label {text}"), meaning)
    }

    fn gate_vectors(&mut self, texts: &[String], branches: &[Whole]) -> (String, Whole) {
        let (text, vectors) = self.vectors(texts, &GATES);
        let meaning = Whole::product(branches, |labels| {
            let gate_of = |label: &Option<&str>| gate(label.unwrap_or("_")).to_lowercase();
            let gates: Vec<String> = labels.iter().map(gate_of).collect();
            let movers = labels.iter().flatten();
            let offers: BTreeSet<&str> = movers.map(|label| &label[gate(label).len()..]).collect();
            let mut results = Vec::new();
            for vector in &vectors {
                if vector[..gates.len()] == gates && offers.len() == 1 {
                    results.push(match vector[gates.len()] {
                        "i" => "i".to_owned(),
                        result => format!("{result}{}", offers.first().unwrap()),
                    });
                }
            }
            results
        });
        (text, meaning)
    }
}
