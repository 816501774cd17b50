//! `coordinator status`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::Remote;
use crate::store::Location;
use crate::views;

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator status
  coordinator status --json --access-file hecke.access")]
pub struct Status {
    /// Show only this search
    #[arg(long, visible_alias = "search")]
    name: Option<String>,
    /// List every worker, and not the searches
    #[arg(long)]
    workers: bool,
    /// Print JSON: an array of searches, or with --workers an object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
}

impl Status {
    pub async fn execute(self, location: Location) -> Result<()> {
        let overview = self.remote.or(location).overview(self.name.as_deref()).await?;
        let mut out = BufWriter::new(io::stdout().lock());
        match (self.json, self.workers) {
            (true, false) => writeln!(out, "{}", serde_json::to_string(&overview.searches)?)?,
            (true, true) => {
                let workers = json!({"coordinator": overview.coordinator, "workers": overview.workers, "shut_out": overview.shut_out});
                writeln!(out, "{workers}")?;
            }
            (false, false) => views::status::write(&mut out, &overview)?,
            (false, true) => views::status::write_workers(&mut out, &overview, usize::MAX)?,
        }
        Ok(out.flush()?)
    }
}
