//! The scoring that a [`Planner`] needs: a part of one step, or all of its steps.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use hecke::Letter;
use hecke::runtime::{Backend, format_bytes};
use hecke_proto::swept::{Cutoff, Pilot, Plan, Planner, Probe, Probed};
use hecke_proto::{Key, Params};

use crate::beam::Beam;
use crate::brood::{Brood, Child, retain};

/// The bytes that the lists take for each child, and besides for each of its modules, and for each child that may be kept.
const CHILD_BYTES: u64 = 14;
const MODULE_BYTES: u64 = 4;
const HOPEFUL_BYTES: u64 = 120;

/// Computes the plan of a round, on this thread. It depends on nothing but the batch.
///
/// It fails if the images or the lists need more than `memory_limit` bytes, and between steps once `cancelled` is set.
pub fn pilot(
    params: &Params,
    task: &Pilot,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Plan> {
    let (mut planner, mut brood) = (Planner::new(params, task), Brood::default());
    let mut last: Option<(Beam, Vec<Child>)> = None;
    for _ in 0..task.steps {
        ensure!(!cancelled.load(Ordering::Relaxed), "the batch was cancelled");
        let whole = planner.probes(params, 1).pop().expect("there is always one");
        let beam = match last.take() {
            Some((beam, mut hopeful)) => beam.keep(&brood, sampled(&mut hopeful, planner.origins())),
            None => Beam::new(params, &whole.words, backend, memory_limit),
        };
        let (probed, hopeful) = probe(params, &beam, &whole, &mut brood, memory_limit)?;
        planner = planner.after(params, &[(&whole, &probed)]).expect("one probe has all the room");
        last = Some((beam, hopeful));
    }
    Ok(planner.plan())
}

/// Those of some children that have these parents and letters, which are in order.
fn sampled<'a>(children: &'a mut [Child], origins: &[(u32, Letter)]) -> &'a [Child] {
    // For each parent, the first of its origins that has not been met. A parent's children come in order too.
    let mut next =
        vec![origins.len(); children.iter().map(|child| child.parent as usize + 1).max().unwrap_or(0)];
    origins.iter().enumerate().rev().for_each(|(index, &(parent, _))| next[parent as usize] = index);
    retain(children, |child| {
        let next = &mut next[child.parent as usize];
        let is_sampled = origins.get(*next) == Some(&(child.parent, child.letter));
        *next += usize::from(is_sampled);
        is_sampled
    })
}

/// Weighs the children of a probe's words by their scores, and lists those that may be kept.
pub fn probe(
    params: &Params,
    beam: &Beam,
    task: &Probe,
    brood: &mut Brood,
    memory_limit: u64,
) -> Result<(Probed, Vec<Child>)> {
    let children = beam.most_children() * (CHILD_BYTES + MODULE_BYTES * params.cells.len() as u64);
    check_room(children, memory_limit)?;
    beam.score(brood)?;
    let (counts, mut hopeful) = (brood.histogram(), Vec::new());
    let weights = brood.weigh(&task.weights, counts.len());
    let last = task.last_listed(&weights);
    let counts = &counts[..counts.len().min(last as usize + 1)];
    check_room(children + counts.iter().sum::<u64>() * HOPEFUL_BYTES, memory_limit)?;
    let count = beam.children(brood, Cutoff { projlength: last, key: Key::MAX }, &mut hopeful).len();
    hopeful.truncate(count);

    let mut ordered = vec![(0, 0, Letter::START); count];
    let mut rank = brood.ranker(&hopeful);
    for child in &hopeful {
        ordered[rank(child) as usize] = (child.score, child.parent, child.letter);
    }
    let mut hopefuls: Vec<_> = counts.iter().map(|&count| Vec::with_capacity(count as usize)).collect();
    ordered.into_iter().for_each(|(score, parent, letter)| hopefuls[score as usize].push((parent, letter)));
    Ok((Probed { weights, hopefuls }, hopeful))
}

fn check_room(needed: u64, limit: u64) -> Result<()> {
    let size = |bytes| format_bytes(bytes as f64);
    ensure!(
        needed <= limit,
        "planning the round needs {}, and there is {}; a smaller bucket size needs less",
        size(needed),
        size(limit)
    );
    Ok(())
}
