//! From an offset in a document to its path, line and column.

use std::fmt::Write;

use super::{Document, Json};
use crate::error::{Error, excerpt};
use crate::input::text::Position;

/// Finds the path, line and column of offsets. It only moves forwards, so all of them together cost one pass.
pub(super) struct OffsetLocator<'a> {
    document: &'a Document<'a>,
    /// The offset that `steps` describe. It is past `offset` if a key starts there.
    at: usize,
    steps: Vec<LocatorStep<'a>>,
    /// The offset that was located last.
    offset: usize,
    position: Position,
}

enum LocatorStep<'a> {
    Index(usize),
    /// `None` until the member's key has been passed.
    Key(Option<Json<'a>>),
}

impl<'a> OffsetLocator<'a> {
    pub(super) fn new(document: &'a Document<'a>) -> Self {
        Self { document, at: 0, steps: Vec::new(), offset: 0, position: Position::START }
    }

    /// Puts `error` at the key or the value that starts at `offset`, in place of any path it has.
    pub(super) fn mark(&mut self, offset: usize, mut error: Error) -> Error {
        self.position = self.position.after(&self.document.text.as_bytes()[self.offset..offset]);
        self.offset = offset;
        while self.at < offset || (self.at == offset && matches!(self.steps.last(), Some(LocatorStep::Key(None)))) {
            self.pass_token();
        }
        error.location_mut().path = Some(self.path()).filter(|path| !path.is_empty());
        self.position.mark(error).in_file(self.document.name)
    }

    fn pass_token(&mut self) {
        match (self.document.text.as_bytes()[self.at], self.steps.last_mut()) {
            (b'"', step) => {
                let string = Json::at(self.document, self.at);
                if let Some(LocatorStep::Key(key @ None)) = step {
                    *key = Some(string);
                }
                self.at += string.raw().len() - 1;
            }
            (b'[', _) => self.steps.push(LocatorStep::Index(0)),
            (b'{', _) => self.steps.push(LocatorStep::Key(None)),
            (b']' | b'}', _) => drop(self.steps.pop()),
            (b',', Some(LocatorStep::Index(index))) => *index += 1,
            (b',', Some(LocatorStep::Key(key))) => *key = None,
            _ => {}
        }
        self.at += 1;
    }

    fn path(&self) -> String {
        let is_bare = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let mut path = String::new();
        for step in &self.steps {
            // Writing to a string cannot fail.
            let _ = match step {
                LocatorStep::Index(index) => write!(path, "[{index}]"),
                LocatorStep::Key(Some(key)) => match excerpt(&key.name()) {
                    name if !is_bare(&name) => write!(path, "[\"{name}\"]"),
                    name if path.is_empty() => write!(path, "{name}"),
                    name => write!(path, ".{name}"),
                },
                LocatorStep::Key(None) => Ok(()),
            };
        }
        path
    }
}
