//! A chart's axes. Each group of series has a pair: the second pair's x axis is there, but not shown.

use super::plan::ChartPlan;
use super::style::{self, ChartFont};
use crate::engine::xml::Xml;
use crate::model::chart::ChartType::{Area, Bar, Bubble, Line, Radar, Scatter};
use crate::model::chart::Stacking;
use crate::model::value::NumberPrinter;

/// What the two kinds of axis have in common.
struct Axis<'a> {
    /// The id of this axis, and of the axis it crosses.
    ids: [u32; 2],
    /// `l`, `r`, `t` or `b`.
    side: &'static str,
    title: Option<&'a str>,
    format: Option<&'a str>,
    bounds: [Option<f64>; 2],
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

fn x_axis(plan: &ChartPlan<'_>, is_secondary: bool, xml: &mut Xml) {
    let kind = plan.chart.kind;
    let axis = Axis {
        ids: ids(is_secondary),
        side: if kind == Bar { "l" } else { "b" },
        title: plan.chart.x_title.as_deref().filter(|_| !is_secondary),
        format: plan.x.as_ref().and_then(|x| x.format.as_deref()),
        bounds: [None, None],
        // The first row's bar belongs at the top.
        is_reversed: kind == Bar,
        is_shown: !is_secondary,
        has_grid: !is_secondary && matches!(kind, Scatter | Bubble | Radar),
        is_opposite: false,
        labels: if kind == Radar { "nextTo" } else { "low" },
    };
    if matches!(kind, Scatter | Bubble) {
        axis.write("c:valAx", &[("c:crossBetween", "midCat")], xml);
    } else if is_timeline(plan) {
        axis.write("c:dateAx", &[("c:auto", "0"), ("c:lblOffset", "100")], xml);
    } else {
        axis.write("c:catAx", &[("c:auto", "0"), ("c:lblOffset", "100"), ("c:noMultiLvlLbl", "1")], xml);
    }
}

/// Whether to use a date axis, which spaces points by date. It makes columns thin, and ignores the time of day.
fn is_timeline(plan: &ChartPlan<'_>) -> bool {
    let dates = plan.x.as_ref().filter(|x| x.is_date && !x.has_text());
    dates.is_some_and(|dates| dates.numbers().all(|(_, serial)| serial.fract() == 0.0))
        && plan.series.iter().all(|series| matches!(series.kind, Line | Area))
}

fn y_axis(plan: &ChartPlan<'_>, is_secondary: bool, xml: &mut Xml) {
    let chart = plan.chart;
    let mut measured = plan.series.iter().filter(|series| series.is_secondary == is_secondary);
    let shows_shares = !is_secondary && chart.stacked == Some(Stacking::Percent);
    let [x, y] = ids(is_secondary);
    let axis = Axis {
        ids: [y, x],
        side: [["l", "r"], ["b", "t"]][usize::from(chart.kind == Bar)][usize::from(is_secondary)],
        title: if is_secondary { &chart.y2_title } else { &chart.y_title }.as_deref(),
        format: if shows_shares { Some("0%") } else { measured.find_map(|series| series.values.format.as_deref()) },
        bounds: if is_secondary { [None, None] } else { [chart.y_min, chart.y_max] },
        is_reversed: false,
        is_shown: true,
        has_grid: !is_secondary,
        is_opposite: is_secondary != (chart.kind == Bar),
        labels: if !is_secondary && matches!(chart.kind, Scatter | Bubble) { "low" } else { "nextTo" },
    };
    let reaches_edges = plan.series.iter().all(|series| matches!(series.kind, Area | Scatter | Bubble));
    axis.write("c:valAx", &[("c:crossBetween", if reaches_edges { "midCat" } else { "between" })], xml);
}

impl Axis<'_> {
    /// `last` holds the closing elements, which differ with the kind of axis.
    fn write(&self, name: &'static str, last: &[(&'static str, &str)], xml: &mut Xml) {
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
        xml.element("c:orientation").val(if self.is_reversed { "maxMin" } else { "minMax" });
        for (name, bound) in [("c:max", max), ("c:min", min)] {
            bound.inspect(|&bound| xml.element(name).val(NumberPrinter::default().print(bound)));
        }
    }
}
