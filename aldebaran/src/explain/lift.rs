//! Turns a tree of runs into paths of the user's own graphs, and checks each claim there.

use alesia_base::stack::deep;
use alesia_base::words::listed;
use alesia_formats::{Edge, Label, Result, Severity, State, Trace};

use super::difference::{Claim, Cover, Difference, Fork, Run};
use super::distinguish::Distinction;
use super::find::formula_allowance;
use super::tree::{Branch, End, Evidence, Proof, missing};
use crate::Relation;
use crate::formula::{Checker, Formula, Formulas};
use crate::reduce::JointQuotient;
use crate::sides::{Pair, Side, Sides, Staged};

pub(super) fn lift(
    sides: &mut Sides,
    quotient: Option<&JointQuotient>,
    relation: Relation,
    evidence: Evidence,
) -> Result<Difference> {
    let root = sides.initial();
    let mut lifter = Lifter {
        sides,
        quotient,
        weak: relation.is_weak(),
        paths: Default::default(),
        forks: Vec::new(),
        runs: Vec::new(),
    };
    let start = Side::BOTH.map(|side| Staged {
        side,
        state: root[side],
        actions: 0,
    });
    lifter.branch(start, evidence.tree)?;
    let cover = match evidence.proof {
        Proof::Tree => Cover::Runs,
        Proof::Formula(formulas, distinction) => lifter.formula(&formulas, distinction)?,
        Proof::TooLong => Cover::Nothing,
    };
    Ok(Difference {
        runs: lifter.runs,
        cover,
        slips: Vec::new(),
    })
}

struct Lifter<'a, 'b> {
    sides: &'a mut Sides<'b>,
    quotient: Option<&'a JointQuotient>,
    weak: bool,
    /// The way from the root of the tree to the branch in hand.
    paths: [Vec<Edge>; 2],
    forks: Vec<Fork>,
    runs: Vec<Run>,
}

impl Lifter<'_, '_> {
    fn branch(&mut self, mut places: [Staged; 2], branch: Branch) -> Result<()> {
        let lengths = self.paths.each_ref().map(Vec::len);
        for side in Side::BOTH {
            for &edge in &branch.paths[side] {
                places[side] = self.step(places[side], edge)?;
            }
        }
        let pair = places.map(|place| place.state);
        match branch.end {
            End::Fork { chooser, branches } => self.fork(places, chooser, branches)?,
            End::Only(side, label) => self.only(pair, side, label, false)?,
            End::Escapes(side, label) => self.only(pair, side, label, true)?,
            End::Diverges(side) => self.diverges(pair, side)?,
            End::Refuses(side) => self.refuses(pair, side)?,
        }
        for side in Side::BOTH {
            self.paths[side].truncate(lengths[side]);
        }
        Ok(())
    }

    /// The label of the graphs for one of the tree.
    fn label(&self, label: Label) -> Label {
        match self.quotient {
            Some(quotient) if label != Label::INTERNAL => {
                let text = quotient.graph.labels().text(label);
                // Unless a model has added some, the two tables are alike.
                if self.sides.labels.text(label) == text {
                    return label;
                }
                self.sides.labels.find(text).unwrap_or(label)
            }
            _ => label,
        }
    }

    /// Goes along a path for one step of the tree: internal steps inside a class, and then that step.
    fn step(&mut self, from: Staged, edge: Edge) -> Result<Staged> {
        let (quotient, weak, side) = (self.quotient, self.weak, from.side);
        let label = self.label(edge.label);
        let actions = from.actions + u32::from(!weak || label != Label::INTERNAL);
        let class = |state: State, actions: u32| match quotient {
            Some(quotient) => quotient.class(Staged {
                side,
                state,
                actions,
            }),
            None => Some(state),
        };
        let is_step =
            |own: Edge| own.label == label && class(own.target, actions) == Some(edge.target);
        let steps = Edge::with_label(self.sides.edges(side, from.state)?, label);
        if let Some(&direct) = steps.iter().find(|&&own| is_step(own)) {
            self.paths[side].push(direct);
        } else {
            let own_class = class(from.state, from.actions);
            let is_inert = |state| weak && class(state, from.actions) == own_class;
            let path = self
                .sides
                .path_to_edge(side, from.state, is_inert, is_step)?;
            self.paths[side].extend(path.ok_or_else(missing)?);
        }
        let state = self.paths[side].last().ok_or_else(missing)?.target;
        Ok(Staged {
            side,
            state,
            actions,
        })
    }

    /// A formula, once it is seen to tell the user's graphs apart.
    fn formula(&mut self, formulas: &Formulas, distinction: Distinction) -> Result<Cover> {
        let (formulas, formula) =
            formulas.relabelled(distinction.formula, |label| self.label(label));
        let mut checker = Checker::new(formulas);
        checker.until = self.sides.work + formula_allowance(self.sides);
        match self.tells_apart(
            &mut checker,
            formula,
            self.sides.initial(),
            distinction.side,
        ) {
            Ok(true) => Ok(Cover::Formula {
                side: distinction.side,
                lines: checker.formulas.to_mcl(formula, &self.sides.labels),
            }),
            // The guard of a divergence that a game has found may hold on only a part of the cycle.
            Ok(false) if self.quotient.is_none() && checker.formulas.speak_of_divergence() => {
                Ok(Cover::Nothing)
            }
            Ok(false) => Err(missing()),
            Err(error) if error.severity() == Severity::Limit => Ok(Cover::Nothing),
            Err(error) => Err(error),
        }
    }

    /// Whether one side has a formula and the other has not.
    fn tells_apart(
        &mut self,
        checker: &mut Checker,
        formula: Formula,
        pair: Pair,
        side: Side,
    ) -> Result<bool> {
        Ok(checker.holds(self.sides, formula, side, pair[side])?
            && !checker.holds(self.sides, formula, !side, pair[!side])?)
    }

    fn diverges(&mut self, pair: Pair, side: Side) -> Result<()> {
        let mut checker = Checker::new(Formulas::new());
        let diverges = checker.formulas.diverges(Formulas::TRUE);
        if !self.tells_apart(&mut checker, diverges, pair, side)? {
            return Err(missing());
        }
        self.finish(pair, side, Claim::Diverges, Vec::new());
        Ok(())
    }

    fn fork(&mut self, places: [Staged; 2], chooser: Side, branches: Vec<Branch>) -> Result<()> {
        let steps = self.paths.each_ref().map(Vec::len);
        let ways = branches.len();
        for (way, branch) in branches.into_iter().enumerate() {
            self.forks.push(Fork {
                steps,
                chooser,
                way,
                ways,
            });
            deep(|| self.branch(places, branch))?;
            self.forks.pop();
        }
        Ok(())
    }

    fn refuses(&mut self, pair: Pair, side: Side) -> Result<()> {
        let offers = self.sides.outlook(side, pair[side])?.offers;
        let quoted = |&label: &Label| format!("\"{}\"", self.sides.labels.text(label));
        let mut texts: Vec<String> = self.sides.offer_set(offers).iter().map(quoted).collect();
        texts.sort_unstable();
        self.finish(pair, side, Claim::OffersOnly(listed(texts)), Vec::new());
        Ok(())
    }

    /// Ends a run with the claim that one side alone can do an action, if that is so.
    fn only(&mut self, pair: Pair, side: Side, label: Label, however_followed: bool) -> Result<()> {
        let label = self.label(label);
        let mut offer = |side| {
            self.sides
                .path_to_edge(side, pair[side], |_| self.weak, |edge| edge.label == label)
        };
        let (Some(onward), None) = (offer(side)?, offer(!side)?) else {
            return Err(missing());
        };
        let action = self.sides.labels.text(label).to_owned();
        let claim = Claim::Does {
            action,
            however_followed,
        };
        self.finish(pair, side, claim, onward);
        Ok(())
    }

    /// Ends a run with a claim about one side, whose trace goes `onward` to show it.
    fn finish(&mut self, states: Pair, side: Side, claim: Claim, onward: Vec<Edge>) {
        let steps = self.paths.each_ref().map(Vec::len);
        let mut paths = self.paths.clone();
        paths[side].extend(onward);
        self.runs.push(Run {
            traces: paths.map(|path| Trace::along(&self.sides.labels, path)),
            steps,
            states,
            side,
            claim,
            forks: self.forks.clone(),
        });
    }
}
