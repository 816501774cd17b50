//! `coordinator status` as plain text.

use std::collections::HashMap;
use std::io::{self, Write};

use super::activity::Activity;
use super::{counted, words};
use hecke_coordinator::model::{Overview, SearchStatus};
use hecke_coordinator::text::shown;

/// How many workers are listed before the rest are only counted.
const LISTED_WORKERS: usize = 20;
/// With more searches than this, each gets one line.
const SEARCHES_IN_FULL: usize = 3;

/// The searches that are written in full: all of them, or none.
pub fn in_full(overview: &Overview) -> &[SearchStatus] {
    if overview.searches.len() <= SEARCHES_IN_FULL { &overview.searches } else { &[] }
}

/// `verdicts` has, by name, what the edges of fruitless searches did.
pub fn write(
    out: &mut impl Write,
    overview: &Overview,
    verdicts: &HashMap<String, [String; 2]>,
) -> io::Result<()> {
    for search in in_full(overview) {
        write_search(out, search, &Activity::of(search, overview), verdicts.get(&search.name))?;
    }
    if in_full(overview).len() < overview.searches.len() {
        for search in &overview.searches {
            writeln!(out, "{}", words::line(search, &Activity::of(search, overview)))?;
        }
        writeln!(out, "\nTo see one search in full, run `coordinator status --name NAME`.\n")?;
    }
    for (name, fault) in &overview.damaged {
        writeln!(out, "{}: failed: {}\n", shown(name), shown(fault))?;
    }
    if overview.searches.is_empty() && overview.damaged.is_empty() {
        writeln!(out, "{}\n", words::NO_SEARCH)?;
    }
    write_workers(out, overview, LISTED_WORKERS)
}

fn write_search(
    out: &mut impl Write,
    search: &SearchStatus,
    activity: &Activity,
    verdict: Option<&[String; 2]>,
) -> io::Result<()> {
    writeln!(out, "{}: {}", shown(&search.name), shown(&activity.in_full()))?;
    let (length, max_length, found) =
        (search.length, search.limits.max_length, words::found(search.kernels_found));
    let mut sentences = vec![
        format!("It searches {}: {}.", words::target(search), words::size(search)),
        format!("It has reached length {length} of {max_length}, and has found {found}."),
    ];
    sentences.extend(words::time(search, activity));
    sentences.extend(words::effort(search, activity));
    sentences.extend(search.round.map(|round| {
        let (leased, workers) = (counted(round.batches_leased, "batch"), counted(round.workers, "worker"));
        format!("It is in the {}, with {leased} leased to {workers}.", words::round(search, round))
    }));
    sentences.extend(search.statement.clone());
    sentences.extend(words::unverified(search));
    sentences.extend(verdict.into_iter().flatten().cloned());
    sentences.iter().try_for_each(|sentence| writeln!(out, "  {sentence}"))?;
    // Most buckets are above those that keep anything, and one line does for them.
    let shown = search
        .buckets
        .iter()
        .rposition(|bucket| bucket.kept > 0)
        .map_or(search.buckets.len(), |last| last + 1);
    let (shown, rest) = search.buckets.split_at(shown);
    if !shown.is_empty() {
        writeln!(out, "  {:>10} {:>12} {:>12}", words::score(search), "seen", "kept")?;
    }
    for bucket in shown {
        writeln!(out, "  {:>10} {:>12} {:>12}", bucket.projlength, bucket.seen, bucket.kept)?;
    }
    if let Some(first) = rest.first() {
        let seen: u64 = rest.iter().map(|bucket| bucket.seen).sum();
        writeln!(out, "  {:>10} {seen:>12} {:>12}", format!("{}+", first.projlength), 0)?;
    }
    writeln!(out)
}

/// The coordinator, at most `most` of its workers, and all that were shut out.
pub fn write_workers(out: &mut impl Write, overview: &Overview, most: usize) -> io::Result<()> {
    let Overview { workers, shut_out, .. } = overview;
    writeln!(out, "{}", words::coordinator(overview))?;
    words::idle_advice(overview).map_or(Ok(()), |advice| writeln!(out, "{advice}"))?;
    for worker in workers.iter().take(most) {
        let (threads, done) =
            (counted(worker.threads, "thread"), counted(worker.batches_done as usize, "batch"));
        writeln!(
            out,
            "  {}: {threads}, {}, {done} done, {} in hand",
            shown(&worker.name),
            shown(&worker.backend),
            worker.leases
        )?;
    }
    if workers.len() > most {
        writeln!(out, "  There are {} more, which --workers lists.", workers.len() - most)?;
    }
    for worker in shut_out {
        writeln!(
            out,
            "Shut out at {}: {}, because {}",
            worker.since,
            shown(&worker.name),
            shown(&worker.reason)
        )?;
    }
    Ok(())
}
