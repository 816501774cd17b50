//! Choosing the identities and the parents that give the shortest braid of a kind.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::{Effort, FalseParent, Identity, Kind, Known, MOST_MODULUS, Recipe};
use crate::claim::holds_over_integers;
use crate::{Braid, KernelOf, Modulus, Partition};

type Result<T> = std::result::Result<T, FalseParent>;

/// How many of the shortest braids of a kind are tried as parents.
const PARENTS: usize = 2;
/// Without a goal, every modulus up to this one is tried.
const SMALL_MODULI: u32 = 10;

/// The braids to start from, and the best that has been made of them so far.
pub struct Deriver {
    /// The stored braids, the built-in one, and those of them that are shortest over the integers, as such.
    stored: Vec<Rc<Known>>,
    effort: Effort,
    /// The shortest braids of each kind that has been asked for.
    shortest: HashMap<Kind, Vec<Rc<Known>>>,
}

impl Deriver {
    /// Starts from these braids, and from σ₁σ₃⁻¹.
    pub fn new(braids: Vec<Known>, effort: Effort) -> Self {
        // B₄ acts on (2,2) through B₃, where σ₁ and σ₃ are one.
        let built_in = Known {
            kind: Kind::new(4, Modulus::INTEGERS, &KernelOf::Cells(Partition::two_row(4).skip(1).collect())),
            braid: Braid::freely_reduced(4, [1, -3]),
            summit_length: 2,
            id: OnceCell::new(),
            made: None,
        };
        let mut stored: Vec<_> = braids.into_iter().chain([built_in]).map(Rc::new).collect();
        let (mut modular, mut integral): (Vec<_>, Vec<_>) =
            stored.iter().cloned().partition(|known| known.kind.modulus != Modulus::INTEGERS);
        modular.sort_by_key(|known| (known.summit_length, known.braid.word().len()));
        for parent in modular {
            let goal = parent.kind.over_integers();
            let is_as_good =
                |known: &Rc<Known>| known.kind.implies(goal) && known.summit_length <= parent.summit_length;
            if !integral.iter().any(is_as_good)
                && let Some(made) = over_integers(parent, goal, effort)
            {
                integral.push(made.clone());
                stored.push(made);
            }
        }
        Self { stored, effort, shortest: HashMap::new() }
    }

    /// What one identity makes of braids of these kinds, once they are lifted, and the small moduli.
    /// A braid that holds over the integers adds that kind.
    pub fn goals(&mut self, kinds: BTreeSet<Kind>) -> Result<BTreeSet<Kind>> {
        let mut lifted = BTreeSet::new();
        for kind in kinds {
            lifted.insert(if self.shortest(kind.in_hecke())?.is_empty() { kind } else { kind.in_hecke() });
        }
        let mut goals = lifted.clone();
        for &kind in &lifted {
            goals.extend(kind.wider());
            goals.extend(lifted.iter().filter_map(|&other| kind.commutator(other)));
            let powers = kind.primes().into_iter().filter_map(|prime| kind.modulus.get().checked_mul(prime));
            goals.extend(powers.filter_map(|modulus| kind.modulo(modulus)));
            goals.extend((2..=SMALL_MODULI).filter_map(|modulus| kind.in_hecke().modulo(modulus)));
        }
        goals.extend(self.stored.iter().filter(|known| known.made.is_some()).map(|known| known.kind));
        goals.retain(|goal| goal.modulus.get() <= MOST_MODULUS);
        Ok(goals)
    }

    /// The shortest braid for `goal`, by any chain of identities. It may be a stored one.
    pub fn reach(&mut self, goal: Kind) -> Result<Option<Rc<Known>>> {
        let Some(best) = self.shortest(goal)?.into_iter().next() else {
            return Ok(None);
        };
        let is_built_in = best.made.is_none() && best.id.get().is_none();
        if best.kind.modulus == goal.modulus && !is_built_in {
            return Ok(Some(best));
        }
        let recipe = Recipe { identity: Identity::Divisor, parents: vec![best], copies: 1, goal };
        Ok(recipe.apply(self.effort)?.map(Rc::new))
    }

    /// What one identity gives for `goal` from just these parents, in this order.
    pub fn step(&self, goal: Kind, identity: Identity, ids: &[i64]) -> Result<Option<Rc<Known>>> {
        if identity == Identity::Integers {
            let parent = self.stored.iter().find(|known| known.id.get().is_some_and(|id| [*id] == ids));
            let parent =
                parent.filter(|known| known.kind.strands == goal.strands && goal == goal.over_integers());
            return Ok(parent.and_then(|parent| over_integers(parent.clone(), goal, self.effort)));
        }
        let given =
            |kind| Vec::from_iter(self.stored_of(kind).into_iter().filter(|known| known.made.is_none()));
        let mut recipes = recipes(goal, |kind| Ok(given(kind)))?;
        let divisor = |parent| Recipe { identity: Identity::Divisor, parents: vec![parent], copies: 1, goal };
        recipes.extend(given(goal).into_iter().map(divisor));
        let wanted = |recipe: &Recipe| {
            recipe.identity == identity && recipe.parents.iter().filter_map(|parent| parent.id.get()).eq(ids)
        };
        let made = recipes.into_iter().find(wanted).map(|recipe| recipe.apply(self.effort)).transpose()?;
        Ok(made.flatten().map(Rc::new))
    }

    fn stored_of(&self, kind: Kind) -> Vec<Rc<Known>> {
        self.stored.iter().filter(|known| known.kind.implies(kind)).cloned().collect()
    }

    /// This ends because a parent has fewer strands, fewer modules or a smaller modulus.
    fn shortest(&mut self, kind: Kind) -> Result<Vec<Rc<Known>>> {
        if let Some(shortest) = self.shortest.get(&kind) {
            return Ok(shortest.clone());
        }
        // One prime that is out of reach saves the work on all the other divisors.
        for prime in kind.primes().into_iter().filter_map(|prime| kind.modulo(prime)) {
            if prime != kind && self.shortest(prime)?.is_empty() {
                return Ok(Vec::new());
            }
        }
        let mut found = self.stored_of(kind);
        let mut recipes = recipes(kind, |kind| self.shortest(kind))?;
        recipes.sort_by_key(Recipe::plain_length);
        for recipe in recipes {
            // Cancellation saves little, so a recipe that starts far behind is not worth its tries.
            let best = found.iter().map(|known| known.summit_length).min();
            if best.is_some_and(|best| recipe.plain_length() > best + best / 4 + 8) {
                break;
            }
            let made = recipe.apply(self.effort)?;
            found.extend(made.filter(|made| best.is_none_or(|best| made.summit_length < best)).map(Rc::new));
        }
        found.sort_by_key(|known| (known.summit_length, known.kind != kind, known.braid.word().len()));
        // A braid that was made and then beaten is not worth a row as a parent.
        let mut rank = 0..;
        found.retain(|known| rank.next() == Some(0) || known.made.is_none());
        found.truncate(PARENTS);
        self.shortest.insert(kind, found.clone());
        Ok(found)
    }
}

/// `parent` as a braid of the kind `goal`, which is over the integers, if it is one.
fn over_integers(parent: Rc<Known>, goal: Kind, effort: Effort) -> Option<Rc<Known>> {
    if holds_over_integers(&parent.braid, &goal.kernel_of()) != Some(true) {
        return None;
    }
    let recipe = Recipe { identity: Identity::Integers, parents: vec![parent], copies: 1, goal };
    recipe.apply(effort).ok()?.map(Rc::new)
}

/// Every way to a braid of kind `goal` in one step, from the braids that `parents` offers for a kind.
fn recipes(goal: Kind, mut parents: impl FnMut(Kind) -> Result<Vec<Rc<Known>>>) -> Result<Vec<Recipe>> {
    let mut recipes = Vec::new();
    let mut singles: Vec<_> = goal.narrower().map(|kind| (Identity::Strand, kind, 1)).into_iter().collect();
    for prime in goal.primes() {
        let rest = goal.modulus.get() / prime;
        let kind = goal.modulo(rest).filter(|_| rest.is_multiple_of(prime));
        singles.extend(kind.map(|kind| (Identity::Power, kind, prime as usize)));
    }
    for (identity, kind, copies) in singles {
        recipes.extend(parents(kind)?.into_iter().map(|x| Recipe {
            identity,
            parents: vec![x],
            copies,
            goal,
        }));
    }
    let lifts = goal.halves().into_iter().map(|(first, second)| (Identity::Lift, first, second));
    let products = goal
        .factorisations()
        .filter_map(|(a, b)| Some((Identity::Combine, goal.modulo(a)?, goal.modulo(b)?)));
    for (identity, first, second) in lifts.chain(products) {
        let (xs, ys) = (parents(first)?, parents(second)?);
        let pairs = xs.iter().flat_map(|x| ys.iter().map(move |y| vec![x.clone(), y.clone()]));
        // A commutator adds nothing to a parent that is of the kind already.
        let pairs = pairs.filter(|pair| !pair.iter().any(|parent| parent.kind.implies(goal)));
        recipes.extend(pairs.map(|parents| Recipe { identity, parents, copies: 2, goal }));
    }
    Ok(recipes)
}
