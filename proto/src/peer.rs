//! How a process names itself, and its errors, to another.

/// This process, as `HOST:PID`.
pub fn own_name() -> String {
    format!("{}:{}", gethostname::gethostname().display(), std::process::id())
}

/// An error and its causes on one line.
pub fn describe(error: &anyhow::Error) -> String {
    join_causes(error.chain().map(ToString::to_string))
}

/// Causes on one line, without those that the text before them already quotes.
pub fn join_causes(causes: impl Iterator<Item = String>) -> String {
    let join = |text: String, cause| if text.contains(&cause) { text } else { format!("{text}: {cause}") };
    causes.reduce(join).unwrap_or_default()
}

/// Which batches a worker takes. Each level takes those of the levels below it too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Release 0.1.0, which takes the batches of stored searches.
    V0,
    /// Release 0.1.1, which takes pilots and sweeps.
    V1,
    /// Today's, which takes every batch, and audits a sweep by what it has visited and not by its blocks.
    V2,
}

impl Level {
    /// Every level, from the lowest. Its place here is its number on the wire.
    pub const ALL: [Self; 3] = [Self::V0, Self::V1, Self::V2];
    /// That of this program.
    pub const OWN: Self = Self::V2;

    /// The level with this number. A later release's counts as ours.
    pub fn numbered(number: u32) -> Self {
        Self::ALL.get(number as usize).copied().unwrap_or(Self::OWN)
    }
}
