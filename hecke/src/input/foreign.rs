//! Ways to give a link that no reader takes. Each is recognised, so that its refusal can say what it is.

use crate::link::peeled;

/// The names in tables of knots and links, with `#` for a number.
const NAMES: &str = "#_# #₀ m#_# K#_# #^#_# #_#^# #a# #n# #a_# #n_# K#a# K#n# K#a_# K#n_# L#a# L#n# L#a_# L#n_# \
                     #ah_# #nh_# #as_# #ns_# #at_# #nt_# Knot[#,#] Knot[#,Alternating,#] Knot[#,NonAlternating,#] \
                     Link[#,Alternating,#] Link[#,NonAlternating,#]";

/// What a text is and how to get a code from it, if it is one of these.
pub(super) fn of(text: &str) -> Option<String> {
    // The command gives an argument's first `-` as a true minus sign.
    let hyphened = text.strip_prefix('−').map(|rest| format!("-{rest}"));
    let text = hyphened.as_deref().unwrap_or(text);
    let inside = peeled(text).1;
    let (what, call) = if is_name(inside) {
        return Some(format!(
            "`{inside}` is the name of a knot or a link, and hecke has no table of them: give its braid or PD \
             code from KnotInfo or LinkInfo, or from SnapPy's Link(name).PD_code()"
        ));
    } else if is_signature(inside.as_bytes()) {
        ("a signature of Regina", "Link.fromSig(text).pd() in Regina")
    } else if is_tight_encoding(text.trim().as_bytes()) {
        ("a tight encoding of Regina", "Link.tightDecoding(text).pd() in Regina")
    } else if is_past_the_alphabet(inside.as_bytes()) {
        ("SnapPy's DT code in letters for over 26 crossings", "the link's PD_code() in SnapPy")
    } else if is_peer_code(inside) {
        ("a peer code", "the link's PD_code() in SnapPy")
    } else if inside
        .strip_prefix("0x")
        .is_some_and(|rest| !rest.is_empty() && rest.chars().all(|c| c.is_ascii_hexdigit()))
    {
        ("SnapPy's DT code in hexadecimal", "DTcodec(text).PD_code() in spherogram")
    } else {
        return None;
    };
    Some(format!("this is {what}, which cannot be read: {call} gives its PD code"))
}

/// Whether the text is a name such as `4_1`, `K11n34` or `L5a1{0}`.
pub(super) fn is_name(text: &str) -> bool {
    let text = text.trim();
    // LinkInfo adds the directions of the components.
    let text = text
        .split_once('{')
        .filter(|(name, _)| name.starts_with('L') && text.ends_with('}'))
        .map_or(text, |own| own.0);
    let class = |c: char| match c {
        '0'..='9' => '#',
        '₀'..='₉' => '₀',
        _ => c,
    };
    let mut shape = Vec::from_iter(text.chars().take(64).filter(|c| !"{}$\\".contains(*c)).map(class));
    shape.dedup_by(|a, b| a == b && "#₀".contains(*a));
    let shape = String::from_iter(shape).replace(", ", ",");
    text.len() < 64 && NAMES.split(' ').any(|name| name == shape)
}

/// For each connected part, a signature has its number n of crossings as a digit in base 64. Then come the
/// crossings in the order met, with n between two components, and two bits for each passage.
fn is_signature(mut text: &[u8]) -> bool {
    const DIGITS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-";
    let digit = |byte: &u8| DIGITS.iter().position(|known| known == byte);
    let part = |text: &mut &[u8]| {
        let crossings = digit(text.split_off_first()?)?;
        let (mut passages, mut left) = (Vec::new(), 2 * crossings);
        while left > 0 {
            let crossing = digit(text.split_off_first()?)?;
            if crossing == crossings && left < 2 * crossings {
                continue;
            }
            if crossing == passages.len() {
                passages.push(0);
            }
            let met = passages.get_mut(crossing).filter(|met| **met < 2)?;
            (*met, left) = (*met + 1, left - 1);
        }
        let bits = text.split_off(..2 * crossings.div_ceil(3))?;
        (passages.len() == crossings && bits.iter().all(|byte| digit(byte).is_some())).then_some(crossings)
    };
    // From 63 crossings on, every number has two digits.
    if text.starts_with(b"-c") && text.len() > 4 * 63 {
        return text.iter().all(|byte| digit(byte).is_some());
    }
    let mut most = 0;
    while !text.is_empty() {
        let Some(crossings) = part(&mut text) else { return false };
        most = most.max(crossings);
    }
    // Smaller ones are everyday braids, such as `baaba`.
    most > 1
}

/// A tight encoding counts from `"`. It has the number of crossings, their signs, the passage that follows
/// each passage, the number of components, and a passage of each.
fn is_tight_encoding(text: &[u8]) -> bool {
    let number = |byte: &u8| usize::from(byte.wrapping_sub(b'"'));
    let fits = || {
        let crossings = text.first().map(number).filter(|crossings| (1..45).contains(crossings))?;
        let (next, rest) = text.get(1 + crossings.div_ceil(6)..)?.split_at_checked(2 * crossings)?;
        let is_permutation = (0..next.len()).all(|passage| next.iter().any(|byte| number(byte) == passage));
        Some(is_permutation && number(rest.first()?) == rest.len() - 1)
    };
    fits() == Some(true)
}

/// After z, SnapPy counts on from Z back to A, so a capital stands for two numbers.
fn is_past_the_alphabet(text: &[u8]) -> bool {
    let [crossings @ b'A'..=b'Z', components @ b'a'..=b'z', rest @ ..] = text else { return false };
    rest.len() == usize::from(27 + b'Z' - crossings) + usize::from(components - b'a' + 1)
        && rest.iter().all(u8::is_ascii_alphabetic)
        && rest.iter().any(|letter| b"zZ".contains(letter))
}

/// `[-3 -5 -1] / + + +`.
fn is_peer_code(text: &str) -> bool {
    text.split_once("] /").is_some_and(|(peers, signs)| {
        peers.starts_with('[') && signs.contains(['+', '-']) && signs.chars().all(|c| "+- ".contains(c))
    })
}
