//! Enumerations, equality and the order of processes as propositional clauses.
//!
//! A cell of an enumerated type has a variable for each member. The atoms of any other sort are put
//! in a total preorder, with a variable for each `a <= b`.

use std::cmp::Ordering;

use alesia_formats::{Diagnostic, Result};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::literal::{Atom, Literal, Signs};
use crate::sum::Number;
use crate::system::{Cell, Sort, System};

pub(super) struct Sat<'a> {
    system: &'a System,
    solver: BasicSolver,
    members: FxHashMap<Cell, Vec<(u8, Lit)>>,
    atoms: FxHashMap<Sort, Vec<Atom>>,
    at_most: FxHashMap<(Atom, Atom), Lit>,
    /// For a comparison, variables of which it follows from any.
    comparisons: FxHashMap<(Atom, Signs, Atom), Vec<Lit>>,
}

impl<'a> Sat<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        Self {
            system,
            solver: BasicSolver::default(),
            members: FxHashMap::default(),
            atoms: FxHashMap::default(),
            at_most: FxHashMap::default(),
            comparisons: FxHashMap::default(),
        }
    }

    fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    fn members(&mut self, cell: Cell) -> &[(u8, Lit)] {
        if !self.members.contains_key(&cell) {
            let domain = self.system.variable(cell).domain;
            let own: Vec<(u8, Lit)> = (0..64)
                .filter(|member| domain >> member & 1 == 1)
                .map(|member| (member, self.variable()))
                .collect();
            self.add(own.iter().map(|member| member.1));
            for (index, first) in own.iter().enumerate() {
                own[..index]
                    .iter()
                    .for_each(|second| self.add([!first.1, !second.1]));
            }
            self.members.insert(cell, own);
        }
        &self.members[&cell]
    }

    fn put_in_order(&mut self, atom: Atom) {
        let earlier = self.atoms.entry(self.system.sort_of(atom)).or_default();
        if earlier.contains(&atom) {
            return;
        }
        let others = earlier.clone();
        earlier.push(atom);
        for (index, &other) in others.iter().enumerate() {
            let (below, above) = (self.variable(), self.variable());
            self.at_most
                .extend([((atom, other), below), ((other, atom), above)]);
            self.add([below, above]);
            if matches!((atom, other), (Atom::Process(_), Atom::Process(_))) {
                self.add([!below, !above]);
            }
            for &third in &others[..index] {
                for [a, b, c] in [
                    [atom, other, third],
                    [atom, third, other],
                    [other, atom, third],
                    [other, third, atom],
                    [third, atom, other],
                    [third, other, atom],
                ] {
                    self.add([
                        !self.at_most[&(a, b)],
                        !self.at_most[&(b, c)],
                        self.at_most[&(a, c)],
                    ]);
                }
            }
        }
    }

    fn comparison(&mut self, left: Atom, signs: Signs, right: Atom) -> Vec<Lit> {
        if let (Atom::Cell(left), Atom::Cell(right), Sort::Enumerated(_)) =
            (left, right, self.system.sort_of(left))
        {
            let holds = self.variable();
            let others = self.members(right).to_vec();
            for (member, own) in self.members(left).to_vec() {
                let agreeing = others
                    .iter()
                    .filter(|other| (other.0 == member) == (signs == Signs::EQUAL));
                self.add(
                    [!holds, !own]
                        .into_iter()
                        .chain(agreeing.map(|other| other.1)),
                );
            }
            return vec![holds];
        }
        for atom in [left, right] {
            self.put_in_order(atom);
        }
        let below = self.at_most[&(left, right)];
        let above = self.at_most[&(right, left)];
        match [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| signs.allow(order)) {
            [true, true, _] => vec![below],
            [_, true, true] => vec![above],
            [less, false, greater] => less
                .then_some(!above)
                .into_iter()
                .chain(greater.then_some(!below))
                .collect(),
            [false, true, false] => {
                let equal = self.variable();
                for half in [below, above] {
                    self.add([!equal, half]);
                }
                vec![equal]
            }
        }
    }

    fn holds(&self, variable: Lit) -> bool {
        self.solver.value_lit(variable) == lbool::TRUE
    }
}

impl Solver for Sat<'_> {
    fn require(&mut self, clause: &[Literal]) {
        let mut variables = Vec::new();
        for literal in clause {
            match *literal {
                Literal::Among(cell, members) => variables.extend(
                    self.members(cell)
                        .iter()
                        .filter(|member| members >> member.0 & 1 == 1)
                        .map(|member| member.1),
                ),
                Literal::Compare(left, signs, right) => {
                    let own = self
                        .comparisons
                        .remove(&(left, signs, right))
                        .unwrap_or_else(|| self.comparison(left, signs, right));
                    variables.extend(&own);
                    self.comparisons.insert((left, signs, right), own);
                }
                Literal::Linear(..) => unreachable!("arithmetic goes to the other solver"),
            }
        }
        self.add(variables);
    }

    fn is_satisfiable(&mut self) -> Result<bool> {
        let answer = self.solver.solve_limited(&[]);
        (answer != lbool::UNDEF)
            .then_some(answer == lbool::TRUE)
            .ok_or_else(|| Diagnostic::limit("no verdict: the SAT solver has given up"))
    }

    fn value(&mut self, atom: Atom) -> Result<Option<Number>> {
        if let Atom::Cell(cell) = atom
            && let Some(members) = self.members.get(&cell)
        {
            return Ok(members
                .iter()
                .find(|member| self.holds(member.1))
                .map(|member| i64::from(member.0).into()));
        }
        let atoms = self
            .atoms
            .get(&self.system.sort_of(atom))
            .filter(|atoms| atoms.contains(&atom));
        Ok(atoms.map(|atoms| {
            (atoms
                .iter()
                .filter(|&&other| other != atom && !self.holds(self.at_most[&(atom, other)]))
                .count() as i64)
                .into()
        }))
    }
}
