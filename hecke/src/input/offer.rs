//! The one place that tells notations apart. A text is offered to the reader of braids, to the reader of each
//! code, and to `foreign`, which knows what none of them reads.
//!
//! - A flag, a heading or the text's own spelling may settle its notation.
//! - Otherwise a valid braid is taken, with a warning if a person could as well have meant something else.
//! - Otherwise a valid code is taken.
//! - Otherwise the error is that of the reader that came nearest.

use std::borrow::Cow;

use super::headings::{self, Meaning};
use super::subject::{Notation, Subject, Written};
use super::text::{self, bracket_depth};
use super::{doubt, foreign};
use crate::link::peeled;
use crate::parse::{self, Limits, Numbers, Parsed};
use crate::{Braid, Code, Link, ParseError, ParseOptions};

/// How to read one text.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub parse: ParseOptions,
    /// The notation that was asked for, which settles everything.
    pub notation: Option<Notation>,
    /// The notation that the text's heading names.
    pub heading: Option<Notation>,
    /// Whether the text may list several braids.
    pub several: bool,
}

/// What a text holds, which is at least one thing, and what else it may mean.
pub(super) type Found = (Vec<Subject>, Option<String>);

pub(super) fn refusal(reason: impl ToString) -> ParseError {
    ParseError { column: 1, reason: reason.to_string() }
}

/// One warning that says both.
fn warnings(both: [Option<String>; 2]) -> Option<String> {
    both.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
}

/// A text that the reader of some code accepts.
pub(super) struct Diagram {
    pub code: Code,
    link: Link,
    warning: Option<&'static str>,
}

impl Diagram {
    pub(super) fn read(code: Code, text: &str) -> Result<Self, ParseError> {
        let (link, warning) = code.read_with_warning(text).map_err(refusal)?;
        Ok(Self { code, link, warning })
    }

    /// The diagram that a text is in any code, if a person could have meant it. Among the smallest codes
    /// there are too many everyday braids, such as [1,2,-1,-2] and `aaaa`.
    pub(super) fn likely(text: &str) -> Option<Self> {
        (!repeats_a_generator(text) && may_fit_a_diagram(text)).then_some(())?;
        let diagram = Code::ALL.into_iter().find_map(|code| Self::read(code, text).ok())?;
        let (link, inside) = (&diagram.link, peeled(text).1);
        let is_large = link.crossings() >= 3 || link.crossings() == 2 && link.components() > 1;
        // Each letter of `abc` occurs once, so both readings are the unknot.
        let is_everyday = match diagram.code {
            Code::Pd => link.summands().0.is_empty(),
            _ => inside.len() == link.crossings() && link.summands().0.is_empty(),
        };
        (is_large && !is_everyday).then_some(diagram)
    }

    /// The words that name this reading, and its flag.
    pub(super) fn hint(&self) -> String {
        let name = self.code.name();
        format!("{name} code, which --notation {} reads", name.to_lowercase())
    }

    /// `may_be_braids` says that the text is valid as braids too.
    fn taken(self, request: Request, may_be_braids: bool) -> Result<Found, ParseError> {
        if request.parse.strands.is_some() {
            return Err(refusal("this is a diagram, which has no strands: leave out --strands"));
        }
        let other = may_be_braids
            .then(|| format!("read as a {} code: for a braid, give --notation braid", self.code.name()));
        let warning = warnings([other, self.warning.map(String::from)]);
        Ok((vec![Subject::Link(self.link, Written::Code(self.code))], warning))
    }
}

pub(super) fn read(text: &str, mut request: Request) -> Result<Found, ParseError> {
    let original = text;
    let mut text = text::plain_numbers(text);
    // In `dt = [4,6,2]`, the name does what a heading does.
    match split_label(&text).0.map(|label| (label, headings::meaning(label))) {
        Some((label, _)) if foreign::is_name(label) => {
            // The reader of braids passes over a name only if that starts with a letter.
            text = format!("{:1$}{2}", "b", label.chars().count(), &text[label.len()..]).into();
        }
        _ if request.notation.is_some() => {}
        Some((_, Meaning::Read(notation))) if notation != Notation::Braid => request.heading = Some(notation),
        Some((_, Meaning::Unread(name))) => return Err(refusal(headings::unread(name))),
        _ => {}
    }
    let value = value(&text);
    let found = match request.notation.or(request.heading.filter(|&own| own != Notation::Braid)) {
        Some(Notation::Code(code)) => Diagram::read(code, &value).and_then(|own| own.taken(request, false)),
        Some(notation) => {
            let numbers = match notation {
                Notation::Bands => Numbers::Bands,
                Notation::Garside => Numbers::Factors,
                _ => Numbers::Generators,
            };
            let read = |limits| parse::read(&text, request.parse, numbers, limits);
            let narrow = read(Limits::of_braids(request.several));
            narrow
                .or_else(|error| read(wide(request.several)).or(Err(error)))
                .and_then(|own| braids(own, None))
        }
        None => weigh(&text, &value, request),
    };
    found.map_err(|error| foreign::of(original).or_else(|| foreign::of(&value)).map_or(error, refusal))
}

/// The name before `=` or `:=`, if there is a plain one, and the rest.
fn split_label(text: &str) -> (Option<&str>, &str) {
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_ ".contains(c));
    match text.split_once('=').map(|(name, value)| (name.trim_end_matches(':'), value)) {
        Some((name, value)) if is_name(name) => (Some(name), value),
        _ => (None, text),
    }
}

/// The text as the readers of codes take it: in plain characters, without its name, and without the marks
/// of a formula or a sentence.
pub(super) fn value(text: &str) -> Cow<'_, str> {
    let value = split_label(text).1.trim_matches(|c: char| c.is_whitespace() || "$;.".contains(c));
    if value.is_ascii() && !value.contains('\\') {
        return value.into();
    }
    value.replace("\\{", "{").replace("\\}", "}").chars().map(parse::plain).collect()
}

/// Whether a number below 10 occurs four times, as it does in most braids, and in no code without signs or
/// flips. This spares a table of braids three more readings of each row.
fn repeats_a_generator(text: &str) -> bool {
    let mut counts = [0; 10];
    text.as_bytes().split(|byte| !byte.is_ascii_digit()).any(|number| {
        let &[digit] = number else { return false };
        counts[usize::from(digit - b'0')] += 1;
        counts[usize::from(digit - b'0')] > 3
    })
}

/// No code has more than 8 numbers for a crossing. Longer texts would be slow to offer to every reader.
pub(super) fn may_fit_a_diagram(text: &str) -> bool {
    text::count_numbers(text) <= 8 * Link::MAX_CROSSINGS
}

/// Chooses among the readings of a text whose notation was not given.
fn weigh(text: &str, value: &str, request: Request) -> Result<Found, ParseError> {
    let read = |limits| parse::read(text, request.parse, Numbers::Generators, limits);
    let is_headed = request.heading.is_some();
    // NumPy's `array(…)` says no more of its numbers than brackets do.
    let (call, inside) = peeled(value);
    let is_bare =
        matches!(call, "" | "array" | "tensor" | "list" | "tuple") && !inside.contains(char::is_alphabetic);
    if let Some(code) = Code::of(value).filter(|&code| !(is_headed && is_bare && code == Code::Pd)) {
        // One crossing is as likely a braid, and so is each line that has a crossing.
        let is_alone = text::count_numbers(inside) == 4;
        let is_in_lines = value.split_once('\n').is_some_and(|(first, _)| bracket_depth(first) == 0);
        let is_doubted = code == Code::Pd && is_bare && (is_alone || is_in_lines);
        let may_be_braid =
            is_doubted && inside.split(|c: char| !c.is_ascii_digit()).all(|label| label != "0");
        match Diagram::read(code, value).and_then(|own| own.taken(request, may_be_braid)) {
            Err(_) if code == Code::Pd && is_alone && !value.contains('X') => {}
            found => return found,
        }
    }
    // A heading that says braid leaves only a DT code likely, which as a braid has half its strands unused.
    let diagram = || Diagram::likely(value).filter(|own| !is_headed || own.code == Code::Dt && is_bare);
    let doubt = |parsed: &Parsed| {
        let other = || {
            let code = diagram().map(|own| format!("it has the shape of a {}", own.hint()));
            code.or_else(|| {
                (!is_bare).then(|| foreign::of(value)).flatten().map(|what| format!("perhaps {what}"))
            })
            .or_else(|| doubt::other_reading(parsed, if is_bare { inside } else { value }))
        };
        (!parsed.knows_strands).then(other).flatten().map(|other| doubt::warning(parsed, &other))
    };
    let error = match read(Limits::of_braids(request.several)) {
        Ok(parsed) => {
            let doubt = doubt(&parsed);
            return braids(parsed, doubt);
        }
        Err(error) => error,
    };
    if let Some(diagram) = diagram() {
        return match request.parse.strands {
            Some(_) => Err(ParseError {
                reason: format!("{}; it has the shape of a {}", error.reason, diagram.hint()),
                ..error
            }),
            None => diagram.taken(request, read(wide(true)).is_ok()),
        };
    }
    // A wider braid still has a closure. But `121` or a year is no such braid.
    let error = match read(wide(request.several)) {
        Ok(parsed) if doubt(&parsed).is_none() => return braids(parsed, None),
        Ok(parsed) if parsed.braids.iter().any(|&(strands, _)| strands > Braid::MAX_STRANDS) => {
            let reason =
                format!("{}; if it is a braid, `homfly` takes it with --notation braid", error.reason);
            ParseError { reason, ..error }
        }
        _ => error,
    };
    let nearest = (!is_headed && Code::is_nearly_pd(value)).then(|| Diagram::read(Code::Pd, value).err());
    Err(nearest.flatten().unwrap_or(error))
}

/// The limits of a braid whose closure alone is wanted.
fn wide(several: bool) -> Limits {
    Limits { strands: Link::MAX_CROSSINGS as u64, crossings: Link::MAX_CROSSINGS as u64, several }
}

fn braids(parsed: Parsed, doubt: Option<String>) -> Result<Found, ParseError> {
    let subject = |(strands, word): (usize, Vec<i32>)| match strands {
        ..=Braid::MAX_STRANDS => Braid::new(strands, word).map(Subject::Braid).map_err(refusal),
        _ => Ok(Subject::Link(Link::closure_of_word(strands, &word), Written::Wide(strands))),
    };
    let subjects = parsed.braids.into_iter().map(subject).collect::<Result<_, _>>()?;
    Ok((subjects, warnings([doubt, parsed.warning.map(String::from)])))
}

/// Whether some flags would make this text a braid, a list of them, or a diagram.
pub(super) fn may_be_subject(text: &str) -> bool {
    let strands = (text.contains("Delta") || text.contains('Δ')).then_some(Braid::MAX_STRANDS);
    let options = ParseOptions { strands, index_base: Some(crate::IndexBase::Zero) };
    let is_list = text.trim_start().starts_with(['[', '{']) && text.trim_end().ends_with([']', '}']);
    parse::read(text, options, Numbers::Generators, Limits::of_braids(true)).is_ok()
        || ["T(", "W("].iter().any(|family| text.trim_start().starts_with(family))
            && text.trim_end().ends_with(')')
            && text.matches(')').count() == 1
        || is_list && !text.contains(char::is_alphabetic)
        || Code::of(text).is_some()
}
