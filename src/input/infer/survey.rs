//! What the samples of several inputs show, so that a column which they share gets one type.

use foldhash::HashMap;

use super::choice::{Habits, Origin};
use crate::spelling::counts::TypeCounts;

/// The columns of all the inputs of one block.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    columns: HashMap<String, SharedColumn>,
    /// Files with different delimiters come from different programs, and say nothing of each other's spelling.
    habits: HashMap<Origin, Habits>,
}

#[derive(Debug, Default)]
pub(super) struct SharedColumn {
    pub counts: TypeCounts,
    /// Whether some input has digits here that must be text: with a leading zero, say, or in JSON's quotes.
    pub has_codes: bool,
    /// Whether some input has numbers or dates here that can be read in only one way.
    pub is_settled: bool,
}

impl Survey {
    pub(super) fn add(&mut self, key: &str, counts: TypeCounts, origin: Origin, is_settled: bool) {
        self.habits.entry(origin).or_default().learn(&counts);
        let column = self.columns.entry(key.to_owned()).or_default();
        let is_quoted = origin == Origin::Json && counts.is_numeric() && !counts.is_most(counts.typed);
        column.has_codes |= is_quoted || (counts.has_code && counts.is_most(counts.numbers + counts.wrapped));
        column.is_settled |= is_settled;
        column.counts = std::mem::take(&mut column.counts).add(counts);
    }

    pub(super) fn column(&self, key: &str) -> Option<&SharedColumn> {
        self.columns.get(key)
    }

    pub(super) fn habits(&self, origin: Origin) -> Option<&Habits> {
        self.habits.get(&origin)
    }
}
