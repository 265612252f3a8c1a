//! Ends a block on a sheet, once its extent is known: totals, a filter or a table, and its columns' rules.

use super::plan::BlockPlan;
use super::section::{HeaderRows, Section};
use super::totals;
use crate::engine::rows::Autofit;
use crate::engine::sheet_parts::table::{self, ColumnFormula, TableColumn, TableTotal};
use crate::error::{Error, Kind, Location, Result, Within, path};
use crate::formula::{ArrayUse, Formula};
use crate::layout::cell::{AutofitRule, CheckedCell};
use crate::layout::charts::ChartColumn;
use crate::layout::state::{BookObjects, CellChecker, CellWriter};
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::layout::worksheet::Worksheet;
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};
use crate::model::style::{Border, LineStyle, Style};

use crate::model::value::Value;

impl Section {
    /// Ends the block on this sheet, and gives the sheet back.
    pub(super) fn finish(
        mut self,
        plan: &mut BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<Worksheet> {
        if let HeaderRows::Unplaced = self.header_rows {
            self.place_header_rows(plan, writer)?;
        }
        let headers = match std::mem::replace(&mut self.header_rows, HeaderRows::Unplaced) {
            HeaderRows::Reserved(reserved) => {
                let headers = self.add_header_cells(plan, &mut writer.checker())?;
                self.worksheet.fill_in(reserved, writer).map(|()| headers)?
            }
            HeaderRows::Written(headers) => headers,
            HeaderRows::Unplaced => Vec::new(),
        };
        // A table needs a data row, and so does a total that is not to refer to itself.
        let is_table = plan.block.table.is_some() && !plan.columns.list.is_empty();
        let data = plan.across(self.data_top, self.next.max(self.data_top + 1) - 1);
        let end = if is_table || plan.has_totals { data.last.row + 1 + u32::from(plan.has_totals) } else { self.next };
        if end > self.top {
            let extent = plan.across(self.top, end - 1);
            self.worksheet.blocks.claim(extent, "block", &plan.origin)?;
            self.worksheet.extents.add(plan.rank, extent);
            self.worksheet.free_column = self.worksheet.free_column.max(extent.last.column + 1);
        }
        let totals = if plan.has_totals { self.add_totals(data, plan, &mut writer.checker())? } else { Vec::new() };
        self.finish_columns(data, &headers, plan, &mut writer.checker(), objects)?;
        let header_row = self.data_top - u32::from(plan.has_header());
        match &plan.block.table {
            Some(_) if is_table => {
                self.add_table(plan.across(header_row, end - 1), headers, totals, plan, &mut writer.checker(), objects)
                    .within("table")?;
            }
            _ if !plan.has_buttons() || plan.columns.list.is_empty() => {}
            _ if plan.has_header() => self.worksheet.filter(plan.across(header_row, self.next - 1)).within("filter")?,
            _ => writer
                .warnings
                .add(Error::new(Kind::Ignored, "a filter needs a header").rooted_at(&path(&plan.origin, "filter")))?,
        }
        Ok(self.worksheet)
    }

    fn finish_columns(
        &mut self,
        data: Area,
        headers: &[String],
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<()> {
        for ((index, sheet_column), column) in data.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&column.model, data.column(sheet_column));
            let column_of = |name: &str| plan.columns.sheet_column(name);
            let validation = model.validate.as_ref();
            let ruled = self.worksheet.add_rules(data, &model.conditional, validation, &column_of, checker, objects);
            ruled.within(format_args!("columns[{index}]"))?;
            if let Some(formula) = &column.formula {
                let origin = || Location::of_path(path(&plan.origin, &format!("columns[{index}].formula")));
                checker.mentions.note(&formula.0.mentions, origin);
            }
            self.worksheet.chart_cells.add_column(ChartColumn {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, sheet_column)),
                data,
            });
        }
        Ok(())
    }

    fn add_totals(&mut self, data: Area, plan: &BlockPlan, checker: &mut CellChecker<'_>) -> Result<Vec<TableTotal>> {
        let bold = Style::new().bold(true);
        let is_table = plan.block.table.is_some();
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
                let text = format!("SUBTOTAL({},{})", number + 100 * u8::from(is_table), data.column(sheet_column));
                let formula = Formula { pieces: vec![text], arrays: ArrayUse::None, mentions: Vec::new() };
                cell.set_formula(&formula, None, place);
                cell.value = if is_known { running.result(total) } else { Value::Blank };
                cell.result_kind = totals::result_kind(total, NumberKind::of(column.kind));
                if (total, cell.value) == (&Total::Sum, Value::Blank) {
                    cell.autofit = AutofitRule::Column(Autofit::Sum);
                }
                if *total == Total::Count {
                    cell.layers.own = checker.styles.intern(&Style::new().format("#,##0"));
                }
                entry = TableTotal::Function(name);
            }
            let formula = cell.formula().map(|formula| formula.text.clone());
            let winner = self.worksheet.add_pending(place, cell);
            totals.push(match (winner.formula(), winner.value) {
                (Some(winning), _) if Some(&winning.text) == formula.as_ref() => entry,
                (Some(own), _) if own.array.is_none() => TableTotal::Formula(own.text.clone()),
                (None, Value::Text(span)) => TableTotal::Label(span.of(&winner.arena).to_owned()),
                _ => TableTotal::None,
            });
        }
        Ok(totals)
    }

    fn add_table(
        &mut self,
        area: Area,
        headers: Vec<String>,
        totals: Vec<TableTotal>,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let Some(table) = &plan.block.table else { return Ok(()) };
        let origin = path(&plan.origin, "table");
        self.worksheet.claims.claim(area, "table", &origin)?;
        objects.tables += 1;
        let name = match (&self.worksheet.renamed_table, &table.name) {
            (Some((_, own)), _) => own.clone(),
            (None, Some(name)) => objects.names.define(name, &origin).map(|()| name.clone()).within("name")?,
            (None, None) => objects.names.define_numbered("Table", objects.tables as usize, &origin)?,
        };
        let (mut headers, mut totals, mut columns) = (headers.into_iter(), totals.into_iter(), Vec::new());
        for (index, column) in plan.columns.list.iter().enumerate() {
            let style = (column.style != PLAIN).then(|| checker.styles.dxf(column.style));
            let formula = column.formula.as_ref().map(|formula| {
                let text = self.worksheet.localized(formula.0.at_row(self.data_top));
                text.map(|text| ColumnFormula { text, is_array: formula.0.arrays != ArrayUse::None })
            });
            let total = match totals.next().unwrap_or_default() {
                TableTotal::Formula(text) => TableTotal::Formula(self.worksheet.localized(text)?),
                other => other,
            };
            columns.push(TableColumn {
                name: headers.next().unwrap_or_else(|| format!("Column{}", index + 1)),
                formula: formula.transpose()?,
                total,
                dxf: style.transpose()?,
            });
        }
        checker.mentions.add_table(&name, columns.iter().map(|column| column.name.clone()).collect());
        let shape = table::TableShape {
            area,
            has_header: plan.has_header(),
            has_filter: plan.has_buttons(),
            has_totals: plan.has_totals,
        };
        let part = table::part(objects.tables, &name, table, shape, &columns)?;
        self.worksheet.tail.tables.push(part);
        Ok(())
    }
}
