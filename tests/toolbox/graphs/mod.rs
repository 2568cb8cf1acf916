//! Comparison and reduction against the definitions, on random graphs.

pub mod oracle;

use alesia_aldebaran::Relation::{self, *};
use alesia_aldebaran::{Method, Operand, Question, classes, compare, minimise};
use alesia_engines::{Settings, generate};
use alesia_formats::{Graph, GraphBuilder, Label, Labels, Limits, State};
use fastrand::Rng;
use serde_json::Value;

use oracle::Small;

impl Small {
    pub fn random(random: &mut Rng, most: usize) -> Self {
        let states = random.usize(1..=most);
        let labels = [
            &['a', 'b', 'i'][..],
            &['a', 'i', 'i'],
            &['a', 'a', 'b', 'c', 'i'],
            &['a', 'b'],
        ][random.usize(..4)];
        let forwards = random.usize(..3) == 0;
        let edge = |index: usize| {
            // The first edges mostly make every state reachable.
            let target = if index + 1 < states {
                index + 1
            } else {
                random.usize(..states)
            };
            let source = if index + 1 < states || forwards {
                random.usize(..target.max(1))
            } else {
                random.usize(..states)
            };
            (source, labels[random.usize(..labels.len())], target)
        };
        let count = states - 1
            + Rng::with_seed(states as u64 + labels.len() as u64).usize(..=states)
            + usize::from(forwards);
        Self {
            states,
            edges: (0..count).map(edge).collect(),
        }
    }

    /// The graph after one edit, of which many keep some relations and not others.
    fn edited(mut self, random: &mut Rng) -> Self {
        let Some(index) = random.choice(0..self.edges.len()) else {
            return Self::random(random, 2);
        };
        let (source, label, target) = self.edges[index];
        let fresh = self.states;
        let onward: Vec<_> = self
            .edges
            .iter()
            .copied()
            .filter(|edge| edge.0 == target)
            .collect();
        self.states += 1;
        match random.usize(..8) {
            0 => self.edges[index].2 = random.usize(..fresh),
            1 => self.edges[index].1 = ['a', 'b', 'i'][random.usize(..3)],
            2 => self.edges.push((source, 'i', random.usize(..fresh))),
            3 => self
                .edges
                .splice(
                    index..=index,
                    [(source, label, fresh), (fresh, 'i', target)],
                )
                .for_each(drop),
            4 => self
                .edges
                .splice(
                    index..=index,
                    [(source, 'i', fresh), (fresh, label, target)],
                )
                .for_each(drop),
            5 => self.edges.extend(
                onward
                    .iter()
                    .filter(|edge| edge.1 == 'i' || label == 'i')
                    .map(|edge| (source, if label == 'i' { edge.1 } else { label }, edge.2)),
            ),
            kind => self.edges.extend(
                onward
                    .iter()
                    .filter(|_| kind == 6 || random.bool())
                    .map(|edge| (fresh, edge.1, edge.2))
                    .chain([(source, label, fresh)]),
            ),
        }
        self
    }

    pub fn graph(&self) -> Graph {
        let mut builder = GraphBuilder::default();
        let mut labels = Labels::default();
        for &(source, label, target) in &self.edges {
            builder.add(
                State::new(source),
                if label == 'i' {
                    Label::INTERNAL
                } else {
                    labels.intern(&label.to_string())
                },
                State::new(target),
            );
        }
        builder.finish(State::new(0), self.states, &labels).unwrap()
    }

    fn of(graph: &Graph) -> Self {
        assert_eq!(graph.initial(), 0);
        let edge = |(source, edge): (State, alesia_formats::Edge)| {
            (
                source.index(),
                graph.labels().text(edge.label).parse().unwrap(),
                edge.target.index(),
            )
        };
        Self {
            states: graph.state_count(),
            edges: graph.transitions().map(edge).collect(),
        }
    }
}

fn is_weak(relation: Relation) -> bool {
    !matches!(relation, Strong | Simulation | Trace)
}

/// Checks that each run is in both graphs and that its claim is true. Returns the length of the longest.
fn check_evidence(graphs: [&Small; 2], weak: bool, evidence: &Value) -> usize {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let lengths = evidence["runs"].as_array().unwrap().iter().map(|run| {
        let [(first, seen), (second, also_seen)] = [0, 1].map(|side| {
            let own = &run["graphs"][side];
            let mut states = vec![0];
            let mut seen = String::new();
            for (index, step) in own["trace"]["steps"].as_array().unwrap().iter().enumerate() {
                let label: char = step["label"].as_str().unwrap().parse().unwrap();
                assert!(
                    graphs[side]
                        .edges
                        .contains(&(states[index], label, number(&step["target"]))),
                    "a step does not replay"
                );
                states.push(number(&step["target"]));
                seen.extend(
                    (index < number(&own["steps"]) && !(weak && label == 'i')).then_some(label),
                );
            }
            assert_eq!(states[number(&own["steps"])], number(&own["state"]));
            (number(&own["state"]), seen)
        });
        assert_eq!(seen, also_seen);
        let (side, states) = (number(&run["only"]), [first, second]);
        let [own, other] = [side, 1 - side].map(|side| {
            (
                graphs[side].offers(states[side], weak),
                graphs[side].diverges(states[side], |_| true),
            )
        });
        match run["claim"].as_str().unwrap() {
            "does" => assert!(
                (&own.0 - &other.0).contains(&run["action"].as_str().unwrap().parse().unwrap())
            ),
            "diverges" => assert!(own.1 && !other.1),
            _ => assert!(!other.0.is_subset(&own.0)),
        }
        seen.len()
    });
    lengths.max().unwrap()
}

#[test]
fn every_method_agrees_with_the_definitions_and_its_evidence_replays() {
    let verdicts = crate::seeds(2000).flat_map(|seed| {
        let mut random = Rng::with_seed(seed);
        let first = Small::random(&mut random, 5);
        let second = if seed % 8 == 0 { Small::random(&mut random, 3) } else { (0..=seed % 3 / 2).fold(first.clone(), |graph, _| graph.edited(&mut random)) };
        let (first, second) = if random.bool() { (first, second) } else { (second, first) };
        let (union, q) = (first.beside(&second), first.states);
        let questions = Relation::ALL.into_iter().flat_map(|relation| [(relation, false), (relation, true)]).filter(|&question| question != (DivBranching, true));
        questions.map(move |(relation, preorder)| {
            let expected = if preorder { union.below(relation, 0, q) } else { union.equivalent(relation, 0, q) };
            for method in [Method::Refinement, Method::OnTheFly, Method::Automatic] {
                let context = || format!("seed {seed}, {relation:?}, preorder {preorder}, {method:?}\n{first:?}\n{second:?}");
                let operands = [first.graph(), second.graph()].map(Operand::Graph);
                let difference = compare(operands, Question { relation, preorder, method }, Settings::default()).unwrap_or_else(|error| panic!("{error}: {}", context()));
                assert_eq!(difference.is_none(), expected, "{}", context());
                let Some(difference) = difference else { continue };
                assert!(difference.text(["A", "B"]).contains("state"));
                let length = check_evidence([&first, &second], is_weak(relation), &difference.to_json());
                let shortest = match relation {
                    Strong => union.greatest(Strong, !preorder)[0][q],
                    Trace | WeakTrace | Acceptance => union.first_escape(relation, 0, q).into_iter().chain(union.first_escape(relation, q, 0).filter(|_| !preorder)).min(),
                    _ => continue,
                };
                assert_eq!(Some(length), shortest, "{}", context());
            }
            (relation, expected)
        })
    });
    let verdicts: Vec<(Relation, bool)> = verdicts.collect();
    for kind in Relation::ALL
        .into_iter()
        .flat_map(|relation| [(relation, false), (relation, true)])
    {
        assert!(
            verdicts.iter().filter(|&&verdict| verdict == kind).count() > 150,
            "too few cases of {kind:?}"
        );
    }
}

#[test]
fn a_quotient_is_equivalent_to_its_input_and_cannot_be_reduced_again() {
    crate::seeds(500).for_each(|seed| {
        let mut random = Rng::with_seed(seed);
        let input = Small::random(&mut random, 5).edited(&mut random);
        for relation in Relation::ALL {
            let reduced = |graph: &Small| {
                Small::of(&minimise(graph.graph(), relation, Limits::default()).unwrap())
            };
            let quotient = reduced(&input);
            let context = format!("seed {seed}, {relation:?}, {input:?}");
            assert!(
                input
                    .beside(&quotient)
                    .equivalent(relation, 0, input.states),
                "{context}"
            );
            let again = reduced(&quotient);
            assert_eq!(
                (again.states, again.edges.len()),
                (quotient.states, quotient.edges.len()),
                "{context}"
            );
            let pairs = |count: usize| (0..count).flat_map(|p| (0..p).map(move |q| (p, q)));
            assert!(
                relation == Acceptance
                    || pairs(quotient.states.min(6))
                        .all(|(p, q)| !quotient.equivalent(relation, p, q)),
                "{context}"
            );
            let classes = classes(input.graph(), relation, Limits::default()).unwrap();
            let class = |state| {
                classes
                    .iter()
                    .position(|class| class.contains(&State::new(state)))
                    .unwrap()
            };
            assert!(
                pairs(input.states)
                    .all(|(p, q)| (class(p) == class(q)) == input.equivalent(relation, p, q)),
                "{context}"
            );
        }
    });
}

#[test]
fn branching_classes_of_larger_graphs_are_those_of_the_definition() {
    crate::seeds(100).for_each(|seed| {
        let input = Small::random(&mut Rng::with_seed(seed), 24);
        let fallen = input.greatest(Branching, true);
        let classes = classes(input.graph(), Branching, Limits::default()).unwrap();
        for class in classes {
            let expected =
                (0..input.states).filter(|&other| fallen[class[0].index()][other].is_none());
            assert!(
                expected.eq(class.iter().map(|state| state.index())),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn a_model_on_the_fly_gets_the_verdict_of_its_graph() {
    crate::seeds(150).for_each(|seed| {
        let text = crate::behaviour::syntax::Specification::random(seed).text();
        let changed = text.replacen(
            ["i; ", "g0; ", "stop"][seed as usize % 3],
            ["i; i; ", "i; g0; ", "i; stop"][seed as usize % 3],
            1,
        );
        let models = [&text, &changed]
            .map(|text| crate::behaviour::model(text, &alesia_caesar::Pass::STRONG));
        let settings = Settings {
            limits: Limits {
                states: Some(300),
                memory: None,
            },
            progress: None,
        };
        let [Ok(first), Ok(second)] = models.each_ref().map(|model| generate(model, settings))
        else {
            return;
        };
        for relation in Relation::ALL {
            let verdict = |operands, method| {
                compare(
                    operands,
                    Question {
                        relation,
                        preorder: false,
                        method,
                    },
                    Settings::default(),
                )
                .unwrap()
                .is_none()
            };
            let expected = verdict(
                [first.clone(), second.clone()].map(Operand::Graph),
                Method::Refinement,
            );
            assert_eq!(
                verdict(
                    [Operand::Model(&models[0]), Operand::Model(&models[1])],
                    Method::OnTheFly
                ),
                expected,
                "seed {seed}, {relation:?}"
            );
            assert_eq!(
                verdict(
                    [Operand::Model(&models[0]), Operand::Graph(second.clone())],
                    Method::Automatic
                ),
                expected,
                "seed {seed}, {relation:?}"
            );
        }
    });
}
