//! `coordinator serve`: the engine, with workers that come over gRPC.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Args;
use hecke_worker::process;
use tokio_util::sync::CancellationToken;
use tracing::info;

use crate::dashboard::Dashboard;
use crate::engine::{Door, Options, coordinate};
use crate::model::{Outcome, Overview};
use crate::serve::{Address, Credentials, listen, metrics, serve};
use crate::source::Source;
use crate::store::{Location, Owner, Store, explain};

/// How long workers get to hear that the coordinator is going.
const FAREWELL: Duration = Duration::from_secs(2);

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator serve --access-file hecke.access
  coordinator serve --dashboard 7421
  coordinator serve --listen 0.0.0.0:7420 --advertise 10.0.0.5 --exit-when-done")]
pub struct Serve {
    /// Where to listen. With no port, or port 0, it takes the last one used, or else a free one
    #[arg(long, value_name = "ADDR", default_value = "0.0.0.0", value_parser = Address::parse)]
    listen: Address,
    /// Where to write all that a worker needs. FILE.key holds the private key
    #[arg(long, value_name = "FILE", env = "HECKE_ACCESS_FILE", default_value = "hecke.access")]
    access_file: PathBuf,
    /// An address for workers to try; repeat it for several [default: this machine's name and addresses]
    #[arg(long, value_name = "HOST[:PORT]", value_delimiter = ',', value_parser = Address::parse)]
    advertise: Vec<Address>,
    /// Exit, and tell the workers to, once no search is queued
    #[arg(long)]
    exit_when_done: bool,
    /// How long a worker may be silent before its batches go to others
    #[arg(long, value_name = "DURATION", default_value = "60s", value_parser = process::duration)]
    lease_time: Duration,
    /// Serve Prometheus metrics here, with no token, as in 127.0.0.1:9420
    #[arg(long, value_name = "ADDR")]
    metrics: Option<SocketAddr>,
    /// Serve a live web view on 127.0.0.1, at this port or else a free one, and print its link
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "0")]
    dashboard: Option<u16>,
}

impl Serve {
    pub async fn execute(self, location: Location) -> Result<ExitCode> {
        ensure!(self.lease_time >= Duration::from_secs(1), "--lease-time must be at least 1s");
        let stop = process::stop_on_signal()?;
        let port = self.dashboard.map(Dashboard::bind).transpose()?;
        let mut credentials = Credentials::at(&self.access_file)?;
        let mut owner = Owner::claim(Store::create_to_own(&location).await?).await.map_err(explain)?;
        let failed_before = failed(&owner.store().overview(None).await?);
        let listener = listen(&self.listen, credentials.last_port()).await?;
        if let Some(address) = self.metrics {
            metrics::start(address, Source::Database(location.clone())).await?;
        }
        credentials.publish(listener.local_addr()?, &self.advertise)?;
        info!(
            database = %location,
            access_file = %self.access_file.display(),
            addresses = credentials.access().addresses.join(" "),
            "listening on {}",
            listener.local_addr()?
        );
        let dashboard =
            port.map(|port| Dashboard::start(port, Source::Database(location.clone()), None)).transpose()?;

        let (door, arrivals) = Door::new();
        let closing = CancellationToken::new();
        let service = serve(listener, credentials, door, location, closing.clone());
        let halt = stop.child_token();
        let on_failure = halt.clone().drop_guard();
        let service = tokio::spawn(async move {
            let _on_failure = on_failure;
            service.await
        });
        let options =
            Options { lease_time: self.lease_time, only: None, exit_when_done: self.exit_when_done };
        let mut store = coordinate(owner, options, arrivals, &halt).await?;
        let newly_failed: Vec<String> = failed(&store.overview(None).await?)
            .into_iter()
            .filter(|name| !failed_before.contains(name))
            .collect();
        store.close().await;
        closing.cancel();
        if let Ok(served) = tokio::time::timeout(FAREWELL, service).await {
            served??;
        }
        let interrupted = stop.is_cancelled();
        if let Some(dashboard) = dashboard {
            dashboard.close(&stop).await;
        }
        if interrupted {
            info!("stopped; serving again resumes every search");
        } else {
            ensure!(
                newly_failed.is_empty(),
                "{} failed; `coordinator status` says why",
                newly_failed.join(", ")
            );
            info!("no search is queued");
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn failed(overview: &Overview) -> Vec<String> {
    let failed = overview.searches.iter().filter(|search| search.outcome == Some(Outcome::Failed));
    failed.map(|search| search.name.clone()).collect()
}
