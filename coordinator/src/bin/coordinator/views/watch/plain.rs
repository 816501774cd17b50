//! Watching through a pipe: a line for each change.

use std::collections::HashMap;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use crate::advice::describe;
use anyhow::Result;
use tokio::io::Interest;
use tokio::net::unix::pipe::Sender;
use tracing::{info, warn};

use super::pause;
use crate::views::activity::Activity;
use crate::views::words;
use hecke_coordinator::Client;
use hecke_coordinator::model::{Overview, SearchStatus};
use hecke_coordinator::text::{shown, timestamp};

/// Prints what has changed, for as long as anyone reads. Only the first reading can fail.
pub async fn print_changes(
    client: &Client,
    name: Option<&str>,
    interval: Duration,
    json: bool,
) -> Result<()> {
    let mut printed: HashMap<Option<String>, String> = HashMap::new();
    let mut failing = false;
    loop {
        let start = Instant::now();
        match client.overview(name).await {
            Ok(overview) => {
                if std::mem::take(&mut failing) {
                    info!("the searches can be read again");
                }
                let (lines, prefix) = if json {
                    (vec![(None, serde_json::to_string(&overview.searches)?)], String::new())
                } else {
                    (lines(&overview), timestamp() + " ")
                };
                for (subject, line) in lines {
                    if printed.get(&subject) != Some(&line) {
                        writeln!(io::stdout(), "{prefix}{line}")?;
                        printed.insert(subject, line);
                    }
                }
            }
            Err(error) if printed.is_empty() => return Err(error),
            Err(_) if failing => {}
            Err(error) => {
                warn!("{}; trying again", describe(&error));
                failing = true;
            }
        }
        if tokio::time::timeout(pause(interval, start.elapsed()), reader_gone()).await.is_ok() {
            return Ok(());
        }
    }
}

/// Waits for the pipe to close. Without this, `| head` would hang once nothing changes.
async fn reader_gone() {
    // The checked constructor would make standard output non-blocking. Nothing is written through this.
    if let Ok(pipe) = io::stdout().as_fd().try_clone_to_owned().and_then(Sender::from_owned_fd_unchecked) {
        // Only Linux calls a closed pipe an error, and not a closed socket, which is what ksh's pipes are.
        // Every system tells a writer that waits.
        while let Ok(ready) = pipe.ready(Interest::WRITABLE).await {
            if ready.is_write_closed() {
                return;
            }
            // This forgets that there is room to write, so that the next wait is for a change.
            let _ = pipe.try_io(|| Err::<(), _>(io::ErrorKind::WouldBlock.into()));
        }
    }
    std::future::pending().await
}

/// A line for the coordinator, and one for each search, with its name.
fn lines(overview: &Overview) -> Vec<(Option<String>, String)> {
    let mut coordinator = words::coordinator(overview);
    if !overview.shut_out.is_empty() {
        let names: Vec<&str> = overview.shut_out.iter().map(|worker| worker.name.as_str()).collect();
        coordinator += &format!(" Shut out: {}.", shown(&names.join(", ")));
    }
    let line = |search: &SearchStatus| {
        (Some(search.name.clone()), search_line(search, &Activity::of(search, overview)))
    };
    let searches = overview.searches.iter().map(line);
    [(None, coordinator)].into_iter().chain(searches).collect()
}

fn search_line(search: &SearchStatus, activity: &Activity) -> String {
    let mut parts = vec![words::line(search, activity)];
    parts.extend(words::rate(search, activity).map(|rate| format!("{rate} children a second")));
    parts.extend(search.round.map(|round| words::round(search, round)));
    parts.extend(search.statement.clone());
    parts.join(", ")
}
