//! From the behaviour of a LOTOS specification to an extended Petri net that is a `Model`.
//!
//! The phases are those of Garavel and Sifakis's compiler:
//!
//! 1. `expand` rewrites the behaviour in a simpler algebra;
//! 2. `generate` builds a [`Net`] of places, transitions, nested units and variables;
//! 3. `optimise` shrinks the net;
//! 4. `simulate` makes it a [`Simulation`], which the engines explore.
//!
//! A system of many equal subsystems can also stay [`Folded`], for hierarchical diagrams.
//!
//! ```
//! use alesia_caesar::{Pass, Simulation, compile};
//!
//! let text = "specification Two [a, b] : noexit behaviour a; stop ||| b; stop endspec";
//! let specification = alesia_lotos::read("two.lotos", text.as_bytes(), &Default::default())?;
//! let net = compile(specification, &Pass::STRONG)?.net;
//! let model = Simulation::new(net, Default::default(), |_| Ok(()))?;
//! let graph = alesia_engines::generate(&model, Default::default())?;
//! assert_eq!((graph.state_count(), graph.transition_count()), (4, 4));
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```

mod components;
mod expand;
mod export;
mod fold;
mod generate;
mod mismatch;
mod net;
mod optimise;
mod parts;
mod simulate;

use std::time::{Duration, Instant};

use alesia_formats::{Diagnostic, Result};
use alesia_lotos::Specification;

pub use fold::{Folded, Folding};
pub use net::Net;
pub use optimise::Pass;
pub use simulate::{Simulation, Statistics};

/// A net, and how it came about.
#[derive(Debug)]
pub struct Compiled {
    /// The net.
    pub net: Net,
    /// What was odd in the specification.
    pub warnings: Vec<Diagnostic>,
    /// The phases, in order.
    pub phases: Vec<Phase>,
}

/// What a phase took, and what it left.
#[derive(Clone, Debug)]
pub struct Phase {
    /// Its name.
    pub name: &'static str,
    /// Its time.
    pub time: Duration,
    /// The size of its result, in words.
    pub size: String,
}

/// Builds the net of a specification, and optimises it with some passes.
pub fn compile(mut specification: Specification, passes: &[Pass]) -> Result<Compiled> {
    let (mut phases, mut start) = (Vec::new(), Instant::now());
    let mut finished = |name, size| {
        phases.push(Phase {
            name,
            time: start.elapsed(),
            size,
        });
        start = Instant::now();
    };
    let mut warnings = std::mem::take(&mut specification.warnings);
    let algebra = expand::expand(&mut specification, &mut warnings)?;
    finished(
        "expand",
        alesia_base::words::count(algebra.expressions.len(), "operator"),
    );
    let mut net = generate::generate(specification, &algebra)?;
    warnings.extend(mismatch::warnings(&net));
    finished("generate", net.size());
    optimise::optimise(&mut net, passes);
    finished("optimise", net.size());
    Ok(Compiled {
        net,
        warnings,
        phases,
    })
}
