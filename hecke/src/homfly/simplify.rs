//! Cheap moves that keep a braid's closure: cancelling, splitting, and cutting connected sums.

use std::collections::VecDeque;

use crate::Braid;

/// A link as a connected sum of closed braids and of an unlink.
pub(super) struct Summands {
    /// Each uses every one of its generators at least twice.
    pub braids: Vec<Braid>,
    /// One less than the components of the unlink.
    pub splits: usize,
}

pub(super) fn summands(braid: &Braid) -> Summands {
    let mut found = Summands { braids: Vec::new(), splits: 0 };
    let mut pending = vec![(braid.strands(), braid.word().to_vec())];
    while let Some((strands, word)) = pending.pop() {
        let word = cancelled(strands, &word);
        let mut uses = vec![0; strands];
        word.iter().for_each(|generator| uses[generator.unsigned_abs() as usize] += 1);
        // Without σᵢ the closure is split there. With one σᵢ it is a connected sum there, and where
        // one side is a single strand, that is Markov's destabilisation.
        let Some(cut) = (1..strands).find(|&i| uses[i] < 2) else {
            found.braids.extend((strands > 1).then(|| Braid::freely_reduced(strands, word)));
            continue;
        };
        found.splits += usize::from(uses[cut] == 0);
        let offset = cut as i32;
        pending.push((cut, word.iter().copied().filter(|g| g.abs() < offset).collect()));
        let beyond = word.iter().filter(|g| g.abs() > offset).map(|g| g - offset * g.signum());
        pending.push((strands - cut, beyond.collect()));
    }
    found
}

/// The word without the inverse pairs that meet by commuting, also round the closure.
fn cancelled(strands: usize, word: &[i32]) -> Vec<i32> {
    // Where each generator still stands in the word, in order.
    let mut places = vec![VecDeque::<usize>::new(); strands + 1];
    let is_last = |places: &[VecDeque<usize>], i: usize| {
        places[i].back() > places[i - 1].back() && places[i].back() > places[i + 1].back()
    };
    for (place, &generator) in word.iter().enumerate() {
        let i = generator.unsigned_abs() as usize;
        let meets = is_last(&places, i);
        if places[i].pop_back_if(|last| meets && word[*last] == -generator).is_none() {
            places[i].push_back(place);
        }
    }
    let ends_cancel = |places: &[VecDeque<usize>], i: usize| {
        let (Some(&first), Some(&last)) = (places[i].front(), places[i].back()) else {
            return false;
        };
        let is_first = [i - 1, i + 1].iter().all(|&j| places[j].front().is_none_or(|&other| first < other));
        word[first] == -word[last] && is_first && is_last(places, i)
    };
    while let Some(i) = (1..strands).find(|&i| ends_cancel(&places, i)) {
        places[i].pop_front();
        places[i].pop_back();
    }
    let mut kept: Vec<usize> = places.into_iter().flatten().collect();
    kept.sort();
    kept.into_iter().map(|place| word[place]).collect()
}
