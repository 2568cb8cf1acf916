//! Gives each unit variables of its own, in place of those of the source.

use alesia_base::stack::deep;
use alesia_lotos::{Term, TermId, VariableId};
use rustc_hash::FxHashMap;

use super::Generator;
use crate::net::{Source, Step, StepKind, UnitId, Use};

impl Generator<'_> {
    /// Replaces the variables of the source by those of a unit.
    pub(super) fn localise(&mut self, used: Use, source: Source, unit: UnitId) {
        match used {
            Use::Write(variable, _) => *variable = self.own(*variable, unit),
            Use::Read(term) => {
                let read: Vec<VariableId> = self.net.data.variables_of([*term]).collect();
                let mut images = FxHashMap::default();
                for variable in read {
                    images.insert(variable, self.read(variable, source, unit));
                }
                if !images.is_empty() {
                    let image = |variable| images.get(&variable).copied();
                    *term = self.net.data.substitute(*term, &image);
                }
            }
        }
    }

    pub(super) fn own(&mut self, variable: VariableId, unit: UnitId) -> VariableId {
        if let Some(&own) = self.variables.get(&(unit, variable)) {
            return own;
        }
        let declared = &mut self.net.data.variables;
        let own = declared.push(declared[variable].clone());
        self.net.units[unit].variables.push(own);
        self.variables.insert((unit, variable), own);
        own
    }

    /// A variable that a unit reads and has not declared is copied when the unit starts.
    fn read(&mut self, variable: VariableId, source: Source, unit: UnitId) -> TermId {
        if let Some(parent) = self.parents[unit]
            && !self.variables.contains_key(&(unit, variable))
        {
            let binding = (
                self.own(variable, unit),
                deep(|| self.read(variable, source, parent)),
            );
            self.net.units[unit].start.steps.push(Step {
                kind: StepKind::Assign(vec![binding]),
                source,
            });
        }
        let own = self.own(variable, unit);
        self.net.data.intern(Term::Variable(own))
    }
}
