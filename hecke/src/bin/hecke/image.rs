//! `hecke image`.

use anyhow::Result;
use clap::Args;
use hecke::claim::Question;
use hecke::output::Image;
use hecke::{ModuleName, Modulus};

use crate::arguments::{Format, InputFlags, Resources};
use crate::batch::Input;
use crate::print;

/// Print a braid's image in the Hecke algebra or in a cell module, with its projlength
#[derive(Args)]
#[command(after_help = "The relation is (T − 1)(T + q²) = 0. T[1,2] is T_w for w = s₁s₂.

Examples:
  hecke image '1 1 2'
  hecke image aBaB --modulus 2 --format json
  hecke image '1 -3' --cells 3,1 --format latex")]
pub struct Command {
    /// Reduce the coefficients modulo M; 0 is the integers [default: the row's, or 0]
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Print the matrix in this cell module, such as 3,1 or burau [default: use the basis T_w]
    #[arg(long, value_name = "PARTITION", alias = "cell")]
    cells: Option<ModuleName>,
    /// Let --modulus replace the one that a row states
    #[arg(long = "override")]
    overrides: bool,
    /// Leave out the augmented projlength, which can cost far more than the image
    #[arg(long)]
    no_augmented: bool,
    /// Text, LaTeX, or an object a line
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: Resources,
}

impl Command {
    pub fn run(&self) -> Result<bool> {
        let question = Question { modulus: self.modulus, overrides: self.overrides, ..Question::default() };
        Input::read(&self.input, false)?.answer(&self.resources, "", |task| {
            let (braid, modulus) = (task.braid()?, question.modulus(&task.record.stated)?);
            let cells = self.cells.map(|name| name.partition(braid.strands())).transpose()?;
            let augmented = !self.no_augmented && self.format != Format::Latex;
            let image = Image::of(braid, modulus, cells, augmented, task.memory)?;
            Ok(match self.format {
                Format::Text => print::paragraph(task.record, &image.lines()),
                Format::Latex => print::named_formula(task.record, image.latex()),
                Format::Json => print::json(task.record, image.json()),
            }
            .into())
        })
    }
}
