//! The background of a cell.

use serde::{Deserialize, Deserializer, Serialize};

use crate::model::any_of::AnyOf;
use crate::model::color::{Color, PaletteColor};
use crate::model::schema_any_of;

/// A cell's background. A colour converts into a solid one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Fill {
    pub(crate) pattern: Pattern,
    pub(crate) color: Option<Color>,
    pub(crate) background: Option<Color>,
}

impl Fill {
    /// A pattern, black on white unless colours are given.
    pub fn new(pattern: Pattern) -> Self {
        Self { pattern, color: None, background: None }
    }

    /// The colour of a solid fill, or of a pattern's lines.
    #[must_use]
    pub fn color(self, color: impl Into<Color>) -> Self {
        Self { color: Some(color.into()), ..self }
    }

    /// The colour behind a pattern.
    #[must_use]
    pub fn background(self, color: impl Into<Color>) -> Self {
        Self { background: Some(color.into()), ..self }
    }
}

impl<C: Into<Color>> From<C> for Fill {
    fn from(color: C) -> Self {
        Self::new(Pattern::Solid).color(color)
    }
}

/// A pattern with its colours, or the keys of a colour for a solid fill.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct PatternFill {
    pattern: Option<Pattern>,
    color: Option<Color>,
    background: Option<Color>,
    #[serde(default, deserialize_with = "crate::model::whole")]
    theme: Option<u8>,
    tint: Option<f64>,
    #[serde(default, deserialize_with = "crate::model::whole")]
    indexed: Option<u8>,
}

impl PatternFill {
    fn fill<E: serde::de::Error>(self) -> Result<Fill, E> {
        let Self { pattern, color, background, theme, tint, indexed } = self;
        let is_color = theme.is_some() || tint.is_some() || indexed.is_some();
        let color = match color {
            Some(_) if is_color => return Err(E::custom("a fill takes either `color` or the keys of a colour")),
            None if is_color => Some(PaletteColor { theme, tint, indexed }.color()?),
            color => color,
        };
        match pattern.unwrap_or(Pattern::Solid) {
            Pattern::Solid if color.is_none() => Err(E::custom("a solid fill needs a `color`")),
            pattern => Ok(Fill { pattern, color, background }),
        }
    }
}

impl<'de> Deserialize<'de> for Fill {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a colour, or an object with `pattern`")
            .text(|text| Ok(if text == "none" { Self::new(Pattern::None) } else { text.into() }))
            .object(PatternFill::fill)
            .read(deserializer)
    }
}

schema_any_of!(Fill: String, PatternFill);

/// Excel's fill patterns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Pattern {
    /// No fill, whatever the layers under it say.
    None,
    /// One colour.
    Solid,
    /// Dots that cover 6.25%.
    Gray0625,
    /// Dots that cover 12.5%.
    Gray125,
    /// Dots that cover 25%.
    LightGray,
    /// Dots that cover 50%.
    MediumGray,
    /// Dots that cover 75%.
    DarkGray,
    /// Thin horizontal stripes.
    LightHorizontal,
    /// Thin vertical stripes.
    LightVertical,
    /// Thin falling stripes.
    LightDown,
    /// Thin rising stripes.
    LightUp,
    /// Thin crossing lines.
    LightGrid,
    /// Thin crossing diagonals.
    LightTrellis,
    /// Thick horizontal stripes.
    DarkHorizontal,
    /// Thick vertical stripes.
    DarkVertical,
    /// Thick falling stripes.
    DarkDown,
    /// Thick rising stripes.
    DarkUp,
    /// Thick crossing lines.
    DarkGrid,
    /// Thick crossing diagonals.
    DarkTrellis,
}
