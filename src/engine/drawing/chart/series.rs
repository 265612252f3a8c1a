//! One series: its colours, its labels and its values.

use super::data::write_name;
use super::plan::{ChartPlan, SeriesGroup, SeriesPlan};
use super::style::{self, ChartColor, ChartFont, Stroke};
use crate::engine::xml::Xml;
use crate::model::chart::ChartType::{Area, Bar, Bubble, Column, Doughnut, Line, Pie, Radar, Scatter};
use crate::model::chart::Stacking;

/// Past this many points, dots would hide a line.
const DOTTED: u32 = 24;
/// Past this many points, lines and dots are drawn finer.
const CROWDED: u32 = 200;
/// Further slices are too thin to matter, and take the theme's colours.
const COLORED_SLICES: u32 = 60;

pub(super) fn write(plan: &ChartPlan<'_>, group: &SeriesGroup<'_>, series: &SeriesPlan, xml: &mut Xml) {
    let (x, y) = if matches!(series.kind, Scatter | Bubble) { ("c:xVal", "c:yVal") } else { ("c:cat", "c:val") };
    xml.element("c:ser").children(|xml| {
        xml.element("c:idx").val(series.index);
        xml.element("c:order").val(series.index);
        series.values.name.as_ref().inspect(|name| write_name(name, xml));
        marks(plan, group, series, xml);
        if plan.chart.labels == Some(true) {
            labels(group, series, xml);
        }
        plan.x.as_ref().inspect(|data| xml.element(x).children(|xml| data.write_categories(xml)));
        xml.element(y).children(|xml| series.values.write_numbers(xml));
        if let Some(sizes) = &series.sizes {
            xml.element("c:bubbleSize").children(|xml| sizes.write_numbers(xml));
            xml.element("c:bubble3D").val(0);
        }
        if matches!(series.kind, Line | Scatter) {
            xml.element("c:smooth").val(0);
        }
    });
}

fn marks(plan: &ChartPlan<'_>, group: &SeriesGroup<'_>, series: &SeriesPlan, xml: &mut Xml) {
    let (color, count) = (series.color, series.values.count);
    match series.kind {
        Column | Bar | Bubble => {
            style::shape(Some(if series.kind == Bubble { color.faded(0.7) } else { color }), None, xml);
            xml.element("c:invertIfNegative").val(0);
        }
        // One area could hide another.
        Area if group.stacking == Stacking::None && plan.series.len() > 1 => {
            style::shape(Some(color.faded(0.35)), Some(Stroke { color, points: 1.5 }), xml);
        }
        Area => style::shape(Some(color), None, xml),
        Line | Radar => {
            style::shape(Some(color), Some(Stroke { color, points: if count > CROWDED { 1.25 } else { 2.25 } }), xml);
            dots(color, (count <= DOTTED).then_some(5), xml);
        }
        Scatter => {
            style::shape(Some(color), None, xml);
            dots(color, Some(if count > CROWDED { 3 } else { 7 }), xml);
        }
        Pie | Doughnut => (0..count.min(COLORED_SLICES)).for_each(|index| slice(index, xml)),
    }
}

fn dots(color: ChartColor, size: Option<u32>, xml: &mut Xml) {
    xml.element("c:marker").children(|xml| {
        xml.element("c:symbol").val(size.map_or("none", |_| "circle"));
        if let Some(size) = size {
            xml.element("c:size").val(size);
            style::shape(Some(color), Some(Stroke { color, points: 0.75 }), xml);
        }
    });
}

fn slice(index: u32, xml: &mut Xml) {
    xml.element("c:dPt").children(|xml| {
        xml.element("c:idx").val(index);
        xml.element("c:bubble3D").val(0);
        style::shape(
            Some(ChartColor::of_palette(index as usize)),
            Some(Stroke { color: style::WHITE, points: 1.5 }),
            xml,
        );
    });
}

/// Writes the data labels. Excel offers a repair for a position that the chart's type does not have.
fn labels(group: &SeriesGroup<'_>, series: &SeriesPlan, xml: &mut Xml) {
    let (position, font) = match series.kind {
        Column | Bar if group.stacking != Stacking::None => (Some("ctr"), series.color.label()),
        Column | Bar | Pie => (Some("outEnd"), style::LABEL),
        Line | Scatter | Bubble => (Some("t"), style::LABEL),
        Area | Doughnut | Radar => (None, style::LABEL),
    };
    // A doughnut's labels lie on its slices, each of which has its own colour.
    let on_slices = if series.kind == Doughnut { series.values.count.min(COLORED_SLICES) } else { 0 };
    xml.element("c:dLbls").children(|xml| {
        for index in 0..on_slices {
            xml.element("c:dLbl").children(|xml| {
                xml.element("c:idx").val(index);
                label(series, position, ChartColor::of_palette(index as usize).label(), xml);
            });
        }
        label(series, position, font, xml);
    });
}

fn label(series: &SeriesPlan, position: Option<&str>, font: ChartFont, xml: &mut Xml) {
    let shows_share = matches!(series.kind, Pie | Doughnut);
    style::number_format(if shows_share { Some("0%") } else { series.values.format.as_deref() }, xml);
    style::shape(None, None, xml);
    style::text(font, xml);
    position.inspect(|position| xml.element("c:dLblPos").val(position));
    for (name, is_shown) in [
        ("c:showLegendKey", false),
        ("c:showVal", !shows_share),
        ("c:showCatName", false),
        ("c:showSerName", false),
        ("c:showPercent", shows_share),
        ("c:showBubbleSize", false),
    ] {
        xml.element(name).val(u8::from(is_shown));
    }
}
