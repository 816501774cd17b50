//! Why a text is not a braid.

/// Why a text is not a braid, and where.
///
/// ```
/// let error = "1 -2 0".parse::<hecke::Braid>().unwrap_err();
/// assert_eq!(error.column, 6);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {reason}")]
#[non_exhaustive]
pub struct ParseError {
    /// The place, in characters from the start of the text, counted from 1.
    pub column: usize,
    /// The cause, in words for the user of a command.
    pub reason: String,
}

pub(super) fn refuse<T>(column: usize, reason: impl Into<String>) -> Result<T, ParseError> {
    Err(ParseError { column, reason: reason.into() })
}
