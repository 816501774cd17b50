//! A round's pilot. Each of its steps is shared among the workers' threads, or else one worker takes it whole.

use std::collections::BTreeSet;
use std::sync::Arc;

use hecke_proto::swept::{Errand, Pilot, Plan, Planner, Probe, Probed};
use hecke_proto::{Level, Params};

use crate::scheduler::Roster;

/// A step is not cut into probes of fewer children than this, which take about a millisecond.
const LEAST_CHILDREN: u64 = 100_000;

#[derive(Clone, Default)]
pub struct Planning {
    /// The workers on whose word it stands.
    pub authors: BTreeSet<Arc<str>>,
    /// `None` before the first step, and if the pilot is not shared.
    planner: Option<Arc<Planner>>,
    /// Those of the step under way, with their outcomes.
    probes: Vec<(Probe, Option<Arc<Probed>>)>,
    is_dealt: bool,
}

/// What has come of a step.
pub enum Planned {
    Partly(Planning),
    Wholly(Plan, BTreeSet<Arc<str>>),
}

impl Planning {
    pub fn is_shared(&self) -> bool {
        self.planner.is_some()
    }

    /// Whether these workers would share a pilot.
    pub fn suits(crew: &Roster) -> bool {
        crew.threads(Level::V2) > 1
    }

    /// The errands that are not out yet, each with its place. The pilot is given whole only once a worker is
    /// there, as the first to come may have many threads.
    pub fn deal(&mut self, pilot: impl FnOnce() -> Pilot, crew: &Roster) -> Vec<(Errand, usize)> {
        let is_whole = !self.is_shared() && !Self::suits(crew) && crew.threads(Level::V1) > 0;
        if !(is_whole || self.is_shared()) || std::mem::replace(&mut self.is_dealt, true) {
            return Vec::new();
        }
        let open = self.probes.iter().enumerate().filter(|(_, (_, probed))| probed.is_none());
        let probes = open.map(|(place, (probe, _))| (Errand::Probe(probe.clone()), place));
        probes.chain(is_whole.then(|| (Errand::Pilot(pilot()), 0))).collect()
    }

    pub fn accept(&mut self, place: usize, probed: Probed, worker: &Arc<str>) {
        self.probes[place].1 = Some(probed.into());
        self.authors.insert(worker.clone());
    }

    /// Takes the step whose probes are all in, if there is one, and cuts the next for so many threads.
    pub fn go_on(mut self, params: &Params, pilot: &Pilot, threads: usize) -> Planned {
        let parts: Vec<_> =
            self.probes.iter().filter_map(|(probe, probed)| Some((probe, &**probed.as_ref()?))).collect();
        let next = self
            .planner
            .as_ref()
            .map_or_else(|| Ok(Planner::new(params, pilot)), |last| last.after(params, &parts));
        match next {
            Ok(planner) if planner.steps() == pilot.steps as usize => {
                return Planned::Wholly(planner.plan(), self.authors);
            }
            Ok(planner) => {
                let most = planner.size() as u64 * params.most_children() / LEAST_CHILDREN;
                let probes = planner.probes(params, threads.min(most as usize).max(1));
                self.probes = probes.into_iter().map(|probe| (probe, None)).collect();
                self.planner = Some(planner.into());
            }
            Err(short) => {
                for (probe, probed) in self
                    .probes
                    .iter_mut()
                    .enumerate()
                    .filter_map(|(place, own)| short.contains(&place).then_some(own))
                {
                    (probe.room, *probed) = (params.width, None);
                }
            }
        }
        Planned::Partly(Self { is_dealt: false, ..self })
    }
}
