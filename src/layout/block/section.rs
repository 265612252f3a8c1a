//! The part of a block that lies on one sheet, and the way of its data rows: the hot path.

use std::ops::Range;

use super::BlockPlan;
use super::columns::{BlockColumn, BlockColumns};
use super::totals::RunningTotal;
use crate::batch::{Batch, Content, Entry};
use crate::engine::rows::{Fit, Frame};
use crate::error::{Error, Result};
use crate::formula::{Arrays, Formula};
use crate::layout::Desk;
use crate::layout::cell::{CellContext, CheckedCell, conformed};
use crate::layout::worksheet::{Reserved, Worksheet};
use crate::model::limits::{CELL_TEXT, COLUMNS};
use crate::model::reference::Place;
use crate::model::style::StyleId;
use crate::model::value::{NumberKind, Value};

pub(super) struct Section {
    pub worksheet: Worksheet,
    /// The block's first row.
    pub top: u32,
    /// The first data row, and the row after the last.
    pub data_top: u32,
    pub next: u32,
    /// For each column up to the last with a total.
    pub totals: Vec<Option<RunningTotal>>,
    pub header_rows: HeaderRows,
    /// How many columns the charts have been told of.
    pub offered: usize,
}

/// The rows above the data.
pub(super) enum HeaderRows {
    /// It is not known yet how many there are.
    Unplaced,
    Reserved(Reserved),
    /// With the text of each header.
    Written(Vec<String>),
}

/// A batch, with its styles resolved.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub batch: &'a Batch,
    pub styles: &'a [Result<StyleId>],
}

/// An error, and the field that caused it.
pub(super) type Failure = (Error, Option<u16>);

const NOTHING: Entry = Entry { content: Content::Plain(Value::Blank), field: 0, style: 0 };

impl Section {
    /// Writes a data row. `cells` gives the entries with their columns, in ascending order of those.
    #[inline(always)]
    pub(super) fn write_row<'a>(
        &mut self,
        mut cells: impl Iterator<Item = (u16, &'a Entry)> + Clone,
        source: Source<'_>,
        plan: &mut BlockPlan,
        desk: &mut Desk,
    ) -> Result<(), Failure> {
        let (is_held, columns) = (plan.block.hold, &mut plan.columns);
        let no_field = |error| (error, None);
        if !is_held {
            self.worksheet.begin_row(self.next, desk).map_err(no_field)?;
        }
        // The first column that is not written.
        let mut next = 0;
        loop {
            if !is_held {
                (cells, next) = self.push_plain(cells, next, &source.batch.text, columns, desk);
            }
            let Some((index, entry)) = cells.clone().next() else { break };
            if index == next {
                self.write_any(index, entry, is_held, source, columns, desk).map_err(|e| (e, Some(entry.field)))?;
                (_, next) = (cells.next(), index + 1);
            } else {
                self.write_absent(next..index, is_held, source, columns, desk).map_err(no_field)?;
                next = index;
            }
        }
        if columns.standing[self.parity()].last().is_some_and(|&last| last >= next) {
            self.write_absent(next..COLUMNS, is_held, source, columns, desk).map_err(no_field)?;
        }
        self.next += 1;
        if is_held { Ok(()) } else { self.worksheet.end_row(desk).map_err(no_field) }
    }

    #[inline(always)]
    fn parity(&self) -> usize {
        (self.next - self.data_top) as usize % 2
    }

    /// Sends cells straight to the engine for as long as they are plain values in places where nothing else has a
    /// say. Returns the other cells, and the column after the last one sent.
    #[inline(never)]
    fn push_plain<'a, Cells: Iterator<Item = (u16, &'a Entry)> + Clone>(
        &mut self,
        mut cells: Cells,
        mut next: u16,
        arena: &str,
        columns: &mut BlockColumns,
        desk: &mut Desk,
    ) -> (Cells, u16) {
        let parity = self.parity();
        let (first, base, may_skip) = (columns.first, columns.bases[parity], columns.standing[parity].is_empty());
        let clear = usize::from(self.worksheet.clear_until().saturating_sub(first)).min(columns.list.len());
        let lanes = &mut columns.list[..clear];
        loop {
            let (mut rest, converted) = (cells.clone(), &mut None);
            // A value is not copied unless its type changes: a copy that is read back at once stalls the processor.
            if let Some((index, Entry { content: Content::Plain(value), style: 0, .. })) = rest.next()
                && (may_skip || index == next)
                && let Some(lane @ BlockColumn { formula: None, .. }) = lanes.get_mut(usize::from(index))
                && !matches!(value, Value::Text(span) if !(1..=CELL_TEXT).contains(&(span.len as usize)))
                && let Some(value) = match lane.kind {
                    None => Some(value),
                    Some(_) => conformed(*value, arena, lane.kind).map(|value| &*converted.insert(value)),
                }
                && let Some(xf) = lane.xf(parity, base, value.shown(), self.worksheet.range_style(first + index), desk)
            {
                if !matches!(value, Value::Blank) || xf.0 > 0 {
                    if let Some(Some(total)) = self.totals.get_mut(usize::from(index)) {
                        total.add(*value, arena);
                    }
                    self.worksheet.rows.push(Frame { column: first + index, xf, fit: Fit::Value }, value, arena);
                }
                (cells, next) = (rest, index + 1);
            } else {
                return (cells, next);
            }
        }
    }

    /// Writes the formulas and the styled blanks among columns for which the row has no value.
    #[inline(never)]
    fn write_absent(
        &mut self,
        gap: Range<u16>,
        is_held: bool,
        source: Source<'_>,
        columns: &mut BlockColumns,
        desk: &mut Desk,
    ) -> Result<()> {
        let parity = self.parity();
        let mut due = columns.standing[parity].partition_point(|&index| index < gap.start);
        while let Some(&index) = columns.standing[parity].get(due).filter(|&&index| index < gap.end) {
            due += 1;
            let (column, lane) = (columns.first + index, &mut columns.list[usize::from(index)]);
            let shown = if lane.formula.is_some() { NumberKind::of(lane.kind) } else { NumberKind::Plain };
            if !is_held
                && column < self.worksheet.clear_until()
                && lane.formula.as_ref().is_none_or(|formula| self.can_replay(&formula.0))
                && let Some(xf) =
                    lane.xf(parity, columns.bases[parity], shown, self.worksheet.range_style(column), desk)
            {
                let frame = Frame { column, xf, fit: Fit::Value };
                if let Some(formula) = &lane.formula {
                    self.totals.get_mut(usize::from(index)).into_iter().flatten().for_each(RunningTotal::add_unknown);
                    self.worksheet.rows.push_row_formula(frame, &formula.1);
                } else if xf.0 > 0 {
                    self.worksheet.rows.push(frame, &Value::Blank, "");
                }
            } else {
                self.write_any(index, &NOTHING, is_held, source, columns, desk)?;
            }
        }
        Ok(())
    }

    /// Whether a column's formula is written as it stands.
    fn can_replay(&self, formula: &Formula) -> bool {
        formula.arrays == Arrays::None && (formula.mentions.is_empty() || self.worksheet.renamed_table.is_none())
    }

    #[inline(never)]
    fn write_any(
        &mut self,
        index: u16,
        entry: &Entry,
        is_held: bool,
        source: Source<'_>,
        columns: &mut BlockColumns,
        desk: &mut Desk,
    ) -> Result<()> {
        let (place, lane) = (Place::new(self.next, columns.first + index), &columns.list[usize::from(index)]);
        let (value, extras) = match entry.content {
            Content::Plain(value) => (value, None),
            Content::Detailed(detail) => {
                let (value, extras) = &source.batch.details[detail as usize];
                (*value, Some(extras))
            }
        };
        let mut stack = columns.stack(index, self.parity());
        if let Some(style) = usize::from(entry.style).checked_sub(1) {
            let own = source.styles[style].clone();
            stack.own = own.map_err(|error| error.within("style").at_cell(self.worksheet.cell_name(place)))?;
        }
        let column_of = |name: &str| columns.sheet_column(name);
        let context = CellContext { sheet: &self.worksheet.name, place, kind: lane.kind, column_of: Some(&column_of) };
        let mut cell = CheckedCell::new(value, &source.batch.text, stack).check(extras, context, desk)?;
        if let Some(formula) = lane.formula.as_ref().filter(|_| cell.formula().is_none()) {
            cell.set_formula(&formula.0, None, place);
        }
        let total = self.totals.get_mut(usize::from(index)).and_then(Option::as_mut);
        if is_held {
            let cell = self.worksheet.hold(place, cell);
            total.into_iter().for_each(|total| total.add_cell(cell));
            return Ok(());
        }
        let cell = self.worksheet.reach(place.column, cell, desk)?;
        total.into_iter().for_each(|total| total.add_cell(&cell));
        self.worksheet.put(place.column, cell, desk)
    }
}
