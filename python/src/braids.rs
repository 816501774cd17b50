//! Operations on braids. A braid comes back as its strands and its word.

use hecke::Braid;
use hecke::claim::Question;
use hecke::input::Stated;
use hecke::output::Path;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::mathematics::{module_name, modulus};
use crate::subject::Subject;
use crate::task::Task;

type Parts = (usize, Vec<i32>);

fn parts(braid: Braid) -> Parts {
    (braid.strands(), braid.word().to_vec())
}

#[pyfunction]
pub fn permutation(subject: &Subject) -> PyResult<Vec<usize>> {
    Ok(subject.braid()?.permutation())
}

#[pyfunction]
pub fn exponent_sum(subject: &Subject) -> PyResult<i64> {
    Ok(subject.braid()?.exponent_sum())
}

#[pyfunction]
pub fn linking_numbers(subject: &Subject) -> PyResult<Vec<Vec<i64>>> {
    Ok(subject.braid()?.linking_numbers())
}

#[pyfunction]
pub fn mirror(subject: &Subject) -> PyResult<Parts> {
    Ok(parts(subject.braid()?.mirror()))
}

#[pyfunction]
pub fn reverse(subject: &Subject) -> PyResult<Parts> {
    Ok(parts(subject.braid()?.reverse()))
}

#[pyfunction]
pub fn cable(subject: &Subject, copies: usize) -> PyResult<Parts> {
    subject.braid()?.cable(copies).map(parts).map_err(exception)
}

#[pyfunction]
pub fn without_strand(subject: &Subject, strand: usize) -> PyResult<Parts> {
    subject.braid()?.without_strand(strand).map(parts).map_err(exception)
}

#[pyfunction]
pub fn conjugator(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    other: &Subject,
) -> PyResult<Option<Parts>> {
    let (braid, other) = (subject.braid()?, other.braid()?);
    task.compute(py, || Ok(braid.conjugator(other)?.map(parts)))
}

/// As JSON. `moduli` are the one that is asked for, and a stored braid's own.
#[pyfunction]
pub fn path(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    moduli: (Option<String>, Option<String>),
    cells: Vec<String>,
    overrides: bool,
    memory: u64,
) -> PyResult<String> {
    let read = |text: Option<String>| text.as_deref().map(modulus).transpose();
    let question = Question { modulus: read(moduli.0)?, overrides, ..Question::default() };
    let (braid, stated) = (subject.braid()?, Stated { modulus: read(moduli.1)?, ..Stated::default() });
    let cells = cells.iter().map(|text| module_name(text)).collect::<PyResult<Vec<_>>>()?;
    task.compute(py, || Ok(Path::of(braid, question.modulus(&stated)?, &cells, memory)?.json().to_string()))
}
