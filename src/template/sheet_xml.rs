//! Reads a sheet's XML a row at a time, and writes such rows.

use std::collections::VecDeque;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::element::{Element, XmlNode, XmlReader, XmlToken, write_attributes};
use super::plain_rows::PlainRows;
use super::stretches::{MARK, Stretch};
use crate::calculation::Scalar;
use crate::engine::xml::{Escaping, escape};
use crate::error::{Result, Within, excerpt};
use crate::model::date::Temporal;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place, parse_row};
use crate::model::value::{ErrorValue, NumberPrinter};
use crate::package::spool::Spooled;
use crate::read::plain::{PlainCell, PlainContent};
use crate::read::references::shifted;
use crate::read::strings::{SharedStringReader, unescape};
use crate::read::xml::{local, malformed};

#[derive(Clone, Default)]
pub(super) struct XmlRow {
    pub index: u32,
    /// All but its number and its `spans`.
    pub attributes: Vec<(String, String)>,
    /// From left to right.
    pub cells: Vec<RowCellXml>,
}

#[derive(Clone, Default)]
pub(super) struct RowCellXml {
    pub column: u16,
    pub style: u32,
    /// Its `t`, which is empty for a number.
    pub kind: &'static str,
    pub value: Option<String>,
    pub formula: Option<Box<CellFormula>>,
    /// Any other attributes and children.
    pub others: Option<Box<Element>>,
}

#[derive(Clone)]
pub(super) struct CellFormula {
    /// In full, even if it is shared.
    pub text: String,
    pub element: Element,
}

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
            while is_after_tag && self.reader.shortcut(b"<c ", |xml| row.take_plain_cells(xml)) {}
            is_after_tag = true;
            let next = row.next_column();
            match self.reader.event()? {
                Event::Empty(tag) if local(tag.name().0) == "c" => row.cells.push(RowCellXml::of(&tag, next)?),
                Event::Start(tag) if local(tag.name().0) == "c" => {
                    let mut cell = RowCellXml::of(&tag, next)?;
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

impl CellFormula {
    pub(super) fn new(text: String) -> Self {
        Self { text, element: Element::new("f") }
    }

    /// The cells that an array formula or a data table fills.
    pub(super) fn array(&self) -> Option<Area> {
        self.element.area().filter(|_| matches!(self.element.get("t"), Some("array" | "dataTable")))
    }

    pub(super) fn unshare(&mut self) {
        if self.element.get("t") == Some("shared") {
            ["t", "si", "ref"].into_iter().for_each(|name| self.element.unset(name));
        }
    }
}

impl RowCellXml {
    /// `next` is the first column that it may be in.
    fn of(tag: &BytesStart<'_>, next: u16) -> Result<Self> {
        let mut cell = Self { column: next, ..Self::default() };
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

    pub(super) fn has_value(&self) -> bool {
        self.value.is_some() || self.other("is").is_some()
    }

    pub(super) fn has_content(&self) -> bool {
        self.has_value() || self.formula.is_some()
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.kind, "s" | "str" | "inlineStr")
    }

    pub(super) fn shared_string(&self) -> Option<usize> {
        self.value.as_ref().filter(|_| self.kind == "s")?.trim().parse().ok()
    }

    pub(super) fn other(&self, name: &str) -> Option<&Element> {
        self.others.as_ref()?.child(name)
    }

    pub(super) fn is_dynamic_array(&self) -> bool {
        self.others.as_ref().is_some_and(|others| others.get("cm").is_some())
    }

    /// Its look alone.
    pub(super) fn emptied(&self) -> Self {
        Self { column: self.column, style: self.style, ..Self::default() }
    }

    /// Lends its value. That is `None` for what we cannot calculate with, such as a picture or a newer error.
    pub(super) fn with_value<T>(&self, strings: &TemplateStrings, take: impl FnOnce(Option<Scalar<'_>>) -> T) -> T {
        let text;
        take(match (self.kind, self.value.as_deref(), self.other("is")) {
            _ if self.others.as_ref().is_some_and(|others| others.get("vm").is_some()) => None,
            ("inlineStr", _, Some(inline)) => {
                let runs = inline.children().filter(|run| run.local() != "rPh").flat_map(|run| run.all("t"));
                text = runs.map(|run| unescape(&run.text()).into_owned()).collect::<String>();
                Some(Scalar::Text(&text))
            }
            (_, None, _) => Some(Scalar::Blank),
            ("s", Some(index), _) => index.trim().parse().ok().and_then(|index| strings.get(index)).map(Scalar::Text),
            ("b", Some(truth), _) => Some(Scalar::Bool(matches!(truth.trim(), "1" | "true"))),
            ("e", Some(code), _) => ErrorValue::parse(code).map(Scalar::Error),
            ("d", Some(date), _) => {
                Temporal::parse_date(date).and_then(|date| date.value()?.as_number("")).map(Scalar::Number)
            }
            ("", Some(number), _) => {
                number.trim().parse().ok().filter(|number: &f64| number.is_finite()).map(Scalar::Number)
            }
            (_, Some(stored), _) => {
                text = unescape(stored).into_owned();
                Some(Scalar::Text(&text))
            }
        })
    }

    pub(super) fn set_result(&mut self, result: Scalar<'_>) {
        (self.kind, self.value) = match result {
            Scalar::Blank => ("", None),
            Scalar::Number(number) => ("", Some(NumberPrinter::default().print(number).to_owned())),
            Scalar::Text(text) => ("str", Some(stored_text(text))),
            Scalar::Bool(truth) => ("b", Some(u8::from(truth).to_string())),
            Scalar::Error(error) => ("e", Some(error.code().to_owned())),
        };
        if let Some(others) = &mut self.others {
            others.unset("vm");
            others.retain(|child| child.local() != "is");
        }
    }
}

fn kind_of(attribute: &str) -> &'static str {
    ["s", "b", "e", "str", "inlineStr", "d"].into_iter().find(|kind| *kind == attribute).unwrap_or("")
}

/// With Excel's escapes, but not yet XML's.
pub(super) fn stored_text(text: &str) -> String {
    let markup = escape(text, Escaping::Excel);
    quick_xml::escape::unescape(&markup).map_or_else(|_| text.to_owned(), Into::into)
}

/// The template's shared strings, and ours after them.
pub(super) struct TemplateStrings(pub [SharedStringReader; 2]);

impl TemplateStrings {
    fn get(&self, index: usize) -> Option<&str> {
        self.0[0].get(index).or_else(|| self.0[1].get(index - self.0[0].len()))
    }
}

impl XmlRow {
    fn next_column(&self) -> u16 {
        self.cells.last().map_or(0, |last| last.column + 1)
    }

    /// Takes the cells at the start of `xml` that need no parser, and returns their length.
    fn take_plain_cells(&mut self, xml: &str) -> usize {
        let mut rest = xml;
        while let Some((PlainCell { place, style, kind, content }, after)) = PlainCell::split(rest) {
            let column = place.map_or(self.next_column(), |place| place.column);
            let value = match (content, kind) {
                _ if !(self.next_column()..COLUMNS).contains(&column) => break,
                (PlainContent::Empty, _) => None,
                (PlainContent::Stored(text), _) if !text.is_empty() && kind != "inlineStr" => Some(text.to_owned()),
                (PlainContent::Inline(text), "inlineStr") if text.trim() == text => Some(text.to_owned()),
                _ => break,
            };
            self.cells.push(RowCellXml {
                column,
                style: style as u32,
                kind: kind_of(kind),
                value,
                ..RowCellXml::default()
            });
            rest = after;
        }
        xml.len() - rest.len()
    }

    pub(super) fn cell(&self, column: u16) -> Option<&RowCellXml> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|index| &self.cells[index])
    }

    /// The cell in `column`, which is added with `style` if it is not there.
    pub(super) fn cell_mut(&mut self, column: u16, style: impl FnOnce(&Self) -> u32) -> &mut RowCellXml {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column).unwrap_or_else(|index| {
            self.cells.insert(index, RowCellXml { column, style: style(self), ..RowCellXml::default() });
            index
        });
        &mut self.cells[index]
    }

    /// The format that shows where it has no cell: its own, or else the column's.
    pub(super) fn style_of_absent(&self, column: u16, column_styles: &[(u16, u16, u32)]) -> u32 {
        let is_own = matches!(self.get("customFormat"), Some("1" | "true"));
        let own = self.get("s").filter(|_| is_own).and_then(|style| style.parse().ok());
        let of_column = column_styles.iter().find(|(first, last, _)| (*first..=*last).contains(&column));
        own.or(of_column.map(|&(.., style)| style)).unwrap_or(0)
    }

    /// The arrays of several cells that its formulas fill.
    pub(super) fn arrays(&self) -> impl Iterator<Item = Area> {
        self.cells.iter().filter_map(|cell| cell.formula.as_ref()?.array()).filter(|area| area.cell_count() > 1)
    }

    /// Around its cells.
    pub(super) fn span(&self) -> Option<Area> {
        let [first, last] = [self.cells.first()?, self.cells.last()?].map(|cell| Place::new(self.index, cell.column));
        Some(Area::new(first, last))
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn set(&mut self, name: &str, value: Option<&str>) {
        self.attributes.retain(|(key, _)| key != name);
        self.attributes.extend(value.map(|value| (name.to_owned(), value.to_owned())));
    }

    pub(super) fn write(self, prefix: &str, out: &mut String) {
        let (mut number, mut row_number) = (itoa::Buffer::new(), itoa::Buffer::new());
        let row_number = row_number.format(self.index + 1);
        out.extend(["<", prefix, "row r=\"", row_number, "\""]);
        write_attributes(&self.attributes, out);
        out.push('>');
        for RowCellXml { column, style, kind, value, formula, others } in self.cells {
            out.extend(["<", prefix, "c r=\""]);
            let letters = [
                column.checked_sub(702).map(|at| at / 676),
                column.checked_sub(26).map(|at| at / 26 % 26),
                Some(column % 26),
            ];
            out.extend(letters.into_iter().flatten().map(|letter| char::from(b'A' + letter as u8)));
            out.extend([row_number, "\""]);
            if style > 0 {
                out.extend([" s=\"", number.format(style), "\""]);
            }
            if !kind.is_empty() {
                out.extend([" t=\"", kind, "\""]);
            }
            others.iter().for_each(|others| write_attributes(&others.attributes, out));
            if formula.is_none() && value.is_none() && others.as_ref().is_none_or(|others| others.nodes.is_empty()) {
                out.push_str("/>");
                continue;
            }
            out.push('>');
            if let Some(CellFormula { text, mut element }) = formula.map(|formula| *formula) {
                if element.get("t") != Some("shared") && !text.is_empty() {
                    element.set_text(text);
                }
                element.under_prefix(prefix).write(out);
            }
            if let Some(value) = value {
                let names: &[&str] = if kind == "inlineStr" { &["is>", "t>"] } else { &["v>"] };
                names.iter().for_each(|name| out.extend(["<", prefix, name]));
                if value.trim_ascii().len() < value.len() && matches!(kind, "str" | "inlineStr") {
                    out.insert_str(out.len() - 1, " xml:space=\"preserve\"");
                }
                out.push_str(&quick_xml::escape::partial_escape(&*value));
                names.iter().rev().for_each(|name| out.extend(["</", prefix, name]));
            }
            for node in others.into_iter().flat_map(|others| others.nodes) {
                match node {
                    XmlNode::Element(text) if text.local() == "is" => text.under_prefix(prefix).write(out),
                    other => other.write(out),
                }
            }
            out.extend(["</", prefix, "c>"]);
        }
        out.extend(["</", prefix, "row>"]);
    }
}
