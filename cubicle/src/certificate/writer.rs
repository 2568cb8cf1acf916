//! Writes the declarations, formulas and cubes of a model in SMT-LIB.

use std::cmp::Ordering;

use super::terms::{and, applied, binders, declared, distinct, exists, for_all, or, process};
use crate::cube::Cube;
use crate::literal::Literal;
use crate::signs::Signs;
use crate::solver::{numeral, relation};
use crate::sum::Sum;
use crate::system::{
    Branch, Cell, FIRST_CONSTANT, Formula, Situation, Sort, System, Transition, Value, Variable,
};

const HEAD: &str = "\
; cubicle certificate, version 1
; Each (check-sat) must answer unsat.
(set-logic ALL)
(declare-sort proc 0)
(declare-fun running (proc) Bool)
(declare-const someone proc)
(assert (running someone))
";

/// The axioms of a strict total order.
const ORDER: &str = "\
(declare-fun before (proc proc) Bool)
(assert (forall ((a proc) (b proc)) \
(! (ite (= a b) (not (before a b)) (xor (before a b) (before b a))) :pattern ((before a b)))))
(assert (forall ((a proc) (b proc) (c proc)) \
(! (=> (and (before a b) (before b c)) (before a c)) :pattern ((before a b) (before b c)))))
";

/// The model's names start with `$`, and the variables of the next state with `$$`.
pub(super) struct Writer<'a> {
    system: &'a System,
    /// What the variables of this writer's state start with.
    prefix: &'a str,
}

/// The first `count` names after those of indices.
fn first_names(count: u8) -> Vec<String> {
    (FIRST_CONSTANT..FIRST_CONSTANT + count)
        .map(process)
        .collect()
}

impl<'a> Writer<'a> {
    pub(super) fn now(system: &'a System) -> Self {
        Self {
            system,
            prefix: "$",
        }
    }

    pub(super) fn next(system: &'a System) -> Self {
        Self {
            system,
            prefix: "$$",
        }
    }

    fn sort(&self, sort: Sort) -> String {
        match sort {
            Sort::Enumerated(_) | Sort::Abstract(_) => format!("${}", self.system.sort_name(sort)),
            Sort::Process => "proc".to_owned(),
            Sort::Integer => "Int".to_owned(),
            Sort::Real => "Real".to_owned(),
        }
    }

    fn cell(&self, cell: Cell) -> String {
        applied(
            &format!("{}{}", self.prefix, self.system.variable(cell).name),
            cell.processes().map(process),
        )
    }

    /// Declares a function with the indices and the sort of a variable.
    fn function(&self, name: &str, variable: &Variable) -> String {
        let indices = vec!["proc"; variable.arity].join(" ");
        let sort = self.sort(variable.sort);
        format!("(declare-fun {name} ({indices}) {sort})\n")
    }

    pub(super) fn declarations(&self) -> String {
        let mut text = HEAD.to_owned();
        if self.system.is_ordered {
            text += ORDER;
        }
        if let Some(size) = self.system.size {
            let names = first_names(size);
            let is_named = or(names.iter().map(|name| format!("(= a {name})")));
            text += &declared(&names);
            text += &format!("(assert {})\n", distinct(&names));
            text += &format!("(assert (forall ((a proc)) (=> (running a) {is_named})))\n");
        }
        for declared in &self.system.types {
            let name = &declared.name;
            if declared.members.is_empty() {
                text += &format!("(declare-sort ${name} 0)\n");
            } else {
                let members: String = declared
                    .members
                    .iter()
                    .map(|member| format!("(${member})"))
                    .collect();
                text += &format!("(declare-datatype ${name} ({members}))\n");
            }
        }
        for variable in &self.system.variables {
            text += &self.function(&format!("${}", variable.name), variable);
        }
        text
    }

    fn value(&self, value: &Value, sort: Sort) -> String {
        match value {
            Value::Member(member) => match sort {
                Sort::Enumerated(sort) => {
                    format!("${}", self.system.types[sort].members[*member as usize])
                }
                _ => member.to_string(),
            },
            Value::Process(name) => process(*name),
            Value::Cell(cell) => self.cell(*cell),
            Value::Sum(sum) if sum.terms.is_empty() => numeral(sum.constant, sort),
            Value::Sum(sum) => {
                let mut terms = Vec::new();
                for &(cell, factor) in &sum.terms {
                    terms.push(format!("(* {} {})", numeral(factor, sort), self.cell(cell)));
                }
                terms.push(numeral(sum.constant, sort));
                applied("+", terms)
            }
        }
    }

    /// The sort in which two values are compared. Two members are compared by their positions.
    fn common_sort(&self, left: &Value, right: &Value) -> Sort {
        if let Some(cell) = left.cells().into_iter().chain(right.cells()).next() {
            return self.system.variable(cell).sort;
        }
        match left {
            Value::Process(_) => Sort::Process,
            Value::Member(_) => Sort::Integer,
            _ => Sort::Real,
        }
    }

    fn comparison(&self, left: &Value, signs: Signs, right: &Value) -> String {
        let sort = self.common_sort(left, right);
        let left = self.value(left, sort);
        let right = self.value(right, sort);
        if sort != Sort::Process || signs.is_symmetric() {
            return format!("({} {left} {right})", relation(signs));
        }
        let mut cases = Vec::new();
        if signs.allow(Ordering::Less) {
            cases.push(format!("(before {left} {right})"));
        }
        if signs.allow(Ordering::Equal) {
            cases.push(format!("(= {left} {right})"));
        }
        if signs.allow(Ordering::Greater) {
            cases.push(format!("(before {right} {left})"));
        }
        or(cases)
    }

    pub(super) fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Compare(left, signs, right) => self.comparison(left, *signs, right),
            Formula::And(parts) => and(parts.iter().map(|part| self.formula(part))),
            Formula::Or(parts) => or(parts.iter().map(|part| self.formula(part))),
            Formula::ForAll(name, body) => {
                let name = process(*name);
                let body = format!("(=> (running {name}) {})", self.formula(body));
                for_all(&[name], body)
            }
            Formula::Exists(..) => unreachable!("the checker has made each a parameter"),
        }
    }

    /// Declares the processes of a situation, and asserts its formula.
    pub(super) fn situation(&self, situation: &Situation) -> String {
        let processes: Vec<String> = (0..situation.processes)
            .map(|position| format!("q{position}"))
            .collect();
        let mut text = declared(&processes);
        for &(name, position) in &situation.names {
            text += &format!("(define-fun {} () proc q{position})\n", process(name));
        }
        text += &format!("(assert {})\n", distinct(&processes));
        text += &format!("(assert {})\n", self.formula(&situation.formula));
        text
    }

    /// Defines the variables of the next state.
    pub(super) fn updates(&self, transition: &Transition) -> String {
        let variables = self.system.variables.iter().zip(&transition.updates);
        variables
            .map(|(variable, branches)| self.update(variable, branches))
            .collect()
    }

    /// A free choice is a function `any.NAME` of which nothing is known.
    fn update(&self, variable: &Variable, branches: &[Branch]) -> String {
        let name = &variable.name;
        let any = format!("any.{name}");
        let indices: Vec<String> = (0..variable.arity as u8).map(process).collect();
        // The body grows from the inside: the old value, then the last branch.
        let mut body = applied(&format!("${name}"), indices.clone());
        for branch in branches.iter().rev() {
            let value = match &branch.value {
                Some(value) => self.value(value, variable.sort),
                None => applied(&any, indices.clone()),
            };
            body = format!("(ite {} {value} {body})", self.formula(&branch.condition));
        }
        let mut text = String::new();
        if branches.iter().any(|branch| branch.value.is_none()) {
            text += &self.function(&any, variable);
        }
        let sort = self.sort(variable.sort);
        text + &format!(
            "(define-fun $${name} ({}) {sort} {body})\n",
            binders(&indices)
        )
    }

    fn literal(&self, literal: &Literal) -> String {
        match *literal {
            Literal::Among(cell, members) => {
                let names = self.system.member_names(cell, members);
                let cell = self.cell(cell);
                or(names.iter().map(|member| format!("(= {cell} ${member})")))
            }
            Literal::Compare(left, signs, right) => {
                self.comparison(&left.into(), signs, &right.into())
            }
            Literal::Linear(ref terms, signs, bound) => {
                let difference = Value::Sum(Literal::difference(terms, bound));
                self.comparison(&difference, signs, &Value::Sum(Sum::default()))
            }
        }
    }

    /// That the processes with the first names satisfy a cube.
    fn cube(&self, cube: &Cube) -> String {
        let image: Vec<u8> = (FIRST_CONSTANT..FIRST_CONSTANT + cube.processes).collect();
        let mut facts = vec![distinct(&first_names(cube.processes))];
        for literal in &cube.literals {
            facts.push(self.literal(&literal.renamed(&image)));
        }
        and(facts)
    }

    /// The names of so many processes, unless they are constants.
    fn bound_names(&self, count: u8) -> Vec<String> {
        match self.system.size {
            Some(_) => Vec::new(),
            None => first_names(count),
        }
    }

    /// That the state lies in none of some cubes.
    pub(super) fn in_none(&self, cubes: &[Cube]) -> String {
        and(cubes.iter().map(|cube| {
            let names = self.bound_names(cube.processes);
            let outside = for_all(&names, format!("(not {})", self.cube(cube)));
            format!("\n  {outside}")
        }))
    }

    /// The negation of [`Self::in_none`], with the same witnesses for all cubes.
    pub(super) fn in_some(&self, cubes: &[Cube]) -> String {
        let most_processes = cubes.iter().map(|cube| cube.processes).max().unwrap_or(0);
        let cases = cubes.iter().map(|cube| format!("\n  {}", self.cube(cube)));
        exists(&self.bound_names(most_processes), or(cases))
    }
}
