//! Sheet protection.

use serde::Deserialize;

/// Keeps readers from changing a sheet's locked cells. It guards against slips: nothing is encrypted.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with `password` and `allow`")]
pub struct Protection {
    /// What Excel asks for before it lifts the protection.
    pub(crate) password: Option<String>,
    /// What readers may still do, besides selecting cells and editing unlocked ones.
    pub(crate) allow: Vec<Permission>,
}

impl Protection {
    /// Protection without a password, under which readers may select cells and edit unlocked ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// What Excel asks for before it lifts the protection.
    #[must_use]
    pub fn password(self, password: impl Into<String>) -> Self {
        Self { password: Some(password.into()), ..self }
    }

    /// Adds to what readers may do.
    #[must_use]
    pub fn allow(mut self, permissions: impl IntoIterator<Item = Permission>) -> Self {
        self.allow.extend(permissions);
        self
    }
}

/// Something that readers may do on a protected sheet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Permission {
    /// Sort unlocked cells.
    Sort,
    /// Use an autofilter.
    Filter,
    /// Change the look of cells.
    FormatCells,
    /// Resize and hide columns.
    FormatColumns,
    /// Resize and hide rows.
    FormatRows,
    /// Insert columns.
    InsertColumns,
    /// Insert rows.
    InsertRows,
    /// Insert links.
    InsertLinks,
    /// Delete columns of unlocked cells.
    DeleteColumns,
    /// Delete rows of unlocked cells.
    DeleteRows,
    /// Use pivot tables.
    PivotTables,
    /// Edit charts, images and notes.
    Objects,
    /// Edit scenarios.
    Scenarios,
}
