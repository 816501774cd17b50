//! From characters to tokens. Unicode becomes ASCII here, and a name before `=` is dropped.

use super::calls::{self, Call};
use super::cursor::Lexer;
use super::error::{ParseError, refuse};
use super::layout::Layout;
use super::token::{Located, Spelling, Token};

pub(super) struct Lexed {
    /// The last is `End`.
    pub tokens: Vec<Located>,
    /// What stood round them, in another program's language.
    pub call: Option<Call>,
    /// Why the layout may mean several braids.
    pub warning: Option<&'static str>,
}

pub(super) fn tokens(text: &str) -> Result<Lexed, ParseError> {
    let characters = text.chars().map(plain).collect();
    let mut lexer = Lexer { text: characters, at: 0, tokens: Vec::new(), layout: Layout::default() };
    // A displayed formula ends with the full stop or the comma of its sentence.
    let mut full_stop = None;
    let (mut labelled, mut separator, mut call) = (false, None, None);
    while let Some(&character) = lexer.text.get(lexer.at) {
        let (column, before) = (lexer.at + 1, lexer.tokens.len());
        let may_call =
            before == 0 && call.is_none() && (character.is_ascii_alphabetic() || "<{".contains(character));
        if may_call && let Some(found) = calls::at(&lexer.text, lexer.at) {
            (lexer.at..found.end).filter(|at| !found.list.contains(at)).for_each(|at| lexer.text[at] = ' ');
            call = Some(found);
            continue;
        }
        match character {
            '.' if full_stop.is_none() => (full_stop, lexer.at) = (Some(column), column),
            ':' if lexer.peek(1) == '=' => lexer.at = column,
            '=' if !labelled && lexer.is_label() => {
                (labelled, lexer.at) = (true, column);
                lexer.tokens.clear();
                lexer.layout.restart();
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
    let warning = lexer.layout.judge(&lexer.tokens, labelled || call.is_some())?;
    while lexer.tokens.pop_if(|last| last.0 == Token::Comma).is_some() {}
    match lexer.tokens[..] {
        [] if call.is_none() && !text.trim().is_empty() => {
            return refuse(1, "there is no braid here: write [] for the empty word");
        }
        [(Token::Integer(0..), column)] if labelled && call.is_none() => {
            return refuse(column, "this may be a number and not a braid: put a generator in brackets");
        }
        _ => lexer.tokens.push((Token::End, lexer.text.len() + 1)),
    }
    Ok(Lexed { tokens: lexer.tokens, call, warning })
}

/// The usual form of a character that word processors and PDF files vary.
pub(crate) fn plain(character: char) -> char {
    match character {
        '−' | '\u{2010}'..='\u{2014}' | '﹣' => '-',
        '·' | '⋅' | '∙' | '×' | '∗' => '*',
        '𝜎' | '𝛔' | '𝝈' => 'σ',
        '⟨' | '〈' => '<',
        '⟩' | '〉' => '>',
        '≔' => '=',
        '∆' | '𝛥' => 'Δ',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if character.is_whitespace() && character != '\n' => ' ',
        _ => character,
    }
}

/// A row of digits, then its minus and its plus.
type Digits = [char; 12];
const ASCII: Digits = ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '-', '+'];
const RAISED: Digits = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻', '⁺'];
const LOWERED: Digits = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉', '₋', '₊'];

impl Lexer {
    /// Whether the character at hand stands between two integers.
    fn is_within_list(&self) -> bool {
        let next = self.text[self.at + 1..].iter().find(|character| !character.is_whitespace());
        matches!(self.tokens.last(), Some((Token::Integer(_), _)))
            && next.is_some_and(|next| ASCII.contains(next))
    }

    /// Whether the tokens so far are a name, such as `b` or `s_{12}^{-1}`, and not a product.
    fn is_label(&self) -> bool {
        use Token::{Close, Delta, Indexed, Integer, Letter, Name, Open, Power, Subscript};
        let decoration = |(token, _): &Located| {
            matches!(token, Letter(_) | Name | Integer(_) | Subscript | Power | Open('}') | Close('}'))
                || matches!(token, Indexed(Spelling::Free | Spelling::Numbered('x')))
        };
        // `braid` is a name, but `aba` is the left side of an equation.
        let is_word =
            self.tokens.len() > 1 && self.tokens.iter().all(|token| matches!(token.0, Letter(-8..=8)));
        !is_word
            && matches!(
                self.tokens.first(),
                Some((Letter(_) | Name | Delta | Indexed(Spelling::Numbered(_) | Spelling::Free), _))
            )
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
        let token = if self.eat("sigma") || self.eat(r"{\sigma}") {
            Some(Token::Indexed(Spelling::Sigma))
        } else if self.eat("Delta") {
            Some(Token::Delta)
        } else if self.eat("**") {
            Some(Token::Power)
        } else if matches!(self.peek(2), '[' | '(') && self.eat("BR") {
            Some(Token::Representative)
        } else if self.eat_group_name() {
            Some(Token::Indexed(Spelling::Dotted(character)))
        } else if self.is_script_holder() {
            self.at += 2;
            None
        } else {
            self.at += 1;
            self.single(character, column)?
        };
        self.tokens.extend(token.map(|token| (token, column)));
        Ok(())
    }

    /// Passes the `B.` of `B.1` or `B4.1`. Magma calls a group without a name `$`.
    fn eat_group_name(&mut self) -> bool {
        let dot = 1 + (1..3).take_while(|&ahead| self.peek(ahead).is_ascii_digit()).count();
        let is_name = self.peek(0).is_ascii_uppercase() || self.peek(0) == '$' && dot == 1;
        let found = is_name && self.peek(dot) == '.' && self.peek(dot + 1).is_ascii_digit();
        self.at += if found { dot + 1 } else { 0 };
        found
    }

    /// Whether this is the `{}` of `\sigma_1{}^{-1}`, whose script belongs to what stands before it.
    fn is_script_holder(&self) -> bool {
        let script = || self.text[self.at + 2..].iter().find(|character| !character.is_whitespace());
        (self.peek(0), self.peek(1)) == ('{', '}')
            && self
                .tokens
                .last()
                .is_some_and(|last| !matches!(last.0, Token::Open(_) | Token::Times | Token::Comma))
            && matches!(script(), Some('^' | '_'))
    }

    fn single(&mut self, character: char, column: usize) -> Result<Option<Token>, ParseError> {
        let next = self.peek(0);
        Ok(Some(match character {
            ' ' | '~' => return Ok(None),
            '&' | '$' | '\n' => {
                self.delimiter(character, column);
                return Ok(None);
            }
            '\\' => return self.command(column),
            'σ' => Token::Indexed(Spelling::Sigma),
            's' if next == '_' || next.is_ascii_digit() || LOWERED.contains(&next) => {
                Token::Indexed(Spelling::Numbered('s'))
            }
            'x' if next.is_ascii_digit() => Token::Indexed(Spelling::Numbered('x')),
            'f' if next.is_ascii_digit() => Token::Indexed(Spelling::Free),
            'Δ' => Token::Delta,
            'α'..='ω' | 'Α'..='Ω' | '\'' | '′' => Token::Name,
            'T' if matches!(next, '(' | '[' | '_') => Token::Torus,
            'W' if matches!(next, '(' | '[' | '_') => Token::Weaving,
            'a'..='z' => Token::Letter(character as i64 - 'a' as i64 + 1),
            'A'..='Z' => Token::Letter('A' as i64 - character as i64 - 1),
            '_' => Token::Subscript,
            '^' => Token::Power,
            '*' => Token::Times,
            '/' => Token::Over,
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

    fn integer(&mut self, digits: Digits) -> Result<i64, ParseError> {
        let column = self.at + 1;
        let sign = if self.peek(0) == digits[10] { -1 } else { 1 };
        if digits[10..].contains(&self.peek(0)) {
            self.at += 1;
            // Equation editors write `^{ - 1}`.
            if matches!(self.tokens[..], [.., (Token::Power, _), (Token::Open(_), _)]) {
                self.eat(" ");
            }
        }
        let (start, mut value) = (self.at, 0i64);
        while let Some(digit) = digits[..10].iter().position(|&digit| digit == self.peek(0)) {
            if value >= 10i64.pow(17) {
                return refuse(column, "this number is past every limit: it has more than 18 digits");
            }
            (value, self.at) = (value * 10 + digit as i64, self.at + 1);
        }
        if self.at == start {
            return refuse(column, "a number must follow this sign at once");
        }
        // Spreadsheets and pandas write 2 as 2.0.
        if (self.peek(0), self.peek(1)) == ('.', '0') && !self.peek(2).is_ascii_digit() {
            self.at += 2;
        }
        Ok(sign * value)
    }
}
