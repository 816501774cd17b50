//! Logs, health and metrics.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::common::fails;
use crate::mock::channel;
use crate::postgres::Use;
use crate::process::{Process, assert_says, eventually};
use crate::site::{RUNTIME, SHAPE, Site};

on_each_database!(logs_are_json_and_hold_no_secret, metrics_follow_the_searches);

fn logs_are_json_and_hold_no_secret(site: &Site) {
    site.submit_main();
    let verbose = [("HECKE_LOG", "trace"), ("RUST_LOG", "trace"), ("HECKE_LOG_FORMAT", "json")];
    let coordinator = site.serve_with("--exit-when-done", &verbose);
    let worker = Process::start(site.place.worker("--threads 1").envs(verbose));
    let logs = coordinator.exits(0) + &worker.exits(0);
    let events: Vec<Value> = logs.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    assert!(events.iter().any(|event| event["message"] == "round" && event["length"] == 16));
    assert!(events.iter().any(|event| event["message"] == "worker started" && event["backend"].is_string()));

    let key_file = std::fs::read(site.place.path().join("hecke.access.key")).unwrap();
    let key: Value = serde_json::from_slice(&key_file).unwrap();
    let (token, url) = (site.access().token, site.url());
    let password = url.split_once('@').and_then(|(before, _)| before.split(':').nth(2));
    let shown = logs + &site.ok("status") + &site.ok("serve --help");
    for secret in [Some(&*token), key["private_key"].as_str().unwrap().lines().nth(1), password] {
        assert!(!secret.is_some_and(|secret| shown.contains(secret)));
    }
}

#[test]
fn postgres_errors_hold_no_password() {
    let Some(site) = Site::postgres(Use::Shared) else { return };
    let url = format!("{}&user=hecke_absent&password=open-sesame", site.url());
    let error = fails(site.coordinator("status").env("HECKE_DB", url).env("HECKE_LOG", "trace"));
    assert_says(&error, "cannot open the database postgres://");
    assert!(!error.contains("sesame"));
}

fn metrics_follow_the_searches(site: &Site) {
    site.ok(&format!(r#"submit {SHAPE} --name a"b\c --max-length 7"#));
    let (mut coordinator, _worker) = (site.serve("--metrics 127.0.0.1:0"), site.worker(""));
    let address = coordinator.logs("metrics are at http://").replace("/metrics", "");
    let page = eventually("the metrics of an ended search", || {
        let (mut stream, mut page) = (TcpStream::connect(&address).unwrap(), String::new());
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut page).unwrap();
        let has_ended = page.contains(r#"hecke_search_length{search="a\"b\\c"} 7"#);
        (has_ended && page.contains("\nhecke_workers 1\n")).then_some(page)
    });
    assert_says(&page, "# TYPE hecke_search_children_scored_total counter");
    let scored = &site.status(r#"a"b\c"#)["children_scored"];
    assert_says(&page, &format!(r#"hecke_search_children_scored_total{{search="a\"b\\c"}} {scored}"#));
}

#[test]
fn health_needs_no_token() {
    let site = Site::sqlite();
    let _coordinator = site.serve("");
    let mut client = HealthClient::new(channel(&site.access()));
    for service in ["", "hecke.v1.Coordinator"] {
        let health = RUNTIME.block_on(client.check(HealthCheckRequest { service: service.into() }));
        assert_eq!(health.unwrap().into_inner().status(), ServingStatus::Serving);
    }
}
