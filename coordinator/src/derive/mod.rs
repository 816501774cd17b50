//! New kernel braids from old ones. docs/results.md states the identities.

mod kind;
mod plan;
mod recipe;
mod record;

use std::collections::BTreeSet;
use std::rc::Rc;

use anyhow::{Result, bail, ensure};

pub use kind::Kind;
use plan::Planner;
use recipe::Known;
pub use recipe::{Effort, Identity};
use record::{command, note};

use crate::model::{Filter, Origin, Provenance, label};
use crate::store::Store;
use crate::verify::most_crossings;

/// The greatest modulus of a goal. The work grows with the number of its divisors.
const MOST_MODULUS: u32 = 1000;

/// What to derive.
pub struct Aim {
    /// Or else everything that is near the braids found and imported.
    pub goal: Option<Kind>,
    /// The only step to take towards the goal.
    pub identity: Option<Identity>,
    /// The only braids to start from, unless this is empty.
    pub parents: Vec<i64>,
    pub effort: Effort,
}

/// The rows that answer an [`Aim`].
#[derive(Default)]
pub struct Derived {
    /// The new ones, with the steps on the way to them.
    pub new: Vec<i64>,
    /// For each goal in reach, its shortest braid.
    pub shortest: Vec<i64>,
}

/// Derives braids and stores them.
pub async fn derive(store: &mut Store, aim: &Aim) -> Result<Derived> {
    let modulus = aim.goal.map_or(0, |goal| goal.modulus.get());
    ensure!(modulus <= MOST_MODULUS, "`derive` takes a modulus of at most {MOST_MODULUS}, not {modulus}");
    let braids = store.kernels(&Filter { ids: aim.parents.clone(), ..Filter::default() }).await?;
    ensure!(!braids.is_empty(), "no kernel braid is stored to start from; `coordinator run` finds one");
    let mut planner = Planner::new(&braids, aim.effort)?;
    // Goals that came from derived braids would make each run go further than the last.
    let sources = braids.iter().filter(|braid| braid.origin != Origin::Derived || !aim.parents.is_empty());
    let goals = match aim.goal {
        Some(goal) => BTreeSet::from([goal]),
        None => planner.goals(
            sources.map(|braid| Kind::new(braid.strands, braid.modulus, &braid.kernel_of)).collect(),
        )?,
    };
    let mut derived = Derived::default();
    for goal in goals {
        let best = match aim.identity {
            Some(identity) => planner.step(goal, identity, &aim.parents)?,
            None => planner.reach(goal)?,
        };
        match best {
            Some(best) => {
                save(store, &best, aim.effort, &mut derived.new).await?;
                derived.shortest.extend(best.id.get());
            }
            None if aim.goal.is_some() => bail!(
                "{} no kernel braid for {goal} of at most {} crossings; `coordinator derive --help` says what \
                 each identity needs",
                aim.identity.map_or("the identities and these braids give".into(), |identity| format!(
                    "`{}` on the --parents given, in their order, gives",
                    label(identity)
                )),
                most_crossings(goal.strands, goal.modulus)
            ),
            None => {}
        }
    }
    Ok(derived)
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
