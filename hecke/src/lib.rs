//! Braids, their Garside normal forms, and their images in the Hecke algebra.
//!
//! The interface is what these pages show. Hidden items serve the three commands, and may change.
//! The default feature, `command`, builds the `hecke` command. The library is the same without it.
//!
//! # Conventions
//!
//! - A braid word is read from left to right, and generators act on the right. The generator σᵢ is
//!   the integer `i`, from 1, and its inverse is `-i`.
//! - The Hecke relation is (T − 1)(T + t) = 0, with t = q². Every projlength is a span of degrees in q.
//! - The normal form is the left one, Δᵏ·s₁⋯sᵣ, as in Sage, GAP and Magma.
//!
//! ```
//! use hecke::{Braid, KernelOf, Modulus};
//!
//! // σ₁σ₃⁻¹ is trivial in the cell module (2,2) of B₄, but not in the whole algebra.
//! let braid = Braid::new(4, vec![1, -3])?;
//! assert_eq!(braid.normal_form().canonical_length(), 2);
//! assert!(KernelOf::Cells(vec!["2,2".parse()?]).contains(&braid, Modulus::INTEGERS)?);
//! assert!(!KernelOf::Hecke.contains(&braid, Modulus::INTEGERS)?);
//! # Ok::<(), hecke::Error>(())
//! ```

mod algebra;
mod alphabet;
mod braid;
mod cell;
#[doc(hidden)]
pub mod claim;
#[doc(hidden)]
pub mod conjugacy;
#[doc(hidden)]
pub mod derive;
mod diagram;
mod error;
mod field;
mod homfly;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod interrupt;
mod kernel;
#[doc(hidden)]
pub mod knot;
mod laurent;
mod link;
mod matrix;
mod normal_form;
#[doc(hidden)]
pub mod output;
mod parse;
mod partition;
mod permutation;
mod ring;
#[doc(hidden)]
pub mod runtime;
mod strands;

pub use algebra::HeckeElement;
pub use alphabet::{Alphabet, Letter};
pub use braid::Braid;
pub use cell::CellModule;
#[doc(hidden)]
pub use cell::Cup;
pub use conjugacy::Undecided;
pub use diagram::Diagram;
pub use error::Error;
pub use homfly::Homfly;
#[doc(hidden)]
pub use homfly::{Job, Request, Source};
pub use kernel::KernelOf;
pub use laurent::Laurent;
#[doc(hidden)]
pub use link::Code;
pub use link::Link;
pub use matrix::CellMatrix;
pub use normal_form::NormalForm;
pub use num_bigint::BigInt;
pub use parse::{IndexBase, ParseError, ParseOptions};
pub use partition::{ModuleName, Partition};
pub use permutation::Permutation;
pub use ring::{Integers, Modulus, Residues, Ring};
