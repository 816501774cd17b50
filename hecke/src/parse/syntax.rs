//! From tokens to a tree of powers and products.

use super::lexer::{Located, Spelling, Token};
use super::{ParseError, refuse};

const MAX_NESTING: usize = 64;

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
    Delta,
    /// σ₁σ₂σ₃⋯ once across the strands, or σ₁σ₂⁻¹σ₃⋯ for a weaving braid.
    Round {
        strands: u64,
        weaving: bool,
    },
    Group(Vec<Factor>),
}

/// The braids of a text: at least one. Several are each in brackets, with commas between.
pub(super) fn words(tokens: &[Located]) -> Result<Vec<Word>, ParseError> {
    let kinds: Vec<Token> = tokens.iter().take(2).map(|located| located.0).collect();
    // `((1,2),(2,1))` is left out: it could as well be one product.
    if let [Token::Open(outer @ (']' | '}')), Token::Open(_) | Token::Representative] = kinds[..] {
        let mut parser = Parser { tokens, at: 1 };
        if let Ok(words) = parser.list(Token::Close(outer))
            && words.iter().all(|word| word.strands.is_some() || is_integers(&word.factors))
            && parser.peek(0) == Token::End
        {
            return Ok(words);
        }
    }
    Parser { tokens, at: 0 }.list(Token::End)
}

fn is_integers(factors: &[Factor]) -> bool {
    factors.iter().all(|factor| match &factor.atom {
        Atom::Group(inner) => is_integers(inner),
        atom => matches!(atom, Atom::Generator(Spelling::Integer, _)),
    })
}

struct Parser<'a> {
    /// The last is `End`, and `at` never passes it.
    tokens: &'a [Located],
    at: usize,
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
            (_, Token::Comma) => refuse(
                self.column(),
                "a comma here is ambiguous: write a product or a commutator out without it",
            ),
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
        let named = self.eat(Token::Representative);
        match [0, 1, 2, 3].map(|ahead| self.peek(ahead)) {
            [Token::Open(closer), Token::Integer(strands @ 0..), Token::Comma, inner]
                if named || matches!(inner, Token::Open(']' | '}')) =>
            {
                self.at += 3;
                let factors = self.product(1)?;
                self.close(Token::Close(closer))?;
                Ok(Word { column, strands: Some(strands as u64), factors })
            }
            _ if named => refuse(column, "expected the strands and the word, as in BR[3,{1,-2}]"),
            _ => Ok(Word { column, strands: None, factors: self.product(0)? }),
        }
    }

    /// Factors up to a token that cannot continue them. Commas go between all of them or none, and
    /// only between integers: otherwise `[a,b]` would pass for ab, and `7,1 1 1` for four crossings.
    fn product(&mut self, depth: usize) -> Result<Vec<Factor>, ParseError> {
        let mut factors = Vec::new();
        let mut with_commas = None;
        if matches!(self.peek(0), Token::Close(_) | Token::End) {
            return Ok(factors);
        }
        loop {
            let is_integer = matches!(self.peek(0), Token::Integer(_));
            let is_list = self.starts_list();
            let (is_group, is_tuple) = self.starts_integer_group();
            let factor = self.factor(depth)?;
            if is_list && factor.power == 1 && self.starts_list() {
                return refuse(
                    self.column(),
                    "this is ambiguous: put `*` for a product, or `,` between two braids",
                );
            }
            factors.push(factor);
            let (column, separator) = (self.column(), self.peek(0));
            match (separator, self.peek(1)) {
                (Token::Comma, Token::Integer(_)) if is_integer => self.at += 1,
                (Token::Comma, Token::Close(_)) => {
                    self.at += 1;
                    return Ok(factors);
                }
                (Token::Comma, Token::Comma) => {
                    self.at += 1;
                    return refuse(self.column(), "a generator is missing before this comma");
                }
                (Token::Comma | Token::Close(_) | Token::End, _) => return Ok(factors),
                (Token::Times, _) => self.at += 1,
                _ => {}
            }
            // Python repeats a list by `[1,-2]*2`, which here would be one more crossing.
            let ((next_is_group, next_is_tuple), is_times) =
                (self.starts_integer_group(), separator == Token::Times);
            let before_count =
                matches!(self.peek(0), Token::Integer(_)) && (is_tuple || is_group && is_times);
            if before_count || is_integer && (next_is_tuple || next_is_group && is_times) {
                return refuse(
                    column,
                    "this number may be a generator or a count: write a power as [1,-2]^2",
                );
            }
            if *with_commas.get_or_insert(separator == Token::Comma) != (separator == Token::Comma) {
                return refuse(column, "put commas between all the generators or between none");
            }
        }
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
            Token::Delta => (Atom::Delta, 1),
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
