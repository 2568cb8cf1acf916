//! Place/transition nets in PNML (ISO/IEC 15909-2), as a [`Model`](alesia_engines::Model).
//!
//! ```
//! use alesia_engines::{Settings, generate};
//! use alesia_pnml::{Net, TokenGame};
//!
//! let text = r#"<pnml><net id="drain">
//!     <place id="tank"><initialMarking><text>6</text></initialMarking></place>
//!     <transition id="pour"/>
//!     <arc source="tank" target="pour"><inscription><text>2</text></inscription></arc>
//! </net></pnml>"#;
//! let net = Net::read("drain.pnml", text.as_bytes(), None)?;
//! assert_eq!(generate(&TokenGame::new(net), Settings::default())?.state_count(), 4);
//! # Ok::<(), alesia_formats::Diagnostic>(())
//! ```
//!
//! 1. `read` turns the text into a flat [`Net`], and `write` shows that.
//! 2. `bounds` proves, from the arcs alone, how many tokens most places can hold.
//! 3. If some are left, `probe` looks for a run that shows one to be unbounded.
//! 4. A [`TokenGame`] is the model, with a slot for each place and a group for each transition.

mod bounds;
mod game;
mod net;
mod probe;
mod read;
mod write;

pub use game::TokenGame;
pub use net::Net;
pub use read::is_xml;
