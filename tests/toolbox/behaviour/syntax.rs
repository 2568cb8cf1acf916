//! Random specifications, and their text.
//!
//! There are three gate names and four variable names, so that names hide each other all the time.
//! Even variables are colours, of which there are three, and odd ones are sides, of which there are two.

use fastrand::Rng;

pub const GATES: usize = 3;
pub type Gate = usize;
pub type Variable = usize;
pub type Sort = usize;
pub const VALUES: [&[&str]; 2] = [&["RED", "GREEN", "BLUE"], &["LEFT", "RIGHT"]];
const SORTS: [&str; 2] = ["Colour", "Side"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(Sort, usize),
    Variable(Variable),
    /// The next value, round and round.
    Next(Box<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Offer {
    Emit(Term),
    Receive(Variable),
    Any(Sort),
}

/// `None` is `||`.
pub type Meeting = Option<Vec<Gate>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Behaviour {
    Stop,
    Exit(Vec<Offer>),
    Action(
        Option<Gate>,
        Vec<Offer>,
        Option<(Term, Term)>,
        Box<Behaviour>,
    ),
    Guard((Term, Term), Box<Behaviour>),
    Let(Vec<(Variable, Term)>, Box<Behaviour>),
    Choice(Box<Behaviour>, Box<Behaviour>),
    ValueChoice(Variable, Box<Behaviour>),
    GateChoice(Gate, Vec<Gate>, Box<Behaviour>),
    Parallel(Box<Behaviour>, Meeting, Box<Behaviour>),
    Par(Gate, Vec<Gate>, Meeting, Box<Behaviour>),
    Hide(Gate, Box<Behaviour>),
    Enable(Box<Behaviour>, Vec<Variable>, Box<Behaviour>),
    Disable(Box<Behaviour>, Box<Behaviour>),
    Call(usize, [Gate; GATES], Vec<Term>),
}

#[derive(Debug)]
pub struct Process {
    pub parameters: Vec<Variable>,
    pub exit: Vec<Sort>,
    pub body: Behaviour,
}

/// The last process is the specification itself.
#[derive(Debug)]
pub struct Specification {
    pub atomic: bool,
    pub processes: Vec<Process>,
}

#[derive(Clone)]
struct Context {
    visible: Vec<Variable>,
    exit: Vec<Sort>,
    /// Processes come in pairs. One may call those of earlier pairs anywhere, and those of its own
    /// pair only after an action and in tail position.
    pair: usize,
    tail: bool,
    guarded: bool,
}

struct Generator {
    random: Rng,
    headers: Vec<(Vec<Variable>, Vec<Sort>)>,
}

impl Specification {
    pub fn random(seed: u64) -> Self {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            headers: Vec::new(),
        };
        let count = 2 * generator.random.usize(..3);
        for _ in 0..count {
            let header = (generator.variables(), generator.exit());
            generator.headers.push(header);
        }
        let headers = [
            generator.headers.clone(),
            vec![(Vec::new(), generator.exit())],
        ]
        .concat();
        let processes = headers
            .into_iter()
            .enumerate()
            .map(|(index, (parameters, exit))| {
                let context = Context {
                    visible: parameters.clone(),
                    exit: exit.clone(),
                    pair: index / 2,
                    tail: true,
                    guarded: false,
                };
                let size = generator
                    .random
                    .usize(2..if index == count { 16 } else { 9 });
                Process {
                    parameters,
                    exit,
                    body: *generator.behaviour(size, context),
                }
            });
        Self {
            processes: processes.collect(),
            atomic: seed.is_multiple_of(4),
        }
    }

    pub fn text(&self) -> String {
        let functionality = |process: &Process| {
            format!(
                "exit{}",
                parenthesised(process.exit.iter().map(|&sort| SORTS[sort].to_owned()))
            )
        };
        let (root, processes) = self.processes.split_last().unwrap();
        let definitions = processes.iter().enumerate().map(|(index, process)| {
            let parameters = parenthesised(process.parameters.iter().map(declaration));
            format!(
                "process P{index} [g0, g1, g2]{parameters} : {} :=\n  {}\nendproc\n",
                functionality(process),
                process.body.text()
            )
        });
        format!(
            "specification Random [g0, g1, g2] : {} {}\ntype T is sorts Colour, Side\n  opns red, green, blue : -> Colour  left, right : -> Side\n  \
             next : Colour -> Colour  next : Side -> Side\n  eqns ofsort Colour next (red) = green; next (green) = blue; next (blue) = red;\n  \
             ofsort Side next (left) = right; next (right) = left;\nendtype\nbehaviour\n  {}\nwhere\n{}endspec\n",
            functionality(root),
            if self.atomic { "(*! atomic *)" } else { "" },
            root.body.text(),
            definitions.collect::<String>()
        )
    }
}

impl Generator {
    fn variables(&mut self) -> Vec<Variable> {
        let count = [0, 1, 1, 2][self.random.usize(..4)];
        let mut chosen = self.random.choose_multiple(0..4, count);
        self.random.shuffle(&mut chosen);
        chosen
    }

    fn exit(&mut self) -> Vec<Sort> {
        [vec![], vec![], vec![], vec![1], vec![1], vec![0, 1]][self.random.usize(..6)].clone()
    }

    fn gate(&mut self) -> Gate {
        [0, 0, 1, 1, 2][self.random.usize(..5)]
    }

    fn gates(&mut self) -> Vec<Gate> {
        (0..self.random.usize(1..3)).map(|_| self.gate()).collect()
    }

    fn meeting(&mut self) -> Meeting {
        match self.random.usize(..6) {
            0 => None,
            1 | 2 => Some(Vec::new()),
            _ => Some(self.gates()),
        }
    }

    fn term(&mut self, sort: Sort, visible: &[Variable]) -> Term {
        let own: Vec<_> = visible
            .iter()
            .filter(|&variable| variable % 2 == sort)
            .collect();
        match (self.random.usize(..6), self.random.choice(own)) {
            (0, _) => Term::Next(Box::new(self.term(sort, visible))),
            (2.., Some(&variable)) => Term::Variable(variable),
            _ => Term::Constant(sort, self.random.usize(..VALUES[sort].len())),
        }
    }

    fn condition(&mut self, visible: &[Variable]) -> (Term, Term) {
        let sort = visible.last().map_or(1, |variable| variable % 2);
        (self.term(sort, visible), self.term(sort, visible))
    }

    fn leaf(&mut self, context: &Context) -> Behaviour {
        let reach = 2 * (context.pair + usize::from(context.tail && context.guarded));
        let callable: Vec<usize> = (0..reach.min(self.headers.len()))
            .filter(|&index| self.headers[index].1 == context.exit)
            .collect();
        match (self.random.usize(..8), self.random.choice(callable)) {
            (0, _) => Behaviour::Stop,
            (3.., Some(process)) => {
                let mut gates = [0, 1, 2].map(|gate| {
                    if self.random.usize(..6) == 0 {
                        self.gate()
                    } else {
                        gate
                    }
                });
                gates.rotate_left(self.random.usize(..5).saturating_sub(2));
                Behaviour::Call(
                    process,
                    gates,
                    self.headers[process]
                        .0
                        .clone()
                        .iter()
                        .map(|variable| self.term(variable % 2, &context.visible))
                        .collect(),
                )
            }
            _ => {
                let value = |&sort: &Sort| {
                    if self.random.usize(..3) == 0 {
                        Offer::Any(sort)
                    } else {
                        Offer::Emit(self.term(sort, &context.visible))
                    }
                };
                Behaviour::Exit(context.exit.iter().map(value).collect())
            }
        }
    }

    fn action(&mut self, size: usize, context: Context) -> Behaviour {
        let gate = (self.random.usize(..7) > 0).then(|| self.gate());
        let mut offers = Vec::new();
        let mut visible = context.visible.clone();
        // A gate mostly has offers of one shape, so that rendezvous succeed.
        let shape = gate.map_or(0, |gate| {
            if self.random.usize(..8) == 0 {
                self.gate()
            } else {
                gate
            }
        });
        for &sort in [&[][..], &[1], &[1, 0]][shape] {
            let variable = sort + 2 * self.random.usize(..2);
            offers.push(if self.random.bool() {
                Offer::Emit(self.term(sort, &context.visible))
            } else {
                Offer::Receive(variable)
            });
            visible.extend(
                offers
                    .last()
                    .filter(|offer| matches!(offer, Offer::Receive(_)))
                    .map(|_| variable),
            );
        }
        let predicate =
            (!offers.is_empty() && self.random.usize(..4) == 0).then(|| self.condition(&visible));
        Behaviour::Action(
            gate,
            offers,
            predicate,
            self.behaviour(
                size,
                Context {
                    visible,
                    guarded: true,
                    ..context
                },
            ),
        )
    }

    fn behaviour(&mut self, size: usize, context: Context) -> Box<Behaviour> {
        let Some(size) = size.checked_sub(1) else {
            return Box::new(self.leaf(&context));
        };
        let left = self.random.usize(..=size);
        let inside = Context {
            tail: false,
            ..context.clone()
        };
        let seeing = |variables: &[Variable]| Context {
            visible: [&context.visible, variables].concat(),
            ..context.clone()
        };
        Box::new(match self.random.usize(..30) {
            0 => Behaviour::Guard(
                self.condition(&context.visible),
                self.behaviour(size, context),
            ),
            1 => {
                let variables = [self.variables(), vec![0]]
                    .into_iter()
                    .find(|chosen| !chosen.is_empty())
                    .unwrap();
                let bindings = variables
                    .iter()
                    .map(|&variable| (variable, self.term(variable % 2, &context.visible)))
                    .collect();
                Behaviour::Let(bindings, self.behaviour(size, seeing(&variables)))
            }
            2 => {
                let variable = self.random.usize(..4);
                Behaviour::ValueChoice(variable, self.behaviour(size, seeing(&[variable])))
            }
            3 => Behaviour::GateChoice(self.gate(), self.gates(), self.behaviour(size, context)),
            4 => Behaviour::Par(
                self.gate(),
                self.gates(),
                self.meeting(),
                self.behaviour(size / 2, inside),
            ),
            5 | 6 => Behaviour::Hide(self.gate(), self.behaviour(size, context)),
            7..=10 => Behaviour::Choice(
                self.behaviour(left, context.clone()),
                self.behaviour(size - left, context),
            ),
            11..=14 => Behaviour::Parallel(
                self.behaviour(left, inside.clone()),
                self.meeting(),
                self.behaviour(size - left, inside),
            ),
            15 | 16 => Behaviour::Disable(
                self.behaviour(left, inside),
                self.behaviour(size - left, context),
            ),
            17..=19 => {
                let exit = self.exit();
                let variables: Vec<Variable> = exit
                    .iter()
                    .map(|sort| sort + 2 * self.random.usize(..2))
                    .collect();
                Behaviour::Enable(
                    self.behaviour(left, Context { exit, ..inside }),
                    variables.clone(),
                    self.behaviour(size - left, seeing(&variables)),
                )
            }
            _ => self.action(size, context),
        })
    }
}

fn listed(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn parenthesised(items: impl IntoIterator<Item = String>) -> String {
    Some(listed(items))
        .filter(|text| !text.is_empty())
        .map(|text| format!(" ({text})"))
        .unwrap_or_default()
}

fn declaration(variable: &Variable) -> String {
    format!("x{variable} : {}", SORTS[variable % 2])
}

fn gates(gates: &[Gate]) -> String {
    listed(gates.iter().map(|gate| format!("g{gate}")))
}

fn operator(meeting: &Meeting) -> String {
    meeting.as_ref().map_or("||".to_owned(), |listed| {
        if listed.is_empty() {
            "|||".to_owned()
        } else {
            format!("|[{}]|", gates(listed))
        }
    })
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
            Self::Action(gate, offers, predicate, then) => {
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
            Self::Par(gate, among, meeting, then) => format!(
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
