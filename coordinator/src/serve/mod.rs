//! The coordinator's face to the network.

mod address;
mod credentials;
pub mod metrics;
mod service;

use std::net::SocketAddr;

use anyhow::{Context, Result};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket};
use tracing::warn;

pub use address::Address;
pub use credentials::Credentials;
pub use service::serve;

/// Listens on `address`. Without a port there, it tries `last_port` first, so that copies of the
/// access file stay valid, and then any free one.
pub async fn listen(address: &Address, last_port: u16) -> Result<TcpListener> {
    // Each worker takes a descriptor, and the usual soft limit is 1,024.
    let limit = getrlimit(Resource::Nofile);
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
    let port = address.port.unwrap_or(0);
    let listen = async {
        let socket = tokio::net::lookup_host((address.host.as_str(), port))
            .await?
            .next()
            .context("it has no address")?;
        if port == 0 && last_port != 0 {
            match bind(SocketAddr::new(socket.ip(), last_port)) {
                Ok(listener) => return Ok(listener),
                Err(error) => {
                    warn!("cannot use the port {last_port} again ({error}): workers need the new access file")
                }
            }
        }
        anyhow::Ok(bind(socket)?)
    };
    listen.await.with_context(|| format!("cannot listen on {} port {port}", address.host))
}

fn bind(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    // A job array starts all its workers at once.
    socket.listen(4096)
}
