//! The cells of one column, kept apart by their type so that a loop over them has nothing to decide.

use std::ops::Range;

use smallvec::SmallVec;

use super::BATCH_CELLS;
#[cfg(feature = "render")]
use super::WIDE_BATCH_CELLS;
use crate::model::date::{Temporal, plain_serial};
use crate::model::kind::NumberKind;
use crate::model::value::{ErrorValue, PackedF64, Span, Value};

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum CellContent {
    Plain(Value),
    /// An index into a list of details, for a cell that has more than a value and a style.
    Detailed(u32),
}

/// What all the cells of a [`Vector`] have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CellType {
    Blank,
    Bool,
    Digits,
    Number(NumberKind),
    Text,
    Error(ErrorValue),
    Detailed,
}

/// One cell of a [`Vector`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    /// Its content, without the type.
    pub(super) bits: u64,
    /// Counted from the first row of the batch.
    pub row: u32,
    /// 0 for none. What the number stands for is up to the column's owner.
    pub style: u32,
}

pub(crate) const ALL_ROWS: Range<u32> = 0..u32::MAX;

/// Cells of one type, from top to bottom.
#[derive(Debug, Clone)]
pub(crate) struct Vector {
    pub cell_type: CellType,
    pub entries: Vec<Entry>,
}

/// Most columns are one vector. Cells of another type are exceptions, in vectors beside it.
#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnCells(SmallVec<[Vector; 1]>);

impl CellContent {
    #[inline(always)]
    fn split(self) -> (CellType, u64) {
        let packed = |span: Span| u64::from(span.start) | u64::from(span.len) << 32;
        match self {
            Self::Plain(Value::Blank) => (CellType::Blank, 0),
            Self::Plain(Value::Bool(truth)) => (CellType::Bool, truth.into()),
            Self::Plain(Value::Digits(span)) => (CellType::Digits, packed(span)),
            Self::Plain(Value::Number(PackedF64(number), kind)) => (CellType::Number(kind), number.to_bits()),
            Self::Plain(Value::Text(span)) => (CellType::Text, packed(span)),
            Self::Plain(Value::Error(error)) => (CellType::Error(error), 0),
            Self::Detailed(index) => (CellType::Detailed, index.into()),
        }
    }
}

impl CellType {
    pub(crate) fn number_kind(self) -> NumberKind {
        if let Self::Number(kind) = self { kind } else { NumberKind::Plain }
    }
}

impl Vector {
    pub(crate) fn within(&self, rows: &Range<u32>) -> &[Entry] {
        let [start, end] = [rows.start, rows.end].map(|row| self.entries.partition_point(|entry| entry.row < row));
        &self.entries[start..end]
    }

    /// Visits the values in `rows`, each with its row. Each common type gets a loop of its own.
    #[inline(always)]
    pub(crate) fn each_value(&self, rows: &Range<u32>, mut visit: impl FnMut(u32, Value)) {
        let entries = self.within(rows);
        match self.cell_type {
            CellType::Digits => each_as(entries, CellType::Digits, &mut visit),
            CellType::Text => each_as(entries, CellType::Text, &mut visit),
            CellType::Number(kind) => each_as(entries, CellType::Number(kind), &mut visit),
            other => each_as(entries, other, &mut visit),
        }
    }
}

#[inline(always)]
fn each_as(entries: &[Entry], cell_type: CellType, visit: &mut impl FnMut(u32, Value)) {
    for entry in entries {
        visit(entry.row, entry.value(cell_type));
    }
}

impl Entry {
    #[inline(always)]
    pub(crate) fn in_row(self, row: u32) -> Self {
        Self { row, ..self }
    }

    /// For text and digits.
    #[inline(always)]
    pub(crate) fn span(&self) -> Span {
        Span { start: self.bits as u32, len: (self.bits >> 32) as u32 }
    }

    /// For text and digits.
    #[inline(always)]
    pub(crate) fn set_span(&mut self, span: Span) {
        self.bits = u64::from(span.start) | u64::from(span.len) << 32;
    }

    /// For a detailed cell.
    #[inline(always)]
    pub(crate) fn set_detail(&mut self, index: usize) {
        self.bits = index as u64;
    }

    /// For a number.
    #[inline(always)]
    pub(crate) fn number(&self) -> f64 {
        f64::from_bits(self.bits)
    }

    /// For a detailed cell.
    #[inline(always)]
    pub(crate) fn detail(&self) -> usize {
        self.bits as usize
    }

    /// Blank for a detailed cell.
    #[inline(always)]
    pub(crate) fn value(&self, cell_type: CellType) -> Value {
        match cell_type {
            CellType::Blank | CellType::Detailed => Value::Blank,
            CellType::Bool => Value::Bool(self.bits != 0),
            CellType::Digits => Value::Digits(self.span()),
            CellType::Number(kind) => Value::Number(PackedF64(self.number()), kind),
            CellType::Text => Value::Text(self.span()),
            CellType::Error(error) => Value::Error(error),
        }
    }

    #[inline(always)]
    pub(crate) fn content(&self, cell_type: CellType) -> CellContent {
        match cell_type {
            CellType::Detailed => CellContent::Detailed(self.bits as u32),
            _ => CellContent::Plain(self.value(cell_type)),
        }
    }
}

impl ColumnCells {
    /// No cells, with room for as many as `other` has.
    pub(super) fn with_room_of(other: &Self) -> Self {
        let empty = |vector: &Vector| Vector {
            cell_type: vector.cell_type,
            entries: Vec::with_capacity(vector.entries.len() * 17 / 16),
        };
        Self(other.vectors().take(1).map(empty).collect())
    }

    /// Adds a cell under those of its type.
    #[inline(always)]
    pub(crate) fn push(&mut self, row: u32, content: CellContent, style: u32) {
        let (cell_type, bits) = content.split();
        self.push_entry(cell_type, Entry { bits, row, style });
    }

    /// Adds values with their rows. They all have this type.
    #[cfg(feature = "arrow")]
    #[inline(always)]
    pub(crate) fn fill(&mut self, cell_type: CellType, values: impl Iterator<Item = (usize, Value)>) {
        let entry = |(row, value)| Entry { bits: CellContent::Plain(value).split().1, row: row as u32, style: 0 };
        self.entries_mut(cell_type).extend(values.map(entry));
    }

    #[inline(always)]
    pub(super) fn push_entry(&mut self, cell_type: CellType, entry: Entry) {
        let entries = match self.0.first_mut() {
            Some(first) if first.cell_type == cell_type => &mut first.entries,
            _ => self.entries_mut(cell_type),
        };
        entries.push(entry);
    }

    #[inline(never)]
    pub(crate) fn entries_mut(&mut self, cell_type: CellType) -> &mut Vec<Entry> {
        let known = self.0.iter().position(|vector| vector.cell_type == cell_type && !vector.entries.is_empty());
        let index = known.or_else(|| self.0.iter().position(|vector| vector.entries.is_empty())).unwrap_or_else(|| {
            self.0.push(Vector { cell_type, entries: Vec::new() });
            self.0.len() - 1
        });
        self.0[index].cell_type = cell_type;
        &mut self.0[index].entries
    }

    /// The vectors that have cells. Their order is arbitrary until [`sort`](Self::sort) is called.
    #[inline]
    pub(crate) fn vectors(&self) -> impl Iterator<Item = &Vector> + Clone {
        self.0.iter().filter(|vector| !vector.entries.is_empty())
    }

    pub(crate) fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vector> {
        self.0.iter_mut().filter(|vector| !vector.entries.is_empty())
    }

    /// Orders the vectors by type. Their order otherwise depends on what the memory held before.
    pub(crate) fn sort(&mut self) {
        self.0.sort_by_key(|vector| (vector.entries.is_empty(), vector.cell_type));
    }

    pub(crate) fn entries(&self, cell_type: CellType) -> &[Entry] {
        self.vectors().find(|vector| vector.cell_type == cell_type).map_or(&[], |vector| &vector.entries)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|vector| vector.entries.len()).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.vectors().next().is_none()
    }

    pub(crate) fn first_row(&self) -> Option<u32> {
        self.vectors().map(|vector| vector.entries[0].row).min()
    }

    #[cfg(feature = "render")]
    pub(crate) fn last_row(&self) -> Option<u32> {
        self.vectors().filter_map(|vector| Some(vector.entries.last()?.row)).max()
    }

    #[inline]
    pub(crate) fn find(&self, row: u32) -> Option<(CellType, Entry)> {
        self.vectors().find_map(|Vector { cell_type, entries }| {
            Some((*cell_type, entries[entries.binary_search_by_key(&row, |entry| entry.row).ok()?]))
        })
    }

    pub(crate) fn get(&self, row: u32) -> Option<CellContent> {
        self.find(row).map(|(cell_type, entry)| entry.content(cell_type))
    }

    /// Gives each cell of one type a new content, from top to bottom.
    pub(crate) fn convert(&mut self, from: CellType, mut change: impl FnMut(&Entry) -> CellContent) {
        let entries = self.take(from);
        if entries.is_empty() {
            return;
        }
        let changed = entries.iter().map(|entry| {
            let (cell_type, bits) = change(entry).split();
            (cell_type, Entry { bits, ..*entry })
        });
        self.merge(from, Vec::new(), changed);
    }

    /// Turns the text that `read` gives a value of the type `to` for into that. The other text stays.
    /// Where `to` is a constant, the loop has nothing else to decide.
    #[inline(always)]
    pub(crate) fn read_texts(&mut self, to: CellType, mut read: impl FnMut(Span) -> Option<Value>) {
        let (mut all, mut others, mut kept) = (self.take(CellType::Text), Vec::new(), 0);
        let entries = all.as_mut_slice();
        for index in 0..entries.len() {
            match read(entries[index].span()).map(|value| CellContent::Plain(value).split()) {
                Some((cell_type, bits)) if cell_type == to => {
                    entries[kept] = Entry { bits, ..entries[index] };
                    kept += 1;
                }
                _ => others.push(entries[index]),
            }
        }
        all.truncate(kept);
        self.merge(to, all, others.into_iter().map(|entry| (CellType::Text, entry)));
    }

    /// Reads the text that is a date in ISO 8601. Without a `kind`, each has the one that its text shows.
    #[inline(always)]
    pub(crate) fn read_dates(&mut self, arena: &str, kind: Option<NumberKind>) {
        let Some(first) = self.entries(CellType::Text).first().map(Entry::span) else { return };
        let read = |span: Span| Temporal::parse_date_as(span.of(arena), kind)?.value();
        let usual = read(first).map_or(kind.unwrap_or(NumberKind::Date), |value| value.shown());
        let day = |span: Span| {
            Some(Value::Number(PackedF64(plain_serial(&arena.as_bytes()[span.range()])?), NumberKind::Date))
        };
        if usual == NumberKind::Date && day(first).is_some() {
            self.read_texts(CellType::Number(NumberKind::Date), day);
        }
        self.read_texts(
            CellType::Number(usual),
            #[inline(always)]
            |span| Temporal::parse_date_as(span.of(arena), kind)?.value(),
        );
    }

    /// Keeps the cells of one type that pass a test.
    #[cfg(feature = "render")]
    pub(crate) fn retain(&mut self, cell_type: CellType, keep: impl FnMut(&Entry) -> bool) {
        let vector = self.vectors_mut().find(|vector| vector.cell_type == cell_type);
        if let Some(vector) = vector {
            vector.entries.retain(keep);
        }
    }

    fn take(&mut self, cell_type: CellType) -> Vec<Entry> {
        let vector = self.vectors_mut().find(|vector| vector.cell_type == cell_type);
        vector.map(|vector| std::mem::take(&mut vector.entries)).unwrap_or_default()
    }

    fn merge(&mut self, main_type: CellType, mut main: Vec<Entry>, others: impl Iterator<Item = (CellType, Entry)>) {
        let before: SmallVec<[_; 2]> = self.vectors().map(|vector| (vector.cell_type, vector.entries.len())).collect();
        if main.capacity() > 0 {
            let entries = self.entries_mut(main_type);
            main.append(entries);
            *entries = main;
        }
        others.for_each(|(cell_type, entry)| self.push_entry(cell_type, entry));
        for (cell_type, len) in before {
            let grown = Some(self.entries_mut(cell_type)).filter(|entries| entries.len() > len);
            grown.into_iter().for_each(|entries| entries.sort_by_key(|entry| entry.row));
        }
    }

    pub(crate) fn clear(&mut self) {
        self.0.iter_mut().for_each(|vector| vector.entries.clear());
    }
}

/// Forgets the cells. Their memory is kept for the next batch, unless it has grown far past what one needs.
pub(crate) fn clear_columns(columns: &mut [ColumnCells]) {
    let vectors = columns.iter().flat_map(|cells| &cells.0);
    let is_kept =
        vectors.map(|vector| vector.entries.capacity()).sum::<usize>() <= 4 * BATCH_CELLS + 128 * columns.len();
    columns.iter_mut().for_each(|cells| if is_kept { cells.clear() } else { *cells = ColumnCells::default() });
}

/// The column at `index`, which is added if it is not there yet.
#[inline(always)]
pub(crate) fn column_mut(columns: &mut Vec<ColumnCells>, index: u16) -> &mut ColumnCells {
    #[cold]
    fn widen(columns: &mut Vec<ColumnCells>, width: usize) {
        columns.resize_with(width, ColumnCells::default);
    }

    if columns.len() <= usize::from(index) {
        widen(columns, usize::from(index) + 1);
    }
    &mut columns[usize::from(index)]
}

/// Columns that get only text, one cell at a time, with fewer steps than [`ColumnCells::push`] takes.
#[cfg(feature = "render")]
#[derive(Default)]
pub(crate) struct TextColumns(Vec<Vec<Entry>>);

#[cfg(feature = "render")]
impl TextColumns {
    /// In the memory of `columns`, which are empty.
    pub(crate) fn new(columns: &mut [ColumnCells]) -> Self {
        // Thousands of columns that each grow step by step take long, and leave much memory unused.
        let rows = (WIDE_BATCH_CELLS / columns.len().max(1)).min(64);
        let take = |cells: &mut ColumnCells| {
            let mut entries = std::mem::take(cells.entries_mut(CellType::Text));
            entries.reserve_exact(rows);
            entries
        };
        Self(columns.iter_mut().map(take).collect())
    }

    /// Returns false if there is no such column yet.
    #[inline(always)]
    pub(crate) fn push(&mut self, field: usize, row: u32, span: Span) -> bool {
        let bits = CellContent::Plain(Value::Text(span)).split().1;
        self.0.get_mut(field).map(|entries| entries.push(Entry { bits, row, style: 0 })).is_some()
    }

    /// The same for a new column. It takes `self` by value, so that the caller's can stay in registers.
    #[cold]
    pub(crate) fn widened(mut self, field: usize, row: u32, span: Span) -> Self {
        self.0.resize_with(field + 1, || Vec::with_capacity(12));
        self.push(field, row, span);
        self
    }

    pub(crate) fn finish(self, columns: &mut Vec<ColumnCells>) {
        (0..)
            .zip(self.0)
            .for_each(|(field, entries)| *column_mut(columns, field).entries_mut(CellType::Text) = entries);
    }
}
