//! libpq's rules for TLS, in sqlx's terms. sqlx alone checks no certificate under `require`, reads no file
//! of `~/.postgresql`, and never tries a second way.
//!
//! One rule is not libpq's. rustls fails handshakes that OpenSSL completes, so a failed one never leads to plain text.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Once;

use anyhow::{Result, bail, ensure};
use tracing::warn;

use super::settings::Settings;

pub struct Tls {
    /// libpq's mode.
    mode: &'static str,
    /// sqlx's mode for an encrypted connection.
    encrypted: &'static str,
    /// The file of the authorities to trust, unless they are the system's.
    pub authorities: Option<PathBuf>,
    /// sqlx's parameters that name files.
    pub files: Vec<(&'static str, String)>,
}

impl Tls {
    pub fn of(settings: &Settings) -> Result<Self> {
        let root = settings.get("sslrootcert");
        let is_system = root == Some("system");
        let modes = ["prefer", "disable", "allow", "require", "verify-ca", "verify-full"];
        let mode = settings.choice("sslmode", &modes)?;
        let mode = if is_system && settings.get("sslmode").is_none() { "verify-full" } else { mode };
        ensure!(!is_system || mode == "verify-full", "`sslrootcert=system` needs `sslmode=verify-full`");
        let existing = |key, default| settings.file(key, default).filter(|file| file.exists());
        let authorities = existing("sslrootcert", ".postgresql/root.crt").filter(|_| !is_system);
        // sqlx takes the certificate itself in PGSSLROOTCERT.
        let is_inline = root.is_some_and(|root| root.trim_start().starts_with("-----BEGIN"));
        let has_root = authorities.is_some() || is_inline;
        if mode.starts_with("verify") && !has_root && !is_system {
            if let Some(root) = root {
                bail!("there is no file {root}, which `sslrootcert` names");
            }
            static WARNING: Once = Once::new();
            WARNING.call_once(|| {
                warn!("there is no ~/.postgresql/root.crt: psql would stop, but the system's authorities are trusted");
            });
        }
        ensure!(
            mode == "disable" || !has_root || existing("sslcrl", ".postgresql/root.crl").is_none(),
            "psql would refuse the certificates in ~/.postgresql/root.crl, but this program cannot read that list"
        );
        let encrypted = match mode {
            "verify-ca" | "verify-full" => mode,
            _ if has_root => "verify-ca",
            // This is plain only where the server offers no TLS.
            "prefer" => mode,
            _ => "require",
        };
        let mut files = Vec::new();
        if !is_inline {
            files.push(("sslrootcert", authorities.clone().unwrap_or_else(|| "/dev/null".into())));
        }
        if let Some(certificate) = existing("sslcert", ".postgresql/postgresql.crt") {
            files.push(("sslcert", certificate));
            files.extend(settings.file("sslkey", ".postgresql/postgresql.key").map(|key| ("sslkey", key)));
        }
        let files = files.into_iter().map(|(key, file)| (key, file.to_string_lossy().into())).collect();
        Ok(Self { mode, encrypted, authorities, files })
    }

    pub fn may_be_plain(&self) -> bool {
        matches!(self.mode, "allow" | "prefer")
    }

    /// Connects to the TCP server `name` with `open`, which takes one of sqlx's modes.
    pub async fn negotiate<T, F>(&self, name: &str, open: impl Fn(&'static str) -> F) -> sqlx::Result<T>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        match self.mode {
            "disable" => open("disable").await,
            "allow" => match open("disable").await {
                Err(first @ sqlx::Error::Database(_)) => open(self.encrypted)
                    .await
                    .map_err(|error| if is_not_offered(&error) { first } else { error }),
                outcome => outcome,
            },
            "prefer" => self.prefer(name, open).await,
            _ => open(self.encrypted).await,
        }
    }

    async fn prefer<T, F>(&self, name: &str, open: impl Fn(&'static str) -> F) -> sqlx::Result<T>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        let outcome = match open(self.encrypted).await {
            Err(error) if is_not_offered(&error) => open("prefer").await,
            // psql would go on in plain text, which proves no more about the server.
            Err(error) if self.encrypted != "prefer" && is_tls_failure(&error) => {
                open("require").await.inspect(|_| {
                    static WARNING: Once = Once::new();
                    WARNING.call_once(|| warn!("{name} is reached over TLS, but is not verified: {error}"));
                })
            }
            outcome => outcome,
        };
        match outcome {
            // Any other refusal, as of a wrong password, is no reason to send the password again in the clear.
            Err(refusal) if is_by_access_rules(&refusal) => {
                let plain = open("disable").await;
                if plain.as_ref().is_err_and(is_by_access_rules) {
                    return Err(refusal);
                }
                static WARNING: Once = Once::new();
                WARNING.call_once(|| {
                    warn!(
                        "{name} is reached in plain text, since its pg_hba.conf refuses this login over TLS"
                    );
                });
                plain
            }
            outcome => outcome,
        }
    }
}

/// Whether the server offered TLS, and it could not be set up. sqlx passes rustls's errors on as invalid data.
pub fn is_tls_failure(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(error) => error.kind() == ErrorKind::InvalidData,
        error => matches!(error, sqlx::Error::Tls(_)) && !is_not_offered(error),
    }
}

fn is_not_offered(error: &sqlx::Error) -> bool {
    matches!(error, sqlx::Error::Tls(cause) if cause.to_string() == "server does not support TLS")
}

/// Whether pg_hba.conf has no line for the login, or one that rejects it.
fn is_by_access_rules(error: &sqlx::Error) -> bool {
    error.as_database_error().is_some_and(|error| {
        error.code().is_some_and(|code| code == "28000") && error.message().contains("pg_hba.conf")
    })
}
