//! Choosing among a URL's servers, as libpq does. sqlx is given one server at a time, with nothing left to guess.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Error, Result, ensure};
use hecke_proto::describe;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rand::seq::SliceRandom;
use sqlx::postgres::PgConnectOptions;
use sqlx::{AnyConnection, ConnectOptions, query_as};
use sqlx_core::any::AnyConnectionBackend;

use super::password::Password;
use super::refusals::explain;
use super::settings::Settings;
use super::tls::Tls;
use crate::store::within;

/// The default of `connect_timeout`, for each server. libpq's is to wait for ever.
const CONNECT_SECONDS: u64 = 30;
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/private/tmp", "/tmp"];

struct Server {
    host: String,
    address: Option<String>,
    port: u16,
}

/// Connects to the first server that fits `target_session_attrs`. Without that setting, one who `writes`
/// passes over standbys, where libpq would stop at the first.
pub async fn connect(url: &str, writes: bool) -> Result<AnyConnection> {
    let settings = Settings::of(url)?;
    let (tls, servers) = (Tls::of(&settings)?, servers(&settings)?);
    let kinds = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"];
    let (wanted, takes_any) = match settings.choice("target_session_attrs", &kinds)? {
        "any" if writes && servers.len() > 1 => ("read-write", true),
        "prefer-standby" => ("standby", true),
        kind => (kind, false),
    };
    let seconds = settings.get("connect_timeout").map(|text| text.trim().parse::<i32>()).transpose();
    let timeout = Duration::from_secs(match seconds.context("`connect_timeout` is a number of seconds")? {
        None => CONNECT_SECONDS,
        Some(..=0) => u32::MAX.into(),
        Some(seconds) => seconds.max(2) as u64,
    });
    let (mut second_best, mut failures) = (None, Vec::new());
    for server in &servers {
        let attempt = async {
            let mut connection = server.connect(&settings, &tls).await?;
            anyhow::Ok((is_kind(&mut connection, wanted).await?, connection))
        };
        let error = match within(timeout, attempt).await {
            Ok((true, connection)) => return Ok(connection),
            Ok((false, connection)) => {
                second_best = second_best.or(takes_any.then_some(connection));
                Error::msg(format!("it is not {wanted}, as `target_session_attrs` asks"))
            }
            Err(error) => error,
        };
        if servers.len() == 1 && second_best.is_none() {
            return Err(error);
        }
        failures.push(format!("{}:{}: {}", server.host, server.port, describe(&error)));
    }
    second_best.with_context(|| format!("none of its servers will do ({})", failures.join("; ")))
}

async fn is_kind(connection: &mut AnyConnection, kind: &str) -> Result<bool> {
    if kind == "any" {
        return Ok(true);
    }
    let select = "SELECT current_setting('transaction_read_only') = 'on', pg_is_in_recovery()";
    let (is_read_only, is_standby): (bool, bool) = query_as(select).fetch_one(connection).await?;
    Ok(match kind {
        "read-write" => !is_read_only,
        "read-only" => is_read_only,
        "primary" => !is_standby,
        _ => is_standby,
    })
}

fn servers(settings: &Settings) -> Result<Vec<Server>> {
    let list = |key| settings.get(key).map_or(Vec::new(), |list| list.split(',').collect());
    let (hosts, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let count = hosts.len().max(addresses.len()).max(1);
    ensure!(
        [hosts.len(), addresses.len()].iter().all(|&given| given == 0 || given == count),
        "`host` and `hostaddr` list different numbers of servers"
    );
    ensure!(ports.len() <= 1 || ports.len() == count, "there are {} ports for {count} hosts", ports.len());
    let mut servers = Vec::new();
    for index in 0..count {
        let item = |list: &[&str]| list.get(index % list.len().max(1)).map(|item| item.to_string());
        let [host, address, port] =
            [&hosts, &addresses, &ports].map(|list| item(list).filter(|item| !item.is_empty()));
        let port = port.map_or(Ok(5432), |port| port.trim().parse()).context("a port is not a number")?;
        let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
        let default = || SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or("localhost").into();
        let host = host.filter(|host| address.is_none() || !host.starts_with('/'));
        let host = host.or(address.clone()).unwrap_or_else(default);
        ensure!(!host.starts_with('@'), "psql can use an abstract socket, but this program cannot");
        servers.push(Server { host, address, port });
    }
    if settings.choice("load_balance_hosts", &["disable", "random"])? == "random" {
        servers.shuffle(&mut rand::rng());
    }
    Ok(servers)
}

impl Server {
    async fn connect(&self, settings: &Settings, tls: &Tls) -> Result<AnyConnection> {
        let defaults = PgConnectOptions::new_without_pgpass();
        let user = settings.get("user").unwrap_or(defaults.get_username());
        let (dbname, port) = (settings.get("dbname").unwrap_or(user), self.port.to_string());
        let host = self.host.as_str();
        let alias = if SOCKET_FOLDERS.contains(&host) { "localhost" } else { host };
        let password = Password::of(settings, [&[host, alias], &[&port], &[dbname], &[user]]);
        let name = settings.get("application_name").or(settings.get("fallback_application_name"));
        let parameters = [
            ("host", Some(host)),
            ("hostaddr", self.address.as_deref()),
            ("port", Some(&port)),
            ("user", Some(user)),
            ("dbname", Some(dbname)),
            // Even an empty one, or sqlx would look in files by rules of its own.
            ("password", Some(&password.text)),
            ("application_name", name.or(Some("hecke"))),
            ("options", settings.get("options")),
            ("statement-cache-capacity", settings.get("statement-cache-capacity")),
        ];
        let given = parameters.into_iter().filter_map(|(key, value)| Some((key, value?)));
        let all = given.chain(tls.files.iter().map(|(key, file)| (*key, file.as_str())));
        let all = all.map(|(key, value)| format!("{key}={}", utf8_percent_encode(value, NON_ALPHANUMERIC)));
        let url = format!("postgres:///?{}", all.collect::<Vec<_>>().join("&"));
        let open = |mode: &'static str| open(format!("{url}&sslmode={mode}"));
        let tls = (!host.starts_with('/')).then_some(tls);
        let outcome = match tls {
            Some(tls) => tls.negotiate(&format!("{host}:{port}"), open).await,
            None => open("disable").await,
        };
        outcome.map_err(|error| explain(error, &password, tls))
    }
}

/// `AnyConnection::connect`, but without the parameter `extra_float_digits`, which PgBouncer refuses. Since
/// Postgres 12 the default loses no digit. No URL turns the parameter off, and sqlx has no conversion from the
/// `PgConnection` that can.
async fn open(url: String) -> sqlx::Result<AnyConnection> {
    let options = url.parse::<PgConnectOptions>()?.extra_float_digits(None);
    let backend: Box<dyn AnyConnectionBackend> = Box::new(options.connect().await?);
    // SAFETY: in the version of sqlx-core that Cargo.toml pins, this box is the only field of `AnyConnection`,
    // and `connect` does no more than fill it. `transmute` checks that the sizes agree, so its offset is 0.
    Ok(unsafe { std::mem::transmute::<Box<dyn AnyConnectionBackend>, AnyConnection>(backend) })
}
