//! Kauffman's bracket on a disc with k strands: the Temperley–Lieb module, of rank the Catalan number Cₖ.
//!
//! Its basis is the tangles without crossings. They join even places to odd ones, so starts and finishes
//! alternate round the disc, whatever the link's orientation. The variable s = √t = A⁻² has the place of z.

use super::grid::Monomial;
use super::layers::start_and_finish;
use super::sum::{End, Sum};
use super::{Skein, Step};
use crate::homfly::meter::Meter;
use crate::homfly::terms::Terms;
use crate::{Error, Link};

/// −s − s⁻¹
const CIRCLE: [Monomial; 2] =
    [Monomial { v: 0, z: -1, negative: true }, Monomial { v: 0, z: 1, negative: true }];

pub(super) struct Bracket<'a> {
    sum: Sum<'a>,
    /// Clockwise round the disc.
    ends: Vec<End>,
    /// The power of A that has been taken out of the sum.
    power: i64,
}

impl<'a> Skein<'a> for Bracket<'a> {
    fn arc(_: &Link, _: Step, meter: &'a Meter<'a>) -> Self {
        let mut sum = Sum::new(meter);
        Self { ends: sum.open(true).into(), sum, power: 0 }
    }

    fn add(&mut self, _: &Link, step: Step) -> Result<(), Error> {
        self.ends.rotate_left(step.at);
        if step.ends == 1 {
            let cup = self.sum.open(!self.ends[0].is_start);
            self.ends.splice(1..1, cup);
        }
        // The crossing is A^±1·(1 + s^±1·e), where e is a cap and a cup.
        let sign = if step.dart.is_over() { 1 } else { -1 };
        let (start, finish) = start_and_finish(self.ends[0], self.ends[1]);
        self.power += i64::from(sign);
        self.sum.spread(|pairing, coefficient| {
            if pairing.finish(start) != finish {
                return Some((
                    pairing.turned_back(start, finish),
                    Monomial { v: 0, z: sign, negative: false },
                ));
            }
            coefficient.multiply(Monomial { v: 0, z: 2 * sign, negative: true });
            None
        })?;
        if step.ends == 3 {
            let (start, finish) = start_and_finish(self.ends[1], self.ends[2]);
            self.ends.drain(1..3);
            self.sum.close(start, finish, CIRCLE)?;
        }
        Ok(())
    }

    /// The Jones polynomial is the bracket times (−A³) to the power of minus the writhe.
    fn value(self, link: &Link) -> Terms {
        let sign = if link.writhe() % 2 == 0 { 1 } else { -1 };
        let factor: Terms = [(0, (3 * link.writhe() - self.power) / 2, sign.into())].into_iter().collect();
        factor.times(&self.sum.value())
    }
}
