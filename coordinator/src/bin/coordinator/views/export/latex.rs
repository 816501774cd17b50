//! A LaTeX document: one table, and each braid's word. None of the users' text goes into it.

use std::io::{self, Write};

use hecke::output::latex_powers;
use hecke::{KernelOf, Modulus};

use hecke_coordinator::Listed;
use hecke_coordinator::text::label;

const POWERS_A_LINE: usize = 14;

const START: &str = r"\documentclass{article}
\usepackage{amsmath,amssymb,longtable}
\usepackage[margin=25mm]{geometry}
\allowdisplaybreaks
\begin{document}
";

const TABLE: &str = r"\begin{longtable}{lrllrrl}
Braid & Strands & Ring & Trivial in & Summit length & Crossings & Origin \\
\hline
\endhead";

/// The statements of exhaustive searches come first.
pub fn write(out: &mut impl Write, statements: &[String], listed: &[Listed]) -> io::Result<()> {
    writeln!(out, "{START}")?;
    statements.iter().try_for_each(|statement| writeln!(out, "{statement}\n"))?;
    writeln!(out, "{TABLE}")?;
    for Listed { braid, over_integers, has_strands_added, .. } in listed {
        let quotient =
            if braid.modulus == Modulus::INTEGERS { String::new() } else { format!("/{}", braid.modulus) };
        let place = match &braid.kernel_of {
            KernelOf::Hecke => format!("H_{{{}}}", braid.strands),
            cells => cells.to_string().replace('+', r" \oplus "),
        };
        let holds_over_integers = braid.modulus != Modulus::INTEGERS && *over_integers == Some(true);
        let also = if holds_over_integers { r", and $\mathbb{Z}$" } else { "" };
        let note = if *has_strands_added { ", with strands added" } else { "" };
        writeln!(
            out,
            r"$\beta_{{{}}}$ & {} & $\mathbb{{Z}}{quotient}${also} & ${place}$ & {} & {} & {}{note} \\",
            braid.id,
            braid.strands,
            braid.summit_length,
            braid.word.len(),
            label(braid.origin)
        )?;
    }
    writeln!(out, r"\end{{longtable}}")?;
    for Listed { braid, .. } in listed {
        let powers = latex_powers(&braid.word);
        let lines: Vec<String> = powers.chunks(POWERS_A_LINE).map(<[String]>::concat).collect();
        let word = lines.join(" \\\\\n& ");
        writeln!(out, "\n\\begin{{align*}}\n\\beta_{{{}}} = {{}}\n& {word}\n\\end{{align*}}", braid.id)?;
    }
    writeln!(out, "\n\\end{{document}}")
}
