//! What users read. A view takes the library's values, and changes nothing.

pub mod activity;
pub mod dashboard;
pub mod edge;
pub mod export;
pub mod kernels;
pub mod metrics;
mod pace;
#[cfg(test)]
pub mod samples;
pub mod status;
pub mod watch;
pub mod words;

/// A count as people read it, such as `12.3M`.
pub fn short_count(count: f64) -> String {
    let (unit, suffix) = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|&(unit, _)| count >= unit)
        .unwrap_or((1.0, ""));
    format!("{:.*}{suffix}", usize::from(!suffix.is_empty()), count / unit)
}

/// Such as `1 worker`, or `2 workers`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 {
        ""
    } else if noun.ends_with("ch") {
        "es"
    } else {
        "s"
    };
    format!("{count} {noun}{ending}")
}
