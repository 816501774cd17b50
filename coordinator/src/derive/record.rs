//! What is stored about how a braid was derived.

use std::rc::Rc;

use hecke::KernelOf;
use hecke::derive::{Effort, Identity, Kind, Known, Recipe};

use crate::text::label;

/// The step, in words.
pub fn note(recipe: &Recipe) -> String {
    let name = |parent: &Rc<Known>| parent.id.get().map_or("σ₁σ₃⁻¹".into(), |id| format!("#{id}"));
    let names = recipe.parents.iter().map(name).collect::<Vec<_>>().join(" and ");
    let how = match recipe.identity {
        Identity::Lift => {
            format!("the commutator of conjugates of {names}, which are trivial in different modules")
        }
        Identity::Combine => {
            format!("the commutator of conjugates of {names}, which multiplies their moduli")
        }
        Identity::Power => format!("{names} to the power {}", recipe.copies),
        Identity::Strand => format!("{names} with a strand added, which is nothing new"),
        Identity::Divisor => format!("{names} for a divisor of its modulus, which is nothing new"),
        Identity::Integers => format!("{names}, which is a kernel braid over the integers too"),
    };
    format!("{}: {how}", label(recipe.identity))
}

/// A command that takes the step again.
pub fn command(recipe: &Recipe, parents: &[i64], effort: Effort) -> String {
    let Kind { strands, modulus, .. } = recipe.goal;
    let mut command = format!("coordinator derive --strands {strands} --modulus {modulus}");
    if let KernelOf::Cells(cells) = recipe.goal.kernel_of() {
        command.extend(cells.iter().map(|cell| format!(" --cells {cell}")));
    }
    command += &format!(" --identity {}", label(recipe.identity));
    if !parents.is_empty() {
        command +=
            &format!(" --parents {}", parents.iter().map(i64::to_string).collect::<Vec<_>>().join(","));
    }
    if recipe.parents.len() > 1 {
        command += &format!(" --tries {} --seed {}", effort.tries, effort.seed);
    }
    command
}
