//! Random formulas of LTAC. The tests of the symbolic engine use them too.

use fastrand::Rng;

/// Those about actions are listed more often.
const ATOMS: [&str; 10] = [
    "true", "false", "init", "sink", "enable", "enable", "after", "after", "after", "start",
];

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(&'static str, char),
    Not(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    Temporal(&'static str, Box<Formula>, Box<Formula>),
}

impl Formula {
    pub fn random(random: &mut Rng, depth: usize, temporal: bool) -> Self {
        let kind = if depth == 0 {
            0
        } else {
            random.usize(..if temporal { 8 } else { 4 })
        };
        // The length of each list below divides this.
        let pick = random.usize(..840);
        let label = ['a', 'b', 'i'][random.usize(..3)];
        let mut operand = || Box::new(Self::random(random, depth.saturating_sub(1), temporal));
        match kind {
            0 => Self::Atom(ATOMS[pick % ATOMS.len()], label),
            1 => Self::Not(operand()),
            2 | 3 => Self::Binary(["and", "or", "=>", "<=>"][pick % 4], operand(), operand()),
            _ => {
                let meanwhile = if pick.is_multiple_of(3) {
                    operand()
                } else {
                    Self::Atom("true", label).into()
                };
                let name = ["pot", "inev", "al", "some"][pick % 4];
                Self::Temporal(name, meanwhile, operand())
            }
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Atom(name @ ("enable" | "after"), label) => format!("{name}({label})"),
            Self::Atom(name, _) => (*name).to_owned(),
            Self::Not(inner) => format!("not {}", inner.text()),
            Self::Binary(sign, left, right) => format!("({} {sign} {})", left.text(), right.text()),
            Self::Temporal(name, meanwhile, goal) => {
                format!("{name}[{}] {}", meanwhile.text(), goal.text())
            }
        }
    }
}
