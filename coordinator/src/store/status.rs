//! Reading how the searches stand.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use anyhow::Result;
use hecke_proto::Bucket;
use sqlx::any::AnyRow;
use sqlx::{Row, query, query_as};

use super::{Columns, Store, search_id};
use crate::method;
use crate::model::{Found, Live, Overview, SearchId, SearchStatus, ShutOut, State};

/// A coordinator that has written nothing for this long is taken to be dead, unless it holds its lock.
const STALE: Duration = Duration::from_secs(15);

impl Store {
    /// What the running coordinator last wrote about itself, if one runs.
    pub(crate) async fn live(&mut self) -> Result<Option<Live>> {
        let row = query("SELECT live FROM coordinator").fetch_one(&mut self.connection).await?;
        let Ok(Some(live)) = row.parsed::<Option<Live>>("live") else { return Ok(None) };
        // It cannot write about itself during a long write of a round.
        Ok((silence(&live).is_none() || self.is_claimed().await?).then_some(live))
    }

    /// The status of every search, or of the one named.
    pub async fn overview(&mut self, name: Option<&str>) -> Result<Overview> {
        let (live, has_candidates) = (self.live().await?, self.has_candidates);
        let mut snapshot = self.read().await?;
        let only = match name {
            Some(name) => Some(search_id(&mut snapshot, name).await?),
            None => None,
        };

        let select = "SELECT o.worker, o.reason, o.since, s.name FROM shut_out o
                      LEFT JOIN searches s ON s.id = o.search_id ORDER BY o.since, o.worker";
        let shut_out = |row: AnyRow| {
            Ok(ShutOut {
                name: row.try_get(0)?,
                reason: row.try_get(1)?,
                since: row.try_get(2)?,
                search: row.try_get(3)?,
            })
        };
        let shut_out: Vec<ShutOut> = query(select).try_map(shut_out).fetch_all(&mut *snapshot).await?;

        // The cross join makes SQLite look up each search's buckets, and not scan them all.
        let select = "SELECT b.* FROM searches s CROSS JOIN buckets b
                      WHERE b.search_id = s.id AND b.length = s.length AND ($1 IS NULL OR s.id = $1) ORDER BY b.projlength";
        let mut buckets: HashMap<i64, Vec<AnyRow>> = HashMap::new();
        for row in query(select).bind(only).fetch_all(&mut *snapshot).await? {
            buckets.entry(row.number("search_id")?).or_default().push(row);
        }

        let mut unverified: HashMap<i64, i64> = HashMap::new();
        if has_candidates {
            let select = "SELECT search_id, COUNT(*) FROM met_candidates WHERE tried = 1 GROUP BY search_id";
            unverified.extend(query_as::<_, (i64, i64)>(select).fetch_all(&mut *snapshot).await?);
        }

        let select = "SELECT search_id, summit_length, kernel_of, COUNT(*) AS count FROM kernels
                      WHERE search_id IS NOT NULL AND ($1 IS NULL OR search_id = $1) GROUP BY search_id, summit_length, kernel_of";
        let mut found: HashMap<i64, Vec<AnyRow>> = HashMap::new();
        for row in query(select).bind(only).fetch_all(&mut *snapshot).await? {
            found.entry(row.number("search_id")?).or_default().push(row);
        }

        let select = "SELECT * FROM searches WHERE $1 IS NULL OR id = $1 ORDER BY id";
        let status = |row: &AnyRow| {
            let (id, state, name): (i64, State, String) =
                (row.number("id")?, row.parsed("state")?, row.plain("name")?);
            let mut in_hand = live.iter().flat_map(|live| &live.searches);
            let running = in_hand.find(|search| search.id == SearchId(id) && state == State::Queued);
            let mut waiting = live.iter().flat_map(|live| &live.waiting);
            let waiting = waiting.find(|(search, _)| *search == SearchId(id) && state == State::Queued);
            let (children_scored, seconds): (u64, f64) =
                (row.number("children_scored")?, row.plain("seconds")?);
            let (length, params) = (row.number("length")?, row.params()?);
            let kind = |row: &AnyRow| {
                Ok(Found {
                    summit_length: row.number("summit_length")?,
                    kernel_of: row.parsed("kernel_of")?,
                    count: row.number("count")?,
                })
            };
            let found: Vec<Found> = found.get(&id).into_iter().flatten().map(kind).collect::<Result<_>>()?;
            let overall_rate = if seconds > 0.0 { children_scored as f64 / seconds } else { 0.0 };
            let own_shut_out = shut_out.iter().filter(|worker| worker.search.as_ref() == Some(&name));
            anyhow::Ok(SearchStatus {
                state: if running.is_some() { State::Running } else { state },
                outcome: row.parsed("outcome")?,
                reason: row.plain("reason")?,
                waiting_for: waiting.map(|(_, what)| what.clone()),
                statement: method::of(&params).statement(&params, length, &found),
                params,
                limits: row.limits()?,
                length,
                frontier_size: row.number("frontier_size")?,
                frontier_digest: row.plain("frontier_digest")?,
                children_scored,
                kernels_found: found.iter().map(|found| found.count).sum(),
                unverified: unverified.get(&id).map_or(0, |&count| count as u64),
                seconds,
                rate: running.and_then(|running| running.rate).unwrap_or(overall_rate),
                // A round may have been stored since the coordinator last wrote about itself.
                round: running.and_then(|running| running.round).filter(|round| round.to_length > length),
                buckets: buckets.get(&id).into_iter().flatten().map(bucket).collect::<Result<_>>()?,
                shut_out: own_shut_out.map(|worker| worker.name.clone()).collect(),
                name,
            })
        };
        let (mut searches, mut damaged) = (Vec::new(), BTreeMap::new());
        for row in query(select).bind(only).fetch_all(&mut *snapshot).await? {
            match status(&row) {
                Ok(search) => searches.push(search),
                Err(error) if only.is_some() => return Err(error.context("the search has failed")),
                Err(error) => drop(damaged.insert(row.plain("name").unwrap_or_default(), error.to_string())),
            }
        }
        snapshot.commit().await?;
        let silent_seconds = live.as_ref().and_then(silence).map(|silence| silence.as_secs());
        let idle_share = live.as_ref().and_then(|live| live.idle_share);
        let (coordinator, workers) = live.map(|live| (live.coordinator, live.workers)).unzip();
        Ok(Overview {
            coordinator,
            silent_seconds,
            idle_share,
            searches,
            damaged,
            workers: workers.unwrap_or_default(),
            shut_out,
        })
    }

    /// A search's buckets at each length, from length 1.
    pub async fn history(&mut self, name: &str) -> Result<Vec<Vec<Bucket>>> {
        let id = search_id(&mut self.connection, name).await?;
        let select =
            query("SELECT * FROM buckets WHERE search_id = $1 AND length > 0 ORDER BY length, projlength");
        let mut lengths: Vec<Vec<Bucket>> = Vec::new();
        for row in select.bind(id).fetch_all(&mut self.connection).await? {
            let length = usize::from(row.number::<u16>("length")?);
            lengths.resize_with(length, Vec::new);
            lengths[length - 1].push(bucket(&row)?);
        }
        Ok(lengths)
    }
}

fn silence(live: &Live) -> Option<Duration> {
    live.written.elapsed().ok().filter(|&silence| silence >= STALE)
}

fn bucket(row: &AnyRow) -> Result<Bucket> {
    Ok(Bucket { projlength: row.number("projlength")?, seen: row.number("seen")?, kept: row.number("kept")? })
}
