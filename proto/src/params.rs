//! The parameters of a search: all that decides which braids it keeps.

use hecke::{Alphabet, Letter, Modulus, Partition};
use serde::{Deserialize, Serialize};

use crate::{Level, Quota, Refusal, Words};

/// The greatest Garside length that a search can reach.
pub const MAX_LENGTH: u32 = 10_000;

/// Far more than any coordinator's memory holds, and small enough that no share of it overflows.
const MAX_STORED_WIDTH: u64 = 1 << 40;

/// Ten thousand cores take minutes over a round of this, and its counts are far from 2⁶³.
const MAX_SWEPT_WIDTH: u64 = 10_000_000_000_000;

/// The most words in a swept search's reservoir. Its pilot holds one for each bucket.
const MAX_RESERVOIR: u64 = 1 << 16;

/// The most children that a batch may score in one step. It bounds a worker's memory.
const MAX_CHILDREN: u64 = 1 << 26;

/// The most braids that a search can start from. A swept search may always keep as many roots.
const MAX_STARTS: usize = 1000;

/// How braids are scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Score {
    /// Projlengths in two-row cell modules
    Cells,
    /// Maria and Queffelec's augmented projlength, in the basis T_w
    Augmented,
}

/// How the weighted projlengths of several cell modules make one score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Combine {
    /// The greatest of them
    Max,
    /// Their sum
    Sum,
}

/// A method of search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FrontierKind {
    /// The coordinator holds every braid
    #[default]
    Stored,
    /// The coordinator holds a cutoff for each length, and workers visit all braids under them
    Swept,
    /// Every braid is listed, so that no kernel braid is missed
    Exhaustive,
}

impl FrontierKind {
    fn is_stored(&self) -> bool {
        *self == Self::Stored
    }

    /// The default `bucket_size`. A pilot plans well with reservoirs of 2,048 or more, and its time grows with them.
    pub fn bucket_size(self, width: u64) -> u64 {
        if self == Self::Swept { 4096 } else { width }
    }

    /// The default `stride`. A swept round visits two to eight lengths' work again, and a pilot plans 12 well.
    pub fn stride(self) -> u32 {
        if self == Self::Swept { 12 } else { 8 }
    }
}

/// A search's parameters. Call [`Params::check`] on any that come from outside.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The n of Bₙ.
    pub strands: usize,
    /// The ring of coefficients.
    pub modulus: Modulus,
    /// The seed of the keys.
    pub seed: u64,
    /// The most braids kept at one length. A swept search keeps about this many.
    pub width: u64,
    /// The most braids kept in one bucket. In a swept search, the size of a bucket's reservoir.
    pub bucket_size: u64,
    /// How braids are scored.
    pub score: Score,
    /// The modules that the `cells` score uses.
    pub cells: Vec<Partition>,
    /// The weight of each of them.
    pub weights: Vec<u32>,
    /// How they combine.
    pub combine: Combine,
    /// The lengths that a batch advances between merges.
    pub stride: u32,
    /// The letters drawn for each parent, or 0 for all that may follow it.
    pub samples: u32,
    /// The most parents in a batch, to the next multiple of 64.
    pub batch_size: u32,
    /// Whether to keep only the lesser of a word and its conjugate by Δ.
    pub fold_delta: bool,
    /// The JSON of a stored search lacks it. Default names hash that JSON, and workers of 0.1.0 read it.
    #[serde(default, skip_serializing_if = "FrontierKind::is_stored")]
    pub frontier: FrontierKind,
    /// The modulus in which a search over the integers scores its braids. The JSON lacks this too if it is not set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score_modulus: Option<Modulus>,
    /// The numbers of the letters of the words to start from, which are sorted. None stands for the empty word.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub starts: Vec<Vec<u16>>,
}

impl Params {
    /// Refuses parameters that are past a limit or contradict each other.
    pub fn check(&self) -> Result<(), Refusal> {
        let within = Refusal::unless_within;
        within("strands", self.strands as u64, 3, 8)?;
        if let modulus @ 256.. = self.modulus.get() {
            let range = format!(" must be from 2 to 255, or 0 for the integers, not {modulus}");
            return Err(Refusal::of("modulus", range));
        }
        // Both databases hold signed 64-bit integers.
        within("seed", self.seed, 0, i64::MAX as u64)?;
        match self.frontier {
            FrontierKind::Stored => {
                within("width", self.width, 1, MAX_STORED_WIDTH).map_err(|refusal| match self.width {
                    0 => refusal,
                    _ => refusal.then(". A wider search needs ").and("frontier", " swept"),
                })?;
                within("bucket_size", self.bucket_size, 1, MAX_STORED_WIDTH)?;
            }
            FrontierKind::Swept => {
                within("width", self.width, 1, MAX_SWEPT_WIDTH)?;
                within(
                    "bucket_size",
                    self.bucket_size,
                    1,
                    MAX_RESERVOIR.min(MAX_CHILDREN / self.most_children()),
                )?;
            }
            FrontierKind::Exhaustive => {
                within("strands", self.strands as u64, 3, 6)
                    .map_err(|refusal| refusal.then(", in an exhaustive search"))?;
                let is_plain =
                    self.score == Score::Cells && self.score_modulus.is_none() && self.starts.is_empty();
                if !is_plain {
                    return Err(Refusal::of("frontier", " exhaustive takes no score and no starts"));
                }
            }
        }
        if let Some(modulus) = self.score_modulus {
            within("score_modulus", modulus.get().into(), 2, 255)?;
            if self.modulus != Modulus::INTEGERS {
                return Err(Refusal::of("score_modulus", " is for searches over the integers, which have ")
                    .and("modulus", " 0"));
            }
        }
        self.check_starts()?;
        within("stride", self.stride.into(), 1, 64)?;
        // B₈ has 8! simple braids.
        within("samples", self.samples.into(), 0, 40_320)?;
        within("batch_size", self.batch_size.into(), 64, 1 << 20)?;
        if u64::from(self.batch_size) * self.most_children() > MAX_CHILDREN {
            let excess = format!(
                "a batch of {} parents with up to {} children each is over the limit of {MAX_CHILDREN} \
                 children: lower ",
                self.batch_size,
                self.most_children()
            );
            return Err(Refusal::saying(excess).and("batch_size", " or ").and("samples", ""));
        }
        self.check_modules()?;
        self.weights.iter().try_for_each(|&weight| within("weights", weight.into(), 1, 100))
    }

    fn check_starts(&self) -> Result<(), Refusal> {
        let (count, length) = (self.starts.len(), self.start_length());
        let is_normal = |word: &Vec<u16>| {
            let lasts = std::iter::once(&Letter::START.0).chain(word);
            word.len() == length as usize
                && lasts
                    .zip(word)
                    .all(|(&last, &next)| self.alphabet().may_follow(Letter(last), Letter(next)))
        };
        Err(Refusal::of(
            "start",
            match count {
                _ if count > MAX_STARTS => format!(" has {count} braids, over the limit of {MAX_STARTS}"),
                _ if length >= MAX_LENGTH => {
                    format!(" has braids of length {length}, and no search passes {MAX_LENGTH}")
                }
                _ if self.starts.iter().all(is_normal) && self.starts.is_sorted_by(|a, b| a < b) => {
                    return Ok(());
                }
                _ => " must be sorted normal forms of one length".into(),
            },
        ))
    }

    /// The length of the words that the search starts from.
    pub fn start_length(&self) -> u32 {
        self.starts.first().map_or(0, |word| word.len() as u32)
    }

    /// Those words.
    pub fn start(&self) -> Words {
        let words: Vec<Vec<Letter>> =
            self.starts.iter().map(|word| word.iter().copied().map(Letter).collect()).collect();
        Words::from_sorted(
            self.start_length() as usize,
            words.iter().map(Vec::as_slice).chain(words.is_empty().then_some(&[][..])),
        )
    }

    /// What a worker must know of the search. So a worker of any release can score modulo a prime, or from any start.
    pub fn scoring(&self) -> Self {
        Self {
            modulus: self.score_modulus.unwrap_or(self.modulus),
            score_modulus: None,
            starts: Vec::new(),
            ..self.clone()
        }
    }

    /// What a client of this level can read of them.
    pub fn shown_to(self, level: Level) -> Self {
        let frontier = if self.level() > level { FrontierKind::Stored } else { self.frontier };
        if level < Level::V2 {
            Self { frontier, score_modulus: None, starts: Vec::new(), ..self }
        } else {
            self
        }
    }

    fn check_modules(&self) -> Result<(), Refusal> {
        for partition in self.cells.iter().filter(|_| self.score == Score::Cells) {
            partition.check_strands(self.strands).map_err(|error| Refusal::saying(error.to_string()))?;
            if partition.rows()[1] == 0 {
                let trivial = format!(" {partition} is the trivial module, where every braid is 1");
                return Err(Refusal::of("cells", trivial));
            }
        }
        let (weights, cells) = (self.weights.len(), self.cells.len());
        Err(match self.score {
            Score::Cells if cells == 0 => Refusal::of("score", " cells needs a module"),
            Score::Augmented if cells > 0 => {
                Refusal::of("cells", " does not go with ").and("score", " augmented")
            }
            _ if !self.cells.is_sorted_by(|a, b| a < b) => {
                Refusal::of("cells", " names a module twice, or out of order")
            }
            _ if weights != cells => {
                Refusal::of("weights", format!(" has {weights} numbers, for {cells} modules"))
            }
            _ => return Ok(()),
        })
    }

    /// The letters of the search's words.
    #[inline]
    pub fn alphabet(&self) -> &'static Alphabet {
        Alphabet::new(self.strands).expect("checked parameters have 3 to 8 strands")
    }

    /// The most children that one parent can have.
    pub fn most_children(&self) -> u64 {
        let letters = self.alphabet().successors(Letter::START).len() as u64;
        if self.samples == 0 { letters } else { letters.min(self.samples.into()) }
    }

    /// The least level of a worker that can read these.
    pub fn level(&self) -> Level {
        match self.frontier {
            FrontierKind::Stored => Level::V0,
            FrontierKind::Swept => Level::V1,
            FrontierKind::Exhaustive => Level::V2,
        }
    }

    /// What the whole frontier may hold.
    pub fn quota(&self) -> Quota {
        Quota { width: self.width, bucket_size: self.bucket_size }
    }

    /// The form in which parameters are sent and stored.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("parameters are plain data")
    }

    /// Reads and checks parameters.
    pub fn from_json(json: &str) -> anyhow::Result<Self> {
        let params: Self = serde_json::from_str(json)?;
        params.check()?;
        Ok(params)
    }
}
