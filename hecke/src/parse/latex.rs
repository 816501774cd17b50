//! LaTeX's commands and layout. Each piece is understood or refused.

use super::cursor::Lexer;
use super::error::{ParseError, refuse};
use super::layout::{Gap, Mark, Setting};
use super::token::{Spelling, Token};

/// Commands that only size or space what follows.
const SPACING: &str = "left right big Big bigl bigr Bigl Bigr bigg Bigg biggl biggr Biggl Biggr nonumber notag \
                       allowbreak displaystyle textstyle scriptstyle small footnotesize thinspace noindent \
                       hfil break";
/// Commands whose argument is not printed in the formula.
const ASIDES: &str = "label tag hspace";
const FONTS: &str = "mathrm mathit mathtt mathsf mathbf boldsymbol bm texttt ensuremath";
/// These mostly hold prose, so they may hold only the name of a notation.
const TEXT_FONTS: &str = "text textrm textit textsf textbf mbox operatorname";
/// What a braid may be called before `=`.
const GREEK: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho \
                     tau upsilon phi varphi chi psi omega Gamma Theta Lambda Xi Pi Sigma Phi Psi Omega";
const UNITS: [&str; 6] = ["pt", "em", "ex", "mm", "cm", "in"];

fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

impl Lexer {
    fn mark(&mut self, gap: Gap, column: usize) {
        let setting = self.layout.open.last().copied().unwrap_or_default();
        self.layout.marks.push(Mark { gap, setting, tokens: self.tokens.len(), column });
    }

    fn open_formula(&mut self, setting: Setting, column: usize) {
        // `$a$$b$` prints as one word.
        if self.layout.open.is_empty() && self.layout.ended.is_some_and(|end| end + 1 < column) {
            self.mark(Gap::Formula, column);
        }
        self.layout.open.push(setting);
    }

    fn close_formula(&mut self) {
        self.layout.open.pop();
        self.layout.ended = Some(self.at);
    }

    /// One of `$`, `&` and a line's end, which has been passed.
    pub(super) fn delimiter(&mut self, character: char, column: usize) {
        match character {
            '$' => match self.layout.dollars.take() {
                Some(closing) => {
                    self.eat(closing);
                    self.close_formula();
                }
                None => {
                    self.layout.dollars = Some(if self.eat("$") { "$" } else { "" });
                    self.open_formula(Setting::Formula, column);
                }
            },
            '&' if self.tokens.len() > self.layout.row => self.mark(Gap::Cell, column),
            '&' => self.layout.has_hanging_row |= self.layout.row > 0,
            _ => self.mark(Gap::Line, column),
        }
    }

    /// The braced argument that comes next, without its braces.
    fn braced(&mut self) -> Option<String> {
        let start = self.at + self.text[self.at..].iter().take_while(|c| c.is_whitespace()).count();
        self.text.get(start).filter(|&&character| character == '{')?;
        let mut depth = 0;
        // No name, length or list of columns is longer.
        let length = self.text[start..].iter().take(200).position(|&character| {
            depth += i32::from(character == '{') - i32::from(character == '}');
            depth == 0
        })?;
        self.at = start + length + 1;
        Some(self.text[start + 1..start + length].iter().collect())
    }

    /// What follows a backslash.
    pub(super) fn command(&mut self, column: usize) -> Result<Option<Token>, ParseError> {
        let name: String =
            self.text[self.at..].iter().take_while(|c| c.is_ascii_alphabetic()).take(32).collect();
        self.at += name.len();
        match name.as_str() {
            "sigma" => return Ok(Some(Token::Indexed(Spelling::Sigma))),
            "Delta" => return Ok(Some(Token::Delta)),
            "cdot" | "times" => return Ok(Some(Token::Times)),
            "lbrack" => return Ok(Some(Token::Open(']'))),
            "rbrack" => return Ok(Some(Token::Close(']'))),
            _ if lists(GREEK, &name) => return Ok(Some(Token::Name)),
            "begin" | "end" => self.environment(name == "begin", column)?,
            "quad" | "qquad" if self.tokens.len() > self.layout.row => self.mark(Gap::Wide, column),
            "quad" | "qquad" => {}
            "newline" => self.end_row(column),
            "left" | "right" if self.eat(".") => {}
            "" => self.symbol(column)?,
            _ if lists(SPACING, &name) => {}
            _ if lists(ASIDES, &name) && self.braced().is_some() => {}
            _ if lists(FONTS, &name) || lists(TEXT_FONTS, &name) => self.font(&name, column)?,
            _ => return refuse(column, format!("`\\{name}` has no meaning in a braid")),
        }
        Ok(None)
    }

    fn symbol(&mut self, column: usize) -> Result<(), ParseError> {
        let symbol = self.peek(0);
        // A brace is a bracket, with or without its backslash.
        self.at += usize::from(!"{}\0".contains(symbol));
        match symbol {
            '\\' => self.end_row(column),
            '[' | '(' => self.open_formula(Setting::Formula, column),
            ']' | ')' => self.close_formula(),
            '{' | '}' | ',' | ';' | ':' | '!' | ' ' | '\n' => {}
            _ => return refuse(column, "`\\` has no meaning in a braid"),
        }
        Ok(())
    }

    /// A row's end, and the space that it may ask for, as in `\\[2pt]`.
    fn end_row(&mut self, column: usize) {
        self.mark(Gap::Row, column);
        self.layout.row = self.tokens.len();
        let start = self.at;
        if self.eat("[") {
            self.at += self.text[self.at..].iter().take_while(|c| "-.0123456789".contains(**c)).count();
            if !(self.at > start + 1 && UNITS.iter().any(|unit| self.eat(unit)) && self.eat("]")) {
                self.at = start;
            }
        }
    }

    fn environment(&mut self, begins: bool, column: usize) -> Result<(), ParseError> {
        let Some(name) = self.braced() else {
            return refuse(column, "expected the name of an environment, in braces");
        };
        let (setting, has_argument) = match name.trim_end_matches('*') {
            "equation" | "displaymath" | "math" | "dmath" | "multline" | "multlined" | "split" => {
                (Setting::Formula, false)
            }
            "align" | "aligned" | "gather" | "gathered" | "flalign" | "eqnarray" => (Setting::Aligned, false),
            "alignat" | "alignedat" => (Setting::Aligned, true),
            "center" => (Setting::Rows, false),
            "subequations" => return Ok(()),
            "array" | "tabular" => (Setting::Rows, true),
            _ => {
                return refuse(
                    column,
                    format!("the environment `{}` has no meaning in a braid", name.escape_debug()),
                );
            }
        };
        if !begins {
            self.close_formula();
            return Ok(());
        }
        if has_argument || name.ends_with("ed") {
            ["[t]", "[c]", "[b]"].iter().any(|position| self.eat(position));
        }
        if has_argument && self.braced().is_none() {
            return refuse(column, format!("expected the columns of `{name}`, in braces"));
        }
        self.open_formula(setting, column);
        Ok(())
    }

    /// Round a name or σ, a font's braces are no brackets.
    fn font(&mut self, font: &str, column: usize) -> Result<(), ParseError> {
        let start = self.at;
        match self.braced() {
            Some(name) if ["BR", "T", "W", "s", "\\sigma", "\\Delta"].contains(&name.as_str()) => {
                self.text.copy_within(self.at - 1 - name.len()..self.at - 1, self.at - name.len());
                self.at -= name.len();
            }
            _ if lists(FONTS, font) => self.at = start,
            _ => return refuse(column, format!("the text in `\\{font}` has no meaning in a braid")),
        }
        Ok(())
    }
}
