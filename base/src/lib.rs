//! What the other crates of Alesia need, and that knows nothing of models or of graphs.

pub mod hash;
pub mod memory;
pub mod stack;
pub mod words;
