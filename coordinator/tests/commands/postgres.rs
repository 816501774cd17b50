//! A database of its own for each test, on the server that HECKE_TEST_POSTGRES names.

use std::fs::File;
use std::io::Write;
use std::process::Command;
use std::sync::Once;

use crate::place::{sql, succeeds};

/// Whether other tests may use the server meanwhile.
pub enum Use {
    Shared,
    Alone,
}

pub struct Database {
    server: String,
    pub name: String,
    _turn: File,
}

/// A variable that scripts/with-postgres.sh sets. Without it the user is told, once, what is skipped.
fn setting(name: &str, skipped: &str, told: &Once) -> Option<String> {
    let value = std::env::var(name).ok().filter(|value| !value.is_empty());
    if value.is_none() {
        let advice = format!("{name} is not set; scripts/with-postgres.sh sets it if it finds the program");
        assert!(!std::env::var("CI").is_ok_and(|ci| ci == "true"), "CI must run {skipped}, but {advice}");
        // The test harness would swallow `eprintln!`.
        told.call_once(|| drop(writeln!(std::io::stderr(), "\nSKIPPED: {skipped}, as {advice}")));
    }
    value
}

impl Database {
    pub fn create(usage: Use) -> Option<Self> {
        static TOLD: Once = Once::new();
        let server = setting("HECKE_TEST_POSTGRES", "the tests named `postgres`", &TOLD)?;
        // A lock on a file also holds where each test is a process.
        let turn = File::create(concat!(env!("CARGO_TARGET_TMPDIR"), "/postgres.lock")).unwrap();
        match usage {
            Use::Shared => turn.lock_shared().unwrap(),
            Use::Alone => turn.lock().unwrap(),
        }
        let name = format!("hecke_test_{:016x}", rand::random::<u64>());
        sql(&server, &format!("CREATE DATABASE {name}")).unwrap();
        Some(Self { server, name, _turn: turn })
    }

    pub fn url(&self) -> String {
        // The parameter overrides the URL's path.
        let separator = if self.server.contains('?') { '&' } else { '?' };
        format!("{}{separator}dbname={}", self.server, self.name)
    }

    /// Ends every connection to this database, which frees their locks.
    pub fn disconnect_all(&self) {
        let end = "SELECT CAST(pg_terminate_backend(pid) AS TEXT) FROM pg_stat_activity WHERE datname";
        sql(&self.server, &format!("{end} = '{}'", self.name)).unwrap();
    }

    /// Does one of the things that scripts/with-postgres.sh lists. On a server that is not ours, it only disconnects.
    pub fn control_server(&self, action: &str) {
        static TOLD: Once = Once::new();
        match setting("HECKE_TEST_POSTGRES_CONTROL", "the restarts and failovers of Postgres", &TOLD) {
            Some(program) => drop(succeeds(Command::new(program).arg(action))),
            None => self.disconnect_all(),
        }
    }

    /// Runs statements in the server's own database.
    pub fn administer(&self, statements: &str) {
        sql(&self.server, statements).unwrap();
    }

    /// Sets a default for its new connections.
    pub fn set(&self, setting: &str) {
        sql(&self.server, &format!("ALTER DATABASE {} SET {setting}", self.name)).unwrap();
    }
}

/// The folder of the server's socket and authority.
pub fn home() -> Option<String> {
    static TOLD: Once = Once::new();
    setting("HECKE_TEST_POSTGRES_HOME", "the tests of Postgres's URLs", &TOLD)
}

pub fn pgbouncer() -> Option<String> {
    static TOLD: Once = Once::new();
    setting("HECKE_TEST_PGBOUNCER", "the test of PgBouncer", &TOLD)
}

impl Drop for Database {
    fn drop(&mut self) {
        let _ = sql(&self.server, &format!("DROP DATABASE {} WITH (FORCE)", self.name));
    }
}
