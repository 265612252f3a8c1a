//! Makes an Excel table of a block on one sheet.

use super::plan::BlockPlan;
use super::section::Section;
use crate::engine::drawing::slicer::SlicerSource;
use crate::engine::sheet_parts::table::{self, ColumnFormula, ExcelTable, TableColumn, TableTotal};
use crate::error::{Error, Result, Within, path};
use crate::formula::{ArrayUse, Placement};
use crate::layout::state::{BookObjects, CellChecker};
use crate::layout::styles::PLAIN;
use crate::layout::{names, pivots};
use crate::model::reference::{Area, Place};

/// What a table and its columns are called.
pub(super) struct TableNames {
    id: u32,
    pub name: String,
    pub columns: Vec<String>,
}

impl Section {
    pub(super) fn name_table(
        &self,
        headers: &[String],
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
        objects: &mut BookObjects,
    ) -> Result<TableNames> {
        let origin = path(&plan.origin, "table");
        objects.tables += 1;
        let name =
            match (&self.worksheet.renamed_table, plan.block.table.as_ref().and_then(|table| table.name.as_ref())) {
                (Some((_, own)), _) => own.clone(),
                (None, Some(name)) => {
                    objects.names.define(name, &origin).within("name")?;
                    names::doubt(name)
                        .map_or(Ok(()), |warning| checker.warnings.add(warning.rooted_at(&path(&origin, "name"))))?;
                    name.clone()
                }
                (None, None) => objects.names.define_numbered("Table", objects.tables as usize, &origin)?,
            };
        let header = |index: usize| headers.get(index).cloned().unwrap_or_else(|| format!("Column{}", index + 1));
        Ok(TableNames { id: objects.tables, name, columns: (0..plan.columns.list.len()).map(header).collect() })
    }

    pub(super) fn slice_table(
        &mut self,
        names: &TableNames,
        plan: &BlockPlan,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let (mut slicers, mut indexes) = (Vec::new(), Vec::new());
        for name in plan.block.table.iter().flat_map(|table| &table.slicers.0) {
            let index = plan.columns.index_of(name).within("slicers")?;
            if !plan.has_header() || !plan.has_buttons() {
                return Err(Error::conflict("a slicer needs the table's header and its filter").within("slicers"));
            } else if !indexes.contains(&index) {
                let source = SlicerSource::Table { table: names.id, column: u32::from(index) + 1 };
                slicers.push((names.columns[usize::from(index)].clone(), source, self.next - self.data_top));
                indexes.push(index);
            }
        }
        pivots::add_slicers(slicers, &path(&plan.origin, "table"), &mut self.worksheet, objects)
    }

    pub(super) fn add_table(
        &mut self,
        area: Area,
        TableNames { id, name, columns: headers }: TableNames,
        totals: Vec<TableTotal>,
        plan: &BlockPlan,
        checker: &mut CellChecker<'_>,
    ) -> Result<()> {
        let Some(table) = &plan.block.table else { return Ok(()) };
        self.worksheet.claims.claim(area, "table", &path(&plan.origin, "table"))?;
        let (mut totals, mut columns) = (totals.into_iter(), Vec::new());
        for (index, (column, header)) in (0..).zip(plan.columns.list.iter().zip(&headers)) {
            let style = (column.style != PLAIN).then(|| checker.styles.dxf(column.style));
            let home = Some((self.worksheet.id.0, Place::new(self.data_top, area.first.column)));
            let formula = self.formula(index).map(|formula| -> Result<_> {
                let with_ranges = checker.mentions.directory.with_ranges(formula, home, Placement::Cell)?;
                let text = with_ranges.as_ref().unwrap_or(formula).for_new_rows(self.data_top)?;
                Ok(ColumnFormula { text, is_array: formula.arrays != ArrayUse::None })
            });
            let total = totals.next().unwrap_or_default();
            columns.push(TableColumn {
                name: header.clone(),
                formula: formula.transpose()?,
                total,
                dxf: style.transpose()?,
            });
        }

        let shape = table::TableShape {
            area,
            has_header: plan.has_header(),
            has_filter: plan.has_buttons(),
            has_totals: plan.has_totals,
        };
        self.worksheet.tail.tables.push(ExcelTable::new(id, name, table, shape, columns)?);
        Ok(())
    }
}
