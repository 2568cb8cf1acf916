//! Random specifications, and their text.
//!
//! There are three gate names and four variable names, so that names hide each other all the time.
//! Even variables are colours, of which there are three, and odd ones are sides, of which there are two.
//! A fifth variable is the depth of a recursion that guards end: red, then green, and blue at last.

use fastrand::Rng;

pub const GATES: usize = 3;
pub type Gate = usize;
pub type Variable = usize;
pub type Sort = usize;
pub const VALUES: [&[&str]; 2] = [&["RED", "GREEN", "BLUE"], &["LEFT", "RIGHT"]];
const DEPTH: Variable = 4;
const BLUE: usize = 2;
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

/// How the processes of a pair may call each other, beside in tail position after an action.
#[derive(Clone, Copy, PartialEq)]
enum Recursion {
    Plain,
    /// In tail position with no action before, from any depth.
    Silent,
    /// Anywhere, from a constant depth.
    Nested,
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
    /// Whether a guard has shown that the depth is not the last.
    may_descend: bool,
}

struct Generator {
    random: Rng,
    headers: Vec<(Vec<Variable>, Vec<Sort>)>,
    recursions: Vec<Recursion>,
}

impl Specification {
    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let pairs = random.usize(..3);
        Self::with_pairs(seed, random, vec![Recursion::Plain; pairs])
    }

    /// One with recursion that guards end.
    pub fn random_with_depths(seed: u64) -> Self {
        use Recursion::{Nested, Plain, Silent};
        let mut random = Rng::with_seed(seed);
        let pairs: [&[Recursion]; 6] = [
            &[Nested],
            &[Silent],
            &[Plain, Nested],
            &[Silent, Nested],
            &[Nested, Silent],
            &[Nested, Plain],
        ];
        let pairs = pairs[random.usize(..6)].to_vec();
        Self::with_pairs(seed, random, pairs)
    }

    fn with_pairs(seed: u64, random: Rng, recursions: Vec<Recursion>) -> Self {
        let count = 2 * recursions.len();
        let has_depths = recursions.iter().any(|&kind| kind != Recursion::Plain);
        let mut generator = Generator {
            random,
            headers: Vec::new(),
            recursions,
        };
        for index in 0..count {
            let (mut parameters, exit) = (generator.variables(), generator.exit());
            if generator.recursions[index / 2] != Recursion::Plain {
                parameters.push(DEPTH);
            }
            generator.headers.push((parameters, exit));
        }
        let mut headers = generator.headers.clone();
        headers.push((Vec::new(), generator.exit()));
        if has_depths {
            // With one functionality, more calls are possible.
            let exit = headers[count].1.clone();
            for header in headers.iter_mut().chain(&mut generator.headers) {
                header.1.clone_from(&exit);
            }
        }
        let mut processes = Vec::new();
        for (index, (parameters, exit)) in headers.into_iter().enumerate() {
            let context = Context {
                visible: parameters.clone(),
                exit: exit.clone(),
                pair: index / 2,
                tail: true,
                guarded: false,
                may_descend: false,
            };
            let body = if parameters.contains(&DEPTH) {
                generator.body_by_depth(&context)
            } else {
                let most = if index < count {
                    9
                } else if has_depths {
                    5
                } else {
                    16
                };
                let size = generator.random.usize(2..most);
                *generator.behaviour(size, context)
            };
            processes.push(Process {
                parameters,
                exit,
                body,
            });
        }
        Self {
            processes,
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

    /// A behaviour for each depth, behind its guard.
    fn body_by_depth(&mut self, context: &Context) -> Behaviour {
        let mut body = Behaviour::Stop;
        for depth in 0..=BLUE {
            let inner = Context {
                may_descend: depth != BLUE,
                ..context.clone()
            };
            let size = self.random.usize(..4);
            let guard = (Term::Variable(DEPTH), Term::Constant(0, depth));
            let guarded = Behaviour::Guard(guard, self.behaviour(size, inner));
            body = Behaviour::Choice(guarded.into(), body.into());
        }
        body
    }

    /// Whether a call of the caller's own pair is sure to end, if it goes one deeper.
    fn descends(&self, context: &Context) -> bool {
        context.may_descend && (context.tail || self.recursions[context.pair] == Recursion::Nested)
    }

    fn argument(&mut self, parameter: Variable, process: usize, context: &Context) -> Term {
        let is_nested = self.recursions[process / 2] == Recursion::Nested;
        let is_own = process / 2 == context.pair;
        if parameter != DEPTH {
            self.term(parameter % 2, &context.visible)
        } else if is_own && self.descends(context) {
            Term::Next(Term::Variable(DEPTH).into())
        } else if is_own && is_nested {
            Term::Variable(DEPTH)
        } else if is_nested {
            Term::Constant(0, self.random.usize(..BLUE))
        } else {
            self.term(0, &context.visible)
        }
    }

    fn leaf(&mut self, context: &Context) -> Behaviour {
        let calls_own_pair = (context.tail && context.guarded) || self.descends(context);
        let reach = 2 * (context.pair + usize::from(calls_own_pair));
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
                        .map(|&parameter| self.argument(parameter, process, context))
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
