//! Where the rows of finished blocks lie, for summaries to read.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::engine::SheetId;
use crate::error::{Error, Result};
use crate::model::column::{ColumnNames, find_column};
use crate::model::currency::Currencies;
use crate::model::kind::NumberKind;
use crate::model::names::folded;
use crate::model::style::NumberFormat;

/// The part of a block that lies on one sheet.
pub(crate) struct SummarySource {
    /// Of its sheet before any split, and of its table.
    pub names: Vec<String>,
    /// The path of the block's keys.
    pub block: String,
    pub sheet: SheetId,
    pub rows: Range<u32>,
    /// The rows among those that are no data, from top to bottom.
    pub subtotals: Arc<[u32]>,
    pub is_held: bool,
    /// The sheet column of the first of `columns`.
    pub first_column: u16,
    pub columns: Vec<SourceColumn>,
}

#[derive(Clone)]
pub(crate) struct SourceColumn {
    /// Its key and its header.
    pub names: [String; 2],
    pub format: Option<NumberFormat>,
    pub kind: NumberKind,
    /// Whether most of its first values are numbers or dates, as far as it is laid out.
    pub has_numbers: bool,
    pub currencies: Currencies,
    /// Its labels, if it is an ordered category.
    pub order: Arc<[String]>,
}

/// In the order in which they were finished.
#[derive(Default)]
pub(crate) struct SummarySources {
    list: Vec<SummarySource>,
    /// Indexes of the list, by folded name and by sheet.
    by_name: HashMap<String, Vec<usize>>,
    by_sheet: BTreeMap<usize, Vec<usize>>,
}

impl SummarySources {
    pub(crate) fn push(&mut self, source: SummarySource) {
        let index = self.list.len();
        // A table may have its sheet's name.
        for name in BTreeSet::from_iter(source.names.iter().map(|name| folded(name))) {
            self.by_name.entry(name).or_default().push(index);
        }
        self.by_sheet.entry(source.sheet.0).or_default().push(index);
        self.list.push(source);
    }

    pub(crate) fn named(&self, name: &str) -> impl Iterator<Item = &SummarySource> + use<'_> {
        self.by_name.get(&folded(name)).into_iter().flatten().map(|&index| &self.list[index])
    }

    pub(crate) fn on_sheet(&self, sheet: SheetId) -> impl DoubleEndedIterator<Item = &SummarySource> {
        self.by_sheet.get(&sheet.0).into_iter().flatten().map(|&index| &self.list[index])
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().flat_map(|source| &source.names).map(String::as_str)
    }
}

impl SourceColumn {
    /// The index of the column with this key, or failing that this header.
    pub(crate) fn find(columns: &[Self], name: &str) -> Result<usize> {
        let names = columns.iter().map(|Self { names: [key, header], .. }| ColumnNames { key, header, groups: &[] });
        let headers = columns.iter().map(|column| column.names[1].as_str());
        find_column(name, names, &[])?.ok_or_else(|| Error::unknown("column", name, headers))
    }
}
