//! Ends a block on a sheet, once its extent is known: totals, a filter or a table, and its columns' rules.

use super::BlockPlan;
use super::section::{HeaderRows, Section};
use super::totals;
use crate::engine::rows::Autofit;
use crate::engine::sheet_parts::table::{self, ColumnFormula, TableColumn, TableTotal};
use crate::error::{Error, Kind, Location, Result, Within, path};
use crate::formula::{ArrayUse, Formula};
use crate::layout::Desk;
use crate::layout::cell::{CheckedCell, WidthShare};
use crate::layout::charts::Located;
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::layout::worksheet::Worksheet;
use crate::model::column::Total;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};
use crate::model::style::{Border, LineStyle, Style};
use crate::model::table::Table;
use crate::model::value::Value;

impl Section {
    /// Ends the block on this sheet, and gives the sheet back.
    pub(super) fn finish(mut self, plan: &mut BlockPlan, desk: &mut Desk) -> Result<Worksheet> {
        if let HeaderRows::Unplaced = self.header_rows {
            self.place_header_rows(plan, desk)?;
        }
        let headers = match std::mem::replace(&mut self.header_rows, HeaderRows::Unplaced) {
            HeaderRows::Reserved(reserved) => {
                let headers = self.hold_header_rows(plan, desk)?;
                self.worksheet.fill_in(reserved, desk).map(|()| headers)?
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
        let totals = if plan.has_totals { self.hold_totals(data, plan, desk)? } else { Vec::new() };
        self.finish_columns(data, &headers, plan, desk)?;
        let header_row = self.data_top - u32::from(plan.has_header());
        match &plan.block.table {
            Some(table) if is_table => {
                self.add_table(table, plan.across(header_row, end - 1), headers, totals, plan, desk).within("table")?;
            }
            _ if !plan.has_buttons() || plan.columns.list.is_empty() => {}
            _ if plan.has_header() => self.worksheet.filter(plan.across(header_row, self.next - 1)).within("filter")?,
            _ => desk
                .warnings
                .add(Error::new(Kind::Ignored, "a filter needs a header").rooted_at(&path(&plan.origin, "filter")))?,
        }
        Ok(self.worksheet)
    }

    fn finish_columns(&mut self, data: Area, headers: &[String], plan: &BlockPlan, desk: &mut Desk) -> Result<()> {
        for ((index, column), lane) in data.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&lane.model, data.column(column));
            let column_of = |name: &str| plan.columns.sheet_column(name);
            let ruled = self.worksheet.add_rules(data, &model.conditional, model.validate.as_ref(), &column_of, desk);
            ruled.within(format_args!("columns[{index}]"))?;
            if let Some(formula) = &lane.formula {
                let origin = || Location::of_path(path(&plan.origin, &format!("columns[{index}].formula")));
                desk.mentions.note(&formula.0.mentions, origin);
            }
            self.worksheet.chart_cells.locate(Located {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, column)),
                data,
            });
        }
        Ok(())
    }

    fn hold_totals(&mut self, data: Area, plan: &BlockPlan, desk: &mut Desk) -> Result<Vec<TableTotal>> {
        let look = Style::new().bold(true);
        let is_table = plan.block.table.is_some();
        let base =
            self.over_sheet(&if is_table { look } else { look.border(Border::new().top(LineStyle::Thin)) }, desk);
        // A table's totals leave out hidden rows, which the running totals do not.
        let is_known = !(is_table && self.worksheet.hides_any_of(data));
        let mut totals = Vec::new();
        for ((index, column), lane) in data.columns().enumerate().zip(&plan.columns.list) {
            // A column that is open for typing must not open its total.
            let look = desk.styles.get(lane.style);
            let style =
                if look.locked == Some(false) { desk.styles.intern(&look.clone().locked(true)) } else { lane.style };
            let (place, stack) =
                (Place::new(data.last.row + 1, column), StyleLayers { base, column: style, own: PLAIN });
            let (mut cell, mut entry) = (CheckedCell::blank(stack), TableTotal::None);
            if let Some(Total::Label(label)) = &lane.model.total {
                cell = self.text(label, place, stack, desk).within(format_args!("columns[{index}].total"))?;
            } else if let (Some(total), Some(Some(running))) = (&lane.model.total, self.totals.get(index))
                && let Some((number, name)) = totals::function(total)
            {
                let text = format!("SUBTOTAL({},{})", number + 100 * u8::from(is_table), data.column(column));
                cell.set_formula(
                    &Formula { pieces: vec![text], arrays: ArrayUse::None, mentions: Vec::new() },
                    None,
                    place,
                );
                cell.value = if is_known { running.result(total) } else { Value::Blank };
                cell.awaited = totals::shown(total, NumberKind::of(lane.kind));
                if (total, cell.value) == (&Total::Sum, Value::Blank) {
                    cell.room = WidthShare::Column(Autofit::Sum);
                }
                if *total == Total::Count {
                    cell.stack.own = desk.styles.intern(&Style::new().format("#,##0"));
                }
                entry = TableTotal::Function(name);
            }
            let formula = cell.formula().map(|formula| formula.text.clone());
            let winner = self.worksheet.hold(place, cell);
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
        table: &Table,
        area: Area,
        headers: Vec<String>,
        totals: Vec<TableTotal>,
        plan: &BlockPlan,
        desk: &mut Desk,
    ) -> Result<()> {
        let origin = path(&plan.origin, "table");
        self.worksheet.claims.claim(area, "table", &origin)?;
        desk.tables += 1;
        let name = match (&self.worksheet.renamed_table, &table.name) {
            (Some((_, own)), _) => own.clone(),
            (None, Some(name)) => desk.names.define(name, &origin).map(|()| name.clone()).within("name")?,
            (None, None) => desk.names.define_numbered("Table", desk.tables as usize, &origin)?,
        };
        let (mut headers, mut totals, mut columns) = (headers.into_iter(), totals.into_iter(), Vec::new());
        for (index, lane) in plan.columns.list.iter().enumerate() {
            let style = (lane.style != PLAIN).then(|| desk.engine.styles.dxf(desk.styles.get(lane.style)));
            let formula = lane.formula.as_ref().map(|formula| {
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
        desk.mentions.add_table(&name, columns.iter().map(|column| column.name.clone()).collect());
        let shape = table::TableShape {
            area,
            has_header: plan.has_header(),
            has_filter: plan.has_buttons(),
            has_totals: plan.has_totals,
        };
        let part = table::part(desk.tables, &name, table, shape, &columns)?;
        self.worksheet.tail.tables.push(part);
        Ok(())
    }
}
