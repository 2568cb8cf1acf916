//! A model as subsystems inside subsystems, in which equal ones are written once.
//!
//! An [`Outline`] of forty subsystems may stand for a million processes. Each kind of process is
//! one of some [`Parts`], which give its moves. A [`HierarchicalSpace`](crate::HierarchicalSpace)
//! explores the whole without ever making a copy.

use std::collections::{BTreeMap, BTreeSet};

use alesia_base::stack::deep;
use alesia_formats::{Part, Result, Standing};
use rustc_hash::FxHashMap;

use crate::parts::{Offer, Parts, Request};

/// Specialising gives up beyond so many subsystems.
const MOST_SUBSYSTEMS: usize = 1 << 20;

/// What [`Model::hierarchy`](crate::Model::hierarchy) gives. Its states and transitions are just those of the model.
///
/// A *sample* is a state with the slots of every part, of which only those of one part matter.
pub trait Hierarchy {
    /// One part for each kind of process. Their vectors mean nothing, and all their ports agree on offers.
    fn parts(&self) -> Box<dyn Parts + '_>;

    /// How copies of those are put together. It has been [specialised](Outline::specialised).
    fn outline(&self) -> &Outline;

    /// The sample in which each part is at its start.
    fn initial(&self) -> &[u64];

    /// Whether the model also has slots and groups, for the other engines. To find out may take a while.
    fn can_unfold(&self) -> bool;

    /// Whether a part has ended as it should. The model has terminated once all processes have.
    fn is_final(&self, _part: usize, _sample: &[u64]) -> bool {
        false
    }

    /// The gate and the values of an action with a [result](Target::Closed), even if they are hidden.
    fn action(&self, result: usize, offer: Offer) -> Result<String>;

    /// Who takes the move with this position among those that a stepper gives for a request.
    /// The part itself is a lifeline with the part's name.
    fn explain(&self, _request: Request, _sample: &[u64], _position: usize) -> Vec<Part> {
        Vec::new()
    }

    /// Where the processes of a part stand.
    fn describe(&self, _part: usize, _sample: &[u64]) -> Vec<Standing> {
        Vec::new()
    }
}

/// Subsystems, each after those that it is made of. The last one is the whole system.
#[derive(Clone, Debug, Default)]
pub struct Outline(pub Vec<Subsystem>);

/// A process, or two subsystems side by side.
#[derive(Clone, Debug)]
pub struct Subsystem {
    /// What it is made of.
    pub body: Body,
    /// All that it can do beside the closed actions of its operands.
    pub links: Vec<Link>,
}

/// What a subsystem is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    /// The part with this number.
    Process(usize),
    /// The subsystems at these positions of the outline.
    Pair([usize; 2]),
}

/// A way for a subsystem to act.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The port by which each operand takes part, with the same offer. A process has only a first
    /// one, which is a [port of its part](crate::parts::Structure::ports).
    pub ports: [Option<usize>; 2],
    /// What becomes of the action.
    pub target: Target,
}

/// What becomes of an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    /// The subsystem offers it at its own port with this number.
    Port(usize),
    /// It needs no further partner. [`label`](crate::parts::PartStepper::label) makes its label of this result.
    Closed(usize),
}

/// What becomes of the actions at each port of a subsystem. Those at any other port are blocked.
type Fates = BTreeMap<usize, BTreeSet<Target>>;

struct Specialiser<'a> {
    general: &'a Outline,
    /// For each general subsystem, the links that its operands can take.
    possible: Vec<Vec<Link>>,
    made: FxHashMap<(usize, Fates), usize>,
    special: Outline,
}

impl Outline {
    /// The number of processes once all copies are made, or `u64::MAX` if that is less.
    pub fn processes(&self) -> u64 {
        let mut counts: Vec<u64> = Vec::new();
        for subsystem in &self.0 {
            counts.push(match subsystem.body {
                Body::Process(_) => 1,
                Body::Pair([left, right]) => counts[left].saturating_add(counts[right]),
            });
        }
        counts.last().copied().unwrap_or(0)
    }

    /// The same system, where each action is closed by the smallest subsystem that has all who take
    /// part in it, and no link is left that lacks a partner. That is what lets a subsystem be saturated by itself.
    ///
    /// Each port of the whole system is closed with one of `results`. Copies of a subsystem stay one only
    /// where their surroundings do the same with each port. It is `None` if that leaves too many.
    pub fn specialised(&self, results: &[usize]) -> Option<Outline> {
        let mut specialiser = Specialiser {
            general: self,
            possible: self.possible_links(),
            made: FxHashMap::default(),
            special: Outline::default(),
        };
        let closed = results
            .iter()
            .map(|&result| [Target::Closed(result)].into());
        specialiser.subsystem(self.0.len().checked_sub(1)?, closed.enumerate().collect())?;
        Some(specialiser.special)
    }

    fn possible_links(&self) -> Vec<Vec<Link>> {
        let mut possible: Vec<Vec<Link>> = Vec::new();
        for subsystem in &self.0 {
            let mut links = subsystem.links.clone();
            if let Body::Pair(operands) = subsystem.body {
                for (side, operand) in operands.into_iter().enumerate() {
                    let offered: BTreeSet<Target> =
                        possible[operand].iter().map(|link| link.target).collect();
                    let is_offered = |port| offered.contains(&Target::Port(port));
                    links.retain(|link| link.ports[side].is_none_or(is_offered));
                }
            }
            possible.push(links);
        }
        possible
    }
}

impl Specialiser<'_> {
    fn subsystem(&mut self, general: usize, fates: Fates) -> Option<usize> {
        let key = (general, fates);
        if let Some(&known) = self.made.get(&key) {
            return Some(known);
        }
        let mut links = BTreeSet::new();
        for &link in &self.possible[general] {
            let Target::Port(port) = link.target else {
                links.insert(link);
                continue;
            };
            for &target in key.1.get(&port).into_iter().flatten() {
                links.insert(Link { target, ..link });
            }
        }
        let mut body = self.general.0[general].body;
        if let Body::Pair(operands) = &mut body {
            for (operand, fates) in operands.iter_mut().zip(hand_down(&mut links)) {
                *operand = deep(|| self.subsystem(*operand, fates))?;
            }
        }
        let number = self.special.0.len();
        if number >= MOST_SUBSYSTEMS {
            return None;
        }
        let links = links.into_iter().collect();
        self.special.0.push(Subsystem { body, links });
        self.made.insert(key, number);
        Some(number)
    }
}

/// The fates of the ports of each operand. A closed link with one operand moves into that.
fn hand_down(links: &mut BTreeSet<Link>) -> [Fates; 2] {
    let mut fates = [Fates::new(), Fates::new()];
    links.retain(|link| {
        let moves_down = matches!(link.target, Target::Closed(_)) && link.ports.contains(&None);
        for (own, port) in fates.iter_mut().zip(link.ports) {
            if let Some(port) = port {
                let fate = if moves_down {
                    link.target
                } else {
                    Target::Port(port)
                };
                own.entry(port).or_default().insert(fate);
            }
        }
        !moves_down
    });
    fates
}
