//! Random parameterised systems, and their text.
//!
//! Each has the arrays A and B and the variable G, all of a type with three values, a variable P of
//! type `proc`, and perhaps a number N.

use fastrand::Rng;

pub const VALUES: u8 = 3;
pub const A: usize = 0;
pub const B: usize = 1;
const ARRAYS: [&str; 2] = ["A", "B"];

/// The parameters are `i` and `j`, and `k` is quantified.
const I: usize = 0;
const J: usize = 1;
const K: usize = 2;
const NAMES: [&str; 3] = ["i", "j", "k"];

#[derive(Clone, Copy)]
pub enum Literal {
    Global {
        equal: bool,
        value: u8,
    },
    Array {
        array: usize,
        process: usize,
        equal: bool,
        value: u8,
    },
    /// Compares B with G.
    Same {
        process: usize,
        equal: bool,
    },
    Points {
        process: usize,
        equal: bool,
    },
    Before(usize, usize),
    Number {
        at_most: bool,
        value: u8,
    },
}

#[derive(Clone, Copy)]
pub enum Update {
    /// `None` is any value.
    Global(Option<u8>),
    Pointer(Option<usize>),
    /// Assigns `A[i]`.
    Own(u8),
    /// For each `k`, B takes the value if the condition holds, and that of an array otherwise.
    Broadcast {
        condition: Literal,
        value: u8,
        otherwise: usize,
    },
    Count {
        up: bool,
    },
}

/// `(exists k. of_some) <=> right`, or its negation.
#[derive(Clone, Copy)]
pub struct Equivalence {
    pub holds: bool,
    pub of_some: Literal,
    pub right: Literal,
}

pub struct Transition {
    pub processes: usize,
    pub guard: Vec<Literal>,
    /// One of these, if there are any, holds of every other process.
    pub others: Vec<Literal>,
    pub equivalence: Option<Equivalence>,
    pub updates: Vec<Update>,
}

pub struct System {
    has_number: bool,
    pub bad: Vec<Literal>,
    pub transitions: Vec<Transition>,
}

fn joined(literals: &[Literal], joint: &str) -> String {
    let texts: Vec<String> = literals.iter().map(|literal| literal.text()).collect();
    texts.join(joint)
}

impl Literal {
    fn on_a(process: usize, equal: bool, value: u8) -> Self {
        Self::Array {
            array: A,
            process,
            equal,
            value,
        }
    }

    fn random(random: &mut Rng, process: usize, has_number: bool) -> Self {
        let equal = random.usize(..4) > 0;
        let value = random.u8(..VALUES);
        match random.usize(..12) {
            0 | 1 => Self::Global { equal, value },
            2 => Self::Same { process, equal },
            3 => Self::Points { process, equal },
            4 if process != I => {
                if random.bool() {
                    Self::Before(I, process)
                } else {
                    Self::Before(process, I)
                }
            }
            5 | 6 if has_number => Self::Number {
                at_most: equal,
                value,
            },
            _ => Self::Array {
                array: if random.usize(..3) == 0 { B } else { A },
                process,
                equal,
                value,
            },
        }
    }

    fn text(self) -> String {
        let sign = |equal| if equal { "=" } else { "<>" };
        match self {
            Self::Global { equal, value } => format!("G {} V{value}", sign(equal)),
            Self::Array {
                array,
                process,
                equal,
                value,
            } => {
                let (array, process) = (ARRAYS[array], NAMES[process]);
                format!("{array}[{process}] {} V{value}", sign(equal))
            }
            Self::Same { process, equal } => format!("B[{}] {} G", NAMES[process], sign(equal)),
            Self::Points { process, equal } => format!("P {} {}", sign(equal), NAMES[process]),
            Self::Before(left, right) => format!("{} < {}", NAMES[left], NAMES[right]),
            // The bound lies between two integers, so that it must be rounded.
            Self::Number { at_most, value } => {
                let sign = if at_most { "<=" } else { ">" };
                format!("2 * N {sign} {}", 2 * value + 1)
            }
        }
    }
}

impl Update {
    fn text(self) -> String {
        match self {
            Self::Global(None) => "G := .".to_owned(),
            Self::Global(Some(value)) => format!("G := V{value}"),
            Self::Pointer(None) => "P := .".to_owned(),
            Self::Pointer(Some(process)) => format!("P := {}", NAMES[process]),
            Self::Own(value) => format!("A[i] := V{value}"),
            Self::Broadcast {
                condition,
                value,
                otherwise,
            } => {
                let (condition, otherwise) = (condition.text(), ARRAYS[otherwise]);
                format!("B[k] := case | {condition} : V{value} | _ : {otherwise}[k]")
            }
            Self::Count { up: true } => "N := case | N < 3 : N + 1 | _ : 0".to_owned(),
            Self::Count { up: false } => "N := case | N > 0 : N - 1 | _ : N".to_owned(),
        }
    }
}

/// Each kind of update but `Own`, half of the time.
fn random_updates(random: &mut Rng, processes: usize, has_number: bool) -> Vec<Update> {
    // One past the last choice stands for any value.
    let global = Some(random.u8(..VALUES + 1)).filter(|&value| value < VALUES);
    let pointer = Some(random.usize(..=processes)).filter(|&process| process < processes);
    let candidates = [
        Update::Global(global),
        Update::Pointer(pointer),
        Update::Broadcast {
            condition: Literal::random(random, K, has_number),
            value: random.u8(..VALUES),
            otherwise: if random.bool() { A } else { B },
        },
        Update::Count { up: random.bool() },
    ];
    let mut updates = Vec::new();
    for update in candidates {
        if random.bool() && (has_number || !matches!(update, Update::Count { .. })) {
            updates.push(update);
        }
    }
    updates
}

impl Transition {
    /// A transition that takes `A[i]` from one value to the next.
    fn random(random: &mut Rng, from: u8, has_number: bool) -> Self {
        let processes = if random.usize(..3) == 0 { 2 } else { 1 };
        let mut guard = vec![Literal::on_a(I, true, from)];
        for process in 0..processes {
            guard.push(Literal::random(random, process, has_number));
        }
        let mut others = Vec::new();
        for _ in 0..random.usize(..5).saturating_sub(2) {
            others.push(Literal::random(random, K, has_number));
        }
        let mut updates = random_updates(random, processes, has_number);
        updates.push(Update::Own((from + 1) % VALUES));
        let mut equivalence = None;
        if random.usize(..6) == 0 {
            equivalence = Some(Equivalence {
                holds: random.bool(),
                of_some: Literal::random(random, K, has_number),
                right: Literal::random(random, I, has_number),
            });
        }
        Self {
            processes,
            guard,
            others,
            equivalence,
            updates,
        }
    }

    fn text(&self, name: &str) -> String {
        let parameters = NAMES[..self.processes].join(" ");
        let mut guard = joined(&self.guard, " && ");
        if let Some(equivalence) = self.equivalence {
            let not = if equivalence.holds { "" } else { "not " };
            let (left, right) = (equivalence.of_some.text(), equivalence.right.text());
            guard += &format!(" && {not}((exists k. {left}) <=> {right})");
        }
        if !self.others.is_empty() {
            guard += &format!(" && forall_other k. {}", joined(&self.others, " || "));
        }
        let updates: Vec<String> = self.updates.iter().map(|update| update.text()).collect();
        let updates = updates.join("; ");
        format!("transition {name} ({parameters}) requires {{ {guard} }} {{ {updates} }}\n")
    }
}

impl System {
    pub fn random(seed: u64, has_number: bool) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut transitions = Vec::new();
        for index in 0..2 * VALUES {
            transitions.push(Transition::random(&mut random, index % VALUES, has_number));
        }
        let bad = vec![
            Literal::on_a(I, true, 2),
            Literal::on_a(J, false, 0),
            Literal::random(&mut random, J, has_number),
        ];
        Self {
            has_number,
            bad,
            transitions,
        }
    }

    pub fn text(&self) -> String {
        let (number, zero) = if self.has_number {
            ("var N : int", "&& N = 0")
        } else {
            ("", "")
        };
        let bad = joined(&self.bad, " && ");
        let mut text = format!(
            "type t = V0 | V1 | V2\n\
             var G : t var P : proc {number}\n\
             array A[proc] : t array B[proc] : t\n\
             init (i) {{ G = V0 && A[i] = V0 && B[i] = V0 {zero} }}\n\
             unsafe (i j) {{ {bad} }}\n"
        );
        for (index, transition) in self.transitions.iter().enumerate() {
            text += &transition.text(&format!("t{index}"));
        }
        text
    }
}
