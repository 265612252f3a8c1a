//! Parsed rows on their way to the layout, as typed columns: what every front end produces.

mod column;
mod gather;
pub(crate) mod packed;
mod rows;

use foldhash::HashMap;

#[cfg(feature = "render")]
pub(crate) use self::column::TextColumns;
pub(crate) use self::column::{ALL_ROWS, CellContent, CellType, ColumnCells, Entry, Vector, clear_columns, column_mut};
pub(crate) use self::gather::Pick;
use crate::error::Error;
use crate::model::cell::Extras;
use crate::model::style::{StyleId, Styling};
use crate::model::value::Value;

/// The cells at which a front end that gets them one by one hands its batch on.
pub(crate) const BATCH_CELLS: usize = 24 << 10;
/// The same for their text.
pub(crate) const BATCH_BYTES: usize = 256 << 10;
/// Each column of a batch has a cost, so one with thousands may grow to about so many cells.
#[cfg(feature = "render")]
pub(crate) const WIDE_BATCH_CELLS: usize = 4 * BATCH_CELLS;

/// Some rows of one block. A batch stands alone, so that any thread can make one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Batch {
    /// The arena of the values. A parser moves its input here, so most text is never copied.
    pub text: String,
    /// No value has a line break in so many bytes of the text. A parser knows that without a look at each.
    pub unbroken: usize,
    /// The key of each field of a record, in order of first appearance.
    /// Each one becomes a column, even without a value, unless the block lists its columns.
    pub keys: Vec<String>,
    pub rows: Vec<BatchRow>,
    /// By field. A blank without a style needs no entry.
    pub columns: Vec<ColumnCells>,
    /// An entry's style is one more than an index into these.
    pub styles: Vec<Styling>,
    /// The cells that the layout must look at one by one.
    pub details: Vec<(Value, Option<Box<Extras>>)>,
    style_numbers: HashMap<StyleId, u32>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct BatchRow {
    /// Where it starts in the parser's input, for errors.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a parser has an input to point into"))]
    pub offset: u32,
    pub shape: RowShape,
}

/// What a row's fields are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowShape {
    /// Positions.
    Array,
    /// Indexes into [`Batch::keys`].
    Record,
}

/// A cell, as seen from its row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowCell {
    pub content: CellContent,
    pub field: u16,
    pub style: u32,
}

impl RowCell {
    pub(crate) const EMPTY: Self = Self { content: CellContent::Plain(Value::Blank), field: 0, style: 0 };
}

/// A batch's cells row by row, for the rows that cannot be written a column at a time.
#[derive(Default)]
pub(crate) struct ByRow {
    cells: Vec<RowCell>,
    /// Where the cells of each row start, and where the last row's end.
    bounds: Vec<u32>,
}

impl Batch {
    pub(crate) fn with_keys(keys: Vec<String>) -> Self {
        Self { keys, ..Self::default() }
    }

    /// Adds a value to the row that is not ended yet.
    #[inline(always)]
    pub(crate) fn push(&mut self, field: u16, value: Value) {
        self.push_cell(field, value, 0, None);
    }

    #[inline(always)]
    pub(crate) fn push_cell(&mut self, field: u16, value: Value, style: u32, extras: Option<Box<Extras>>) {
        self.push_in_row(self.rows.len() as u32, field, value, style, extras);
    }

    /// Each column must be filled from top to bottom.
    #[inline(always)]
    pub(crate) fn push_in_row(&mut self, row: u32, field: u16, value: Value, style: u32, extras: Option<Box<Extras>>) {
        let column = column_mut(&mut self.columns, field);
        if extras.is_none() {
            return column.push(row, CellContent::Plain(value), style);
        }
        column.push(row, CellContent::Detailed(self.details.len() as u32), style);
        self.details.push((value, extras));
    }

    /// Stores a style, and returns its number for entries.
    pub(crate) fn add_style(&mut self, style: Styling) -> u32 {
        self.styles.push(style);
        self.styles.len() as u32
    }

    /// The same for a style that the batch may have already.
    #[inline]
    pub(crate) fn style_number(&mut self, style: StyleId) -> u32 {
        self.style_numbers.get(&style).copied().unwrap_or_else(|| {
            let number = self.add_style(style.into());
            *self.style_numbers.entry(style).or_insert(number)
        })
    }

    #[inline]
    pub(crate) fn end_row(&mut self, shape: RowShape, offset: usize) {
        self.rows.push(BatchRow { offset: offset as u32, shape });
    }

    /// Forgets the cells of the row that is not ended.
    #[cfg(feature = "render")]
    pub(crate) fn drop_open_row(&mut self) {
        for vector in self.columns.iter_mut().flat_map(ColumnCells::vectors_mut) {
            vector.entries.pop_if(|last| last.row as usize == self.rows.len());
        }
    }

    /// `None` if there are rows of both shapes, or no rows.
    pub(crate) fn shape(&self) -> Option<RowShape> {
        let first = self.rows.first()?.shape;
        self.rows.iter().fold(true, |are_alike, row| are_alike & (row.shape == first)).then_some(first)
    }

    /// False if no value has one.
    pub(crate) fn may_have_line_breaks(&mut self) -> bool {
        let rest = self.text.as_bytes().get(self.unbroken..).unwrap_or_default();
        self.unbroken += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        self.unbroken < self.text.len()
    }

    /// The fields up to the last that has a cell.
    pub(crate) fn width(&self) -> usize {
        self.columns.iter().rposition(|column| !column.is_empty()).map_or(0, |last| last + 1)
    }

    #[inline(always)]
    pub(crate) fn value(&self, content: CellContent) -> Value {
        match content {
            CellContent::Plain(value) => value,
            CellContent::Detailed(index) => self.details[index as usize].0,
        }
    }

    /// Forgets the rows, and keeps the keys and the memory.
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.unbroken = 0;
        self.rows.clear();
        clear_columns(&mut self.columns);
        self.styles.clear();
        self.details.clear();
        self.style_numbers.clear();
    }
}

impl ByRow {
    /// Sorts the cells of `batch` by row, in the memory of the batch before.
    pub(crate) fn fill(&mut self, batch: &Batch) {
        let count = batch.rows.len();
        self.bounds.clear();
        self.bounds.resize(count + 2, 0);
        for vector in batch.columns.iter().flat_map(ColumnCells::vectors) {
            vector.entries.iter().for_each(|entry| self.bounds[entry.row as usize + 2] += 1);
        }
        (2..count + 2).for_each(|row| self.bounds[row] += self.bounds[row - 1]);
        self.cells.resize(self.bounds[count + 1] as usize, RowCell::EMPTY);
        for (field, column) in (0..).zip(&batch.columns) {
            for Vector { cell_type, entries } in column.vectors() {
                for entry in entries {
                    let next = &mut self.bounds[entry.row as usize + 1];
                    self.cells[*next as usize] =
                        RowCell { content: entry.content(*cell_type), field, style: entry.style };
                    *next += 1;
                }
            }
        }
    }

    /// The cells of a row, by field.
    #[inline]
    pub(crate) fn row(&self, index: usize) -> &[RowCell] {
        &self.cells[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }
}

/// An error in a batch. The layout names the cell; the front end adds the place in its input.
#[derive(Debug)]
pub(crate) struct RowError {
    pub error: Error,
    /// The index of the row and the field at fault. No row is to blame for a full disk, say.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only an input has places for its rows"))]
    pub row: Option<usize>,
    pub field: Option<u16>,
}

impl From<Error> for RowError {
    fn from(error: Error) -> Self {
        Self { error, row: None, field: None }
    }
}
