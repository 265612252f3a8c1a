//! What floats over a sheet's cells: charts, pictures, text boxes and slicers.

pub(crate) mod chart;
pub(super) mod metadata;
mod picture;
pub(crate) mod slicer;
mod text_box;

pub(crate) use self::picture::Picture;
pub(crate) use self::text_box::TextShape;
use super::xml::{DRAWING, RELATIONSHIPS, Xml};
use crate::error::{Result, Within};
use crate::model::chart::Chart;
use crate::model::limits::{self, check_range};
use crate::model::reference::Place;

const SHEET_DRAWING: &str = "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing";
const CHART: &str = "http://schemas.openxmlformats.org/drawingml/2006/chart";
/// A pixel in DrawingML's units.
const PIXEL: u64 = 9_525;

#[derive(Clone, Copy)]
pub(crate) enum DrawingObject<'a> {
    Chart(&'a Chart),
    Picture(&'a Picture),
    Text(&'a TextShape),
    Slicer(&'a slicer::Slicer),
}

/// A sheet's drawing part. The n-th figure, from 1, uses the relationship `rId{n}`, so those that have none come last.
pub(crate) fn part(figures: &[(Place, DrawingObject<'_>)]) -> Vec<u8> {
    let mut xml = Xml::document();
    let root = xml.element("xdr:wsDr").attr("xmlns:xdr", SHEET_DRAWING).attr("xmlns:a", DRAWING);
    root.attr("xmlns:r", RELATIONSHIPS).children(|xml| {
        for (number, &(place, figure)) in (1..).zip(figures) {
            xml.element("xdr:oneCellAnchor").children(|xml| {
                corner(place, xml);
                match figure {
                    DrawingObject::Chart(chart) => {
                        extent("xdr:ext", chart::size(chart), xml);
                        frame(
                            |xml| identity("Chart", number, chart.title.as_deref(), xml),
                            CHART,
                            xml,
                            |xml| {
                                xml.element("c:chart")
                                    .attr("xmlns:c", CHART)
                                    .attr("r:id", format_args!("rId{number}"))
                                    .empty();
                            },
                        );
                    }
                    DrawingObject::Slicer(slicer) => slicer.write(number, xml),
                    DrawingObject::Picture(picture) => picture.write(number, xml),
                    DrawingObject::Text(text) => {
                        extent("xdr:ext", text.size, xml);
                        text.write(number, xml);
                    }
                }
                xml.element("xdr:clientData").empty();
            });
        }
    });
    xml.into_bytes()
}

fn corner(place: Place, xml: &mut Xml) {
    let parts = [("xdr:col", place.column.into()), ("xdr:colOff", 0), ("xdr:row", place.row), ("xdr:rowOff", 0)];
    xml.element("xdr:from").children(|xml| {
        parts.iter().for_each(|(name, number)| xml.element(name).text(&number.to_string()));
    });
}

/// `kind` is the namespace of its `content`.
fn frame(identify: impl FnOnce(&mut Xml), kind: &str, xml: &mut Xml, content: impl FnOnce(&mut Xml)) {
    xml.element("xdr:graphicFrame").attr("macro", "").children(|xml| {
        xml.element("xdr:nvGraphicFramePr").children(|xml| {
            identify(xml);
            xml.element("xdr:cNvGraphicFramePr").empty();
        });
        xml.element("xdr:xfrm").children(|xml| {
            xml.element("a:off").attr("x", 0).attr("y", 0).empty();
            extent("a:ext", (0, 0), xml);
        });
        xml.nested(&["a:graphic"], |xml| xml.element("a:graphicData").attr("uri", kind).children(content));
    });
}

/// The name in Excel's selection pane, and the text for a screen reader.
fn identity(kind: &str, number: u32, description: Option<&str>, xml: &mut Xml) {
    let element = xml.element("xdr:cNvPr").attr("id", number + 1).attr("name", format_args!("{kind} {number}"));
    description.into_iter().fold(element, |element, text| element.raw_attr("descr", text)).empty();
}

fn extent(name: &'static str, (width, height): (u32, u32), xml: &mut Xml) {
    xml.element(name).attr("cx", u64::from(width) * PIXEL).attr("cy", u64::from(height) * PIXEL).empty();
}

fn check_size((width, height): (u32, u32)) -> Result<()> {
    check_range("a width in pixels", width, 1..=limits::PIXELS).within("width")?;
    check_range("a height in pixels", height, 1..=limits::PIXELS).within("height")
}
