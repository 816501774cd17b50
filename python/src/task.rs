//! What a long call shares with the thread that waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use anyhow::Result;
use pyo3::prelude::*;

use crate::errors::exception;

#[pyclass(frozen, module = "hecke._native")]
#[derive(Default)]
pub struct Task {
    pub flag: Arc<AtomicBool>,
    /// The bits of an `f64`.
    share: AtomicU64,
}

#[pymethods]
impl Task {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn cancel(&self) {
        self.flag.store(true, Relaxed);
    }

    /// The share that is done.
    fn progress(&self) -> f64 {
        f64::from_bits(self.share.load(Relaxed))
    }
}

impl Task {
    pub fn advance(&self, share: f64) {
        self.share.store(share.to_bits(), Relaxed);
    }

    /// Does mathematics without the GIL, until it is done or cancelled.
    pub fn compute<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
        let outcome = py.detach(|| hecke::interrupt::unless_set(&self.flag, work));
        outcome.unwrap_or_else(|| Err(hecke::Error::Cancelled.into())).map_err(exception)
    }
}
