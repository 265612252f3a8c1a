//! A box with text in it.

use super::chart::style::{self, ChartColor, FRAME, Stroke, WHITE};
use crate::engine::width::{self, WidthMeasure};
use crate::engine::xml::Xml;
use crate::error::{Result, Within};
use crate::model::font::Font;
use crate::model::limits::{CELL_TEXT, check_length};
use crate::model::style::{Align, LineStyle, Pattern, Style, Underline, VerticalAlign};
use crate::model::text_box::TextBox;

/// A checked [`TextBox`].
pub(crate) struct TextShape {
    text: String,
    /// In pixels.
    pub size: (u32, u32),
    style: Style,
    color: Option<ChartColor>,
    fill: Option<ChartColor>,
    frame: Option<Stroke>,
}

impl TextShape {
    pub(super) fn plain(text: String, size: (u32, u32)) -> Self {
        Self { text, size, style: Style::new(), color: None, fill: Some(WHITE), frame: Some(FRAME) }
    }

    /// `text` and `style` are those of the box, filled in and checked.
    pub(crate) fn new(given: &TextBox, text: String, style: Style) -> Result<Self> {
        check_length("a text box", &text, CELL_TEXT).within("text")?;
        let width = given.width.unwrap_or(320);
        let size = (width, given.height.unwrap_or_else(|| height_for(&text, &style, width)));
        let mut shape = super::check_size(size).map(|()| Self::plain(text, size))?;
        shape.color = style.color.as_ref().map(ChartColor::new).transpose().within("style.color")?;
        if let Some(fill) = &style.fill {
            let color = fill.color.as_ref().filter(|_| fill.pattern != Pattern::None);
            shape.fill = color.map(ChartColor::new).transpose().within("style.fill")?;
        }
        if let Some(border) = &style.border {
            // A shape has one line all around.
            let line = [&border.top, &border.left, &border.bottom, &border.right].into_iter().flatten().next();
            shape.frame = None;
            if let Some(line) = line.filter(|line| line.style != LineStyle::None) {
                let color = ChartColor::new(line.color.as_ref().unwrap_or(&"black".into())).within("style.border")?;
                let points = match line.style {
                    LineStyle::Thick => 2.25,
                    LineStyle::Medium => 1.5,
                    _ => 0.75,
                };
                shape.frame = Some(Stroke { color, points });
            }
        }
        Ok(Self { style, ..shape })
    }

    pub(super) fn write(&self, number: u32, xml: &mut Xml) {
        let anchor = match self.style.valign {
            Some(VerticalAlign::Center) => "ctr",
            Some(VerticalAlign::Bottom) => "b",
            _ => "t",
        };
        xml.element("xdr:sp").attr("macro", "").attr("textlink", "").children(|xml| {
            xml.nested(&["xdr:nvSpPr"], |xml| {
                super::identity("TextBox", number, None, xml);
                xml.element("xdr:cNvSpPr").attr("txBox", 1).empty();
            });
            xml.nested(&["xdr:spPr"], |xml| {
                xml.nested(&["a:xfrm"], |xml| {
                    xml.element("a:off").attr("x", 0).attr("y", 0).empty();
                    super::extent("a:ext", self.size, xml);
                });
                xml.element("a:prstGeom").attr("prst", "rect").children(|xml| xml.element("a:avLst").empty());
                style::fill_and_outline(self.fill, self.frame, xml);
            });
            xml.nested(&["xdr:txBody"], |xml| {
                xml.element("a:bodyPr").attr("wrap", "square").attr("rtlCol", 0).attr("anchor", anchor).empty();
                xml.element("a:lstStyle").empty();
                for line in self.text.split('\n') {
                    xml.nested(&["a:p"], |xml| self.write_paragraph(line.trim_end_matches('\r'), xml));
                }
            });
        });
    }

    fn write_paragraph(&self, line: &str, xml: &mut Xml) {
        let Style { font, size, bold, italic, strike, underline, align, .. } = &self.style;
        let align = match align {
            Some(Align::Center) => "ctr",
            Some(Align::Right) => "r",
            Some(Align::Justify) => "just",
            _ => "l",
        };
        xml.element("a:pPr").attr("algn", align).empty();
        xml.nested(&["a:r"], |xml| {
            xml.element("a:rPr")
                .attr("sz", (size.map_or(11.0, |points| points.0) * 100.0).round())
                .flag("b", *bold == Some(true))
                .flag("i", *italic == Some(true))
                .attr_if(underline.is_some_and(|line| line != Underline::None), "u", "sng")
                .attr_if(*strike == Some(true), "strike", "sngStrike")
                .children(|xml| {
                    self.color.inspect(|color| color.write(xml));
                    xml.element("a:latin").raw_attr("typeface", font.as_deref().unwrap_or("+mn-lt")).empty();
                });
            xml.element("a:t").raw_text(line);
        });
    }
}

/// In pixels, with the box's margins.
fn height_for(text: &str, style: &Style, width: u32) -> u32 {
    let (room, measure) = (f64::from(width.saturating_sub(20).max(7)) / 7.0, WidthMeasure::new(style));
    let lines = Font::line_height(style.size.map_or(11.0, |points| points.0), width::lines(text, &measure, room));
    (lines / 0.75) as u32 + 12
}
