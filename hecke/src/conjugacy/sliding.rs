//! Cyclic sliding, and the least conjugators that lead from one sliding circuit to another.
//!
//! Here x = Δᵖ·x₁⋯xᵣ, xᵘ = u⁻¹xu, τ is conjugation by Δ, and a ≼ b says that a is a prefix of b. Sliding
//! conjugates x by its *preferred prefix* π(x). The *transport* of u is π(x)⁻¹·u·π(xᵘ), which joins what x and xᵘ
//! slide to. Among super summit braids it keeps the order ≼, and it permutes the conjugators between circuits.

use std::iter::successors;

use crate::{NormalForm, Permutation};

/// Is told each simple braid by which a braid is conjugated, in order.
pub(super) type Trail<'a> = &'a mut dyn FnMut(Permutation);

/// The greatest prefix of the initial factor that the final factor can take in.
fn preferred_prefix(form: &NormalForm) -> Permutation {
    match (form.factors().first(), form.factors().last()) {
        (Some(first), Some(last)) => first.flipped(form.delta_power()).meet(&last.complement()),
        _ => Permutation::identity(form.strands()),
    }
}

pub(super) fn slid(form: &NormalForm, trail: Trail) -> NormalForm {
    let prefix = preferred_prefix(form);
    if prefix.is_identity() {
        return form.clone();
    }
    trail(prefix);
    form.conjugated(prefix)
}

/// Slides until a braid comes again, which Brent's method notices.
pub(super) fn to_circuit(form: &NormalForm, trail: Trail) -> NormalForm {
    let (mut current, mut steps) = (form.clone(), 1u64);
    loop {
        let mark = current.clone();
        for _ in 0..steps {
            current = slid(&current, trail);
            if current == mark {
                return current;
            }
        }
        steps *= 2;
    }
}

/// The circuit that `start` lies on, from `start`.
pub(super) fn circuit(start: &NormalForm) -> impl Iterator<Item = NormalForm> {
    successors(Some(start.clone()), move |form| Some(slid(form, &mut |_| ())).filter(|next| next != start))
}

/// Simple braids u such that sliding xᵘ reaches the circuit of xᶜ, for each minimal c ≠ 1 that takes x to a
/// circuit. `form` is x, and lies on a circuit.
///
/// Such a c starts with some generator. The least super summit conjugator u with that start is a prefix of c, and
/// its transports round the circuit end in c or in 1. They can end in 1 only if the generator starts π(x).
/// Then u is first pulled back round the circuit until it repeats, so that its transports come to start with it.
pub(super) fn ways_out(form: &NormalForm) -> Vec<Permutation> {
    let here = Summit::new(form.clone());
    let mut around = None;
    let mut ways = Vec::new();
    for place in 0..form.strands() - 1 {
        let mut generator = Permutation::identity(form.strands());
        generator.swap(place);
        let mut way = here.least_conjugator_over(generator);
        if here.prefix.left_descents() >> place & 1 == 1 {
            let around = around.get_or_insert_with(|| Vec::from_iter(circuit(form).map(Summit::new)));
            let mut met = Vec::new();
            while !met.contains(&way) {
                met.push(way);
                way = around.iter().rfold(way, |way, before| before.pulled_back(way));
            }
        }
        if !ways.contains(&way) {
            ways.push(way);
        }
    }
    ways
}

/// A super summit braid x, with its inverse and its preferred prefix.
struct Summit {
    sides: [NormalForm; 2],
    prefix: Permutation,
}

impl Summit {
    fn new(form: NormalForm) -> Self {
        Self { prefix: preferred_prefix(&form), sides: [form.inverse(), form] }
    }

    /// The least u ≽ `start` for which xᵘ is super summit. The infimum of xᵘ is p or more when τᵖ(u) ≼ x₁⋯xᵣ·u,
    /// and its supremum is the same question about x⁻¹.
    fn least_conjugator_over(&self, start: Permutation) -> Permutation {
        let mut least = start;
        loop {
            let before = least;
            for side in &self.sides {
                least = least.join(&lacking(side.factors(), least.flipped(side.delta_power())));
            }
            if least == before {
                return least;
            }
        }
    }

    /// The least u for which xᵘ is super summit and whose transport starts with `goal`.
    ///
    /// u·π(xᵘ) is the greatest common prefix of uΔ, x·u·Δ⁻ᵖ and x⁻¹·u·Δᵖ⁺ʳ, so each must start with π(x)·goal.
    fn pulled_back(&self, goal: Permutation) -> Permutation {
        let mut least = self.prefix.complement().lacks(&goal).flipped(1);
        for side in &self.sides {
            let (power, factors) = (side.delta_power(), side.factors());
            let rest_of_first = self.prefix.flipped(power).inverse().then(&factors[0]);
            least = least.join(&lacking(&factors[1..], rest_of_first.lacks(&goal.flipped(power))));
        }
        self.least_conjugator_over(least)
    }
}

/// The least u for which the product of `factors` and u starts with `goal`.
fn lacking(factors: &[Permutation], mut goal: Permutation) -> Permutation {
    crate::interrupt::stop_if_asked();
    for factor in factors {
        if goal.is_identity() {
            break;
        }
        goal = factor.lacks(&goal);
    }
    goal
}
