//! The shared strings.
//!
//! Any thread may look text up, but only the ordered stage adds to the table. A string never changes its index, so
//! whether a worker finds it or leaves it to that stage makes no difference to the workbook.

mod dictionary;
mod table;

use std::borrow::Cow;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

pub(crate) use self::dictionary::DictionaryKeys;
#[cfg(feature = "arrow")]
pub(crate) use self::dictionary::FoundStrings;
use self::table::StringTable;
pub(crate) use self::table::{Lookup, SharedString};
use super::xml::{HOLE, MAIN, Xml, cut, has_outer_space, is_plain, text_of};
use crate::batch::Entry;
use crate::cpu::with_best_instructions;
use crate::error::Result;
use crate::package::archive::{Content, Output};

/// A table with fewer strings and bytes takes everything, because previewers prefer it to inline text.
const SMALL: (u32, usize) = (16 << 10, 1 << 20);
/// After so many new strings, a column is judged by how many of its others were repeats.
const TRIAL: usize = 4096;
const NEW_FOR_EACH_REPEAT: usize = 64;
/// Starts the markup of rich text. No text holds it, as it is not valid in UTF-8.
const RICH: u8 = 0xFF;

/// The ordered stage's end of the table.
#[derive(Default)]
pub(crate) struct SharedStrings {
    reader: StringReader,
    /// By sheet column, how many strings were new and how many were repeats.
    trials: Vec<(usize, usize)>,
}

/// A worker's end of the table.
#[derive(Clone, Default)]
pub(crate) struct StringReader(Arc<RwLock<Guarded>>);

#[derive(Default)]
struct Guarded {
    table: StringTable,
    /// By sheet column, whether its text repeats too seldom to be worth looking up.
    is_inline: Vec<bool>,
}

pub(crate) struct SharedTexts<'a>(&'a StringTable);

impl SharedTexts<'_> {
    pub(crate) fn get(&self, index: u32) -> Cow<'_, str> {
        match self.0.entry(index) {
            [RICH, runs @ ..] => text_of(runs),
            text => String::from_utf8_lossy(text),
        }
    }
}

impl StringReader {
    /// `None` if the column's text goes inline.
    pub(crate) fn look_up(
        &self,
        column: u16,
        entries: &[Entry],
        text: &str,
        keys: Option<&DictionaryKeys>,
    ) -> Option<Lookup> {
        let find = |entries: &[Entry]| self.find_all(entries, text);
        (!entries.is_empty() && !self.is_inline(column))
            .then(|| keys.map_or_else(|| find(entries), |keys| keys.look_up(entries, find)))
    }

    /// Hands `read` a way to find the text at an index.
    pub(crate) fn with_texts<T>(&self, read: impl FnOnce(&SharedTexts<'_>) -> T) -> T {
        read(&SharedTexts(&self.read().table))
    }

    fn find_all(&self, entries: &[Entry], text: &str) -> Lookup {
        let guarded = self.read();
        with_best_instructions(
            #[inline(always)]
            || guarded.table.look_up(entries, text.as_bytes()),
        )
    }

    fn is_inline(&self, column: u16) -> bool {
        self.read().is_inline.get(usize::from(column)) == Some(&true)
    }

    fn read(&self) -> RwLockReadGuard<'_, Guarded> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Guarded> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl SharedStrings {
    pub(crate) fn reader(&self) -> StringReader {
        self.reader.clone()
    }

    /// Numbers the strings, of which there are none yet, from `index` on.
    #[cfg(feature = "render")]
    pub(crate) fn start_at(&mut self, index: u32) {
        self.reader.write().table.first = index;
    }

    /// Gives every column a new trial.
    pub(crate) fn start_sheet(&mut self) {
        self.trials.clear();
        self.reader.write().is_inline.clear();
    }

    /// Adds what a column's text has that is new. `lookup` is a worker's look at it, if there was one.
    /// With `always`, it does so even if the column seldom repeats itself. `None` means that all of it goes inline.
    pub(super) fn share(
        &mut self,
        column: u16,
        entries: &[Entry],
        text: &str,
        lookup: Option<Lookup>,
        always: bool,
    ) -> Option<Lookup> {
        if entries.is_empty() || (!always && self.reader.is_inline(column)) {
            return None;
        }
        let mut lookup = lookup.unwrap_or_else(|| self.reader.find_all(entries, text));
        let mut new = lookup.misses.len();
        if new > 0 && !lookup.was_full {
            new = self.reader.write().table.add_misses(&mut lookup, entries, text);
        }
        self.judge(column.into(), new, entries.len() - new);
        Some(lookup)
    }

    fn judge(&mut self, column: usize, new: usize, repeats: usize) {
        self.trials.resize(self.trials.len().max(column + 1), (0, 0));
        let trial = &mut self.trials[column];
        *trial = (trial.0 + new, trial.1 + repeats);
        if trial.0 >= TRIAL {
            let ((new, repeats), guarded) = (std::mem::take(trial), &mut *self.reader.write());
            let is_large = guarded.table.count() >= SMALL.0 || guarded.table.bytes() > SMALL.1;
            guarded.is_inline.resize(guarded.is_inline.len().max(column + 1), false);
            guarded.is_inline[column] |= is_large && repeats * NEW_FOR_EACH_REPEAT < new;
        }
    }

    /// For the runs of rich text that reads as `text`. `None` means that it goes inline.
    pub(super) fn share_rich(&mut self, runs: &[u8], text: &str) -> Option<SharedString> {
        self.reader.write().table.insert(&[&[RICH], runs].concat(), text)
    }

    pub(super) fn write(&self, output: &mut dyn Output) -> Result<()> {
        const AT_A_TIME: u32 = 1024;
        let (table, mut xml) = (&self.reader.read().table, Xml::document());
        xml.element("sst").attr("xmlns", MAIN).attr("uniqueCount", table.count()).open();
        let [open, close] = cut(|xml| xml.nested(&["si"], |xml| xml.string(HOLE)));
        for index in 0..table.count() {
            match table.entry(table.first + index) {
                [RICH, runs @ ..] => xml.nested(&["si"], |xml| xml.replay(runs)),
                text if is_plain(text) && !has_outer_space(text) => {
                    [&open, text, &close].into_iter().for_each(|piece| xml.replay(piece))
                }
                text => xml.nested(&["si"], |xml| xml.string(str::from_utf8(text).unwrap_or_default())),
            }
            if index % AT_A_TIME == AT_A_TIME - 1 {
                output.write(Content::Plain(&std::mem::replace(&mut xml, Xml::fragment()).into_bytes()))?;
            }
        }
        xml.close("sst");
        output.write(Content::Plain(&xml.into_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::dictionary::FoundStrings;
    use super::table::MOST_STRINGS;
    use super::*;
    use crate::batch::{Batch, CellType, RowShape};
    use crate::model::value::{Span, Value};

    fn column_of(texts: impl IntoIterator<Item = String>) -> (Vec<Entry>, String) {
        let mut batch = Batch::default();
        for text in texts {
            let span = Span::append(&mut batch.text, &text);
            batch.push(0, Value::Text(span));
            batch.end_row(RowShape::Array, 0);
        }
        (batch.columns[0].entries(CellType::Text).to_vec(), batch.text)
    }

    fn indexes(lookup: Option<Lookup>) -> Vec<Option<u32>> {
        lookup.unwrap().found.iter().map(|shared| Some(shared.as_ref()?.index)).collect()
    }

    #[test]
    fn texts_that_start_alike_stay_apart_as_the_table_grows() {
        let ends = ["", "\0", "\0\0", "a", "b"];
        let (entries, text) = column_of((1..60).flat_map(|length| ends.map(|end| "x".repeat(length) + end)));
        let (mut strings, expected) = (SharedStrings::default(), Vec::from_iter((0..entries.len() as u32).map(Some)));
        for _ in 0..2 {
            assert_eq!(indexes(strings.share(0, &entries, &text, None, false)), expected);
        }
    }

    #[test]
    fn the_age_of_a_look_up_makes_no_difference() {
        let mut strings = SharedStrings::default();
        let (first, second) = (column_of(["a", "b"].map(String::from)), column_of(["c", "b", "c"].map(String::from)));
        let early = strings.reader().look_up(0, &second.0, &second.1, None);
        strings.share(0, &first.0, &first.1, None, false);
        assert_eq!(indexes(strings.share(0, &second.0, &second.1, early, false)), [Some(2), Some(1), Some(2)]);
    }

    #[test]
    fn a_dictionary_gives_the_indexes_that_its_texts_would() {
        let (mut strings, found) = (SharedStrings::default(), Arc::new(FoundStrings::new(3)));
        for (by_row, expected) in [([2, 2, 0], [0, 0, 1]), ([0, 1, 2], [1, 2, 0]), ([1, 2, 0], [2, 0, 1])] {
            let (entries, text) = column_of(by_row.map(|key| format!("label {key}")));
            let keys = DictionaryKeys { by_row: by_row.into(), found: found.clone() };
            let lookup = strings.reader().look_up(0, &entries, &text, Some(&keys));
            assert_eq!(indexes(strings.share(0, &entries, &text, lookup, false)), expected.map(Some));
        }
    }

    #[test]
    fn a_full_table_still_finds_what_it_has() {
        let mut strings = SharedStrings::default();
        let (entries, text) = column_of((0..MOST_STRINGS + 9).map(|number| number.to_string()));
        let taken = indexes(strings.share(0, &entries, &text, None, false)).iter().flatten().count();
        assert_eq!(taken, MOST_STRINGS);
        assert!(strings.share(0, &entries, &text, None, false).is_none());
        assert_eq!(indexes(strings.share(1, &entries[7..8], &text, None, false)), [Some(7)]);
    }
}
