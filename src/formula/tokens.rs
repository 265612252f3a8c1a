//! Cuts a formula into tokens.

use super::text::placeholder;
use crate::error::{Error, Result, excerpt};
use crate::model::names::is_name_letter;
use crate::model::value::ErrorValue;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TokenKind {
    Space,
    Number,
    Text,
    Error,
    /// A cell, a name or a function, or a sheet's name in quotes before brackets.
    Word,
    /// A sheet's name with its `!`.
    Sheet,
    /// Square brackets and all that is between them.
    Brackets,
    /// An operator that can only stand between two operands.
    Infix,
    /// Any other punctuation.
    Mark(u8),
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
}

/// The tokens of `formula`, which together spell all of it.
pub(super) fn tokenize(formula: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::with_capacity(formula.len().min(32));
    let mut rest = formula;
    while !rest.is_empty() {
        let (kind, length) = first_token(rest)?;
        let (text, after) = rest.split_at(length);
        tokens.push(Token { kind, text });
        rest = after;
    }
    Ok(tokens)
}

fn first_token(text: &str) -> Result<(TokenKind, usize)> {
    let bytes = text.as_bytes();
    let unclosed = |what| Error::invalid(format!("the {what} that starts `{}` is never closed", excerpt(text)));
    Ok(match bytes[0] {
        b' ' | b'\t' | b'\n' | b'\r' => (TokenKind::Space, text.len() - text.trim_ascii_start().len()),
        b'"' => (TokenKind::Text, quoted_length(bytes).ok_or_else(|| unclosed("quote"))?),
        b'\'' => match quoted_length(bytes).ok_or_else(|| unclosed("quote"))? {
            length if length > 2 && bytes.get(length) == Some(&b'!') => (TokenKind::Sheet, length + 1),
            length if length > 2 && bytes.get(length) == Some(&b'[') => (TokenKind::Word, length),
            length => {
                let quoted = excerpt(&text[..length]);
                return Err(Error::invalid(format!("{quoted} is not a sheet's name; text takes double quotes")));
            }
        },
        b'[' => (TokenKind::Brackets, bracketed_length(bytes).ok_or_else(|| unclosed("bracket"))?),
        b'#' => error_length(text).map_or((TokenKind::Mark(b'#'), 1), |length| (TokenKind::Error, length)),
        b'<' | b'>' if matches!(bytes, [_, b'=', ..] | [b'<', b'>', ..]) => (TokenKind::Infix, 2),
        b'*' | b'/' | b'^' | b'&' | b'=' | b'<' | b'>' => (TokenKind::Infix, 1),
        b'{' if placeholder(text).is_none() && text.starts_with("{row") => {
            return Err(Error::invalid("a row's number is written `{row}`, `{row-1}` or `{row+1}`"));
        }
        b'{' if placeholder(text).is_none() => (TokenKind::Mark(b'{'), 1),
        mark @ (b'+' | b'-' | b'%' | b':' | b',' | b';' | b'(' | b')' | b'}' | b'@') => (TokenKind::Mark(mark), 1),
        first => match word_length(text) {
            0 => {
                let letter = text.chars().next().unwrap_or_default().escape_debug();
                return Err(Error::invalid(format!("`{letter}` has no meaning in a formula, outside quotes")));
            }
            length if bytes.get(length) == Some(&b'!') => (TokenKind::Sheet, length + 1),
            _ if first.is_ascii_digit() || first == b'.' => (TokenKind::Number, number_length(bytes)),
            length => (TokenKind::Word, length),
        },
    })
}

/// Up to the closing quote, where two quotes in a row stand for one.
fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let mut end = 0;
    while bytes.get(end) == Some(&bytes[0]) {
        end += memchr::memchr(bytes[0], &bytes[end + 1..])? + 2;
    }
    Some(end)
}

/// Whether an apostrophe before `next` escapes it in a column's name.
pub(super) fn is_escapable(next: char) -> bool {
    matches!(next, '[' | ']' | '#' | '\'' | '@')
}

pub(super) fn bracketed_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut end) = (0, 0);
    loop {
        match bytes[end..] {
            [b'\'', next, ..] if is_escapable(next.into()) => end += 1,
            [b'[', ..] => depth += 1,
            [b']', ..] if depth == 1 => return Some(end + 1),
            [b']', ..] => depth -= 1,
            [_, ..] => {}
            [] => return None,
        }
        end += 1;
    }
}

fn error_length(text: &str) -> Option<usize> {
    let starts = |code: &&str| text.get(..code.len()).is_some_and(|start| start.eq_ignore_ascii_case(code));
    ErrorValue::CODES.into_iter().find(starts).map(str::len)
}

fn word_length(text: &str) -> usize {
    let is_inside = |letter| matches!(letter, '_' | '.' | '$' | '\\' | '?') || is_name_letter(letter);
    let mut rest = text.trim_start_matches(is_inside);
    while let Some((length, _)) = placeholder(rest) {
        rest = rest[length..].trim_start_matches(is_inside);
    }
    text.len() - rest.len()
}

fn number_length(bytes: &[u8]) -> usize {
    let digits_end = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits_end(0);
    let end = if bytes.get(whole) == Some(&b'.') { digits_end(whole + 1) } else { whole };
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_end(end + 2),
        _ => end,
    }
}

/// A sheet's name without the quotes that it may have.
pub(crate) fn unquoted(word: &str) -> String {
    let inside = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    inside.map_or_else(|| word.to_owned(), |name| name.replace("''", "'"))
}
