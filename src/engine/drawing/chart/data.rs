//! The cells behind a chart, and the copy of their values that lets previews draw it.

use crate::engine::xml::Xml;
use crate::model::format_code;
use crate::model::value::NumberPrinter;

/// The cells of a column or a range that a chart uses.
#[derive(Debug, Clone, Default)]
pub(crate) struct ChartData {
    /// Such as `'Sales'!$B$2:$B$9`.
    pub reference: String,
    /// The number of cells.
    pub count: u32,
    /// The values that are known, each with its cell's index, in order.
    pub points: Vec<(u32, Point)>,
    /// For categories of several levels, the others from the outside in, each with the points where its label changes.
    pub outer_levels: Vec<Vec<(u32, Point)>>,
    /// The cells' number format.
    pub format: Option<String>,
    pub is_date: bool,
    /// The header cell's reference, if there is such a cell, and the header's text.
    pub name: Option<(Option<String>, String)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Point {
    Number(f64),
    Text(String),
}

impl ChartData {
    pub(super) fn numbers(&self) -> impl Iterator<Item = (u32, f64)> {
        self.points.iter().filter_map(|(index, point)| match point {
            Point::Number(number) => Some((*index, *number)),
            Point::Text(_) => None,
        })
    }

    pub(super) fn has_text(&self) -> bool {
        self.numbers().count() < self.points.len()
    }

    /// Writes the cells as values to plot. Text is left out.
    pub(super) fn write_numbers(&self, xml: &mut Xml) {
        xml.element("c:numRef").children(|xml| {
            xml.element("c:f").raw_text(&self.reference);
            xml.element("c:numCache").children(|xml| {
                xml.element("c:formatCode").text(self.format.as_deref().unwrap_or("General"));
                xml.element("c:ptCount").val(self.count);
                self.numbers().for_each(|(index, number)| point(index, NumberPrinter::default().print(number), xml));
            });
        });
    }

    /// The numbers as their cells show them.
    pub(super) fn captions(&self) -> impl Iterator<Item = (u32, String)> {
        self.numbers()
            .map(|(index, number)| (index, format_code::shown(number, self.format.as_deref().unwrap_or("General"))))
    }

    pub(super) fn write_captions(&self, xml: &mut Xml) {
        xml.nested(&["c15:datalabelsRange"], |xml| {
            xml.element("c15:f").raw_text(&self.reference);
            xml.nested(&["c15:dlblRangeCache"], |xml| {
                xml.element("c:ptCount").val(self.count);
                self.captions().for_each(|(index, text)| point(index, &text, xml));
            });
        });
    }

    /// Writes the cells as categories or x values, which are numbers unless any is text.
    pub(super) fn write_categories(&self, xml: &mut Xml) {
        let write = |points: &[(u32, Point)], xml: &mut Xml| {
            for (index, value) in points {
                match value {
                    Point::Number(number) => point(*index, NumberPrinter::default().print(*number), xml),
                    Point::Text(text) => point(*index, text, xml),
                }
            }
        };
        if self.outer_levels.is_empty() {
            return match self.has_text() {
                true => strings(&self.reference, self.count, xml, |xml| write(&self.points, xml)),
                false => self.write_numbers(xml),
            };
        }
        xml.nested(&["c:multiLvlStrRef"], |xml| {
            xml.element("c:f").raw_text(&self.reference);
            xml.nested(&["c:multiLvlStrCache"], |xml| {
                xml.element("c:ptCount").val(self.count);
                for points in [&self.points].into_iter().chain(self.outer_levels.iter().rev()) {
                    xml.nested(&["c:lvl"], |xml| write(points, xml));
                }
            });
        });
    }
}

/// A series' name, which follows its header cell if it has one.
pub(super) fn write_name((cell, text): &(Option<String>, String), xml: &mut Xml) {
    xml.element("c:tx").children(|xml| match cell {
        Some(cell) => strings(cell, 1, xml, |xml| point(0, text, xml)),
        None => xml.element("c:v").text(text),
    });
}

fn strings(reference: &str, count: u32, xml: &mut Xml, points: impl FnOnce(&mut Xml)) {
    xml.element("c:strRef").children(|xml| {
        xml.element("c:f").raw_text(reference);
        xml.element("c:strCache").children(|xml| {
            xml.element("c:ptCount").val(count);
            points(xml);
        });
    });
}

fn point(index: u32, value: &str, xml: &mut Xml) {
    xml.element("c:pt").attr("idx", index).children(|xml| xml.element("c:v").text(value));
}
