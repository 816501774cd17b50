//! What only Postgres needs: its URLs, its version, its schemas and a coordinator's session.

mod connect;
mod password;
mod refusals;
mod service;
mod settings;
mod tls;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use sqlx::{AnyConnection, query, query_as, query_scalar, raw_sql};
use tracing::warn;

use super::errors::Replaced;
use super::{Purpose, within};

/// It brought `VACUUM (SKIP_LOCKED, TRUNCATE false)` and `tcp_user_timeout`.
const LEAST_VERSION: u32 = 12;

/// The schemas that hold our tables, each with its place in the search path, or 0.
const OUR_SCHEMAS: &str = "
    SELECT quote_ident(schemaname), CAST(COALESCE(array_position(current_schemas(false), schemaname), 0) AS BIGINT)
    FROM pg_tables WHERE tablename IN ('_sqlx_migrations', 'searches', 'chunks', 'kernels')
    GROUP BY schemaname HAVING COUNT(*) = 4 ORDER BY 2, 1";

/// A connection whose current schema is the first of its search path that holds our tables, if any does.
pub async fn open(url: &str, purpose: Purpose) -> Result<AnyConnection> {
    let mut connection = connect::connect(url, purpose != Purpose::Read).await?;
    within(super::PREPARE_TIMEOUT, set_up(&mut connection, purpose)).await?;
    Ok(connection)
}

async fn set_up(connection: &mut AnyConnection, purpose: Purpose) -> Result<()> {
    let version = query_scalar("SELECT current_setting('server_version_num')");
    let version: String = version.fetch_one(&mut *connection).await?;
    let version = version.parse::<u32>()? / 10_000;
    ensure!(version >= LEAST_VERSION, "it is Postgres {version}, and hecke needs {LEAST_VERSION} or later");
    // Within a minute, these free the locks of a coordinator whose machine has died.
    let keepalives = "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10;
                      SET tcp_keepalives_count = 3; SET tcp_user_timeout = 60000";
    raw_sql(keepalives).execute(&mut *connection).await?;
    let schemas: Vec<(String, i64)> = query_as(OUR_SCHEMAS).fetch_all(&mut *connection).await?;
    match (schemas.iter().find(|(_, place)| *place > 0), schemas.first()) {
        (Some((schema, _)), _) => {
            query("SELECT set_config('search_path', $1, false)").bind(schema).execute(connection).await?;
        }
        (None, Some((schema, _))) => {
            let instead = if purpose.creates() { ", so a second set is made" } else { "" };
            warn!("the schema {schema} has hecke's tables, but is not in this user's search_path{instead}");
        }
        (None, None) => {}
    }
    Ok(())
}

/// The file of the only authorities that psql would trust for this URL, if it would trust only those.
pub fn authorities(url: &str) -> Option<PathBuf> {
    tls::Tls::of(&settings::Settings::of(url).ok()?).ok()?.authorities
}

/// A coordinator's connection, as the server knows it.
pub struct Session {
    /// Its process, and when that started.
    backend: String,
    /// The id of the table `coordinator`, which a restore changes. It is also the key of the lock.
    table: i64,
    has_lock: bool,
}

const BACKEND: &str = "pid || ' ' || EXTRACT(epoch FROM backend_start)";
const TABLE: &str = "SELECT CAST(CAST(to_regclass('coordinator') AS oid) AS BIGINT)";

impl Session {
    /// Fails while a dump is being restored. That fills the tables one by one, and adds their foreign keys last.
    pub async fn of(connection: &mut AnyConnection) -> Result<Self> {
        let select = format!(
            "SELECT {BACKEND}, ({TABLE}),
                 (SELECT COUNT(*) FROM pg_constraint WHERE contype = 'f' AND confrelid = to_regclass('searches'))
             FROM pg_stat_activity WHERE pid = pg_backend_pid()"
        );
        let (backend, table, keys): (String, Option<i64>, i64) =
            query_as(sqlx::AssertSqlSafe(select)).fetch_one(connection).await?;
        match table {
            Some(table) if keys >= 4 => Ok(Self { backend, table, has_lock: false }),
            _ => anyhow::bail!("its tables lack their foreign keys, as they do until a restore has ended"),
        }
    }

    /// Tries for a lock that lasts as long as the connection. Each schema has its own.
    pub async fn lock(&mut self, connection: &mut AnyConnection) -> Result<bool> {
        if !self.has_lock {
            let lock = query_scalar("SELECT pg_try_advisory_lock($1)").bind(self.table);
            self.has_lock = lock.fetch_one(connection).await?;
        }
        Ok(self.has_lock)
    }

    /// Fails if the tables have been made anew.
    pub async fn check(&self, connection: &mut AnyConnection) -> Result<()> {
        let table: Option<i64> = query_scalar(TABLE).fetch_one(connection).await?;
        ensure!(table == Some(self.table), Replaced);
        Ok(())
    }

    /// Ends this session from another. The server may not know that it is lost, and would keep its locks.
    pub async fn end(&self, connection: &mut AnyConnection) {
        // A pooler hands a lost session's process on to other clients, once it has dropped the lock.
        let end = format!(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
             WHERE {BACKEND} = $1 AND pid <> pg_backend_pid()
               AND (NOT $2 OR pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted))"
        );
        // A site may forbid it. The keepalives then do it, later.
        let end = query(sqlx::AssertSqlSafe(end)).bind(&self.backend).bind(self.has_lock);
        let _ = end.execute(connection).await;
    }
}

/// Whether some coordinator holds the lock.
pub async fn is_claimed(connection: &mut AnyConnection) -> Result<bool> {
    let held = "SELECT EXISTS (SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
                    WHERE d.datname = current_database() AND l.locktype = 'advisory' AND l.granted
                      AND l.classid = 0 AND l.objid = to_regclass('coordinator') AND l.objsubid = 1)";
    Ok(query_scalar(held).fetch_one(connection).await?)
}
