//! Where the rows of finished blocks lie, for summaries to read.

use std::ops::Range;
use std::sync::Arc;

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

impl SummarySource {
    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.names.iter().any(|own| folded(own) == folded(name))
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
