//! One search on this machine: the engine and one worker, joined by channels.

use std::num::NonZeroU16;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use hecke_worker::{Ending, Worker};
use tokio::sync::mpsc::unbounded_channel;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;

use crate::engine::{Door, Options, Progress, coordinate};
use crate::method;
use crate::model::{Control, Filter, KernelBraid, SearchStatus, State};
use crate::room::Room;
use crate::search::Submission;
use crate::store::{Location, Owner, Store, explain, patiently};

/// The worker is in this process, so its silence can only be a sleeping laptop.
const FOREVER: Duration = Duration::from_secs(1 << 30);

/// Where [`run`] has left a search.
#[derive(Clone, Debug)]
pub struct Ended {
    /// Its state is `Queued` if the run was cancelled.
    pub status: SearchStatus,
    /// All that it has found, in this run or an earlier one.
    pub kernels: Vec<KernelBraid>,
}

/// Runs a search until it ends or `cancel` is cancelled. Running it again resumes it.
///
/// By default there is a thread for each processor. `progress` is first called once the search is in the
/// database, and then after each round and a few times a second.
pub async fn run(
    database: &Location,
    search: Submission,
    threads: Option<NonZeroU16>,
    cancel: &CancellationToken,
    mut progress: impl FnMut(Progress),
) -> Result<Ended> {
    method::memory(Room::here(), &search.params, search.first_limits()?.max_length)?;
    loop {
        if let Some(ended) = attempt(database, &search, threads, cancel, &mut progress).await? {
            return Ok(ended);
        }
    }
}

/// `None` if the database has gone back to before the search was submitted, or ended.
async fn attempt(
    database: &Location,
    search: &Submission,
    threads: Option<NonZeroU16>,
    cancel: &CancellationToken,
    progress: &mut impl FnMut(Progress),
) -> Result<Option<Ended>> {
    let mut worker = Worker::new(None, threads, None)?;
    let name = search.name.clone();
    let mut store = Store::create_to_own(database).await?;
    store.check_name(search).await?;
    let mut owner = Owner::claim(store, false).await.map_err(explain)?;
    let queue = patiently!(owner, queue(owner.store(), search));
    let SearchStatus { length, limits, kernels_found, .. } = queue?;
    progress(Progress { length, max_length: limits.max_length, kernels_found, round: None });

    let (door, arrivals) = Door::new();
    let (outgoing, messages) = unbounded_channel();
    outgoing.send(worker.hello())?;
    let incoming = door.admit(UnboundedReceiverStream::new(messages).map(Ok));
    let halt = cancel.child_token();
    // The engine stops if its worker does, and if this future is dropped.
    let (on_loss, _on_drop) = (halt.clone().drop_guard(), halt.clone().drop_guard());
    let session = tokio::spawn(async move {
        let _on_loss = on_loss;
        worker.session(incoming, outgoing, &CancellationToken::new()).await
    });
    let (watcher, mut news) = unbounded_channel();
    let options = Options {
        lease_time: FOREVER,
        only: Some(name.clone()),
        exit_when_done: true,
        watcher: Some(watcher),
    };
    let watch = async {
        while let Some(news) = news.recv().await {
            progress(news);
        }
    };
    let mut owner = tokio::join!(coordinate(owner, options, arrivals, &halt), watch).0?;
    let ended = patiently!(owner, ended(owner.store(), &name))?;
    owner.close().await;
    if ended.as_ref().is_some_and(|ended| ended.status.state == State::Queued) && !cancel.is_cancelled() {
        if let Ending::Lost(status) = session.await? {
            bail!("the worker stopped: {}", status.message());
        }
        return Ok(None);
    }
    Ok(ended)
}

async fn queue(store: &mut Store, search: &Submission) -> Result<SearchStatus> {
    store.submit(std::slice::from_ref(search)).await?;
    store.control(std::slice::from_ref(&search.name), Control::Resume).await?;
    status(store, &search.name).await
}

async fn ended(store: &mut Store, name: &str) -> Result<Option<Ended>> {
    if !store.has_search(name).await? {
        return Ok(None);
    }
    let status = status(store, name).await?;
    let kernels = store.kernels(&Filter { search: Some(name.into()), ..Filter::default() }).await?;
    Ok(Some(Ended { status, kernels }))
}

async fn status(store: &mut Store, name: &str) -> Result<SearchStatus> {
    store.overview(Some(name)).await?.searches.pop().context("the search has gone")
}
