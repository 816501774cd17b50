//! The packings of residues: bytes, nibbles, bits, and words modulo a large prime.

use wide::u8x16;

use super::{Bytes, Lanes, PIECE, Starts, Vectors};

/// A residue in each byte, for a modulus up to `MOST`. Up to 128 a sum takes three instructions, and otherwise four.
/// Up to 8 each nibble is a residue, and it takes five or more. Modulo 2 each bit is a residue, and it takes one.
#[derive(Clone, Copy)]
pub struct Small<B, const MOST: u8> {
    pub bytes: B,
    pub modulus: u8,
}

// SAFETY: the vectors are those of `B`.
unsafe impl<B: Bytes, const MOST: u8> Vectors for Small<B, MOST> {
    type Item = u8;
    type Vector = B::Vector;
    const COUNT: usize = B::COUNT;
}

impl<B: Bytes, const MOST: u8> Lanes for Small<B, MOST> {
    type Bytes = B;
    type Wide = Small<B::Wide, MOST>;

    #[inline(always)]
    fn bytes(self) -> B {
        self.bytes
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        Small { bytes: self.bytes.wide(), modulus: self.modulus }
    }

    #[inline(always)]
    fn zero(self) -> B::Vector {
        self.bytes.splat(0)
    }

    #[inline(always)]
    fn add(self, a: B::Vector, b: B::Vector) -> B::Vector {
        let bytes = self.bytes;
        if MOST == 2 {
            return bytes.xor(a, b);
        } else if MOST == 8 {
            // No sum of nibbles carries.
            let sum = bytes.wrapping_add(a, b);
            let sum = bytes.min(sum, bytes.wrapping_sub(sum, bytes.splat(16 * self.modulus)));
            return bytes.reduce_low_nibbles(sum, self.modulus);
        } else if MOST <= 128 {
            let sum = bytes.wrapping_add(a, b);
            return bytes.min(sum, bytes.wrapping_sub(sum, bytes.splat(self.modulus)));
        }
        let negative = bytes.wrapping_sub(bytes.splat(self.modulus), b);
        // The lesser of a + b, saturating, and a − (modulus − b), wrapping.
        bytes.min(bytes.saturating_add(a, b), bytes.wrapping_sub(a, negative))
    }

    #[inline(always)]
    fn subtract(self, a: B::Vector, b: B::Vector) -> B::Vector {
        let bytes = self.bytes;
        if MOST == 2 {
            return bytes.xor(a, b);
        } else if MOST == 8 {
            return self.add(a, bytes.wrapping_sub(bytes.splat(17 * self.modulus), b));
        } else if MOST <= 128 {
            let difference = bytes.wrapping_sub(a, b);
            return bytes.min(difference, bytes.wrapping_add(difference, bytes.splat(self.modulus)));
        }
        let negative = bytes.wrapping_sub(bytes.splat(self.modulus), b);
        // The lesser of a − b, wrapping, and a + (modulus − b), saturating.
        bytes.min(bytes.wrapping_sub(a, b), bytes.saturating_add(a, negative))
    }

    #[inline(always)]
    fn and(self, a: B::Vector, b: B::Vector) -> B::Vector {
        self.bytes.and(a, b)
    }

    #[inline(always)]
    fn or(self, a: B::Vector, b: B::Vector) -> B::Vector {
        self.bytes.or(a, b)
    }

    #[inline(always)]
    fn nonzero(self, vector: B::Vector) -> u64 {
        self.bytes.mask(self.bytes.equal(vector, self.zero())) ^ u64::MAX >> (64 - B::COUNT)
    }

    #[inline(always)]
    fn xor(self, a: B::Vector, b: B::Vector) -> B::Vector {
        self.bytes.xor(a, b)
    }

    #[inline(always)]
    fn count_zeros(self, count: B::Vector, vector: B::Vector) -> B::Vector {
        self.bytes.wrapping_sub(count, self.bytes.equal(vector, self.zero()))
    }

    /// A perfect shuffle rotates the bits of an index, so four of them swap row and column.
    #[inline(always)]
    fn transpose<const N: usize>(self, memory: &[u8], starts: Starts) -> [[B::Vector; PIECE]; N] {
        let (bytes, places) = (self.bytes, &starts.places[..B::COUNT]);
        assert!(starts.bound + 16 <= memory.len());
        // SAFETY: no place is past the bound, and any bytes make a vector.
        let record = |lane: usize| unsafe {
            memory.as_ptr().add(places[lane] as usize).cast::<u8x16>().read_unaligned()
        };
        let mut pieces = [[self.zero(); PIECE]; N];
        #[expect(clippy::needless_range_loop, reason = "each turn fills a vector of every piece")]
        for i in 0..PIECE {
            let (a, b) =
                (bytes.join(|part| record(16 * part + i)), bytes.join(|part| record(16 * part + i + 8)));
            let halves = bytes.interleave(a, b);
            (pieces[0][i], pieces[N - 1][i]) = (halves[0], halves[N - 1]);
        }
        for vectors in &mut pieces {
            for _ in 0..3 {
                let old = *vectors;
                for i in 0..PIECE / 2 {
                    [vectors[2 * i], vectors[2 * i + 1]] = bytes.interleave(old[i], old[i + PIECE / 2]);
                }
            }
        }
        pieces
    }
}

/// Stands in for the integers: words modulo the prime 2⁶³ − 25. The compiler finds the vector instructions.
///
/// A score is then wrong only if that prime divides a leading coefficient. A score only guides, and
/// the coordinator verifies candidates over Z itself.
#[derive(Clone, Copy)]
pub struct LargePrime<B>(pub B);

pub const PRIME: u64 = (1 << 63) - 25;

// SAFETY: an array has no padding.
unsafe impl<B: Bytes> Vectors for LargePrime<B> {
    type Item = u64;
    type Vector = [u64; 4];
    const COUNT: usize = 4;
}

impl<B: Bytes> Lanes for LargePrime<B> {
    type Bytes = B;
    type Wide = Self;

    #[inline(always)]
    fn bytes(self) -> B {
        self.0
    }

    #[inline(always)]
    fn wide(self) -> Self {
        self
    }

    #[inline(always)]
    fn zero(self) -> [u64; 4] {
        [0; 4]
    }

    #[inline(always)]
    fn add(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        self.subtract(a, each(|i| PRIME.wrapping_sub(b[i])))
    }

    #[inline(always)]
    fn subtract(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        each(|i| {
            let difference = a[i].wrapping_sub(b[i]);
            difference.wrapping_add((difference >> 63).wrapping_neg() & PRIME)
        })
    }

    #[inline(always)]
    fn and(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        each(|i| a[i] & b[i])
    }

    #[inline(always)]
    fn or(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        each(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn nonzero(self, vector: [u64; 4]) -> u64 {
        let [a, b, c, d] = each(|i| u64::from(vector[i] != 0) << i);
        a | b | c | d
    }

    #[inline(always)]
    fn xor(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        each(|i| a[i] ^ b[i])
    }

    #[inline(always)]
    fn count_zeros(self, count: [u64; 4], vector: [u64; 4]) -> [u64; 4] {
        each(|i| count[i] + u64::from(vector[i] == 0))
    }

    #[inline(always)]
    fn transpose<const N: usize>(self, memory: &[u64], starts: Starts) -> [[[u64; 4]; PIECE]; N] {
        let records = each(|i| &memory[starts.places[i] as usize..][..N * PIECE]);
        let mut pieces = [[[0; 4]; PIECE]; N];
        for (index, vector) in pieces.as_flattened_mut().iter_mut().enumerate() {
            *vector = each(|i| records[i][index]);
        }
        pieces
    }
}

/// `std::array::from_fn`, but always inlined.
#[inline(always)]
fn each<T>(part: impl Fn(usize) -> T) -> [T; 4] {
    [part(0), part(1), part(2), part(3)]
}
