//! What other programs write round a list of integers, such as Sage's `BraidGroup(3)([1, -2])`.

use std::ops::Range;

use super::token::Numbers;

/// In these, `@` is a list in brackets, `~` the inside of one, `#` the strands and `?` a power of Δ.
/// With no list, the word is empty.
const OF_GENERATORS: [&str; 31] = [
    // Sage
    "B(@)",
    "B#(@)",
    "B_#(@)",
    "BraidGroup(#)(@)",
    "Link(BraidGroup(#)(@))",
    "Knot(BraidGroup(#)(@))",
    "Link(B(@))",
    "Knot(B(@))",
    // Magma and GAP
    "B!@",
    "B#!@",
    "BraidGroup(#)!@",
    "Id(B)",
    "Id($)",
    "Id(B#)",
    "Id(BraidGroup(#))",
    "One(B)",
    "<identity...>",
    // braidlab
    "<e>",
    "<~>",
    "braid(@)",
    "braid(@,#)",
    // SnapPy
    "Link(braid_closure=@)",
    "ClosedBraid(@)",
    "ClosedBraid(~)",
    // Python
    "Braid(@)",
    "Braid(@,#)",
    "Braid(#,@)",
    "Braid(@,strands=#)",
    "array(@)",
    "tensor(@)",
    "list(@)",
];
/// KnotInfo's and LinkInfo's mark for a band word of the mirror image.
const OF_BANDS: [&str; 2] = ["M@", "{M,~}"];
const OF_FACTORS: [&str; 3] = ["GNF(n=#,power=?,factors=@)", "GNF(#,?,@)", "GNF(n=#,factors=@)"];
const MODULES: [&str; 9] =
    ["", "snappy.", "spherogram.", "braidlab.", "hecke.", "peyl.", "np.", "numpy.", "torch."];

/// What a call says of its list.
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub numbers: Numbers,
    pub strands: Option<u64>,
    pub delta_power: i64,
    /// Where the list stands in the text.
    pub list: Range<usize>,
    /// Where the call ends.
    pub end: usize,
}

/// The call that starts at `at`, if only the end of a statement or of a formula follows it.
pub(super) fn at(text: &[char], at: usize) -> Option<Call> {
    let start = |module| Matcher { text, at }.literal(module);
    let starts: Vec<usize> = MODULES.into_iter().filter_map(start).collect();
    let kinds: [(&[&str], _); 3] =
        [(&OF_GENERATORS, Numbers::Generators), (&OF_BANDS, Numbers::Bands), (&OF_FACTORS, Numbers::Factors)];
    let mut patterns = kinds.into_iter().flat_map(|(all, numbers)| all.iter().map(move |one| (one, numbers)));
    patterns.find_map(|(pattern, numbers)| {
        starts.iter().find_map(|&at| Matcher { text, at }.call(pattern, numbers))
    })
}

struct Matcher<'a> {
    text: &'a [char],
    at: usize,
}

impl Matcher<'_> {
    fn pass(&mut self, mut wanted: impl FnMut(char) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|&&character| wanted(character)).count();
        start..self.at
    }

    fn eat(&mut self, wanted: char) -> Option<()> {
        (self.text.get(self.at) == Some(&wanted)).then(|| self.at += 1)
    }

    fn literal(mut self, word: &str) -> Option<usize> {
        word.chars().try_for_each(|character| self.eat(character)).map(|()| self.at)
    }

    fn number<T: std::str::FromStr>(&mut self) -> Option<T> {
        let digits = self.pass(|character| character == '-' || character.is_ascii_digit());
        String::from_iter(&self.text[digits]).parse().ok()
    }

    /// Integers, powers and brackets, up to a bracket that closes none of them.
    fn inside(&mut self) -> Range<usize> {
        let mut depth = 0;
        self.pass(|character| {
            depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
            depth >= 0 && (character.is_ascii_digit() || "([{}]),+-^. \n".contains(character))
        })
    }

    fn call(mut self, pattern: &str, numbers: Numbers) -> Option<Call> {
        let mut call = Call { numbers, strands: None, delta_power: 0, list: 0..0, end: 0 };
        for piece in pattern.chars() {
            self.pass(char::is_whitespace);
            match piece {
                '#' => call.strands = Some(self.number()?),
                '?' => call.delta_power = self.number()?,
                '~' => call.list = self.inside(),
                '@' => {
                    let start = self.at;
                    "([{".chars().find_map(|bracket| self.eat(bracket))?;
                    self.inside();
                    ")]}".chars().find_map(|bracket| self.eat(bracket))?;
                    call.list = start..self.at;
                }
                _ => self.eat(piece)?,
            }
        }
        // Magma's `<3,1>` is one band generator.
        let commas = self.text[call.list.clone()].iter().filter(|&&character| character == ',').count();
        call.end = self.at;
        self.pass(|character| character.is_whitespace() || ";,.$".contains(character));
        (self.at == self.text.len() && !(pattern == "<~>" && commas == 1)).then_some(call)
    }
}
