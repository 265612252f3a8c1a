//! Ends a block on a sheet, once its extent is known: totals, a filter or a table, and its columns' rules.

use std::sync::Arc;

use super::columns::{BlockColumn, ColumnOrigin};
use super::look::Contents;
use super::plan::BlockPlan;
use super::section::{HeaderRows, Section};

use crate::engine::rows::RowFormat;
use crate::engine::rules::RuleCells;
use crate::engine::sheet_parts::sparklines::SparklineGroup;
use crate::error::Location;
use crate::error::{Error, Kind, Result, Within, path};
use crate::formula::BlockCells;
use crate::layout::charts::ChartColumn;
use crate::layout::sources::{SourceColumn, SummarySource};
use crate::layout::state::{BookObjects, CellChecker, CellWriter};
use crate::layout::styles::{Look, StyleRegistry};
use crate::model::format_code;

use crate::model::kind::NumberKind;
use crate::model::limits::SPARKLINES;
use crate::model::reference::{Area, Letters, Place};
use crate::model::sparkline::Sparkline;

impl Section {
    /// Ends the block on this sheet. If it `overflows`, its rows go on in another.
    pub(super) fn finish(
        &mut self,
        plan: &mut BlockPlan,
        overflows: bool,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        if !self.is_placed() {
            self.place_header_rows(plan, writer)?;
        }
        self.end_subtotals(plan, writer, objects)?;
        for (index, column) in plan.columns.list.iter().enumerate().filter(|(_, column)| column.model.is_added_up()) {
            column.currencies.check(column.model.caption()).within("total").within(plan.columns.key(index))?;
        }
        let subtotals: Arc<[u32]> = self.subtotals.rows[..].into();
        objects.sources.push(self.as_source(plan, subtotals.clone(), &mut writer.styles));
        let is_table = plan.block.table.is_some() && !plan.columns.list.is_empty();
        let is_empty_table = is_table && self.next == self.data_top && writer.styles.look == Look::Finished;
        self.add_blank_rows(plan.block.blank_rows.unwrap_or(0).max(is_empty_table.into()), plan, writer)?;
        self.worksheet.data_rows = Default::default();
        if plan.block.hold && plan.row_height().is_some() && self.next > self.data_top {
            self.worksheet
                .format_rows(self.data_top..self.next, RowFormat { height: plan.row_height(), ..RowFormat::default() });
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
        let data = plan.across(self.data_top, self.next.max(self.data_top + 1) - 1);
        let end = if is_table || plan.has_totals { data.last.row + 1 + u32::from(plan.has_totals) } else { self.next };
        let footer_end = end + plan.block.footer.len() as u32;
        if footer_end > self.top {
            let extent = plan.across(self.top, footer_end - 1);
            self.worksheet.blocks.claim(extent, "block", &plan.origin)?;
            self.worksheet.extents.add(plan.rank, extent);
            self.worksheet.notes.blocks.push((extent, plan.origin.clone()));
            self.worksheet.free_column = self.worksheet.free_column.max(extent.last.column + 1);
        }
        let checker = &mut writer.checker();
        let table = is_table.then(|| self.name_table(&headers, plan, checker, objects)).transpose().within("table")?;
        if !plan.columns.list.is_empty() {
            let cells = plan.cells(
                data,
                table.as_ref().map_or(&headers, |table| &table.columns),
                table.as_ref().map(|table| table.name.clone()),
            );
            let cells = BlockCells { subtotals: subtotals.clone(), overflows, ..cells };
            self.add_footer(end, &cells, plan, checker)?;
            checker.mentions.directory.add_block(self.worksheet.id.0, cells);
        }
        let totals =
            if plan.has_totals { self.add_totals(data, table.as_ref(), plan, checker, objects)? } else { Vec::new() };
        self.finish_columns(RuleCells { area: data, skipped: subtotals }, &headers, plan, checker, objects)?;
        let header_row = self.data_top - u32::from(plan.has_header());
        match table {
            Some(table) => {
                self.slice_table(&table, plan, objects).within("table")?;
                self.add_table(plan.across(header_row, end - 1), table, totals, plan, checker).within("table")?;
                if let Some(table) = self.worksheet.tail.tables.last_mut() {
                    table.filtered = plan.filter_columns(checker.styles)?;
                }
            }
            _ if !plan.has_buttons() || plan.columns.list.is_empty() => {}
            _ if plan.has_header() => {
                self.worksheet.filter(plan.across(header_row, self.next - 1)).within("filter")?;
                self.worksheet.tail.filtered = plan.filter_columns(checker.styles)?;
            }
            _ => writer
                .warnings
                .add(Error::new(Kind::Ignored, "a filter needs a header").rooted_at(&path(&plan.origin, "filter")))?,
        }
        Ok(())
    }

    fn finish_columns(
        &mut self,
        cells: RuleCells,
        headers: &[String],
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let own_label = plan
            .columns
            .models()
            .find_map(|column| if let Some(crate::Total::Label(label)) = &column.total { Some(label) } else { None });
        let totals_label =
            own_label.or(plan.block.totals_label.as_ref()).filter(|_| plan.has_totals && cells.skipped.is_empty());
        let (block, column_of) = (cells.area, |name: &str| plan.columns.sheet_column(name, None));
        self.worksheet.add_rules(cells.clone(), &plan.block.conditional, None, &column_of, checker, objects)?;
        for ((index, sheet_column), column) in block.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&column.model, block.column(sheet_column));
            let (validation, cells) = (model.validate.as_deref(), RuleCells { area: data, ..cells.clone() });
            let column_of = |name: &str| plan.columns.sheet_column(name, Some(index));
            let ruled = self.worksheet.add_rules(cells, &model.conditional, validation, &column_of, checker, objects);
            ruled.within(plan.columns.key(index))?;
            if let Some(sparkline) = &model.sparkline {
                self.add_sparklines(sparkline, data, &column_of).within("sparkline").within(plan.columns.key(index))?;
            }
            let format = checker.styles.get(column.style).format.clone();
            if model.width.is_some()
                && !matches!(column.contents(checker.styles), Some(Contents::Numbers(_)) if format.is_some() || column.formula.is_none())
            {
                self.worksheet.notes.text_columns.push(sheet_column);
            }
            if column.seen == Some(Contents::Text)
                && format.as_ref().is_some_and(|format| format_code::is_temporal(&format_code::stored(format)))
            {
                let location = || Location::of_path(path(&plan.origin, &plan.columns.key(index)));
                self.worksheet.notes.hint(
                    "this column has a date's format, but its values are text; give it the type `date`",
                    location,
                );
            }
            let is_quantity =
                matches!(column.contents(checker.styles), Some(Contents::Numbers(kind)) if !kind.is_temporal());
            self.worksheet.chart_columns.add(ChartColumn {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                handle: None,
                block: block.first,
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, sheet_column)),
                data,
                totals_label: totals_label.map(|label| checker.words.for_total(label).to_owned()),
                is_series: is_quantity && !model.is_no_series,
                format,
            });
        }
        Ok(())
    }

    fn add_sparklines(
        &mut self,
        sparkline: &Sparkline,
        cells: Area,
        column_of: &dyn Fn(&str) -> Result<u16>,
    ) -> Result<()> {
        let from = column_of(&sparkline.from).within("from")?;
        let to = column_of(&sparkline.to).within("to")?;
        let groups = &mut self.worksheet.tail.sparklines;
        if groups.iter().map(|group| group.data.height()).sum::<u32>() + cells.height() > SPARKLINES as u32 {
            return Err(Error::limit(format!("a sheet may have at most {SPARKLINES} sparklines")));
        }
        let data = Area::new(Place::new(cells.first.row, from), Place::new(cells.last.row, to));
        SparklineGroup::new(sparkline, data, cells.first.column).map(|group| groups.push(group))
    }

    /// Its rows, for a summary to read.
    fn as_source(&self, plan: &BlockPlan, subtotals: Arc<[u32]>, styles: &mut StyleRegistry) -> SummarySource {
        let describe = |(index, column): (u16, &BlockColumn)| SourceColumn {
            names: match plan.columns.origin {
                ColumnOrigin::Arrays => [(index + 1).to_string(), Letters(index).to_string()],
                _ => [column.model.field(), column.model.caption()].map(str::to_owned),
            },
            format: [column.style, self.worksheet.style].into_iter().find_map(|style| styles.get(style).format.clone()),
            kind: if let Some(Contents::Numbers(kind)) = column.contents(styles) { kind } else { NumberKind::Plain },
            has_numbers: matches!(column.contents(styles), Some(Contents::Numbers(_))),
            currencies: column.currencies,
            order: plan.block.orders.of(column.model.field()),
        };
        let table = plan.block.table.as_ref().and_then(|table| table.name.clone());
        SummarySource {
            names: [self.worksheet.given_name.clone()].into_iter().chain(table).collect(),
            block: plan.origin.clone(),
            sheet: self.worksheet.id,
            rows: self.data_top..self.next,
            subtotals,
            first_column: plan.columns.first,
            is_held: plan.block.hold,
            columns: (0..).zip(&plan.columns.list).map(describe).collect(),
        }
    }
}
