//! Partitions with two rows, which name cell modules.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Braid, Error};

/// A partition with at most two rows. It reads and prints as `3,1`, and is `[3, 1]` in JSON.
/// (n − 1, 1) is the reduced Burau representation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "[usize; 2]", into = "[usize; 2]")]
pub struct Partition {
    strands: usize,
    cups: usize,
}

impl Partition {
    /// The partition with these two rows.
    pub fn new(first: usize, second: usize) -> Result<Self, Error> {
        if first < second.max(1) || first > Braid::MAX_STRANDS {
            return Err(Error::Partition(format!("{first},{second}")));
        }
        Ok(Self { strands: first + second, cups: second })
    }

    /// The partitions of `strands` with exactly two rows, from (n − 1, 1) on.
    pub fn two_row(strands: usize) -> impl Iterator<Item = Self> {
        (1..=strands / 2).map(move |cups| Self { strands, cups })
    }

    /// The lengths of the rows.
    pub fn rows(self) -> [usize; 2] {
        [self.strands - self.cups, self.cups]
    }

    /// Refuses a partition of another number than `strands`.
    pub fn check_strands(self, strands: usize) -> Result<(), Error> {
        if self.strands == strands { Ok(()) } else { Err(Error::PartitionSize { partition: self, strands }) }
    }
}

impl TryFrom<[usize; 2]> for Partition {
    type Error = Error;

    fn try_from([first, second]: [usize; 2]) -> Result<Self, Error> {
        Self::new(first, second)
    }
}

impl From<Partition> for [usize; 2] {
    fn from(partition: Partition) -> Self {
        partition.rows()
    }
}

impl FromStr for Partition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rows = text.trim().trim_matches(['(', ')', '[', ']']).split_once(',');
        match rows.map(|(first, second)| (first.trim().parse(), second.trim().parse())) {
            Some((Ok(first), Ok(second))) => Self::new(first, second),
            _ => Err(Error::Partition(text.into())),
        }
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, second] = self.rows();
        write!(f, "{first},{second}")
    }
}

/// A cell module as a user names it: by its partition, or as `burau`, which is (n − 1, 1) on n strands.
///
/// ```
/// use hecke::ModuleName;
///
/// assert_eq!("burau".parse::<ModuleName>()?.partition(4)?.rows(), [3, 1]);
/// assert!("3,1".parse::<ModuleName>()?.partition(5).is_err());
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ModuleName {
    /// The reduced Burau representation.
    Burau,
    /// The module of this partition.
    Partition(Partition),
}

impl ModuleName {
    /// Its partition, if the braid group on `strands` strands has such a module.
    pub fn partition(self, strands: usize) -> Result<Partition, Error> {
        match self {
            Self::Burau => {
                Error::check_strands("the Burau module", strands, 2, Braid::MAX_STRANDS)?;
                Partition::new(strands - 1, 1)
            }
            Self::Partition(partition) => partition.check_strands(strands).map(|()| partition),
        }
    }

    /// The partition of each name. This is for the commands.
    #[doc(hidden)]
    pub fn partitions(names: &[Self], strands: usize) -> Result<Vec<Partition>, Error> {
        names.iter().map(|name| name.partition(strands)).collect()
    }
}

impl FromStr for ModuleName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.trim().eq_ignore_ascii_case("burau") {
            Ok(Self::Burau)
        } else {
            text.parse().map(Self::Partition)
        }
    }
}
