//! The password for a server, and libpq's password file. That is bytes, so a stray Latin-1 letter spoils only
//! its own line.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::settings::{Settings, lines};

/// What a line of the file must match: one of the names for each of host, port, database and user.
pub type Login<'a> = [&'a [&'a str]; 4];

/// It has no `Debug`.
pub struct Password {
    /// Empty if there is none. The server may not ask for one.
    pub text: String,
    /// Where it came from or why there is none, to be said if the server refuses it.
    pub origin: Option<String>,
}

impl Password {
    pub fn of(settings: &Settings, login: Login) -> Self {
        let given = settings.get("password");
        let (None, Some(file)) = (given, settings.file("passfile", ".pgpass")) else {
            return Self { text: given.unwrap_or_default().into(), origin: None };
        };
        let (text, origin) = match saved(&file, login) {
            Ok(text) => (text, format!("the password is from {}", file.display())),
            Err(why) => (String::new(), format!("no password was given, and {} {why}", file.display())),
        };
        Self { text, origin: Some(origin) }
    }
}

/// An error goes on from the file's name.
fn saved(file: &Path, login: Login) -> Result<String> {
    let metadata = file.metadata().context("is not there")?;
    ensure!(metadata.is_file(), "is not a plain file");
    ensure!(
        metadata.permissions().mode() & 0o77 == 0,
        "is passed over until `chmod 600` closes it to others"
    );
    let text = std::fs::read(file).context("cannot be read")?;
    let password = lines(&text).find_map(|line| password_in(line, login));
    String::from_utf8(password.context("has no line for this server, database and user")?)
        .context("has one that is not UTF-8, which psql can send but this program cannot")
}

/// The password of a line `host:port:dbname:user:password`, if the line matches.
fn password_in(mut line: &[u8], login: Login) -> Option<Vec<u8>> {
    if line.starts_with(b"#") {
        return None;
    }
    for names in login {
        let (name, rest) = field(line);
        let matches = line.starts_with(b"*:") || names.iter().any(|wanted| wanted.as_bytes() == name);
        line = rest.filter(|_| matches)?;
    }
    Some(field(line).0)
}

/// The first field without its escapes, and what follows its `:`.
fn field(line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let (mut field, mut bytes) = (Vec::new(), line.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b':' => return (field, Some(bytes.as_slice())),
            b'\\' => field.push(*bytes.next().unwrap_or(byte)),
            _ => field.push(*byte),
        }
    }
    (field, None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_match_as_in_libpq() {
        for (line, expected) in [
            (r"\:\:1:5:db:me:a\:b\\c:note", Some(r"a:b\c")),
            (r"*:*:*:*: a \", Some(r" a \")),
            ("*:*:*:*:", Some("")),
            ("*:*:*:me", None),
            (r"\*:*:*:*:a", None),
            (" *:*:*:*:a", None),
            ("*:*:d*:*:a", None),
        ] {
            let found = password_in(line.as_bytes(), [&["::1"], &["5"], &["db"], &["me"]]);
            assert_eq!(found.as_deref(), expected.map(str::as_bytes), "{line}");
        }
    }
}
