//! The task that holds the database for a running coordinator. It does one job at a time, in order,
//! so whatever it reads already shows all that it was told to write before.

use std::sync::Arc;

use anyhow::Result;
use hecke_proto::Params;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};

use crate::model::{Limits, Live, SearchId};
use crate::store::{Loaded, Owner, Saved, Store};

/// The most searches that run at once. Later ones wait their turn.
const MOST_SEARCHES: usize = 64;

pub enum Job {
    /// List the queued searches.
    Poll,
    Load(SearchId),
    Save(SearchId, Box<Saved>),
    Fail(SearchId, String),
    ShutOut {
        worker: Arc<str>,
        reason: String,
        search: Option<SearchId>,
    },
    Publish(Option<Live>),
}

pub enum Answer {
    Queued(Vec<(SearchId, Params, Limits)>),
    /// `None` if the search is no longer queued.
    Loaded(SearchId, Option<Result<Box<Loaded>>>),
    /// A round or a failure is stored.
    Stored(SearchId),
    Noted,
}

/// Does jobs until there are no more. With `only`, it lists no search of another name.
pub async fn keep(
    mut owner: Owner,
    only: Option<String>,
    mut jobs: UnboundedReceiver<Job>,
    answers: UnboundedSender<Answer>,
) -> Result<Store> {
    while let Some(job) = jobs.recv().await {
        let answer = loop {
            let outcome = match &job {
                Job::Poll => owner.queued(only.as_deref(), MOST_SEARCHES).await.map(Answer::Queued),
                Job::Load(id) => {
                    owner.load(*id).await.map(|loaded| Answer::Loaded(*id, loaded.map(|l| l.map(Box::new))))
                }
                Job::Save(id, saved) => owner.save(*id, saved).await.map(|()| Answer::Stored(*id)),
                Job::Fail(id, reason) => owner.fail(*id, reason).await.map(|()| Answer::Stored(*id)),
                Job::ShutOut { worker, reason, search } => {
                    owner.shut_out(worker, reason, *search).await.map(|()| Answer::Noted)
                }
                Job::Publish(live) => owner.publish(live.as_ref()).await.map(|()| Answer::Noted),
            };
            if let Some(answer) = owner.recover(outcome).await? {
                break answer;
            }
        };
        let _ = answers.send(answer);
    }
    Ok(owner.into_store())
}
