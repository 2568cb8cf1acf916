//! Alesia verifies concurrent systems. This library does what its tools do, from Rust.
//!
//! A [`System`] is a LOTOS specification, a Promela program, a network, a MEC script, a graph, or a
//! [`Model`] of your own. Open one, and ask it questions:
//!
//! ```
//! use alesia::{Options, Relation, System};
//!
//! let text = "specification Line [put, get] : noexit behaviour
//!               hide pass in Cell [put, pass] |[pass]| Cell [pass, get]
//!             where
//!               process Cell [a, b] : noexit := a; b; Cell [a, b] endproc
//!             endspec";
//! // For a file, this would be `System::open("line.lotos", &options)`.
//! let options = Options::default();
//! let line = System::parse("line.lotos", text, &options)?;
//!
//! assert_eq!(line.count()?.to_string(), "4 states, 5 transitions");
//! assert!(line.find_deadlock()?.is_none());
//! assert!(line.check("precedence(PUT, GET)")?.all_hold());
//!
//! let queue = line.reduce(Relation::Branching)?;
//! assert_eq!(queue.graph()?.state_count(), 3);
//!
//! // It holds two messages, so it is not one cell. The comparison says why.
//! let cell = "des (0, 2, 2)\n(0, PUT, 1)\n(1, GET, 0)";
//! let cell = System::parse("cell.aut", cell, &options)?;
//! let comparison = line.compare(&cell, Relation::Branching)?;
//! assert!(!comparison.holds());
//! println!("{comparison}");
//! # Ok::<(), alesia::Diagnostic>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Open a system | [`System::open`], [`System::parse`], [`System::from_model`], [`System::from_graph`], with [`Options`] |
//! | Explore it | [`System::count`], [`System::graph`], [`System::store`] on demand, [`System::walk`] by hand |
//! | Search it | [`System::find_deadlock`], [`System::find_action`] |
//! | Reduce and compare | [`System::reduce`], [`System::compare`], [`System::refines`] |
//! | Check a formula | [`System::check`], [`System::check_file`] |
//! | Read and write | [`System::replay`], [`System::replay_file`], [`write_traces`], [`System::write`], [`System::write_to`] |
//!
//! # Errors, limits and warnings
//!
//! The library neither prints nor exits. Every failure is a [`Diagnostic`], which prints with its
//! place in the source. A search that meets a limit fails too, so it never reads as a proof. Warnings
//! are values, and one kind matters to a verdict: the system [is cut](System::is_cut) if a range of
//! numbers may have lost a value.
//!
//! ```
//! use alesia::{Options, Severity, System};
//!
//! let text = "specification Source [put] : noexit library Natural endlib
//!             behaviour put ?n : Nat; stop endspec";
//! let mut options = Options::default();
//! options.numerals = 3;
//! let system = System::parse("source.lotos", text, &options)?;
//! assert!(system.find_action("PUT !7")?.is_none());
//! assert!(system.is_cut(), "only 0, 1 and 2 were tried");
//!
//! options.strict = true;
//! let strict = System::parse("source.lotos", text, &options)?;
//! assert_eq!(strict.find_action("PUT !7").unwrap_err().severity(), Severity::Limit);
//! # Ok::<(), alesia::Diagnostic>(())
//! ```
//!
//! Searches run on the current [rayon](https://docs.rs/rayon) pool, and give the same results on any
//! number of threads.
//!
//! # A model of your own
//!
//! A state of a [`Model`] is a vector of numbers, one for each [`Slot`]. Its transitions come in
//! [groups](Group), and each group names the slots that it reads or writes. A [`Stepper`] computes the
//! transitions of one group. The engines cache them by those slots, so a group that looks at another
//! slot would get wrong verdicts: [`audit`] finds that mistake.
//!
//! Here two jugs, of 3 and 5 litres, are to measure 4.
//!
//! ```
//! use std::sync::Mutex;
//!
//! use alesia::{Group, Label, Labels, Model, Moves, Options, Relation, Result, Slot, Stepper, System};
//!
//! const SIZES: [u64; 2] = [3, 5];
//!
//! struct Jugs {
//!     slots: Vec<Slot>,
//!     groups: Vec<Group>,
//!     labels: Mutex<Labels>,
//! }
//!
//! impl Jugs {
//!     fn new() -> Self {
//!         let slot = |jug: usize| Slot {
//!             description: format!("the litres in jug {jug}"),
//!             bound: Some(SIZES[jug] + 1),
//!             process: jug,
//!         };
//!         let group = |slots: &[usize]| Group { slots: slots.to_vec(), ..Group::default() };
//!         Self {
//!             slots: vec![slot(0), slot(1)],
//!             // Groups 0 and 1 fill or empty one jug. Group 2 pours from one into the other.
//!             groups: vec![group(&[0]), group(&[1]), group(&[0, 1])],
//!             labels: Mutex::default(),
//!         }
//!     }
//!
//!     fn label(&self, text: &str) -> Label {
//!         self.labels.lock().unwrap().intern(text)
//!     }
//! }
//!
//! impl Model for Jugs {
//!     fn slots(&self) -> &[Slot] { &self.slots }
//!     fn initial(&self) -> &[u64] { &[0, 0] }
//!     fn groups(&self) -> &[Group] { &self.groups }
//!     fn labels(&self) -> &Mutex<Labels> { &self.labels }
//!     // Each thread gets a stepper. This one needs no memory of its own.
//!     fn stepper(&self) -> Box<dyn Stepper + '_> { Box::new(self) }
//! }
//!
//! impl Stepper for &Jugs {
//!     fn step(&mut self, group: usize, state: &[u64], moves: &mut Moves) -> Result<()> {
//!         if let jug @ (0 | 1) = group {
//!             // A move is a label, and the slots that it sets.
//!             moves.add(self.label("FILL"), [(jug, SIZES[jug])]);
//!             moves.add(self.label("EMPTY"), [(jug, 0)]);
//!             return Ok(());
//!         }
//!         for (from, to) in [(0, 1), (1, 0)] {
//!             let poured = state[from].min(SIZES[to] - state[to]);
//!             let left = state[from] - poured;
//!             let label = self.label(&format!("POUR !{left}"));
//!             moves.add(label, [(from, left), (to, state[to] + poured)]);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! alesia::audit(&Jugs::new(), 1000)?;
//!
//! let mut options = Options::default();
//! options.hide_gates = vec!["FILL".into(), "EMPTY".into()];
//! let jugs = System::from_model("jugs", Jugs::new(), &options)?;
//! assert_eq!(jugs.graph()?.state_count(), 16);
//!
//! let solution = jugs.find_action("POUR !4")?.expect("4 litres can be left");
//! assert_eq!(solution.steps.len(), 6);
//! assert!(solution.to_string().ends_with("\"POUR !4\"\n"));
//!
//! let reduced = jugs.reduce(Relation::Branching)?;
//! assert!(reduced.graph()?.state_count() < 16);
//! assert!(reduced.compare(&jugs, Relation::Branching)?.holds());
//!
//! // Whatever has been done, the puzzle can still be solved.
//! assert!(jugs.check(r#"pot after("POUR !4")"#)?.all_hold());
//! # Ok::<(), alesia::Diagnostic>(())
//! ```
//!
//! The other methods of [`Model`] have defaults. With [`Model::explain`] and [`Model::describe`], whose
//! types are in [`formats`], traces tell who takes each step. With [`Model::is_final`], a proper end is no
//! deadlock.
//!
//! # The crates beneath
//!
//! Each part of the toolbox is a module here, for what [`System`] leaves out: the Petri net of a
//! specification in [`caesar`](mod@caesar), CTL in [`promela`](mod@promela), proofs for any number of
//! processes in [`cubicle`](mod@cubicle), and so on. [`System::model`] and [`System::graph`] give what
//! their functions take.

// The library.
mod actions;
mod comparison;
mod embedded;
mod engine;
mod host;
mod languages;
mod mcl;
mod options;
mod source;
mod stored;
mod system;
mod traces;
mod walk;
mod write;

// The command lines. They use the library, and it does not use them.
mod cli;
mod tools;

use std::process::ExitCode;

pub use comparison::Comparison;
pub use engine::{Engine, Size};
pub use options::Options;
pub use system::System;
pub use traces::write_traces;
pub use walk::Walk;
pub use write::graph::Format;

pub use alesia_aldebaran::Relation;
pub use alesia_cleopatre::{Results, Verdict};
pub use alesia_engines::{Group, Model, Moves, Replayed, Slot, Stepper, Store, audit};
pub use alesia_formats::{
    Diagnostic, Edge, Ending, Graph, Label, Labels, Result, Severity, State, Step, Trace,
};

pub use alesia_aldebaran as aldebaran;
pub use alesia_caesar as caesar;
pub use alesia_caesar_adt as caesar_adt;
pub use alesia_cleopatre as cleopatre;
pub use alesia_cubicle as cubicle;
pub use alesia_engines as engines;
pub use alesia_formats as formats;
pub use alesia_lnt as lnt;
pub use alesia_lotos as lotos;
pub use alesia_mec as mec;
pub use alesia_pnml as pnml;
pub use alesia_promela as promela;

/// The examples of the manual's page run as tests too.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

// Each of these is the whole `main` of a binary: it reads the arguments, prints, and sets a panic hook.

#[doc(hidden)]
pub fn caesar() -> ExitCode {
    cli::main::<tools::caesar::Caesar>()
}

#[doc(hidden)]
pub fn caesar_adt() -> ExitCode {
    cli::main::<tools::caesar_adt::CaesarAdt>()
}

#[doc(hidden)]
pub fn aldebaran() -> ExitCode {
    cli::main::<tools::aldebaran::Aldebaran>()
}

#[doc(hidden)]
pub fn cleopatre() -> ExitCode {
    cli::main::<tools::cleopatre::Cleopatre>()
}

#[doc(hidden)]
pub fn mec() -> ExitCode {
    cli::main::<tools::mec::Mec>()
}

#[doc(hidden)]
pub fn promela() -> ExitCode {
    cli::main::<tools::promela::Promela>()
}

#[doc(hidden)]
pub fn cubicle() -> ExitCode {
    cli::main::<tools::cubicle::Cubicle>()
}
