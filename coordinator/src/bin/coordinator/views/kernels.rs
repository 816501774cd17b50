//! Kernel braids as text and as JSON.

use std::io::{self, Write};

use serde::Serialize;

use hecke::Modulus;
use hecke::output::{group, place};
use hecke_coordinator::model::{KernelBraid, Unverified};
use hecke_coordinator::text::{label, shown};

/// What a braid is and where it came from, without its word.
pub fn write_summary(out: &mut impl Write, braid: &KernelBraid) -> io::Result<()> {
    writeln!(
        out,
        "#{} {}, trivial in {}: summit length {}, canonical length {}, {} crossings",
        braid.id,
        group(braid.strands, braid.modulus),
        place(&braid.kernel_of),
        braid.summit_length,
        braid.canonical_length,
        braid.word.len()
    )?;
    if braid.modulus != Modulus::INTEGERS && braid.over_integers() == Some(true) {
        writeln!(out, "  also a kernel braid over Z")?;
    }
    match (&braid.search, &braid.worker) {
        (Some(search), Some(worker)) => {
            writeln!(out, "  found by {} on {} at {}", shown(search), shown(worker), braid.found_at)
        }
        _ => writeln!(
            out,
            "  {}, {}",
            label(braid.origin),
            shown(braid.provenance.note.as_deref().unwrap_or_default())
        ),
    }
}

pub fn write_text(out: &mut impl Write, braid: &KernelBraid) -> io::Result<()> {
    write_summary(out, braid)?;
    write_word(out, &braid.word)
}

pub fn write_unverified(out: &mut impl Write, candidate: &Unverified) -> io::Result<()> {
    let Unverified { search, strands, modulus, length, tried, worker, met_at, word } = candidate;
    let verdict = if *tried { "it gave no kernel braid" } else { "it will be tried when its round ends" };
    writeln!(out, "{}, score 0 at length {length}: {verdict}", group(*strands, *modulus))?;
    writeln!(out, "  met by {} on {} at {}", shown(search), shown(worker), shown(met_at))?;
    write_word(out, word)
}

fn write_word(out: &mut impl Write, word: &[i32]) -> io::Result<()> {
    writeln!(out, "  {}", word.iter().map(i32::to_string).collect::<Vec<_>>().join(" "))
}

/// An array with a braid on each line.
pub fn write_json(out: &mut impl Write, braids: &[impl Serialize]) -> io::Result<()> {
    write!(out, "[")?;
    for (index, braid) in braids.iter().enumerate() {
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, serde_json::to_string(braid)?)?;
    }
    writeln!(out, "{}]", if braids.is_empty() { "" } else { "\n" })
}
