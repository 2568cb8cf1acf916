//! Where internal steps lead, worked out no further than it is asked for.

use alesia_formats::{Edge, Label, Result, State};

use super::graphs::Sides;
use super::memo::Closure;
use super::side::Side;

impl Sides<'_> {
    #[inline]
    pub(crate) fn internal_edges(&mut self, side: Side, state: State) -> Result<&[Edge]> {
        Ok(Edge::with_label(self.edges(side, state)?, Label::INTERNAL))
    }

    /// The `index`-th nearest state that internal steps lead to. The state itself comes first.
    pub(crate) fn closure(
        &mut self,
        side: Side,
        state: State,
        index: usize,
    ) -> Result<Option<State>> {
        if index == 0 {
            return Ok(Some(state));
        }
        if self.internal_edges(side, state)?.is_empty() {
            return Ok(None);
        }
        let key = (side, state);
        if let Some(closure) = self.memo.closures.get(&key)
            && let Some(&member) = closure.members.get_index(index)
        {
            return Ok(Some(member));
        }
        let mut closure = self.memo.closures.remove(&key).unwrap_or_default();
        closure.members.insert(state);
        self.grow_past(side, &mut closure, index)?;
        let member = closure.members.get_index(index).copied();
        self.memo.closures.insert(key, closure);
        Ok(member)
    }

    /// All that some states reach by internal steps, sorted, unless that is more than `most`.
    pub(crate) fn close(
        &mut self,
        side: Side,
        states: Vec<State>,
        most: usize,
    ) -> Result<Option<Vec<State>>> {
        let mut closure = Closure {
            members: states.into_iter().collect(),
            expanded: 0,
        };
        self.grow_past(side, &mut closure, most)?;
        if closure.members.len() > most {
            return Ok(None);
        }
        let mut members: Vec<State> = closure.members.into_iter().collect();
        members.sort_unstable();
        Ok(Some(members))
    }

    /// Goes on until a closure is whole, or has more than `size` members.
    fn grow_past(&mut self, side: Side, closure: &mut Closure, size: usize) -> Result<()> {
        while closure.members.len() <= size
            && let Some(&state) = closure.members.get_index(closure.expanded)
        {
            let edges = self.internal_edges(side, state)?;
            closure.members.extend(edges.iter().map(|edge| edge.target));
            closure.expanded += 1;
        }
        Ok(())
    }
}
