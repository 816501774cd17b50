//! Runs searches for kernel braids, and reads and steers their database or a serving coordinator.
//!
//! **This is not yet a stable API.** It serves the `coordinator` command, and may change in any release.
//! It prints nothing and handles no signal. docs/architecture.md is its map.
//!
//! ```
//! use hecke_coordinator::{CancellationToken, Location, Search, run};
//!
//! # #[tokio::main] async fn main() -> anyhow::Result<()> {
//! # let folder = tempfile::tempdir()?;
//! let database = Location::Sqlite(folder.path().join("hecke.db"));
//! let search = Search { width: 4000, ..Search::new(4, "2".parse()?) }.submission()?;
//! let ended = run(&database, search, None, &CancellationToken::new(), |_| ()).await?;
//! assert!(ended.kernels.iter().any(|braid| braid.summit_length == 14));
//! # Ok(()) }
//! ```

mod audit;
mod client;
pub mod derive;
mod engine;
mod files;
pub mod import;
mod method;
pub mod model;
mod room;
mod round;
mod run;
mod scheduler;
mod search;
mod selection;
mod serve;
mod store;
pub mod text;
mod trouble;

pub use hecke_proto::{Bucket, Combine, FrontierKind, Params, Refusal, Score};
pub use tokio_util::sync::CancellationToken;

pub use self::client::Client;
pub use self::engine::Progress;
pub use self::files::write_whole;
pub use self::run::{Ended, run};
pub use self::search::{Search, Submission};
pub use self::selection::{Listed, Selection, Shorter};
pub use self::serve::{Address, Server, ServerOptions};
pub use self::store::Location;
pub use self::trouble::Trouble;
