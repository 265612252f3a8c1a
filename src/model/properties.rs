//! What a workbook says about itself.

use std::collections::BTreeMap;

use derive_setters::Setters;
use serde::Deserialize;

use super::operand::Operand;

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
    /// Texts, numbers and booleans under names of your own.
    #[setters(skip)]
    pub(crate) custom: BTreeMap<String, Operand>,
}

impl Properties {
    /// Properties that say nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text, a number or a boolean under a name of your own.
    #[must_use]
    pub fn custom(mut self, name: impl Into<String>, value: impl Into<Operand>) -> Self {
        self.custom.insert(name.into(), value.into());
        self
    }
}
