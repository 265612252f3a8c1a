//! Arrays of strings, and dictionaries of them.

use std::hint::select_unpredictable;
use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, GenericStringArray, OffsetSizeTrait, StringViewArray};
use arrow_schema::DataType;
use foldhash::HashMap;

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

trait Strings {
    /// The bytes from the string's start on, and its length.
    fn get(&self, index: usize) -> (&[u8], usize);

    /// Asks for the memory that says where the string is.
    fn prefetch(&self, index: usize);
}

/// Where each string starts and ends, and the bytes of them all.
struct Offsets<'a, Offset>(&'a [Offset], &'a [u8]);

impl<Offset: OffsetSizeTrait> Strings for Offsets<'_, Offset> {
    #[inline(always)]
    fn get(&self, index: usize) -> (&[u8], usize) {
        let (start, end) = (self.0[index].as_usize(), self.0[index + 1].as_usize());
        (&self.1[start..], end - start)
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        prefetch(self.0, index);
    }
}

/// The first buffer is the views themselves, which hold short strings.
struct Views<'a>(&'a [u128], Vec<&'a [u8]>);

impl<'a> Views<'a> {
    fn new(array: &'a StringViewArray) -> Self {
        let buffers = array.data_buffers().iter().map(|buffer| &buffer[..]);
        Self(array.views(), [array.views().inner().as_slice()].into_iter().chain(buffers).collect())
    }
}

impl Strings for Views<'_> {
    #[inline(always)]
    fn get(&self, index: usize) -> (&[u8], usize) {
        const INLINE: u32 = 12;
        let view = self.0[index];
        // Whether it is inline depends on the data, so that is no branch.
        let outside = ((view >> 64) as u32 as usize + 1, (view >> 96) as usize);
        let (buffer, start) = select_unpredictable(view as u32 <= INLINE, (0, index * 16 + 4), outside);
        (&self.1[buffer][start..], view as u32 as usize)
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        prefetch(self.0, index);
    }
}

impl FrameBatch {
    /// Does nothing unless the array has strings.
    pub(super) fn push_texts(&mut self, field: u16, array: &dyn Array, cells: &mut ColumnCells) -> Option<Result<()>> {
        let dictionary = array.as_any_dictionary_opt().filter(|dictionary| !dictionary.values().is_empty());
        let strings = dictionary.map_or(array, |dictionary| dictionary.values());
        if !strings.data_type().is_string() {
            return None;
        }
        let by_row = dictionary.map_or_else(|| (0..array.len()).collect(), |dictionary| dictionary.normalized_keys());
        let nulls = array.logical_nulls().filter(|nulls| nulls.null_count() > 0);
        let valid: Option<Vec<_>> = nulls.as_ref().map(|nulls| nulls.valid_indices().map(|row| by_row[row]).collect());
        let indexes = valid.as_ref().unwrap_or(&by_row);
        let pushed = match strings.data_type() {
            DataType::Utf8 => self.push_adjacent(strings.as_string::<i32>(), indexes, cells),
            DataType::LargeUtf8 => self.push_adjacent(strings.as_string::<i64>(), indexes, cells),
            _ => self.push_each(Views::new(strings.as_string_view()), indexes, cells),
        };
        if let Some(nulls) = &nulls {
            let entries = cells.vectors_mut().flat_map(|vector| &mut vector.entries);
            entries.zip(nulls.valid_indices()).for_each(|(entry, row)| entry.row = row as u32);
        }
        if cells.entries(CellType::Text).iter().fold(false, |found, entry| found | (entry.span().len == 0)) {
            cells.retain(CellType::Text, |entry| entry.span().len > 0);
        }
        if let Some(dictionary) = dictionary {
            let found = self.dictionaries.found(field, dictionary.values());
            self.dictionary_keys.resize_with(field.into(), || None);
            self.dictionary_keys.push(Some(DictionaryKeys { by_row, found }));
        }
        Some(pushed)
    }

    /// Strings that lie side by side are copied all at once, unless few of them are used.
    fn push_adjacent<Offset: OffsetSizeTrait>(
        &mut self,
        strings: &GenericStringArray<Offset>,
        indexes: &[usize],
        cells: &mut ColumnCells,
    ) -> Result<()> {
        let (offsets, bytes) = (strings.value_offsets(), strings.value_data());
        let (first, last) = (offsets[0].as_usize(), offsets[strings.len()].as_usize());
        let is_worth_it = strings.len() <= indexes.len() || last - first <= BLOCK * indexes.len();
        let starts = offsets.iter().map(|offset| offset.as_usize() - first);
        let Some(all) = is_worth_it.then(|| joined_text(&bytes[first..last], starts)).flatten() else {
            return self.push_each(Offsets(offsets, bytes), indexes, cells);
        };
        self.check_room(all.len())?;
        let base = Span::append(&mut self.batch.text, all).start as usize;
        let at = |index: usize| offsets[index].as_usize() - first + base;
        let texts = indexes.iter().map(|&index| Value::Text(Span::new(at(index), at(index + 1))));
        cells.fill(CellType::Text, texts.enumerate());
        Ok(())
    }

    /// Adds a cell with the string at each of the `indexes`.
    fn push_each(&mut self, strings: impl Strings, indexes: &[usize], cells: &mut ColumnCells) -> Result<()> {
        // A dictionary's strings are read in no order, so their places are fetched first, and then their text.
        indexes.iter().for_each(|&index| strings.prefetch(index));
        let length = |&index: &usize| {
            let (source, length) = strings.get(index);
            prefetch(source, 0);
            prefetch(source, BLOCK - 1);
            length
        };
        let total = indexes.iter().map(length).sum();
        self.check_room(total)?;
        let mut arena = std::mem::take(&mut self.batch.text).into_bytes();
        let (first, last_end) = (arena.len(), arena.len() + total);
        let mut end = first;
        arena.resize(last_end + BLOCK, 0);
        let room = arena.as_mut_slice();
        let copy = move |&index: &usize| {
            let (source, length) = strings.get(index);
            match source.first_chunk::<BLOCK>() {
                Some(block) if length <= BLOCK => room[end..end + BLOCK].copy_from_slice(block),
                _ => copy_long(&mut room[end..end + length], source),
            }
            end += length;
            Value::Text(Span::new(end - length, end))
        };
        cells.fill(CellType::Text, indexes.iter().map(copy).enumerate());
        arena.truncate(last_end);
        let mut spans = cells.entries(CellType::Text).iter().map(Entry::span);
        if joined_text(&arena[first..], spans.clone().map(|span| span.start as usize - first)).is_none() {
            spans.try_for_each(|span| checked_text(&arena[span.range()]).map(drop))?;
        }
        // SAFETY: what has been added was just found to be UTF-8.
        self.batch.text = unsafe { String::from_utf8_unchecked(arena) };
        Ok(())
    }
}

/// `None` unless each of the strings that begin at `starts` is UTF-8.
#[inline(always)]
fn joined_text(bytes: &[u8], starts: impl Iterator<Item = usize>) -> Option<&str> {
    let text = simdutf8::basic::from_utf8(bytes).ok()?;
    starts.fold(true, |are_whole, start| are_whole & text.is_char_boundary(start)).then_some(text)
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
