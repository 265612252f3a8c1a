//! Conditional formats that show how a value ranks: colour scales, data bars and icons.

use super::EXCEL_2010;
use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within};
use crate::model::color::{Color, ResolvedColor};

pub(super) enum VisualRule {
    Scale(Vec<ResolvedColor>),
    Bar(ResolvedColor),
    /// The set's name, which starts with its number of icons.
    Icons(&'static str),
}

const ICONS: &str = "\
    3Arrows 3ArrowsGray 3Flags 3Signs 3Symbols 3Symbols2 3TrafficLights1 3TrafficLights2 4Arrows 4ArrowsGray 4Rating \
    4RedToBlack 4TrafficLights 5Arrows 5ArrowsGray 5Quarters 5Rating";
const ICONS_OF_2010: [&str; 3] = ["3Stars", "3Triangles", "5Boxes"];

impl VisualRule {
    pub(super) fn scale(colors: &[Color]) -> Result<Self> {
        if !(2..=3).contains(&colors.len()) {
            return Err(Error::invalid(format!("a scale has two or three colours, not {}", colors.len())));
        }
        let colors = colors.iter().enumerate().map(|(index, color)| color.resolve().within(format_args!("[{index}]")));
        colors.collect::<Result<_>>().map(Self::Scale)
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
                xml.element(kind).children(|xml| stops(&[*resolved], xml));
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

/// The lowest value, the median if there are three colours, the highest value, and then the colours.
fn stops(colors: &[ResolvedColor], xml: &mut Xml) {
    xml.element("cfvo").attr("type", "min").empty();
    if colors.len() == 3 {
        xml.element("cfvo").attr("type", "percentile").val(50);
    }
    xml.element("cfvo").attr("type", "max").empty();
    colors.iter().for_each(|&resolved| color("color", resolved, xml));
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
