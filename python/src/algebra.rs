//! Arithmetic with polynomials and images. Python holds their terms, so that they can be pickled.

use anyhow::{Context, Result};
use hecke::output::Image;
use hecke::{CellMatrix, HeckeElement, Integers, Laurent, Modulus, Partition, Ring};
use pyo3::prelude::*;

use crate::errors::{bad_input, exception};
use crate::mathematics::{Terms, forms, modulus, read_polynomial, terms};
use crate::subject::Subject;
use crate::task::Task;

/// No operand may have a greater power, so that no result overflows.
const MOST_POWER: u64 = 1 << 50;

/// Powers and the digits of their coefficients.
type Entry = Vec<(i64, String)>;

/// An image: its entries row by row, or its coefficients in t with a word for each.
#[derive(FromPyObject)]
pub struct Operand(Vec<Entry>, Option<Vec<Vec<i32>>>);

/// Where an image is: its strands, its modulus, and its cell module if it is a matrix in q.
#[derive(FromPyObject)]
pub struct Space(usize, String, Option<[usize; 2]>);

impl Operand {
    fn polynomials<R: Ring>(&self, ring: R) -> Result<Vec<Laurent<R>>> {
        let term = |(power, digits): &(i64, String)| Ok((*power, digits.parse()?));
        let read =
            |entry: &Entry| Ok(Laurent::new(ring, entry.iter().map(term).collect::<Result<Vec<_>>>()?));
        self.0.iter().map(read).collect()
    }

    fn matrix<R: Ring>(&self, ring: R) -> Result<CellMatrix<R>> {
        CellMatrix::from_entries(self.polynomials(ring)?).context("the matrix is not square")
    }

    fn element<R: Ring>(&self, strands: usize, ring: R) -> Result<HeckeElement<R>> {
        let terms = self.1.iter().flatten().cloned().zip(self.polynomials(ring)?);
        Ok(HeckeElement::from_terms(strands, ring, terms.collect())?)
    }
}

/// Refuses a result of so many entries, each a product of so many of the operands' entries, that may not fit.
fn afford(operands: &[&Operand], entries: f64, factors: f64, memory: u64) -> Result<()> {
    let terms = || operands.iter().flat_map(|operand| operand.0.iter().flatten());
    let powers = || terms().map(|term| term.0);
    let span = powers().max().zip(powers().min()).map_or(0, |(highest, lowest)| highest.abs_diff(lowest));
    anyhow::ensure!(powers().all(|power| power.unsigned_abs() <= MOST_POWER), "a power is too large");
    let digits = terms().map(|term| term.1.len()).max().unwrap_or(0) as f64;
    Ok(hecke::Error::check_memory(
        entries * (factors * span as f64 + 1.0) * (64.0 + factors * digits),
        memory,
    )?)
}

/// As JSON, as text and as LaTeX.
#[pyfunction]
pub fn burau(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    modulus: &str,
    memory: u64,
) -> PyResult<(String, String, String)> {
    let (braid, modulus) = (subject.braid()?, self::modulus(modulus)?);
    task.compute(py, || Ok(forms(&Image::burau(braid, modulus, memory)?)))
}

/// The product or else the sum, as JSON, as text and as LaTeX.
#[pyfunction]
pub fn combine_images(
    py: Python<'_>,
    task: &Task,
    space: Space,
    operands: (Operand, Operand),
    multiply: bool,
    memory: u64,
) -> PyResult<(String, String, String)> {
    fn over<R: Ring>(
        ring: R,
        modulus: Modulus,
        space: &Space,
        [a, b]: [&Operand; 2],
        multiply: bool,
    ) -> Result<Image> {
        if a.1.is_some() {
            let (a, b) = (a.element(space.0, ring)?, b.element(space.0, ring)?);
            return Ok(Image::of_element(&if multiply { &a * &b } else { &a + &b }, modulus));
        }
        let (a, b, cells) = (a.matrix(ring)?, b.matrix(ring)?, space.2.map(Partition::try_from).transpose()?);
        Ok(Image::of_matrix(&if multiply { &a * &b } else { &a + &b }, modulus, cells))
    }
    let (modulus, operands) = (modulus(&space.1)?, [&operands.0, &operands.1]);
    task.compute(py, || {
        let basis = (1..=space.0).map(|i| i as f64).product();
        let entries = if operands[0].1.is_some() { basis } else { operands[0].0.len() as f64 };
        afford(&operands, entries, 2.0, memory)?;
        Ok(forms(&match modulus.residues() {
            Some(residues) => over(residues, modulus, &space, operands, multiply)?,
            None => over(Integers, modulus, &space, operands, multiply)?,
        }))
    })
}

/// Polynomials in the matrix's variable, as the coefficients of a second variable.
fn terms_in_x<R: Ring>(coefficients: &[Laurent<R>]) -> Terms {
    let each = (0..).zip(coefficients);
    each.flat_map(|(second, entry)| entry.terms().map(move |(power, c)| (2 * power, second, c.to_string())))
        .collect()
}

#[pyfunction]
pub fn trace(matrix: Operand, modulus: &str) -> PyResult<Terms> {
    Ok(match self::modulus(modulus)?.residues() {
        Some(residues) => terms_in_x(&[matrix.matrix(residues).map_err(exception)?.trace()]),
        None => terms_in_x(&[matrix.matrix(Integers).map_err(exception)?.trace()]),
    })
}

#[pyfunction]
pub fn charpoly(py: Python<'_>, task: &Task, matrix: Operand, modulus: &str, memory: u64) -> PyResult<Terms> {
    let (modulus, dimension) = (self::modulus(modulus)?, matrix.0.len().isqrt() as f64);
    task.compute(py, || {
        afford(&[&matrix], 4.0 * dimension, dimension, memory)?;
        Ok(match modulus.residues() {
            Some(residues) => terms_in_x(&matrix.matrix(residues)?.charpoly()),
            None => terms_in_x(&matrix.matrix(Integers)?.charpoly()),
        })
    })
}

/// The product or else the sum. Each polynomial is its terms, and the power of q − q⁻¹ below them.
#[pyfunction]
pub fn combine_polynomials(
    py: Python<'_>,
    task: &Task,
    variables: Vec<String>,
    modulus: &str,
    a: (Terms, usize),
    b: (Terms, usize),
    multiply: bool,
) -> PyResult<(Terms, usize)> {
    if a.0.iter().chain(&b.0).any(|term| term.0.unsigned_abs().max(term.1.unsigned_abs()) > MOST_POWER) {
        return Err(bad_input("a power is too large"));
    }
    let (a, b) = (read_polynomial(&variables, a.0, a.1)?, read_polynomial(&variables, b.0, b.1)?);
    let modulus = self::modulus(modulus)?;
    task.compute(py, || {
        let result = if multiply { a.times(&b, modulus) } else { a.plus(&b, modulus) };
        Ok((terms(&result), result.poles))
    })
}

#[pyfunction]
pub fn braid_index_bound(variables: Vec<String>, terms: Terms) -> PyResult<Option<u64>> {
    Ok(read_polynomial(&variables, terms, 0)?.morton_franks_williams())
}
