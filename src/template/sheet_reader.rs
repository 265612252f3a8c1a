//! Reads a sheet's XML a row at a time.

use std::collections::VecDeque;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::element::{Element, XmlNode, XmlReader, XmlToken};
use super::plain_rows::PlainRows;
use super::sheet_xml::{CellFormula, RowCellXml, XmlRow};
use super::stretches::{MARK, Stretch};
use crate::error::{Result, Within, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Place, parse_row};
use crate::package::spool::Spooled;
use crate::read::plain::{PlainCell, PlainContent};
use crate::read::references::shifted;
use crate::read::xml::{local, malformed};

pub(super) struct TemplateSheetReader {
    reader: XmlReader<'static>,
    part: String,
    stretches: Rc<[Stretch]>,
    /// The rest of some plain rows that had to be parsed after all.
    parsed: VecDeque<XmlRow>,
    /// The sheet without its rows, as far as it has been read.
    pub frame: Element,
    progress: ReadPosition,
    next_row: u32,
    /// How many cells the last row had.
    width: usize,
    shared: HashMap<String, (Place, String)>,
}

#[derive(PartialEq)]
enum ReadPosition {
    Frame,
    Rows,
    Ended,
}

impl TemplateSheetReader {
    pub(super) fn of(xml: impl Read + 'static, part: &str) -> Result<Self> {
        let mut reader = XmlReader::new(xml).within(excerpt(part))?;
        let (frame, progress) = match reader.root().within(excerpt(part))? {
            XmlToken::Open(root) => (root, ReadPosition::Frame),
            _ => (Element::new("worksheet").with("xmlns", super::MAIN_NAMESPACE), ReadPosition::Ended),
        };
        let (part, (stretches, parsed, shared)) = (part.to_owned(), Default::default());
        Ok(Self { reader, part, stretches, parsed, frame, progress, next_row: 0, width: 0, shared })
    }

    /// For XML that has marks in the place of the plain ones of these.
    pub(super) fn with_stretches(self, stretches: Rc<[Stretch]>) -> Self {
        Self { stretches, ..self }
    }

    /// Parses XML that is only rows.
    pub(super) fn rows_of(xml: Vec<u8>, part: &str) -> Result<VecDeque<XmlRow>> {
        let sheet = b"<worksheet><sheetData>".chain(Cursor::new(xml)).chain(&b"</sheetData></worksheet>"[..]);
        let mut reader = Self::of(sheet, part)?;
        std::iter::from_fn(|| reader.next_row().transpose()).collect()
    }

    pub(super) fn next(&mut self) -> Result<Option<XmlRow>> {
        self.next_row().map_err(|error| error.within(excerpt(&self.part)))
    }

    /// The first row that may still come.
    pub(super) fn next_index(&self) -> u32 {
        self.next_row
    }

    /// Steps over the next rows and gives them with their XML, if they are plain and lie above `end`.
    pub(super) fn plain_rows(&mut self, end: u32) -> Option<(Rc<PlainRows>, Spooled)> {
        self.plain_rows_if(|rows| rows.end <= end)
    }

    pub(super) fn plain_rows_if(&mut self, is_wanted: impl Fn(&PlainRows) -> bool) -> Option<(Rc<PlainRows>, Spooled)> {
        if self.stretches.is_empty() || self.progress != ReadPosition::Rows || !self.parsed.is_empty() {
            return None;
        }
        let (Stretch { xml, plain }, length) = marked(self.reader.ahead(), &self.stretches)?;
        let rows =
            plain.filter(|rows| rows.first >= self.next_row && self.frame.prefix().is_empty() && is_wanted(rows))?;
        self.reader.skip(length);
        self.next_row = rows.end;
        Some((rows, xml))
    }

    /// These rows, and the sheet without any.
    pub(super) fn only(mut self, wanted: Range<u32>) -> Result<(Vec<XmlRow>, Element)> {
        let mut rows = Vec::new();
        loop {
            while self.plain_rows(if self.next_row < wanted.end { wanted.start } else { ROWS }).is_some() {}
            let Some(row) = self.next()? else { return Ok((rows, self.frame)) };
            if wanted.contains(&row.index) {
                rows.push(row);
            }
        }
    }

    fn next_row(&mut self) -> Result<Option<XmlRow>> {
        while self.progress != ReadPosition::Ended {
            if let Some(row) = self.parsed.pop_front() {
                self.next_row = self.in_order(Some(row.index))? + 1;
                return Ok(Some(row));
            }
            match (self.reader.token()?, &self.progress) {
                (XmlToken::Open(data), ReadPosition::Frame) if data.local() == "sheetData" => {
                    self.frame.push(data);
                    self.progress = ReadPosition::Rows;
                }
                (token, ReadPosition::Frame) => match self.reader.whole(token, 0)? {
                    Some(node) => self.frame.nodes.push(node),
                    None => self.progress = ReadPosition::Ended,
                },
                (XmlToken::Open(start), _) => {
                    let mut row = self.start_row(start)?;
                    self.read_cells(&mut row)?;
                    self.width = row.cells.len();
                    return Ok(Some(row));
                }
                (XmlToken::Node(XmlNode::Element(start)), _) => return self.start_row(start).map(Some),
                (XmlToken::Node(XmlNode::Markup(markup)), _) => {
                    if let Some((stretch, _)) = marked(markup.as_bytes(), &self.stretches) {
                        self.parsed = Self::rows_of(stretch.xml.read()?, &self.part)?;
                    }
                }
                (XmlToken::Node(_), _) => {}
                (XmlToken::Close, _) => self.progress = ReadPosition::Frame,
            }
        }
        Ok(None)
    }

    fn in_order(&self, index: Option<u32>) -> Result<u32> {
        index
            .filter(|index| (self.next_row..ROWS).contains(index))
            .ok_or_else(|| malformed("its rows are not in order"))
    }

    fn start_row(&mut self, mut start: Element) -> Result<XmlRow> {
        let index =
            self.in_order(start.get("r").map_or(Some(self.next_row), parse_row).filter(|_| start.local() == "row"))?;
        self.next_row = index + 1;
        self.reader.release();
        start.attributes.retain(|(name, _)| name != "r" && name != "spans");
        Ok(XmlRow { index, attributes: start.attributes, cells: Vec::with_capacity(self.width) })
    }

    fn read_cells(&mut self, row: &mut XmlRow) -> Result<()> {
        let mut is_after_tag = true;
        loop {
            while is_after_tag && self.reader.shortcut(b"<c ", |xml| take_plain_cells(row, xml)) {}
            is_after_tag = true;
            let next = next_column(row);
            match self.reader.event()? {
                Event::Empty(tag) if local(tag.name().0) == "c" => row.cells.push(opened_cell(&tag, next)?),
                Event::Start(tag) if local(tag.name().0) == "c" => {
                    let mut cell = opened_cell(&tag, next)?;
                    self.read_content(&mut cell, row.index)?;
                    row.cells.push(cell);
                }
                other => {
                    is_after_tag = false;
                    if XmlToken::of(other).and_then(|token| self.reader.whole(token, 0))?.is_none() {
                        return Ok(());
                    }
                }
            }
        }
    }

    fn read_content(&mut self, cell: &mut RowCellXml, row: u32) -> Result<()> {
        loop {
            let token = match self.reader.event()? {
                Event::Start(tag) if local(tag.name().0) == "v" => {
                    let mut value = String::new();
                    while let XmlToken::Node(XmlNode::Text(text)) = self.reader.token()? {
                        value = if value.is_empty() { text } else { value + &text };
                    }
                    cell.value = Some(value)
                        .filter(|value| (!value.is_empty() || cell.kind == "str") && cell.kind != "inlineStr");
                    continue;
                }
                other => XmlToken::of(other)?,
            };
            match self.reader.whole(token, 0)? {
                None => return Ok(()),
                Some(XmlNode::Element(element)) => match element.local() {
                    "f" => cell.formula = Some(self.formula(element, Place::new(row, cell.column)).into()),
                    "v" => cell.value = (cell.kind == "str").then(String::new),
                    _ => cell.others.get_or_insert_default().push(element),
                },
                Some(_) => {}
            }
        }
    }

    fn formula(&mut self, element: Element, place: Place) -> CellFormula {
        let mut text = element.text();
        if let (Some("shared"), Some(id)) = (element.get("t"), element.get("si")) {
            match self.shared.get(id) {
                Some((origin, first)) if text.is_empty() => text = shifted(first, *origin, place),
                _ => _ = self.shared.insert(id.to_owned(), (place, text.clone())),
            }
        }
        CellFormula { text, element }
    }
}

/// The plain stretch whose mark `xml` starts with, and the length of that mark.
fn marked(xml: &[u8], stretches: &[Stretch]) -> Option<(Stretch, usize)> {
    let rest = xml.strip_prefix(MARK[0].as_bytes())?;
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let stretch = stretches.get(str::from_utf8(&rest[..digits]).ok()?.parse::<usize>().ok()?)?;
    (rest[digits..].starts_with(MARK[1].as_bytes()) && stretch.plain.is_some())
        .then(|| (stretch.clone(), MARK[0].len() + digits + MARK[1].len()))
}

/// `next` is the first column that the cell may be in.
fn opened_cell(tag: &BytesStart<'_>, next: u16) -> Result<RowCellXml> {
    let mut cell = RowCellXml { column: next, ..RowCellXml::default() };
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
        match attribute.key.0 {
            "r" => cell.column = Place::parse(&value).map_or(COLUMNS, |place| place.column),
            "s" => cell.style = value.parse().unwrap_or(0),
            "t" => cell.kind = kind_of(&value),
            name => cell.others.get_or_insert_default().set(name, value),
        }
    }
    if (next..COLUMNS).contains(&cell.column) {
        Ok(cell)
    } else {
        Err(malformed("the cells of a row are not in order"))
    }
}

fn kind_of(attribute: &str) -> &'static str {
    ["s", "b", "e", "str", "inlineStr", "d"].into_iter().find(|kind| *kind == attribute).unwrap_or("")
}

fn next_column(row: &XmlRow) -> u16 {
    row.cells.last().map_or(0, |last| last.column + 1)
}

/// Takes the cells at the start of `xml` that need no parser, and returns their length.
fn take_plain_cells(row: &mut XmlRow, xml: &str) -> usize {
    let mut rest = xml;
    while let Some((PlainCell { place, style, kind, content }, after)) = PlainCell::split(rest) {
        let column = place.map_or(next_column(row), |place| place.column);
        let value = match (content, kind) {
            _ if !(next_column(row)..COLUMNS).contains(&column) => break,
            (PlainContent::Empty, _) => None,
            (PlainContent::Stored(text), _) if !text.is_empty() && kind != "inlineStr" => Some(text.to_owned()),
            (PlainContent::Inline(text), "inlineStr") if text.trim() == text => Some(text.to_owned()),
            _ => break,
        };
        row.cells.push(RowCellXml { column, style: style as u32, kind: kind_of(kind), value, ..RowCellXml::default() });
        rest = after;
    }
    xml.len() - rest.len()
}
