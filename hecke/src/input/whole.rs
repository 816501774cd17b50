//! A file as a whole: diagrams over several lines, a list or a dictionary of codes, or what cannot be read.

use std::collections::BTreeSet;

use super::offer::{self, Diagram, may_be_subject, may_fit_a_diagram};
use super::text::{self, bracket_step, count_numbers, is_blank, offset_in};
use super::{Notation, Options, Row, foreign, headings};
use crate::Code;

/// Refuses a file whose lines are all names, signatures or the like.
pub(super) fn check_foreign(text: &str) -> Result<(), String> {
    // Some of these start as a comment does.
    let lines = text
        .lines()
        .map(|line| (line, foreign::of(line)))
        .filter(|(line, what)| what.is_some() || !is_blank(line));
    let mut refusal = None;
    for (line, what) in lines {
        let Some(what) = what else { return Ok(()) };
        refusal = refusal.or((!may_be_subject(line)).then_some(what));
    }
    refusal.map_or(Ok(()), Err)
}

/// A row for each diagram, if the text is one diagram over several lines, or several with blank lines between.
pub(super) fn diagrams(text: &str, options: &Options) -> Option<Vec<Row>> {
    let row = |lines: &str| {
        let word = lines.trim();
        is_one_diagram(&offer::value(word), options).then(|| Row {
            offset: offset_in(text, word),
            word: word.into(),
            ..Row::default()
        })
    };
    row(text).map(|row| vec![row]).or_else(|| {
        let lines = Vec::from_iter(text.lines());
        let runs = lines.split(|line| line.trim().is_empty()).filter_map(|run| run.first().zip(run.last()));
        let runs = Vec::from_iter(
            runs.map(|(first, last)| &text[offset_in(text, first)..offset_in(text, last) + last.len()]),
        );
        (runs.len() > 1).then_some(())?;
        runs.into_iter().map(row).collect()
    })
}

/// Whether these are several lines of one diagram, and not a braid or a code each.
fn is_one_diagram(lines: &str, options: &Options) -> bool {
    let Some((first, _)) = lines.split_once('\n').filter(|_| may_fit_a_diagram(lines)) else { return false };
    let is_code = |code| Diagram::read(code, lines).is_ok();
    match (options.notation, Code::of(lines)) {
        (Some(Notation::Code(Code::Pd)), _) => is_code(Code::Pd) || Code::is_nearly_pd(lines),
        (None, Some(Code::Pd)) if lines.contains('X') => is_code(Code::Pd),
        (None, Some(Code::Pd)) => {
            let is_likely = Code::of(&lines.replace(['[', ']', '(', ')', '{', '}'], " ")) == Some(Code::Pd);
            options.parse.strands.is_none() && is_likely && is_code(Code::Pd)
        }
        (None | Some(Notation::Code(Code::Gauss)), Some(Code::Gauss)) => {
            Code::Gauss.read(first).is_err() && is_code(Code::Gauss)
        }
        _ => false,
    }
}

/// A warning for lines that were read as a braid each, if a person could have meant one diagram.
pub(super) fn doubt(text: &str, options: &Options) -> Option<String> {
    if options.notation.is_some() || options.parse.strands.is_some() {
        return None;
    }
    let other =
        may_fit_a_diagram(text).then(|| as_one_diagram(&offer::value(text))).flatten().or_else(|| {
            let hint = "start with a PD code, which --notation pd reads if a blank line ends each diagram";
            starts_with_pd(text.trim_start(), options).then(|| hint.into())
        })?;
    Some(format!("read as a braid a line, but the lines {other}"))
}

/// Whether the first lines in which the labels pair up are a PD code.
fn starts_with_pd(text: &str, options: &Options) -> bool {
    let mut unpaired = BTreeSet::new();
    let mut lines = text.lines().take_while(|line| matches!(count_numbers(line), 4 | 5));
    let last = lines.find(|line| {
        for label in line.split(|c: char| !c.is_ascii_digit()).filter(|label| !label.is_empty()).take(4) {
            if !unpaired.remove(label) {
                unpaired.insert(label);
            }
        }
        unpaired.is_empty()
    });
    last.is_some_and(|last| is_one_diagram(&text[..offset_in(text, last) + last.len()], options))
}

fn as_one_diagram(lines: &str) -> Option<String> {
    let is_damaged_pd = |width: usize| {
        let filled = Vec::from_iter(lines.lines().filter(|line| count_numbers(line) > 0));
        let whole = Vec::from_iter(filled.iter().copied().filter(|line| count_numbers(line) == width));
        whole.len() > 1 && 2 * whole.len() > filled.len() && Code::is_nearly_pd(&whole.join("\n"))
    };
    Some(match Diagram::likely(lines) {
        Some(diagram) if diagram.code == Code::Pd => format!("make one {}", diagram.hint()),
        Some(diagram) => format!("make one {} if it is in brackets", diagram.hint()),
        None if lines.lines().all(|line| [0, 4].contains(&count_numbers(line)))
            && Code::Pd.read(lines).is_ok() =>
        {
            "make one PD code, which --notation pd reads".into()
        }
        None if [4, 5].into_iter().any(is_damaged_pd) => {
            "look like the crossings of a PD code, which --notation pd reads and checks".into()
        }
        None => return None,
    })
}

/// A row for each item, if the text is a list or a dictionary of codes as JSON or Python writes it.
pub(super) fn collection(text: &str, options: &Options) -> Option<Vec<Row>> {
    let whole = text.trim();
    let inside = whole.strip_prefix(['[', '{'])?.strip_suffix([']', '}'])?;
    let row = |name: Option<&str>, value: &str| {
        let word = unquoted(value);
        let offset = offset_in(text, word.unwrap_or(value));
        let word = word
            .map_or(value.into(), |word| serde_json::from_str(value).unwrap_or_else(|_| word.to_string()));
        Row { offset, word, name: name.map(String::from), ..Row::default() }
    };
    let asked = if let Some(Notation::Code(code)) = options.notation { Some(code) } else { None };
    let is_diagram = |word: &str| match asked {
        Some(code) => Diagram::read(code, word).is_ok(),
        None => options.notation.is_none() && (Code::of(word).is_some() || Diagram::likely(word).is_some()),
    };
    let items = split(inside, b',').filter(|items| !items.is_empty() && options.column.is_none())?;
    if whole.starts_with('{') && items[0].starts_with(['"', '\'']) {
        // Any other object is a record, whose fields have headings.
        let entry = |item: &&str| {
            let [key, value] = split(item, b':')?[..] else { return None };
            let name = serde_json::from_str(key).ok().or(unquoted(key).map(String::from))?;
            let row = row(Some(&name), value);
            let is_subject = value.starts_with(['[', '(', '"', '\'']) && may_be_subject(&row.word);
            let is_meant = options.notation.is_some() || foreign::is_name(&name) || is_diagram(&row.word);
            (is_subject && !headings::is_known(&name)).then_some((row, is_meant))
        };
        let (rows, are_meant): (Vec<Row>, Vec<bool>) = items.iter().map(entry).collect::<Option<_>>()?;
        return (2 * are_meant.iter().filter(|&&is_meant| is_meant).count() > rows.len()).then_some(rows);
    }
    let are_strings = items.iter().all(|item| unquoted(item).is_some());
    let are_lists = items.iter().all(|item| item.ends_with([']', ')', '}']) && !item.starts_with("{\""));
    let plain = text::plain_numbers(whole);
    let is_one = || {
        let value = offer::value(&plain);
        let is_numbers = are_strings && !plain.contains(['"', '\'']);
        is_numbers || Code::ALL.into_iter().any(|code| Diagram::read(code, &value).is_ok())
    };
    let are_diagrams = || 2 * items.iter().filter(|item| is_diagram(item)).count() > items.len();
    // A mistyped PD code is a list of crossings, each of which is named as a code is.
    let are_crossings = || items[0].starts_with('X');
    ((are_strings || are_lists && are_diagrams() && !are_crossings()) && !is_one())
        .then(|| items.iter().map(|item| row(None, item)).collect())
}

fn unquoted(item: &str) -> Option<&str> {
    ['"', '\''].into_iter().find_map(|quote| item.strip_prefix(quote)?.strip_suffix(quote))
}

/// The pieces between the delimiters that stand outside all brackets and quotes, if those are in pairs.
fn split(text: &str, delimiter: u8) -> Option<Vec<&str>> {
    let (mut pieces, mut start, mut depth, mut quote) = (Vec::new(), 0, 0, None);
    for (at, byte) in text.bytes().enumerate() {
        match quote {
            Some(open) => quote = (byte != open).then_some(open),
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            None if byte == delimiter && depth == 0 => {
                pieces.push(text[start..at].trim());
                start = at + 1;
            }
            None => depth = Some(depth + bracket_step(byte)).filter(|&depth| depth >= 0)?,
        }
    }
    pieces.extend(Some(text[start..].trim()).filter(|last| !last.is_empty()));
    (depth == 0 && quote.is_none()).then_some(pieces)
}
