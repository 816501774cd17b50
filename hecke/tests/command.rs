//! The `hecke` command, run as a user runs it.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

const PUBLISHED: &str = include_str!("data/published.json");

fn start(arguments: &[&str], input: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hecke"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child
}

/// The exit status, the output and the errors.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let output = start(arguments, input).wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn output(arguments: &[&str], input: &str) -> String {
    let (status, output, errors) = run(arguments, input);
    assert_eq!((status, errors.as_str()), (0, ""), "{arguments:?}");
    output.trim_end().into()
}

fn objects(output: &str) -> Vec<Value> {
    output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The (α, z) and (l, m) values are Regina's, and the others KnotInfo's and LinkInfo's.
#[test]
fn every_convention_of_the_trefoil_and_the_hopf_link() {
    let cases = [
        ("1 1 1", "vz", "2*v^2 - v^4 + v^2*z^2"),
        ("1 1 1", "az", "-alpha^(-4) + 2*alpha^(-2) + alpha^(-2)*z^2"),
        ("1 1 1", "lm", "-l^(-4) - 2*l^(-2) + l^(-2)*m^2"),
        ("1 1 1", "jones", "t + t^3 - t^4"),
        ("1 1 1", "alexander", "t^(-1) - 1 + t"),
        ("1 1 1", "conway", "1 + z^2"),
        ("1 1", "vz", "(v - v^3)*z^(-1) + v*z"),
        ("1 1", "lm", "(l^(-3) + l^(-1))*m^(-1) - l^(-1)*m"),
        ("1 1", "jones", "-t^(1/2) - t^(5/2)"),
        ("{2,{}}", "conway", "0"),
        ("1", "aq", "((-a^(-2) + 1)*q)/(q - q^(-1))"),
        ("", "vz", "1"),
    ];
    for (braid, variables, expected) in cases {
        assert_eq!(output(&["homfly", braid, "--variables", variables], ""), expected);
    }
    let trefoil = &objects(&output(&["homfly", "aaa", "--format", "json"], ""))[0];
    assert_eq!(trefoil["terms"], json!([[2, 0, "2"], [4, 0, "-1"], [2, 2, "1"]]));
}

#[test]
fn a_braid_may_start_with_a_minus_sign() {
    let expected = "v^{-2} - 1 + v^{2} - z^{2}";
    assert_eq!(output(&["homfly", "-1 2 -1 2", "--format", "latex"], ""), expected);
    assert_eq!(output(&["homfly", "--format", "latex", "-q", "-1,2,-1,2"], ""), expected);
    assert_eq!(output(&["homfly", "-1", "2", "-1", "2", "--format=latex", "-n", "3"], ""), expected);
    assert!(output(&["draw", "--title", "-1", "-1"], "").contains("<title>-1</title>"));
}

#[test]
fn rows_keep_their_order_around_bad_ones() {
    let row =
        |turns: usize| if turns == 70 { "bad;1 0\n".into() } else { format!("k{turns};T(3,{turns})\n") };
    let table = "name;braid\n".to_string() + &(1..100).rev().map(row).collect::<String>();
    let (status, output, errors) = run(&["homfly", "--format", "json", "--threads", "3"], &table);
    assert_eq!(status, 1);
    assert!(errors.contains("line 31, column 7") && errors.lines().count() == 1, "{errors}");
    let names: Vec<Value> = (1..100).rev().filter(|&n| n != 70).map(|n| json!(format!("k{n}"))).collect();
    assert_eq!(objects(&output).iter().map(|object| object["name"].clone()).collect::<Vec<_>>(), names);
    assert_eq!(run(&["homfly", "--format", "json", "--threads", "1"], &table).1, output);
}

#[test]
fn a_row_too_large_for_its_share_of_memory_runs_alone() {
    let flags = ["homfly", "--threads", "4", "--max-memory", "1MB"];
    assert_eq!(output(&flags, "1\nT(6,13)\n1\n1\n"), output(&["homfly"], "1\nT(6,13)\n1\n1\n"));
    assert_eq!(run(&["homfly", "T(6,13)", "--max-memory", "250kB"], "").0, 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_of_the_shell_gives_an_error_and_no_abort() {
    for limit in ["-v", "-d"] {
        for arguments in [
            "homfly 'T(8,49)' --threads 1",
            "homfly 'T(8,49)' --threads 4",
            "image 'T(9,40)'",
            "normal-form '(1 2)^99999'",
        ] {
            let script = format!("ulimit {limit} 60000; exec \"$0\" {arguments}");
            let output =
                Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_hecke")]).output().unwrap();
            let errors = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(1) && errors.contains("estimated"), "{script}: {errors}");
        }
    }
}

#[test]
fn names_stay_text() {
    let table = "name,braid\n\"=1+\\x{_%\"\"\u{1b}\",1\n";
    assert_eq!(output(&["homfly"], table), "=1+\\x{_%\" \t1");
    let latex = output(&["homfly", "--format", "latex"], table);
    assert_eq!(latex, r#"\mbox{=1+\textbackslash{}x\{\_\%" }\colon 1"#);
    let csv = output(&["homfly", "--format", "csv"], table);
    assert_eq!(csv, "name,strands,word,polynomial\n\"'=1+\\x{_%\"\" \",2,[1],1");
    assert_eq!(output(&["homfly"], &csv), "=1+\\x{_%\"\t1");
}

#[test]
fn images_and_normal_forms() {
    let lines =
        ["projlength: 2", "augmented projlength: 0, for Δ^-2 times the braid", "T[]: q^2", "T[1]: 1 + 2*q^2"];
    assert!(output(&["image", "1 1", "--modulus", "3"], "").ends_with(&lines.join("\n")));
    let matrix = &objects(&output(&["image", "-1", "--cells", "1,1", "--format", "json"], ""))[0];
    assert_eq!((&matrix["matrix"], &matrix["projlength"]), (&json!([[[[-2, "-1"]]]]), &json!(0)));
    let expected =
        "strands: 3\nnormal form: Δ^-1 (2 1) (1 2)\ncanonical length: 2\nsummit length: 1\nword: [-2,1,2]";
    assert_eq!(output(&["normal-form", "1 2 -1"], ""), expected);
    let latex = output(&["normal-form", "1 2 -1", "--format", "latex"], "");
    assert_eq!(output(&["normal-form", &latex, "--strands", "3"], ""), expected);
}

#[test]
fn published_braids_verify_and_false_claims_do_not() {
    let verified = objects(&output(&["verify", "--format", "json"], PUBLISHED));
    assert_eq!(verified.len(), 6);
    assert_eq!(verified[0]["trivial_in"], json!([[3, 1], [2, 2], "hecke"]));
    assert_eq!(verified[4]["not_trivial_in"], json!([[2, 2], "hecke"]));
    for (claim, found) in serde_json::from_str::<Vec<Value>>(PUBLISHED).unwrap().iter().zip(verified) {
        let status = |field: &str, value: Value| {
            let mut claim = claim.clone();
            claim[field] = value;
            let (status, output, _) = run(&["verify"], &json!([claim]).to_string());
            assert!(output.starts_with(["verified", "FALSE"][status as usize]), "{output}");
            status
        };
        let mut word = claim["word"].clone();
        word[7] = json!(-word[7].as_i64().unwrap());
        assert_eq!([status("word", word), status("word", json!([1, -1]))], [1, 1]);
        for length in ["canonical_length", "summit_length"] {
            let right = found[length].as_u64().unwrap();
            assert_eq!([status(length, json!(right)), status(length, json!(right - 1))], [0, 1]);
        }
        assert_eq!(status("kernel_of", json!("hecke")), i32::from(claim["kernel_of"] != "hecke"));
    }
    assert_eq!(run(&["verify"], "[]\n").0, 0);
}

#[test]
fn failures_name_their_cause_and_have_their_status() {
    let cases: [(&[&str], &str, i32, &str); 15] = [
        (&["homfly", "s1*s2"], "", 1, "--index-base"),
        (&["homfly", "(1 2)^99999999999"], "", 1, "limit"),
        (&["homfly", "T(12,50)", "--max-memory", "8MB"], "", 1, "estimated"),
        (&["homfly", "--file", "no such file"], "", 1, "cannot read"),
        (&["homfly", "--column", "x"], "a,b\n", 1, "heading"),
        (&["verify"], "", 1, "no braids"),
        (&["verify"], "[{\"word\":[1", 1, "JSON"),
        (&["verify", "-m", "3"], "{\"word\":[1],\"modulus\":2}", 1, "modulus 2"),
        (&["verify", "1 -3", "--cells", "3,2"], "", 1, "not a partition of 4"),
        (&["image", "11"], "", 1, "10 strands"),
        (&["draw"], "1\n2\n", 1, "one braid"),
        (&["image", "1", "--modulus", "1"], "", 2, "modulus"),
        (&["homfly", "1", "--file", "x"], "", 2, "cannot be used"),
        (&["homfly", "3", "1", "-2"], "", 2, "quotes"),
        (&["homfly", "1 1", "1 2"], "", 2, "one braid"),
    ];
    for (arguments, input, expected, cause) in cases {
        let (status, output, errors) = run(arguments, input);
        assert!(status == expected && output.is_empty() && errors.contains(cause), "{arguments:?}: {errors}");
    }
}

#[test]
fn help_version_and_completions() {
    for command in ["homfly", "image", "normal-form", "verify", "word", "draw", "completions"] {
        assert!(output(&[command, "--help"], "").contains("Examples:"));
        assert!(output(&["completions", "zsh"], "").contains(command));
    }
    assert!(output(&["--help"], "").contains("Exit status:"));
    assert_eq!(output(&["--version"], ""), concat!("hecke ", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for (command, first, status) in [("homfly", "", 0), ("homfly", "0\n", 1), ("verify", "", 1)] {
        let mut child =
            start(&[command, "--format", "json"], &(first.to_string() + &"1 -2 1 -2\n".repeat(20_000)));
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        let complaints = String::from_utf8(output.stderr).unwrap().lines().count();
        assert_eq!((output.status.code(), complaints), (Some(status), first.lines().count()));
    }
}

#[test]
fn a_claim_is_about_a_set_of_modules_that_can_tell_braids_apart() {
    let (status, _, errors) = run(&["verify", "1", "--strands", "4", "--cells", "4,0"], "");
    assert!(status == 1 && errors.contains("every braid is trivial in (4,0)"), "{errors}");
    let mut row: Value = serde_json::from_str::<Value>(PUBLISHED).unwrap()[0].take();
    row["kernel_of"] = json!([[2, 2], [3, 1]]);
    let verdict = output(&["verify", "--cells", "3,1", "--cells", "2,2"], &row.to_string());
    assert!(verdict.contains("verified: a kernel braid of (3,1)+(2,2)"), "{verdict}");
}

/// Each case gives the polynomials of some braids, or a warning, or a refusal.
#[test]
fn inputs_from_other_programs_and_tables() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("data/inputs.json")).unwrap();
    assert_eq!(cases.len(), 40);
    check_inputs(cases);
}

#[test]
fn codes_of_diagrams_as_other_programs_print_them() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("data/codes.json")).unwrap();
    assert_eq!(cases.len(), 23);
    check_inputs(cases);
}

/// A case must give the polynomials of its `right` braids, or one warning for each line, or a refusal.
fn check_inputs(cases: Vec<Value>) {
    let polynomials =
        |output: &str| Vec::from_iter(objects(output).into_iter().map(|mut object| object["terms"].take()));
    let strings = |value: &Value| serde_json::from_value::<Vec<String>>(value.clone()).unwrap_or_default();
    for case in cases {
        let (text, flags) = (case["text"].as_str().unwrap(), strings(&case["flags"]));
        let mut arguments = vec!["homfly", "--format", "json"];
        arguments.extend(flags.iter().map(String::as_str).chain((case["via"] == "argument").then_some(text)));
        let (status, found, errors) = run(&arguments, if case["via"] == "file" { text } else { "" });
        let is_refused = status == 1 && found.is_empty() && !errors.contains("give --strands");
        let holds = match case["right"].as_str() {
            Some("refusal") => is_refused,
            Some(_) => {
                status == 0
                    && errors.starts_with("warning: ")
                    && errors.lines().count() == text.lines().count()
            }
            None => {
                let right = output(&["homfly", "--format", "json"], &strings(&case["right"]).join("\n"));
                status == 0 && polynomials(&found) == polynomials(&right)
                    || is_refused && case["may_refuse"] == true
            }
        };
        assert!(holds, "{case}: {found}{errors}");
    }
}

#[test]
fn a_command_that_needs_a_braid_names_the_diagram() {
    for command in ["image", "normal-form", "verify", "word", "draw"] {
        let (status, output, errors) = run(&[command, "DT[4,6,2]"], "");
        assert!(status == 1 && output.is_empty() && errors.contains("this is a DT code"), "{errors}");
    }
}

#[test]
fn verify_names_its_rows_and_the_power_that_is_a_kernel_braid() {
    let find = "[13,8,13,8,13,21,11,13,11,13,10,2]";
    let flags = ["verify", "--notation", "garside", "--strands", "4", "--modulus", "5"];
    for claim in [&["--cells", "3,1"][..], &[]] {
        let (status, output, _) = run(&[&flags, claim].concat(), &format!("[1]\n\n{find}\n"));
        let [first, second] = output.lines().collect::<Vec<_>>()[..] else { panic!("{output}") };
        assert!(
            status == 1 && first.ends_with("hecke. (line 1)") && second.ends_with("(line 3)"),
            "{output}"
        );
        assert!(
            second.starts_with("FALSE") && second.contains("Δ^-30 b^5 is a kernel braid of (3,1)"),
            "{second}"
        );
    }
    let power =
        objects(&run(&[&flags[..], &["--format", "json"]].concat(), find).1)[0]["kernel_power"].take();
    let claim = json!({"strands": 4, "modulus": 5, "kernel_of": power["kernel_of"], "word": power["word"]});
    assert!(output(&["verify"], &claim.to_string()).starts_with("verified"));

    // Any power of Δ may be in the way, over the integers too. Δ² alone leaves the trivial braid.
    let verdict = |braid: &str| run(&["verify", braid, "--strands", "4", "--cells", "2,2"], "").1;
    assert!(verdict("Δ^-3 1 -3").contains("Δ^3 b is a kernel braid of (2,2)"));
    assert!(!verdict("Δ^2").contains("But"));
}

/// The image over the integers would not fit, so only the prime can have refuted it.
#[test]
fn a_prime_refutes_a_claim_over_the_integers() {
    let (status, output, _) = run(&["verify", "(1 -2 3)^400", "--max-memory", "1MB"], "");
    assert!(status == 1 && output.contains("Not trivial in (3,1), (2,2), hecke."), "{output}");
}

#[test]
fn words_for_other_programs() {
    let cases = [
        ("text", "[1,1,-2]"),
        ("sage", "BraidGroup(3)([1,1,-2])"),
        ("snappy", "Link(braid_closure=[1,1,-2])"),
        ("gap", "B.1^2*B.2^-1"),
        ("magma", "BraidGroup(3)![1,1,-2]"),
        ("latex", r"\sigma_{1}^{2}\sigma_{2}^{-1}"),
        ("knottheory", "BR[3,{1,1,-2}]"),
    ];
    for (format, word) in cases {
        assert_eq!(output(&["word", "aaB", "--format", format], ""), word);
    }
    assert!(output(&["normal-form", "1 2 -1", "--words", "gap"], "").ends_with("word: B.2^-1*B.1*B.2"));
}

#[test]
fn latex_has_greek_names_and_rows_that_fit() {
    let named = output(&["homfly", "--format", "latex"], "name,braid\nψ₁é結,1\n");
    assert_eq!(named, r"\mbox{\ensuremath{\psi}\ensuremath{{}_{1}}é[U+7D50]}\colon 1");
    let long = output(&["homfly", "T(4,9)", "--format", "latex"], "");
    let rows =
        long.strip_prefix(r"\begin{array}[t]{@{}l@{}} ").unwrap().strip_suffix(r" \end{array}").unwrap();
    assert!(rows.split(r" \\ {}").all(|row| row.len() < 120), "{rows}");
    let bare = |text: &str| text.replace(r"\\", "").replace(['{', '}', '(', ')', '*', ' '], "");
    assert_eq!(bare(rows), bare(&output(&["homfly", "T(4,9)"], "")));
}

#[test]
fn a_row_is_asked_about_another_ring_or_module_only_with_override() {
    let row = r#"{"strands": 4, "modulus": 5, "kernel_of": [[2, 2]], "word": [1, -3]}"#;
    for (flags, status, answer) in [
        (&["verify", "--modulus", "0"][..], 0, "verified: a kernel braid of (2,2) in B4 over Z"),
        (&["verify", "--cells", "burau"], 1, "FALSE: the claim on (3,1) in B4 mod 5"),
        (&["verify", "--hecke", "-m", "5"], 1, "FALSE: the claim on hecke in B4 mod 5"),
        (&["image", "-m", "3", "--cells", "Burau"], 0, "matrix in (3,1)"),
        (&["path", "-m", "3"], 0, "modulus: 3"),
    ] {
        let (refused, printed, errors) = run(flags, row);
        assert!(refused == 1 && printed.is_empty() && errors.contains("add --override"), "{errors}");
        let (found, printed, _) = run(&[flags, &["--override"]].concat(), row);
        assert!(found == status && printed.contains(answer), "{printed}");
    }
}

#[test]
fn the_path_of_a_burau_kernel_braid_comes_back_to_zero() {
    let path = &objects(&output(&["path", "--format", "json"], PUBLISHED))[4];
    assert_eq!((&path["modulus"], &path["cells"]), (&json!(5), &json!([[3, 1], [2, 2]])));
    let burau = path["projlengths"][0].as_array().unwrap();
    assert_eq!((burau.len(), burau.iter().position(|projlength| projlength == 0)), (54, Some(53)));
    let table = output(&["path", "1 1 2", "-n", "4", "-m", "5", "--cells", "burau"], "");
    assert!(table.ends_with("length   (3,1)  factor\n     1       2  [1]\n     2       5  [1,2]"), "{table}");
    assert!(run(&["path", "1 2", "--cells", "3,1"], "").2.contains("not a partition of 3"));
}

#[test]
fn search_points_to_the_coordinator() {
    for flags in [&["search"][..], &["search", "-n", "4", "--modulus", "2"], &["search", "--help"]] {
        let (status, _, errors) = run(flags, "");
        assert!(status == 2 && errors.contains("`coordinator run`"), "{errors}");
    }
}
