//! A batch that a frame fills.

use std::iter::repeat_n;
use std::sync::Arc;

use foldhash::HashMap;

use super::datum::Datum;
use crate::batch::{BATCH_BYTES, BATCH_CELLS, Batch, BatchRow, RowShape};
use crate::engine::strings::DictionaryKeys;
use crate::error::{Error, Result, excerpt};
use crate::input::too_wide;
use crate::model::block::CategoryOrders;
#[cfg(feature = "bindings")]
use crate::model::cell::Cell;
use crate::model::kind::Type;
use crate::model::limits::COLUMNS;
use crate::model::value::{Numeral, Value};
use crate::spelling::zone::Zone;

/// The rows of the first batch, whose text tells how many the others should have.
const FIRST_ROWS: usize = 512;
/// Well within what a span can count.
const MOST_TEXT: usize = 1 << 30;

type FillJob = Box<dyn FnOnce(&mut FrameBatch) -> Result<()> + Send>;

/// Some rows of a frame. Each field must be filled from top to bottom.
#[doc(hidden)]
pub struct FrameBatch {
    pub(super) batch: Batch,
    pub(super) zone: Zone,
    /// The position, the key and the type of each column that has a declared one.
    typed_columns: Arc<[(usize, String, Type)]>,
    warnings: Vec<String>,
    /// The fields in which a decimal was rounded.
    rounded: Vec<u16>,
    /// How many of its keys are those of columns, which every batch has.
    column_count: usize,
    #[cfg(feature = "arrow")]
    pub(super) dictionaries: super::arrow::Dictionaries,
    /// By field.
    pub(super) dictionary_keys: Vec<Option<DictionaryKeys>>,
    /// Only the first batch takes note of them.
    pub(super) orders: Option<CategoryOrders>,
    fields: HashMap<String, u16>,
    /// For each field, the row under its last cell.
    ends: Vec<u32>,
    styles: HashMap<String, u32>,
    /// The usual length of a row's text, once that is known.
    row_bytes: Option<usize>,
    cells: usize,
    job: Option<FillJob>,
}

impl FrameBatch {
    /// Says that the column `name` is a category whose `labels` have this order.
    pub fn order(&mut self, name: &str, labels: impl FnOnce() -> Vec<String>) {
        if let Some(orders) = &mut self.orders {
            orders.0.push((name.to_owned(), labels().into()));
        }
    }

    /// The first of a frame.
    pub(super) fn new(zone: Zone, declared: &[(String, Option<Type>)]) -> Self {
        let typed =
            declared.iter().enumerate().filter_map(|(position, (key, kind))| Some((position, key.clone(), (*kind)?)));
        Self {
            batch: Batch::default(),
            zone,
            typed_columns: typed.collect(),
            warnings: Vec::new(),
            rounded: Vec::new(),
            column_count: 0,
            #[cfg(feature = "arrow")]
            dictionaries: Default::default(),
            dictionary_keys: Vec::new(),
            orders: None,
            fields: HashMap::default(),
            ends: Vec::new(),
            styles: HashMap::default(),
            row_bytes: None,
            cells: 0,
            job: None,
        }
    }

    /// An empty one for later rows, whose text is likely to be as long as that of the frame's first.
    pub(super) fn successor(&self) -> Self {
        Self {
            #[cfg(feature = "arrow")]
            dictionaries: self.dictionaries.clone(),
            row_bytes: self.row_bytes.or(Some(self.batch.text.len() / self.batch.rows.len().max(1))),
            typed_columns: self.typed_columns.clone(),
            ..Self::new(self.zone.clone(), &[])
        }
    }

    /// The same, in the memory of a batch that is written.
    pub(super) fn in_memory_of(&self, mut batch: Batch) -> Self {
        batch.clear();
        batch.keys.clear();
        Self { batch, ..self.successor() }
    }

    pub(super) fn complete(&mut self) -> Result<()> {
        self.job.take().map_or(Ok(()), |job| job(self))
    }

    /// Whether it has columns, and no record has added to them.
    pub(super) fn has_all_keys(&self) -> bool {
        self.column_count > 0 && self.column_count == self.batch.keys.len()
    }

    pub(super) fn take_warnings(&mut self) -> Vec<String> {
        let rounded = self.rounded.iter().map(|&field| {
            let key = self.batch.keys.get(usize::from(field));
            let column =
                key.map_or_else(|| format!("column {}", field + 1), |key| format!("the column `{}`", excerpt(key)));
            format!("a decimal in {column} has more digits than a cell holds, and was rounded; as text it stays whole")
        });
        self.warnings.drain(..).chain(rounded).collect()
    }

    /// Leaves the filling, or the rest of it, to any thread.
    pub fn fill_later(&mut self, job: impl FnOnce(&mut Self) -> Result<()> + Send + 'static) {
        self.job = Some(Box::new(job));
    }

    /// How many rows of so many fields it should get.
    pub fn capacity(&self, width: usize) -> usize {
        let by_text = self.row_bytes.map_or(FIRST_ROWS, |bytes| BATCH_BYTES / bytes.max(1));
        (BATCH_CELLS / width.max(1)).max(16).min(by_text).max(1)
    }

    /// For a frame that gets its rows one by one.
    pub fn is_full(&self) -> bool {
        self.cells.max(self.batch.rows.len()) >= BATCH_CELLS || self.batch.text.len() >= BATCH_BYTES
    }

    /// The index of the row that is not ended.
    pub fn row(&self) -> u32 {
        self.batch.rows.len() as u32
    }

    /// Ends so many rows whose fields have keys.
    pub fn end_records(&mut self, count: usize) {
        self.batch.rows.extend(repeat_n(BatchRow { offset: 0, shape: RowShape::Record }, count));
    }

    /// Ends so many rows whose fields are positions.
    pub fn end_lists(&mut self, count: usize) {
        self.batch.rows.extend(repeat_n(BatchRow { offset: 0, shape: RowShape::Array }, count));
    }

    /// The field of a record's key.
    pub fn field(&mut self, key: &str) -> Result<u16> {
        if let Some(&field) = self.fields.get(key) {
            return Ok(field);
        }
        let field = Self::position(self.batch.keys.len())?;
        self.batch.keys.push(key.to_owned());
        Ok(*self.fields.entry(key.to_owned()).or_insert(field))
    }

    /// The field of a list's item.
    #[inline]
    pub fn position(index: usize) -> Result<u16> {
        if index < COLUMNS.into() { Ok(index as u16) } else { Err(too_wide()) }
    }

    /// A field for the next column. A name that is blank or taken is completed, as in a CSV's header.
    pub fn column(&mut self, name: &str) -> Result<u16> {
        self.column_count += 1;
        let name = if name.is_empty() { format!("Column {}", self.batch.keys.len() + 1) } else { name.to_owned() };
        let mut keys = [name.clone()].into_iter().chain((2..).map(|count| format!("{name} ({count})")));
        self.field(&keys.find(|key| !self.fields.contains_key(key)).unwrap_or_default())
    }

    /// Adds a value.
    #[inline(always)]
    pub fn push(&mut self, row: u32, field: u16, datum: Datum<'_>) -> Result<()> {
        let value = self.value(field, datum)?;
        if !matches!(value, Value::Blank) {
            self.claim(row, field)?;
            self.batch.push_in_row(row, field, value, 0, None);
        }
        Ok(())
    }

    /// Adds a value in one of the workbook's named styles.
    pub fn push_styled(&mut self, row: u32, field: u16, datum: Datum<'_>, style: &str) -> Result<()> {
        let style = self
            .styles
            .get(style)
            .copied()
            .unwrap_or_else(|| *self.styles.entry(style.to_owned()).or_insert(self.batch.add_style(style.into())));
        let value = self.value(field, datum)?;
        self.claim(row, field).map(|()| self.batch.push_in_row(row, field, value, style, None))
    }

    #[cfg(feature = "bindings")]
    pub(crate) fn push_cell(&mut self, row: u32, field: u16, cell: Cell<'_>) -> Result<()> {
        let value = cell.scalar.stored_in(&mut self.batch.text);
        self.push_dressed(row, field, value, cell)
    }

    /// The same with another value than the cell's own.
    #[cfg(feature = "bindings")]
    pub(crate) fn push_in_cell(&mut self, row: u32, field: u16, datum: Datum<'_>, cell: Cell<'_>) -> Result<()> {
        let is_text = cell.extras.as_ref().is_some_and(|extras| extras.kind == Some(Type::Text));
        let value = self.value(field, if is_text { datum.with_all_digits() } else { datum })?;
        self.push_dressed(row, field, value, cell)
    }

    #[cfg(feature = "bindings")]
    fn push_dressed(&mut self, row: u32, field: u16, value: Value, Cell { style, extras, .. }: Cell<'_>) -> Result<()> {
        let known =
            style.as_ref().and_then(|style| self.batch.styles.iter().rev().take(32).position(|known| known == style));
        let count = self.batch.styles.len();
        let style = known.map(|back| (count - back) as u32).or_else(|| Some(self.batch.add_style(style?)));
        self.claim(row, field).map(|()| self.batch.push_in_row(row, field, value, style.unwrap_or(0), extras))
    }

    /// Says once for the whole frame that values were changed.
    pub fn warn(&mut self, message: &str) {
        if !self.warnings.iter().any(|known| known == message) {
            self.warnings.push(message.to_owned());
        }
    }

    #[inline(always)]
    fn claim(&mut self, row: u32, field: u16) -> Result<()> {
        let index = usize::from(field);
        if self.ends.len() <= index {
            self.ends.resize(index + 1, 0);
        }
        self.cells += 1;
        if std::mem::replace(&mut self.ends[index], row + 1) <= row { Ok(()) } else { Err(self.twice(index)) }
    }

    #[cold]
    fn twice(&self, index: usize) -> Error {
        let key = self.batch.keys.get(index).map_or(String::new(), |key| excerpt(key));
        Error::conflict(format!("a record has two values for the column `{key}`"))
    }

    #[inline(always)]
    pub(super) fn check_room(&self, text_bytes: usize) -> Result<()> {
        if self.batch.text.len() + text_bytes > MOST_TEXT {
            Err(Error::limit("over 1 GiB of text in a few rows is more than their cells can hold"))
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub(super) fn value(&mut self, field: u16, datum: Datum<'_>) -> Result<Value> {
        let is_kept_whole = matches!(datum, Datum::Decimal(_)) && self.is_declared(field, Type::Text);
        let datum = if is_kept_whole { datum.with_all_digits() } else { datum };
        if let Datum::Text(text) = datum {
            self.check_room(text.len())?;
        }
        Ok(match datum.stored_in(&mut self.batch.text, &self.zone) {
            Numeral::Exact(value) => value,
            Numeral::Rounded(value) => {
                self.rounded.extend((!self.rounded.contains(&field)).then_some(field));
                value
            }
        })
    }

    /// Whether the field's column has this type.
    pub fn is_declared(&self, field: u16, kind: Type) -> bool {
        let own = self.batch.keys.get(usize::from(field));
        self.typed_columns.iter().any(|(position, key, declared)| {
            *declared == kind && own.map_or(*position == usize::from(field), |own| own == key)
        })
    }
}
