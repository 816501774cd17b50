//! Braids and diagrams: reading them, and writing them for other programs.

use hecke::input::{self, Options};
use hecke::output::Dialect;
use hecke::{Braid, Diagram, IndexBase, Link, ParseOptions};
use pyo3::prelude::*;

use crate::errors::{bad_input, exception};

/// A braid or a diagram.
#[pyclass(frozen, module = "hecke._native")]
pub struct Subject(pub input::Subject);

/// What a text stands for, and a warning if it may mean something else.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    text: &str,
    strands: Option<usize>,
    notation: Option<&str>,
    index_base: Option<usize>,
) -> PyResult<(Subject, Option<String>)> {
    let index_base = match index_base {
        None => None,
        Some(0) => Some(IndexBase::Zero),
        Some(1) => Some(IndexBase::One),
        Some(other) => return Err(bad_input(format!("index_base is 0 or 1, not {other}"))),
    };
    let notation = notation.map(str::parse).transpose().map_err(bad_input)?;
    let options = Options { parse: ParseOptions { strands, index_base }, notation, ..Options::default() };
    let record = py.detach(|| input::record(text, &options)).map_err(bad_input)?;
    Ok((Subject(record.subject), record.warning))
}

/// Whether a text is a name from a table of knots or links.
#[pyfunction]
pub fn is_name(text: &str) -> bool {
    input::is_name(text)
}

impl Subject {
    pub fn braid(&self) -> PyResult<&Braid> {
        self.0.braid().map_err(bad_input)
    }
}

#[pymethods]
impl Subject {
    #[new]
    fn new(strands: usize, word: Vec<i32>) -> PyResult<Self> {
        Ok(Self(input::Subject::Braid(Braid::new(strands, word).map_err(exception)?)))
    }

    fn crossings(&self) -> usize {
        self.0.crossings()
    }

    fn strands(&self) -> PyResult<usize> {
        Ok(self.braid()?.strands())
    }

    fn word(&self) -> PyResult<Vec<i32>> {
        Ok(self.braid()?.word().to_vec())
    }

    /// A diagram with so many more components that cross nothing.
    fn with_circles(&self, circles: usize) -> PyResult<Self> {
        match &self.0 {
            input::Subject::Link(link, code) if circles <= Link::MAX_CROSSINGS => {
                Ok(Self(input::Subject::Link(link.clone().with_circles(circles), *code)))
            }
            _ => Err(bad_input(format!("a diagram has at most {} components", Link::MAX_CROSSINGS))),
        }
    }

    /// The braid, or one that closes to the diagram.
    fn braided(&self, py: Python<'_>) -> PyResult<Self> {
        Ok(Self(match &self.0 {
            input::Subject::Link(link, _) => {
                input::Subject::Braid(py.detach(|| link.braid()).map_err(exception)?)
            }
            braid => braid.clone(),
        }))
    }

    fn pd_code(&self) -> PyResult<Vec<[usize; 4]>> {
        Ok(Link::closure(self.braid()?).pd_code())
    }

    fn write(&self, language: &str) -> PyResult<String> {
        Ok(language.parse::<Dialect>().map_err(bad_input)?.write(self.braid()?))
    }

    fn draw(&self, tikz: bool, wrap: usize, colour: bool) -> PyResult<String> {
        let diagram = Diagram::new(self.braid()?).columns(wrap).coloured(colour);
        Ok(if tikz { diagram.tikz() } else { diagram.svg() })
    }
}
