//! The flags of each tool, and what it does with them.

pub(crate) mod aldebaran;
pub(crate) mod caesar;
pub(crate) mod caesar_adt;
pub(crate) mod cleopatre;
pub(crate) mod cubicle;
mod depend;
pub(crate) mod mec;
pub(crate) mod promela;
mod relation;
mod step;
