//! Reading and steering searches, through their database or through the coordinator that serves them.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use hecke_proto::{Access, Assembler, Bucket, Level, PROTOCOL, wire};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tracing::warn;

use crate::method;
use crate::model::{Control, Filter, FrontierBraid, KernelBraid, Overview, Standing, Unverified};
use crate::room::Room;
use crate::search::Submission;
use crate::store::{Location, Reading, Store, explain};
use crate::trouble::Cause;

const DEADLINE: Duration = Duration::from_secs(120);

/// The JSON of a `Question`.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Submit(Vec<Submission>),
    Control {
        names: Vec<String>,
        control: Control,
    },
    Overview {
        name: Option<String>,
        /// A client of release 0.1.0 lacks this, and refuses parameters that name a frontier.
        #[serde(default)]
        knows_frontiers: bool,
        /// Clients before 0.2.0 lack this, and refuse parameters of later levels.
        #[serde(default)]
        level: u32,
    },
    History {
        name: String,
    },
    Frontier {
        name: String,
        lowest: u32,
    },
    Kernels(Filter),
    Unverified(Filter),
}

impl Request {
    /// Carries the request out, and gives the answer as JSON.
    pub async fn answer(self, location: &Location) -> Result<Vec<u8>> {
        match &self {
            Self::Submit(submissions) => {
                submissions.iter().try_for_each(|submission| submission.first_limits().map(drop))?;
                self.put_to(Store::create(location).await?).await
            }
            Self::Control { control, .. } => {
                if let Control::Extend(limits) = control {
                    limits.check()?;
                }
                self.put_to(Store::open(location).await?).await
            }
            _ => loop {
                let reading = Reading::begin(location);
                let answer = async { self.put_to(reading.open().await?).await }.await;
                if !reading.is_spoilt() {
                    break answer;
                }
            },
        }
    }

    async fn put_to(&self, mut store: Store) -> Result<Vec<u8>> {
        let answer = async {
            anyhow::Ok(match self {
                Self::Submit(submissions) => serde_json::to_vec(&submit(&mut store, submissions).await?),
                Self::Control { names, control } => {
                    serde_json::to_vec(&store.control(names, *control).await?)
                }
                Self::Overview { name, knows_frontiers, level } => {
                    let level = Level::numbered((*level).max((*knows_frontiers).into()));
                    let mut overview = store.overview(name.as_deref()).await?;
                    overview
                        .searches
                        .iter_mut()
                        .for_each(|search| search.params = search.params.clone().shown_to(level));
                    serde_json::to_vec(&overview)
                }
                Self::History { name } => serde_json::to_vec(&store.history(name).await?),
                Self::Unverified(filter) => serde_json::to_vec(&store.unverified(filter).await?),
                Self::Frontier { name, lowest } => {
                    serde_json::to_vec(&store.frontier(name, *lowest as usize).await?)
                }
                Self::Kernels(filter) => serde_json::to_vec(&store.kernels(filter).await?),
            }?)
        };
        let answer = answer.await.map_err(explain);
        store.close().await;
        answer
    }
}

/// Only a serving coordinator's memory can refuse a search. This machine may be a laptop or a login node.
async fn submit(store: &mut Store, submissions: &[Submission]) -> Result<Vec<Standing>> {
    if let Some(widest) = submissions.iter().max_by_key(|one| one.params.width) {
        let max_length = store.max_length(widest).await?;
        if let Some(room) = store.live().await?.and_then(|live| live.room) {
            method::memory(room, &widest.params, max_length)?;
        } else if let Err(shortage) = method::memory(Room::here(), &widest.params, max_length) {
            warn!("if it is served from this machine, it will fail: {shortage}");
        }
    }
    store.submit(submissions).await
}

/// Where requests go. Each one connects afresh, so a client outlives a restart of either.
#[derive(Clone)]
pub enum Client {
    /// Straight to the database.
    Database(Location),
    /// To the coordinator that wrote this access file.
    AccessFile(PathBuf),
}

impl Client {
    /// Queues searches, and says what has become of each.
    pub async fn submit(&self, submissions: Vec<Submission>) -> Result<Vec<Standing>> {
        self.ask(Request::Submit(submissions)).await
    }

    /// Changes searches, and says what has become of each.
    pub async fn control(&self, names: Vec<String>, control: Control) -> Result<Vec<Standing>> {
        self.ask(Request::Control { names, control }).await
    }

    /// The status of every search, or of the one named.
    pub async fn overview(&self, name: Option<&str>) -> Result<Overview> {
        self.ask(Request::Overview {
            name: name.map(String::from),
            knows_frontiers: true,
            level: Level::OWN as u32,
        })
        .await
    }

    /// A search's buckets at each length, from length 1.
    pub async fn history(&self, name: &str) -> Result<Vec<Vec<Bucket>>> {
        self.ask(Request::History { name: name.into() }).await
    }

    /// So many of the braids that a search holds, from the lowest score up.
    pub async fn frontier(&self, name: &str, lowest: u32) -> Result<Vec<FrontierBraid>> {
        self.ask(Request::Frontier { name: name.into(), lowest }).await
    }

    /// The kernel braids that pass `filter`, the oldest first.
    pub async fn kernels(&self, filter: Filter) -> Result<Vec<KernelBraid>> {
        self.ask(Request::Kernels(filter)).await
    }

    /// The candidates that have given no kernel braid. Of the filter, only its search, strands and modulus count.
    pub async fn unverified(&self, filter: Filter) -> Result<Vec<Unverified>> {
        self.ask(Request::Unverified(filter)).await
    }

    async fn ask<T: DeserializeOwned>(&self, request: Request) -> Result<T> {
        let answer = match self {
            Self::Database(location) => request.answer(location).await?,
            Self::AccessFile(path) => {
                let access = Access::read(path)?;
                let call = tokio::time::timeout(DEADLINE, call(&access, &request)).await;
                call.context("the coordinator does not answer")??
            }
        };
        serde_json::from_slice(&answer).context("cannot read the coordinator's answer")
    }
}

async fn call(access: &Access, request: &Request) -> Result<Vec<u8>> {
    let refused = |status: tonic::Status| {
        serde_json::from_slice(status.details())
            .map_or_else(|_| anyhow!("{}", status.message()), Cause::into_error)
    };
    let question = wire::Question { protocol: PROTOCOL, json: serde_json::to_string(request)? };
    let mut pieces = access.connect().await?.ask(question).await.map_err(refused)?.into_inner();
    let mut assembler = Assembler::default();
    loop {
        let piece = pieces.message().await.map_err(refused)?.context("the coordinator's answer broke off")?;
        if let Some(answer) = assembler.add(piece, usize::MAX)? {
            return Ok(answer.into());
        }
    }
}
