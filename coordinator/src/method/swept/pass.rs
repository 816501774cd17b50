//! One pass over a round's tree: all that was reported, and all that was not.

use std::collections::BTreeSet;
use std::sync::Arc;

use hecke_proto::swept::Plan;

use super::ledger::Ledger;
use super::parcels::Parcels;

#[derive(Clone)]
pub struct Pass {
    /// After an overrun it has fewer steps than the pilot was asked for.
    pub plan: Arc<Plan>,
    /// The workers on whose word the plan stands.
    pub planners: BTreeSet<Arc<str>>,
    pub ledger: Ledger,
    pub parcels: Parcels,
}

impl Pass {
    pub fn rests_on(&self, worker: &str) -> bool {
        self.planners.contains(worker) || self.ledger.authors.contains(worker)
    }

    /// Ends the plan before this step, which has overrun. The pass goes on, but only to count.
    pub fn shorten(&mut self, step: usize) {
        self.plan = Arc::new(Plan { forecasts: self.plan.forecasts[..step].to_vec() });
        self.planners.extend(self.ledger.authors.iter().cloned());
        self.ledger.only_count(step);
    }
}
