//! Writes a formula in MCL's notation: a macro for each part that is shared or long, and then the whole.

use alesia_base::stack::deep;
use alesia_formats::{Label, Labels};

use super::{Formula, Formulas, Last, Node};

/// A part that is used several times gets a name, unless it is as short as this.
const LONGEST_REPEATED: usize = 24;
/// Any part that is longer than this gets one.
const LONGEST_UNNAMED: usize = 72;

struct Text {
    words: String,
    binding: Binding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    /// It needs no parentheses to be an operand.
    Tight,
    And,
    Or,
    FixedPoint,
}

impl Text {
    fn tight(words: String) -> Self {
        let binding = Binding::Tight;
        Self { words, binding }
    }

    fn into_operand(self) -> String {
        if self.binding == Binding::Tight {
            self.words
        } else {
            format!("({})", self.words)
        }
    }
}

/// A formula is written as it is if it is `positive`, and else its negation is, pushed inwards.
struct Writer<'a> {
    formulas: &'a Formulas,
    labels: &'a Labels,
    uses: Vec<u32>,
    /// The number of each node's macro, and whether that is positive.
    names: Vec<Option<(usize, bool)>>,
    lines: Vec<String>,
}

impl Formulas {
    /// The lines of a file of MCL.
    pub(crate) fn to_mcl(&self, root: Formula, labels: &Labels) -> Vec<String> {
        let mut uses = self.uses(root);
        // A negation is not written by itself, so what it negates is used as often as it is.
        for (number, node) in self.nodes.iter().enumerate().take(uses.len()) {
            if let Node::Not(inner) = node {
                uses[inner.0 as usize] += uses[number].saturating_sub(1);
            }
        }
        let mut writer = Writer {
            formulas: self,
            labels,
            names: vec![None; uses.len()],
            uses,
            lines: Vec::new(),
        };
        let whole = writer.spelt_out(root, true);
        writer.lines.push(whole.words);
        writer.lines
    }
}

impl Writer<'_> {
    /// A part, by its name if it has or deserves one.
    fn part(&mut self, formula: Formula, positive: bool) -> Text {
        if let Node::Not(inner) = *self.formulas.node(formula) {
            return self.part(inner, !positive);
        }
        let number = formula.0 as usize;
        if let Some((name, is_positive)) = self.names[number] {
            let not = if is_positive == positive { "" } else { "not " };
            return Text::tight(format!("{not}F{name}"));
        }
        let text = deep(|| self.spelt_out(formula, positive));
        let is_repeated = self.uses[number] > 1 && text.words.len() > LONGEST_REPEATED;
        if !is_repeated && text.words.len() <= LONGEST_UNNAMED {
            return text;
        }
        let name = self.lines.len() + 1;
        self.lines
            .push(format!("macro F{name} () = ({}) end_macro", text.words));
        self.names[number] = Some((name, positive));
        Text::tight(format!("F{name}"))
    }

    fn spelt_out(&mut self, formula: Formula, positive: bool) -> Text {
        match *self.formulas.node(formula) {
            Node::All(ref parts) if parts.is_empty() => Text::tight(positive.to_string()),
            Node::All(ref parts) => {
                let parts = parts.iter().map(|&part| self.part(part, positive));
                joined(parts.collect(), positive)
            }
            Node::Not(inner) => self.spelt_out(inner, !positive),
            Node::Diverges(Formulas::TRUE) => {
                Text::tight(if positive { "<tau> @" } else { "not <tau> @" }.to_owned())
            }
            Node::Diverges(guard) => {
                let again = modal("tau", Text::tight("X".to_owned()), positive);
                let body = joined(vec![self.part(guard, positive), again], positive);
                let binder = if positive { "nu" } else { "mu" };
                Text {
                    words: format!("{binder} X . {}", body.into_operand()),
                    binding: Binding::FixedPoint,
                }
            }
            Node::Weak { guard, last, then } if guard != Formulas::TRUE => {
                let guard = self.part(guard, positive);
                let then = self.part(then, positive);
                let onward = match last {
                    Last::Nothing => then,
                    Last::Step(label) => modal(&self.action(label), then, positive),
                    Last::Stutter => modal("tau?", then, positive),
                };
                modal("tau*", joined(vec![guard, onward], positive), positive)
            }
            Node::Step(..) | Node::Weak { .. } => self.sequence(formula, positive),
        }
    }

    /// Modalities in a row, as one.
    fn sequence(&mut self, first: Formula, positive: bool) -> Text {
        let mut path = String::new();
        let mut rest = first;
        while let Some((steps, then)) = self.unguarded(rest) {
            let is_shared = self.uses[rest.0 as usize] > 1 && then != Formulas::TRUE;
            if rest != first {
                if is_shared || path.len() > LONGEST_UNNAMED {
                    break;
                }
                path += " . ";
            }
            path += &steps;
            rest = then;
        }
        modal(&path, self.part(rest, positive), positive)
    }

    /// The path of a modality that has no guard, and what follows it.
    fn unguarded(&self, formula: Formula) -> Option<(String, Formula)> {
        match *self.formulas.node(formula) {
            Node::Step(label, then) => Some((self.action(label), then)),
            Node::Weak {
                guard: Formulas::TRUE,
                last,
                then,
            } => match last {
                Last::Step(label) => Some((format!("tau* . {}", self.action(label)), then)),
                Last::Nothing | Last::Stutter => Some(("tau*".to_owned(), then)),
            },
            _ => None,
        }
    }

    fn action(&self, label: Label) -> String {
        if label == Label::INTERNAL {
            return "tau".to_owned();
        }
        format!("\"{}\"", self.labels.text(label).replace('"', "\\\""))
    }
}

fn modal(path: &str, then: Text, positive: bool) -> Text {
    let (open, close) = if positive { ('<', '>') } else { ('[', ']') };
    Text::tight(format!("{open}{path}{close} {}", then.into_operand()))
}

fn joined(parts: Vec<Text>, positive: bool) -> Text {
    let (binding, operator) = if positive {
        (Binding::And, " and ")
    } else {
        (Binding::Or, " or ")
    };
    let mut operands = Vec::new();
    for part in parts {
        operands.push(if part.binding == binding {
            part.words
        } else {
            part.into_operand()
        });
    }
    let words = operands.join(operator);
    Text { words, binding }
}
