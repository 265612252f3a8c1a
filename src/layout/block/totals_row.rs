//! The row of totals under a block's data.

use std::sync::Arc;

use super::plan::BlockPlan;
use super::section::Section;
use super::table::TableNames;
use super::totals::{self, LateTotal};
use crate::engine::rows::Autofit;
use crate::engine::sheet_parts::table::{ColumnFormula, TableTotal};
use crate::error::{Result, Within};
use crate::formula::{Formula, Placement, table_column};
use crate::layout::cell::{AutofitRule, CheckedCell};
use crate::layout::state::{BookObjects, CellChecker};
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};
use crate::model::style::{Border, LineStyle, Style};
use crate::model::value::{NumberPrinter, Value};

impl Section {
    /// Returns what a table must say of each total.
    pub(super) fn add_totals(
        &mut self,
        data: Area,
        table: Option<&TableNames>,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<Vec<TableTotal>> {
        let bold = Style::new().bold(true);
        let is_table = table.is_some();
        let base = self
            .over_sheet(&if is_table { bold } else { bold.border(Border::new().top(LineStyle::Thin)) }, checker.styles);
        // A table's totals leave out hidden rows, which the running totals do not.
        let is_known = !(is_table && self.worksheet.hides_any_of(data));
        let mut totals = Vec::new();
        for ((index, sheet_column), column) in data.columns().enumerate().zip(&plan.columns.list) {
            // A column that is open for typing must not open its total.
            let given = checker.styles.get(column.style);
            let locked = (given.locked == Some(false)).then(|| given.clone().locked(true));
            let style = locked.map_or(column.style, |locked| checker.styles.intern(&locked));
            let (place, layers) =
                (Place::new(data.last.row + 1, sheet_column), StyleLayers { base, column: style, own: PLAIN });
            let (mut cell, mut entry) = (CheckedCell::blank(layers), TableTotal::None);
            if let Some(Total::Label(label)) = &column.model.total {
                cell = self.text(label, place, layers, checker).within(format_args!("columns[{index}].total"))?;
            } else if let (Some(total), Some(Some(running))) = (&column.model.total, self.totals.get(index))
                && let Some((number, name)) = totals::function(total)
            {
                // The format forbids a table's total over a single cell's address.
                let text = match table {
                    Some(table) => {
                        format!("SUBTOTAL({},{})", number + 100, table_column(&table.name, &table.columns[index]))
                    }
                    None => format!("SUBTOTAL({number},{})", data.column(sheet_column)),
                };
                cell.set_formula(checker.mentions.compile(&text, Placement::Cell, None, None)?.into());
                let is_known = is_known && !self.worksheet.may_spill_into(data.column(sheet_column));
                cell.value = if is_known { running.result(total) } else { Value::Blank };
                match cell.value.as_number("") {
                    _ if *total == Total::Count => {}
                    Some(0.0) if running.has_values_but_no_numbers() => {
                        checker
                            .warnings
                            .add(totals::only_text().at_cell(self.worksheet.cell_name(place)).rooted_at(""))?;
                    }
                    None if cell.value == Value::Blank => {
                        let (sheet, cell) = (self.worksheet.id, self.worksheet.cell_name(place));
                        objects.late_totals.push(LateTotal { sheet, data: data.column(sheet_column), cell });
                    }
                    _ => {}
                }
                cell.result_kind = totals::result_kind(total, NumberKind::of(column.kind));
                if (total, cell.value) == (&Total::Sum, Value::Blank) {
                    cell.autofit = AutofitRule::Column(Autofit::Sum);
                }
                if *total == Total::Count {
                    cell.layers.own = checker.styles.intern(&Style::new().format("#,##0"));
                }
                entry = TableTotal::Function(name);
            }
            let formula = cell.formula().cloned();
            let renamed = self.worksheet.renamed_table.clone();
            let winner = self.worksheet.add_pending(place, cell);
            if is_table {
                let is_own = |winning: &Arc<Formula>| {
                    formula.as_ref().is_some_and(|own| {
                        (own.text.at_row(place.row), own.mark) == (winning.text.at_row(place.row), winning.mark)
                    })
                };
                totals.push(if winner.formula().is_some_and(is_own) {
                    entry
                } else {
                    declared(winner, place, renamed, checker)?
                });
            }
        }
        Ok(totals)
    }
}

/// What a table says of a cell in its totals row that is not its own total. It has only labels and formulas there,
/// so any other value becomes a formula that gives it.
fn declared(
    cell: &mut CheckedCell<'_>,
    place: Place,
    renamed: Option<(String, String)>,
    checker: &CellChecker<'_>,
) -> Result<TableTotal> {
    if let Some(own) = cell.formula() {
        let renamed = renamed
            .map(|(old, new)| own.with_table_renamed(&old, &new, &checker.mentions.directory.names))
            .transpose()?;
        let text = renamed.as_ref().unwrap_or(own).text.at_row(place.row);
        return Ok(TableTotal::Formula(ColumnFormula { text, is_array: own.array_at(place).is_some() }));
    }
    let text = match (cell.value, cell.value.as_number(&cell.arena)) {
        (Value::Blank, _) => return Ok(TableTotal::None),
        (Value::Text(span), _) => return Ok(TableTotal::Label(span.of(&cell.arena).to_owned())),
        (_, Some(number)) => NumberPrinter::default().print(number).to_uppercase(),
        (other, None) => other.to_text("").to_uppercase(),
    };
    cell.set_formula(checker.mentions.compile(&text, Placement::Cell, None, None)?.into());
    Ok(TableTotal::Formula(ColumnFormula { text, is_array: false }))
}
