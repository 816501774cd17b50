//! The command line. Each command's flags stand beside the code that carries it out.

mod bridge;
mod deploy;
mod derive;
mod frontier;
mod import;
mod kernels;
mod queue;
mod report;
mod run;
mod search_flags;
mod serve;
mod status;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, CommandFactory, Parser, Subcommand};
use hecke_coordinator::model::Control;
use hecke_coordinator::{Client, Location};
use hecke_process::{self as process, Logging};

const AFTER_HELP: &str = "\
Examples:
  coordinator run --strands 5 --modulus 2      find a kernel braid on this machine
  coordinator submit --strands 4 --modulus 5   queue a search,
  coordinator serve                            and hand it to `worker` processes
  coordinator status
  coordinator kernels

Exit status: 0 on success, also for a search that ends without a find; 1 for an error or a failed
search; 2 for a command line that cannot be read; 130 for a `run` that was interrupted.";

/// Search for non-trivial braids whose image in the Hecke algebra is trivial
#[derive(Parser)]
#[command(name = "coordinator", version, propagate_version = true, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    pub logging: Logging,
}

#[derive(Subcommand)]
enum Command {
    /// Run one search on this machine. Repeating the command resumes it
    Run(run::Run),
    /// Queue a search for `serve`
    Submit(queue::Submit),
    /// Hand the queued searches to workers
    Serve(serve::Serve),
    /// Show how the searches stand
    Status(status::Status),
    /// List or export the kernel braids
    Kernels(kernels::Kernels),
    /// List the lowest braids that a search holds
    Frontier(frontier::Frontier),
    /// Save the dashboard as one self-contained web page
    Report(report::Report),
    /// Make new kernel braids from the stored ones
    Derive(derive::Derive),
    /// Verify and store kernel braids from a file
    Import(import::Import),
    /// Set searches aside until `resume`
    #[command(after_help = "Example:\n  coordinator pause burau-seed1 burau-seed2")]
    Pause(queue::Names),
    /// Queue paused, cancelled or failed searches again
    #[command(after_help = "Example:\n  coordinator resume burau-seed1")]
    Resume(queue::Names),
    /// End searches, keeping what they have found
    #[command(after_help = "Example:\n  coordinator cancel burau-seed1 --access-file hecke.access")]
    Cancel(queue::Names),
    /// Change when searches end, and queue them again if they had
    Extend(queue::Extend),
    /// Write the files that start the installed programs on a cluster
    Deploy(deploy::Deploy),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(coordinator completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Carry out one request of the Python package
    #[command(hide = true)]
    Bridge(bridge::Bridge),
}

#[derive(Args)]
struct Database {
    /// An SQLite file, or a sqlite:// or postgres:// URL. Give a URL with a password in HECKE_DB
    #[arg(long, global = true, env = "HECKE_DB", hide_env_values = true, default_value = "hecke.db")]
    #[arg(help_heading = "Database")]
    db: String,
}

/// The choice between the database and a serving coordinator.
#[derive(Args)]
struct Remote {
    /// Ask the coordinator that wrote this file, and not the database
    #[arg(long, value_name = "FILE", help_heading = "Database")]
    access_file: Option<PathBuf>,
}

impl Remote {
    fn or(&self, location: Location) -> Client {
        self.access_file.clone().map_or(Client::Database(location), Client::AccessFile)
    }
}

impl Cli {
    pub fn database(&self) -> Result<Location> {
        Location::parse(&self.database.db)
    }

    pub async fn execute(self) -> Result<ExitCode> {
        let location = self.database()?;
        match self.command {
            Command::Run(run) => return run.execute(location).await,
            Command::Serve(serve) => return serve.execute(location).await,
            Command::Submit(submit) => submit.execute(location).await?,
            Command::Status(status) => status.execute(location).await?,
            Command::Kernels(kernels) => kernels.execute(location).await?,
            Command::Frontier(frontier) => frontier.execute(location).await?,
            Command::Report(report) => report.execute(location).await?,
            Command::Derive(derive) => derive.execute(location).await?,
            Command::Import(import) => import.execute(location).await?,
            Command::Pause(names) => names.execute(location, Control::Pause).await?,
            Command::Resume(names) => names.execute(location, Control::Resume).await?,
            Command::Cancel(names) => names.execute(location, Control::Cancel).await?,
            Command::Extend(extend) => extend.execute(location).await?,
            Command::Bridge(bridge) => bridge.execute(location).await?,
            Command::Deploy(deploy) => deploy.execute()?,
            Command::Completions { shell } => process::print_completions(shell, Self::command())?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
