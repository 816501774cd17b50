//! `coordinator run`: the engine and one worker, joined by channels.

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::Args;
use hecke_worker::{Ending, Worker, process};
use tokio::sync::mpsc::unbounded_channel;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;

use crate::dashboard::Dashboard;
use crate::engine::{Door, Options, coordinate};
use crate::model::{Filter, KernelBraid, Outcome, SearchStatus, State};
use crate::search::{SearchArgs, check_memory};
use crate::source::Source;
use crate::store::{Control, Location, Owner, Store, explain};
use crate::views::{self, counted, short_count};

/// The worker is in this process, so its silence can only be a sleeping laptop.
const FOREVER: Duration = Duration::from_secs(1 << 30);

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
    search: SearchArgs,
}

impl Run {
    pub async fn execute(self, location: Location) -> Result<ExitCode> {
        let submission = self.search.submission()?;
        check_memory(&submission.params)?;
        let stop = process::stop_on_signal()?;
        let mut worker = Worker::new(None, self.threads, None)?;
        let name = submission.name.clone();
        let port = self.dashboard.map(Dashboard::bind).transpose()?;
        let mut store = Store::create_to_own(&location).await?;
        store.check_name(&submission).await?;
        let mut owner = Owner::claim(store).await.map_err(explain)?;
        owner.store().submit(&[submission]).await.map_err(explain)?;
        owner.store().control(std::slice::from_ref(&name), Control::Resume).await.map_err(explain)?;
        let dashboard = port
            .map(|port| Dashboard::start(port, Source::Database(location), Some(name.clone())))
            .transpose()?;

        let (door, arrivals) = Door::new();
        let (outgoing, messages) = unbounded_channel();
        outgoing.send(worker.hello())?;
        let incoming = door.admit(UnboundedReceiverStream::new(messages).map(Ok));
        let halt = stop.child_token();
        let on_loss = halt.clone();
        let session = tokio::spawn(async move {
            let ending = worker.session(incoming, outgoing, &CancellationToken::new()).await;
            on_loss.cancel();
            ending
        });
        let options = Options { lease_time: FOREVER, only: Some(name.clone()), exit_when_done: true };
        let mut store = coordinate(owner, options, arrivals, &halt).await?;
        let search = store.overview(Some(&name)).await?.searches.pop().context("the search has gone")?;
        let finds = store.kernels(&Filter { search: Some(name), ..Filter::default() }).await?;
        store.close().await;

        if self.json {
            writeln!(io::stdout(), "{}", serde_json::to_string(&search)?)?;
        } else {
            summarise(&mut io::stdout().lock(), &search, &finds)?;
        }
        let interrupted = stop.is_cancelled();
        match dashboard {
            Some(dashboard) if self.keep_dashboard.unwrap_or_else(typed_at_a_prompt) => {
                dashboard.keep(&stop).await
            }
            Some(dashboard) => dashboard.close(&stop).await,
            None => {}
        }
        match (search.state, search.outcome) {
            (_, Some(Outcome::Failed)) => bail!("the search {}", views::status::state(&search)),
            (State::Done | State::Paused, _) => Ok(ExitCode::SUCCESS),
            _ if interrupted => Ok(ExitCode::from(130)),
            _ => match session.await? {
                Ending::Lost(status) => bail!("the worker stopped: {}", status.message()),
                _ => Ok(ExitCode::SUCCESS),
            },
        }
    }
}

/// Whether a person is waiting, and not a program. An interactive shell makes each command the leader
/// of the terminal's foreground group; in a script or a background job we are not that, and in a pipe
/// the output is no terminal.
fn typed_at_a_prompt() -> bool {
    rustix::termios::tcgetpgrp(io::stdout()) == Ok(rustix::process::getpid())
}

fn summarise(out: &mut impl Write, search: &SearchStatus, finds: &[KernelBraid]) -> io::Result<()> {
    let SearchStatus { name, length, seconds, .. } = search;
    let effort = format!("{} children scored in {seconds:.2} s", short_count(search.children_scored as f64));
    let found = if finds.is_empty() {
        "no kernel braid".into()
    } else {
        counted(finds.len(), "verified kernel braid")
    };
    writeln!(out, "{name}: {found} by length {length} ({effort}).")?;
    if let Some(shortest) = finds.iter().min_by_key(|braid| (braid.summit_length, braid.word.len())) {
        if finds.len() > 1 {
            writeln!(out, "This is the shortest, and `coordinator kernels` lists them all.")?;
        }
        views::kernels::write_text(out, shortest)?;
    }
    match search.outcome {
        None => writeln!(out, "The search has not ended: repeat the command to resume it."),
        Some(Outcome::MaxLength) if finds.is_empty() => {
            writeln!(out, "A greater --max-length goes on from here.")
        }
        Some(Outcome::Exhausted) => writeln!(out, "No braid is left to extend."),
        Some(Outcome::Cancelled) => writeln!(out, "The search was cancelled."),
        Some(_) => Ok(()),
    }
}
