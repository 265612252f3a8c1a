//! Finds the column of a template that each of a block's columns goes to.

use super::columns::{BlockColumns, ColumnOrigin};
use crate::engine::rows::{Relocation, TargetColumn, TargetContent};
use crate::model::names::folded;

impl BlockColumns {
    /// Matches by name, or else by position. Short rows skip the columns that have a formula.
    pub(super) fn find_targets(&self, Relocation { columns, targets, headers, .. }: &mut Relocation) {
        match self.origin {
            ColumnOrigin::Unknown => {}
            ColumnOrigin::Arrays => {
                if targets.is_empty() {
                    let placed = || {
                        columns.iter().enumerate().filter(|(_, column)| column.has_position && !column.names.is_empty())
                    };
                    let is_short = self.list.len() < placed().count();
                    let is_free = |column: &TargetColumn| !is_short || matches!(column.content, TargetContent::Blank);
                    targets.extend(placed().filter(|(_, column)| is_free(column)).map(|(index, _)| Some(index)));
                }
                targets.resize(targets.len().max(self.list.len()), None);
            }
            ColumnOrigin::Listed | ColumnOrigin::Records => {
                for name in self.models().skip(targets.len()).map(|column| column.caption()) {
                    targets.push(named(columns, name).filter(|index| !targets.contains(&Some(*index))));
                    headers.get_or_insert_default().push(name.to_owned());
                }
            }
        }
        for (model, target) in self.models().zip(targets) {
            if let Some(target) = target.filter(|_| model.kind.is_some()) {
                columns[target].declared = None;
            }
        }
    }
}

/// The column that has exactly this label, or else any name that differs only in case and spacing.
fn named(columns: &[TargetColumn], name: &str) -> Option<usize> {
    let by_label = columns.iter().position(|column| column.names.first().is_some_and(|label| label == name));
    let by_name = |name: &str| {
        let name = loosely(name);
        columns.iter().position(|column| column.names.iter().any(|own| loosely(own) == name))
    };
    // A nested record's key, such as `Q1.Units`, names a label under another.
    by_label.or_else(|| by_name(name)).or_else(|| by_name(&name.replace('.', " ")))
}

fn loosely(name: &str) -> String {
    folded(&name.split_whitespace().collect::<Vec<_>>().join(" "))
}
