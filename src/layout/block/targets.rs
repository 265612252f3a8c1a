//! Finds the column of a template that each of a block's columns goes to.

use super::columns::{BlockColumns, ColumnOrigin};
use crate::engine::rows::{Relocation, TargetColumn, TargetContent};
use crate::error::{Error, Result};
use crate::model::limits::ROWS;
use crate::model::names::folded;
use crate::model::reference::Place;

/// Where the cells of a sheet are going to be in a template, for what names a place: formulas, links and notes.
pub(in crate::layout) struct TemplatePlaces {
    top: u32,
    /// For each of our columns.
    columns: Vec<Option<u16>>,
    /// What a formula may call the template's columns.
    names: Vec<(String, u16)>,
}

impl TemplatePlaces {
    pub(super) fn new(Relocation { top, columns, targets, headers, .. }: &Relocation) -> Self {
        let own: Vec<_> = targets.iter().map(|target| target.map(|target| columns[target].column)).collect();
        let labels = columns.iter().flat_map(|target| target.names.iter().map(|name| (name.clone(), target.column)));
        let fields = headers.iter().flatten().zip(&own).filter_map(|(name, column)| Some((name.clone(), (*column)?)));
        Self { top: *top, names: labels.chain(fields).collect(), columns: own }
    }

    /// `None` for a cell of a field that goes nowhere.
    pub(in crate::layout) fn place(&self, place: Place) -> Option<Place> {
        let column = (*self.columns.get(usize::from(place.column))?)?;
        Some(Place::new(place.row + self.top, column)).filter(|place| place.row < ROWS)
    }

    pub(super) fn column(&self, name: &str) -> Result<u16> {
        let found = self.names.iter().find(|(own, _)| loosely(own) == loosely(name)).map(|&(_, column)| column);
        found.ok_or_else(|| {
            Error::unknown("column of the template", name, self.names.iter().map(|(own, _)| own.as_str()))
        })
    }
}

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
                let bound = |name: &str| columns.iter().position(|column| column.bound.as_deref() == Some(name));
                let taken: Vec<usize> = self.models().filter_map(|column| bound(column.caption())).collect();
                for name in self.models().skip(targets.len()).map(|column| column.caption()) {
                    let target = bound(name).or_else(|| named(columns, name).filter(|index| !taken.contains(index)));
                    targets.push(target.filter(|index| !targets.contains(&Some(*index))));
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
