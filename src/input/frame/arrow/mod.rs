//! Arrow's record batches as a frame. Workers read the arrays, a column at a time.

mod extensions;
mod json;
mod pandas;
mod plain;
mod strings;
mod texts;
mod values;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{AnyDictionaryArray, Array, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, Field, SchemaRef};
use foldhash::HashMap;

#[cfg(feature = "parquet")]
pub(super) use self::extensions::{PARQUET_INTERVAL, UUID};
use self::pandas::SavedFrame;
#[cfg(feature = "parquet")]
pub(super) use self::pandas::{needs_row_count, zones_by_name};
pub(super) use self::texts::Dictionaries;
use super::{Frame, FrameBatch};
use crate::batch::{CellContent, ColumnCells, column_mut};
use crate::error::{Error, Result, excerpt};
use crate::model::value::Value;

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
        Self::counted_arrow(reader, None)
    }

    /// The same with the number of rows, by which an index that pandas has saved is known to be theirs.
    #[doc(hidden)]
    pub fn counted_arrow(reader: impl RecordBatchReader + Send + 'a, count: Option<u64>) -> Self {
        Self::of_batches(reader.schema(), count, reader.map(|batch| batch.map_err(unreadable)))
    }

    /// `count` is that of the rows, if it is known.
    pub(super) fn of_batches(
        schema: SchemaRef,
        count: Option<u64>,
        batches: impl Iterator<Item = Result<RecordBatch>> + Send + 'a,
    ) -> Self {
        let saved = Arc::new(SavedFrame::new(&schema, count));
        let (mut current, mut taken, mut before) = (RecordBatch::new_empty(schema), 0, 0);
        let mut reader = batches.filter(|next| !next.as_ref().is_ok_and(|next| next.num_rows() == 0)).peekable();
        Self::new(move |batch| {
            if taken == current.num_rows()
                && let Some(next) = reader.next()
            {
                (current, taken) = (next?, 0);
            }
            // Slices of one size leave no small one at the end.
            let left = current.num_rows() - taken;
            let length = left.div_ceil(left.div_ceil(batch.capacity(current.num_columns())).max(1));
            let (part, top, saved) = (current.slice(taken, length), before, saved.clone());
            (taken, before) = (taken + length, before + length);
            batch.fill_later(move |batch| {
                saved.warning().iter().for_each(|warning| batch.warn(warning));
                saved.columns(&part, top).iter().try_for_each(|(field, array)| batch.push_array(field, array))?;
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
            Error::io("read the rows", cause)
        }
        cause => Error::syntax(format!("the rows cannot be read: {cause}")),
    }
}

/// None unless they are strings.
fn labels_of(values: &dyn Array) -> Vec<String> {
    match values.data_type() {
        DataType::Utf8 => values.as_string::<i32>().iter().flatten().map(str::to_owned).collect(),
        DataType::LargeUtf8 => values.as_string::<i64>().iter().flatten().map(str::to_owned).collect(),
        DataType::Utf8View => values.as_string_view().iter().flatten().map(str::to_owned).collect(),
        _ => Vec::new(),
    }
}

impl FrameBatch {
    /// Adds a column, or one for each field of a struct. It has a value for each of the batch's rows.
    pub fn push_array(&mut self, field: &Field, array: &dyn Array) -> Result<()> {
        self.push_nested(field.name(), field, array, &[])
    }

    fn push_nested(&mut self, name: &str, field: &Field, array: &dyn Array, parents: &[&dyn Array]) -> Result<()> {
        let in_column = |error: Error| error.reworded(|message| format!("the column `{}` {message}", excerpt(name)));
        let labels = extensions::labels(field, array).map_err(in_column)?;
        let array = labels.as_deref().unwrap_or(array);
        if let Some(members) = array.as_struct_opt().filter(|members| members.num_columns() > 0) {
            let parents = [parents, &[array]].concat();
            return members.fields().iter().zip(members.columns()).try_for_each(|(field, member)| {
                self.push_nested(&format!("{name}.{}", field.name()), field, member, &parents)
            });
        }

        if let Some(dictionary) = array.as_any_dictionary_opt().filter(|_| field.dict_is_ordered() == Some(true)) {
            self.order(name, || labels_of(dictionary.values()));
        }
        let index = self.column(name)?;
        let mut cells = std::mem::take(column_mut(&mut self.batch.columns, index));
        let quickly = plain::fill(&mut cells, array).map(Ok).or_else(|| self.push_texts(index, array, &mut cells));
        let pushed = quickly.unwrap_or_else(|| self.push_any(index, array, &mut cells));
        // A row is empty where a struct around it is null.
        for parent in parents.iter().filter(|parent| parent.null_count() > 0) {
            cells.vectors_mut().for_each(|vector| vector.entries.retain(|entry| parent.is_valid(entry.row as usize)));
        }
        self.batch.columns[usize::from(index)] = cells;
        pushed.map_err(in_column)
    }

    fn push_any(&mut self, field: u16, array: &dyn Array, cells: &mut ColumnCells) -> Result<()> {
        let zone = self.zone.clone();
        match array.data_type() {
            DataType::Dictionary(..) if array.null_count() < array.len() => {
                self.push_dictionary(field, array.as_any_dictionary(), cells)
            }
            _ => values::each(
                array,
                0..array.len(),
                &zone,
                #[inline(always)]
                |row, item| self.value(field, item.plain()).map(|value| push(cells, row, value)),
            ),
        }
    }

    /// Each of its values is read once.
    fn push_dictionary(
        &mut self,
        field: u16,
        dictionary: &dyn AnyDictionaryArray,
        cells: &mut ColumnCells,
    ) -> Result<()> {
        let (mut known, zone) = (HashMap::<usize, Value>::default(), self.zone.clone());
        for (row, key) in
            dictionary.normalized_keys().into_iter().enumerate().filter(|&(row, _)| dictionary.is_valid(row))
        {
            let value = match known.entry(key) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let value = new.insert(Value::Blank);
                    values::each_of_any(dictionary.values(), key..key + 1, &zone, &mut |_, item| {
                        self.value(field, item.plain()).map(|found| *value = found)
                    })?;
                    *value
                }
            };
            push(cells, row, value);
        }
        Ok(())
    }
}

#[inline(always)]
fn push(cells: &mut ColumnCells, row: usize, value: Value) {
    if !matches!(value, Value::Blank) {
        cells.push(row as u32, CellContent::Plain(value), 0);
    }
}
