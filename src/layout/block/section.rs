//! The part of a block that lies on one sheet, and how its rows are written cell by cell.

use std::ops::Range;
use std::sync::Arc;

use super::plan::BlockPlan;

use super::columns::{BlockColumn, BlockColumns};
use super::runs::Subtotals;
use super::totals::RunningTotal;

use crate::batch::{Batch, CellContent, RowCell};
use crate::engine::rows::{Autofit, CellFormat};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::layout::ColumnLinks;
use crate::layout::cell::{CellContext, CheckedCell};
use crate::layout::state::CellWriter;
use crate::layout::styles::{PLAIN, StyleLayers, StyleRegistry};
use crate::layout::worksheet::{Reserved, Worksheet};
use crate::model::kind::NumberKind;
use crate::model::limits::COLUMNS;
use crate::model::reference::Place;
use crate::model::style::StyleId;
use crate::model::value::Value;

pub(super) struct Section {
    pub worksheet: Worksheet,
    /// The block's first row.
    pub top: u32,
    /// The first data row, and the row after the last.
    pub data_top: u32,
    pub next: u32,
    /// For each column up to the last with a total.
    pub totals: Vec<Option<RunningTotal>>,
    pub subtotals: Subtotals,
    pub header_rows: HeaderRows,
    /// The formula of each column, as it reads on this sheet.
    pub formulas: Vec<Option<Arc<Formula>>>,
    /// How many columns have been looked at for whether to keep them.
    pub judged_columns: usize,
    /// Whether its rows come from a data file.
    pub is_sourced: bool,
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
pub(super) struct BatchCells<'a> {
    pub batch: &'a Batch,
    pub own_styles: &'a [Result<StyleId>],
    pub links: &'a [ColumnLinks],
    /// The index of the row that is being written.
    pub row: usize,
}

/// The addresses of a column's cells.
pub(super) fn links_of<'a>(links: &'a [ColumnLinks], column: &BlockColumn) -> Option<&'a ColumnLinks> {
    links.iter().find(|own| column.model.link.as_ref() == Some(&own.link))
}

/// An error, and the field that caused it.
pub(super) type FieldError = (Error, Option<u16>);

/// The style that an entry's number stands for.
#[inline]
pub(super) fn own_style(own_styles: &[Result<StyleId>], number: u32) -> Result<StyleId> {
    number.checked_sub(1).map_or(Ok(PLAIN), |index| own_styles[index as usize].clone())
}

/// Whether a column's formula can go to the engine in this row without a look at the sheet.
#[inline]
pub(super) fn needs_no_check(formula: &Formula, row: u32) -> bool {
    !formula.may_spill() && formula.check_row(row).is_ok()
}

impl Section {
    /// Whether the rows above its data have their place.
    #[inline(always)]
    pub(super) fn is_placed(&self) -> bool {
        !matches!(self.header_rows, HeaderRows::Unplaced)
    }

    /// Writes a data row. `row` gives the cells with their columns, in ascending order of those.
    pub(super) fn write_row(
        &mut self,
        row: &[(u16, RowCell)],
        cells: BatchCells<'_>,
        plan: &mut BlockPlan,
        writer: &mut CellWriter,
    ) -> Result<(), FieldError> {
        let (is_held, columns) = (plan.block.hold, &mut plan.columns);
        let no_field = |error| (error, None);
        if !is_held {
            self.worksheet.begin_row(self.next, writer).map_err(no_field)?;
        }
        let always_written_end = columns.always_written[self.parity()].last().map_or(0, |last| last + 1);
        // The first column that is not written.
        let mut next = 0;
        for (index, cell) in row {
            if next < always_written_end.min(*index) {
                self.write_absent(next..*index, is_held, cells, columns, writer).map_err(no_field)?;
            }
            if is_held || self.push_plain(*index, cell, cells, columns, writer).is_none() {
                self.write_cell(*index, cell, is_held, cells, columns, writer)
                    .map_err(|error| (error, Some(cell.field)))?;
            }
            next = index + 1;
        }
        if next < always_written_end {
            self.write_absent(next..COLUMNS, is_held, cells, columns, writer).map_err(no_field)?;
        }
        self.next += 1;
        if is_held { Ok(()) } else { self.worksheet.end_row(writer).map_err(no_field) }
    }

    #[inline(always)]
    pub(super) fn parity(&self) -> usize {
        (self.next - self.data_top) as usize % 2
    }

    /// The format of a cell, if the sheet has nothing of its own in that place and the limit on formats is not reached.
    #[inline(always)]
    fn plain_format(
        &self,
        index: u16,
        kind: NumberKind,
        own: StyleId,
        columns: &mut BlockColumns,
        styles: &mut StyleRegistry,
    ) -> Option<CellFormat> {
        let column = Some(columns.first + index).filter(|&column| {
            column < self.worksheet.plain_until() && columns.list[usize::from(index)].model.link.is_none()
        })?;
        let xf = columns.xf(index, self.parity(), (kind, self.worksheet.range_style(column), own), styles)?;
        Some(CellFormat { xf, fit: Autofit::Value })
    }

    /// Sends a cell straight to the engine if it is only a value that fits its column.
    #[inline(always)]
    fn push_plain(
        &mut self,
        index: u16,
        cell: &RowCell,
        cells: BatchCells<'_>,
        columns: &mut BlockColumns,
        writer: &mut CellWriter,
    ) -> Option<()> {
        let (CellContent::Plain(value), arena) = (cell.content, &cells.batch.text) else { return None };
        let value = columns.rule(index).plain_value(value, arena)?;
        let own = own_style(cells.own_styles, cell.style).ok()?;
        let format = self.plain_format(index, value.shown(), own, columns, &mut writer.styles)?;
        if !matches!(value, Value::Blank) || format.xf.0 > 0 {
            if let Some(Some(total)) = self.totals.get_mut(usize::from(index)) {
                total.add(self.next, value, arena);
            }
            self.worksheet.rows.push(columns.first + index, format, value, arena);
        }
        Some(())
    }

    /// Writes the formulas and the styled blanks among columns for which the row has no value.
    #[inline(never)]
    fn write_absent(
        &mut self,
        gap: Range<u16>,
        is_held: bool,
        cells: BatchCells<'_>,
        columns: &mut BlockColumns,
        writer: &mut CellWriter,
    ) -> Result<()> {
        let parity = self.parity();
        let mut due = columns.always_written[parity].partition_point(|&index| index < gap.start);
        while let Some(&index) = columns.always_written[parity].get(due).filter(|&&index| index < gap.end) {
            due += 1;
            if is_held
                || self
                    .push_formula(index, columns, writer)
                    .or_else(|| self.push_plain(index, &RowCell::EMPTY, cells, columns, writer))
                    .is_none()
            {
                self.write_cell(index, &RowCell::EMPTY, is_held, cells, columns, writer)?;
            }
        }
        Ok(())
    }

    /// Sends the column's formula straight to the engine, if that needs nothing but the row's number.
    fn push_formula(&mut self, index: u16, columns: &mut BlockColumns, writer: &mut CellWriter) -> Option<()> {
        let column = &columns.list[usize::from(index)];
        let formula = self.formula(index).filter(|formula| needs_no_check(formula, self.next))?.clone();
        let unknowns = usize::from(!formula.is_subtotal);
        let format = self.plain_format(index, NumberKind::of(column.kind), PLAIN, columns, &mut writer.styles)?;
        self.totals.get_mut(usize::from(index)).into_iter().flatten().for_each(|total| total.add_unknown(unknowns));
        self.worksheet.rows.push_formula(columns.first + index, format, formula, Value::Blank, "");
        Some(())
    }

    pub(super) fn formula(&self, index: u16) -> Option<&Arc<Formula>> {
        self.formulas.get(usize::from(index))?.as_ref()
    }

    /// Writes any cell of the row `next`.
    #[inline(never)]
    pub(super) fn write_cell(
        &mut self,
        index: u16,
        cell: &RowCell,
        is_held: bool,
        BatchCells { batch, own_styles, links, row }: BatchCells<'_>,
        columns: &BlockColumns,
        writer: &mut CellWriter,
    ) -> Result<()> {
        let (place, column) = (Place::new(self.next, columns.first + index), &columns.list[usize::from(index)]);
        let (value, extras) = match cell.content {
            CellContent::Plain(value) => (value, None),
            CellContent::Detailed(detail) => {
                let (value, extras) = &batch.details[detail as usize];
                (*value, extras.as_deref())
            }
        };
        let value = match extras.is_some_and(|extras| extras.formula.is_some() || extras.kind.is_some()) {
            true => value,
            false => columns.rule(index).meant(value, &batch.text),
        };
        let own = own_style(own_styles, cell.style);
        let own = own.map_err(|error| error.within("style").at_cell(self.worksheet.cell_name(place)))?;
        let layers = StyleLayers { own, ..columns.layers(index, self.parity()) };
        let in_template = self.worksheet.in_template.as_ref();
        let column_of = |name: &str| match in_template {
            Some(places) => places.column(name),
            None => columns.sheet_column(name, Some(index.into())),
        };
        let final_place = in_template.and_then(|places| places.place(place)).unwrap_or(place);
        let context = CellContext {
            sheet: &self.worksheet.name,
            place: final_place,
            kind: column.kind,
            column_of: Some(&column_of),
        };
        let mut cell = CheckedCell::new(value, &batch.text, layers).check(extras, context, &mut writer.checker())?;
        let looks_up = || extras.and_then(|extras| extras.formula.as_ref()).is_some_and(|text| text.contains("{row-"));
        if let Some(own) = cell.formula().filter(|_| !self.subtotals.rows.is_empty() && looks_up()) {
            let offsets = self.subtotals.offsets(own, place.row).collect();
            cell.set_formula(own.with_offsets(offsets, &writer.mentions.directory.names)?.into());
        }
        if let Some(formula) = self.formula(index).filter(|_| cell.formula().is_none()) {
            formula.check_row(place.row).map_err(|error| error.at_cell(self.worksheet.cell_name(place)))?;
            cell.set_formula(formula.clone());
        }
        let is_unlinked = !cell.is_empty() && cell.detail.as_ref().is_none_or(|detail| detail.link.is_none());
        if let Some(address) = links_of(links, column).and_then(|links| links.of(row)).filter(|_| is_unlinked) {
            let context = CellContext { sheet: &self.worksheet.name, place, kind: None, column_of: None };
            cell.link(address, context, &mut writer.checker())
                .map_err(|error| error.at_cell(self.worksheet.cell_name(place)))?;
        }
        if self.is_sourced && cell.value != Value::Blank && self.worksheet.given_at(place).is_some() {
            let name = self.worksheet.cell_name(place);
            writer.warnings.count("replaced", || replaced("a value of the source").at_cell(name).rooted_at(""))?;
        }
        let total = self.totals.get_mut(usize::from(index)).and_then(Option::as_mut);
        if is_held {
            let cell = self.worksheet.add_pending(place, cell);
            total.into_iter().for_each(|total| total.add_cell(place.row, cell));
            return Ok(());
        }
        let cell = self.worksheet.advance_to_column(place.column, cell, writer)?;
        total.into_iter().for_each(|total| total.add_cell(place.row, &cell));
        self.worksheet.put(place.column, cell, writer)
    }
}

/// A warning that one of the sheet's `cells` has taken the place of `what`.
pub(super) fn replaced(what: &str) -> Error {
    Error::conflict(format!(
        "this one of `cells` replaces {what}; a block's `footer` stands under its rows, wherever they end"
    ))
}
