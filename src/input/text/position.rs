//! Places in JSON text: byte offsets while parsing, lines and columns for people.

use crate::error::{Error, Result};
use crate::input::text::stream;

/// An error at a byte offset of the text being parsed.
#[derive(Debug)]
pub(crate) struct ParseError {
    pub offset: usize,
    pub error: Error,
}

impl ParseError {
    #[cold]
    pub(crate) fn new(offset: usize, error: Error) -> Self {
        Self { offset, error }
    }

    /// Converts serde_json's error in `text`, which starts at `start`, and drops its line and column.
    #[cold]
    pub(crate) fn from_serde(cause: &serde_json::Error, text: &str, start: usize) -> Self {
        let message = cause.to_string();
        let place = format!(" at line {} column {}", cause.line(), cause.column());
        let message = message.strip_suffix(&place).unwrap_or(&message);
        let line_start: usize = text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
        let offset = if cause.is_eof() { text.len() } else { (line_start + cause.column()).saturating_sub(1) };
        let rest = text.as_bytes().get(offset..).filter(|_| cause.is_syntax());
        // serde_json names this fault only in values that it does not skip.
        if let (Some([b']' | b'}', ..]), Some(before)) = (rest, text.get(..offset))
            && let Some(before_comma) = before.trim_ascii_end().strip_suffix(',')
        {
            return Self::new(start + before_comma.len(), Error::syntax("trailing comma"));
        }
        let message = rest.and_then(foreign_syntax).unwrap_or(message);
        Self::new(start + offset, if cause.is_data() { Error::invalid(message) } else { Error::syntax(message) })
    }
}

/// A message for syntax that other languages allow and JSON does not, if `text` starts with some.
fn foreign_syntax(text: &[u8]) -> Option<&'static str> {
    let starts_with = |starts: &[&str]| starts.iter().any(|start| text.starts_with(start.as_bytes()));
    if starts_with(&["NaN", "Infinity"]) {
        return Some("JSON has no NaN or Infinity; write null, or put it in quotes");
    }
    starts_with(&["//", "/*", "# ", "```"]).then_some("JSON has no comments or code fences")
}

/// A line and a character in it, both from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub(crate) const START: Self = Self { line: 1, column: 1 };

    /// The position after `text`, which starts here.
    #[must_use]
    pub(crate) fn after(self, text: &[u8]) -> Self {
        match memchr::memrchr2(b'\n', b'\r', text) {
            None => Self { line: self.line, column: self.column + characters(text) },
            Some(last) => Self { line: self.line + line_breaks(text), column: 1 + characters(&text[last + 1..]) },
        }
    }

    /// Gives `error` this line and column.
    pub(crate) fn mark(self, error: Error) -> Error {
        error.at_line(self.line, Some(self.column))
    }

    /// An error in `text`, which starts here, with its line and column.
    pub(crate) fn locate(self, text: impl AsRef<[u8]>, failure: ParseError) -> Error {
        let text = text.as_ref();
        self.after(&text[..failure.offset.min(text.len())]).mark(failure.error)
    }

    /// Validates `bytes`, which start here, as UTF-8.
    pub(crate) fn text(self, bytes: Vec<u8>) -> Result<String> {
        stream::into_text(bytes, |error, before| self.after(before).mark(error))
    }
}

/// Counts characters. It sums in `u8`s so that the loop is vectorised, since a whole file may be one line.
fn characters(text: &[u8]) -> u64 {
    let starts = |part: &[u8]| part.iter().map(|&byte| u8::from(byte & 0xc0 != 0x80)).sum::<u8>();
    text.chunks(224).map(|part| u64::from(starts(part))).sum()
}

/// Counts LF, CRLF and CR alike.
fn line_breaks(text: &[u8]) -> u64 {
    let feeds = memchr::memchr_iter(b'\n', text).count() as u64;
    if memchr::memchr(b'\r', text).is_none() {
        return feeds;
    }
    let lone_returns = |(part, next): (&[u8], &[u8])| {
        u64::from(part.iter().zip(next).map(|(&byte, &next)| u8::from((byte == b'\r') & (next != b'\n'))).sum::<u8>())
    };
    feeds
        + text.chunks(224).zip(text[1..].chunks(224)).map(lone_returns).sum::<u64>()
        + u64::from(text.ends_with(b"\r"))
}
