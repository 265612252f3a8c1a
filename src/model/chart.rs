//! Charts.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::axis::{Axis, Labels};
use super::color::Color;
use super::list::OneOrMany;
use super::{from_word, schema_any_of};
use crate::model::any_of::AnyOf;

/// A chart of columns, given by name, or of ranges such as `Data!B2:B9`.
///
/// ```
/// use xlsxgen::{Chart, ChartType, Series};
///
/// let chart = Chart::new(ChartType::Column)
///     .x("Region")
///     .y("Revenue")
///     .y(Series::new("Margin").kind(ChartType::Line).secondary(true))
///     .title("Fourth quarter");
/// ```
#[derive(Debug, Clone, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a chart")]
#[setters(strip_option)]
pub struct Chart {
    /// How the series are drawn.
    #[serde(rename = "type")]
    #[setters(skip)]
    pub(crate) kind: ChartType,
    /// The column or range of the categories, or of a scatter or bubble chart's x values; 1, 2, 3 by default. A list of
    /// neighbouring columns, or a wider range, gives an axis of several levels.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) x: OneOrMany<String>,
    /// The categories of a waterfall that stand on the axis. One without a value has the sum so far.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) totals: OneOrMany<String>,
    /// The series: one, or a list; by default each column of numbers in the block.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) y: SeriesList,
    /// The cell under the top left corner; by default right of the data.
    #[setters(into)]
    pub(crate) at: Option<String>,
    /// The title; by default a single series' name. An empty one leaves it out.
    #[setters(into)]
    pub(crate) title: Option<String>,
    /// The title of the axis that shows `x`.
    #[setters(into)]
    pub(crate) x_title: Option<String>,
    /// The title of the axis that shows `y`.
    #[setters(into)]
    pub(crate) y_title: Option<String>,
    /// The title of the secondary axis.
    #[setters(into)]
    pub(crate) y2_title: Option<String>,
    /// Stacks the series of the chart's own type: `true`, or as shares of 100%.
    #[setters(into)]
    pub(crate) stacked: Option<Stacking>,
    /// Whether there is a legend, or where; by default there is one for several series or slices.
    #[setters(into)]
    pub(crate) legend: Option<Legend>,
    /// Shows each point's value, or each slice's share.
    #[setters(into)]
    pub(crate) labels: Option<Labels>,
    /// The axis that shows `x`.
    pub(crate) x_axis: Option<Axis>,
    /// The axis that shows `y`.
    #[setters(skip)]
    pub(crate) y_axis: Option<Axis>,
    /// The secondary axis.
    pub(crate) y2_axis: Option<Axis>,
    /// Joins the points of a scatter chart.
    #[serde(default)]
    pub(crate) lines: bool,
    /// The width in pixels; 640 by default.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) width: Option<u32>,
    /// The height in pixels; 360 by default.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) height: Option<u32>,
}

impl Chart {
    /// A chart that has no series yet.
    pub fn new(kind: ChartType) -> Self {
        Self {
            kind,
            x: OneOrMany::default(),
            totals: OneOrMany::default(),
            y: SeriesList(Vec::new()),
            at: None,
            title: None,
            x_title: None,
            y_title: None,
            y2_title: None,

            stacked: None,
            legend: None,
            labels: None,
            x_axis: None,
            y_axis: None,
            y2_axis: None,
            lines: false,
            width: None,
            height: None,
        }
    }

    /// The column or range of the categories, or of a scatter or bubble chart's x values; 1, 2, 3 by default.
    #[must_use]
    pub fn x(self, source: impl Into<String>) -> Self {
        self.x_levels([source])
    }

    /// Neighbouring columns, from the outside in, for an axis of several levels.
    #[must_use]
    pub fn x_levels(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { x: OneOrMany(columns.into_iter().map(Into::into).collect()), ..self }
    }

    /// The categories of a waterfall that stand on the axis. One without a value has the sum so far.
    #[must_use]
    pub fn totals(self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { totals: OneOrMany(labels.into_iter().map(Into::into).collect()), ..self }
    }

    /// The innermost level of `x`.
    pub(crate) fn categories(&self) -> Option<&str> {
        self.x.0.last().map(String::as_str)
    }

    /// Adds a series: a column's name, a range, or a [`Series`].
    #[must_use]
    pub fn y(mut self, series: impl Into<Series>) -> Self {
        self.y.0.push(series.into());
        self
    }

    /// The axis that shows `y`. It keeps any bound that was given before and that `axis` does not have.
    #[must_use]
    pub fn y_axis(mut self, axis: Axis) -> Self {
        let before = self.y_axis.take().unwrap_or_default();
        Self { y_axis: Some(Axis { min: axis.min.or(before.min), max: axis.max.or(before.max), ..axis }), ..self }
    }

    /// Short for the `min` of the axis that shows `y`, where that has none.
    #[must_use]
    pub fn y_min(mut self, min: f64) -> Self {
        self.y_axis.get_or_insert_default().min.get_or_insert(min.into());
        self
    }

    /// Short for the `max` of the axis that shows `y`, where that has none.
    #[must_use]
    pub fn y_max(mut self, max: f64) -> Self {
        self.y_axis.get_or_insert_default().max.get_or_insert(max.into());
        self
    }
}

/// How a chart or a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChartType {
    /// Upright bars.
    Column,
    /// Bars that lie flat.
    Bar,
    /// A line through the values.
    Line,
    /// A line, filled down to the axis.
    Area,
    /// Slices of a circle, for one series.
    Pie,
    /// Slices of a ring, with a ring for each series.
    Doughnut,
    /// A dot for each x and y.
    Scatter,
    /// A circle for each x, y and size.
    Bubble,
    /// A line around a spoke for each category.
    Radar,
    /// Steps that rise and fall, each from where the one before ends.
    Waterfall,
}

/// One set of values in a chart. A column's name or a range converts into one.
#[derive(Debug, Clone)]
pub struct Series(pub(crate) SeriesKeys);

/// A series with its options.
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct SeriesKeys {
    /// A column's name, or a range.
    pub values: String,
    /// Its name in the legend; by default the column's header.
    pub name: Option<String>,
    /// Its colour, or `none`; by default the palette's next.
    pub color: Option<Color>,
    /// A type other than the chart's: column, line and area combine.
    #[serde(rename = "type")]
    pub kind: Option<ChartType>,
    /// Measures it on a second axis.
    #[serde(default)]
    pub secondary: bool,
    /// The column or range of a bubble chart's sizes.
    pub sizes: Option<String>,
    /// Its data labels; by default the chart's.
    pub labels: Option<Labels>,
    /// A colour for each bar, point or slice in turn; in a waterfall, for totals, rises and falls.
    #[serde(default)]
    pub colors: Vec<Color>,
    /// Adds a trend line.
    pub trend: Option<Trend>,
    /// The range whose cells its labels show, in place of its values.
    #[serde(skip)]
    pub captions: Option<String>,
}

/// A line that is fitted to a series.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trend {
    /// A straight one.
    Linear,
}

impl Series {
    /// The values of a column, given by name, or of a range.
    pub fn new(values: impl Into<String>) -> Self {
        let (name, color, kind, secondary, sizes, labels, colors, trend) = Default::default();
        Self(SeriesKeys {
            values: values.into(),
            name,
            color,
            kind,
            secondary,
            sizes,
            labels,
            colors,
            trend,
            captions: None,
        })
    }

    /// Its data labels; by default the chart's.
    #[must_use]
    pub fn labels(self, labels: impl Into<Labels>) -> Self {
        Self(SeriesKeys { labels: Some(labels.into()), ..self.0 })
    }

    /// A colour for each bar, point or slice in turn.
    #[must_use]
    pub fn colors(self, colors: impl IntoIterator<Item = impl Into<Color>>) -> Self {
        Self(SeriesKeys { colors: colors.into_iter().map(Into::into).collect(), ..self.0 })
    }

    /// Adds a trend line.
    #[must_use]
    pub fn trend(self, trend: Trend) -> Self {
        Self(SeriesKeys { trend: Some(trend), ..self.0 })
    }

    /// Its name in the legend; by default the column's header.
    #[must_use]
    pub fn name(self, name: impl Into<String>) -> Self {
        Self(SeriesKeys { name: Some(name.into()), ..self.0 })
    }

    /// Its colour; by default the palette's next.
    #[must_use]
    pub fn color(self, color: impl Into<Color>) -> Self {
        Self(SeriesKeys { color: Some(color.into()), ..self.0 })
    }

    /// A type other than the chart's: column, line and area combine.
    #[must_use]
    pub fn kind(self, kind: ChartType) -> Self {
        Self(SeriesKeys { kind: Some(kind), ..self.0 })
    }

    /// Measures it on a second axis.
    #[must_use]
    pub fn secondary(self, secondary: bool) -> Self {
        Self(SeriesKeys { secondary, ..self.0 })
    }

    /// The column or range of a bubble chart's sizes.
    #[must_use]
    pub fn sizes(self, sizes: impl Into<String>) -> Self {
        Self(SeriesKeys { sizes: Some(sizes.into()), ..self.0 })
    }
}

impl<T: Into<String>> From<T> for Series {
    fn from(values: T) -> Self {
        Self::new(values)
    }
}

impl<'de> Deserialize<'de> for Series {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a column's name, a range, or an object with `values`")
            .text(|values| Ok(values.into()))
            .object(|keys| Ok(Self(keys)))
            .read(deserializer)
    }
}

schema_any_of!(Series: String, SeriesKeys);

#[derive(Debug, Clone, Default)]
pub(crate) struct SeriesList(pub Vec<Series>);

impl<'de> Deserialize<'de> for SeriesList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a series, or a list of series")
            .text(|values| Ok(vec![values.into()]))
            .object(|keys| Ok(vec![Series(keys)]))
            .list(Ok)
            .read(deserializer)
            .map(Self)
    }
}

schema_any_of!(SeriesList: Series, Vec<Series>);

/// Whether a chart's series lie on top of one another. A boolean converts into one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stacking {
    /// Each series starts at the axis.
    None,
    /// Each series starts where the one before ends.
    Values,
    /// Stacked, as shares of 100%.
    Percent,
}

impl From<bool> for Stacking {
    fn from(stacked: bool) -> Self {
        if stacked { Self::Values } else { Self::None }
    }
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum StackingWord {
    Percent,
}

impl<'de> Deserialize<'de> for Stacking {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean or \"percent\"")
            .boolean(|stacked| Ok(stacked.into()))
            .text(|word| from_word(word).map(|StackingWord::Percent| Self::Percent))
            .read(deserializer)
    }
}

schema_any_of!(Stacking: bool, StackingWord);

/// Where a chart's legend is. `true` converts into [`Legend::Bottom`], and `false` into [`Legend::None`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Legend {
    /// There is none.
    None,
    /// Above the plot.
    Top,
    /// Below the plot.
    Bottom,
    /// Left of the plot.
    Left,
    /// Right of the plot.
    Right,
}

impl From<bool> for Legend {
    fn from(shown: bool) -> Self {
        if shown { Self::Bottom } else { Self::None }
    }
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum LegendWord {
    None,
    Top,
    Bottom,
    Left,
    Right,
}

impl<'de> Deserialize<'de> for Legend {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean or a side, such as \"right\"")
            .boolean(|shown| Ok(shown.into()))
            .text(|word| {
                from_word(word).map(|word| match word {
                    LegendWord::None => Self::None,
                    LegendWord::Top => Self::Top,
                    LegendWord::Bottom => Self::Bottom,
                    LegendWord::Left => Self::Left,
                    LegendWord::Right => Self::Right,
                })
            })
            .read(deserializer)
    }
}

schema_any_of!(Legend: bool, LegendWord);
