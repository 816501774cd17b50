//! What the library refuses.

use crate::runtime::format_bytes;

/// The reason why an input was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of strands is outside the range of the operation.
    #[error("{what} takes {min} to {max} strands, not {strands}")]
    Strands {
        /// The operation.
        what: &'static str,
        /// The number given.
        strands: usize,
        /// The least number allowed.
        min: usize,
        /// The greatest number allowed.
        max: usize,
    },
    /// A word holds a generator that its braid group lacks.
    #[error("{generator} is not a generator of the braid group on {strands} strands")]
    Generator {
        /// The generator given.
        generator: i32,
        /// The number of strands.
        strands: usize,
    },
    /// The text or number is not a modulus.
    #[error("a modulus is 0, for the integers, or a whole number from 2 to 2147483647, not `{0}`")]
    Modulus(String),
    /// The text is not a two-row partition.
    #[error("`{0}` is not a two-row partition: write the longer row first, as in 3,1")]
    Partition(String),
    /// A cell module belongs to another braid group.
    #[error("({partition}) is not a partition of {strands}, the number of strands")]
    PartitionSize {
        /// The partition given.
        partition: crate::Partition,
        /// The number of strands.
        strands: usize,
    },
    /// A computation would need more memory than it may use.
    #[error(
        "this may need an estimated {} of memory, and the limit is {}",
        format_bytes(*estimate as f64),
        format_bytes(*limit as f64)
    )]
    Memory {
        /// The bytes that it would need.
        estimate: u64,
        /// The bytes that it may use.
        limit: u64,
    },
    /// A closure cannot be computed with few enough strands open at once.
    #[error("this link keeps more than {max} strands entangled at once, which is the limit")]
    Width {
        /// The most strands that may be open.
        max: usize,
    },
    /// The text or the numbers are not the code of a link diagram.
    #[error("this is not a {code} code: {reason}")]
    #[non_exhaustive]
    Code {
        /// `PD`, `DT` or `Gauss`.
        code: &'static str,
        /// The cause, in words for the user of a command.
        reason: String,
    },
    /// The caller asked for the computation to stop.
    #[error("the computation was cancelled")]
    #[doc(hidden)]
    Cancelled,
    /// The braid has no strand of this number.
    #[error("there is no strand {strand}: the strands are numbered from 1 to {strands}")]
    Strand {
        /// The number given.
        strand: usize,
        /// The number of strands.
        strands: usize,
    },
    /// A braid would be too long.
    #[error("the result would have {crossings} crossings, and the limit is {max}")]
    Crossings {
        /// How many it would have.
        crossings: usize,
        /// The most that it may have.
        max: usize,
    },
}

impl Error {
    /// Refuses a computation of `estimate` bytes if they are over `limit`. This is for the commands.
    #[doc(hidden)]
    pub fn check_memory(estimate: f64, limit: u64) -> Result<(), Self> {
        if estimate > limit as f64 { Err(Self::Memory { estimate: estimate as u64, limit }) } else { Ok(()) }
    }

    pub(crate) fn check_strands(
        what: &'static str,
        strands: usize,
        min: usize,
        max: usize,
    ) -> Result<(), Self> {
        if (min..=max).contains(&strands) { Ok(()) } else { Err(Self::Strands { what, strands, min, max }) }
    }
}
