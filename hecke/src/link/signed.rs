//! The spellings of a Gauss code that can give each crossing's sign.

use std::collections::BTreeMap;

use super::fault::Reason;
use super::text::{self, Node};
use super::walks::{self, Lists};

/// The code, if the text is in one of these spellings.
pub(super) fn read(text: &str) -> Option<Result<Lists, Reason>> {
    let (call, inside) = text::peeled(text);
    let listed = if call == "fromData" { reginas_data(inside) } else { jenkins(text) };
    listed.or_else(|| reginas_brief(inside)).map(Ok).or_else(|| symbols(inside))
}

/// Regina's `Link.fromData`: the signs, and then the components, of which `[0]` crosses nothing.
fn reginas_data(text: &str) -> Option<Lists> {
    let items = text::items(text, &[]).ok()?;
    let (signs, rest) = items.split_first()?;
    let mut components = walks::components(if let [Node::List { items, .. }] = rest { items } else { rest })?;
    components.iter_mut().filter(|component| component[..] == [0]).for_each(Vec::clear);
    Some(Lists { components, marks: Some(signs.numbers()?) })
}

/// Jenkins's format counts the components. Each counts its passages, and lists them as a crossing from 0
/// and 1 for over or −1 for under. Last comes each crossing with its sign.
pub(super) fn jenkins(text: &str) -> Option<Lists> {
    text.contains('0').then_some(())?;
    let numbers = text::numbers(&text::items(text, &[]).ok()?)?;
    let mut rest = &numbers[..];
    let count = |rest: &mut &[i64]| usize::try_from(*rest.split_off_first()?).ok();
    let passage = |pair: &[i64]| match *pair {
        [crossing @ (0..), side @ (1 | -1)] => Some(crossing.checked_add(1)? * side),
        _ => None,
    };
    let mut components: Vec<Vec<i64>> = Vec::new();
    for _ in 0..count(&mut rest)? {
        let length = count(&mut rest)?.checked_mul(2)?;
        components.push(rest.split_off(..length)?.chunks(2).map(passage).collect::<Option<_>>()?);
    }
    let mut signs: Vec<i64> = rest.chunks(2).map(passage).collect::<Option<_>>()?;
    signs.sort_by_key(|sign| sign.abs());
    let is_whole = !signs.is_empty() && signs.iter().zip(1..).all(|(sign, crossing)| sign.abs() == crossing);
    is_whole.then(|| Lists { components, marks: Some(signs.iter().map(|sign| sign.signum()).collect()) })
}

/// As Regina prints a link: `2-crossing, 2-component link: -- ( ^0 _1 ) ( ^1 _0 )`.
fn reginas_brief(text: &str) -> Option<Lists> {
    let is_title =
        |title: &str| (title.ends_with("knot") || title.ends_with("link")) && !title.contains(['\n', '(']);
    let titled = text.rsplit_once(": ").filter(|(title, _)| is_title(title)).map(|(_, brief)| brief);
    let (signs, rest) = titled.unwrap_or(text).trim_end_matches('>').strip_suffix(')')?.split_once('(')?;
    let sign = |c: char| "-+".find(c).map(|place| 2 * place as i64 - 1);
    let marks: Vec<i64> = signs.trim().replace('−', "-").chars().map(sign).collect::<Option<_>>()?;
    let passage = |word: &str| {
        let crossing = i64::from(word.strip_prefix(['^', '_'])?.parse::<u32>().ok()?) + 1;
        Some(if word.starts_with('^') { crossing } else { -crossing })
    };
    let component = |part: &str| part.split_whitespace().map(passage).collect();
    let components: Vec<Vec<i64>> = rest.split(") (").map(component).collect::<Option<_>>()?;
    // `()` alone is the empty word.
    let is_code = !marks.is_empty() || text.starts_with("( ) ( )") || titled.is_some();
    is_code.then_some(Lists { components, marks: Some(marks) })
}

/// One passage as it is written, with its crossing's sign if it says that.
struct Symbol {
    label: i64,
    over: bool,
    positive: Option<bool>,
}

impl Symbol {
    /// Kauffman's `O1+`, Regina's `+<1` or pyknotid's `1+c`.
    fn take(rest: &mut &str) -> Option<Self> {
        let (before, digits) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
        let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        let label = digits[..digits.len() - after.len()].parse::<u32>().ok()?;
        let (over, positive, length) = match (before.as_bytes(), after.as_bytes()) {
            (&[side @ (b'O' | b'U')], &[sign @ (b'+' | b'-'), ..]) => (side == b'O', Some(sign == b'+'), 1),
            (&[side @ (b'O' | b'U')], _) => (side == b'O', None, 0),
            (&[side @ (b'+' | b'-'), way @ (b'<' | b'>')], _) => {
                (side == b'+', Some((side == b'+') == (way == b'<')), 0)
            }
            ([], &[side @ (b'+' | b'-'), way @ (b'c' | b'a'), ..]) => (side == b'+', Some(way == b'c'), 2),
            _ => return None,
        };
        *rest = &after[length..];
        Some(Self { label: label.into(), over, positive })
    }
}

/// A symbol for each passage. Brackets or `|` part the components, or else the ends of lines do.
fn symbols(text: &str) -> Option<Result<Lists, Reason>> {
    text.contains(['O', 'U', '<', 'c', 'a']).then_some(())?;
    let text = text.replace(['−', '–'], "-");
    let text = text.strip_prefix("GaussCode").or(text.strip_prefix("Gauss")).unwrap_or(&text);
    let ends: &[char] = if text.contains(['[', '(', '{', '|']) { &[']', ')', '}', '|'] } else { &['\n'] };
    let (mut components, mut signs, mut is_consistent) = (Vec::new(), BTreeMap::new(), true);
    for mut rest in text.split(ends) {
        let mut component = Vec::new();
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "[({,;'\"".contains(c));
            if rest.is_empty() {
                break;
            }
            let Symbol { label, over, positive } = Symbol::take(&mut rest)?;
            is_consistent &= *signs.entry(label).or_insert(positive) == positive;
            component.push(if over { label } else { -label });
        }
        components.extend(Some(component).filter(|component| !component.is_empty()));
    }
    let marks: Vec<i64> = signs.values().flatten().map(|&positive| if positive { 1 } else { -1 }).collect();
    let is_code = components.iter().flatten().nth(1).is_some();
    let lists = Lists { components, marks: Some(marks).filter(|marks| !marks.is_empty()) };
    let fault = "the two passages through one crossing give it different signs";
    is_code.then(|| if is_consistent { Ok(lists) } else { Err(fault.into()) })
}
