//! Reads the evidence for a verdict from the winner's strategy: the part of the graph that the plays pass
//! through, and traces along it. If the loser never has a choice, that is one path or one lasso.

use std::collections::VecDeque;

use alesia_base::words::listed;
use alesia_formats::{Edge, Ending, Graph, GraphBuilder, Result, State, Trace, is_exit};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::game::{Game, Move, Solution, Vertex};
use super::positions::Position;
use super::program::{Environment, value_of};
use super::space::Space;

/// The rest are only in the part.
const MOST_TRACES: usize = 8;

pub(super) struct Evidence {
    pub traces: Vec<Trace>,
    /// The part of the graph that decides, unless it is just one trace.
    pub part: Option<Graph>,
}

/// A move, with its transition and the step that takes that, if it has one.
#[derive(Clone, Copy)]
struct Link {
    source: Vertex,
    target: Vertex,
    along: Option<(Edge, Position)>,
}

struct Reader<'r, 'g, 's> {
    game: &'r mut Game<'g>,
    space: &'r mut Space<'s>,
    /// How each vertex was first reached.
    parents: FxHashMap<Vertex, Option<Link>>,
}

pub(super) fn find(game: &mut Game, solution: Solution, space: &mut Space) -> Result<Evidence> {
    let solution = solution.shortened(game);
    let (root, initial) = (game.root, space.initial());
    let mut reader = Reader {
        game,
        space,
        parents: FxHashMap::from_iter([(root, None)]),
    };
    let mut states = IndexSet::<State, FxBuildHasher>::from_iter([initial]);
    let (mut builder, mut last_links) = (GraphBuilder::default(), Vec::new());
    let mut pending = VecDeque::from([root]);
    while let Some(vertex) = pending.pop_front() {
        for link in reader.links(vertex, &solution)? {
            if let Some((edge, _)) = link.along {
                let ends = [reader.game.places[vertex].state, edge.target];
                let [source, target] = ends.map(|state| State::new(states.insert_full(state).0));
                builder.add(source, edge.label, target);
            }
            let goes_on = !reader.game.moves(link.target).is_empty();
            if goes_on && !reader.parents.contains_key(&link.target) {
                reader.parents.insert(link.target, Some(link));
                pending.push_back(link.target);
            } else if last_links.len() < MOST_TRACES * MOST_TRACES {
                last_links.push(link);
            }
        }
    }
    let mut traces = Vec::new();
    for &link in &last_links {
        traces.push(reader.trace(Some(link))?);
    }
    if traces.is_empty() {
        traces.push(reader.trace(None)?);
    }
    let mut traces = without_prefixes(traces);
    let mut part = None;
    if traces.len() > 1 || last_links.len() == MOST_TRACES * MOST_TRACES {
        part = Some(
            reader
                .space
                .with_labels(|labels| builder.finish(State::new(0), states.len(), labels))?,
        );
    }
    traces.truncate(MOST_TRACES);
    for trace in &mut traces {
        reader.space.narrate(trace)?;
    }
    Ok(Evidence { traces, part })
}

fn without_prefixes(all: Vec<Trace>) -> Vec<Trace> {
    let is_prefix = |short: &Trace, long: &Trace| {
        let mut pairs = short.steps.iter().zip(&long.steps);
        short.steps.len() <= long.steps.len()
            && pairs.all(|(one, other)| (&one.label, one.target) == (&other.label, other.target))
    };
    let mut kept: Vec<Trace> = Vec::new();
    for trace in all {
        if !kept.iter().any(|other| is_prefix(&trace, other)) {
            kept.retain(|other| !is_prefix(other, &trace));
            kept.push(trace);
        }
    }
    kept
}

impl Reader<'_, '_, '_> {
    /// The moves of the strategy. The game has not kept their transitions, so those are found again.
    fn links(&mut self, source: Vertex, solution: &Solution) -> Result<Vec<Link>> {
        let moves = solution.strategy(self.game, source);
        let stays = moves.iter().filter(|own| !own.is_step());
        let mut links: Vec<Link> = stays
            .map(|own| Link {
                source,
                target: own.vertex(),
                along: None,
            })
            .collect();
        if !moves.iter().copied().any(Move::is_step) {
            return Ok(links);
        }
        let clause = self.game.clause(source).clone();
        let is_choice = clause.owner == solution.winner(source);
        for &edge in self.space.edges(self.game.places[source].state) {
            for &step in &clause.steps {
                let next = self
                    .space
                    .with_labels(|labels| self.game.positions.after(step, edge.label, labels))?;
                let Some(next) = next else {
                    continue;
                };
                let along = Some((edge, step));
                if !is_choice {
                    let target = self.game.vertex(next, edge.target);
                    links.push(Link {
                        source,
                        target,
                        along,
                    });
                    continue;
                }
                let (target, place) = (moves[0].vertex(), self.game.places[moves[0].vertex()]);
                if place.position == next && (next.index() < 2 || place.state == edge.target) {
                    return Ok(vec![Link {
                        source,
                        target,
                        along,
                    }]);
                }
            }
        }
        assert!(!is_choice, "a step has its transition");
        Ok(links)
    }

    /// The way to a link, and along it.
    fn trace(&mut self, last: Option<Link>) -> Result<Trace> {
        let mut links: Vec<Link> =
            std::iter::successors(last, |link| self.parents[&link.source]).collect();
        links.reverse();
        let steps: Vec<(Edge, Position)> = links.iter().filter_map(|link| link.along).collect();
        let mut trace = self
            .space
            .with_labels(|labels| Trace::along(labels, steps.iter().map(|own| own.0)));
        let mut shown = String::new();
        for (number, &(edge, step)) in steps.iter().enumerate() {
            let bound = self
                .space
                .with_labels(|labels| self.game.positions.along(step, edge.label, labels))?;
            let values = self.in_words(&bound.expect("the step takes the label").1);
            if values != shown && !values.is_empty() {
                trace.marks.push((number + 1, format!("with {values}")));
            }
            shown = values;
        }
        let end = last.map_or(self.game.root, |link| link.target);
        let state = steps
            .last()
            .map_or(self.space.initial(), |own| own.0.target);
        if let Some(again) = links.iter().position(|link| link.source == end) {
            let start = links[..again]
                .iter()
                .filter(|link| link.along.is_some())
                .count();
            if start < steps.len() {
                trace.ending = Ending::Loop(start);
            }
        } else if !self.game.moves(end).is_empty() {
            trace.marks.push((
                steps.len(),
                "this goes on as another way into the same state does".to_owned(),
            ));
        } else if !self.game.clause(end).steps.is_empty() {
            let has_ended = trace.steps.last().is_some_and(|step| is_exit(&step.label));
            if self.space.edges(state).is_empty() && !has_ended {
                trace.ending = Ending::Deadlock;
            } else {
                let values = self.in_words(
                    self.game
                        .positions
                        .environment(self.game.places[end].position),
                );
                let with = if values.is_empty() { "" } else { ", with " };
                trace.marks.push((
                    steps.len(),
                    format!("no transition here is one that the formula looks for{with}{values}"),
                ));
            }
        }
        Ok(trace)
    }

    fn in_words(&self, environment: &Environment) -> String {
        let variables = &self.game.positions.program.variables;
        let mut named: Vec<_> = environment
            .iter()
            .map(|own| own.0)
            .filter(|&own| !variables[own].name.is_empty())
            .collect();
        named.sort_unstable();
        named.dedup();
        listed(
            named
                .into_iter()
                .map(|own| format!("{} = {}", variables[own].name, value_of(own, environment))),
        )
    }
}
