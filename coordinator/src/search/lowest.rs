//! The lowest braids among some words.

use anyhow::Result;
use hecke::runtime::{Backend, memory_limit};
use hecke_proto::{Params, Words};
use hecke_worker::Scorer;

use super::rescore::scores;
use crate::model::FrontierBraid;

/// The `count` words with the lowest scores. Of equal scores, the lesser word comes first.
pub fn lowest(
    params: &Params,
    lists: &[&Words],
    count: usize,
    backend: Backend,
) -> Result<Vec<FrontierBraid>> {
    let (params, mut best) = (&params.scoring(), Vec::new());
    let scorer = Scorer::new(params, backend, memory_limit());
    for words in lists.iter().filter(|words| words.length() > 0).map(|words| words.to_vecs()) {
        best.extend(scores(&scorer, &words)?.into_iter().zip(words));
        best.sort_unstable();
        best.truncate(count);
    }
    let alone = |&cell| Params { cells: vec![cell], weights: vec![1], ..params.clone() };
    let modules: Vec<_> =
        params.cells.iter().map(|cell| Scorer::new(&alone(cell), backend, memory_limit())).collect();
    let describe = |(score, word): (u32, Vec<_>)| {
        let projlength = |scorer: &Scorer| Ok(scores(scorer, std::slice::from_ref(&word))?[0]);
        Ok(FrontierBraid {
            strands: params.strands,
            length: word.len() as u32,
            score,
            cells: params.cells.clone(),
            projlengths: modules.iter().map(projlength).collect::<Result<_>>()?,
            word: params.alphabet().braid(&word).word().to_vec(),
        })
    };
    best.into_iter().map(describe).collect()
}
