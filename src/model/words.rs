//! The few words that a workbook gets without being given them.

use derive_setters::Setters;
use serde::Deserialize;

use super::block::TOTAL;

pub(crate) const BLANK: &str = "(blank)";
pub(crate) const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// Our own words, in another language.
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with words such as `total`")]
#[setters(strip_option, into)]
pub struct Words {
    /// For `Total`, also after the value in a row of subtotals.
    pub(crate) total: Option<String>,
    /// For `(blank)`: a group, a sheet or a file that has no value.
    pub(crate) blank: Option<String>,
    /// For `Count`, the header of a summary's count of rows.
    pub(crate) count: Option<String>,
    /// For the twelve months in the headers of a cross-tab.
    #[setters(skip)]
    pub(crate) months: Option<[String; 12]>,
}

impl Words {
    /// The English ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// For the twelve months in the headers of a cross-tab.
    #[must_use]
    pub fn months(self, months: [impl Into<String>; 12]) -> Self {
        Self { months: Some(months.map(Into::into)), ..self }
    }

    /// `label`, unless that is our own.
    pub(crate) fn for_total<'a>(&'a self, label: &'a str) -> &'a str {
        self.total.as_deref().filter(|_| label == TOTAL).unwrap_or(label)
    }

    pub(crate) fn for_subtotal(&self, value: &str) -> String {
        format!(
            "{} {}",
            if value.is_empty() { self.for_blank() } else { value },
            self.total.as_deref().unwrap_or("total")
        )
    }

    pub(crate) fn for_blank(&self) -> &str {
        self.blank.as_deref().unwrap_or(BLANK)
    }

    /// `month` counts from 1.
    pub(crate) fn for_month(&self, month: usize) -> &str {
        self.months.as_ref().map_or(MONTHS[month - 1], |months| &months[month - 1])
    }
}
