//! The addresses that a coordinator listens on and advertises.

use std::net::{IpAddr, SocketAddr};

/// A host with an optional port, as `--listen` and `--advertise` take it.
#[derive(Clone)]
pub struct Address {
    pub host: String,
    pub port: Option<u16>,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, String> {
        if let Ok(ip) = text.trim_matches(['[', ']']).parse::<IpAddr>() {
            return Ok(Self { host: ip.to_string(), port: None });
        }
        if let Ok(socket) = text.parse::<SocketAddr>() {
            return Ok(Self { host: socket.ip().to_string(), port: Some(socket.port()) });
        }
        let (host, port) =
            text.split_once(':').map_or((text, None), |(host, port)| (host, Some(port.parse())));
        let is_name =
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        match port.transpose() {
            Ok(port) if is_name && host.parse::<u64>().is_err() => Ok(Self { host: host.into(), port }),
            _ => Err("expected HOST or HOST:PORT, as in 10.0.0.5:7420".into()),
        }
    }

    pub(super) fn with_default_port(&self, port: u16) -> String {
        let (host, port) = (&self.host, self.port.unwrap_or(port));
        if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
    }
}

/// The addresses by which another machine might reach `bound`.
pub(super) fn own_addresses(bound: SocketAddr) -> Vec<String> {
    if !bound.ip().is_unspecified() {
        return vec![bound.to_string()];
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let usable = interfaces
        .filter(|interface| !interface.is_link_local() && (bound.is_ipv6() || interface.ip().is_ipv4()));
    let by_name = format!("{}:{}", gethostname::gethostname().display(), bound.port());
    std::iter::once(by_name)
        .chain(usable.map(|interface| SocketAddr::new(interface.ip(), bound.port()).to_string()))
        .collect()
}
