//! How much of a search is done, and how long the rest will take.

use hecke_proto::FrontierKind;
use hecke_worker::exhaustive::Survey;

use hecke_coordinator::model::{RoundStatus, SearchStatus};

/// A round that has lasted this many seconds gives the pace better than those before it.
const LONG_ROUND: f64 = 5.0;
/// An exhaustive search spends its first seconds on tables, which say nothing of its pace.
const WARM_UP: f64 = 2.0;

/// The work from one length to another, in a unit of the search's own.
fn work(search: &SearchStatus, from: u32, to: u32) -> f64 {
    match search.params.frontier {
        FrontierKind::Stored | FrontierKind::Swept => to.saturating_sub(from).into(),
        // A round takes two lengths, and is several times the size of the one before.
        FrontierKind::Exhaustive => (from.div_ceil(2) + 1..=to.div_ceil(2))
            .map(|half| Survey::new(&search.params, half as usize).work())
            .sum(),
    }
}

/// The work done, with that of the round under way.
fn work_done(search: &SearchStatus) -> f64 {
    let in_round = |round: RoundStatus| round.share() * work(search, search.length, round.to_length);
    work(search, search.params.start_length(), search.length) + search.round.map_or(0.0, in_round)
}

fn all_work(search: &SearchStatus) -> f64 {
    work(search, search.params.start_length(), search.limits.max_length)
}

/// How much of the way to its greatest length a search has come, from 0 to 1.
pub fn share(search: &SearchStatus) -> f64 {
    (work_done(search) / all_work(search).max(1.0)).min(1.0)
}

/// The time spent, with that of the round under way.
pub fn seconds_spent(search: &SearchStatus) -> f64 {
    search.seconds + search.round.and_then(|round| round.seconds).unwrap_or(0.0)
}

/// The time to its greatest length at its present pace, if it has shown one.
pub fn seconds_left(search: &SearchStatus) -> Option<f64> {
    if let Some(RoundStatus {
        to_length,
        planning: false,
        seconds: Some(spent),
        seconds_left: Some(left),
        ..
    }) = search.round
        && spent >= LONG_ROUND
    {
        let pace = (spent + left) / work(search, search.length, to_length);
        return Some(left + pace * work(search, to_length, search.limits.max_length));
    }
    Some(earlier_pace(search)? * (all_work(search) - work_done(search)).max(0.0))
}

/// The seconds for a unit of [`work`], by the rounds that have ended.
fn earlier_pace(search: &SearchStatus) -> Option<f64> {
    if search.params.frontier == FrontierKind::Exhaustive {
        return (search.seconds >= WARM_UP).then(|| search.seconds / work(search, 0, search.length));
    }
    // Until a search has to drop braids, each length is many times the work of the one before.
    let is_full = search.buckets.iter().any(|bucket| bucket.projlength > 0 && bucket.kept < bucket.seen);
    let children: u64 = search.buckets.iter().map(|bucket| bucket.seen).sum();
    (is_full && search.rate > 0.0).then(|| children as f64 / search.rate)
}

#[cfg(test)]
mod tests {
    use hecke_proto::Bucket;

    use super::*;
    use crate::views::samples;

    #[test]
    fn the_estimate_is_to_the_greatest_length_and_not_to_the_round_s_end() {
        // It is a quarter of the way from length 40 to 44, of 200.
        let mut search = samples::search("a");
        search.buckets = vec![Bucket { projlength: 9, seen: 6_000_000, kept: 65536 }];
        assert_eq!((share(&search), seconds_left(&search)), (41.0 / 200.0, Some(159.0 * 0.5)));
        search.buckets[0].kept = 6_000_000;
        assert_eq!(seconds_left(&search), None, "a frontier that still grows has no pace");
        search.round =
            search.round.map(|round| RoundStatus { seconds: Some(10.0), seconds_left: Some(30.0), ..round });
        assert_eq!((seconds_spent(&search), seconds_left(&search)), (11.5, Some(30.0 + 156.0 * 10.0)));
    }

    #[test]
    fn an_exhaustive_search_s_estimate_grows_with_its_rounds() {
        let mut search = SearchStatus { length: 24, seconds: 100.0, round: None, ..samples::search("a") };
        search.params.frontier = FrontierKind::Exhaustive;
        let [one, two] = [26, 28].map(|max_length| {
            search.limits.max_length = max_length;
            seconds_left(&search).unwrap()
        });
        assert!((300.0..600.0).contains(&one) && (5.0..8.0).contains(&(two / one)), "{one} {two}");
    }
}
