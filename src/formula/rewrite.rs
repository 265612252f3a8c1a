//! Changes to a stored formula, token by token.

use super::Formula;
use super::text::placeholder;
use super::tokens::{Token, TokenKind, tokenize};
use crate::error::Result;
use crate::model::limits::{self, check_length};
use crate::model::reference::{Area, Letters, Place};

/// A token with its neighbours.
pub(super) struct InContext<'a> {
    tokens: &'a [Token<'a>],
    index: usize,
}

impl InContext<'_> {
    /// The token so far after this one.
    pub(super) fn at(&self, offset: isize) -> Token<'_> {
        let token = self.index.checked_add_signed(offset).and_then(|index| self.tokens.get(index));
        token.copied().unwrap_or(Token { kind: TokenKind::End, text: "" })
    }

    /// Whether the token so far after this one is a word that calls nothing.
    pub(super) fn is_name(&self, offset: isize) -> bool {
        self.at(offset).kind == TokenKind::Word && self.at(offset + 1).kind != TokenKind::Mark(b'(')
    }

    /// Whether that token is one end of whole rows or columns, such as `3:5` or `B:C`.
    pub(super) fn is_line(&self, offset: isize) -> bool {
        let end = |offset| {
            self.at(offset)
                .text
                .split_once('{')
                .map_or(self.at(offset).text.to_owned(), |(start, _)| format!("{start}1"))
        };
        let is_row_or_column = |offset| Place::parse(&end(offset)).is_none();
        [-1, 1].into_iter().any(|side| {
            self.at(offset + side).kind == TokenKind::Mark(b':')
                && is_row_or_column(offset)
                && Area::parse(&format!("{}:{}", end(offset), end(offset + 2 * side))).is_some()
        })
    }
}

/// `text`, with each token that `change` gives other text for replaced.
pub(super) fn rewritten(
    text: &str,
    mut change: impl FnMut(&InContext<'_>) -> Result<Option<String>>,
) -> Result<String> {
    let (tokens, mut result) = (tokenize(text)?, String::with_capacity(text.len()));
    for (index, token) in tokens.iter().enumerate() {
        result += change(&InContext { tokens: &tokens, index })?.as_deref().unwrap_or(token.text);
    }
    check_length("a formula", &result, limits::FORMULA).map(|()| result)
}

/// `text`, with what `change` gives for each of its strings, in their quotes.
pub(crate) fn with_strings_changed(text: &str, change: impl Fn(&str) -> String) -> Result<String> {
    rewritten(text, |token| Ok(token.at(0).text.starts_with('"').then(|| change(token.at(0).text))))
}

/// The stored formula `text`, with the table `old` called `new`.
pub(super) fn with_table_renamed(text: &str, old: &str, new: &str) -> Result<String> {
    let old = old.to_lowercase();
    rewritten(text, |token| {
        let is_table =
            token.is_name(0) && token.at(-1).kind != TokenKind::Sheet && token.at(0).text.to_lowercase() == old;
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
        rewritten(&self.text.with_placeholders(), |token| {
            let (Token { kind, text }, is_line) = (token.at(0), token.is_line(0));
            let relative = text.find('{').and_then(|at| Some((&text[..at], placeholder(&text[at..])?.1)));
            Ok(match (Place::parse(text), relative) {
                _ if !token.is_name(0) && kind != TokenKind::Number => None,
                (Some(place), _) => Some(format!("${}${}", Letters(place.column), place.row + 1)),
                (_, Some(("", 0))) if !is_line => Some("ROW()".to_owned()),
                (_, Some(("", offset))) if !is_line => Some(format!("(ROW(){offset:+})")),
                (_, Some((column, offset))) => {
                    Some(format!("{}{}", column.trim_end_matches('$'), row as i32 + 1 + offset))
                }
                _ => (is_line && kind == TokenKind::Number).then(|| format!("${text}")),
            })
        })
    }
}

/// `text`, with each name that `rename` gives another for replaced. It is told of any sheet before the name.
#[cfg(feature = "render")]
pub(crate) fn with_names_renamed(text: &str, rename: impl Fn(Option<&str>, &str) -> Option<String>) -> Result<String> {
    rewritten(text, |token| {
        let sheet = Some(token.at(-1)).filter(|before| before.kind == TokenKind::Sheet);
        let sheet = sheet.map(|sheet| super::tokens::unquoted(&sheet.text[..sheet.text.len() - 1]));
        Ok(token.is_name(0).then(|| rename(sheet.as_deref(), token.at(0).text)).flatten())
    })
}

/// `text` as it is meant inside `table`, where libraries write `[Qty]` and `[[#This Row],Qty]` without its name.
#[cfg(feature = "render")]
pub(crate) fn with_table_named(text: &str, table: &str) -> Result<String> {
    rewritten(text, |token| {
        let (own, next) = (token.at(0), token.at(1).kind);
        if own.kind != TokenKind::Brackets || matches!(next, TokenKind::Sheet | TokenKind::Word) {
            return Ok(None);
        }
        let name = if token.at(-1).kind == TokenKind::Word { "" } else { table };
        let bare = own.text.strip_prefix("[[#This Row],").filter(|column| !column.trim_start().starts_with('['));
        Ok(Some(bare.map_or_else(|| format!("{name}{}", own.text), |column| format!("{name}[[#This Row],[{column}]"))))
    })
}
