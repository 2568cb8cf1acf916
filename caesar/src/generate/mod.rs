//! Generation: builds the net of an expanded behaviour.
//!
//! An expression becomes the transitions that leave a given place, so the operands of a choice
//! simply share their place. Each process is unfolded once for each unit, gates and sequel that it
//! is called with. Recursion is always in tail position, so there are finitely many of those.

mod exits;
mod names;
mod variables;

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{Condition, GateId, Offer, Process, ProcessId, Specification, VariableId};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expand::{Algebra, Expression, ExpressionId};
use crate::net::{
    Action, Arrival, Composition, Net, Place, PlaceId, Port, Source, Step, Transition, Unit, UnitId,
};

const MOST_PLACES: usize = 4_000_000;
pub(crate) const MOST_UNITS: usize = 100_000;
const MOST_EXPRESSIONS: usize = 4 * MOST_PLACES;

/// What follows an `exit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Sequel {
    /// The unit ends.
    End,
    /// The right of this `>>` starts, at this place.
    Enable(ExpressionId, PlaceId),
}

/// All that the net of a process depends on.
#[derive(PartialEq, Eq, Hash)]
struct Instance {
    unit: UnitId,
    process: ProcessId,
    ports: Vec<Port>,
    sequel: Sequel,
}

#[derive(Clone)]
struct Context {
    unit: UnitId,
    process: ProcessId,
    /// The port of each gate that is not its own port.
    ports: Rc<FxHashMap<GateId, Port>>,
    sequel: Sequel,
}

struct Generator<'a> {
    algebra: &'a Algebra,
    processes: IndexVec<ProcessId, Process>,
    atomic: bool,
    net: Net,
    parents: IndexVec<UnitId, Option<UnitId>>,
    terminals: FxHashMap<UnitId, PlaceId>,
    instances: FxHashMap<Instance, PlaceId>,
    /// The variable of the net for a variable of the source. The instances of a process in one
    /// unit share them, since no two of them are ever under way together.
    variables: FxHashMap<(UnitId, VariableId), VariableId>,
    /// Counts transitions too, which a choice over gates can multiply without a place.
    work: usize,
}

pub(crate) fn generate(specification: Specification, algebra: &Algebra) -> Result<Net> {
    let Specification {
        name,
        sources,
        data,
        gates,
        processes,
        root,
        atomic,
        ..
    } = specification;
    let names = processes
        .iter()
        .map(|process| process.name.clone())
        .collect();
    let (units, places) = (IndexVec::new(), IndexVec::new());
    let mut generator = Generator {
        algebra,
        processes,
        atomic,
        net: Net {
            name,
            sources,
            data,
            gates,
            hidings: algebra.hidings.clone(),
            processes: names,
            units,
            places,
            transient: FxHashSet::default(),
        },
        parents: IndexVec::new(),
        terminals: FxHashMap::default(),
        instances: FxHashMap::default(),
        variables: FxHashMap::default(),
        work: 0,
    };
    generator.unit(algebra.bodies[&root], None, root)?;
    Ok(generator.net)
}

impl Generator<'_> {
    fn unit(
        &mut self,
        body: ExpressionId,
        parent: Option<UnitId>,
        process: ProcessId,
    ) -> Result<UnitId> {
        let (named, first_argument) = self.first_call(body, 0).unwrap_or((process, None));
        let start = Arrival::at(self.net.places.next_idx());
        let unit = self.net.units.push(Unit {
            name: self.processes[named].name.clone(),
            first_argument,
            variables: Vec::new(),
            start,
        });
        self.parents.push(parent);
        let context = Context {
            unit,
            process,
            ports: Rc::default(),
            sequel: Sequel::End,
        };
        self.place_of(body, &context)?;
        Ok(unit)
    }

    fn place(&mut self, span: Span, context: &Context) -> PlaceId {
        let origins = vec![(context.process, span)];
        self.net.places.push(Place {
            unit: context.unit,
            origins,
            aliases: Vec::new(),
            terminal: false,
            composition: None,
            transitions: Vec::new(),
        })
    }

    /// A new place that behaves as an expression.
    fn place_of(&mut self, id: ExpressionId, context: &Context) -> Result<PlaceId> {
        let place = self.place(self.algebra.expressions[id].1, context);
        self.expression(id, place, context)?;
        Ok(place)
    }

    /// Adds the transitions of an expression to a place.
    fn expression(&mut self, id: ExpressionId, from: PlaceId, context: &Context) -> Result<()> {
        let (expression, span) = &self.algebra.expressions[id];
        self.count_work(*span)?;
        deep(|| match expression {
            Expression::Stop => Ok(()),
            Expression::Choice(left, right) => {
                self.expression(*left, from, context)?;
                self.expression(*right, from, context)
            }
            Expression::Relabel(images, then) => {
                let inner = self.relabelled(images, *then, context);
                self.expression(*then, from, &inner)
            }
            Expression::Enable(left, variables, right) => {
                for &variable in variables {
                    self.own(variable, context.unit);
                }
                let inner = Context {
                    sequel: Sequel::Enable(id, self.place_of(*right, context)?),
                    ..context.clone()
                };
                self.expression(*left, from, &inner)
            }
            _ => {
                let transition = self.transition(id, context)?;
                self.net.places[from].transitions.push(transition);
                Ok(())
            }
        })
    }

    fn count_work(&mut self, span: Span) -> Result<()> {
        self.work += 1;
        if self.work > MOST_EXPRESSIONS
            || self.net.places.len() > MOST_PLACES
            || self.net.units.len() > MOST_UNITS
        {
            let cause = format!(
                "the net outgrows its limits of {MOST_PLACES} places and {MOST_UNITS} units here"
            );
            return Err(Diagnostic::limit(cause).at(self.net.sources.place(span)));
        }
        Ok(())
    }

    /// The context for the operand of a relabelling.
    fn relabelled(
        &self,
        images: &[(GateId, Port)],
        operand: ExpressionId,
        context: &Context,
    ) -> Context {
        // A process sees only its own gates, so a call need not carry the others along.
        let mut ports = match self.algebra.expressions[operand].0 {
            Expression::Jump(_) => FxHashMap::default(),
            _ => (*context.ports).clone(),
        };
        for &(gate, port) in images {
            ports.insert(gate, port.through(&context.ports));
        }
        Context {
            ports: Rc::new(ports),
            ..context.clone()
        }
    }

    /// The transition of an expression that has just one.
    fn transition(&mut self, id: ExpressionId, context: &Context) -> Result<Transition> {
        let (expression, span) = &self.algebra.expressions[id];
        let source = Source {
            process: context.process,
            span: *span,
        };
        let (mut before, mut action) = (Vec::new(), None);
        let to = match expression {
            Expression::Exit(offers) => {
                return Ok(self.exit(offers.clone(), false, source, context));
            }
            Expression::Action {
                port,
                offers,
                predicate,
                then,
            } => {
                let port = port.through(&context.ports);
                action = Some(self.action(port, offers.clone(), *predicate, source, context.unit));
                self.place_of(*then, context)?
            }
            Expression::Step(kind, then) => {
                let mut kind = kind.clone();
                kind.visit(&mut |used| self.localise(used, source, context.unit));
                before.push(Step { kind, source });
                self.place_of(*then, context)?
            }
            Expression::Parallel(..) => self.composite(id, source, context)?,
            Expression::Disable(left, right) => {
                let place = self.composite(*left, source, context)?;
                self.expression(*right, place, context)?;
                place
            }
            Expression::Jump(process) => self.instance(*process, context)?,
            other => unreachable!("{other:?} has the transitions of its operands"),
        };
        Ok(Transition {
            before,
            action,
            arrival: Arrival::at(to),
        })
    }

    fn instance(&mut self, process: ProcessId, context: &Context) -> Result<PlaceId> {
        let ports = self.processes[process]
            .gates
            .iter()
            .map(|&gate| Port::Gate(gate).through(&context.ports))
            .collect();
        let sequel = if self.processes[process].exit.is_some() {
            context.sequel
        } else {
            Sequel::End
        };
        let instance = Instance {
            unit: context.unit,
            process,
            ports,
            sequel,
        };
        if let Some(&place) = self.instances.get(&instance) {
            return Ok(place);
        }
        // The place is noted before it is made, for the calls in the body to find.
        self.instances.insert(instance, self.net.places.next_idx());
        let inner = Context {
            process,
            sequel,
            ..context.clone()
        };
        self.place_of(self.algebra.bodies[&process], &inner)
    }

    /// A place with the operands of parallel operators inside it, or else one expression.
    fn composite(
        &mut self,
        id: ExpressionId,
        source: Source,
        context: &Context,
    ) -> Result<PlaceId> {
        let place = self.place(source.span, context);
        let composition = Composition::Relabel(
            (*context.ports).clone(),
            Box::new(self.composition(id, context)?),
        );
        let join = self.exit(Vec::new(), true, source, context);
        self.net.places[place].composition = Some(composition);
        self.net.places[place].transitions.push(join);
        Ok(place)
    }

    fn composition(&mut self, id: ExpressionId, context: &Context) -> Result<Composition> {
        let Expression::Parallel(left, synchronisation, right) = &self.algebra.expressions[id].0
        else {
            let unit = self.unit(id, Some(context.unit), context.process)?;
            return Ok(Composition::Unit(unit));
        };
        let mut operand = |id| deep(|| self.composition(id, context)).map(Box::new);
        Ok(Composition::Parallel(
            operand(*left)?,
            synchronisation.clone(),
            operand(*right)?,
        ))
    }

    fn action(
        &mut self,
        port: Port,
        offers: Vec<Offer>,
        predicate: Option<Condition>,
        source: Source,
        unit: UnitId,
    ) -> Action {
        let mut action = Action {
            port,
            offers,
            predicate,
            joins: false,
            source,
        };
        action.visit(&mut |used| self.localise(used, source, unit));
        action
    }
}
