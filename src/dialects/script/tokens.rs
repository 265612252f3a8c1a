//! Reads a script word by word.

use super::source::ScriptText;
use crate::error::{Error, Result, excerpt};
use crate::model::limits;

#[derive(Debug, PartialEq)]
enum ScriptToken<'a> {
    /// A keyword or a string: keywords are not reserved.
    Bare(&'a str),
    Quoted(String),
    /// A quote that its line does not close.
    Unclosed,
    Integer(&'a str),
    Sign(char),
    End,
}

/// A place in the script, with the token that comes next.
pub(super) struct Lexer<'a> {
    source: &'a ScriptText,
    next: ScriptToken<'a>,
    start: usize,
    end: usize,
    previous_end: usize,
    pub warnings: Vec<Error>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a ScriptText) -> Self {
        let (next, start, end) = scan(&source.text, 0);
        Self { source, next, start, end, previous_end: 0, warnings: Vec::new() }
    }

    /// Where the next token starts.
    pub(super) fn offset(&self) -> usize {
        self.start
    }

    pub(super) fn are_over(&self) -> bool {
        self.next == ScriptToken::End
    }

    /// The next token, if it is a bare word.
    pub(super) fn word(&self) -> Option<&'a str> {
        if let ScriptToken::Bare(word) = self.next { Some(word) } else { None }
    }

    pub(super) fn skip(&mut self) {
        self.previous_end = self.end;
        (self.next, self.start, self.end) = scan(&self.source.text, self.end);
    }

    fn skip_if(&mut self, is_wanted: bool) -> bool {
        if is_wanted {
            self.skip();
        }
        is_wanted
    }

    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.skip_if(self.word() == Some(keyword))
    }

    pub(super) fn eat_sign(&mut self, sign: char) -> bool {
        self.skip_if(self.is_at(sign))
    }

    /// Steps over the `;` or `,` that ends a statement or a column.
    pub(super) fn eat_end(&mut self) -> bool {
        self.eat_sign(';') || self.eat_sign(',')
    }

    /// Steps over a comma that an integer follows. Any other comma ends the statement.
    pub(super) fn eat_list_comma(&mut self) -> bool {
        self.skip_if(self.is_at(',') && matches!(scan(&self.source.text, self.end).0, ScriptToken::Integer(_)))
    }

    pub(super) fn is_at(&self, sign: char) -> bool {
        self.next == ScriptToken::Sign(sign)
    }

    pub(super) fn is_at_integer(&self) -> bool {
        matches!(self.next, ScriptToken::Integer(_))
    }

    /// The next token, if it is a string and not one of the bare `keywords` that may stand in its place.
    pub(super) fn optional_string(&mut self, keywords: &[&str]) -> Option<String> {
        let text = match &mut self.next {
            ScriptToken::Bare(word) if !keywords.contains(word) => (*word).to_owned(),
            ScriptToken::Quoted(text) => std::mem::take(text),
            _ => return None,
        };
        self.skip();
        Some(text)
    }

    /// `what` completes "expected ...".
    pub(super) fn string(&mut self, what: &str) -> Result<String> {
        self.optional_string(&[]).ok_or_else(|| self.expected(what))
    }

    pub(super) fn integer(&mut self, what: &str) -> Result<i32> {
        let ScriptToken::Integer(digits) = self.next else { return Err(self.expected(what)) };
        let integer = digits.parse().map_err(|_| self.fail(self.start, Error::limit("this number is too large")))?;
        self.skip();
        Ok(integer)
    }

    /// The error for a next token that is not `what`.
    pub(super) fn expected(&self, what: &str) -> Error {
        let found = excerpt(&self.source.text[self.start..self.end]);
        let (offset, message) = match self.next {
            ScriptToken::End => (self.previous_end, format!("expected {what}, but the script ends")),
            ScriptToken::Unclosed => {
                (self.start, "expected a closing `\"` on the line where this string starts".into())
            }
            ScriptToken::Sign(sign) if !"{};,".contains(sign) => {
                (self.start, format!("expected {what}, found `{found}`, which may only stand inside double quotes"))
            }
            _ => (self.start, format!("expected {what}, found `{found}`")),
        };
        self.fail(offset, Error::syntax(message))
    }

    pub(super) fn check_cell_text(&self, offset: usize, text: &str) -> Result<()> {
        limits::check_length("a cell", text, limits::CELL_TEXT).map_err(|error| self.fail(offset, error))
    }

    pub(super) fn warn(&mut self, offset: usize, warning: Error) {
        self.warnings.push(self.source.locate(Some(offset), warning));
    }

    pub(super) fn fail(&self, offset: usize, error: Error) -> Error {
        self.source.point(offset, error)
    }
}

/// The first token from `from` on, with its start and its end.
fn scan(text: &str, from: usize) -> (ScriptToken<'_>, usize, usize) {
    let mut rest = text[from..].trim_start();
    while rest.starts_with('#') || rest.starts_with("//") {
        rest = rest.split_once('\n').map_or("", |(_, below)| below).trim_start();
    }
    let run = |is_part: fn(&u8) -> bool| &rest[..1 + rest.bytes().skip(1).take_while(is_part).count()];
    let (token, len) = match rest.as_bytes() {
        [b'"', ..] => quoted(rest),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
            let digits = run(u8::is_ascii_digit);
            (ScriptToken::Integer(digits), digits.len())
        }
        [b'A'..=b'Z' | b'a'..=b'z' | b'.' | b'_', ..] => {
            let word = run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'));
            (ScriptToken::Bare(word), word.len())
        }
        _ => rest.chars().next().map_or((ScriptToken::End, 0), |sign| (ScriptToken::Sign(sign), sign.len_utf8())),
    };
    let start = text.len() - rest.len();
    (token, start, start + len)
}

/// The string that `rest` starts with, and its length with the quotes.
fn quoted(rest: &str) -> (ScriptToken<'_>, usize) {
    let (mut letters, mut text) = (rest.char_indices().skip(1).peekable(), String::new());
    while let Some((index, letter)) = letters.next() {
        match letter {
            '"' => return (ScriptToken::Quoted(text), index + 1),
            '\n' => break,
            // Any other backslash stays, as number formats need.
            '\\' => text.push(match letters.next_if(|(_, next)| matches!(next, 'n' | '"' | '\\')) {
                Some((_, 'n')) => '\n',
                Some((_, escaped)) => escaped,
                None => '\\',
            }),
            _ => text.push(letter),
        }
    }
    (ScriptToken::Unclosed, 1)
}
