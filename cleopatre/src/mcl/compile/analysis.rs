//! Finds the live variables of each node of a program, and its blocks.

use std::convert::Infallible;

use alesia_engines::Components;
use alesia_formats::State;
use index_vec::{IndexVec, index_vec};

use crate::mcl::program::{Action, ActionId, Node, NodeId, Offer, Player, Program, Variables};

pub(super) fn analyse(program: &mut Program) {
    program.live = index_vec![Variables::new(); program.nodes.len()];
    program.block_of = index_vec![0; program.nodes.len()];
    let mut predecessors: IndexVec<NodeId, Vec<NodeId>> =
        index_vec![Vec::new(); program.nodes.len()];
    let blocks = blocks(program);
    for (number, block) in blocks.iter().enumerate() {
        let mut players = Vec::new();
        for &node in block {
            program.block_of[node] = number;
            if let Node::FixedPoint(rank, _) = program.nodes[node] {
                players.push(rank.favoured());
            }
            for &next in program.nodes[node].successors() {
                predecessors[next].push(node);
            }
        }
        let first = players.first().copied().unwrap_or(Player::Verifier);
        program
            .favoured
            .push(players.iter().all(|&own| own == first).then_some(first));
    }
    let mut pending: Vec<NodeId> = blocks.into_iter().rev().flatten().collect();
    while let Some(node) = pending.pop() {
        let live = live_at(program, node);
        if live != program.live[node] {
            program.live[node] = live;
            pending.extend(&predecessors[node]);
        }
    }
}

/// Each comes after those that it leads to.
fn blocks(program: &Program) -> Vec<Vec<NodeId>> {
    let next = |_: &mut (), node: State, cursor: &mut u32| {
        let next = program.nodes[node.index()]
            .successors()
            .get(*cursor as usize);
        *cursor += 1;
        Ok::<_, Infallible>(next.map(|next| State::new(next.index())))
    };
    let mut blocks = Vec::new();
    let Ok(()) = Components::default().explore(State::new(0), &mut (), next, |_, members| {
        blocks.push(members.iter().map(|own| NodeId::new(own.index())).collect());
    });
    blocks
}

fn live_at(program: &Program, id: NodeId) -> Variables {
    let node = &program.nodes[id];
    let mut live: Variables = node
        .successors()
        .iter()
        .flat_map(|&next| &program.live[next])
        .copied()
        .collect();
    match node {
        &Node::Test(term, _) => live.extend(&program.terms[term].reads),
        Node::Assign(bindings, _) => {
            live.retain(|&own| bindings.iter().all(|binding| binding.0 != own));
            live.extend(bindings.iter().flat_map(|own| &program.terms[own.1].reads));
        }
        &Node::Step(_, action, _) => pass_action(program, action, &mut live),
        Node::Won(_) | Node::Goto(_) | Node::Junction(..) | Node::FixedPoint(..) => {}
    }
    live
}

/// Turns the variables that are live after an action into those before it.
fn pass_action(program: &Program, whole: ActionId, live: &mut Variables) {
    let (mut pending, mut bound) = (vec![whole], Variables::new());
    while let Some(action) = pending.pop() {
        match &program.actions[action] {
            Action::Not(inner) => pending.push(*inner),
            Action::Connective(_, sides) => pending.extend(sides),
            Action::Pattern(pattern) => {
                live.extend(
                    pattern
                        .condition
                        .iter()
                        .flat_map(|&own| &program.terms[own].reads),
                );
                for offer in &pattern.offers {
                    match *offer {
                        Offer::Equal(term) => live.extend(&program.terms[term].reads),
                        Offer::Bind(variable) => bound.extend([variable]),
                        Offer::Gate(_) | Offer::Any | Offer::Rest => {}
                    }
                }
            }
            Action::Always(_) | Action::Internal | Action::Text(..) | Action::Regex(..) => {}
        }
    }
    live.retain(|own| !bound.contains(own));
}
