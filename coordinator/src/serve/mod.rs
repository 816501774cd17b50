//! The queued searches on many machines: the engine, with workers that come over gRPC.

mod address;
mod credentials;
mod service;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use hecke_proto::Refusal;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

pub use self::address::Address;
use self::credentials::Credentials;
use crate::engine::{Door, Options, coordinate};
use crate::store::{Location, Owner, Store, explain, patiently};

/// How long workers get to hear that the coordinator is going.
const FAREWELL: Duration = Duration::from_secs(2);

/// How to serve.
#[derive(Clone)]
pub struct ServerOptions {
    /// With no port, or port 0, it takes the last one used, or else a free one.
    pub listen: Address,
    /// Where to write all that a worker needs.
    pub access_file: PathBuf,
    /// The addresses for workers to try. If there are none, this machine's are taken.
    pub advertise: Vec<Address>,
    /// Whether to return, and tell the workers to go, once no search is queued.
    pub exit_when_done: bool,
    /// How long a worker may be silent before its batches go to others.
    pub lease_time: Duration,
}

impl ServerOptions {
    /// The default lease time.
    pub const LEASE_TIME: Duration = Duration::from_secs(60);
}

/// A coordinator that has its database and its port, and has written its access file.
pub struct Server {
    database: Location,
    options: ServerOptions,
    owner: Owner,
    listener: TcpListener,
    credentials: Credentials,
}

impl Server {
    /// Claims the database and listens.
    pub async fn start(database: &Location, options: ServerOptions) -> Result<Self> {
        ensure!(
            options.lease_time >= Duration::from_secs(1),
            Refusal::of("lease_time", " must be at least 1s")
        );
        let mut credentials = Credentials::at(&options.access_file)?;
        let owner = Owner::claim(Store::create_to_own(database).await?, true).await.map_err(explain)?;
        let listener = address::listen(&options.listen, credentials.last_port()).await?;
        credentials.publish(listener.local_addr()?, &options.advertise)?;
        Ok(Self { database: database.clone(), options, owner, listener, credentials })
    }

    /// Where it listens.
    pub fn address(&self) -> Result<SocketAddr> {
        Ok(self.listener.local_addr()?)
    }

    /// The addresses in its access file.
    pub fn advertised(&self) -> &[String] {
        &self.credentials.access().addresses
    }

    /// Serves until `stop`, or until it is done. Returns the names of the searches that failed meanwhile.
    pub async fn serve(self, stop: &CancellationToken) -> Result<Vec<String>> {
        let Self { database, options, mut owner, listener, credentials } = self;
        let failed_before = patiently!(owner, owner.store().failed())?;
        let (door, arrivals) = Door::new();
        let closing = CancellationToken::new();
        let service = service::serve(listener, credentials, door, database, closing.clone());
        let halt = stop.child_token();
        let (on_failure, closing) = (halt.clone().drop_guard(), closing.drop_guard());
        let service = tokio::spawn(async move {
            let _on_failure = on_failure;
            service.await
        });
        let ServerOptions { lease_time, exit_when_done, .. } = options;
        let options = Options { lease_time, only: None, exit_when_done, watcher: None };
        let mut owner = coordinate(owner, options, arrivals, &halt).await?;
        let failed_now = async { patiently!(owner, owner.store().failed()) };
        let mut newly_failed = stop.run_until_cancelled(failed_now).await.transpose()?.unwrap_or_default();
        newly_failed.retain(|name| !failed_before.contains(name));
        owner.close().await;
        drop(closing);
        if let Ok(served) = tokio::time::timeout(FAREWELL, service).await {
            served??;
        }
        Ok(newly_failed)
    }
}
