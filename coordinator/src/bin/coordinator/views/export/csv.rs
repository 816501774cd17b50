//! CSV with the columns of the view `kernel_braids`, safe to open in a spreadsheet.

use std::io::{self, Write};

use hecke::output::spreadsheet_text;
use serde_json::to_string as json;

use hecke_coordinator::Listed;
use hecke_coordinator::model::kernel_of_column;
use hecke_coordinator::text::label;

const HEADINGS: &str = "id,search,strands,modulus,kernel_of,word,crossings,canonical_length,summit_length,origin,\
                        found_at,found_at_length,worker,parents,note,command,folded,over_integers";

pub fn write(out: &mut impl Write, listed: &[Listed]) -> io::Result<()> {
    // Quotes keep a cell whole in a spreadsheet that splits at semicolons too.
    let mut table =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    for Listed { braid, folded, over_integers, .. } in listed {
        let provenance = &braid.provenance;
        table.write_record([
            braid.id.to_string(),
            text(&braid.search),
            braid.strands.to_string(),
            braid.modulus.to_string(),
            kernel_of_column(&braid.kernel_of)?,
            json(&braid.word)?,
            braid.word.len().to_string(),
            braid.canonical_length.to_string(),
            braid.summit_length.to_string(),
            label(braid.origin),
            braid.found_at.clone(),
            braid.search.as_ref().map(|_| provenance.path.len().to_string()).unwrap_or_default(),
            text(&braid.worker),
            json(&provenance.parents)?,
            text(&provenance.note),
            text(&provenance.command),
            folded.as_ref().map(json).transpose()?.unwrap_or_default(),
            over_integers.map(|holds| holds.to_string()).unwrap_or_default(),
        ])?;
    }
    let rows = table.into_inner().map_err(|error| error.into_error())?;
    writeln!(out, "{HEADINGS}")?;
    out.write_all(&rows)
}

fn text(text: &Option<String>) -> String {
    spreadsheet_text(text.as_deref().unwrap_or_default())
}
