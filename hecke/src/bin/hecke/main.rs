//! The `hecke` command: invariants, images, normal forms and pictures of braids.

mod arguments;
mod batch;
mod commands;
mod draw;
mod homfly;
mod image;
mod knot;
mod normal_form;
mod path;
mod print;
mod progress;
mod verify;
mod word;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::Usage;
use crate::commands::{Arguments, Command};

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    spare_address_space();
    let command = Arguments::parse_from(commands::with_minus_signs_kept(std::env::args_os())).command;
    // Claims that were never reached have not been verified.
    let must_finish =
        matches!(command, Command::Verify(_) | Command::Knot(knot::Command { verify: true, .. }));
    let all_good = run(command).unwrap_or_else(|error| {
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return !must_finish;
        }
        if let Some(Usage(mistake)) = error.downcast_ref() {
            Arguments::command().error(clap::error::ErrorKind::InvalidValue, mistake).exit();
        }
        print::diagnostic(&format!("error: {error:#}"));
        false
    });
    if all_good { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// glibc reserves 64 MB of addresses for each thread's allocations. If `ulimit -v` leaves no room for those, it
/// takes a whole page for the smallest allocation, and memory runs out long before any estimate says so.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn spare_address_space() {
    use std::ffi::c_int;
    unsafe extern "C" {
        fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    const M_ARENA_MAX: c_int = -8;
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let limit = limits.split_once("Max address space").and_then(|(_, rest)| rest.split_whitespace().next());
    if limit.is_some_and(|limit| limit != "unlimited") {
        // SAFETY: mallopt only sets a parameter, and no other thread has started.
        unsafe { mallopt(M_ARENA_MAX, 1) };
    }
}

/// Whether every row was good and every claim true.
fn run(command: Command) -> anyhow::Result<bool> {
    match command {
        Command::Homfly(command) => command.run(),
        Command::Image(command) => command.run(),
        Command::NormalForm(command) => command.run(),
        Command::Path(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Word(command) => command.run(),
        Command::Knot(command) => command.run(),
        Command::Draw(command) => command.run(),
        Command::Search { .. } => Err(Usage(commands::SEARCH.into()).into()),
        Command::Completions { shell } => {
            // The generator panics if a write fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hecke", &mut script);
            io::stdout().write_all(&script)?;
            Ok(true)
        }
    }
}
