//! Talks SMT-LIB with z3 or cvc5. Any answer but `sat` or `unsat` ends the search without a verdict.

use std::fmt::Write as _;
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use alesia_formats::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::Solver;
use super::process::Process;
use crate::literal::{Atom, Literal};
use crate::signs::Signs;
use crate::sum::Number;
use crate::system::{Sort, System, members_in};

/// The program of the solver that is wanted, or else of either.
pub(super) fn find(wanted: Option<&str>) -> Result<PathBuf> {
    let names = wanted.map_or(vec!["z3", "cvc5"], |name| vec![name]);
    let folders = std::env::var_os("PATH").unwrap_or_default();
    for name in &names {
        for folder in std::env::split_paths(&folders) {
            let program = folder.join(format!("{name}{}", std::env::consts::EXE_SUFFIX));
            if program.is_file() {
                return Ok(program);
            }
        }
    }
    let cause = format!(
        "this model has arithmetic, which needs {} on the PATH",
        names.join(" or ")
    );
    let hint = format!(
        "install it with `apt install {0}` or `brew install {0}`",
        names[0]
    );
    Err(Diagnostic::error(cause).hint(hint))
}

/// Whether a solver has said something, and closed each parenthesis of it.
fn is_complete(answer: &str) -> bool {
    !answer.trim().is_empty() && answer.matches('(').count() <= answer.matches(')').count()
}

pub(crate) fn numeral(number: Number, sort: Sort) -> String {
    let digits = number.numer().unsigned_abs();
    let divisor = number.denom();
    let size = match (sort, divisor) {
        (Sort::Real, 1) => format!("{digits}.0"),
        (Sort::Real, _) => format!("(/ {digits}.0 {divisor}.0)"),
        _ => digits.to_string(),
    };
    if number < 0.into() {
        format!("(- {size})")
    } else {
        size
    }
}

pub(crate) fn relation(signs: Signs) -> &'static str {
    if signs == Signs::DIFFERENT {
        "distinct"
    } else {
        signs.symbol()
    }
}

pub(super) struct Smt<'a> {
    system: &'a System,
    name: String,
    process: Process,
    deadline: Option<Instant>,
    /// The commands that have not been sent.
    pending: String,
    /// The number of each atom that has been declared.
    declared: FxHashMap<Atom, usize>,
}

impl<'a> Smt<'a> {
    pub(super) fn start(
        system: &'a System,
        program: &Path,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let name = program
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let flags: &[&str] = if name == "z3" {
            &["-in", "-smt2"]
        } else {
            &["--incremental", "--lang=smt2"]
        };
        let process = Process::start(program, flags, deadline).map_err(|error| {
            Diagnostic::error(format!("cannot start {}: {error}", program.display()))
        })?;
        let logic = if !system.has_variable_of(Sort::Integer) {
            "QF_LRA"
        } else if system.has_variable_of(Sort::Real) {
            "QF_LIRA"
        } else {
            "QF_LIA"
        };
        let pending = format!("(set-option :produce-models true)(set-logic {logic})(push 1)\n");
        Ok(Self {
            system,
            name,
            process,
            deadline,
            pending,
            declared: FxHashMap::default(),
        })
    }

    /// Makes it ready for another problem.
    pub(super) fn forget(&mut self) {
        self.pending += "(pop 1)(push 1)\n";
        self.declared.clear();
    }

    /// What is no number is given the numeric sort that the model has anyway.
    fn carrier(&self, sort: Sort) -> Sort {
        if sort.is_numeric() {
            sort
        } else if self.system.has_variable_of(Sort::Integer) {
            Sort::Integer
        } else {
            Sort::Real
        }
    }

    fn one_of(&self, name: &str, members: u64) -> String {
        let sort = self.carrier(Sort::Process);
        let cases: String = members_in(members)
            .map(|member| format!(" (= {name} {})", numeral(i64::from(member).into(), sort)))
            .collect();
        format!("(or false{cases})")
    }

    /// The name of an atom, which is declared when it is first met.
    fn atom(&mut self, atom: Atom) -> String {
        if let Some(known) = self.declared.get(&atom) {
            return format!("x{known}");
        }
        let name = format!("x{}", self.declared.len());
        let sort = self.system.sort_of(atom);
        let carrier = if self.carrier(sort) == Sort::Real {
            "Real"
        } else {
            "Int"
        };
        self.pending += &format!("(declare-const {name} {carrier})");
        match (atom, sort) {
            (Atom::Cell(cell), Sort::Enumerated(_)) => {
                let in_domain = self.one_of(&name, self.system.variable(cell).domain);
                self.pending += &format!("(assert {in_domain})");
            }
            (Atom::Process(_), _) => {
                for (other, number) in &self.declared {
                    if let Atom::Process(_) = other {
                        self.pending += &format!("(assert (distinct {name} x{number}))");
                    }
                }
            }
            _ => {}
        }
        self.declared.insert(atom, self.declared.len());
        name
    }

    fn literal(&mut self, literal: &Literal) -> String {
        match *literal {
            Literal::Among(cell, members) => {
                let name = self.atom(Atom::Cell(cell));
                self.one_of(&name, members)
            }
            Literal::Compare(left, signs, right) => format!(
                "({} {} {})",
                relation(signs),
                self.atom(left),
                self.atom(right)
            ),
            Literal::Linear(ref terms, signs, bound) => {
                let sort = self.system.variable(terms[0].0).sort;
                let mut sum = format!("+ {}", numeral(0.into(), sort));
                for &(cell, coefficient) in terms.iter() {
                    let factor = numeral(coefficient.into(), sort);
                    sum += &format!(" (* {factor} {})", self.atom(Atom::Cell(cell)));
                }
                format!("({} ({sum}) {})", relation(signs), numeral(bound, sort))
            }
        }
    }

    /// Sends what is pending and a question, and reads the answer.
    fn ask(&mut self, question: &str) -> Result<String> {
        let _ = writeln!(self.pending, "{question}");
        let mut answer = String::new();
        let mut alive = self
            .process
            .input
            .write_all(self.pending.as_bytes())
            .is_ok();
        self.pending.clear();
        while alive && !is_complete(&answer) {
            alive = matches!(self.process.output.read_line(&mut answer), Ok(1..));
        }
        // A solver that was killed at the deadline has not failed.
        crate::options::check_time(self.deadline)?;
        if alive {
            return Ok(answer.trim().to_owned());
        }
        let mut cause = format!("{} has ended in the middle of its work", self.name);
        if let Some(status) = self.process.await_end() {
            cause += &format!(" ({status})");
        }
        Err(Diagnostic::error(self.with_last_words(cause)))
    }

    /// Ends the solver, and adds what it wrote to standard error to the cause of a failure.
    fn with_last_words(&mut self, cause: String) -> String {
        let said = self.process.last_words();
        if said.is_empty() {
            return cause;
        }
        format!("{cause}\n{} said:\n{said}", self.name)
    }

    fn unexpected(&mut self, answer: &str) -> Diagnostic {
        let cause = format!(
            "{} gives an answer that makes no sense here: {answer}",
            self.name
        );
        Diagnostic::error(self.with_last_words(cause))
    }
}

impl Solver for Smt<'_> {
    fn require(&mut self, clause: &[Literal]) {
        let literals: Vec<String> = clause.iter().map(|literal| self.literal(literal)).collect();
        self.pending += &format!("(assert (or false {}))\n", literals.join(" "));
    }

    fn is_satisfiable(&mut self) -> Result<bool> {
        match &*self.ask("(check-sat)")? {
            "sat" => Ok(true),
            "unsat" => Ok(false),
            "unknown" => {
                let cause = format!("no verdict: {} answers unknown", self.name);
                Err(Diagnostic::limit(self.with_last_words(cause)))
            }
            other => Err(self.unexpected(other)),
        }
    }

    /// A value is a numeral, under a minus sign, a division, both or neither.
    fn value(&mut self, atom: Atom) -> Result<Option<Number>> {
        let Some(number) = self.declared.get(&atom) else {
            return Ok(None);
        };
        let answer = self.ask(&format!("(get-value (x{number}))"))?;
        let words = answer
            .split(['(', ')', ' ', '\n'])
            .filter(|word| word.starts_with(|first: char| first.is_ascii_digit()));
        let numbers: Option<Vec<i64>> = words
            .map(|word| word.trim_end_matches(".0").parse().ok())
            .collect();
        let size = match numbers.as_deref() {
            Some(&[whole]) => whole.into(),
            Some(&[digits, divisor]) if divisor > 0 => Number::new(digits, divisor),
            _ => return Err(self.unexpected(&answer)),
        };
        Ok(Some(if answer.contains('-') { -size } else { size }))
    }
}
