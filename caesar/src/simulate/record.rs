//! Turns an action that has been performed into a transition, and keeps the values that this needs.

use alesia_formats::{Label, Result};

use super::fire::Fired;
use super::offers::Recording;
use super::rules::RuleId;
use super::stepper::{NetStepper, Values};

impl NetStepper<'_> {
    /// Records the action that `rule` was the last to take part in.
    #[inline]
    pub(super) fn record(&mut self, rule: RuleId, values: &Values) -> Result<()> {
        let recorded = match self.cache.recording {
            Recording::Outcomes(since) => self.record_outcome(rule, since),
            Recording::Off | Recording::Transitions => self.record_transition(values),
        };
        recorded.map_err(|error| self.placed(error, self.offers(rule).source.span))
    }

    fn record_outcome(&mut self, rule: RuleId, since: usize) -> Result<()> {
        self.gather_changes(since)?;
        self.cache_outcome(rule);
        Ok(())
    }

    #[inline]
    fn record_transition(&mut self, values: &Values) -> Result<()> {
        let label = if self.separable.is_some() {
            let values = self.kept(values)?;
            Label::new(self.offered.insert_full(values).0)
        } else if self.machine.temporary_values() > 0 && self.port.is_visible() {
            let values = self.kept(values)?;
            self.label(&values)?
        } else {
            self.label(values)?
        };
        let is_cached = self.cache.recording == Recording::Transitions;
        if is_cached || self.machine.temporary_values() > 0 {
            self.gather_changes(0)?;
            self.moves.add(label, self.changes.iter().copied());
        } else {
            // Most steps come this way, with nothing to keep.
            let stored = self.simulation.slots.stored.len();
            let changed = self.trail.iter().filter(|&&(slot, _)| slot < stored);
            let writes = changed.map(|&(slot, _)| (slot, self.slots[slot]));
            self.moves.add(label, writes);
        }
        if is_cached {
            self.cache_transition(label);
        }
        if self.firing.log.is_some() {
            self.log_transition(values)?;
        }
        Ok(())
    }

    #[cold]
    fn log_transition(&mut self, values: &Values) -> Result<()> {
        let fired = Fired {
            rules: self.firing.fired.clone(),
            values: self.kept(values)?,
        };
        self.firing.log.get_or_insert_default().push(fired);
        Ok(())
    }

    /// Makes [`changes`](Self::changes) what the trail from `since` on has written to the state.
    fn gather_changes(&mut self, since: usize) -> Result<()> {
        let sorts = &self.simulation.slots.sorts;
        self.changes.clear();
        for &(slot, _) in &self.trail[since..] {
            let value = self.slots[slot];
            match sorts.get(slot) {
                Some(&Some(sort)) => self.changes.push((slot, self.machine.keep(sort, value)?)),
                Some(None) => self.changes.push((slot, value)),
                // Transient variables and flags are no part of a state.
                None => {}
            }
        }
        Ok(())
    }

    /// The same values, as numbers that outlive the step.
    pub(super) fn kept(&mut self, values: &Values) -> Result<Values> {
        let mut kept = Values::new();
        for &(sort, value) in values {
            kept.push((sort, self.machine.keep(sort, value)?));
        }
        Ok(kept)
    }

    #[inline(always)]
    pub(super) fn label(&mut self, values: &Values) -> Result<Label> {
        if !self.port.is_visible() {
            return Ok(Label::INTERNAL);
        }
        if values.is_empty()
            && let Some(label) = self.bare_labels[self.group]
        {
            return Ok(label);
        }
        self.visible_label(values)
    }

    fn visible_label(&mut self, values: &Values) -> Result<Label> {
        if let Some(&label) = self.labels[self.group].get(values) {
            return Ok(label);
        }
        let text = self.action_text(values)?;
        let label = self.simulation.labels.lock().unwrap().intern(&text);
        if values.is_empty() {
            self.bare_labels[self.group] = Some(label);
        } else {
            self.labels[self.group].insert(values.clone(), label);
        }
        Ok(label)
    }

    pub(super) fn action_text(&mut self, values: &Values) -> Result<String> {
        let mut text = self.simulation.port_name(self.port);
        for &(sort, value) in values {
            text += " !";
            text += &self.machine.text(sort, value)?;
        }
        Ok(text)
    }
}
