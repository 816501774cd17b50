//! The signs of the crossings that lay a Gauss code in the plane, if any do.
//!
//! Two crossings of a closed curve are *interlaced* if it meets them in the order a, b, a, b. Give the
//! curve the crossings of an alternating knot. Then interlaced crossings have the same sign exactly when
//! an odd number of others are interlaced with both, which is the rule behind Rosenstiehl's test of
//! planarity. So one sign fixes all those in its connected part of the graph of interlacement.

/// A component's way through a crossing.
#[derive(Clone, Copy, Default)]
pub(super) struct Passage {
    pub crossing: usize,
    pub over: bool,
}

/// Whether each crossing is positive, and how many free choices that mattered were made. If the code
/// is not planar the signs mean nothing.
pub(super) fn choose(walks: &[Vec<Passage>], crossings: usize) -> (Vec<bool>, usize) {
    let (curve, count) = one_curve(walks, crossings);
    // Where each crossing is first met, and the crossings that are met once before it is met again.
    let mut first = vec![None; count];
    let mut open = vec![0u64; count.div_ceil(64)];
    let mut interlaced = vec![open.clone(); count];
    for (place, &Passage { crossing, .. }) in curve.iter().enumerate() {
        let is_first = *first[crossing].get_or_insert(place) == place;
        let toggle = |open: &mut [u64]| open[crossing / 64] ^= 1 << (crossing % 64);
        if is_first {
            toggle(&mut open);
        }
        interlaced[crossing].iter_mut().zip(&open).for_each(|(row, open)| *row ^= open);
        if !is_first {
            toggle(&mut open);
        }
    }
    // The signs in the alternating knot that passes over at the even places.
    let mut alternating: Vec<Option<bool>> = vec![None; count];
    let mut choices = 0;
    for (place, passage) in curve.iter().enumerate() {
        if alternating[passage.crossing].is_some() {
            continue;
        }
        // A crossing that is interlaced with none can be untwisted, whatever its sign.
        choices += usize::from(interlaced[passage.crossing].iter().any(|&word| word != 0));
        alternating[passage.crossing] = Some(place % 2 == 0);
        let mut pending = vec![passage.crossing];
        while let Some(a) = pending.pop() {
            for b in (0..count).filter(|b| interlaced[a][b / 64] >> (b % 64) & 1 == 1) {
                if alternating[b].is_none() {
                    let both = interlaced[a].iter().zip(&interlaced[b]).map(|(a, b)| (a & b).count_ones());
                    alternating[b] = alternating[a].map(|sign| sign == (both.sum::<u32>() % 2 == 1));
                    pending.push(b);
                }
            }
        }
    }
    let positive = |crossing: usize| {
        let place = first[crossing].expect("every crossing is met");
        alternating[crossing] == Some(curve[place].over == (place % 2 == 0))
    };
    ((0..crossings).map(positive).collect(), choices)
}

/// A knot whose shadow lies in the plane in the same ways as the link's, and its number of crossings.
///
/// A second crossing straight after one between two components joins them. Split parts follow each
/// other, as in a connected sum.
fn one_curve(walks: &[Vec<Passage>], crossings: usize) -> (Vec<Passage>, usize) {
    let mut places = vec![[(0, 0); 2]; crossings];
    for (component, walk) in walks.iter().enumerate() {
        for (place, passage) in walk.iter().enumerate() {
            places[passage.crossing][usize::from(passage.over)] = (component, place);
        }
    }
    enum Next {
        Walk(Passage),
        Emit(Passage),
    }
    let (mut curve, mut count) = (Vec::new(), crossings);
    let mut joined = vec![false; walks.len()];
    for (component, walk) in walks.iter().enumerate() {
        if std::mem::replace(&mut joined[component], true) {
            continue;
        }
        let mut pending: Vec<Next> = walk.iter().rev().copied().map(Next::Walk).collect();
        while let Some(next) = pending.pop() {
            let (Next::Walk(passage) | Next::Emit(passage)) = next;
            curve.push(passage);
            if let Next::Walk(_) = next
                && let (other, place) = places[passage.crossing][usize::from(!passage.over)]
                && !std::mem::replace(&mut joined[other], true)
            {
                let second = Passage { crossing: count, over: false };
                count += 1;
                curve.push(second);
                pending.extend([Next::Emit(second), Next::Emit(walks[other][place])]);
                let round = walks[other][place + 1..].iter().chain(&walks[other][..place]);
                pending.extend(round.rev().copied().map(Next::Walk));
            }
        }
    }
    (curve, count)
}
