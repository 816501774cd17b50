//! What the `worker` and `coordinator` processes do alike: logs, signals and exit status. This
//! crate is a part of those commands, and no library may use it.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use clap_complete::Shell;
use rustix::process::Signal;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// How to log.
#[derive(Args)]
pub struct Logging {
    /// The form of the log on standard error. HECKE_LOG sets the level, as in HECKE_LOG=debug
    #[arg(long, global = true, env = "HECKE_LOG_FORMAT", default_value = "text", display_order = 900)]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Logging {
    /// Starts the log.
    pub fn start(&self) {
        // The level is for our own crates: at theirs, HTTP/2 libraries would print the token.
        let wanted = std::env::var("HECKE_LOG").ok().filter(|level| !level.is_empty());
        let parsed = wanted.as_deref().unwrap_or("info").parse::<LevelFilter>();
        let level = *parsed.as_ref().unwrap_or(&LevelFilter::INFO);
        let ours = ["coordinator", "worker", "hecke"].map(|target| (target, level));
        let registry = tracing_subscriber::registry()
            .with(Targets::new().with_default(LevelFilter::ERROR).with_targets(ours));
        let log = tracing_subscriber::fmt::layer().with_writer(io::stderr).log_internal_errors(false);
        match self.log_format {
            LogFormat::Json => registry.with(log.json().flatten_event(true)).init(),
            LogFormat::Text => {
                registry.with(log.with_target(false).with_ansi(wants_colour(&io::stderr()))).init()
            }
        }
        if parsed.is_err() {
            tracing::warn!("HECKE_LOG is one of off, error, warn, info, debug and trace; taking info");
        }
    }
}

/// Whether `stream` is a terminal, and `NO_COLOR` is unset or empty.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Signals this close together are one request. GNU `timeout` signals its child and then its whole group, and
/// a script may pass on a Ctrl-C that its child has had already.
const ONE_REQUEST: Duration = Duration::from_secs(1);

/// A token that SIGINT or SIGTERM cancels. A later request ends the process at once.
pub fn stop_on_signal() -> Result<CancellationToken> {
    let listen = |kind| signal(kind).context("cannot listen for signals");
    let (mut interrupt, mut terminate) = (listen(SignalKind::interrupt())?, listen(SignalKind::terminate())?);
    let stop = CancellationToken::new();
    let trigger = stop.clone();
    tokio::spawn(async move {
        let mut first = None;
        loop {
            tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
            if first.get_or_insert_with(Instant::now).elapsed() > ONE_REQUEST {
                std::process::exit(130);
            }
            trigger.cancel();
        }
    });
    Ok(stop)
}

/// Prints the completion script of a command.
pub fn print_completions(shell: Shell, mut command: clap::Command) -> Result<()> {
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// Runs a command to its end, and reports an error as `describe` words it. A reader that closes the pipe
/// is no error.
pub fn main(
    command: impl Future<Output = Result<ExitCode>>,
    threads: usize,
    describe: fn(&anyhow::Error) -> String,
) -> ExitCode {
    // Each batch frees megabytes that the next one needs. glibc keeps up to twice the largest block that
    // it has seen freed (mallopt(3), M_MMAP_THRESHOLD), and would otherwise fault them in every time.
    // This saves about 9% of the processor time of a stored search of B4 at width 250,000.
    let mut block = Vec::<u8>::new();
    let _ = block.try_reserve_exact(30 << 20);
    drop(std::hint::black_box(block));
    spare_address_space();
    // Checks and merges may take every processor. More threads than that would only take memory.
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    let run = || {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(threads)
            .max_blocking_threads(processors.max(4))
            .enable_all()
            .build()?;
        let outcome = runtime.block_on(async {
            // A write past `ulimit -f` kills a process that has no handler. With one, it only fails.
            drop(signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
            command.await
        });
        runtime.shutdown_background();
        outcome
    };
    run().unwrap_or_else(|error: anyhow::Error| {
        // Only a bare I/O error comes from our own output: the database's and the network's are wrapped.
        let top = error.chain().next().and_then(|top| top.downcast_ref::<io::Error>());
        if top.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        let _ = writeln!(io::stderr(), "error: {}", describe(&error));
        ExitCode::FAILURE
    })
}

/// glibc reserves 64 MB of addresses for each thread's allocations. Under `ulimit -v`, which Grid Engine and
/// login nodes set, those would count against the memory that a search was admitted to. Under `ulimit -d`, the
/// most that each thread has ever used of them would.
fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use rustix::process::{Resource, getrlimit};
        if [Resource::As, Resource::Data].into_iter().any(|kind| getrlimit(kind).current.is_some()) {
            // SAFETY: mallopt only sets a parameter, and no other thread has started.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        }
    }
}

/// Reads a duration such as `11h50m`. A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|error| error.to_string())?,
        Err(_) => humantime::parse_duration(text).map_err(|_| "write a duration as in 90s, 10m or 11h50m")?,
    };
    let ten_years = Duration::from_secs(3650 * 86_400);
    if duration.is_zero() || duration > ten_years {
        Err("a duration is above zero and at most ten years".into())
    } else {
        Ok(duration)
    }
}
