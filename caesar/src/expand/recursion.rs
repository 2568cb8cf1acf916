//! Refuses the recursion that no finite net can express.

use alesia_formats::{Result, Span, deep};
use alesia_lotos::{ProcessId, Specification};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Algebra, Expression, ExpressionId};

/// Where a call stands in the body of its caller.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    /// Whether an action must come before it.
    guarded: bool,
    /// The outermost operator that stays while the call runs.
    under: Option<&'static str>,
}

struct Call {
    caller: ProcessId,
    called: ProcessId,
    position: Position,
    span: Span,
}

pub(super) fn check(specification: &Specification, algebra: &Algebra) -> Result<()> {
    let mut walk = Walk {
        algebra,
        atomic: specification.atomic,
        seen: FxHashSet::default(),
        immediate: FxHashMap::default(),
        calls: Vec::new(),
    };
    for (&caller, &body) in &algebra.bodies {
        walk.visit(
            caller,
            body,
            Position {
                guarded: false,
                under: None,
            },
        );
    }
    let mut calls = walk.calls;
    calls.sort_by_key(|call| call.span);
    let name = |call: &Call| &specification.processes[call.called].name;
    if let Some((call, under)) =
        recursive(calls.iter().collect()).find_map(|call| Some((call, call.position.under?)))
    {
        let error = specification.sources.error(
            call.span,
            format!(
                "recursion through {under}: {} comes back to itself here",
                name(call)
            ),
        );
        return Err(error.hint("each round would leave one more copy of the operator, so the control would not be finite"));
    }
    if let Some(call) =
        recursive(calls.iter().filter(|call| !call.position.guarded).collect()).next()
    {
        let cause = format!(
            "unguarded recursion: {} comes back to itself here with no action between",
            name(call)
        );
        return Err(specification
            .sources
            .error(call.span, cause)
            .hint("an `i;` before the call guards it"));
    }
    Ok(())
}

/// Those of some calls that lie on a cycle of them.
fn recursive(calls: Vec<&Call>) -> impl Iterator<Item = &Call> {
    let graph = DiGraph::<(), ()>::from_edges(
        calls
            .iter()
            .map(|call| (call.caller.raw(), call.called.raw())),
    );
    let mut component = vec![0; graph.node_count()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        for member in members.into_iter() {
            component[member.index()] = number;
        }
    }
    calls
        .into_iter()
        .filter(move |call| component[call.caller.index()] == component[call.called.index()])
}

struct Walk<'a> {
    algebra: &'a Algebra,
    atomic: bool,
    seen: FxHashSet<(ExpressionId, Position)>,
    immediate: FxHashMap<ExpressionId, bool>,
    calls: Vec<Call>,
}

impl Walk<'_> {
    fn visit(&mut self, caller: ProcessId, id: ExpressionId, position: Position) {
        if !self.seen.insert((id, position)) {
            return;
        }
        let under = |operator| Position {
            under: position.under.or(Some(operator)),
            ..position
        };
        let (expression, span) = &self.algebra.expressions[id];
        let operands = match *expression {
            Expression::Stop | Expression::Exit(_) => return,
            Expression::Jump(called) => {
                return self.calls.push(Call {
                    caller,
                    called,
                    position,
                    span: *span,
                });
            }
            Expression::Action { then, .. } => vec![(
                then,
                Position {
                    guarded: true,
                    ..position
                },
            )],
            Expression::Step(_, then) | Expression::Relabel(_, then) => vec![(then, position)],
            Expression::Choice(left, right) => vec![(left, position), (right, position)],
            Expression::Parallel(left, _, right) => [left, right]
                .map(|side| (side, under("a parallel operator")))
                .into(),
            Expression::Disable(left, right) => {
                vec![(left, under("the left of [>")), (right, position)]
            }
            Expression::Enable(left, _, right) => {
                let guarded = position.guarded || !self.atomic || !self.exits_at_once(left);
                vec![
                    (left, under("the left of >>")),
                    (
                        right,
                        Position {
                            guarded,
                            ..position
                        },
                    ),
                ]
            }
        };
        for (operand, position) in operands {
            deep(|| self.visit(caller, operand, position));
        }
    }

    /// Whether `exit` may be the first action, when `>>` is atomic. A cycle is cut short here, and
    /// is refused as unguarded anyway.
    fn exits_at_once(&mut self, id: ExpressionId) -> bool {
        if let Some(&known) = self.immediate.get(&id) {
            return known;
        }
        self.immediate.insert(id, false);
        let algebra = self.algebra;
        let mut operand = |id| deep(|| self.exits_at_once(id));
        let answer = match algebra.expressions[id].0 {
            Expression::Stop | Expression::Action { .. } => false,
            Expression::Exit(_) => true,
            Expression::Jump(process) => operand(algebra.bodies[&process]),
            Expression::Step(_, then) | Expression::Relabel(_, then) => operand(then),
            Expression::Choice(left, right) | Expression::Disable(left, right) => {
                operand(left) || operand(right)
            }
            Expression::Parallel(left, _, right) | Expression::Enable(left, _, right) => {
                operand(left) && operand(right)
            }
        };
        self.immediate.insert(id, answer);
        answer
    }
}
