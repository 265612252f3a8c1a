//! A small chart in a cell.

use serde::Deserialize;

use super::color::Color;

/// A small chart of each row's cells from one column to another.
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object with `from` and `to`")]
pub struct Sparkline {
    /// How it is drawn; by default as a line.
    #[serde(default, rename = "type")]
    pub(crate) kind: SparklineType,
    /// The first column.
    pub(crate) from: String,
    /// The last column.
    pub(crate) to: String,
    /// Its colour.
    pub(crate) color: Option<Color>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum SparklineType {
    #[default]
    Line,
    Column,
}

impl Sparkline {
    /// A line through the cells between these columns.
    pub fn line(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { kind: SparklineType::Line, from: from.into(), to: to.into(), color: None }
    }

    /// An upright bar for each cell between these columns.
    pub fn column(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { kind: SparklineType::Column, ..Self::line(from, to) }
    }

    /// Its colour.
    #[must_use]
    pub fn color(self, color: impl Into<Color>) -> Self {
        Self { color: Some(color.into()), ..self }
    }
}
