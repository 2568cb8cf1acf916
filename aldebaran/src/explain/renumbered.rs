//! A strategy in a graph that was derived from the quotient, as a strategy in the quotient.

use alesia_formats::Result;

use super::strategy::{Attack, Move, Position, Strategy};
use crate::Relation;
use crate::reduce::Derived;
use crate::sides::Sides;

pub(super) struct Renumbered<'a, S> {
    pub inner: S,
    pub derived: &'a Derived,
    /// It tells what one step of the derived graph stands for.
    pub relation: Relation,
}

impl<S: Strategy> Strategy for Renumbered<'_, S> {
    fn attack(&mut self, sides: &mut Sides, position: Position) -> Result<Attack> {
        let pair = position.pair.map(|state| self.derived.image(state));
        let mut attack = self.inner.attack(sides, Position { pair, ..position })?;
        if let Move::Step(label) = attack.kind {
            attack.kind = Move::of(self.relation, label);
        }
        attack.via = self.derived.origin(attack.via);
        attack.target = self.derived.origin(attack.target);
        for reply in &mut attack.replies {
            reply.state = self.derived.origin(reply.state);
        }
        Ok(attack)
    }
}
