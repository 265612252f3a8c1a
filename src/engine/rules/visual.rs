//! Conditional formats that show how a value ranks: colour scales, data bars and icons.

use super::EXCEL_2010;
use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within};
use crate::model::color::ResolvedColor;
use crate::model::conditional::ScaleColor;
use crate::model::operand::{Literal, Operand};
use crate::model::value::NumberPrinter;

pub(super) enum VisualRule {
    /// Each colour, with any kind of threshold and its value.
    Scale(Vec<(ResolvedColor, Option<Threshold>)>),
    Bar(ResolvedColor),
    /// The set's name, which starts with its number of icons.
    Icons(&'static str),
}

type Threshold = (&'static str, f64);

const ICONS: &str = "\
    3Arrows 3ArrowsGray 3Flags 3Signs 3Symbols 3Symbols2 3TrafficLights1 3TrafficLights2 4Arrows 4ArrowsGray 4Rating \
    4RedToBlack 4TrafficLights 5Arrows 5ArrowsGray 5Quarters 5Rating";
const ICONS_OF_2010: [&str; 3] = ["3Stars", "3Triangles", "5Boxes"];

impl VisualRule {
    pub(super) fn scale(colors: &[ScaleColor]) -> Result<Self> {
        if !(2..=3).contains(&colors.len()) {
            return Err(Error::invalid(format!("a scale has two or three colours, not {}", colors.len())));
        }
        let mut checked: Vec<(ResolvedColor, Option<Threshold>)> = Vec::new();
        for (index, ScaleColor { color, at }) in colors.iter().enumerate() {
            let at = at.as_ref().map(threshold).transpose().within(format_args!("[{index}].at"))?;
            let is_above = |(kind, value): Threshold| at.is_some_and(|own| own.0 == kind && own.1 <= value);
            if checked.iter().filter_map(|(_, earlier)| *earlier).any(is_above) {
                return Err(Error::invalid("a scale goes from the lowest value to the highest")
                    .within(format_args!("[{index}].at")));
            }
            checked.push((color.resolve().within(format_args!("[{index}]"))?, at));
        }
        Ok(Self::Scale(checked))
    }

    pub(super) fn icons(name: &str) -> Result<Self> {
        let sets = || ICONS.split(' ').chain(ICONS_OF_2010);
        let known = sets().find(|set| set.eq_ignore_ascii_case(name));
        known.map(Self::Icons).ok_or_else(|| Error::unknown("icon set", name, sets()))
    }

    /// Whether it needs Excel 2010's extension, as a solid bar that starts at zero and can point left does.
    pub(super) fn has_extension(&self) -> bool {
        matches!(self, Self::Bar(_)) || matches!(self, Self::Icons(set) if ICONS_OF_2010.contains(set))
    }

    pub(super) fn write(&self, priority: u32, xml: &mut Xml) {
        let kind = match self {
            Self::Scale(_) => "colorScale",
            Self::Bar(_) => "dataBar",
            Self::Icons(_) => "iconSet",
        };
        xml.element("cfRule").attr("priority", priority).attr("type", kind).children(|xml| match self {
            Self::Scale(colors) => xml.element(kind).children(|xml| stops(colors, xml)),
            Self::Bar(resolved) => {
                xml.element(kind).children(|xml| stops(&[(*resolved, None)], xml));
                xml.element("extLst").children(|xml| {
                    let ext = xml.element("ext").attr("uri", "{B025F937-C7B1-47D3-B67F-A62EFF666E3E}");
                    ext.attr("xmlns:x14", EXCEL_2010).children(|xml| xml.element("x14:id").text(&id(priority)));
                });
            }
            Self::Icons(set) => xml.element(kind).attr("iconSet", set).children(|xml| {
                thresholds(set).for_each(|percent| xml.element("cfvo").attr("type", "percent").val(percent));
            }),
        });
    }

    pub(super) fn write_extension(&self, priority: u32, xml: &mut Xml) {
        let rule = xml.element("x14:cfRule").attr("id", id(priority));
        let Self::Icons(set) = self else {
            return rule.attr("type", "dataBar").children(solid_bar);
        };
        rule.attr("type", "iconSet").attr("priority", priority).children(|xml| {
            xml.element("x14:iconSet").attr("iconSet", set).children(|xml| {
                for percent in thresholds(set) {
                    let threshold = xml.element("x14:cfvo").attr("type", "percent");
                    threshold.children(|xml| xml.element("xm:f").text(&percent.to_string()));
                }
            });
        });
    }
}

/// The GUID that ties a rule to its extension.
pub(super) fn id(priority: u32) -> String {
    format!("{{00000000-0000-4000-8000-{priority:012X}}}")
}

fn threshold(Operand(at): &Operand) -> Result<Threshold> {
    let percent =
        |text: &str| text.strip_suffix('%')?.trim().parse().ok().filter(|percent| (0.0..=100.0).contains(percent));
    let threshold = match at {
        Literal::Number(number) if number.is_finite() => Some(("num", *number)),
        Literal::Text(text) => percent(text).map(|percent| ("percentile", percent)),
        _ => None,
    };
    threshold.ok_or_else(|| Error::invalid("a colour stands at a number, or at a percentile from \"0%\" to \"100%\""))
}

/// Where each colour stands, by default at the lowest value, the median and the highest, and then the colours.
fn stops(colors: &[(ResolvedColor, Option<Threshold>)], xml: &mut Xml) {
    for index in 0..colors.len().max(2) {
        let stop = xml.element("cfvo");
        match colors.get(index).and_then(|(_, at)| *at) {
            Some((kind, value)) => stop.attr("type", kind).val(NumberPrinter::default().print(value)),
            None if index == 0 => stop.attr("type", "min").empty(),
            None if index + 2 == colors.len() => stop.attr("type", "percentile").val(50),
            None => stop.attr("type", "max").empty(),
        }
    }
    colors.iter().for_each(|&(resolved, _)| color("color", resolved, xml));
}

fn solid_bar(xml: &mut Xml) {
    xml.element("x14:dataBar").attr("minLength", 0).attr("maxLength", 100).attr("gradient", 0).children(|xml| {
        xml.element("x14:cfvo").attr("type", "autoMin").empty();
        xml.element("x14:cfvo").attr("type", "autoMax").empty();
        color("x14:negativeFillColor", ResolvedColor::Rgb(0xF8696B), xml);
        color("x14:axisColor", ResolvedColor::Rgb(0x808080), xml);
    });
}

/// Where each icon starts, in percent of the way from the lowest value to the highest.
fn thresholds(set: &str) -> impl Iterator<Item = u32> {
    let count = u32::from(set.as_bytes()[0] - b'0');
    (0..count).map(move |icon| (icon * 100 + count / 2) / count)
}

fn color(name: &'static str, resolved: ResolvedColor, xml: &mut Xml) {
    let element = xml.element(name);
    match resolved {
        ResolvedColor::Rgb(rgb) => element.attr("rgb", format_args!("FF{rgb:06X}")),
        ResolvedColor::Theme { index, tint } => element.attr("theme", index).attr_if(tint != 0.0, "tint", tint),
        ResolvedColor::Indexed(index) => element.attr("indexed", index),
    }
    .empty();
}
