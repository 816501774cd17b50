//! `hecke verify`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use hecke::claim::{Question, Verdict};
use hecke::{ModuleName, Modulus};

use crate::arguments::{InputFlags, Resources};
use crate::batch::{Answer, Input, Task};
use crate::print;

/// Check that a braid is a kernel braid, and say in which modules it is trivial
#[derive(Args)]
#[command(
    after_help = "The claim is that the braid is not trivial, and that its image is: in the row's kernel_of, \
or in --cells, or else in the whole Hecke algebra. A row's canonical_length and summit_length are checked too. \
The exit status is 1 if any claim is false. If a false claim becomes true for Δ^-k b^p, with p up to 12, that is said too.

Examples:
  hecke verify '1 -3' --cells 2,2
  hecke verify --file words.txt --strands 4 --modulus 2
  coordinator kernels --format json | hecke verify
  coordinator kernels --format json | hecke verify --modulus 0 --override"
)]
pub struct Command {
    /// Work modulo M; 0 is the integers [default: the row's, or 0]
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Claim only this cell module, such as 3,1 or burau; repeat the flag for more
    #[arg(long, value_name = "PARTITION", alias = "cell")]
    cells: Vec<ModuleName>,
    /// Claim the whole Hecke algebra [default: the row's kernel_of, or this]
    #[arg(long, conflicts_with = "cells")]
    hecke: bool,
    /// Let --modulus, --cells and --hecke replace what a row states
    #[arg(long = "override")]
    overrides: bool,
    /// A line of text, or an object, for each braid
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Command {
    pub fn run(&self) -> Result<bool> {
        let input = Input::read(&self.input, true)?;
        input.answer(&self.resources, "", |task| self.answer(task, input.is_file()))
    }

    fn answer(&self, task: &Task, is_row: bool) -> Result<Answer> {
        let Self { modulus, ref cells, hecke, overrides, .. } = *self;
        let (record, braid) = (task.record, task.braid()?);
        let claim = Question { modulus, cells, hecke, overrides }.claim(&record.stated, braid.strands())?;
        let verdict = Verdict::on(braid, &claim, task.memory)?;
        let text = if self.format == Format::Json {
            print::json(record, verdict.json())
        } else {
            let line = if is_row { format!(" (line {})", record.line) } else { String::new() };
            print::named(record, verdict.text() + &line)
        };
        Ok(Answer { text, holds: verdict.holds() })
    }
}
