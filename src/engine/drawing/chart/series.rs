//! One series: its look, its labels and its values.

use super::data::write_name;
use super::look::{self, Font, Ink, Stroke};
use super::plan::{Group, Plan, Series};
use crate::engine::xml::Xml;
use crate::model::chart::ChartType::{Area, Bar, Bubble, Column, Doughnut, Line, Pie, Radar, Scatter};
use crate::model::chart::Stacking;

/// Past this many points, dots would hide a line.
const DOTTED: u32 = 24;
/// Past this many points, lines and dots are drawn finer.
const CROWDED: u32 = 200;
/// Further slices are too thin to matter, and take the theme's colours.
const COLORED_SLICES: u32 = 60;

pub(super) fn write(plan: &Plan<'_>, group: &Group<'_>, series: &Series, xml: &mut Xml) {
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

fn marks(plan: &Plan<'_>, group: &Group<'_>, series: &Series, xml: &mut Xml) {
    let (ink, count) = (series.ink, series.values.count);
    match series.kind {
        Column | Bar | Bubble => {
            look::shape(Some(if series.kind == Bubble { ink.faded(0.7) } else { ink }), None, xml);
            xml.element("c:invertIfNegative").val(0);
        }
        // One area could hide another.
        Area if group.stacking == Stacking::None && plan.series.len() > 1 => {
            look::shape(Some(ink.faded(0.35)), Some(Stroke { ink, points: 1.5 }), xml);
        }
        Area => look::shape(Some(ink), None, xml),
        Line | Radar => {
            look::shape(Some(ink), Some(Stroke { ink, points: if count > CROWDED { 1.25 } else { 2.25 } }), xml);
            dots(ink, (count <= DOTTED).then_some(5), xml);
        }
        Scatter => {
            look::shape(Some(ink), None, xml);
            dots(ink, Some(if count > CROWDED { 3 } else { 7 }), xml);
        }
        Pie | Doughnut => (0..count.min(COLORED_SLICES)).for_each(|index| slice(index, xml)),
    }
}

fn dots(ink: Ink, size: Option<u32>, xml: &mut Xml) {
    xml.element("c:marker").children(|xml| {
        xml.element("c:symbol").val(size.map_or("none", |_| "circle"));
        if let Some(size) = size {
            xml.element("c:size").val(size);
            look::shape(Some(ink), Some(Stroke { ink, points: 0.75 }), xml);
        }
    });
}

fn slice(index: u32, xml: &mut Xml) {
    xml.element("c:dPt").children(|xml| {
        xml.element("c:idx").val(index);
        xml.element("c:bubble3D").val(0);
        look::shape(Some(Ink::of_palette(index as usize)), Some(Stroke { ink: look::WHITE, points: 1.5 }), xml);
    });
}

/// Excel offers a repair for a position that the type does not have.
fn labels(group: &Group<'_>, series: &Series, xml: &mut Xml) {
    let (position, font) = match series.kind {
        Column | Bar if group.stacking != Stacking::None => (Some("ctr"), series.ink.label()),
        Column | Bar | Pie => (Some("outEnd"), look::LABEL),
        Line | Scatter | Bubble => (Some("t"), look::LABEL),
        Area | Doughnut | Radar => (None, look::LABEL),
    };
    // A doughnut's labels lie on its slices, each of which has its own colour.
    let on_slices = if series.kind == Doughnut { series.values.count.min(COLORED_SLICES) } else { 0 };
    xml.element("c:dLbls").children(|xml| {
        for index in 0..on_slices {
            xml.element("c:dLbl").children(|xml| {
                xml.element("c:idx").val(index);
                label(series, position, Ink::of_palette(index as usize).label(), xml);
            });
        }
        label(series, position, font, xml);
    });
}

fn label(series: &Series, position: Option<&str>, font: Font, xml: &mut Xml) {
    let shows_share = matches!(series.kind, Pie | Doughnut);
    look::number_format(if shows_share { Some("0%") } else { series.values.format.as_deref() }, xml);
    look::shape(None, None, xml);
    look::text(font, xml);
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
