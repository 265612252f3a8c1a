//! JSON text that is read in any order, without building a tree.
//!
//! The syntax is checked once. After that a [`Json`] is a stretch of the text, and its path, line and column are
//! worked out only when a message needs them.

mod json;
mod locator;

use std::cell::{Cell, RefCell};

pub(super) use self::json::{Children, Json, JsonError, JsonResult};
use self::locator::OffsetLocator;
use crate::error::{Error, Kind, Result};
use crate::input::json::{Cursor, is_space};
use crate::input::text::Position;

/// A generated input repeats its mistakes on every row, so only the first few are reported.
const WARNINGS: usize = 50;
const WARNINGS_ALIKE: usize = 5;

pub(super) struct Document<'a> {
    name: &'a str,
    text: &'a str,
    /// Each warning with its offset in the text.
    warnings: RefCell<Vec<(usize, Error)>>,
    has_more_warnings: Cell<bool>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(name: &'a str, text: &'a str) -> Result<Self> {
        let mut cursor = Cursor::new(text);
        let checked = cursor.raw_value().and_then(|_| cursor.end());
        checked.map_err(|error| Position::START.locate(text, error).in_file(name))?;
        Ok(Self::unchecked(name, text))
    }

    /// Skips the syntax check, for text that may be malformed or cut short. An unclosed value runs to the end.
    pub(super) fn unchecked(name: &'a str, text: &'a str) -> Self {
        Self { name, text, warnings: RefCell::default(), has_more_warnings: Cell::default() }
    }

    pub(super) fn root(&self) -> Json<'_> {
        Json::at(self, self.text.bytes().take_while(|&byte| is_space(byte)).count())
    }

    fn warn(&self, offset: usize, warning: Error) {
        let mut warnings = self.warnings.borrow_mut();
        let alike = || warnings.iter().filter(|(_, earlier)| earlier.message() == warning.message());
        if alike().any(|&(earlier, _)| earlier == offset) {
            return;
        }
        if warnings.len() < WARNINGS && alike().count() < WARNINGS_ALIKE {
            warnings.push((offset, warning));
        } else {
            self.has_more_warnings.set(true);
        }
    }

    /// The warnings so far, in the order of the text and with their places.
    pub(super) fn take_warnings(&self) -> Vec<Error> {
        let (mut warnings, mut locator) = (self.warnings.take(), OffsetLocator::new(self));
        warnings.sort_by_key(|&(offset, _)| offset);
        let more = Error::new(Kind::Ignored, "further warnings like these are left out").in_file(self.name);
        let located = warnings.into_iter().map(|(offset, warning)| locator.mark(offset, warning));
        located.chain(self.has_more_warnings.take().then_some(more)).collect()
    }
}
