//! A simulation of one search on many threads. `scripts/bench_cluster.py` runs it with the costs that it
//! has measured, and docs/cluster.md gives its method and its figures.
//!
//! The scheduler and the round are the real ones. The clock, the workers and the tree are not.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::swept::{Cutoff, Errand, Forecast, Plan, Sweep, Swept};
use hecke_proto::{Batch, Bucket, FrontierKind, Key, Level, Params, Quota, Step, Words};
use hecke_worker::expand;
use prost::bytes::Bytes;
use serde::Deserialize;

use super::batch::Answer;
use super::{SweptFrontier, SweptRound, frontier::wanted_roots};
use crate::Search;
use crate::audit::Testimony;
use crate::model::SearchId;
use crate::round::{Driver, Event, Opening, Underway};
use crate::scheduler::{Action, Newcomer, Scheduler, Ticket, WorkerId};

/// The real search that gives the tree its shape.
const MEASURED_WIDTH: u64 = 100_000;
const MEASURED_ROUNDS: [usize; 3] = [24, 36, 48];
const MEASURED_LAG: usize = 12;
/// A measured subtree with fewer children than this is too coarse to say how a wider one splits.
const FINE: f64 = 1000.0;
/// A worker stops within this many children of its budget, having scored this many for nothing.
const GRAIN: f64 = 10_000.0;
const DISOWNED: f64 = 300_000.0;
const THREADS_A_WORKER: usize = 16;
/// Each way, in seconds.
const NETWORK: f64 = 0.0005;
/// Simulated words are all shorter than this.
const FROM_LENGTH: usize = 250;

/// In seconds.
#[derive(Deserialize)]
struct Costs {
    child: f64,
    pilot: f64,
    /// All of it is taken to be on the coordinator's one loop.
    batch: f64,
    /// For each root, at the end of a round.
    root: f64,
}

/// A kept word of the real search.
struct Measured {
    children: Vec<usize>,
    /// The children that a round scores under it, and those of them that are of the round's first length.
    work: f64,
    first: f64,
}

/// For each length, the parent of each kept word and the number of that word's own children.
fn measure(params: &Params, length: usize) -> Vec<Vec<(usize, f64)>> {
    let (mut parents, mut levels) = (Words::from_sorted(0, [&[][..]]), vec![vec![(0, 0.0)]]);
    let quota = Quota { width: MEASURED_WIDTH, bucket_size: MEASURED_WIDTH };
    for _ in 0..length {
        let batch = Batch { params: params.clone(), parents, steps: 1, share: quota, allowance: quota };
        parents = expand(&batch, Backend::available()[0], u64::MAX, &AtomicBool::new(false)).unwrap().words;
        let (mut level, mut cursor, mut firsts) = (Vec::new(), parents.cursor(), BTreeMap::new());
        parents.trace(&batch.parents, |parent, first| firsts.extend([(first, parent)]));
        while cursor.advance().is_some() {
            let parent = *firsts.range(..=level.len()).next_back().unwrap().1;
            level.push((parent, params.alphabet().successors(*cursor.word().last().unwrap()).len() as f64));
        }
        levels.push(level);
    }
    levels
}

/// A subtree of the simulated search, with the measured word whose shape it has.
#[derive(Clone, Copy)]
struct Node {
    like: usize,
    depth: usize,
    work: f64,
    first: f64,
}

/// One measured round, scaled up. Where the measured subtrees get coarse, others go on in their place.
struct Tree {
    measured: Vec<Measured>,
    fine: Vec<usize>,
    /// A simulated word spells an index of these.
    nodes: Vec<Node>,
}

impl Tree {
    /// Its first nodes are the roots.
    fn new(levels: &[Vec<(usize, f64)>], from: usize, stride: usize, scale: f64) -> Self {
        let (mut measured, mut below): (Vec<Measured>, usize) = (Vec::new(), 0);
        for length in (from - MEASURED_LAG..from + stride).rev() {
            let start = measured.len();
            let own = |&(_, work): &(usize, f64)| Measured {
                children: Vec::new(),
                work,
                first: if length == from { work } else { 0.0 },
            };
            measured.extend(levels[length].iter().map(own));
            for (child, &(parent, _)) in (below..start).zip(&levels[length + 1]) {
                let (work, first, parent) =
                    (measured[child].work, measured[child].first, &mut measured[start + parent]);
                parent.children.push(child);
                (parent.work, parent.first) = (parent.work + work, parent.first + first);
            }
            below = start;
        }
        let root = |like: usize| Node {
            like,
            depth: 0,
            work: scale * measured[like].work,
            first: scale * measured[like].first,
        };
        let nodes = (below..measured.len()).map(root).filter(|root| root.first > 0.0).collect();
        let fine = (0..measured.len()).filter(|&index| measured[index].work >= FINE).collect();
        Self { measured, fine, nodes }
    }

    fn children(&self, node: Node) -> Vec<Node> {
        let is_fine = self.measured[node.like].work >= FINE;
        let like = if is_fine {
            node.like
        } else {
            self.fine[(Key::of(node.work.to_bits(), &[Letter(node.depth as u16)]).digest()
                % self.fine.len() as u64) as usize]
        };
        let children = || self.measured[like].children.iter().map(|&child| (child, &self.measured[child]));
        let (work, first) =
            children().fold((0.0, 0.0), |sum, (_, child)| (sum.0 + child.work, sum.1 + child.first));
        let child = |(like, child): (usize, &Measured)| Node {
            like,
            depth: node.depth + 1,
            work: node.work * child.work / work,
            first: node.first * if is_fine && first > 0.0 { child.first / first } else { child.work / work },
        };
        children().map(child).collect()
    }

    fn words(&self, indices: std::ops::Range<usize>) -> Words {
        let length = (2 + self.nodes[indices.start].depth).min(FROM_LENGTH);
        let spell = |index: usize| {
            [vec![Letter(0); length - 2], vec![Letter((index >> 16) as u16), Letter(index as u16)]].concat()
        };
        Words::from_sorted(length, indices.map(spell).collect::<Vec<_>>().iter().map(Vec::as_slice))
    }

    /// The report of a sweep that may score so many children. `children` has those that were not in vain.
    fn sweep(&mut self, task: &Sweep, mut room: f64, costs: &Costs) -> Swept {
        let (mut work, mut first, mut started, mut rest) = (0.0, 0.0, 0, Vec::new());
        let mut finishes = |node: Node| {
            let fits = node.work <= room || node.work <= GRAIN;
            if fits {
                (room, work, first) = (room - node.work, work + node.work, first + node.first);
            }
            fits
        };
        let index = |word: Vec<Letter>| {
            word[word.len() - 2..].iter().fold(0, |index, letter| index << 16 | usize::from(letter.0))
        };
        let mut prefixes = task.prefixes.iter().flat_map(Words::to_vecs).map(|word| self.nodes[index(word)]);
        let mut unfinished = prefixes.by_ref().inspect(|_| started += 1).find(|&node| !finishes(node));
        let is_stopped = unfinished.is_some();
        while let Some(node) = unfinished {
            let mut children = self.children(node).into_iter();
            unfinished = children.find(|&child| !finishes(child));
            let start = self.nodes.len();
            self.nodes.extend(children);
            rest.extend((start < self.nodes.len()).then(|| self.words(start..self.nodes.len())));
        }
        let step = |seen: f64| Step {
            buckets: vec![Bucket { projlength: 1, seen: seen as u64, kept: 0 }],
            candidates: Words::new(0),
        };
        let seconds = (work + if is_stopped { DISOWNED } else { 0.0 }) * costs.child;
        Swept {
            steps: vec![step(first), step(work - first)],
            digest: 0,
            from_digest: None,
            reservoirs: Vec::new(),
            roots: Words::new(0),
            started,
            rest,
            blocks: 1,
            children: work as u64,
            microseconds: (seconds * 1e6) as u64,
        }
    }
}

/// Takes one round. Returns its time, the threads' time in work that it needed, and its number of batches.
fn simulate(params: &Params, mut tree: Tree, threads: usize, costs: &Costs) -> (f64, f64, usize) {
    let (work, first) =
        tree.nodes.iter().fold((0.0, 0.0), |sum, root| (sum.0 + root.work, sum.1 + root.first));
    let forecast = |seen: f64| Forecast {
        cutoff: Cutoff::NONE,
        buckets: vec![Bucket { projlength: 1, seen: seen as u64, kept: 0 }],
    };
    let plan = Plan { forecasts: vec![forecast(first), forecast(work - first)] };
    let (cutoffs, roots) = (vec![Cutoff::NONE; FROM_LENGTH], tree.words(0..tree.nodes.len()));
    let from = SweptFrontier { cutoffs, reservoirs: Vec::new(), roots, digest: 0 };
    let (mut scheduler, name) = (Scheduler::new(Duration::MAX), |id: WorkerId| Arc::from(id.0.to_string()));
    let (max_length, checkpoint) = (FROM_LENGTH as u32 + 2, &[]);
    let opening = Opening { search: SearchId(0), name: "", params, max_length, checkpoint, luck: 0 };
    let mut round = Driver::new(SweptRound::new(&opening, from.into()), &opening, &mut scheduler);
    // Workers of this level take a pilot whole, which errs on the slow side.
    let level = Level::V1;
    for id in (0..(threads / THREADS_A_WORKER) as u64).map(WorkerId) {
        scheduler.join(id, Newcomer { name: name(id), threads: THREADS_A_WORKER, level });
    }

    // The coordinator's clock, and the reports on their way to it.
    let (mut now, mut ticked, mut useful, mut batches) = (0.0, 0.0, 0.0, 0);
    let mut arrivals: BinaryHeap<Reverse<(Duration, WorkerId, u64)>> = BinaryHeap::new();
    let mut tickets: BTreeMap<u64, Ticket> = BTreeMap::new();
    let mut answers = BTreeMap::new();
    loop {
        loop {
            let (events, actions) = (round.events(&mut scheduler), scheduler.actions());
            if events.is_empty() && actions.is_empty() {
                break;
            }
            for event in events {
                let Event::Compute(work) = event else {
                    assert!(
                        matches!(event, Event::Done(..)) && (useful / costs.child / work - 1.0).abs() < 0.001
                    );
                    return (now + costs.root * wanted_roots(params, threads) as f64, useful, batches);
                };
                work(Backend::available()[0]);
            }
            for action in actions {
                let Action::Send(worker, ticket) = action else { continue };
                let answer = round.batch(ticket.task).map(|dealt| {
                    answers.entry(ticket.task).or_insert_with(|| {
                        let Errand::Sweep(task) = &dealt.batch.errand else {
                            return Answer::Plan(plan.clone());
                        };
                        let swept =
                            tree.sweep(task, task.budget.milliseconds as f64 / 1e3 / costs.child, costs);
                        useful += swept.children as f64 * costs.child;
                        Answer::Swept(swept)
                    })
                });
                let seconds =
                    match (answer, round.assignment(ticket.task).and_then(|audit| audit.usual_time())) {
                        (Some(Answer::Swept(swept)), _) => swept.microseconds as f64 / 1e6,
                        (_, usual) => usual.map_or(costs.pilot, |usual| usual.as_secs_f64()),
                    };
                (now, batches) = (now + costs.batch / 2.0, batches + 1);
                let arrival = Duration::from_secs_f64(now + seconds + 2.0 * NETWORK);
                arrivals.push(Reverse((arrival, worker, ticket.lease.0)));
                tickets.insert(ticket.lease.0, ticket);
            }
        }
        let Reverse((time, id, lease)) = arrivals.pop().expect("a round that is not over has a batch out");
        let Ticket { lease, task, .. } = tickets.remove(&lease).unwrap();
        now = now.max(time.as_secs_f64()) + costs.batch / 2.0;
        scheduler.set_time(Duration::from_secs_f64(now));
        if let Some(took) = scheduler.reported(id, lease) {
            // Every report is empty, so each audit agrees.
            let testimony = Testimony { worker: name(id), level, report: Bytes::new(), took };
            match answers.remove(&task) {
                Some(answer) => round.trust(&mut scheduler, task, testimony, answer),
                None => round.reported(task, testimony),
            }
        }
        if now > ticked + 1.0 {
            ticked = now;
            scheduler.tick();
        }
    }
}

#[test]
#[ignore = "scripts/bench_cluster.py runs it, with measured costs"]
fn one_search_keeps_a_cluster_busy() {
    let costs: Costs = serde_json::from_str(&std::env::var("HECKE_COSTS").unwrap()).unwrap();
    let burau = Search {
        cells: vec!["3,1".parse().unwrap()],
        frontier: FrontierKind::Swept,
        ..Search::new(4, 7.try_into().unwrap())
    };
    let params = burau.submission().unwrap().params;
    let stride = params.stride as usize;
    let levels = measure(&params, MEASURED_ROUNDS[2] + stride);
    let mut missed = Vec::new();
    for (threads, width, target) in [(256, 30_000_000_000, 0.85), (10_000, 3_000_000_000_000, 0.70)] {
        let params = Search { width, ..burau.clone() }.submission().unwrap().params;
        let round = |from| {
            simulate(
                &params,
                Tree::new(&levels, from, stride, (width / MEASURED_WIDTH) as f64),
                threads,
                &costs,
            )
        };
        let (time, useful, batches) = MEASURED_ROUNDS
            .map(round)
            .iter()
            .fold((0.0, 0.0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1, sum.2 + one.2));
        let (busy, rounds) = (useful / time / threads as f64, MEASURED_ROUNDS.len());
        println!(
            "| {threads} | {width:e} | {:.0} s | {} | {:.0}% |",
            time / rounds as f64,
            batches / rounds,
            100.0 * busy
        );
        missed.extend((busy < target).then_some(threads));
    }
    assert!(missed.is_empty(), "too few of {missed:?} threads are busy");
}
