//! One user's directory and database, and the search that most tests disturb.

use std::process::Command;
use std::sync::LazyLock;

use hecke_proto::Access;
use serde_json::{Value, json};
use sqlx::{AnyConnection, AssertSqlSafe, Connection, Row};
use tokio::runtime::Runtime;

use crate::common::{Place, fails, succeeds};
use crate::postgres::{Database, Use};
use crate::process::{Process, eventually};

/// Rounds of about a dozen batches, with kernel braids from length 14 on.
pub const SHAPE: &str =
    "--strands 4 --modulus 2 --combine max --width 3000 --batch-size 256 --stride 2 --stop-after 0";
/// With [`SHAPE`], the search `main`.
pub const MAIN: &str = "--name main --seed 1 --max-length 16";

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

/// What `coordinator run` makes of the search `main`, on SQLite.
static UNDISTURBED: LazyLock<Value> = LazyLock::new(|| {
    let site = Site::sqlite();
    site.ok(&format!("run {SHAPE} {MAIN} --threads 1"));
    let result = site.result("main");
    assert_ne!(result["braids"], json!([]));
    result
});

/// Runs statements, and returns the first column of their rows, which must be text.
pub fn sql(url: &str, statements: &str) -> sqlx::Result<Vec<String>> {
    sqlx::any::install_default_drivers();
    RUNTIME.block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut connection).await?;
        connection.close().await?;
        rows.iter().map(|row| row.try_get(0)).collect()
    })
}

pub struct Site {
    pub place: Place,
    pub postgres: Option<Database>,
}

impl Site {
    pub fn sqlite() -> Self {
        Self { place: Place::new(), postgres: None }
    }

    pub fn postgres(usage: Use) -> Option<Self> {
        Some(Self { place: Place::new(), postgres: Some(Database::create(usage)?) })
    }

    pub fn url(&self) -> String {
        let file = || format!("sqlite://{}/hecke.db?mode=rwc", self.place.path().display());
        self.postgres.as_ref().map_or_else(file, Database::url)
    }

    pub fn sql(&self, statements: &str) -> Vec<String> {
        sql(&self.url(), statements).unwrap()
    }

    /// The value of an SQL query for one integer.
    pub fn number(&self, select: &str) -> usize {
        self.sql(&format!("SELECT CAST(({select}) AS TEXT)"))[0].parse().unwrap()
    }

    pub fn coordinator(&self, arguments: &str) -> Command {
        let mut command = self.place.coordinator(arguments);
        command.env("HECKE_DB", self.url());
        command
    }

    /// `command`, started by a program such as `nice`.
    pub fn under(&self, wrapper: &[&str], command: &Command) -> Command {
        let mut wrapped = Command::new(wrapper[0]);
        wrapped.args(&wrapper[1..]).arg(command.get_program()).args(command.get_args());
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => wrapped.env(name, value),
                None => wrapped.env_remove(name),
            };
        }
        wrapped.current_dir(self.place.path());
        wrapped
    }

    pub fn ok(&self, arguments: &str) -> String {
        succeeds(&mut self.coordinator(arguments))
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(arguments)).unwrap()
    }

    pub fn refused(&self, arguments: &str) -> String {
        fails(&mut self.coordinator(arguments))
    }

    pub fn submit_main(&self) {
        self.ok(&format!("submit {SHAPE} {MAIN}"));
    }

    pub fn serve(&self, flags: &str) -> Process {
        self.serve_with(flags, &[])
    }

    /// Starts a coordinator with these environment variables, and waits until it listens.
    pub fn serve_with(&self, flags: &str, variables: &[(&str, &str)]) -> Process {
        let mut command = self.coordinator(&format!("serve --listen 127.0.0.1 {flags}"));
        let mut coordinator = Process::start(command.envs(variables.iter().copied()));
        coordinator.logs("listening on");
        coordinator
    }

    pub fn worker(&self, flags: &str) -> Process {
        Process::start(&mut self.place.worker(&format!("--threads 1 {flags}")))
    }

    pub fn access(&self) -> Access {
        Access::read(&self.place.path().join("hecke.access")).unwrap()
    }

    pub fn status(&self, name: &str) -> Value {
        self.json(&format!("status --json --name {name}"))[0].take()
    }

    /// The `workers` or the `shut_out` of the status.
    pub fn list(&self, which: &str) -> Vec<Value> {
        self.json("status --workers --json")[which].as_array().unwrap().clone()
    }

    /// Waits for a search to end, and returns all that must not depend on how it was run.
    pub fn result(&self, name: &str) -> Value {
        let status = eventually("a search to end", || {
            Some(self.status(name)).filter(|status| status["state"] == "done")
        });
        let braids = self.json(&format!("kernels --format json --search {name}"));
        let buckets = self.sql(&format!(
            "SELECT length || ' ' || projlength || ' ' || seen || ' ' || kept FROM search_buckets
             WHERE search = '{name}' ORDER BY length, projlength"
        ));
        json!({
            "outcome": status["outcome"],
            "frontier_digest": status["frontier_digest"].as_str().unwrap(),
            "children_scored": status["children_scored"].as_u64().unwrap(),
            "braids": braids.as_array().unwrap().iter().map(|braid| &braid["word"]).collect::<Vec<_>>(),
            "buckets": buckets,
        })
    }

    /// Waits for `main` to end, as it does under `coordinator run`.
    #[track_caller]
    pub fn assert_undisturbed(&self) {
        assert_eq!(self.result("main"), *UNDISTURBED);
    }
}
