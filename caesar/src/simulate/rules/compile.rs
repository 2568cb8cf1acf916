//! Compiles each transition of a net to its rule.

use std::collections::BTreeSet;
use std::ops::Range;

use alesia_caesar_adt::{Code, Program};
use alesia_formats::{Result, Span};
use alesia_lotos::{Condition, Offer, TermId, VariableId};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effect, Offers, Rule, Rules, Test, chooses, terms_read};
use crate::net::{Action, Arrival, Net, PlaceId, ROOT, Step, StepKind, Transition, UnitId};
use crate::simulate::slots::Slots;
use crate::simulate::unpack::{Deferred, Unpack, choices_to_defer};

impl Rules {
    /// `needed` is what [`needed_at_actions`](super::needed_at_actions) gives.
    pub(in crate::simulate) fn new(
        net: &Net,
        slots: &Slots,
        needed: &[BTreeSet<VariableId>],
        program: &mut Program,
    ) -> Result<Self> {
        let to_defer = choices_to_defer(net, program);
        let variables: BTreeSet<VariableId> = to_defer.iter().copied().flatten().copied().collect();
        let mut deferred = FxHashMap::default();
        for (flag, variable) in (slots.total..).zip(variables) {
            let slot = slots.of_variable[variable] as usize;
            let sort = program.data().variables[variable].sort;
            deferred.insert(variable, Deferred { slot, sort, flag });
        }
        let mut compiler = Compiler {
            net,
            slots,
            program,
            to_defer,
            deferred,
            choices: Vec::new(),
            terms: Vec::new(),
            touched: BTreeSet::new(),
            touched_on_entering: IndexVec::new(),
        };
        let mut rules = Self::default();
        for place in net.places.indices() {
            rules.entering.push(compiler.entering(place)?);
        }
        for (id, place) in net.places.iter_enumerated() {
            rules.first.push(rules.all.next_idx());
            for transition in &place.transitions {
                let rule = compiler.rule(id, transition, &needed[rules.all.len()])?;
                rules.all.push(rule);
            }
        }
        rules.start = compiler.arrival(&net.units[ROOT].start, ROOT, 0..0)?;
        let actions = || rules.all.iter().filter_map(|rule| rule.action.as_ref());
        let predicates_unpack = actions().any(|offers| !offers.unpacks.is_empty());
        if net.transitions().any(chooses) || actions().any(|offers| !offers.receptions.is_empty()) {
            compiler.program.prepare_estimates(compiler.terms);
        }
        Ok(Self {
            deferred: compiler.deferred,
            choices: compiler.choices,
            predicates_unpack,
            ..rules
        })
    }
}

struct Compiler<'a> {
    net: &'a Net,
    slots: &'a Slots,
    program: &'a mut Program,
    to_defer: FxHashSet<&'a [VariableId]>,
    deferred: FxHashMap<VariableId, Deferred>,
    choices: Vec<Span>,
    /// The terms that have been compiled.
    terms: Vec<TermId>,
    /// The slots that the code so far touches.
    touched: BTreeSet<usize>,

    touched_on_entering: IndexVec<PlaceId, BTreeSet<usize>>,
}

impl Compiler<'_> {
    /// What starts the units inside a place. It is called for each place in order.
    fn entering(&mut self, place: PlaceId) -> Result<Vec<Effect>> {
        let mut effects = Vec::new();
        for unit in self.net.inside(place) {
            effects.extend(self.arrival(&self.net.units[unit].start, unit, 0..0)?);
        }
        self.touched.extend(self.slots.inside[place].clone());
        let touched = std::mem::take(&mut self.touched);
        let next = self.touched_on_entering.push(touched);
        debug_assert_eq!(next, place);
        Ok(effects)
    }

    fn rule(
        &mut self,
        from: PlaceId,
        transition: &Transition,
        needed: &BTreeSet<VariableId>,
    ) -> Result<Rule> {
        let mut before = Vec::new();
        for (index, step) in transition.before.iter().enumerate() {
            let is_guard = |step: &Step| matches!(step.kind, StepKind::Guard(_));
            if is_guard(step) && !transition.before[..index].last().is_some_and(is_guard) {
                self.unpack_ahead(transition, index, &mut before)?;
            }
            self.step(step, &mut before)?;
        }
        let mut action = None;
        if let Some(own) = &transition.action {
            action = Some(self.offers(own)?);
            self.unpack_predicate(own, &mut before)?;
        }
        self.settle(needed.iter().copied(), &mut before);
        let effects = self.arrival(
            &transition.arrival,
            self.net.places[from].unit,
            self.slots.inside[from].clone(),
        )?;
        self.touched
            .extend(&self.touched_on_entering[transition.arrival.place]);
        self.touched.retain(|&slot| slot < self.slots.stored.len());
        Ok(Rule {
            from,
            before,
            action,
            effects,
            slots: std::mem::take(&mut self.touched),
        })
    }

    /// Adds the unpacking by each test of a row that starts with the guard at `first`. They must all
    /// hold, so no earlier one need enumerate what a later one gives.
    fn unpack_ahead(
        &mut self,
        transition: &Transition,
        first: usize,
        tests: &mut Vec<Test>,
    ) -> Result<()> {
        if self.deferred.is_empty() {
            return Ok(());
        }
        for step in &transition.before[first..] {
            let StepKind::Guard(condition) = step.kind else {
                return Ok(());
            };
            let sides = self.condition(condition)?;
            let is_deferred = |variable| self.deferred.contains_key(&variable);
            let readings =
                Unpack::readings(self.program, &sides, step.source.span, false, is_deferred);
            tests.extend(readings.into_iter().map(Test::Unpack));
        }
        match &transition.action {
            Some(action) => self.unpack_predicate(action, tests),
            None => Ok(()),
        }
    }

    /// Adds the unpacking of deferred variables that a predicate allows before the partners are known.
    fn unpack_predicate(&mut self, action: &Action, tests: &mut Vec<Test>) -> Result<()> {
        if let Some(predicate) = action.predicate
            && !self.deferred.is_empty()
        {
            let sides = self.condition(predicate)?;
            let is_received = |variable| action.receives(variable);
            let is_deferred =
                |variable| self.deferred.contains_key(&variable) && !is_received(variable);
            let mut readings =
                Unpack::readings(self.program, &sides, action.source.span, false, is_deferred);
            readings.retain(|reading| !reading.reads().iter().copied().any(is_received));
            tests.extend(readings.into_iter().map(Test::Unpack));
        }
        Ok(())
    }

    /// The slot of a variable, which now counts as touched.
    fn slot(&mut self, variable: VariableId) -> usize {
        let slot = self.slots.of_variable[variable] as usize;
        self.touched.insert(slot);
        slot
    }

    fn code(&mut self, term: TermId) -> Result<Code> {
        self.touched.extend(
            self.program
                .data()
                .variables_of([term])
                .map(|variable| self.slots.of_variable[variable] as usize),
        );
        self.terms.push(term);
        self.program.compile(term)
    }

    fn condition(&mut self, Condition(left, right): Condition) -> Result<(Code, Code)> {
        Ok((self.code(left)?, self.code(right)?))
    }

    /// Adds a test that settles those of some variables that are deferred.
    fn settle(&self, variables: impl Iterator<Item = VariableId>, tests: &mut Vec<Test>) {
        let mut deferred: Vec<Deferred> = variables
            .filter_map(|variable| self.deferred.get(&variable).copied())
            .collect();
        // Flags are in the order of the declarations, which is that of a choice that is not deferred.
        deferred.sort_by_key(|variable| variable.flag);
        if !deferred.is_empty() {
            tests.push(Test::Settle(deferred));
        }
    }

    /// What sets the flags of those of some variables that are deferred.
    fn flags(&self, variables: impl Iterator<Item = VariableId>, value: u64) -> Vec<Effect> {
        let deferred = variables.filter_map(|variable| self.deferred.get(&variable));
        deferred
            .map(|variable| Effect::Set(variable.flag, value))
            .collect()
    }

    fn assignment(&mut self, bindings: &[(VariableId, TermId)], span: Span) -> Result<Vec<Effect>> {
        let mut compiled = Vec::new();
        for &(variable, term) in bindings {
            compiled.push((self.slot(variable), self.code(term)?));
        }
        let mut effects = self.flags(bindings.iter().map(|binding| binding.0), 0);
        effects.push(Effect::Assign(compiled, span));
        Ok(effects)
    }

    /// Adds the tests of a step.
    fn step(&mut self, step: &Step, tests: &mut Vec<Test>) -> Result<()> {
        let span = step.source.span;
        let read: Vec<VariableId> = self
            .program
            .data()
            .variables_of(terms_read(&step.kind))
            .collect();
        match &step.kind {
            StepKind::Guard(condition) => {
                let sides = self.condition(*condition)?;
                let is_deferred = |variable| self.deferred.contains_key(&variable);
                let readings = Unpack::readings(self.program, &sides, span, true, is_deferred);
                tests.extend(readings.into_iter().map(Test::Unpack));
                self.settle(read.into_iter(), tests);
                tests.push(Test::Guard(sides.0, sides.1, span));
            }
            StepKind::Assign(bindings) => {
                self.settle(read.into_iter(), tests);
                let effects = self.assignment(bindings, span)?;
                tests.extend(effects.into_iter().map(Test::Effect));
            }
            StepKind::Choose(variables) if self.to_defer.contains(&variables[..]) => {
                for &variable in variables {
                    self.slot(variable);
                }
                // The flags get the number of the choice, counted from one.
                self.choices.push(span);
                let raised = self.flags(variables.iter().copied(), self.choices.len() as u64);
                tests.extend(raised.into_iter().map(Test::Effect));
            }
            StepKind::Choose(variables) => {
                let slots = self.chosen_slots(variables, tests);
                let declared = &self.program.data().variables;
                let sorts = variables.iter().map(|&variable| declared[variable].sort);
                tests.push(Test::Choose(slots.into_iter().zip(sorts).collect(), span));
            }
            StepKind::Join(variables) => {
                let slots = self.chosen_slots(variables, tests);
                tests.push(Test::Join(slots, span));
            }
        }
        Ok(())
    }

    /// The slots of variables that are about to get values. The optimiser may have merged one of them
    /// with a deferred one, so this adds the tests that lower their flags.
    fn chosen_slots(&mut self, variables: &[VariableId], tests: &mut Vec<Test>) -> Vec<usize> {
        let lowered = self.flags(variables.iter().copied(), 0);
        tests.extend(lowered.into_iter().map(Test::Effect));
        variables.iter().map(|&each| self.slot(each)).collect()
    }

    fn offers(&mut self, action: &Action) -> Result<Offers> {
        let (mut values, mut receptions) = (Vec::new(), Vec::new());
        for (position, offer) in action.offers.iter().enumerate() {
            values.push(match *offer {
                Offer::Emit(term) => (self.program.data().sort_of(term), Some(self.code(term)?)),
                Offer::Receive(variable) => {
                    receptions.push((position, self.slot(variable)));
                    (self.program.data().variables[variable].sort, None)
                }
            });
        }
        let mut offers = Offers {
            values,
            receptions,
            predicate: None,
            is_guard: true,
            unpacks: Vec::new(),
            joins: action.joins,
            source: action.source,
        };
        if let Some(condition @ Condition(left, right)) = action.predicate {
            let sides = self.condition(condition)?;
            let is_received = |variable| action.receives(variable);
            let span = action.source.span;
            offers.is_guard = !self
                .program
                .data()
                .variables_of([left, right])
                .any(is_received);
            offers.unpacks = Unpack::readings(self.program, &sides, span, false, is_received);
            offers.predicate = Some(sides);
        }
        Ok(offers)
    }

    /// `left` is what lies inside the place that the token leaves.
    fn arrival(
        &mut self,
        arrival: &Arrival,
        unit: UnitId,
        left: Range<usize>,
    ) -> Result<Vec<Effect>> {
        let mut effects = Vec::new();
        for step in &arrival.steps {
            let StepKind::Assign(bindings) = &step.kind else {
                unreachable!("an arrival only assigns")
            };
            effects.extend(self.assignment(bindings, step.source.span)?);
        }
        let control = self.slots.of_unit[unit];
        self.touched.insert(control);
        self.touched.extend(left.clone());
        if !left.is_empty() {
            effects.push(Effect::Clear(left));
        }
        if let Some(mark) = self.slots.mark[arrival.place] {
            effects.push(Effect::Set(control, mark));
        }
        if self.net.places[arrival.place].composition.is_some() {
            effects.push(Effect::Enter(arrival.place));
        }
        for &variable in &arrival.resets {
            effects.push(Effect::Set(self.slot(variable), 0));
        }
        Ok(effects)
    }
}
