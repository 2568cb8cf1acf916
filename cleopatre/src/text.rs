//! Formulas as text, with their negations pushed inwards.

use alesia_base::stack::deep;

use crate::Properties;
use crate::formula::{Formula, Node, TRUE};

const LONGEST_TEXT: usize = 300;

struct Writer<'a> {
    properties: &'a Properties,
    text: String,
}

impl Properties {
    /// A formula that is too long to read ends in `...`.
    pub(crate) fn text(&self, formula: Formula) -> String {
        let mut writer = Writer {
            properties: self,
            text: String::new(),
        };
        writer.formula(formula, None);
        if writer.text.len() > LONGEST_TEXT {
            writer.text + "..."
        } else {
            writer.text
        }
    }

    /// The remark on a point of a trace where a formula holds.
    pub(crate) fn mark(&self, formula: Formula) -> String {
        if formula == TRUE {
            "here: nothing more is needed".to_owned()
        } else {
            format!("here: {}", self.text(formula))
        }
    }
}

impl Writer<'_> {
    fn put(&mut self, words: &str) {
        if self.text.len() <= LONGEST_TEXT {
            self.text += words;
        }
    }

    fn either(&self, ltac: &'static str, ctl: &'static str) -> &'static str {
        if self.properties.is_ctl { ctl } else { ltac }
    }

    /// `inside` is the operator around the formula: a connective, or "" for any prefix.
    fn formula(&mut self, formula: Formula, inside: Option<&str>) {
        if self.text.len() > LONGEST_TEXT {
            return;
        }
        let properties = self.properties;
        let signed = |inner: Formula| {
            if formula.positive { inner } else { !inner }
        };
        let atom = match properties[formula] {
            Node::True => return self.put(if formula.positive { "true" } else { "false" }),
            Node::Init => "init".to_owned(),
            // That a formula of CTL is about the start goes without saying.
            Node::Start if properties.is_ctl => {
                return self.put(if formula.positive {
                    "not false"
                } else {
                    "not true"
                });
            }
            Node::And(left, right) if properties.is_ctl && properties[left] == Node::Start => {
                return self.formula(signed(right), inside);
            }
            Node::Start => "start".to_owned(),
            Node::Sink => self.either("sink", "deadlock").to_owned(),
            Node::Enable(action) => format!("enable({})", properties.actions[action].pattern),
            Node::After(action) => format!("after({})", properties.actions[action].pattern),
            Node::Atom(atom) => format!("({})", properties.atoms[atom].text),
            Node::And(left, right) => {
                let connective = if formula.positive {
                    self.either(" and ", " && ")
                } else {
                    self.either(" or ", " || ")
                };
                let [open, close] = if inside.is_none_or(|outer| outer == connective) {
                    [""; 2]
                } else {
                    ["(", ")"]
                };
                for (before, operand) in [(open, left), (connective, right)] {
                    self.put(before);
                    deep(|| self.formula(signed(operand), Some(connective)));
                }
                return self.put(close);
            }
            Node::Next(inner) => {
                self.put(if formula.positive { "EX " } else { "AX " });
                return self.formula(signed(inner), Some(""));
            }
            Node::Until {
                every,
                meanwhile,
                goal,
            } => return self.until(formula.positive, every, meanwhile, goal),
        };
        self.put(if formula.positive {
            ""
        } else {
            self.either("not ", "!")
        });
        self.put(&atom);
    }

    fn until(&mut self, positive: bool, every: bool, meanwhile: Formula, goal: Formula) {
        if self.properties.is_ctl && meanwhile != TRUE {
            self.put([["!E[", "E["], ["!A[", "A["]][usize::from(every)][usize::from(positive)]);
            self.formula(meanwhile, Some(""));
            self.put(" U ");
            self.formula(goal, Some(""));
            return self.put("]");
        }
        let (ltac, ctl) = [
            [("al", "AG"), ("pot", "EF")],
            [("some", "EG"), ("inev", "AF")],
        ][usize::from(every)][usize::from(positive)];
        self.put(self.either(ltac, ctl));
        if meanwhile != TRUE {
            self.put("[");
            self.formula(meanwhile, None);
            self.put("]");
        }
        self.put(" ");
        self.formula(if positive { goal } else { !goal }, Some(""));
    }
}
