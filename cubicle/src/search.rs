//! Backward reachability.
//!
//! Cubes are taken from the queue in batches of a fixed size. The threads sort out those that were
//! covered before the batch began; all else happens in order. So threads do not change the result.

use std::collections::BTreeMap;
use std::time::Instant;

use alesia_engines::{Progress, Settings};
use alesia_formats::{Diagnostic, Result, Severity};
use rayon::prelude::*;

use crate::cover::{Pattern, Probe, is_covered};
use crate::cube::Cube;
use crate::guess::Guesser;
use crate::literal::Literal;
use crate::options::{Options, check_time};
use crate::outcome::{Outcome, Verdict};
use crate::preimage::Firing;
use crate::solver::Solvers;
use crate::system::{System, selections};

const BATCH: usize = 64;
/// With fewer visited cubes, to wake the threads costs more than it saves.
const WORTH_SHARING: usize = 100;
/// A cube waits so many levels for each of its processes. So none waits for ever.
const POSTPONEMENT: i64 = 20;
/// With numbers, even a true guess may lead back for ever. It is withdrawn once the search is so many
/// levels beyond it, and the next one gets a level more.
const PATIENCE: i64 = 12;
/// After so many paths that do not replay, no other is looked for.
const MOST_SPURIOUS: usize = 200;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub pattern: Pattern,
    pub origin: Origin,
    depth: i64,
    /// The first guess about numbers on the way here.
    suspect: Option<usize>,
    /// Whether a later cube includes it.
    pub deleted: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// The number of a goal, and the processes that it speaks of.
    Goal(usize, Vec<u8>),
    Assumed,
    /// It stands in for a cube that has this origin.
    Guess(Box<Origin>),
    /// A step leads from it into this node.
    Step(Firing, usize),
}

struct Search<'a> {
    system: &'a System,
    options: &'a Options,
    settings: Settings<'a>,
    deadline: Option<Instant>,
    solvers: Solvers<'a>,
    guesser: Option<Guesser<'a>>,
    nodes: Vec<Node>,
    /// By priority, and then by the number of cubes that were queued before.
    queue: BTreeMap<(i64, u64), Node>,
    queued: u64,
    visited: usize,
    restarts: usize,
    /// Why each path that led back to an initial state does not replay.
    spurious: Vec<Diagnostic>,
}

/// What ends a round of the search early.
enum Turn {
    Restart,
    End(Verdict),
}

impl System {
    /// Decides whether some number of processes can reach an unsafe state.
    pub fn verify(&self, options: &Options, settings: Settings) -> Result<Outcome<'_>> {
        let deadline = options
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        let solvers = Solvers::new(self, options.solver.as_deref(), deadline)?;
        let mut search = Search {
            system: self,
            options,
            settings,
            deadline,
            solvers,
            guesser: None,
            nodes: Vec::new(),
            queue: BTreeMap::new(),
            queued: 0,
            visited: 0,
            restarts: 0,
            spurious: Vec::new(),
        };
        let mut warnings = Vec::new();
        let verdict = match search.run(&mut warnings) {
            Err(limit) if limit.severity() == Severity::Limit => {
                Verdict::Unknown(limit.hint(format!(
                    "the search had visited {} cubes, and {} were waiting",
                    search.visited,
                    search.queue.len()
                )))
            }
            other => other?,
        };
        Ok(Outcome {
            verdict,
            warnings,
            restarts: search.restarts,
            system: self,
            nodes: search.nodes,
        })
    }
}

impl Search<'_> {
    fn run(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<Verdict> {
        let system = self.system;
        if !self.meets_initial(&Cube::whole(system.size.unwrap_or(1)))? {
            warnings.push(Diagnostic::warning(
                "no state satisfies init, so whatever the model does is safe",
            ));
        }
        if let Some(processes) = self
            .options
            .instance
            .map(|processes| system.size.unwrap_or(processes))
        {
            self.guesser = Some(Guesser::new(
                system,
                crate::forward::sample(system, processes, self.settings.limits, self.deadline)?,
            ));
        }
        loop {
            match self.round()? {
                Turn::Restart => self.restarts += 1,
                Turn::End(verdict) => return Ok(verdict),
            }
        }
    }

    fn enqueue(&mut self, cube: Cube, origin: Origin, depth: i64, suspect: Option<usize>) {
        let waiting = if self.options.postpone {
            POSTPONEMENT * i64::from(cube.processes)
        } else {
            0
        };
        self.queued += 1;
        self.queue.insert(
            (
                waiting
                    + if self.options.depth_first {
                        -depth
                    } else {
                        depth
                    },
                self.queued,
            ),
            Node {
                pattern: cube.into(),
                origin,
                depth,
                suspect,
                deleted: false,
            },
        );
    }

    fn start(&mut self) -> Result<()> {
        let system = self.system;
        (self.nodes, self.queue, self.spurious) = Default::default();
        for (number, goal) in system.goals.iter().enumerate() {
            for processes in selections(
                goal.situation.processes,
                system.size.unwrap_or(0),
                system.size.is_none(),
            ) {
                let whole = vec![Cube::whole(system.size.unwrap_or(goal.situation.processes))];
                for cube in system.restricted(
                    whole,
                    &goal.situation.formula,
                    true,
                    &mut system.environment(&goal.situation.names, &processes),
                )? {
                    let Some(cube) = cube.normal(system)? else {
                        continue;
                    };
                    if goal.is_invariant && self.options.assume_invariants {
                        self.nodes.push(Node {
                            pattern: cube.into(),
                            origin: Origin::Assumed,
                            depth: 0,
                            suspect: None,
                            deleted: false,
                        });
                    } else {
                        self.enqueue(cube, Origin::Goal(number, processes.clone()), 0, None);
                    }
                }
            }
        }
        Ok(())
    }

    /// The cubes that count, from the node `first` on.
    fn patterns(&self, first: usize) -> impl Iterator<Item = &Pattern> + Clone {
        live(&self.nodes[first..])
    }

    /// What leads into a deleted cube is found again from the one that includes it.
    fn is_needless(&self, node: &Node) -> bool {
        matches!(node.origin, Origin::Step(_, parent) if self.nodes[parent].deleted)
    }

    fn round(&mut self) -> Result<Turn> {
        self.start()?;
        while !self.queue.is_empty() {
            let size = if self.options.depth_first {
                1
            } else {
                (1 + self.nodes.len() / 8).min(BATCH)
            };
            let mut batch: Vec<Node> = std::iter::from_fn(|| self.queue.pop_first())
                .take(size)
                .map(|(_, node)| node)
                .collect();
            batch.retain(|node| !self.is_needless(node));
            let system = self.system;
            let nodes = &self.nodes;
            let solvers = &self.solvers;
            let known = self.nodes.len();
            let test = |node: &Node| is_covered(system, &node.pattern.cube, live(nodes), solvers);
            let covered: Vec<Result<bool>> = if known < WORTH_SHARING {
                batch.iter().map(test).collect()
            } else {
                batch.par_iter().map(test).collect()
            };
            for (node, covered) in batch.into_iter().zip(covered) {
                check_time(self.deadline)?;
                if !covered?
                    && !self.is_needless(&node)
                    && !self.is_covered_since(&node.pattern.cube, known)?
                    && let Some(turn) = self.visit(node)?
                {
                    return Ok(turn);
                }
            }
            let progress = Progress {
                states: self.nodes.len() + self.queue.len(),
                expanded: self.nodes.len(),
                transitions: self.queued,
            };
            self.settings
                .progress
                .inspect(|observer| observer.observe(progress));
        }
        Ok(Turn::End(
            self.spurious
                .drain(..)
                .next()
                .map_or(Verdict::Safe, Verdict::Unknown),
        ))
    }

    /// Whether a cube that the nodes before `first` do not cover is covered now.
    fn is_covered_since(&self, cube: &Cube, first: usize) -> Result<bool> {
        Ok(!Probe::new(self.system, cube)
            .clauses(self.patterns(first))
            .is_empty()
            && is_covered(self.system, cube, self.patterns(0), &self.solvers)?)
    }

    fn meets_initial(&self, cube: &Cube) -> Result<bool> {
        self.system
            .initial_part(cube)?
            .iter()
            .try_fold(false, |met, part| {
                Ok(met || self.solvers.is_satisfiable(part)?)
            })
    }

    fn visit(&mut self, mut node: Node) -> Result<Option<Turn>> {
        self.visited += 1;
        if let Some(most) = self.options.most_nodes.filter(|&most| self.visited > most) {
            return Err(Diagnostic::limit(format!(
                "no verdict: there are more than {most} cubes (-max-nodes)"
            )));
        }
        if node.pattern.cube.processes > self.system.size.unwrap_or(self.options.most_processes) {
            return Err(Diagnostic::limit(format!(
                "no verdict: a cube speaks of more than {} processes (-max-processes)",
                self.options.most_processes
            )));
        }
        self.settings.limits.check(self.visited, 0)?;
        if self.meets_initial(&node.pattern.cube)? {
            return self.trace_back(node);
        }
        if let Some(suspect) = node
            .suspect
            .map(|suspect| &self.nodes[suspect])
            .filter(|suspect| node.depth - suspect.depth > PATIENCE + self.restarts as i64)
        {
            self.guesser
                .iter_mut()
                .for_each(|guesser| guesser.refuted.push(suspect.pattern.cube.clone()));
            return Ok(Some(Turn::Restart));
        }
        while let Some(guess) = self
            .guesser
            .as_mut()
            .and_then(|guesser| guesser.guess(&node.pattern.cube))
        {
            if !self.meets_initial(&guess)? {
                let is_numeric = guess
                    .literals
                    .iter()
                    .any(|literal| matches!(literal, Literal::Linear(..)));
                node = Node {
                    suspect: node.suspect.or(is_numeric.then_some(self.nodes.len())),
                    pattern: guess.into(),
                    origin: Origin::Guess(node.origin.into()),
                    ..node
                };
                break;
            }
            self.guesser
                .iter_mut()
                .for_each(|guesser| guesser.refuted.push(guess.clone()));
        }
        for older in self.nodes.iter_mut().filter(|older| {
            self.options.delete && !older.deleted && !matches!(older.origin, Origin::Assumed)
        }) {
            older.deleted = node.pattern.may_include(&older.pattern)
                && Probe::new(self.system, &older.pattern.cube).lies_in(&node.pattern);
        }
        for (firing, cube) in self.system.predecessors(&node.pattern.cube)? {
            self.enqueue(
                cube,
                Origin::Step(firing, self.nodes.len()),
                node.depth + 1,
                node.suspect,
            );
        }
        self.nodes.push(node);
        Ok(None)
    }

    /// Follows the steps from a cube that holds an initial state, to a goal or to a guess.
    fn trace_back(&mut self, node: Node) -> Result<Option<Turn>> {
        let path: Vec<&Node> = std::iter::successors(Some(&node), |node| {
            if let Origin::Step(_, parent) = node.origin {
                Some(&self.nodes[parent])
            } else {
                None
            }
        })
        .collect();
        let Origin::Goal(goal, ref processes) = path[path.len() - 1].origin else {
            self.guesser.iter_mut().for_each(|guesser| {
                guesser
                    .refuted
                    .extend(path.iter().map(|node| node.pattern.cube.clone()));
            });
            return Ok(Some(Turn::Restart));
        };
        let steps: Vec<&Firing> = path
            .iter()
            .filter_map(|node| {
                if let Origin::Step(firing, _) = &node.origin {
                    Some(firing)
                } else {
                    None
                }
            })
            .collect();
        let end = Cube {
            processes: node.pattern.cube.processes.max(1),
            ..path[path.len() - 1].pattern.cube.clone()
        };
        match self
            .system
            .replay(&steps, &end, (goal, processes), &self.solvers.fresh())?
        {
            Verdict::Unknown(reason) if self.spurious.len() < MOST_SPURIOUS => {
                self.spurious.push(reason);
            }
            Verdict::Unknown(_) => {
                return Ok(Some(Turn::End(Verdict::Unknown(
                    self.spurious.swap_remove(0),
                ))));
            }
            verdict => {
                self.nodes.push(node);
                return Ok(Some(Turn::End(verdict)));
            }
        }
        Ok(None)
    }
}

pub(crate) fn live(nodes: &[Node]) -> impl Iterator<Item = &Pattern> + Clone {
    nodes
        .iter()
        .filter(|node| !node.deleted)
        .map(|node| &node.pattern)
}
