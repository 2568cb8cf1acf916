//! A model as parts that can be explored alone or in groups, for compositional reduction.
//!
//! Each [`Part`] has some of the model's slots, and acts through its [`Port`]s. A [`Vector`] names
//! ports that act together, with the same values. The transitions of the model are just those of its
//! vectors, so the model is a flat network, however its text is nested.
//!
//! Some parts without their partners may reach states that the model never does. What goes wrong
//! there must not reach the user, so a [`PartStepper`] reports it and keeps no record of it.

use alesia_formats::{Diagnostic, Label, Result};
use rustc_hash::FxHashSet;

use crate::Moves;

/// What [`Model::parts`](crate::Model::parts) gives.
pub trait Parts: Sync {
    /// The parts, and how they meet.
    fn structure(&self) -> &Structure;

    /// What one thread needs to compute the moves of parts.
    fn stepper(&self) -> Box<dyn PartStepper + '_>;

    /// Takes note that the whole model does reach one of the [cuts](PartMoves::cuts). The model then
    /// warns, or fails, as if its own stepper had met it.
    fn confirm(&self, _cut: u32) -> Result<()> {
        Ok(())
    }
}

/// Computes the moves of some parts together.
pub trait PartStepper: Send {
    /// Adds the joint moves of some ports. They and their order depend on no slot but those of the
    /// ports, and they set no other.
    fn step(
        &mut self,
        request: Request,
        state: &[u64],
        out: &mut PartMoves,
    ) -> std::result::Result<(), Failure>;

    /// The model's label for a vector with this [result](Vector::result) and these values.
    fn label(&mut self, result: usize, offer: Offer) -> Result<Label>;
}

/// A flat network.
#[derive(Clone, Debug, Default)]
pub struct Structure {
    /// From left to right. No two share a slot.
    pub parts: Vec<Part>,
    /// The ports of all parts.
    pub ports: Vec<Port>,
    /// All the ways in which the model can move, internal steps of one part included.
    pub vectors: Vec<Vector>,
}

/// A process, or several that cannot be taken apart.
#[derive(Clone, Debug)]
pub struct Part {
    /// What the user calls it.
    pub name: String,
    /// Its slots in a state of the model, in order.
    pub slots: Vec<usize>,
    /// Its states and transitions together, if it is a graph in memory.
    pub size: Option<u64>,
}

/// Some of the moves of one part, which all have the same partners.
#[derive(Clone, Debug)]
pub struct Port {
    /// A position in [`Structure::parts`].
    pub part: usize,
    /// Those slots of the part that the moves read or write.
    pub slots: Vec<usize>,
    /// Whether it must agree with its partners on an [`Offer`]. If not, it goes along with any.
    pub has_values: bool,
}

/// Ports that move together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Vector {
    /// Positions in [`Structure::ports`], at most one of each part.
    pub ports: Vec<usize>,
    /// What [`PartStepper::label`] makes the label of, or `None` for an internal step.
    pub result: Option<usize>,
}

/// The number of a list of values. It is the same for all steppers, but may depend on timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Offer(pub u32);

impl Offer {
    /// No values.
    pub const EMPTY: Self = Self(0);
}

/// A set of offers. It keeps the order in which they were added, so that order does not depend on
/// their numbers.
#[derive(Clone, Debug, Default)]
pub struct Offers {
    list: Vec<Offer>,
    set: FxHashSet<Offer>,
}

impl Offers {
    /// Adds an offer, and tells whether it is new.
    pub fn insert(&mut self, offer: Offer) -> bool {
        let is_new = self.set.insert(offer);
        if is_new {
            self.list.push(offer);
        }
        is_new
    }

    /// Whether it has an offer.
    pub fn contains(&self, offer: Offer) -> bool {
        self.set.contains(&offer)
    }

    /// The offers, in order.
    pub fn as_slice(&self) -> &[Offer] {
        &self.list
    }
}

/// The offers that a move may have.
#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    /// Nothing is known.
    Any,
    /// Just this.
    One(Offer),
    /// One of these.
    Among(&'a Offers),
}

impl Wanted<'_> {
    /// Whether a move with an offer is wanted.
    pub fn admits(&self, offer: Offer) -> bool {
        match *self {
            Self::Any => true,
            Self::One(only) => offer == only,
            Self::Among(offers) => offers.contains(offer),
        }
    }

    /// The offers, unless any will do.
    pub fn as_slice(&self) -> Option<&[Offer]> {
        match self {
            Self::Any => None,
            Self::One(only) => Some(std::slice::from_ref(only)),
            Self::Among(offers) => Some(offers.as_slice()),
        }
    }
}

/// Which moves are wanted.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// Some or all of the ports of a vector, in the order of their parts.
    pub ports: &'a [usize],
    /// What the vector's other ports may agree to.
    pub wanted: Wanted<'a>,
    /// Whether no other port has a say any more. Only then may a value be chosen from a range that
    /// leaves some out.
    pub is_last: bool,
    /// Whether the [work](PartMoves::work) is wanted.
    pub is_measured: bool,
}

/// What some ports can do in a state.
#[derive(Debug, Default)]
pub struct PartMoves {
    /// Each has the number of its [`Offer`] in place of a label.
    pub moves: Moves,
    /// A number for each way in which a range may have lost a value here. See [`Parts::confirm`].
    pub cuts: Vec<u32>,
    /// What it took to compute them, as a number of transitions that take as long to explore. It is
    /// counted, not timed, and is the same for every stepper. It may be left at zero if it is little.
    /// After a failure it need only be the same for every new stepper.
    pub work: u64,
}

/// Why the moves of some ports are not known.
#[derive(Debug)]
pub enum Failure {
    /// They receive values that cannot all be listed, so a partner must say which.
    NeedsPartner,
    /// The model would fail here too.
    Error(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}
