//! What a swept search keeps between rounds, in place of its braids.

use hecke_proto::swept::{Cutoff, Reservoir};
use hecke_proto::{Key, Params, Words};

/// The braids that are kept at one length, described and not listed.
pub struct SweptFrontier {
    /// One for each length so far. With the seed they define the braids.
    pub cutoffs: Vec<Cutoff>,
    /// One for each bucket that keeps any, by increasing projlength.
    pub reservoirs: Vec<Reservoir>,
    /// The braids' prefixes of some length. No result depends on which.
    pub roots: Words,
    /// The sum of a hash of each braid, as for a stored frontier.
    pub digest: u64,
}

/// How many roots a search aims at, on so many threads. More roots are nearer to the frontier, so that less is
/// visited again. But each costs the coordinator as much as a few braids cost a worker.
pub fn wanted_roots(params: &Params, threads: usize) -> usize {
    // On three strands few lineages die out, so few roots would be far from the frontier.
    let for_one_machine = match params.strands {
        3 => params.width.min(1 << 18),
        _ => (params.width / 6).min(1 << 19) / threads.min(8) as u64,
    };
    // In a search for a cluster, the coordinator's part must stay under a thousandth.
    (params.width / 1024).max(for_one_machine).clamp(1 << 10, 1 << 22) as usize
}

/// The most roots that a search keeps.
pub fn most_roots(params: &Params) -> usize {
    wanted_roots(params, 1)
}

impl SweptFrontier {
    /// The words that a search starts from. They are their own roots, and no cutoff has chosen them.
    pub fn start(params: &Params) -> Self {
        let roots = params.start();
        let reservoirs = vec![Reservoir { projlength: 0, count: roots.count() as u64, words: roots.clone() }];
        let digest = roots.keys(params.seed).into_iter().map(Key::digest).fold(0, u64::wrapping_add);
        Self { cutoffs: vec![Cutoff::NONE; roots.length()], reservoirs, roots, digest }
    }

    pub fn length(&self) -> u32 {
        self.cutoffs.len() as u32
    }

    pub fn size(&self) -> u64 {
        self.reservoirs.iter().fold(0, |size, reservoir| size.saturating_add(reservoir.count))
    }

    /// How many letters shorter than its frontier the next round's roots should be. If that gives
    /// [too many](most_roots), they are shortened afterwards.
    pub(super) fn next_lag(&self, params: &Params, threads: usize) -> u32 {
        let (wanted, count) = (wanted_roots(params, threads), self.roots.count());
        let lag = match self.roots.length() as u32 {
            // In B4, a root has about 300 braids at a lag of 8, and 1,000 at 12.
            length if length == 0 || length == self.length() => {
                (params.width / wanted as u64).max(1).ilog2() * 5 / 4
            }
            length if 2 * count <= wanted => self.length() - length - 1,
            length => self.length() - length + (count / wanted).max(1).ilog2(),
        };
        lag.max(1)
    }
}
