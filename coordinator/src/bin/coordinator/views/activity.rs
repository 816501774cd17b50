//! What a search is doing now. Its state alone says `running` of one that nobody is working on.

use hecke_coordinator::model::{Outcome, Overview, SearchStatus, State};
use hecke_coordinator::text::label;

pub struct Activity {
    /// One word, for a table.
    pub word: String,
    /// Why it is so, with the space or the comma that joins this to the word.
    detail: String,
    /// Whether workers are computing it. Only then has it a speed, or a time to its end.
    pub is_advancing: bool,
}

impl Activity {
    pub fn of(search: &SearchStatus, overview: &Overview) -> Self {
        let still =
            |word: &str, detail: &str| Self { word: word.into(), detail: detail.into(), is_advancing: false };
        if let Some(outcome) = search.outcome {
            return match outcome {
                Outcome::Found => still("done", ""),
                Outcome::MaxLength => still("done", " (at its greatest length)"),
                Outcome::Exhausted => still("done", " (no braid left to extend)"),
                Outcome::Cancelled => still("cancelled", ""),
                Outcome::Failed => still(
                    "failed",
                    &format!(": {}", search.reason.as_deref().unwrap_or("no reason is stored")),
                ),
            };
        }
        match (search.state, &search.waiting_for) {
            (State::Running, _) if overview.silent_seconds.is_some() => {
                still("stalled", ", as its coordinator is silent")
            }
            (_, Some(what)) => still("waiting", &format!(" for {what}")),
            (State::Running, _) if overview.workers.is_empty() => still("waiting", " for a worker"),
            (State::Running, _) => Self { is_advancing: true, ..still("running", "") },
            (State::Queued, _) if overview.coordinator.is_none() && search.seconds > 0.0 => {
                still("stopped", " until a coordinator takes it up")
            }
            (state, _) => still(&label(state), ""),
        }
    }

    /// Such as `waiting for a worker`.
    pub fn in_full(&self) -> String {
        format!("{}{}", self.word, self.detail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::views::samples;

    #[test]
    fn a_search_runs_only_while_workers_compute_it() {
        let search = samples::search("a");
        let word = |search: &SearchStatus, overview: Overview| {
            let activity = Activity::of(search, &overview);
            assert_eq!(activity.is_advancing, activity.word == "running");
            activity.word
        };
        assert_eq!(word(&search, samples::overview()), "running");
        assert_eq!(word(&search, Overview { workers: vec![], ..samples::overview() }), "waiting");
        assert_eq!(word(&search, Overview { silent_seconds: Some(20), ..samples::overview() }), "stalled");
        let queued = SearchStatus { state: State::Queued, ..search };
        assert_eq!(word(&queued, samples::overview()), "queued");
        assert_eq!(word(&queued, Overview::default()), "stopped");
    }
}
