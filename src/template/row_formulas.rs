//! Prepares the formulas of new rows for the engine, which calculates them as it writes the rows. That takes formulas
//! which read only their own row, and fixed cells of the template that hold plain values.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::fill::PlannedFill;
use super::formula_text::FormulaText;
use super::pattern::SampleFormulas;
use super::results::{Context, for_any_row, push_stored};
use super::sheet_xml::CellFormula;
use super::tables::TemplateTable;
use super::{RowTarget, Template};
use crate::calculation::{ColumnPart, SheetCells};
use crate::error::{Error, Result};
use crate::formula::tree::{ArrayMark, Expr, RowIndex, SheetName};
use crate::formula::{Formula, Placement, RowText};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place, cell_name};
use crate::read::strings::unescape;

/// More cells are not loaded twice.
const MOST_CELLS: usize = 4 << 20;

#[derive(Default)]
pub(super) struct RowFormulas {
    pub by_column: Vec<(u16, Arc<Formula>)>,
    /// The cells that they look up, each with its sheet of the template.
    pub looked_up: Vec<(usize, Area)>,
    /// The same, by the index that the formulas have for that sheet.
    pub cells: Vec<(usize, Arc<SheetCells>)>,
}

impl Template {
    /// None at all, unless the engine can do every one. The template's sheets get indexes from `first_index` on.
    pub(super) fn row_formulas(&mut self, fill: &PlannedFill, first_index: usize) -> Result<RowFormulas> {
        let mut found = RowFormulas::default();
        if fill.survey.pattern.formulas.is_empty() {
            return Ok(found);
        }
        let mut context = Context::new(self.sheets.iter().map(|sheet| sheet.name.as_str()), first_index, false);
        for (index, sheet) in (first_index..).zip(&self.sheets) {
            for cells in sheet.tables.iter().filter_map(TemplateTable::cells) {
                cells.table.iter().for_each(|name| context.directory.names.add_table(name));
                context.directory.add_block(index, cells);
            }
        }
        context.define_names(&self.book, first_index);
        for sample in &fill.survey.pattern.formulas {
            let sheet = (first_index + fill.sheet, self.sheets[fill.sheet].name.as_str());
            let formula = fill.for_any_row(sample, sheet, &context);
            let Some((areas, formula)) = formula.and_then(|own| Some((fill.looked_up_by(&own, first_index)?, own)))
            else {
                return Ok(RowFormulas::default());
            };
            found.looked_up.extend(areas);
            found.by_column.push((sample.cell.column, formula.into()));
        }
        for sheet in 0..self.sheets.len() {
            let areas: Vec<Area> =
                found.looked_up.iter().filter(|(on, _)| *on == sheet).map(|&(_, area)| area).collect();
            if !areas.is_empty() {
                let Some(cells) = self.plain_cells(sheet, &areas)? else { return Ok(RowFormulas::default()) };
                found.cells.push((first_index + sheet, cells.into()));
            }
        }
        Ok(found)
    }

    /// `None` if any of them may change: a formula, or a cell of an array or of a pivot table.
    fn plain_cells(&mut self, sheet: usize, areas: &[Area]) -> Result<Option<SheetCells>> {
        let Some(part) = self.sheets[sheet].part.clone() else { return Ok(None) };
        if self.package.first_related(&part, "pivotTable")?.is_some() {
            return Ok(None);
        }
        let mut columns: BTreeMap<u16, ColumnPart> =
            areas.iter().flat_map(|area| area.columns()).map(|column| (column, ColumnPart::default())).collect();
        let (mut reader, mut count) = (self.package.sheets.reader(&part)?, 0);
        let end = areas.iter().map(|area| area.last.row + 1).max().unwrap_or(0);
        while let Some(row) = reader.next()?.filter(|row| row.index < end) {
            for cell in &row.cells {
                let is_wanted = areas.iter().any(|area| area.contains(Place::new(row.index, cell.column)));
                let may_change = cell.formula.as_ref().is_some_and(|formula| is_wanted || formula.array().is_some());
                count += usize::from(is_wanted);
                if may_change || count > MOST_CELLS {
                    return Ok(None);
                } else if let Some(part) = columns.get_mut(&cell.column).filter(|_| is_wanted) {
                    push_stored(part, row.index, cell, &self.strings);
                }
            }
        }
        let mut cells = SheetCells::new(0..ROWS, COLUMNS);
        for (column, part) in columns {
            cells.append(column, part);
        }
        Ok(Some(cells))
    }
}

impl PlannedFill {
    /// The sample's formula, bound to cells. `sheet` is the index and the name of its own.
    fn for_any_row(&self, sample: &SampleFormulas, (sheet, name): (usize, &str), context: &Context) -> Option<Formula> {
        let CellFormula { text, element } = sample.cell.formula.as_deref().filter(|_| sample.first.is_none())?;
        if element.get("t").is_some() || text.contains('{') || unescape(text) != **text {
            return None;
        }
        let stored = for_any_row(text, sample.row);
        if stored.contains("{row-") || stored.contains("{row+") {
            return None;
        }
        // The engine has only the new rows of this sheet, so its fixed cells are named as another sheet's are.
        let mut named = FormulaText::new(text);
        for mention in named.mentions.iter_mut().filter(|own| !own.is_foreign && own.owner.is_empty()) {
            if mention.rows().all(|row| row.is_absolute) {
                mention.owner = cell_name(name, Area::FIRST.first).strip_suffix("A1")?.to_owned();
            }
        }
        let this_row =
            if let RowTarget::Table(name) = &self.target { format!("{name}[[#This Row],[") } else { "[@[".to_owned() };
        let outside_quotes = |(index, piece): (usize, &str)| {
            if index % 2 == 0 { piece.replace(&this_row, "[@[") } else { piece.to_owned() }
        };
        let own = for_any_row(&named.text(), sample.row)
            .split('"')
            .enumerate()
            .map(outside_quotes)
            .collect::<Vec<_>>()
            .join("\"");
        let header = &self.survey.header;
        let column_of = |name: &str| {
            let found = header.columns().find(|&column| header.names(column).iter().any(|own| own == name));
            found.ok_or_else(|| Error::unknown("column", name, []))
        };
        let formula = context.compile(&own, Some(sheet), Placement::Cell, Some(&column_of))?;
        let tree =
            context.directory.bind(&formula, Place::new(self.survey.start, sample.cell.column).into())?.into_owned();
        let pieces: Vec<String> = stored.split("{row}").map(str::to_owned).collect();
        let text = RowText { offsets: vec![0; pieces.len() - 1], pieces };
        (formula.mark == ArrayMark::Plain).then_some(Formula { text, tree, awaits_ranges: false, ..formula })
    }

    /// What a formula reads besides its own row's data, unless the engine cannot have that.
    fn looked_up_by(&self, formula: &Formula, first_index: usize) -> Option<Vec<(usize, Area)>> {
        let (mut areas, mut is_fit, header) = (Vec::new(), true, &self.survey.header);
        formula.tree.walk(&mut |part| {
            is_fit &= match part {
                Expr::Cells(range) => match (&range.sheet, range.rows) {
                    (SheetName::Own, [RowIndex::Own(0), RowIndex::Own(0)]) => {
                        range.columns.iter().all(|column| header.columns().contains(column))
                    }
                    (SheetName::Index(index), [RowIndex::Fixed(top), RowIndex::Fixed(bottom)]) => {
                        let area = Area::new(Place::new(top, range.columns[0]), Place::new(bottom, range.columns[1]));
                        areas.push((index - first_index, area));
                        index - first_index != self.sheet || area.last.row < self.survey.rows.start
                    }
                    _ => false,
                },
                Expr::Call(function, _) => !matches!(function.name, "AGGREGATE" | "INDIRECT" | "OFFSET" | "SUBTOTAL"),
                other => !matches!(
                    other,
                    Expr::Name { .. } | Expr::Table { .. } | Expr::Foreign(..) | Expr::Spill(_) | Expr::Joined(..)
                ),
            };
            is_fit
        });
        is_fit.then_some(areas)
    }
}
