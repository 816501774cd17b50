//! From the stored braids to those worth showing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hecke::claim::{Claim, Verified};
use hecke::conjugacy::{Classes, UpTo, at_summit, classes};
use hecke::{Braid, Modulus};
use rayon::prelude::*;
use serde::Serialize;
use tracing::{info, warn};

use crate::Client;
use crate::model::{Filter, KernelBraid, Origin};

/// Which of some braids to list, and in what form.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection {
    /// Only the shortest for each number of strands, modulus and set of modules, reduced. If that has strands
    /// added, the shortest that has none follows it.
    pub shortest: bool,
    /// Only one of the braids that are conjugate, or inverse, or related in these ways too.
    pub one_per_class: Option<UpTo>,
    /// Each as a conjugate whose canonical length is its summit length, verified again.
    pub reduce: bool,
}

/// A braid that was selected.
#[derive(Serialize)]
pub struct Listed {
    /// The braid.
    #[serde(flatten)]
    pub braid: KernelBraid,
    /// With `one_per_class`, the ids of the other braids that it stands for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folded: Option<Vec<i64>>,
    /// With `one_per_class`, whether the braids that it was compared with were all sorted exactly.
    pub fold_is_exact: Option<bool>,
    /// Whether it is a kernel braid over the integers, unless it is too long to tell.
    pub over_integers: Option<bool>,
    /// With `shortest`, a shorter one that is stored for a multiple of the modulus, or for more modules.
    pub shorter: Option<Shorter>,
    /// Whether it is a braid of a smaller group.
    #[serde(skip)]
    pub has_strands_added: bool,
}

/// A stored braid that would serve in the place of another.
#[derive(Serialize)]
pub struct Shorter {
    /// Its id.
    pub id: i64,
    /// The modulus that it is stored for.
    pub modulus: Modulus,
    /// Its summit length.
    pub summit_length: usize,
}

impl Listed {
    /// These braids as they are.
    pub fn all(braids: Vec<KernelBraid>) -> Vec<Self> {
        let mut listed = Vec::from_iter(braids.into_iter().map(alone));
        try_over_integers(&mut listed);
        listed
    }
}

impl Selection {
    /// Those of the braids that pass `filter`, in the order of their ids, or with `shortest` as in a table.
    pub async fn list(self, client: &Client, filter: Filter) -> Result<Vec<Listed>> {
        let neighbours = Filter { strands: filter.strands, ..Filter::default() };
        let braids = client.kernels(filter).await?;
        let needs_others = self.shortest || braids.iter().any(|braid| braid.origin != Origin::Search);
        let stored = if needs_others { client.kernels(neighbours).await? } else { Vec::new() };
        tokio::task::spawn_blocking(move || self.apply(braids, &stored)).await?
    }

    /// `stored` has every braid on the strands of `braids`, whatever the filter.
    fn apply(self, braids: Vec<KernelBraid>, stored: &[KernelBraid]) -> Result<Vec<Listed>> {
        let padded = with_strands_added(stored);
        let braids = if self.shortest { shortest(braids, &padded) } else { braids };
        let folding = Count::new("folding", braids.len());
        // Conjugates and inverses have one summit length, so only the braids of a group are compared.
        let mut groups: BTreeMap<_, Vec<KernelBraid>> = BTreeMap::new();
        for braid in braids {
            let kind = (braid.strands, braid.modulus, braid.kernel_of.clone());
            groups.entry((kind, braid.summit_length)).or_default().push(braid);
        }
        let mut listed = Vec::new();
        for mut group in groups.into_values() {
            group.sort_by_key(|braid| (padded.contains(&braid.id), braid.word.len(), braid.id));
            let group = match self.one_per_class {
                Some(up_to) => one_per_class(group, up_to, &folding)?,
                None => group.into_iter().map(alone).collect(),
            };
            listed.extend(group.into_iter().take(if self.shortest { 1 } else { usize::MAX }));
        }
        if !self.shortest {
            listed.sort_by_key(|listed| listed.braid.id);
        }
        if self.shortest || self.reduce {
            let reducing = Count::new("reducing", listed.len());
            listed
                .par_iter_mut()
                // An interrupt unwinds one thread, and this stops the others.
                .panic_fuse()
                .try_for_each(|listed| reduce(&mut listed.braid).map(|()| reducing.add_one()))?;
        }
        for one in &mut listed {
            one.has_strands_added = padded.contains(&one.braid.id);
            one.shorter = self.shortest.then(|| shorter(&one.braid, stored)).flatten();
        }
        try_over_integers(&mut listed);
        Ok(listed)
    }
}

fn try_over_integers(listed: &mut [Listed]) {
    listed.par_iter_mut().for_each(|one| one.over_integers = one.braid.over_integers());
}

/// The ids of the braids that `derive` widened, of their powers and relabellings, and of the imports that leave
/// out the first or the last strand. A parent is older than its children.
fn with_strands_added(stored: &[KernelBraid]) -> BTreeSet<i64> {
    let mut ids = BTreeSet::new();
    for braid in stored {
        let step = braid.provenance.note.as_deref().and_then(|note| Some(note.split_once(':')?.0));
        let lacks = |generator| !braid.word.iter().any(|g| g.unsigned_abs() as usize == generator);
        let is_padded = match (braid.origin, step) {
            (Origin::Derived, Some("strand")) => true,
            (Origin::Derived, Some("lift" | "combine")) | (Origin::Search, _) => false,
            (Origin::Derived, _) => braid.provenance.parents.iter().any(|parent| ids.contains(parent)),
            (Origin::Imported, _) => lacks(1) || lacks(braid.strands.saturating_sub(1)),
        };
        ids.extend(is_padded.then_some(braid.id));
    }
    ids
}

/// Of each kind, the braids of the least summit length, and those of the least among the braids not in `padded`.
fn shortest(mut braids: Vec<KernelBraid>, padded: &BTreeSet<i64>) -> Vec<KernelBraid> {
    let key = |braid: &KernelBraid, is_own| (braid.strands, braid.modulus, braid.kernel_of.clone(), is_own);
    braids.sort_by_key(|braid| braid.summit_length);
    let mut least = BTreeMap::new();
    braids.retain(|braid| {
        let mut is_least =
            |is_own| *least.entry(key(braid, is_own)).or_insert(braid.summit_length) == braid.summit_length;
        let of_all = is_least(false);
        (!padded.contains(&braid.id) && is_least(true)) || of_all
    });
    braids
}

fn shorter(braid: &KernelBraid, stored: &[KernelBraid]) -> Option<Shorter> {
    let is_stronger =
        |other: &&KernelBraid| other.kind() != braid.kind() && other.kind().implies(braid.kind());
    let best = stored.iter().filter(is_stronger).min_by_key(|other| (other.summit_length, other.id))?;
    let KernelBraid { id, modulus, summit_length, .. } = *best;
    (summit_length < braid.summit_length).then_some(Shorter { id, modulus, summit_length })
}

/// Logs how far long work has come.
struct Count {
    work: &'static str,
    total: usize,
    /// The braids done, and when to log that next.
    state: Mutex<(usize, Instant)>,
}

impl Count {
    const INTERVAL: Duration = Duration::from_secs(2);
    /// From this many braids on, the first is logged at once.
    const MANY: usize = 1000;

    fn new(work: &'static str, total: usize) -> Self {
        let silence = if total < Self::MANY { Self::INTERVAL } else { Duration::ZERO };
        Self { work, total, state: Mutex::new((0, Instant::now() + silence)) }
    }

    fn add_one(&self) {
        let (done, due) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        if Instant::now() >= *due {
            *due = Instant::now() + Self::INTERVAL;
            info!("{}: {done} of {} braids", self.work, self.total);
        }
    }
}

fn alone(braid: KernelBraid) -> Listed {
    Listed {
        braid,
        folded: None,
        fold_is_exact: None,
        over_integers: None,
        shorter: None,
        has_strands_added: false,
    }
}

fn one_per_class(group: Vec<KernelBraid>, up_to: UpTo, count: &Count) -> Result<Vec<Listed>> {
    let braids = group.iter().map(word_of).collect::<Result<Vec<Braid>>>()?;
    let Classes { firsts, undecided } = classes(&braids, up_to, || count.add_one());
    if let Some(undecided) = &undecided {
        warn!("{undecided}");
    }
    let mut classes: BTreeMap<usize, (KernelBraid, Vec<i64>)> = BTreeMap::new();
    for (braid, first) in group.into_iter().zip(firsts) {
        classes.entry(first).and_modify(|(_, others)| others.push(braid.id)).or_insert((braid, Vec::new()));
    }
    let listed = classes.into_values().map(|(braid, mut others)| {
        others.sort_unstable();
        Listed { folded: Some(others), fold_is_exact: Some(undecided.is_none()), ..alone(braid) }
    });
    Ok(listed.collect())
}

fn word_of(stored: &KernelBraid) -> Result<Braid> {
    Braid::new(stored.strands, stored.word.clone()).with_context(|| damaged(stored))
}

fn damaged(stored: &KernelBraid) -> String {
    format!("the database is damaged: #{} is not a kernel braid", stored.id)
}

fn reduce(stored: &mut KernelBraid) -> Result<()> {
    let braid = word_of(stored)?;
    let braid = if stored.canonical_length == stored.summit_length { braid } else { at_summit(&braid).1 };
    let verified = Verified::new(&braid, &Claim::new(stored.modulus, &stored.kernel_of))
        .with_context(|| damaged(stored))?;
    stored.word = verified.braid().word().to_vec();
    (stored.canonical_length, stored.summit_length) = (verified.canonical_length(), verified.summit_length());
    Ok(())
}
