//! `coordinator bridge`, a hidden command that carries out one request of the Python package.
//!
//! A process that closes any descriptor of a file loses all its locks on that file. So the package leaves
//! the database to this process, and the interpreter is free to open it with a SQLite of its own.
//!
//! Standard input has one line of JSON, a [`Call`], and its end cancels the call. Standard output has any
//! number of lines `{"progress": …}`, and then `{"answer": …}` or `{"error": …}`. Both ends come from one
//! wheel, so this may change in any release. The other end is `python/hecke/_bridge.py`.

mod request;
mod settings;

use std::io::{self, Write};
use std::os::unix::process::parent_id;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use hecke::claim::Rejection;
use hecke_coordinator::{CancellationToken, Location, Progress, Refusal};
use serde::Deserialize;
use serde_json::{Value, json};

use self::request::Request;
use super::Remote;

/// How long this process may outlive its parent.
const PARENT_CHECK: Duration = Duration::from_millis(20);

#[derive(Args)]
pub struct Bridge {
    /// The id of the process that started this one, and with which it ends
    #[arg(long)]
    parent: u32,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Deserialize)]
struct Call {
    /// It may hold a password, and so is not on the command line.
    db: Option<String>,
    request: Request,
}

impl Bridge {
    pub async fn execute(self, default: Location) -> Result<()> {
        end_with(self.parent)?;
        let mut line = String::new();
        io::stdin().read_line(&mut line)?;
        let cancel = CancellationToken::new();
        let on_end = cancel.clone().drop_guard();
        thread::Builder::new().spawn(move || {
            let _on_end = on_end;
            io::copy(&mut io::stdin(), &mut io::sink())
        })?;

        // A search must not wait for an interpreter that is too busy to read.
        let (lines, queued) = mpsc::channel::<String>();
        let writer = thread::Builder::new()
            .spawn(move || queued.iter().try_for_each(|line| writeln!(io::stdout(), "{line}")))?;
        let follow = |progress| drop(lines.send(json!({ "progress": shown(progress) }).to_string()));
        let answer = async {
            let Call { db, request } = parse(&line)?;
            let location = db.map_or(Ok(default), |db| Location::parse(&db))?;
            request.answer(self.remote.or(location), &cancel, follow).await
        };
        let last = match answer.await {
            Ok(answer) => format!(r#"{{"answer":{answer}}}"#),
            Err(error) => json!({ "error": exception(&error) }).to_string(),
        };
        drop(lines);
        writer.join().expect("writing does not panic")?;
        Ok(writeln!(io::stdout(), "{last}")?)
    }
}

/// Ends this process when `parent` has ended, however it did.
///
/// The end of standard input cannot tell, since a fork of the parent may hold it open. Linux's
/// `PR_SET_PDEATHSIG` follows a thread and not a process, and macOS lacks it.
fn end_with(parent: u32) -> io::Result<()> {
    let watch = move || {
        while parent_id() == parent {
            thread::sleep(PARENT_CHECK);
        }
        std::process::exit(1)
    };
    thread::Builder::new().spawn(watch).map(drop)
}

fn parse(line: &str) -> Result<Call, Refusal> {
    serde_json::from_str(line).map_err(|error| {
        // The user has not seen the JSON.
        let message = error.to_string();
        Refusal::saying(message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause))
    })
}

/// What a progress bar shows: the share that is done, the length and the finds.
fn shown(Progress { length, max_length, kernels_found, round, .. }: Progress) -> (f64, u32, u64) {
    let ahead = round.map_or(0.0, |round| round.share() * f64::from(round.to_length.saturating_sub(length)));
    ((f64::from(length) + ahead) / f64::from(max_length.max(1)), length, kernels_found)
}

/// The name of the package's exception, and its message.
fn exception(error: &anyhow::Error) -> Value {
    let kind = match error.downcast_ref() {
        Some(hecke::Error::Memory { .. } | hecke::Error::Width { .. }) => "TooLargeError",
        Some(_) => "InputError",
        None if error.is::<Refusal>() || error.is::<Rejection>() => "InputError",
        None => "Error",
    };
    json!({ "kind": kind, "message": hecke_proto::describe(error) })
}
