//! Generation: builds the net of an expanded behaviour.
//!
//! An expression becomes the transitions that leave a given place, so the operands of a choice
//! simply share their place. Each process is unfolded once for each unit, gates and sequel that it
//! is called with. Recursion is always in tail position, so there are finitely many of those.

use std::rc::Rc;

use alesia_base::stack::deep;
use alesia_formats::{Diagnostic, Result, Span};
use alesia_lotos::{
    Condition, GateId, Offer, Process, ProcessId, Specification, TermId, VariableId,
};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expand::{Algebra, Expression, ExpressionId};
use crate::net::{
    Action, Arrival, Composition, Net, Place, PlaceId, Port, Source, Step, StepKind, Transition,
    Unit, UnitId, Use,
};

const MOST_PLACES: usize = 4_000_000;
const MOST_UNITS: usize = 100_000;
/// Copies can call each other in a circle.
const MOST_CALLS_FOR_A_NAME: usize = 16;

/// What follows an `exit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Sequel {
    /// The unit ends.
    End,
    /// The right of this `>>` starts, at this place.
    Enable(ExpressionId, PlaceId),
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
    instances: FxHashMap<(UnitId, ProcessId, Vec<Port>, Sequel), PlaceId>,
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
        self.place_of(
            body,
            &Context {
                unit,
                process,
                ports: Rc::default(),
                sequel: Sequel::End,
            },
        )?;
        Ok(unit)
    }

    /// The process that an expression starts as, and its first argument if that could name it.
    fn first_call(
        &self,
        mut id: ExpressionId,
        depth: usize,
    ) -> Option<(ProcessId, Option<String>)> {
        let mut first = None;
        loop {
            id = match &self.algebra.expressions[id].0 {
                Expression::Step(StepKind::Assign(bindings), then) => {
                    first = bindings
                        .first()
                        .map(|&(_, term)| term)
                        .filter(|&term| self.net.data.variables_of([term]).next().is_none());
                    *then
                }
                Expression::Relabel(_, then) | Expression::Disable(then, _) => *then,
                Expression::Jump(process) => {
                    // The last of a row of stations is known by the station that it turns into.
                    if process.index() >= self.algebra.first_copy
                        && depth < MOST_CALLS_FOR_A_NAME
                        && let Some(inner) =
                            deep(|| self.first_call(self.algebra.bodies[process], depth + 1))
                    {
                        return Some(inner);
                    }
                    return Some((
                        *process,
                        first
                            .map(|term| self.net.data.text(term))
                            .filter(|text| text.len() <= 16),
                    ));
                }
                _ => return None,
            };
        }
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

    fn expression(&mut self, id: ExpressionId, from: PlaceId, context: &Context) -> Result<()> {
        self.work += 1;
        if self.work > 4 * MOST_PLACES
            || self.net.places.len() > MOST_PLACES
            || self.net.units.len() > MOST_UNITS
        {
            let cause = format!(
                "the net outgrows its limits of {MOST_PLACES} places and {MOST_UNITS} units here"
            );
            return Err(
                Diagnostic::limit(cause).at(self.net.sources.place(self.algebra.expressions[id].1))
            );
        }
        let transition = deep(|| self.transition(id, from, context))?;
        self.net.places[from].transitions.extend(transition);
        Ok(())
    }

    /// The one transition that an expression adds to its place, unless it is its operands that do.
    fn transition(
        &mut self,
        id: ExpressionId,
        from: PlaceId,
        context: &Context,
    ) -> Result<Option<Transition>> {
        let (expression, span) = &self.algebra.expressions[id];
        let source = Source {
            process: context.process,
            span: *span,
        };
        let (mut before, mut action) = (Vec::new(), None);
        let to = match expression {
            Expression::Stop => return Ok(None),
            Expression::Exit(offers) => {
                return Ok(Some(self.exit(offers.clone(), false, source, context)));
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
            Expression::Choice(left, right) => {
                self.expression(*left, from, context)?;
                return self.expression(*right, from, context).map(|()| None);
            }
            Expression::Relabel(images, then) => {
                // A process sees only its own gates, so a call need not carry the others along.
                let call = matches!(self.algebra.expressions[*then].0, Expression::Jump(_));
                let mut ports = if call {
                    FxHashMap::default()
                } else {
                    (*context.ports).clone()
                };
                ports.extend(
                    images
                        .iter()
                        .map(|&(gate, port)| (gate, port.through(&context.ports))),
                );
                let inner = Context {
                    ports: Rc::new(ports),
                    ..context.clone()
                };
                return self.expression(*then, from, &inner).map(|()| None);
            }
            Expression::Enable(left, variables, right) => {
                for &variable in variables {
                    self.own(variable, context.unit);
                }
                let sequel = Sequel::Enable(id, self.place_of(*right, context)?);
                let inner = Context {
                    sequel,
                    ..context.clone()
                };
                return self.expression(*left, from, &inner).map(|()| None);
            }
            Expression::Parallel(..) => self.composite(id, source, context)?,
            Expression::Disable(left, right) => {
                let place = self.composite(*left, source, context)?;
                self.expression(*right, place, context)?;
                place
            }
            Expression::Jump(process) => self.instance(*process, context)?,
        };
        Ok(Some(Transition {
            before,
            action,
            arrival: Arrival::at(to),
        }))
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
        let key = (context.unit, process, ports, sequel);
        let next = self.net.places.next_idx();
        let place = *self.instances.entry(key).or_insert(next);
        if place == next {
            self.place_of(
                self.algebra.bodies[&process],
                &Context {
                    process,
                    sequel,
                    ..context.clone()
                },
            )?;
        }
        Ok(place)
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
            return self
                .unit(id, Some(context.unit), context.process)
                .map(Composition::Unit);
        };
        let mut operand = |id| deep(|| self.composition(id, context)).map(Box::new);
        Ok(Composition::Parallel(
            operand(*left)?,
            synchronisation.clone(),
            operand(*right)?,
        ))
    }

    /// The transition of an `exit`, or of the joint exit of the units in a composite place.
    fn exit(
        &mut self,
        offers: Vec<Offer>,
        joins: bool,
        source: Source,
        context: &Context,
    ) -> Transition {
        let mut action = Action {
            joins,
            ..self.action(Port::Exit, offers, None, source, context.unit)
        };
        let Sequel::Enable(enable, place) = context.sequel else {
            let next = self.net.places.next_idx();
            let terminal = *self.terminals.entry(context.unit).or_insert(next);
            if terminal == next {
                self.place(source.span, context);
                self.net.places[terminal].terminal = true;
            }
            return Transition {
                before: Vec::new(),
                action: Some(action),
                arrival: Arrival::at(terminal),
            };
        };
        let Expression::Enable(_, accepted, _) = &self.algebra.expressions[enable].0 else {
            unreachable!("a sequel is made from a >>")
        };
        let accepted: Vec<VariableId> = accepted
            .iter()
            .map(|&variable| self.own(variable, context.unit))
            .collect();
        action.offers.extend(
            accepted
                .iter()
                .filter(|_| joins)
                .map(|&variable| Offer::Receive(variable)),
        );
        let mut bindings = Vec::new();
        for (offer, variable) in action.offers.iter_mut().zip(accepted) {
            match offer {
                Offer::Emit(term) => bindings.push((variable, *term)),
                Offer::Receive(any) => *any = variable,
            }
        }
        let steps = (!bindings.is_empty())
            .then_some(Step {
                kind: StepKind::Assign(bindings),
                source,
            })
            .into_iter()
            .collect();
        let action = Some(Action {
            port: Port::HiddenExit,
            ..action
        });
        let mut transition = Transition {
            before: Vec::new(),
            action,
            arrival: Arrival {
                steps,
                ..Arrival::at(place)
            },
        };
        if self.atomic {
            transition.silence();
        }
        transition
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

    /// Replaces the variables of the source by those of a unit.
    fn localise(&mut self, used: Use, source: Source, unit: UnitId) {
        match used {
            Use::Write(variable, _) => *variable = self.own(*variable, unit),
            Use::Read(term) => {
                let read: Vec<VariableId> = self.net.data.variables_of([*term]).collect();
                let images: FxHashMap<_, _> = read
                    .into_iter()
                    .map(|variable| (variable, self.read(variable, source, unit)))
                    .collect();
                if !images.is_empty() {
                    *term = self
                        .net
                        .data
                        .substitute(*term, &|variable| images.get(&variable).copied());
                }
            }
        }
    }

    fn own(&mut self, variable: VariableId, unit: UnitId) -> VariableId {
        *self.variables.entry((unit, variable)).or_insert_with(|| {
            let own = self
                .net
                .data
                .variables
                .push(self.net.data.variables[variable].clone());
            self.net.units[unit].variables.push(own);
            own
        })
    }

    /// A variable that a unit reads and has not declared is copied when the unit starts.
    fn read(&mut self, variable: VariableId, source: Source, unit: UnitId) -> TermId {
        if let Some(parent) =
            self.parents[unit].filter(|_| !self.variables.contains_key(&(unit, variable)))
        {
            let binding = (
                self.own(variable, unit),
                deep(|| self.read(variable, source, parent)),
            );
            self.net.units[unit].start.steps.push(Step {
                kind: StepKind::Assign(vec![binding]),
                source,
            });
        }
        let own = self.own(variable, unit);
        self.net.data.intern(alesia_lotos::Term::Variable(own))
    }
}
