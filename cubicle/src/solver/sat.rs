//! Enumerations, equality and the order of processes as propositional clauses.
//!
//! A cell of an enumerated type has a variable for each member. The atoms of any other sort are put
//! in a total preorder, with a variable for each `a <= b`.

use alesia_formats::{Diagnostic, Result};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::literal::{Atom, Literal};
use crate::signs::Signs;
use crate::sum::Number;
use crate::system::{Cell, Sort, System, members_in};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Comparison {
    left: Atom,
    signs: Signs,
    right: Atom,
}

pub(super) struct Sat<'a> {
    system: &'a System,
    solver: BasicSolver,
    /// For a cell, each member with the variable that says that the cell holds it.
    members: FxHashMap<Cell, Vec<(u8, Lit)>>,
    /// The atoms that have been put in order. Each pair of one sort has its variables in `at_most`.
    atoms: FxHashMap<Sort, Vec<Atom>>,
    at_most: FxHashMap<(Atom, Atom), Lit>,
    /// For a comparison, variables of which it follows from any.
    comparisons: FxHashMap<Comparison, Vec<Lit>>,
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
            let members: Vec<(u8, Lit)> = members_in(domain)
                .map(|member| (member, self.variable()))
                .collect();
            // The cell holds some member, and no two.
            self.add(members.iter().map(|&(_, variable)| variable));
            for (index, &(_, first)) in members.iter().enumerate() {
                for &(_, second) in &members[..index] {
                    self.add([!first, !second]);
                }
            }
            self.members.insert(cell, members);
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
            self.at_most.insert((atom, other), below);
            self.at_most.insert((other, atom), above);
            // The order is total, and two processes are never equal.
            self.add([below, above]);
            if matches!((atom, other), (Atom::Process(_), Atom::Process(_))) {
                self.add([!below, !above]);
            }
            for &third in &others[..index] {
                self.add_transitivity(atom, other, third);
            }
        }
    }

    fn add_transitivity(&mut self, a: Atom, b: Atom, c: Atom) {
        for [low, middle, high] in [
            [a, b, c],
            [a, c, b],
            [b, a, c],
            [b, c, a],
            [c, a, b],
            [c, b, a],
        ] {
            self.add([
                !self.at_most[&(low, middle)],
                !self.at_most[&(middle, high)],
                self.at_most[&(low, high)],
            ]);
        }
    }

    /// A variable from which it follows that two enumerated cells are equal, or else different.
    fn compare_members(&mut self, left: Cell, are_equal: bool, right: Cell) -> Lit {
        let holds = self.variable();
        let right_members = self.members(right).to_vec();
        for (member, left_holds_it) in self.members(left).to_vec() {
            let mut clause = vec![!holds, !left_holds_it];
            for &(other, right_holds_it) in &right_members {
                if (other == member) == are_equal {
                    clause.push(right_holds_it);
                }
            }
            self.add(clause);
        }
        holds
    }

    /// Variables of which a comparison follows from any.
    fn encode(&mut self, comparison: Comparison) -> Vec<Lit> {
        let Comparison { left, signs, right } = comparison;
        if let Sort::Enumerated(_) = self.system.sort_of(left)
            && let (Atom::Cell(left), Atom::Cell(right)) = (left, right)
        {
            return vec![self.compare_members(left, signs == Signs::EQUAL, right)];
        }
        self.put_in_order(left);
        self.put_in_order(right);
        let at_most = self.at_most[&(left, right)];
        let at_least = self.at_most[&(right, left)];
        match signs {
            Signs::AT_MOST => vec![at_most],
            Signs::AT_LEAST => vec![at_least],
            Signs::LESS => vec![!at_least],
            Signs::GREATER => vec![!at_most],
            Signs::DIFFERENT => vec![!at_least, !at_most],
            Signs::EQUAL => {
                let equal = self.variable();
                self.add([!equal, at_most]);
                self.add([!equal, at_least]);
                vec![equal]
            }
            _ => unreachable!("a literal allows some outcomes, and not all"),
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
                Literal::Among(cell, allowed) => {
                    for &(member, variable) in self.members(cell) {
                        if allowed >> member & 1 == 1 {
                            variables.push(variable);
                        }
                    }
                }
                Literal::Compare(left, signs, right) => {
                    let comparison = Comparison { left, signs, right };
                    if let Some(known) = self.comparisons.get(&comparison) {
                        variables.extend(known);
                    } else {
                        let encoded = self.encode(comparison);
                        variables.extend(&encoded);
                        self.comparisons.insert(comparison, encoded);
                    }
                }
                Literal::Linear(..) => unreachable!("arithmetic goes to the other solver"),
            }
        }
        self.add(variables);
    }

    fn is_satisfiable(&mut self) -> Result<bool> {
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::UNDEF {
            return Err(Diagnostic::limit("no verdict: the SAT solver has given up"));
        }
        Ok(answer == lbool::TRUE)
    }

    fn value(&mut self, atom: Atom) -> Result<Option<Number>> {
        if let Atom::Cell(cell) = atom
            && let Some(members) = self.members.get(&cell)
        {
            let held = members.iter().find(|&&(_, variable)| self.holds(variable));
            return Ok(held.map(|&(member, _)| i64::from(member).into()));
        }
        let atoms = match self.atoms.get(&self.system.sort_of(atom)) {
            Some(atoms) if atoms.contains(&atom) => atoms,
            _ => return Ok(None),
        };
        // Its value is the number of atoms below it.
        let is_below = |&&other: &&Atom| other != atom && !self.holds(self.at_most[&(atom, other)]);
        let below = atoms.iter().filter(is_below).count() as i64;
        Ok(Some(below.into()))
    }
}
