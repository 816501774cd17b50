//! Kernel braids for other people and other programs: choosing them, and the formats.

pub mod csv;
pub mod latex;
pub mod script;
mod selection;

pub use selection::{Listed, Selection};
