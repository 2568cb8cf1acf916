//! Makes a formula of a strategy. An attack becomes a modality, and under it stands what tells the
//! attacker's state from each of the replies.
//!
//! The hardest reply is taken first, and a reply that the formula so far already shuts out adds nothing.
//! That keeps most conjunctions to one or two parts.

use std::cmp::Reverse;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::strategy::{Attack, Move, Position, Reply, Strategy};
use crate::formula::{Checker, Formula, Formulas};
use crate::sides::{Pair, Side, Sides};

/// A formula that one side has and the other lacks.
#[derive(Clone, Copy)]
pub(super) struct Distinction {
    pub side: Side,
    pub formula: Formula,
}

/// Fails once the count of work passes the checker's bound.
pub(super) fn distinguish(
    sides: &mut Sides,
    strategy: &mut dyn Strategy,
    checker: &mut Checker,
    root: Pair,
) -> Result<Distinction> {
    let mut builder = Builder {
        patience: sides.size(),
        sides,
        strategy,
        checker,
        known: FxHashMap::default(),
    };
    builder.distinction(Position::of(root))
}

struct Builder<'a, 'b> {
    sides: &'a mut Sides<'b>,
    strategy: &'a mut dyn Strategy,
    checker: &'a mut Checker,
    known: FxHashMap<Position, Distinction>,
    /// The work that may yet go into finding out that a guard is not needed.
    patience: usize,
}

impl Builder<'_, '_> {
    fn distinction(&mut self, position: Position) -> Result<Distinction> {
        if let Some(&known) = self.known.get(&position) {
            return Ok(known);
        }
        if self.sides.work > self.checker.until {
            return Err(Diagnostic::limit("a formula takes too long to make"));
        }
        let attack = self.strategy.attack(self.sides, position)?;
        let distinction = Distinction {
            side: attack.side,
            formula: deep(|| self.formula(position, &attack))?,
        };
        self.known.insert(position, distinction);
        Ok(distinction)
    }

    fn formula(&mut self, position: Position, attack: &Attack) -> Result<Formula> {
        let (mut exits, mut answers): (Vec<Reply>, Vec<Reply>) =
            attack.replies.iter().partition(|reply| reply.before);
        exits.sort_by_key(|reply| Reverse(reply.rank));
        answers.sort_by_key(|reply| Reverse(reply.rank));

        let mut parts = Vec::new();
        let stays = |reply: &&Reply| reply.state == position.pair[!attack.side];
        if attack.kind.label().is_none()
            && let Some(&stay) = answers.iter().find(stays)
        {
            // What the attacker has after internal steps, it may have had before them.
            let part = self.against(attack, stay)?;
            if self.checker.formulas.is_inherited(part) {
                return Ok(part);
            }
            parts.push(part);
        }
        let then = self.against_all(attack, &answers, parts)?;
        self.drop_harmless(attack, then, &mut exits)?;
        let guard = self.against_all(attack, &exits, Vec::new())?;
        Ok(attack.kind.formula(&mut self.checker.formulas, guard, then))
    }

    /// Drops the exits from which the move cannot be finished anyway. Often no guard is then needed.
    fn drop_harmless(
        &mut self,
        attack: &Attack,
        then: Formula,
        exits: &mut Vec<Reply>,
    ) -> Result<()> {
        let unguarded = attack
            .kind
            .formula(&mut self.checker.formulas, Formulas::TRUE, then);
        for exit in std::mem::take(exits) {
            let start = self.sides.work;
            if self.patience == 0
                || attack.kind == Move::Internal
                || self.has(attack, exit, unguarded)?
            {
                exits.push(exit);
            }
            self.patience = self.patience.saturating_sub(self.sides.work - start);
        }
        Ok(())
    }

    /// The conjunction of `parts`, and of as many more as it takes to shut out some replies.
    fn against_all(
        &mut self,
        attack: &Attack,
        replies: &[Reply],
        mut parts: Vec<Formula>,
    ) -> Result<Formula> {
        'replies: for &reply in replies {
            for &part in &parts {
                if !self.has(attack, reply, part)? {
                    continue 'replies;
                }
            }
            parts.push(self.against(attack, reply)?);
        }
        Ok(self.checker.formulas.all(parts))
    }

    /// A formula that the attacker has, and a reply has not.
    fn against(&mut self, attack: &Attack, reply: Reply) -> Result<Formula> {
        let mut position = attack.position_after(reply);
        if reply.before {
            position.pursuer = Some(attack.side);
        }
        let Distinction { side, formula } = self.distinction(position)?;
        if side == attack.side {
            Ok(formula)
        } else {
            Ok(self.checker.formulas.not(formula))
        }
    }

    fn has(&mut self, attack: &Attack, reply: Reply, formula: Formula) -> Result<bool> {
        self.checker
            .holds(self.sides, formula, !attack.side, reply.state)
    }
}
