//! Writes results: where a path leads, how a file is replaced, and the formats of graphs.

pub(crate) mod file;
pub(crate) mod graph;
pub(crate) mod json;
pub(crate) mod target;
