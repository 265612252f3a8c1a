//! What makes a summary a pivot table.

use derive_setters::Setters;
use serde::Deserialize;

use super::list::OneOrMany;

/// Makes a [`Summary`](crate::Summary) a pivot table, which readers can rearrange. Its cells are drawn already.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with keys such as `layout` and `slicers`")]
#[setters(strip_option, into)]
pub struct Pivot {
    /// How its `by` columns stand.
    pub(crate) layout: PivotLayout,
    /// `Light1` to `28`, `Medium1` to `28`, `Dark1` to `28`, or `none`; `Light16` by default.
    pub(crate) style: Option<String>,
    /// The columns that get a filter above it.
    #[setters(skip)]
    pub(crate) filters: OneOrMany<String>,
    /// The columns that get a slicer beside it.
    #[setters(skip)]
    pub(crate) slicers: OneOrMany<String>,
}

/// How the `by` columns of a pivot table stand.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PivotLayout {
    /// Each has a column.
    #[default]
    Tabular,
    /// They share one, and are indented.
    Compact,
}

impl Pivot {
    /// A tabular one in the default style.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a filter for this column above it.
    #[must_use]
    pub fn filter(mut self, column: impl Into<String>) -> Self {
        self.filters.0.push(column.into());
        self
    }

    /// Adds a slicer for this column beside it.
    #[must_use]
    pub fn slicer(mut self, column: impl Into<String>) -> Self {
        self.slicers.0.push(column.into());
        self
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        self.filters.0.iter().chain(&self.slicers.0)
    }
}
