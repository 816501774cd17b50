//! The searches that are simulated, and what each must give.

use super::*;

#[test]
fn any_budgets_and_faults_give_what_plain_code_gives() {
    let burau = |search: &mut Search| search.cells = vec!["3,1".parse().unwrap()];
    let searches = [
        (
            params(4, 2, |search| {
                (search.width, search.bucket_size, search.stride) = (3000, Some(64), Some(5))
            }),
            12,
        ),
        (params(4, 2, |search| (search.width, search.bucket_size, _) = (400, Some(3), burau(search))), 18),
        (params(4, 7, |search| (search.width, search.bucket_size, search.seed) = (200, Some(1), 5)), 16),
        (params(3, 0, |search| (search.width, search.fold_delta, search.stride) = (90, false, Some(3))), 10),
        (
            params(5, 6, |search| {
                (search.width, search.bucket_size, search.samples) = (150, Some(8), Some(9))
            }),
            9,
        ),
        (
            params(4, 3, |search| {
                (search.width, search.bucket_size, search.score) = (60, Some(8), Score::Augmented)
            }),
            9,
        ),
        (
            params(6, 2, |search| (search.width, search.bucket_size, search.stride) = (30, Some(4), Some(2))),
            4,
        ),
        (params(7, 5, |search| (search.width, search.samples, search.stride) = (12, Some(5), Some(3))), 5),
    ];
    let (mut events, mut overruns, mut finds) = (Events::default(), 0, 0);
    for (params, max_length) in &searches {
        let (expected, overran) = plain(params, *max_length);
        overruns += overran;
        finds += expected.iter().map(|outcome| outcome.finds.len()).sum::<usize>();
        for seed in 0..3 {
            let outcomes = World::new(params, *max_length, seed, &mut events).run();
            assert!(outcomes == expected, "seed {seed} differs, for {params:?}");
        }
    }
    let Events { splits, probes, restarts, rollbacks, caught } = events;
    let counts = [overruns, finds, splits, probes, restarts, rollbacks, caught];
    assert!(counts.iter().all(|&count| count >= 3), "too little has happened: {counts:?}");
}

#[test]
fn a_round_that_is_cut_short_keeps_what_a_whole_one_keeps() {
    let params = params(4, 7, |search| (search.width, search.bucket_size) = (200, Some(1)));
    let history = |length| -> Vec<_> {
        plain(&params, length).0.into_iter().flat_map(|outcome| outcome.buckets).collect()
    };
    let whole = history(20);
    (1..20).step_by(3).for_each(|length| assert_eq!(history(length), whole[..length as usize]));
}

#[test]
fn a_search_that_fits_its_reservoirs_is_the_paper_s() {
    let params = params(4, 3, |search| search.width = 700);
    let (parents, quota) = (Words::from_sorted(0, [&[][..]]), params.quota());
    let batch = Batch { params: params.clone(), parents, steps: 16, share: quota, allowance: quota };
    let report = expand(&batch, backend(), u64::MAX, &AtomicBool::new(false)).unwrap();
    let buckets = World::new(&params, 16, 0, &mut Events::default())
        .run()
        .into_iter()
        .flat_map(|outcome| outcome.buckets);
    assert!(buckets.eq(report.steps.into_iter().map(|step| step.buckets)));
}

fn two_rounds() -> Params {
    params(4, 7, |search| (search.width, search.bucket_size) = (2000, Some(16)))
}

#[test]
fn a_wrong_report_does_not_outlive_a_restart() {
    let (params, mut caught) = (two_rounds(), 0);
    let expected = plain(&params, 18).0;
    // The restart comes while the audit is out, or later, while the dispute waits to be settled.
    for answers in [0, 50] {
        let mut events = Events::default();
        let mut world = World::new(&params, 18, 0, &mut events);
        // The first round has too few batches for two workers.
        world.run_for(1, false);
        while world.round.as_ref().unwrap().is_planning() {
            _ = (world.answer(), world.compute(), world.act());
        }
        world.join(LAZY);
        world.act();
        while !world.answer().is_some_and(|name| name.starts_with(LAZY)) {}
        world.act();
        while !world.computing.is_empty() {
            world.compute();
        }
        // It does not come back, so no later report gives it away.
        world.act();
        world.leave(is_liar);
        (0..answers).for_each(|_| _ = (world.act(), world.answer()));
        world.store_checkpoint();
        world.load();
        world.run_for(2, false);
        assert!(world.outcomes == expected);
        caught += events.caught;
    }
    assert_eq!(caught, 2);
}

#[test]
fn a_wrong_worker_is_caught_beside_one_that_fails_or_freezes() {
    let params = two_rounds();
    let expected = plain(&params, 18).0;
    for seed in 0..12 {
        let mut events = Events::default();
        let mut world = World::new(&params, 18, seed, &mut events);
        world.join([FAILING, FROZEN][seed as usize % 2]);
        world.join(LAZY);
        world.run_for(2, false);
        assert!(world.outcomes == expected && world.barred.len() == 1, "seed {seed}");
    }
}

#[test]
fn a_root_that_was_dropped_is_found_again_and_a_wrong_digest_fails_the_search() {
    let params = two_rounds();
    let expected = plain(&params, 18).0;
    for is_digest_wrong in [false, true] {
        let mut events = Events::default();
        let mut world = World::new(&params, 18, 0, &mut events);
        world.run_for(1, false);
        let SweptFrontier { roots, digest, .. } = &mut world.frontier;
        let fewer = roots.runs(1, usize::MAX).next().unwrap();
        (*roots, *digest) = (fewer, *digest ^ u64::from(is_digest_wrong));
        world.load();
        world.run_for(2, false);
        match world.failure {
            Some(reason) => assert!(is_digest_wrong && reason.contains("do not have their digest")),
            None => assert!(!is_digest_wrong && world.outcomes == expected),
        }
    }
}
