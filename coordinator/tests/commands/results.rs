//! `derive`, `import` and `kernels`, as a user runs them.

use std::fs;
use std::process::{Command, Output, Stdio};

use hecke::{Braid, KernelOf, Modulus};
use serde_json::{Value, json};

use crate::place::{Place, fails, succeeds};

/// In order: B4 mod 2, 3 and 4, B5 mod 2, Burau B4 mod 5, and Burau B5 over Z.
pub const PUBLISHED: &str = include_str!("../../../hecke/tests/data/published.json");

fn published() -> Vec<Value> {
    serde_json::from_str(PUBLISHED).unwrap()
}

fn write(place: &Place, name: &str, text: impl AsRef<[u8]>) {
    fs::write(place.path().join(name), text).unwrap();
}

/// A database that holds these claims, with ids from 1.
fn with(claims: &[Value]) -> Place {
    let place = Place::new();
    write(&place, "in.json", json!(claims).to_string());
    place.ok("import in.json");
    place
}

fn list(place: &Place, arguments: &str) -> Vec<Value> {
    place.json(&format!("kernels --format json {arguments}")).as_array().unwrap().clone()
}

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

fn field<T: serde::de::DeserializeOwned>(row: &Value, key: &str) -> T {
    serde_json::from_value(row[key].clone()).unwrap()
}

fn braid(row: &Value) -> Braid {
    Braid::new(field(row, "strands"), field(row, "word")).unwrap()
}

fn claim(braid: &Braid, modulus: u32, kernel_of: Value) -> Value {
    json!({"strands": braid.strands(), "modulus": modulus, "kernel_of": kernel_of, "word": braid.word()})
}

fn conjugate(braid: &Braid, by: &[i32]) -> Braid {
    let by = Braid::new(braid.strands(), by.to_vec()).unwrap();
    by.inverse().then(braid).then(&by)
}

/// Checks that a row is a kernel braid at its summit, and gives its length.
fn summit_length(row: &Value) -> usize {
    let form = braid(row).normal_form();
    assert!(
        field::<KernelOf>(row, "kernel_of").contains(&braid(row), field::<Modulus>(row, "modulus")).unwrap()
    );
    assert!(!form.is_identity());
    assert_eq!(form.canonical_length(), form.summit().canonical_length());
    assert_eq!([&row["canonical_length"], &row["summit_length"]], [form.canonical_length(); 2]);
    form.canonical_length()
}

#[test]
fn plain_derive_passes_the_paper_and_then_rests() {
    let place = with(&[0, 1, 4].map(|index| published()[index].clone()));
    let made = place.ok("derive --tries 8");
    assert!(made.contains("power: #1 to the power 2") && made.contains("#3 and σ₁σ₃⁻¹"), "{made}");
    for (strands, modulus, most) in
        [(4, 4, 28), (4, 5, 112), (4, 6, 84), (4, 8, 56), (4, 9, 84), (4, 10, 252), (5, 3, 28)]
    {
        let rows = list(&place, &format!("--shortest --hecke --strands {strands} --modulus {modulus}"));
        assert!(summit_length(&rows[0]) <= most, "{}", rows[0]);
    }

    let place = with(&published()[..1]);
    assert!(!place.ok("derive").is_empty());
    assert_eq!(place.ok("derive"), "");
}

#[test]
fn a_search_s_find_is_a_parent() {
    let place = Place::new();
    place
        .ok("run --strands 4 --modulus 2 --width 4000 --stride 1 --batch-size 4096 --seed 0 --max-length 30");
    let found = list(&place, "--shortest").remove(0);
    let made = place.json("derive --strands 4 --modulus 8 --json");
    let [square, fourth] = &made.as_array().unwrap()[..] else { panic!("{made}") };
    assert_eq!(fourth["parents"], json!([square["id"]]));
    assert_eq!((&fourth["origin"], &fourth["modulus"]), (&json!("derived"), &json!(8)));
    assert!(summit_length(fourth) <= 4 * summit_length(&found));
}

#[test]
fn each_stored_command_gives_its_braid_again() {
    let (place, again) = (with(&published()), with(&published()));
    place.ok("derive --strands 4 --modulus 5 --seed 7");
    assert!(summit_length(&list(&place, "--hecke --modulus 5")[0]) <= 104);
    place.ok("derive --strands 5 --modulus 12 --tries 10 --seed 3");
    place.ok("derive --strands 5 --modulus 5 --cells 4,1 --parents 5");
    place.ok("derive --strands 5 --modulus 7 --cells 4,1");
    let rows = list(&place, "--origin derived");
    for row in &rows {
        let command = row["command"].as_str().unwrap().strip_prefix("coordinator ").unwrap();
        let repeated = succeeds(again.coordinator(command).arg("--json").env("RAYON_NUM_THREADS", "1"));
        let repeated: Vec<Value> = serde_json::from_str(&repeated).unwrap();
        for key in ["id", "strands", "modulus", "kernel_of", "word", "parents", "note"] {
            assert_eq!(column(&repeated, key), json!([row[key]]), "{command}");
        }
        summit_length(row);
    }
    for identity in ["lift", "combine", "power", "strand", "divisor"] {
        assert!(column(&rows, "note").to_string().contains(&format!("\"{identity}: ")), "{identity}");
    }
}

#[test]
fn a_braid_over_the_integers_serves_any_modulus() {
    let bigelow = published().remove(5);
    let place = with(&[bigelow]);
    assert!(place.refused("derive --strands 5 --modulus 3").contains("no kernel braid for B5 mod 3"));
    let made = place.json("derive --strands 6 --modulus 3 --cells 5,1 --json");
    let last = made.as_array().unwrap().last().unwrap();
    assert_eq!((&last["modulus"], &last["kernel_of"]), (&json!(3), &json!([[5, 1]])));
    summit_length(last);
}

#[test]
fn derive_refuses_what_does_not_follow() {
    let place = with(&published()[..2]);
    for (arguments, cause) in [
        ("--strands 4 --modulus 7", "no kernel braid for B4 mod 7"),
        ("--strands 8 --modulus 840", "no kernel braid for B8 mod 840"),
        ("--strands 4 --modulus 1024", "at most 1000"),
        ("--strands 4 --modulus 0", "no kernel braid for B4 over Z"),
        ("--strands 4 --modulus 6 --parents 1", "no kernel braid for B4 mod 6"),
        ("--strands 4 --modulus 9 --identity power --parents 1", "`power` on the --parents given"),
        ("--strands 4 --modulus 2 --cells 4,1", "not a partition of 4"),
        ("--parents 1,99", "no kernel braid #99"),
        ("--strands 4", "--modulus"),
        ("--tries 0", "--tries"),
    ] {
        let error = place.refused(&format!("derive {arguments}"));
        assert!(error.contains(cause), "{arguments}: {error}");
    }
    assert_eq!(list(&place, "").len(), 2);
}

#[test]
fn import_stores_the_good_rows_and_places_the_bad() {
    let good = published().remove(0);
    let changed = |key: &str, value: Value| {
        let mut row = good.clone();
        row[key] = value;
        row
    };
    let bad = [
        (changed("modulus", json!(3)), "is not the identity"),
        (changed("modulus", Value::Null), "give --modulus"),
        (changed("word", json!([1, 2, 1, -2, -1, -2])), "trivial braid"),
        (changed("word", json!([1, 4])), "column"),
        (changed("word", json!("(1 -2)^400000")), "the limit for B4 mod 2 is 10000"),
        (changed("strands", json!(40)), "the limit is 8"),
        (changed("kernel_of", json!([])), "no module"),
        (changed("kernel_of", json!([[4, 0]])), "every braid"),
        (changed("summit_length", json!(13)), "is 14, not 13"),
    ];
    let place = Place::new();
    write(
        &place,
        "in.json",
        bad.iter().map(|(row, _)| format!("{row}\n")).collect::<String>() + &good.to_string(),
    );
    let errors = place.refused("import in.json");
    assert_eq!(errors.lines().count(), bad.len() + 1, "{errors}");
    for ((line, error), (_, cause)) in (1..).zip(errors.lines()).zip(&bad) {
        assert!(error.starts_with(&format!("in.json: line {line}")) && error.contains(cause), "{error}");
    }
    let rows = list(&place, "");
    assert_eq!(column(&rows, "summit_length"), json!([14]));
    assert!(rows[0]["note"].as_str().unwrap().starts_with("Maria and Queffelec"));
}

#[test]
fn import_takes_a_braid_a_line_once() {
    let place = Place::new();
    write(&place, "words", "# Two spellings of one braid\r\n1 -3\r\nσ₃⁻¹σ₁\r\n");
    let import = |arguments: &str| {
        let mut command = place.coordinator(&format!("import --strands 4 --modulus 0 {arguments}"));
        command.stdin(fs::File::open(place.path().join("words")).unwrap());
        command
    };
    assert!(fails(&mut import("")).contains("2 rows refused"));
    succeeds(&mut import("--cells 2,2 --cells 2,2"));
    assert_eq!(succeeds(&mut import("- --cells 2,2")).matches("already stored").count(), 2);
    assert_eq!(column(&list(&place, "--cells 2,2"), "kernel_of"), json!([[[2, 2]]]));
    write(&place, "empty", "");
    assert!(place.refused("import empty").contains("has no braids"));
}

#[test]
fn json_and_csv_come_back_and_text_stays_text() {
    let mut claims = published();
    let hostile = "=HYPERLINK(\"x\");\\input{y}'";
    claims[0]["source"] = json!(hostile);
    let place = with(&claims);
    for format in ["json", "csv"] {
        write(&place, "out", place.ok(&format!("kernels --format {format}")));
        place.ok(&format!("import out --db {format}.db"));
        for key in ["strands", "modulus", "kernel_of", "word"] {
            assert_eq!(
                column(&list(&place, &format!("--db {format}.db")), key),
                column(&list(&place, ""), key)
            );
        }
    }
    let table = place.ok("kernels --format csv");
    let first = csv::Reader::from_reader(table.as_bytes()).records().next().unwrap().unwrap();
    assert!(first.iter().any(|cell| cell.starts_with(&format!("'{hostile}"))));
    assert!(!first.iter().any(|cell| cell.starts_with(['=', '+', '-', '@'])));
    for format in ["sage", "gap", "magma", "latex"] {
        assert!(!place.ok(&format!("kernels --format {format}")).contains("HYPERLINK"));
        assert!(place.refused(&format!("kernels --format {format} --id 99")).contains("no kernel braid"));
    }
}

#[test]
fn credit_survives_exports_and_no_note_holds_a_path() {
    let place = Place::new();
    fs::create_dir(place.path().join("private")).unwrap();
    write(&place, "private/words(1)", "1 -3\n");
    let claim = "--strands 4 --modulus 0 --cells 2,2";
    succeeds(
        place.coordinator(&format!("import private/words(1) {claim}")).args(["--source", "Ito (2015), p. 3"]),
    );
    write(&place, "private/more", "1 1 -3 -3\n");
    place.ok(&format!("import private/more {claim}"));
    assert_eq!(
        column(&list(&place, ""), "note"),
        json!(["Ito (2015), p. 3 (words(1), line 1)", "more, line 1"])
    );
    let mut from = String::new();
    for format in ["json", "csv"] {
        write(&place, "out", place.ok(&format!("kernels --format {format} {from}")));
        from = format!("--db {format}.db");
        place.ok(&format!("import out {from}"));
        assert_eq!(
            column(&list(&place, &from), "note"),
            json!(["Ito (2015), p. 3 (out, line 2)", "out, line 3"])
        );
    }

    let mut old = list(&place, "--id 1").remove(0);
    old["note"] = json!("Ito (/home/ito/a (1)/words, line 7)");
    assert_eq!(column(&list(&with(&[old]), ""), "note"), json!(["Ito (in.json, line 1)"]));
}

#[test]
fn import_stores_the_power_of_another_search_s_find() {
    let place = Place::new();
    write(&place, "finds", "[13,8,13,8,13,21,11,13,11,13,10,2]\n");
    let printed = place.ok("import finds --notation garside --strands 4 --modulus 5 --cells 3,1");
    assert!(printed.contains("as Δ^-30 b^5 for the braid b of line 1"), "{printed}");
    let rows = list(&place, "--reduce");
    assert_eq!(column(&rows, "note"), json!(["Δ^-30 b^5 for the given braid b (finds, line 1)"]));
    summit_length(&rows[0]);
    let word = place.ok("kernels --words sage").lines().last().unwrap().parse::<Braid>().unwrap();
    assert_eq!(word, braid(&list(&place, "")[0]));

    write(&place, "knot", "DT[4,6,2]\n");
    assert!(place.refused("import knot --modulus 2").contains("this is a DT code"));
}

#[test]
fn the_latex_word_is_the_braid() {
    let place = with(&published()[..1]);
    let document = place.ok("kernels --format latex");
    let word = document.split_once("= {}").unwrap().1.split_once(r"\end{align*}").unwrap().0;
    assert_eq!(word.parse::<Braid>().unwrap(), braid(&list(&place, "")[0]));
}

#[test]
fn shortest_reduces_and_keeps_modules_apart() {
    let short = braid(&published()[0]);
    let place = with(&[
        claim(&short.then(&short), 2, json!("hecke")),
        claim(&conjugate(&short, &[1, -2, 1, -2, 3, -2, 3, 3]), 2, json!("hecke")),
        claim(&Braid::new(4, vec![2, 1, -3, -2]).unwrap(), 2, json!([[2, 2]])),
    ]);
    assert!(list(&place, "--id 2")[0]["canonical_length"].as_u64().unwrap() > 14);
    let rows = list(&place, "--shortest");
    assert_eq!(column(&rows, "id"), json!([2, 3]));
    assert_eq!(rows.iter().map(summit_length).collect::<Vec<_>>(), [14, 2]);
    assert_eq!(list(&place, "--reduce").iter().map(summit_length).collect::<Vec<_>>(), [28, 14, 2]);
}

#[test]
fn a_braid_that_holds_over_the_integers_is_listed_and_derived_as_such() {
    let bigelow = braid(&published()[5]);
    let place = with(&[claim(&bigelow, 7, json!([[4, 1]])), published().remove(0)]);
    assert_eq!(column(&list(&place, ""), "over_integers"), json!([true, false]));
    assert_eq!(place.ok("kernels").matches("also a kernel braid over Z").count(), 1);
    assert!(place.ok("kernels --format latex").contains(r"$\mathbb{Z}/7$, and $\mathbb{Z}$"));
    assert!(
        place.refused("derive -n 4 -m 0 --identity integers --parents 2").contains("gives no kernel braid")
    );

    let made = place.json("derive -n 5 -m 0 --cells burau --json");
    assert_eq!((&made[0]["modulus"], &made[0]["parents"]), (&json!(0), &json!([1])));
    assert_eq!(list(&place, "-n 5 -m 0 --cells burau"), made.as_array().unwrap().clone());
    let command = made[0]["command"].as_str().unwrap().strip_prefix("coordinator ").unwrap();
    assert_eq!(place.json(&format!("{command} --json")), made);
    assert!(place.refused("kernels --cells burau").contains("needs --strands"));
}

#[test]
fn shortest_points_to_a_shorter_braid_for_a_multiple() {
    let short = Braid::new(4, vec![1, -3]).unwrap();
    let cells = || json!([[2, 2]]);
    let place =
        with(&[claim(&short.then(&short), 3, cells()), claim(&short, 6, cells()), claim(&short, 5, cells())]);
    let pointer = json!({"id": 2, "modulus": 6, "summit_length": 2});
    assert_eq!(column(&list(&place, "--shortest -m 3"), "shorter"), json!([pointer]));
    assert_eq!(column(&list(&place, "--shortest"), "shorter"), json!([pointer, null, null]));
    assert!(
        place.ok("kernels --shortest -m 3").contains("#2, stored for B4 mod 6, serves too and is shorter")
    );
    let said = place.coordinator("kernels --shortest -m 2").output().unwrap().stderr;
    assert!(String::from_utf8(said).unwrap().contains("#2 is stored for B4 mod 6"));
}

#[test]
fn a_braid_with_a_strand_added_hides_no_other_and_keeps_its_note() {
    let place = with(&[published().remove(0), published().remove(3)]);
    place.ok("derive -n 5 -m 2");
    let rows = list(&place, "--shortest -n 5");
    assert_eq!((column(&rows, "id"), column(&rows, "summit_length")), (json!([3, 2]), json!([14, 16])));
    assert!(braid(&rows[0]).word().len() <= braid(&list(&place, "--id 1")[0]).word().len());
    let table = place.ok("kernels --shortest -n 5 --format latex");
    assert_eq!(table.matches("with strands added").count(), 1);
    assert!(table.contains("derived, with strands added"), "{table}");
}

#[test]
fn folding_joins_conjugates_and_inverses_alone() {
    let (x, y) = (braid(&published()[1]), braid(&published()[0]));
    let mut claims: Vec<Value> = [&[][..], &[2, -1, 3, 3, -2], &[1, 2, 1, 3, 2, 1], &[-3, 2, 2, -1]]
        .into_iter()
        .zip([x.clone(), x.clone(), x.inverse(), x.inverse()])
        .map(|(by, braid)| claim(&conjugate(&braid, by), 3, json!("hecke")))
        .collect();
    // Both have summit length 28, but they are claims about different moduli.
    claims.push(claim(&y.then(&y), 4, json!("hecke")));
    // Both have summit length 4, but their closures have different HOMFLY-PT polynomials, mirrored or not.
    for word in [vec![1, 1, -3, -3], vec![1, -3, 2, 2, 1, -3, -2, -2]] {
        claims.push(claim(&Braid::new(4, word).unwrap(), 0, json!([[2, 2]])));
    }
    let place = with(&claims);
    assert_eq!(column(&list(&place, "--id 6,7"), "summit_length"), json!([4, 4]));
    let classes = list(&place, "--fold").into_iter().map(|row| {
        let mut ids: Vec<i64> = field(&row, "folded");
        ids.push(field(&row, "id"));
        ids.sort_unstable();
        ids
    });
    assert_eq!(classes.collect::<Vec<_>>(), [vec![1, 2, 3, 4], vec![5], vec![6], vec![7]]);
}

#[test]
fn folding_says_that_it_is_exact_and_joins_mirror_images_if_asked() {
    // The Burau kernel braid modulo 5 is conjugate neither to its mirror image nor to its reverse.
    let x = braid(&published()[4]);
    let braids = [x.clone(), x.mirror(), conjugate(&x.reverse(), &[2, -1]), conjugate(&x, &[3, 3, -2])];
    let place = with(&braids.map(|braid| claim(&braid, 5, json!([[3, 1]]))));
    for (flags, classes, sentence) in [
        ("--fold", 2, "The 4 braids make exactly 2 conjugacy classes, up to inverses."),
        ("--fold --up-to mirror,reverse", 1, "exactly 1 conjugacy class, up to inverses, mirror images and"),
        ("--fold --up-to reverse", 1, "exactly 1 conjugacy class"),
    ] {
        assert_eq!(column(&list(&place, flags), "fold_is_exact"), json!(vec![true; classes]));
        let said = place.coordinator(&format!("kernels {flags}")).output().unwrap().stderr;
        assert!(String::from_utf8(said).unwrap().contains(sentence), "{flags}");
    }
    assert!(fails(&mut place.coordinator("kernels --up-to mirror")).contains("--fold"));
}

#[test]
fn gap_accepts_true_claims_and_rejects_false_ones() {
    if Command::new("gap").arg("--version").stdin(Stdio::null()).output().is_err() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "CI needs GAP: install gap-core");
        // The test harness hides what `eprintln!` prints.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: gap is not installed\n");
        return;
    }
    let place = with(&published());
    let gap = |script: &str| {
        write(&place, "check.g", script);
        let mut command = Command::new("gap");
        command.args(["-q", "--quitonbreak", "check.g"]).current_dir(place.path()).stdin(Stdio::null());
        let Output { status, stdout, stderr } = command.output().unwrap();
        (status.code(), String::from_utf8([stdout, stderr].concat()).unwrap())
    };
    let script = place.ok("kernels --format gap");
    let (status, output) = gap(&script);
    assert_eq!((status, output.matches("ok #").count()), (Some(0), 6), "{output}");
    assert!(output.ends_with("ALL CLAIMS HOLD\n") && output.lines().count() == 7, "{output}");

    // A higher modulus, the integers, the whole algebra for one module, another module, and the trivial braid.
    let script = script
        .replace("check_claim(1, 4, 2,", "check_claim(1, 4, 4,")
        .replace("check_claim(2, 4, 3,", "check_claim(2, 4, 0,")
        .replace("check_claim(5, 4, 5, [1]", "check_claim(5, 4, 5, []")
        .replace("check_claim(6, 5, 0, [1]", "check_claim(6, 5, 0, [1, 2]")
        .replace("results := [", "results := [check_claim(7, 4, 2, [], [1, 2, 1, -2, -1, -2]),");
    let (status, output) = gap(&script);
    assert_eq!((status, output.matches("is not the identity").count()), (Some(1), 4), "{output}");
    assert!(
        output.contains("FAIL #7: the braid was not shown") && !output.contains("ALL CLAIMS"),
        "{output}"
    );
}
