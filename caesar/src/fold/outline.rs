//! Finds the parallel compositions that a specification starts as, and the *leaves* that they compose.
//!
//! It looks through `hide`, `let` and instantiation. Any other behaviour is a leaf, and would be a unit of
//! the net. A process that is instantiated again with the same values is the same subsystem, whatever its gates.

use std::collections::BTreeMap;

use alesia_base::stack::deep;
use alesia_engines::hierarchy::{Body, Link, Outline, Subsystem, Target};
use alesia_lotos::{
    Behaviour, BehaviourId, GateId, Offer, ProcessId, Specification, Synchronisation, TermId,
    VariableId,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::expand::operands;
use crate::net::Port;

/// A term without variables for each variable in scope.
type Values = BTreeMap<VariableId, TermId>;

/// A behaviour that is compiled by itself.
pub(super) struct Leaf {
    pub behaviour: BehaviourId,
    /// The process in whose text it stands.
    pub process: ProcessId,
    pub values: Vec<(VariableId, TermId)>,
    /// The gates that it does not declare, each with the number of its port. The port after those is `exit`.
    pub gates: Vec<(GateId, usize)>,
    pub exit: usize,
}

/// An outline whose parts are leaves, with a link for each of their ports.
pub(super) struct Sketch {
    pub outline: Outline,
    pub leaves: Vec<Leaf>,
    /// What each result of a closed link is called.
    pub results: IndexSet<Port, FxBuildHasher>,
    /// The result of each port of the whole system.
    pub outermost: Vec<usize>,
}

/// A subsystem, and what each of its ports is called where it stands.
#[derive(Clone)]
struct Operand {
    subsystem: usize,
    ports: Vec<Port>,
}

impl Operand {
    fn relabelled(mut self, images: impl IntoIterator<Item = (GateId, Port)>) -> Self {
        let images = images.into_iter().collect();
        for port in &mut self.ports {
            *port = port.through(&images);
        }
        self
    }
}

/// What tells leaves apart, beside which of their gates are one.
#[derive(PartialEq, Eq, Hash)]
enum Text {
    Call(ProcessId, Vec<TermId>),
    Other(BehaviourId, Vec<(VariableId, TermId)>),
}

struct Sketcher<'a> {
    specification: &'a mut Specification,
    sketch: Sketch,
    is_composite: FxHashMap<ProcessId, bool>,
    instances: FxHashMap<(ProcessId, Vec<TermId>), Operand>,
    leaves: FxHashMap<(Text, Vec<usize>), usize>,
}

/// The specification has no recursion through a parallel operator any more.
pub(super) fn sketch(specification: &mut Specification) -> Option<Sketch> {
    let root = specification.root;
    let mut sketcher = Sketcher {
        specification,
        sketch: Sketch {
            outline: Outline::default(),
            leaves: Vec::new(),
            results: IndexSet::default(),
            outermost: Vec::new(),
        },
        is_composite: FxHashMap::default(),
        instances: FxHashMap::default(),
        leaves: FxHashMap::default(),
    };
    if !sketcher.is_composite(sketcher.specification.processes[root].body) {
        return None;
    }
    let whole = sketcher.instance(root, Vec::new());
    let mut sketch = sketcher.sketch;
    debug_assert_eq!(whole.subsystem + 1, sketch.outline.0.len());
    for port in whole.ports {
        sketch.outermost.push(sketch.results.insert_full(port).0);
    }
    Some(sketch)
}

impl Sketcher<'_> {
    fn is_composite(&mut self, id: BehaviourId) -> bool {
        match self.specification.behaviours[id].0 {
            Behaviour::Parallel { .. } => true,
            Behaviour::Par { ref among, .. } => among.len() > 1,
            Behaviour::Hide { then, .. } | Behaviour::Let { then, .. } => {
                deep(|| self.is_composite(then))
            }
            Behaviour::Call { process, .. } => {
                if let Some(&known) = self.is_composite.get(&process) {
                    return known;
                }
                // Copies can call each other in a circle.
                self.is_composite.insert(process, false);
                let answer = deep(|| self.is_composite(self.specification.processes[process].body));
                self.is_composite.insert(process, answer);
                answer
            }
            _ => false,
        }
    }

    fn closed(&mut self, term: TermId, values: &Values) -> TermId {
        let value = |variable| values.get(&variable).copied();
        self.specification.data.substitute(term, &value)
    }

    /// A process whose body is composite, in terms of its formal gates.
    fn instance(&mut self, id: ProcessId, arguments: Vec<TermId>) -> Operand {
        let key = (id, arguments);
        if let Some(known) = self.instances.get(&key) {
            return known.clone();
        }
        let process = &self.specification.processes[id];
        let values = process.parameters.iter().copied().zip(key.1.clone());
        let operand = self.composite(process.body, id, &values.collect());
        self.instances.insert(key, operand.clone());
        operand
    }

    fn composite(&mut self, id: BehaviourId, process: ProcessId, values: &Values) -> Operand {
        deep(|| match self.specification.behaviours[id].0.clone() {
            Behaviour::Parallel {
                left,
                synchronisation,
                right,
            } => {
                let operands = [left, right].map(|own| self.operand(own, process, values, None));
                self.pair(operands, &synchronisation)
            }
            Behaviour::Par {
                gate,
                among,
                synchronisation,
                then,
            } => {
                let mut copies = Vec::new();
                for actual in among {
                    copies.push(self.operand(then, process, values, Some((gate, actual))));
                }
                let joined = copies.into_iter().rev();
                let joined =
                    joined.reduce(|right, left| self.pair([left, right], &synchronisation));
                joined.expect("a composite par has gates")
            }
            Behaviour::Hide { gates, then } => {
                let hidden = gates.into_iter().map(|gate| (gate, Port::Hidden(gate)));
                self.composite(then, process, values).relabelled(hidden)
            }
            Behaviour::Let { bindings, then } => {
                let mut inner = values.clone();
                for (variable, term) in bindings {
                    inner.insert(variable, self.closed(term, values));
                }
                self.composite(then, process, &inner)
            }
            Behaviour::Call {
                process,
                gates,
                arguments,
            } => {
                let arguments = arguments.iter().map(|&term| self.closed(term, values));
                let arguments = arguments.collect();
                let formal = self.specification.processes[process].gates.clone();
                let images = formal.into_iter().zip(gates.into_iter().map(Port::Gate));
                self.instance(process, arguments).relabelled(images)
            }
            other => unreachable!("{other:?} is not composite"),
        })
    }

    /// An operand of a parallel operator. One of `par` has a gate `replaced` by another.
    fn operand(
        &mut self,
        id: BehaviourId,
        process: ProcessId,
        values: &Values,
        replaced: Option<(GateId, GateId)>,
    ) -> Operand {
        let images = replaced.map(|(gate, actual)| (gate, Port::Gate(actual)));
        if self.is_composite(id) {
            return self.composite(id, process, values).relabelled(images);
        }
        let images = images.into_iter().collect();
        let (gates, variables) = mentions(self.specification, id);
        let mut ports = IndexSet::<Port, FxBuildHasher>::default();
        let mut numbers = IndexMap::<GateId, usize, FxBuildHasher>::default();
        for gate in gates {
            numbers.insert(gate, ports.insert_full(Port::Gate(gate).through(&images)).0);
        }
        let own = variables.iter().filter_map(|own| values.get_key_value(own));
        let own: Vec<_> = own.map(|(&variable, &term)| (variable, term)).collect();
        let key = match self.specification.behaviours[id].0.clone() {
            Behaviour::Call {
                process,
                gates,
                arguments,
            } => {
                let arguments = arguments.iter().map(|&term| self.closed(term, values));
                let pattern = gates.iter().map(|gate| numbers[gate]).collect();
                (Text::Call(process, arguments.collect()), pattern)
            }
            _ => (
                Text::Other(id, own.clone()),
                numbers.values().copied().collect(),
            ),
        };
        let (exit, _) = ports.insert_full(Port::Exit);
        let subsystem = match self.leaves.get(&key) {
            Some(&known) => known,
            None => self.leaf(Leaf {
                behaviour: id,
                process,
                values: own,
                gates: numbers.into_iter().collect(),
                exit,
            }),
        };
        self.leaves.insert(key, subsystem);
        let ports = ports.into_iter().collect();
        Operand { subsystem, ports }
    }

    fn leaf(&mut self, leaf: Leaf) -> usize {
        let link = |port| Link {
            ports: [Some(port), None],
            target: Target::Port(port),
        };
        let subsystem = Subsystem {
            body: Body::Process(self.sketch.leaves.len()),
            links: (0..=leaf.exit).map(link).collect(),
        };
        self.sketch.leaves.push(leaf);
        self.add(subsystem)
    }

    fn add(&mut self, subsystem: Subsystem) -> usize {
        self.sketch.outline.0.push(subsystem);
        self.sketch.outline.0.len() - 1
    }

    fn pair(&mut self, operands: [Operand; 2], synchronisation: &Synchronisation) -> Operand {
        let is_shared = |port: Port| match (port, synchronisation) {
            (Port::Gate(gate), Synchronisation::Gates(gates)) => gates.contains(&gate),
            _ => port.is_visible(),
        };
        let [left, right] = &operands;
        let mut ways = Vec::new();
        for (number, &port) in left.ports.iter().enumerate() {
            if !is_shared(port) {
                ways.push(([Some(number), None], port));
                continue;
            }
            for (partner, &other) in right.ports.iter().enumerate() {
                if other == port {
                    ways.push(([Some(number), Some(partner)], port));
                }
            }
        }
        for (number, &port) in right.ports.iter().enumerate() {
            if !is_shared(port) {
                ways.push(([None, Some(number)], port));
            }
        }
        let (mut links, mut own) = (Vec::new(), IndexSet::<Port, FxBuildHasher>::default());
        for (ports, port) in ways {
            let target = if port.is_visible() {
                Target::Port(own.insert_full(port).0)
            } else {
                Target::Closed(self.sketch.results.insert_full(port).0)
            };
            links.push(Link { ports, target });
        }
        let body = Body::Pair([left.subsystem, right.subsystem]);
        Operand {
            subsystem: self.add(Subsystem { body, links }),
            ports: own.into_iter().collect(),
        }
    }
}

/// The gates that a behaviour uses without declaring them, in order, and all the variables that it reads.
fn mentions(specification: &Specification, id: BehaviourId) -> (Vec<GateId>, Vec<VariableId>) {
    let (mut used, mut declared) = (Vec::new(), FxHashSet::default());
    let mut terms = Vec::new();
    let mut pending = vec![id];
    while let Some(id) = pending.pop() {
        let mut behaviour = specification.behaviours[id].0.clone();
        terms.extend(crate::expand::evaluated_terms(&behaviour));
        match &behaviour {
            Behaviour::Action { gate, .. } => used.extend(gate),
            Behaviour::Call { gates, .. } => used.extend(gates),
            Behaviour::Hide { gates, .. } => declared.extend(gates.iter().copied()),
            Behaviour::GateChoice { gate, among, .. } | Behaviour::Par { gate, among, .. } => {
                declared.insert(*gate);
                used.extend(among);
            }
            _ => {}
        }
        if let Behaviour::Action { offers, .. } | Behaviour::Exit(offers) = &behaviour {
            for offer in offers {
                if let Offer::Emit(term) = *offer {
                    terms.push(term);
                }
            }
        }
        pending.extend(operands(&mut behaviour).into_iter().map(|own| *own));
    }
    used.retain(|gate| !declared.contains(gate));
    (used, specification.data.variables_of(terms).collect())
}
