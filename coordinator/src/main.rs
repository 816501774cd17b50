//! The `coordinator` command. docs/architecture.md is the map of this crate.

mod cli;
mod conjugacy;
mod dashboard;
mod derive;
mod engine;
mod export;
mod model;
mod scheduler;
mod search;
mod serve;
mod source;
mod store;
mod verify;
mod views;
mod watch;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    cli.logging.start();
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    // These threads only move messages. A login node is shared, so a few are all that we take.
    hecke_worker::process::main(cli.execute(), processors.div_ceil(4).min(4))
}
