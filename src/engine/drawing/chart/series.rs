//! One series: its colours, its labels and its values.

use super::data::{ChartData, write_name};
use super::plan::{ChartPlan, SeriesGroup, SeriesPlan, label_position, stored_format};
use super::scale::{LabelPlace, short_format};
use super::style::{self, ChartColor, ChartFont, Stroke};
use crate::engine::xml::Xml;
use crate::model::axis::{LabelKeys, LabelPosition};
use crate::model::chart::ChartType::{self, Area, Bar, Bubble, Column, Doughnut, Line, Pie, Radar, Scatter, Waterfall};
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
        if !plan.is_round() {
            (0..series.values.count)
                .zip(&series.colors)
                .for_each(|(index, &color)| point(index, color, series.kind, xml));
        }
        match (&series.captions, &series.labels) {
            (Some(cells), _) => captions(cells, xml),
            (None, Some(keys)) => labels(keys, group, series, xml),
            (None, None) => {}
        }
        series.has_trend.then(|| trend(series.color, xml));
        plan.x.as_ref().inspect(|data| xml.element(x).children(|xml| data.write_categories(xml)));
        xml.element(y).children(|xml| series.values.write_numbers(xml));
        if let Some(sizes) = &series.sizes {
            xml.element("c:bubbleSize").children(|xml| sizes.write_numbers(xml));
            xml.element("c:bubble3D").val(0);
        }
        if matches!(series.kind, Line | Scatter) {
            xml.element("c:smooth").val(0);
        }
        if let Some(cells) = &series.captions {
            extension("{02D57815-91ED-43cb-92C2-25804820EDAC}", xml, |xml| cells.write_captions(xml));
        }
    });
}

fn marks(plan: &ChartPlan<'_>, group: &SeriesGroup<'_>, series: &SeriesPlan, xml: &mut Xml) {
    let (color, count) = (series.color, series.values.count);
    match series.kind {
        Column | Bar | Bubble | Waterfall => {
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
            dots(color, (count <= DOTTED && !color.is_none()).then_some(5), xml);
        }
        Scatter => {
            let line = Stroke { color, points: if count > CROWDED { 1.25 } else { 2.25 } };
            style::shape(Some(color), series.is_joined.then_some(line), xml);
            let size = if count > CROWDED { 3 } else { 7 };
            dots(color, (series.is_dotted || count <= DOTTED).then_some(size), xml);
        }
        Pie | Doughnut => {
            (0..count.min(COLORED_SLICES)).for_each(|index| point(index, slice_color(series, index), series.kind, xml))
        }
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

fn slice_color(series: &SeriesPlan, index: u32) -> ChartColor {
    series.colors.get(index as usize).copied().unwrap_or(ChartColor::of_palette(index as usize))
}

/// One bar, dot or slice in a colour of its own.
fn point(index: u32, color: ChartColor, kind: ChartType, xml: &mut Xml) {
    xml.element("c:dPt").children(|xml| {
        xml.element("c:idx").val(index);
        match kind {
            Line | Scatter | Radar => return dots(color, Some(7), xml),
            Column | Bar | Bubble => xml.element("c:invertIfNegative").val(0),
            _ => {}
        }
        xml.element("c:bubble3D").val(0);
        style::shape(
            Some(color),
            matches!(kind, Pie | Doughnut).then_some(Stroke { color: style::WHITE, points: 1.5 }),
            xml,
        );
    });
}

fn trend(color: ChartColor, xml: &mut Xml) {
    xml.element("c:trendline").children(|xml| {
        style::shape(None, Some(Stroke { color: color.darker(), points: 1.25 }), xml);
        xml.element("c:trendlineType").val("linear");
        xml.element("c:dispRSqr").val(0);
        xml.element("c:dispEq").val(0);
    });
}

/// Writes the data labels.
fn labels(keys: &LabelKeys, group: &SeriesGroup<'_>, series: &SeriesPlan, xml: &mut Xml) {
    let is_stacked = group.stacking != Stacking::None;
    let is_bar = matches!(series.kind, Column | Bar);
    let usual = if is_bar && is_stacked { LabelPosition::Center } else { LabelPosition::Above };
    let position = label_position(keys.position.unwrap_or(usual), series.kind, is_stacked);
    let is_inside = position.is_some_and(|position| position == "ctr" || position.starts_with("in"));
    let font = if is_bar && is_inside { series.color.label() } else { style::LABEL };
    // A doughnut's labels lie on its slices, each of which has its own colour.
    let on_slices = if series.kind == Doughnut || (series.kind == Pie && is_inside) {
        series.values.count.min(COLORED_SLICES)
    } else {
        0
    };
    xml.element("c:dLbls").children(|xml| {
        for index in 0..on_slices {
            xml.element("c:dLbl").children(|xml| {
                xml.element("c:idx").val(index);
                label(series, position, slice_color(series, index).label(), xml);
            });
        }
        label(series, position, font, xml);
    });
}

fn label(series: &SeriesPlan, position: Option<&str>, font: ChartFont, xml: &mut Xml) {
    let given = series.labels.as_ref().and_then(|keys| stored_format(keys.format.as_ref()).ok().flatten());
    let shows_share = matches!(series.kind, Pie | Doughnut) && given.as_ref().is_none_or(|format| format.contains('%'));
    let own = series.values.format.as_deref();
    let short = || short_format(series.values.numbers().map(|(_, number)| number), own, LabelPlace::AtPoints);
    let format = given.or_else(|| if shows_share { Some("0%".to_owned()) } else { short() });
    style::number_format(format.as_deref().or(own), xml);
    style::shape(None, None, xml);
    style::text(font, xml);
    contents(position, !shows_share, shows_share, xml);
}

/// Writes labels that show these cells, above the points.
fn captions(cells: &ChartData, xml: &mut Xml) {
    let from_cells = |xml: &mut Xml| {
        contents(Some("t"), false, false, xml);
        extension("{CE6537A1-D6FC-4f65-9D91-7224C49458BB}", xml, |xml| {
            xml.element("c15:showDataLabelsRange").val(1);
        });
    };
    xml.nested(&["c:dLbls"], |xml| {
        for (index, text) in cells.captions() {
            xml.nested(&["c:dLbl"], |xml| {
                xml.element("c:idx").val(index);
                style::caption(&text, index, xml);
                from_cells(xml);
            });
        }
        style::shape(None, None, xml);
        style::text(style::LABEL, xml);
        from_cells(xml);
    });
}

/// Writes what Excel 2013 added.
fn extension(uri: &str, xml: &mut Xml, content: impl FnOnce(&mut Xml)) {
    xml.nested(&["c:extLst"], |xml| {
        let extension = xml.element("c:ext").attr("uri", uri);
        extension.attr("xmlns:c15", "http://schemas.microsoft.com/office/drawing/2012/chart").children(content);
    });
}

/// Where a label stands, and what it shows.
fn contents(position: Option<&str>, shows_value: bool, shows_share: bool, xml: &mut Xml) {
    position.inspect(|position| xml.element("c:dLblPos").val(position));
    for (name, is_shown) in [
        ("c:showLegendKey", false),
        ("c:showVal", shows_value),
        ("c:showCatName", false),
        ("c:showSerName", false),
        ("c:showPercent", shows_share),
        ("c:showBubbleSize", false),
    ] {
        xml.element(name).val(u8::from(is_shown));
    }
}
