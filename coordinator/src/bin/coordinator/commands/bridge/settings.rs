//! The keyword arguments of a search.

use hecke::{Braid, Modulus, Partition};
use hecke_coordinator::model::LimitChange;
use hecke_coordinator::{Combine, FrontierKind, Score, Search};
use serde::Deserialize;

/// Those left out have the library's defaults.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    strands: usize,
    modulus: Modulus,
    name: Option<String>,
    seed: Option<u64>,
    frontier: Option<FrontierKind>,
    width: Option<u64>,
    bucket_size: Option<u64>,
    max_length: Option<u32>,
    stop_after: Option<u32>,
    score: Option<Score>,
    cells: Option<Vec<Partition>>,
    combine: Option<Combine>,
    weights: Option<Vec<u32>>,
    stride: Option<u32>,
    samples: Option<u32>,
    batch_size: Option<u32>,
    fold_delta: Option<bool>,
    score_modulus: Option<Modulus>,
    #[serde(default)]
    start: Vec<Vec<i32>>,
    start_length: Option<u32>,
}

impl TryFrom<Settings> for Search {
    type Error = hecke::Error;

    fn try_from(given: Settings) -> Result<Self, Self::Error> {
        let default = Self::new(given.strands, given.modulus);
        Ok(Self {
            start: given
                .start
                .into_iter()
                .map(|word| Braid::new(given.strands, word))
                .collect::<Result<_, _>>()?,
            start_length: given.start_length,
            score_modulus: given.score_modulus,
            name: given.name,
            seed: given.seed.unwrap_or(default.seed),
            frontier: given.frontier.unwrap_or(default.frontier),
            width: given.width.unwrap_or(default.width),
            bucket_size: given.bucket_size,
            limits: LimitChange { max_length: given.max_length, stop_after: given.stop_after },
            score: given.score.unwrap_or(default.score),
            cells: given.cells.unwrap_or_default(),
            combine: given.combine,
            weights: given.weights.unwrap_or_default(),
            stride: given.stride,
            samples: given.samples,
            batch_size: given.batch_size,
            fold_delta: given.fold_delta.unwrap_or(default.fold_delta),
            ..default
        })
    }
}
