//! The functions that each type has without defining them. Here are their signatures, and `apply` makes their terms.

mod apply;
mod structures;

use alesia_lotos::{Primitive, Shape};

use super::Checker;
use super::signatures::{Callee, Parameter, Signature};
use super::types::{Kind, TypeId};
use crate::read::syntax::{Collection, INDEX, Name, STORE, has_pragma};

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Predefined {
    /// A comparison, or a connective.
    Test(Primitive),
    Not,
    Implies,
    Arithmetic(Primitive),
    Negate,
    /// To the type of the result.
    Convert,
    /// Of an enumeration or a range.
    First,
    Last,
    /// The value so many further.
    Neighbour(i8),
    Ord,
    Val,
    /// The name of a constant.
    Spell,
    Get(String),
    /// Its arguments are the record and then the value, or the other way round.
    Set {
        field: String,
        is_reversed: bool,
    },
    /// An array with one value in each cell.
    Fill,
    Index,
    Store,
    Element,
    Diff,
    /// A position among the functions of the library.
    Library(usize),
}

const COMPARISONS: [(&str, Primitive); 8] = [
    ("==", Primitive::Equal),
    ("=", Primitive::Equal),
    ("!=", Primitive::Different),
    ("<>", Primitive::Different),
    ("<", Primitive::Less),
    ("<=", Primitive::LessOrEqual),
    (">", Primitive::Greater),
    (">=", Primitive::GreaterOrEqual),
];
const CONNECTIVES: [(&str, Primitive); 6] = [
    ("and", Primitive::AndThen),
    ("and then", Primitive::AndThen),
    ("or", Primitive::OrElse),
    ("or else", Primitive::OrElse),
    ("xor", Primitive::Different),
    ("<=>", Primitive::Equal),
];
const ARITHMETIC: [(&str, Primitive); 3] = [
    ("+", Primitive::Add),
    ("-", Primitive::Subtract),
    ("*", Primitive::Multiply),
];
const OF_WHOLE_NUMBERS: [(&str, Primitive); 5] = [
    ("div", Primitive::Divide),
    ("mod", Primitive::Modulo),
    ("rem", Primitive::Remainder),
    ("min", Primitive::Minimum),
    ("max", Primitive::Maximum),
];

/// The predefined functions of one type, as they are being listed.
struct Listing<'c, 'a> {
    checker: &'c mut Checker<'a>,
    own: TypeId,
}

impl Checker<'_> {
    pub(super) fn declare_predefined(&mut self, own: TypeId) {
        let basic = self.basic;
        let (kind, shape) = (
            self.types[own].kind,
            self.terms.data.sorts[self.sort(own)].shape,
        );
        let mut listing = Listing { checker: self, own };
        for (name, primitive) in COMPARISONS {
            listing.add(
                name,
                &[own, own],
                basic.boolean,
                Predefined::Test(primitive),
            );
        }
        match kind {
            Kind::Constructed if shape == Shape::External => {}
            Kind::Constructed => listing.of_constructors(shape),
            Kind::Collection(collection, element) => listing.of_collection(collection, element),
            Kind::Array(bounds, element) => listing.of_array(bounds, element),
            Kind::Number if own == basic.character => {
                listing.conversions(basic.natural);
                listing.of_sequence();
                listing.library("char");
            }
            Kind::Number | Kind::Real => listing.of_numbers(),
            Kind::Range(base) => {
                listing.conversions(base);
                listing.of_sequence();
            }
            Kind::Subset(base, _) => listing.conversions(base),
            Kind::String => {
                listing.fields(true);
                listing.library("string");
                listing.add(
                    "element",
                    &[own, basic.natural],
                    basic.character,
                    Predefined::Element,
                );
            }
        }
    }
}

impl Listing<'_, '_> {
    fn add(&mut self, name: &str, parameters: &[TypeId], result: TypeId, predefined: Predefined) {
        self.add_perhaps_private(name, parameters, result, predefined, false);
    }

    fn add_perhaps_private(
        &mut self,
        name: &str,
        parameters: &[TypeId],
        result: TypeId,
        predefined: Predefined,
        is_private: bool,
    ) {
        self.checker.add_signature(Signature {
            name: Name::new(name, self.checker.terms.library),
            parameters: parameters.iter().copied().map(Parameter::unnamed).collect(),
            result: Some(result),
            callee: Callee::Predefined(predefined, self.own),
            is_private,
        });
    }

    /// Both ways between this type and another. Each is named after the type of its result.
    fn conversions(&mut self, other: TypeId) {
        for (from, to) in [(self.own, other), (other, self.own)] {
            let name = self.checker.types[to].name.text.clone();
            self.add(&name, &[from], to, Predefined::Convert);
        }
    }

    /// Those of the library that have a pragma.
    fn library(&mut self, pragma: &str) {
        self.checker.body.instance = Some(self.own);
        for (number, function) in self.checker.modules.library.iter().enumerate() {
            if !has_pragma(&function.pragmas, pragma) {
                continue;
            }
            let names = function
                .parameters
                .iter()
                .map(|own| &own.of)
                .chain(&function.result);
            let types = names.map(|name| {
                self.checker
                    .type_named(name)
                    .expect("the library has its types")
            });
            let types: Vec<TypeId> = types.collect();
            let (&result, parameters) = types.split_last().expect("it has a result");
            let is_private = has_pragma(&function.pragmas, "private");
            let name = &function.name.text;
            self.add_perhaps_private(
                name,
                parameters,
                result,
                Predefined::Library(number),
                is_private,
            );
            if name == "length" {
                self.add("card", parameters, result, Predefined::Library(number));
            }
        }
        self.checker.body.instance = None;
    }

    fn of_numbers(&mut self) {
        let (own, basic) = (self.own, self.checker.basic);
        let is_real = own == basic.real;
        let more: &[_] = if is_real {
            &[("/", Primitive::Divide)]
        } else {
            &OF_WHOLE_NUMBERS
        };
        for &(name, primitive) in ARITHMETIC.iter().chain(more) {
            self.add(name, &[own, own], own, Predefined::Arithmetic(primitive));
        }
        for name in ["**", "^"] {
            self.add(
                name,
                &[own, basic.natural],
                own,
                Predefined::Arithmetic(Primitive::Power),
            );
            if is_real {
                self.add(
                    name,
                    &[own, own],
                    own,
                    Predefined::Arithmetic(Primitive::Power),
                );
            }
        }
        let name = self.checker.types[own].name.clone();
        self.add(&name.text, &[own], own, Predefined::Convert);
        self.library(&name.key());
        if own == basic.natural {
            self.add(
                "gcd",
                &[own, own],
                own,
                Predefined::Arithmetic(Primitive::Gcd),
            );
        } else {
            self.add("-", &[own], own, Predefined::Negate);
            self.conversions(basic.natural);
        }
        if is_real {
            self.conversions(basic.integer);
        } else {
            self.add("succ", &[own], own, Predefined::Neighbour(1));
            self.add("pred", &[own], own, Predefined::Neighbour(-1));
        }
    }

    /// Of a type whose values can be counted off.
    fn of_sequence(&mut self) {
        let (own, natural) = (self.own, self.checker.basic.natural);
        self.add("first", &[], own, Predefined::First);
        self.add("last", &[], own, Predefined::Last);
        self.add("succ", &[own], own, Predefined::Neighbour(1));
        self.add("pred", &[own], own, Predefined::Neighbour(-1));
        self.add("ord", &[own], natural, Predefined::Ord);
        self.add("val", &[natural], own, Predefined::Val);
    }

    fn of_constructors(&mut self, shape: Shape) {
        let (own, basic) = (self.own, self.checker.basic);
        if shape == Shape::Enumeration {
            self.of_sequence();
        } else {
            self.add("ord", &[own], basic.natural, Predefined::Ord);
        }
        self.add("String", &[own], basic.string, Predefined::Spell);
        self.fields(false);
        if own == basic.boolean {
            for (name, primitive) in CONNECTIVES {
                self.add(name, &[own, own], own, Predefined::Test(primitive));
            }
            self.add("not", &[own], own, Predefined::Not);
            self.add("=>", &[own, own], own, Predefined::Implies);
        }
    }

    fn fields(&mut self, is_private: bool) {
        let own = self.own;
        let constructors = self.checker.types[own].constructors.iter();
        let fields: indexmap::IndexSet<_> =
            constructors.flat_map(|own| own.fields.clone()).collect();
        for (field, of) in fields {
            let get = Predefined::Get(field.clone());
            self.add_perhaps_private(&format!(".{field}"), &[own], of, get.clone(), is_private);
            if is_private {
                continue;
            }
            self.add(&format!("get_{field}"), &[own], of, get);
            for (name, parameters, is_reversed) in [
                (format!(".{field}:="), [own, of], false),
                (format!("set_{field}"), [of, own], true),
            ] {
                let field = field.clone();
                self.add(
                    &name,
                    &parameters,
                    own,
                    Predefined::Set { field, is_reversed },
                );
            }
        }
    }

    fn of_collection(&mut self, collection: Collection, element: TypeId) {
        let (own, natural) = (self.own, self.checker.basic.natural);
        self.fields(false);
        self.add("head", &[own], element, Predefined::Get("head".to_owned()));
        self.add("tail", &[own], own, Predefined::Get("tail".to_owned()));
        for name in ["element", "access"] {
            self.add(name, &[own, natural], element, Predefined::Element);
        }
        self.add("diff", &[own, own], own, Predefined::Diff);
        self.library(match collection {
            Collection::List => "list",
            Collection::SortedList => "bag",
            Collection::Set => "set",
        });
    }

    fn of_array(&mut self, [low, _]: [i128; 2], element: TypeId) {
        let (own, basic) = (self.own, self.checker.basic);
        let name = self.checker.types[own].name.text.clone();
        self.add(&name, &[element], own, Predefined::Fill);
        for index in [basic.natural, basic.integer] {
            if low >= 0 || index == basic.integer {
                self.add(INDEX, &[own, index], element, Predefined::Index);
                self.add(STORE, &[own, index, element], own, Predefined::Store);
            }
        }
    }
}
