//! The syntax of `.exp` files. Names are ranges of the text.

use std::ops::Range;

use alesia_formats::{Result, Sources, Span};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, private_interfaces)]
    grammar,
    "/network/grammar.rs"
);

pub(super) type NodeId = usize;

pub(super) enum Node {
    File(Range<usize>),
    Hide(Vec<Range<usize>>, NodeId),
    Parallel {
        operands: [NodeId; 2],
        /// `None` stands for `||`.
        gates: Option<Vec<Range<usize>>>,
        operator: Range<usize>,
    },
}

impl Node {
    pub(super) fn add(self, nodes: &mut Vec<Node>) -> NodeId {
        nodes.push(self);
        nodes.len() - 1
    }
}

/// The nodes of a network. Each comes after its operands, so the last is the whole.
pub(super) fn parse(sources: &Sources, file: Span) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    let parsed = grammar::NetworkParser::new().parse(&mut nodes, sources.text(file));
    parsed.map_err(|error| sources.syntax_error(file, error))?;
    Ok(nodes)
}
