//! A script's text, and errors that point into it.

use std::io::Read;

use unicode_width::UnicodeWidthStr;

use crate::error::{Error, Result};
use crate::input::text::Position;
use crate::input::text::stream::{self, Stream};
use crate::model::limits;

/// Where something starts in the script, in bytes. What the caller adds to a script has no offset.
pub(super) type Offset = Option<usize>;

#[derive(Debug)]
pub(super) struct ScriptText {
    name: String,
    /// Every line ends in `\n` alone.
    pub text: String,
    pub warnings: Vec<Error>,
}

impl ScriptText {
    pub(super) fn read(name: &str, reader: impl Read) -> Result<Self> {
        let (mut stream, mut bytes) = (Stream::new(name, reader, None)?, Vec::new());
        if stream.fill(&mut bytes, limits::SCRIPT_BYTES + 1)? > limits::SCRIPT_BYTES {
            let message = format!("a table script holds at most {} MiB", limits::SCRIPT_BYTES >> 20);
            return Err(Error::limit(message).in_file(name));
        }
        // The stream's own messages advise `--encoding`, which is for the data.
        let not_utf8 = |cause: &str| Error::syntax(format!("{cause}; save the script as UTF-8")).in_file(name);
        let text = stream::into_text(bytes, |_, before| {
            Position::START.after(before).mark(not_utf8("these bytes are not valid text"))
        })?;
        let warnings = stream.take_warnings().iter().map(|_| not_utf8("the encoding had to be guessed")).collect();
        Ok(Self { name: name.to_owned(), text: text.replace("\r\n", "\n").replace('\r', "\n"), warnings })
    }

    /// Puts `error` at `offset`, in place of any path in the native spec's keys.
    pub(super) fn locate(&self, offset: Offset, mut error: Error) -> Error {
        error.location_mut().path = None;
        match offset {
            Some(offset) => Position::START.after(&self.text.as_bytes()[..offset]).mark(error).in_file(&self.name),
            None => error,
        }
    }

    /// Like [`locate`](Self::locate), and shows the line with a caret.
    pub(super) fn point(&self, offset: usize, error: Error) -> Error {
        const CONTEXT_CHARS: usize = 70;
        let (before, after) = self.text.split_at(offset);
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();
        let before = match before.char_indices().nth_back(CONTEXT_CHARS) {
            Some((start, _)) => format!("...{}", printable(&before[start..])),
            None => printable(before),
        };
        let after = match after.char_indices().nth(CONTEXT_CHARS) {
            Some((end, _)) => format!("{}...", printable(&after[..end])),
            None => printable(after),
        };
        let message = format!("{}\n  {before}{after}\n  {}^", error.message(), " ".repeat(before.width()));
        self.locate(Some(offset), Error::new(error.kind(), message))
    }
}

/// A tab would move the text away from the caret, and other controls could command the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
