//! Rows on their way to XML. The ordered stage collects them as columns; any thread then writes and compresses them.

#[cfg(any(test, fuzzing))]
pub(crate) mod arbitrary;
mod batch;
mod chunk;
mod formulas;
mod join;
mod links;
mod markup;

mod packed;
#[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a template has one"))]
mod relocation;
mod segments;
mod symbols;
#[cfg(test)]
mod tests;
mod track;
mod values;
mod xml;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::batch::{Absent, BatchColumn, StyleUse};
pub(crate) use self::chunk::{ChunkOptions, SpareScratch, WrittenChunk};
pub(crate) use self::formulas::{CellSource, CellView, FormulaRun};
pub(crate) use self::packed::PackedRows;
pub(crate) use self::relocation::{Relocation, TargetColumn, TargetContent};

use super::strings::{Lookup, SharedString, SharedStrings};
use super::styles::Xf;
use super::width::{DIGIT, WidthMeasure};
use super::xml::ESCAPE_LENGTH;
use crate::batch::{CellContent, CellType, ColumnCells, Entry, clear_columns, column_mut};
use crate::formula::Formula;
use crate::model::value::{Span, Value};

/// Rows of one sheet, from top to bottom. Their cells come one by one, or as the columns of a batch, or both.
#[derive(Debug, Clone, Default)]
pub(crate) struct SheetRows {
    /// The index of each on the sheet.
    rows: Vec<u32>,
    /// Each run of rows with one format: that, and where it ends.
    row_formats: Vec<(RowFormat, usize)>,
    single: Cells,
    batch: Cells,
    /// The cells of other rows that were joined to these.
    joined: Vec<Cells>,
    /// What is still to be done to the batch's columns.
    batch_columns: Vec<BatchColumn>,
    /// The indexes of the rows that stand between the batch's, and have only single cells.
    gaps: Vec<u32>,
    details: Vec<StoredDetail>,
    links: links::FormulaLinks,
    cell_count: usize,
    /// No values and formulas, escaped, are longer.
    value_bytes: usize,
}

/// Cells whose style is a packed [`CellFormat`].
#[derive(Debug, Clone, Default)]
struct Cells {
    text: String,
    /// All by sheet column.
    columns: Vec<ColumnCells>,
    lookups: Vec<Option<Lookup>>,
    /// What was calculated for each detailed cell in turn. Its text lies with that of the single cells.
    results: Vec<Vec<Value>>,
}

/// What is set for a whole row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct RowFormat {
    pub height: Option<f64>,
    pub xf: Xf,
    pub outline: u8,
    pub hidden: bool,
    /// Whether the group above it is folded away.
    pub collapsed: bool,
}

/// Everything about a cell but its place and its content.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CellFormat {
    pub xf: Xf,
    pub fit: Autofit,
}

/// How a cell counts towards its column's width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Autofit {
    Value,
    /// A header with a filter button.
    Button,
    /// A sum, which is longer than the values if they are not known.
    Sum,
    /// A formula that is free to run into its neighbours if it gives text.
    Number,
    /// It is merged, or free to run into its neighbours.
    Not,
}

impl Autofit {
    /// The width that a cell asks for, whose content has this one.
    #[inline(always)]
    pub(super) fn of_value(self, width: u32, is_text: bool) -> u32 {
        match self {
            Self::Button => width + 2 * DIGIT,
            Self::Number if is_text => 0,
            Self::Not => 0,
            _ => width,
        }
    }

    /// The same for a formula without a result.
    pub(super) fn of_unknown(self, measure: &WidthMeasure) -> u32 {
        self.of_value(measure.unknown(), false) + if self == Self::Sum { 3 * DIGIT } else { 0 }
    }
}

impl CellFormat {
    /// Without any other rule for its width, this is the index of its `xf`.
    #[inline(always)]
    fn packed(self) -> u32 {
        u32::from(self.xf.0) | (self.fit as u32) << 16
    }

    #[inline(always)]
    fn unpack(style: u32) -> Self {
        let fit = [Autofit::Value, Autofit::Button, Autofit::Sum, Autofit::Number, Autofit::Not]
            [(style as usize >> 16).min(4)];
        Self { xf: Xf(style as u16), fit }
    }
}

/// A cell that is more than a value. Its text lies with that of the single cells.
#[derive(Debug, Clone)]
enum StoredDetail {
    /// With its plain text.
    SharedRich(SharedString, Span),
    InlineRich {
        runs: Span,
        text: Span,
    },
    /// With the result that it was given, or else a blank.
    Formula(Arc<Formula>, Value),
    /// What a formula gives that is not at hand: that of an array, or one in XML that was read back. A blank is unknown.
    Result {
        value: Value,
        is_subtotal: bool,
    },
    /// By its `vm`. To anything but Excel it is `#VALUE!`.
    Picture(u32),
    /// A call of HYPERLINK, with the value that it shows.
    Link(Span, Value),
}

impl StoredDetail {
    /// The same with its text copied from one arena to another.
    fn moved(&self, from: &str, to: &mut String) -> Self {
        let mut moved = |span: Span| Span::append(to, span.of(from));
        match self {
            Self::Picture(number) => Self::Picture(*number),
            Self::Link(formula, value) => Self::Link(moved(*formula), value.moved(from, to)),
            Self::SharedRich(shared, text) => Self::SharedRich(*shared, moved(*text)),
            Self::InlineRich { runs, text } => Self::InlineRich { runs: moved(*runs), text: moved(*text) },
            Self::Formula(formula, given) => Self::Formula(formula.clone(), given.moved(from, to)),
            Self::Result { value, is_subtotal } => {
                Self::Result { value: value.moved(from, to), is_subtotal: *is_subtotal }
            }
        }
    }
}

/// The cells of one job: enough to hide its cost, and few enough for its XML to stay in a core's cache.
const CHUNK_WEIGHT: usize = 12 << 10;

/// The most XML that a row or a cell has besides text and formulas.
const MARKUP_BYTES: usize = 160;

/// A measure of the memory and the work that cells take.
pub(crate) fn weight(cells: usize, text_bytes: usize) -> usize {
    cells + text_bytes / 32
}

/// The most XML that a formula and a number as its result add to a cell.
fn formula_bytes(formula: &Formula) -> usize {
    formula.text.longest() * ESCAPE_LENGTH + MARKUP_BYTES
}

impl SheetRows {
    /// Adds a cell to the row that is not ended yet.
    #[inline(always)]
    pub(crate) fn push(&mut self, column: u16, format: CellFormat, value: Value, arena: &str) {
        let value = self.copy_text(value, arena);
        self.push_content(column, format, CellContent::Plain(value));
    }

    /// `runs` is the markup of rich text that reads as `text`.
    pub(crate) fn push_rich(
        &mut self,
        column: u16,
        format: CellFormat,
        runs: &str,
        text: &str,
        strings: &mut SharedStrings,
    ) {
        let plain = Span::append(&mut self.single.text, text);
        let detail = match strings.share_rich(runs.as_bytes(), text) {
            Some(shared) => StoredDetail::SharedRich(shared, plain),
            None => {
                self.value_bytes += runs.len();
                StoredDetail::InlineRich { runs: Span::append(&mut self.single.text, runs), text: plain }
            }
        };
        self.push_detail(column, format, detail);
    }

    /// A blank `result` stores none.
    pub(crate) fn push_formula(
        &mut self,
        column: u16,
        format: CellFormat,
        formula: Arc<Formula>,
        result: Value,
        arena: &str,
    ) {
        self.value_bytes += formula_bytes(&formula);
        let above =
            self.single.columns.get(usize::from(column)).and_then(|cells| cells.entries(CellType::Detailed).last());
        // A column's cells share one detail, since details stay in memory while their rows are deferred.
        if let (Some(index), Value::Blank) = (above.map(Entry::detail), result)
            && matches!(&self.details[index], StoredDetail::Formula(other, Value::Blank) if Arc::ptr_eq(other, &formula))
        {
            return self.push_content(column, format, CellContent::Detailed(index as u32));
        }
        let result = self.copy_text(result, arena);
        self.push_detail(column, format, StoredDetail::Formula(formula, result));
    }

    /// Adds what a formula gives, without the formula. A blank is unknown.
    pub(crate) fn push_result(
        &mut self,
        column: u16,
        format: CellFormat,
        value: Value,
        arena: &str,
        is_subtotal: bool,
    ) {
        let value = self.copy_text(value, arena);
        self.push_detail(column, format, StoredDetail::Result { value, is_subtotal });
    }

    pub(crate) fn push_picture(&mut self, column: u16, xf: Xf, number: u32) {
        self.push_detail(column, CellFormat { xf, fit: Autofit::Not }, StoredDetail::Picture(number));
    }

    fn push_detail(&mut self, column: u16, format: CellFormat, detail: StoredDetail) {
        self.push_content(column, format, CellContent::Detailed(self.details.len() as u32));
        self.details.push(detail);
    }

    #[inline(always)]
    fn push_content(&mut self, column: u16, format: CellFormat, content: CellContent) {
        column_mut(&mut self.single.columns, column).push(self.rows.len() as u32, content, format.packed());
        self.cell_count += 1;
    }

    #[inline(always)]
    fn copy_text(&mut self, value: Value, arena: &str) -> Value {
        if let Value::Text(span) = value {
            self.value_bytes += span.len as usize * ESCAPE_LENGTH;
        }
        value.moved(arena, &mut self.single.text)
    }

    /// Ends the open row, and adds empty ones, up to the end of `indexes`.
    /// A row that has neither cells nor a format of its own is not written.
    #[inline]
    pub(crate) fn end_rows(&mut self, indexes: Range<u32>, format: RowFormat) {
        self.rows.extend(indexes);
        self.row_formats.pop_if(|(last, _)| *last == format);
        self.row_formats.push((format, self.rows.len()));
    }

    /// Moves text to the string table: all of it, or that of the columns in which it repeats.
    pub(crate) fn share_text(&mut self, strings: &mut SharedStrings, all: bool) {
        for Cells { text, columns, lookups, .. } in [&mut self.batch, &mut self.single] {
            lookups.resize(columns.len(), None);
            for (column, (cells, lookup)) in (0..).zip(columns.iter().zip(lookups)) {
                *lookup = strings.share(column, cells.entries(CellType::Text), text, lookup.take(), all);
            }
        }
    }

    #[inline]
    pub(crate) fn weight(&self) -> usize {
        weight(self.cell_count + self.rows.len(), self.value_bytes / ESCAPE_LENGTH)
    }

    /// Whether they make a chunk. Each column of one has a cost, so one with thousands is heavier.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.weight() >= CHUNK_WEIGHT * (1 + usize::from(self.width()) / 2048)
    }

    /// The columns up to the last that has a cell.
    #[inline]
    pub(crate) fn width(&self) -> u16 {
        self.layers().map(|cells| cells.columns.len()).fold(0, usize::max) as u16
    }

    /// The batch's cells, the single ones, and those that were joined. No place has a cell in two of them.
    #[inline]
    fn layers(&self) -> impl Iterator<Item = &Cells> {
        [&self.batch, &self.single].into_iter().chain(&self.joined)
    }

    fn layers_mut(&mut self) -> impl Iterator<Item = &mut Cells> {
        [&mut self.batch, &mut self.single].into_iter().chain(&mut self.joined)
    }

    /// Whether the rows are too few to be worth a job.
    pub(crate) fn is_small(&self) -> bool {
        self.weight() < 512
    }

    /// From the first to the last.
    pub(crate) fn span(&self) -> Option<Range<u32>> {
        Some(*self.rows.first()?..self.rows.last()? + 1)
    }

    pub(crate) fn hidden(&self) -> impl Iterator<Item = (u32, u32)> {
        let starts = [0].into_iter().chain(self.row_formats.iter().map(|&(_, end)| end));
        let hidden =
            self.row_formats.iter().zip(starts).filter(|((format, _), _)| format.hidden || format.height == Some(0.0));
        hidden
            .flat_map(|(&(_, end), start)| self.rows[start..end].chunk_by(|row, next| row + 1 == *next))
            .map(|run| (run[0], run[run.len() - 1]))
    }

    /// No XML of these rows is longer.
    pub(crate) fn xml_bound(&self) -> usize {
        (self.cell_count + self.rows.len() + 1) * MARKUP_BYTES + self.value_bytes + self.links.xml_bound()
    }

    pub(crate) fn clear(&mut self) {
        for Cells { text, columns, lookups, results } in [&mut self.batch, &mut self.single] {
            text.clear();
            results.clear();
            clear_columns(columns);
            lookups.clear();
        }
        self.rows.clear();
        self.row_formats.clear();
        self.batch_columns.clear();
        self.joined.clear();
        self.gaps.clear();
        self.details.clear();
        self.links.clear();
        (self.cell_count, self.value_bytes) = (0, 0);
    }
}
