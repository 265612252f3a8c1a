//! How cells look.

mod border;
mod fill;
mod styling;
mod text;

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

pub use self::border::{Border, Diagonal, Line, LineStyle};
pub use self::fill::{Fill, Pattern};
pub(crate) use self::styling::Layers;
pub use self::styling::{StyleId, Styling};
pub use self::text::{Align, Direction, Rotation, Script, Underline, VerticalAlign};
use super::color::Color;
use super::{schema_any_of, whole_float};
use crate::model::any_of::AnyOf;

/// The look of a cell. What a style leaves unsaid comes from the layers under it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a style")]
#[setters(strip_option)]
pub struct Style {
    /// The font's name; Calibri by default.
    #[setters(into)]
    pub(crate) font: Option<String>,
    /// The font's size in points, 1 to 409; 11 by default.
    #[setters(skip)]
    pub(crate) size: Option<Points>,
    /// Bold text.
    pub(crate) bold: Option<bool>,
    /// Italic text.
    pub(crate) italic: Option<bool>,
    /// Struck-through text.
    pub(crate) strike: Option<bool>,
    /// Outlined letters, which few programs draw.
    pub(crate) outline: Option<bool>,
    /// Shadowed letters, which few programs draw.
    pub(crate) shadow: Option<bool>,
    /// `true` for a single underline, or another kind.
    #[setters(into)]
    pub(crate) underline: Option<Underline>,
    /// Raised or lowered text.
    pub(crate) script: Option<Script>,
    /// The text's colour.
    #[setters(into)]
    pub(crate) color: Option<Color>,
    /// The background: a colour or a pattern.
    #[setters(into)]
    pub(crate) fill: Option<Fill>,
    /// A line for all four sides, or lines side by side.
    #[setters(into)]
    pub(crate) border: Option<Border>,
    /// An Excel number format.
    #[setters(into)]
    pub(crate) format: Option<NumberFormat>,
    /// Horizontal alignment.
    pub(crate) align: Option<Align>,
    /// Vertical alignment.
    pub(crate) valign: Option<VerticalAlign>,
    /// Breaks long text into lines.
    pub(crate) wrap: Option<bool>,
    /// Shrinks long text to fit.
    pub(crate) shrink: Option<bool>,
    /// Steps of indentation, 0 to 250.
    #[serde(deserialize_with = "crate::model::whole")]
    pub(crate) indent: Option<u8>,
    /// Degrees from -90 to 90, or stacked letters.
    pub(crate) rotation: Option<Rotation>,
    /// The reading order; by default it follows the text.
    pub(crate) direction: Option<Direction>,
    /// `false` leaves the cell editable on a protected sheet.
    pub(crate) locked: Option<bool>,
    /// Hides the cell's formula on a protected sheet.
    pub(crate) hide_formula: Option<bool>,
    /// Shows a boolean as a checkbox. The type of that name sets it.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) checkbox: Option<bool>,
}

impl Style {
    /// A style that says nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The font's size in points, 1 to 409; 11 by default.
    #[must_use]
    pub fn size(mut self, points: f64) -> Self {
        self.size = Some(Points(points));
        self
    }

    /// What Excel lets a conditional format change.
    pub(crate) fn conditional_part(&self) -> Self {
        let Self { bold, italic, strike, underline, color, fill, border, format, .. } = self.clone();
        Self { bold, italic, strike, underline, color, fill, border, format, ..Self::default() }
    }

    /// This style over `under`, property by property and border side by border side.
    pub(crate) fn over(&self, under: &Self) -> Self {
        let border = match (&self.border, &under.border) {
            (Some(over), Some(under)) => Some(over.over(under)),
            (over, under) => over.clone().or_else(|| under.clone()),
        };
        macro_rules! layered {
            ($($key:ident)*) => { Self { border, $($key: self.$key.as_ref().or(under.$key.as_ref()).cloned()),* } };
        }
        layered!(font size bold italic strike outline shadow underline script color fill format
                 align valign wrap shrink indent rotation direction locked hide_formula checkbox)
    }
}

/// A font size, compared by its bits so that styles can be deduplicated.
#[derive(Debug, Clone, Copy, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(transparent)]
pub(crate) struct Points(pub f64);

impl PartialEq for Points {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Points {}

impl std::hash::Hash for Points {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// How a number is displayed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NumberFormat {
    /// A format code, such as `#,##0.00`.
    Code(String),
    /// One of Excel's built-in formats, 0 to 49. Some follow the reader's locale, such as 14, the short date.
    Builtin(u8),
}

impl From<&str> for NumberFormat {
    fn from(code: &str) -> Self {
        Self::Code(code.to_owned())
    }
}

impl From<String> for NumberFormat {
    fn from(code: String) -> Self {
        Self::Code(code)
    }
}

impl<'de> Deserialize<'de> for NumberFormat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a number format such as \"0.00\"";
        AnyOf::new(EXPECTED)
            .text(|code| Ok(code.into()))
            .integer(|id| whole_float(id as f64, EXPECTED).map(Self::Builtin))
            .number(|id| match id {
                // `0.00` is a format code without its quotes, not the number of the General format.
                0.0 => Err(serde::de::Error::invalid_type(serde::de::Unexpected::Float(id), &EXPECTED)),
                _ => whole_float(id, EXPECTED).map(Self::Builtin),
            })
            .read(deserializer)
    }
}

schema_any_of!(NumberFormat: String, u8);
