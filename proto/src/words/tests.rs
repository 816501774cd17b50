//! Front-coded lists, held to plain vectors of words.

use hecke::Alphabet;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Key, wire};

type Plain = Vec<Vec<Letter>>;

/// Sorted words that part at every depth, and most often near their ends.
fn random_words(alphabet: &Alphabet, length: usize, count: usize, random: &mut impl FnMut() -> u64) -> Plain {
    let (mut word, mut words) = (Vec::<Letter>::new(), Vec::new());
    for _ in 0..count {
        let reach = if random().is_multiple_of(4) { length + 1 } else { 3 };
        word.truncate(length.saturating_sub(random() as usize % reach));
        while word.len() < length {
            word.push(alphabet.sample(word.last().copied().unwrap_or(Letter::START), &mut *random));
        }
        words.push(word.clone());
    }
    words.sort();
    words.dedup();
    words
}

fn list(length: usize, words: &[Vec<Letter>]) -> Words {
    Words::from_sorted(length, words.iter().map(Vec::as_slice))
}

/// What a message says, if that is sorted words in normal form.
fn plain_decode(encoded: &wire::Words, alphabet: &Alphabet) -> Option<Plain> {
    let (length, mut letters) = (encoded.length as usize, encoded.letters.iter());
    let mut words: Plain = Vec::new();
    for &count in &encoded.fresh {
        let before = words.last().cloned().unwrap_or_default();
        let shared = length.checked_sub(count.into())?;
        let mut word = before.get(..shared)?.to_vec();
        word.extend(letters.by_ref().take(count.into()).map(|&letter| Letter(letter.into())));
        let lasts = [Letter::START].into_iter().chain(word.iter().copied());
        let is_normal = lasts.zip(&word).all(|(last, next)| alphabet.successors(last).contains(next));
        let is_next = words.is_empty() || word.get(shared) > before.get(shared);
        words.push((word.len() == length && is_normal && is_next).then_some(word)?);
    }
    letters.next().is_none().then_some(words)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_list_gives_back_its_words_and_their_keys(strands in 3..7usize, length in prop_oneof![0..40usize, 250..260usize], count in 0..150usize, seed: u64) {
        let alphabet = Alphabet::new(strands).unwrap();
        let plain = random_words(alphabet, length, count, &mut Key::of(seed, &[]).stream());
        let words = Words::decode(&list(length, &plain).encode(alphabet), alphabet).unwrap();
        prop_assert_eq!(&words.to_vecs(), &plain);
        prop_assert_eq!(&(0..words.count()).map(|index| words.word(index)).collect::<Plain>(), &plain);
        let keys: Vec<Key> = plain.iter().map(|word| Key::of(seed, word)).collect();
        prop_assert_eq!(&words.keys(seed), &keys);
        prop_assert_eq!(Words::decode_keyed(&words.encode(alphabet), alphabet, seed).unwrap(), (words, keys));
    }

    #[test]
    fn a_changed_message_is_read_as_plain_code_reads_it(length in 1..12usize, count in 1..20usize, seed: u64) {
        let (alphabet, mut random) = (Alphabet::new(4).unwrap(), Key::of(seed, &[]).stream());
        let honest = list(length, &random_words(alphabet, length, count, &mut random)).encode(alphabet);
        for attempt in 0..30 {
            let (mut fresh, mut letters) = (honest.fresh.to_vec(), honest.letters.to_vec());
            let (a, b) = (random() as usize, random() as usize);
            match attempt % 3 {
                0 => fresh.swap(a % honest.fresh.len(), b % honest.fresh.len()),
                1 => fresh[a % honest.fresh.len()] = b as u8 % 14,
                _ => letters[a % honest.letters.len()] = b as u8 % 26,
            }
            let changed = wire::Words { length: honest.length, fresh: fresh.into(), letters: letters.into() };
            let decoded = Words::decode(&changed, alphabet).ok().map(|words| words.to_vecs());
            prop_assert_eq!(Words::decode_keyed(&changed, alphabet, seed).is_ok(), decoded.is_some());
            prop_assert_eq!(decoded, plain_decode(&changed, alphabet));
        }
    }

    #[test]
    fn children_are_spelt_in_full(length in 0..40usize, count in 1..60usize, sparseness in 1..20u64, seed: u64) {
        let (alphabet, mut random) = (Alphabet::new(5).unwrap(), Key::of(seed, &[]).stream());
        let parents = random_words(alphabet, length, count, &mut random);
        let (mut owners, mut lasts, mut plain) = (Vec::new(), Vec::new(), Vec::new());
        for (index, parent) in (0..).zip(&parents) {
            let successors = alphabet.successors(parent.last().copied().unwrap_or(Letter::START));
            for &letter in successors.iter().filter(|_| random().is_multiple_of(sparseness * sparseness)) {
                owners.push(index);
                lasts.push(letter);
                plain.push([&parent[..], &[letter]].concat());
            }
        }
        prop_assert_eq!(list(length, &parents).children(owners.into_iter(), &lasts), list(length + 1, &plain));
    }

    #[test]
    fn chosen_words_are_copied_in_pieces(length in 0..50usize, count in 1..90usize, sparseness in 1..6u64, piece in 1..40usize, seed: u64) {
        let mut random = Key::of(seed, &[]).stream();
        let plain = random_words(Alphabet::new(4).unwrap(), length, count, &mut random);
        let chosen: Vec<u32> = (0..plain.len() as u32).filter(|_| random().is_multiple_of(sparseness)).collect();
        let source = list(length, &plain);
        let (mut cursor, mut copied, mut last) = (source.cursor(), Words::new(length), Vec::new());
        chosen.chunks(piece).for_each(|indices| copied.extend_from(&mut cursor, indices, &mut last));
        let expected: Plain = chosen.iter().map(|&index| plain[index as usize].clone()).collect();
        prop_assert_eq!(copied, list(length, &expected));
    }

    #[test]
    fn a_union_has_each_prefix_once(length in 0..30usize, cut in 0..4usize, count in 1..200usize, lists in 0..6usize, run in 1..40usize, seed: u64) {
        let mut random = Key::of(seed, &[]).stream();
        let all = random_words(Alphabet::new(4).unwrap(), length + cut, count, &mut random);
        let part = |_| all.chunks(run).filter(|_| random().is_multiple_of(2)).flatten().cloned().collect();
        let parts: Vec<Plain> = (0..lists).map(part).collect();
        let lists: Vec<Words> = parts.iter().map(|part| list(length + cut, part)).collect();
        let prefixes = parts.iter().flatten().map(|word| &word[..length]);
        prop_assert_eq!(Words::union(length, &lists), Words::from_unsorted(length, prefixes));
    }

    #[test]
    fn words_are_traced_to_their_prefixes(length in 0..30usize, steps in 1..4usize, count in 1..400usize, sparseness in 1..60u64, is_orphaned: bool, seed: u64) {
        let mut random = Key::of(seed, &[]).stream();
        let all = random_words(Alphabet::new(4).unwrap(), length + steps, count, &mut random);
        let mut parents: Plain = all.iter().map(|word| word[..length].to_vec()).collect();
        parents.dedup();
        if is_orphaned {
            parents.remove(random() as usize % parents.len());
        }
        let plain: Plain = all.into_iter().filter(|_| random() % sparseness < 2).collect();
        let prefix = |(index, word): (usize, &Vec<Letter>)| {
            Some((parents.iter().position(|parent| word.starts_with(parent))?, index))
        };
        let mut expected: Option<Vec<_>> = plain.iter().enumerate().map(prefix).collect();
        expected.iter_mut().for_each(|pairs| pairs.dedup_by_key(|pair| pair.0));
        let mut visited = Vec::new();
        let descend = list(length + steps, &plain).trace(&list(length, &parents), |parent, first| visited.push((parent, first)));
        prop_assert_eq!(descend.then_some(visited), expected);
    }
}
