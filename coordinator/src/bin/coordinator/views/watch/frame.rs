//! What the terminal shows, as a function of the last reading and the terminal's size.

use std::collections::HashMap;

use super::charts;
use super::line::{Line, Style, shortened};
use crate::views::activity::Activity;
use crate::views::{counted, pace, short_count, words};
use hecke::output::group;
use hecke_coordinator::model::{KernelBraid, Outcome, Overview, SearchStatus};
use hecke_coordinator::text::label;

/// The least height of a chart that is worth drawing.
const CHART_ROWS: usize = 4;

/// The last reading.
#[derive(Clone, Default)]
pub struct Scene {
    pub overview: Overview,
    /// The lower edges of the searches that have been chosen, by name.
    pub edges: HashMap<String, Vec<Option<u32>>>,
    /// The latest kernel braids, the oldest first.
    pub finds: Vec<KernelBraid>,
    /// Why the reading could not be repeated.
    pub trouble: Option<String>,
}

/// Exactly `height` lines of `width` columns, about the search whose index is `chosen`.
pub fn frame(scene: &Scene, chosen: usize, width: usize, height: usize) -> Vec<Line> {
    let searches = &scene.overview.searches;
    let chosen = chosen.min(searches.len().saturating_sub(1));
    let mut lines = Vec::new();
    if searches.len() > 1 && height >= 16 {
        lines.extend(table(&scene.overview, chosen, width, (height - 12) / 3));
        lines.push(Line::new(Style::Faint, "─".repeat(width)));
    }
    let search = searches.get(chosen);
    match search {
        Some(search) => lines.extend(heading(search, &Activity::of(search, &scene.overview), width)),
        None => lines.push(Line::new(Style::Plain, words::NO_SEARCH)),
    }

    let panel_rows = (height / 6).min(12);
    let finds = finds(&scene.finds, panel_rows);
    let panels = beside(workers(&scene.overview, panel_rows, width / 2), finds, width / 2);
    let room = height.saturating_sub(lines.len() + panels.len() + 1);
    if let Some(search) = search.filter(|search| !search.buckets.is_empty() && room >= CHART_ROWS) {
        let edge = scene.edges.get(&search.name).map_or(&[][..], Vec::as_slice);
        let edge = charts::edge(edge, words::score(search), (width / 2).saturating_sub(2), room);
        lines.extend(beside(edge, charts::histogram(&search.buckets, width - width / 2, room), width / 2));
    }
    lines.resize(lines.len().max(height.saturating_sub(panels.len() + 1)), Line::default());
    lines.extend(panels);
    lines.resize(height.saturating_sub(1), Line::default());
    lines.push(footer(scene, chosen));
    lines.into_iter().map(|line| line.fit(width)).collect()
}

/// Two blocks of lines, the second from `column` on.
fn beside(mut left: Vec<Line>, mut right: Vec<Line>, column: usize) -> Vec<Line> {
    let rows = left.len().max(right.len());
    left.resize(rows, Line::default());
    right.resize(rows, Line::default());
    let join =
        |(left, right): (Line, Line)| left.fit(column.saturating_sub(1)).and(Style::Plain, " ").then(right);
    left.into_iter().zip(right).map(join).collect()
}

fn style(search: &SearchStatus, activity: &Activity) -> Style {
    match search.outcome {
        Some(Outcome::Failed) => Style::Bad,
        Some(Outcome::Found) => Style::Good,
        _ if activity.is_advancing => Style::Data,
        _ => Style::Plain,
    }
}

/// At most `rows` searches around the chosen one, under their headings.
fn table(overview: &Overview, chosen: usize, width: usize, rows: usize) -> Vec<Line> {
    let searches = &overview.searches;
    let numbers =
        |[length, lowest, finds, rate]: [&str; 4]| format!("{length:>7}{lowest:>8}{finds:>7}{rate:>12}");
    let headings = format!(" {:10}{}", "state", numbers(["length", "lowest", "finds", "children/s"]));
    let name_width = width.saturating_sub(headings.len()).clamp(12, 60);
    let mut lines = vec![Line::new(Style::Faint, format!("{:name_width$}{headings}", "  search"))];
    let first = chosen.saturating_sub(rows / 2).min(searches.len().saturating_sub(rows));
    for (index, search) in searches.iter().enumerate().skip(first).take(rows) {
        let (marker, stress) = if index == chosen { ("> ", Style::Strong) } else { ("  ", Style::Plain) };
        let lowest = search.buckets.first().map(|bucket| bucket.projlength.to_string()).unwrap_or_default();
        let (length, finds) = (search.length.to_string(), search.kernels_found.to_string());
        let name = Line::new(stress, marker).and(stress, shortened(&search.name, name_width - 2));
        let activity = Activity::of(search, overview);
        let state = format!(" {:10}", search.outcome.map_or(activity.word.clone(), label));
        let numbers =
            numbers([&length, &lowest, &finds, &words::rate(search, &activity).unwrap_or_default()]);
        lines.push(name.fit(name_width).and(style(search, &activity), state).and(stress, numbers));
    }
    lines
}

/// Four lines on one search: what it is, where it is, what it is doing, and its time.
fn heading(search: &SearchStatus, activity: &Activity, width: usize) -> [Line; 4] {
    let what = format!("  {}, {}", words::target(search), words::size(search));
    let name = shortened(&search.name, width.saturating_sub(what.len()).max(width / 3));
    let mut figures = vec![format!("length {} of {}", search.length, search.limits.max_length)];
    figures.extend(search.buckets.first().map(|bucket| format!("lowest {}", bucket.projlength)));
    figures.push(counted(search.kernels_found as usize, "kernel braid"));
    figures.extend(words::rate(search, activity).map(|rate| format!("{rate} children a second")));
    figures.extend(search.statement.clone());
    let mut state = Line::new(style(search, activity), activity.in_full());
    if activity.is_advancing {
        let room = width / 4;
        let done = ((room as f64 * pace::share(search)) as usize).min(room);
        let bar = Line::new(Style::Data, "█".repeat(done)).and(Style::Faint, "░".repeat(room - done));
        let round = search.round.map(|round| words::round(search, round)).unwrap_or_default();
        state = state.and(Style::Plain, "  ").then(bar).and(Style::Plain, format!("  {round}"));
    }
    [
        Line::new(Style::Strong, name).and(Style::Plain, what),
        Line::new(Style::Plain, figures.join(", ")),
        state,
        Line::new(Style::Plain, words::time(search, activity).unwrap_or_default()),
    ]
}

/// A title and the workers, those shut out first, in at most `rows` lines.
fn workers(overview: &Overview, rows: usize, width: usize) -> Vec<Line> {
    let Overview { coordinator, workers, shut_out, .. } = overview;
    let mut title = if coordinator.is_some() {
        let threads = counted(workers.iter().map(|worker| worker.threads).sum(), "thread");
        Line::new(Style::Strong, format!("{}, {threads}", counted(workers.len(), "worker")))
    } else {
        Line::new(Style::Strong, "No coordinator is running")
    };
    if let (Some(share), Some(_)) = (overview.idle_share, words::idle_advice(overview)) {
        title = title.and(Style::Bad, format!(", {:.0}% idle", 100.0 * share));
    }
    if !shut_out.is_empty() {
        title = title.and(Style::Bad, format!(", {} shut out", shut_out.len()));
    }
    let row = |name: &str, style, about: String| {
        let room = width.saturating_sub(about.len() + 3).max(8);
        Line::new(Style::Plain, shortened(name, room)).and(style, format!("  {about}"))
    };
    let barred = shut_out.iter().map(|worker| row(&worker.name, Style::Bad, "shut out".into()));
    let connected = workers.iter().map(|worker| {
        let done = counted(worker.batches_done as usize, "batch");
        row(&worker.name, Style::Faint, format!("{}, {done}", counted(worker.threads, "thread")))
    });
    [title].into_iter().chain(barred).chain(connected).take(rows).collect()
}

/// A title and the latest kernel braids, in at most `rows` lines.
fn finds(braids: &[KernelBraid], rows: usize) -> Vec<Line> {
    let title = if braids.is_empty() { "No kernel braid yet" } else { "Latest kernel braids" };
    let row = |braid: &KernelBraid| {
        let (group, origin) = (group(braid.strands, braid.modulus), label(braid.origin));
        Line::new(Style::Good, format!("#{}", braid.id))
            .and(Style::Plain, format!(" {group} {}, summit {}", braid.kernel_of, braid.summit_length))
            .and(Style::Faint, format!("  {}", braid.search.as_ref().unwrap_or(&origin)))
    };
    [Line::new(Style::Strong, title)].into_iter().chain(braids.iter().rev().map(row)).take(rows).collect()
}

fn footer(scene: &Scene, chosen: usize) -> Line {
    let searches = &scene.overview.searches;
    let mut line = Line::new(Style::Faint, "q quit");
    if let Some(trouble) = &scene.trouble {
        return line.and(Style::Bad, format!("  Out of date, trying again: {trouble}"));
    }
    if searches.len() > 1 {
        let running = searches.iter().filter(|search| Activity::of(search, &scene.overview).is_advancing);
        let (count, rate) = running.fold((0, 0.0), |(count, rate), search| (count + 1, rate + search.rate));
        line = line
            .and(Style::Faint, format!("  ↑↓ search {} of {}  {count} running", chosen + 1, searches.len()));
        if rate > 0.0 {
            line = line.and(Style::Faint, format!(", {} children a second", short_count(rate)));
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use unicode_width::UnicodeWidthStr;

    use super::*;
    use crate::views::samples;
    use hecke_coordinator::model::WorkerStatus;

    fn scene(searches: usize, name: &str) -> Scene {
        let searches: Vec<_> = (1..=searches).map(|seed| samples::search(&format!("{name}{seed}"))).collect();
        let edge = |search: &SearchStatus| (search.name.clone(), (0..40).map(Some).collect());
        let worker = WorkerStatus {
            name: name.into(),
            threads: 8,
            backend: "avx2".into(),
            leases: 1,
            batches_done: 7,
        };
        Scene {
            edges: searches.iter().map(edge).collect(),
            finds: (1..=12).map(|id| samples::braid(id, name)).collect(),
            overview: Overview {
                coordinator: Some("host:1".into()),
                searches,
                workers: vec![worker; 1000],
                ..Overview::default()
            },
            trouble: None,
        }
    }

    #[test]
    fn every_frame_fills_its_terminal_exactly() {
        for scene in [scene(0, "a"), scene(1, "a"), scene(50, &"辮\u{1b}[2J".repeat(20))] {
            for width in [1, 2, 9, 16, 20, 41, 80, 201] {
                for height in [1, 2, 5, 9, 16, 24, 70] {
                    let lines = frame(&scene, 49, width, height);
                    assert_eq!(lines.len(), height);
                    for text in lines.iter().map(|line| line.text(false)) {
                        assert_eq!(text.width(), width, "{text}");
                        assert!(!text.contains(char::is_control), "{text:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn eighty_by_twenty_four_has_room_for_everything() {
        let lines = frame(&scene(50, "seed"), 30, 80, 24);
        let text = lines.iter().map(|line| line.text(false)).collect::<Vec<_>>().join("\n");
        let parts =
            ["> seed31", "Lowest projlength", "█ kept", "4 of 16 batches done", "12.0M children a second"];
        for part in parts.into_iter().chain([
            "1000 workers, 8000 threads",
            "more to reach length 200.",
            "#12 B4 mod 5",
            "search 31 of 50",
        ]) {
            assert!(text.contains(part), "no `{part}` in\n{text}");
        }
    }
}
