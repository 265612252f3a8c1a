//! Turns arrays of strings, and dictionaries of them, into cells of text.

use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, GenericStringArray, OffsetSizeTrait};
use arrow_schema::DataType;
use foldhash::HashMap;

use super::strings::{Offsets, Strings, Views};
use crate::batch::{CellType, ColumnCells, Entry};
use crate::cpu::prefetch;
use crate::engine::strings::{DictionaryKeys, FoundStrings};
use crate::error::{Error, Result, excerpt};
use crate::input::frame::FrameBatch;
use crate::model::value::{Span, Value};
use crate::pool::lock;

/// Text up to this long is copied with one wide move, since a call of `memcpy` for each cell took an eighth of a run.
const BLOCK: usize = 32;

/// By field, the strings of the last dictionary and what was found of them. The batches of a frame share it.
#[derive(Clone, Default)]
pub(in crate::input::frame) struct Dictionaries(Arc<Mutex<HashMap<u16, Dictionary>>>);

type Dictionary = (ArrayRef, Arc<FoundStrings>);

impl Dictionaries {
    fn found(&self, field: u16, strings: &ArrayRef) -> Arc<FoundStrings> {
        let last = lock(&self.0).get(&field).cloned();
        let is_same = |(last, _): &Dictionary| Arc::ptr_eq(last, strings) || last.to_data().ptr_eq(&strings.to_data());
        last.filter(is_same).map(|(_, found)| found).unwrap_or_else(|| {
            let found = Arc::new(FoundStrings::new(strings.len()));
            lock(&self.0).insert(field, (strings.clone(), found.clone()));
            found
        })
    }
}

/// Which of an array's strings each cell has.
trait Indexes: ExactSizeIterator<Item = usize> + Clone {}

impl<T: ExactSizeIterator<Item = usize> + Clone> Indexes for T {}

impl FrameBatch {
    /// Does nothing unless the array has strings.
    pub(super) fn push_texts(&mut self, field: u16, array: &dyn Array, cells: &mut ColumnCells) -> Option<Result<()>> {
        let dictionary = array.as_any_dictionary_opt().filter(|dictionary| !dictionary.values().is_empty());
        let strings = dictionary.map_or(array, |dictionary| dictionary.values());
        if !strings.data_type().is_string() {
            return None;
        }
        let keys = dictionary.map(|dictionary| dictionary.normalized_keys());
        let pushed = match (&keys, array.logical_nulls().filter(|nulls| nulls.null_count() > 0)) {
            (None, None) => self.push_strings(strings, 0..array.len(), cells),
            (Some(keys), None) => self.push_strings(strings, keys.iter().copied(), cells),
            (_, Some(nulls)) => {
                let indexes = nulls.valid_indices().map(|row| keys.as_ref().map_or(row, |keys| keys[row]));
                let pushed = self.push_strings(strings, Vec::from_iter(indexes).iter().copied(), cells);
                let entries = cells.vectors_mut().flat_map(|vector| &mut vector.entries);
                entries.zip(nulls.valid_indices()).for_each(|(entry, row)| entry.row = row as u32);
                pushed
            }
        };
        if let Some((dictionary, by_row)) = dictionary.zip(keys) {
            let found = self.dictionaries.found(field, dictionary.values());
            self.dictionary_keys.resize_with(field.into(), || None);
            self.dictionary_keys.push(Some(DictionaryKeys { by_row, found }));
        }
        Some(pushed.map(|has_empty| {
            if has_empty {
                cells.retain(CellType::Text, |entry| entry.span().len > 0);
            }
        }))
    }

    /// Adds a cell with the string at each of the `indexes`. Returns whether one may be empty.
    fn push_strings(&mut self, strings: &dyn Array, indexes: impl Indexes, cells: &mut ColumnCells) -> Result<bool> {
        match strings.data_type() {
            DataType::Utf8 => self.push_adjacent(strings.as_string::<i32>(), indexes, cells),
            DataType::LargeUtf8 => self.push_adjacent(strings.as_string::<i64>(), indexes, cells),
            _ => self.push_each(Views::new(strings.as_string_view()), indexes, cells),
        }
    }

    /// Strings that lie side by side are copied all at once, unless few of them are used.
    fn push_adjacent<Offset: OffsetSizeTrait>(
        &mut self,
        strings: &GenericStringArray<Offset>,
        indexes: impl Indexes,
        cells: &mut ColumnCells,
    ) -> Result<bool> {
        let (offsets, bytes) = (strings.value_offsets(), strings.value_data());
        let (first, last) = (offsets[0].as_usize(), offsets[strings.len()].as_usize());
        let is_worth_it = strings.len() <= indexes.len() || last - first <= BLOCK * indexes.len();
        let starts = offsets.iter().map(|offset| offset.as_usize() - first);
        let Some(all) = is_worth_it.then(|| joined_text(&bytes[first..last], starts)).flatten() else {
            return self.push_each(Offsets(offsets, bytes), indexes, cells);
        };
        self.check_room(all.len())?;
        let base = Span::append(&mut self.batch.text, all).start as usize;
        let at = move |index: usize| offsets[index].as_usize() - first + base;
        let texts = indexes.map(move |index| Value::Text(Span::new(at(index), at(index + 1))));
        cells.fill(CellType::Text, texts.enumerate());
        Ok(offsets.iter().zip(&offsets[1..]).fold(false, |has_empty, (start, end)| has_empty | (start == end)))
    }

    fn push_each(&mut self, strings: impl Strings, indexes: impl Indexes, cells: &mut ColumnCells) -> Result<bool> {
        // A large dictionary's strings are read in no order, so their places are fetched first, and then their text.
        if strings.count() > indexes.len() {
            indexes.clone().for_each(|index| strings.prefetch(index));
            for source in indexes.clone().map(|index| strings.bytes_from(index)) {
                prefetch(source, 0);
                prefetch(source, BLOCK - 1);
            }
        }
        let lengths = indexes.clone().map(|index| strings.length(index));
        let (total, shortest) =
            lengths.fold((0, 1), |(total, shortest), length| (total + length, length.min(shortest)));
        self.check_room(total)?;
        let mut arena = std::mem::take(&mut self.batch.text).into_bytes();
        let (first, last_end) = (arena.len(), arena.len() + total);
        let mut end = first;
        arena.resize(last_end + BLOCK, 0);
        let room = arena.as_mut_slice();
        let copy = move |index| {
            let (source, length) = (strings.bytes_from(index), strings.length(index));
            match source.first_chunk::<BLOCK>() {
                Some(block) if length <= BLOCK => room[end..end + BLOCK].copy_from_slice(block),
                _ => copy_long(&mut room[end..end + length], source),
            }
            end += length;
            Value::Text(Span::new(end - length, end))
        };
        cells.fill(CellType::Text, indexes.map(copy).enumerate());
        arena.truncate(last_end);
        let mut spans = cells.entries(CellType::Text).iter().map(Entry::span);
        if joined_text(&arena[first..], spans.clone().map(|span| span.start as usize - first)).is_none() {
            spans.try_for_each(|span| checked_text(&arena[span.range()]).map(drop))?;
        }
        #[expect(unsafe_code)]
        // SAFETY: what has been added was just found to be UTF-8.
        let text = unsafe { String::from_utf8_unchecked(arena) };
        self.batch.text = text;
        Ok(shortest == 0)
    }
}

/// `None` unless each of the strings that begin at `starts` is UTF-8.
#[inline(always)]
fn joined_text(bytes: &[u8], starts: impl Iterator<Item = usize>) -> Option<&str> {
    let text = simdutf8::basic::from_utf8(bytes).ok()?;
    let are_whole = text.is_ascii() || starts.fold(true, |are_whole, start| are_whole & text.is_char_boundary(start));
    are_whole.then_some(text)
}

/// Arrow demands UTF-8, but nothing checks what comes through its C interface, and pyarrow reads any bytes from a file.
pub(super) fn checked_text(bytes: &[u8]) -> Result<&str> {
    simdutf8::basic::from_utf8(bytes).map_err(|_| {
        Error::syntax(format!("has text that is not UTF-8: `{}`", excerpt(&String::from_utf8_lossy(bytes))))
    })
}

/// Inlined, it would share one call of `memcpy` with short text.
#[inline(never)]
fn copy_long(room: &mut [u8], source: &[u8]) {
    room.copy_from_slice(&source[..room.len()]);
}
