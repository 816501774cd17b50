//! What every spelling of a braid is turned into.

/// A way to write a generator. One word keeps to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Integer,
    Letter,
    Sigma,
    /// `s1`, or `x1`. Sage counts these from 0, and most others from 1.
    Numbered(char),
    /// GAP's `f1`.
    Free,
    /// GAP's and Magma's `B.1`, with the group's letter.
    Dotted(char),
}

impl Spelling {
    pub(super) fn name(self) -> String {
        match self {
            Self::Integer => "integers".into(),
            Self::Letter => "letters".into(),
            Self::Sigma => "σ with an index".into(),
            Self::Numbered(letter) => format!("{letter} with an index"),
            Self::Free => "f with an index".into(),
            Self::Dotted(group) => format!("{group}. with an index"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Integer(i64),
    /// `a` is 1 and `A` is −1.
    Letter(i64),
    /// σ, s or the like, which an index follows.
    Indexed(Spelling),
    Delta,
    Torus,
    Weaving,
    /// KnotTheory's `BR`.
    Representative,
    /// A Greek letter or a prime, which can only be part of a name before `=`.
    Name,
    Subscript,
    Power,
    Times,
    Over,
    Comma,
    /// Both hold the closing bracket.
    Open(char),
    Close(char),
    End,
}

/// A token and its column.
pub(super) type Located = (Token, usize);

/// What the integers of a list stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbers {
    Generators,
    /// Generators, and a list of lists is their product.
    Bands,
    /// Simple braids, by the rank of their permutations.
    Factors,
}
