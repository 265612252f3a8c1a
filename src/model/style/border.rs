//! Lines around and across a cell.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer, Serialize};

use crate::model::any_of::AnyOf;
use crate::model::color::Color;
use crate::model::{from_word, schema_any_of};

/// The lines of a cell. Each side is layered on its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Setters)]
#[setters(strip_option, into)]
pub struct Border {
    /// The line above.
    pub(crate) top: Option<Line>,
    /// The line below.
    pub(crate) bottom: Option<Line>,
    /// The line to the left.
    pub(crate) left: Option<Line>,
    /// The line to the right.
    pub(crate) right: Option<Line>,
    /// A line across the cell.
    pub(crate) diagonal: Option<Line>,
    /// Which way the diagonal runs; down by default.
    pub(crate) diagonal_way: Option<Diagonal>,
}

impl Border {
    /// A border without lines.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn over(&self, under: &Self) -> Self {
        let side = |over: &Option<Line>, under: &Option<Line>| over.as_ref().or(under.as_ref()).cloned();
        Self {
            top: side(&self.top, &under.top),
            bottom: side(&self.bottom, &under.bottom),
            left: side(&self.left, &under.left),
            right: side(&self.right, &under.right),
            diagonal: side(&self.diagonal, &under.diagonal),
            diagonal_way: self.diagonal_way.or(under.diagonal_way),
        }
    }
}

/// The same line on all four sides.
impl<L: Into<Line>> From<L> for Border {
    fn from(line: L) -> Self {
        let line = line.into();
        Self::new().top(line.clone()).bottom(line.clone()).left(line.clone()).right(line)
    }
}

/// Lines side by side. `style` and `color` are short for those of `all`.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct Sides {
    all: Option<Line>,
    top: Option<Line>,
    bottom: Option<Line>,
    left: Option<Line>,
    right: Option<Line>,
    diagonal: Option<Line>,
    diagonal_way: Option<Diagonal>,
    style: Option<LineStyle>,
    color: Option<Color>,
}

impl Sides {
    fn border<E: serde::de::Error>(self) -> Result<Border, E> {
        let Self { all, top, bottom, left, right, diagonal, diagonal_way, style, color } = self;
        let all = match (all, style, color) {
            (all, None, None) => all,
            (None, style, color) => Some(Line { style: style.unwrap_or(LineStyle::Thin), color }),
            _ => return Err(E::custom("a border takes either `all`, or `style` and `color`")),
        };
        let sides = Border { top, bottom, left, right, diagonal, diagonal_way };
        Ok(sides.over(&all.map(Border::from).unwrap_or_default()))
    }
}

impl<'de> Deserialize<'de> for Border {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a line such as \"thin\", or an object with sides")
            .text(|word| from_word::<LineStyle, _>(word).map(Self::from))
            .object(Sides::border)
            .read(deserializer)
    }
}

schema_any_of!(Border: LineStyle, Sides);

/// One line of a border.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Line {
    pub(crate) style: LineStyle,
    pub(crate) color: Option<Color>,
}

impl Line {
    /// A line in a colour. A [`LineStyle`] alone makes a black one.
    pub fn new(style: LineStyle, color: impl Into<Color>) -> Self {
        Self { style, color: Some(color.into()) }
    }
}

impl From<LineStyle> for Line {
    fn from(style: LineStyle) -> Self {
        Self { style, color: None }
    }
}

/// A line, thin and black unless it says otherwise.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct ColoredLine {
    style: Option<LineStyle>,
    color: Option<Color>,
}

impl<'de> Deserialize<'de> for Line {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a line such as \"thin\", or an object with `style` and `color`")
            .text(|word| from_word::<LineStyle, _>(word).map(Self::from))
            .object(|ColoredLine { style, color }| Ok(Self { style: style.unwrap_or(LineStyle::Thin), color }))
            .read(deserializer)
    }
}

schema_any_of!(Line: LineStyle, ColoredLine);

/// Excel's kinds of line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum LineStyle {
    /// No line, whatever the layers under it say.
    None,
    /// The usual line.
    Thin,
    /// A heavier line.
    Medium,
    /// The heaviest line.
    Thick,
    /// Two thin lines.
    Double,
    /// The finest line.
    Hair,
    /// Thin dots.
    Dotted,
    /// Thin dashes.
    Dashed,
    /// Thin dashes and dots.
    DashDot,
    /// Thin dashes and pairs of dots.
    DashDotDot,
    /// Heavier dashes.
    MediumDashed,
    /// Heavier dashes and dots.
    MediumDashDot,
    /// Heavier dashes and pairs of dots.
    MediumDashDotDot,
    /// Slanted dashes and dots.
    SlantDashDot,
}

/// Which way a diagonal runs, from left to right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Diagonal {
    /// From the top left corner.
    Down,
    /// From the bottom left corner.
    Up,
    /// A cross.
    Both,
}
