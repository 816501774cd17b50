//! `status --watch` through a pipe, the dashboard's server, and `report`. scripts/test_dashboard.py
//! tries the page in a browser.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::place::{Place, succeeds};
use crate::process::PATIENCE;

const SEARCH: &str = "--strands 4 --modulus 2 --seed 1 --width 4000 --stride 1 --batch-size 1024";

/// A process whose lines, of both streams, can be waited for. It does not outlive the test.
struct Running(Child, Receiver<String>);

impl Running {
    fn start(mut command: Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = channel();
        let forward = move || BufReader::new(reader).lines().try_for_each(|line| sender.send(line.unwrap()));
        std::thread::spawn(forward);
        Self(child, lines)
    }

    fn line_with(&self, part: &str) -> String {
        let next = || self.1.recv_timeout(PATIENCE).unwrap_or_else(|error| panic!("no `{part}`: {error}"));
        std::iter::repeat_with(next).find(|line| line.contains(part)).unwrap()
    }

    /// The address and the token in the next link.
    fn link(&self) -> (String, String) {
        let line = self.line_with("http://");
        let (address, token) = line.split_once("http://").unwrap().1.split_once("/?token=").unwrap();
        (address.into(), token.into())
    }

    fn interrupt(&mut self) -> Option<i32> {
        kill_process(Pid::from_child(&self.0), Signal::INT).unwrap();
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The status, the head and the body of the answer to a request such as `GET /`.
fn request(address: &str, request: &str) -> (u16, String, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{request} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (head[9..12].parse().unwrap(), head.into(), body.into())
}

/// The data inside a report.
fn saved(page: &str) -> Value {
    let rest = page.split_once(r#"id="saved">"#).unwrap().1;
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_piped_watch_prints_changes_and_outlasts_a_missing_database() {
    let place = Place::new();
    assert!(place.refused("status --watch").contains("no such file"));
    place.ok(&format!("submit {SEARCH} --cells 3,1 --name one"));
    assert!(place.refused("status --watch --name two").contains("no search named `two`"));
    // The watch reads through a link that the test can take away.
    let link = place.path().join("link.db");
    let make_link = || std::os::unix::fs::symlink("hecke.db", &link).unwrap();
    make_link();
    let mut watch = Running::start(place.coordinator("status --watch --interval 50ms --db link.db"));
    assert!(!watch.line_with("one: queued, length 0").contains('\u{1b}'));
    fs::remove_file(&link).unwrap();
    watch.line_with("trying again");
    let length = place.json(&format!("run {SEARCH} --cells 3,1 --name one --json"))["length"].clone();
    make_link();
    assert!(watch.line_with("one: ").contains(&format!("done, length {length}, lowest projlength 0")));
    assert_eq!(watch.interrupt(), Some(0));
}

#[test]
fn a_watch_ends_when_its_reader_does() {
    let place = Place::new();
    place.ok(&format!("submit {SEARCH}"));
    let mut child = place.coordinator("status --watch --json").stdout(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(serde_json::from_str::<Value>(&line).unwrap(), place.json("status --json"));
}

#[test]
fn the_dashboard_answers_only_to_its_token() {
    let place = Place::new();
    let command = format!("run {SEARCH} --name one --dashboard --keep-dashboard");
    let mut run = Running::start(place.coordinator(&command));
    let (address, token) = run.link();
    assert!(address.starts_with("127.0.0.1:") && token.len() == 32, "{address} {token}");
    assert_eq!(run.link(), (address.clone(), token.clone()), "the link is repeated at the end");

    for path in ["/?", "/summary?", "/map?name=one&", "/finds?", "/diagram?id=1&"] {
        for wrong in ["", "token=", &format!("token={}", &token[..31]), &format!("token={}", "0".repeat(32))]
        {
            assert_eq!(request(&address, &format!("GET {path}{wrong}")).0, 403, "{path}{wrong}");
        }
        let (status, head, body) = request(&address, &format!("GET {path}token={token}"));
        assert_eq!(status, 200, "{path}: {body}");
        assert!(head.contains("content-security-policy: default-src 'none';") && !head.contains("unsafe"));
        assert!(!body.contains(&token));
        assert_eq!(request(&address, &format!("POST {path}token={token}")).0, 405);
    }
    assert!(request(&address, &format!("GET /map?name=two&token={token}")).2.contains("no search named"));
    assert_eq!(request(&address, &format!("GET /diagram?id=99999&token={token}")).0, 404);

    // The search has let go of the database, and another start has another token.
    let again = Running::start(place.coordinator(&command));
    assert_ne!(again.link().1, token);
    again.line_with("stays at");
    assert_eq!(run.interrupt(), Some(0));
}

#[test]
fn a_script_is_not_kept_waiting_and_a_taken_port_changes_nothing() {
    let place = Place::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for command in [&format!("run {SEARCH}"), "serve --listen 127.0.0.1"] {
        let error = place.refused(&format!("{command} --dashboard {port}"));
        assert!(error.contains(&format!("cannot serve the dashboard on port {port}")), "{error}");
        assert_eq!(fs::read_dir(place.path()).unwrap().count(), 0);
    }
    let output =
        place.coordinator(&format!("run {SEARCH} --dashboard --json")).env("HECKE_LOG", "error").output();
    let output = output.unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["state"], "done");
    assert!(String::from_utf8(output.stderr).unwrap().contains("/?token="));
}

#[test]
fn a_report_holds_the_searches_and_no_secret() {
    let place = Place::new();
    let name = "</script><!--<img src=x>";
    succeeds(place.coordinator(&format!("run {SEARCH} --name")).arg(name));
    place.ok("submit --strands 3 --modulus 2 --name other --seed 9223372036854775807");
    place.ok("pause other");
    let serve = Running::start(place.coordinator("serve --listen 127.0.0.1 --dashboard"));
    let (_, token) = serve.link();
    let page = place.ok("report --access-file hecke.access --db absent.db");
    assert!(!page.contains(name) && !page.contains(&token));
    let access = fs::read_to_string(place.path().join("hecke.access")).unwrap();
    let secrets: Vec<&str> =
        access.split(|c: char| !c.is_alphanumeric()).filter(|word| word.len() >= 32).collect();
    assert!(!secrets.is_empty() && secrets.iter().all(|secret| !page.contains(secret)));

    let (data, status, braids) =
        (saved(&page), place.json("status --json"), place.json("kernels --format json"));
    assert_eq!(data["summary"]["searches"][0]["name"], name);
    assert_eq!(data["summary"]["searches"][1]["seed"], "9223372036854775807");
    let cells = data["maps"][0][1]["cells"].as_array().unwrap();
    let last = cells.iter().filter(|cell| cell[0] == status[0]["length"]);
    let last = last.map(|cell| serde_json::json!({"projlength": cell[1], "seen": cell[2], "kept": cell[3]}));
    assert_eq!(last.collect::<Value>(), status[0]["buckets"]);
    assert!(!braids.as_array().unwrap().is_empty());
    for (index, braid) in braids.as_array().unwrap().iter().enumerate() {
        assert_eq!(data["finds"][index]["word"], braid["word"]);
        let word = serde_json::from_value(braid["word"].clone()).unwrap();
        let drawn =
            hecke::Diagram::new(&hecke::Braid::new(4, word).unwrap()).columns(50).coloured(true).svg();
        assert_eq!(data["diagrams"][braid["id"].to_string()], drawn);
    }
    assert_eq!(saved(&place.ok("report --name other"))["finds"], serde_json::json!([]));
}

#[test]
fn a_report_that_fails_leaves_files_as_they_were() {
    let place = Place::new();
    place.ok(&format!("submit {SEARCH} --name one"));
    let read = |name| fs::read(place.path().join(name)).unwrap();
    for _ in 0..2 {
        assert_eq!(place.ok("report --output page.html"), "");
    }
    let before = (read("page.html"), read("hecke.db"), fs::read_dir(place.path()).unwrap().count());
    assert!(before.0.ends_with(b"</html>\n"));
    assert!(place.refused("report --name two --output page.html").contains("no search named"));
    assert!(place.refused("report --output hecke.db").contains("not a web page"));
    assert!(place.refused("report --output absent/page.html").contains("no directory"));
    assert!(place.refused("report --output .").contains("cannot write ."));
    assert!(before == (read("page.html"), read("hecke.db"), fs::read_dir(place.path()).unwrap().count()));
}
