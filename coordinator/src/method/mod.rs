//! The methods of search, each in a folder of its own, and the one place that lists them.

mod exhaustive;
mod stored;
mod swept;

use std::time::Duration;

use hecke_proto::{FrontierKind, Params, Refusal};

use crate::model::Limits;
use crate::room::Room;
use crate::round::Method;
use crate::search::{Submission, image_bytes};

pub fn of(params: &Params) -> &'static dyn Method {
    match params.frontier {
        FrontierKind::Stored => &stored::Stored,
        FrontierKind::Swept => &swept::Sweeping,
        FrontierKind::Exhaustive => &exhaustive::Exhaustive,
    }
}

/// About the most bytes that a coordinator holds for a search. It is refused if it would not fit even alone.
pub fn memory(room: Room, params: &Params, max_length: u32) -> Result<u64, Refusal> {
    let params = &params.scoring();
    let needed = image_bytes(params).saturating_add(of(params).memory(params, max_length));
    if room.holds(needed) {
        Ok(needed)
    } else if room.holds(image_bytes(params)) {
        Err(of(params).too_large(params, &room.shortage(needed)))
    } else {
        Err(Refusal::of(
            "score",
            format!(" augmented, on {} strands, {}", params.strands, room.shortage(needed)),
        ))
    }
}

/// Refuses a greatest length that a search cannot reach.
pub fn check_length(params: &Params, max_length: u32) -> Result<(), Refusal> {
    let longest = of(params).longest(params);
    let excess =
        format!(" {max_length} cannot fit the memory of a worker. This search can reach length {longest}");
    if max_length <= longest { Ok(()) } else { Err(Refusal::of("max_length", excess)) }
}

impl Submission {
    /// Checks it, and gives the limits that it has if it is new.
    pub(crate) fn first_limits(&self) -> Result<Limits, Refusal> {
        self.check()?;
        let max_length = Limits::DEFAULT.max_length.min(of(&self.params).longest(&self.params));
        let limits = self.limits.over(Limits { max_length, ..Limits::DEFAULT });
        check_length(&self.params, limits.max_length).map(|()| limits)
    }

    /// About the processor time that the search takes from its start to some lengths, on processors like this one.
    /// The last is its greatest length. There are none if even the first steps are too slow or too large to try.
    pub fn estimates(&self) -> Vec<(u32, Duration)> {
        let seconds = self
            .first_limits()
            .ok()
            .and_then(|limits| of(&self.params).seconds(&self.params, limits.max_length));
        let duration = |(length, seconds)| Some((length, Duration::try_from_secs_f64(seconds).ok()?));
        seconds.into_iter().flatten().filter_map(duration).collect()
    }
}
