//! Submitting searches, and changing their states.

use anyhow::{Result, bail};
use sqlx::{AnyConnection, query};

use super::{Columns, Mark, Store, search_id};
use crate::method;
use crate::model::{Control, Limits, Outcome, SearchId, Standing, State};
use crate::search::Submission;
use crate::text::label;

/// The part of a search's row that decides whether it goes on.
pub(super) struct Life {
    pub state: State,
    pub outcome: Option<Outcome>,
    pub limits: Limits,
    length: u32,
    frontier_size: u64,
    pub kernels_found: u64,
}

impl Life {
    /// Reads it, and locks its row until the transaction ends.
    pub async fn lock(connection: &mut AnyConnection, id: i64) -> Result<Self> {
        query("UPDATE searches SET state = state WHERE id = $1").bind(id).execute(&mut *connection).await?;
        let select = "SELECT state, outcome, max_length, stop_after, length, frontier_size,
                             (SELECT COUNT(*) FROM kernels WHERE search_id = $1) AS kernels_found
                      FROM searches WHERE id = $1";
        let row = query(select).bind(id).fetch_one(connection).await?;
        Ok(Self {
            state: row.parsed("state")?,
            outcome: row.parsed("outcome")?,
            limits: row.limits()?,
            length: row.number("length")?,
            frontier_size: row.number("frontier_size")?,
            kernels_found: row.number("kernels_found")?,
        })
    }

    /// Writes it back. A search ends if it has reached its limits, and is queued again if
    /// it had ended and they have moved. A cancelled or failed one stays so.
    pub async fn settle(mut self, connection: &mut AnyConnection, id: i64) -> Result<Self> {
        if !matches!(self.outcome, Some(Outcome::Cancelled | Outcome::Failed)) {
            self.outcome = self.limits.outcome(self.length, self.frontier_size, self.kernels_found);
        }
        self.state = match (self.outcome, self.state) {
            (Some(_), _) => State::Done,
            (None, State::Paused) => State::Paused,
            (None, _) => State::Queued,
        };
        let update = "UPDATE searches SET state = $2, outcome = $3, max_length = $4, stop_after = $5,
                          reason = CASE WHEN $3 = 'failed' THEN reason END
                      WHERE id = $1";
        let update = query(update).bind(id).bind(label(self.state)).bind(self.outcome.map(label));
        update
            .bind(i64::from(self.limits.max_length))
            .bind(i64::from(self.limits.stop_after))
            .execute(connection)
            .await?;
        Ok(self)
    }

    fn standing(&self) -> Standing {
        match self.outcome {
            Some(Outcome::Found) => Standing::Found,
            Some(Outcome::MaxLength) => Standing::AtLength(self.length),
            Some(Outcome::Exhausted) => Standing::Exhausted,
            Some(Outcome::Cancelled) => Standing::Cancelled,
            Some(Outcome::Failed) => Standing::Failed,
            None if self.state == State::Paused => Standing::Paused,
            None => Standing::Queued,
        }
    }
}

impl Store {
    pub async fn has_search(&mut self, name: &str) -> Result<bool> {
        let select = query("SELECT id FROM searches WHERE name = $1").bind(name);
        Ok(select.fetch_optional(&mut self.connection).await?.is_some())
    }

    /// The names of the searches that have failed.
    pub async fn failed(&mut self) -> Result<Vec<String>> {
        let select = query("SELECT name FROM searches WHERE outcome = 'failed' ORDER BY id");
        let rows = select.fetch_all(&mut self.connection).await?;
        Ok(rows.iter().filter_map(|row| row.plain("name").ok()).collect())
    }

    /// The greatest length that a search would have after this submission.
    pub async fn max_length(&mut self, submission: &Submission) -> Result<u32> {
        let select = query("SELECT max_length FROM searches WHERE name = $1").bind(&submission.name);
        match select.fetch_optional(&mut self.connection).await? {
            Some(row) if submission.limits.max_length.is_none() => row.number("max_length"),
            _ => Ok(submission.first_limits()?.max_length),
        }
    }

    /// Refuses a submission whose name stands for other parameters, without writing anything.
    pub async fn check_name(&mut self, submission: &Submission) -> Result<()> {
        let select = query("SELECT params FROM searches WHERE name = $1").bind(&submission.name);
        select
            .fetch_optional(&mut self.connection)
            .await?
            .map_or(Ok(()), |row| Ok(submission.check_same(&row.params()?)?))
    }

    /// Queues searches, all or none. One that exists with the same parameters takes the new limits.
    /// Returns what has become of each.
    pub async fn submit(&mut self, submissions: &[Submission]) -> Result<Vec<Standing>> {
        let mut transaction = self.write().await?;
        let mut states = Vec::new();
        for submission @ Submission { name, params, limits } in submissions {
            let insert = "INSERT INTO searches (name, params, max_length, stop_after, state, length, frontier_size,
                              frontier_digest, children_scored, seconds, stored_length, stored_digest, stored_exhaustive)
                          VALUES ($1, $2, $3, $4, 'queued', $6, $7, $5, 0, 0, $6, $5, 1) ON CONFLICT (name) DO NOTHING";
            let Limits { max_length, stop_after } = submission.first_limits()?;
            let start = method::of(params).start(params);
            let insert = query(insert).bind(name).bind(params.to_json()).bind(i64::from(max_length));
            insert
                .bind(i64::from(stop_after))
                .bind(Mark::of(&*start).digest)
                .bind(i64::from(start.summary().length))
                .bind(start.summary().size as i64)
                .execute(&mut *transaction)
                .await?;
            let row = query("SELECT id, params FROM searches WHERE name = $1")
                .bind(name)
                .fetch_one(&mut *transaction)
                .await?;
            submission.check_same(&row.params()?)?;
            let mut life = Life::lock(&mut transaction, row.number("id")?).await?;
            life.limits = limits.over(life.limits);
            life.limits.max_length = life.limits.max_length.max(life.length);
            states.push(life.settle(&mut transaction, row.number("id")?).await?.standing());
        }
        transaction.commit().await?;
        Ok(states)
    }

    /// Changes searches, all or none. Returns what has become of each.
    pub async fn control(&mut self, names: &[String], control: Control) -> Result<Vec<Standing>> {
        let mut transaction = self.write().await?;
        let (mut states, mut ids) = (Vec::new(), Vec::new());
        for name in names {
            let id = search_id(&mut transaction, name).await?;
            let mut life = Life::lock(&mut transaction, id).await?;
            match control {
                Control::Pause | Control::Cancel if life.state == State::Done => {}
                Control::Pause => life.state = State::Paused,
                Control::Cancel => life.outcome = Some(Outcome::Cancelled),
                Control::Resume => (life.state, life.outcome) = (State::Queued, None),
                Control::Extend(limits) => {
                    life.limits = limits.over(life.limits);
                    let row = query("SELECT params FROM searches WHERE id = $1")
                        .bind(id)
                        .fetch_one(&mut *transaction)
                        .await?;
                    method::check_length(&row.params()?, life.limits.max_length)?;
                    if life.limits.max_length < life.length {
                        bail!("the search `{name}` is already at length {}", life.length);
                    }
                }
            }
            states.push(life.settle(&mut transaction, id).await?.standing());
            ids.push(SearchId(id));
        }
        transaction.commit().await?;
        for id in ids {
            if let Some(rescued) = self.rescue(id).await? {
                let mut transaction = self.write().await?;
                rescued.store(&mut transaction, id).await?;
                transaction.commit().await?;
            }
        }
        Ok(states)
    }
}
