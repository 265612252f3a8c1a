//! Writes the planned sheets into a workbook.

use std::io::Write;
use std::slice;

use super::cells::ScriptCells;
use super::load::{Load, LoadSettings, Loader};
use super::plan::{SheetPlan, SheetStep, StepKind};
use super::source::{Offset, ScriptText};
use super::table::ScriptTable;
use crate::batch::Batch;
use crate::error::{Error, Result};
use crate::layout::{Findings, RowSink};
use crate::model::block::Block;
use crate::model::column::Column;
use crate::model::limits::ROWS;
use crate::model::reference::{Letters, Place};
use crate::model::sheet::{Range, Sheet};
use crate::workbook::{Book, SheetWriter};

type OpenSheet<'book, 'out> = SheetWriter<'book, &'out mut dyn Write>;

/// `is_repeated` says that the same loads may be read by another run.
pub(super) fn run<'a>(
    sheets: &[SheetPlan<'a>],
    source: &'a ScriptText,
    settings: &'a LoadSettings,
    is_repeated: bool,
    book: &mut Book<'_>,
) -> Result<()> {
    book.keep_look();
    let (loader, cells) =
        (Loader::new(settings, book.pool(), book.options().temp_dir.clone()), ScriptCells::new(source));
    let mut run = Runner { source, loader, cells, is_repeated };
    sheets.iter().for_each(|sheet| book.announce(&Sheet::new(&sheet.name)));
    sheets.iter().try_for_each(|sheet| run.sheet(sheet, book))
}

struct Runner<'a> {
    source: &'a ScriptText,
    loader: Loader<'a>,
    cells: ScriptCells<'a>,
    is_repeated: bool,
}

/// A load whose first row is known.
struct PlacedLoad<'a> {
    top: u32,
    table: &'a ScriptTable,
    load: &'a Load,
    offset: Offset,
}

impl<'a> Runner<'a> {
    fn sheet(&mut self, plan: &SheetPlan<'a>, book: &mut Book<'_>) -> Result<()> {
        let mut steps = plan.steps.iter();
        let mut loads = self.place(&mut steps, 0)?;
        let design = self.design(plan, loads.first().map_or(ROWS, |load| load.top));
        book.sheet_at(design, String::new()).map_err(|error| self.source.locate(plan.offset, error))?;
        if let Some(position) = plan.position {
            book.move_sheet(position);
        }
        let mut sheet = book.resume();
        while !loads.is_empty() {
            let end = loads.iter().try_fold(0, |_, load| self.rows(load, &mut sheet))?;
            loads = self.place(&mut steps, end)?;
        }
        release(&mut self.cells, ROWS, &mut sheet)
    }

    /// Finds the rows of `steps` from `row` on, as far as the first load of unknown length. Returns the loads.
    fn place(&mut self, steps: &mut slice::Iter<'_, SheetStep<'a>>, mut row: u32) -> Result<Vec<PlacedLoad<'a>>> {
        let mut loads = Vec::new();
        for &SheetStep { offset, gap, ref work } in steps {
            let here = |error| self.source.locate(offset, error);
            row = row.saturating_add(gap);
            match *work {
                StepKind::Header(table) => row = self.cells.add_header(table, row, offset).map_err(here)?,
                StepKind::Legend(legend) => self.cells.add_legend(legend, offset).map_err(here)?,
                StepKind::DocumentRows { .. } if row >= ROWS => {
                    return Err(here(Error::limit(format!(
                        "these rows would start past row {ROWS}, the last of a sheet"
                    ))));
                }
                StepKind::DocumentRows { table, load, is_counted } => {
                    loads.push(PlacedLoad { top: row, table, load, offset });
                    if !is_counted {
                        break;
                    }
                    let file = self.loader.open(load, true).map_err(here)?;
                    row = row.saturating_add(self.loader.count(load, file)?);
                }
            }
        }
        Ok(loads)
    }

    /// The sheet with its widths and what stands above `top`. A sheet that takes over from a full one repeats these.
    fn design(&mut self, plan: &SheetPlan<'_>, top: u32) -> Sheet {
        let mut sheet = Sheet::new(&plan.name).autofit(false);
        for step in &plan.steps {
            let StepKind::Header(table) = step.work else { continue };
            let widths = (0..).zip(&table.columns).filter_map(|(index, column)| Some((Letters(index), column.width?)));
            sheet.ranges.extend(widths.map(|(column, width)| Range::new(format!("{column}:{column}")).width(width)));
        }
        sheet.ranges.extend(self.cells.take_merges());
        self.cells.take_above(top).fold(sheet, |sheet, (place, cell)| sheet.cell(place, cell))
    }

    /// Returns the row under them.
    fn rows(&mut self, placed: &PlacedLoad<'a>, sheet: &mut OpenSheet<'_, '_>) -> Result<u32> {
        let PlacedLoad { top, table, load, offset } = *placed;
        let mut block = Block::new().at(Place::new(top, 0).to_string()).header(false);
        for column in &table.columns {
            let style = sheet.add_style(column.style.clone());
            let style = style.map_err(|error| self.source.locate(Some(column.heading.offset), error))?;
            block = block.column(Column::default().style(style));
        }
        let here = |error| self.source.locate(offset, error);
        let file = self.loader.open(load, self.is_repeated).map_err(here)?;
        release(&mut self.cells, top, sheet)?;
        sheet.block_at(block, 0, String::new()).map_err(here)?;

        let mut row = top;
        let mut write = |batch: &mut Batch| {
            self.cells.meet(batch, row, offset);
            row = ROWS.min(row + batch.rows.len() as u32);
            release(&mut self.cells, row, sheet)?;
            sheet.write(batch, Findings::default())
        };
        let warnings = self.loader.read(load, file, table, &mut write)?;
        warnings.into_iter().try_for_each(|warning| sheet.warn(warning))?;
        // Rows that overflow end on another sheet.
        let end = sheet.end_block()?;
        Ok(if row == ROWS { end } else { row })
    }
}

/// Hands the sheet what must be there before the rows above `end` are written.
fn release(cells: &mut ScriptCells<'_>, end: u32, sheet: &mut OpenSheet<'_, '_>) -> Result<()> {
    cells.take_merges().try_for_each(|range| sheet.range(range))?;
    cells.take_above(end).try_for_each(|(place, cell)| sheet.cell(&place, cell))?;
    cells.warnings.drain(..).try_for_each(|warning| sheet.warn(warning))
}
