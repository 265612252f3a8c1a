//! Excel tables.

use derive_setters::Setters;
use serde::Deserialize;

use super::list::OneOrMany;

/// Makes a block an Excel table, which formulas can name and which grows as rows are typed under it.
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with `name` and `style`")]
#[setters(strip_option, into)]
pub struct Table {
    /// Its name in formulas; `Table1`, `Table2` and so on by default.
    pub(crate) name: Option<String>,
    /// `TableStyleLight1` to `21`, `TableStyleMedium1` to `28`, `TableStyleDark1` to `11` (`TableStyle` may be left
    /// out), or `none`; `TableStyleMedium2` by default.
    pub(crate) style: Option<String>,
    /// The columns that get a slicer beside it.
    #[setters(skip)]
    pub(crate) slicers: OneOrMany<String>,
}

impl Table {
    /// A table with the default name and style.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a slicer for this column beside it.
    #[must_use]
    pub fn slicer(mut self, column: impl Into<String>) -> Self {
        self.slicers.0.push(column.into());
        self
    }
}
