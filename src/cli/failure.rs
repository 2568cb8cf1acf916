//! Adds a trace to an error that an LNT specification has met while it ran.
//!
//! Any engine may have met it, on any thread, and none keeps the way there. So the specification is
//! explored once more, breadth first, as far as a state that fails at the same place.

use alesia_base::words::count;
use alesia_caesar::Pass;
use alesia_engines::find_failure;
use alesia_formats::{Diagnostic, Result, Severity, Trace};
use alesia_lotos::Specification;

use super::Session;
use super::evidence::Evidence;
use crate::Options;
use crate::host::Host;
use crate::languages::lotos;

/// Without `-max-states`, the search gives up after so many.
const MOST_STATES: usize = 20_000_000;

pub(super) fn with_trace(
    session: &Session,
    evidence: Option<&Evidence>,
    error: Diagnostic,
) -> Diagnostic {
    let (Severity::Error, Some(place)) = (error.severity(), error.place()) else {
        return error;
    };
    let fallible = std::mem::take(&mut *session.fallible.lock().unwrap());
    for (specification, options) in fallible {
        if specification.sources.texts_of(place.file()).is_empty() {
            continue;
        }
        // The first error is worth more than any that this search meets.
        let Ok(Some((same, trace))) =
            trace_to(session, specification, &options, &place.to_string())
        else {
            continue;
        };
        if let Some(Err(unwritten)) =
            evidence.map(|own| own.write(session, std::slice::from_ref(&trace)))
        {
            session.remark(&unwritten.to_string());
        }
        let steps = count(trace.steps.len(), "step");
        return same.hint(format!(
            "the way there has {steps}\n{}",
            trace.to_string().trim_end()
        ));
    }
    error
}

fn trace_to(
    session: &Session,
    specification: Specification,
    options: &Options,
    place: &str,
) -> Result<Option<(Diagnostic, Trace)>> {
    let net = alesia_caesar::compile(specification, &Pass::STRONG)?.net;
    let model = lotos::simulate(session, net, options)?;
    let mut settings = session.settings();
    settings.limits.states.get_or_insert(MOST_STATES);
    find_failure(&model, settings, &|error| {
        error.place().is_some_and(|own| own.to_string() == place)
    })
}
