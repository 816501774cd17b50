//! What a Postgres URL says, as libpq reads it: its own parts first, then a service's, then the environment's.
//! "Connection Strings" and "Environment Variables" in Postgres's manual are the specification.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;

use super::service;

/// How far a setting of libpq's is followed.
enum Support {
    Full,
    /// It only tunes the connection, or matters only to what is refused below.
    Ignored,
    /// These values ask for what is done anyway. Any other asks for a safeguard that sqlx does not have.
    Only(&'static [&'static str]),
}
use Support::{Full, Ignored, Only};

/// Each setting, and its environment variable.
const SETTINGS: &[(&str, &str, Support)] = &[
    ("host", "PGHOST", Full),
    ("hostaddr", "PGHOSTADDR", Full),
    ("port", "PGPORT", Full),
    ("dbname", "PGDATABASE", Full),
    ("user", "PGUSER", Full),
    ("password", "PGPASSWORD", Full),
    ("passfile", "PGPASSFILE", Full),
    ("service", "PGSERVICE", Full),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Full),
    // sqlx reads PGOPTIONS itself, and would send it twice.
    ("options", "", Full),
    ("application_name", "PGAPPNAME", Full),
    ("fallback_application_name", "", Full),
    ("sslmode", "PGSSLMODE", Full),
    ("sslrootcert", "PGSSLROOTCERT", Full),
    ("sslcert", "PGSSLCERT", Full),
    ("sslkey", "PGSSLKEY", Full),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", Full),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", Full),
    // This one is sqlx's own.
    ("statement-cache-capacity", "", Full),
    ("client_encoding", "", Ignored),
    ("keepalives", "", Ignored),
    ("keepalives_idle", "", Ignored),
    ("keepalives_interval", "", Ignored),
    ("keepalives_count", "", Ignored),
    ("tcp_user_timeout", "", Ignored),
    ("sslcompression", "", Ignored),
    ("sslsni", "", Ignored),
    ("sslnegotiation", "", Ignored),
    ("krbsrvname", "", Ignored),
    ("gsslib", "", Ignored),
    ("gssdelegation", "", Ignored),
    ("channel_binding", "PGCHANNELBINDING", Only(&["disable", "prefer"])),
    ("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"])),
    ("sslcertmode", "PGSSLCERTMODE", Only(&["allow"])),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Only(&["TLSv1", "TLSv1.1", "TLSv1.2"])),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Only(&["TLSv1.3"])),
    ("replication", "", Only(&["false", "off", "no", "0"])),
    ("require_auth", "PGREQUIREAUTH", Only(&[])),
    ("requirepeer", "PGREQUIREPEER", Only(&[])),
    ("sslcrl", "PGSSLCRL", Only(&[])),
    ("sslcrldir", "PGSSLCRLDIR", Only(&[])),
    ("sslpassword", "", Only(&[])),
];

const ENCODE: &str = "write any of `@ : / ? & %` in a user or password as %40 %3A %2F %3F %26 %25";

/// It holds the password, so it has no `Debug`. No error shows a part of the URL that could be of it.
#[derive(Default)]
pub struct Settings(BTreeMap<String, String>);

impl Settings {
    pub fn of(url: &str) -> Result<Self> {
        let mut settings = Self::of_url(url)?;
        if !settings.0.contains_key("service") {
            settings.0.extend(variable("PGSERVICE")?.map(|name| ("service".into(), name)));
        }
        if let Some(name) = settings.0.get("service") {
            settings.fill_from(service::read(name)?);
        }
        for (key, name, support) in SETTINGS {
            let from_environment = if settings.0.contains_key(*key) { None } else { variable(name)? };
            let source = from_environment.as_ref().map_or(String::new(), |_| format!(", from {name},"));
            settings.0.extend(from_environment.map(|value| (key.to_string(), value)));
            if let (Only(values), Some(value)) = (support, settings.get(key)) {
                let or = values.last().map_or(String::new(), |value| format!(", or make it `{value}`"));
                ensure!(
                    values.iter().any(|known| known.eq_ignore_ascii_case(value)),
                    "psql can follow this `{key}`{source} but this program cannot: leave it out{or}"
                );
            }
        }
        // The older variable counts only where nothing else gives the mode.
        if variable("PGREQUIRESSL")?.is_some_and(|value| value.starts_with('1')) {
            settings.0.entry("sslmode".into()).or_insert_with(|| "require".into());
        }
        Ok(settings)
    }

    /// Takes from `other` what is not yet set.
    pub fn fill_from(&mut self, other: Self) {
        for (key, value) in other.0 {
            self.0.entry(key).or_insert(value);
        }
    }

    /// `postgres://[user[:password]@][host][:port][,...][/dbname][?key=value[&...]]`
    fn of_url(url: &str) -> Result<Self> {
        let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
        // A `?` may stand in a password, and an `@` in a parameter.
        let before_path = rest.split('/').next().unwrap_or_default();
        let is_in_parameter =
            |at: usize| rest[..at].split_once('?').is_some_and(|(_, query)| query.contains('='));
        let at = before_path.rmatch_indices('@').map(|(at, _)| at).find(|&at| !is_in_parameter(at));
        let (login, rest) = at.map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (servers, dbname) = rest.split_once('/').unwrap_or((rest, ""));
        let (mut hosts, mut ports) = (Vec::new(), Vec::new());
        for server in servers.split(',') {
            let (host, port) = match server.strip_prefix('[') {
                Some(rest) => {
                    let (host, rest) = rest.split_once(']').context("an IPv6 address has no `]`")?;
                    (host, rest.strip_prefix(':').unwrap_or(rest))
                }
                None => server.split_once(':').unwrap_or((server, "")),
            };
            ensure!(port.is_empty() || port.parse::<u16>().is_ok(), "a port is not a number; {ENCODE}");
            hosts.push(host);
            ports.push(port);
        }
        let (hosts, ports, mut settings) = (hosts.join(","), ports.join(","), Self::default());
        let parts = ["user", "password", "host", "port", "dbname"];
        for (key, value) in parts.into_iter().zip([user, password, &hosts, &ports, dbname]) {
            if !value.is_empty() {
                settings.set(key, decode(value)?)?;
            }
        }
        for (index, parameter) in query.split('&').filter(|parameter| !parameter.is_empty()).enumerate() {
            let set = parameter.split_once('=').context("it has no `=`");
            let set = set.and_then(|(key, value)| settings.set(&decode(key)?, decode(value)?));
            let may_be_secret = query.split('&').take(index).any(|before| before.starts_with("password="))
                || (at.is_none() && servers.contains(':') && query.contains('@'));
            match set {
                Err(_) if may_be_secret => bail!("psql would not know parameter {}; {ENCODE}", index + 1),
                set => set.with_context(|| format!("cannot read parameter {} of the URL", index + 1))?,
            }
        }
        Ok(settings)
    }

    /// Takes libpq's names, and the other spellings that sqlx has for them.
    pub fn set(&mut self, key: &str, value: String) -> Result<()> {
        let option = key.strip_prefix("options[").and_then(|rest| rest.strip_suffix(']'));
        let with_options = |more: String| [self.get("options").unwrap_or_default(), &more].join(" ");
        let (key, value) = match (key, value.as_str(), option) {
            (.., Some(name)) => {
                let value = value.replace('\\', r"\\").replace(' ', r"\ ");
                ("options", with_options(format!("-c {name}={value}")))
            }
            // Form encoding writes a space as `+`.
            ("options", ..) => ("options", with_options(value.replace("-c+", "-c ").replace("+-c", " -c"))),
            ("ssl", "true", _) => ("sslmode", "require".into()),
            ("requiressl", flag, _) if flag.starts_with('1') => ("sslmode", "require".into()),
            ("requiressl", ..) => ("sslmode", "prefer".into()),
            ("sslmode" | "ssl-mode", ..) => ("sslmode", value.to_lowercase()),
            ("ssl-root-cert" | "ssl-ca", ..) => ("sslrootcert", value),
            ("ssl-cert", ..) => ("sslcert", value),
            ("ssl-key", ..) => ("sslkey", value),
            _ => (key, value),
        };
        ensure!(SETTINGS.iter().any(|(known, ..)| *known == key), "`{key}` is no setting that is known here");
        self.0.insert(key.into(), value);
        Ok(())
    }

    /// An empty value stands for the default.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// The value of a setting that has only these, of which the first is the default. It may not be empty.
    pub fn choice(&self, key: &str, values: &[&'static str]) -> Result<&'static str> {
        let given = self.0.get(key).map_or(values[0], String::as_str);
        let known = values.iter().copied().find(|value| *value == given);
        known.with_context(|| format!("`{key}` is one of {}, and not `{given}`", values.join(", ")))
    }

    /// The file that a setting names, or else this one in the home directory.
    pub fn file(&self, key: &str, default: &str) -> Option<PathBuf> {
        self.get(key).map(PathBuf::from).or_else(|| in_home(default))
    }
}

fn variable(name: &str) -> Result<Option<String>> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty());
    value.map(|value| value.into_string().ok().with_context(|| format!("{name} is not UTF-8"))).transpose()
}

pub fn path_variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn in_home(name: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(name))
}

fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains('\0'));
    Ok(decoded.with_context(|| format!("a `%` stands for no text; {ENCODE}"))?.into())
}

/// The lines of one of libpq's files, without their ends or a byte order mark.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_read_as_libpq_reads_them() {
        for (url, expected) in [
            ("", ""),
            ("me@/db?host=/run/x", "dbname=db host=/run/x user=me"),
            ("%2Frun%2Fx:6/db", "dbname=db host=/run/x port=6"),
            ("a:1,[::1],b:3/db", "dbname=db host=a,::1,b port=1,,3"),
            ("me:a+b%40?c@h?dbname=x+y", "dbname=x+y host=h password=a+b@?c user=me"),
            ("me:a@b@h/db", "dbname=db host=h password=a@b user=me"),
            ("h?user=me@site&ssl=true", "host=h sslmode=require user=me@site"),
            ("h/db?host=other&ssl-ca=f", "dbname=db host=other sslrootcert=f"),
            ("?options=-c+a%3D1&options[b]=2", "options= -c a=1 -c b=2"),
        ] {
            let settings = Settings::of_url(&format!("postgres://{url}")).unwrap();
            let read: Vec<String> = settings.0.iter().map(|(key, value)| format!("{key}={value}")).collect();
            assert_eq!(read.join(" "), expected);
        }
    }

    #[test]
    fn no_error_shows_a_password() {
        for url in ["me:s3cret/x@h/db", "h/db?password=a&s3cret=b", "me:1?s3cret=b@h/db", "me:s3cret%ff@h"] {
            let error = Settings::of_url(&format!("postgres://{url}")).err().unwrap();
            assert!(!format!("{error:#}").contains("s3cret"), "{error:#}");
        }
    }
}
