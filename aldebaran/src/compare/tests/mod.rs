//! Tests that steer a comparison, or count its work. Verdicts meet their definitions in the crate's `tests`.

mod mcl;
mod models;
mod reasons;
#[allow(dead_code, unreachable_pub)]
#[path = "../../../tests/aldebaran/small.rs"]
mod small;

use alesia_formats::{Graph, aut};

use crate::{Method, Question, Relation};

fn graph(states: usize, steps: &[(usize, String, usize)]) -> Graph {
    let mut text = format!("des (0, {}, {states})\n", steps.len());
    for (source, label, target) in steps {
        text += &format!("({source}, \"{label}\", {target})\n");
    }
    aut::read("g.aut", text.as_bytes(), None).unwrap().graph
}

/// Every question about a relation that has an answer.
fn questions(method: Method) -> Vec<Question> {
    let mut questions = Vec::new();
    for relation in Relation::ALL {
        for preorder in [false, true] {
            if !(preorder && relation == Relation::DivBranching) {
                questions.push(Question {
                    relation,
                    preorder,
                    method,
                });
            }
        }
    }
    questions
}
