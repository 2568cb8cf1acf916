//! Which properties are valid in an [abridged](alesia_engines::Abridged) graph just if they are in the whole one.
//!
//! The two graphs differ in when they take some internal steps that change no atom. So a run of one may
//! have a point more than its twin in the other: a *neutral* one, whose last action is internal, just after a
//! point with an equivalent state. A formula must not be able to tell.

use alesia_formats::{Label, Labels};

use crate::Properties;
use crate::formula::{Formula, Node, TRUE};

/// What is known of a formula that has one value at all points with equivalent states and the same last action.
#[derive(Clone, Copy)]
struct Steady {
    /// Whether it holds after every action where it holds at the neutral point.
    rises: bool,
    /// Whether it holds at the neutral point where it holds after some action.
    falls: bool,
    /// Whether it holds at no neutral point, and whether at all of them.
    never_neutral: bool,
    always_neutral: bool,
}

const OF_STATES: Steady = Steady {
    rises: true,
    falls: true,
    never_neutral: false,
    always_neutral: false,
};

struct Analysis<'a> {
    properties: &'a Properties,
    /// It tells how the internal action is spelt.
    labels: &'a Labels,
    /// For each node so far, `None` if it may tell equivalent states apart.
    nodes: Vec<Option<Steady>>,
}

impl Properties {
    pub(crate) fn ignore_stuttering(&self, labels: &Labels) -> bool {
        let mut analysis = Analysis {
            properties: self,
            labels,
            nodes: Vec::new(),
        };
        for &node in &self.nodes {
            let steady = analysis.of_node(node);
            analysis.nodes.push(steady);
        }
        self.named
            .iter()
            .all(|&(_, formula)| analysis.keeps_reachability(!formula))
    }
}

impl Analysis<'_> {
    fn of(&self, formula: Formula) -> Option<Steady> {
        let steady = self.nodes[formula.node]?;
        if formula.positive {
            return Some(steady);
        }
        Some(Steady {
            rises: steady.falls,
            falls: steady.rises,
            never_neutral: steady.always_neutral,
            always_neutral: steady.never_neutral,
        })
    }

    fn is_visible(&self, action: usize) -> bool {
        !self.properties.actions[action]
            .pattern
            .picks(self.labels, Label::INTERNAL)
    }

    /// Whether a formula says that a state is a sink, or has some visible action. An internal step may
    /// change that, but not whether such a state can be reached.
    fn is_offer(&self, formula: Formula) -> bool {
        match self.properties[formula] {
            Node::Sink => formula.positive,
            Node::Enable(action) => formula.positive && self.is_visible(action),
            _ => false,
        }
    }

    fn of_node(&self, node: Node) -> Option<Steady> {
        match node {
            Node::True | Node::Atom(_) => Some(OF_STATES),
            Node::After(action) if self.is_visible(action) => Some(Steady {
                falls: false,
                never_neutral: true,
                ..OF_STATES
            }),
            Node::And(left, right) => {
                let (left, right) = (self.of(left)?, self.of(right)?);
                let never_neutral = left.never_neutral || right.never_neutral;
                Some(Steady {
                    rises: never_neutral || (left.rises && right.rises),
                    falls: left.falls && right.falls,
                    never_neutral,
                    always_neutral: left.always_neutral && right.always_neutral,
                })
            }
            Node::Until {
                every: false,
                meanwhile: TRUE,
                goal,
            } if self.is_offer(goal) => Some(OF_STATES),
            Node::Until {
                meanwhile, goal, ..
            } => {
                let (meanwhile, goal) = (self.of(meanwhile)?, self.of(goal)?);
                // A further neutral point then neither ends the wait nor breaks it.
                if !goal.rises || !meanwhile.falls {
                    return None;
                }
                Some(Steady {
                    rises: meanwhile.rises,
                    falls: goal.falls,
                    ..OF_STATES
                })
            }
            _ => None,
        }
    }

    /// Whether one graph has a point with a formula just if the other has.
    fn keeps_reachability(&self, formula: Formula) -> bool {
        let mut pending = vec![formula];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(formula) = pending.pop() {
            if !seen.insert(formula)
                || self.is_offer(formula)
                || self.of(formula).is_some_and(|steady| steady.rises)
            {
                continue;
            }
            let Node::And(left, right) = self.properties[formula] else {
                return false;
            };
            if !formula.positive {
                pending.extend([!left, !right]);
            } else if !self.is_at_start(left, right) && !self.is_at_start(right, left) {
                return false;
            }
        }
        true
    }

    /// Whether a conjunction is about the point where runs start, or may as well be.
    fn is_at_start(&self, start: Formula, claim: Formula) -> bool {
        let Some(steady) = self.of(claim) else {
            return false;
        };
        // From the start, `pot` reaches every point, however the initial state is arrived at.
        let reaches_all = claim.positive
            && matches!(
                self.properties[claim],
                Node::Until {
                    every: false,
                    meanwhile: TRUE,
                    ..
                }
            );
        match self.properties[start] {
            Node::Start => start.positive,
            Node::Init => start.positive && (steady.falls || reaches_all),
            _ => false,
        }
    }
}
