//! `coordinator derive`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use hecke::claim::{Claim, MOST_STRANDS, modules_or_algebra};
use hecke::derive::{Effort, Identity};
use hecke::{ModuleName, Modulus};
use hecke_coordinator::derive::{Aim, Derived, derive};
use hecke_coordinator::{Listed, Location};

use crate::views::{self, counted};

#[derive(Args)]
#[command(after_help = "With no goal, it applies every identity to the shortest braids that were found or \
imported, and tries each modulus up to 10. It stores a braid that is shorter than those stored for its \
strands and modulus, and the steps on the way to it. A braid that holds over the integers is stored as such.

Examples:
  coordinator derive
  coordinator derive --strands 4 --modulus 6 --tries 5000
  coordinator derive --strands 4 --modulus 4 --identity power --parents 1")]
pub struct Derive {
    /// Aim at this number of strands
    #[arg(short = 'n', long, value_name = "N", requires = "modulus")]
    #[arg(value_parser = value_parser!(u8).range(3..=MOST_STRANDS as i64))]
    strands: Option<u8>,
    /// Aim at this modulus, up to 1000; 0 is the integers
    #[arg(short, long, value_name = "M", requires = "strands")]
    modulus: Option<Modulus>,
    /// Aim at this cell module, such as 3,1 or burau; repeat the flag for more [default: the Hecke algebra]
    #[arg(long, value_name = "PARTITION", requires = "strands")]
    cells: Vec<ModuleName>,
    /// Start from the kernel braids with these ids, and ignore the others
    #[arg(long, value_name = "ID,...", value_delimiter = ',', visible_alias = "parent")]
    parents: Vec<i64>,
    /// Take just this step, with --parents as its x and y
    #[arg(long, requires = "strands")]
    identity: Option<IdentityFlag>,
    /// The number of conjugates to try for each commutator, up to 1000000
    #[arg(long, value_name = "N", default_value_t = Effort::DEFAULT.tries)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    tries: u32,
    /// Chooses the conjugates
    #[arg(long, value_name = "S", default_value_t = Effort::DEFAULT.seed)]
    seed: u64,
    /// Print the new braids, and the goal's, as `kernels --format json` does
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum IdentityFlag {
    /// x trivial in some modules and y in the others: their commutator is trivial in all
    Lift,
    /// x trivial mod a and y mod b: their commutator is trivial mod ab
    Combine,
    /// x trivial mod m, and a prime p that divides m: xᵖ is trivial mod mp
    Power,
    /// A kernel braid stays one with a strand added
    Strand,
    /// A kernel braid mod m is one mod each divisor of m
    Divisor,
    /// A kernel braid mod m that turns out to be one over the integers
    Integers,
}

impl Derive {
    pub async fn execute(self, location: Location) -> Result<()> {
        let cells = ModuleName::partitions(&self.cells, self.strands.map_or(0, usize::from))?;
        let claim = self.modulus.map(|modulus| Claim::new(modulus, &modules_or_algebra(&cells)));
        let aim = Aim {
            goal: self.strands.map(usize::from).zip(claim),
            identity: self.identity.map(|identity| match identity {
                IdentityFlag::Lift => Identity::Lift,
                IdentityFlag::Combine => Identity::Combine,
                IdentityFlag::Power => Identity::Power,
                IdentityFlag::Strand => Identity::Strand,
                IdentityFlag::Divisor => Identity::Divisor,
                IdentityFlag::Integers => Identity::Integers,
            }),
            parents: self.parents,
            effort: Effort { tries: self.tries, seed: self.seed },
        };
        let Derived { braids, new: count } = derive(&location, &aim).await?;

        let mut out = BufWriter::new(io::stdout().lock());
        if self.json {
            views::kernels::write_json(&mut out, &Listed::all(braids))?;
        } else {
            braids.iter().try_for_each(|braid| views::kernels::write_summary(&mut out, braid))?;
        }
        out.flush()?;
        Ok(match count {
            0 => writeln!(
                io::stderr(),
                "Nothing new: the identities gave nothing shorter than what is stored."
            ),
            _ => writeln!(io::stderr(), "Verified and stored {}.", counted(count, "new kernel braid")),
        }?)
    }
}
