//! The export code.
