//! The command line: the commands, and the flags that they share.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint, value_parser};
use hecke::{Braid, IndexBase, ParseOptions};

use crate::{draw, homfly, image, normal_form, verify};

const HELP: &str = r"Examples:
  hecke homfly '1 -2 1 -2'
  hecke homfly --file knots.csv --format json
  hecke normal-form aBaB
  coordinator kernels --format json | hecke verify

Braids (each of these closes to the figure-eight knot):
  1 -2 1 -2    [1,-2,1,-2]    BR[3,{1,-2,1,-2}]    aBaB    W(3,2)
  (\sigma_1\sigma_2^{-1})^2    σ₁σ₂⁻¹σ₁σ₂⁻¹    (s0*s1^-1)^2
  T(p,q) is a torus braid, and \Delta the half twist.
  A braid has at most 64 strands, 1000000 crossings, and brackets 64 deep.

Exit status:
  0  success
  1  a failure, a bad braid or row, or a false claim
  2  a mistake in the command line

HECKE_BACKEND=avx512, avx2 or portable chooses the vector instructions.";

/// HOMFLY-PT polynomials, Hecke algebra images, normal forms and pictures of braids
#[derive(Parser)]
#[command(name = "hecke", version, propagate_version = true, after_help = HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    Homfly(homfly::Command),
    Image(image::Command),
    NormalForm(normal_form::Command),
    Verify(verify::Command),
    Draw(draw::Command),
    /// Print a script that completes hecke's commands and flags in a shell
    #[command(after_help = "Examples:
  source <(hecke completions bash)
  hecke completions fish > ~/.config/fish/completions/hecke.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Where the braids come from, and how to read them.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Source {
    /// The braid, in quotes; see `hecke --help` for the notations [default: read standard input]
    #[arg(value_name = "BRAID", conflicts_with_all = ["file", "column"])]
    words: Vec<String>,
    /// Read a braid a line, CSV, TSV or JSON from this file; - is standard input
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The heading of the table's column of braids [default: word, braid or braid notation]
    #[arg(long, value_name = "HEADING")]
    pub column: Option<String>,
    /// The number of strands [default: the least that fits]
    #[arg(short = 'n', long, value_name = "N", value_parser = value_parser!(u8).range(1..=Braid::MAX_STRANDS as i64))]
    strands: Option<u8>,
    /// The first index in s1*s2 or σ1σ2: 0 as in Sage, or 1. Signed integers always count from 1
    #[arg(long, value_name = "0|1", value_parser = value_parser!(u8).range(0..=1))]
    index_base: Option<u8>,
}

impl Source {
    pub fn parse_options(&self) -> ParseOptions {
        let base = |base| if base == 0 { IndexBase::Zero } else { IndexBase::One };
        ParseOptions { strands: self.strands.map(usize::from), index_base: self.index_base.map(base) }
    }

    /// The braid on the command line. Integers need no quotes.
    pub fn argument(&self) -> Option<String> {
        if self.words.len() > 1 {
            let integer = |word: &String| word.replace(MINUS, "-").parse::<i64>().ok();
            let Some(integers) = self.words.iter().map(integer).collect::<Option<Vec<_>>>() else {
                usage("give one braid, in quotes; for several, use --file or standard input");
            };
            if integers[1..].iter().all(|generator| generator.saturating_abs() < integers[0]) {
                usage("put the braid in quotes: a shell turns {3,{1,2}} into 3 1 2, so this is ambiguous");
            }
        }
        (!self.words.is_empty()).then(|| self.words.join(" "))
    }
}

/// What a command may use.
#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "T", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Refuse a job that is estimated to need more, as in 500MB or 4GB [default: the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub max_memory: Option<u64>,
    /// Show no progress bar
    #[arg(short, long)]
    pub quiet: bool,
}

/// The formats of the commands that print mathematics.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Latex,
    Json,
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let (prefix, base) =
        unit.strip_suffix("IB").map_or((unit.trim_end_matches('B'), 1000f64), |p| (p, 1024.0));
    let power = ["K", "M", "G", "T"].iter().position(|known| *known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * base.powi(power as i32 + 1)) as u64),
        _ => Err("write a size with its unit, such as 500MB or 4GB"),
    }
}

/// Ends the process as clap does for a mistake in the command line.
pub fn usage(message: impl Display) -> ! {
    Arguments::command().error(ErrorKind::InvalidValue, message).exit()
}

const MINUS: &str = "−";

/// The arguments, with a true minus sign at the start of a braid such as `-1 2`, which the braid
/// parser reads and clap does not take for a flag. clap's own remedy would swallow the flags after it.
pub fn with_minus_signs_kept(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut kept: Vec<OsString> = Vec::new();
    for argument in arguments {
        let after_sign = argument.to_str().and_then(|text| text.strip_prefix('-'));
        let Some(rest) = after_sign.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) else {
            kept.push(argument);
            continue;
        };
        match kept.last_mut() {
            Some(flag) if flag.to_str().is_some_and(takes_value) => flag.push(format!("=-{rest}")),
            _ => kept.push(format!("{MINUS}{rest}").into()),
        }
    }
    kept
}

fn takes_value(flag: &str) -> bool {
    let spells = |argument: &clap::Arg| {
        argument.get_long().is_some_and(|long| flag == format!("--{long}"))
            || argument.get_short().is_some_and(|short| flag == format!("-{short}"))
    };
    let is_known = |root: clap::Command| {
        let mut arguments = root.get_subcommands().flat_map(clap::Command::get_arguments);
        arguments.any(|argument| spells(argument) && argument.get_action().takes_values())
    };
    flag.starts_with('-') && is_known(Arguments::command())
}
