//! Postgres servers that are set up in other ways. Plain text is never a silent second choice, and where psql
//! logs in and we cannot, the cause is named.

use std::fs;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};

use rustix::process::Signal;

use crate::place::{SHAPE, succeeds};
use crate::postgres::{self, Use};
use crate::process::{Process, assert_says, eventually};
use crate::urls::Site;

const URL: &str = "hecke:SECRET@127.0.0.1:NUMBER/NAME";
const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";
const P521: &str = "ec -pkeyopt ec_paramgen_curve:P-521";

/// The server, for one test alone. Its files are put back afterwards.
struct Server {
    site: Site,
    originals: [(&'static str, String); 4],
}

impl Server {
    fn new() -> Option<Self> {
        let site = Site::with(Use::Alone)?;
        let files = ["server.crt", "server.key", "pg_hba.conf", "postgresql.auto.conf"];
        let read = |name| fs::read_to_string(site.fill(&format!("FOLDER/data/{name}"))).unwrap();
        Some(Self { originals: files.map(|name| (name, read(name))), site })
    }

    fn administer(&self, statements: &str) {
        self.site.place.postgres.as_ref().unwrap().administer(&self.site.fill(statements));
    }

    /// Gives the server these files, and its own for the rest.
    fn configure(&self, files: &[(&str, String)]) {
        for (name, text) in self.originals.iter().chain(files) {
            fs::write(self.site.fill(&format!("FOLDER/data/{name}")), text).unwrap();
        }
        self.administer("DO $$ BEGIN PERFORM pg_reload_conf(); END $$");
    }

    /// A pg_hba.conf that begins with these lines.
    fn rules(&self, lines: &str) -> (&'static str, String) {
        ("pg_hba.conf", self.site.fill(&format!("{lines}\nhost all all all password\n")))
    }

    /// Makes `new.crt` and `new.key`, which the server's authority signs.
    fn certify(&self, key: &str) -> [(&'static str, String); 2] {
        self.site.write("extensions", "subjectAltName=DNS:localhost");
        self.openssl(&format!("req -nodes -newkey {key} -subj /CN=localhost -keyout new.key -out request"));
        self.sign("-extfile extensions")
    }

    fn sign(&self, options: &str) -> [(&'static str, String); 2] {
        self.openssl(&format!(
            "x509 -req -in request -CA FOLDER/root.crt -CAkey FOLDER/root.key -set_serial 2 -out new.crt {options}"
        ));
        let read = |name| fs::read_to_string(self.site.place.path().join(name)).unwrap();
        [("server.crt", read("new.crt")), ("server.key", read("new.key"))]
    }

    fn openssl(&self, arguments: &str) -> String {
        succeeds(&mut self.site.place.command(Path::new("openssl"), &self.site.fill(arguments)))
    }

    /// What we log when both connect.
    #[track_caller]
    fn log_of(&self, line: &str) -> String {
        let [mut ours, mut psql] = self.site.commands(line);
        succeeds(&mut psql);
        Process::start(&mut ours).exits(0)
    }

    /// The server takes plain text too, so a refusal shows that we did not fall back on it.
    #[track_caller]
    fn assert_no_fallback(&self, cause: &str) {
        for parameters in ["", "?sslrootcert=FOLDER/root.crt"] {
            let said = self.site.only_psql_connects(&format!("{URL}{parameters}"), cause);
            assert_says(&said, "`sslmode=disable`");
        }
        self.site.only_psql_connects(&format!("{URL}?sslmode=require"), cause);
        self.site.both_connect(&format!("{URL}?sslmode=disable"));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.configure(&[]);
    }
}

#[test]
fn a_failed_handshake_never_leads_to_plain_text() {
    let Some(server) = Server::new() else { return };
    server.configure(&server.certify(P521));
    server.assert_no_fallback("such as P-521");
    for setting in
        ["ssl_ecdh_curve = secp521r1", "ssl_max_protocol_version = 'TLSv1.2'\nssl_ciphers = 'SHA1'"]
    {
        server.configure(&[("postgresql.auto.conf", setting.into())]);
        server.assert_no_fallback("`ssl_ecdh_curve`");
    }
    // The remedies that the message gives.
    for (key, curve) in [
        ("rsa:2048", "prime256v1"),
        ("ec -pkeyopt ec_paramgen_curve:P-384", "secp384r1"),
        ("ed25519", "prime256v1"),
    ] {
        let [certificate, key] = server.certify(key);
        server.configure(&[certificate, key, ("postgresql.auto.conf", format!("ssl_ecdh_curve = {curve}"))]);
        server.site.both_connect(&format!("{URL}?sslmode=verify-ca&sslrootcert=FOLDER/root.crt"));
    }

    let client = format!("{URL}?sslcert=new.crt&sslkey=new.key");
    server.configure(&[]);
    server.site.only_psql_connects(&format!("{URL} PGSSLCERT=missing PGSSLKEY=missing"), "is not there");
    server.site.only_psql_connects(&format!("{URL} PGSSLKEY=missing"), "no client certificate");
    server.certify(P521);
    server.site.only_psql_connects(&client, "`sslkey` must be");
    server.certify(P256);
    server.site.both_connect(&client);
    let bare = server.sign("");
    // From version 3.2 on, OpenSSL makes no such certificate.
    if server.openssl("x509 -in new.crt -text").contains("Version: 1") {
        server.site.only_psql_connects(&client, "`sslcert` is of X.509 version 1");
        server.configure(&bare);
        server.assert_no_fallback("the server's certificate is of X.509 version 1");
    }
}

#[test]
fn plain_text_is_used_only_where_the_server_leaves_no_choice() {
    let Some(server) = Server::new() else { return };
    let site = &server.site;
    server.configure(&[server.rules("hostnossl NAME all all reject")]);
    assert_eq!(server.log_of(URL), "");
    assert_eq!(server.log_of(&format!("{URL}?sslmode=allow")), "");
    // psql would try plain text here.
    let [mut ours, _] = site.commands(&format!("{URL}?sslrootcert=wrong.crt"));
    assert_says(&Process::start(&mut ours).exits(0), "over TLS, but is not verified");

    server.configure(&[server.rules("hostssl NAME all all reject")]);
    assert_says(&server.log_of(URL), "in plain text");

    // A login that fails over TLS is not repeated without it.
    let authority = ("postgresql.auto.conf", site.fill("ssl_ca_file = 'FOLDER/root.crt'"));
    server.configure(&[authority, server.rules("hostssl NAME all all cert")]);
    site.only_psql_connects(URL, "requires a valid client certificate");
}

#[test]
fn the_older_ways_to_require_tls_are_followed() {
    let Some(server) = Server::new() else { return };
    server.configure(&[server.rules("hostssl NAME all all reject")]);
    for rest in [" PGREQUIRESSL=1", " PGREQUIRESSL=1x", "?requiressl=1", "?requiressl=10 PGSSLMODE=disable"] {
        server.site.both_refuse(&format!("{URL}{rest}"), "pg_hba.conf rejects");
    }
    for rest in [" PGREQUIRESSL=0", " PGREQUIRESSL=1 PGSSLMODE=disable", "?sslmode=prefer PGREQUIRESSL=1"] {
        server.site.both_connect(&format!("{URL}{rest}"));
    }
    server.site.both_refuse(&format!("{URL}?sslmode= PGSSLMODE=require"), "`sslmode` is one of");
}

#[test]
fn kerberos_and_passwords_that_saslprep_refuses_are_named() {
    let Some(server) = Server::new() else { return };
    server.configure(&[server.rules("host NAME hecke all gss\nhost NAME NAME all scram-sha-256")]);
    server.site.both_refuse(URL, "Kerberos");

    let url = "NAME@127.0.0.1:NUMBER/NAME";
    server.administer("CREATE ROLE NAME LOGIN SUPERUSER");
    let set = |password| {
        server.administer(&format!(
            "SET password_encryption = 'scram-sha-256'; ALTER ROLE NAME PASSWORD '{password}'"
        ))
    };
    for password in ["a\u{7}b", "a🔑", "aש"] {
        set(password);
        let said = server.site.only_psql_connects(&format!("{url} PGPASSWORD={password}"), "SASLprep");
        assert!(said.is_ascii() && !said.contains("\\u"), "{said}");
    }
    set("\u{fb01}né");
    server.site.both_connect(&format!("{url} PGPASSWORD=\u{fb01}né"));
    server.administer("DROP ROLE NAME");
}

#[test]
fn a_search_runs_through_pgbouncer_in_session_mode() {
    let Some((site, program)) = Site::with(Use::Shared).zip(postgres::pgbouncer()) else { return };
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    // It refuses to run as root.
    let user = if rustix::process::geteuid().is_root() { "user = nobody" } else { "" };
    let settings = format!(
        "[databases]\npooled = host=127.0.0.1 port=NUMBER dbname=NAME user=hecke password=SECRET\n\
         [pgbouncer]\npool_mode = session\nauth_type = any\nunix_socket_dir =\n\
         listen_addr = 127.0.0.1\nlisten_port = {port}\n{user}\n"
    );
    site.write("pgbouncer.ini", &site.fill(&settings));
    let mut pooler = Process::start(&mut site.place.command(Path::new(&program), "pgbouncer.ini"));
    pooler.logs("process up");
    let url = format!("hecke@127.0.0.1:{port}/pooled");
    site.both_connect(&url);
    // It offers no TLS.
    site.both_connect(&format!("{url}?sslrootcert=FOLDER/root.crt"));
    site.both_refuse(&format!("{url} PGREQUIRESSL=1"), "does not support TLS");
    // The second coordinator gets the server's process that the first has left.
    for name in ["first", "second"] {
        let mut run =
            site.place.coordinator(&format!("run {SHAPE} --name {name} --max-length 6 --threads 1"));
        succeeds(run.env("HECKE_DB", format!("postgres://{url}")));
    }
    assert_eq!(site.place.number("SELECT COUNT(*) FROM searches"), 3);

    // PgBouncer ends the process itself if a statement was on its way at the cut.
    let survives = |_| site.place.number(&reconnect(&site, port, "pooled", Shutdown::Both)) == 1;
    assert!((0..3).any(survives), "a process that the pooler had taken back was ended");
}

#[test]
fn a_lost_session_that_still_has_the_lock_is_ended() {
    let Some(site) = Site::with(Use::Shared) else { return };
    let process = reconnect(&site, site.fill("NUMBER").parse().unwrap(), "NAME", Shutdown::Read);
    eventually("the lost session to end", || (site.place.number(&process) == 0).then_some(()));
}

/// Cuts a coordinator's idle connection, and waits until it is back. The server learns of the cut only with
/// `Shutdown::Both`. Returns a query that counts the server's process for the old connection.
fn reconnect(site: &Site, port: u16, database: &str, server_side: Shutdown) -> String {
    let (front, connections) = relay(port);
    let url = site.fill(&format!("postgres://hecke:SECRET@127.0.0.1:{front}/{database}?sslmode=disable"));
    let mut serve = Process::start(site.place.coordinator("serve --listen 127.0.0.1").env("HECKE_DB", url));
    let holder = "SELECT CAST(pid AS TEXT) FROM pg_locks l JOIN pg_database d ON d.oid = l.database
                  WHERE datname = current_database() AND locktype = 'advisory' AND classid = 0";
    serve.logs("listening on");
    let pid = site.place.sql(holder).remove(0);
    let process = format!("SELECT COUNT(*) FROM pg_stat_activity WHERE pid = {pid}");
    eventually("an idle moment", || {
        serve.signal(Signal::STOP);
        let is_idle = site.place.number(&format!("{process} AND state = 'idle'")) == 1;
        is_idle.then_some(()).or_else(|| {
            serve.signal(Signal::CONT);
            None
        })
    });
    let cut: Vec<_> = connections.try_iter().collect();
    for [client, server] in &cut {
        let _ = (server.shutdown(server_side), client.shutdown(Shutdown::Both));
    }
    serve.signal(Signal::CONT);
    serve.logs("the database is back");
    // The relay would not pass a kill on, and the new session would keep the lock from the next coordinator.
    serve.terminate();
    // Closing them would end the session by itself.
    std::mem::forget(cut);
    process
}

/// A port that leads to `port`, and the two sides of each connection through it.
fn relay(port: u16) -> (u16, Receiver<[TcpStream; 2]>) {
    let (listener, (sender, receiver)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
    let front = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for client in listener.incoming() {
            let sides = [client.unwrap(), TcpStream::connect(("127.0.0.1", port)).unwrap()];
            for way in [[0, 1], [1, 0]] {
                let [mut from, mut to] = way.map(|side| sides[side].try_clone().unwrap());
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
            let _ = sender.send(sides);
        }
    });
    (front, receiver)
}
