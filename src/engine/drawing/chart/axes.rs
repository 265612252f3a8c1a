//! A chart's axes. Each group of series has a pair: the second pair's x axis is there, but not shown.

use super::plan::ChartPlan;
use super::scale::{LabelPlace, TimeScale, short_format};
use super::style::{self, ChartFont};
use crate::engine::xml::Xml;
use crate::model::chart::ChartType::{Area, Bar, Bubble, Radar, Scatter};
use crate::model::chart::Stacking;
use crate::model::value::NumberPrinter;

/// What the two kinds of axis have in common.
struct AxisLook<'a> {
    /// The id of this axis, and of the axis it crosses.
    ids: [u32; 2],
    /// `l`, `r`, `t` or `b`.
    side: &'static str,
    title: Option<&'a str>,
    format: Option<&'a str>,
    bounds: [Option<f64>; 2],
    is_log: bool,
    is_reversed: bool,
    is_shown: bool,
    has_grid: bool,
    /// Stands at the far end of the axis it crosses.
    is_opposite: bool,
    /// `low` keeps the labels clear of negative values.
    labels: &'static str,
}

/// The ids of the x and the y axis.
pub(super) fn ids(is_secondary: bool) -> [u32; 2] {
    if is_secondary { [3, 4] } else { [1, 2] }
}

pub(super) fn write(plan: &ChartPlan<'_>, xml: &mut Xml) {
    for is_secondary in [false, true] {
        if !plan.is_round() && plan.series.iter().any(|series| series.is_secondary == is_secondary) {
            x_axis(plan, is_secondary, xml);
            y_axis(plan, is_secondary, xml);
        }
    }
}

fn number(number: f64) -> String {
    NumberPrinter::default().print(number).to_owned()
}

fn x_axis(plan: &ChartPlan<'_>, is_secondary: bool, xml: &mut Xml) {
    let (kind, given, time) = (plan.chart.kind, &plan.axes[0], plan.time.as_ref());
    let count = plan.x.as_ref().map_or(0, |x| x.count);
    // The cells' own format will do where each of a few points has its label.
    let is_sparse = |time: &&TimeScale| time.base != "days" && time.step == (1.0, time.base);
    let own = plan.x.as_ref().and_then(|x| x.format.as_deref());
    let fitted = time.map(|time| own.filter(|own| is_sparse(&time) && !own.contains('d')).unwrap_or(time.format));
    let mut axis = AxisLook {
        ids: ids(is_secondary),
        side: if kind == Bar { "l" } else { "b" },
        title: plan.chart.x_title.as_deref().filter(|_| !is_secondary),
        format: given.format.as_deref().or(fitted).or(own),
        bounds: given.bounds,
        is_log: given.is_log,
        // The first row's bar belongs at the top.
        is_reversed: kind == Bar,
        is_shown: !is_secondary,
        has_grid: !is_secondary && given.has_grid.unwrap_or(matches!(kind, Scatter | Bubble | Radar)),
        is_opposite: false,
        labels: if kind == Radar { "nextTo" } else { "low" },
    };
    let mut last = vec![("c:auto", "0".to_owned()), ("c:lblOffset", "100".to_owned())];
    if plan.has_x_values() {
        if let Some(time) = time.filter(|time| time.first < time.last && given.bounds == [None, None]) {
            let start = if time.step_days < 1.0 {
                (time.first / time.step_days).floor() * time.step_days
            } else {
                time.first.floor()
            };
            let is_whole =
                plan.x.as_ref().is_some_and(|x| x.points.last().is_some_and(|(index, _)| index + 1 == count));
            axis.bounds = [Some(start), is_whole.then_some(time.last)];
        }
        // A little over a month keeps each label in the next one.
        let fitted = time.map(|time| {
            if time.step.1 == "days" { time.step_days } else { time.step_days.ceil() + 0.5 * time.step.0.min(1.0) }
        });
        last = vec![("c:crossBetween", "midCat".to_owned())];
        last.extend(given.unit.or(fitted).map(|unit| ("c:majorUnit", number(unit))));
        axis.write("c:valAx", &last, xml);
    } else if let Some(time) = time.filter(|_| plan.has_date_axis()) {
        let (step, unit) = match (given.unit, time.base) {
            (None, _) => time.step,
            (Some(days), "days") => (days.ceil(), "days"),
            (Some(days), "months") => ((days / 30.44).round().max(1.0), "months"),
            (Some(days), _) => ((days / 365.25).round().max(1.0), "years"),
        };
        last.extend([
            ("c:baseTimeUnit", time.base.to_owned()),
            ("c:majorUnit", number(step)),
            ("c:majorTimeUnit", unit.to_owned()),
        ]);
        axis.write("c:dateAx", &last, xml);
    } else {
        let fitted = time.map(|time| f64::from(count) * time.step_days / (time.last - time.first).max(time.step_days));
        last.extend(given.unit.or(fitted).map(|skip| ("c:tickLblSkip", number(skip.ceil().clamp(1.0, 31_999.0)))));
        let is_flat = plan.x.as_ref().is_none_or(|x| x.outer_levels.is_empty());
        last.push(("c:noMultiLvlLbl", u8::from(is_flat).to_string()));
        axis.write("c:catAx", &last, xml);
    }
}

fn y_axis(plan: &ChartPlan<'_>, is_secondary: bool, xml: &mut Xml) {
    let (chart, given) = (plan.chart, &plan.axes[1 + usize::from(is_secondary)]);
    let measured = || plan.series.iter().filter(|series| series.is_secondary == is_secondary);
    let own = measured().find_map(|series| series.values.format.as_deref());
    let numbers = measured().flat_map(|series| series.values.numbers()).map(|(_, number)| number);
    let is_scaled = given.is_log || given.unit.is_some() || given.bounds != [None, None];
    let fitted = match !is_secondary && chart.stacked == Some(Stacking::Percent) {
        true => Some("0%".to_owned()),
        false => short_format(numbers, own, LabelPlace::OnAxis).filter(|_| !is_scaled),
    };
    let [x, y] = ids(is_secondary);
    let axis = AxisLook {
        ids: [y, x],
        side: [["l", "r"], ["b", "t"]][usize::from(chart.kind == Bar)][usize::from(is_secondary)],
        title: if is_secondary { &chart.y2_title } else { &chart.y_title }.as_deref(),
        format: given.format.as_deref().or(fitted.as_deref()).or(own),
        bounds: given.bounds,
        is_log: given.is_log,
        is_reversed: false,
        is_shown: true,
        has_grid: given.has_grid.unwrap_or(!is_secondary),
        is_opposite: is_secondary != (chart.kind == Bar),
        labels: if !is_secondary && plan.has_x_values() { "low" } else { "nextTo" },
    };
    let reaches_edges = plan.series.iter().all(|series| matches!(series.kind, Area | Scatter | Bubble));
    let mut last = vec![("c:crossBetween", if reaches_edges { "midCat" } else { "between" }.to_owned())];
    last.extend(given.unit.map(|unit| ("c:majorUnit", number(unit))));
    axis.write("c:valAx", &last, xml);
}

impl AxisLook<'_> {
    /// `last` holds the closing elements, which differ with the kind of axis.
    fn write(&self, name: &'static str, last: &[(&'static str, String)], xml: &mut Xml) {
        xml.element(name).children(|xml| {
            xml.element("c:axId").val(self.ids[0]);
            xml.element("c:scaling").children(|xml| self.scaling(xml));
            xml.element("c:delete").val(u8::from(!self.is_shown));
            xml.element("c:axPos").val(self.side);
            if self.has_grid {
                xml.element("c:majorGridlines").children(|xml| style::shape(None, Some(style::GRID), xml));
            }
            if let Some(title) = self.title.filter(|title| !title.is_empty()) {
                style::title(
                    title,
                    ChartFont { points: 10, is_upright: matches!(self.side, "l" | "r"), ..style::LABEL },
                    xml,
                );
            }
            style::number_format(self.format, xml);
            xml.element("c:majorTickMark").val("none");
            xml.element("c:minorTickMark").val("none");
            xml.element("c:tickLblPos").val(self.labels);
            style::shape(None, Some(style::AXIS), xml);
            style::text(style::LABEL, xml);
            xml.element("c:crossAx").val(self.ids[1]);
            xml.element("c:crosses").val(if self.is_opposite { "max" } else { "autoZero" });
            last.iter().for_each(|(name, value)| xml.element(name).val(value));
        });
    }

    fn scaling(&self, xml: &mut Xml) {
        let [min, max] = self.bounds;
        self.is_log.then(|| xml.element("c:logBase").val(10));
        xml.element("c:orientation").val(if self.is_reversed { "maxMin" } else { "minMax" });
        for (name, bound) in [("c:max", max), ("c:min", min)] {
            bound.inspect(|&bound| xml.element(name).val(number(bound)));
        }
    }
}
