//! The place that has been reached in a text. `lexer` and `latex` both move it on.

use super::layout::Layout;
use super::token::Located;

pub(super) struct Lexer {
    pub text: Vec<char>,
    pub at: usize,
    pub tokens: Vec<Located>,
    pub layout: Layout,
}

impl Lexer {
    pub(super) fn peek(&self, ahead: usize) -> char {
        self.text.get(self.at + ahead).copied().unwrap_or('\0')
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        let found = word.chars().enumerate().all(|(i, character)| self.peek(i) == character);
        self.at += if found { word.len() } else { 0 };
        found
    }
}
