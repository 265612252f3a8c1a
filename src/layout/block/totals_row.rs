//! The row of totals under a block's data.

use std::sync::Arc;

use super::plan::BlockPlan;
use super::section::{Section, replaced};
use super::table::TableNames;
use super::totals::{self, AVERAGE_FORMAT, LateTotal, RunningTotal};
use crate::engine::rows::Autofit;
use crate::engine::sheet_parts::table::{ColumnFormula, TableTotal};
use crate::error::{Result, Within};
use crate::formula::{Formula, Placement, table_column};
use crate::layout::cell::{AutofitRule, CellContext, CheckedCell};
use crate::layout::state::{BookObjects, CellChecker};
use crate::layout::styles::{Look, PLAIN, StyleLayers};
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::limits;
use crate::model::reference::{Area, Place};
use crate::model::style::{Border, LineStyle, Style, StyleId};
use crate::model::value::{NumberPrinter, Value};

/// A row of totals, or of subtotals.
struct TotalsRow<'a> {
    /// The rows that it sums up, right above it.
    data: Area,
    running: &'a [Option<RunningTotal>],
    table: Option<&'a TableNames>,
    base: StyleId,
}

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
        let (running, base) = (std::mem::take(&mut self.totals), self.total_style(table.is_none(), checker));
        let (row, mut totals) = (TotalsRow { data, running: &running, table, base }, Vec::new());
        for (index, column) in plan.columns.list.iter().enumerate() {
            let (place, layers) = row.cell(index, plan, checker);
            let total = column.model.total.as_ref();
            let cell = match (total, &column.model.summary_total) {
                (Some(Total::Label(label)), _) => self.text(label, place, layers, checker),
                (Some(total), _) => self.total(total, index, &row, plan, checker, objects),
                (None, Some(given)) => {
                    let context = CellContext { sheet: &self.worksheet.name, place, kind: None, column_of: None };
                    CheckedCell::from_model(given, PLAIN, context, checker).map(|cell| CheckedCell { layers, ..cell })
                }
                (None, None) => match plan.block.totals_label.as_ref().filter(|_| index == 0) {
                    Some(label) => self.text(checker.words.for_total(label), place, layers, checker),
                    None => Ok(CheckedCell::blank(layers)),
                },
            };
            let cell = cell.within("total").within(plan.columns.key(index))?;
            let (formula, renamed) = (cell.formula().cloned(), self.worksheet.renamed_table.clone());
            // A formula in place of a total is meant to be there if the rows are typed in, and their end is known.
            let is_lost =
                |given: &CheckedCell<'_>| formula.is_some() && (plan.block.is_sourced || given.formula().is_none());
            if self.worksheet.given_at(place).is_some_and(is_lost) {
                checker.warnings.add(replaced("a total").at_cell(self.worksheet.cell_name(place)).rooted_at(""))?;
            }
            let winner = self.worksheet.add_pending(place, cell);
            if table.is_some() {
                let stored = |formula: &Arc<Formula>| (formula.text.at_row(place.row), formula.mark);
                totals.push(match total.and_then(totals::function) {
                    Some((_, name))
                        if winner.formula().filter(|formula| formula.is_subtotal).map(stored)
                            == formula.as_ref().map(stored) =>
                    {
                        TableTotal::Function(name)
                    }
                    _ => declared(winner, place, renamed, checker)?,
                });
            }
        }
        Ok(totals)
    }

    /// The label goes in the column of its `level`, or else in the first one that is free and not hidden.
    pub(super) fn add_subtotals(
        &mut self,
        data: Area,
        (level, label): (usize, &str),
        running: &[Option<RunningTotal>],
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let columns = &plan.columns.list;
        let total =
            |index: usize| columns[index].model.total.as_ref().filter(|total| !matches!(total, Total::Label(_)));
        let own = usize::from(plan.columns.index_of(&plan.block.subtotal_by.0[level])?);
        let free = [own]
            .into_iter()
            .chain(0..columns.len())
            .find(|&index| total(index).is_none() && !columns[index].model.hidden);
        let row = TotalsRow { data, running, table: None, base: self.total_style(true, checker) };
        for index in 0..columns.len() {
            let (place, layers) = row.cell(index, plan, checker);
            let cell = match total(index) {
                Some(total) => self.total(total, index, &row, plan, checker, objects)?,
                None if Some(index) == free => {
                    self.text(limits::cut(label, limits::CELL_TEXT), place, layers, checker)?
                }
                None => CheckedCell::blank(layers),
            };
            self.worksheet.add_pending(place, cell);
        }
        Ok(())
    }

    fn total_style(&self, has_line: bool, checker: &mut CellChecker<'_>) -> StyleId {
        let bold = Style::new().bold(true);
        self.over_sheet(&if has_line { bold.border(Border::new().top(LineStyle::Thin)) } else { bold }, checker.styles)
    }

    fn total(
        &self,
        total: &Total,
        index: usize,
        row: &TotalsRow<'_>,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<CheckedCell<'static>> {
        let ((place, layers), column) = (row.cell(index, plan, checker), &plan.columns.list[index]);
        let (mut cell, data) = (CheckedCell::blank(layers), row.data.column(place.column));
        cell.result_kind = totals::result_kind(total, NumberKind::of(column.kind));
        let (Some((number, _)), Some(Some(running))) = (totals::function(total), row.running.get(index)) else {
            let Total::Formula(text) = total else { return Ok(cell) };
            let cells = (&plan.cells(row.data, &[], None), self.rows(plan));
            let text = checker.mentions.directory.with_own_ranges(cells, place.column, text).within("formula")?;
            let (home, column_of) =
                ((self.worksheet.name.as_str(), place), |name: &str| plan.columns.sheet_column(name, Some(index)));
            cell.set_formula(
                checker.mentions.cell_formula(&text, home, Placement::Cell, Some(&column_of)).within("formula")?,
            );
            return Ok(cell);
        };
        // The format forbids a table's total over a single cell's address.
        let text = match row.table {
            // SUBTOTAL would count the empty text that a formula gives in a blank row.
            _ if *total == Total::Count
                && column.formula.is_some()
                && plan.block.blank_rows.is_some_and(|count| count > 0)
                && self.subtotals.rows.is_empty() =>
            {
                let text = format!("ROWS({data})-COUNTBLANK({data})");
                cell.set_formula(checker.mentions.compile(&text, Placement::Cell, None, None)?.into());
                return Ok(cell);
            }
            Some(table) => format!("SUBTOTAL({},{})", number + 100, table_column(&table.name, &table.columns[index])),
            None => format!("SUBTOTAL({number},{data})"),
        };
        cell.set_formula(checker.mentions.compile(&text, Placement::Cell, None, None)?.into());
        // Totals leave out filtered rows, and a table's all hidden ones, which the running totals do not.
        let hides_rows = plan.is_filtered() || (row.table.is_some() && self.worksheet.hides_any_of(data));
        cell.value =
            if hides_rows || self.worksheet.may_spill_into(data) { Value::Blank } else { running.result(total) };
        let name = || self.worksheet.cell_name(place);
        match cell.value.as_number("") {
            _ if *total == Total::Count => {}
            Some(0.0) if running.has_values_but_no_numbers() => {
                checker.warnings.add(totals::only_text().at_cell(name()).rooted_at(""))?
            }
            None if cell.value == Value::Blank && self.totals.is_empty() => {
                objects.late_totals.push(LateTotal { sheet: self.worksheet.id, data, cell: name() })
            }
            _ => {}
        }
        let styles = &mut *checker.styles;
        match total {
            Total::Sum if cell.value == Value::Blank => cell.autofit = AutofitRule::Column(Autofit::Sum),
            Total::Count => cell.layers.own = styles.intern(&Style::new().format("#,##0")),
            Total::Average if styles.look == Look::Finished && cell.number_kind() == NumberKind::Plain => {
                let format = styles.intern(&Style::new().format(AVERAGE_FORMAT));
                cell.layers.base = styles.over(cell.layers.base, format);
            }
            _ => {}
        }
        Ok(cell)
    }
}

impl TotalsRow<'_> {
    fn cell(&self, index: usize, plan: &BlockPlan, checker: &mut CellChecker<'_>) -> (Place, StyleLayers) {
        let column = plan.closed_style(index, checker.styles);
        let layers = StyleLayers { base: self.base, column: checker.styles.over(plan.total_style, column), own: PLAIN };
        (Place::new(self.data.last.row + 1, plan.columns.first + index as u16), layers)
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
