//! Text that floats over the cells.

use derive_setters::Setters;
use serde::Deserialize;

use super::style::Styling;

/// A box with text, which floats over the cells.
#[derive(Debug, Clone, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a text box")]
#[setters(strip_option)]
pub struct TextBox {
    /// The text. A line break starts a paragraph.
    #[setters(skip)]
    pub(crate) text: String,
    /// The cell under the top left corner; by default right of the data.
    #[setters(into)]
    pub(crate) at: Option<String>,
    /// The width in pixels; 320 by default.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) width: Option<u32>,
    /// The height in pixels; by default what the text needs.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) height: Option<u32>,
    /// Its font, fill, border and alignment.
    #[setters(into)]
    pub(crate) style: Option<Styling>,
}

impl TextBox {
    /// A white box with a thin frame.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), at: None, width: None, height: None, style: None }
    }
}
