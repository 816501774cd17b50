//! What the coordinator knows, in the shapes that travel and are printed as JSON.

#![allow(missing_docs, reason = "docs/watching.md and docs/results.md define the fields")]

mod kernel;
mod search;
mod status;

pub(crate) use self::kernel::Found;
pub use self::kernel::{
    Filter, FrontierBraid, KernelBraid, Origin, Provenance, Unverified, kernel_of_column,
};
pub(crate) use self::search::SearchId;
pub use self::search::{Control, LimitChange, Limits, Outcome, Standing, State};
pub(crate) use self::status::{Live, Running};
pub use self::status::{Overview, RoundStatus, SearchStatus, ShutOut, WorkerStatus};
