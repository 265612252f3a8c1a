//! The columns that a summary adds up or a chart plots, in which numerals count as numbers.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::column::Column;
use super::reference::Area;

/// What the summaries and the charts say of one sheet or table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct QuantityNames {
    names: HashSet<String>,
    /// The column and the first row of each range that is one column wide. One of a single cell has no row, and counts in any block.
    ranges: BTreeSet<(u16, Option<u32>)>,
}

impl QuantityNames {
    pub(crate) fn add(&mut self, name: &str) {
        match Area::parse(name).filter(|area| name.contains(':') && area.width() == 1) {
            Some(area) => self.ranges.insert((area.first.column, (area.height() > 1).then_some(area.first.row))),
            None => self.names.insert(name.to_owned()),
        };
    }

    pub(crate) fn of<'a>(names: impl Iterator<Item = &'a str>) -> Arc<Self> {
        let mut all = Self::default();
        for name in names {
            all.add(name);
        }
        all.into()
    }
}

/// Those of one block. The names are shared, since a sheet may have thousands of both blocks and charts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Quantities {
    owners: Vec<Arc<QuantityNames>>,
    /// A range stands for one of the block's columns only if it starts in these rows.
    pub top_rows: Range<u32>,
}

impl Quantities {
    pub(crate) fn new(owners: impl IntoIterator<Item = Arc<QuantityNames>>) -> Self {
        Self { owners: owners.into_iter().collect(), top_rows: 0..0 }
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.owners.iter().any(|owner| owner.names.contains(name))
    }

    /// Whether it is named, or has a total that adds it up.
    pub(crate) fn has(&self, column: &Column) -> bool {
        column.is_added_up() || self.has_name(column.field()) || self.has_name(column.caption())
    }

    /// Whether a range stands for this column of the sheet.
    pub(crate) fn covers(&self, column: u16) -> bool {
        let tops = (column, Some(self.top_rows.start))..(column, Some(self.top_rows.end));
        let is_in =
            |ranges: &BTreeSet<_>| ranges.contains(&(column, None)) || ranges.range(tops.clone()).next().is_some();
        self.owners.iter().any(|owner| is_in(&owner.ranges))
    }
}
