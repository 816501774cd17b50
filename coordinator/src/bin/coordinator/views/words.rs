//! The phrases and sentences about searches that the views share.

use std::time::Duration;

use hecke::KernelOf;
use hecke_proto::{FrontierKind, Score};

use super::activity::Activity;
use super::{counted, pace, short_count};
use hecke::output::group;
use hecke_coordinator::model::{Outcome, Overview, RoundStatus, SearchStatus, State};
use hecke_coordinator::text::shown;

pub const NO_SEARCH: &str = "There is no search yet. To queue one, run `coordinator submit`.";
/// Threads that are idle for more than this share of their time are worth a word.
const IDLE: f64 = 0.3;

/// What a search ranks its braids by. That is a projlength only if it is the plain one of a single module.
pub fn score(search: &SearchStatus) -> &'static str {
    if search.params.score == Score::Cells && search.params.weights == [1] { "projlength" } else { "score" }
}

/// Such as `no kernel braid`, or `2 verified kernel braids`.
pub fn found(count: u64) -> String {
    if count == 0 { "no kernel braid".into() } else { counted(count as usize, "verified kernel braid") }
}

/// Whether a search has reached its greatest length with no find.
pub fn is_fruitless(search: &SearchStatus) -> bool {
    search.outcome == Some(Outcome::MaxLength) && search.kernels_found == 0
}

/// What a search looks for, such as `B4 mod 5 in (3,1)`.
pub fn target(search: &SearchStatus) -> String {
    let params = &search.params;
    match params.score {
        Score::Cells => {
            format!("{} in {}", group(params.strands, params.modulus), KernelOf::Cells(params.cells.clone()))
        }
        Score::Augmented => format!("{}, augmented", group(params.strands, params.modulus)),
    }
}

/// How a search goes about it, such as `seed 1, width 65536`.
pub fn size(search: &SearchStatus) -> String {
    let params = &search.params;
    let mut parts = vec![format!("seed {}, width {}", params.seed, params.width)];
    match params.frontier {
        FrontierKind::Stored => {}
        FrontierKind::Swept => parts.push("swept".into()),
        FrontierKind::Exhaustive => return "exhaustive".into(),
    }
    parts.extend(params.score_modulus.map(|modulus| format!("scored mod {modulus}")));
    if !params.starts.is_empty() {
        parts.push(format!(
            "from {} of length {}",
            counted(params.starts.len(), "start"),
            params.start_length()
        ));
    }
    parts.join(", ")
}

/// The children scored in a second: now if it is advancing, and on average if it has ended.
pub fn rate(search: &SearchStatus, activity: &Activity) -> Option<String> {
    let has_rate = search.rate > 0.0 && search.params.frontier != FrontierKind::Exhaustive;
    (has_rate && (activity.is_advancing || search.state == State::Done)).then(|| short_count(search.rate))
}

/// A sentence on the work that a search has done, and its speed.
pub fn effort(search: &SearchStatus, activity: &Activity) -> Option<String> {
    let rate = rate(search, activity).map_or(String::new(), |rate| format!(", at {rate} a second"));
    (search.children_scored > 0 && search.params.frontier != FrontierKind::Exhaustive)
        .then(|| format!("It has scored {} braids{rate}.", short_count(search.children_scored as f64)))
}

/// The time to a search's greatest length, such as `about 40 s`, if it is advancing at a known pace.
pub fn time_left(search: &SearchStatus, activity: &Activity) -> Option<String> {
    let seconds = activity.is_advancing.then(|| pace::seconds_left(search))??;
    Some(format!("about {}", rough(seconds.max(1.0).round())))
}

/// A sentence on the time that a search has taken, and the time that it still needs.
pub fn time(search: &SearchStatus, activity: &Activity) -> Option<String> {
    let seconds = pace::seconds_spent(search);
    let (spent, end) = (rough(seconds), search.limits.max_length);
    (seconds > 0.0).then(|| match time_left(search, activity) {
        Some(left) => format!("It has run for {spent}, and needs {left} more to reach length {end}."),
        None if activity.is_advancing => {
            format!("It has run for {spent}. There is no estimate of its end yet.")
        }
        None => format!("It ran for {spent}."),
    })
}

/// A search on one line, with its name.
pub fn line(search: &SearchStatus, activity: &Activity) -> String {
    let mut parts = vec![activity.in_full(), format!("length {}", search.length)];
    parts.extend(
        search.buckets.first().map(|bucket| format!("lowest {} {}", score(search), bucket.projlength)),
    );
    parts.push(counted(search.kernels_found as usize, "kernel braid"));
    parts.extend(
        time_left(search, activity).map(|left| format!("{left} to length {}", search.limits.max_length)),
    );
    shown(&format!("{}: {}", search.name, parts.join(", ")))
}

/// How far a search's round has come.
pub fn round(search: &SearchStatus, round: RoundStatus) -> String {
    if round.planning {
        return format!("round to length {}: planning", round.to_length);
    }
    let done = match search.params.frontier {
        FrontierKind::Stored | FrontierKind::Exhaustive => {
            format!("{} of {}", round.batches_done, counted(round.batches, "batch"))
        }
        FrontierKind::Swept => format!("{:.0}%", (100.0 * round.share()).floor()),
    };
    format!("round to length {}: {done} done", round.to_length)
}

/// A sentence on a search's candidates that gave no kernel braid, if it has any.
pub fn unverified(search: &SearchStatus) -> Option<String> {
    let count = counted(search.unverified as usize, "candidate");
    (search.unverified > 0).then(|| {
        format!(
            "{count} of score 0 gave no kernel braid. For the list, run `coordinator kernels --unverified`."
        )
    })
}

/// A time, such as `40 s` or `3.5 h`.
pub fn rough(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{seconds:.2} s"),
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        ..180_000.0 => format!("{:.1} h", seconds / 3600.0),
        ..6e7 => format!("{:.0} days", seconds / 86_400.0),
        _ => format!("{:.0} years", seconds / 31_557_600.0),
    }
}

/// What so many searches will cost, if each takes these times to reach these lengths.
pub fn cost(each: &[(u32, Duration)], searches: usize) -> String {
    let hours = |&(length, time): &(u32, Duration)| (length, time.as_secs_f64() * searches as f64 / 3600.0);
    let Some((last, earlier)) = each.split_last() else {
        return "The core-hours are not estimated: even the first steps are too large for a quick trial here.".into();
    };
    let line = |(length, hours)| {
        format!("The estimated cost is {} core-hours in all to length {length}", rough_hours(hours))
    };
    let lines: Vec<String> = earlier
        .iter()
        .map(hours)
        .filter(|&(_, hours)| hours >= 0.01)
        .chain([hours(last)])
        .map(line)
        .collect();
    format!("{}, on processors like this one.", lines.join(".\n"))
}

fn rough_hours(hours: f64) -> String {
    match hours {
        ..0.01 => "under 0.01".into(),
        ..1.0 => format!("about {hours:.2}"),
        ..10.0 => format!("about {hours:.1}"),
        _ => {
            let unit = 10f64.powf(hours.log10().floor() - 1.0);
            format!("about {:.0}", (hours / unit).round() * unit)
        }
    }
}

/// What to do, if threads are idle because the running searches do not give them enough.
pub fn idle_advice(overview: &Overview) -> Option<String> {
    let share = overview.idle_share.filter(|&share| share > IDLE)?;
    let running = overview
        .searches
        .iter()
        .filter(|search| search.state == State::Running && search.waiting_for.is_none());
    let remedy = match running
        .map(|search| search.params.frontier)
        .min_by_key(|&kind| kind == FrontierKind::Swept)?
    {
        FrontierKind::Stored => {
            "A stored frontier passes through the coordinator whole, in every round. Use --frontier swept"
        }
        FrontierKind::Swept => "These rounds are too short for so many threads. Raise --width",
        FrontierKind::Exhaustive => "These lengths are too short for so many threads. Wait for longer ones",
    };
    Some(format!(
        "Threads are idle {:.0}% of the time, waiting for the coordinator. {remedy}, submit more searches with \
         --seeds, or stop some workers.",
        100.0 * share
    ))
}

/// A sentence on the coordinator and its workers.
pub fn coordinator(overview: &Overview) -> String {
    let Some(name) = &overview.coordinator else {
        return "No coordinator is running, so there are no workers.".into();
    };
    let threads = counted(overview.workers.iter().map(|worker| worker.threads).sum(), "thread");
    let silence = overview.silent_seconds.map_or(String::new(), |seconds| {
        format!(
            " That was {seconds} s ago. Since then it has been suspended, or the database has held it up."
        )
    });
    format!("Coordinator {name} has {} with {threads}.{silence}", counted(overview.workers.len(), "worker"))
}
