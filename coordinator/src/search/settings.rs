//! A search's parameters one by one: to compare two searches, and to record how to repeat one.

use hecke_proto::{FrontierKind, Params, Refusal, Score};

use super::Submission;
use crate::text::label;

/// Each setting with its value, and none left to its default but a stored frontier, which release 0.1.0
/// has no name for. `cells` comes once for each module.
fn settings(params: &Params) -> Vec<(&'static str, String)> {
    let mut settings = vec![
        ("strands", params.strands.to_string()),
        ("modulus", params.modulus.to_string()),
        ("seed", params.seed.to_string()),
        ("width", params.width.to_string()),
        ("bucket_size", params.bucket_size.to_string()),
        ("score", label(params.score)),
        ("combine", label(params.combine)),
        ("stride", params.stride.to_string()),
        ("samples", params.samples.to_string()),
        ("batch_size", params.batch_size.to_string()),
        ("fold_delta", params.fold_delta.to_string()),
    ];
    settings.extend(params.score_modulus.map(|modulus| ("score_modulus", modulus.to_string())));
    for word in params.start().to_vecs().iter().filter(|word| !word.is_empty()) {
        let generators: Vec<String> =
            params.alphabet().braid(word).word().iter().map(i32::to_string).collect();
        settings.push(("start", generators.join(",")));
    }
    if params.frontier != FrontierKind::Stored {
        settings.push(("frontier", label(params.frontier)));
    }
    if params.score == Score::Cells {
        settings.extend(params.cells.iter().map(|partition| ("cells", partition.to_string())));
        settings.push(("weights", params.weights.iter().map(u32::to_string).collect::<Vec<_>>().join(",")));
    }
    settings.retain(|(name, _)| {
        params.frontier != FrontierKind::Exhaustive
            || ["strands", "modulus", "frontier", "cells"].contains(name)
    });
    settings
}

impl Submission {
    /// Refuses to stand for a stored search that has other parameters.
    pub(crate) fn check_same(&self, stored: &Params) -> Result<(), Refusal> {
        if *stored == self.params {
            return Ok(());
        }
        let (old, new) = (settings(stored), settings(&self.params));
        let values = |all: &[(&str, String)], name: &str| -> Vec<String> {
            all.iter().filter(|setting| setting.0 == name).map(|setting| setting.1.clone()).collect()
        };
        let mut refusal =
            Refusal::saying(format!("the search `{}` exists with other parameters: it has", self.name));
        for (own, after) in [(&old, ", and you gave"), (&new, ". Choose another ")] {
            for (name, value) in own.iter().filter(|(name, _)| values(&old, name) != values(&new, name)) {
                refusal = refusal.then(" ").and(name, format!(" {value}"));
            }
            refusal = refusal.then(after);
        }
        Err(refusal.and("name", ""))
    }
}

/// A find's `command`, which meets all the candidates of its search up to `length` again.
pub(super) fn command(params: &Params, length: usize) -> String {
    let flag = |(name, value): (&str, String)| format!(" --{} {value}", name.replace('_', "-"));
    let flags: String = settings(params).into_iter().map(flag).collect();
    format!("coordinator run{flags} --max-length {length} --stop-after 0")
}
