//! Transitions, compiled to operations on slots.

use std::collections::BTreeSet;
use std::ops::Range;

use alesia_caesar_adt::{Code, Program};
use alesia_formats::{Result, Span};
use alesia_lotos::{Condition, Offer, SortId, TermId, VariableId};
use index_vec::{IndexVec, define_index_type};

use super::slots::Slots;
use crate::net::{Action, Arrival, Net, PlaceId, ROOT, Source, Step, StepKind, Transition, UnitId};

define_index_type! { pub(super) struct RuleId = u32; }

/// What may come before an action.
#[derive(Debug)]
pub(super) enum Test {
    Guard(Code, Code, Span),
    Effect(Effect),
    /// Gives slots all values of their sorts.
    Choose(Vec<(usize, SortId)>, Span),
    Join(Vec<usize>, Span),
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
}

impl Rules {
    pub(super) fn new(net: &Net, slots: &Slots, program: &mut Program) -> Result<Self> {
        let mut compiler = Compiler {
            net,
            slots,
            program,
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
                rules.all.push(compiler.rule(id, transition)?);
            }
        }
        rules.start = compiler.arrival(&net.units[ROOT].start, ROOT, 0..0)?;
        Ok(rules)
    }
}

struct Compiler<'a> {
    net: &'a Net,
    slots: &'a Slots,
    program: &'a mut Program,
    /// The slots that the code so far touches.
    touched: BTreeSet<usize>,
    /// The slots that are touched on entering each place.
    copied: IndexVec<PlaceId, BTreeSet<usize>>,
}

impl Compiler<'_> {
    fn rule(&mut self, from: PlaceId, transition: &Transition) -> Result<Rule> {
        let before = transition
            .before
            .iter()
            .map(|step| self.test(step))
            .collect::<Result<_>>()?;
        let action = transition
            .action
            .as_ref()
            .map(|action| self.offers(action))
            .transpose()?;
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
        self.program.compile(term)
    }

    fn condition(&mut self, Condition(left, right): Condition) -> Result<(Code, Code)> {
        Ok((self.code(left)?, self.code(right)?))
    }

    fn test(&mut self, step: &Step) -> Result<Test> {
        let span = step.source.span;
        Ok(match &step.kind {
            StepKind::Guard(condition) => self
                .condition(*condition)
                .map(|(left, right)| Test::Guard(left, right, span))?,
            StepKind::Assign(bindings) => {
                let bindings = bindings
                    .iter()
                    .map(|&(variable, term)| Ok((self.slot(variable), self.code(term)?)));
                Test::Effect(Effect::Assign(bindings.collect::<Result<_>>()?, span))
            }
            StepKind::Choose(variables) => Test::Choose(
                variables
                    .iter()
                    .map(|&variable| {
                        (
                            self.slot(variable),
                            self.program.data().variables[variable].sort,
                        )
                    })
                    .collect(),
                span,
            ),
            StepKind::Join(variables) => Test::Join(
                variables
                    .iter()
                    .map(|&variable| self.slot(variable))
                    .collect(),
                span,
            ),
        })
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
        Ok(Offers {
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
            let Test::Effect(effect) = self.test(step)? else {
                unreachable!("an arrival only assigns")
            };
            effects.push(effect);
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
