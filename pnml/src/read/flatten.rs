//! Follows references to the nodes that they stand for, and joins the arcs between each pair of nodes.

use alesia_formats::{Diagnostic, Errors, Result, Sources, Span, is_exit};
use rustc_hash::FxHashMap;

use super::dialects::ArcKind;
use super::{Arc, Draft, units};
use crate::Net;
use crate::net::{Arcs, MOST_TOKENS, Transition};

/// A position in one of the lists of a draft.
#[derive(Clone, Copy)]
pub(super) enum Node {
    Place(usize),
    Transition(usize),
    Reference(usize),
}

/// The nodes of a draft, by their ids.
pub(super) struct Nodes<'a> {
    draft: &'a Draft<'a>,
    sources: &'a Sources,
    by_id: FxHashMap<&'a str, Node>,
}

pub(super) fn flatten(mut draft: Draft, sources: &Sources) -> Result<Net> {
    let mut nodes = Nodes::new(&draft, sources)?;
    nodes.follow_references()?;
    let arcs = nodes.arcs_by_transition()?;
    let nesting = units::nest(&draft.units, draft.places.len(), &nodes, sources);

    for (transition, arcs) in draft.transitions.iter_mut().zip(arcs) {
        transition.arcs = joined(arcs);
        let mut weights = transition
            .arcs
            .iter()
            .map(|arcs| arcs.takes.max(arcs.gives));
        if weights.any(|weight| weight > MOST_TOKENS) {
            let id = &transition.id;
            let cause = format!("no verdict: {id} moves more than {MOST_TOKENS} tokens at once");
            return Err(Diagnostic::limit(cause).at(sources.place(transition.span)));
        }
    }
    let mut net = Net {
        id: draft.id,
        places: draft.places,
        transitions: draft.transitions,
        units: Vec::new(),
        sources: sources.clone(),
        warnings: draft.warnings,
    };
    match nesting {
        Ok(nesting) => {
            net.units = nesting.units;
            for (place, unit) in net.places.iter_mut().zip(nesting.unit_of_place) {
                place.unit = unit;
            }
        }
        Err(warning) => net.warnings.push(warning),
    }
    net.warnings.extend(odd_labels(&net.transitions, sources));
    Ok(net)
}

impl<'a> Nodes<'a> {
    fn new(draft: &'a Draft, sources: &'a Sources) -> Result<Self> {
        let mut nodes = Self {
            draft,
            sources,
            by_id: FxHashMap::default(),
        };
        for (number, place) in draft.places.iter().enumerate() {
            nodes.declare(&place.id, Node::Place(number))?;
        }
        for (number, transition) in draft.transitions.iter().enumerate() {
            nodes.declare(&transition.id, Node::Transition(number))?;
        }
        for (number, reference) in draft.references.iter().enumerate() {
            nodes.declare(&reference.id, Node::Reference(number))?;
        }
        Ok(nodes)
    }

    fn declare(&mut self, id: &'a str, node: Node) -> Result<()> {
        let Some(other) = self.by_id.insert(id, node) else {
            return Ok(());
        };
        let (own, other) = (self.span(node), self.span(other));
        let cause = format!("two nodes have the id {id}");
        let error = self.sources.error(own.max(other), cause);
        Err(error.related(self.sources.place(own.min(other)), "this is the first"))
    }

    fn span(&self, node: Node) -> Span {
        match node {
            Node::Place(number) => self.draft.places[number].span,
            Node::Transition(number) => self.draft.transitions[number].span,
            Node::Reference(number) => self.draft.references[number].span,
        }
    }

    pub(super) fn get(&self, id: &str) -> Option<Node> {
        self.by_id.get(id).copied()
    }

    /// The node that the element at a span names.
    fn find(&self, id: &str, span: Span) -> Result<Node> {
        self.get(id).ok_or_else(|| {
            let cause = format!("no place or transition has the id {id}");
            let error = self.sources.error(span, cause);
            error.suggest(id, self.by_id.keys().copied())
        })
    }

    /// Lets the id of each reference stand for the node at the end of its chain.
    fn follow_references(&mut self) -> Result<()> {
        let references = &self.draft.references;
        // A chain that has been followed is no longer met, so to meet a reference again is a cycle.
        let mut is_met = vec![false; references.len()];
        for first in references {
            let mut chain = Vec::new();
            let mut node = self.by_id[&*first.id];
            while let Node::Reference(number) = node {
                let reference = &references[number];
                if std::mem::replace(&mut is_met[number], true) {
                    let cause = format!("the reference {} leads back to itself", reference.id);
                    return Err(self.sources.error(reference.span, cause));
                }
                chain.push(reference);
                node = self.find(&reference.target, reference.span)?;
            }
            for reference in chain {
                if reference.is_place != matches!(node, Node::Place(_)) {
                    let wanted = if reference.is_place {
                        "place"
                    } else {
                        "transition"
                    };
                    let cause = format!("the reference {} leads to no {wanted}", reference.id);
                    return Err(self.sources.error(reference.span, cause));
                }
                self.by_id.insert(&reference.id, node);
            }
        }
        Ok(())
    }

    fn arcs_by_transition(&self) -> Result<Vec<Vec<Arcs>>> {
        let mut by_transition = vec![Vec::new(); self.draft.transitions.len()];
        let mut errors = Errors::default();
        for arc in &self.draft.arcs {
            if let Some((transition, arcs)) = errors.note(self.resolve(arc)) {
                by_transition[transition].push(arcs);
            } else if errors.is_full() {
                break;
            }
        }
        errors.finish()?;
        Ok(by_transition)
    }

    /// The transition of an arc, and what the arc asks of its place.
    fn resolve(&self, arc: &Arc) -> Result<(usize, Arcs)> {
        let source = self.find(&arc.source, arc.span)?;
        let target = self.find(&arc.target, arc.span)?;
        let mut arcs = Arcs::default();
        let cause = match (source, target) {
            (Node::Place(place), Node::Transition(transition)) => {
                match arc.kind {
                    ArcKind::Normal => arcs.takes = arc.weight,
                    ArcKind::Read => arcs.needs = arc.weight,
                    ArcKind::Inhibitor => arcs.below = Some(arc.weight),
                }
                return Ok((transition, Arcs { place, ..arcs }));
            }
            (Node::Transition(transition), Node::Place(place)) if arc.kind == ArcKind::Normal => {
                arcs.gives = arc.weight;
                return Ok((transition, Arcs { place, ..arcs }));
            }
            (Node::Transition(_), Node::Place(_)) => {
                "an inhibitor arc or a read arc must lead from a place to a transition"
            }
            (Node::Place(_), _) => "this arc joins two places",
            _ => "this arc joins two transitions",
        };
        Err(self.sources.error(arc.span, cause))
    }
}

/// Makes one of all arcs with the same place. The weights of normal arcs add up, and each test must pass.
fn joined(mut arcs: Vec<Arcs>) -> Vec<Arcs> {
    arcs.sort_unstable_by_key(|each| each.place);
    let mut joined = Vec::with_capacity(arcs.len());
    for parallel in arcs.chunk_by(|left, right| left.place == right.place) {
        let takes = parallel.iter().map(|each| each.takes).sum();
        joined.push(Arcs {
            place: parallel[0].place,
            takes,
            gives: parallel.iter().map(|each| each.gives).sum(),
            needs: parallel.iter().map(|each| each.needs).fold(takes, u64::max),
            below: parallel.iter().filter_map(|each| each.below).min(),
        });
    }
    joined
}

/// Warnings of the ids that mean something else to graphs and formulas.
fn odd_labels(transitions: &[Transition], sources: &Sources) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for Transition { id, span, .. } in transitions {
        if id == "i" || id == "tau" {
            let cause = format!("{id} is a visible action here, but is internal in a .aut file");
            let hint =
                format!("-hide-gates {id} makes it internal, and -rename gives it another name");
            warnings.push(sources.warning(*span, cause).hint(hint));
        } else if is_exit(id) {
            let cause =
                format!("to graphs and formulas, a run that stops after {id} has terminated");
            let hint =
                "caesar -deadlock reports it all the same, and -rename gives it another name";
            warnings.push(sources.warning(*span, cause).hint(hint));
        }
    }
    let mut by_upper_case = FxHashMap::default();
    for Transition { id, span, .. } in transitions {
        if let Some(other) = by_upper_case.insert(id.to_ascii_uppercase(), id) {
            let cause = format!("{other} and {id} differ only in case, so a gate stands for both");
            let hint = format!("in double quotes, \"{id}\" is just that transition");
            warnings.push(sources.warning(*span, cause).hint(hint));
            break;
        }
    }
    warnings
}
