//! A chart's part.
//!
//! Programs disagree on what an omitted flag means, so every flag that changes the picture is written.

mod axes;
mod data;
mod plan;
mod scale;
mod series;
pub(super) mod style;

pub(crate) use self::data::{ChartData, Point};
use self::plan::{ChartPlan, SeriesGroup};
use super::CHART;
use crate::engine::xml::{DRAWING, Xml};
use crate::error::Result;
use crate::model::chart::{Chart, ChartType, Legend, Stacking};

/// The width and height in pixels.
pub(crate) fn size(chart: &Chart) -> (u32, u32) {
    (chart.width.unwrap_or(640), chart.height.unwrap_or(360))
}

/// Every column name and range that the chart uses.
pub(crate) fn sources(chart: &Chart) -> Vec<&str> {
    let series = chart
        .y
        .0
        .iter()
        .flat_map(|series| [Some(&series.0.values), series.0.sizes.as_ref(), series.0.captions.as_ref()]);
    chart.x.0.iter().chain(series.flatten()).map(String::as_str).collect()
}

/// `resolve` finds the cells behind each of the chart's [`sources`]. A pivot chart has the full name of its `pivot`
/// table, and its index among that one's charts.
pub(crate) fn part(
    chart: &Chart,
    pivot: Option<(String, u32)>,
    resolve: &dyn Fn(&str) -> Result<ChartData>,
) -> Result<Vec<u8>> {
    let plan = ChartPlan::new(chart, resolve)?;
    let mut xml = Xml::document();
    xml.element("c:chartSpace").attr("xmlns:c", CHART).attr("xmlns:a", DRAWING).children(|xml| {
        xml.element("c:date1904").val(0);
        xml.element("c:roundedCorners").val(0);
        if let Some((name, index)) = pivot {
            xml.nested(&["c:pivotSource"], |xml| {
                xml.element("c:name").text(&name);
                xml.element("c:fmtId").val(index);
            });
        }
        xml.element("c:chart").children(|xml| {
            plan.title().inspect(|title| style::title(title, style::TITLE, xml));
            xml.element("c:autoTitleDeleted").val(u8::from(plan.title().is_none()));
            xml.element("c:plotArea").children(|xml| {
                xml.element("c:layout").empty();
                plan.groups().iter().for_each(|group| plot(&plan, group, xml));
                axes::write(&plan, xml);
                style::shape(None, None, xml);
            });
            legend(&plan, xml);
            // Otherwise a chart of a hidden column would be empty.
            xml.element("c:plotVisOnly").val(0);
            xml.element("c:dispBlanksAs").val("gap");
        });
        style::shape(Some(style::WHITE), Some(style::FRAME), xml);
        style::text(style::LABEL, xml);
    });
    Ok(xml.into_bytes())
}

/// Writes one group of series, which share a type and an axis.
fn plot(plan: &ChartPlan<'_>, group: &SeriesGroup<'_>, xml: &mut Xml) {
    let grouping = |unstacked| match group.stacking {
        Stacking::None => unstacked,
        Stacking::Values => "stacked",
        Stacking::Percent => "percentStacked",
    };
    let bars = |direction| vec![("c:barDir", direction), ("c:grouping", grouping("clustered"))];
    let spacing = vec![
        // Bars on the second axis stand in front of those on the first, which must still show.
        ("c:gapWidth", if group.is_secondary { "300" } else { "60" }),
        ("c:overlap", if group.stacking == Stacking::None { "0" } else { "100" }),
    ];
    let (name, before, after) = match group.kind {
        ChartType::Column | ChartType::Waterfall => ("c:barChart", bars("col"), spacing),
        ChartType::Bar => ("c:barChart", bars("bar"), spacing),
        ChartType::Line => ("c:lineChart", vec![("c:grouping", grouping("standard"))], vec![("c:marker", "1")]),
        ChartType::Area => ("c:areaChart", vec![("c:grouping", grouping("standard"))], vec![]),
        ChartType::Pie => ("c:pieChart", vec![], vec![("c:firstSliceAng", "0")]),
        ChartType::Doughnut => ("c:doughnutChart", vec![], vec![("c:firstSliceAng", "0"), ("c:holeSize", "50")]),
        ChartType::Scatter => ("c:scatterChart", vec![("c:scatterStyle", "lineMarker")], vec![]),
        ChartType::Bubble => ("c:bubbleChart", vec![], vec![("c:bubbleScale", "60"), ("c:showNegBubbles", "0")]),
        ChartType::Radar => ("c:radarChart", vec![("c:radarStyle", "marker")], vec![]),
    };
    xml.element(name).children(|xml| {
        before.into_iter().for_each(|(name, value)| xml.element(name).val(value));
        xml.element("c:varyColors").val(u8::from(plan.is_round()));
        group.series.iter().for_each(|series| series::write(plan, group, series, xml));
        after.into_iter().for_each(|(name, value)| xml.element(name).val(value));
        if !plan.is_round() {
            axes::ids(group.is_secondary).into_iter().for_each(|id| xml.element("c:axId").val(id));
        }
    });
}

fn legend(plan: &ChartPlan<'_>, xml: &mut Xml) {
    let side = match plan.legend() {
        Legend::None => return,
        Legend::Top => "t",
        Legend::Bottom => "b",
        Legend::Left => "l",
        Legend::Right => "r",
    };
    xml.element("c:legend").children(|xml| {
        xml.element("c:legendPos").val(side);
        // Entries count in the order in which the series are drawn.
        for (index, _) in plan
            .groups()
            .iter()
            .flat_map(|group| &group.series)
            .enumerate()
            .filter(|(_, series)| series.color.is_none())
        {
            xml.nested(&["c:legendEntry"], |xml| {
                xml.element("c:idx").val(index);
                xml.element("c:delete").val(1);
            });
        }
        xml.element("c:overlay").val(0);
        style::text(style::LABEL, xml);
    });
}

#[cfg(test)]
mod tests;
