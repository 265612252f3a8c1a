//! Writes the hidden sheets that have named columns without their subtotals.

use std::sync::Arc;

use super::Layout;
use super::worksheet::{SheetStart, Worksheet};
use crate::engine::SheetId;
use crate::engine::rows::{Autofit, CellFormat, CellSource, RowFormat};
use crate::error::{Error, Result};
use crate::formula::{Formula, Placement, RowsCopy, SubtotalledRows};
use crate::model::reference::{Letters, Place, quoted};
use crate::model::sheet::Sheet;
use crate::model::value::Value;

impl Layout {
    /// Writes the copies that the formulas so far need, of the blocks whose rows are all in the store.
    pub(crate) fn write_copies(&mut self) -> Result<()> {
        let (store, around) = self.writer.store();
        if !around.directory.has_subtotals() {
            return Ok(());
        }
        store.look_up_ranges(around.directory, around.engine)?;
        let (engine, open) = (&*around.engine, self.open.worksheet().ok().map(|worksheet| worksheet.id.0));
        let is_held = |sheet| self.objects.sources.on_sheet(SheetId(sheet)).any(|source| source.is_held);
        let is_ready = |sheet: usize, first| {
            let is_stored = engine.sheets()[sheet].is_closed || (open == Some(sheet) && !is_held(sheet));
            is_stored && around.directory.block_at(sheet, first).is_some() && !(engine.options.stream && open.is_some())
        };
        let (copies, own_sheet) = (around.directory.take_copies(is_ready), self.writer.mentions.sheet);
        if let (false, Ok(worksheet)) = (copies.is_empty(), self.open.worksheet()) {
            worksheet.submit(&mut self.writer)?;
        }
        for (sheet, first, copy) in copies {
            let block = self.writer.mentions.directory.block_at(sheet, first);
            let subtotals = block.map(|block| block.subtotals.clone()).unwrap_or_default();
            self.write_copy(SubtotalledRows { sheet, first, subtotals: &subtotals }, copy)?;
        }
        self.writer.mentions.sheet = own_sheet;
        Ok(())
    }

    fn write_copy(&mut self, block: SubtotalledRows<'_>, RowsCopy { name, columns, rows, .. }: RowsCopy) -> Result<()> {
        let Self { writer, objects, placeholders, .. } = self;
        let (columns, source) = (Vec::from_iter(columns), writer.engine.sheets()[block.sheet].name.clone());
        let (store, mut around) = writer.store();
        let chunks = store.chunks(SheetId(block.sheet), &rows, &[], &mut around)?;
        if !chunks.iter().all(|chunk| columns.iter().all(|&column| chunk.has(column))) {
            return Err(Error::conflict(format!(
                "the sheet `{source}` has subtotals, and is too long for a formula or a chart to name its columns while \
                 streaming; name those of a `summary` of it"
            )));
        }
        objects.names.claim_sheet(&name, "")?;
        let (design, placeholders) = (Sheet::new(&name).hidden(true).autofit(false), placeholders.clone());
        let start = SheetStart { given_name: name.clone(), name, origin: String::new(), placeholders, replaces: None };
        let mut copy = Worksheet::new(start, &design, writer, objects)?;
        objects.copies.push(copy.id);
        for &column in &columns {
            writer.store.sheet(copy.id).keep(column);
        }
        // For each column, the formula of the rows that have so many subtotals above them.
        let mut formulas: Vec<Option<(u32, Arc<Formula>)>> = vec![None; columns.len()];
        for chunk in chunks {
            let (read, mut cells) = (chunk.read(&columns, &writer.engine.strings.reader())?, Vec::new());
            for (index, &column) in columns.iter().enumerate() {
                read.each_cell(column, |cell| {
                    let is_empty = cell.value == Value::Blank && matches!(cell.source, CellSource::Given);
                    // A formula for an empty cell would give 0.
                    if rows.contains(&cell.row) && !is_empty && block.subtotals.binary_search(&cell.row).is_err() {
                        cells.push((Place::new(cell.row, column), index, cell.xf, cell.value, cell.arena));
                    }
                });
            }
            cells.sort_by_key(|&(place, ..)| place);
            for of_row in cells.chunk_by(|(one, ..), (next, ..)| one.row == next.row) {
                let above = block.subtotals_above(of_row[0].0.row);
                for &(place, index, xf, value, arena) in of_row {
                    let formula = match formulas[index].take() {
                        Some((known, formula)) if known == above => formula,
                        _ => {
                            let text = format!("{}!{}{{row+{above}}}", quoted(&source), Letters(place.column));
                            writer.mentions.compile(&text, Placement::Cell, None, None)?.into()
                        }
                    };
                    formulas[index] = Some((above, formula.clone()));
                    copy.rows.push_formula(place.column, CellFormat { xf, fit: Autofit::Not }, formula, value, arena);
                }
                let row = of_row[0].0.row - above;
                copy.rows.end_rows(row..row + 1, RowFormat::default());
                if copy.rows.is_full() {
                    copy.submit(writer)?;
                }
            }
        }
        copy.close(&design, writer, objects)
    }
}
