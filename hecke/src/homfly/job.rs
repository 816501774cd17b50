//! One computation: its resources, its refusal if it cannot fit, and its progress.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Homfly;
use super::coset::PLACES;
use super::digits::Context;
use super::plan::Plan;
use super::simplify::summands;
use super::tangle::Tangle;
use super::terms::Terms;
use crate::runtime::Backend;
use crate::{Braid, Error};

/// A plan's estimate ignores cancellation, so a job that it rules out may still be tiny. Such a job
/// may write this many bytes in all, which takes a fraction of a second, before it is refused.
const TRIAL_BYTES: u64 = 64 << 20;

/// The resources for a HOMFLY-PT polynomial. This is for the `hecke` command and the tests; it is not
/// part of the library's interface.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The vector instructions.
    pub backend: Backend,
    /// The bytes that it may use.
    pub memory: u64,
    /// Is told the part of the work that is done, from 0 to 1.
    pub progress: &'a dyn Fn(f64),
}

/// What the threads of a job share.
pub(super) struct Meter {
    pub context: Context,
    /// The bytes that a job on trial may still write.
    allowance: Option<AtomicUsize>,
}

/// A job on trial has used up its allowance.
pub(super) struct Exhausted;

impl Meter {
    pub(super) fn spend(&self, bytes: usize) -> Result<(), Exhausted> {
        let Some(allowance) = &self.allowance else {
            return Ok(());
        };
        let spent =
            allowance.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes));
        spent.map(drop).map_err(|_| Exhausted)
    }
}

impl Job<'_> {
    /// The polynomial of the closure of a braid.
    pub fn homfly(&self, braid: &Braid) -> Result<Homfly, Error> {
        let link = summands(braid);
        let mut pieces = Vec::new();
        for braid in link.braids {
            // A positive crossing adds a term only where two strands have crossed before.
            let mirrored = braid.exponent_sum() < 0;
            let signed = braid.word().iter().map(|&g| if mirrored { -g } else { g });
            let braid = Braid::freely_reduced(braid.strands(), signed);
            let plan = Plan::new(&braid).ok_or(Error::Width { max: PLACES })?;
            pieces.push((plan, braid, mirrored));
        }
        // The largest goes first, so that a refusal does not wait for the others.
        pieces.sort_by(|a, b| b.0.bytes.total_cmp(&a.0.bytes));
        let total: f64 = pieces.iter().map(|piece| piece.0.total_work()).sum();
        let mut done = 0.0;
        let mut product = Terms::unlink(link.splits);
        for (plan, braid, mirrored) in pieces {
            let refusal = Error::Memory { estimate: plan.bytes as u64, limit: self.memory };
            let report = |work: f64| (self.progress)((done + work) / total);
            let terms = self.trace(&braid, &plan, report).map_err(|Exhausted| refusal)?;
            product = product.times(&if mirrored { terms.mirrored() } else { terms });
            done += plan.total_work();
        }
        Ok(Homfly(product))
    }

    fn trace(&self, braid: &Braid, plan: &Plan, report: impl Fn(f64)) -> Result<Terms, Exhausted> {
        let on_trial = plan.bytes > self.memory as f64;
        let allowance = on_trial.then(|| AtomicUsize::new(TRIAL_BYTES.min(self.memory / 4) as usize));
        let context = Context { backend: self.backend, coefficients: 0 };
        let mut meter = Meter { context, allowance };
        let mut crossings = 0;
        let mut steps = 0;
        let mut advance = |more: usize| {
            steps += more;
            report(plan.work[steps - 1]);
        };
        let mut tangle = Tangle::identity();
        for (closed, stage) in plan.stages.iter().enumerate() {
            crossings += stage.word.len();
            meter.context.coefficients = crossings / 2 + 1;
            if stage.flip {
                tangle.flip(braid.strands() - closed);
            }
            tangle.multiply(&stage.word, &meter, &mut advance)?;
            tangle.close_first(&meter)?;
            advance(1);
        }
        // σ = v·g, and each closing was v times too large: see docs/homfly.md.
        let framing = braid.exponent_sum() - plan.stages.len() as i64;
        let mut terms = Terms::default();
        for term in tangle.0 {
            terms.add_circles(framing, term.circles.into(), term.polynomial.terms());
        }
        Ok(terms)
    }
}
