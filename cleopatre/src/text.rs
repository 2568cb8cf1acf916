//! Formulas as text, with their negations pushed inwards.

use alesia_base::stack::deep;

use crate::Properties;
use crate::formula::{Formula, Node, TRUE};

const LONGEST_TEXT: usize = 300;

/// What stands around a formula, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inside {
    Nothing,
    Prefix,
    Connective(&'static str),
}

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
        writer.formula(formula, Inside::Nothing);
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

    fn formula(&mut self, formula: Formula, inside: Inside) {
        if self.text.len() > LONGEST_TEXT {
            return;
        }
        let properties = self.properties;
        let positive = formula.positive;
        match properties[formula] {
            Node::True => self.put(if positive { "true" } else { "false" }),
            Node::Init => self.atom(positive, "init"),
            // That a formula of CTL is about the start goes without saying.
            Node::Start if properties.is_ctl => {
                self.put(if positive { "not false" } else { "not true" })
            }
            Node::And(left, right) if properties.is_ctl && properties[left] == Node::Start => {
                self.formula(formula.signed(right), inside)
            }
            Node::Start => self.atom(positive, "start"),
            Node::Sink => self.atom(positive, self.either("sink", "deadlock")),
            Node::Enable(action) => self.atom(
                positive,
                &format!("enable({})", properties.actions[action].pattern),
            ),
            Node::After(action) => self.atom(
                positive,
                &format!("after({})", properties.actions[action].pattern),
            ),
            Node::Atom(atom) => self.atom(positive, &format!("({})", properties.atoms[atom].text)),
            Node::And(left, right) => self.junction(formula, [left, right], inside),
            Node::Next(inner) => {
                self.put(if positive { "EX " } else { "AX " });
                self.formula(formula.signed(inner), Inside::Prefix);
            }
            Node::Until {
                every,
                meanwhile,
                goal,
            } => self.until(positive, every, meanwhile, goal),
        }
    }

    fn atom(&mut self, positive: bool, text: &str) {
        if !positive {
            self.put(self.either("not ", "!"));
        }
        self.put(text);
    }

    /// A conjunction or, if it is negated, a disjunction.
    fn junction(&mut self, whole: Formula, [left, right]: [Formula; 2], outer: Inside) {
        let connective = if whole.positive {
            self.either(" and ", " && ")
        } else {
            self.either(" or ", " || ")
        };
        let inside = Inside::Connective(connective);
        let needs_parentheses = outer != Inside::Nothing && outer != inside;
        if needs_parentheses {
            self.put("(");
        }
        deep(|| self.formula(whole.signed(left), inside));
        self.put(connective);
        deep(|| self.formula(whole.signed(right), inside));
        if needs_parentheses {
            self.put(")");
        }
    }

    fn until(&mut self, positive: bool, every: bool, meanwhile: Formula, goal: Formula) {
        if self.properties.is_ctl && meanwhile != TRUE {
            if !positive {
                self.put("!");
            }
            self.put(if every { "A[" } else { "E[" });
            self.formula(meanwhile, Inside::Prefix);
            self.put(" U ");
            self.formula(goal, Inside::Prefix);
            self.put("]");
            return;
        }
        self.put(match (every, positive) {
            (false, true) => self.either("pot", "EF"),
            (true, true) => self.either("inev", "AF"),
            (false, false) => self.either("al", "AG"),
            (true, false) => self.either("some", "EG"),
        });
        if meanwhile != TRUE {
            self.put("[");
            self.formula(meanwhile, Inside::Nothing);
            self.put("]");
        }
        self.put(" ");
        self.formula(if positive { goal } else { !goal }, Inside::Prefix);
    }
}
