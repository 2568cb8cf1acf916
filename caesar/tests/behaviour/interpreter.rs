//! The operational rules of ISO 8807, one by one. It shares nothing with the compiler.

use std::collections::HashMap;

use super::syntax::{
    Behaviour, GATES, Gate, Meeting, Offer, Sort, Specification, Term, VALUES, Variable,
};

/// The transitions of a state, as labels and the numbers of targets.
pub type Edges = Vec<(String, usize)>;
type Steps<'a> = Vec<(Label, State<'a>)>;
type Values = Vec<(Sort, usize)>;
type Environment = [usize; 5];
/// The image of each gate. `None` hides it.
type Images = [Option<Gate>; GATES];

#[derive(Clone, PartialEq, Eq)]
enum Label {
    Internal,
    Gate(Gate, Values),
    Exit(Values),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum State<'a> {
    Text(&'a Behaviour, Environment),
    Parallel(Box<State<'a>>, &'a Meeting, Box<State<'a>>),
    Relabel(Images, Box<State<'a>>),
    Enable(Box<State<'a>>, Sequel<'a>),
    Disable(Box<State<'a>>, Box<State<'a>>),
}

/// The right of a `>>`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sequel<'a> {
    accepted: &'a [Variable],
    behaviour: &'a Behaviour,
    environment: Environment,
}

impl Label {
    fn text(&self) -> String {
        let (mut text, values) = match self {
            Self::Internal => return "i".to_owned(),
            Self::Gate(gate, values) => (format!("G{gate}"), values),
            Self::Exit(values) => ("exit".to_owned(), values),
        };
        for &(sort, value) in values {
            text += &format!(" !{}", VALUES[sort][value]);
        }
        text
    }
}

const STOP: State = State::Text(&Behaviour::Stop, [0; 5]);

fn value(term: &Term, environment: Environment) -> (Sort, usize) {
    match term {
        Term::Constant(sort, value) => (*sort, *value),
        Term::Variable(variable) => (variable % 2, environment[*variable]),
        Term::Next(inner) => {
            let (sort, value) = value(inner, environment);
            (sort, (value + 1) % VALUES[sort].len())
        }
    }
}

/// Every list of values that some offers allow, with the environment after it.
fn instances(offers: &[Offer], outer: Environment) -> Vec<(Values, Environment)> {
    let all = |sort: Sort| (0..VALUES[sort].len()).map(|value| (sort, value)).collect();
    let mut instances = vec![(Values::new(), outer)];
    for offer in offers {
        let choices: Values = match offer {
            Offer::Emit(term) => vec![value(term, outer)],
            Offer::Receive(variable) => all(variable % 2),
            Offer::Any(sort) => all(*sort),
        };
        let mut longer = Vec::new();
        for (values, mut inner) in instances {
            for &(sort, value) in &choices {
                if let Offer::Receive(variable) = offer {
                    inner[*variable] = value;
                }
                longer.push(([&values[..], &[(sort, value)]].concat(), inner));
            }
        }
        instances = longer;
    }
    instances
}

fn holds((left, right): &(Term, Term), environment: Environment) -> bool {
    value(left, environment) == value(right, environment)
}

/// Two relabellings in a row are one, so that recursion leaves finitely many states.
fn relabel(images: Images, state: State) -> State {
    match state {
        State::Relabel(first, inner) => {
            State::Relabel(first.map(|gate| gate.and_then(|gate| images[gate])), inner)
        }
        other => State::Relabel(images, Box::new(other)),
    }
}

fn replacing(gate: Gate, image: Option<Gate>, state: State) -> State {
    relabel(
        std::array::from_fn(|each| if each == gate { image } else { Some(each) }),
        state,
    )
}

impl Specification {
    fn first_steps<'a>(&'a self, behaviour: &'a Behaviour, environment: Environment) -> Steps<'a> {
        let mut steps = Steps::new();
        match behaviour {
            Behaviour::Exit(offers) => {
                for (values, _) in instances(offers, environment) {
                    steps.push((Label::Exit(values), STOP));
                }
            }
            Behaviour::Action {
                gate,
                offers,
                predicate,
                then,
            } => {
                for (values, inner) in instances(offers, environment) {
                    if predicate.iter().all(|predicate| holds(predicate, inner)) {
                        let label = gate.map_or(Label::Internal, |gate| Label::Gate(gate, values));
                        steps.push((label, State::Text(then, inner)));
                    }
                }
            }
            _ => {
                for state in self.alternatives(behaviour, environment) {
                    steps.extend(self.steps(&state));
                }
            }
        }
        steps
    }

    /// The states whose steps are those of a behaviour that is no action.
    fn alternatives<'a>(
        &'a self,
        behaviour: &'a Behaviour,
        environment: Environment,
    ) -> Vec<State<'a>> {
        let text = |behaviour| State::Text(behaviour, environment);
        let copies = |gate: Gate, among: &[Gate], body| -> Vec<State<'a>> {
            among
                .iter()
                .map(|&actual| replacing(gate, Some(actual), text(body)))
                .collect()
        };
        match behaviour {
            Behaviour::Exit(_) | Behaviour::Action { .. } => unreachable!("it is an action"),
            Behaviour::Guard(condition, then) if holds(condition, environment) => vec![text(then)],
            Behaviour::Stop | Behaviour::Guard(..) => Vec::new(),
            Behaviour::Let(bindings, then) => {
                let mut inner = environment;
                for (variable, term) in bindings {
                    inner[*variable] = value(term, environment).1;
                }
                vec![State::Text(then, inner)]
            }
            Behaviour::Choice(left, right) => vec![text(left), text(right)],
            Behaviour::ValueChoice(variable, then) => {
                let instances = instances(&[Offer::Receive(*variable)], environment).into_iter();
                instances
                    .map(|(_, inner)| State::Text(then, inner))
                    .collect()
            }
            Behaviour::GateChoice(gate, among, then) => copies(*gate, among, then),
            Behaviour::Parallel(left, meeting, right) => vec![State::Parallel(
                text(left).into(),
                meeting,
                text(right).into(),
            )],
            Behaviour::Par {
                gate,
                among,
                meeting,
                then,
            } => {
                let copies = copies(*gate, among, then).into_iter().rev();
                let join = |right: State<'a>, left: State<'a>| {
                    State::Parallel(left.into(), meeting, right.into())
                };
                vec![copies.reduce(join).unwrap()]
            }
            Behaviour::Hide(gate, then) => vec![replacing(*gate, None, text(then))],
            Behaviour::Enable(left, accepted, behaviour) => {
                let sequel = Sequel {
                    accepted,
                    behaviour,
                    environment,
                };
                vec![State::Enable(text(left).into(), sequel)]
            }
            Behaviour::Disable(left, right) => {
                vec![State::Disable(text(left).into(), text(right).into())]
            }
            Behaviour::Call(process, gates, arguments) => {
                let process = &self.processes[*process];
                let mut inner = Environment::default();
                for (&parameter, term) in process.parameters.iter().zip(arguments) {
                    inner[parameter] = value(term, environment).1;
                }
                vec![relabel(gates.map(Some), State::Text(&process.body, inner))]
            }
        }
    }

    fn steps<'a>(&'a self, state: &State<'a>) -> Steps<'a> {
        let mut steps = Steps::new();
        match state {
            State::Text(behaviour, environment) => {
                return self.first_steps(behaviour, *environment);
            }
            State::Parallel(left, meeting, right) => {
                return self.parallel_steps(left, meeting, right);
            }
            State::Enable(left, sequel) => return self.enable_steps(left, *sequel),
            State::Relabel(images, inner) => {
                for (mut label, next) in self.steps(inner) {
                    if let Label::Gate(gate, values) = label {
                        label =
                            images[gate].map_or(Label::Internal, |gate| Label::Gate(gate, values));
                    }
                    steps.push((label, relabel(*images, next)));
                }
            }
            State::Disable(left, right) => {
                for (label, mut next) in self.steps(left) {
                    if !matches!(label, Label::Exit(_)) {
                        next = State::Disable(next.into(), right.clone());
                    }
                    steps.push((label, next));
                }
                steps.extend(self.steps(right));
            }
        }
        steps
    }

    fn parallel_steps<'a>(
        &'a self,
        left: &State<'a>,
        meeting: &'a Meeting,
        right: &State<'a>,
    ) -> Steps<'a> {
        let is_shared = |label: &Label| match label {
            Label::Internal => false,
            Label::Gate(gate, _) => meeting.as_ref().is_none_or(|gates| gates.contains(gate)),
            Label::Exit(_) => true,
        };
        let pair = |left: &State<'a>, right: &State<'a>| {
            State::Parallel(left.clone().into(), meeting, right.clone().into())
        };
        let rights = self.steps(right);
        let mut steps = Steps::new();
        for (label, next) in self.steps(left) {
            if !is_shared(&label) {
                steps.push((label, pair(&next, right)));
                continue;
            }
            for (other_label, other) in &rights {
                if *other_label == label {
                    steps.push((label.clone(), pair(&next, other)));
                }
            }
        }
        for (label, next) in rights {
            if !is_shared(&label) {
                steps.push((label, pair(left, &next)));
            }
        }
        steps
    }

    fn enable_steps<'a>(&'a self, left: &State<'a>, sequel: Sequel<'a>) -> Steps<'a> {
        let mut steps = Steps::new();
        for (label, next) in self.steps(left) {
            let Label::Exit(values) = label else {
                steps.push((label, State::Enable(next.into(), sequel)));
                continue;
            };
            let mut inner = sequel.environment;
            for (&variable, (_, value)) in sequel.accepted.iter().zip(values) {
                inner[variable] = value;
            }
            let started = State::Text(sequel.behaviour, inner);
            if self.atomic {
                steps.extend(self.steps(&started));
            } else {
                steps.push((Label::Internal, started));
            }
        }
        steps
    }

    /// The transitions of each state, unless there are more than `most` states.
    pub fn interpret(&self, most: usize) -> Option<Vec<Edges>> {
        let root = self.processes.last().unwrap();
        let mut states = vec![State::Text(&root.body, Environment::default())];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let mut graph = Vec::new();
        while graph.len() < states.len() {
            let mut edges = Edges::new();
            for (label, next) in self.steps(&states[graph.len()]) {
                let number = *numbers.entry(next.clone()).or_insert(states.len());
                if number == states.len() {
                    states.push(next);
                }
                edges.push((label.text(), number));
            }
            if states.len() > most {
                return None;
            }
            graph.push(edges);
        }
        Some(graph)
    }
}
