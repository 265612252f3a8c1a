//! A chart's colours, lines and fonts.

use crate::engine::xml::Xml;
use crate::error::{Error, Result};
use crate::model::color::{Color, ResolvedColor};

/// A colour in a chart.
#[derive(Clone, Copy)]
pub(crate) struct ChartColor {
    base: BaseColor,
    /// From -1 (black) to 1 (white).
    tint: f64,
    opacity: f64,
}

#[derive(Clone, Copy)]
enum BaseColor {
    Rgb(u32),
    Theme(&'static str),
}

#[derive(Clone, Copy)]
pub(crate) struct Stroke {
    pub color: ChartColor,
    pub points: f64,
}

#[derive(Clone, Copy)]
pub(super) struct ChartFont {
    pub color: ChartColor,
    pub points: u32,
    pub is_bold: bool,
    /// Reads from the bottom up.
    pub is_upright: bool,
}

/// The default colours of series. Neighbours differ in lightness as well as in hue.
const PALETTE: [u32; 10] =
    [0x2F6DB5, 0xF0A03C, 0x2A9D8F, 0xD1495B, 0x8E7CC3, 0x8CB84F, 0x1F3F66, 0xE58FB1, 0x8C6A4F, 0x9AA5B1];
/// The theme's colours, in the order in which cells number them.
const THEME: [&str; 12] =
    ["bg1", "tx1", "bg2", "tx2", "accent1", "accent2", "accent3", "accent4", "accent5", "accent6", "hlink", "folHlink"];

pub(crate) const WHITE: ChartColor = ChartColor::rgb(0xFFFFFF);
pub(crate) const FRAME: Stroke = Stroke { color: ChartColor::rgb(0xD9D9D9), points: 0.75 };
pub(super) const GRID: Stroke = Stroke { color: ChartColor::rgb(0xE5E5E5), points: 0.75 };
pub(super) const AXIS: Stroke = Stroke { color: ChartColor::rgb(0xA6A6A6), points: 0.75 };
pub(super) const LABEL: ChartFont =
    ChartFont { color: ChartColor::rgb(0x404040), points: 9, is_bold: false, is_upright: false };
pub(super) const TITLE: ChartFont =
    ChartFont { color: ChartColor::rgb(0x262626), points: 13, is_bold: true, is_upright: false };

impl ChartColor {
    const fn rgb(rgb: u32) -> Self {
        Self { base: BaseColor::Rgb(rgb), tint: 0.0, opacity: 1.0 }
    }

    pub(crate) fn new(color: &Color) -> Result<Self> {
        if color.is_none() {
            return Ok(WHITE.faded(0.0));
        }
        match color.resolve()? {
            ResolvedColor::Rgb(rgb) => Ok(Self::rgb(rgb)),
            ResolvedColor::Theme { index, tint } => {
                Ok(Self { base: BaseColor::Theme(THEME[usize::from(index)]), tint, opacity: 1.0 })
            }
            ResolvedColor::Indexed(_) => Err(Error::invalid("a chart takes no indexed colour")),
        }
    }

    /// The palette repeats, lighter and then darker.
    pub(super) fn of_palette(index: usize) -> Self {
        Self { tint: [0.0, 0.5, -0.35][index / PALETTE.len() % 3], ..Self::rgb(PALETTE[index % PALETTE.len()]) }
    }

    /// The same colour, partly transparent.
    pub(super) fn faded(self, opacity: f64) -> Self {
        Self { opacity: opacity * self.opacity, ..self }
    }

    pub(super) fn darker(self) -> Self {
        Self { tint: (self.tint - 0.4).max(-1.0), ..self }
    }

    /// A font that is readable on this colour.
    pub(super) fn label(self) -> ChartFont {
        let is_dark = match self.base {
            _ if self.tint.abs() > 0.3 => self.tint < 0.0,
            BaseColor::Rgb(rgb) => 299 * (rgb >> 16) + 587 * (rgb >> 8 & 0xFF) + 114 * (rgb & 0xFF) < 145_000,
            BaseColor::Theme(name) => matches!(name, "tx1" | "tx2" | "accent1" | "hlink" | "folHlink"),
        };
        if is_dark { ChartFont { color: WHITE, ..LABEL } } else { LABEL }
    }

    pub(super) fn is_none(self) -> bool {
        self.opacity == 0.0
    }

    pub(crate) fn write(self, xml: &mut Xml) {
        if self.is_none() {
            return xml.element("a:noFill").empty();
        }
        let share = |fraction: f64| (fraction * 100_000.0).round();
        let changes = [
            ("a:lumMod", 1.0 - self.tint.abs(), self.tint != 0.0),
            ("a:lumOff", self.tint, self.tint > 0.0),
            ("a:alpha", self.opacity, self.opacity < 1.0),
        ];
        xml.element("a:solidFill").children(|xml| {
            let color = match self.base {
                BaseColor::Rgb(rgb) => xml.element("a:srgbClr").attr("val", format_args!("{rgb:06X}")),
                BaseColor::Theme(name) => xml.element("a:schemeClr").attr("val", name),
            };
            color.children(|xml| {
                for (name, fraction, _) in changes.into_iter().filter(|&(.., applies)| applies) {
                    xml.element(name).val(share(fraction));
                }
            });
        });
    }
}

/// Writes a shape's fill and outline.
pub(super) fn shape(fill: Option<ChartColor>, stroke: Option<Stroke>, xml: &mut Xml) {
    xml.nested(&["c:spPr"], |xml| fill_and_outline(fill, stroke, xml));
}

pub(crate) fn fill_and_outline(fill: Option<ChartColor>, stroke: Option<Stroke>, xml: &mut Xml) {
    let write_fill = |color: Option<ChartColor>, xml: &mut Xml| match color {
        Some(color) => color.write(xml),
        None => xml.element("a:noFill").empty(),
    };
    write_fill(fill, xml);
    xml.element("a:ln").attr_opt("w", stroke.map(|stroke| (stroke.points * 12_700.0).round())).children(|xml| {
        write_fill(stroke.map(|stroke| stroke.color), xml);
        xml.element("a:round").empty();
    });
}

/// Writes the font of labels.
pub(super) fn text(font: ChartFont, xml: &mut Xml) {
    xml.element("c:txPr").children(|xml| paragraphs(font, &[None], xml));
}

/// Writes a title that does not overlap the plot.
pub(super) fn title(title: &str, font: ChartFont, xml: &mut Xml) {
    let lines: Vec<_> = title.lines().map(Some).collect();
    xml.element("c:title").children(|xml| {
        xml.nested(&["c:tx", "c:rich"], |xml| paragraphs(font, &lines, xml));
        xml.element("c:overlay").val(0);
    });
}

/// Writes a label that shows a cell of its series' range. `id` is unique in the chart.
pub(super) fn caption(text: &str, id: u32, xml: &mut Xml) {
    xml.nested(&["c:tx", "c:rich"], |xml| {
        xml.element("a:bodyPr").empty();
        xml.nested(&["a:p"], |xml| {
            let field = xml.element("a:fld").attr("id", format_args!("{{00000000-0000-4000-9000-{id:012X}}}"));
            field.attr("type", "CELLRANGE").children(|xml| {
                xml.element("a:rPr").attr("sz", LABEL.points * 100).children(|xml| LABEL.color.write(xml));
                xml.element("a:t").raw_text(text);
            });
        });
    });
}

fn paragraphs(font: ChartFont, lines: &[Option<&str>], xml: &mut Xml) {
    let lettering = |name, xml: &mut Xml| {
        let element = xml.element(name).attr("sz", font.points * 100).attr("b", u8::from(font.is_bold));
        element.children(|xml| font.color.write(xml));
    };
    let body = xml.element("a:bodyPr").attr_if(font.is_upright, "rot", -90 * 60_000);
    body.attr_if(font.is_upright, "vert", "horz").empty();
    for line in lines {
        xml.element("a:p").children(|xml| {
            xml.element("a:pPr").children(|xml| lettering("a:defRPr", xml));
            if let Some(line) = line {
                xml.element("a:r").children(|xml| {
                    lettering("a:rPr", xml);
                    xml.element("a:t").raw_text(line);
                });
            }
        });
    }
}

/// The number format of an axis or of labels: the given one, or else whatever the cells have.
pub(super) fn number_format(format: Option<&str>, xml: &mut Xml) {
    let element = xml.element("c:numFmt").attr("formatCode", format.unwrap_or("General"));
    element.attr("sourceLinked", u8::from(format.is_none())).empty();
}
