//! The libraries' errors as Python's exceptions.

use std::fmt::Display;

use hecke::claim::Rejection;
use hecke::knot::KnotError;
use pyo3::{PyErr, import_exception};

import_exception!(hecke._errors, Error);
import_exception!(hecke._errors, InputError);
import_exception!(hecke._errors, TooLargeError);

/// For an argument that cannot be read.
pub fn bad_input(error: impl Display) -> PyErr {
    InputError::new_err(error.to_string())
}

/// For an error of any kind.
pub fn exception(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    let mathematical = match error.downcast_ref() {
        Some(KnotError::Computation(cause)) => Some(cause),
        _ => error.downcast_ref(),
    };
    let is_refusal = error.is::<Rejection>() || error.is::<KnotError>();
    match mathematical {
        Some(hecke::Error::Memory { .. } | hecke::Error::Width { .. }) => TooLargeError::new_err(message),
        _ if is_refusal || mathematical.is_some() => InputError::new_err(message),
        _ => Error::new_err(message),
    }
}
