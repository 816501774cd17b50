//! Deriving kernel braids from the stored ones, and storing them.

mod record;

use std::collections::BTreeSet;
use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use hecke::Braid;
use hecke::claim::{Claim, most_crossings};
use hecke::derive::{Deriver, Effort, Identity, Kind, Known, MOST_MODULUS};
use hecke_proto::Refusal;

use self::record::{command, note};
use crate::Trouble;
use crate::model::{Filter, KernelBraid, Origin, Provenance};
use crate::store::{Location, Store, explain};
use crate::text::label;

/// What to derive.
pub struct Aim {
    /// A number of strands and a claim, or else everything that is near the braids found and imported.
    pub goal: Option<(usize, Claim)>,
    /// The only step to take towards the goal.
    pub identity: Option<Identity>,
    /// The only braids to start from, unless this is empty.
    pub parents: Vec<i64>,
    /// How hard to look for a short commutator.
    pub effort: Effort,
}

/// The answer to an [`Aim`].
pub struct Derived {
    /// The new braids, with the steps on the way to them, and the goal's shortest if there is a goal.
    pub braids: Vec<KernelBraid>,
    /// How many are new.
    pub new: usize,
}

/// Derives braids and stores them.
pub async fn derive(database: &Location, aim: &Aim) -> Result<Derived> {
    let mut goal = None;
    if let Some((strands, claim)) = &aim.goal {
        let modulus = claim.modulus.get();
        claim.check(*strands)?;
        ensure!(modulus <= MOST_MODULUS, "`derive` takes a modulus of at most {MOST_MODULUS}, not {modulus}");
        goal = Some(Kind::new(*strands, claim.modulus, claim.kernel_of()));
    }
    let mut store = Store::open(database).await?;
    let derived = derive_in(&mut store, goal, aim).await.map_err(explain);
    store.close().await;
    derived
}

async fn derive_in(store: &mut Store, goal: Option<Kind>, aim: &Aim) -> Result<Derived> {
    let braids = store.kernels(&Filter { ids: aim.parents.clone(), ..Filter::default() }).await?;
    ensure!(!braids.is_empty(), Trouble::NoParents);
    let mut deriver = Deriver::new(braids.iter().map(known).collect::<Result<_>>()?, aim.effort);
    // Goals that came from derived braids would make each run go further than the last.
    let sources = braids.iter().filter(|braid| braid.origin != Origin::Derived || !aim.parents.is_empty());
    let goals = match goal {
        Some(goal) => BTreeSet::from([goal]),
        None => deriver.goals(sources.map(KernelBraid::kind).collect())?,
    };
    let (mut new, mut shortest) = (Vec::new(), None);
    for &near in &goals {
        let best = match aim.identity {
            Some(identity) => deriver.step(near, identity, &aim.parents)?,
            None => deriver.reach(near)?,
        };
        match best {
            Some(best) => {
                save(store, &best, aim.effort, &mut new).await?;
                shortest = goal.and(best.id.get().copied());
            }
            None if goal.is_some() => bail!(out_of_reach(near, aim.identity)),
            None => {}
        }
    }
    let ids: Vec<i64> = new.iter().copied().chain(shortest).collect();
    let braids =
        if ids.is_empty() { Vec::new() } else { store.kernels(&Filter { ids, ..Filter::default() }).await? };
    Ok(Derived { braids, new: new.len() })
}

fn out_of_reach(goal: Kind, identity: Option<Identity>) -> anyhow::Error {
    let crossings = most_crossings(goal.strands, goal.modulus);
    let Some(identity) = identity else {
        return Trouble::OutOfReach { goal: goal.to_string(), crossings }.into();
    };
    let result =
        format!(" given, in their order, gives no kernel braid for {goal} of at most {crossings} crossings");
    Refusal::saying(format!("`{}` on the ", label(identity))).and("parents", result).into()
}

fn known(stored: &KernelBraid) -> Result<Known> {
    let braid = Braid::new(stored.strands, stored.word.clone())?;
    Ok(Known {
        kind: stored.kind(),
        braid,
        summit_length: stored.summit_length,
        id: stored.id.into(),
        made: None,
    })
}

/// Stores a braid that was just made, after its parents.
async fn save(store: &mut Store, known: &Rc<Known>, effort: Effort, new: &mut Vec<i64>) -> Result<()> {
    let (Some((recipe, verified)), None) = (&known.made, known.id.get()) else {
        return Ok(());
    };
    for parent in &recipe.parents {
        Box::pin(save(store, parent, effort, new)).await?;
    }
    let parents: Vec<i64> = recipe.parents.iter().filter_map(|parent| parent.id.get().copied()).collect();
    let (note, command) = (Some(note(recipe)), Some(command(recipe, &parents, effort)));
    let provenance = Provenance { parents, note, command, ..Provenance::default() };
    for (id, is_new) in store.add_kernels(Origin::Derived, &[(verified.clone(), provenance)]).await? {
        known.id.get_or_init(|| id);
        new.extend(is_new.then_some(id));
    }
    Ok(())
}
