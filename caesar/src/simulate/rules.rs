//! Transitions, compiled to operations on slots.

use std::collections::BTreeSet;
use std::ops::Range;

use alesia_caesar_adt::{Code, Program};
use alesia_formats::{Result, Span};
use alesia_lotos::{Condition, Offer, SortId, TermId, VariableId};
use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::slots::Slots;
use super::unpack::{Deferred, Unpack, choices_to_defer};
use crate::net::{Action, Arrival, Net, PlaceId, ROOT, Source, Step, StepKind, Transition, UnitId};
use crate::optimise::Liveness;

define_index_type! { pub(super) struct RuleId = u32; }

/// What may come before an action.
#[derive(Debug)]
pub(super) enum Test {
    Guard(Code, Code, Span),
    Effect(Effect),
    /// Gives slots all values of their sorts.
    Choose(Vec<(usize, SortId)>, Span),
    Join(Vec<usize>, Span),
    /// Gives deferred variables the values that the next guard or the predicate demands.
    Unpack(Unpack),
    /// Gives all values to those of some deferred variables that are still open.
    Settle(Vec<Deferred>),
}

#[derive(Debug)]
pub(super) enum Effect {
    Assign(Vec<(usize, Code)>, Span),
    Set(usize, u64),
    Clear(Range<usize>),
    /// Starts the units inside a place.
    Enter(PlaceId),
}

#[derive(Debug)]
pub(super) struct Rule {
    pub from: PlaceId,
    pub before: Vec<Test>,
    pub action: Option<Offers>,
    pub effects: Vec<Effect>,
    /// The slots of a state that it reads or writes.
    pub slots: BTreeSet<usize>,
}

#[derive(Debug)]
pub(super) struct Offers {
    /// For each offer its sort, and its value unless it is a reception.
    pub values: Vec<(SortId, Option<Code>)>,
    /// The position and the slot of each reception.
    pub receptions: Vec<(usize, usize)>,
    pub predicate: Option<(Code, Code)>,
    /// Whether the predicate reads nothing that is received.
    pub is_guard: bool,
    /// How the predicate can give values to what is received.
    pub unpacks: Vec<Unpack>,
    pub joins: bool,
    pub source: Source,
}

#[derive(Debug, Default)]
pub(super) struct Rules {
    pub all: IndexVec<RuleId, Rule>,
    /// The rule of each place's first transition. Those of its others follow.
    pub first: IndexVec<PlaceId, RuleId>,
    /// How the units inside each place start.
    pub entering: IndexVec<PlaceId, Vec<Effect>>,
    pub start: Vec<Effect>,
    /// The variables of deferred choices. Their flags are slots after all others.
    pub deferred: FxHashMap<VariableId, Deferred>,
    /// The places of the deferred choices.
    choices: Vec<Span>,
    /// Whether any action has [`Offers::unpacks`].
    pub predicates_unpack: bool,
}

/// For each transition, the variables that must have their values by the end of its first steps.
/// Those that a silent transition only carries along need not.
pub(super) fn needed_at_actions(net: &Net, liveness: &Liveness) -> Vec<BTreeSet<VariableId>> {
    if !net.transitions().any(chooses) {
        return vec![BTreeSet::new(); net.transitions().count()];
    }
    let needed = |transition: &Transition| {
        let Transition {
            action, arrival, ..
        } = transition;
        if action.is_some() || net.places[arrival.place].composition.is_some() {
            return liveness.after_first_steps(net, transition);
        }
        let assigned = arrival.steps.iter().flat_map(|step| terms_read(&step.kind));
        net.data.variables_of(assigned).collect()
    };
    net.transitions().map(needed).collect()
}

fn chooses(transition: &Transition) -> bool {
    transition
        .before
        .iter()
        .any(|step| matches!(step.kind, StepKind::Choose(_)))
}

fn terms_read(step: &StepKind) -> Vec<TermId> {
    match step {
        StepKind::Guard(condition) => vec![condition.0, condition.1],
        StepKind::Assign(bindings) => bindings.iter().map(|binding| binding.1).collect(),
        StepKind::Choose(_) | StepKind::Join(_) => Vec::new(),
    }
}

impl Rules {
    /// `needed` is what [`needed_at_actions`] gives.
    pub(super) fn new(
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
            copied: IndexVec::new(),
        };
        let mut rules = Self::default();
        for place in net.places.indices() {
            let starts = net
                .inside(place)
                .into_iter()
                .map(|unit| compiler.arrival(&net.units[unit].start, unit, 0..0));
            rules.entering.push(
                starts
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect(),
            );
            compiler.touched.extend(slots.inside[place].clone());
            let touched = std::mem::take(&mut compiler.touched);
            compiler.copied.push(touched);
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

    pub(super) fn offers(&self, rule: RuleId) -> &Offers {
        self.all[rule]
            .action
            .as_ref()
            .expect("only an action supports a bid")
    }

    /// The place of the deferred choice that has given a flag this value.
    pub(super) fn place_of_choice(&self, flag: u64) -> Span {
        self.choices[flag as usize - 1]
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
    /// The slots that are touched on entering each place.
    copied: IndexVec<PlaceId, BTreeSet<usize>>,
}

impl Compiler<'_> {
    fn rule(
        &mut self,
        from: PlaceId,
        transition: &Transition,
        needed: &BTreeSet<VariableId>,
    ) -> Result<Rule> {
        let mut before = Vec::new();
        for step in &transition.before {
            self.step(step, &mut before)?;
        }
        let mut action = None;
        if let Some(own) = &transition.action {
            let offers = self.offers(own)?;
            if let Some(predicate) = &offers.predicate {
                let is_received = |variable| own.received().any(|each| each == variable);
                let is_deferred =
                    |variable| self.deferred.contains_key(&variable) && !is_received(variable);
                let mut readings =
                    Unpack::readings(self.program, predicate, own.source.span, false, is_deferred);
                readings.retain(|reading| !reading.reads().iter().copied().any(is_received));
                before.extend(readings.into_iter().map(Test::Unpack));
            }
            action = Some(offers);
        }
        self.settle(needed.iter().copied(), &mut before);
        let effects = self.arrival(
            &transition.arrival,
            self.net.places[from].unit,
            self.slots.inside[from].clone(),
        )?;
        self.touched.extend(&self.copied[transition.arrival.place]);
        self.touched.retain(|&slot| slot < self.slots.stored.len());
        Ok(Rule {
            from,
            before,
            action,
            effects,
            slots: std::mem::take(&mut self.touched),
        })
    }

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
                tests.extend(
                    self.assignment(bindings, span)?
                        .into_iter()
                        .map(Test::Effect),
                );
            }
            StepKind::Choose(variables) | StepKind::Join(variables) => {
                let slots: Vec<usize> = variables
                    .iter()
                    .map(|&variable| self.slot(variable))
                    .collect();
                let is_join = matches!(step.kind, StepKind::Join(_));
                if !is_join && self.to_defer.contains(&variables[..]) {
                    self.choices.push(span);
                    let raised = self.flags(variables.iter().copied(), self.choices.len() as u64);
                    tests.extend(raised.into_iter().map(Test::Effect));
                    return Ok(());
                }
                // The optimiser may have merged one of these variables with a deferred one.
                let lowered = self.flags(variables.iter().copied(), 0);
                tests.extend(lowered.into_iter().map(Test::Effect));
                let sorts = variables
                    .iter()
                    .map(|&variable| self.program.data().variables[variable].sort);
                tests.push(if is_join {
                    Test::Join(slots, span)
                } else {
                    Test::Choose(slots.into_iter().zip(sorts).collect(), span)
                });
            }
        }
        Ok(())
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
        let predicate = action
            .predicate
            .map(|predicate| self.condition(predicate))
            .transpose()?;
        let read = action
            .predicate
            .iter()
            .flat_map(|&Condition(left, right)| [left, right]);
        let is_guard = self
            .program
            .data()
            .variables_of(read)
            .all(|variable| action.received().all(|received| received != variable));
        let mut unpacks = Vec::new();
        if let Some(predicate) = &predicate {
            let is_received = |variable| action.received().any(|each| each == variable);
            unpacks = Unpack::readings(
                self.program,
                predicate,
                action.source.span,
                false,
                is_received,
            );
        }
        Ok(Offers {
            unpacks,
            is_guard,
            values,
            receptions,
            predicate,
            joins: action.joins,
            source: action.source,
        })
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
        self.touched
            .extend(left.clone().chain([self.slots.of_unit[unit]]));
        effects.extend((!left.is_empty()).then_some(Effect::Clear(left)));
        effects.extend(
            self.slots.mark[arrival.place].map(|mark| Effect::Set(self.slots.of_unit[unit], mark)),
        );
        effects.extend(
            self.net.places[arrival.place]
                .composition
                .as_ref()
                .map(|_| Effect::Enter(arrival.place)),
        );
        effects.extend(
            arrival
                .resets
                .iter()
                .map(|&variable| Effect::Set(self.slot(variable), 0)),
        );
        Ok(effects)
    }
}
