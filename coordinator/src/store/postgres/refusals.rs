//! Why sqlx could not log in where psql might have, and what to do about it. Only the wording depends on the
//! texts that are looked for here. Whether a connection is encrypted never does.

use std::io::ErrorKind;

use anyhow::{Error, anyhow};

use super::password::Password;
use super::tls::{Tls, is_tls_failure};

/// Signs in the error of a handshake, each with its cause and remedy.
const HANDSHAKES: &[(&str, &str)] = &[
    (
        "UnsupportedCertVersion",
        "the server's certificate is of X.509 version 1, which psql takes but this program cannot read: \
         have it signed again with a subjectAltName, as by `openssl x509 -req -extfile`",
    ),
    (
        "CaUsedAsEndEntity",
        "psql takes a server's certificate that has CA:TRUE, but this program does not: have it made without",
    ),
    (
        "not valid for any names",
        "psql also looks for the host in the Common Name, but this program needs a subjectAltName",
    ),
    ("HandshakeFailure", ALGORITHMS),
    ("InsufficientSecurity", ALGORITHMS),
    ("UnsupportedSignatureAlgorithm", ALGORITHMS),
    ("BadSignature", "a certificate's signature is wrong, or its RSA key has fewer than 2048 bits"),
    ("ProtocolVersion", "this program needs TLS 1.2 or later: raise the server's `ssl_max_protocol_version`"),
];
const ALGORITHMS: &str = "the server's TLS needs an algorithm that psql may have but this program lacks, such \
    as P-521: give it certificates with keys of RSA, P-256, P-384 or Ed25519, an `ssl_ecdh_curve` of prime256v1 \
    or secp384r1, and the default `ssl_ciphers`";

/// Signs in an error about our own files.
const CLIENT_FILES: &[(&str, &str)] = &[
    (
        "UnsupportedCertVersion",
        "the certificate in `sslcert` is of X.509 version 1, which psql takes but this program cannot read: \
         have it signed again with an extension, as by `openssl x509 -req -extfile`",
    ),
    ("private key", CLIENT_KEY),
    ("no keys found", CLIENT_KEY),
    (
        "must be given together",
        "PGSSLCERT or PGSSLKEY is set, but there is no client certificate: unset both",
    ),
];
const CLIENT_KEY: &str = "`sslkey` must be a PEM file with no passphrase, of RSA, P-256, P-384 or Ed25519";

const KERBEROS: &str = "the server asks for Kerberos (GSSAPI or SSPI), which psql can use but this program \
    cannot: ask for a password or a client certificate";

/// `error`, with its cause in the user's terms. A Unix socket has no `tls`.
pub fn explain(error: sqlx::Error, password: &Password, tls: Option<&Tls>) -> Error {
    let text = error.to_string();
    let find = |signs: &[(&str, &'static str)]| {
        signs.iter().find(|(sign, _)| text.contains(sign)).map(|(_, cause)| *cause)
    };
    let cause = match &error {
        // sqlx's error is dropped, since it quotes a letter of the password.
        sqlx::Error::Configuration(_) if text.contains("saslprep") => {
            let part = if text.contains("saslprep password") { "password" } else { "user's name" };
            return anyhow!(
                "the {part} has characters that SASLprep refuses, such as a control character, an emoji, or \
                 right-to-left letters among others; psql can log in with it but this program cannot: change it"
            );
        }
        sqlx::Error::Protocol(text) if text.contains("method: 7 ") || text.contains("method: 9 ") => {
            Some(KERBEROS)
        }
        sqlx::Error::Database(refusal) => {
            let is_of_password =
                refusal.code().is_some_and(|code| code == "28P01") || text.contains("authentication failed");
            password.origin.as_deref().filter(|_| is_of_password)
        }
        sqlx::Error::Io(error) if tls.is_some() && error.kind() == ErrorKind::NotFound => {
            Some("the file of `sslcert` (PGSSLCERT) or of `sslkey` (PGSSLKEY) is not there")
        }
        sqlx::Error::Io(_) => find(HANDSHAKES),
        _ => find(CLIENT_FILES),
    };
    let advises_plain = tls.is_some_and(Tls::may_be_plain) && is_tls_failure(&error);
    let mut error = Error::from(error);
    if let Some(cause) = cause {
        error = error.context(cause.to_owned());
    }
    if advises_plain {
        error = error.context("TLS has failed, and only `sslmode=disable` would go on in plain text");
    }
    error
}
