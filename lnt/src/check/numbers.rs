//! The types of numbers: their bounds, and the arithmetic that keeps to those.

use alesia_formats::{Result, Span};
use alesia_lotos::{Notation, Primitive, Shape, SortId, Term, TermId, real_key};

use super::Checker;
use super::types::{Kind, TypeId};
use crate::read::syntax::Name;

const USUAL_BITS: i128 = 8;
const PRAGMAS: [&str; 10] = [
    "nat_bits",
    "nat_inf",
    "nat_sup",
    "nat_check",
    "int_bits",
    "int_inf",
    "int_sup",
    "int_sign",
    "int_check",
    "string_card",
];

impl Checker<'_> {
    /// The number that the modules give with a pragma.
    fn pragma(&self, name: &str) -> Option<i128> {
        let mut given = self.modules.pragmas.iter();
        given.find(|own| own.name.is(name))?.number
    }

    fn check_pragmas(&mut self) {
        for pragma in &self.modules.pragmas {
            let Name { text, span } = &pragma.name;
            let is_width = pragma.name.key().ends_with("_bits");
            if !PRAGMAS.iter().any(|known| pragma.name.is(known)) {
                let warning = self
                    .modules
                    .sources
                    .warning(*span, format!("the pragma !{text} is passed over"));
                self.warnings.push(warning.suggest(text, PRAGMAS));
            } else if is_width && !pragma.number.is_some_and(|bits| (1..=64).contains(&bits)) {
                self.report(self.error(*span, format!("!{text} needs a number from 1 to 64")));
            } else if pragma.number != self.pragma(text) {
                self.report(self.error(*span, format!("another !{text} has another value")));
            }
        }
    }

    fn declare_number(
        &mut self,
        name: Name,
        shape: Shape,
        notation: Notation,
        bounds: [i128; 2],
    ) -> TypeId {
        let sort = self.terms.numbers(&name.text, name.span, shape);
        let id = self.add_type(name, sort, Kind::Number);
        let comments = &mut self.declaration_of(id).comments;
        (comments.notation, comments.bounds) = (notation, Some(bounds.into()));
        id
    }

    pub(super) fn declare_numbers(&mut self) {
        self.check_pragmas();
        let size = |pragma| 1i128 << self.pragma(pragma).unwrap_or(USUAL_BITS).clamp(1, 64);
        let naturals = [
            self.pragma("nat_inf").unwrap_or(0),
            self.pragma("nat_sup").unwrap_or(size("nat_bits") - 1),
        ];
        let least = if self.pragma("int_sign") == Some(0) {
            0
        } else {
            -size("int_bits") / 2
        };
        let integers = [
            self.pragma("int_inf").unwrap_or(least),
            self.pragma("int_sup")
                .unwrap_or((least + size("int_bits") - 1).min(i64::MAX.into())),
        ];
        let fit = [
            0 <= naturals[0] && naturals[0] <= naturals[1],
            integers[0] <= integers[1] && integers.iter().all(|&own| i64::try_from(own).is_ok()),
        ];
        if let Some(pragma) = self.modules.pragmas.first()
            && fit.contains(&false)
        {
            let cause = "these pragmas leave Nat or Int with no value, or with more than 64 bits";
            self.report(self.error(pragma.name.span, cause));
        }
        let library = self.terms.library;
        let name = |text: &str| Name::new(text, library);
        self.basic.natural =
            self.declare_number(name("Nat"), Shape::Natural, Notation::Plain, naturals);
        self.basic.integer =
            self.declare_number(name("Int"), Shape::Integer, Notation::Signed, integers);
        self.basic.character =
            self.declare_number(name("Char"), Shape::Natural, Notation::Character, [0, 255]);
    }

    pub(super) fn declare_range(
        &mut self,
        name: &Name,
        bounds: [i128; 2],
        base: &Name,
    ) -> Result<TypeId> {
        let of = self.type_named(base)?;
        if self.types[of].kind != Kind::Number {
            return Err(self.error(base.span, "a range is of Nat, Int or Char"));
        }
        self.check_bounds(bounds, name.span)?;
        for bound in bounds {
            self.check_literal(bound, of, name.span)?;
        }
        let sort = &self.terms.data.sorts[self.sort(of)];
        let (shape, notation) = (sort.shape, sort.declaration.comments.notation);
        let id = self.declare_number(name.clone(), shape, notation, bounds);
        self.types[id].kind = Kind::Range(of);
        Ok(id)
    }

    pub(super) fn bounds(&self, id: TypeId) -> [i128; 2] {
        let bounds = self.terms.data.sorts[self.sort(id)]
            .declaration
            .comments
            .bounds;
        bounds.expect("the type is of numbers").into()
    }

    /// The bounds that results must keep to. Pragmas can lift those of `Nat` and of `Int`.
    fn checked_bounds(&self, id: TypeId) -> [i128; 2] {
        let is_lifted = (id == self.basic.natural && self.pragma("nat_check") == Some(0))
            || (id == self.basic.integer && self.pragma("int_check") == Some(0));
        if is_lifted {
            self.machine_bounds(self.sort(id))
        } else {
            self.bounds(id)
        }
    }

    fn machine_bounds(&self, sort: SortId) -> [i128; 2] {
        match self.terms.data.sorts[sort].shape {
            Shape::Integer => [i64::MIN.into(), i64::MAX.into()],
            _ => [0, u64::MAX.into()],
        }
    }

    pub(super) fn check_literal(&self, number: i128, of: TypeId, span: Span) -> Result<()> {
        let [low, high] = self.checked_bounds(of);
        if (low..=high).contains(&number) {
            return Ok(());
        }
        let name = &self.types[of].name;
        let error = self.error(
            span,
            format!("{number} is no {name}, which has {low} .. {high}"),
        );
        if number > 0 && [self.basic.natural, self.basic.integer].contains(&of) {
            return Err(error.hint(format!(
                "!{}_bits after the module's `is` widens it",
                name.key()
            )));
        }
        Err(error)
    }

    /// Whether a number lies within some bounds.
    pub(super) fn is_within(&mut self, number: TermId, [low, high]: [i128; 2]) -> TermId {
        let sort = self.terms.data.sort_of(number);
        let [least, greatest] = self.machine_bounds(sort);
        if high < least || greatest < low {
            return self.terms.truth(false);
        }
        let mut test = self.terms.truth(true);
        for (bound, primitive) in [
            (low, Primitive::GreaterOrEqual),
            (high, Primitive::LessOrEqual),
        ] {
            if least < bound && bound < greatest
                || (bound == least && primitive == Primitive::LessOrEqual)
            {
                let bound = self.terms.number(sort, bound);
                let own = self.terms.test(primitive, number, bound);
                test = self.terms.and(test, own);
            }
        }
        test
    }

    /// An operation of `Nat`, `Int` or `Real`. Each use has its own, which has the place for an error.
    pub(super) fn arithmetic(
        &mut self,
        name: &Name,
        primitive: Primitive,
        of: TypeId,
        operands: [TermId; 2],
    ) -> TermId {
        let sort = self.sort(of);
        let stays_within = match primitive {
            _ if of == self.basic.real => true,
            Primitive::Minimum | Primitive::Maximum => true,
            Primitive::Add | Primitive::Multiply | Primitive::Power => false,
            _ => of == self.basic.natural && self.bounds(of)[0] == 0,
        };
        if stays_within {
            return self
                .terms
                .primitive(&name.text, name.span, primitive, operands, sort);
        }
        let id = self
            .terms
            .operation_on(&name.text, name.span, &operands, sort);
        let formals = self.terms.formals(id);
        let exact = self.terms.primitive(
            &name.text,
            name.span,
            primitive,
            [formals[0], formals[1]],
            sort,
        );
        let bounds @ [low, high] = self.checked_bounds(of);
        let fits = self.is_within(exact, bounds);
        self.terms.equation(id, formals, fits, exact);
        let of = &self.types[of].name;
        self.terms.fails_with(
            id,
            format!("{{0}} {name} {{1}} overflows: {of} has {low} .. {high}"),
        );
        self.terms.apply(id, operands)
    }

    /// The same number, or the one so many further, as a value of a type of numbers.
    pub(super) fn converted(
        &mut self,
        name: &Name,
        number: TermId,
        offset: i128,
        to: TypeId,
    ) -> TermId {
        let (sort, [low, high]) = (self.sort(to), self.checked_bounds(to));
        if let Term::Number(_, known) = self.terms.data[number]
            && (low..=high).contains(&(known + offset))
        {
            return self.terms.number(sort, known + offset);
        }
        let id = self
            .terms
            .operation_on(&name.text, name.span, &[number], sort);
        let formals = self.terms.formals(id);
        let fits = self.is_within(formals[0], [low - offset, high - offset]);
        let primitive = if offset < 0 {
            Primitive::Subtract
        } else {
            Primitive::Add
        };
        let operands = [
            formals[0],
            self.terms.number(self.terms.counter, offset.abs()),
        ];
        let result = self
            .terms
            .primitive("+", name.span, primitive, operands, sort);
        self.terms.equation(id, formals, fits, result);
        let to = &self.types[to].name;
        self.terms.fails_with(
            id,
            format!("{name} ({{0}}) is out of range: {to} has {low} .. {high}"),
        );
        self.terms.apply(id, [number])
    }

    pub(super) fn real(&mut self, number: f64) -> TermId {
        let key = self.terms.number(self.terms.counter, real_key(number));
        let constructor = self.terms.data.sorts[self.sort(self.basic.real)].constructors[0];
        self.terms.apply(constructor, [key])
    }
}
