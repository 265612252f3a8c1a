//! Conditional formats.

use serde::{Deserialize, Deserializer};

use super::any_of::AnyOf;
use super::color::{Color, PaletteColor};
use super::operand::Operand;
use super::schema_any_of;
use super::style::Styling;

/// A look that depends on a cell's value: one test with a style, or a colour scale, a data bar or icons.
///
/// ```
/// use xlsxgen::{Conditional, Style};
///
/// let rules = [Conditional::when("< 0", Style::new().color("red")), Conditional::bar("#638EC6")];
/// ```
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a conditional format")]
pub struct Conditional {
    /// One of `=`, `<>`, `<`, `<=`, `>`, `>=`, then a number, an ISO date, a cell, `[@Name]`, a function's call, or
    /// text, which needs quotes except after `=` and `<>`: `">= 100"`. Empty cells match only `= ""`.
    pub(crate) when: Option<String>,
    /// The lowest and the highest value that match.
    pub(crate) between: Option<[Operand; 2]>,
    /// Text that the cell contains, in any case.
    pub(crate) contains: Option<String>,
    /// How many of the highest values match, 1 to 1,000.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) top: Option<u32>,
    /// How many of the lowest values match, 1 to 1,000.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) bottom: Option<u32>,
    /// `true` matches values that occur more than once, `false` those that occur once.
    pub(crate) duplicates: Option<bool>,
    /// A formula for the first cell, true where the style applies. `[@Name]` is this row's cell in that column.
    pub(crate) formula: Option<String>,
    /// Two or three colours, from the lowest value to the highest.
    pub(crate) scale: Option<Vec<ScaleColor>>,
    /// The colour of a bar whose length shows the value.
    pub(crate) bar: Option<Color>,
    /// One of Excel's icon sets, such as `3Arrows`, `3TrafficLights1` or `5Rating`.
    pub(crate) icons: Option<String>,
    /// The style of the cells that match.
    pub(crate) style: Option<Styling>,
}

impl Conditional {
    const NOTHING: Self = Self {
        when: None,
        between: None,
        contains: None,
        top: None,
        bottom: None,
        duplicates: None,
        formula: None,
        scale: None,
        bar: None,
        icons: None,
        style: None,
    };

    fn styled(style: impl Into<Styling>) -> Self {
        Self { style: Some(style.into()), ..Self::NOTHING }
    }

    /// Styles the cells that pass `test`: one of `=`, `<>`, `<`, `<=`, `>`, `>=`, then a number, text, an ISO date
    /// or a cell. Empty cells match only `= ""`.
    pub fn when(test: impl Into<String>, style: impl Into<Styling>) -> Self {
        Self { when: Some(test.into()), ..Self::styled(style) }
    }

    /// Styles the cells from `low` to `high`, both included.
    pub fn between(low: impl Into<Operand>, high: impl Into<Operand>, style: impl Into<Styling>) -> Self {
        Self { between: Some([low.into(), high.into()]), ..Self::styled(style) }
    }

    /// Styles the cells that contain `text`, in any case.
    pub fn contains(text: impl Into<String>, style: impl Into<Styling>) -> Self {
        Self { contains: Some(text.into()), ..Self::styled(style) }
    }

    /// Styles the `count` highest values.
    pub fn top(count: u32, style: impl Into<Styling>) -> Self {
        Self { top: Some(count), ..Self::styled(style) }
    }

    /// Styles the `count` lowest values.
    pub fn bottom(count: u32, style: impl Into<Styling>) -> Self {
        Self { bottom: Some(count), ..Self::styled(style) }
    }

    /// Styles the values that occur more than once.
    pub fn duplicates(style: impl Into<Styling>) -> Self {
        Self { duplicates: Some(true), ..Self::styled(style) }
    }

    /// Styles the values that occur once.
    pub fn unique(style: impl Into<Styling>) -> Self {
        Self { duplicates: Some(false), ..Self::styled(style) }
    }

    /// Styles the cells for which `formula`, written for the first of them, is true.
    pub fn formula(formula: impl Into<String>, style: impl Into<Styling>) -> Self {
        Self { formula: Some(formula.into()), ..Self::styled(style) }
    }

    /// Fills cells from a scale of two or three colours, lowest first.
    pub fn scale(colors: impl IntoIterator<Item = impl Into<ScaleColor>>) -> Self {
        Self { scale: Some(colors.into_iter().map(Into::into).collect()), ..Self::NOTHING }
    }

    /// Draws a bar whose length shows the value.
    pub fn bar(color: impl Into<Color>) -> Self {
        Self { bar: Some(color.into()), ..Self::NOTHING }
    }

    /// Shows an icon from one of Excel's sets, such as `3Arrows`, `3TrafficLights1` or `5Rating`.
    pub fn icons(set: impl Into<String>) -> Self {
        Self { icons: Some(set.into()), ..Self::NOTHING }
    }
}

/// One colour of a scale. A colour converts into one that stands at the lowest value, the median or the highest.
#[derive(Debug, Clone)]
pub struct ScaleColor {
    pub(crate) color: Color,
    pub(crate) at: Option<Operand>,
}

impl ScaleColor {
    /// A colour that stands at a number, or at a percentile such as `"90%"`.
    pub fn at(color: impl Into<Color>, at: impl Into<Operand>) -> Self {
        Self { color: color.into(), at: Some(at.into()) }
    }
}

impl<T: Into<Color>> From<T> for ScaleColor {
    fn from(color: T) -> Self {
        Self { color: color.into(), at: None }
    }
}

/// A colour of a scale, with the value at which it stands.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct ScaleKeys {
    /// The colour.
    color: Option<Color>,
    /// A number, or a percentile such as `"90%"`.
    at: Option<Operand>,
    #[serde(default, deserialize_with = "crate::model::whole")]
    #[cfg_attr(test, schemars(skip))]
    theme: Option<u8>,
    #[cfg_attr(test, schemars(skip))]
    tint: Option<f64>,
    #[serde(default, deserialize_with = "crate::model::whole")]
    #[cfg_attr(test, schemars(skip))]
    indexed: Option<u8>,
}

impl<'de> Deserialize<'de> for ScaleColor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a colour, or an object with `color` and `at`")
            .text(|color| Ok(color.into()))
            .object(|ScaleKeys { color, at, theme, tint, indexed }| match (color, theme, tint, indexed) {
                (Some(color), None, None, None) => Ok(Self { color, at }),
                (None, ..) if at.is_none() => PaletteColor { theme, tint, indexed }.color().map(Self::from),
                _ => Err(serde::de::Error::custom("write this as an object with `color` and `at`")),
            })
            .read(deserializer)
    }
}

schema_any_of!(ScaleColor: Color, ScaleKeys);
