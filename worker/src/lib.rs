//! The worker of the `hecke` search: it expands batches, and talks to a coordinator. This crate is
//! a part of the `worker` and `coordinator` commands, and not a library with a stable interface.

mod beam;
mod brood;
mod lanes;
mod method;
mod ranks;
mod remote;
mod score;
mod session;
mod successors;
mod trail;

pub use beam::{Beam, Matrices};
pub use brood::{Brood, Child};
pub use method::stored::expand;
pub use method::swept::{answer_swept, pilot, sweep};
pub use method::{answer, exhaustive};
pub use remote::work_remotely;
pub use score::{Children, NoRoom, Scorer};
pub use session::{Ending, Worker};
