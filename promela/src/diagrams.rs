//! Another form of a program, with the same graph, that suits decision diagrams.

use std::sync::Arc;

use crate::Program;
use crate::program::{Action, Node, Process, Scalar, Statement};
use crate::read::syntax::Mode;
use crate::term::Term;

/// An `else` with more rivals than this is better taken as a last resort.
const FEW_RIVALS: usize = 6;

impl Program {
    /// The same program, in the form that the symbolic engine is fastest on. A `short` or an `int` is
    /// then stored as it is, so that a range of its values is a range of its slot. The explicit engine
    /// would pack negative values badly, and the checkpoints of one form do not fit the other.
    #[must_use]
    pub fn for_diagrams(mut self) -> Self {
        let locals = self.processes.iter_mut().map(|process| &mut process.frame);
        for frame in locals.chain([&mut self.globals]) {
            for cell in &mut frame.cells {
                if let Scalar::Signed(bits) = cell.scalar {
                    cell.scalar = Scalar::TwosComplement(bits);
                }
            }
        }
        // To `enabled` in a formula, a process at a `timeout` is blocked.
        if let [only] = self.active[..]
            && self.formulas.is_empty()
        {
            make_else_a_timeout(&mut self.processes[only]);
        }
        self
    }
}

/// An `else` reads all that its rivals read. In a process that runs alone it means the same as
/// `timeout`, which reads nothing.
fn make_else_a_timeout(process: &mut Process) {
    let mut is_entered_atomically = vec![false; process.nodes.len()];
    for edge in process.nodes.iter().flat_map(|node| &node.edges) {
        if edge.statement.run.is_some() || edge.statement.reads_timeout || edge.escapes > 0 {
            return;
        }
        is_entered_atomically[edge.target] |= edge.then != Mode::Interleaved;
    }
    for (node, is_atomic) in process.nodes.iter_mut().zip(is_entered_atomically) {
        if !is_atomic && process.provided.is_none() {
            replace_else(node);
        }
    }
}

fn replace_else(node: &mut Node) {
    if let Some((last, others)) = node.edges.split_last_mut()
        && others.len() > FEW_RIVALS
        && last.rivals == others.len()
        && !last.must_be_sole
        && matches!(last.statement.action, Action::Skip)
    {
        last.rivals = 0;
        last.statement = Arc::new(Statement {
            run: None,
            action: Action::Condition(Term::Timeout),
            text: last.statement.text.clone(),
            span: last.statement.span,
            reads_timeout: true,
        });
    }
}
