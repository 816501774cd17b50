//! What all methods of search share: names, settings, candidates, and the costs of scoring.

mod candidate;
mod cost;
mod lowest;
mod rescore;
mod settings;
mod spec;

pub use candidate::{Candidate, Find, Verdicts};
pub use cost::{greatest_score, image_bytes, seconds_at_width, thread_time};
pub use lowest::lowest;
pub use rescore::{check_candidates, rescore};
pub use spec::{Search, Submission};
