//! What is wrong with a code.

use super::diagram::Link;
use crate::Error;

/// What is wrong with a code, in words for the user of a command.
pub(super) type Reason = String;

pub(super) const NOT_PLANAR: &str = "it is not planar: no diagram in the plane has these crossings";

pub(super) fn refusal(code: &'static str) -> impl Fn(Reason) -> Error {
    move |reason| Error::Code { code, reason }
}

pub(super) fn check_size(count: usize, what: &str) -> Result<(), Reason> {
    if count > Link::MAX_CROSSINGS {
        return Err(format!("it has {count} {what}, and the limit is {}", Link::MAX_CROSSINGS));
    }
    Ok(())
}

pub(super) fn times(count: usize) -> String {
    if count == 1 { "once".into() } else { format!("{count} times") }
}
