//! Looks for the way to an error of the model itself, such as a division by zero.

use alesia_formats::{Diagnostic, Result, Severity, State, Trace};

use super::{Arrival, Fault};
use crate::{Model, Settings, Store};

/// The error of a nearest state whose transitions cannot be computed, with a shortest trace to that state.
/// It passes over the errors that are not `wanted`.
pub fn find_failure(
    model: &dyn Model,
    settings: Settings,
    wanted: &dyn Fn(&Diagnostic) -> bool,
) -> Result<Option<(Diagnostic, Trace)>> {
    let mut store = Store::new(model, settings);
    // The store numbers states as they are met, so this list is also the queue.
    let mut arrivals = vec![Arrival::NONE];
    let mut expanded = 0;
    while expanded < arrivals.len() {
        let source = State::new(expanded);
        expanded += 1;
        match store.successors(source) {
            Ok(edges) => {
                let known = arrivals.len();
                for edge in edges
                    .iter()
                    .filter(|edge| edge.target.index() >= known)
                    .rev()
                {
                    arrivals.resize(arrivals.len().max(edge.target.index() + 1), Arrival::NONE);
                    let label = edge.label;
                    arrivals[edge.target.index()] = Arrival { source, label };
                }
            }
            Err(limit) if limit.severity() == Severity::Limit => return Err(limit),
            Err(error) if wanted(&error) => {
                let mut way = Fault::deadlock(source, |state| arrivals[state.index()]);
                way.is_deadlock = false;
                let mut trace = way.trace(model);
                store.narrate(&mut trace)?;
                return Ok(Some((error, trace)));
            }
            Err(_) => {}
        }
    }
    Ok(None)
}
