//! A folded specification as a model: its hierarchy is at hand, and all else is asked of its net.

use std::sync::Mutex;

use alesia_engines::hierarchy::{Hierarchy, Outline};
use alesia_engines::parts::{Offer, Parts, Request};
use alesia_engines::{Explained, Footprint, Group, Legend, Model, Moves, Rule, Slot, Stepper};
use alesia_formats::{ActionPattern, Diagnostic, Labels, Part, Result, Standing};

use super::Folded;
use crate::Simulation;
use crate::simulate::SampleParts;

pub(super) type Unfolded = std::result::Result<Simulation, Box<Refusal>>;

/// In place of a net that cannot be built: a model whose first step fails.
pub(super) struct Refusal {
    reason: Diagnostic,
    slots: [Slot; 1],
    groups: [Group; 1],
    labels: Mutex<Labels>,
}

impl Refusal {
    pub(super) fn new(reason: Diagnostic) -> Box<Self> {
        Box::new(Self {
            reason,
            slots: [Slot {
                description: "the whole system".to_owned(),
                bound: Some(1),
                process: 0,
            }],
            groups: [Group {
                slots: vec![0],
                ..Group::default()
            }],
            labels: Mutex::default(),
        })
    }
}

impl Model for Refusal {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn initial(&self) -> &[u64] {
        &[0]
    }

    fn groups(&self) -> &[Group] {
        &self.groups
    }

    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
}

impl Stepper for &Refusal {
    fn step(&mut self, _: usize, _: &[u64], _: &mut Moves) -> Result<()> {
        Err(self.reason.clone())
    }
}

impl Folded {
    fn unfolded(&self) -> &Unfolded {
        self.unfolded
            .get_or_init(|| self.unfold().map_err(Refusal::new))
    }

    fn net(&self) -> &dyn Model {
        match self.unfolded() {
            Ok(simulation) => simulation,
            Err(refusal) => &**refusal,
        }
    }
}

impl Model for Folded {
    fn slots(&self) -> &[Slot] {
        self.net().slots()
    }

    fn initial(&self) -> &[u64] {
        self.net().initial()
    }

    fn groups(&self) -> &[Group] {
        self.net().groups()
    }

    fn labels(&self) -> &Mutex<Labels> {
        self.samples.labels()
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        self.net().stepper()
    }

    fn footprint(&self, group: usize) -> Footprint {
        self.net().footprint(group)
    }

    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        self.net().participants(group, state)
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        self.net().rules(group)
    }

    fn is_final(&self, slot: usize, value: u64) -> bool {
        self.net().is_final(slot, value)
    }

    fn is_interned(&self, slot: usize) -> Result<bool> {
        self.net().is_interned(slot)
    }

    fn may_be_cut(&self) -> bool {
        true
    }

    fn legends(&self) -> Vec<Legend> {
        self.net().legends()
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        self.net().explain(state)
    }

    fn describe(&self, state: &[u64]) -> Vec<Standing> {
        self.net().describe(state)
    }

    fn hiding_of(&self, action: &ActionPattern) -> Option<Diagnostic> {
        self.samples.hiding_of(action)
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.samples.take_warnings();
        if let Some(Ok(net)) = self.unfolded.get() {
            // Both may have met the same cut.
            let more = net.take_warnings();
            let place = |warning: &Diagnostic| warning.place().map(ToString::to_string);
            warnings.retain(|own| more.iter().all(|other| place(other) != place(own)));
            warnings.extend(more);
        }
        warnings
    }

    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        self.net().parts()
    }

    fn hierarchy(&self) -> Option<Box<dyn Hierarchy + '_>> {
        let results: Vec<_> = self.wiring.results.iter().copied().collect();
        Some(Box::new(Composed {
            folded: self,
            parts: SampleParts::new(&self.samples, &results).ok()?,
        }))
    }
}

struct Composed<'a> {
    folded: &'a Folded,
    parts: SampleParts<'a>,
}

impl Hierarchy for Composed<'_> {
    fn parts(&self) -> Box<dyn Parts + '_> {
        Box::new(&self.parts)
    }

    fn outline(&self) -> &Outline {
        &self.folded.wiring.outline
    }

    fn initial(&self) -> &[u64] {
        self.folded.samples.initial()
    }

    fn can_unfold(&self) -> bool {
        self.folded.unfolded().is_ok()
    }

    fn is_final(&self, part: usize, sample: &[u64]) -> bool {
        self.parts.has_exited(part, sample)
    }

    fn action(&self, result: usize, offer: Offer) -> Result<String> {
        self.parts.action(result, offer)
    }

    fn explain(&self, request: Request, sample: &[u64], position: usize) -> Vec<Part> {
        self.parts.explain(request, sample, position)
    }

    fn describe(&self, part: usize, sample: &[u64]) -> Vec<Standing> {
        self.parts.describe(part, sample)
    }
}
