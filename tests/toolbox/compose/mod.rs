//! Compositional reduction and comparison, against the plain way.

mod commands;
mod nets;
mod networks;
mod specifications;

use std::collections::BTreeSet;

use alesia::aldebaran::{
    Method, Numbering, Operand, Plan, Question, compare, compare_by_parts, minimise,
    minimise_by_parts,
};
use alesia::engines::{Settings, generate};
use alesia::{Graph, Model, Relation};

/// A random model with more states is left out.
const MOST_STATES: usize = 1500;

fn small_graph(model: &dyn Model) -> Option<Graph> {
    let mut settings = Settings::default();
    settings.limits.states = Some(MOST_STATES);
    generate(model, settings).ok()
}

fn question(relation: Relation, preorder: bool) -> Question {
    Question {
        relation,
        preorder,
        method: Method::Automatic,
    }
}

fn are_related(graphs: [&Graph; 2], question: Question) -> bool {
    let operands = graphs.map(|graph| Operand::Graph(graph.clone()));
    let difference = compare(operands, question, Settings::default());
    difference.unwrap().is_none()
}

/// The relations to try on a seed: one for each congruence, and each of the others in its turn.
fn relations_for(seed: u64, graph: &Graph) -> Vec<Relation> {
    let mut relations = vec![
        Relation::Strong,
        Relation::Branching,
        Relation::DivBranching,
    ];
    let other = Relation::ALL[seed as usize % Relation::ALL.len()];
    // These make a deterministic graph, which may be exponentially large.
    let determinises = [Relation::Trace, Relation::WeakTrace, Relation::Acceptance];
    if graph.state_count() <= 40 || !determinises.contains(&other) {
        relations.push(other);
    }
    relations
}

/// Strongly bisimilar quotients of one size are the same but for the numbers of their states.
/// Tells whether some parts were composed before the whole was.
#[track_caller]
fn assert_same_quotient(model: &dyn Model, graph: &Graph, relation: Relation, text: &str) -> bool {
    let expected = minimise(graph.clone(), relation, Default::default()).unwrap();
    let mut plan = Plan::default();
    let found = minimise_by_parts(
        Operand::Model(model),
        relation,
        Settings::default(),
        &mut plan,
    )
    .unwrap_or_else(|error| panic!("{error}\n{plan}{text}"));
    let size = |graph: &Graph| (graph.state_count(), graph.transition_count());
    assert_eq!(size(&found), size(&expected), "{relation:?}\n{plan}{text}");
    let strong = question(Relation::Strong, false);
    assert!(
        are_related([&found, &expected], strong),
        "{relation:?}\n{plan}{text}"
    );
    let is_composition = |line: &str| line.starts_with('G') && line.contains(" | ");
    plan.to_string().lines().any(is_composition)
}

/// The verdict is that of the graphs, and the evidence is runs of those. Tells the verdict.
#[track_caller]
fn assert_same_verdict(
    models: [&dyn Model; 2],
    graphs: [&Graph; 2],
    question: Question,
    text: &str,
) -> bool {
    let (operands, plans) = (models.map(Operand::Model), &mut Default::default());
    let told = compare_by_parts(operands, question, Settings::default(), plans)
        .unwrap_or_else(|error| panic!("{error}\n{question:?}\n{text}"));
    assert_eq!(
        told.is_none(),
        are_related(graphs, question),
        "{question:?}\n{text}"
    );
    let Some(mut told) = told else {
        return true;
    };
    assert_eq!(told.numberings, [Numbering::Own; 2], "{text}");
    for (side, graph) in graphs.into_iter().enumerate() {
        for trace in told.difference.traces_mut(side) {
            assert!(trace.replays_in(graph), "{question:?}\n{trace}{text}");
            assert!(trace.steps.iter().all(|step| step.story.is_some()));
        }
    }
    // Each run names the state that its steps lead to.
    for run in told.difference.to_json()["runs"].as_array().unwrap() {
        for side in run["graphs"].as_array().unwrap() {
            let reached = match side["steps"].as_u64().unwrap() as usize {
                0 => 0,
                steps => side["trace"]["steps"][steps - 1]["target"]
                    .as_u64()
                    .unwrap(),
            };
            assert_eq!(side["state"], reached, "{text}");
        }
    }
    false
}

/// Compares two models modulo the relations of a seed, and counts the verdicts of each kind.
fn assert_same_verdicts(models: [&dyn Model; 2], seed: u64, text: &str, verdicts: &mut [usize; 2]) {
    let [Some(first), Some(second)] = models.map(small_graph) else {
        return;
    };
    for relation in relations_for(seed, &first) {
        let preorder = seed.is_multiple_of(3) && relation != Relation::DivBranching;
        let holds = assert_same_verdict(
            models,
            [&first, &second],
            question(relation, preorder),
            text,
        );
        verdicts[usize::from(holds)] += 1;
    }
}

/// The places at which a model has warned of a cut since it was last asked.
fn cuts(model: &dyn Model) -> BTreeSet<String> {
    let mut warnings = model.take_warnings();
    warnings.retain(|warning| warning.is_cut());
    let places = warnings
        .iter()
        .map(|warning| warning.place().unwrap().to_string());
    places.collect()
}
