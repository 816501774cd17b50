//! The notations, and what a text in one of them stands for.

use std::fmt;
use std::str::FromStr;

use crate::{Braid, Code, Link};

/// What a bare list of integers stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Signed generators. A list of lists is several braids.
    Braid,
    /// Signed generators. A list of lists is one braid, their product.
    Bands,
    /// Garside factors, each by the rank of its permutation.
    Garside,
    /// A diagram.
    Code(Code),
}

impl Notation {
    /// What `--notation` takes.
    pub const NAMES: [&str; 6] = ["braid", "bands", "garside", "pd", "dt", "gauss"];
    const ALL: [Self; 6] = [
        Self::Braid,
        Self::Bands,
        Self::Garside,
        Self::Code(Code::Pd),
        Self::Code(Code::Dt),
        Self::Code(Code::Gauss),
    ];
}

impl FromStr for Notation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let place = Self::NAMES.iter().position(|name| name.eq_ignore_ascii_case(text));
        place
            .map(|place| Self::ALL[place])
            .ok_or_else(|| format!("the notations are {}", Self::NAMES.join(", ")))
    }
}

/// What a text stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A braid.
    Braid(Braid),
    /// A diagram, and how it was written.
    Link(Link, Written),
}

/// How a diagram was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    /// In a code.
    Code(Code),
    /// As a braid on this many strands, which is more than a [`Braid`] has. The diagram is its closure.
    Wide(usize),
}

/// A diagram where a braid is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub struct NotABraid(Written);

impl fmt::Display for NotABraid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = match self.0 {
            Written::Code(code) => code.name(),
            Written::Wide(strands) => {
                return write!(f, "this needs {strands} strands, but the limit is {}", Braid::MAX_STRANDS);
            }
        };
        write!(f, "this is a {code} code, and a braid is needed: only `homfly` takes a diagram")
    }
}

impl Subject {
    /// The braid, for what cannot be done with a diagram.
    pub fn braid(&self) -> Result<&Braid, NotABraid> {
        match self {
            Self::Braid(braid) => Ok(braid),
            Self::Link(_, written) => Err(NotABraid(*written)),
        }
    }

    /// The number of strands, if it was written as a braid.
    pub fn strands(&self) -> Option<usize> {
        match self {
            Self::Braid(braid) => Some(braid.strands()),
            Self::Link(_, Written::Wide(strands)) => Some(*strands),
            Self::Link(_, Written::Code(_)) => None,
        }
    }

    /// The number of crossings.
    pub fn crossings(&self) -> usize {
        match self {
            Self::Braid(braid) => braid.word().len(),
            Self::Link(link, _) => link.crossings(),
        }
    }
}
