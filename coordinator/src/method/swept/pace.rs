//! How much of a round is left, and how long a batch may take. No result depends on either.

use std::time::Duration;

use hecke_proto::Words;
use hecke_proto::swept::{Forecast, Plan, Swept};

use super::ledger::Ledger;

/// A batch that stops disowns a block or two at each length, some milliseconds' work. So none is shorter than this,
const SHORTEST: Duration = Duration::from_millis(50);
/// or than this for each batch that is out. Most of what a batch leaves is tiny, and costs the coordinator's
/// loop 0.4 ms a parcel all the same. With shorter batches, threads wait for that loop.
const SHORTEST_A_FLIGHT: Duration = Duration::from_millis(1);
/// The longest, which is all that is lost with a worker.
const LONGEST: Duration = Duration::from_secs(30);
/// A batch may take this part of the time that is left, so that a large one is split while there is time.
const PART_OF_THE_REST: u32 = 4;
/// With fewer parcels than this for each thread, a batch gets only this part of its time. These numbers and
/// those of `parcels.rs` were chosen in `scaling.rs`, and the share of busy threads changes little near them.
const SCARCE: usize = 4;
const PART_IF_SCARCE: u32 = 4;

/// The pilot's counts, and how many unswept prefixes there are at each of the round's own lengths.
#[derive(Default)]
pub struct Pace {
    from_length: usize,
    /// The children that the frontier is expected to have, and all that the round is expected to score.
    first: f64,
    whole: f64,
    steps: Vec<Unswept>,
}

struct Unswept {
    prefixes: u64,
    /// The children that the round is expected to score under each.
    each: f64,
}

impl Pace {
    pub fn new<'a>(from_length: usize, plan: &Plan, unswept: impl Iterator<Item = &'a Words>) -> Self {
        let seen =
            |forecast: &Forecast| forecast.buckets.iter().map(|bucket| bucket.seen as f64).sum::<f64>();
        let (first, whole) =
            (plan.forecasts.first().map_or(0.0, seen), plan.forecasts.iter().map(seen).sum());
        let mut later: f64 = whole;
        let step = |forecast: &Forecast| {
            later -= seen(forecast);
            let kept: f64 = forecast.buckets.iter().map(|bucket| bucket.kept as f64).sum();
            Unswept { prefixes: 0, each: later.max(0.0) / kept.max(1.0) }
        };
        let mut pace = Self { from_length, first, whole, steps: plan.forecasts.iter().map(step).collect() };
        unswept.for_each(|words| pace.change(words, |count| count + words.count() as u64));
        pace
    }

    /// Goes on with the first steps of its plan.
    pub fn shorten(&mut self, plan: &Plan) {
        let longer = std::mem::replace(self, Self::new(self.from_length, plan, std::iter::empty()));
        self.steps.iter_mut().zip(longer.steps).for_each(|(step, old)| step.prefixes = old.prefixes);
    }

    /// Takes note of a batch that is done.
    pub fn note(&mut self, prefixes: &[Words], swept: &Swept) {
        let mut started = swept.started;
        for words in prefixes {
            let own = started.min(words.count() as u64);
            started -= own;
            self.change(words, |count| count.saturating_sub(own));
        }
        swept.rest.iter().for_each(|words| self.change(words, |count| count + words.count() as u64));
    }

    fn change(&mut self, words: &Words, change: impl FnOnce(u64) -> u64) {
        let index = words.length().checked_sub(self.from_length + 1);
        if let Some(step) = index.and_then(|index| self.steps.get_mut(index)) {
            step.prefixes = change(step.prefixes);
        }
    }

    /// The share of the round that is done, and the processor time that the rest will take.
    ///
    /// The pilot knows the first length well, so the count there says how much of the frontier has not been
    /// reached. That, and each longer prefix that is left, is taken to hold its expected share of the work.
    pub fn outlook(&self, ledger: &Ledger) -> (f64, Option<Duration>) {
        let done: f64 = ledger.tallies.iter().map(|tally| tally.seen as f64).sum();
        let reached = ledger.tallies.first().map_or(0.0, |tally| tally.seen as f64 / self.first.max(1.0));
        let under_prefixes: f64 = self.steps.iter().map(|step| step.prefixes as f64 * step.each).sum();
        let left = ((1.0 - reached).max(0.0) * self.whole + under_prefixes).max(done / 100.0);
        let time = Duration::try_from_secs_f64(ledger.microseconds as f64 / 1e6 * left / done);
        (done / (done + left).max(1.0), time.ok())
    }

    /// The time that the next batch may take, when so many `parcels` wait and so many `flights` are out.
    pub fn budget(&self, ledger: &Ledger, threads: usize, parcels: usize, flights: usize) -> Duration {
        let shortest = (SHORTEST_A_FLIGHT * flights as u32).clamp(SHORTEST, LONGEST);
        let Some(left) = self.outlook(ledger).1 else { return shortest };
        // An estimate from little work is not trusted far.
        let time = Duration::from_micros(ledger.microseconds).min(left / PART_OF_THE_REST) / threads as u32;
        (if parcels < SCARCE * threads { time / PART_IF_SCARCE } else { time }).clamp(shortest, LONGEST)
    }
}
