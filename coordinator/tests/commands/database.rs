//! Who may advance a database, and what happens when it cannot be used.

use rustix::process::Signal;

use crate::mock::Mock;
use crate::place::{MAIN, Place, SHAPE, fails, succeeds};
use crate::postgres::Use;
use crate::process::{Process, assert_says, eventually};

on_each_database!(
    a_second_coordinator_is_turned_away,
    a_coordinator_that_lost_its_lock_is_fenced_off,
    a_coordinator_that_cannot_write_still_shows_as_running,
    a_newer_database_is_refused,
    a_foreign_database_is_left_alone,
    commands_may_race_to_make_the_database,
    a_damaged_frontier_fails_only_its_search,
    a_damaged_row_fails_only_its_search,
);

fn a_second_coordinator_is_turned_away(place: &Place) {
    place.submit_main();
    let _first = place.serve("");
    let rivals = ["serve --listen 127.0.0.1 --access-file second".into(), format!("run {SHAPE}")];
    for rival in rivals.map(|command| Process::start(&mut place.coordinator(&command))) {
        assert_says(&rival.exits(1), "another coordinator");
    }
    assert!(!place.path().join("second").exists());
    assert_eq!(place.json("status --json").as_array().unwrap().len(), 1);
    let _worker = place.worker("");
    place.assert_undisturbed();
}

fn a_coordinator_that_lost_its_lock_is_fenced_off(place: &Place) {
    place.submit_main();
    let first = place.serve("");
    Mock::join(place, "mock").full_batch();
    match &place.postgres {
        Some(database) => {
            first.signal(Signal::STOP);
            database.disconnect_all();
        }
        None => std::fs::remove_file(place.path().join("hecke.db.lock")).unwrap(),
    }
    let _second = place.serve("--access-file second");
    let _workers = [place.worker(""), place.worker("--access-file second")];
    first.signal(Signal::CONT);
    assert_says(&first.exits(1), "another coordinator has taken it over");
    place.assert_undisturbed();
}

fn assert_every_command_refuses(place: &Place, reason: &str) {
    for command in ["status", "serve --listen 127.0.0.1", &format!("submit {SHAPE}"), &format!("run {SHAPE}")]
    {
        assert_says(&place.refused(command), reason);
    }
}

fn a_newer_database_is_refused(place: &Place) {
    place.submit_main();
    place.sql(
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
         SELECT 9999, 'future', success, checksum, 0 FROM _sqlx_migrations WHERE version = 1",
    );
    assert_every_command_refuses(place, "a newer version of hecke wrote it");
    assert_eq!(place.number("SELECT COUNT(*) FROM searches"), 1);
    assert_eq!(place.number("SELECT epoch FROM coordinator"), 0);
}

fn a_foreign_database_is_left_alone(place: &Place) {
    place.sql("CREATE TABLE recipes (name TEXT)");
    assert_every_command_refuses(place, "not a hecke database");
    let list = match place.postgres {
        Some(_) => "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = 'public'",
        None => "SELECT name FROM sqlite_master",
    };
    assert_eq!(place.sql(list), ["recipes"]);
}

fn commands_may_race_to_make_the_database(place: &Place) {
    let submit = |seed| Process::start(&mut place.coordinator(&format!("submit {SHAPE} --seed {seed}")));
    for submitter in [1, 2, 3, 4, 1, 2].map(submit) {
        submitter.exits(0);
    }
    assert_eq!(place.number("SELECT COUNT(*) FROM searches"), 4);
}

fn a_damaged_frontier_fails_only_its_search(place: &Place) {
    place.ok(&format!("run {SHAPE} --name damaged --max-length 10"));
    place.ok("extend damaged --max-length 16");
    place.sql("DELETE FROM chunks WHERE batch = 3");
    place.submit_main();
    let (coordinator, _worker) = (place.serve("--exit-when-done"), place.worker(""));
    assert_says(&coordinator.exits(1), "damaged failed");
    assert_says(&place.ok("status"), "the stored frontier is damaged");
    place.assert_undisturbed();
}

fn a_damaged_row_fails_only_its_search(place: &Place) {
    let edit = |old: &str, new: &str| format!("params = REPLACE(params, '{old}', '{new}')");
    let mut damages = vec![
        (edit(r#""strands":4"#, r#""strands":99"#), "strands must be from 3 to 8, not 99"),
        (edit(r#""batch_size":256"#, r#""batch_size":0"#), "batch_size must be from 64"),
        (edit("{", "["), "in the column `params`"),
        ("max_length = 70000".into(), "`max_length`: it is over 10000"),
        ("stop_after = -1".into(), "`stop_after`: -1 is out of range"),
        ("length = -1".into(), "`length`: -1 is out of range"),
        ("outcome = 'won'".into(), "in the column `outcome`"),
        ("stored_length = 3".into(), "the stored frontier is damaged"),
    ];
    if place.postgres.is_none() {
        damages.push(("seconds = 'many'".into(), "`seconds`: it holds another kind of value"));
    }
    for (index, (damage, _)) in damages.iter().enumerate() {
        place.ok(&format!("submit {SHAPE} --name damaged{index}"));
        place.sql(&format!("UPDATE searches SET {damage} WHERE name = 'damaged{index}'"));
    }
    place.submit_main();
    let (coordinator, _worker) = (place.serve("--exit-when-done"), place.worker(""));
    assert_says(&coordinator.exits(1), "damaged0");
    let status = place.ok("status");
    for (index, (_, reason)) in damages.iter().enumerate() {
        let line = status.lines().find(|line| line.starts_with(&format!("damaged{index}: failed")));
        assert_says(line.expect(&status), reason);
    }
    assert_says(&place.refused("status --name damaged0"), "strands must be from 3 to 8");
    place.assert_undisturbed();
}

#[test]
fn postgres_reuses_the_room_of_old_frontiers() {
    let Some(place) = Place::postgres(Use::Alone) else { return };
    place.ok("run --strands 3 --modulus 2 --width 100000 --batch-size 4096 --stride 1 --max-length 24");
    assert_eq!(place.number("SELECT frontier_size FROM searches"), 100_000);
    // While a frontier is stored, the one before it still takes room.
    let frontier = place.number("SELECT SUM(LENGTH(words)) FROM chunks");
    assert!(place.number("SELECT pg_total_relation_size('chunks')") < 3 * frontier);
}

#[test]
fn sqlite_works_without_its_write_ahead_log() {
    let place = Place::new();
    place.submit_main();
    // Byte 18 of the file's header is 2 in WAL mode, and otherwise 1.
    let is_wal = || std::fs::read(place.path().join("hecke.db")).unwrap()[18] == 2;
    let [wal, delete] = ["wal", "delete"].map(|mode| [("HECKE_SQLITE_JOURNAL", mode)]);
    let local = place.serve_with("", &wal);
    Mock::join(&place, "mock").full_batch();
    assert!(is_wal());
    // This is how the database looks from another machine, over a network file system.
    assert_says(&fails(place.coordinator("status").envs(delete)), "use --access-file");
    drop(local);

    let (coordinator, _worker) = (place.serve_with("--exit-when-done", &delete), place.worker(""));
    succeeds(place.coordinator("status").envs(delete));
    coordinator.exits(0);
    assert!(!is_wal() && !place.path().join("hecke.db-wal").exists());
    place.assert_undisturbed();
}

#[test]
fn a_full_disk_gives_a_clear_error_and_a_database_that_resumes() {
    for journal in ["wal", "delete"] {
        let place = Place::new();
        let mut run = place.coordinator(&format!("run {SHAPE} {MAIN}"));
        run.env("HECKE_SQLITE_JOURNAL", journal);
        place.submit_main();
        // The limit is in blocks of 512 bytes. It leaves room for the first rounds.
        let blocks = place.path().join("hecke.db").metadata().unwrap().len() / 512;
        let limit = format!("ulimit -f {}; exec \"$@\"", if journal == "wal" { 3 * blocks } else { blocks });
        assert_says(&fails(&mut place.under(&["sh", "-c", &limit, "sh"], &run)), "make room");
        let length = place.status("main")["length"].as_u64().unwrap();
        assert!((1..16).contains(&length), "with the journal `{journal}` it stopped at length {length}");
        succeeds(&mut run);
        place.assert_undisturbed();
    }
}

fn a_coordinator_that_cannot_write_still_shows_as_running(place: &Place) {
    let coordinator = place.serve("");
    // Each of its writes now comes out an age old, as the last one before a slow write is.
    let age = |column| {
        format!(
            "REPLACE({column}, '\"secs_since_epoch\":', '\"secs_since_epoch\":1,\"nanos_since_epoch\":0}},\"was\":{{\"seconds\":')"
        )
    };
    place.sql(&match place.postgres {
        Some(_) => format!(
            "CREATE FUNCTION age() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.live = {}; RETURN NEW; END $$;
             CREATE TRIGGER age BEFORE UPDATE OF live ON coordinator FOR EACH ROW EXECUTE FUNCTION age()",
            age("NEW.live")
        ),
        None => format!(
            "CREATE TRIGGER age AFTER UPDATE OF live ON coordinator BEGIN UPDATE coordinator SET live = {}; END",
            age("live")
        ),
    });
    let status = || place.json("status --workers --json");
    eventually("its silence to show", || status()["silent_seconds"].as_u64());
    assert_says(&place.ok("status"), "the database has held it up");
    coordinator.signal(Signal::KILL);
    eventually("its death to show", || status()["coordinator"].as_null());
}
