//! `coordinator derive`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::{Args, value_parser};
use hecke::{Modulus, Partition};

use crate::derive::{self, Aim, Effort, Identity, Kind};
use crate::model::Filter;
use crate::store::{Location, Store, explain};
use crate::verify::{self, MOST_STRANDS};
use crate::views::{self, counted};

#[derive(Args)]
#[command(after_help = "With no goal, it applies every identity to the shortest braids that were found or \
imported, and tries each modulus up to 10. It stores a braid that is shorter than those stored for its \
strands and modulus, and the steps on the way to it.

Examples:
  coordinator derive
  coordinator derive --strands 4 --modulus 6 --tries 5000
  coordinator derive --strands 4 --modulus 4 --identity power --parents 1")]
pub struct Derive {
    /// Aim at this number of strands
    #[arg(long, value_name = "N", requires = "modulus")]
    #[arg(value_parser = value_parser!(u8).range(3..=MOST_STRANDS as i64))]
    strands: Option<u8>,
    /// Aim at this modulus, up to 1000; 0 is the integers
    #[arg(long, value_name = "M", requires = "strands")]
    modulus: Option<Modulus>,
    /// Aim at this cell module, such as 3,1; repeat the flag for more [default: the Hecke algebra]
    #[arg(long, value_name = "PARTITION", requires = "strands")]
    cells: Vec<Partition>,
    /// Start from the kernel braids with these ids, and ignore the others
    #[arg(long, value_name = "ID,...", value_delimiter = ',', visible_alias = "parent")]
    parents: Vec<i64>,
    /// Take just this step, with --parents as its x and y
    #[arg(long, requires = "strands")]
    identity: Option<Identity>,
    #[command(flatten)]
    effort: Effort,
    /// Print the new braids, and the goal's, as `kernels --format json` does
    #[arg(long)]
    json: bool,
}

impl Derive {
    pub async fn execute(self, location: Location) -> Result<()> {
        let mut goal = None;
        if let Some((strands, modulus)) = self.strands.map(usize::from).zip(self.modulus) {
            let claim = verify::claim_of(&self.cells);
            verify::check_claim(strands, &claim)?;
            goal = Some(Kind::new(strands, modulus, &claim));
        }
        let aim = Aim { goal, identity: self.identity, parents: self.parents, effort: self.effort };
        let mut store = Store::open(&location).await?;
        let derived = derive::derive(&mut store, &aim).await.map_err(explain)?;
        let count = derived.new.len();
        let ids = [derived.new, if goal.is_some() { derived.shortest } else { Vec::new() }].concat();
        let braids = if ids.is_empty() {
            Vec::new()
        } else {
            store.kernels(&Filter { ids, ..Filter::default() }).await?
        };
        store.close().await;

        let mut out = BufWriter::new(io::stdout().lock());
        if self.json {
            views::kernels::write_json(&mut out, &braids)?;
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
