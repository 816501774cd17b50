//! The list of commands, and reading the command line.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::arguments::MINUS;
use crate::{draw, homfly, image, knot, normal_form, path, verify, word};

const HELP: &str = r"Examples:
  hecke homfly '1 -2 1 -2'
  hecke homfly --file knots.csv --format json
  hecke normal-form aBaB
  coordinator kernels --format json | hecke verify

Braids (each of these closes to the figure-eight knot):
  1 -2 1 -2    [1,-2,1,-2]    BR[3,{1,-2,1,-2}]    aBaB    W(3,2)
  (\sigma_1\sigma_2^{-1})^2    σ₁σ₂⁻¹σ₁σ₂⁻¹    (s0*s1^-1)^2
  B([1,-2,1,-2])    (B.1*B.2^-1)^2    < 1 -2 1 -2 >
  T(p,q) is a torus braid, and \Delta the half twist.
  A braid has at most 64 strands, 1000000 crossings, and brackets 64 deep.

Diagrams, for homfly (see --notation for bare lists):
  PD[X[1,5,2,4],X[3,1,4,6],X[5,3,6,2]]    DT[4,6,2]    Gauss[1,-2,3,-1,2,-3]

To search for kernel braids, see `coordinator run --help`.

Exit status:
  0  success
  1  a failure, a bad braid or row, or a false claim
  2  a mistake in the command line

HECKE_BACKEND=avx512, avx2 or portable chooses the vector instructions.";

pub const SEARCH: &str = "the search for kernel braids is the command `coordinator run`, as in `coordinator run \
--strands 4 --modulus 2`; `coordinator run --help` lists its flags";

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
    Path(path::Command),
    Verify(verify::Command),
    Word(word::Command),
    Knot(knot::Command),
    Draw(draw::Command),
    // People look for the search here.
    #[command(hide = true, disable_help_flag = true, about = SEARCH)]
    Search {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true, hide = true)]
        arguments: Vec<OsString>,
    },
    /// Print a script that completes hecke's commands and flags in a shell
    #[command(after_help = "Examples:
  source <(hecke completions bash)
  hecke completions fish > ~/.config/fish/completions/hecke.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The arguments, with a true minus sign at the start of a braid such as `-1 2`, which the braid
/// parser reads and clap does not take for a flag. clap's own remedy would swallow the flags after it.
pub fn with_minus_signs_kept(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut kept: Vec<OsString> = Vec::new();
    for argument in arguments {
        let text = argument.to_str().unwrap_or_default();
        let is_input = |rest: &&str| {
            rest.starts_with(|c: char| c.is_ascii_digit()) || hecke::input::is_plainly_a_link(text)
        };
        let Some(rest) = text.strip_prefix('-').filter(is_input) else {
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
