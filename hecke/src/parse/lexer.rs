//! From characters to tokens. LaTeX's layout is dropped here, and Unicode becomes ASCII.

use super::{ParseError, refuse};

/// A way to write a generator. One word keeps to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Integer,
    Letter,
    Sigma,
    S,
}

impl Spelling {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Integer => "integers",
            Self::Letter => "letters",
            Self::Sigma => "σ with an index",
            Self::S => "s with an index",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Integer(i64),
    /// `a` is 1 and `A` is −1.
    Letter(i64),
    /// σ or s, which an index follows.
    Indexed(Spelling),
    Delta,
    Torus,
    Weaving,
    /// KnotTheory's `BR`.
    Representative,
    Subscript,
    Power,
    Times,
    Comma,
    /// Both hold the closing bracket.
    Open(char),
    Close(char),
    End,
}

/// A token and its column.
pub(super) type Located = (Token, usize);

const LAYOUT: [&str; 17] = [
    "left",
    "right",
    "big",
    "Big",
    "bigl",
    "bigr",
    "Bigl",
    "Bigr",
    "bigg",
    "Bigg",
    "quad",
    "qquad",
    "nonumber",
    "notag",
    "newline",
    "allowbreak",
    "displaystyle",
];

/// The tokens of a text, of which the last is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<Located>, ParseError> {
    let mut lexer = Lexer { text: text.chars().map(plain).collect(), at: 0, tokens: Vec::new() };
    // A displayed formula ends with the full stop or the comma of its sentence.
    let mut full_stop = None;
    let mut labelled = false;
    let mut separator = None;
    while let Some(&character) = lexer.text.get(lexer.at) {
        let (column, before) = (lexer.at + 1, lexer.tokens.len());
        match character {
            '.' if full_stop.is_none() => (full_stop, lexer.at) = (Some(column), column),
            '=' if !labelled && lexer.is_label() => {
                (labelled, lexer.at) = (true, column);
                lexer.tokens.clear();
            }
            '=' => return refuse(column, "`=` may only follow one name at the start, as in b = σ₁σ₂"),
            ',' | ';' if lexer.is_within_list() && *separator.get_or_insert(character) != character => {
                return refuse(column, "commas and semicolons are mixed: put each braid in brackets");
            }
            _ => lexer.step(character)?,
        }
        if let Some(column) = full_stop.filter(|_| lexer.tokens.len() > before) {
            return refuse(column, "a braid has no `.` inside it: separate generators by spaces or commas");
        }
    }
    lexer.tokens.pop_if(|last| last.0 == Token::Comma);
    if lexer.tokens.is_empty() && !text.trim().is_empty() {
        return refuse(1, "there is no braid here: write [] for the empty word");
    }
    lexer.tokens.push((Token::End, lexer.text.len() + 1));
    Ok(lexer.tokens)
}

/// The usual form of a character that word processors and PDF files vary.
fn plain(character: char) -> char {
    match character {
        '−' | '\u{2010}'..='\u{2014}' | '﹣' => '-',
        '·' | '⋅' | '∙' | '×' | '∗' => '*',
        '𝜎' | '𝛔' | '𝝈' => 'σ',
        '∆' | '𝛥' => 'Δ',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// A row of digits, then its minus and its plus.
type Digits = [char; 12];
const ASCII: Digits = ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '-', '+'];
const RAISED: Digits = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻', '⁺'];
const LOWERED: Digits = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉', '₋', '₊'];

struct Lexer {
    text: Vec<char>,
    at: usize,
    tokens: Vec<Located>,
}

impl Lexer {
    fn peek(&self, ahead: usize) -> char {
        self.text.get(self.at + ahead).copied().unwrap_or('\0')
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = word.chars().enumerate().all(|(i, character)| self.peek(i) == character);
        self.at += if found { word.len() } else { 0 };
        found
    }

    /// Whether the character at hand stands between two integers.
    fn is_within_list(&self) -> bool {
        let next = self.text[self.at + 1..].iter().find(|&&character| character != ' ');
        matches!(self.tokens.last(), Some((Token::Integer(_), _)))
            && next.is_some_and(|next| ASCII.contains(next))
    }

    /// Whether the tokens so far are a name, such as `b` or `s_{12}^{-1}`, and not a product.
    fn is_label(&self) -> bool {
        use Token::{Close, Delta, Indexed, Integer, Letter, Open, Power, Subscript};
        let decoration = |(token, _): &Located| {
            matches!(token, Letter(_) | Integer(_) | Subscript | Power | Open('}') | Close('}'))
        };
        // `braid` is a name, but `aba` is the left side of an equation.
        let is_word =
            self.tokens.len() > 1 && self.tokens.iter().all(|token| matches!(token.0, Letter(-8..=8)));
        !is_word
            && matches!(self.tokens.first(), Some((Letter(_) | Delta | Indexed(Spelling::S), _)))
            && self.tokens[1..].iter().all(decoration)
    }

    fn step(&mut self, character: char) -> Result<(), ParseError> {
        let column = self.at + 1;
        for (digits, mark) in [(ASCII, None), (RAISED, Some(Token::Power)), (LOWERED, Some(Token::Subscript))]
        {
            if digits.contains(&character) {
                let number = Token::Integer(self.integer(digits)?);
                self.tokens.extend(mark.into_iter().chain([number]).map(|token| (token, column)));
                return Ok(());
            }
        }
        let token = if self.eat("sigma") {
            Some(Token::Indexed(Spelling::Sigma))
        } else if self.eat("Delta") {
            Some(Token::Delta)
        } else if self.eat("**") {
            Some(Token::Power)
        } else if matches!(self.peek(2), '[' | '(') && self.eat("BR") {
            Some(Token::Representative)
        } else {
            self.at += 1;
            self.single(character, column)?
        };
        self.tokens.extend(token.map(|token| (token, column)));
        Ok(())
    }

    fn single(&mut self, character: char, column: usize) -> Result<Option<Token>, ParseError> {
        let next = self.peek(0);
        Ok(Some(match character {
            ' ' | '&' | '$' | '~' => return Ok(None),
            '\\' => return self.command(column),
            'σ' => Token::Indexed(Spelling::Sigma),
            's' if next == '_' || next.is_ascii_digit() || LOWERED.contains(&next) => {
                Token::Indexed(Spelling::S)
            }
            'Δ' => Token::Delta,
            'T' if matches!(next, '(' | '[' | '_') => Token::Torus,
            'W' if matches!(next, '(' | '[' | '_') => Token::Weaving,
            'a'..='z' => Token::Letter(character as i64 - 'a' as i64 + 1),
            'A'..='Z' => Token::Letter('A' as i64 - character as i64 - 1),
            '_' => Token::Subscript,
            '^' => Token::Power,
            '*' => Token::Times,
            ',' | ';' => Token::Comma,
            '(' => Token::Open(')'),
            '[' => Token::Open(']'),
            '{' => Token::Open('}'),
            ')' | ']' | '}' => Token::Close(character),
            char::REPLACEMENT_CHARACTER => {
                return refuse(column, "this is not UTF-8: save the text as UTF-8");
            }
            _ => return refuse(column, format!("`{}` has no meaning in a braid", character.escape_debug())),
        }))
    }

    /// What follows a backslash.
    fn command(&mut self, column: usize) -> Result<Option<Token>, ParseError> {
        let name: String =
            self.text[self.at..].iter().take_while(|c| c.is_ascii_alphabetic()).take(32).collect();
        self.at += name.len();
        match name.as_str() {
            "sigma" => Ok(Some(Token::Indexed(Spelling::Sigma))),
            "Delta" => Ok(Some(Token::Delta)),
            "cdot" | "times" => Ok(Some(Token::Times)),
            // The usual name of a braid, before `=`.
            "beta"
                if self.tokens.is_empty()
                    && self.text[self.at..].iter().find(|c| **c != ' ') == Some(&'=') =>
            {
                Ok(Some(Token::Letter(2)))
            }
            "begin" | "end" if self.eat("{") => {
                while self.peek(0).is_ascii_alphabetic() || self.peek(0) == '*' {
                    self.at += 1;
                }
                if self.eat("}") { Ok(None) } else { refuse(self.at + 1, "expected `}`") }
            }
            "" if matches!(self.peek(0), '{' | '}') => Ok(None),
            "" if "\\,;:! []()".contains(self.peek(0)) => {
                self.at += 1;
                Ok(None)
            }
            _ if LAYOUT.contains(&name.as_str()) => Ok(None),
            _ => refuse(column, format!("`\\{name}` has no meaning in a braid")),
        }
    }

    fn integer(&mut self, digits: Digits) -> Result<i64, ParseError> {
        let column = self.at + 1;
        let sign = if self.peek(0) == digits[10] { -1 } else { 1 };
        if digits[10..].contains(&self.peek(0)) {
            self.at += 1;
        }
        let (start, mut value) = (self.at, 0i64);
        while let Some(digit) = digits[..10].iter().position(|&digit| digit == self.peek(0)) {
            if value >= 10i64.pow(17) {
                return refuse(column, "this number is past every limit: it has more than 18 digits");
            }
            (value, self.at) = (value * 10 + digit as i64, self.at + 1);
        }
        if self.at == start {
            refuse(column, "a number must follow this sign at once")
        } else {
            Ok(sign * value)
        }
    }
}
