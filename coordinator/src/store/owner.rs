//! The one coordinator that may advance a database.
//!
//! A lock turns a second coordinator away. Locks can be lost, to a network file system or a server's
//! restart, so each write also checks that no later coordinator has raised the epoch. An epoch is at least
//! the time of its claim in milliseconds, so that none is given out twice by a database that has gone back.

use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::{Result, bail, ensure};
use sqlx::{Any, AnyConnection, Connection, Transaction, query, query_scalar};
use tracing::{info, warn};

use super::errors::{Replaced, is_locked, is_transient};
use super::hold::{Hold, LockFile};
use super::{Location, Purpose, Store, explain, within};
use crate::Trouble;
use crate::model::{Live, SearchId};
use crate::room::Room;
use crate::text::timestamp;

/// How long a lock is waited for. A coordinator that was just killed may hold it for a moment.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);
/// Postgres keeps the lock of one whose machine has died for a minute.
const SILENT_LOCK_PATIENCE: Duration = Duration::from_secs(90);
/// How long a database may be away before the coordinator gives up. The job scripts' workers wait longer.
const OUTAGE_PATIENCE: Duration = Duration::from_secs(3600);
const ROLLBACK_TIMEOUT: Duration = Duration::from_secs(2);
const RECONNECT_TIMEOUT: Duration = Duration::from_secs(300);

/// Makes a call through an [`Owner`], and again for as long as the database is away.
macro_rules! patiently {
    ($owner:ident, $call:expr) => {
        loop {
            let outcome = $crate::store::within(std::time::Duration::from_secs(120), $call).await;
            if let Some(outcome) = $owner.recover(outcome).await.transpose() {
                break outcome;
            }
        }
    };
}
pub(crate) use patiently;

pub struct Owner {
    pub(super) store: Store,
    hold: Hold,
    epoch: i64,
    room: Room,
    _lock: Option<LockFile>,
    /// When the database stopped answering, and what was last logged of that.
    outage: Option<(Instant, String)>,
    /// The bytes of frontiers that were written since the last vacuum.
    pub(super) unvacuumed: usize,
}

impl Owner {
    /// Becomes the database's coordinator, unless it has one. If it `serves`, submissions are judged by its memory.
    pub async fn claim(mut store: Store, serves: bool) -> Result<Self> {
        let (lock, mut hold) = Self::lock(&mut store).await?;
        let mut transaction = store.write().await?;
        hold.count_write(&mut transaction).await?;
        let (room, now) = (Room::here(), UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64);
        let claim = query(
            "UPDATE coordinator SET epoch = CASE WHEN epoch < $1 THEN $1 ELSE epoch + 1 END, live = $2",
        );
        let live = serde_json::to_string(&Live::starting(serves.then_some(room)))?;
        claim.bind(now).bind(live).execute(&mut *transaction).await?;
        let epoch = query_scalar("SELECT epoch FROM coordinator").fetch_one(&mut *transaction).await?;
        transaction.commit().await?;
        hold.be_impatient(&mut store).await?;
        Ok(Self { store, hold, epoch, room, _lock: lock, outage: None, unvacuumed: 0 })
    }

    async fn lock(store: &mut Store) -> Result<(Option<LockFile>, Hold)> {
        let (file, mut hold) = match &store.location {
            Location::Sqlite(path) => (Some(LockFile::open(path)?), None),
            Location::Postgres(_) => (None, Some(Hold::take(store).await?)),
        };
        let (started, mut first_word, mut has_told) = (Instant::now(), None, false);
        while !(file.as_ref().is_some_and(LockFile::try_lock) || Hold::try_lock(hold.as_mut(), store).await?)
        {
            let live = store.live().await?;
            let word = live.as_ref().map(|live| live.written);
            let is_silent = file.is_none() && *first_word.get_or_insert(word) == word;
            if started.elapsed() >= if is_silent { SILENT_LOCK_PATIENCE } else { LOCK_PATIENCE } {
                let by = live.map(|live| live.coordinator);
                bail!(Trouble::DatabaseInUse { database: store.location.to_string(), by });
            }
            if started.elapsed() >= LOCK_PATIENCE && !std::mem::replace(&mut has_told, true) {
                warn!(
                    "a silent coordinator has the database; if its machine has died, that ends within a minute"
                );
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        Ok((file, if let Some(hold) = hold { hold } else { Hold::take(store).await? }))
    }

    pub fn store(&mut self) -> &mut Store {
        &mut self.store
    }

    pub fn room(&self) -> Room {
        self.room
    }

    pub async fn close(mut self) {
        self.hold.release(&mut self.store).await;
        self.store.close().await;
    }

    /// Takes the outcome of a call. `None` means that the database was away and may be back, and that the
    /// call should be made again.
    pub async fn recover<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        let mut error = match outcome {
            Ok(value) => {
                self.outage.take().inspect(|_| info!("the database is back"));
                return Ok(Some(value));
            }
            Err(error) => error,
        };
        if matches!(self.hold, Hold::Postgres(_)) {
            // sqlx sends a dropped transaction's rollback only with the connection's next message. Until then
            // its locks stay, and a restore would wait for them while we wait for the restore.
            let _ = within(ROLLBACK_TIMEOUT, self.store.connection.ping()).await;
        }
        // A file that is replaced in the middle of a call can fail in any way at all,
        if matches!(self.hold, Hold::Sqlite(_)) && self.check().await.is_err() {
            self.hold.release(&mut self.store).await;
            error = Replaced.into();
        }
        // and so can each connection to a database that is being restored or promoted.
        let mut may_pass = is_transient(&error);
        while may_pass {
            let is_locked = is_locked(&error);
            let (since, logged) = self.outage.get_or_insert_with(|| (Instant::now(), String::new()));
            let complaint =
                if is_locked { Trouble::Locked.to_string() } else { error.root_cause().to_string() };
            if *logged != complaint {
                warn!("waiting for the database: {complaint}");
                *logged = complaint;
            }
            let away = since.elapsed();
            may_pass = away < OUTAGE_PATIENCE;
            tokio::time::sleep(away.clamp(Duration::from_millis(100), Duration::from_secs(5))).await;
            if is_locked {
                return Ok(None);
            }
            match within(RECONNECT_TIMEOUT, self.reconnect()).await {
                Ok(()) => return Ok(None),
                Err(again) => error = again,
            }
        }
        Err(explain(error).context(format!("cannot go on with the database {}", self.store.location)))
    }

    async fn reconnect(&mut self) -> Result<()> {
        let location = self.store.location.clone();
        if matches!(location, Location::Sqlite(_)) {
            // Connections of one process to one file share a `-shm`, so the old one must go first.
            let stand_in = AnyConnection::connect("sqlite::memory:").await?;
            self.hold.release(&mut self.store).await;
            let _ = std::mem::replace(&mut self.store.connection, stand_in).close().await;
            self.hold = Hold::None;
        }
        let mut store = Store::connect(&location, Purpose::OwnAgain, None).await?;
        self.hold.end_session(&mut store).await;
        let mut hold = Hold::take(&mut store).await?;
        hold.be_impatient(&mut store).await?;
        // If the lock is held, it is by our own lost connection, or else the epoch will tell.
        Hold::try_lock(Some(&mut hold), &mut store).await?;
        (self.store, self.hold) = (store, hold);
        Ok(())
    }

    /// Fails if what was just read may be of a database that has been replaced.
    pub(super) async fn check(&mut self) -> Result<()> {
        self.hold.check(&mut self.store.connection).await
    }

    pub(super) async fn fenced(&mut self) -> Result<Transaction<'_, Any>> {
        let mut transaction = self.store.write().await?;
        // A lower epoch is that of a backup, or of a standby that missed the claim.
        let fence = query("UPDATE coordinator SET epoch = $1 WHERE epoch <= $1").bind(self.epoch);
        let is_ours = fence.execute(&mut *transaction).await?.rows_affected() == 1;
        self.hold.check(&mut transaction).await?;
        if !is_ours {
            let row = query("SELECT epoch FROM coordinator").fetch_optional(&mut *transaction).await?;
            ensure!(row.is_some(), Replaced);
            bail!("another coordinator has taken it over");
        }
        self.hold.count_write(&mut transaction).await?;
        Ok(transaction)
    }

    pub async fn shut_out(&mut self, worker: &str, reason: &str, search: Option<SearchId>) -> Result<()> {
        let mut transaction = self.fenced().await?;
        let upsert = "INSERT INTO shut_out (worker, reason, search_id, since)
                      VALUES ($1, $2, (SELECT id FROM searches WHERE id = $3), $4)
                      ON CONFLICT (worker) DO UPDATE SET reason = $2, search_id = excluded.search_id, since = $4";
        let upsert = query(upsert).bind(worker).bind(reason).bind(search.map(|id| id.0)).bind(timestamp());
        upsert.execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// Tells `coordinator status` what is under way, or that nothing is.
    pub async fn publish(&mut self, live: Option<&Live>) -> Result<()> {
        let live = live.map(serde_json::to_string).transpose()?;
        Hold::try_lock(Some(&mut self.hold), &mut self.store).await?;
        let mut transaction = self.fenced().await?;
        query("UPDATE coordinator SET live = $1").bind(live).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }
}
