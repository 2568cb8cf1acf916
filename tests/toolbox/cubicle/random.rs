//! Random parameterised systems, and a plain search of their instances.

use std::collections::HashSet;

use fastrand::Rng;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// The variables G, P and N, and the arrays A and B.
    global: u8,
    pointer: usize,
    number: u8,
    arrays: [Vec<u8>; 2],
}

/// Processes go by their positions among `i`, `j` and `k`.
#[derive(Clone, Copy)]
enum Literal {
    Global(bool, u8),
    Array(usize, usize, bool, u8),
    Same(usize, bool),
    Points(usize, bool),
    Before(usize, usize),
    Number(bool, u8),
}

#[derive(Clone, Copy)]
enum Update {
    /// `None` is any value.
    Global(Option<u8>),
    Pointer(Option<usize>),
    Own(u8),
    /// For each `k`: if the literal holds, B takes the value. Else it takes that of A, or stays.
    Broadcast(Literal, u8, bool),
    Count(bool),
}

struct Transition {
    processes: usize,
    guard: Vec<Literal>,
    /// One of these holds of every other process.
    others: Vec<Literal>,
    /// Whether the first holds of some process just when the second holds.
    mirror: Option<(bool, Literal, Literal)>,
    updates: Vec<Update>,
}

pub struct System {
    has_number: bool,
    bad: Vec<Literal>,
    transitions: Vec<Transition>,
}

const NAMES: [&str; 3] = ["i", "j", "k"];

impl Literal {
    fn random(random: &mut Rng, process: usize, has_number: bool) -> Self {
        let (equal, value) = (random.usize(..4) > 0, random.u8(..3));
        match random.usize(..12) {
            0 | 1 => Self::Global(equal, value),
            2 => Self::Same(process, equal),
            3 => Self::Points(process, equal),
            4 if process > 0 => {
                if random.bool() {
                    Self::Before(0, process)
                } else {
                    Self::Before(process, 0)
                }
            }
            5 | 6 if has_number => Self::Number(equal, value),
            _ => Self::Array(usize::from(random.usize(..3) == 0), process, equal, value),
        }
    }

    fn text(self) -> String {
        let sign = |equal| if equal { "=" } else { "<>" };
        match self {
            Self::Global(equal, value) => format!("G {} V{value}", sign(equal)),
            Self::Array(array, process, equal, value) => format!(
                "{}[{}] {} V{value}",
                ["A", "B"][array],
                NAMES[process],
                sign(equal)
            ),
            Self::Same(process, equal) => format!("B[{}] {} G", NAMES[process], sign(equal)),
            Self::Points(process, equal) => format!("P {} {}", sign(equal), NAMES[process]),
            Self::Before(left, right) => format!("{} < {}", NAMES[left], NAMES[right]),
            Self::Number(at_most, value) => format!(
                "2 * N {} {}",
                if at_most { "<=" } else { ">" },
                2 * value + 1
            ),
        }
    }

    fn holds(self, state: &State, processes: [usize; 3]) -> bool {
        match self {
            Self::Global(equal, value) => (state.global == value) == equal,
            Self::Array(array, process, equal, value) => {
                (state.arrays[array][processes[process]] == value) == equal
            }
            Self::Same(process, equal) => {
                (state.arrays[1][processes[process]] == state.global) == equal
            }
            Self::Points(process, equal) => (state.pointer == processes[process]) == equal,
            Self::Before(left, right) => processes[left] < processes[right],
            Self::Number(at_most, value) => (state.number <= value) == at_most,
        }
    }
}

impl Update {
    fn text(self) -> String {
        match self {
            Self::Global(value) => format!(
                "G := {}",
                value.map_or(".".to_owned(), |value| format!("V{value}"))
            ),
            Self::Pointer(process) => {
                format!("P := {}", process.map_or(".", |process| NAMES[process]))
            }
            Self::Own(value) => format!("A[i] := V{value}"),
            Self::Broadcast(literal, value, copies) => format!(
                "B[k] := case | {} : V{value} | _ : {}[k]",
                literal.text(),
                if copies { "A" } else { "B" }
            ),
            Self::Count(true) => "N := case | N < 3 : N + 1 | _ : 0".to_owned(),
            Self::Count(false) => "N := case | N > 0 : N - 1 | _ : N".to_owned(),
        }
    }

    fn apply(self, old: &State, mut new: State, [i, j, _]: [usize; 3]) -> Vec<State> {
        match self {
            Self::Global(None) => {
                return (0..3)
                    .map(|global| State {
                        global,
                        ..new.clone()
                    })
                    .collect();
            }
            Self::Pointer(None) => {
                return (0..=old.arrays[0].len())
                    .map(|pointer| State {
                        pointer,
                        ..new.clone()
                    })
                    .collect();
            }
            Self::Global(Some(value)) => new.global = value,
            Self::Pointer(Some(process)) => new.pointer = [i, j][process],
            Self::Own(value) => new.arrays[0][i] = value,
            Self::Broadcast(literal, value, copies) => {
                new.arrays[1] = (0..old.arrays[1].len())
                    .map(|k| {
                        if literal.holds(old, [i, j, k]) {
                            value
                        } else {
                            old.arrays[usize::from(!copies)][k]
                        }
                    })
                    .collect();
            }
            Self::Count(up) => {
                new.number = if up {
                    (old.number + 1) % 4
                } else {
                    old.number.saturating_sub(1)
                }
            }
        }
        vec![new]
    }
}

impl System {
    pub fn random(seed: u64, has_number: bool) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut transition = |index: usize| {
            let processes = 1 + usize::from(random.usize(..3) == 0);
            let mut guard = vec![Literal::Array(0, 0, true, index as u8 % 3)];
            guard
                .extend((0..processes).map(|process| Literal::random(random, process, has_number)));
            let others = (0..random.usize(..5).saturating_sub(2))
                .map(|_| Literal::random(random, 2, has_number))
                .collect();
            let mut updates = vec![
                Update::Global(Some(random.u8(..4)).filter(|&value| value < 3)),
                Update::Pointer(
                    Some(random.usize(..=processes)).filter(|&process| process < processes),
                ),
                Update::Broadcast(
                    Literal::random(random, 2, has_number),
                    random.u8(..3),
                    random.bool(),
                ),
                Update::Count(random.bool()),
            ];
            updates.retain(|update| {
                random.bool() && (has_number || !matches!(update, Update::Count(_)))
            });
            updates.push(Update::Own((index as u8 + 1) % 3));
            let mirror = (random.usize(..6) == 0).then(|| {
                (
                    random.bool(),
                    Literal::random(random, 2, has_number),
                    Literal::random(random, 0, has_number),
                )
            });
            Transition {
                processes,
                guard,
                others,
                mirror,
                updates,
            }
        };
        let transitions = (0..6).map(&mut transition).collect();
        Self {
            has_number,
            transitions,
            bad: vec![
                Literal::Array(0, 0, true, 2),
                Literal::Array(0, 1, false, 0),
                Literal::random(random, 1, has_number),
            ],
        }
    }

    pub fn text(&self) -> String {
        let joined = |literals: &[Literal], joint| {
            literals
                .iter()
                .map(|literal| literal.text())
                .collect::<Vec<_>>()
                .join(joint)
        };
        let (number, zero) = if self.has_number {
            ("var N : int", "&& N = 0")
        } else {
            ("", "")
        };
        let mut text = format!(
            "type t = V0 | V1 | V2\nvar G : t var P : proc {number}\narray A[proc] : t array B[proc] : t\ninit (i) {{ G = V0 && A[i] = V0 && B[i] = V0 {zero} }}\nunsafe (i j) {{ {} }}\n",
            joined(&self.bad, " && ")
        );
        for (
            index,
            Transition {
                processes,
                guard,
                others,
                mirror,
                updates,
            },
        ) in self.transitions.iter().enumerate()
        {
            let others = if others.is_empty() {
                String::new()
            } else {
                format!(" && forall_other k. {}", joined(others, " || "))
            };
            let mirror = mirror.map_or(String::new(), |(agree, some, other)| {
                format!(
                    " && {}((exists k. {}) <=> {})",
                    if agree { "" } else { "not " },
                    some.text(),
                    other.text()
                )
            });
            let updates: Vec<String> = updates.iter().map(|update| update.text()).collect();
            text += &format!(
                "transition t{index} ({}) requires {{ {}{mirror}{others} }} {{ {} }}\n",
                NAMES[..*processes].join(" "),
                joined(guard, " && "),
                updates.join("; ")
            );
        }
        text
    }

    /// Whether so many processes can reach an unsafe state. P may also hold no running process.
    pub fn is_unsafe(&self, size: usize) -> bool {
        let mut pending: Vec<State> = (0..=size)
            .map(|pointer| State {
                global: 0,
                pointer,
                number: 0,
                arrays: [vec![0; size], vec![0; size]],
            })
            .collect();
        let mut seen: HashSet<State> = pending.iter().cloned().collect();
        while let Some(state) = pending.pop() {
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                let all = |literals: &[Literal]| {
                    literals
                        .iter()
                        .all(|literal| literal.holds(&state, [i, j, 0]))
                };
                if i != j && all(&self.bad) {
                    return true;
                }
                for transition in self
                    .transitions
                    .iter()
                    .filter(|each| (each.processes == 1) == (i == j) && all(&each.guard))
                {
                    let is_mirrored = transition.mirror.is_none_or(|(agree, some, other)| {
                        ((0..size).any(|k| some.holds(&state, [i, j, k])) == all(&[other])) == agree
                    });
                    if is_mirrored
                        && (0..size).all(|k| {
                            k == i
                                || k == j
                                || transition.others.is_empty()
                                || transition
                                    .others
                                    .iter()
                                    .any(|literal| literal.holds(&state, [i, j, k]))
                        })
                    {
                        let next = transition.updates.iter().fold(
                            vec![state.clone()],
                            |states, update| {
                                states
                                    .into_iter()
                                    .flat_map(|new| update.apply(&state, new, [i, j, 0]))
                                    .collect()
                            },
                        );
                        pending.extend(next.into_iter().filter(|next| seen.insert(next.clone())));
                    }
                }
            }
        }
        false
    }
}
