//! Service files, as libpq reads them. They are bytes, so a stray Latin-1 letter spoils only its own line.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use super::settings::{Settings, in_home, lines, path_variable};

/// Debian's. Each build of libpq has its own.
const SITE_FOLDER: &str = "/etc/postgresql-common";

/// A section of the user's service file, or else of the site's. Only a file that no one has named may be missing.
pub fn read(service: &str) -> Result<Settings> {
    let named = path_variable("PGSERVICEFILE");
    let own = named.clone().or_else(|| in_home(".pg_service.conf"));
    let site = path_variable("PGSYSCONFDIR").unwrap_or_else(|| SITE_FOLDER.into()).join("pg_service.conf");
    let files: Vec<PathBuf> = own.into_iter().chain([site]).collect();
    for file in files.iter().filter(|&file| file.exists() || named.as_ref() == Some(file)) {
        let settings = std::fs::read(file).map_err(Into::into).and_then(|text| section(&text, service));
        let failure = || format!("cannot read the service `{service}` in {}", file.display());
        if let Some(settings) = settings.with_context(failure)? {
            return Ok(settings);
        }
    }
    let files: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    bail!("there is no service `{service}` in {}", files.join(" or "))
}

/// The first section with this name, and the first value of each key in it. Anything may follow a heading's `]`.
fn section(text: &[u8], service: &str) -> Result<Option<Settings>> {
    let heading = format!("[{service}]");
    let mut lines = lines(text)
        .map(<[u8]>::trim_ascii)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(b"#"))
        .skip_while(|(line, _)| !line.starts_with(heading.as_bytes()));
    if lines.next().is_none() {
        return Ok(None);
    }
    let mut settings = Settings::default();
    for (line, number) in lines.take_while(|(line, _)| !line.starts_with(b"[")) {
        settings.fill_from(setting(line).with_context(|| format!("line {number}"))?);
    }
    Ok(Some(settings))
}

fn setting(line: &[u8]) -> Result<Settings> {
    let line = str::from_utf8(line).ok().context("it is not UTF-8")?;
    ensure!(!line.starts_with("ldap"), "psql can look a service up in LDAP, but this program cannot");
    let (key, value) = line.split_once('=').context("it has no `=`")?;
    ensure!(key != "service", "a service cannot name another");
    let mut setting = Settings::default();
    setting.set(key, value.into())?;
    Ok(setting)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_saved_on_windows_reads_like_a_clean_one() {
        let settings = section(b"\xef\xbb\xbf[a]\r\n\r\ndbname=x\r\n", "a").unwrap().unwrap();
        assert_eq!(settings.get("dbname"), Some("x"));
    }

    #[test]
    fn a_line_that_cannot_be_followed_is_named_and_not_shown() {
        for (line, reason) in [
            (&b"password=s3cret\xe9"[..], "line 3: it is not UTF-8"),
            (b"password s3cret", "line 3: it has no `=`"),
            (b"ldap://s3cret/dc=x", "line 3: psql can look a service up in LDAP, but this program cannot"),
        ] {
            let error = section(&[b"[a]\n\n", line].concat(), "a").err().unwrap();
            assert_eq!(format!("{error:#}"), reason);
        }
    }
}
