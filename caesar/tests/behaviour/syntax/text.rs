//! Writes a random specification in LOTOS.

use super::{Behaviour, Gate, Meeting, Offer, Process, Specification, Term, VALUES, Variable};

const SORTS: [&str; 2] = ["Colour", "Side"];
const TYPES: &str = "type T is sorts Colour, Side
  opns red, green, blue : -> Colour  left, right : -> Side
  next : Colour -> Colour  next : Side -> Side
  eqns ofsort Colour next (red) = green; next (green) = blue; next (blue) = red;
  ofsort Side next (left) = right; next (right) = left;
endtype";

impl Specification {
    pub fn text(&self) -> String {
        self.text_over(TYPES)
    }

    /// With other types, which have the same sorts, constants and `next`.
    pub fn text_over(&self, types: &str) -> String {
        let (root, processes) = self.processes.split_last().unwrap();
        let atomic = if self.atomic { "(*! atomic *)" } else { "" };
        let mut text = format!(
            "specification Random [g0, g1, g2] : {} {atomic}\n{types}\nbehaviour\n  {}\nwhere\n",
            functionality(root),
            root.body.text()
        );
        for (index, process) in processes.iter().enumerate() {
            let parameters = parenthesised(process.parameters.iter().map(declaration));
            text += &format!(
                "process P{index} [g0, g1, g2]{parameters} : {} :=\n  {}\nendproc\n",
                functionality(process),
                process.body.text()
            );
        }
        text + "endspec\n"
    }
}

fn functionality(process: &Process) -> String {
    let sorts = process.exit.iter().map(|&sort| SORTS[sort].to_owned());
    format!("exit{}", parenthesised(sorts))
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn parenthesised(items: impl IntoIterator<Item = String>) -> String {
    let text = listed(items);
    if text.is_empty() {
        text
    } else {
        format!(" ({text})")
    }
}

fn declaration(variable: &Variable) -> String {
    format!("x{variable} : {}", SORTS[variable % 2])
}

fn gates(gates: &[Gate]) -> String {
    listed(gates.iter().map(|gate| format!("g{gate}")))
}

fn operator(meeting: &Meeting) -> String {
    match meeting.as_deref() {
        None => "||".to_owned(),
        Some([]) => "|||".to_owned(),
        Some(shared) => format!("|[{}]|", gates(shared)),
    }
}

impl Term {
    fn text(&self) -> String {
        match self {
            Term::Constant(sort, value) => VALUES[*sort][*value].to_lowercase(),
            Term::Variable(variable) => format!("x{variable}"),
            Term::Next(inner) => format!("next ({})", inner.text()),
        }
    }
}

impl Behaviour {
    fn text(&self) -> String {
        let condition =
            |(left, right): &(Term, Term)| format!("[{} = {}]", left.text(), right.text());
        let offer = |offer: &Offer, mark: &str| match offer {
            Offer::Emit(term) => format!("{mark}{}", term.text()),
            Offer::Receive(variable) => format!(" ?{}", declaration(variable)),
            Offer::Any(sort) => format!("any {}", SORTS[*sort]),
        };
        match self {
            Self::Stop => "stop".to_owned(),
            Self::Exit(values) => format!(
                "exit{}",
                parenthesised(values.iter().map(|value| offer(value, "")))
            ),
            Self::Action {
                gate,
                offers,
                predicate,
                then,
            } => {
                let rest: String = offers
                    .iter()
                    .map(|each| offer(each, " !"))
                    .chain(predicate.iter().map(condition))
                    .collect();
                format!(
                    "{}{rest}; {}",
                    gate.map_or("i".to_owned(), |gate| format!("g{gate}")),
                    then.text()
                )
            }
            Self::Guard(guard, then) => format!("{} -> {}", condition(guard), then.text()),
            Self::Let(bindings, then) => format!(
                "(let {} in {})",
                listed(bindings.iter().map(|(variable, term)| format!(
                    "{} = {}",
                    declaration(variable),
                    term.text()
                ))),
                then.text()
            ),
            Self::Choice(left, right) => format!("({} [] {})", left.text(), right.text()),
            Self::ValueChoice(variable, then) => {
                format!("(choice {} [] {})", declaration(variable), then.text())
            }
            Self::GateChoice(gate, among, then) => {
                format!("(choice g{gate} in [{}] [] {})", gates(among), then.text())
            }
            Self::Parallel(left, meeting, right) => {
                format!("({} {} {})", left.text(), operator(meeting), right.text())
            }
            Self::Par {
                gate,
                among,
                meeting,
                then,
            } => format!(
                "(par g{gate} in [{}] {} {})",
                gates(among),
                operator(meeting),
                then.text()
            ),
            Self::Hide(gate, then) => format!("(hide g{gate} in {})", then.text()),
            Self::Enable(left, variables, right) if variables.is_empty() => {
                format!("({} >> {})", left.text(), right.text())
            }
            Self::Enable(left, variables, right) => format!(
                "({} >> accept {} in {})",
                left.text(),
                listed(variables.iter().map(declaration)),
                right.text()
            ),
            Self::Disable(left, right) => format!("({} [> {})", left.text(), right.text()),
            Self::Call(process, actual, arguments) => format!(
                "P{process} [{}]{}",
                gates(actual),
                parenthesised(arguments.iter().map(Term::text))
            ),
        }
    }
}
