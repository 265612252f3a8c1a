//! Says what a block's filter is set to show, in the terms of Excel's list.

use super::look::Contents;
use super::plan::BlockPlan;
use crate::engine::sheet_parts::filter::FilterColumn;
use crate::error::{Result, Within};
use crate::layout::styles::StyleRegistry;
use crate::model::filter::day;
use crate::model::format_code;
use crate::model::operand::Operand;

impl BlockPlan {
    pub(super) fn filter_columns(&self, styles: &StyleRegistry) -> Result<Vec<FilterColumn>> {
        let mut all = Vec::new();
        for (name, values) in &self.block.filter.shown {
            let mut filtered = FilterColumn {
                index: self.columns.index_of(name).within(name).within("filter")?,
                ..Default::default()
            };
            let column = &self.columns.list[usize::from(filtered.index)];
            let (contents, format) =
                (column.contents(styles), styles.get(column.style).format.as_ref().map(format_code::stored));
            for text in values.iter().map(|value| value.as_ref().map_or(String::new(), Operand::text)) {
                match (contents, day(&text), text.parse()) {
                    (Some(Contents::Numbers(kind)), Some(day), _) if kind.is_date() => filtered.days.push(day),
                    (Some(Contents::Numbers(kind)), _, Ok(number)) => {
                        let code = format.clone().or(kind.format());
                        filtered.texts.push(code.map_or(text, |code| format_code::shown(number, &code)));
                    }
                    _ => filtered.texts.push(text),
                }
            }
            all.push(filtered);
        }
        all.sort_by_key(|column| column.index);
        all.dedup_by_key(|column| column.index);
        Ok(all)
    }
}
