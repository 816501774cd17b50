//! What the page's script reads. A live page asks for each piece, and a report holds them all.

use std::collections::BTreeMap;

use anyhow::Result;
use hecke::{Braid, Diagram};
use hecke_proto::{Bucket, Params};
use serde::Serialize;
use serde_json::{Value, json};

use crate::views::activity::Activity;
use crate::views::edge::lower_edge;
use crate::views::{pace, words};
use hecke::output::group;
use hecke_coordinator::model::{KernelBraid, Overview, SearchStatus, State};
use hecke_coordinator::text::timestamp;

/// The most columns of a heat map. Past them, a cell stands for several lengths.
const COLUMNS: usize = 500;
/// The most rows of a heat map, likewise.
const ROWS: usize = 300;
/// The crossings in a row of a diagram, which then fills the page of a laptop.
const DIAGRAM_COLUMNS: usize = 50;

/// All that changes by the second. `focus` names the search to show first, and `newest` is the id of
/// the last kernel braid, by which the page knows when to ask for them again.
pub fn summary(overview: &Overview, focus: Option<&str>, newest: Option<i64>) -> Value {
    json!({
        "time": timestamp(),
        "focus": focus,
        "newest": newest,
        "coordinator": overview.coordinator,
        "idle_advice": words::idle_advice(overview),
        "searches": overview.searches.iter().map(|one| search(one, &Activity::of(one, overview))).collect::<Value>(),
        "workers": overview.workers,
        "shut_out": overview.shut_out,
    })
}

fn search(search: &SearchStatus, activity: &Activity) -> Value {
    json!({
        "name": search.name,
        "state": search.state,
        "outcome": search.outcome,
        "activity": activity.word,
        "standing": activity.in_full(),
        "score": words::score(search),
        "target": words::target(search),
        // JavaScript would round a seed above 2⁵³.
        "seed": search.params.seed.to_string(),
        // Equal for the searches that differ only in their seeds.
        "family": Params { seed: 0, ..search.params.clone() }.to_json(),
        "width": search.params.width,
        "length": search.length,
        "max_length": search.limits.max_length,
        "lowest": search.buckets.first().map(|bucket| bucket.projlength),
        "children_scored": search.children_scored,
        "kernels_found": search.kernels_found,
        "seconds": search.seconds,
        "rate": search.rate,
        "size": words::size(search),
        "effort": words::effort(search, activity),
        "time": words::time(search, activity),
        "spent": words::rough(pace::seconds_spent(search)),
        "share": (search.state == State::Running).then(|| pace::share(search)),
        "statement": search.statement,
        "is_sampled": search.params.frontier != hecke_proto::FrontierKind::Exhaustive,
        "round": search.round.map(|round| json!({"share": round.share(), "words": words::round(search, round)})),
    })
}

/// A search's buckets by length and projlength.
#[derive(Serialize)]
pub struct HeatMap {
    /// The lowest projlength at each length from 1. This is exact however coarse the cells are.
    edge: Vec<Option<u32>>,
    /// The highest projlength.
    top: u32,
    /// The lengths and the projlengths that one cell covers.
    step: [usize; 2],
    /// A cell's first length and projlength, and the most that any of its buckets has seen and kept.
    cells: Vec<(usize, usize, u64, u64)>,
}

impl HeatMap {
    pub fn of(history: &[Vec<Bucket>]) -> Self {
        let top = history.iter().flatten().map(|bucket| bucket.projlength).max().unwrap_or(0);
        let step = [history.len().div_ceil(COLUMNS).max(1), (top as usize + 1).div_ceil(ROWS)];
        let mut cells: BTreeMap<(usize, usize), (u64, u64)> = BTreeMap::new();
        for (index, buckets) in history.iter().enumerate() {
            for bucket in buckets {
                let corner = (index / step[0] * step[0] + 1, bucket.projlength as usize / step[1] * step[1]);
                let (seen, kept) = cells.entry(corner).or_default();
                (*seen, *kept) = (bucket.seen.max(*seen), bucket.kept.max(*kept));
            }
        }
        let cells = cells.into_iter().map(|((x, y), (seen, kept))| (x, y, seen, kept)).collect();
        Self { edge: lower_edge(history), top, step, cells }
    }
}

/// A kernel braid, with the words that describe it.
#[derive(Serialize)]
pub struct Find<'a> {
    group: String,
    trivial_in: String,
    #[serde(flatten)]
    braid: &'a KernelBraid,
}

pub fn finds(braids: &[KernelBraid]) -> Vec<Find<'_>> {
    braids
        .iter()
        .map(|braid| Find {
            group: group(braid.strands, braid.modulus),
            trivial_in: braid.kernel_of.to_string(),
            braid,
        })
        .collect()
}

/// The braid as SVG.
pub fn diagram(braid: &KernelBraid) -> Result<String> {
    Ok(Diagram::new(&Braid::new(braid.strands, braid.word.clone())?)
        .columns(DIAGRAM_COLUMNS)
        .coloured(true)
        .svg())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bucket(projlength: u32, seen: u64, kept: u64) -> Bucket {
        Bucket { projlength, seen, kept }
    }

    #[test]
    fn a_short_search_has_a_cell_for_each_bucket() {
        let map = HeatMap::of(&[vec![bucket(2, 9, 8), bucket(3, 7, 0)], vec![], vec![bucket(0, 1, 0)]]);
        assert_eq!(map.cells, [(1, 2, 9, 8), (1, 3, 7, 0), (3, 0, 1, 0)]);
        assert_eq!(map.edge, [Some(2), None, Some(0)]);
    }

    #[test]
    fn a_long_search_has_coarse_cells_and_an_exact_edge() {
        let at = |length: u32| (0..20).map(|above| bucket(2 * length + above, length.into(), 1)).collect();
        let map = HeatMap::of(&(1..=10_000).map(at).collect::<Vec<_>>());
        assert_eq!(map.step, [20, 67]);
        assert!(map.cells.len() <= 2 * COLUMNS);
        assert_eq!(map.cells[0], (1, 0, 20, 1));
        assert!(map.edge.iter().copied().eq((1..=10_000).map(|length| Some(2 * length))));
    }
}
