//! `hecke path`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use hecke::claim::Question;
use hecke::output::Path;
use hecke::{ModuleName, Modulus};

use crate::arguments::{InputFlags, Resources};
use crate::batch::Input;
use crate::print;

/// Print the projlength of each prefix of a braid's normal form, as a search sees it
#[derive(Args)]
#[command(after_help = "For the left normal form Δ^k s1 ... sr, the prefix of length j is Δ^k s1 ... sj.

Examples:
  hecke path '1 -2 3 1 -2' -m 5 --cells 3,1
  coordinator kernels --id 1 --format json | hecke path")]
pub struct Command {
    /// Work modulo M; 0 is the integers [default: the row's, or 0]
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Use this cell module, such as 3,1 or burau; repeat the flag for more [default: all with two rows]
    #[arg(long, value_name = "PARTITION", alias = "cell")]
    cells: Vec<ModuleName>,
    /// Let --modulus replace the one that a row states
    #[arg(long = "override")]
    overrides: bool,
    /// A table, or an object on one line, for each braid
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Command {
    pub fn run(&self) -> Result<bool> {
        let question = Question { modulus: self.modulus, overrides: self.overrides, ..Question::default() };
        Input::read(&self.input, false)?.answer(&self.resources, "", |task| {
            let path =
                Path::of(task.braid()?, question.modulus(&task.record.stated)?, &self.cells, task.memory)?;
            Ok(match self.format {
                Format::Text => print::paragraph(task.record, &path.lines()),
                Format::Json => print::json(task.record, path.json()),
            }
            .into())
        })
    }
}
