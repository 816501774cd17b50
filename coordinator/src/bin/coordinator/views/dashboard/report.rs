//! The page with its data inside.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;

use super::data::{self, Find, HeatMap};
use super::page;
use hecke_coordinator::Client;
use hecke_coordinator::model::{Filter, KernelBraid};

/// The bytes of diagrams after which a report draws no more.
const DIAGRAM_BYTES: usize = 16_000_000;

#[derive(Serialize)]
struct Saved<'a> {
    summary: Value,
    maps: Vec<(&'a String, HeatMap)>,
    finds: Vec<Find<'a>>,
    diagrams: BTreeMap<i64, String>,
}

/// A page that needs no server, of every search or of the one named.
pub async fn report(client: &Client, name: Option<&str>) -> Result<Vec<u8>> {
    let overview = client.overview(name).await?;
    let braids = client.kernels(Filter { search: name.map(String::from), ..Filter::default() }).await?;
    let mut maps = Vec::new();
    for search in &overview.searches {
        maps.push((&search.name, HeatMap::of(&client.history(&search.name).await?)));
    }
    Ok(page::saved(&Saved {
        summary: data::summary(&overview, name, braids.last().map(|braid| braid.id)),
        maps,
        finds: data::finds(&braids),
        diagrams: diagrams(&braids, DIAGRAM_BYTES)?,
    })?)
}

/// Diagrams by id, until they fill `budget`: each search's shortest braid of each kind, then each one's second,
/// and so on, so that a search with thousands leaves room for the others.
fn diagrams(braids: &[KernelBraid], mut budget: usize) -> Result<BTreeMap<i64, String>> {
    let mut order: Vec<(usize, &KernelBraid)> = braids.iter().map(|braid| (0, braid)).collect();
    order.sort_by_key(|(_, braid)| (braid.summit_length, braid.word.len()));
    let mut taken = HashMap::new();
    for (rank, braid) in &mut order {
        let count = taken
            .entry((&braid.search, braid.strands, braid.modulus.get(), braid.kernel_of.to_string()))
            .or_insert(0);
        *rank = *count;
        *count += 1;
    }
    order.sort_by_key(|&(rank, _)| rank);
    let mut diagrams = BTreeMap::new();
    for (_, braid) in order {
        if budget == 0 {
            break;
        }
        let svg = data::diagram(braid)?;
        budget = budget.saturating_sub(svg.len());
        diagrams.insert(braid.id, svg);
    }
    Ok(diagrams)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::views::samples;

    #[test]
    fn each_search_has_its_shortest_drawn_first() {
        let braids = [(1, "a", 15), (2, "a", 14), (3, "a", 16), (4, "b", 30)]
            .map(|(id, search, summit_length)| KernelBraid { summit_length, ..samples::braid(id, search) });
        let size = data::diagram(&braids[0]).unwrap().len();
        let drawn = |count: usize| diagrams(&braids, count * size).unwrap().into_keys().collect::<Vec<_>>();
        assert_eq!(drawn(2), [2, 4]);
        assert_eq!(drawn(3), [1, 2, 4]);
        assert_eq!(drawn(9), [1, 2, 3, 4]);
    }
}
