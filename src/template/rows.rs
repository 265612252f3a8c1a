//! The rows of a sheet as they are to be: the template's, moved; the new ones; and single cells over both.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::element::Element;
use super::fill::Fill;
use super::moves::{Growth, Moves};
use super::new_rows::NewRows;
use super::package::SharedFile;
use super::sheet_xml::{Cell, Row, SheetReader, Strings};
use super::styles::{Layer, StyleTable};
use crate::error::Result;
use crate::model::date::DAYS_TO_1904;
use crate::model::limits::ROWS;
use crate::model::reference::Area;
use crate::model::value::NumberPrinter;
use crate::read::archive::PartReader;
use crate::store::RelocatedRows;

/// What all the sheets' rows are made of.
pub(super) struct Sources {
    pub template: PartReader<SharedFile>,
    /// The workbook that the spec or the data gave.
    pub ours: PartReader<SharedFile>,
    pub strings: Strings,
    pub styles: RefCell<StyleTable>,
    pub moves: Moves,
    pub is_1904: bool,
    /// Whether a cell can be marked as a dynamic array.
    pub has_dynamic_arrays: bool,
}

/// One sheet of the result.
#[derive(Default)]
pub(super) struct SheetPlan {
    pub name: String,
    /// In the result.
    pub part: String,
    /// Its part in our workbook, if it is an added sheet.
    pub added: Option<String>,
    pub fill: Option<Fill>,
    /// Our cells, by their new row. Each has our style, and whether its content counts.
    pub edits: BTreeMap<u32, RowEdit>,
    /// Our styles for whole rows and columns.
    pub lines: Vec<(Area, u32)>,
    /// The style of a cell that is not there, by its column.
    pub column_styles: Vec<(u16, u16, u32)>,
}

#[derive(Default)]
pub(super) struct RowEdit {
    pub attributes: Vec<(String, String)>,
    pub cells: Vec<(Cell, Edit)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edit {
    Style,
    Content,
}

/// What a pass over the rows needs of the new ones.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Formulas,
    All,
}

/// What a pass over the rows comes to next.
pub(super) enum Rows<'a> {
    One(Row),
    /// Chunks of new rows that need no change.
    Chunks(&'a RelocatedRows, Range<usize>),
}

/// What a pass over the rows has found besides them.
pub(super) struct Pass {
    pub frame: Element,
    pub has_moved_formulas: bool,
}

/// Rows in order, with a look at the next.
struct Queue<'a> {
    next: Option<Row>,
    source: Box<dyn FnMut() -> Result<Option<Row>> + 'a>,
}

impl<'a> Queue<'a> {
    fn new(mut source: impl FnMut() -> Result<Option<Row>> + 'a) -> Result<Self> {
        Ok(Self { next: source()?, source: Box::new(source) })
    }

    fn index(&self) -> Option<u32> {
        self.next.as_ref().map(|row| row.index)
    }

    fn take(&mut self, index: u32) -> Result<Option<Row>> {
        if self.index() == Some(index) { Ok(std::mem::replace(&mut self.next, (self.source)()?)) } else { Ok(None) }
    }
}

impl Sources {
    pub(super) fn each_row(
        &self,
        plan: &SheetPlan,
        wanted: Wanted,
        mut visit: impl FnMut(Rows<'_>) -> Result<()>,
    ) -> Result<Pass> {
        let own = if plan.added.is_some() { &self.ours } else { &self.template };
        let (mut own, mut again) = (own.clone(), self.template.clone());
        let mut reader = SheetReader::new(&mut own, plan.added.as_ref().unwrap_or(&plan.part))?;
        let has_moved_formulas = std::cell::Cell::new(false);
        let prepared = |mut row: Row| {
            has_moved_formulas.set(self.prepare(plan, &mut row) | has_moved_formulas.get());
            row
        };
        let mut moved = Queue::new(|| {
            while let Some(row) = reader.next()? {
                let Some(fill) = &plan.fill else { return Ok(Some(prepared(row))) };
                if let Some(row) = fill.moved(prepared(row)) {
                    return Ok(Some(row));
                }
            }
            Ok(None)
        })?;
        let partial = plan.fill.as_ref().filter(|fill| !fill.rows.is_of_whole_rows());
        let mut second = partial.map(|_| SheetReader::new(&mut again, &plan.part)).transpose()?;
        let mut staying = Queue::new(|| {
            let (Some(fill), Some(reader)) = (partial, &mut second) else { return Ok(None) };
            Ok(reader.next()?.map(|row| fill.staying(prepared(row))))
        })?;
        let mut new = plan.fill.as_ref().map(|fill| NewRows::new(fill, wanted, &self.moves));
        let mut edits = plan.edits.iter().peekable();
        loop {
            let old = [staying.index(), moved.index(), edits.peek().map(|(row, _)| **row)].into_iter().flatten().min();
            if let Some(chunks) =
                new.as_mut().filter(|_| plan.lines.is_empty()).and_then(|new| new.take_chunks(old.unwrap_or(ROWS)))
            {
                visit(chunks)?;
            }
            let Some(index) = old.into_iter().chain(new.as_ref().and_then(NewRows::index)).min() else { break };
            let parts =
                [staying.take(index)?, moved.take(index)?, new.as_mut().map_or(Ok(None), |new| new.take(index))?];
            let mut row = parts.into_iter().flatten().reduce(joined).unwrap_or_else(|| Row { index, ..Row::default() });
            self.edit(plan, &mut row, edits.next_if(|(row, _)| **row == index).map(|(_, edit)| edit));
            visit(Rows::One(row))?;
        }
        drop(moved);
        Ok(Pass { frame: reader.frame, has_moved_formulas: has_moved_formulas.get() })
    }

    /// Brings a row's cells up to date, but for their place. Says whether a formula has changed.
    fn prepare(&self, plan: &SheetPlan, row: &mut Row) -> bool {
        let (own, mut has_changed) = (plan.fill.as_ref().map(|fill| &fill.rows), false);
        if plan.added.is_some() {
            let style = row.get("s").and_then(|style| style.parse().ok());
            row.set(
                "s",
                style.map(|style| self.styles.borrow_mut().layer(0, style, Layer::All).to_string()).as_deref(),
            );
            row.cells.iter_mut().for_each(|cell| *cell = self.imported(std::mem::take(cell), 0, Layer::All));
        }
        let is_data = own.is_some_and(|rows| (rows.top..rows.old_end).contains(&row.index));
        for formula in row.cells.iter_mut().filter_map(|cell| cell.formula.as_mut()) {
            if !self.moves.0.is_empty() || !plan.edits.is_empty() {
                formula.unshare();
            }
            if !self.moves.0.is_empty() {
                let text =
                    self.moves.formula(&formula.text, own, if is_data { Growth::FilledDown } else { Growth::Formula });
                has_changed |= std::mem::replace(&mut formula.text, text) != formula.text;
            }
            for (name, value) in
                formula.element.attributes.iter_mut().filter(|(name, _)| ["ref", "r1", "r2"].contains(&name.as_str()))
            {
                let growth = if name == "ref" { Growth::None } else { Growth::Formula };
                *value = own
                    .map(|rows| rows.areas(value, growth))
                    .filter(|moved| !moved.is_empty())
                    .unwrap_or_else(|| value.clone());
            }
        }
        has_changed
    }

    /// One of our cells in the template's terms, over its format `under`.
    fn imported(&self, mut cell: Cell, under: u32, layer: Layer) -> Cell {
        let mut styles = self.styles.borrow_mut();
        if let Some(number) =
            cell.value.as_mut().filter(|_| cell.kind.is_empty() && self.is_1904 && styles.is_date(cell.style))
        {
            *number = NumberPrinter::default().print(number.parse().unwrap_or(0.0) - DAYS_TO_1904).to_owned();
        }
        if let Some(others) = cell.others.as_mut().filter(|_| !self.has_dynamic_arrays) {
            others.unset("cm");
        }
        Cell { style: styles.layer(under, cell.style, layer), ..cell }
    }

    fn edit(&self, plan: &SheetPlan, row: &mut Row, edit: Option<&RowEdit>) {
        for (name, value) in edit.iter().flat_map(|edit| &edit.attributes) {
            row.set(name, Some(value));
        }
        for &(area, style) in plan.lines.iter().filter(|(area, _)| area.rows().contains(&row.index)) {
            let inside = row.cells.iter_mut().filter(|cell| area.columns().contains(&cell.column));
            inside.for_each(|cell| cell.style = self.styles.borrow_mut().layer(cell.style, style, Layer::All));
        }
        for (ours, edit) in edit.iter().flat_map(|edit| &edit.cells) {
            let of_line = |row: &Row| {
                let of_column =
                    plan.column_styles.iter().find(|(first, last, _)| (*first..=*last).contains(&ours.column));
                let of_row = row.get("customFormat").and(row.get("s")).and_then(|style| style.parse().ok());
                of_row.or(of_column.map(|&(.., style)| style)).unwrap_or(0)
            };
            let cell = row.cell_mut(ours.column, of_line);
            let new = self.imported(ours.clone(), cell.style, Layer::Style);
            *cell = if *edit == Edit::Content { new } else { Cell { style: new.style, ..std::mem::take(cell) } };
        }
    }
}

impl Fill {
    /// The part of an old row that is in the columns which move, in its new place.
    fn moved(&self, mut row: Row) -> Option<Row> {
        let is_replaced = (self.start..self.rows.old_end).contains(&row.index);
        row.index = self.rows.row(row.index).filter(|&index| index < ROWS)?;
        if self.rows.is_of_whole_rows() {
            return (!is_replaced).then_some(row);
        }
        row.attributes.clear();
        row.cells.retain(|cell| {
            self.rows.columns.contains(&cell.column) && !(is_replaced && self.columns.contains(&cell.column))
        });
        Some(row)
    }

    /// The other part.
    fn staying(&self, mut row: Row) -> Row {
        row.cells.retain(|cell| !self.rows.columns.contains(&cell.column));
        row
    }
}

/// Two parts of one row.
fn joined(mut row: Row, other: Row) -> Row {
    row.cells.extend(other.cells);
    row.cells.sort_by_key(|cell| cell.column);
    row
}
