//! The ways to a polynomial, and the choice of the cheapest for each summand of a link.

use super::coset::PLACES;
use super::disc::{Growth, Module};
use super::meter::Meter;
use super::plan::Plan;
use super::terms::Terms;
use super::{Homfly, alexander, simplify, tangle};
use crate::{Braid, Error, Link};

/// A trace that takes fewer nanoseconds than this for each crossing is not worth a look at the diagram.
const WORK_PER_LOOK: f64 = 100_000.0;

/// What is computed. Those in one variable have it in the place of z, with √t for t.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Invariant {
    Homfly,
    Jones,
    Alexander,
    Conway,
}

impl Invariant {
    /// Changing the variables of a long braid's polynomial can take longer than finding it.
    pub(super) fn of<E>(self, homfly: &Homfly, check: impl Fn() -> Result<(), E>) -> Result<Terms, E> {
        let at_one =
            || homfly.terms().map(|(_, z, coefficient)| (0, z, coefficient.clone())).collect::<Terms>();
        match self {
            Self::Homfly => Ok(homfly.0.clone()),
            Self::Conway => Ok(at_one()),
            Self::Alexander => at_one().at_difference(0, check),
            Self::Jones => {
                let poles = homfly.components() as i64 - 1;
                let numerator = homfly.0.at_difference(poles, check)?;
                let numerator = numerator.iter().map(|(v, s, c)| (0, 2 * v + s, c.clone())).collect();
                Ok((0..poles).fold(numerator, |terms: Terms, _| terms.over_difference()))
            }
        }
    }
}

/// The way to one summand's polynomial.
pub(super) enum Route {
    Trace { braid: Braid, plan: Plan, mirrored: bool },
    Disc(Growth),
    Determinant(Link),
}

/// A link as a connected sum of an unlink and of summands.
pub(super) struct Routes {
    pub summands: Vec<Route>,
    /// One less than the components of the unlink.
    pub splits: usize,
}

impl Routes {
    pub(super) fn work(&self) -> f64 {
        self.summands.iter().map(Route::work).sum()
    }

    pub(super) fn of_link(
        link: &Link,
        invariant: Invariant,
        rival: f64,
        meter: &Meter,
    ) -> Result<Self, Error> {
        let (links, splits) = link.summands();
        let route = |link| {
            let module = match invariant {
                Invariant::Homfly => Module::Hecke,
                Invariant::Jones => Module::TemperleyLieb,
                Invariant::Alexander | Invariant::Conway => return Ok(Route::Determinant(link)),
            };
            Growth::plan(link, module, rival, meter)?.map(Route::Disc).ok_or(Error::Width { max: PLACES })
        };
        Ok(Self { summands: links.into_iter().map(route).collect::<Result<_, _>>()?, splits })
    }

    pub(super) fn of_braid(braid: &Braid, invariant: Invariant, meter: &Meter) -> Result<Self, Error> {
        let link = simplify::summands(braid);
        let mut routes = Self { summands: Vec::new(), splits: link.splits };
        for braid in link.braids {
            let trace = Route::trace(&braid);
            let work = trace.as_ref().map_or(f64::INFINITY, Route::work);
            let diagram = (work > WORK_PER_LOOK * braid.word().len() as f64)
                .then(|| Self::of_link(&Link::closure(&braid), invariant, work, meter));
            match diagram {
                Some(Ok(diagram)) if diagram.work() < work => {
                    routes.summands.extend(diagram.summands);
                    routes.splits += diagram.splits;
                }
                Some(Err(error)) if trace.is_none() || error == Error::Cancelled => return Err(error),
                _ => routes.summands.extend(trace),
            }
        }
        Ok(routes)
    }

    /// Tells `progress` of the part of the work that is done.
    pub(super) fn run<'a>(
        mut self,
        invariant: Invariant,
        meter: &'a Meter<'a>,
        progress: &dyn Fn(f64),
    ) -> Result<Terms, Error> {
        // The largest goes first, so that a refusal does not wait for the others.
        self.summands.sort_by(|a, b| b.work().total_cmp(&a.work()));
        let (total, mut done) = (self.work(), 0.0);
        let mut product = match invariant {
            Invariant::Homfly => Terms::unlink(self.splits),
            Invariant::Jones => Terms::binomial(self.splits, [(0, -1, -1), (0, 1, -1)]),
            _ if self.splits > 0 => return Ok(Terms::default()),
            _ => Terms::unlink(0),
        };
        for route in &self.summands {
            let terms = route.run(invariant, meter, &|work| progress((done + work) / total))?;
            let is_one = product.iter().eq([(0, 0, &1.into())]);
            product = if is_one { terms } else { product.times_unless(&terms, || meter.check_cancel())? };
            done += route.work();
        }
        Ok(product)
    }
}

impl Route {
    pub(super) fn trace(braid: &Braid) -> Option<Self> {
        // A positive crossing adds a term only where two strands have crossed before.
        let mirrored = braid.exponent_sum() < 0;
        let signed = braid.word().iter().map(|&g| if mirrored { -g } else { g });
        let braid = Braid::freely_reduced(braid.strands(), signed);
        Some(Self::Trace { plan: Plan::new(&braid)?, braid, mirrored })
    }

    /// Nanoseconds, very roughly.
    pub(super) fn work(&self) -> f64 {
        match self {
            Self::Trace { plan, .. } => plan.forecast.work(),
            Self::Disc(growth) => growth.forecast.work(),
            Self::Determinant(link) => alexander::work(link.crossings()),
        }
    }

    /// Tells `report` of the work done.
    pub(super) fn run<'a>(
        &self,
        invariant: Invariant,
        meter: &'a Meter<'a>,
        report: &dyn Fn(f64),
    ) -> Result<Terms, Error> {
        match self {
            Self::Trace { braid, plan, mirrored } => match tangle::trace(braid, plan, meter, report) {
                Ok(terms) => {
                    let homfly = Homfly(if *mirrored { terms.mirrored() } else { terms });
                    if invariant == Invariant::Homfly {
                        Ok(homfly.0)
                    } else {
                        invariant.of(&homfly, || meter.check_cancel())
                    }
                }
                // A specialisation has a way that needs far less.
                Err(Error::Memory { .. }) if invariant != Invariant::Homfly => {
                    let word: Vec<i32> =
                        braid.word().iter().map(|&g| if *mirrored { -g } else { g }).collect();
                    let link = Link::closure_of_word(braid.strands(), &word);
                    Routes::of_link(&link, invariant, f64::INFINITY, meter)?.run(invariant, meter, &|_| ())
                }
                Err(error) => Err(error),
            },
            Self::Disc(growth) => growth.run(meter, report),
            Self::Determinant(link) => {
                let terms = alexander::alexander(link, meter, report)?;
                if invariant == Invariant::Conway { alexander::conway(&terms, meter) } else { Ok(terms) }
            }
        }
    }
}
