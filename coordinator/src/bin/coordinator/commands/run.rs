//! `coordinator run`.

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use hecke_coordinator::model::{KernelBraid, Outcome, Overview, SearchStatus, State};
use hecke_coordinator::text::shown;
use hecke_coordinator::{Client, Ended, Location, Search};

use super::search_flags::SearchFlags;
use crate::advice;
use crate::views::activity::Activity;
use crate::views::dashboard::Dashboard;
use crate::views::{self, short_count, words};

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator run --strands 5 --modulus 2
  coordinator run --strands 4 --modulus 5 --cells 3,1 --seed 7        Burau's module alone
  coordinator run --strands 4 --modulus 5 --cells 3,1 --dashboard     watch it in a browser
  coordinator run --strands 4 --modulus 2 --score augmented --stride 1  the paper's search")]
pub struct Run {
    /// Threads to use [default: the processors that the affinity mask and control group allow]
    #[arg(long, value_name = "T")]
    threads: Option<NonZeroU16>,
    /// Print the search's status at the end as JSON
    #[arg(long)]
    json: bool,
    /// Serve a live web view on 127.0.0.1, at this port or else a free one, and print its link
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "0")]
    dashboard: Option<u16>,
    /// Serve the dashboard after the search ends, until Ctrl-C [default: true at a prompt, false in a script]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true", requires = "dashboard")]
    keep_dashboard: Option<bool>,
    #[command(flatten)]
    search: SearchFlags,
}

impl Run {
    pub async fn execute(self, location: Location) -> Result<ExitCode> {
        let submission = Search::try_from(self.search)?.submission()?;
        let (stop, name) = (hecke_process::stop_on_signal()?, submission.name.clone());
        let (mut port, mut dashboard) = (self.dashboard.map(Dashboard::bind).transpose()?, None);
        let progress = |_| {
            if let Some(port) = port.take() {
                dashboard =
                    Some(Dashboard::start(port, Client::Database(location.clone()), Some(name.clone())));
            }
        };
        let Ended { status: search, kernels: finds } =
            hecke_coordinator::run(&location, submission, self.threads, &stop, progress).await?;

        if self.json {
            writeln!(io::stdout(), "{}", serde_json::to_string(&search)?)?;
        } else {
            // The result matters more than the advice, so a history that cannot be read does not hide it.
            let verdict =
                advice::verdict(&Client::Database(location.clone()), &search).await.unwrap_or_default();
            summarise(&mut io::stdout().lock(), &search, &finds, verdict)?;
        }
        let interrupted = stop.is_cancelled();
        match dashboard.transpose()? {
            Some(dashboard) if self.keep_dashboard.unwrap_or_else(typed_at_a_prompt) => {
                dashboard.keep(&stop).await
            }
            Some(dashboard) => dashboard.close(&stop).await,
            None => {}
        }
        match (search.state, search.outcome) {
            (_, Some(Outcome::Failed)) => {
                bail!("the search {}", Activity::of(&search, &Overview::default()).in_full())
            }
            (State::Done | State::Paused, _) => Ok(ExitCode::SUCCESS),
            _ if interrupted => Ok(ExitCode::from(130)),
            _ => Ok(ExitCode::SUCCESS),
        }
    }
}

/// Whether a person is waiting, and not a program. An interactive shell makes each command the leader
/// of the terminal's foreground group; in a script or a background job we are not that, and in a pipe
/// the output is no terminal.
fn typed_at_a_prompt() -> bool {
    rustix::termios::tcgetpgrp(io::stdout()) == Ok(rustix::process::getpid())
}

fn summarise(
    out: &mut impl Write,
    search: &SearchStatus,
    finds: &[KernelBraid],
    verdict: Option<[String; 2]>,
) -> io::Result<()> {
    let (name, found, time) = (shown(&search.name), words::found(finds.len() as u64), search.seconds);
    let effort = match search.statement {
        Some(_) => format!("It took {time:.2} s."),
        None => format!("It scored {} braids in {time:.2} s.", short_count(search.children_scored as f64)),
    };
    writeln!(out, "The search `{name}` found {found} by length {}. {effort}", search.length)?;
    if let Some(shortest) = finds.iter().min_by_key(|braid| (braid.summit_length, braid.word.len())) {
        if let count @ 2.. = finds.len() {
            writeln!(
                out,
                "Here is the shortest of these {count} braids. To list them all, run `coordinator kernels`."
            )?;
        }
        views::kernels::write_text(out, shortest)?;
    }
    let mut notes = search.statement.clone().into_iter().chain(words::unverified(search));
    notes.try_for_each(|note| writeln!(out, "{note}"))?;
    match (search.outcome, verdict) {
        (_, Some(lines)) => writeln!(out, "{}", lines.join("\n")),
        (None, _) => writeln!(out, "The search has not ended. To resume it, repeat the command."),
        _ if words::is_fruitless(search) => {
            writeln!(out, "To continue this search, run the same command with a larger --max-length.")
        }
        (Some(Outcome::Exhausted), _) => {
            writeln!(out, "The search has ended, because no braid is left to extend.")
        }
        (Some(Outcome::Cancelled), _) => writeln!(out, "The search was cancelled."),
        (Some(_), _) => Ok(()),
    }
}
