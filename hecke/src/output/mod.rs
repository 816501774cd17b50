//! Mathematics as people and other programs read it.

mod arithmetic;
mod image;
pub mod latex;
mod path;
mod polynomial;
mod style;
mod word;

pub use self::image::Image;
pub use self::path::Path;
pub use self::polynomial::{Polynomial, Term, Variables};
pub use self::style::{Style, sum};
pub use self::word::{Dialect, latex_powers};
use crate::{KernelOf, Modulus};

/// Signed generators as the parser reads them back.
pub fn word(generators: &[i32]) -> String {
    format!("[{}]", generators.iter().map(i32::to_string).collect::<Vec<_>>().join(","))
}

/// Such as `B4 mod 5`, or `B4 over Z`.
pub fn group(strands: usize, modulus: Modulus) -> String {
    if modulus == Modulus::INTEGERS {
        format!("B{strands} over Z")
    } else {
        format!("B{strands} mod {modulus}")
    }
}

/// Where a braid is trivial, as in `the Hecke algebra` or `(3,1)`.
pub fn place(kernel_of: &KernelOf) -> String {
    match kernel_of {
        KernelOf::Hecke => "the Hecke algebra".into(),
        cells => cells.to_string(),
    }
}

/// Whether a character is a control code, or one of Unicode's that end a line or turn the text around it.
pub fn steers_text(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A cell of CSV, with an apostrophe before what a spreadsheet would run as a formula.
pub fn spreadsheet_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}
