//! The inductive invariant of a safe model, with its proof obligations, in SMT-LIB.
//!
//! The obligations are written from the model's own formulas, not from any pre-image, so a solver
//! that finds them all `unsat` checks the whole search.

use std::cmp::Ordering;

use crate::cube::Cube;
use crate::literal::{Literal, Signs};
use crate::search::Origin;
use crate::solver::{numeral, relation};
use crate::system::{Cell, FIRST_CONSTANT, Formula, Situation, Sort, System, Transition, Value};
use crate::{Outcome, Verdict};

const HEAD: &str = "; cubicle certificate, version 1\n; Each (check-sat) must answer unsat.\n(set-logic ALL)\n(declare-sort proc 0)\n\
(declare-fun running (proc) Bool)\n(declare-const someone proc)\n(assert (running someone))\n";
const ORDER: &str = "(declare-fun before (proc proc) Bool)\n\
(assert (forall ((a proc) (b proc)) (! (ite (= a b) (not (before a b)) (xor (before a b) (before b a))) :pattern ((before a b)))))\n\
(assert (forall ((a proc) (b proc) (c proc)) (! (=> (and (before a b) (before b c)) (before a c)) :pattern ((before a b) (before b c)))))\n";

/// The model's names start with `$`, and those of the next state with `$$`. The process with the name `n` is `pn`.
struct Writer<'a> {
    system: &'a System,
    prefix: &'a str,
}

fn applied(head: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        head.to_owned()
    } else {
        format!("({head} {})", arguments.join(" "))
    }
}

fn junction(every: bool, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts
        .into_iter()
        .filter(|part| *part != every.to_string())
        .collect();
    if parts.len() < 2 {
        parts.pop().unwrap_or(every.to_string())
    } else {
        applied(if every { "and" } else { "or" }, parts)
    }
}

fn process(name: u8) -> String {
    format!("p{name}")
}

/// That some terms are different processes, all running.
fn distinct(names: &[String]) -> String {
    junction(
        true,
        names
            .iter()
            .map(|name| format!("(running {name})"))
            .chain((names.len() > 1).then(|| applied("distinct", names.to_vec()))),
    )
}

/// A formula for all or for some processes. The pattern tells a solver to try just the running ones.
fn quantified(every: bool, names: &[String], body: String) -> String {
    let (binders, pattern): (String, String) = names
        .iter()
        .map(|name| (format!("({name} proc)"), format!("(running {name})")))
        .unzip();
    match (names, every) {
        ([], _) => body,
        (_, true) => format!("(forall ({binders}) (! {body} :pattern ({pattern})))"),
        (_, false) => format!("(exists ({binders}) {body})"),
    }
}

fn obligation(title: &str, commands: &str) -> String {
    format!("\n; {title}\n(push 1)\n{commands}(check-sat)\n(pop 1)\n")
}

impl Outcome<'_> {
    /// The certificate, if the verdict is that the model is safe.
    pub fn certificate(&self) -> Option<String> {
        let Verdict::Safe = self.verdict else {
            return None;
        };
        let system = self.system;
        let now = Writer {
            system,
            prefix: "$",
        };
        let mut text = now.declarations()
            + &format!(
                "(define-fun invariant () Bool {})\n",
                now.in_none(&self.cubes(false))
            );
        if self.has_assumptions() {
            text += &format!(
                "\n; These invariants of the model are assumed, not proved.\n(assert {})\n",
                now.in_none(&self.cubes(true))
            );
        }
        let start = format!(
            "(assert {})\n(assert {})\n",
            now.formula(&system.initial),
            now.in_some(&self.cubes(false))
        );
        text += &obligation("The invariant holds at first.", &start);
        for goal in system
            .goals
            .iter()
            .filter(|goal| !goal.is_invariant || !self.has_assumptions())
        {
            text += &obligation(
                &format!(
                    "It excludes the states of line {}.",
                    system.sources.place(goal.span).line()
                ),
                &format!("(assert invariant)\n{}", now.situation(&goal.situation)),
            );
        }
        let next = Writer {
            system,
            prefix: "$$",
        };
        let broken = format!(
            "(assert {})\n(assert {})\n",
            next.in_none(&self.cubes(true)),
            next.in_some(&self.cubes(false))
        );
        for transition in &system.transitions {
            text += &obligation(
                &format!("{} keeps it.", transition.name),
                &format!(
                    "(assert invariant)\n{}{}{broken}",
                    now.situation(&transition.guard),
                    now.updates(transition)
                ),
            );
        }
        Some(text)
    }

    /// What is assumed never to be reached, or else what is proved not to be: the visited cubes, and
    /// the values outside the subtype of a variable.
    fn cubes(&self, assumed: bool) -> Vec<Cube> {
        let visited = self
            .nodes
            .iter()
            .filter(|node| !node.deleted && matches!(node.origin, Origin::Assumed) == assumed)
            .map(|node| node.pattern.cube.clone());
        visited
            .chain(self.system.outside_subtypes().filter(|_| !assumed))
            .collect()
    }
}

impl System {
    fn outside_subtypes(&self) -> impl Iterator<Item = Cube> {
        let cells = crate::instance::Layout::new(self, self.size.unwrap_or(2))
            .cells(self)
            .into_iter();
        cells
            .filter(|cell| {
                self.size.is_some() || cell.processes().next().is_none_or(|first| first == 0)
            })
            .filter_map(|cell| {
                let outside = Literal::Among(
                    cell,
                    self.members(self.variable(cell).sort) & !self.variable(cell).domain,
                );
                (outside != Literal::Among(cell, 0)).then(|| Cube {
                    processes: self.size.unwrap_or(outside.rank()),
                    literals: vec![outside],
                })
            })
    }
}

impl Writer<'_> {
    fn sort(&self, sort: Sort) -> String {
        match sort {
            Sort::Enumerated(_) | Sort::Abstract(_) => format!("${}", self.system.sort_name(sort)),
            Sort::Process => "proc".to_owned(),
            Sort::Integer => "Int".to_owned(),
            Sort::Real => "Real".to_owned(),
        }
    }

    fn declarations(&self) -> String {
        let mut text = format!("{HEAD}{}", if self.system.is_ordered { ORDER } else { "" });
        if let Some(size) = self.system.size {
            let names: Vec<String> = (FIRST_CONSTANT..FIRST_CONSTANT + size)
                .map(process)
                .collect();
            text.extend(
                names
                    .iter()
                    .map(|name| format!("(declare-const {name} proc)\n")),
            );
            text += &format!(
                "(assert {})\n(assert (forall ((a proc)) (=> (running a) {})))\n",
                distinct(&names),
                junction(false, names.iter().map(|name| format!("(= a {name})")))
            );
        }
        for (name, members) in &self.system.types {
            let members: String = members
                .iter()
                .map(|member| format!("(${member})"))
                .collect();
            text += &if members.is_empty() {
                format!("(declare-sort ${name} 0)\n")
            } else {
                format!("(declare-datatype ${name} ({members}))\n")
            };
        }
        text.extend(self.system.variables.iter().map(|variable| {
            format!(
                "(declare-fun ${} ({}) {})\n",
                variable.name,
                vec!["proc"; variable.arity].join(" "),
                self.sort(variable.sort)
            )
        }));
        text
    }

    fn cell(&self, cell: Cell) -> String {
        applied(
            &format!("{}{}", self.prefix, self.system.variable(cell).name),
            cell.processes().map(process),
        )
    }

    fn value(&self, value: &Value, sort: Sort) -> String {
        match (value, sort) {
            (Value::Member(member), Sort::Enumerated(sort)) => {
                format!("${}", self.system.types[sort].1[*member as usize])
            }
            (Value::Member(member), _) => member.to_string(),
            (Value::Process(name), _) => process(*name),
            (Value::Cell(cell), _) => self.cell(*cell),
            (Value::Sum(sum), _) if sum.terms.is_empty() => numeral(sum.constant, sort),
            (Value::Sum(sum), _) => applied(
                "+",
                sum.terms
                    .iter()
                    .map(|&(cell, factor)| {
                        format!("(* {} {})", numeral(factor, sort), self.cell(cell))
                    })
                    .chain([numeral(sum.constant, sort)]),
            ),
        }
    }

    fn comparison(&self, left: &Value, signs: Signs, right: &Value) -> String {
        let without_cell = match left {
            Value::Process(_) => Sort::Process,
            Value::Member(_) => Sort::Integer,
            _ => Sort::Real,
        };
        let sort = left
            .cells()
            .into_iter()
            .chain(right.cells())
            .next()
            .map_or(without_cell, |cell| self.system.variable(cell).sort);
        let left = self.value(left, sort);
        let right = self.value(right, sort);
        if sort != Sort::Process || signs == signs.reversed() {
            return format!("({} {left} {right})", relation(signs));
        }
        let cases = [
            (Ordering::Less, format!("(before {left} {right})")),
            (Ordering::Equal, format!("(= {left} {right})")),
            (Ordering::Greater, format!("(before {right} {left})")),
        ];
        junction(
            false,
            cases
                .into_iter()
                .filter(|case| signs.allow(case.0))
                .map(|case| case.1),
        )
    }

    fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Compare(left, signs, right) => self.comparison(left, *signs, right),
            Formula::Junction(every, parts) => {
                junction(*every, parts.iter().map(|part| self.formula(part)))
            }
            Formula::Quantified(_, name, body) => quantified(
                true,
                &[process(*name)],
                format!("(=> (running {}) {})", process(*name), self.formula(body)),
            ),
        }
    }

    fn situation(&self, situation: &Situation) -> String {
        let names: Vec<String> = (0..situation.processes)
            .map(|position| format!("q{position}"))
            .collect();
        let declared: String = names
            .iter()
            .map(|name| format!("(declare-const {name} proc)\n"))
            .collect();
        let defined: String = situation
            .names
            .iter()
            .map(|&(name, position)| {
                format!("(define-fun {} () proc q{position})\n", process(name))
            })
            .collect();
        format!(
            "{declared}{defined}(assert {})\n(assert {})\n",
            distinct(&names),
            self.formula(&situation.formula)
        )
    }

    fn updates(&self, transition: &Transition) -> String {
        let define =
            |(variable, branches): (&crate::system::Variable, &Vec<(Formula, Option<Value>)>)| {
                let name = &variable.name;
                let sort = self.sort(variable.sort);
                let indices = || (0..variable.arity as u8).map(process);
                let value = |value: &Option<Value>| {
                    value.as_ref().map_or_else(
                        || applied(&format!("any.{name}"), indices()),
                        |value| self.value(value, variable.sort),
                    )
                };
                let body = branches.iter().rev().fold(
                    applied(&format!("${name}"), indices()),
                    |rest, (condition, own)| {
                        format!("(ite {} {} {rest})", self.formula(condition), value(own))
                    },
                );
                let free = branches.iter().any(|branch| branch.1.is_none()).then(|| {
                    format!(
                        "(declare-fun any.{name} ({}) {sort})\n",
                        vec!["proc"; variable.arity].join(" ")
                    )
                });
                format!(
                    "{}(define-fun $${name} ({}) {sort} {body})\n",
                    free.unwrap_or_default(),
                    indices()
                        .map(|index| format!("({index} proc)"))
                        .collect::<String>()
                )
            };
        self.system
            .variables
            .iter()
            .zip(&transition.updates)
            .map(define)
            .collect()
    }

    fn literal(&self, literal: &Literal) -> String {
        match *literal {
            Literal::Among(cell, members) => junction(
                false,
                self.system
                    .member_names(cell, members)
                    .into_iter()
                    .map(|member| format!("(= {} ${member})", self.cell(cell))),
            ),
            Literal::Compare(left, signs, right) => {
                self.comparison(&left.into(), signs, &right.into())
            }
            Literal::Linear(ref terms, signs, bound) => self.comparison(
                &Value::Sum(Literal::difference(terms, bound)),
                signs,
                &Value::Sum(Default::default()),
            ),
        }
    }

    /// That the first processes with a name satisfy a cube.
    fn cube(&self, cube: &Cube) -> String {
        let image: Vec<u8> = (FIRST_CONSTANT..FIRST_CONSTANT + cube.processes).collect();
        let names: Vec<String> = image.iter().copied().map(process).collect();
        junction(
            true,
            [distinct(&names)].into_iter().chain(
                cube.literals
                    .iter()
                    .map(|literal| self.literal(&literal.renamed(&image))),
            ),
        )
    }

    /// The names of so many processes, unless they are constants.
    fn bound_names(&self, count: u8) -> Vec<String> {
        (FIRST_CONSTANT..FIRST_CONSTANT + count)
            .filter(|_| self.system.size.is_none())
            .map(process)
            .collect()
    }

    fn in_none(&self, cubes: &[Cube]) -> String {
        junction(
            true,
            cubes.iter().map(|cube| {
                format!(
                    "\n  {}",
                    quantified(
                        true,
                        &self.bound_names(cube.processes),
                        format!("(not {})", self.cube(cube))
                    )
                )
            }),
        )
    }

    /// The negation of [`Self::in_none`], with the same witnesses for all cubes.
    fn in_some(&self, cubes: &[Cube]) -> String {
        let names = self.bound_names(cubes.iter().map(|cube| cube.processes).max().unwrap_or(0));
        quantified(
            false,
            &names,
            junction(
                false,
                cubes.iter().map(|cube| format!("\n  {}", self.cube(cube))),
            ),
        )
    }
}
