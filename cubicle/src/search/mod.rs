//! Backward reachability.
//!
//! Cubes are taken from the queue in batches. The threads sort out those that were covered before the
//! batch began; all else happens in order. So threads do not change the result.
//!
//! # Invariants
//!
//! A *round* starts from the goals, and ends with a verdict or with a wrong guess. A visited node is
//! *live* until a later one includes it. Only states whose values lie in the subtypes of their
//! variables count. Between batches, unless a path has failed to replay:
//!
//! 1. No visited cube holds an initial state, the assumed ones aside.
//! 2. Each state of a goal, and each state with a step into a live cube that is not assumed, lies in
//!    a live cube or in a waiting one.
//! 3. A guess includes the cube that it replaces, so it keeps 2. It is proved like any other cube.
//! 4. The parent of a node was visited before it, so parents lead to a goal or to a guess.
//!
//! Once the queue is empty, 1 and 2 say that the states outside the live cubes are an inductive
//! invariant that excludes the goals. A cube whose path does not replay is dropped, which breaks 2: such
//! a round may still find a run, but never ends as safe.

mod node;

use std::time::Instant;

use alesia_engines::{Progress, Settings};
use alesia_formats::{Diagnostic, Result, Severity};
use rayon::prelude::*;

use crate::cover::{Pattern, Probe, is_covered};
use crate::cube::Cube;
use crate::forward;
use crate::guess::Guesser;
use crate::literal::Literal;
use crate::options::{Options, check_time};
use crate::outcome::{Outcome, Verdict};
use crate::replay::Path;
use crate::solver::Solvers;
use crate::system::{System, selections};
use node::{Queue, live};

pub(crate) use node::{Node, Origin};

/// A batch has one cube more for every so many that were visited, up to the largest size.
const VISITS_PER_BATCH_CUBE: usize = 8;
const LARGEST_BATCH: usize = 64;
/// With fewer visited cubes, to wake the threads costs more than it saves.
const WORTH_SHARING: usize = 100;
/// With numbers, even a true guess may lead back for ever. It is withdrawn once the search is so many
/// levels beyond it, and the next one gets a level more.
const PATIENCE: i64 = 12;
/// After so many paths that do not replay, no other is looked for.
const MOST_SPURIOUS: usize = 200;

struct Search<'a> {
    system: &'a System,
    options: &'a Options,
    settings: Settings<'a>,
    deadline: Option<Instant>,
    solvers: Solvers<'a>,
    guesser: Option<Guesser<'a>>,
    /// The nodes that this round has visited.
    nodes: Vec<Node>,
    queue: Queue,
    /// How many visits all rounds have made.
    visits: usize,
    restarts: usize,
    /// Why each path of this round that led back to an initial state does not replay.
    spurious: Vec<Diagnostic>,
}

enum RoundEnd {
    /// A guess has been withdrawn.
    Restart,
    Verdict(Verdict),
}

impl System {
    /// Decides whether some number of processes can reach an unsafe state.
    pub fn verify(&self, options: &Options, settings: Settings) -> Result<Outcome<'_>> {
        let deadline = options
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        let mut search = Search {
            system: self,
            options,
            settings,
            deadline,
            solvers: Solvers::new(self, options.solver.as_deref(), deadline)?,
            guesser: None,
            nodes: Vec::new(),
            queue: Queue::default(),
            visits: 0,
            restarts: 0,
            spurious: Vec::new(),
        };
        let mut warnings = Vec::new();
        let verdict = match search.run(&mut warnings) {
            Ok(verdict) => verdict,
            Err(limit) if limit.severity() == Severity::Limit => {
                let (visited, waiting) = (search.visits, search.queue.len());
                let hint =
                    format!("the search had visited {visited} cubes, and {waiting} were waiting");
                Verdict::Unknown(limit.hint(hint))
            }
            Err(error) => return Err(error),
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
            let cause = "no state satisfies init, so whatever the model does is safe";
            warnings.push(Diagnostic::warning(cause));
        }
        if let Some(wanted) = self.options.instance {
            let processes = system.size.unwrap_or(wanted);
            let sample = forward::sample(system, processes, self.settings.limits, self.deadline)?;
            self.guesser = Some(Guesser::new(system, sample));
        }
        loop {
            match self.round()? {
                RoundEnd::Restart => self.restarts += 1,
                RoundEnd::Verdict(verdict) => return Ok(verdict),
            }
        }
    }

    fn round(&mut self) -> Result<RoundEnd> {
        self.nodes.clear();
        self.queue.clear();
        self.spurious.clear();
        self.add_goals()?;
        while !self.queue.is_empty() {
            if let Some(end) = self.visit_batch()? {
                return Ok(end);
            }
            if let Some(observer) = self.settings.progress {
                observer.observe(Progress {
                    states: self.nodes.len() + self.queue.len(),
                    expanded: self.nodes.len(),
                    transitions: self.queue.arrivals,
                });
            }
        }
        if self.spurious.is_empty() {
            Ok(RoundEnd::Verdict(Verdict::Safe))
        } else {
            Ok(self.give_up())
        }
    }

    /// Ends with the first path that did not replay.
    fn give_up(&mut self) -> RoundEnd {
        RoundEnd::Verdict(Verdict::Unknown(self.spurious.swap_remove(0)))
    }

    /// Queues the cubes of the goals. Those that are assumed count as visited.
    fn add_goals(&mut self) -> Result<()> {
        let system = self.system;
        for (number, goal) in system.goals.iter().enumerate() {
            let situation = &goal.situation;
            let whole = Cube::whole(system.size.unwrap_or(situation.processes));
            let known = system.size.unwrap_or(0);
            for processes in selections(situation.processes, known, system.size.is_none()) {
                let mut environment = system.environment(&situation.names, &processes);
                let cubes = system.restricted(
                    vec![whole.clone()],
                    &situation.formula,
                    true,
                    &mut environment,
                )?;
                for cube in cubes {
                    let Some(cube) = cube.normal(system)? else {
                        continue;
                    };
                    if goal.is_invariant && self.options.assume_invariants {
                        self.nodes.push(Node::root(cube, Origin::Assumed));
                    } else {
                        let origin = Origin::Goal(number, processes.clone());
                        self.queue.push(Node::root(cube, origin), self.options);
                    }
                }
            }
        }
        Ok(())
    }

    fn visit_batch(&mut self) -> Result<Option<RoundEnd>> {
        let known = self.nodes.len();
        let size = if self.options.depth_first {
            1
        } else {
            (1 + known / VISITS_PER_BATCH_CUBE).min(LARGEST_BATCH)
        };
        let mut batch = self.queue.take(size);
        batch.retain(|node| !self.has_deleted_parent(node));
        let covered = self.which_are_covered(&batch);
        for (node, was_covered) in batch.into_iter().zip(covered) {
            check_time(self.deadline)?;
            // The visits of this batch so far may have made the node needless too.
            if was_covered?
                || self.has_deleted_parent(&node)
                || self.is_covered_since(node.cube(), known)?
            {
                continue;
            }
            if let Some(end) = self.visit(node)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// What leads into a deleted cube is found again from the one that includes it.
    fn has_deleted_parent(&self, node: &Node) -> bool {
        matches!(node.origin, Origin::Step(_, parent) if self.nodes[parent].deleted)
    }

    fn which_are_covered(&self, batch: &[Node]) -> Vec<Result<bool>> {
        let Self {
            system,
            nodes,
            solvers,
            ..
        } = self;
        let test = |node: &Node| is_covered(system, node.cube(), live(nodes), solvers);
        if nodes.len() < WORTH_SHARING {
            batch.iter().map(test).collect()
        } else {
            batch.par_iter().map(test).collect()
        }
    }

    /// Whether a cube that the nodes before `first` do not cover is covered now.
    fn is_covered_since(&self, cube: &Cube, first: usize) -> Result<bool> {
        let new_clauses = Probe::new(self.system, cube).clauses(live(&self.nodes[first..]));
        if new_clauses.is_empty() {
            return Ok(false);
        }
        is_covered(self.system, cube, live(&self.nodes), &self.solvers)
    }

    fn meets_initial(&self, cube: &Cube) -> Result<bool> {
        for part in self.system.initial_part(cube)? {
            if self.solvers.is_satisfiable(&part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes in a node that is not covered, and queues what leads into it.
    fn visit(&mut self, node: Node) -> Result<Option<RoundEnd>> {
        self.visits += 1;
        self.check_limits(node.cube())?;
        if self.meets_initial(node.cube())? {
            return self.trace_back(node);
        }
        if let Some(guess) = node.numeric_guess
            && node.depth - self.nodes[guess].depth > PATIENCE + self.restarts as i64
        {
            self.refute(self.nodes[guess].cube().clone());
            return Ok(Some(RoundEnd::Restart));
        }
        let node = self.generalised(node)?;
        if self.options.delete {
            self.delete_included(&node.pattern);
        }
        let number = self.nodes.len();
        for (firing, cube) in self.system.predecessors(node.cube())? {
            debug_assert!(cube.processes >= node.cube().processes);
            let child = Node {
                pattern: cube.into(),
                origin: Origin::Step(firing, number),
                depth: node.depth + 1,
                numeric_guess: node.numeric_guess,
                deleted: false,
            };
            self.queue.push(child, self.options);
        }
        self.nodes.push(node);
        Ok(None)
    }

    fn check_limits(&self, cube: &Cube) -> Result<()> {
        if let Some(most) = self.options.most_nodes
            && self.visits > most
        {
            let cause = format!("no verdict: there are more than {most} cubes (-max-nodes)");
            return Err(Diagnostic::limit(cause));
        }
        let most = self.options.most_processes;
        if cube.processes > self.system.size.unwrap_or(most) {
            let cause =
                format!("no verdict: a cube speaks of more than {most} processes (-max-processes)");
            return Err(Diagnostic::limit(cause));
        }
        self.settings.limits.check(self.visits, 0)
    }

    /// The first guess for a node that holds no initial state, or else the node itself.
    fn generalised(&mut self, node: Node) -> Result<Node> {
        while let Some(guesser) = &mut self.guesser
            && let Some(guess) = guesser.guess(node.cube())
        {
            if self.meets_initial(&guess)? {
                self.refute(guess);
                continue;
            }
            let mut numeric_guess = node.numeric_guess;
            if numeric_guess.is_none() && guess.literals.iter().any(Literal::is_linear) {
                numeric_guess = Some(self.nodes.len());
            }
            let pattern = Pattern::from(guess);
            debug_assert!(
                Probe::new(self.system, node.cube()).lies_in(&pattern),
                "a guess includes its cube"
            );
            return Ok(Node {
                pattern,
                origin: Origin::Guess(node.origin.into()),
                numeric_guess,
                ..node
            });
        }
        Ok(node)
    }

    /// No later guess will include this cube.
    fn refute(&mut self, cube: Cube) {
        let guesser = self.guesser.as_mut().expect("there has been a guess");
        guesser.refute(cube);
    }

    fn delete_included(&mut self, pattern: &Pattern) {
        for older in &mut self.nodes {
            if !older.deleted && !older.is_assumed() && pattern.may_include(&older.pattern) {
                older.deleted = Probe::new(self.system, older.cube()).lies_in(pattern);
            }
        }
    }

    /// Follows the steps from a cube that holds an initial state, to a goal or to a guess.
    fn trace_back(&mut self, node: Node) -> Result<Option<RoundEnd>> {
        let mut steps = Vec::new();
        let mut cubes = vec![node.cube().clone()];
        let mut last = &node;
        while let Origin::Step(firing, parent) = &last.origin {
            debug_assert_eq!(self.nodes[*parent].depth + 1, last.depth);
            steps.push(firing);
            last = &self.nodes[*parent];
            cubes.push(last.cube().clone());
        }
        let Origin::Goal(goal, goal_processes) = &last.origin else {
            debug_assert!(matches!(last.origin, Origin::Guess(_)));
            // The guess can be reached, and so can every cube on the way to it.
            for cube in cubes {
                self.refute(cube);
            }
            return Ok(Some(RoundEnd::Restart));
        };
        let path = Path {
            steps,
            end: Cube {
                processes: node.cube().processes.max(1),
                ..last.cube().clone()
            },
            goal: &self.system.goals[*goal],
            goal_processes,
        };
        match self.system.replay(&path, &self.solvers.fresh())? {
            Verdict::Unknown(reason) if self.spurious.len() < MOST_SPURIOUS => {
                self.spurious.push(reason);
                Ok(None)
            }
            Verdict::Unknown(_) => Ok(Some(self.give_up())),
            verdict => {
                self.nodes.push(node);
                Ok(Some(RoundEnd::Verdict(verdict)))
            }
        }
    }
}
