//! The codes of diagrams, each with its reader, and what a text shows of its code.

use super::diagram::Link;
use super::{dt, gauss, pd, text};
use crate::Error;

/// A notation for link diagrams. This is for the commands; it is not part of the library's interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// [`Link::parse_pd`] reads it.
    Pd,
    /// [`Link::parse_dt`] reads it.
    Dt,
    /// [`Link::parse_gauss`] reads it.
    Gauss,
}

const NAMES: [(&str, Code); 3] = [
    ("PD X Xp Xm Loop fromPD", Code::Pd),
    ("DT DTCode fromDT", Code::Dt),
    ("Gauss GaussCode fromGauss fromOrientedGauss fromSignedGauss fromJenkins fromData", Code::Gauss),
];

impl Code {
    pub(crate) const ALL: [Self; 3] = [Self::Pd, Self::Dt, Self::Gauss];

    /// `PD`, `DT` or `Gauss`.
    pub(crate) fn name(self) -> &'static str {
        ["PD", "DT", "Gauss"][self as usize]
    }

    /// The code that a text shows itself to be: by a name, as in `PD[…]` or `DT:[…]`, by signs or flips, or as a
    /// list of crossings in which every label occurs twice. A bare DT or Gauss code looks like a braid.
    pub fn of(text: &str) -> Option<Self> {
        // Most texts are one list of generators, which shows nothing. Jenkins's format is as flat, but has a 0.
        let list =
            text.strip_prefix(['[', '{']).and_then(|rest| rest.strip_suffix([']', '}'])).unwrap_or(text);
        if list.bytes().all(|byte| matches!(byte, b'1'..=b'9' | b'-' | b',' | b' ')) {
            return None;
        }
        let (call, inside) = text::peeled(text);
        let shows = |code: &Self| match code {
            Self::Pd => pd::paired_share(inside) == 1.0,
            Self::Dt => dt::shows(inside),
            Self::Gauss => gauss::shows(inside),
        };
        Self::called(call).or_else(|| Self::named(inside)).or_else(|| Self::ALL.into_iter().find(shows))
    }

    /// Whether a text lists crossings, and at least half of its labels pair up.
    pub(crate) fn is_nearly_pd(text: &str) -> bool {
        pd::paired_share(text) >= 0.5
    }

    fn called(name: &str) -> Option<Self> {
        let has = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
        NAMES.iter().find(|(names, _)| has(names)).map(|&(_, code)| code)
    }

    fn named(text: &str) -> Option<Self> {
        let text = text.trim_start_matches(|c: char| c.is_whitespace() || "[({".contains(c));
        let (name, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphabetic())?);
        let code = Self::called(name)?;
        let rest = rest.trim_start();
        let inside = rest.strip_prefix(['[', '(', '{', ':'])?.trim_start();
        // Letters are generators too, as in the braids `DT(ab)^2` and `x[1]`.
        let is_code = if name.starts_with(['X', 'x']) {
            inside.split([']', ')', '}']).next()?.contains(',')
        } else {
            rest.starts_with(['[', ':'])
                || !inside.starts_with(char::is_alphabetic)
                || Self::named(inside).is_some()
        };
        is_code.then_some(code)
    }

    /// Reads a text in this code.
    pub fn read(self, text: &str) -> Result<Link, Error> {
        match self {
            Self::Pd => Link::parse_pd(text),
            Self::Dt => Link::parse_dt(text),
            Self::Gauss => Link::parse_gauss(text),
        }
    }

    /// Reads a text in this code, or in a faulty form that has only one meaning. Whoever answers for the
    /// diagram must pass on the warning.
    pub(crate) fn read_with_warning(self, text: &str) -> Result<(Link, Option<&'static str>), Error> {
        const AMBIGUOUS: &str = "this code fixes each summand only up to its mirror image, so it fits other \
                                 links too: a PD code fixes the link";
        const REDIRECTED: &str = "a crossing of this PD code starts with the under-strand that leaves it, and \
                                  was read from the one that enters it";
        match self.read(text) {
            Ok(link) => {
                let warning = link.is_ambiguous().then_some(AMBIGUOUS);
                Ok((link, warning))
            }
            Err(error) if self == Self::Pd => {
                pd::redirected_knot(text).map(|knot| (knot, Some(REDIRECTED))).ok_or(error)
            }
            Err(error) => Err(error),
        }
    }
}
