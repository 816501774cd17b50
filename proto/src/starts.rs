//! The words that a search starts from, made of its user's braids.

use hecke::{Alphabet, Braid};

use crate::Refusal;

/// The `starts` of a search's parameters: the letters of these braids' normal forms, cut to `length` if that is
/// given. A power of Δ changes no projlength, so it is dropped.
pub fn starts(strands: usize, braids: &[Braid], length: Option<u32>) -> Result<Vec<Vec<u16>>, Refusal> {
    Refusal::unless_within("strands", strands as u64, 3, 8)?;
    let word = |braid: &Braid| {
        let braid = Braid::new(strands, braid.word().to_vec())?;
        Ok(Alphabet::new(strands)?.letters(&braid.normal_form()).iter().map(|letter| letter.0).collect())
    };
    let words: Result<Vec<Vec<u16>>, hecke::Error> = braids.iter().map(word).collect();
    let mut words =
        words.map_err(|error| Refusal::of("start", format!(" is not a braid of B{strands}: {error}")))?;
    let lengths = || words.iter().map(|word| word.len() as u32);
    let length = match (lengths().min().zip(lengths().max()), length) {
        (None, None) => 0,
        (None, Some(_)) => return Err(Refusal::of("start_length", " needs ").and("start", "")),
        (Some((0, _)), _) => {
            return Err(Refusal::of("start", " has a power of Δ, whose normal form has no letter"));
        }
        (Some((least, _)), Some(length)) => {
            let within = Refusal::unless_within("start_length", length.into(), 1, least.into());
            within
                .map(|()| length)
                .map_err(|refusal| refusal.then(format!(": a start has length {least}")))?
        }
        (Some((least, most)), None) if least == most => least,
        (Some((least, most)), None) => {
            let lengths =
                format!("the starts have lengths from {least} to {most}. To cut them to one length, give ");
            return Err(Refusal::saying(lengths).and("start_length", ""));
        }
    };
    words.iter_mut().for_each(|word| word.truncate(length as usize));
    words.sort_unstable();
    words.dedup();
    Ok(words)
}
