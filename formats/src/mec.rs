//! Writes a graph as a transition system of MEC.
//!
//! MEC's names are words, or tuples of them as in `e(0.1)` and `(a.b)`. Any other name is written
//! between quotes, with its own quotes doubled, so that `mec` reads it back as it was.

use std::io::{self, Write};
use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashSet;

use crate::{Graph, Label, Labels, State, decode};

const KEYWORDS: [&str; 2] = ["transition_system", "synchronization_system"];
/// These may name a state or a label, but not a system.
const FUNCTION_KEYWORDS: [&str; 5] = ["function", "return", "var", "begin", "end"];

/// A graph with the names that MEC has for it.
#[derive(Clone, Copy, Debug)]
pub struct System<'a> {
    /// What a script calls it. Characters that MEC does not allow there become `_`.
    pub name: &'a str,
    /// The systems that it is the product of, if it is one.
    pub components: &'a [&'a str],
    /// Its transitions.
    pub graph: &'a Graph,
    /// The names of its states. If there are none, they go by their numbers.
    pub states: &'a [String],
    /// Its initial states.
    pub initial: &'a [State],
}

/// Writes a graph whose states go by their numbers.
pub fn write(name: &str, graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    let system = System {
        name,
        components: &[],
        graph,
        states: &[],
        initial: &[graph.initial()],
    };
    system.write(out)
}

impl System<'_> {
    /// Writes the system, with a block for every state.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "transition_system {}", system_name(self.name))?;
        if !self.components.is_empty() {
            let (width, list) = (self.components.len(), self.components.join(", "));
            write!(out, " <width = {width}; list = ({list})>")?;
        }
        writeln!(out, ";")?;
        let labels = label_names(self.graph.labels());
        let names: Vec<String> = self.states.iter().map(|name| spelt(name)).collect();
        let write_state = |out: &mut dyn Write, state: State| match names.get(state.index()) {
            Some(name) => out.write_all(name.as_bytes()),
            None => out.write_all(itoa::Buffer::new().format(state.raw()).as_bytes()),
        };
        for state in self.graph.states() {
            write_state(out, state)?;
            out.write_all(b" |- ")?;
            for (index, edge) in self.graph.edges(state).iter().enumerate() {
                if index > 0 {
                    out.write_all(b",\n     ")?;
                }
                out.write_all(labels[edge.label.index()].as_bytes())?;
                out.write_all(b" -> ")?;
                write_state(out, edge.target)?;
            }
            out.write_all(b";\n")?;
        }
        out.write_all(b"<initial = {")?;
        for (index, &state) in self.initial.iter().enumerate() {
            if index > 0 {
                out.write_all(b", ")?;
            }
            write_state(out, state)?;
        }
        out.write_all(b"}>.\n")
    }
}

fn system_name(name: &str) -> String {
    let word = name.replace(|each: char| !each.is_ascii_alphanumeric(), "_");
    if word.is_empty() || KEYWORDS.contains(&&*word) || FUNCTION_KEYWORDS.contains(&&*word) {
        word + "_"
    } else {
        word
    }
}

/// A different name for each label. MEC has no internal action, so that one is a label too.
fn label_names(labels: &Labels) -> Vec<String> {
    let mut invented = FxHashSet::default();
    let mut names = Vec::new();
    for (label, text) in labels.iter() {
        let survives_reading = !text.contains(['\n', '\0']) && decode(text.as_bytes()) == text;
        if label != Label::INTERNAL && survives_reading {
            names.push(spelt(text));
            continue;
        }
        // The others get a name that no visible label has.
        let mut name = match text {
            "i" if labels.find("i").is_some() => "tau".to_owned(),
            _ if survives_reading => text.to_owned(),
            _ => text.escape_default().to_string(),
        };
        while labels.find(&name).is_some() || !invented.insert(name.clone()) {
            name.push('_');
        }
        names.push(spelt(&name));
    }
    names
}

fn spelt(name: &str) -> String {
    if is_plain(name) {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}

/// Whether a name is a word or a tuple, which need no quotes.
fn is_plain(name: &str) -> bool {
    static INNERMOST_TUPLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?-u)(^|[(.])e?\(\w+(?:\.\w+)*\)([.)]|$)").expect("this is well formed")
    });
    if KEYWORDS.iter().any(|keyword| name.contains(keyword)) {
        return false;
    }
    // Each round puts a word in the place of tuples of words.
    let mut name = name.to_owned();
    while name.ends_with(')') && INNERMOST_TUPLE.is_match(&name) {
        name = INNERMOST_TUPLE.replace_all(&name, "${1}x${2}").into_owned();
    }
    let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    !name.is_empty() && name.bytes().all(is_letter)
}
