//! `hecke._native`, the extension module of the Python package. It converts values and decides nothing.
//!
//! Calls block, with the GIL released. `hecke/_task.py` waits for the long ones, and `hecke/_native.pyi`
//! has the signatures. Records travel as the JSON that the commands print.
//!
//! It holds the mathematics alone, and must never open a database: `hecke/_bridge.py` says why.

mod algebra;
mod beam;
mod braids;
mod errors;
mod mathematics;
mod subject;
mod task;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::algebra::{braid_index_bound, burau, charpoly, combine_images, combine_polynomials, trace};
    #[pymodule_export]
    use crate::beam::{Beam, Children};
    #[pymodule_export]
    use crate::braids::{
        cable, conjugator, exponent_sum, linking_numbers, mirror, path, permutation, reverse, without_strand,
    };
    #[pymodule_export]
    use crate::mathematics::{
        image, knot, memory_limit, normal_form, polynomial, summit_length, verify, written,
    };
    #[pymodule_export]
    use crate::subject::{Subject, is_name, read};
    #[pymodule_export]
    use crate::task::Task;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
