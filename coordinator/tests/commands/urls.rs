//! Postgres as sites have it: a URL means what it means to psql, and each user finds the one set of tables.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::place::{Place, SHAPE, fails, succeeds};
use crate::postgres::{self, Use};
use crate::process::assert_says;

/// The server of scripts/with-postgres.sh, and a user whose home is the place.
pub struct Site {
    pub place: Place,
    /// What stands for each of `SECRET`, `NUMBER`, `NAME` and `FOLDER`.
    words: [(&'static str, String); 4],
}

impl Site {
    fn new() -> Option<Self> {
        Self::with(Use::Shared)
    }

    pub fn with(usage: Use) -> Option<Self> {
        let (folder, place) = (postgres::home()?, Place::postgres(usage)?);
        place.submit_main();
        let url = place.url();
        let [_, _, password, _, port, ..] =
            url.split([':', '@']).flat_map(|part| part.split("/postgres")).collect::<Vec<_>>()[..]
        else {
            panic!("the server's URL has changed its form");
        };
        let name = place.postgres.as_ref()?.name.clone();
        let words =
            [("SECRET", password.into()), ("NUMBER", port.into()), ("NAME", name), ("FOLDER", folder)];
        let other = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
        let site = Self { place, words };
        site.write("wrong.crt", &other.cert.pem());
        Some(site)
    }

    pub fn fill(&self, text: &str) -> String {
        self.words.iter().fold(text.into(), |text, (word, value)| text.replace(word, value))
    }

    pub fn write(&self, name: &str, text: &(impl AsRef<[u8]> + ?Sized)) {
        let path = self.place.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        fs::set_permissions(path, Permissions::from_mode(0o600)).unwrap();
    }

    /// `coordinator status` and psql, each with this URL. Words `VARIABLE=value` may follow it.
    pub fn commands(&self, line: &str) -> [Command; 2] {
        let line = self.fill(line);
        let mut words = line.split(' ');
        let url = format!("postgres://{}", words.next().unwrap());
        let mut psql = self.place.command(Path::new("psql"), "--no-psqlrc --no-password --command");
        psql.args(["TABLE searches", &url]);
        let mut commands = [self.place.coordinator("status"), psql];
        for command in &mut commands {
            command.env("HECKE_DB", &url).env("HOME", self.place.path());
            command.envs(words.clone().map(|word| word.split_once('=').unwrap()));
        }
        commands
    }

    #[track_caller]
    pub fn both_connect(&self, line: &str) {
        self.commands(line).iter_mut().for_each(|command| assert_says(&succeeds(command), "main"));
    }

    /// Returns what we say.
    #[track_caller]
    pub fn only_psql_connects(&self, line: &str, reason: &str) -> String {
        let [mut ours, mut psql] = self.commands(line);
        assert_says(&succeeds(&mut psql), "main");
        let said = fails(&mut ours);
        assert_says(&said, reason);
        said
    }

    #[track_caller]
    pub fn both_refuse(&self, line: &str, reason: &str) {
        let [ours, _] = self.commands(line).map(|mut command| fails(&mut command));
        assert_says(&ours, reason);
        assert!(!ours.contains(&self.fill("SECRET")));
    }
}

#[test]
fn sockets_lists_services_and_password_files_work_as_in_psql() {
    let Some(site) = Site::new() else { return };
    site.both_connect("hecke:SECRET@/NAME?host=FOLDER&port=NUMBER");
    site.both_connect("hecke:SECRET@/NAME?host=FOLDER&port=NUMBER&sslmode=require");
    // The first server of each list is a socket that is not there.
    site.both_connect("hecke:SECRET@%2Fnowhere,127.0.0.1:NUMBER/NAME?target_session_attrs=read-write");
    site.both_connect("/NAME PGHOST=/nowhere,FOLDER PGPORT=NUMBER PGUSER=hecke PGPASSWORD=SECRET");
    site.both_refuse("hecke:SECRET@127.0.0.1:NUMBER/NAME?target_session_attrs=standby", "it is not standby");
    site.both_refuse("hecke:SECRET@127.0.0.1:NUMBER/NAME?sslmod=require", "`sslmod` is no setting");
    site.both_refuse("hecke:SECRET@127.0.0.1:NUMBER/NAME PGSSLMODE=required", "`sslmode` is one of");
    site.both_refuse("hecke:SECRET@127.0.0.1:NUMBER/NAME?channel_binding=require", "psql can follow");
    site.both_refuse("hecke@127.0.0.1:NUMBER/NAME", "password");

    site.write("secrets", &site.fill("127.0.0.1:1:*:*:wrong\n127.0.0.1:NUMBER:NAME:hecke:SECRET\n"));
    site.both_connect("hecke@127.0.0.1:NUMBER/NAME?passfile=secrets");
    site.write(".pgpass", &site.fill("*:*:*:hecke:SECRET\n"));
    site.both_connect("hecke@/NAME?host=FOLDER&port=NUMBER");
    site.write(
        ".pg_service.conf",
        &site.fill("[a]\nport=1\n[b]\nhost=FOLDER\nport=NUMBER\nuser=hecke\ndbname=x\n"),
    );
    site.both_connect("/NAME?service=b PGUSER=nobody");
    site.both_refuse("/NAME?service=c", "there is no service `c`");
}

#[test]
fn service_files_are_read_as_in_psql() {
    let Some(site) = Site::new() else { return };
    let login = site.fill("host=FOLDER\nport=NUMBER\nuser=hecke\npassword=SECRET\ndbname=NAME\n");
    let sections = format!(
        "[twice]\n{login}dbname=x\nport=1\noptions=-cwork_mem=1MB\noptions=-cno=1\n[twice]\nsslmode=no\n\
         [noted]x]\n{login}  [spaced] # note\r\n  # note\n{login}[nested]\n{login}service=twice\n"
    );
    site.write(".pg_service.conf", &[b"# Andr\xe9\n[other]\nuser=andr\xe9\n", sections.as_bytes()].concat());
    site.both_connect("?service=twice");
    site.both_connect("?service=noted");
    site.both_connect("/ PGSERVICE=spaced");
    site.both_refuse("?service=twi", "there is no service `twi`");
    site.both_refuse("?service= PGSERVICE=spaced", "there is no service ``");
    site.both_refuse("?service=nested", "a service cannot name another");

    // The site's file is second, and does not stand in for one that was named.
    site.write("etc/pg_service.conf", &format!("[twice]\nport=1\n[site]\n{login}"));
    site.both_connect("?service=twice PGSYSCONFDIR=etc");
    site.both_connect("?service=site PGSYSCONFDIR=etc");
    site.both_refuse("?service=site PGSYSCONFDIR=etc PGSERVICEFILE=missing", "`site` in missing");
}

#[test]
fn password_files_are_read_as_in_psql() {
    let Some(site) = Site::new() else { return };
    let url = "hecke@127.0.0.1:NUMBER/NAME";
    let lines = site.fill("\\*:*:*:*:wrong\r\n*:*:*:hecke:SECRET\r\n");
    site.write(".pgpass", &[b"# Andr\xe9\n*:*:*:andr\xe9:\xe9\n", lines.as_bytes()].concat());
    site.both_connect(url);

    // A file that is named is the only one.
    site.write("others", "*:*:*:other:x\n");
    site.write("wrong", "*:*:*:*:x\n");
    site.write("latin", b"*:*:*:*:\xe9\n");
    site.write("open", &lines);
    fs::set_permissions(site.place.path().join("open"), Permissions::from_mode(0o640)).unwrap();
    for (file, reason) in [
        ("missing", "missing is not there"),
        ("others", "others has no line"),
        ("wrong", "the password is from wrong"),
        ("latin", "not UTF-8"),
        ("open", "chmod 600"),
        (".", "is not a plain file"),
    ] {
        site.both_refuse(&format!("{url} PGPASSFILE={file}"), reason);
    }
    site.both_refuse(&format!("{url}?passfile=missing PGPASSFILE=.pgpass"), "missing is not there");
    for name in ["PGPASSFILE", "PGPASSWORD"] {
        let [ours, _] = site.commands(url).map(|mut it| fails(it.env(name, OsStr::from_bytes(b"\xe9"))));
        assert_says(&ours, &format!("{name} is not UTF-8"));
    }
}

#[test]
fn certificates_are_checked_as_in_psql() {
    let Some(site) = Site::new() else { return };
    let by_address = |rest| format!("hecke:SECRET@127.0.0.1:NUMBER/NAME?{rest}");
    let by_name = |rest| format!("hecke:SECRET@localhost:NUMBER/NAME?hostaddr=127.0.0.1&{rest}");
    site.both_connect(&by_address("sslmode=require"));
    site.both_connect(&by_address("sslmode=require&sslrootcert=FOLDER/root.crt"));
    site.both_connect(&by_address("sslmode=prefer&sslrootcert=wrong.crt"));
    site.both_refuse(&by_address("sslmode=require&sslrootcert=wrong.crt"), "certificate");
    site.both_refuse(&by_address("sslmode=require PGSSLROOTCERT=wrong.crt"), "certificate");
    // The system's authorities do not count beside the file's.
    site.both_refuse(
        &by_address("sslmode=require&sslrootcert=wrong.crt SSL_CERT_FILE=FOLDER/root.crt"),
        "certificate",
    );
    site.both_refuse(&by_name("sslmode=verify-full&sslrootcert=missing.crt"), "there is no file missing.crt");

    site.write(".postgresql/root.crt", &fs::read_to_string(site.fill("FOLDER/root.crt")).unwrap());
    site.both_connect(&by_name("sslmode=verify-full"));
    site.both_connect(&by_address("sslmode=verify-ca"));
    site.both_refuse(&by_address("sslmode=verify-full"), "not valid for name");
    fs::copy(site.place.path().join("wrong.crt"), site.place.path().join(".postgresql/root.crt")).unwrap();
    site.both_refuse(&by_address("sslmode=require"), "certificate");
}

#[test]
fn a_user_with_a_schema_of_their_own_finds_the_tables_in_public() {
    let Some(place) = Place::postgres(Use::Shared) else { return };
    place.submit_main();
    place.sql("CREATE SCHEMA AUTHORIZATION CURRENT_USER; CREATE TABLE notes (text TEXT)");
    place.ok(&format!("submit {SHAPE} --name second"));
    assert_eq!(place.number("SELECT COUNT(*) FROM public.searches"), 2);
    assert_eq!(place.number("SELECT COUNT(*) FROM pg_tables WHERE tablename = 'searches'"), 1);

    // A search path that leaves them out asks for a second set.
    place.sql("CREATE SCHEMA apart");
    let mut submit = place.coordinator(&format!("submit {SHAPE}"));
    let log = crate::process::Process::start(submit.env("PGOPTIONS", "-c search_path=apart")).exits(0);
    assert_says(&log, "the schema public has hecke's tables");
    assert_eq!(place.number("SELECT COUNT(*) FROM apart.searches"), 1);
}

#[test]
fn an_old_postgres_is_refused_at_the_start() {
    let Some(place) = Place::postgres(Use::Shared) else { return };
    place.sql("CREATE FUNCTION current_setting(TEXT) RETURNS TEXT LANGUAGE sql AS $$ SELECT '110022' $$");
    place.postgres.as_ref().unwrap().set("search_path = public, pg_catalog");
    assert_says(&place.refused(&format!("run {SHAPE}")), "it is Postgres 11, and hecke needs 12 or later");
}
