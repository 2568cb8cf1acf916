//! Reads the text of a formula, and evaluates it in every state by plain iteration.

use std::collections::HashMap;

use super::small::{Small, States};

/// Whether the initial state satisfies some macros and a formula, each on a line.
pub(super) fn satisfies(graph: &Small, text: &str) -> bool {
    let mut names = HashMap::new();
    for line in text.lines() {
        let spaced = "()<>[]*?".chars().fold(line.to_owned(), |line, mark| {
            line.replace(mark, &format!(" {mark} "))
        });
        let tokens: Vec<&str> = spaced.split_whitespace().collect();
        let (name, tokens) = match &tokens[..] {
            ["macro", name, "(", ")", "=", body @ .., "end_macro"] => (*name, body),
            whole => ("", whole),
        };
        let mut reader = Reader {
            graph,
            tokens,
            names: &mut names,
        };
        let value = reader.formula();
        assert!(reader.tokens.is_empty(), "{line}");
        assert!(names.insert(name.to_owned(), value).is_none(), "{line}");
    }
    names[""].contains(&0)
}

struct Reader<'a> {
    graph: &'a Small,
    tokens: &'a [&'a str],
    names: &'a mut HashMap<String, States>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        self.tokens.split_off_first().unwrap()
    }

    fn accept(&mut self, token: &str) -> bool {
        self.tokens.first() == Some(&token) && self.next() == token
    }

    fn not(&self, states: &States) -> States {
        (0..self.graph.states)
            .filter(|state| !states.contains(state))
            .collect()
    }

    /// `and` and `or` are never mixed without parentheses.
    fn formula(&mut self) -> States {
        let mut value = self.operand();
        if self.tokens.first() == Some(&"and") {
            while self.accept("and") {
                value = &value & &self.operand();
            }
        } else {
            while self.accept("or") {
                value = &value | &self.operand();
            }
        }
        value
    }

    fn operand(&mut self) -> States {
        match self.next() {
            "true" => self.not(&States::new()),
            "false" => States::new(),
            "not" => {
                let inner = self.operand();
                self.not(&inner)
            }
            "(" => {
                let inner = self.formula();
                assert!(self.accept(")"));
                inner
            }
            "<" => self.modality(">"),
            "[" => self.modality("]"),
            binder @ ("mu" | "nu") => self.fixed_point(binder),
            name => self.names[name].clone(),
        }
    }

    fn fixed_point(&mut self, binder: &str) -> States {
        assert!(self.accept("X") && self.accept("."));
        let (body, outer) = (self.tokens, self.names.remove("X"));
        let mut value = States::new();
        if binder == "nu" {
            value = self.not(&value);
        }
        while self.names.insert("X".to_owned(), value.clone()).as_ref() != Some(&value) {
            self.tokens = body;
            value = self.operand();
        }
        self.names.remove("X");
        self.names
            .extend(outer.map(|outer| ("X".to_owned(), outer)));
        value
    }

    fn modality(&mut self, close: &str) -> States {
        let mut path = Vec::new();
        while !self.accept(close) {
            assert!(path.is_empty() || self.accept("."));
            let label = match self.next() {
                "tau" => 'i',
                quoted => quoted
                    .strip_prefix('"')
                    .unwrap()
                    .strip_suffix('"')
                    .unwrap()
                    .parse()
                    .unwrap(),
            };
            let most = if self.accept("*") {
                Some(self.graph.states)
            } else {
                self.accept("?").then_some(1)
            };
            path.push((label, most));
        }
        if self.accept("@") {
            assert_eq!((close, path), (">", vec![('i', None)]));
            let states = 0..self.graph.states;
            return states
                .filter(|&state| self.graph.diverges(state, |_| true))
                .collect();
        }
        let mut value = self.operand();
        if close == "]" {
            value = self.not(&value);
        }
        for (label, most) in path.into_iter().rev() {
            let before = |value: &States| -> States {
                let edges = self.graph.edges.iter();
                edges
                    .filter(|edge| edge.1 == label && value.contains(&edge.2))
                    .map(|edge| edge.0)
                    .collect()
            };
            match most {
                None => value = before(&value),
                Some(most) => {
                    for _ in 0..most {
                        value = &value | &before(&value);
                    }
                }
            }
        }
        if close == "]" {
            self.not(&value)
        } else {
            value
        }
    }
}
