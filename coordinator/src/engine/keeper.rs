//! The task that holds the database for a running coordinator. It carries out one order at a time,
//! so whatever it reads already shows all that it was told to write before.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tracing::warn;

use crate::model::{Live, SearchId};
use crate::store::{Damaged, Loaded, Owner, Queued, Saved, Storing, Unfinished, Waiting, within};

/// The most searches that run at once. Later ones wait their turn.
const MOST_SEARCHES: usize = 64;
/// Of a round's memory, of which the store takes a ninth.
const SLOWEST_BYTES_A_SECOND: u64 = 18_000_000;

pub enum Order {
    /// List the queued searches.
    Poll,
    Load(SearchId),
    Save(SearchId, Box<Saved>),
    Checkpoint(SearchId, Box<Unfinished>),
    Meet(SearchId, Box<Waiting>),
    /// Try the candidates of its dropped work.
    Rescue(SearchId),
    Fail(SearchId, String),
    /// Warn if the search of this name has vanished from the store.
    Miss(String),
    ShutOut {
        worker: Arc<str>,
        reason: String,
        search: Option<SearchId>,
    },
    Publish(Option<Live>),
}

pub enum Reply {
    Queued(Vec<Queued>),
    /// `None` if the search is no longer queued.
    Loaded(SearchId, Option<Result<Box<Loaded>>>),
    /// An order about this search is carried out.
    Stored(SearchId),
    /// A round is not stored, because the store is not where the round began.
    Elsewhere(SearchId),
    /// An order about this search met a damaged row.
    Damaged(SearchId, String),
    Noted,
}

impl Reply {
    fn about(id: SearchId, storing: Storing) -> Self {
        match storing {
            Storing::Stored => Self::Stored(id),
            Storing::Elsewhere => Self::Elsewhere(id),
        }
    }
}

impl Order {
    /// How long its first attempt may take. A server that has vanished without a word is noticed only by this.
    fn deadline(&self) -> Duration {
        let more = match self {
            Self::Save(_, saved) => {
                (saved.advance.frontier.memory(&saved.params) / SLOWEST_BYTES_A_SECOND).max(30)
            }
            Self::Checkpoint(..) => 30,
            Self::Load(_) => 270,
            _ => 0,
        };
        Duration::from_secs(30 + more)
    }

    async fn attempt(&self, owner: &mut Owner, only: Option<&str>) -> Result<Reply> {
        match self {
            Self::Poll => owner.queued(only, MOST_SEARCHES).await.map(Reply::Queued),
            Self::Load(id) => {
                Ok(Reply::Loaded(*id, owner.load(*id).await?.map(|loaded| loaded.map(Box::new))))
            }
            Self::Save(id, saved) => {
                let storing = owner.save(*id, saved).await?;
                owner.rescue(*id).await.map(|()| Reply::about(*id, storing))
            }
            Self::Meet(id, waiting) => owner.meet(*id, waiting).await.map(|()| Reply::Stored(*id)),
            Self::Rescue(id) => owner.rescue(*id).await.map(|()| Reply::Noted),
            Self::Checkpoint(id, round) => Ok(Reply::about(*id, owner.checkpoint(*id, round).await?)),
            Self::Miss(name) => {
                if !owner.store().has_search(name).await? {
                    warn!(search = name, "the database has gone back to before this search was submitted");
                }
                Ok(Reply::Noted)
            }
            Self::Fail(id, reason) => owner.fail(*id, reason).await.map(|()| Reply::Stored(*id)),
            Self::ShutOut { worker, reason, search } => {
                owner.shut_out(worker, reason, *search).await.map(|()| Reply::Noted)
            }
            Self::Publish(live) => owner.publish(live.as_ref()).await.map(|()| Reply::Noted),
        }
    }
}

/// Carries out orders until there are no more. With `only`, it lists no search of another name.
pub async fn keep(
    mut owner: Owner,
    only: Option<String>,
    mut orders: UnboundedReceiver<Order>,
    answers: UnboundedSender<Reply>,
) -> Result<Owner> {
    while let Some(order) = orders.recv().await {
        let mut deadline = order.deadline();
        let answer = loop {
            let started = Instant::now();
            let outcome = within(deadline, order.attempt(&mut owner, only.as_deref())).await;
            if let (
                Err(error),
                Order::Load(id) | Order::Save(id, _) | Order::Checkpoint(id, _) | Order::Meet(id, _),
            ) = (&outcome, &order)
                && error.is::<Damaged>()
            {
                break Reply::Damaged(*id, error.to_string());
            }
            // The database may only be slow.
            deadline = deadline.max(2 * started.elapsed());
            if let Some(answer) = owner.recover(outcome).await? {
                break answer;
            }
        };
        let _ = answers.send(answer);
    }
    Ok(owner)
}
