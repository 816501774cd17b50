//! The polynomial of a diagram, by adding one crossing at a time to a growing disc.
//!
//! `order` chooses the crossings and `rim` follows the disc's edge. The tangle in the disc is a `sum` with
//! coefficients from `grid`, over the basis of `layers` for HOMFLY-PT and of `bracket` for Jones.

mod bracket;
mod grid;
mod layers;
mod order;
mod rim;
mod sum;

use self::bracket::Bracket;
use self::layers::Layers;
use self::rim::Step;
use super::meter::{Forecast, Meter};
use super::terms::Terms;
use crate::{Error, Link};

/// Where a disc's tangle lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Module {
    /// It gives the HOMFLY-PT polynomial.
    Hecke,
    /// It gives the Jones polynomial, with √t in the place of z.
    TemperleyLieb,
}

/// The tangle in a disc.
trait Skein<'a> {
    /// A disc round part of the edge that leads to the first crossing.
    fn arc(link: &Link, first: Step, meter: &'a Meter<'a>) -> Self;
    fn add(&mut self, link: &Link, step: Step) -> Result<(), Error>;
    /// The link's polynomial, once all its crossings are in.
    fn value(self, link: &Link) -> Terms;
}

pub(super) struct Growth {
    link: Link,
    module: Module,
    steps: Vec<Step>,
    pub forecast: Forecast,
}

impl Growth {
    /// A plan for one of [`Link::summands`], unless all that were tried are too wide. `rival` is the
    /// work of another way to the same result.
    pub(super) fn plan(link: Link, module: Module, rival: f64, meter: &Meter) -> Result<Option<Self>, Error> {
        let plan = order::plan(&link, module, rival, meter)?;
        Ok(plan.map(|(steps, forecast)| Self { link, module, steps, forecast }))
    }

    /// Tells `report` of the work done.
    pub(super) fn run<'a>(&self, meter: &'a Meter<'a>, report: impl Fn(f64)) -> Result<Terms, Error> {
        match self.module {
            Module::Hecke => self.run_in::<Layers>(meter, report),
            Module::TemperleyLieb => self.run_in::<Bracket>(meter, report),
        }
    }

    fn run_in<'a, S: Skein<'a>>(&self, meter: &'a Meter<'a>, report: impl Fn(f64)) -> Result<Terms, Error> {
        let mut tangle = S::arc(&self.link, self.steps[0], meter);
        for (done, &step) in self.steps.iter().enumerate() {
            tangle.add(&self.link, step).map_err(|error| self.forecast.extrapolate(error, done))?;
            report(self.forecast.work_after(done + 1));
        }
        Ok(tangle.value(&self.link))
    }
}
