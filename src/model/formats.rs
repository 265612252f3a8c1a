//! A workbook's default number formats.

use derive_setters::Setters;
use serde::Deserialize;

use super::style::NumberFormat;

/// The number format of each type of value, for the cells that are given none.
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with a number format for each type")]
#[setters(strip_option, into)]
pub struct Formats {
    /// For numbers; by default they show as they are.
    pub(crate) number: Option<NumberFormat>,
    /// For days; by default `yyyy-mm-dd`.
    pub(crate) date: Option<NumberFormat>,
    /// For days with a time; by default `yyyy-mm-dd hh:mm:ss`.
    pub(crate) datetime: Option<NumberFormat>,
    /// For times of day; by default `hh:mm:ss`.
    pub(crate) time: Option<NumberFormat>,
    /// For lengths of time; by default `[h]:mm:ss`.
    pub(crate) duration: Option<NumberFormat>,
}

impl Formats {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }
}
