//! Scoring again a few words that a worker has reported.

use anyhow::{Context, Result, ensure};
use hecke::Letter;
use hecke_proto::{CANDIDATE_LIMIT, Step, Words};
use hecke_worker::{Children, Scorer};

/// Checks that a step lists as many candidates as it should, and that each has score 0.
pub fn check_candidates(scorer: &Scorer, step: &Step, length: u32) -> Result<()> {
    let bucket = step.buckets.first().filter(|bucket| bucket.holds_candidates(length as usize));
    let candidates = bucket.map_or(0, |bucket| bucket.seen.min(CANDIDATE_LIMIT as u64));
    let listed = (step.candidates.length(), step.candidates.count() as u64);
    ensure!(
        listed == (length as usize, candidates),
        "its candidates at length {length} do not agree with its buckets"
    );
    let claims: Vec<_> = step.candidates.to_vecs().into_iter().map(|word| (word, 0)).collect();
    rescore(scorer, &claims).context("a candidate is false")
}

/// Recomputes the scores of sorted, non-empty words.
pub fn rescore(scorer: &Scorer, claims: &[(Vec<Letter>, u32)]) -> Result<()> {
    let words: Vec<_> = claims.iter().map(|(word, _)| word.clone()).collect();
    for ((_, claimed), score) in claims.iter().zip(scores(scorer, &words)?) {
        ensure!(*claimed == score, "it gave the score {claimed} to a braid that has {score}");
    }
    Ok(())
}

/// The scores of sorted, non-empty words of one length.
pub(super) fn scores(scorer: &Scorer, words: &[Vec<Letter>]) -> Result<Vec<u32>> {
    let Some(length) = words.first().map(|word| word.len() - 1) else { return Ok(Vec::new()) };
    let families = || words.chunk_by(|a, b| a[..length] == b[..length]);
    let parents = Words::from_sorted(length, families().map(|family| &family[0][..length]));
    let (mut children, mut scores) = (Children::default(), Vec::new());
    for family in families() {
        children.letters.extend(family.iter().map(|word| word[length]));
        children.ends.push(children.letters.len() as u32);
    }
    scorer.score(&parents, &children, &mut scores)?;
    Ok(scores)
}
