//! The types and channels that all programs share, and their values.

use std::sync::OnceLock;

pub const NAT_SUP: i32 = 3;
/// The integers run from the opposite of this up to this.
pub const INT_SUP: i32 = 2;
/// The interpreter gives up on longer lists, so that it can enumerate those that it receives.
pub const LONGEST: usize = 3;

pub const TYPES: &str = "\
type Color is RED, GREEN, BLUE with ==, !=, <, first, last end type
type Level is range 1 .. 3 of Nat end type
type Gap is n: Nat where n != 1 end type
type Pair is PAIR (flag: Bool, hue: Color) with get, set end type
type Shape is DOT, RING (lit: Bool), BOX (inner: Pair, lit: Bool) end type
type Row is array [1 .. 2] of Color end type
type Queue is list of Nat end type
type Stock is sorted list of Int end type
type Palette is set of Color end type
";

/// Each has the name that it has in LNT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Nat,
    Int,
    Color,
    Level,
    Gap,
    Pair,
    Shape,
    Row,
    Queue,
    Stock,
    Palette,
}

/// The derived order is that of LNT: by constructor, and then field by field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Unset,
    Bool(bool),
    Number(i32),
    /// The rank of a constructor in its type, and the fields.
    Built(usize, Vec<Value>),
    /// An array, a list or a set.
    Items(Vec<Value>),
}

pub struct Constructor {
    pub name: &'static str,
    pub fields: &'static [(&'static str, Type)],
}

#[derive(Clone, PartialEq)]
pub enum Channel {
    None,
    Any,
    Profiles(Vec<Vec<Type>>),
}

macro_rules! constructors {
    ($($name:ident [$($field:ident: $sort:ident),*]),*) => {
        &[$(Constructor {
            name: stringify!($name),
            fields: &[$((stringify!($field), Type::$sort)),*],
        }),*]
    };
}

impl Type {
    pub const ALL: [Self; 12] = [
        Self::Bool,
        Self::Nat,
        Self::Int,
        Self::Color,
        Self::Level,
        Self::Gap,
        Self::Pair,
        Self::Shape,
        Self::Row,
        Self::Queue,
        Self::Stock,
        Self::Palette,
    ];

    pub fn constructors(self) -> &'static [Constructor] {
        match self {
            Self::Color => constructors!(RED [], GREEN [], BLUE []),
            Self::Pair => constructors!(PAIR [flag: Bool, hue: Color]),
            Self::Shape => constructors!(DOT [], RING [lit: Bool], BOX [inner: Pair, lit: Bool]),
            _ => &[],
        }
    }

    /// The type of the elements, if this is a list or a set.
    pub fn element(self) -> Option<Self> {
        match self {
            Self::Queue => Some(Self::Nat),
            Self::Stock => Some(Self::Int),
            Self::Palette => Some(Self::Color),
            _ => None,
        }
    }

    /// The values in increasing order, without the lists longer than [`LONGEST`].
    pub fn values(self) -> &'static [Value] {
        static VALUES: [OnceLock<Vec<Value>>; Type::ALL.len()] =
            [const { OnceLock::new() }; Type::ALL.len()];
        VALUES[self as usize].get_or_init(|| self.enumerate())
    }

    fn enumerate(self) -> Vec<Value> {
        let mut values = Vec::new();
        match self {
            Self::Bool => values.extend([false, true].map(Value::Bool)),
            Self::Nat => values.extend((0..=NAT_SUP).map(Value::Number)),
            Self::Int => values.extend((-INT_SUP..=INT_SUP).map(Value::Number)),
            Self::Level => values.extend([1, 2, 3].map(Value::Number)),
            Self::Gap => values.extend([0, 2, 3].map(Value::Number)),
            Self::Row => values.extend(tuples(&[Self::Color; 2]).into_iter().map(Value::Items)),
            Self::Color | Self::Pair | Self::Shape => {
                for (rank, constructor) in self.constructors().iter().enumerate() {
                    let types: Vec<_> = constructor.fields.iter().map(|field| field.1).collect();
                    for fields in tuples(&types) {
                        values.push(Value::Built(rank, fields));
                    }
                }
            }
            Self::Queue | Self::Stock | Self::Palette => {
                for length in 0..=LONGEST {
                    for items in tuples(&vec![self.element().unwrap(); length]) {
                        if self.arrange(items.clone()) == items {
                            values.push(Value::Items(items));
                        }
                    }
                }
                values.sort();
            }
        }
        values
    }

    /// Sorts the elements and drops repeats, as far as this type does so.
    pub fn arrange(self, mut items: Vec<Value>) -> Vec<Value> {
        if matches!(self, Self::Stock | Self::Palette) {
            items.sort();
        }
        if self == Self::Palette {
            items.dedup();
        }
        items
    }

    /// The value as a label shows it.
    pub fn show(self, value: &Value) -> String {
        match value {
            Value::Unset => unreachable!("a variable is read before it is set"),
            Value::Bool(truth) => truth.to_string().to_uppercase(),
            Value::Number(number) if self == Self::Int => format!("{number:+}"),
            Value::Number(number) => number.to_string(),
            Value::Built(rank, values) => {
                let Constructor { name, fields } = &self.constructors()[*rank];
                let shown: Vec<_> = (fields.iter().zip(values))
                    .map(|(field, value)| field.1.show(value))
                    .collect();
                if shown.is_empty() {
                    return (*name).to_owned();
                }
                format!("{name} ({})", shown.join(", "))
            }
            Value::Items(items) => {
                let element = self.element().unwrap_or(Self::Color);
                let shown: Vec<_> = items.iter().map(|item| element.show(item)).collect();
                if self == Self::Row {
                    return format!("ROW ({})", shown.join(", "));
                }
                format!("{{{}}}", shown.join(", "))
            }
        }
    }
}

fn tuples(types: &[Type]) -> Vec<Vec<Value>> {
    let choices: Vec<_> = types.iter().map(|sort| sort.values().to_vec()).collect();
    combinations(&choices)
}

/// Every way to take one item from each list.
pub fn combinations<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut all = vec![Vec::new()];
    for choice in choices {
        let mut longer = Vec::new();
        for start in &all {
            for item in choice {
                longer.push([start, std::slice::from_ref(item)].concat());
            }
        }
        all = longer;
    }
    all
}

impl Value {
    pub fn number(&self) -> i32 {
        match self {
            Self::Number(number) => *number,
            _ => unreachable!("{self:?} is no number"),
        }
    }

    pub fn truth(&self) -> bool {
        match self {
            Self::Bool(truth) => *truth,
            _ => unreachable!("{self:?} is no Boolean"),
        }
    }

    pub fn items(&self) -> &[Self] {
        match self {
            Self::Items(items) => items,
            _ => unreachable!("{self:?} has no items"),
        }
    }
}
