//! Tells firings and markings in terms of places and tokens.

use std::collections::BTreeSet;

use alesia_base::words::count;
use alesia_formats::{Lifeline, Part, Standing, Story};

use crate::Net;
use crate::net::Transition;

impl Net {
    /// Each unit has a lifeline. The places outside all units share one.
    fn lifeline(&self, unit: Option<usize>) -> Lifeline {
        match unit {
            Some(unit) => Lifeline {
                rank: 1 + unit,
                name: self.units[unit].id.clone(),
            },
            None => Lifeline {
                rank: 0,
                name: "the net".to_owned(),
            },
        }
    }

    pub(super) fn story(&self, transition: &Transition) -> Story {
        let mut units = BTreeSet::new();
        for arcs in &transition.arcs {
            units.insert(self.places[arcs.place].unit);
        }
        if units.is_empty() {
            units.insert(None);
        }
        let part = |unit| Part {
            lifeline: self.lifeline(unit),
            process: self.id.clone(),
            place: self.sources.line(transition.span),
            receives: false,
        };
        Story {
            action: self.transition_text(transition),
            parts: units.into_iter().map(part).collect(),
        }
    }

    /// The places that have tokens.
    pub(super) fn standing(&self, marking: &[u64]) -> Standing {
        let mut variables = Vec::new();
        for (place, &tokens) in self.places.iter().zip(marking) {
            if tokens > 0 {
                variables.push((place.title(), tokens.to_string()));
            }
        }
        let tokens = marking.iter().sum::<u64>() as usize;
        Standing {
            lifeline: self.lifeline(None),
            status: format!("holds {}", count(tokens, "token")),
            variables,
        }
    }
}
