//! Puts a block's listed columns among those of its data, once those are known.

use super::BlockWriter;
use super::columns::{BlockColumns, ColumnOrigin};
use super::section::Section;
use crate::batch::Batch;
use crate::error::Result;
use crate::formula::own_columns;
use crate::layout::state::CellWriter;
use crate::model::column::{Column, ListedColumn};

impl BlockWriter {
    /// `batch` is the first, if there is any.
    pub(super) fn merge_columns(&mut self, batch: Option<&Batch>, writer: &mut CellWriter) -> Result<()> {
        let Some(listed) = self.unmerged.take() else { return Ok(()) };
        let mut keys = batch.map_or(Vec::new(), |batch| batch.keys.clone());
        let is_keyed = !keys.is_empty() || batch.is_none_or(|batch| batch.rows.is_empty());
        if keys.is_empty() && is_keyed {
            // Without any data, the columns are those that formulas expect.
            for name in listed.iter().flat_map(|column| &column.0.formula).flat_map(|text| own_columns(text)) {
                let is_new = !keys.contains(&name) && !listed.iter().any(|column| column.0.is_named(&name));
                keys.extend(is_new.then_some(name));
            }
        }
        let mut listed: Vec<_> = listed.into_iter().map(Some).collect();
        let mut merged = Vec::new();
        for key in keys {
            let index = listed.iter().position(|column| column.as_ref().is_some_and(|column| column.0.field() == key));
            let mut column =
                index.and_then(|index| listed[index].take()).unwrap_or_else(|| ListedColumn(Column::new(&key)));
            column.0.kind =
                column.0.kind.or(self.plan.block.types.iter().rfind(|(name, _)| *name == key).map(|&(_, kind)| kind));
            merged.push((index, column));
        }
        merged.extend(listed.into_iter().enumerate().filter_map(|(index, column)| Some((Some(index), column?))));
        let (listed_at, columns) = merged.into_iter().unzip();
        let plan = &mut self.plan;
        plan.block.columns = Some(columns);
        let (first, base) = (plan.columns.first, self.section.worksheet.style);
        plan.columns = BlockColumns::new(&mut plan.block, first, base, &plan.origin, listed_at, &mut writer.checker())?;
        plan.columns.origin = if is_keyed { ColumnOrigin::Records } else { ColumnOrigin::Listed };
        plan.take_in_columns(writer);
        plan.check_subtotals()?;
        self.section.totals = Section::no_totals(plan);
        Ok(())
    }
}
