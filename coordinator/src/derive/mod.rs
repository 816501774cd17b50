//! The derive code.
