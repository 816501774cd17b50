//! The dashboard code.
