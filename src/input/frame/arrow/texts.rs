//! Arrays of strings, and dictionaries of them.

use std::hint::select_unpredictable;
use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, GenericStringArray, OffsetSizeTrait, StringViewArray};
use arrow_schema::DataType;
use foldhash::HashMap;

use crate::batch::{CellType, ColumnCells};
use crate::cpu::prefetch;
use crate::engine::strings::{DictionaryKeys, FoundStrings};
use crate::error::Result;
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

/// Gives the string at an index as the bytes from its start on, and its length.
trait Strings {
    fn get(&self, index: usize) -> (&[u8], usize);
}

/// Where each string starts and ends, and the bytes of them all.
struct Offsets<'a, Offset>(&'a [Offset], &'a [u8]);

impl<'a, Offset: OffsetSizeTrait> Offsets<'a, Offset> {
    fn new(array: &'a GenericStringArray<Offset>) -> Self {
        Self(array.value_offsets(), array.value_data())
    }
}

impl<Offset: OffsetSizeTrait> Strings for Offsets<'_, Offset> {
    #[inline(always)]
    fn get(&self, index: usize) -> (&[u8], usize) {
        let (start, end) = (self.0[index].as_usize(), self.0[index + 1].as_usize());
        (&self.1[start..], end - start)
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
}

impl FrameBatch {
    /// Does nothing unless the array has strings.
    pub(super) fn push_texts(&mut self, field: u16, array: &dyn Array, cells: &mut ColumnCells) -> Option<Result<()>> {
        let dictionary = array.as_any_dictionary_opt().filter(|dictionary| !dictionary.values().is_empty());
        let strings = dictionary.map_or(array, |dictionary| dictionary.values());
        if !strings.data_type().is_string() {
            return None;
        }
        let all_rows = || (0..array.len()).collect();
        let by_row: Vec<usize> = dictionary.map_or_else(all_rows, |dictionary| dictionary.normalized_keys());
        let nulls = array.logical_nulls().filter(|nulls| nulls.null_count() > 0);
        let rows = nulls.map_or_else(all_rows, |nulls| nulls.valid_indices().collect());
        let copied = match strings.data_type() {
            DataType::Utf8 => self.copy(Offsets::new(strings.as_string::<i32>()), &by_row, rows, cells),
            DataType::LargeUtf8 => self.copy(Offsets::new(strings.as_string::<i64>()), &by_row, rows, cells),
            _ => self.copy(Views::new(strings.as_string_view()), &by_row, rows, cells),
        };
        if let Some(dictionary) = dictionary {
            let found = self.dictionaries.found(field, dictionary.values());
            self.dictionary_keys.resize_with(field.into(), || None);
            self.dictionary_keys.push(Some(DictionaryKeys { by_row, found }));
        }
        Some(copied)
    }

    /// Each of the `rows` has the string whose index is in `by_row`.
    fn copy(
        &mut self,
        strings: impl Strings,
        by_row: &[usize],
        mut rows: Vec<usize>,
        cells: &mut ColumnCells,
    ) -> Result<()> {
        let (mut total, mut shortest) = (0, usize::MAX);
        for &row in &rows {
            let (source, length) = strings.get(by_row[row]);
            // A dictionary's strings are read in no order.
            prefetch(source, 0);
            prefetch(source, BLOCK - 1);
            (total, shortest) = (total + length, shortest.min(length));
        }
        self.check_room(total)?;
        if shortest == 0 {
            rows.retain(|&row| strings.get(by_row[row]).1 > 0);
        }
        let mut arena = std::mem::take(&mut self.batch.text).into_bytes();
        let (mut end, last_end) = (arena.len(), arena.len() + total);
        arena.resize(last_end + BLOCK, 0);
        let room = arena.as_mut_slice();
        let copy = move |row: usize| {
            let (source, length) = strings.get(by_row[row]);
            match source.first_chunk::<BLOCK>() {
                Some(block) if length <= BLOCK => room[end..end + BLOCK].copy_from_slice(block),
                _ => copy_long(&mut room[end..end + length], source),
            }
            end += length;
            (row, Value::Text(Span::new(end - length, end)))
        };
        cells.fill(CellType::Text, rows.into_iter().map(copy));
        arena.truncate(last_end);
        // SAFETY: only whole strings have been added, which an array of them holds as UTF-8.
        self.batch.text = unsafe { String::from_utf8_unchecked(arena) };
        Ok(())
    }
}

/// Inlined, it would share one call of `memcpy` with short text.
#[inline(never)]
fn copy_long(room: &mut [u8], source: &[u8]) {
    room.copy_from_slice(&source[..room.len()]);
}
