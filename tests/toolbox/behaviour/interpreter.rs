//! The operational rules of ISO 8807, one by one. It shares nothing with the compiler.

use std::collections::HashMap;

use super::syntax::{
    Behaviour, GATES, Gate, Meeting, Offer, Sort, Specification, Term, VALUES, Variable,
};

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
    Enable(Box<State<'a>>, &'a [Variable], &'a Behaviour, Environment),
    Disable(Box<State<'a>>, Box<State<'a>>),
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

fn bound(
    mut environment: Environment,
    bindings: impl IntoIterator<Item = (Variable, usize)>,
) -> Environment {
    bindings
        .into_iter()
        .for_each(|(variable, value)| environment[variable] = value);
    environment
}

/// Every list of values that some offers allow, with the environment after it.
fn instances(offers: &[Offer], outer: Environment) -> Vec<(Values, Environment)> {
    offers
        .iter()
        .fold(vec![(Vec::new(), outer)], |so_far, offer| {
            let all = |sort: Sort| (0..VALUES[sort].len()).map(|value| (sort, value)).collect();
            let (choices, receiver): (Values, _) = match offer {
                Offer::Emit(term) => (vec![value(term, outer)], None),
                Offer::Receive(variable) => (all(variable % 2), Some(*variable)),
                Offer::Any(sort) => (all(*sort), None),
            };
            let extended = so_far.iter().flat_map(|(values, inner)| {
                choices.iter().map(move |&choice| {
                    (
                        [&values[..], &[choice]].concat(),
                        bound(*inner, receiver.map(|variable| (variable, choice.1))),
                    )
                })
            });
            extended.collect()
        })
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
    fn first_steps<'a>(
        &'a self,
        behaviour: &'a Behaviour,
        environment: Environment,
    ) -> Vec<(Label, State<'a>)> {
        let text = |behaviour| State::Text(behaviour, environment);
        let holds = |(left, right): &(Term, Term), environment| {
            value(left, environment) == value(right, environment)
        };
        let alternatives: Vec<State> = match behaviour {
            Behaviour::Stop => Vec::new(),
            Behaviour::Exit(offers) => {
                return instances(offers, environment)
                    .into_iter()
                    .map(|(values, _)| (Label::Exit(values), STOP))
                    .collect();
            }
            Behaviour::Action(gate, offers, predicate, then) => {
                let allowed = instances(offers, environment)
                    .into_iter()
                    .filter(|(_, inner)| {
                        predicate.iter().all(|predicate| holds(predicate, *inner))
                    });
                return allowed
                    .map(|(values, inner)| {
                        (
                            gate.map_or(Label::Internal, |gate| Label::Gate(gate, values)),
                            State::Text(then, inner),
                        )
                    })
                    .collect();
            }
            Behaviour::Guard(condition, then) => holds(condition, environment)
                .then(|| text(then))
                .into_iter()
                .collect(),
            Behaviour::Let(bindings, then) => vec![State::Text(
                then,
                bound(
                    environment,
                    bindings
                        .iter()
                        .map(|(variable, term)| (*variable, value(term, environment).1)),
                ),
            )],
            Behaviour::Choice(left, right) => vec![text(left), text(right)],
            Behaviour::ValueChoice(variable, then) => (0..VALUES[variable % 2].len())
                .map(|value| State::Text(then, bound(environment, [(*variable, value)])))
                .collect(),
            Behaviour::GateChoice(gate, among, then) => among
                .iter()
                .map(|&actual| replacing(*gate, Some(actual), text(then)))
                .collect(),
            Behaviour::Parallel(left, meeting, right) => vec![State::Parallel(
                text(left).into(),
                meeting,
                text(right).into(),
            )],
            Behaviour::Par(gate, among, meeting, then) => {
                let copies = among
                    .iter()
                    .map(|&actual| replacing(*gate, Some(actual), text(then)));
                copies
                    .rev()
                    .reduce(|right, left| State::Parallel(left.into(), meeting, right.into()))
                    .into_iter()
                    .collect()
            }
            Behaviour::Hide(gate, then) => vec![replacing(*gate, None, text(then))],
            Behaviour::Enable(left, variables, right) => vec![State::Enable(
                text(left).into(),
                variables,
                right,
                environment,
            )],
            Behaviour::Disable(left, right) => {
                vec![State::Disable(text(left).into(), text(right).into())]
            }
            Behaviour::Call(process, gates, arguments) => {
                let process = &self.processes[*process];
                let inner = bound(
                    [0; 5],
                    process
                        .parameters
                        .iter()
                        .copied()
                        .zip(arguments.iter().map(|term| value(term, environment).1)),
                );
                vec![relabel(gates.map(Some), State::Text(&process.body, inner))]
            }
        };
        alternatives
            .iter()
            .flat_map(|state| self.steps(state))
            .collect()
    }

    fn steps<'a>(&'a self, state: &State<'a>) -> Vec<(Label, State<'a>)> {
        match state {
            State::Text(behaviour, environment) => self.first_steps(behaviour, *environment),
            State::Relabel(images, inner) => {
                let image = |label| match label {
                    Label::Gate(gate, values) => {
                        images[gate].map_or(Label::Internal, |gate| Label::Gate(gate, values))
                    }
                    other => other,
                };
                self.steps(inner)
                    .into_iter()
                    .map(|(label, next)| (image(label), relabel(*images, next)))
                    .collect()
            }
            State::Parallel(left, meeting, right) => {
                let shared = |label: &Label| match label {
                    Label::Internal => false,
                    Label::Gate(gate, _) => {
                        meeting.as_ref().is_none_or(|gates| gates.contains(gate))
                    }
                    Label::Exit(_) => true,
                };
                let pair = |left: &State<'a>, right: &State<'a>| {
                    State::Parallel(left.clone().into(), meeting, right.clone().into())
                };
                let lefts = self.steps(left);
                let rights = self.steps(right);
                let mut steps = Vec::new();
                steps.extend(
                    lefts
                        .iter()
                        .filter(|step| !shared(&step.0))
                        .map(|(label, next)| (label.clone(), pair(next, right))),
                );
                steps.extend(
                    rights
                        .iter()
                        .filter(|step| !shared(&step.0))
                        .map(|(label, next)| (label.clone(), pair(left, next))),
                );
                for (label, next) in lefts.iter().filter(|step| shared(&step.0)) {
                    steps.extend(
                        rights
                            .iter()
                            .filter(|step| step.0 == *label)
                            .map(|(_, other)| (label.clone(), pair(next, other))),
                    );
                }
                steps
            }
            &State::Enable(ref left, variables, right, environment) => {
                let steps = self.steps(left).into_iter().flat_map(|(label, next)| {
                    let Label::Exit(values) = label else {
                        return vec![(
                            label,
                            State::Enable(next.into(), variables, right, environment),
                        )];
                    };
                    let started = State::Text(
                        right,
                        bound(
                            environment,
                            variables
                                .iter()
                                .copied()
                                .zip(values.iter().map(|value| value.1)),
                        ),
                    );
                    if self.atomic {
                        self.steps(&started)
                    } else {
                        vec![(Label::Internal, started)]
                    }
                });
                steps.collect()
            }
            State::Disable(left, right) => {
                let goes_on = |(label, next)| {
                    if matches!(label, Label::Exit(_)) {
                        (label, next)
                    } else {
                        (label, State::Disable(Box::new(next), right.clone()))
                    }
                };
                self.steps(left)
                    .into_iter()
                    .map(goes_on)
                    .chain(self.steps(right))
                    .collect()
            }
        }
    }

    /// The transitions of each state, unless there are more than `most` states.
    pub fn interpret(&self, most: usize) -> Option<Vec<Vec<(String, usize)>>> {
        let mut states = vec![State::Text(&self.processes.last().unwrap().body, [0; 5])];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let mut graph = Vec::new();
        while graph.len() < states.len() && states.len() <= most {
            let steps = self
                .steps(&states[graph.len()])
                .into_iter()
                .map(|(label, next)| {
                    let with = |name: String, values: Values| {
                        values.into_iter().fold(name, |text, (sort, value)| {
                            text + " !" + VALUES[sort][value]
                        })
                    };
                    let text = match label {
                        Label::Internal => "i".to_owned(),
                        Label::Gate(gate, values) => with(format!("G{gate}"), values),
                        Label::Exit(values) => with("exit".to_owned(), values),
                    };
                    let number = *numbers.entry(next.clone()).or_insert(states.len());
                    states.extend((number == states.len()).then_some(next));
                    (text, number)
                });
            graph.push(steps.collect());
        }
        (states.len() <= most).then_some(graph)
    }
}
