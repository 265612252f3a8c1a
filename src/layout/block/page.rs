//! The part of a block that lies on one sheet, and the way of its data rows: the hot path.

use super::Plan;
use super::columns::Columns;
use super::totals::Tally;
use crate::engine::formula::{Arrays, Formula};
use crate::engine::rows::{Fit, Frame};
use crate::error::{Error, Result};
use crate::layout::Desk;
use crate::layout::batch::{Batch, Content, Entry};
use crate::layout::canvas::{Canvas, Reserved};
use crate::layout::cell::{Checked, Setting, conformed};
use crate::layout::palette::Stack;
use crate::model::limits::CELL_TEXT;
use crate::model::reference::Place;
use crate::model::style::StyleId;
use crate::model::value::{Shown, Value};

pub(super) struct Page {
    pub canvas: Canvas,
    /// The block's first row.
    pub top: u32,
    /// The first data row, and the row after the last.
    pub data_top: u32,
    pub next: u32,
    /// For each column up to the last with a total.
    pub tallies: Vec<Option<Tally>>,
    pub crown: Crown,
    /// How many columns the charts have been told of.
    pub offered: usize,
}

/// The rows above the data.
pub(super) enum Crown {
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

impl Page {
    /// Writes a data row. `cells` gives the entries with their columns, in ascending order of those.
    #[inline(always)]
    pub(super) fn write_row<'a>(
        &mut self,
        cells: impl Iterator<Item = (u16, &'a Entry)>,
        source: Source<'_>,
        plan: &mut Plan,
        desk: &mut Desk,
    ) -> Result<(), Failure> {
        let (is_held, columns) = (plan.block.hold, &mut plan.columns);
        let parity = (self.next - self.data_top) as usize % 2;
        if !is_held {
            self.canvas.begin_row(self.next, desk).map_err(|error| (error, None))?;
        }
        let mut standing = 0;
        for (index, entry) in cells {
            while let Some(&due) = columns.standing[parity].get(standing).filter(|&&due| due <= index) {
                standing += 1;
                if due < index {
                    self.write_absent(due, is_held, source, columns, desk)?;
                }
            }
            let written = self.write_cell(index, entry, is_held, source, columns, desk);
            written.map_err(|error| (error, Some(entry.field)))?;
        }
        while let Some(&due) = columns.standing[parity].get(standing) {
            standing += 1;
            self.write_absent(due, is_held, source, columns, desk)?;
        }
        self.next += 1;
        if is_held { Ok(()) } else { self.canvas.end_row(desk).map_err(|error| (error, None)) }
    }

    #[inline(never)]
    fn write_absent(
        &mut self,
        index: u16,
        is_held: bool,
        source: Source<'_>,
        columns: &mut Columns,
        desk: &mut Desk,
    ) -> Result<(), Failure> {
        self.write_cell(index, &NOTHING, is_held, source, columns, desk).map_err(|error| (error, None))
    }

    /// A plain value in a place where nothing else has a say goes straight to the engine.
    #[inline(always)]
    fn write_cell(
        &mut self,
        index: u16,
        entry: &Entry,
        is_held: bool,
        source: Source<'_>,
        columns: &mut Columns,
        desk: &mut Desk,
    ) -> Result<()> {
        let (column, parity) = (columns.first + index, (self.next - self.data_top) as usize % 2);
        let (lane, arena) = (&mut columns.list[usize::from(index)], source.batch.text.as_str());
        // The value stays where it is unless its type changes: a copy that is read back at once stalls the processor.
        let converted;
        if let Content::Plain(value) = &entry.content
            && (entry.style == 0) & !is_held & self.canvas.is_clear(column)
            && !matches!(value, Value::Text(span) if !(1..=CELL_TEXT).contains(&(span.len as usize)))
            && let Some(value) = match lane.kind {
                None => Some(value),
                Some(_) => {
                    converted = conformed(*value, arena, lane.kind);
                    converted.as_ref()
                }
            }
            && lane.formula.as_ref().is_none_or(|formula| matches!(value, Value::Blank) && self.can_replay(&formula.0))
        {
            let shown = if lane.formula.is_some() { Shown::of(lane.kind) } else { value.shown() };
            let range = self.canvas.range_style(column);
            let xf = match lane.last[parity] {
                Some((last_shown, last_range, xf)) if (last_shown, last_range) == (shown, range) => xf,
                _ => {
                    let stack = Stack { base: columns.bases[parity], column: lane.style, ..Stack::default() };
                    let style = desk.palette.flatten(stack, shown, range);
                    let xf = desk.palette.xf(style, &mut desk.engine.styles)?;
                    lane.last[parity].insert((shown, range, xf)).2
                }
            };
            let (frame, tally) = (Frame { column, xf, fit: Fit::Value }, self.tallies.get_mut(usize::from(index)));
            if let Some(formula) = &lane.formula {
                tally.into_iter().flatten().for_each(Tally::add_unknown);
                self.canvas.rows.push_row_formula(frame, &formula.1);
            } else if !matches!(value, Value::Blank) || xf.0 > 0 {
                if let Some(Some(tally)) = tally {
                    tally.add(*value, arena);
                }
                self.canvas.rows.push(frame, value, arena);
            }
            return Ok(());
        }
        self.write_any(index, entry, is_held, source, columns, desk)
    }

    /// Whether a column's formula is written as it stands.
    #[inline(always)]
    fn can_replay(&self, formula: &Formula) -> bool {
        formula.arrays == Arrays::None && (formula.mentions.is_empty() || self.canvas.renamed_table.is_none())
    }

    #[inline(never)]
    fn write_any(
        &mut self,
        index: u16,
        entry: &Entry,
        is_held: bool,
        source: Source<'_>,
        columns: &mut Columns,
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
        let mut stack = columns.stack(index, (self.next - self.data_top) as usize % 2);
        if let Some(style) = usize::from(entry.style).checked_sub(1) {
            let own = source.styles[style].clone();
            stack.own = own.map_err(|error| error.within("style").at_cell(self.canvas.cell_name(place)))?;
        }
        let column_of = |name: &str| columns.sheet_column(name);
        let setting = Setting { sheet: &self.canvas.name, place, kind: lane.kind, column_of: Some(&column_of) };
        let mut cell = Checked::new(value, &source.batch.text, stack).check(extras, setting, desk)?;
        if let Some(formula) = lane.formula.as_ref().filter(|_| cell.formula().is_none()) {
            cell.set_formula(&formula.0, None, place);
        }
        let tally = self.tallies.get_mut(usize::from(index)).and_then(Option::as_mut);
        if is_held {
            let cell = self.canvas.hold(place, cell);
            tally.into_iter().for_each(|tally| tally.add_cell(cell));
            return Ok(());
        }
        let cell = self.canvas.reach(place.column, cell, desk)?;
        tally.into_iter().for_each(|tally| tally.add_cell(&cell));
        self.canvas.put(place.column, cell, desk)
    }
}
