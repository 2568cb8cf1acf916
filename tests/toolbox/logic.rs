//! LTAC against plain iteration of its fixpoints, on random graphs and formulas.

use std::collections::BTreeSet;

use alesia_cleopatre::{Options, Outcome, Properties, Verdict, check_graph};
use alesia_formats::{Ending, Limits};
use fastrand::Rng;

use crate::graphs::oracle::Small;

/// A state and its last action.
type Point = (usize, Option<char>);
type Points = BTreeSet<Point>;

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(&'static str, char),
    Not(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    Temporal(&'static str, Box<Formula>, Box<Formula>),
}

impl Formula {
    pub fn random(random: &mut Rng, depth: usize, temporal: bool) -> Self {
        let kind = if depth == 0 {
            0
        } else {
            random.usize(..if temporal { 8 } else { 4 })
        };
        let pick = random.usize(..840);
        let label = ['a', 'b', 'i'][random.usize(..3)];
        let mut operand = || Box::new(Self::random(random, depth.saturating_sub(1), temporal));
        match kind {
            0 => Self::Atom(
                [
                    "true", "false", "init", "sink", "enable", "enable", "after", "after", "after",
                    "start",
                ][pick % 10],
                label,
            ),
            1 => Self::Not(operand()),
            2 | 3 => Self::Binary(["and", "or", "=>", "<=>"][pick % 4], operand(), operand()),
            _ => Self::Temporal(
                ["pot", "inev", "al", "some"][pick % 4],
                if pick.is_multiple_of(3) {
                    operand()
                } else {
                    Self::Atom("true", label).into()
                },
                operand(),
            ),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Atom(name @ ("enable" | "after"), label) => format!("{name}({label})"),
            Self::Atom(name, _) => (*name).to_owned(),
            Self::Not(inner) => format!("not {}", inner.text()),
            Self::Binary(sign, left, right) => format!("({} {sign} {})", left.text(), right.text()),
            Self::Temporal(name, meanwhile, goal) => {
                format!("{name}[{}] {}", meanwhile.text(), goal.text())
            }
        }
    }
}

struct Oracle<'a> {
    graph: &'a Small,
    /// The reachable points.
    all: Points,
}

impl<'a> Oracle<'a> {
    fn new(graph: &'a Small) -> Self {
        let mut oracle = Self {
            graph,
            all: [(0, None)].into(),
        };
        for _ in 0..=graph.states {
            oracle.all = &oracle.all | &oracle.successors(&oracle.all);
        }
        oracle
    }

    fn successors(&self, points: &Points) -> Points {
        self.graph
            .edges
            .iter()
            .filter(|edge| points.iter().any(|point| point.0 == edge.0))
            .map(|edge| (edge.2, Some(edge.1)))
            .collect()
    }

    fn such(&self, holds: impl Fn(Point) -> bool) -> Points {
        self.all
            .iter()
            .copied()
            .filter(|&point| holds(point))
            .collect()
    }

    fn points(&self, formula: &Formula) -> Points {
        let next = |point: Point| self.successors(&[point].into());
        match formula {
            &Formula::Atom(name, label) => self.such(|point| match name {
                "init" => point.0 == 0,
                "start" => point.1.is_none(),
                "sink" => next(point).is_empty(),
                "enable" => next(point)
                    .iter()
                    .any(|successor| successor.1 == Some(label)),
                "after" => point.1 == Some(label),
                constant => constant == "true",
            }),
            Formula::Not(inner) => &self.all - &self.points(inner),
            Formula::Binary(sign, left, right) => {
                let (left, right) = (self.points(left), self.points(right));
                self.such(
                    |point| match (*sign, left.contains(&point), right.contains(&point)) {
                        ("and", left, right) => left && right,
                        ("or", left, right) => left || right,
                        ("=>", left, right) => !left || right,
                        (_, left, right) => left == right,
                    },
                )
            }
            Formula::Temporal(name @ ("al" | "some"), meanwhile, goal) => {
                &self.all
                    - &self.points(&Formula::Temporal(
                        if *name == "al" { "pot" } else { "inev" },
                        meanwhile.clone(),
                        Formula::Not(goal.clone()).into(),
                    ))
            }
            Formula::Temporal(name, meanwhile, goal) => {
                let meanwhile = self.points(meanwhile);
                let goal = self.points(goal);
                (0..=self.all.len()).fold(Points::new(), |set, _| {
                    let onward = |point| {
                        if *name == "pot" {
                            !next(point).is_disjoint(&set)
                        } else {
                            !next(point).is_empty() && next(point).is_subset(&set)
                        }
                    };
                    self.such(|point| {
                        goal.contains(&point) || (meanwhile.contains(&point) && onward(point))
                    })
                })
            }
        }
    }

    /// The fewest steps from the start that pass through each stage in turn: along points of its
    /// first set, to one of its second.
    fn distance(&self, stages: &[(&Points, &Points)]) -> Option<usize> {
        let mut at = vec![Points::new(); stages.len() + 1];
        at[0].insert((0, None));
        (0..=stages.len() * self.all.len()).find(|_| {
            for (index, (along, goal)) in stages.iter().enumerate() {
                at[index + 1] = &at[index + 1] | &(&at[index] & goal);
                at[index] = self.successors(&(&at[index] & along));
            }
            !at[stages.len()].is_empty()
        })
    }
}

fn outcome(graph: &Small, formula: &str) -> (Outcome, usize) {
    let properties = Properties::read(&[("formula", formula.as_bytes())]).unwrap();
    let built = graph.graph();
    let options = Options {
        witnesses: true,
        all_shortest: Some(2000),
        complete: true,
    };
    let mut results = check_graph(&built, &properties, options, Limits::default())
        .unwrap_or_else(|error| panic!("{error}: {formula} on {graph:?}"));
    for trace in &results.outcomes[0].traces {
        let states: Vec<usize> = [0]
            .into_iter()
            .chain(trace.steps.iter().map(|step| step.target.index()))
            .collect();
        assert!(
            trace
                .steps
                .iter()
                .zip(&states)
                .all(|(step, &from)| graph.edges.contains(&(
                    from,
                    step.label.parse().unwrap(),
                    step.target.index()
                )))
        );
        assert!(
            !matches!(trace.ending, Ending::Loop(stem) if states[stem] != states[trace.steps.len()])
        );
    }
    assert!(!results.outcomes[0].traces.is_empty());
    (
        results.outcomes.remove(0),
        results.states.try_into().unwrap(),
    )
}

#[test]
fn verdicts_and_counts_are_those_of_plain_iteration() {
    let valid = crate::seeds(4000).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let graph = Small::random(&mut random, if seed % 20 == 0 { 30 } else { 7 });
        let formula = Formula::random(&mut random, 3, true);
        let oracle = Oracle::new(&graph);
        let (outcome, states) = outcome(&graph, &formula.text());
        let count = |points: &Points| {
            points
                .iter()
                .map(|point| point.0)
                .collect::<BTreeSet<_>>()
                .len()
        };
        let failing = count(&(&oracle.all - &oracle.points(&formula)));
        let expected = if failing == 0 {
            Verdict::Valid
        } else {
            Verdict::False(failing.into())
        };
        assert_eq!(
            (outcome.verdict, states),
            (expected, count(&oracle.all)),
            "seed {seed}: {} on {graph:?}",
            formula.text()
        );
        failing == 0
    });
    assert!((400..crate::seeds(3600).count()).contains(&valid.count()));
}

#[test]
fn fixpoints_are_right_where_sweeps_do_not_settle() {
    for seed in crate::seeds(20) {
        let mut random = Rng::with_seed(seed);
        let mut order: Vec<usize> = (0..60).collect();
        random.shuffle(&mut order[1..]);
        let mut edges: Vec<_> = order
            .windows(2)
            .map(|pair| (pair[0], 'a', pair[1]))
            .collect();
        edges.extend([
            (order[59], 'b', 0),
            (order[random.usize(..30)], 'i', order[random.usize(..30)]),
        ]);
        let graph = Small { states: 60, edges };
        for name in ["pot", "inev"] {
            let formula = Formula::Temporal(
                name,
                Formula::Not(Formula::Atom("after", 'i').into()).into(),
                Formula::Atom("enable", 'b').into(),
            );
            let oracle = Oracle::new(&graph);
            let failing: BTreeSet<usize> = (&oracle.all - &oracle.points(&formula))
                .iter()
                .map(|point| point.0)
                .collect();
            assert_eq!(
                outcome(&graph, &formula.text()).0.verdict,
                Verdict::False(failing.len().into()),
                "seed {seed}, {name}"
            );
        }
    }
}

#[test]
fn a_counterexample_is_as_short_as_a_naive_search_finds() {
    let lassos = crate::seeds(3000).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let graph = Small::random(&mut random, 9);
        let [trigger, meanwhile, goal] =
            [1, 2, 1].map(|depth| Formula::random(&mut random, depth, false));
        let oracle = Oracle::new(&graph);
        let name = ["al", "inev"][seed as usize % 2];
        let formula = format!(
            "{} => {name}[{}] {}",
            trigger.text(),
            meanwhile.text(),
            goal.text()
        );
        let going = oracle.points(&meanwhile);
        let missed = &oracle.all - &oracle.points(&goal);
        let (along, ends) = if name == "al" {
            (going, missed)
        } else {
            let along = &going & &missed;
            let loops = |point: Point| {
                (0..graph.states)
                    .scan(Points::from([point]), |at, _| {
                        *at = &oracle.successors(at) & &along;
                        Some(at.iter().any(|other| other.0 == point.0))
                    })
                    .any(|back| back)
            };
            let ends = missed
                .iter()
                .copied()
                .filter(|&point| {
                    !going.contains(&point)
                        || oracle.successors(&[point].into()).is_empty()
                        || loops(point)
                })
                .collect();
            (along, ends)
        };
        let expected = oracle.distance(&[(&oracle.all, &oracle.points(&trigger)), (&along, &ends)]);
        let (outcome, _) = outcome(&graph, &formula);
        let trace = &outcome.traces[0];
        let stem = if let Ending::Loop(stem) = trace.ending {
            stem
        } else {
            trace.steps.len()
        };
        assert_eq!(
            (outcome.verdict != Verdict::Valid).then_some(stem),
            expected,
            "seed {seed}: {formula} on {graph:?}\n{trace}"
        );
        stem < trace.steps.len()
    });
    assert!(lassos.count() > 100);
}

#[test]
fn the_expression_holds_just_the_shortest_counterexamples() {
    /// The words of an expression without loops, taken from the front of its tokens.
    fn words(tokens: &mut impl Iterator<Item = char>) -> BTreeSet<String> {
        let mut all = BTreeSet::new();
        let mut current = BTreeSet::from([String::new()]);
        while let Some(token) = tokens.next().filter(|&token| token != ')') {
            let next = match token {
                '|' => {
                    all.append(&mut std::mem::replace(&mut current, [String::new()].into()));
                    continue;
                }
                '(' => words(tokens),
                label => [label.to_string()].into(),
            };
            current = current
                .iter()
                .flat_map(|start| next.iter().map(move |end| format!("{start}{end}")))
                .collect();
        }
        &all | &current
    }
    for seed in crate::seeds(500) {
        let graph = Small::random(&mut Rng::with_seed(seed), 12);
        let (outcome, _) = outcome(&graph, "not sink");
        if outcome.verdict == Verdict::Valid {
            continue;
        }
        let longer = |runs: Vec<(String, usize)>, _| {
            runs.iter()
                .flat_map(|(word, at)| {
                    graph
                        .edges
                        .iter()
                        .filter(move |edge| edge.0 == *at)
                        .map(move |edge| (format!("{word}{}", edge.1), edge.2))
                })
                .collect()
        };
        let runs = outcome.traces[0]
            .steps
            .iter()
            .fold(vec![(String::new(), 0)], longer);
        let expected = runs
            .into_iter()
            .filter(|run| graph.offers(run.1, false).is_empty())
            .map(|run| run.0)
            .collect();
        assert_eq!(
            words(
                &mut outcome
                    .all_shortest
                    .unwrap()
                    .chars()
                    .filter(|token| !" \"ε".contains(*token))
            ),
            expected,
            "seed {seed}"
        );
    }
}
