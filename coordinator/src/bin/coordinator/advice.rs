//! The library's errors and answers in the command's words: with its flags, and with what to do next.

use hecke_coordinator::model::{SearchStatus, Standing};
use hecke_coordinator::text::shown;
use hecke_coordinator::{Client, Refusal, Trouble};
use hecke_proto::join_causes;

use crate::views::{edge, words};

/// An error and its causes, on one line.
pub fn describe(error: &anyhow::Error) -> String {
    shown(&join_causes(error.chain().map(|cause| {
        match (cause.downcast_ref::<Refusal>(), cause.downcast_ref()) {
            (Some(refusal), _) => refusal.spelt(|setting| format!("--{}", setting.replace('_', "-"))),
            (_, Some(trouble)) => format!("{trouble}{}", remedy(trouble)),
            _ => cause.to_string(),
        }
    })))
}

fn remedy(trouble: &Trouble) -> &'static str {
    match trouble {
        Trouble::NoSuchSearch(_) => "; `coordinator status` lists them",
        Trouble::NoSuchBraid(_) => "; `coordinator kernels` lists them",
        Trouble::NoDatabase => "; `coordinator run` or `coordinator submit` makes it",
        Trouble::EmptyDatabase => "; `coordinator run` or `coordinator submit` starts a search",
        Trouble::LogOverNetwork(_) => {
            ". If a coordinator is serving it, use --access-file; if not, `coordinator serve` converts it"
        }
        Trouble::NoLocks => ": put --db on a local disk, or use Postgres",
        Trouble::ReadOnly(_) => ": work on a copy, or give another --db",
        Trouble::Locked => ": close that, and repeat the command",
        Trouble::DiskFull | Trouble::DiskError => {
            ". Every round stored so far is safe: make room, and repeat the command"
        }
        Trouble::DatabaseInUse { .. } => {
            ". Stop it, give this one another --db, or queue searches for `coordinator serve` with \
             `coordinator submit`"
        }
        Trouble::AccessFileInUse(_) => ": give this one another --access-file",
        Trouble::NoModulus => ": give --modulus",
        Trouble::NoParents => "; `coordinator run` finds one",
        Trouble::OutOfReach { .. } => "; `coordinator derive --help` says what each identity needs",
    }
}

/// How a search stands, and how to go on if it has ended.
pub fn standing(standing: Standing) -> String {
    let remedy = match standing {
        Standing::Found => ". To look for more, run `coordinator extend` with a larger --stop-after.",
        Standing::AtLength(_) => ". To continue it, run `coordinator extend` with a larger --max-length.",
        Standing::Cancelled | Standing::Failed => ". To take it up again, run `coordinator resume`.",
        Standing::Queued | Standing::Paused | Standing::Exhausted => "",
    };
    format!("{standing}{remedy}")
}

/// What the lower edge did and what to try next, if a search has reached its greatest length with no find.
pub async fn verdict(client: &Client, search: &SearchStatus) -> anyhow::Result<Option<[String; 2]>> {
    if !words::is_fruitless(search) {
        return Ok(None);
    }
    Ok(edge::verdict(&edge::lower_edge(&client.history(&search.name).await?), words::score(search)))
}
