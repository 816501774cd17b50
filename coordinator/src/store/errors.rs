//! What the databases' errors mean: for the coordinator, which may wait, and for the user.

use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Error, Result, anyhow};

use crate::Trouble;

// SQLite's primary result codes, and the extended ones for a lock that the system refused.
const SQLITE_BUSY: i32 = 5;
const SQLITE_IOERR: i32 = 10;
const SQLITE_FULL: i32 = 13;
const SQLITE_NOTADB: i32 = 26;
const SQLITE_IOERR_LOCKS: [i32; 4] = [2058, 2314, 3594, 3850];

/// The file or the tables that a coordinator opened are no longer the database.
#[derive(Debug, thiserror::Error)]
#[error("it has been replaced, as by a restore")]
pub(super) struct Replaced;

/// A value in a row is not one that we could have written. That spoils one search, and not the database.
#[derive(Debug, thiserror::Error)]
#[error("its row in the database is damaged, in the column `{column}`: {fault}")]
pub struct Damaged {
    column: String,
    fault: String,
}

impl Damaged {
    pub(super) fn at(column: &str, fault: impl std::fmt::Display) -> Error {
        Self { column: column.into(), fault: fault.to_string() }.into()
    }
}

/// SQLite's primary and extended result codes.
fn sqlite_codes(error: &sqlx::Error) -> Option<(i32, i32)> {
    let error = error.as_database_error()?;
    error.try_downcast_ref::<sqlx::sqlite::SqliteError>()?;
    error.code()?.parse().ok().map(|code: i32| (code & 0xff, code))
}

/// Postgres's SQLSTATE.
fn postgres_code(error: &sqlx::Error) -> Option<&str> {
    Some(error.as_database_error()?.try_downcast_ref::<sqlx::postgres::PgDatabaseError>()?.code())
}

fn database_error(error: &Error) -> Option<&sqlx::Error> {
    error.chain().find_map(|cause| cause.downcast_ref())
}

pub(super) fn is_busy(error: &sqlx::Error) -> bool {
    matches!(sqlite_codes(error), Some((SQLITE_BUSY, _)))
}

/// The SQLSTATEs, or their classes, that can pass. They are chosen from the whole of Appendix A of Postgres's
/// manual. The others come of a wrong statement, wrong data or a damaged database, and would come again.
#[rustfmt::skip]
const PASSING: &[&str] = &[
    // The connection, or a pooler that has lost track of its prepared statements.
    "08", "26000", "42P05",
    // A standby that is not yet promoted, and the timeouts of a transaction.
    "25006", "25P03", "25P04",
    // A server that checks passwords may be down, or a role's grants not yet restored.
    "28", "42501",
    // A restore under way: a database, schema, table, column, object or constraint is missing, or has changed
    // under a prepared statement.
    "3D000", "3F000", "42P01", "42703", "42704", "42P10", "0A000",
    // Deadlocks, serialization failures, conflicts with recovery, and a snapshot that is too old.
    "40", "72000",
    // The server is short of disk, memory or connections.
    "53",
    // An object in use or not ready, and `lock_timeout`.
    "55",
    // Shutting down, starting up, cancelled, `statement_timeout` and `idle_session_timeout`.
    "57",
    // The server's own files, its configuration, and races such as "tuple concurrently updated".
    "58", "F0", "XX000",
];

/// Whether waiting and connecting again may help.
pub(super) fn is_transient(error: &Error) -> bool {
    let passes = |code: &str| PASSING.iter().any(|class| code.starts_with(class));
    error.is::<Replaced>()
        || database_error(error).is_some_and(|error| {
            matches!(error, sqlx::Error::Io(_) | sqlx::Error::Protocol(_) | sqlx::Error::Tls(_))
                || is_busy(error)
                || postgres_code(error).is_some_and(passes)
        })
}

/// Whether another program holds SQLite's lock. That is no outage, and needs no new connection.
pub(super) fn is_locked(error: &Error) -> bool {
    database_error(error).is_some_and(is_busy)
}

/// Gives a call a deadline, after which its connection counts as lost. sqlx sends no keepalives, so
/// it would wait for ever on a network that has dropped without a word.
pub async fn within<T>(
    deadline: Duration,
    call: impl Future<Output = Result<T, impl Into<Error>>>,
) -> Result<T> {
    let outcome = tokio::time::timeout(deadline, call).await;
    outcome.map_err(|_| sqlx::Error::Io(ErrorKind::TimedOut.into()))?.map_err(Into::into)
}

/// Names the commonest errors.
pub fn explain(error: Error) -> Error {
    match database_error(&error).map(|error| (sqlite_codes(error), postgres_code(error))) {
        Some((Some((SQLITE_NOTADB, _)), _)) => {
            anyhow!("it is not a hecke database: it is not an SQLite file at all")
        }
        Some((Some((SQLITE_BUSY, _)), _)) => Trouble::Locked.into(),
        Some((Some((SQLITE_FULL, _)), _) | (_, Some("53100"))) => Trouble::DiskFull.into(),
        Some((Some((_, code)), _)) if SQLITE_IOERR_LOCKS.contains(&code) => Trouble::NoLocks.into(),
        Some((Some((SQLITE_IOERR, _)), _)) => Trouble::DiskError.into(),
        _ => error,
    }
}
