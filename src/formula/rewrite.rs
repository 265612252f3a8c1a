//! Changes to a stored formula, token by token.

use super::Formula;
use super::tokens::{ROW, Token, TokenKind, tokenize};
use crate::error::Result;
use crate::model::limits::{self, check_length};
use crate::model::reference::{Area, Letters, Place};

/// A token with its neighbours.
struct InContext<'a> {
    tokens: &'a [Token<'a>],
    index: usize,
}

impl InContext<'_> {
    /// The token so far after this one.
    fn at(&self, offset: isize) -> Token<'_> {
        let token = self.index.checked_add_signed(offset).and_then(|index| self.tokens.get(index));
        token.copied().unwrap_or(Token { kind: TokenKind::End, text: "" })
    }

    /// Whether it is a word that calls nothing.
    fn is_name(&self) -> bool {
        self.at(0).kind == TokenKind::Word && self.at(1).kind != TokenKind::Mark(b'(')
    }
}

/// `text`, with each token that `change` gives other text for replaced.
fn rewritten(text: &str, mut change: impl FnMut(&InContext<'_>) -> Result<Option<String>>) -> Result<String> {
    let (tokens, mut result) = (tokenize(text)?, String::with_capacity(text.len()));
    for (index, token) in tokens.iter().enumerate() {
        result += change(&InContext { tokens: &tokens, index })?.as_deref().unwrap_or(token.text);
    }
    check_length("a formula", &result, limits::FORMULA).map(|()| result)
}

/// The stored formula `text`, with the table `old` called `new`.
pub(crate) fn with_table_renamed(text: &str, old: &str, new: &str) -> Result<String> {
    let old = old.to_lowercase();
    rewritten(text, |token| {
        let is_table =
            token.is_name() && token.at(-1).kind != TokenKind::Sheet && token.at(0).text.to_lowercase() == old;
        Ok(is_table.then(|| new.to_owned()))
    })
}

pub(crate) fn names_a_sheet(stored: &str) -> bool {
    tokenize(stored).is_ok_and(|tokens| tokens.iter().any(|token| token.kind == TokenKind::Sheet))
}

impl Formula {
    /// The stored text for a table's first row, at index `row`. Excel copies it to each new row, so what is the same
    /// in every row needs its `$`, and the row's number must be `ROW()`.
    pub(crate) fn for_new_rows(&self, row: u32) -> Result<String> {
        let number = (row + 1).to_string();
        rewritten(&self.pieces.join(ROW), |token| {
            let Token { kind, text } = token.at(0);
            let is_end_of_lines = |side: isize| {
                let lines = || format!("{text}:{}", token.at(2 * side).text).replace(ROW, "1");
                token.at(side).kind == TokenKind::Mark(b':') && Area::parse(&lines()).is_some()
            };
            let is_line = is_end_of_lines(-1) || is_end_of_lines(1);
            Ok(match Place::parse(text) {
                _ if !token.is_name() && kind != TokenKind::Number => None,
                Some(place) => Some(format!("${}${}", Letters(place.column), place.row + 1)),
                None if text == ROW && !is_line => Some("ROW()".to_owned()),
                None if text.contains(ROW) => Some(text.replace(&format!("${ROW}"), ROW).replace(ROW, &number)),
                None => (is_line && kind == TokenKind::Number).then(|| format!("${text}")),
            })
        })
    }
}
