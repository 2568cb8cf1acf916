//! Talks SMT-LIB with z3 or cvc5. Any answer but `sat` or `unsat` ends the search without a verdict.

use std::fmt::Write as _;
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use alesia_formats::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::Solver;
use super::process::Process;
use crate::literal::{Atom, Literal, Signs};
use crate::sum::Number;
use crate::system::{Sort, System};

/// The program of the solver that is wanted, or else of either.
pub(super) fn find(wanted: Option<&str>) -> Result<PathBuf> {
    let names = wanted.map_or(vec!["z3", "cvc5"], |name| vec![name]);
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = names.iter().flat_map(|name| {
        std::env::split_paths(&folders)
            .map(move |folder| folder.join(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
    });
    let missing = || {
        Diagnostic::error(format!(
            "this model has arithmetic, which needs {} on the PATH",
            names.join(" or ")
        ))
    };
    candidates.find(|path| path.is_file()).ok_or_else(|| {
        missing().hint(format!(
            "install it with `apt install {0}` or `brew install {0}`",
            names[0]
        ))
    })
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
    if signs == !Signs::EQUAL {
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
        let has = |sort| {
            system
                .variables
                .iter()
                .any(|variable| variable.sort == sort)
        };
        let logic = [["", "QF_LRA"], ["QF_LIA", "QF_LIRA"]][usize::from(has(Sort::Integer))]
            [usize::from(has(Sort::Real))];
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
        let has_integers = || {
            self.system
                .variables
                .iter()
                .any(|variable| variable.sort == Sort::Integer)
        };
        if sort.is_numeric() {
            sort
        } else if has_integers() {
            Sort::Integer
        } else {
            Sort::Real
        }
    }

    fn one_of(&self, name: &str, members: u64) -> String {
        let sort = self.carrier(Sort::Process);
        let cases: String = (0..64)
            .filter(|member| members >> member & 1 == 1)
            .map(|member| format!(" (= {name} {})", numeral(member.into(), sort)))
            .collect();
        format!("(or false{cases})")
    }

    fn atom(&mut self, atom: Atom) -> String {
        if let Some(known) = self.declared.get(&atom) {
            return format!("x{known}");
        }
        let name = format!("x{}", self.declared.len());
        let sort = self.system.sort_of(atom);
        let mut facts = format!(
            "(declare-const {name} {})",
            if self.carrier(sort) == Sort::Real {
                "Real"
            } else {
                "Int"
            }
        );
        match (atom, sort) {
            (Atom::Cell(cell), Sort::Enumerated(_)) => {
                facts += &format!(
                    "(assert {})",
                    self.one_of(&name, self.system.variable(cell).domain)
                );
            }
            (Atom::Process(_), _) => facts.extend(
                self.declared
                    .iter()
                    .filter(|other| matches!(other.0, Atom::Process(_)))
                    .map(|other| format!("(assert (distinct {name} x{}))", other.1)),
            ),
            _ => {}
        }
        self.pending += &facts;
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
                let products: String = terms
                    .iter()
                    .map(|&(cell, coefficient)| {
                        format!(
                            " (* {} {})",
                            numeral(coefficient.into(), sort),
                            self.atom(Atom::Cell(cell))
                        )
                    })
                    .collect();
                format!(
                    "({} (+ {}{products}) {})",
                    relation(signs),
                    numeral(0.into(), sort),
                    numeral(bound, sort)
                )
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
            .write_all(std::mem::take(&mut self.pending).as_bytes())
            .is_ok();
        while alive
            && (answer.trim().is_empty()
                || answer.matches('(').count() > answer.matches(')').count())
        {
            alive = self
                .process
                .output
                .read_line(&mut answer)
                .is_ok_and(|length| length > 0);
        }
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
        let size = match words
            .map(|word| word.trim_end_matches(".0").parse().ok())
            .collect::<Option<Vec<i64>>>()
            .as_deref()
        {
            Some(&[whole]) => whole.into(),
            Some(&[digits, divisor]) if divisor > 0 => Number::new(digits, divisor),
            _ => return Err(self.unexpected(&answer)),
        };
        Ok(Some(if answer.contains('-') { -size } else { size }))
    }
}
