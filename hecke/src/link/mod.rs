//! Oriented link diagrams, and the codes that people hold them in.
//!
//! `pd`, `dt` and `gauss` each read one code into a `diagram`, which is checked to lie in the plane, and
//! `code` lists them. `simplify` cuts a diagram into summands, and `vogel` makes a braid of it.

mod code;
mod diagram;
mod dt;
mod fault;
mod gauss;
mod pd;
mod signed;
mod signs;
mod simplify;
mod text;
mod vogel;
mod walks;

pub use self::code::Code;
pub(crate) use self::diagram::Dart;
pub use self::diagram::Link;
pub(crate) use self::text::peeled;
