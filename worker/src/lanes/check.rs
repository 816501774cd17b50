//! Holding a back end to plain code. Each is only its [`Bytes`], so checking those checks all that is its own.

use hecke::Modulus;
use hecke::runtime::Backend;
use hecke_proto::Key;
use tracing::warn;

use super::{Arithmetic, Bytes, Lanes, PIECE, Packings, Starts, TILE, Task, Vectors};

/// `wanted` if it agrees with plain code on this processor, or else the fastest of the slower back ends that does.
pub fn sound_backend(wanted: Backend) -> anyhow::Result<Backend> {
    first_sound(wanted, |backend| {
        fault(Arithmetic::new(backend, Modulus::new(251).expect("it is a modulus")))
    })
}

fn first_sound(wanted: Backend, fault: impl Fn(Backend) -> Option<&'static str>) -> anyhow::Result<Backend> {
    let is_sound = |&backend: &Backend| {
        let fault = fault(backend);
        fault.inspect(|operation| {
            warn!(%backend, operation, "this back end disagrees with plain code here, so it will not be used");
        });
        fault.is_none()
    };
    let sound = Backend::available().into_iter().skip_while(|&backend| backend != wanted).find(is_sound);
    sound.ok_or_else(|| anyhow::anyhow!("no back end agrees with plain code on this processor"))
}

/// The name of an operation that gives a wrong result.
fn fault(arithmetic: Arithmetic) -> Option<&'static str> {
    let mut random = Key::of(0, &[]).stream();
    (0..16).find_map(|_| {
        let memory: Vec<u8> = (0..4 * TILE).map(|_| random() as u8).collect();
        let places = [(); TILE].map(|()| (random() % (3 * TILE) as u64) as u32);
        // Half of the lanes are equal.
        let other: Vec<u8> = (0..TILE).map(|lane| memory[lane + (random() % 2) as usize * TILE]).collect();
        arithmetic.run(Trial { memory: &memory, other: &other, places: &places })
    })
}

struct Trial<'a> {
    memory: &'a [u8],
    other: &'a [u8],
    places: &'a [u32; TILE],
}

impl Task for Trial<'_> {
    type Output = Option<&'static str>;
    const PACKINGS: Packings = Packings::None;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> Self::Output {
        let (Self { memory, other, places }, bytes, count) = (self, lanes.bytes(), L::Bytes::COUNT);
        let (a, b) = (bytes.load(memory, 0), bytes.load(other, 0));
        let differs = |vector, plain: &dyn Fn(usize) -> u8| {
            let mut found = [0; TILE];
            bytes.store(&mut found, 0, vector);
            (0..count).any(|lane| found[lane] != plain(lane))
        };
        type Plain = fn(u8, u8) -> u8;
        let operations: [(_, _, Plain); _] = [
            ("reduce_low_nibbles", bytes.reduce_low_nibbles(bytes.and(a, bytes.splat(127)), 5), |a, _| {
                a % 128 - if a % 16 >= 5 { 5 } else { 0 }
            }),
            ("wrapping_add", bytes.wrapping_add(a, b), u8::wrapping_add),
            ("wrapping_sub", bytes.wrapping_sub(a, b), u8::wrapping_sub),
            ("saturating_add", bytes.saturating_add(a, b), u8::saturating_add),
            ("min", bytes.min(a, b), u8::min),
            ("and", bytes.and(a, b), |a, b| a & b),
            ("or", bytes.or(a, b), |a, b| a | b),
            ("xor", bytes.xor(a, b), |a, b| a ^ b),
            ("equal", bytes.equal(a, b), |a, b| 255 * u8::from(a == b)),
        ];
        for (name, vector, plain) in operations {
            if differs(vector, &|lane| plain(memory[lane], other[lane])) {
                return Some(name);
            }
        }
        let mask: u64 = (0..count).map(|lane| u64::from(memory[lane] == other[lane]) << lane).sum();
        let transposed = super::Small::<_, 255> { bytes, modulus: 0 }
            .transpose::<2>(memory, Starts::new(places, 3 * TILE as u32));
        if differs(bytes.splat(memory[0]), &|_| memory[0]) {
            Some("splat")
        } else if bytes.mask(bytes.equal(a, b)) != mask {
            Some("mask")
        } else {
            let vectors = transposed.as_flattened();
            let is_wrong = |i: usize| differs(vectors[i], &|lane| memory[places[lane] as usize + i]);
            (0..2 * PIECE).any(is_wrong).then_some("transpose")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(modulus: u32) -> impl Iterator<Item = Arithmetic> {
        let plain = move |backend| Arithmetic::new(backend, Modulus::new(modulus).unwrap());
        let widened = Arithmetic { is_widened: true, ..plain(Backend::available()[0]) };
        Backend::available().into_iter().map(plain).chain([widened])
    }

    #[test]
    fn every_back_end_is_sound() {
        assert!(all(251).all(|arithmetic| fault(arithmetic).is_none()));
    }

    #[test]
    fn a_faulty_back_end_gives_way_to_the_next() {
        let backends = Backend::available();
        let next = first_sound(backends[0], |backend| (backend == backends[0]).then_some("min"));
        assert_eq!(next.ok(), backends.get(1).copied());
        assert!(first_sound(backends[0], |_| Some("min")).is_err());
    }

    /// Adds every residue to every other, and subtracts it.
    struct Sums(usize);

    impl Task for Sums {
        type Output = ();

        fn run<L: Lanes>(self, lanes: L) {
            let modulus = self.0;
            let cycle: Vec<L::Item> = (0..modulus + TILE).map(|n| ((n % modulus) as u8).into()).collect();
            let mut found = cycle.clone();
            for (a, b) in (0..modulus).step_by(L::COUNT).flat_map(|a| (0..modulus).map(move |b| (a, b))) {
                let (x, y) = (lanes.load(&cycle, a), lanes.load(&cycle, b));
                for (vector, first, step) in
                    [(lanes.subtract(x, y), a + modulus - b, 0), (lanes.add(x, y), a + b, 2)]
                {
                    lanes.store(&mut found, 0, vector);
                    let is_right =
                        |lane: usize| found[lane].into() == ((first + step * lane) % modulus) as u64;
                    assert!((0..L::COUNT).all(is_right), "{a} and {b} mod {modulus}");
                }
            }
        }
    }

    #[test]
    fn bytes_add_and_subtract_exactly_for_every_modulus() {
        for modulus in 2..=255 {
            all(modulus).for_each(|arithmetic| arithmetic.run(Sums(modulus as usize)));
        }
    }
}
