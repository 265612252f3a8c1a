//! The default font of a workbook.

use derive_setters::Setters;
use serde::Deserialize;

/// The font of all that names no other.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "an object with `name` and `size`")]
#[setters(strip_option, into)]
pub struct Font {
    /// Its name; Calibri by default.
    pub(crate) name: Option<String>,
    /// Its size in points, 1 to 409; 11 by default.
    pub(crate) size: Option<f64>,
}

impl Font {
    /// Calibri in 11 points.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn typeface(&self) -> &str {
        self.name.as_deref().unwrap_or("Calibri")
    }

    pub(crate) fn points(&self) -> f64 {
        self.size.unwrap_or(11.0)
    }

    /// The height in points of so many lines of this size, rounded up to whole pixels.
    pub(crate) fn line_height(size: f64, lines: f64) -> f64 {
        (lines * size * 15.0 / 11.0 / 0.75).ceil() * 0.75
    }
}
