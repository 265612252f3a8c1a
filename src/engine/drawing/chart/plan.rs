//! Checks a chart, finds its data, and fills in its defaults.

use super::data::ChartData;
use super::scale::TimeScale;
use super::style::ChartColor;
use crate::engine::drawing::check_size;
use crate::error::{Error, Result, Within};
use crate::model::axis::{Axis, LabelKeys, LabelPosition};
use crate::model::chart::ChartType::{self, Area, Bar, Bubble, Column, Doughnut, Line, Pie, Radar, Scatter};
use crate::model::chart::{Chart, Legend, SeriesKeys, Stacking};
use crate::model::date::Temporal;
use crate::model::format_code;
use crate::model::limits::{self, check_length, check_range};
use crate::model::operand::{Literal, Operand};
use crate::model::style::NumberFormat;

pub(super) struct ChartPlan<'a> {
    pub chart: &'a Chart,
    pub x: Option<ChartData>,
    pub time: Option<TimeScale>,
    /// The x axis, the y axis and the second y axis.
    pub axes: [AxisPlan; 3],
    /// At least one, and at least one on the first axis.
    pub series: Vec<SeriesPlan>,
}

pub(super) struct SeriesPlan {
    pub index: usize,
    pub kind: ChartType,
    pub is_secondary: bool,
    pub color: ChartColor,
    pub values: ChartData,
    pub sizes: Option<ChartData>,
    pub captions: Option<ChartData>,
    pub labels: Option<LabelKeys>,
    pub colors: Vec<ChartColor>,
    pub has_trend: bool,
    /// Whether a scatter series' points are joined, and whether they are marked.
    pub is_joined: bool,
    pub is_dotted: bool,
}

#[derive(Default)]
pub(super) struct AxisPlan {
    pub format: Option<String>,
    pub bounds: [Option<f64>; 2],
    pub unit: Option<f64>,
    pub is_log: bool,
    pub has_grid: Option<bool>,
}

impl AxisPlan {
    fn new(axis: Option<&Axis>) -> Result<Self> {
        let Some(axis) = axis else { return Ok(Self::default()) };
        let number = |Operand(bound): &Operand| {
            let number = match bound {
                Literal::Number(number) => Some(*number).filter(|number| number.is_finite()),
                Literal::Text(text) => Temporal::parse_date(text).and_then(|date| date.value()?.as_number("")),
                Literal::Bool(_) => None,
            };
            number.ok_or_else(|| Error::invalid("an axis ends at a number or an ISO date"))
        };
        let min = axis.min.as_ref().map(number).transpose().within("min")?;
        let max = axis.max.as_ref().map(number).transpose().within("max")?;
        let (key, reason) = match () {
            _ if min.zip(max).is_some_and(|(min, max)| min >= max) => ("min", "`min` must be below `max`"),
            _ if axis.log && [min, max].into_iter().flatten().any(|bound| bound <= 0.0) => {
                ("log", "a logarithmic axis ends above 0")
            }
            _ if axis.unit.is_some_and(|unit| !unit.is_normal() || unit < 0.0) => ("unit", "a unit is above 0"),
            _ => {
                let format = stored_format(axis.format.as_ref())?;
                return Ok(Self {
                    format,
                    bounds: [min, max],
                    unit: axis.unit,
                    is_log: axis.log,
                    has_grid: axis.gridlines,
                });
            }
        };
        Err(Error::invalid(reason).within(key))
    }
}

pub(super) fn stored_format(format: Option<&NumberFormat>) -> Result<Option<String>> {
    format
        .map(|format| format_code::check(format).map(|()| format_code::stored(format).into()))
        .transpose()
        .within("format")
}

/// Excel's word for a label's position. It offers a repair for one that the type of chart does not have.
pub(super) fn label_position(position: LabelPosition, kind: ChartType, is_stacked: bool) -> Option<&'static str> {
    Some(match (position, kind) {
        (_, Area | Doughnut | Radar) => return None,
        (LabelPosition::Center, _) => "ctr",
        (LabelPosition::Outside | LabelPosition::Above, Column | Bar | Pie) if !is_stacked => "outEnd",
        (LabelPosition::Inside, Column | Bar | Pie) => "inEnd",
        (LabelPosition::Base, Column | Bar) => "inBase",
        (LabelPosition::Above, Line | Scatter | Bubble) => "t",
        (LabelPosition::Below, Line | Scatter | Bubble) => "b",
        (LabelPosition::Left, Line | Scatter | Bubble) => "l",
        (LabelPosition::Right, Line | Scatter | Bubble) => "r",
        _ => return None,
    })
}

/// The series that share a type and an axis.
pub(super) struct SeriesGroup<'a> {
    pub kind: ChartType,
    pub is_secondary: bool,
    pub stacking: Stacking,
    pub series: Vec<&'a SeriesPlan>,
}

type ResolveData<'a> = &'a dyn Fn(&str) -> Result<ChartData>;

impl<'a> ChartPlan<'a> {
    pub(super) fn new(chart: &'a Chart, resolve: ResolveData<'_>) -> Result<Self> {
        check(chart)?;
        let x = chart.categories().map(resolve).transpose().within("x")?;
        let series = chart.y.0.iter().enumerate().map(|(index, series)| {
            SeriesPlan::new(chart, index, &series.0, resolve).within(format_args!("y[{index}]"))
        });
        let mut series: Vec<SeriesPlan> = series.collect::<Result<_>>()?;
        let (width, height) = super::size(chart);
        let length = if chart.kind == Bar { height * 3 } else { width.saturating_sub(70) };
        let time = x
            .as_ref()
            .filter(|x| x.outer_levels.is_empty() && !matches!(chart.kind, Pie | Doughnut | Radar))
            .and_then(|x| TimeScale::new(x, length));
        // Only a scatter chart has a scale for the hours of a day.
        let is_stacked = chart.stacked.is_some_and(|stacking| stacking != Stacking::None);
        if time.as_ref().is_some_and(|time| time.has_times)
            && !is_stacked
            && series.iter().all(|series| series.kind == Line)
        {
            series
                .iter_mut()
                .for_each(|series| (series.kind, series.is_joined, series.is_dotted) = (Scatter, true, false));
        }
        let axes = [
            AxisPlan::new(chart.x_axis.as_ref()).within("x_axis")?,
            AxisPlan::new(chart.y_axis.as_ref()).within("y_axis")?,
            AxisPlan::new(chart.y2_axis.as_ref()).within("y2_axis")?,
        ];
        let plan = Self { chart, x, time, axes, series };
        if plan.has_x_values() && plan.x.as_ref().is_some_and(|x| !x.outer_levels.is_empty()) {
            return Err(Error::invalid("x values lie in one column or one row").within("x"));
        }
        let has_scale = plan.has_x_values() || plan.has_date_axis();
        let has_bounds = plan.axes[0].bounds != [None, None];
        if (has_bounds && !has_scale) || (plan.axes[0].is_log && !plan.has_x_values()) {
            return Err(Error::invalid("an axis of categories takes no `min`, `max` or `log`").within("x_axis"));
        }
        Ok(plan)
    }

    pub(super) fn has_x_values(&self) -> bool {
        matches!(self.series[0].kind, Scatter | Bubble)
    }

    pub(super) fn has_date_axis(&self) -> bool {
        let Some(time) = self.time.as_ref().filter(|time| !time.has_times && !self.has_x_values()) else {
            return false;
        };
        // On a date axis, the bars of one date hide each other. Only such an axis has bounds, though.
        let has_bars = self.series.iter().any(|series| matches!(series.kind, Column | Bar));
        !(time.has_repeats && has_bars) || self.axes[0].bounds != [None, None]
    }

    /// Whether it has slices, and so no axes.
    pub(super) fn is_round(&self) -> bool {
        matches!(self.chart.kind, Pie | Doughnut)
    }

    pub(super) fn title(&self) -> Option<&str> {
        let only_name = match &self.series[..] {
            [only] => only.values.name.as_ref().map(|(_, name)| limits::cut(name, limits::NAME)),
            _ => None,
        };
        self.chart.title.as_deref().or(only_name).filter(|title| !title.is_empty())
    }

    pub(super) fn legend(&self) -> Legend {
        match self.chart.legend {
            Some(legend) => legend,
            None if self.is_round() => Legend::Right,
            None => (self.series.iter().filter(|series| !series.color.is_none()).count() > 1).into(),
        }
    }

    /// The groups of series in drawing order, from back to front.
    pub(super) fn groups(&self) -> Vec<SeriesGroup<'_>> {
        let depth = |kind| [Area, Column, Line].iter().position(|&other| other == kind);
        let mut series: Vec<&SeriesPlan> = self.series.iter().collect();
        series.sort_by_key(|series| (series.is_secondary, depth(series.kind)));
        let groups = series.chunk_by(|a, b| (a.kind, a.is_secondary) == (b.kind, b.is_secondary)).map(|series| {
            let SeriesPlan { kind, is_secondary, .. } = *series[0];
            let stacking = self.chart.stacked.filter(|_| kind == self.chart.kind && !is_secondary);
            SeriesGroup { kind, is_secondary, stacking: stacking.unwrap_or(Stacking::None), series: series.to_vec() }
        });
        groups.collect()
    }
}

impl SeriesPlan {
    fn new(chart: &Chart, index: usize, keys: &SeriesKeys, resolve: ResolveData<'_>) -> Result<Self> {
        let kind = keys.kind.unwrap_or(chart.kind);
        if kind != chart.kind && ![kind, chart.kind].iter().all(|kind| matches!(kind, Column | Line | Area)) {
            return Err(Error::invalid("only column, line and area combine in one chart").within("type"));
        }
        refuse_unless(!matches!(kind, Pie | Doughnut | Radar), kind, [("secondary", keys.secondary)])?;
        refuse_unless(!matches!(kind, Pie | Doughnut), kind, [("color", keys.color.is_some())])?;
        refuse_unless(kind == Bubble, kind, [("sizes", keys.sizes.is_some())])?;
        if kind == Bubble && keys.sizes.is_none() {
            return Err(Error::invalid(r#"a bubble chart's series needs sizes: {"values": ..., "sizes": ...}"#));
        }
        let mut values = resolve(&keys.values)?;
        if let Some(name) = &keys.name {
            check_length("a series' name", name, limits::NAME).within("name")?;
            values.name = Some((None, name.clone()));
        }
        let color = keys.color.as_ref().map_or(Ok(ChartColor::of_palette(index)), ChartColor::new).within("color")?;
        let sizes = keys.sizes.as_deref().map(resolve).transpose().within("sizes")?;
        let is_stacked =
            chart.stacked.is_some_and(|stacking| stacking != Stacking::None) && kind == chart.kind && !keys.secondary;
        refuse_unless(!matches!(kind, Pie | Doughnut | Radar) && !is_stacked, kind, [("trend", keys.trend.is_some())])?;
        refuse_unless(kind != Area, kind, [("colors", !keys.colors.is_empty())])?;
        let labels = keys.labels.as_ref().or(chart.labels.as_ref()).and_then(|labels| labels.0.clone());
        if let Some(LabelKeys { format, position }) = &labels {
            stored_format(format.as_ref()).within("labels")?;
            if position.is_some_and(|position| label_position(position, kind, is_stacked).is_none()) {
                return Err(Error::invalid("labels cannot stand there in this type of chart").within("labels.position"));
            }
        }
        let colors = keys.colors.iter().map(ChartColor::new).collect::<Result<_>>().within("colors")?;
        let (is_secondary, has_trend, is_joined) = (keys.secondary, keys.trend.is_some(), chart.lines);
        Ok(Self {
            index,
            kind,
            is_secondary,
            color,
            values,
            sizes,
            captions: keys.captions.as_deref().map(resolve).transpose()?,
            labels,
            colors,
            has_trend,
            is_joined,
            is_dotted: true,
        })
    }
}

fn check(chart: &Chart) -> Result<()> {
    check_size(super::size(chart))?;
    let series = &chart.y.0;
    if series.is_empty() {
        return Err(Error::invalid("the chart names no series, and its block has no column of numbers").within("y"));
    }
    check_range("the number of series", series.len(), 1..=limits::SERIES).within("y")?;
    if chart.kind == Pie && series.len() > 1 {
        return Err(Error::invalid("a pie chart shows one series; a doughnut chart can show several").within("y"));
    }
    if series.iter().all(|series| series.0.secondary) {
        return Err(Error::invalid("at least one series must not be `secondary`").within("y"));
    }
    let second = [("y2_title", chart.y2_title.is_some()), ("y2_axis", chart.y2_axis.is_some())]
        .into_iter()
        .find(|given| given.1);
    if let Some((key, _)) = second.filter(|_| !series.iter().any(|series| series.0.secondary)) {
        return Err(Error::invalid("there is no second axis without a `secondary` series").within(key));
    }
    let titles = [
        ("title", &chart.title),
        ("x_title", &chart.x_title),
        ("y_title", &chart.y_title),
        ("y2_title", &chart.y2_title),
    ];
    for (key, title) in titles {
        check_length("a title", title.as_deref().unwrap_or_default(), limits::NAME).within(key)?;
    }
    let kind = chart.kind;
    let is_stacked = chart.stacked.is_some_and(|stacking| stacking != Stacking::None);
    refuse_unless(matches!(kind, Column | Bar | Line | Area), kind, [("stacked", is_stacked)])?;

    refuse_unless(
        !matches!(kind, Pie | Doughnut),
        kind,
        [("x_axis", chart.x_axis.is_some()), ("y_axis", chart.y_axis.is_some())],
    )?;
    refuse_unless(kind == Scatter, kind, [("lines", chart.lines)])?;
    refuse_unless(false, kind, [("totals", !chart.totals.0.is_empty())])?;
    let axis_titles = titles[1..].iter().map(|(key, title)| (*key, title.is_some()));
    refuse_unless(matches!(kind, Column | Bar | Line | Area | Scatter | Bubble), kind, axis_titles)
}

/// Refuses a key that is given although it would have no effect.
fn refuse_unless(applies: bool, kind: ChartType, keys: impl IntoIterator<Item = (&'static str, bool)>) -> Result<()> {
    match keys.into_iter().find(|&(_, is_given)| is_given && !applies) {
        Some((key, _)) => {
            let kind = format!("{kind:?}").to_lowercase();
            Err(Error::invalid(format!("{kind} charts take no `{key}`")).within(key))
        }
        None => Ok(()),
    }
}
