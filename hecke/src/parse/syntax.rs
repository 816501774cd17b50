//! From tokens to a tree of powers and products.

use super::error::{ParseError, refuse};
use super::token::{Located, Spelling, Token};

const MAX_NESTING: usize = 64;
const COMMA: &str = "a comma here is ambiguous: write a product or a commutator out without it";

/// One braid, before its powers are expanded.
pub(super) struct Word {
    pub column: usize,
    /// The n of `{n,{…}}`.
    pub strands: Option<u64>,
    pub factors: Vec<Factor>,
}

pub(super) struct Factor {
    pub column: usize,
    pub atom: Atom,
    pub power: i64,
}

pub(super) enum Atom {
    Generator(Spelling, u64),
    /// A simple braid, by the rank of its permutation.
    Simple(u64),
    /// The half twist, on as many strands as its subscript says.
    Delta(Option<u64>),
    /// σ₁σ₂σ₃⋯ once across the strands, or σ₁σ₂⁻¹σ₃⋯ for a weaving braid.
    Round {
        strands: u64,
        weaving: bool,
    },
    Group(Vec<Factor>),
}

/// The braids of a text: at least one. Several are each in brackets, with commas between. In a `flat`
/// text every list is a product, however its brackets nest.
pub(super) fn words(tokens: &[Located], flat: bool) -> Result<Vec<Word>, ParseError> {
    let kinds: Vec<Token> = tokens.iter().take(2).map(|located| located.0).collect();
    // `((1,2),(2,1))` is left out: it could as well be one product.
    if !flat && let [Token::Open(outer @ (']' | '}')), Token::Open(_) | Token::Representative] = kinds[..] {
        let mut parser = Parser { tokens, at: 1, flat, nested: false };
        if let Ok(words) = parser.list(Token::Close(outer))
            && words.iter().all(|word| word.strands.is_some() || is_integers(&word.factors))
            && parser.peek(0) == Token::End
        {
            return Ok(words);
        }
    }
    Parser { tokens, at: 0, flat, nested: false }.list(Token::End)
}

/// The factors that are not brackets, in order.
pub(super) fn leaves(factors: &[Factor]) -> Vec<&Factor> {
    let (mut leaves, mut pending) = (Vec::new(), Vec::from_iter(factors.iter().rev()));
    while let Some(factor) = pending.pop() {
        match &factor.atom {
            Atom::Group(inner) => pending.extend(inner.iter().rev()),
            _ => leaves.push(factor),
        }
    }
    leaves
}

fn is_integers(factors: &[Factor]) -> bool {
    leaves(factors).iter().all(|leaf| integer(leaf).is_some())
}

fn integer(factor: &Factor) -> Option<u64> {
    if let Atom::Generator(Spelling::Integer, index) = factor.atom { Some(index) } else { None }
}

fn highest(factors: &[Factor]) -> u64 {
    leaves(factors).into_iter().filter_map(integer).max().unwrap_or(0)
}

/// The length of a band, which is a list of the shape w, i, w⁻¹.
fn band_length(factors: &[Factor]) -> Option<usize> {
    let leaves = leaves(factors);
    let cancel =
        |(a, b): (&&Factor, &&Factor)| integer(a) == integer(b) && a.power == b.power.saturating_neg();
    let is_band =
        leaves.len() % 2 == 1 && leaves.iter().zip(leaves.iter().rev()).take(leaves.len() / 2).all(cancel);
    (is_band && is_integers(factors)).then_some(leaves.len())
}

/// Whether these words look like the bands of one braid, as KnotInfo lists them.
pub(super) fn are_bands(words: &[Word]) -> bool {
    let length = |word: &Word| band_length(&word.factors).filter(|_| word.strands.is_none());
    words.len() > 1
        && words.iter().all(|word| length(word).is_some())
        && words.iter().any(|word| length(word) > Some(1))
}

/// Refuses a list of lists and integers, such as `[1,[2,1,-2]]`, unless it can only be a product.
fn check_mixed(items: &[Factor], is_tuple: bool, depth: usize) -> Result<(), ParseError> {
    let lists = items.iter().filter(|item| matches!(item.atom, Atom::Group(_)) && item.power == 1);
    let lists: Vec<&[Factor]> = lists.map(std::slice::from_ref).collect();
    let Some(reach) = lists.iter().map(|list| highest(list)).max() else { return Ok(()) };
    let are_bands = !is_tuple && lists.iter().all(|list| band_length(list).is_some());
    match items.iter().find(|item| item.power == 1 && integer(item) > Some(reach)) {
        Some(number) if !are_bands => refuse(
            number.column,
            "this number may be a generator or the strands: write BR[3,{1,-2}], or drop the inner brackets",
        ),
        // Outside all brackets, `1,(1,1)` may be a row of a table.
        _ if lists.len() == items.len() || depth == 0 => refuse(items[1].column - 1, COMMA),
        _ => Ok(()),
    }
}

struct Parser<'a> {
    /// The last is `End`, and `at` never passes it.
    tokens: &'a [Located],
    at: usize,
    /// Whether every list is a product.
    flat: bool,
    /// Whether the strands came first, so that the lists within the word are a product.
    nested: bool,
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> Token {
        self.tokens.get(self.at + ahead).map_or(Token::End, |located| located.0)
    }

    fn column(&self) -> usize {
        self.tokens[self.at].1
    }

    fn next(&mut self) -> Token {
        let token = self.peek(0);
        self.at += usize::from(token != Token::End);
        token
    }

    fn eat(&mut self, token: Token) -> bool {
        self.peek(0) == token && self.next() == token
    }

    fn close(&mut self, closer: Token) -> Result<(), ParseError> {
        match (closer, self.peek(0)) {
            _ if self.eat(closer) => Ok(()),
            (_, Token::Comma) => refuse(self.column(), COMMA),
            (Token::Close(bracket), _) => refuse(self.column(), format!("expected `{bracket}`")),
            (_, Token::Close(bracket)) => refuse(self.column(), format!("this `{bracket}` closes nothing")),
            _ => refuse(self.column(), "expected the end of the braid"),
        }
    }

    fn list(&mut self, closer: Token) -> Result<Vec<Word>, ParseError> {
        let mut words = Vec::new();
        loop {
            let word = self.word()?;
            let bracketed = word.strands.is_some()
                || matches!(word.factors[..], [Factor { atom: Atom::Group(_), power: 1, .. }]);
            words.push(word);
            let another = matches!(self.peek(1), Token::Open(']' | '}') | Token::Representative);
            if !(bracketed && another && self.eat(Token::Comma)) {
                return self.close(closer).map(|()| words);
            }
        }
    }

    fn word(&mut self) -> Result<Word, ParseError> {
        let column = self.column();
        let (start, named) = (self.at, self.eat(Token::Representative));
        match [0, 1, 2, 3].map(|ahead| self.peek(ahead)) {
            [Token::Open(closer), Token::Integer(strands @ 0..), Token::Comma, inner]
                if named || matches!(inner, Token::Open(']' | '}')) =>
            {
                self.at += 3;
                // KnotTheory gathers generators that commute, as in BR[4,{{1,3},{-2}}].
                self.nested = true;
                let is_list = self.starts_list() && !named;
                let first = if is_list { self.factor(1).map(|list| vec![list]) } else { self.product(1) };
                self.nested = false;
                let (mut factors, strands) = (first?, strands as u64);
                let (is_band, fits) = (band_length(&factors) > Some(1), highest(&factors) < strands);
                let is_product = if self.flat { is_band || !fits } else { is_band && !fits };
                if self.peek(0) == Token::Comma && self.peek(1) == Token::Close(closer) {
                    self.at += 1;
                }
                let goes_on = self.peek(0) == Token::Comma || self.flat && self.starts_list();
                if named || !goes_on && !is_product {
                    if self.eat(Token::Times) {
                        factors.extend(self.product(1)?);
                    }
                    self.close(Token::Close(closer))?;
                    return Ok(Word { column, strands: Some(strands), factors });
                }
                self.at = start;
            }
            _ if named => return refuse(column, "expected the strands and the word, as in BR[3,{1,-2}]"),
            _ => {}
        }
        Ok(Word { column, strands: None, factors: self.product(0)? })
    }

    /// Factors up to a token that cannot continue them. Commas go between all of them or none, and
    /// only between integers and their lists: otherwise `[a,b]` would pass for ab, and `7,1 1 1` for
    /// four crossings.
    fn product(&mut self, depth: usize) -> Result<Vec<Factor>, ParseError> {
        let is_tuple = self.at > 0 && self.tokens[self.at - 1].0 == Token::Open(')');
        let (mut factors, mut with_commas, mut divides, mut has_list) = (Vec::new(), None, false, false);
        if matches!(self.peek(0), Token::Close(_) | Token::End) {
            return Ok(factors);
        }
        loop {
            let (is_integer, is_list) = (matches!(self.peek(0), Token::Integer(_)), self.starts_list());
            let (is_item, (is_group, is_sequence)) =
                (self.starts_item(0, depth), self.starts_integer_group());
            let mut factor = self.factor(depth)?;
            if is_list && factor.power == 1 && self.starts_list() && !self.flat {
                return refuse(
                    self.column(),
                    "this is ambiguous: put `*` for a product, or `,` between two braids",
                );
            }
            let (column, separator) = (self.column(), self.peek(0));
            if (divides || separator == Token::Over) && (is_integer || is_group) {
                return refuse(factor.column, "`/` does not divide integers: write an inverse with `-`");
            }
            factor.power = if divides { factor.power.saturating_neg() } else { factor.power };
            has_list |= is_list;
            let is_item = is_item && (depth > 0 || is_integer || factor.power != 1 || self.flat);
            factors.push(factor);
            match (separator, self.peek(1)) {
                (Token::Comma, _) if is_item && self.starts_item(1, depth) => self.at += 1,
                (Token::Comma, Token::Close(_)) => {
                    self.at += 1;
                    break;
                }
                (Token::Comma, Token::Comma) => {
                    self.at += 1;
                    return refuse(self.column(), "a generator is missing before this comma");
                }
                (Token::Comma | Token::Close(_) | Token::End, _) => break,
                (Token::Times | Token::Over, _) => self.at += 1,
                _ if divides => return refuse(column, "it is not clear where `/` ends: add `*` or brackets"),
                _ => {}
            }
            divides = separator == Token::Over;
            // Python repeats a list by `[1,-2]*2`, which here would be one more crossing.
            let ((next_is_group, next_is_sequence), is_times) =
                (self.starts_integer_group(), separator == Token::Times);
            let before_count =
                matches!(self.peek(0), Token::Integer(_)) && (is_sequence || is_group && is_times);
            let is_count = before_count || is_integer && (next_is_sequence || next_is_group && is_times);
            // KnotInfo's band words lack a comma here and there.
            let lacks_comma =
                self.flat && !is_times && (with_commas == Some(true) || self.peek(1) == Token::Comma);
            if lacks_comma && !matches!(self.peek(0), Token::Integer(0..)) {
                with_commas = Some(true);
                continue;
            }
            if is_count && separator != Token::Comma {
                return refuse(
                    column,
                    "this number may be a generator or a count: write a power as [1,-2]^2",
                );
            }
            if *with_commas.get_or_insert(separator == Token::Comma) != (separator == Token::Comma) {
                return refuse(column, "put commas between all the generators or between none");
            }
        }
        if with_commas == Some(true) && !self.flat && !self.nested {
            // `[[1,2]^3,[1]^2]` may list two braids.
            if has_list && factors.iter().all(|factor| integer(factor).is_none()) {
                return refuse(factors[1].column - 1, COMMA);
            }
            check_mixed(&factors, is_tuple, depth)?;
        }
        Ok(factors)
    }

    /// Whether an integer starts so far ahead, or a bracket of them that can stand in a list.
    fn starts_item(&self, ahead: usize, depth: usize) -> bool {
        let opened = (ahead..ahead + MAX_NESTING).take_while(|&at| matches!(self.peek(at), Token::Open(_)));
        let may_nest = depth > 0 || self.flat || !matches!(self.peek(ahead), Token::Open(']' | '}'));
        may_nest && matches!(self.peek(ahead + opened.count()), Token::Integer(_))
    }

    fn starts_list(&self) -> bool {
        matches!((self.peek(0), self.peek(1)), (Token::Open(']' | '}'), Token::Integer(_)))
    }

    /// Whether a bracket of integers starts here, and whether Python would take it for a list or a tuple.
    fn starts_integer_group(&self) -> (bool, bool) {
        let is_group = matches!((self.peek(0), self.peek(1)), (Token::Open(_), Token::Integer(_)));
        (is_group, self.starts_list() || is_group && self.peek(2) == Token::Comma)
    }

    fn factor(&mut self, depth: usize) -> Result<Factor, ParseError> {
        let column = self.column();
        let signed = |spelling, value: i64| {
            (Atom::Generator(spelling, value.unsigned_abs()), if value < 0 { -1 } else { 1 })
        };
        let mut raised = None;
        let (atom, power) = match self.next() {
            Token::Integer(value) => signed(Spelling::Integer, value),
            Token::Letter(value) => signed(Spelling::Letter, value),
            Token::Indexed(spelling) => {
                raised = self.power()?;
                let marked = self.eat(Token::Subscript);
                if !marked && (raised.is_some() || !matches!(self.peek(0), Token::Integer(_))) {
                    return refuse(column, "this generator has no index");
                }
                match self.argument()? {
                    index @ 0.. => (Atom::Generator(spelling, index as u64), 1),
                    _ => return refuse(column, "an index cannot be negative: write an inverse with ^-1"),
                }
            }
            Token::Delta => {
                raised = self.power()?;
                let strands = self.eat(Token::Subscript).then(|| self.argument()).transpose()?;
                (Atom::Delta(strands.map(|strands| strands.max(0) as u64)), 1)
            }
            family @ (Token::Torus | Token::Weaving) => {
                self.eat(Token::Subscript);
                match [(); 5].map(|()| self.next()) {
                    [
                        Token::Open(a),
                        Token::Integer(p @ 0..),
                        Token::Comma,
                        Token::Integer(q),
                        Token::Close(b),
                    ] if a == b => (Atom::Round { strands: p as u64, weaving: family == Token::Weaving }, q),
                    _ => return refuse(column, "expected the strands and the turns, as in T(3,4) or W(3,4)"),
                }
            }
            Token::Open(_) if depth == MAX_NESTING => {
                return refuse(column, format!("brackets are nested past the limit of {MAX_NESTING}"));
            }
            Token::Open(closer) => {
                let inner = self.product(depth + 1)?;
                self.close(Token::Close(closer))?;
                (Atom::Group(inner), 1)
            }
            Token::Subscript => return refuse(column, "only σ and s take an index: is this a knot's name?"),
            Token::Name => {
                return refuse(column, "this symbol has no meaning in a braid, except in a name before `=`");
            }
            _ => return refuse(column, "expected a generator"),
        };
        if raised.is_none() {
            raised = self.power()?;
        }
        if self.peek(0) == Token::Power {
            return refuse(self.column(), "a second power is ambiguous: add brackets");
        }
        Ok(Factor { column, atom, power: power.saturating_mul(raised.unwrap_or(1)) })
    }

    fn power(&mut self) -> Result<Option<i64>, ParseError> {
        self.eat(Token::Power).then(|| self.argument()).transpose()
    }

    /// An integer, bare or in brackets.
    fn argument(&mut self) -> Result<i64, ParseError> {
        let column = self.column();
        match (self.next(), self.peek(0)) {
            (Token::Integer(value), _) => Ok(value),
            (Token::Open(closer), Token::Integer(value)) => {
                self.at += 1;
                self.close(Token::Close(closer)).map(|()| value)
            }
            _ => refuse(column, "expected a whole number"),
        }
    }
}
