//! The parts of a JSON value, from text that may be cut off and is not validated.

use std::borrow::Cow;

use super::{Cursor, ScanStop, ScanUntil, Scanner};

/// A member of an object, or an element of an array under its index.
pub(super) struct Part<'a> {
    pub name: Cow<'a, str>,
    pub text: &'a str,
}

pub(super) struct Outline<'a> {
    pub parts: Vec<Part<'a>>,
    /// What follows the closing bracket, if the text goes that far.
    pub rest: Option<&'a str>,
}

impl<'a> Outline<'a> {
    /// Of at most `limit` parts. `None` for a scalar, and for what is plainly malformed.
    pub(super) fn of(text: &'a str, limit: usize) -> Option<Self> {
        let is_object = text.starts_with('{');
        let (mut parts, mut rest) = (Vec::new(), text.strip_prefix(['{', '['])?.trim_ascii_start());
        while !rest.starts_with(['}', ']']) {
            let mut cursor = Cursor::new(rest);
            let name =
                if is_object { cursor.key().ok().map(|key| key.name) } else { Some(parts.len().to_string().into()) };
            let Some(name) = name.filter(|_| parts.len() < limit) else { return Some(Self { parts, rest: None }) };
            let value = &rest[cursor.offset()..];
            let stop = Scanner::default().scan(value.as_bytes(), ScanUntil::Comma);
            parts.push(Part { name, text: value[..stop.map_or(value.len(), |(end, _)| end)].trim_ascii_end() });
            rest = match stop {
                Some((comma, ScanStop::Found)) => {
                    Some(value[comma + 1..].trim_ascii_start()).filter(|next| !next.starts_with(['}', ']']))?
                }
                Some((end, ScanStop::Close)) => &value[end..],
                Some((_, ScanStop::TooDeep)) => return None,
                None => return Some(Self { parts, rest: None }),
            };
        }
        Some(Self { parts, rest: Some(rest[1..].trim_ascii_start()) })
    }

    /// The parts of a value that starts with `open` and is whole.
    pub(super) fn parts(text: &'a str, open: char) -> Option<Vec<Part<'a>>> {
        let outline = text.starts_with(open).then(|| Self::of(text, usize::MAX))??;
        outline.rest.map(|_| outline.parts)
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        self.parts.iter().find(|part| part.name == name).map(|part| part.text)
    }
}

/// Whether `text` is an array whose first element starts with one of `opens`.
pub(super) fn lists(text: &str, opens: &[char]) -> bool {
    text.strip_prefix('[').is_some_and(|inside| inside.trim_ascii_start().starts_with(opens))
}
