//! Finds the column of a template that each of a block's columns goes to.

use super::columns::{BlockColumns, Origin};
use crate::engine::rows::{Relocation, TargetColumn, TargetContent};
use crate::model::names::folded;

impl BlockColumns {
    /// Matches by name, or else by position. Short rows skip the columns that have a formula.
    pub(super) fn find_targets(&self, Relocation { columns, targets, headers, .. }: &mut Relocation) {
        let named =
            || columns.iter().enumerate().filter_map(|(index, column)| Some((index, column.header.as_deref()?)));
        match self.origin {
            Origin::Unknown => {}
            Origin::Arrays => {
                if targets.is_empty() {
                    let is_short = self.list.len() < named().count();
                    let is_free = |column: &TargetColumn| !is_short || matches!(column.content, TargetContent::Blank);
                    targets
                        .extend(named().filter(|&(index, _)| is_free(&columns[index])).map(|(index, _)| Some(index)));
                }
                targets.resize(targets.len().max(self.list.len()), None);
            }
            Origin::Listed | Origin::Records => {
                let loose = |name: &str| folded(&name.split_whitespace().collect::<Vec<_>>().join(" "));
                for name in self.models().skip(targets.len()).map(|column| column.caption()) {
                    let found = named()
                        .find(|(_, header)| *header == name)
                        .or_else(|| named().find(|(_, header)| loose(header) == loose(name)));
                    targets.push(found.map(|(index, _)| index).filter(|index| !targets.contains(&Some(*index))));
                    headers.get_or_insert_default().push(name.to_owned());
                }
            }
        }
    }
}
