//! Random systems and expressions, with their members as plain sets of tuples.

use std::collections::BTreeSet;

use fastrand::Rng;

use End::{Source, Target};

/// Each field has a digit or a letter for each component. A state has only a source.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub source: String,
    pub label: String,
    pub target: String,
}

pub type Members = BTreeSet<Member>;

#[derive(Clone, Copy)]
pub enum End {
    Source,
    Target,
}

impl End {
    fn choose<T>(self, for_source: T, for_target: T) -> T {
        match self {
            Source => for_source,
            Target => for_target,
        }
    }

    fn of(self, transition: &Member) -> Member {
        state(self.choose(&transition.source, &transition.target))
    }
}

const FUNCTIONS: &str = r"
function doomed(X : state; Y : trans) return Z : state; var T : _trans
begin Z = X \/ (* - src(T)); T = Y /\ rtgt(* - Z) end.
function lasting(X : state; Y : trans) return Z : _state;
begin Z = X /\ src(Y /\ rtgt(Z)) end.
";

fn state(name: &str) -> Member {
    Member {
        source: name.to_owned(),
        ..Member::default()
    }
}

fn those_of(members: &Members, holds: impl Fn(&Member) -> bool) -> Members {
    members.iter().filter(|each| holds(each)).cloned().collect()
}

/// The sources or the targets of some transitions.
pub fn ends(transitions: &Members, end: End) -> Members {
    transitions.iter().map(|each| end.of(each)).collect()
}

/// Those of some transitions that have one end among some states.
pub fn at(transitions: &Members, end: End, states: &Members) -> Members {
    those_of(transitions, |each| states.contains(&end.of(each)))
}

fn fixpoint(start: Members, step: impl Fn(&Members) -> Members) -> Members {
    let next = step(&start);
    if next == start {
        start
    } else {
        fixpoint(next, step)
    }
}

/// The far ends of the paths that are not empty, and have their `near` ends among some states.
fn reach(from: &Members, within: &Members, near: End) -> Members {
    let far = near.choose(Target, Source);
    fixpoint(Members::new(), |known| {
        ends(&at(within, near, &(known | from)), far)
    })
}

/// The transitions of `within` that lie on a cycle in it with one of `needed`.
fn loops(needed: &Members, within: &Members) -> Members {
    let leads_to = |first: &Member, second: &Member| {
        let from = Members::from([Target.of(first)]);
        first.target == second.source || reach(&from, within, Source).contains(&Source.of(second))
    };
    let needed = needed & within;
    those_of(within, |each| {
        needed
            .iter()
            .any(|other| leads_to(each, other) && leads_to(other, each))
    })
}

/// Each of some members with each part of one more component.
fn extended(members: &Members, parts: &[Member]) -> Members {
    let mut longer = Members::new();
    for member in members {
        for part in parts {
            longer.insert(Member {
                source: format!("{}{}", member.source, part.source),
                label: format!("{}{}", member.label, part.label),
                target: format!("{}{}", member.target, part.target),
            });
        }
    }
    longer
}

/// Over three states, with `e` as the label that does nothing.
fn random_transitions(random: &mut Rng) -> Vec<Member> {
    let transition = |source: u8, label: char, target: u8| Member {
        source: source.to_string(),
        label: label.to_string(),
        target: target.to_string(),
    };
    let mut transitions = Vec::new();
    for label in "aabbab".chars() {
        transitions.push(transition(random.u8(..3), label, random.u8(..3)));
    }
    for state in 0..3 {
        transitions.push(transition(state, 'e', state));
    }
    transitions
}

pub struct System {
    pub text: String,
    initial: Members,
    pub states: Members,
    pub transitions: Members,
}

pub struct Expression {
    pub text: String,
    pub members: Members,
}

fn expression(text: impl Into<String>, members: Members) -> Expression {
    Expression {
        text: text.into(),
        members,
    }
}

impl System {
    pub fn random(random: &mut Rng) -> Self {
        let width = random.usize(1..4);
        let mut text = String::new();
        let mut possible = Members::from([state("")]);
        let mut initial = Members::from([state("")]);
        for component in 0..width {
            let transitions = random_transitions(random);
            let last_initial = random.u8(1..3) - 1;
            text += &format!("transition_system A{component};\n");
            for Member {
                source,
                label,
                target,
            } in &transitions
            {
                text += &format!("{source} |- {label} -> {target};\n");
            }
            text += &format!("<initial = {{0, {last_initial}}}; odd = {{1}}>.\n");
            possible = extended(&possible, &transitions);
            initial = extended(&initial, &[state("0"), state(&last_initial.to_string())]);
        }
        let (mut labels, mut vectors) = (Vec::new(), Vec::new());
        for _ in 0..random.usize(1..6) {
            let part = |_| ["a", "b", "e", "e"][random.usize(..4)];
            let parts: Vec<&str> = (0..width).map(part).collect();
            labels.push(parts.concat());
            vectors.push(format!("({})", parts.join(" . ")));
        }
        let list: Vec<_> = (0..width).map(|each| format!("A{each}")).collect();
        text += &format!(
            "synchronization_system S <list = ({})>;\n{}.\nsync(S, P);{FUNCTIONS}",
            list.join(", "),
            vectors.join(";\n")
        );
        possible.retain(|each| labels.contains(&each.label));
        let states = &reach(&initial, &possible, Source) | &initial;
        let transitions = at(&possible, Source, &states);
        Self {
            text,
            initial,
            states,
            transitions,
        }
    }

    /// An expression for states or for transitions.
    pub fn expression(&self, random: &mut Rng, of_states: bool, depth: usize) -> Expression {
        let choice = random.usize(..if depth == 0 { 4 } else { 13 });
        let end = [Source, Target][random.usize(..2)];
        let mut operand = |of_states| self.expression(random, of_states, depth - 1);
        let call = |name: &str, left: &Expression, right: &Expression, members| {
            expression(format!("{name}({}, {})", left.text, right.text), members)
        };
        match (choice, of_states) {
            (..4, _) => self.atom(choice, of_states),
            (4..7, _) => {
                let (left, right) = (operand(of_states), operand(of_states));
                let (sign, members) = match choice {
                    4 => ("\\/", &left.members | &right.members),
                    5 => ("/\\", &left.members & &right.members),
                    _ => ("-", &left.members - &right.members),
                };
                expression(format!("({} {sign} {})", left.text, right.text), members)
            }
            (7 | 8, true) => {
                let inner = operand(false);
                let text = format!("{}({})", end.choose("src", "tgt"), inner.text);
                expression(text, ends(&inner.members, end))
            }
            (7..10, false) => {
                let inner = operand(true);
                let text = format!("{}({})", end.choose("rsrc", "rtgt"), inner.text);
                expression(text, at(&self.transitions, end, &inner.members))
            }
            (_, false) => {
                let (needed, within) = (operand(false), operand(false));
                call(
                    "loop",
                    &needed,
                    &within,
                    loops(&needed.members, &within.members),
                )
            }
            (_, true) => {
                let (left, right) = (operand(true), operand(false));
                let (from, within) = (&left.members, &right.members);
                let (name, members) = match choice {
                    9 => ("doomed", self.doomed(from, within)),
                    10 => ("lasting", self.lasting(from, within)),
                    _ => (end.choose("reach", "coreach"), reach(from, within, end)),
                };
                call(name, &left, &right, members)
            }
        }
    }

    fn atom(&self, choice: usize, of_states: bool) -> Expression {
        let all = if of_states {
            &self.states
        } else {
            &self.transitions
        };
        let such = |text, holds: fn(&Member) -> bool| expression(text, those_of(all, holds));
        match (choice, of_states) {
            (0, true) => expression("initial", self.initial.clone()),
            (1, true) => such("odd[1]", |each| each.source.starts_with('1')),
            (2, true) => such("!state[1] # \"2\"", |each| !each.source.starts_with('2')),
            (_, true) => such("!state = \"e(*0)\"", |each| each.source.ends_with('0')),
            (0 | 1, false) => such("rsrc(*)", |_| true),
            (2, false) => such("!label[1] = \"a\"", |each| each.label.starts_with('a')),
            (_, false) => such("!label # \"*b*\"", |each| !each.label.contains('b')),
        }
    }

    fn doomed(&self, goal: &Members, within: &Members) -> Members {
        fixpoint(Members::new(), |known| {
            let escapes = at(within, Target, &(&self.states - known));
            goal | &(&self.states - &ends(&escapes, Source))
        })
    }

    fn lasting(&self, allowed: &Members, within: &Members) -> Members {
        fixpoint(self.states.clone(), |known| {
            allowed & &ends(&at(within, Target, known), Source)
        })
    }
}
