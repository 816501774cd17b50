//! `coordinator status`.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use hecke_coordinator::Location;
use hecke_process as process;
use serde_json::json;

use super::Remote;
use crate::advice;
use crate::views::{self, watch};

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator status
  coordinator status --watch
  coordinator status --watch --interval 1m >> progress.log
  coordinator status --json --access-file hecke.access")]
pub struct Status {
    /// Show only this search, in full
    #[arg(long, visible_alias = "search")]
    name: Option<String>,
    /// List every worker, and not the searches
    #[arg(long)]
    workers: bool,
    /// Print JSON: an array of searches, or with --workers an object
    #[arg(long)]
    json: bool,
    /// Keep it up to date: with charts on a terminal, where q quits, and otherwise as a line for each change
    #[arg(long, conflicts_with = "workers")]
    watch: bool,
    /// The time between the readings of --watch
    #[arg(long, value_name = "DURATION", default_value = "1s", value_parser = process::duration, requires = "watch")]
    interval: Duration,
    #[command(flatten)]
    remote: Remote,
}

impl Status {
    pub async fn execute(self, location: Location) -> Result<()> {
        let (client, name) = (self.remote.or(location), self.name.as_deref());
        if self.watch {
            let watch = async {
                if watch::is_available() && !self.json {
                    watch::show(&client, name, self.interval).await
                } else {
                    watch::print_changes(&client, name, self.interval, self.json).await
                }
            };
            return process::stop_on_signal()?.run_until_cancelled(watch).await.unwrap_or(Ok(()));
        }
        let overview = client.overview(name).await?;
        let mut out = BufWriter::new(io::stdout().lock());
        match (self.json, self.workers) {
            (true, false) => {
                for (search, fault) in &overview.damaged {
                    tracing::warn!(search, "a search is left out, because {fault}");
                }
                writeln!(out, "{}", serde_json::to_string(&overview.searches)?)?
            }
            (true, true) => {
                let workers = json!({"coordinator": overview.coordinator, "silent_seconds": overview.silent_seconds, "idle_share": overview.idle_share, "workers": overview.workers, "shut_out": overview.shut_out});
                writeln!(out, "{workers}")?;
            }
            (false, false) => {
                let mut verdicts = HashMap::new();
                for search in views::status::in_full(&overview) {
                    verdicts.extend(
                        advice::verdict(&client, search).await?.map(|lines| (search.name.clone(), lines)),
                    );
                }
                views::status::write(&mut out, &overview, &verdicts)?
            }
            (false, true) => views::status::write_workers(&mut out, &overview, usize::MAX)?,
        }
        Ok(out.flush()?)
    }
}
