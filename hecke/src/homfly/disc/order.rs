//! The order in which a disc takes in the crossings, by a beam search.
//!
//! A crossing that does not lengthen the rim is taken at once, so the only choices are where to start and
//! where to widen. For each number of crossings, the search goes on from the most promising discs. A dear
//! plan is worth a wider beam.

use super::Module;
use super::rim::{MAX_ENDS, Map, Rim, Step};
use super::sum::TERM_BYTES;
use crate::homfly::meter::{Forecast, Meter};
use crate::link::Dart;
use crate::{Error, Link};

/// The nanoseconds that it takes to go on from one disc.
const WORK_PER_DISC: f64 = 1500.0;
/// A search may take this share of the best order's work. It may well not beat a rival, so gets less of that.
const OWN_SHARE: f64 = 0.15;
const RIVAL_SHARE: f64 = 0.01;
/// The most discs in one search, and in one that follows a search which found no plan.
const MAX_DISCS: usize = 1 << 19;
const MAX_DISCS_IN_VAIN: usize = 1 << 15;
/// A disc is judged by its work so far, and by this many steps at its present width.
const STEPS_AHEAD: f64 = 4.0;

/// A guess at the size of the sum on a disc.
#[derive(Clone, Copy)]
struct Size {
    crossings: usize,
    /// The strands that have been closed.
    caps: usize,
    terms: f64,
}

struct Model {
    module: Module,
    /// By the number of strands.
    ranks: [f64; MAX_ENDS / 2 + 1],
}

impl Model {
    fn new(module: Module) -> Self {
        let mut ranks = [1.0; MAX_ENDS / 2 + 1];
        for strands in 1..ranks.len() {
            let k = strands as f64;
            ranks[strands] =
                ranks[strands - 1] * if module == Module::Hecke { k } else { (4.0 * k - 2.0) / (k + 1.0) };
        }
        Self { module, ranks }
    }

    /// The bytes of a term, as in random diagrams. Only closing a strand widens the span of powers of v.
    fn bytes(&self, size: &Size) -> f64 {
        let n = size.crossings as f64;
        let area = match self.module {
            Module::Hecke => (1.0 + n / 3.0) * (1.0 + (size.caps as f64 / 2.0).min(32.0)),
            Module::TemperleyLieb => 1.0 + 0.7 * n,
        };
        TERM_BYTES as f64 + 8.0 * area * (1.0 + n / 120.0)
    }

    /// The work of a step for each term, in nanoseconds.
    fn work(&self, size: &Size) -> f64 {
        0.25 * self.bytes(size)
    }

    /// Counts a step that leaves a rim of this length, and returns its work.
    fn take(&self, size: &mut Size, step: Step, length: usize) -> f64 {
        size.crossings += 1;
        size.caps += usize::from(step.ends == 3);
        if step.ends == 1 && self.module == Module::Hecke {
            return 0.0;
        }
        let terms = (2.0 * size.terms).min(self.ranks[length / 2 + usize::from(step.ends == 3)]);
        size.terms = terms.min(self.ranks[length / 2]);
        terms * self.work(size) * if step.ends == 3 { 2.0 } else { 1.0 }
    }
}

#[derive(Clone, Copy)]
struct Disc {
    rim: Rim,
    size: Size,
    work: f64,
    /// Its last choice, and the index of the one before.
    choice: (Dart, Option<u32>),
}

struct Search<'a> {
    map: Map<'a>,
    model: Model,
}

/// The steps of the cheapest order found, unless all have too many ends.
pub(super) fn plan(
    link: &Link,
    module: Module,
    rival: f64,
    meter: &Meter,
) -> Result<Option<(Vec<Step>, Forecast)>, Error> {
    let search = Search { map: Map { link, regions: link.regions() }, model: Model::new(module) };
    let mut best: Option<(Vec<Step>, Forecast)> = None;
    for beam in (0..).map(|power| 1 << (2 * power)) {
        let work = best.as_ref().map_or(f64::INFINITY, |best| best.1.work());
        let budget = (OWN_SHARE * work).min(RIVAL_SHARE * rival);
        let discs = beam * link.crossings();
        let most = if best.is_some() { MAX_DISCS } else { MAX_DISCS_IN_VAIN };
        if beam > 1 && (discs > most || WORK_PER_DISC * discs as f64 > budget) {
            break;
        }
        let Some(mut order) = search.order(beam, work, meter)? else { continue };
        let forward = search.follow(&order);
        order.reverse();
        let plans = best.into_iter().chain([forward, search.follow(&order)]);
        best = plans.min_by(|a, b| a.1.work().total_cmp(&b.1.work()));
    }
    Ok(best)
}

impl Search<'_> {
    fn seed(&self, dart: Dart) -> Disc {
        let size = Size { crossings: 0, caps: 0, terms: 1.0 };
        Disc { rim: Rim::around(self.map.link, dart), size, work: 0.0, choice: (dart, None) }
    }

    /// Takes a step and then all that do not lengthen the rim, and tells `taken` of each.
    fn grow(&self, disc: &mut Disc, first: Step, mut taken: impl FnMut(Step)) {
        let mut next = Some(first);
        while let Some(step) = next.take() {
            disc.rim.take(self.map.link, step);
            disc.work += self.model.take(&mut disc.size, step, disc.rim.darts().len());
            taken(step);
            if disc.size.crossings == self.map.link.crossings() {
                return;
            }
            for step in (0..disc.rim.darts().len()).map(|at| disc.rim.step(at)) {
                if step.ends == 3 {
                    next = Some(step);
                    break;
                } else if step.ends == 2 && next.is_none() && disc.rim.allows(&self.map, step) {
                    next = Some(step);
                }
            }
        }
    }

    /// The crossings in the best order that a beam of this width finds, if its work is under `bound`.
    fn order(&self, beam: usize, mut bound: f64, meter: &Meter) -> Result<Option<Vec<usize>>, Error> {
        let crossings = self.map.link.crossings();
        let starts = crossings.min(16 * beam);
        let mut discs: Vec<Vec<Disc>> = vec![Vec::new(); crossings + 1];
        discs[0] = (0..starts).map(|start| self.seed(Dart::new(start * crossings / starts, 0))).collect();
        let mut choices = Vec::new();
        for size in 0..crossings {
            meter.check_cancel()?;
            let level = std::mem::take(&mut discs[size]);
            for disc in self.best(&level, if size == 0 { starts } else { beam }) {
                choices.push(disc.choice);
                let places = if size == 0 { 1 } else { disc.rim.darts().len() };
                for step in (0..places).map(|at| disc.rim.step(at)) {
                    if step.ends == 1 && disc.rim.allows(&self.map, step) {
                        let mut next = Disc { choice: (step.dart, Some(choices.len() as u32 - 1)), ..*disc };
                        self.grow(&mut next, step, |_| ());
                        if next.work < bound {
                            bound = if next.size.crossings == crossings { next.work } else { bound };
                            discs[next.size.crossings].push(next);
                        }
                    }
                }
            }
        }
        let Some(last) = discs[crossings].last() else { return Ok(None) };
        let earlier = |choice: &(Dart, Option<u32>)| Some(choices[choice.1? as usize]);
        let mut path: Vec<Dart> =
            std::iter::successors(Some(last.choice), earlier).map(|choice| choice.0).collect();
        let (mut disc, mut order) = (self.seed(path.pop().expect("a path has a seed")), Vec::new());
        for dart in path.into_iter().rev() {
            let step = disc
                .rim
                .step(disc.rim.darts().iter().position(|&end| end == dart).expect("it was chosen there"));
            self.grow(&mut disc, step, |step| order.push(step.dart.crossing()));
        }
        Ok(Some(order))
    }

    /// The most promising of some discs with one number of crossings, no two of them alike.
    fn best<'d>(&self, discs: &'d [Disc], count: usize) -> Vec<&'d Disc> {
        let promise = |disc: &Disc| {
            let step = self.model.ranks[disc.rim.darts().len() / 2] * self.model.work(&disc.size);
            // The bits of positive numbers are in their order.
            (disc.work + STEPS_AHEAD * step).to_bits()
        };
        let mut ranked: Vec<(u64, &Disc)> = discs.iter().map(|disc| (promise(disc), disc)).collect();
        ranked.sort_by_key(|entry| entry.0);
        let mut seen = rustc_hash::FxHashSet::default();
        let scatter = |dart: &Dart| {
            (dart.index() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_pow(2)
        };
        let is_new =
            |disc: &&Disc| seen.insert(disc.rim.darts().iter().map(scatter).fold(0, u64::wrapping_add));
        ranked.into_iter().map(|entry| entry.1).filter(is_new).take(count).collect()
    }

    fn follow(&self, order: &[usize]) -> (Vec<Step>, Forecast) {
        let Disc { mut rim, mut size, .. } = self.seed(Dart::new(order[0], 0));
        let mut forecast = Forecast::default();
        let take = |&crossing: &usize| {
            let step = rim.step_to(crossing);
            rim.take(self.map.link, step);
            let work = self.model.take(&mut size, step, rim.darts().len());
            forecast.push(work, size.terms * self.model.bytes(&size));
            step
        };
        (order.iter().map(take).collect(), forecast)
    }
}
