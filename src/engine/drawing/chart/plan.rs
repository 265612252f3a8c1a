//! Checks a chart, finds its data, and fills in its defaults.

use super::data::ChartData;
use super::style::ChartColor;
use crate::engine::drawing::check_size;
use crate::error::{Error, Result, Within};
use crate::model::chart::ChartType::{self, Area, Bar, Bubble, Column, Doughnut, Line, Pie, Radar, Scatter};
use crate::model::chart::{Chart, Legend, SeriesKeys, Stacking};
use crate::model::limits::{self, check_length, check_range};

pub(super) struct ChartPlan<'a> {
    pub chart: &'a Chart,
    pub x: Option<ChartData>,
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
        let x = chart.x.as_deref().map(resolve).transpose().within("x")?;
        let series = chart.y.0.iter().enumerate().map(|(index, series)| {
            SeriesPlan::new(chart.kind, index, &series.0, resolve).within(format_args!("y[{index}]"))
        });
        Ok(Self { chart, x, series: series.collect::<Result<_>>()? })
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
            None => (self.series.len() > 1).into(),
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
    fn new(chart: ChartType, index: usize, keys: &SeriesKeys, resolve: ResolveData<'_>) -> Result<Self> {
        let kind = keys.kind.unwrap_or(chart);
        if kind != chart && ![kind, chart].iter().all(|kind| matches!(kind, Column | Line | Area)) {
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
        Ok(Self { index, kind, is_secondary: keys.secondary, color, values, sizes })
    }
}

fn check(chart: &Chart) -> Result<()> {
    check_size(super::size(chart))?;
    let series = &chart.y.0;
    check_range("the number of series", series.len(), 1..=limits::SERIES).within("y")?;
    if chart.kind == Pie && series.len() > 1 {
        return Err(Error::invalid("a pie chart shows one series; a doughnut chart can show several").within("y"));
    }
    if series.iter().all(|series| series.0.secondary) {
        return Err(Error::invalid("at least one series must not be `secondary`").within("y"));
    }
    if chart.y2_title.is_some() && !series.iter().any(|series| series.0.secondary) {
        return Err(Error::invalid("there is no second axis without a `secondary` series").within("y2_title"));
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
    let bounds = [("y_min", chart.y_min), ("y_max", chart.y_max)];
    if let Some((key, _)) = bounds.iter().find(|(_, bound)| bound.is_some_and(|bound| !bound.is_finite())) {
        return Err(Error::invalid("an axis ends at a finite number").within(key));
    }
    if chart.y_min.zip(chart.y_max).is_some_and(|(min, max)| min >= max) {
        return Err(Error::invalid("`y_min` must be below `y_max`").within("y_min"));
    }
    let kind = chart.kind;
    let is_stacked = chart.stacked.is_some_and(|stacking| stacking != Stacking::None);
    refuse_unless(matches!(kind, Column | Bar | Line | Area), kind, [("stacked", is_stacked)])?;
    refuse_unless(!matches!(kind, Pie | Doughnut), kind, bounds.map(|(key, bound)| (key, bound.is_some())))?;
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
