//! What a table's heading, or the name of a field in JSON, says of the values under it.

use super::Notation;
use crate::Code;

/// The headings that are read without `--column`, as [`key`] spells them, the preferred first. The
/// misspelling is LinkInfo's.
const SUBJECTS: &str = "word braidnotation braidnotatation braidword braid braids words bandword bands \
                        garsidefactors factors pdnotation pdnotationvector pdnotationknottheory pdnotationmath pdcode \
                        pd planardiagram gaussnotation gausscode gauss dtnotation dtcode dt dowkercode";
pub(super) const NAMES: [&str; 7] = ["name", "knotname", "linkname", "knot", "link", "label", "id"];
const STRANDS: &str = "strands strand nstrands numstrands nbstrands nrstrands noofstrands numberofstrands \
                       strandcount strandnumber strings nstrings numstrings numberofstrings";

/// The words of a heading that name a notation.
const READ: [(&str, Notation); 6] = [
    ("pd pds pdcode pdcodes pdnotation planar planardiagram planardiagrams", Notation::Code(Code::Pd)),
    ("dt dts dtcode dtcodes dtnotation dowker dowkercode", Notation::Code(Code::Dt)),
    ("gauss gausscode gausscodes gaussnotation", Notation::Code(Code::Gauss)),
    ("band bands bandword quasipositive quasi qp sqp sq qpositive", Notation::Bands),
    ("factors garsidefactors", Notation::Garside),
    ("braid braids word words braidword braidnotation", Notation::Braid),
];
const UNREAD: [(&str, &str); 9] = [
    ("conway", "Conway's notation"),
    ("bridge twobridge", "two-bridge notation"),
    ("montesinos", "Montesinos notation"),
    ("pretzel", "pretzel notation"),
    ("grid", "grid notation"),
    ("arc", "arc notation"),
    ("monodromy", "a monodromy"),
    ("matrix", "a matrix"),
    ("polynomial", "a polynomial"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Read(Notation),
    /// Something whose lists would pass for braids, by its name.
    Unread(&'static str),
    Unknown,
}

/// The words of a heading in lower case, without LaTeX's commands.
fn words(heading: &str) -> impl Iterator<Item = String> {
    let pieces = heading.split('\\').enumerate();
    let pieces =
        pieces.map(|(i, piece)| piece.trim_start_matches(|c: char| i > 0 && c.is_ascii_alphabetic()));
    pieces.flat_map(|piece| piece.split(|c: char| !c.is_alphanumeric())).map(str::to_lowercase)
}

/// A heading without its case, spaces and punctuation.
pub(super) fn key(heading: &str) -> String {
    words(heading).collect()
}

/// The one key of a column that goes by several.
pub(super) fn usual(key: String) -> String {
    match key.as_str() {
        _ if STRANDS.split(' ').any(|known| known == key) => "strands".into(),
        "mod" | "modulo" => "modulus".into(),
        "power" | "inf" | "infimum" => "deltapower".into(),
        _ => key,
    }
}

/// The place of a key among those that are read without `--column`.
pub(super) fn preference(key: &str) -> Option<usize> {
    let place = |key: &str| SUBJECTS.split(' ').position(|known| known == key);
    place(key).or_else(|| place(key.strip_suffix('s')?))
}

/// Whether a heading is that of a name, or says anything of its notation.
pub(super) fn is_known(heading: &str) -> bool {
    NAMES.contains(&key(heading).as_str()) || meaning(heading) != Meaning::Unknown
}

pub(super) fn meaning(heading: &str) -> Meaning {
    let mut words: Vec<String> = words(heading).collect();
    // KnotInfo writes Q-Positive.
    words.extend(words.windows(2).map(<[String]>::concat).collect::<Vec<_>>());
    let has = |known: &str| known.split(' ').any(|known| words.iter().any(|word| word == known));
    match READ.iter().find(|(known, _)| has(known)) {
        Some((_, Notation::Code(_))) if has("name rank") => Meaning::Unread("a name from a table of knots"),
        Some(&(_, notation)) => Meaning::Read(notation),
        None => {
            UNREAD.iter().find(|(known, _)| has(known)).map_or(Meaning::Unknown, |own| Meaning::Unread(own.1))
        }
    }
}

pub(super) fn unread(name: &str) -> String {
    format!("this is {name}, which cannot be read: give a braid, or a PD, DT or Gauss code")
}

/// The error for headings of which none is the braids'.
pub(super) fn none_fits(headings: &[&str], column: Option<&str>) -> String {
    const MOST_LISTED: usize = 30;
    let shown = |heading: &&str| format!("`{:.40}`", heading.trim());
    let filled = || headings.iter().filter(|heading| !heading.trim().is_empty());
    let listed: Vec<String> = filled().take(MOST_LISTED).map(shown).collect();
    let listed = listed.join(", ") + if filled().count() > MOST_LISTED { ", …" } else { "" };
    match column {
        Some(column) => format!("no column has the heading `{column}`: give --column one of {listed}"),
        None => format!("no heading is known to hold braids: name one of {listed} with --column"),
    }
}
