//! Takes the operators out of a network, and leaves the labels of its parts that meet.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use alesia_base::stack::deep;
use alesia_formats::Label;

use crate::Network;
use crate::network::term::{Node, NodeId, Party, Rule, Term};

/// The most parties in all the meetings that the rules of a network make.
const MOST_PARTIES: usize = 1 << 23;

/// A part.
pub(super) struct Piece {
    pub leaves: Range<usize>,
    /// What it does, unless it is one graph.
    pub network: Option<Network>,
}

/// Parts that take a step together.
#[derive(Clone)]
pub(super) struct Meeting {
    /// Each part with its own label, from left to right.
    pub parties: Vec<(usize, Label)>,
    /// The label of the step or, if that is hidden, the last that it had.
    pub label: Label,
    pub is_hidden: bool,
}

pub(super) struct Flattened {
    pub pieces: Vec<Piece>,
    pub meetings: Vec<Meeting>,
}

/// The meetings of a node that have each visible label.
type Visible = BTreeMap<Label, Vec<Meeting>>;

struct Flattener<'a> {
    term: &'a Term,
    pieces: Vec<Piece>,
    hidden: Vec<Meeting>,
    parties: usize,
}

/// `None` if the meetings are too many.
pub(super) fn flatten(term: &Term) -> Option<Flattened> {
    let mut flattener = Flattener {
        term,
        pieces: Vec::new(),
        hidden: Vec::new(),
        parties: 0,
    };
    let visible = flattener.node(term.nodes.len().checked_sub(1)?)?;
    let mut meetings = flattener.hidden;
    meetings.extend(visible.into_values().flatten());
    Some(Flattened {
        pieces: flattener.pieces,
        meetings,
    })
}

impl Flattener<'_> {
    fn node(&mut self, id: NodeId) -> Option<Visible> {
        deep(|| match &self.term.nodes[id] {
            &Node::Leaf(leaf) => Some(self.part(id, leaf..leaf + 1, None)),
            Node::Priority { .. } => {
                let mut below = Term::new(self.term.labels.clone());
                copy(self.term, id, &mut below);
                let first = self.pieces.last().map_or(0, |piece| piece.leaves.end);
                let leaves = first..first + below.leaves.len();
                Some(self.part(id, leaves, Some(Network::of(below))))
            }
            Node::Relabel { inner, images } => {
                let mut visible = self.node(*inner)?;
                let mut moved = Vec::new();
                for (label, &image) in images {
                    if let (Some(meetings), Some(image)) = (visible.remove(label), image) {
                        moved.push((image, meetings));
                    }
                }
                for (image, meetings) in moved {
                    self.add(&mut visible, image, meetings);
                }
                Some(visible)
            }
            Node::Parallel {
                branches,
                rules,
                blocked,
            } => self.parallel(branches, rules, blocked),
        })
    }

    fn part(&mut self, id: NodeId, leaves: Range<usize>, network: Option<Network>) -> Visible {
        let part = self.pieces.len();
        self.pieces.push(Piece { leaves, network });
        let mut visible = Visible::new();
        for label in alphabet(self.term, id) {
            let alone = Meeting {
                parties: vec![(part, label)],
                label,
                is_hidden: false,
            };
            self.add(&mut visible, label, vec![alone]);
        }
        visible
    }

    /// Gives some meetings a label, which may be the internal one.
    fn add(&mut self, visible: &mut Visible, label: Label, meetings: Vec<Meeting>) {
        for mut meeting in meetings {
            if label == Label::INTERNAL {
                meeting.is_hidden = true;
                self.hidden.push(meeting);
            } else {
                meeting.label = label;
                visible.entry(label).or_default().push(meeting);
            }
        }
    }

    fn parallel(
        &mut self,
        branches: &[NodeId],
        rules: &[Rule],
        blocked: &[Party],
    ) -> Option<Visible> {
        let mut sides = Vec::new();
        for &branch in branches {
            sides.push(self.node(branch)?);
        }
        let mut joint = Visible::new();
        for rule in rules {
            let of_party = |party: &Party| sides[party.branch].get(&party.label);
            let able: Vec<&Vec<Meeting>> = rule.parties.iter().filter_map(of_party).collect();
            let meetings = self.combinations(rule.count, &able)?;
            self.add(&mut joint, rule.result, meetings);
        }
        for party in rules.iter().flat_map(|rule| &rule.parties).chain(blocked) {
            sides[party.branch].remove(&party.label);
        }
        for mut side in sides {
            // The smaller goes into the larger, so that a long chain of operators takes little time.
            if side.len() > joint.len() {
                std::mem::swap(&mut side, &mut joint);
            }
            for (label, meetings) in side {
                joint.entry(label).or_default().extend(meetings);
            }
        }
        Some(joint)
    }

    /// Each way to join a meeting from each of `count` of some lists.
    fn combinations(&mut self, count: usize, lists: &[&Vec<Meeting>]) -> Option<Vec<Meeting>> {
        // The same for each smaller count, among the lists so far.
        let mut partial: Vec<Vec<Meeting>> = vec![Vec::new(); count + 1];
        partial[0].push(Meeting {
            parties: Vec::new(),
            label: Label::INTERNAL,
            is_hidden: false,
        });
        for (index, list) in lists.iter().enumerate() {
            // With fewer, the lists that are left could not complete a meeting.
            let least = (count + index + 1).saturating_sub(lists.len()).max(1);
            for taken in (least..=count.min(index + 1)).rev() {
                let (shorter, longer) = partial.split_at_mut(taken);
                for earlier in &shorter[taken - 1] {
                    for own in list.iter() {
                        let parties = [&earlier.parties[..], &own.parties].concat();
                        self.parties += parties.len();
                        if self.parties > MOST_PARTIES {
                            return None;
                        }
                        longer[0].push(Meeting { parties, ..*own });
                    }
                }
            }
        }
        partial.pop()
    }
}

/// All the labels that a node may have, the internal one too.
fn alphabet(term: &Term, id: NodeId) -> BTreeSet<Label> {
    let of = |inner: NodeId| deep(|| alphabet(term, inner));
    match &term.nodes[id] {
        &Node::Leaf(leaf) => term.leaves[leaf].labels.iter().copied().collect(),
        &Node::Priority { inner, .. } => of(inner),
        Node::Relabel { inner, images } => {
            let image = |label| images.get(&label).copied().unwrap_or(Some(label));
            of(*inner).into_iter().filter_map(image).collect()
        }
        Node::Parallel {
            branches, rules, ..
        } => {
            let results = rules.iter().map(|rule| rule.result);
            results
                .chain(branches.iter().flat_map(|&branch| of(branch)))
                .collect()
        }
    }
}

/// Adds a node and all below it to another term with the same labels.
fn copy(term: &Term, id: NodeId, to: &mut Term) -> NodeId {
    let mut node = term.nodes[id].clone();
    match &mut node {
        Node::Leaf(leaf) => {
            let leaf = term.leaves[*leaf].clone();
            return to.add_leaf(leaf.name, leaf.place, leaf.graph);
        }
        Node::Relabel { inner, .. } | Node::Priority { inner, .. } => {
            *inner = deep(|| copy(term, *inner, to));
        }
        Node::Parallel { branches, .. } => {
            for branch in branches {
                *branch = deep(|| copy(term, *branch, to));
            }
        }
    }
    to.add(node)
}
