//! Reading a search for its next round, and storing that round.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use hecke::runtime::Backend;
use hecke_proto::Params;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, AssertSqlSafe, query, raw_sql};

use super::searches::Life;
use super::{Columns, Location, Owner, Store, candidates, chunks, kernels, search_id};
use crate::method;
use crate::model::{FrontierBraid, Limits, Origin, SearchId, State};
use crate::round::record::LazyRows;
use crate::round::{Advance, Frontier, Summary};
use crate::search::{Candidate, Find, Verdicts, lowest};

/// How many bytes of frontiers are stored in Postgres before the room of the old ones is taken back.
const VACUUM_AFTER: usize = 400_000;

/// A search, ready for its next round.
pub struct Loaded {
    pub name: String,
    pub params: Params,
    pub limits: Limits,
    pub frontier: Arc<dyn Frontier>,
    /// Of that round, if it was begun.
    pub checkpoint: Vec<u8>,
    pub kernels_found: u64,
    /// The time spent in its rounds so far.
    pub seconds: f64,
}

/// Which frontier of a search is meant. A store that has it also has every round before it.
#[derive(PartialEq, Eq)]
pub struct Mark {
    length: u32,
    pub(super) digest: String,
}

impl Mark {
    pub fn of(frontier: &dyn Frontier) -> Self {
        let Summary { length, digest, .. } = frontier.summary();
        Self { length, digest: format!("{digest:016x}") }
    }

    /// That of the stored frontier, unless the search has gone, or another has its id.
    async fn stored(connection: &mut AnyConnection, id: SearchId, params: &Params) -> Result<Option<Self>> {
        let select = query("SELECT params, stored_length, stored_digest FROM searches WHERE id = $1");
        let Some(row) = select.bind(id.0).fetch_optional(connection).await? else { return Ok(None) };
        let mark = Self { length: row.number("stored_length")?, digest: row.plain("stored_digest")? };
        Ok((row.params()? == *params).then_some(mark))
    }
}

/// What became of a round.
pub enum Storing {
    Stored,
    /// The store is not where the round began. A failover or a restored backup has taken rounds away, and
    /// this one on top would hide the gap.
    Elsewhere,
}

/// A round to be stored. Storing it twice is the same as storing it once.
pub struct Saved {
    pub params: Params,
    /// The frontier that it began with.
    pub from: Mark,
    pub advance: Advance,
    pub verdicts: Verdicts,
    /// The time spent in all of the search's rounds.
    pub seconds: f64,
}

impl Saved {
    /// This and the round after it, to be stored as one. A round that was cut short is always stored alone.
    pub fn then(mut self, next: Self) -> Self {
        self.advance.frontier = next.advance.frontier;
        self.advance.buckets.extend(next.advance.buckets);
        self.verdicts.0.extend(next.verdicts.0);
        Self { seconds: next.seconds, ..self }
    }
}

/// Candidates whose round has not ended.
pub struct Waiting {
    pub params: Params,
    pub candidates: Vec<Candidate>,
}

/// A round that has not ended.
pub struct Unfinished {
    pub params: Params,
    pub from: Mark,
    /// Those of its checkpoint. There are none if it must start again.
    pub rows: LazyRows,
}

/// A search that wants to run, with its parameters and limits unless they are damaged.
pub type Queued = (SearchId, Result<(Params, Limits)>);

/// The frontier of a search, from its row and its chunks.
fn read_frontier(row: &AnyRow, params: &Params, chunks: Vec<Vec<u8>>) -> Result<Arc<dyn Frontier>> {
    let (method, length) = (method::of(params), row.number("stored_length")?);
    let frontier = match length == params.start_length() {
        true => method.start(params),
        false => method.read(params, length, row.number::<u8>("stored_exhaustive")? != 0, chunks)?,
    };
    ensure!(
        Mark::of(&*frontier) == Mark { length, digest: row.plain("stored_digest")? },
        "it does not match its digest"
    );
    Ok(frontier)
}

impl Store {
    /// The lowest braids of a search's stored frontier.
    pub async fn frontier(&mut self, name: &str, count: usize) -> Result<Vec<FrontierBraid>> {
        let mut snapshot = self.read().await?;
        let id = search_id(&mut snapshot, name).await?;
        let row = query("SELECT * FROM searches WHERE id = $1").bind(id).fetch_one(&mut *snapshot).await?;
        let (params, (rows, _)) = (row.params()?, chunks::read(&mut snapshot, SearchId(id)).await?);
        snapshot.commit().await?;
        let frontier = read_frontier(&row, &params, rows).context("the stored frontier is damaged")?;
        let is_empty = frontier.braids().iter().all(|words| words.length() == 0);
        ensure!(
            !is_empty,
            "the search `{name}` holds no braids: it is exhaustive, or has not stored a whole round"
        );
        let backend = Backend::from_environment().map_err(|error| anyhow!(error))?;
        tokio::task::spawn_blocking(move || lowest(&params, &frontier.braids(), count, backend)).await?
    }
}

impl Owner {
    /// The searches that want to run, the oldest first.
    pub async fn queued(&mut self, name: Option<&str>, most: usize) -> Result<Vec<Queued>> {
        let select = "SELECT id, params, max_length, stop_after FROM searches
                      WHERE state = 'queued' AND ($1 IS NULL OR name = $1) ORDER BY id LIMIT $2";
        let rows = query(select)
            .bind(name.map(String::from))
            .bind(most as i64)
            .fetch_all(&mut self.store.connection)
            .await?;
        self.check().await?;
        let settings = |row: &AnyRow| Ok((row.params()?, row.limits()?));
        rows.iter().map(|row| Ok((SearchId(row.number("id")?), settings(row)))).collect()
    }

    /// Reads a search, unless it is no longer queued. The inner error is damage to its frontier.
    pub async fn load(&mut self, id: SearchId) -> Result<Option<Result<Loaded>>> {
        let mut transaction = self.fenced().await?;
        let select = query("SELECT * FROM searches WHERE id = $1").bind(id.0);
        let Some(row) = select.fetch_optional(&mut *transaction).await? else { return Ok(None) };
        let life = Life::lock(&mut transaction, id.0).await?.settle(&mut transaction, id.0).await?;
        let (rows, checkpoint) = chunks::read(&mut transaction, id).await?;
        transaction.commit().await?;
        let Life { limits, kernels_found, .. } = life;
        let read = || {
            let (params, name, seconds) = (row.params()?, row.plain("name")?, row.plain("seconds")?);
            let frontier = read_frontier(&row, &params, rows)?;
            let Summary { length, size, .. } = frontier.summary();
            ensure!(size > 0 && length < limits.max_length, "it does not match its digest");
            Ok(Loaded { name, params, limits, frontier, checkpoint, kernels_found, seconds })
        };
        Ok((life.state == State::Queued).then(|| read().context("the stored frontier is damaged")))
    }

    /// Stores a round in one transaction. Its frontier replaces the one before.
    pub async fn save(&mut self, id: SearchId, saved: &Saved) -> Result<Storing> {
        let Saved { advance: Advance { frontier, buckets, is_cut, .. }, verdicts, .. } = saved;
        let (mark, Summary { length, size, is_complete, .. }) = (Mark::of(&**frontier), frontier.summary());
        let mut transaction = self.fenced().await?;
        match Mark::stored(&mut transaction, id, &saved.params).await? {
            Some(stored) if stored == saved.from => {}
            // An earlier attempt was committed, though no word of that came back.
            Some(stored) if stored == mark => return Ok(Storing::Stored),
            _ => return Ok(Storing::Elsewhere),
        }
        let written = if *is_cut {
            chunks::write_checkpoint(&mut transaction, id, &[]).await?
        } else {
            let update = query(
                "UPDATE searches SET stored_length = $2, stored_digest = $3, stored_exhaustive = $4 WHERE id = $1",
            );
            let update = update.bind(id.0).bind(i64::from(length)).bind(&mark.digest);
            update.bind(i64::from(is_complete)).execute(&mut *transaction).await?;
            chunks::write_frontier(&mut transaction, id, frontier.rows(&saved.params)).await?
        };

        // A round that was cut short has left rows for these lengths.
        let first = i64::from(length) + 1 - buckets.len() as i64;
        let update = "UPDATE searches SET length = $2, frontier_size = $3, frontier_digest = $4, seconds = $5,
                          children_scored = children_scored + $6 - (SELECT CAST(COALESCE(SUM(seen), 0) AS BIGINT)
                                                                    FROM buckets WHERE search_id = $1 AND length >= $7)
                      WHERE id = $1";
        let update = query(update).bind(id.0).bind(i64::from(length)).bind(size as i64);
        let update =
            update.bind(&mark.digest).bind(saved.seconds).bind(saved.advance.children_scored() as i64);
        update.bind(first).execute(&mut *transaction).await?;
        let delete =
            query("DELETE FROM buckets WHERE search_id = $1 AND length >= $2").bind(id.0).bind(first);
        delete.execute(&mut *transaction).await?;
        let rows = (first..).zip(buckets).flat_map(|(length, buckets)| {
            buckets.iter().map(move |bucket| {
                format!("({},{length},{},{},{})", id.0, bucket.projlength, bucket.seen, bucket.kept)
            })
        });
        for rows in rows.collect::<Vec<_>>().chunks(5000) {
            // These are all integers.
            raw_sql(AssertSqlSafe(format!("INSERT INTO buckets VALUES {}", rows.join(","))))
                .execute(&mut *transaction)
                .await?;
        }

        for (Candidate { worker, .. }, find) in &verdicts.0 {
            if let Some(Find { verified, provenance }) = find {
                kernels::insert(&mut transaction, verified, Origin::Search, Some((id, worker)), provenance)
                    .await?;
            }
        }
        candidates::settle(&mut transaction, id, &saved.params, verdicts).await?;
        Life::lock(&mut transaction, id.0).await?.settle(&mut transaction, id.0).await?;
        transaction.commit().await?;
        self.vacuum(written).await?;
        Ok(Storing::Stored)
    }

    /// Stores candidates until they are tried, unless their search has gone.
    pub async fn meet(&mut self, id: SearchId, Waiting { params, candidates }: &Waiting) -> Result<()> {
        let mut transaction = self.fenced().await?;
        if Mark::stored(&mut transaction, id, params).await?.is_some() {
            for candidate in candidates {
                candidates::insert(&mut transaction, id, params, candidate, false).await?;
            }
        }
        Ok(transaction.commit().await?)
    }

    /// Tries the candidates of a search's dropped work, and stores what comes of them.
    pub async fn rescue(&mut self, id: SearchId) -> Result<()> {
        let Some(rescued) = self.store.rescue(id).await? else { return Ok(()) };
        let mut transaction = self.fenced().await?;
        rescued.store(&mut transaction, id).await?;
        Ok(transaction.commit().await?)
    }

    /// Stores how far a round has come, in place of its last checkpoint.
    pub async fn checkpoint(&mut self, id: SearchId, round: &Unfinished) -> Result<Storing> {
        let rows = &*round.rows;
        let mut transaction = self.fenced().await?;
        if Mark::stored(&mut transaction, id, &round.params).await?.as_ref() != Some(&round.from) {
            return Ok(Storing::Elsewhere);
        }
        let written = chunks::write_checkpoint(&mut transaction, id, rows).await?;
        transaction.commit().await?;
        self.vacuum(written).await?;
        Ok(Storing::Stored)
    }

    /// Postgres keeps deleted rows until a vacuum, and its own comes once a minute at best.
    async fn vacuum(&mut self, written: usize) -> Result<()> {
        self.unvacuumed += written;
        if matches!(self.store.location, Location::Postgres(_)) && self.unvacuumed >= VACUUM_AFTER {
            self.unvacuumed = 0;
            let vacuum = raw_sql("VACUUM (SKIP_LOCKED, TRUNCATE false) chunks");
            vacuum.execute(&mut self.store.connection).await?;
        }
        Ok(())
    }

    /// Ends a search that cannot go on.
    pub async fn fail(&mut self, id: SearchId, reason: &str) -> Result<()> {
        let mut transaction = self.fenced().await?;
        let update = "UPDATE searches SET state = 'done', outcome = 'failed', reason = $2 WHERE id = $1 AND state <> 'done'";
        query(update).bind(id.0).bind(reason).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }
}
