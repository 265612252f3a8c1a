//! Arrow's record batches as a frame. Workers read the arrays, a column at a time.

mod json;
mod pandas;
mod plain;
mod values;

use std::collections::hash_map::Entry;
use std::hint::select_unpredictable;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{AnyDictionaryArray, Array, RecordBatch, RecordBatchReader, StringViewArray};
use arrow_schema::{ArrowError, DataType, Field};
use foldhash::HashMap;

pub(super) use self::pandas::SavedIndex;

use super::{Frame, FrameBatch};
use crate::batch::{CellContent, CellType, ColumnCells, column_mut};
use crate::cpu::prefetch;
use crate::error::{Error, Result, excerpt};
use crate::model::value::{Span, Value};

impl<'a> Frame<'a> {
    /// The rows of Arrow's record batches. Each field is a column, and those of a struct get dotted names.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Int64Array, RecordBatch, RecordBatchIterator};
    /// use xlsxgen::{Frame, Workbook};
    ///
    /// let batch = RecordBatch::try_from_iter([("Units", Arc::new(Int64Array::from(vec![12, 9])) as ArrayRef)])?;
    /// let mut book = Workbook::new(Vec::new());
    /// book.sheet("Sales")?.frame(Frame::arrow(RecordBatchIterator::new([Ok(batch.clone())], batch.schema())))?;
    /// assert_eq!(book.finish()?.rows, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn arrow(reader: impl RecordBatchReader + Send + 'a) -> Self {
        let index = SavedIndex::new(&reader.schema(), None);
        Self::of_batches(reader, index.into())
    }

    pub(super) fn of_batches(reader: impl RecordBatchReader + Send + 'a, index: Arc<SavedIndex>) -> Self {
        let (mut current, mut taken, mut before) = (RecordBatch::new_empty(reader.schema()), 0, 0);
        let mut reader = reader.filter(|next| !next.as_ref().is_ok_and(|next| next.num_rows() == 0)).peekable();
        Self::new(move |batch| {
            if taken == current.num_rows()
                && let Some(next) = reader.next()
            {
                (current, taken) = (next.map_err(unreadable)?, 0);
            }
            // Slices of one size leave no small one at the end.
            let left = current.num_rows() - taken;
            let length = left.div_ceil(left.div_ceil(batch.capacity(current.num_columns())).max(1));
            let (part, top, index) = (current.slice(taken, length), before, index.clone());
            (taken, before) = (taken + length, before + length);
            batch.fill_later(move |batch| {
                index.columns(&part, top).iter().try_for_each(|(field, array)| batch.push_array(field, array))?;
                batch.end_records(length);
                Ok(())
            });
            Ok(taken < current.num_rows() || reader.peek().is_some())
        })
    }
}

pub(super) fn unreadable(cause: impl Into<ArrowError>) -> Error {
    match cause.into() {
        ArrowError::IoError(_, cause) if cause.kind() != std::io::ErrorKind::UnexpectedEof => {
            Error::io("read the rows", &cause)
        }
        ArrowError::ExternalError(cause) if cause.is::<Error>() => Error::syntax(cause.to_string()),
        cause => Error::syntax(format!("the rows cannot be read: {cause}")),
    }
}

impl FrameBatch {
    /// Adds a column, or one for each field of a struct. It has a value for each of the batch's rows.
    pub fn push_array(&mut self, field: &Field, array: &dyn Array) -> Result<()> {
        self.push_nested(field.name(), field, array, &[])
    }

    fn push_nested(&mut self, name: &str, field: &Field, array: &dyn Array, parents: &[&dyn Array]) -> Result<()> {
        let in_column = |error: Error| error.reworded(|message| format!("the column `{}` {message}", excerpt(name)));
        let labels = values::labels(field, array).map_err(in_column)?;
        let array = labels.as_deref().unwrap_or(array);
        if let Some(members) = array.as_struct_opt().filter(|members| members.num_columns() > 0) {
            let parents = [parents, &[array]].concat();
            return members.fields().iter().zip(members.columns()).try_for_each(|(field, member)| {
                self.push_nested(&format!("{name}.{}", field.name()), field, member, &parents)
            });
        }

        let index = self.column(name)?;
        let mut cells = std::mem::take(column_mut(&mut self.batch.columns, index));
        let (mut column, zone) = (Column { cells: &mut cells, parents }, self.zone.clone());
        let pushed = match array.data_type() {
            _ if parents.is_empty() && plain::fill(column.cells, array).is_some() => Ok(()),
            DataType::Utf8View if parents.is_empty() => self.push_views(array.as_string_view(), column.cells),
            DataType::Dictionary(..) if array.null_count() < array.len() => {
                self.push_dictionary(array.as_any_dictionary(), &mut column)
            }
            _ => values::each(
                array,
                0..array.len(),
                &zone,
                #[inline(always)]
                |row, item| {
                    column.push(row, self.value(item.plain())?);
                    Ok(())
                },
            ),
        };
        self.batch.columns[usize::from(index)] = cells;
        pushed.map_err(in_column)
    }

    /// Cells with the same key share their text, which is then looked up once.
    fn push_dictionary(&mut self, dictionary: &dyn AnyDictionaryArray, column: &mut Column<'_>) -> Result<()> {
        let (mut known, zone) = (HashMap::<usize, Value>::default(), self.zone.clone());
        for (row, key) in
            dictionary.normalized_keys().into_iter().enumerate().filter(|&(row, _)| dictionary.is_valid(row))
        {
            let value = match known.entry(key) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let value = new.insert(Value::Blank);
                    values::each_of_any(dictionary.values(), key..key + 1, &zone, &mut |_, item| {
                        self.value(item.plain()).map(|found| *value = found)
                    })?;
                    *value
                }
            };
            column.push(row, value);
        }
        Ok(())
    }

    /// Short text is copied with one wide move, since a call of `memcpy` for each cell took an eighth of a run.
    fn push_views(&mut self, texts: &StringViewArray, cells: &mut ColumnCells) -> Result<()> {
        const INLINE: u32 = 12;
        const BLOCK: usize = 32;
        let length = texts.lengths().map(|length| length as usize).sum();
        self.check_room(length)?;
        let views = texts.views().inner().as_slice();
        let buffers: Vec<&[u8]> =
            [views].into_iter().chain(texts.data_buffers().iter().map(|buffer| &buffer[..])).collect();
        // Each text with whatever follows it. Whether it is inline depends on the data, so that is no branch.
        let source = |(row, &view): (usize, &u128)| {
            let outside = ((view >> 64) as u32 as usize + 1, (view >> 96) as usize);
            let (buffer, start) = select_unpredictable(view as u32 <= INLINE, (0, row * 16 + 4), outside);
            (row, &buffers[buffer][start..], view as u32 as usize)
        };
        let has_text = |&(row, &view): &(usize, &u128)| view as u32 > 0 && texts.is_valid(row);
        let mut sources = Vec::with_capacity(texts.len());
        // Views into a dictionary point anywhere.
        sources.extend(
            texts.views().iter().enumerate().filter(has_text).map(source).inspect(|(_, text, _)| prefetch(text, 0)),
        );

        let mut end = self.batch.text.len();
        // SAFETY: in the end only whole texts have been added, which an array of strings holds as UTF-8.
        let arena = unsafe { self.batch.text.as_mut_vec() };
        arena.resize(end + length + BLOCK, 0);
        let room = arena.as_mut_slice();
        let copy = |(row, source, length): (usize, &[u8], usize)| {
            match source.first_chunk::<BLOCK>() {
                Some(block) if length <= BLOCK => room[end..end + BLOCK].copy_from_slice(block),
                _ => room[end..end + length].copy_from_slice(&source[..length]),
            }
            end += length;
            (row, Value::Text(Span::new(end - length, end)))
        };
        cells.fill(CellType::Text, sources.into_iter().map(copy));
        arena.truncate(end);
        Ok(())
    }
}

struct Column<'a> {
    cells: &'a mut ColumnCells,
    /// A row is empty where one of these structs is null.
    parents: &'a [&'a dyn Array],
}

impl Column<'_> {
    #[inline(always)]
    fn push(&mut self, row: usize, value: Value) {
        if !matches!(value, Value::Blank)
            && (self.parents.is_empty() || self.parents.iter().all(|parent| parent.is_valid(row)))
        {
            self.cells.push(row as u32, CellContent::Plain(value), 0);
        }
    }
}
