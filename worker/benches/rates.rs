//! Children scored in a second of processor time, by back end: for a stored search's batch, and for a sweep.
//!
//! The parents are a real frontier, grown first. An argument picks the lines that contain it.
//! `scripts/bench_search.py` times whole searches.

use std::sync::atomic::AtomicBool;

use hecke::runtime::Backend;
use hecke::{Modulus, Partition};
use hecke_proto::swept::{Budget, Cutoff, Pilot, Reservoir, Sweep};
use hecke_proto::{Batch, Combine, FrontierKind, Params, Quota, Score, Step, Words};
use hecke_worker::{expand, pilot, sweep};

/// In seconds. On a busy machine, the clock would count other people's work. Where the system does not say, the clock serves.
fn processor_time(began: std::time::Instant) -> f64 {
    std::thread::yield_now();
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = counts.split(' ').next().and_then(|count| count.parse::<f64>().ok());
    nanoseconds.map_or(began.elapsed().as_secs_f64(), |nanoseconds| nanoseconds / 1e9)
}

/// The best rate of several tries, in millions a second. `work` returns its number of children.
fn rate(mut work: impl FnMut() -> anyhow::Result<u64>) -> anyhow::Result<f64> {
    let (began, mut best, mut total) = (std::time::Instant::now(), 0.0f64, 0.0);
    while total < 0.2 {
        let (start, children) = (processor_time(began), work()?);
        let time = processor_time(began) - start;
        (best, total) = (best.max(children as f64 / time / 1e6), total + time);
    }
    Ok(best)
}

fn main() -> anyhow::Result<()> {
    let only = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("{:<26} {:<9} {:>10} {:>10}", "search", "back end", "batch M/s", "sweep M/s");
    let cases = [
        ("B4 mod 5 in (3,1)", 4, 5, 0..1, 4096, 30),
        ("B4 mod 5, cells", 4, 5, 0..2, 4096, 40),
        ("B4 over Z, cells", 4, 0, 0..2, 4096, 20),
        ("B5 mod 5 in (3,2)", 5, 5, 1..2, 4096, 12),
        ("B5 mod 3, cells", 5, 3, 0..2, 4096, 20),
        ("B5 mod 2, cells", 5, 2, 0..2, 4096, 20),
        ("B6 mod 2, cells", 6, 2, 0..3, 1024, 8),
        ("B6 mod 3, cells", 6, 3, 0..3, 1024, 8),
        ("B7 mod 3, cells", 7, 3, 0..3, 32, 6),
        ("B4 mod 5, augmented", 4, 5, 0..0, 512, 20),
        ("B5 mod 3, augmented", 5, 3, 0..0, 64, 12),
    ];
    for (name, strands, modulus, modules, width, length) in cases {
        let mut backends = Backend::available();
        backends.retain(|backend| format!("{name} {backend}").contains(&only));
        if backends.is_empty() {
            continue;
        }
        let params = Params {
            strands,
            modulus: Modulus::new(modulus)?,
            seed: 0,
            width,
            bucket_size: width,
            score: if modules.is_empty() { Score::Augmented } else { Score::Cells },
            cells: Partition::two_row(strands).take(modules.end).skip(modules.start).collect(),
            weights: match (strands, modules.len()) {
                (4, 2) => vec![2, 1],
                (5, 2) => vec![3, 2],
                (_, count) => vec![1; count],
            },
            combine: Combine::Sum,
            stride: 8,
            samples: if strands > 6 { 64 } else { 0 },
            batch_size: 4096,
            fold_delta: true,
            frontier: FrontierKind::Stored,
            score_modulus: None,
            starts: Vec::new(),
        };
        let (quota, never) = (Quota { width, bucket_size: width }, AtomicBool::new(false));
        let parents = Words::from_sorted(0, [&[][..]]);
        let mut batch = Batch { params, parents, steps: length, share: quota, allowance: quota };
        batch.parents = expand(&batch, Backend::available()[0], u64::MAX, &never)?.words;
        batch.steps = batch.params.stride;
        let task = same_round(&batch)?;
        for backend in backends {
            let seen = |steps: Vec<Step>| {
                steps.iter().flat_map(|step| &step.buckets).map(|bucket| bucket.seen).sum()
            };
            let stored = rate(|| Ok(seen(expand(&batch, backend, u64::MAX, &never)?.steps)))?;
            let swept = rate(|| Ok(seen(sweep(&batch.params, &task, backend, u64::MAX, &never)?.steps)))?;
            println!("{name:<26} {backend:<9} {stored:>10.2} {swept:>10.2}");
        }
    }
    Ok(())
}

/// A sweep from a batch's parents that grows to eight times its width, and has almost nothing to report.
fn same_round(batch: &Batch) -> anyhow::Result<Sweep> {
    let (words, length) = (batch.parents.clone(), batch.parents.length() as u32);
    let reservoirs = vec![Reservoir { projlength: 0, count: words.count() as u64, words }];
    let (params, task) = (
        Params { width: 8 * batch.params.width, bucket_size: batch.params.width / 4, ..batch.params.clone() },
        Pilot { length, steps: 2 * batch.steps, reservoirs },
    );
    let plan = pilot(&params, &task, Backend::available()[0], u64::MAX, &AtomicBool::new(false))?;
    let earlier = std::iter::repeat_n(Cutoff::NONE, length as usize);
    Ok(Sweep {
        cutoffs: earlier.chain(plan.forecasts.iter().map(|forecast| forecast.cutoff)).collect(),
        from_length: length,
        root_length: length,
        lots: (0..1000).map(|score| (score, 0)).collect(),
        prefixes: vec![batch.parents.clone()],
        budget: Budget { blocks: u64::MAX, milliseconds: u64::MAX },
        repeat: None,
    })
}
