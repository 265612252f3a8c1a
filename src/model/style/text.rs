//! How text sits in its cell.

use serde::de::Unexpected;
use serde::{Deserialize, Deserializer, Serialize};

use crate::model::any_of::AnyOf;
use crate::model::{schema_any_of, whole_float};

/// Horizontal alignment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Align {
    /// Text left, numbers right.
    General,
    /// At the left edge.
    Left,
    /// In the middle.
    Center,
    /// At the right edge.
    Right,
    /// Repeated to fill the cell.
    Fill,
    /// Wrapped, flush with both edges.
    Justify,
    /// Centred across the empty cells to the right that are aligned the same way.
    CenterContinuous,
    /// Spread evenly, the last line too.
    Distributed,
}

/// Vertical alignment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum VerticalAlign {
    /// At the top.
    Top,
    /// In the middle.
    #[serde(alias = "middle")]
    Center,
    /// At the bottom, the default.
    Bottom,
    /// Lines flush with both edges.
    Justify,
    /// Lines spread evenly.
    Distributed,
}

/// Raised or lowered text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Script {
    /// Neither.
    Baseline,
    /// Raised.
    Super,
    /// Lowered.
    Sub,
}

/// The order in which text is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// Left to right.
    Ltr,
    /// Right to left.
    Rtl,
}

/// The line under text. `true` converts into a single one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Underline {
    /// No line.
    None,
    /// One line.
    Single,
    /// Two lines.
    Double,
    /// One line, lower and as wide as the cell.
    SingleAccounting,
    /// Two lines, lower and as wide as the cell.
    DoubleAccounting,
}

impl From<bool> for Underline {
    fn from(underlined: bool) -> Self {
        if underlined { Self::Single } else { Self::None }
    }
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(remote = "Underline", rename_all = "camelCase")]
enum UnderlineKind {
    None,
    Single,
    Double,
    SingleAccounting,
    DoubleAccounting,
}

impl<'de> Deserialize<'de> for Underline {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("true, false or a kind of underline")
            .boolean(|underlined| Ok(underlined.into()))
            .text(|word| UnderlineKind::deserialize(serde::de::value::StrDeserializer::new(word)))
            .read(deserializer)
    }
}

schema_any_of!(Underline: bool, UnderlineKind);

/// The angle of a cell's text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rotation {
    /// From -90 (downwards) to 90 (upwards).
    Degrees(i16),
    /// Upright letters, one under the other.
    Stacked,
}

impl<'de> Deserialize<'de> for Rotation {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "degrees from -90 to 90, or \"stacked\"";
        AnyOf::new(EXPECTED)
            .number(|degrees| whole_float(degrees, EXPECTED).map(Self::Degrees))
            .text(|word| match word {
                "stacked" => Ok(Self::Stacked),
                _ => Err(serde::de::Error::invalid_value(Unexpected::Str(word), &EXPECTED)),
            })
            .read(deserializer)
    }
}

schema_any_of!(Rotation: i16, String);
