//! What a workbook says about itself.

use derive_setters::Setters;
use serde::Deserialize;

/// The document properties of a workbook.
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "document properties")]
#[setters(strip_option, into)]
pub struct Properties {
    /// The document's title.
    pub(crate) title: Option<String>,
    /// What it is about.
    pub(crate) subject: Option<String>,
    /// Who made it.
    pub(crate) author: Option<String>,
    /// The author's organisation.
    pub(crate) company: Option<String>,
    /// Words to find it by.
    pub(crate) keywords: Option<String>,
    /// A longer description.
    pub(crate) comments: Option<String>,
    /// When it was made, in ISO 8601. By default no time is stored, so the same input gives the same file.
    pub(crate) created: Option<String>,
}

impl Properties {
    /// Properties that say nothing.
    pub fn new() -> Self {
        Self::default()
    }
}
