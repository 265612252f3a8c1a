//! Tells CSV from JSON by the content.

use crate::error::Result;
use crate::input::json::{ScanStop, ScanUntil, Scanner};
use crate::input::text::numeral;
use crate::input::text::stream::Stream;

/// The bytes that are looked at.
const HEAD: usize = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DataFormat {
    Csv,
    /// The elements of an array are the rows. Without an array, the same as `Ndjson`.
    Json,
    /// Each value is a row, whether or not it has a line to itself.
    Ndjson,
}

impl DataFormat {
    /// Consumes nothing. What looks like broken JSON counts as JSON, so that it gets an error.
    pub(crate) fn detect(stream: &mut Stream<'_>) -> Result<Self> {
        Ok(Self::of_file(stream.peek(HEAD)?.trim_ascii_start()))
    }

    /// JSON after a comment, a code fence or a stray line counts as broken JSON, not as CSV.
    fn of_file(head: &[u8]) -> Self {
        fn below(text: &[u8]) -> &[u8] {
            text[first_line(text).len()..].trim_ascii_start()
        }
        let mut rest = head;
        while [&b"//"[..], b"/*", b"# ", b"```"].iter().any(|start| rest.starts_with(start)) {
            rest = below(rest);
        }
        match Self::of(rest) {
            Self::Csv if below(rest).starts_with(b"{\"") => Self::of(below(rest)),
            format => format,
        }
    }

    fn of(head: &[u8]) -> Self {
        let Some((&open @ (b'[' | b'{'), inside)) = head.split_first() else { return Self::Csv };
        let first = inside.trim_ascii_start();
        let (value, rest) = match Scanner::default().scan(head, ScanUntil::ValueEnd) {
            Some((end, ScanStop::Found)) => head.split_at(end + 1),
            _ => (head, &[][..]),
        };
        let starts_like_json = if open == b'{' { is_member(first) } else { is_element(first) };
        if first_line(value).len() == value.len() && (!starts_like_json || is_field(value, first_line(rest))) {
            return Self::Csv;
        }
        if !starts_like_json && !first_line(inside).trim_ascii().is_empty() {
            return Self::Csv;
        }
        let is_row = !matches!(first.first(), Some(b'[' | b'{' | b']')) && !rest.trim_ascii().is_empty();
        if open == b'{' || is_row { Self::Ndjson } else { Self::Json }
    }
}

fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())]
}

/// Whether `text` may follow a `{`, in JSON or in a JavaScript or Python literal.
fn is_member(text: &[u8]) -> bool {
    let word = text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
    matches!(text.first(), None | Some(b'"' | b'\'' | b'}' | b'/')) || text[word..].trim_ascii_start().starts_with(b":")
}

/// The same for a `[`.
fn is_element(text: &[u8]) -> bool {
    let word = ["true", "false", "null", "NaN"].iter().find(|word| text.starts_with(word.as_bytes()));
    match word.map(|word| word.len()).or_else(|| numeral::len(text)) {
        Some(len) => matches!(text[len..].trim_ascii_start().first(), None | Some(b',' | b']')),
        None => matches!(text.first(), None | Some(b'"' | b'\'' | b'[' | b'{' | b']')),
    }
}

/// Whether what follows `value` on its line makes it the start of a CSV, as in `[1],name` or `[1] Name,Age`.
fn is_field(value: &[u8], rest: &[u8]) -> bool {
    let is_text = |text: &[u8]| !matches!(text.trim_ascii_start().first(), None | Some(b'[' | b'{'));
    let is_label = !value.iter().any(|byte| b"\",{".contains(byte));
    match rest {
        [b',' | b';' | b'\t' | b'|', next @ ..] => is_text(next) || (is_label && !next.trim_ascii().is_empty()),
        _ => is_label && is_text(rest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_alone_do_not_make_json() {
        let csv = [
            "a,b",
            "[id],[name]",
            "{id},x",
            "[Report]\na,b",
            "[1],[2]",
            "[1] a,b",
            "{\"a\":1},5",
            "[0-9),n\n1,2",
            "# note\na,b",
            "a,b\n{\"x\":1},2",
        ];
        let json = [
            "[]",
            "[1, 2]\n",
            "[\n{\"a\":1}]",
            "[[1],[2]]",
            "[{}][{}]",
            "[1,]",
            "[{\"a\":1}] x",
            "[",
            "[\nx]",
            "```json\n[{}]\n```",
        ];
        let ndjson = [
            "{}",
            "{\"a\":1}\n{}",
            "[1,2]\n[3]",
            "{a: 1}",
            "// note\n{}",
            "Connected\n{\"a\":1}",
            "{'a': 1}",
            "{\"a\":1},\n{}",
            "{\"a\":1} x",
        ];
        for (texts, format) in [(&csv[..], DataFormat::Csv), (&json, DataFormat::Json), (&ndjson, DataFormat::Ndjson)] {
            for text in texts {
                assert_eq!(DataFormat::of_file(text.as_bytes()), format, "{text}");
            }
        }
    }
}
