//! The database. SQLite and Postgres run the same statements, through sqlx's `Any` driver; only
//! opening, locking and the migrations differ.

mod candidates;
mod chunks;
mod errors;
mod hold;
mod kernels;
mod location;
mod migrations;
mod owner;
mod postgres;
mod rounds;
mod searches;
mod sqlite;
mod status;

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use hecke_proto::{MAX_LENGTH, Params};
use serde::de::DeserializeOwned;
use sqlx::any::AnyRow;
use sqlx::{
    Any, AnyConnection, Connection, Decode, Row, Transaction, Type, query, query_as, query_scalar, raw_sql,
};

use crate::Trouble;
use crate::model::Limits;

pub use errors::{Damaged, explain, within};
pub use location::Location;
pub use owner::Owner;
pub(crate) use owner::patiently;
pub use rounds::{Loaded, Mark, Queued, Saved, Storing, Unfinished, Waiting};

/// For the statements that open a database, among them its migrations.
const PREPARE_TIMEOUT: Duration = Duration::from_secs(60);

/// Why a database is opened.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Read,
    Write,
    /// To write, after making it if there is none.
    Create,
    /// As `Create`, for a coordinator that is about to claim it.
    Own,
    /// For a coordinator that has lost its connection.
    OwnAgain,
}

impl Purpose {
    fn creates(self) -> bool {
        matches!(self, Self::Create | Self::Own)
    }

    fn owns(self) -> bool {
        matches!(self, Self::Own | Self::OwnAgain)
    }
}

/// One connection.
pub struct Store {
    location: Location,
    connection: AnyConnection,
    /// A database of a release before 0.2.0 lacks their table, until a coordinator takes it up.
    has_candidates: bool,
}

/// A read that leaves nothing behind, and needs no right to write.
pub struct Reading {
    location: Location,
    visit: Option<sqlite::Visit>,
}

impl Reading {
    pub fn begin(location: &Location) -> Self {
        let visit = match location {
            Location::Sqlite(path) => sqlite::Visit::begin(path),
            Location::Postgres(_) => None,
        };
        Self { location: location.clone(), visit }
    }

    pub async fn open(&self) -> Result<Store> {
        Store::connect(&self.location, Purpose::Read, self.visit.as_ref()).await
    }

    /// Whether the file has changed under a read that could not lock it. Its outcome then counts for nothing.
    pub fn is_spoilt(&self) -> bool {
        self.visit.as_ref().is_some_and(sqlite::Visit::is_spoilt)
    }
}

impl Store {
    /// Opens a database that exists, to write to it.
    pub async fn open(location: &Location) -> Result<Self> {
        Self::connect(location, Purpose::Write, None).await
    }

    /// Opens a database, and makes it first if there is none.
    pub async fn create(location: &Location) -> Result<Self> {
        Self::connect(location, Purpose::Create, None).await
    }

    /// As [`Self::create`], for a coordinator that is about to claim it.
    pub async fn create_to_own(location: &Location) -> Result<Self> {
        Self::connect(location, Purpose::Own, None).await
    }

    async fn connect(location: &Location, purpose: Purpose, visit: Option<&sqlite::Visit>) -> Result<Self> {
        if let Location::Sqlite(path) = location {
            // Only a coordinator may take a write-ahead log over from another machine.
            ensure!(
                purpose.owns() || !sqlite::has_log_over_network(path)?,
                Trouble::LogOverNetwork(location.to_string())
            );
        }
        let connect = async {
            sqlx::any::install_default_drivers();
            let connection = match location {
                Location::Sqlite(path) => sqlite::open(path, purpose, visit).await?,
                Location::Postgres(url) => postgres::open(url, purpose).await?,
            };
            let mut store = Self { location: location.clone(), connection, has_candidates: true };
            within(PREPARE_TIMEOUT, store.prepare(purpose)).await?;
            anyhow::Ok(store)
        };
        connect.await.map_err(explain).with_context(|| format!("cannot open the database {location}"))
    }

    /// Makes sure that the database is ours before anything is written, and brings it up to date.
    async fn prepare(&mut self, purpose: Purpose) -> Result<()> {
        let (migrations, list_tables) = match self.location {
            Location::Sqlite(_) => {
                (migrations::sqlite(), "SELECT name FROM sqlite_master WHERE type = 'table'")
            }
            Location::Postgres(_) => (
                migrations::postgres(),
                "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = current_schema()",
            ),
        };
        let tables: Vec<String> = query_scalar(list_tables).fetch_all(&mut self.connection).await?;
        let mut applied: Vec<(i64, String)> = Vec::new();
        if tables.iter().any(|table| table == "_sqlx_migrations") {
            let list = "SELECT version, description FROM _sqlx_migrations ORDER BY version";
            applied = query_as(list).fetch_all(&mut self.connection).await?;
        }
        let is_empty = applied.is_empty() && tables.iter().all(|table| table == "_sqlx_migrations");
        let is_ours = applied.first().is_some_and(|(_, description)| description == "hecke");
        ensure!(is_empty || is_ours, "it is not a hecke database: it holds another program's tables");
        ensure!(purpose.creates() || !is_empty, Trouble::EmptyDatabase);
        if let Some((version, _)) = applied.iter().find(|(version, _)| !migrations.version_exists(*version)) {
            bail!("a newer version of hecke wrote it (it has migration {version}); upgrade this program");
        }
        if let Location::Sqlite(path) = self.location.clone() {
            if tables.is_empty() {
                // Each page of a frontier takes a few system calls. Only an empty file can take a new size.
                raw_sql("PRAGMA page_size = 16384").execute(&mut self.connection).await?;
            }
            sqlite::choose_journal(&mut self.connection, &path, purpose.creates() || purpose.owns()).await?;
        }
        if applied.len() < migrations.iter().len() {
            // An older coordinator may be serving it, and a reader may have no right to write.
            if !is_empty && !purpose.owns() {
                self.has_candidates = false;
                return Ok(());
            }
            if matches!(self.location, Location::Postgres(_)) {
                return Ok(migrations.run_direct(None, &mut self.connection, false).await?);
            }
            // sqlx locks Postgres for a migration, but not SQLite.
            let mut transaction = self.write().await?;
            migrations.run_direct(None, &mut *transaction, false).await?;
            transaction.commit().await?;
        }
        Ok(())
    }

    /// A transaction that writes. SQLite's takes all its locks at once, where it can wait for them.
    async fn write(&mut self) -> sqlx::Result<Transaction<'_, Any>> {
        let begin = if matches!(self.location, Location::Sqlite(_)) { "BEGIN EXCLUSIVE" } else { "BEGIN" };
        self.connection.begin_with(begin).await
    }

    /// A transaction that reads one snapshot.
    async fn read(&mut self) -> sqlx::Result<Transaction<'_, Any>> {
        let is_sqlite = matches!(self.location, Location::Sqlite(_));
        self.connection
            .begin_with(if is_sqlite { "BEGIN" } else { "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" })
            .await
    }

    /// Closes the connection. The last to close moves SQLite's log into the database file.
    pub async fn close(self) {
        let _ = self.connection.close().await;
    }
}

/// Reading columns as the types that they were written from. Each error is a [`Damaged`].
trait Columns {
    fn plain<'a, T: Decode<'a, Any> + Type<Any>>(&'a self, column: &str) -> Result<T>;

    fn number<T: TryFrom<i64>>(&self, column: &str) -> Result<T> {
        let number: i64 = self.plain(column)?;
        T::try_from(number).map_err(|_| Damaged::at(column, format!("{number} is out of range")))
    }

    /// A value that was stored as JSON, or a plain enum that was stored as its label.
    fn parsed<T: DeserializeOwned>(&self, column: &str) -> Result<T> {
        let parsed = match self.plain::<Option<String>>(column)? {
            Some(text) if text.starts_with(['[', '{']) => serde_json::from_str(&text),
            label => serde_json::from_value(label.into()),
        };
        parsed.map_err(|error| Damaged::at(column, error))
    }

    fn params(&self) -> Result<Params> {
        Params::from_json(self.plain("params")?).map_err(|error| Damaged::at("params", error))
    }

    fn limits(&self) -> Result<Limits> {
        let (max_length, stop_after) = (self.number("max_length")?, self.number("stop_after")?);
        ensure!(max_length <= MAX_LENGTH, Damaged::at("max_length", format!("it is over {MAX_LENGTH}")));
        Ok(Limits { max_length, stop_after })
    }
}

impl Columns for AnyRow {
    fn plain<'a, T: Decode<'a, Any> + Type<Any>>(&'a self, column: &str) -> Result<T> {
        self.try_get(column).map_err(|_| Damaged::at(column, "it holds another kind of value"))
    }
}

/// The id of the search with this name.
async fn search_id(connection: &mut AnyConnection, name: &str) -> Result<i64> {
    let row = query("SELECT id FROM searches WHERE name = $1").bind(name).fetch_optional(connection).await?;
    row.ok_or_else(|| Trouble::NoSuchSearch(name.into()))?.number("id")
}
