//! What the Python package can ask. Each answer is the library's own value, as JSON.

use std::num::NonZeroU16;

use anyhow::{Result, bail};
use hecke::conjugacy::UpTo;
use hecke_coordinator::model::{Control, Filter};
use hecke_coordinator::{CancellationToken, Client, Listed, Progress, Search, Selection, run};
use serde::Deserialize;
use serde_json::{json, to_string};

use super::settings::Settings;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    /// The database's name without any password. Nothing is opened.
    Place {},
    /// Runs a search until it ends or is cancelled, and gives its status and its kernel braids.
    Run {
        settings: Settings,
        threads: u16,
    },
    /// Queues a search, or one for each of `seeds`, and gives their names.
    Submit {
        settings: Settings,
        seeds: Option<Vec<u64>>,
    },
    Control {
        names: Vec<String>,
        control: Control,
    },
    Overview {
        name: Option<String>,
    },
    History {
        name: String,
    },
    Frontier {
        name: String,
        lowest: u32,
    },
    Kernels {
        filter: Filter,
        shortest: bool,
        fold: Option<UpTo>,
        reduce: bool,
    },
}

impl Request {
    pub async fn answer(
        self,
        client: Client,
        cancel: &CancellationToken,
        follow: impl FnMut(Progress),
    ) -> Result<String> {
        // A search stops by itself, once it has stored what it has. The rest are dropped.
        let stops_itself = matches!(self, Self::Run { .. });
        tokio::select! {
            answer = self.carry_out(client, cancel, follow) => answer,
            () = cancel.cancelled(), if !stops_itself => bail!(hecke::Error::Cancelled),
        }
    }

    async fn carry_out(
        self,
        client: Client,
        cancel: &CancellationToken,
        follow: impl FnMut(Progress),
    ) -> Result<String> {
        let database = || match &client {
            Client::Database(location) => Ok(location),
            Client::AccessFile(_) => bail!("this needs a database, and not an access file"),
        };
        Ok(match self {
            Self::Place {} => to_string(&database()?.to_string())?,
            Self::Run { settings, threads } => {
                let search = Search::try_from(settings)?.submission()?;
                let ended = run(database()?, search, NonZeroU16::new(threads), cancel, follow).await?;
                json!([ended.status, Listed::all(ended.kernels)]).to_string()
            }
            Self::Submit { settings, seeds } => {
                let (search, mut submissions) = (Search::try_from(settings)?, Vec::new());
                match seeds {
                    Some(seeds) => {
                        for seed in seeds {
                            submissions.extend(search.for_seeds(seed..=seed)?);
                        }
                    }
                    None => submissions.push(search.submission()?),
                }
                let names = to_string(&Vec::from_iter(submissions.iter().map(|one| &one.name)))?;
                client.submit(submissions).await?;
                names
            }
            Self::Control { names, control } => to_string(&client.control(names, control).await?)?,
            Self::Overview { name } => to_string(&client.overview(name.as_deref()).await?)?,
            Self::History { name } => to_string(&client.history(&name).await?)?,
            Self::Frontier { name, lowest } => to_string(&client.frontier(&name, lowest).await?)?,
            Self::Kernels { filter, shortest, fold, reduce } => {
                let selection = Selection { shortest, one_per_class: fold, reduce };
                to_string(&selection.list(&client, filter).await?)?
            }
        })
    }
}
