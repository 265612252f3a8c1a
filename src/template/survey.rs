//! Finds the rows that data goes into, and decides what must move to make room.

use std::ops::RangeInclusive;

use super::Target;
use super::element::Element;
use super::moves::RowMove;
use super::package::Package;
use super::sheet_xml::{Cell, CellFormula, Row, SheetReader, Strings};
use super::tables::Table;
use crate::calculation::Scalar;
use crate::error::{Error, Result};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};
use crate::read::references::{Owner, map_references};

/// What one pass over the sheet finds.
#[derive(Default)]
pub(super) struct Survey {
    pub headers: Vec<String>,
    /// The column of the first header.
    pub left: u16,
    /// The first row of the data, and the first under it.
    pub top: u32,
    pub end: u32,
    pub has_values: bool,
    /// The first row that was there, without its values.
    pub pattern: Row,
    /// The columns that have a formula right under the data.
    pub totals: Vec<u16>,
    /// Whether the sheet's elements have a prefix, which ours lack.
    pub has_prefix: bool,
    /// The columns outside the header that have content beside the data, each with its last such row.
    beside: Vec<(u16, u32)>,
    /// For each column, the last row that has content.
    last_rows: Vec<u32>,
    /// What must not be cut, and what to call it.
    blocks: Vec<(Area, &'static str)>,
}

impl Survey {
    pub(super) fn new(
        package: &mut Package,
        part: &str,
        tables: &[Table],
        target: &Target,
        strings: &Strings,
    ) -> Result<Self> {
        let table = tables.iter().find(|table| matches!(target, Target::Table(name) if *name == table.name));
        let mut survey = Self { last_rows: vec![0; COLUMNS.into()], ..Self::default() };
        if let Some(table) = table {
            survey.headers = table.columns.iter().map(|column| column.name.clone()).collect();
            (survey.left, survey.top, survey.end) =
                (table.area.first.column, table.data_rows().start, table.data_rows().end);
        } else if let Target::Header(place) = target {
            (survey.left, survey.top, survey.end) = (place.column, place.row + 1, place.row + 1);
        }
        survey.read(package, part, table, strings)?;
        let others = tables.iter().filter(|other| table.is_none_or(|table| table.name != other.name));
        survey.blocks.extend(others.map(|other| (other.area, "a table")));
        for pivot in package.all_related(part, "pivotTable")? {
            survey.blocks.extend(
                package.tree(&pivot)?.child("location").and_then(Element::area).map(|area| (area, "a pivot table")),
            );
        }
        survey.make_pattern(table);
        Ok(survey)
    }

    fn make_pattern(&mut self, table: Option<&Table>) {
        let columns = self.columns();
        if self.has_anything_beside() {
            self.pattern.attributes.clear();
            self.pattern.cells.retain(|cell| columns.contains(&cell.column));
        }
        self.pattern.index = self.top;
        self.pattern.set("hidden", None);
        self.pattern.cells.iter_mut().for_each(keep_only_formula);
        for (column, entry) in columns.zip(table.iter().flat_map(|table| &table.columns)) {
            if let Some(text) = &entry.formula {
                let mut formula = CellFormula::new(text.clone());
                if entry.is_array {
                    formula.element.set("t", "array");
                }
                self.pattern.cell_mut(column, |_| 0).formula = Some(formula.into());
            }
        }
    }

    fn read(&mut self, package: &mut Package, part: &str, table: Option<&Table>, strings: &Strings) -> Result<()> {
        let left = self.left;
        let (mut reader, mut is_blank_below) = (SheetReader::new(&mut package.reader, part)?, true);
        while let Some(row) = reader.next()? {
            if table.is_none() && row.index + 1 == self.top {
                let name = |column| {
                    row.cell(column)
                        .filter(|cell| cell.has_value())
                        .map(|cell| cell.with_value(strings, super::charts::printed))
                };
                self.headers = (left..COLUMNS).map_while(name).collect();
            }
            let columns = left..left + self.headers.len() as u16;
            let inside = || row.cells.iter().filter(|cell| columns.contains(&cell.column));
            if table.is_none() && row.index == self.end {
                is_blank_below = !inside().any(Cell::has_content);
                self.end += u32::from(!is_blank_below && !inside().any(|cell| is_total(cell, self.top, row.index)));
            }
            let is_data = (self.top..self.end).contains(&row.index);
            self.has_values |= is_data && inside().any(|cell| cell.has_value() && cell.formula.is_none());
            for cell in row.cells.iter().filter(|cell| cell.has_content()) {
                self.last_rows[usize::from(cell.column)] = row.index;
                if !columns.contains(&cell.column) && (is_data || row.index == self.top) {
                    self.beside.retain(|&(column, _)| column != cell.column);
                    self.beside.push((cell.column, row.index));
                }
                let array = cell.formula.as_ref().and_then(|formula| formula.array());
                self.blocks.extend(array.filter(|area| area.cell_count() > 1).map(|area| (area, "an array formula")));
            }
            if row.index == self.end {
                self.totals = inside().filter(|cell| cell.formula.is_some()).map(|cell| cell.column).collect();
            }
            if row.index == self.top && (is_data || (table.is_none() && is_blank_below)) {
                self.pattern = row;
            }
        }
        if table.is_none() && self.end == self.top && is_blank_below {
            self.end += 1;
        }
        self.has_prefix = !reader.frame.prefix().is_empty();
        self.blocks.extend(reader.frame.list("mergeCells").filter_map(Element::area).map(|area| (area, MERGE)));
        if self.headers.is_empty() || usize::from(left) + self.headers.len() > COLUMNS.into() || self.top >= ROWS {
            return Err(Error::invalid("there is no header at this place"));
        }
        Ok(())
    }

    pub(super) fn columns(&self) -> RangeInclusive<u16> {
        self.left..=self.left + self.headers.len() as u16 - 1
    }

    pub(super) fn has_anything_beside(&self) -> bool {
        let is_beside = |(area, what): &(Area, &str)| {
            area.first.row < self.end
                && area.last.row >= self.top
                && !across(&self.columns(), area)
                && (*what != MERGE || area.height() > 1)
        };
        !self.beside.is_empty() || self.blocks.iter().any(is_beside)
    }

    /// Whole rows move, unless something stands beside the data. Then as few columns move as cut nothing.
    pub(super) fn room(&self, start: u32, new_end: u32) -> Result<RowMove> {
        let (own, mut columns) = (&self.columns(), 0..=COLUMNS - 1);
        if self.has_anything_beside() {
            columns = own.clone();
            let sticks_out = |columns: &RangeInclusive<u16>, area: &Area| {
                across(columns, area) && !(columns.contains(&area.first.column) && columns.contains(&area.last.column))
            };
            while let Some((area, _)) = self
                .blocks
                .iter()
                .find(|(area, _)| new_end != self.end && area.first.row >= self.end && sticks_out(&columns, area))
            {
                columns = area.first.column.min(*columns.start())..=area.last.column.max(*columns.end());
            }
        }
        let refuse = |what: String| {
            Err(Error::conflict(format!("there is no room for the rows: they would cut through {what}")))
        };
        for (area, what) in &self.blocks {
            let is_replaced =
                across(own, area) && area.first.row < self.end && area.last.row >= start && start < self.end;
            let is_cut = across(&columns, area)
                && new_end != self.end
                && area.first.row < self.end
                && area.last.row >= self.end.min(new_end);
            let is_own_merge =
                *what == MERGE && across(own, area) && area.first.row >= self.top && area.last.row < self.end;
            if (is_replaced || is_cut) && !is_own_merge {
                return refuse(format!("{what}, at {area}"));
            }
        }
        if let Some(&(column, row)) =
            self.beside.iter().find(|(column, row)| columns.contains(column) && (new_end..self.end).contains(row))
        {
            return refuse(format!("what stands beside them, at {}", Place::new(row, column)));
        }
        let last = columns.clone().map(|column| self.last_rows[usize::from(column)] + 1).fold(self.end, u32::max);
        if u64::from(last - self.end) + u64::from(new_end) > ROWS.into() {
            return Err(Error::limit(format!(
                "the rows and what stands below them do not fit: a sheet has {ROWS} rows"
            )));
        }
        Ok(RowMove { columns, top: self.top, old_end: self.end, new_end })
    }
}

fn across(columns: &RangeInclusive<u16>, area: &Area) -> bool {
    area.first.column <= *columns.end() && area.last.column >= *columns.start()
}

fn keep_only_formula(cell: &mut Cell) {
    let mut formula = cell.formula.take().filter(|formula| formula.array().is_none_or(|area| area.cell_count() == 1));
    formula.iter_mut().for_each(|formula| formula.unshare());
    let others = cell.others.take().filter(|_| formula.is_some());
    *cell = Cell { formula, others, ..cell.emptied() };
    cell.set_result(Scalar::Blank);
}

const MERGE: &str = "merged cells";

/// Whether the cell, which is in `row`, adds up its own column from `top` on.
fn is_total(cell: &Cell, top: u32, row: u32) -> bool {
    let mut is_total = false;
    if let Some(formula) = &cell.formula {
        map_references(&formula.text, |found, _| {
            let area = found.reference.area();
            let is_range = found.is_summed || area.height() > 1;
            is_total |= found.owner == Owner::Own
                && is_range
                && area.first.row <= top
                && area.last.row + 1 == row
                && area.columns().contains(&cell.column);
        });
    }
    is_total
}
