//! Inputs from other programs, papers and tables, and what each must give.

use hecke::input::{self, Options, Record, Subject, Written};
use hecke::output::Dialect;
use hecke::{Braid, ParseOptions};

fn shown(record: &Record) -> String {
    let mark = if record.warning.is_some() { "?" } else { "" };
    let name = record.name.as_ref().map_or(String::new(), |name| format!("{name}="));
    match &record.subject {
        Subject::Braid(braid) => {
            format!("{name}{}{}{mark}", braid.strands(), hecke::output::word(braid.word()))
        }
        Subject::Link(link, Written::Code(code)) => format!("{name}{code:?}{}{mark}", link.crossings()),
        Subject::Link(link, Written::Wide(strands)) => format!("{name}{strands}x{}{mark}", link.crossings()),
    }
}

fn options(notation: &str, strands: Option<usize>) -> Options {
    Options {
        parse: ParseOptions { strands, index_base: None },
        notation: notation.parse().ok(),
        ..Options::default()
    }
}

/// The strands and the word, or the code and its crossings, with `?` for a warning. An error follows `!`.
fn argument(text: &str, options: &Options) -> String {
    input::record(text, options).map_or_else(|error| format!("!{error}"), |record| shown(&record))
}

/// Each row in that way, with `bad` for a bad one.
fn file(text: &str, options: &Options) -> String {
    match input::records(text, options) {
        Ok(rows) => {
            Vec::from_iter(rows.map(|row| row.map_or("bad".into(), |record| shown(&record)))).join(" ")
        }
        Err(error) => format!("!{error}"),
    }
}

/// An expected `!cause` is an error that holds the cause.
fn check(read: impl Fn(&str) -> String, cases: &[(&str, &str)]) {
    let is_right = |found: &str, expected: &str| match expected.strip_prefix('!') {
        Some(cause) => found.starts_with('!') && found.contains(cause),
        None => found == expected,
    };
    let wrong = cases.iter().filter(|(text, expected)| !is_right(&read(text), expected));
    let wrong =
        Vec::from_iter(wrong.map(|(text, expected)| format!("{text:?}: {}, not {expected}", read(text))));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_piece_of_latex_is_understood_or_refused() {
    let cases = [
        (r"\sigma_1{}^{-1}\sigma{}_2", "3[-1,2]"),
        (r"(\sigma_1\sigma_2){} ^2", "3[1,2,1,2]"),
        (r"\begin{array}[t]{@{}l@{}} ab \end{array}", "3[1,2]"),
        (r"\begin{alignat}{2} b &= 1\ 2 \\[2pt] & 1 \label{eq:b} \end{alignat}", "3[1,2,1]"),
        (r"\begin{multline*} \sigma_1 \\ \sigma_2 \tag{3} \end{multline*}", "3[1,2]"),
        (r"\left. \boldsymbol{\sigma}_1 \hspace{1em} \sigma_2 \right.", "3[1,2]"),
        (r"\[ \gamma_{4}' := \texttt{aB}. \]", "3[1,-2]"),
        (r"β₂ = \mathrm{T}(2,3)", "2[1,1,1]"),
        (r"$\sigma_1$$\sigma_2$", "3[1,2]"),
        (r"\Delta^{-1}_{3}\sigma_3", "4[-1,-2,-1,3]"),
        (r"\sigma_1^3 \qquad \sigma_1^2", "2[1,1,1,1,1]?"),
        (r"1 1 \\ 1", "2[1,1,1]?"),
        (r"$\sigma_1$ $\sigma_2$", "!second formula"),
        (r"\[\sigma_1\] \[\sigma_2\]", "!second formula"),
        (r"\sigma_1 & \sigma_2", "!table"),
        (r"\begin{array}{c} \sigma_1 \\ \sigma_2 \end{array}", "!rows"),
        (r"\begin{gather} \sigma_1 \\ \sigma_2 \end{gather}", "3[1,2]?"),
        (r"{\sigma}_1^{ - 2}", "2[-1,-1]"),
        (r"\begin{pmatrix} 1 & 2 \\ 2 & 1 \end{pmatrix}", "!pmatrix"),
        (r"\overline{\sigma_1}", "!overline"),
        (r"a \text{ bad } b", "!text"),
        (r"\sigma_1 \cdots \sigma_3", "!cdots"),
        (r"\sigma_1 \beta", "!name"),
        (r"\sigma_1' \sigma_2", "!name"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
}

#[test]
fn other_programs_and_lists_within_lists() {
    let cases = [
        ("BraidGroup(4)([1, -2])", "4[1,-2]"),
        ("b = B((1, -2))", "3[1,-2]"),
        ("B([])", "1[]"),
        ("b := BraidGroup(4) ! [ 1, -2 ];", "4[1,-2]"),
        ("$.1 * $.2^-1", "3[1,-2]"),
        ("B.0*B.1^-1", "3[1,-2]"),
        ("w := (f1/f2)^2;;", "3[1,-2,1,-2]"),
        ("<identity ...>", "1[]"),
        ("< e >", "1[]"),
        ("braid([1 -2],4)", "4[1,-2]"),
        ("snappy.Link(braid_closure=[1,-2])", "3[1,-2]"),
        ("array([ 1, -2])", "3[1,-2]"),
        ("[1.0, -2.0]", "3[1,-2]"),
        ("GNF(n=3, power=-1, factors=(1,))", "3[-1,-2,-1,2]"),
        ("{2,{-1,2,1},1}", "3[2,-1,2,1,1]"),
        ("[1,[2,1,-2]]", "3[1,2,1,-2]"),
        ("{3,{2,1,-2}}", "3[2,1,-2]"),
        ("[[2,1,-2],[1]]", "3[2,1,-2,1]"),
        ("[(1,2)^2,(2,1)^-1]", "3[1,2,1,2,-1,-2]"),
        ("M[1,[2,1,-2]]", "3[1,2,1,-2]?"),
        ("{M,1,1}", "2[1,1]?"),
        ("T(101,2)", "101x200"),
        ("{70,{1}}", "70x1"),
        ("121", "!limit is 64"),
        ("Δ_65", "!64"),
        ("([1,-2],3)", "!strands"),
        ("[4,[1,2],2]", "!strands"),
        ("[[1,2]^2,[1]^3]", "!ambiguous"),
        ("<3,1>", "!no meaning"),
        ("B.1*F.2", "!mixes"),
        ("s0/s1 s0", "!`/`"),
        ("1/2", "!`/`"),
        ("n = 3", "!number"),
        ("x1*x2", "!--index-base"),
        ("GNF(n=3, power=0, factors=(6,))", "!0 to 5"),
        ("conway = [3]", "!Conway"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
}

#[test]
fn a_doubtful_word_keeps_its_reading_and_names_the_other() {
    let cases = [
        ("[4,6,2]", "--notation dt"),
        ("1 -2 3 -1 2 -3", "--notation gauss"),
        ("[13,10,13,10]", "--notation garside"),
        ("σ31σ2", "PDF"),
        ("[1,-21]", "run together"),
    ];
    for (text, hint) in cases {
        let record = input::record(text, &Options::default()).unwrap();
        let braid: Braid = text.parse().unwrap();
        assert!(record.warning.unwrap().contains(hint), "{text}");
        for stated in [options("", Some(braid.strands())), options("braid", None)] {
            let quiet = input::record(text, &stated).unwrap();
            assert_eq!((quiet.subject.braid(), quiet.warning), (Ok(&braid), None));
        }
        assert_eq!(record.subject, Subject::Braid(braid));
    }
    let cases = [
        ("1 -3", "4[1,-3]"),
        ("[1,2,-1,-2]", "3[1,2,-1,-2]"),
        ("{9,{4,6,8,2}}", "9[4,6,8,2]"),
        ("T(9,0)", "9[]"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
}

#[test]
fn a_flag_a_heading_or_a_name_settles_a_bare_list() {
    let pd = "[[1,5,2,4],[3,1,4,6],[5,3,6,2]]";
    check(|text| argument(text, &options("dt", None)), &[("4 6 2", "Dt3"), ("1 1 1", "!not a DT code")]);
    check(|text| argument(text, &options("garside", None)), &[("[13]", "!--strands")]);
    check(
        |text| argument(text, &options("garside", Some(4))),
        &[("[13,0,10]", "4[2,3,1,3,1,2]"), ("-1", "!0 to 23")],
    );
    check(|text| argument(text, &options("", Some(7))), &[(pd, "!no strands")]);
    check(
        |text| file(text, &options("bands", None)),
        &[("[[1,1],[2-1,2],1[2]]", "3[1,1,2,-1,2,1,2]"), ("{4,{1,2}}", "4[1,2]")],
    );
    check(|text| file(text, &options("braid", None)), &[(pd, "6[1,5,2,4] 7[3,1,4,6] 7[5,3,6,2]")]);
    check(|text| file(text, &options("pd", None)), &[("1 5 2 4\n3 1 4 6\n5 3 6 2", "Pd3")]);
    let cases = [
        (pd, "Pd3"),
        ("pd = [(1,5,2,4),\n  (3,1,4,6),\n  (5,3,6,2)];", "Pd3"),
        ("dt = [4,6,2]", "Dt3"),
        ("[[1,2,1,2]]\n[[1,-2,1,-2]]", "3[1,2,1,2] 3[1,-2,1,-2]"),
        ("[[1,5,2,4],[3,1,4,6],[5,3,6,7]]", "6[1,5,2,4]? 7[3,1,4,6] 8[5,3,6,7]"),
        ("[[2,1,-2],[1]]", "3[2,1,-2]? 2[1]"),
        ("{{1,-2},{2,-1}}", "3[1,-2]? 3[2,-1]"),
        ("{{4,2},{3,1},{4,2},{1,3}}", "5[4,2]? 4[3,1] 5[4,2] 4[1,3]"),
        ("Knots\nDT code\n4 6 2", "Dt3"),
        ("name;strands;PD Notation\nk;2;[[1,5,2,4],[3,1,4,6],[5,3,6,2]]", "k=Pd3"),
        ("dt,braid\n\"[4,6,2]\",aaa", "[4,6,2]=2[1,1,1]"),
        ("{\"n\":3,\"power\":-1,\"factors\":[1]}", "3[-1,-2,-1,2]"),
    ];
    check(|text| file(text, &Options::default()), &cases);
    let grid = Options { column: Some("grid notation".into()), ..Options::default() };
    check(
        |text| file(text, &grid),
        &[("name,Grid Notation\nk,\"[[1,1],[1,2]]\"", "!grid notation, which cannot")],
    );
}

#[test]
fn a_file_has_one_form() {
    let cases = [
        ("s0*s1*\ns0\ns0^2\n*s1", "3[1,2,1] 3[1,1,2]"),
        ("f1*f2^-\\\n1*f1", "3[1,-2,1]"),
        ("b =\n\n < 1  2\n -1 >\n", "3[1,2,-1]"),
        ("\\[\n\\sigma_1 % one\n\\sigma_2\n\\]\n\\(\\sigma_1\\)", "3[1,2] 2[1]"),
        (
            "\\begin{align}\na &= \\sigma_1 \\\\\n&\\sigma_2, \\\\\nb &= \\sigma_1\n\\end{align}",
            "3[1,2] 2[1]",
        ),
        ("1 1 1 \\\\\n1 -2 \\\\\n", "2[1,1,1] 3[1,-2]"),
        ("b = \\sigma_1\n    \\sigma_2", "bad bad"),
        ("1,2,1,\n2,1", "3[1,2,1]? 3[2,1]"),
        ("1\t1 1 1\t3\n2\t1 1\t2", "bad bad"),
        ("# on 3 strands\n1\n1 2", "2[1]? 3[1,2]"),
        ("Hopf: 1,1", "bad"),
        ("3_1 $\\sigma_1\\,\\sigma_1^2$", "bad"),
        ("BR[5,{{3,2}\n\t,{4,4}\n\t,{1}}]", "5[3,2,4,4,1]"),
        ("s0^2\n1", "2[1,1] 1[]?"),
        ("σ₁²\n1", "2[1,1] bad"),
        ("/* old:\n1 1\n*/\n1 // new", "2[1]"),
        ("My braids:\n```json\n[{\"word\":[1]}]\n```\nThat is all.", "2[1]"),
        ("| Knot | **Braid** |\n|:--|--:|\n| k | `[1, 1]` |", "k=2[1,1]"),
        (
            "\\begin{table}\n\\caption{Two knots}\n\\begin{tabular}{l|l}\\toprule\n\\textbf{Knot} & Braid \\\\ \\hline\n\
             $3_1$ & $\\sigma_1^2\n\\sigma_1$ \\\\[2pt] % first\n$4_1$ & aBaB\n\\end{tabular}\n\\end{table}",
            "3_1=2[1,1,1] 4_1=3[1,-2,1,-2]",
        ),
        ("\\begin{tabular}{l}\n1 1 \\\\\n1 2\n\\end{tabular}", "2[1,1] 3[1,2]"),
        ("k & $\\sigma_1$ \\\\\n & $\\sigma_2$ \\\\", "!runs over"),
        ("k & 3 & 1 1 \\\\", "!headings"),
        ("[1,2,\n 1,2,\n 1", "!never closed"),
        ("1,2,\n1,2]", "!never opened"),
        ("$\\sigma_1\n\\sigma_2", "!never closed"),
        ("$\\sigma_1\n$\\sigma_2$\n$\\sigma_1", "!missing"),
        ("Results\n{\n\"word\": [\n1,\n1\n]}", "!JSON"),
        ("name,code\na,1 1\nb,1 1\nc,1 1", "!`name`, `code` with --column"),
        ("Braids\nname,code\nk,1 1", "!`name`, `code` with --column"),
        ("crossings\n3\n4", "!--column"),
        ("{\"name\":\"k\",\"code\":[1]}", "!`code`, `name` with --column"),
        ("name,braid\nk,1\nname,dt\nl,4 6 2", "!other headings"),
        ("name,braid\nk,[1,1,\n1,2]", "!in quotes"),
        ("name,braid\nk,s0*s1\n*s0", "!in quotes"),
        ("braid\ns0*s1\n*s0\nbraid\n1 1", "3[1,2,1] 2[1,1]"),
    ];
    check(|text| file(text, &Options::default()), &cases);
}

#[test]
fn fields_follow_the_rules_of_columns() {
    let cases = [
        ("{\"Knot Name\":\"k\",\"Braid Word\":\"1\",\"Number of Strands\":\"3\"}", "k=3[1]"),
        ("{\"word\":[1.0],\"num_strands\":3.0,\"name\":null}", "3[1]"),
        ("{\"word\":[1],\"strands\":3,\"n_strands\":4}", "bad"),
        ("{\"word\":[1],\"strands\":2.5}", "bad"),
        ("{\"word\":[1],\"n\":4}", "2[1]?"),
        ("word;strands\n1;3,0", "3[1]"),
    ];
    check(|text| file(text, &Options::default()), &cases);
    let column = Options { column: Some("Gens".into()), ..Options::default() };
    assert_eq!(file("{\"gens\":[2],\"word\":[1]}", &column), "3[2]");
}

#[test]
fn each_dialect_reads_back() {
    let long = [1, 1, -2, 3, -1].repeat(700);
    for word in [vec![], vec![1, 1, -2, -2, 3], long] {
        let braid = Braid::new(4, word).unwrap();
        for dialect in Dialect::ALL {
            let record = input::record(&dialect.write(&braid), &options("", Some(4))).unwrap();
            assert_eq!(record.subject.braid().unwrap().normal_form(), braid.normal_form(), "{dialect:?}");
            assert_eq!(record.warning, None);
        }
    }
    assert_eq!(Dialect::Snappy.write(&Braid::new(3, vec![1]).unwrap()), "Link(braid_closure=[1,2,-2])");
}

#[test]
fn an_argument_and_a_file_are_offered_to_every_reader() {
    let cases = [
        // One reading.
        ("[(6,8),(2,10,4)]", "Dt5"),
        ("cacBCA.001", "Dt3"),
        ("([(4, 6, 2)], [1, 1, 0])", "Dt3"),
        ("Link.fromDT('bca')", "Dt3"),
        ("[[[1,-2,3,-1,2,-3]],[1,1,1]]", "Gauss3"),
        ("U1-O2-U3-O1-U2-O3-", "Gauss3"),
        ("O1 U2 O3 U1 O2 U3", "Gauss3"),
        ("O1+U2+ | U1+O2+", "Gauss2"),
        ("1+c,2-c\n1-c,2+c", "Gauss2"),
        ("['-<1', '+>2', '-<3',\n '+>1', '-<2', '+>3']", "Gauss3"),
        ("2\n2   0 1   1 -1\n2   1 1   0 -1\n0 -1   1 -1", "Gauss2"),
        ("<regina.Link: 3-crossing knot: --- ( _0 ^1 _2 ^0 _1 ^2 )>", "Gauss3"),
        ("array([[1., 5., 2., 4.],\n [3., 1., 4., 6.],\n [5., 3., 6., 2.]], dtype=float32)", "Pd3"),
        ("[[1 5 2 4]\n [3 1 4 6]\n [5 3 6 2]]", "Pd3"),
        ("[[1,5,2,4,1],[3,1,4,6,1],[5,3,6,2,1]]", "Pd3"),
        ("0 4 1 3\n2 0 3 5\n4 2 5 1", "Pd3"),
        ("[np.int64(1), np.int64(-2)]", "3[1,-2]"),
        ("3_1 = [1,1,1]", "2[1,1,1]"),
        ("{\"dt\": [4,6,2]}", "Dt3"),
        // Two readings.
        ("bca", "4[2,3,1]?"),
        ("bbaaba", "3[2,2,1,1,2,1]?"),
        ("3 2 4 6 2", "7[3,2,4,6,2]?"),
        ("array([4, 6, 2])", "7[4,6,2]?"),
        ("1 5 2 4 3 1 4 6 5 3 6 2", "7[1,5,2,4,3,1,4,6,5,3,6,2]?"),
        ("1 5 2 4\n3 1 4 6\n5 3 6 2", "Pd3?"),
        ("[1,5,2,4]\n[3,1,4,6]\n[5,3,6,2]", "Pd3?"),
        ("PD[[2,4,1,5],[3,1,4,6],[5,3,6,2]]", "Pd3?"),
        // Nobody means these as codes.
        ("abc", "4[1,2,3]"),
        ("cBa", "4[3,-2,1]"),
        ("aaaa", "2[1,1,1,1]"),
        ("baaba", "3[2,1,1,2,1]"),
        ("1 1 2 2", "3[1,1,2,2]"),
        ("B.1", "2[1]"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
    check(|text| file(text, &Options::default()), &cases);
}

#[test]
fn a_refusal_is_that_of_the_nearest_reader() {
    let cases = [
        ("4_1", "!name of a knot"),
        ("K11n34", "!name of a knot"),
        ("L5a1{0}", "!name of a knot"),
        ("snappy.Link('8^2_15')", "!name of a knot"),
        ("dabcabcv-", "!signature"),
        ("fabcadefbcedvfpd", "!signature"),
        ("%!%$'&#\"#\"", "!tight encoding"),
        ("[-3 -5 -1] / + + +", "!peer code"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
    check(|text| file(text, &Options::default()), &cases);
    let cases = [
        ("[(5,2,0,3),(3,0,4,1),(1,4,2,6)]", "!not a PD code"),
        ("[[1,5,2,4,1],[3,1,4,6,-1],[5,3,6,2,1]]", "!sign of crossing 2"),
        ("PD[[7,2,6,1],[8,3,5,4],[2,5,3,6],[4,7,1,8]]", "!runs both ways"),
        ("O1+O2+U1+U2+", "!not planar"),
        ("O1+U2+O3+U1-O2+U3+", "!different signs"),
        ("[[[1,-2,3,-1,2,-3]],[1,1]]", "!needs a sign"),
        ("cacbcc.001", "!not a DT code"),
        ("[[4,6,2],[4,6,8,2]]", "!list of 2"),
        ("[1,70]", "!--notation braid"),
    ];
    check(|text| argument(text, &Options::default()), &cases);
}

#[test]
fn files_of_several_codes() {
    let cases = [
        ("U1-O2-U3-O1-U2-O3-\nO1+U1+", "Gauss3 Gauss1"),
        ("-<1 +>2 -<3 +>1 -<2 +>3\n1 1\n+<1 ->1", "Gauss3 2[1,1] Gauss1"),
        ("name,gauss\nk,U1-O2-U3-O1-U2-O3-\nl,-<1 +>1\nm,O1+U1+", "k=Gauss3 l=Gauss1 m=Gauss1"),
        ("[[[1,5,2,4],[3,1,4,6],[5,3,6,2]],\n [[2,3,1,4],[3,2,4,1]]]", "Pd3 Pd2"),
        ("[\"DT[bca]\", \"aB\"]", "Dt3 3[1,-2]"),
        ("{\"3_1\": [1,1,1], \"4_1\": \"DT[4,6,8,2]\"}", "3_1=2[1,1,1] 4_1=Dt4"),
        ("{'Hopf': [(2,3,1,4),(3,2,4,1)]}", "Hopf=Pd2"),
        ("{\"alexander\": [1,-1,1]}", "!--column"),
        ("{\"a\": [1,1,1], \"b\": [1,-2]}", "!If each key names a braid, give --notation braid"),
        ("1 -2 3\n-1 2 -3", "4[1,-2,3]? 4[-1,2,-3]"),
        ("1 1\n2 2", "2[1,1] 3[2,2]"),
        ("[[2 3 1 4]\n [3 2 4 1]]\n[[2 3 1 4]\n [3 2 4 1]]", "Pd2 Pd2"),
        ("2 3 1 4 1\n3 2 4 1 1\n\n1 5 2 4\n3 1 4 6\n5 3 6 2", "Pd2? Pd3?"),
        ("2 3 1 4\n3 2 4 1\n2 3 1 4\n3 2 4 1", "5[2,3,1,4]? 5[3,2,4,1] 5[2,3,1,4] 5[3,2,4,1]"),
        ("name,braid\nk,\"array([[1,2,2,1]])\"\nl,() ()", "k=3[1,2,2,1] l=1[]"),
        ("5 2 4\n3 1 4 6\n5 3 6 2", "6[5,2,4]? 7[3,1,4,6] 7[5,3,6,2]"),
        ("１ ５ 2 4\n3 1 4 6\n5 3 6 2", "Pd3?"),
        ("Results.\nFig.1\nname,braid\nk,1 1", "k=2[1,1]"),
        ("1-crossing knot: + ( ^0 _0 )\n1-crossing knot: - ( ^0 _0 )", "Gauss1 Gauss1"),
        ("[1,1,2,2]\n[3,3,4,4]", "3[1,1,2,2]? 5[3,3,4,4]"),
    ];
    check(|text| file(text, &Options::default()), &cases);
    let cases = [
        ("[[4,6,2],[4,6,8,2]]", "Dt3 Dt4"),
        ("[[6,8],[2,10,4]]", "Dt5"),
        ("3\t1\t4 6 2\n4    1   4 6 8 2", "Dt3 Dt4"),
    ];
    check(|text| file(text, &options("dt", None)), &cases);
}
