//! Expressions with their names resolved, and the arithmetic of C on 32 bits.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Not,
    NotNot,
    Negate,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// A question about a channel.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Query {
    Length,
    Empty,
    NotEmpty,
    Full,
    NotFull,
}

/// A question about a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attribute {
    /// `enabled`
    Enabled,
    /// `pc_value`
    Point,
    /// `get_priority`
    Priority,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(i32),
    Read(Location),
    /// A channel that the running process has declared.
    OwnChannel(usize),
    Pid,
    ProcessCount,
    Timeout,
    Unary(Unary, Box<Term>),
    Binary(Binary, Box<[Term; 2]>),
    Conditional(Box<[Term; 3]>),
    Query(Query, Location),
    Poll(Reception),
    /// Whether a process is at a label, which goes by its number among those that are asked about.
    At(Whom, usize),
    /// Of the process with a pid. It is 0 if there is none.
    Attribute(Attribute, Box<Term>),
    /// Whether no process is at a `progress` label.
    NoProgress,
}

/// The process of a type that has a pid, or else the first of that type.
#[derive(Clone, Debug)]
pub(crate) struct Whom {
    pub process: usize,
    pub pid: Option<Box<Term>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Owner {
    Global,
    Local,
    Remote(Whom),
}

/// One cell. Arrays and structures are laid out flat.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub owner: Owner,
    pub offset: usize,
    pub indices: Vec<Index>,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub term: Term,
    pub length: usize,
    pub stride: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Reception {
    pub channel: Location,
    /// Whether any message may match, and not only the first.
    pub random: bool,
    pub patterns: Vec<Pattern>,
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Equal(Term),
    Store(Location),
    Ignore,
}

/// What is known of a term's parts without a state: of `_pid`, and of the cells that never change.
pub(crate) trait Knowledge {
    fn pid(&self) -> Option<i32> {
        None
    }

    fn cell(&self, _owner: &Owner, _cell: usize) -> Option<i32> {
        None
    }
}

/// Nothing is known.
impl Knowledge for () {}

impl Unary {
    pub(crate) fn apply(self, value: i32) -> i32 {
        match self {
            Self::Not => (value == 0).into(),
            Self::NotNot => (value != 0).into(),
            Self::Negate => value.wrapping_neg(),
            Self::Complement => !value,
        }
    }
}

impl Binary {
    pub(crate) fn is_comparison(self) -> bool {
        matches!(
            self,
            Self::Equal | Self::Unequal | Self::Less | Self::AtMost | Self::Greater | Self::AtLeast
        )
    }

    /// The result, if the left operand alone decides it.
    pub(crate) fn shortcut(self, left: i32) -> Option<i32> {
        match self {
            Self::Or if left != 0 => Some(1),
            Self::And if left == 0 => Some(0),
            _ => None,
        }
    }

    /// `None` for a division by zero.
    pub(crate) fn apply(self, left: i32, right: i32) -> Option<i32> {
        Some(match self {
            Self::Or => (left != 0 || right != 0).into(),
            Self::And => (left != 0 && right != 0).into(),
            Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::BitAnd => left & right,
            Self::Equal => (left == right).into(),
            Self::Unequal => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::AtMost => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::AtLeast => (left >= right).into(),
            Self::ShiftLeft => left.wrapping_shl(right as u32),
            Self::ShiftRight => left.wrapping_shr(right as u32),
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide | Self::Remainder if right == 0 => return None,
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
        })
    }
}

impl Term {
    pub(crate) fn binary(operator: Binary, left: Term, right: Term) -> Term {
        Term::Binary(operator, Box::new([left, right]))
    }

    /// Its value, if that is the same in every state.
    pub(crate) fn known(&self, knowledge: &dyn Knowledge) -> Option<i32> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Pid => knowledge.pid(),
            Self::Read(location) => {
                knowledge.cell(&location.owner, location.known_cell(knowledge)?)
            }
            Self::Unary(operator, inner) => Some(operator.apply(inner.known(knowledge)?)),
            Self::Binary(operator, operands) => {
                let left = operands[0].known(knowledge)?;
                match operator.shortcut(left) {
                    Some(result) => Some(result),
                    None => operator.apply(left, operands[1].known(knowledge)?),
                }
            }
            Self::Conditional(parts) => {
                let [test, yes, no] = &**parts;
                let chosen = if test.known(knowledge)? == 0 { no } else { yes };
                chosen.known(knowledge)
            }
            _ => None,
        }
    }

    /// Whether its value is never an error.
    pub(crate) fn is_total(&self) -> bool {
        match self {
            Self::Read(location) => {
                location.indices.is_empty() && !matches!(location.owner, Owner::Remote(_))
            }
            Self::Unary(_, inner) => inner.is_total(),
            Self::Binary(Binary::Divide | Binary::Remainder, operands) => {
                operands[0].is_total() && operands[1].known(&()).is_some_and(|divisor| divisor != 0)
            }
            Self::Binary(_, operands) => operands.iter().all(Self::is_total),
            Self::Conditional(parts) => parts.iter().all(Self::is_total),
            Self::At(whom, _) => whom.pid.as_deref().is_none_or(Self::is_total),
            Self::Query(_, channel) => {
                channel.indices.is_empty() && matches!(channel.owner, Owner::Global)
            }
            Self::Poll(_) | Self::Attribute(Attribute::Enabled, _) => false,
            Self::Attribute(_, pid) => pid.is_total(),
            Self::Constant(_)
            | Self::OwnChannel(_)
            | Self::Pid
            | Self::ProcessCount
            | Self::NoProgress
            | Self::Timeout => true,
        }
    }
}

impl Location {
    pub(crate) fn shifted(&self, cells: usize) -> Self {
        Self {
            offset: self.offset + cells,
            ..self.clone()
        }
    }

    /// The cell that it stands for, if its indices are known and within their bounds.
    pub(crate) fn known_cell(&self, knowledge: &dyn Knowledge) -> Option<usize> {
        let mut cell = self.offset;
        for index in &self.indices {
            cell += index.distance(index.term.known(knowledge)?)?;
        }
        Some(cell)
    }

    /// The cells that it may stand for.
    pub(crate) fn cells(&self, knowledge: &dyn Knowledge) -> Vec<usize> {
        let mut cells = vec![self.offset];
        for index in &self.indices {
            let values = match index.term.known(knowledge) {
                Some(value) => value..=value,
                None => 0..=index.length as i32 - 1,
            };
            let mut elements = Vec::new();
            for start in cells {
                let distances = values.clone().filter_map(|value| index.distance(value));
                elements.extend(distances.map(|distance| start + distance));
            }
            cells = elements;
        }
        cells
    }
}

impl Index {
    /// How many cells into its array an element starts, unless it is out of bounds.
    #[inline]
    pub(crate) fn distance(&self, value: i32) -> Option<usize> {
        match usize::try_from(value) {
            Ok(element) if element < self.length => Some(element * self.stride),
            _ => None,
        }
    }
}

impl Reception {
    /// The locations that take fields of the message.
    pub(crate) fn destinations(&self) -> impl Iterator<Item = &Location> {
        self.patterns.iter().filter_map(|pattern| match pattern {
            Pattern::Store(location) => Some(location),
            Pattern::Equal(_) | Pattern::Ignore => None,
        })
    }
}
