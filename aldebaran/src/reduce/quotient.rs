//! Builds the graph of the classes of a partition.

use alesia_engines::{Components, Lists};
use alesia_formats::{Edge, Graph, Label, Result, State};

use super::rooted::{Derived, Numbering, Rooted};
use crate::partition::Classes;

/// What becomes of the internal steps inside a class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Inert {
    Keep,
    /// Only those that were loops already, and so stand for divergence.
    KeepLoops,
}

/// The quotient, where the lowest state of each class has all the moves of its class. Only the
/// classes that the roots reach are kept, and they are numbered breadth first.
pub(super) fn by_lowest_member(
    input: &Rooted,
    mut classes: Classes,
    inert: Inert,
) -> Result<Rooted<'static>> {
    let graph = &*input.graph;
    name_by_lowest_member(&mut classes);
    let mut numbering = Numbering::new(classes.len());
    let roots: Vec<State> = input
        .roots
        .iter()
        .map(|root| numbering.meet(classes[root.index()]))
        .collect();
    let mut done = 0;
    let mut most_transitions = 0;
    while let Some(&state) = numbering.met.get(done) {
        let edges = graph.edges(State::from_raw(state));
        for edge in edges {
            numbering.meet(classes[edge.target.index()]);
        }
        done += 1;
        most_transitions += edges.len();
    }
    // From here on, a class goes by its state in the quotient.
    let Numbering { numbers, met } = numbering;
    for class in &mut classes {
        *class = numbers[*class as usize];
    }
    // The quotient needs the memory.
    drop(numbers);
    let quotient = Graph::from_fn(
        graph,
        roots[0],
        met.len(),
        most_transitions,
        |class, out| {
            let state = State::from_raw(met[class.index()]);
            let kept = |edge: &&Edge| {
                inert == Inert::Keep
                    || edge.label != Label::INTERNAL
                    || edge.target == state
                    || classes[edge.target.index()] != class.raw()
            };
            out.extend(graph.edges(state).iter().filter(kept).map(|edge| Edge {
                target: State::from_raw(classes[edge.target.index()]),
                ..*edge
            }));
        },
    )?;
    Ok(Rooted::owned(quotient, roots))
}

fn name_by_lowest_member(classes: &mut Classes) {
    let mut lowest = vec![u32::MAX; classes.len()];
    for (state, class) in (0..).zip(classes) {
        lowest[*class as usize] = lowest[*class as usize].min(state);
        *class = lowest[*class as usize];
    }
}

/// The quotient with the moves of all members, but for internal steps inside a class.
pub(super) fn by_all_members(input: &Rooted, classes: &Classes) -> Result<Rooted<'static>> {
    let mut numbering = Numbering::new(classes.len());
    let image: Vec<State> = classes.iter().map(|&class| numbering.meet(class)).collect();
    merged(input, &image, numbering.met.len(), false)
}

/// Collapses each cycle of internal steps into one state, which keeps a loop if `divergence` is
/// wanted. States on such a cycle are branching bisimilar. Internal steps then lead to lower numbers.
pub(super) fn collapse_internal_cycles(
    input: &Rooted,
    divergence: bool,
) -> Result<Rooted<'static>> {
    let mut image = vec![State::new(0); input.graph.state_count()];
    let mut count = 0;
    Components::of_internal(&input.graph, |members| {
        for member in members {
            image[member.index()] = State::new(count);
        }
        count += 1;
    });
    merged(input, &image, count, divergence)
}

/// A quotient modulo branching bisimulation, numbered so that internal steps lead down, but for loops.
pub(crate) fn internal_steps_downwards(quotient: &Graph) -> Result<Derived> {
    let mut numbering = Numbering::new(quotient.state_count());
    Components::of_internal(quotient, |members| {
        assert_eq!(members.len(), 1, "a cycle of internal steps is one class");
        numbering.meet(members[0].raw());
    });
    let image = |state: State| State::from_raw(numbering.numbers[state.index()]);
    let moves = |state: State, out: &mut Vec<Edge>| {
        let edges = quotient.edges(State::from_raw(numbering.met[state.index()]));
        out.extend(edges.iter().map(|edge| Edge {
            target: image(edge.target),
            ..*edge
        }));
    };
    let (states, transitions) = (quotient.state_count(), quotient.transition_count());
    let graph = Graph::from_fn(
        quotient,
        image(quotient.initial()),
        states,
        transitions,
        moves,
    )?;
    Ok(Derived { graph, numbering })
}

/// The graph in which each state has become its `image`, of which there are `count`.
fn merged(
    input: &Rooted,
    image: &[State],
    count: usize,
    keep_loops: bool,
) -> Result<Rooted<'static>> {
    let graph = &*input.graph;
    let members = Lists::new(count, graph.initial(), || {
        graph
            .states()
            .map(|state| (image[state.index()].index(), state))
    });
    let roots: Vec<State> = input.roots.iter().map(|root| image[root.index()]).collect();
    let moves = |class: State, out: &mut Vec<Edge>| {
        let is_kept =
            |edge: &Edge| keep_loops || edge.label != Label::INTERNAL || edge.target != class;
        for &member in members.get(class.index()) {
            let edges = graph.edges(member).iter().map(|edge| Edge {
                target: image[edge.target.index()],
                ..*edge
            });
            out.extend(edges.filter(is_kept));
        }
    };
    let quotient = Graph::from_fn(graph, roots[0], count, graph.transition_count(), moves)?;
    Ok(Rooted::owned(quotient, roots))
}
