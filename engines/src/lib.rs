//! The [`Model`] interface, and the ways to explore a model. Nothing here knows an input language.

mod audit;
mod distributed;
mod explicit;
mod footprint;
mod model;
mod narrate;
mod output;
mod relabelled;
mod replay;
mod scratch;
mod search;
mod spool;
mod symbolic;
mod walk;

pub use audit::audit;
pub use distributed::{Checkpoints, Cluster, Finished, Input, Job, Roster, Terms};
pub use explicit::{Explorer, Observer, Piece, Progress, Settings, Store};
pub use footprint::{Footprint, Wait};
pub use model::{Explained, Group, Legend, Model, Moves, Slot, Stepper};
pub use narrate::narrate;
pub use output::{generate, write_aut, write_aut_seeking};
pub use relabelled::Relabelled;
pub use replay::{Replayed, replay};
pub use search::{Goal, search};
pub use symbolic::{Diagrams, Direction, Ends, Leg, Run, Set, Space, Strategy, arrange};
pub use walk::{Components, Lists, Paths};
