//! The workers' engine, for a caller who chooses the braids. Arrays travel as the bytes of native integers.

use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow};
use hecke::claim::{Claim, Verified};
use hecke::runtime::{Backend, format_bytes};
use hecke::{Braid, KernelOf, Letter};
use hecke_proto::{Params, Words, starts};
use hecke_worker::{Brood, Child};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{TooLargeError, bad_input, exception};
use crate::task::Task;

/// The bytes that a child takes while it is scored, and those that it takes in the end, with its arrays.
const SCORED_BYTES: u64 = 4;
const CHILD_BYTES: u64 = 80;
/// So many children are listed at a time, on their way to an array.
const LISTED: usize = 1024;

#[pyclass(frozen, module = "hecke._native")]
pub struct Beam {
    params: Arc<Params>,
    memory: u64,
    braids: hecke_worker::Beam,
    words: OnceLock<Words>,
    /// Its words of score 0, and its greatest score if that is known.
    candidates: Vec<Vec<Letter>>,
    greatest: u32,
}

#[pyclass(frozen, module = "hecke._native")]
pub struct Children {
    beam: Py<Beam>,
    brood: Brood,
    places: Vec<u32>,
}

fn check_room(what: &str, needed: u64, memory: u64) -> PyResult<()> {
    let [size, limit] = [needed, memory].map(|bytes| format_bytes(bytes as f64));
    let shortage = || {
        TooLargeError::new_err(format!(
            "{what} need about {size}, and the limit is {limit}: keep fewer braids"
        ))
    };
    if needed <= memory { Ok(()) } else { Err(shortage()) }
}

fn too_large(error: anyhow::Error) -> PyErr {
    TooLargeError::new_err(error.to_string())
}

fn array<'py, const N: usize>(
    py: Python<'py>,
    count: usize,
    items: impl Iterator<Item = [u8; N]>,
) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, N * count, |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(items).for_each(|(place, item)| *place = item);
        Ok(())
    })
}

#[pymethods]
impl Beam {
    /// `params` is JSON, and the words are generators.
    #[new]
    fn new(params: &str, words: Vec<Vec<i32>>, length: Option<u32>, memory: u64) -> PyResult<Self> {
        let params = Params::from_json(params).map_err(bad_input)?;
        let braids: Vec<_> = words
            .into_iter()
            .map(|word| Braid::new(params.strands, word))
            .collect::<Result<_, _>>()
            .map_err(bad_input)?;
        let words =
            Params { starts: starts(params.strands, &braids, length).map_err(bad_input)?, ..params.clone() }
                .start();
        let backend = Backend::from_environment().map_err(|error| exception(anyhow!(error)))?;
        let braids = hecke_worker::Beam::new(&params, &words, backend, memory / 2);
        // Their scores are not known, so each is tried.
        let candidates = words.to_vecs();
        Ok(Self { params: params.into(), memory, braids, words: words.into(), candidates, greatest: 0 })
    }

    fn count(&self) -> usize {
        self.braids.count()
    }

    fn word(&self, index: usize) -> PyResult<Vec<i32>> {
        let words =
            Some(self.words.get_or_init(|| self.braids.words())).filter(|words| index < words.count());
        let words = words.ok_or_else(|| PyIndexError::new_err("the beam has no such braid"))?;
        Ok(self.params.alphabet().braid(&words.word(index)).word().to_vec())
    }

    /// The generators of each letter.
    fn letters(&self) -> Vec<Vec<i32>> {
        let alphabet = self.params.alphabet();
        (0..alphabet.delta().0).map(|letter| alphabet.braid(&[Letter(letter)]).word().to_vec()).collect()
    }

    fn children(own: Py<Self>, py: Python<'_>) -> PyResult<Children> {
        let Self { params, memory, braids, .. } = own.get();
        check_room("the children", braids.count() as u64 * params.most_children() * SCORED_BYTES, *memory)?;
        let mut brood = Brood::default();
        py.detach(|| braids.score(&mut brood)).map_err(too_large)?;
        // A child's place has 32 bits.
        check_room("the children", brood.count() * CHILD_BYTES, (*memory).min(CHILD_BYTES << 31))?;
        Ok(Children { beam: own, places: brood.places(), brood })
    }

    /// The words of the kernel braids that its candidates give.
    fn kernels(&self, py: Python<'_>, task: &Task) -> PyResult<Vec<Vec<i32>>> {
        let claim = Claim::new(self.params.modulus, &KernelOf::Cells(self.params.cells.clone()));
        let find = |word: &Vec<Letter>| Verified::of_power(&self.params.alphabet().braid(word), &claim);
        task.compute(py, || {
            Ok(self.candidates.iter().filter_map(find).map(|find| find.braid().word().to_vec()).collect())
        })
    }

    /// The shape and the coefficients of the matrices in one module.
    fn matrices<'py>(
        &self,
        py: Python<'py>,
        module: usize,
        dimension: u64,
    ) -> PyResult<([usize; 4], Bound<'py, PyBytes>)> {
        let entries = self.count() as u64 * dimension * dimension;
        check_room("the matrices", 2 * 8 * entries * (u64::from(self.greatest) + 1), self.memory)?;
        let matrices = py.detach(|| self.braids.matrices(module)).map_err(too_large)?;
        let coefficients = matrices.coefficients.iter().map(|coefficient| coefficient.to_ne_bytes());
        Ok((matrices.shape, array(py, matrices.coefficients.len(), coefficients)?))
    }
}

impl Children {
    /// One value of each child.
    fn array<'py, const N: usize>(
        &self,
        py: Python<'py>,
        value: impl Fn(Child) -> [u8; N],
    ) -> PyResult<Bound<'py, PyBytes>> {
        let children = |places| self.beam.get().braids.children_at(&self.brood, places);
        array(py, self.count(), self.places.chunks(LISTED).flat_map(children).map(value))
    }
}

#[pymethods]
impl Children {
    fn count(&self) -> usize {
        self.places.len()
    }

    /// Those of each child in turn, for one module.
    fn projlengths<'py>(&self, py: Python<'py>, module: usize) -> PyResult<Bound<'py, PyBytes>> {
        array(
            py,
            self.count(),
            self.brood.projlengths(&self.places, module).into_iter().map(u32::to_ne_bytes),
        )
    }

    fn parents<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.array(py, |child| child.parent.to_ne_bytes())
    }

    fn letters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.array(py, |child| u32::from(child.letter.0).to_ne_bytes())
    }

    fn keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.array(py, |child| child.key.get().to_ne_bytes())
    }

    /// `indices` has the bytes of increasing 32-bit indices.
    fn keep(&self, py: Python<'_>, indices: &[u8]) -> Beam {
        let Beam { params, memory, braids, .. } = self.beam.get();
        py.detach(|| {
            let place = |&index| self.places[u32::from_ne_bytes(index) as usize];
            let chosen =
                braids.children_at(&self.brood, &indices.as_chunks().0.iter().map(place).collect::<Vec<_>>());
            let zeros: Vec<Child> = chosen.iter().filter(|child| child.score == 0).copied().collect();
            Beam {
                params: params.clone(),
                memory: *memory,
                candidates: if zeros.is_empty() {
                    Vec::new()
                } else {
                    braids.keep(&self.brood, &zeros).words().to_vecs()
                },
                greatest: chosen.iter().map(|child| child.score).max().unwrap_or(0),
                braids: braids.keep(&self.brood, &chosen),
                words: OnceLock::new(),
            }
        })
    }
}
