//! A model with some of its labels hidden or renamed.

use std::sync::Mutex;

use alesia_formats::{
    ActionPattern, Diagnostic, Label, Labels, Part, Relabelling, Result, Standing,
};

use crate::hierarchy::{Hierarchy, Outline};
use crate::parts::{Failure, Offer, PartMoves, PartStepper, Parts, Request, Structure};
use crate::{Change, Dead, Explained, Footprint, Group, Legend, Model, Moves, Rule, Slot, Stepper};

/// The same states as another model, in the same order, with other labels.
pub struct Relabelled<'a> {
    inner: Box<dyn Model + 'a>,
    relabelling: &'a Relabelling,
    /// How to spell multi-actions, which threads meet in any order.
    spellings: Labels,
    labels: Mutex<Labels>,
}

impl<'a> Relabelled<'a> {
    /// The model with its labels replaced, or the model itself if none would be.
    pub fn wrap(inner: Box<dyn Model + 'a>, relabelling: &'a Relabelling) -> Box<dyn Model + 'a> {
        Self::wrap_expecting(inner, relabelling, &Labels::default())
    }

    /// As [`Self::wrap`]. The `expected` multi-actions of the model keep the order of their parts.
    pub fn wrap_expecting(
        inner: Box<dyn Model + 'a>,
        relabelling: &'a Relabelling,
        expected: &Labels,
    ) -> Box<dyn Model + 'a> {
        if relabelling.is_empty() {
            return inner;
        }
        let labels = Mutex::new(Labels::new(
            inner.labels().lock().unwrap().text(Label::INTERNAL),
        ));
        let model = Self {
            inner,
            relabelling,
            spellings: relabelling.spellings(expected),
            labels,
        };
        // A model may know labels that no step gives, as a net does those of its dead transitions.
        let known = model.inner.labels().lock().unwrap().count();
        for label in (0..known).map(Label::new) {
            model.image(label);
        }
        Box::new(model)
    }

    fn image(&self, label: Label) -> Label {
        if label == Label::INTERNAL {
            return label;
        }
        self.relabelling.image_spelt(
            self.inner.labels().lock().unwrap().text(label),
            &self.spellings,
            &mut self.labels.lock().unwrap(),
        )
    }
}

struct RelabelledStepper<'a> {
    model: &'a Relabelled<'a>,
    inner: Box<dyn Stepper + 'a>,
    /// For each label of the inner model, its image once that is known. It spares the locks.
    images: Vec<Option<Label>>,
}

impl RelabelledStepper<'_> {
    fn image(&mut self, label: Label) -> Label {
        if self.images.len() <= label.index() {
            self.images.resize(label.index() + 1, None);
        }
        *self.images[label.index()].get_or_insert_with(|| self.model.image(label))
    }
}

impl Stepper for RelabelledStepper<'_> {
    fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
        let first = moves.count();
        self.inner.step(group, state, moves)?;
        moves.relabel(first, |label| self.image(label));
        Ok(())
    }

    fn step_reading(
        &mut self,
        group: usize,
        state: &[u64],
        moves: &mut Moves,
        reads: &mut Vec<usize>,
    ) -> Result<()> {
        let first = moves.count();
        self.inner.step_reading(group, state, moves, reads)?;
        moves.relabel(first, |label| self.image(label));
        Ok(())
    }

    fn step_part(&mut self, group: usize, part: usize, state: &[u64], moves: &mut Moves) -> bool {
        self.inner.step_part(group, part, state, moves)
    }

    fn update(&mut self, function: u32, value: u64) -> Option<Change> {
        self.inner.update(function, value)
    }

    fn export(&mut self, slot: usize, value: u64) -> Vec<u64> {
        self.inner.export(slot, value)
    }

    fn import(&mut self, slot: usize, form: &[u64]) -> Result<u64> {
        self.inner.import(slot, form)
    }

    fn label_of_offer(&mut self, group: usize, offer: u32) -> Result<Label> {
        let label = self.inner.label_of_offer(group, offer)?;
        Ok(self.image(label))
    }
}

impl Model for Relabelled<'_> {
    fn slots(&self) -> &[Slot] {
        self.inner.slots()
    }

    fn initial(&self) -> &[u64] {
        self.inner.initial()
    }

    fn groups(&self) -> &[Group] {
        self.inner.groups()
    }

    fn labels(&self) -> &Mutex<Labels> {
        &self.labels
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(RelabelledStepper {
            model: self,
            inner: self.inner.stepper(),
            images: Vec::new(),
        })
    }

    fn footprint(&self, group: usize) -> Footprint {
        self.inner.footprint(group)
    }

    fn participants(&self, group: usize, state: &[u64]) -> Result<Vec<Vec<usize>>> {
        self.inner.participants(group, state)
    }

    fn tells_reads(&self) -> bool {
        self.inner.tells_reads()
    }

    fn rules(&self, group: usize) -> Option<Vec<Rule>> {
        let mut rules = self.inner.rules(group)?;
        for rule in &mut rules {
            rule.label = self.image(rule.label);
        }
        Some(rules)
    }

    fn clusters(&self) -> Vec<Vec<usize>> {
        self.inner.clusters()
    }

    fn dead_slots(&self) -> Vec<Dead> {
        self.inner.dead_slots()
    }

    fn is_final(&self, slot: usize, value: u64) -> bool {
        self.inner.is_final(slot, value)
    }

    fn is_interned(&self, slot: usize) -> Result<bool> {
        self.inner.is_interned(slot)
    }

    fn may_be_cut(&self) -> bool {
        self.inner.may_be_cut()
    }

    fn legends(&self) -> Vec<Legend> {
        self.inner.legends()
    }

    fn hiding_of(&self, action: &ActionPattern) -> Option<Diagnostic> {
        let labels = self.inner.labels().lock().unwrap().clone();
        let picked = labels
            .iter()
            .skip(1)
            .filter(|&(label, _)| action.picks(&labels, label));
        let Some((label, text)) = picked.min_by_key(|&(_, text)| text) else {
            return self.inner.hiding_of(action);
        };
        let fate = match self.image(label) {
            Label::INTERNAL => "hidden".to_owned(),
            image => format!("renamed to \"{}\"", self.labels.lock().unwrap().text(image)),
        };
        let warning = Diagnostic::warning(format!(
            "{action} matches no label, since \"{text}\" is {fate}"
        ));
        let hint = "actions are looked for after the flags that hide and rename have been applied";
        Some(warning.hint(hint))
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.inner.take_warnings()
    }

    fn explain(&self, state: &[u64]) -> Result<Vec<Explained>> {
        let mut explained = self.inner.explain(state)?;
        for each in &mut explained {
            each.label = self.image(each.label);
        }
        Ok(explained)
    }

    fn describe(&self, state: &[u64]) -> Vec<Standing> {
        self.inner.describe(state)
    }

    fn parts(&self) -> Option<Box<dyn Parts + '_>> {
        let inner = self.inner.parts()?;
        Some(Box::new(OfParts { model: self, inner }))
    }

    fn hierarchy(&self) -> Option<Box<dyn Hierarchy + '_>> {
        let inner = self.inner.hierarchy()?;
        Some(Box::new(OfParts { model: self, inner }))
    }
}

/// The parts of the inner model, their stepper, or their hierarchy. Parts meet as before: only results are relabelled.
struct OfParts<'a, T> {
    model: &'a Relabelled<'a>,
    inner: T,
}

impl Parts for OfParts<'_, Box<dyn Parts + '_>> {
    fn structure(&self) -> &Structure {
        self.inner.structure()
    }

    fn stepper(&self) -> Box<dyn PartStepper + '_> {
        Box::new(OfParts {
            model: self.model,
            inner: self.inner.stepper(),
        })
    }

    fn confirm(&self, cut: u32) -> Result<()> {
        self.inner.confirm(cut)
    }
}

impl PartStepper for OfParts<'_, Box<dyn PartStepper + '_>> {
    fn step(
        &mut self,
        request: Request,
        state: &[u64],
        out: &mut PartMoves,
    ) -> std::result::Result<(), Failure> {
        self.inner.step(request, state, out)
    }

    fn label(&mut self, result: usize, offer: Offer) -> Result<Label> {
        Ok(self.model.image(self.inner.label(result, offer)?))
    }
}

impl Hierarchy for OfParts<'_, Box<dyn Hierarchy + '_>> {
    fn parts(&self) -> Box<dyn Parts + '_> {
        Box::new(OfParts {
            model: self.model,
            inner: self.inner.parts(),
        })
    }

    fn outline(&self) -> &Outline {
        self.inner.outline()
    }

    fn initial(&self) -> &[u64] {
        self.inner.initial()
    }

    fn can_unfold(&self) -> bool {
        self.inner.can_unfold()
    }

    fn is_final(&self, part: usize, sample: &[u64]) -> bool {
        self.inner.is_final(part, sample)
    }

    fn action(&self, result: usize, offer: Offer) -> Result<String> {
        self.inner.action(result, offer)
    }

    fn explain(&self, request: Request, sample: &[u64], position: usize) -> Vec<Part> {
        self.inner.explain(request, sample, position)
    }

    fn describe(&self, part: usize, sample: &[u64]) -> Vec<Standing> {
        self.inner.describe(part, sample)
    }
}
