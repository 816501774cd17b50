//! Working through one batch: score the children, keep the best, and repeat.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::swept::Cutoff;
use hecke_proto::{Batch, Bucket, CANDIDATE_LIMIT, Key, Quota, Report, Step, Thresholds, Words};
use prost::bytes::Bytes;

use crate::beam::Beam;
use crate::brood::{Brood, Child, retain};

/// Computes the report of a batch, on this thread. It depends on nothing but the batch.
///
/// It fails if the images need more than `memory_limit` bytes, and between steps once `cancelled` is set.
pub fn expand(batch: &Batch, backend: Backend, memory_limit: u64, cancelled: &AtomicBool) -> Result<Report> {
    let mut beam = Beam::new(&batch.params, &batch.parents, backend, memory_limit);
    let (mut brood, mut buffer, mut steps) = (Brood::default(), Vec::new(), Vec::new());
    loop {
        ensure!(!cancelled.load(Ordering::Relaxed), "the batch was cancelled");
        let (length, is_last) =
            (batch.parents.length() + steps.len() + 1, steps.len() + 1 >= batch.steps as usize);
        beam.score(&mut brood)?;
        let by_score =
            fill_buckets(&brood.histogram(), length, if is_last { batch.allowance } else { batch.share });
        let has_candidates =
            by_score.first().is_some_and(|bucket| bucket.holds_candidates(length) && bucket.seen > 0);
        let candidates = if has_candidates { candidates(&beam, &brood) } else { Words::new(length) };
        let kept = select(&beam, &brood, &by_score, &mut buffer);
        steps.push(Step {
            buckets: by_score.iter().copied().filter(|bucket| bucket.seen > 0).collect(),
            candidates,
        });
        if is_last {
            let ((words, ranks), mut buckets, mut count) = (beam.spell(&brood, kept), vec![0; kept.len()], 0);
            let index = |bucket: &Bucket| {
                count += u32::from(bucket.seen > 0);
                count.wrapping_sub(1)
            };
            let indices: Vec<u32> = by_score.iter().map(index).collect();
            kept.iter()
                .zip(ranks)
                .for_each(|(child, rank)| buckets[rank as usize] = indices[child.score as usize]);
            return Ok(Report { steps, words, buckets });
        }
        beam = beam.keep(&brood, kept);
    }
}

/// Computes the message that answers a `Batch` message, as [`expand`] does.
pub fn answer_stored(
    batch: Bytes,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Bytes> {
    let batch = Batch::decode(batch)?;
    Ok(expand(&batch, backend, memory_limit, cancelled)?.encode(batch.params.alphabet()))
}

/// A bucket for each score from 0, empty or not, with what `quota` keeps of it.
fn fill_buckets(histogram: &[u64], length: usize, quota: Quota) -> Vec<Bucket> {
    let mut fill = quota.filler();
    let bucket = |(projlength, &seen): (u32, &u64)| {
        let bucket = Bucket { projlength, seen, kept: 0 };
        Bucket { kept: if bucket.holds_candidates(length) { 0 } else { fill(seen) }, ..bucket }
    };
    (0..).zip(histogram).map(bucket).collect()
}

/// The children with score 0 that have the smallest keys.
fn candidates(beam: &Beam, brood: &Brood) -> Words {
    let mut zeros = beam.children(brood, Cutoff { projlength: 0, key: Key::MAX }, &mut Vec::new()).to_vec();
    zeros.sort_by_key(|child| child.key);
    zeros.truncate(CANDIDATE_LIMIT);
    zeros.sort_by_key(|child| child.place);
    beam.spell(brood, &zeros).0
}

/// The children with the smallest keys in each bucket.
fn select<'a>(beam: &Beam, brood: &Brood, by_score: &[Bucket], buffer: &'a mut Vec<Child>) -> &'a [Child] {
    let Some(most) = by_score.iter().rposition(|bucket| bucket.kept > 0) else { return &[] };
    // Keys are uniform, so the last bucket's threshold is almost surely under this guess, and the rest need no list.
    let Bucket { projlength, seen, kept } = by_score[most];
    let guess = Cutoff { projlength, key: Key::at_share(kept + 4 * kept.isqrt() + 4, seen) };
    let mut count = beam.children(brood, guess, buffer).len();
    if (count as u64) < by_score[..most].iter().map(|bucket| bucket.seen).sum::<u64>() + kept {
        count = beam.children(brood, Cutoff { key: Key::MAX, ..guess }, buffer).len();
    }
    let hopeful = &mut buffer[..count];
    let mut thresholds = Thresholds::new(by_score[..=most].iter().map(|bucket| (bucket.seen, bucket.kept)));
    thresholds.offer_all(hopeful.iter().map(|child| (child.score as usize, child.key)));
    let thresholds = thresholds.finish();
    retain(hopeful, |child| thresholds[child.score as usize].admits(child.key))
}
