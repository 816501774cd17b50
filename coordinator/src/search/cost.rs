//! What scoring costs: in memory, and in time by a short trial on this machine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use hecke::runtime::Backend;
use hecke_proto::{Batch, Params, Quota, Score, Words};
use hecke_worker::expand;
use rustix::time::{ClockId, clock_gettime};

/// The trial takes about this long, and is given up if its first steps take as long as the second figure.
const TRIAL: Duration = Duration::from_millis(150);
const PATIENCE: Duration = Duration::from_secs(2);
const TRIAL_MEMORY: u64 = 1 << 28;
/// The trial's batches grow up to this size while one takes less than a twentieth of its time. The last is not cut
/// short at the search's greatest length, since a batch of one step costs several times as much for each braid.
const TRIAL_WIDTH: u64 = 4096;
const TRIAL_STEPS: u32 = 12;

/// What a batch of the trial has shown.
struct Rates {
    seconds_a_parent: f64,
    children_a_parent: f64,
    /// The length in the middle of the batch.
    length: f64,
}

/// How the cost of a braid grows with its length, up to a factor. The matrices widen steadily, and their share of
/// the time equals the rest at a length of about 120. On three strands few lineages die out, so the letters
/// that are multiplied out again for each braid grow in the same way.
fn growth(params: &Params, length: f64) -> f64 {
    (120.0 + length).powi(if params.strands == 3 { 2 } else { 1 })
}

/// No braid of this length scores more. A letter widens a matrix by no more than Δ does, which is under n² powers.
pub fn greatest_score(params: &Params, length: u32) -> u64 {
    let weight: u64 = params.weights.iter().map(|&weight| u64::from(weight)).sum();
    weight.max(1) * params.strands.pow(2) as u64 * u64::from(length)
}

/// The bytes for scoring a few braids of a report again, at the start. Only the whole algebra's images are large.
pub fn image_bytes(params: &Params) -> u64 {
    let (strands, residue) = (params.strands as u64, if params.modulus.get() == 0 { 8 } else { 1 });
    let (columns, crossings) = ((1..=strands).product::<u64>(), strands * (strands - 1) / 2);
    if params.score == Score::Augmented {
        (crossings + 8) * columns * (4 * crossings + 96) * residue
    } else {
        0
    }
}

/// About the processor time that a search takes to its greatest length, if it keeps so many braids.
/// It is `None` if even the first steps are too slow or too large to try.
pub fn seconds_at_width(params: &Params, max_length: u32, width: u64) -> Option<f64> {
    let ((sender, results), cancelled) = (channel(), Arc::new(AtomicBool::new(false)));
    let (scoring, flag, began) = (params.scoring(), cancelled.clone(), Instant::now());
    std::thread::Builder::new().spawn(move || try_out(&scoring, max_length, &flag, &sender)).ok()?;
    let last =
        std::iter::from_fn(|| results.recv_timeout(PATIENCE.saturating_sub(began.elapsed())).ok()).last();
    cancelled.store(true, Ordering::Relaxed);
    let Rates { seconds_a_parent, children_a_parent, length: tried } = last?;
    let work = (params.start_length()..max_length).zip(0..).map(|(length, steps)| {
        children_a_parent.powi(steps).min(width as f64) * growth(params, length.into())
    });
    Some(work.sum::<f64>() / growth(params, tried) * seconds_a_parent)
}

/// The processor time of this thread. A login node is busy, and the clock would count other people's work.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

fn try_out(params: &Params, max_length: u32, cancelled: &AtomicBool, results: &Sender<Rates>) -> Result<()> {
    let (backend, began) = (Backend::from_environment().map_err(|error| anyhow!(error))?, Instant::now());
    let (mut parents, mut width, mut steps) = (Words::from_sorted(0, [&[][..]]), 1, 1);
    while parents.count() > 0 && (parents.length() as u32) < max_length && began.elapsed() < TRIAL {
        let quota = Quota { width, bucket_size: width };
        let (batch, start) =
            (Batch { params: params.clone(), parents, steps, share: quota, allowance: quota }, thread_time());
        let report = expand(&batch, backend, TRIAL_MEMORY, cancelled)?;
        let (time, buckets) = (thread_time() - start, || report.steps.iter().flat_map(|step| &step.buckets));
        let kept: u64 = buckets().map(|bucket| bucket.kept).sum();
        let expanded = (batch.parents.count() + kept as usize - report.words.count()) as f64;
        let seen: u64 = buckets().map(|bucket| bucket.seen).sum();
        results.send(Rates {
            seconds_a_parent: time.as_secs_f64() / expanded,
            children_a_parent: seen as f64 / expanded,
            length: batch.parents.length() as f64 + f64::from(steps) / 2.0,
        })?;
        // The first batch also builds tables.
        if time < TRIAL / 20 || batch.parents.length() == 0 {
            (width, steps) = ((8 * width).min(TRIAL_WIDTH), (2 * steps).min(params.stride).min(TRIAL_STEPS));
        }
        parents = report.words;
    }
    Ok(())
}
