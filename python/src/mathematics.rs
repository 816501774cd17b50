//! What the `hecke` command computes.

use anyhow::{Result, anyhow};
use hecke::claim::{Question, Verdict};
use hecke::input::Stated;
use hecke::knot::{Search, TrivialKnot};
use hecke::output::{Image, Polynomial, Style, Term, Variables};
use hecke::runtime::{self, Backend};
use hecke::{Job, KernelOf, ModuleName, Modulus, Permutation, Request, Source};
use pyo3::prelude::*;

use crate::errors::{bad_input, exception};
use crate::subject::Subject;
use crate::task::Task;

/// Each convention's name, and the names of its variables.
const CONVENTIONS: [(&str, Variables, &[&str]); 7] = [
    ("vz", Variables::Vz, &["v", "z"]),
    ("az", Variables::Az, &["alpha", "z"]),
    ("lm", Variables::Lm, &["l", "m"]),
    ("aq", Variables::Aq, &["a", "q"]),
    ("jones", Variables::Jones, &["t"]),
    ("alexander", Variables::Alexander, &["t"]),
    ("conway", Variables::Conway, &["z"]),
];

/// Twice the first power, the second power, and the coefficient's digits.
pub type Terms = Vec<(i64, i64, String)>;

/// A modulus comes as text, so that an integer of any size gets the command's message.
pub fn modulus(text: &str) -> PyResult<Modulus> {
    text.parse().map_err(exception)
}

pub fn module_name(text: &str) -> PyResult<ModuleName> {
    text.parse().map_err(exception)
}

/// An image as JSON, as text and as LaTeX.
pub fn forms(image: &Image) -> (String, String, String) {
    (image.json().to_string(), image.lines().join("\n"), image.latex())
}

/// The entries of images are in q or in t, and their characteristic polynomials in x too.
pub fn read_polynomial(variables: &[String], terms: Terms, poles: usize) -> PyResult<Polynomial> {
    let mut known = CONVENTIONS.iter().map(|known| known.2).chain([&["q"][..], &["q", "x"], &["t", "x"]]);
    let variables = known.find(|&names| variables == names).ok_or_else(|| bad_input("unknown variables"))?;
    let term = |(halves, second, digits): (i64, i64, String)| {
        Ok(Term { halves, second, coefficient: digits.parse().map_err(bad_input)? })
    };
    Ok(Polynomial { variables, terms: terms.into_iter().map(term).collect::<PyResult<_>>()?, poles })
}

pub fn terms(polynomial: &Polynomial) -> Terms {
    polynomial.terms.iter().map(|term| (term.halves, term.second, term.coefficient.to_string())).collect()
}

fn job<'a>(memory: u64, progress: &'a dyn Fn(f64)) -> Result<Job<'a>> {
    Ok(Job { backend: Backend::from_environment().map_err(|message| anyhow!(message))?, memory, progress })
}

#[pyfunction]
pub fn memory_limit() -> u64 {
    runtime::memory_limit()
}

/// The variables, the terms, and the power of q − q⁻¹ below them.
#[pyfunction]
pub fn polynomial(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    convention: &str,
    modulus: &str,
    threads: usize,
    memory: u64,
) -> PyResult<(Vec<&'static str>, Terms, usize)> {
    let Some(&(_, variables, _)) = CONVENTIONS.iter().find(|known| known.0 == convention) else {
        let names = CONVENTIONS.map(|known| known.0).join(", ");
        return Err(bad_input(format!("variables is one of {names}, not `{convention}`")));
    };
    let request = Request {
        variables,
        modulus: self::modulus(modulus)?,
        cancel: Some(&task.flag),
        threads: Some(threads),
    };
    task.compute(py, || {
        let progress = |share| task.advance(share);
        let found = job(memory, &progress)?.polynomial(Source::from(&subject.0), &request)?;
        Ok((found.variables.to_vec(), terms(&found), found.poles))
    })
}

/// A polynomial as text or as LaTeX.
#[pyfunction]
pub fn written(variables: Vec<String>, terms: Terms, poles: usize, latex: bool) -> PyResult<String> {
    Ok(read_polynomial(&variables, terms, poles)?.written(if latex { Style::Latex } else { Style::Text }))
}

/// The power of Δ, the factors, and a short word.
#[pyfunction]
pub fn normal_form(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
) -> PyResult<(i64, Vec<Vec<i32>>, Vec<i32>)> {
    let braid = subject.braid()?;
    task.compute(py, || {
        let form = braid.normal_form();
        let factors = form.factors().iter().map(Permutation::reduced_word).collect();
        Ok((form.delta_power(), factors, form.to_braid().word().to_vec()))
    })
}

#[pyfunction]
pub fn summit_length(py: Python<'_>, task: &Task, subject: &Subject) -> PyResult<usize> {
    let braid = subject.braid()?;
    task.compute(py, || Ok(braid.normal_form().summit().canonical_length()))
}

/// As JSON, as text and as LaTeX.
#[pyfunction]
pub fn image(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    modulus: &str,
    cells: Option<&str>,
    augmented: bool,
    memory: u64,
) -> PyResult<(String, String, String)> {
    let (braid, modulus, cells) =
        (subject.braid()?, self::modulus(modulus)?, cells.map(module_name).transpose()?);
    task.compute(py, || {
        let cells = cells.map(|name| name.partition(braid.strands())).transpose()?;
        Ok(forms(&Image::of(braid, modulus, cells, augmented, memory)?))
    })
}

/// The verdict as JSON and as text. `question` has the fields of a `Question`. `stated` is JSON for what a stored
/// braid says of itself: its modulus, its `kernel_of`, and its canonical and summit lengths.
#[pyfunction]
pub fn verify(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    question: (Option<String>, Vec<String>, bool, bool),
    stated: &str,
    memory: u64,
) -> PyResult<(String, String)> {
    let (braid, (asked, cells, hecke, overrides)) = (subject.braid()?, question);
    let cells = cells.iter().map(|text| module_name(text)).collect::<PyResult<Vec<_>>>()?;
    let question =
        Question { modulus: asked.as_deref().map(modulus).transpose()?, cells: &cells, hecke, overrides };
    let (modulus, kernel_of, canonical_length, summit_length): (_, Option<KernelOf>, _, _) =
        serde_json::from_str(stated).map_err(bad_input)?;
    let stated = Stated { modulus, kernel_of, canonical_length, summit_length, ..Stated::default() };
    task.compute(py, || {
        let verdict = Verdict::on(braid, &question.claim(&stated, braid.strands())?, memory)?;
        Ok((verdict.json().to_string(), verdict.text()))
    })
}

/// The strands and the word of a braid that closes to the knot.
#[pyfunction]
pub fn knot(
    py: Python<'_>,
    task: &Task,
    subject: &Subject,
    modulus: &str,
    steps: Option<u64>,
    seed: u64,
    memory: u64,
) -> PyResult<(usize, Vec<i32>)> {
    let (braid, modulus) = (subject.braid()?, self::modulus(modulus)?);
    let steps = steps.unwrap_or(Search::default().steps);
    let search = Search { steps, seed, cancel: Some(&task.flag), threads: Some(0) };
    task.compute(py, || {
        let knot = TrivialKnot::search(braid, modulus, &job(memory, &|share| task.advance(share))?, &search)?;
        Ok((knot.braid().strands(), knot.braid().word().to_vec()))
    })
}
