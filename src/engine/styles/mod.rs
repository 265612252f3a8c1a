//! The style tables. Each is deduplicated by the XML of its records.

pub(crate) mod records;

use std::sync::Arc;

use foldhash::HashMap;

use self::records::RecordUse;
use super::sheet_parts::checkboxes;
use super::width::WidthMeasure;
use super::xml::{MAIN, Xml};
use crate::error::{Error, Result, Within};
use crate::model::font::Font;
use crate::model::style::Points;
use crate::model::style::{Border, Fill, NumberFormat, Pattern, Style};
use crate::model::{format_code, limits};

/// The index of a cell format.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Xf(pub u16);

/// A differential format: what a rule or a table changes about a cell.
#[derive(Debug, Clone, Default)]
pub(crate) struct Dxf {
    pub index: u32,
    /// Its XML, for the rules that hold their own.
    pub content: Vec<u8>,
}

const FIRST_CUSTOM_FORMAT: u32 = 164;

#[derive(Default)]
pub(crate) struct Styles {
    font: Font,
    pub has_checkboxes: bool,
    format_ids: HashMap<String, u32>,
    formats: RecordTable,
    fonts: RecordTable,
    fills: RecordTable,
    borders: RecordTable,
    xfs: RecordTable,
    dxfs: RecordTable,
    /// How to measure widths, for each cell format.
    measures: Arc<Vec<WidthMeasure>>,
}

#[derive(Default)]
struct RecordTable {
    indexes: HashMap<Box<[u8]>, u32>,
    xml: Vec<u8>,
}

impl RecordTable {
    fn add(&mut self, record: Vec<u8>) -> u32 {
        let next = self.indexes.len() as u32;
        *self.indexes.entry(record.into()).or_insert_with_key(|record| {
            self.xml.extend_from_slice(record);
            next
        })
    }

    fn write(&self, name: &'static str, xml: &mut Xml) {
        if !self.xml.is_empty() {
            xml.element(name).attr("count", self.indexes.len()).children(|xml| xml.replay(&self.xml));
        }
    }
}

fn record(write: impl FnOnce(&mut Xml) -> Result<()>) -> Result<Vec<u8>> {
    let mut xml = Xml::fragment();
    write(&mut xml).map(|()| xml.into_bytes())
}

fn font(style: &Style) -> Result<Vec<u8>> {
    record(|xml| xml.element("font").children(|xml| records::font(style, RecordUse::Cell, xml)))
}

fn fill(fill: &Fill, role: RecordUse) -> Result<Vec<u8>> {
    record(|xml| xml.element("fill").children(|xml| records::fill(fill, role, xml))).within("fill")
}

fn border(border: &Border, role: RecordUse) -> Result<Vec<u8>> {
    record(|xml| records::border(border, role, xml)).within("border")
}

fn check_count(index: usize) -> Result<()> {
    let limit = limits::CELL_FORMATS;
    if index < limit {
        Ok(())
    } else {
        Err(Error::limit(format!("a workbook holds at most {limit} different cell formats")))
    }
}

/// Refuses a style that cannot be written.
pub(crate) fn check(style: &Style) -> Result<()> {
    font(style)?;
    style.fill.iter().try_for_each(|given| fill(given, RecordUse::Cell).map(drop))?;
    style.border.iter().try_for_each(|given| border(given, RecordUse::Cell).map(drop))?;
    style.format.iter().try_for_each(format_code::check).within("format")?;
    records::alignment(style, &mut Xml::fragment())
}

/// Writes a run of rich text.
pub(crate) fn run(text: &str, style: &Style, xml: &mut Xml) -> Result<()> {
    xml.element("r").children(|xml| {
        xml.element("rPr").children(|xml| records::font(style, RecordUse::Run, xml))?;
        xml.string(text);
        Ok(())
    })
}

impl Styles {
    /// The index of a checked style's cell format. That of the plain style is 0.
    pub(crate) fn xf(&mut self, style: &Style) -> Result<Xf> {
        self.ensure_defaults()?;
        self.add_xf(style)
    }

    pub(crate) fn font(&self) -> &Font {
        &self.font
    }

    pub(crate) fn set_font(&mut self, font: Font) -> Result<()> {
        if !self.measures.is_empty() {
            return Err(Error::conflict("the default font must come before any cell, and a template has its own"));
        }
        check(&Style { font: font.name.clone(), ..Style::new() })
            .map_err(|error| Error::new(error.kind(), error.message()))
            .within("name")?;
        self.font = font;
        check(&self.with_font(&Style::new()))
    }

    /// With the default font, where it names none.
    pub(crate) fn with_font(&self, style: &Style) -> Style {
        let (font, size) =
            (style.font.clone().or_else(|| self.font.name.clone()), style.size.or(self.font.size.map(Points)));
        Style { font, size, ..style.clone() }
    }

    /// An index for a cell format that a template has, or is going to get.
    pub(crate) fn reserve(&mut self) -> Result<Xf> {
        self.ensure_defaults()?;
        let (index, plain) = (self.measures.len(), self.measures[0]);
        check_count(index)?;
        self.xfs.indexes.insert(index.to_le_bytes().into(), index as u32);
        self.xfs.xml.extend_from_slice(b"<xf/>");
        Arc::make_mut(&mut self.measures).push(plain);
        Ok(Xf(index as u16))
    }

    pub(crate) fn ensure_defaults(&mut self) -> Result<()> {
        if self.measures.is_empty() {
            self.add_xf(&Style::new())?;
            // Excel takes the second fill for this one, whatever the file says.
            self.fills.add(fill(&Fill::new(Pattern::Gray125), RecordUse::Cell)?);
        }
        Ok(())
    }

    fn add_xf(&mut self, style: &Style) -> Result<Xf> {
        let format = style.format.as_ref().map_or(0, |format| self.format(format));
        let font = self.fonts.add(font(&self.with_font(style))?);
        let fill = self.fills.add(fill(style.fill.as_ref().unwrap_or(&Fill::new(Pattern::None)), RecordUse::Cell)?);
        let border = self.borders.add(border(style.border.as_ref().unwrap_or(&Border::new()), RecordUse::Cell)?);
        let alignment = record(|xml| records::alignment(style, xml))?;
        let mut protection = Xml::fragment();
        records::protection(style, &mut protection);
        let protection = protection.into_bytes();

        let mut xml = Xml::fragment();
        xml.element("xf")
            .attr("numFmtId", format)
            .attr("fontId", font)
            .attr("fillId", fill)
            .attr("borderId", border)
            .attr("xfId", 0)
            .flag("applyNumberFormat", format > 0)
            .flag("applyFont", font > 0)
            .flag("applyFill", fill > 0)
            .flag("applyBorder", border > 0)
            .flag("applyAlignment", !alignment.is_empty())
            .flag("applyProtection", !protection.is_empty())
            .children(|xml| {
                xml.replay(&[alignment, protection].concat());
                style.checkbox.inspect(|_| checkboxes::write_mark(xml));
            });
        self.has_checkboxes |= style.checkbox.is_some();
        let index = self.xfs.add(xml.into_bytes()) as usize;
        check_count(index)?;
        if index == self.measures.len() {
            Arc::make_mut(&mut self.measures).push(WidthMeasure::beside(style, &self.font));
        }
        Ok(Xf(index as u16))
    }

    /// The differential format of a checked style.
    pub(crate) fn dxf(&mut self, style: &Style) -> Result<Dxf> {
        let font = record(|xml| records::font(style, RecordUse::Change, xml))?;
        let format = style.format.as_ref().map(|format| (self.format(format), format_code::stored(format)));
        let write = |xml: &mut Xml| {
            if !font.is_empty() {
                xml.element("font").children(|xml| xml.replay(&font));
            }
            if let Some((id, code)) = &format {
                xml.element("numFmt").attr("numFmtId", id).attr("formatCode", code).empty();
            }
            if let Some(given) = &style.fill {
                xml.replay(&fill(given, RecordUse::Change)?);
            }
            records::alignment(style, xml)?;
            if let Some(given) = &style.border {
                xml.replay(&border(given, RecordUse::Change)?);
            }
            records::protection(style, xml);
            Ok(())
        };
        let (content, mut xml) = (record(write)?, Xml::fragment());
        xml.element("dxf").children(|xml| xml.replay(&content));
        Ok(Dxf { index: self.dxfs.add(xml.into_bytes()), content })
    }

    pub(crate) fn format(&mut self, format: &NumberFormat) -> u32 {
        if let Some(id) = format_code::builtin(format) {
            return id.into();
        }
        let id = FIRST_CUSTOM_FORMAT + self.format_ids.len() as u32;
        *self.format_ids.entry(format_code::stored(format).into_owned()).or_insert_with_key(|code| {
            let mut xml = Xml::fragment();
            xml.element("numFmt").attr("numFmtId", id).attr("formatCode", code).empty();
            self.formats.add(xml.into_bytes());
            id
        })
    }

    /// Whether a cell or a rule has the number format `code`.
    pub(crate) fn has_format(&self, code: &str) -> bool {
        self.format_ids.contains_key(code)
    }

    pub(crate) fn measures(&self) -> Arc<Vec<WidthMeasure>> {
        self.measures.clone()
    }

    /// Warns of tables over Excel's documented limits, which it may still open.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Error> {
        let tables = [("number formats", &self.formats, 200), ("fonts", &self.fonts, 512), ("fills", &self.fills, 256)];
        let tables = tables.into_iter().chain([("borders", &self.borders, 256)]);
        tables.filter(|(_, table, limit)| table.indexes.len() > *limit).map(|(what, table, limit)| {
            let count = table.indexes.len();
            Error::limit(format!("the workbook has {count} different {what}; Excel's stated limit is {limit}"))
        })
    }

    pub(crate) fn part(&mut self) -> Result<Vec<u8>> {
        self.ensure_defaults()?;
        let mut xml = Xml::document();
        xml.element("styleSheet").attr("xmlns", MAIN).children(|xml| {
            self.formats.write("numFmts", xml);
            self.fonts.write("fonts", xml);
            self.fills.write("fills", xml);
            self.borders.write("borders", xml);
            xml.element("cellStyleXfs").attr("count", 1).children(|xml| {
                xml.element("xf").attr("numFmtId", 0).attr("fontId", 0).attr("fillId", 0).attr("borderId", 0).empty();
            });
            self.xfs.write("cellXfs", xml);
            xml.element("cellStyles").attr("count", 1).children(|xml| {
                xml.element("cellStyle").attr("name", "Normal").attr("xfId", 0).attr("builtinId", 0).empty();
            });
            self.dxfs.write("dxfs", xml);
        });
        Ok(xml.into_bytes())
    }
}
