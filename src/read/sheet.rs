//! Turns a worksheet's XML into rows of values.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_xml::events::BytesStart;

use super::cell::{Lookups, StoredType};
use super::chunk::{ReadCell, ReadChunk, ReadRows};
use super::formula::displayed;
use super::limits::{PART_BYTES, PIECE_BYTES, SPOOL_BYTES, check_size};
use super::plain::{self, PlainCell, PlainContent};
use super::strings::unescape;
use super::types::ColumnTypes;
use super::xml::{Visitor, Walk, attribute, malformed};
use crate::batch::{BATCH_BYTES, BATCH_CELLS};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::value::{Span, Value};
use crate::package::spool::Spool;

/// Elements of a sheet, and what people call them.
const FEATURES: [(&str, &str); 6] = [
    ("mergeCell", "merges"),
    ("conditionalFormatting", "conditional formats"),
    ("dataValidation", "validations"),
    ("hyperlink", "links"),
    ("drawing", "charts or pictures"),
    ("legacyDrawing", "notes"),
];

/// What to take from a sheet.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Selection {
    pub range: Option<Area>,
    pub has_header: bool,
    /// Whether a formula gives its text and not its result.
    pub formulas: bool,
}

/// What the values that were read do not tell.
#[derive(Debug, Default)]
pub(super) struct Omissions {
    /// How many formulas have no stored result, and the cell of the first.
    pub uncalculated: u64,
    pub first_uncalculated: Option<String>,
    /// Such as "formulas" and "notes".
    pub features: Vec<&'static str>,
    /// The last that has a cell with a look.
    pub last_styled_row: Option<u32>,
}

impl Omissions {
    #[inline]
    pub(super) fn add(&mut self, feature: &'static str) {
        if !self.features.contains(&feature) {
            self.features.push(feature);
        }
    }

    pub(super) fn append(&mut self, later: Self) {
        self.uncalculated += later.uncalculated;
        self.first_uncalculated = self.first_uncalculated.take().or(later.first_uncalculated);
        later.features.into_iter().for_each(|feature| self.add(feature));
        self.last_styled_row = later.last_styled_row.or(self.last_styled_row);
    }
}

/// What all the readers of one sheet share.
pub(super) struct SheetJob {
    pub name: String,
    pub lookups: Arc<Lookups>,
    pub selection: Selection,
    pub spool: Spool,
    /// The bytes that the chosen sheets have put there.
    pub spooled: Arc<AtomicU64>,
}

/// Stores the selected cells, from the top down.
pub(super) struct SheetReader {
    job: Arc<SheetJob>,
    pub omissions: Omissions,
    /// Each with the types that its columns have.
    pub chunks: Vec<(ReadChunk, ColumnTypes)>,
    position: OpenElement,
    /// Where a `<row>` and a `<c>` without `r` would be.
    next_row: u32,
    next_cell: Place,
    cell: OpenCell,
    rows: ReadRows,
    row: OpenRow,
    shared_formulas: HashMap<u32, (Place, String)>,
    shared_bytes: u64,
}

/// The last row that has a selected cell, and where its cells and its text start.
#[derive(Default)]
struct OpenRow {
    index: u32,
    first_cell: usize,
    text_start: usize,
}

/// The element that the walk is in.
#[derive(Clone, Copy, PartialEq)]
enum OpenElement {
    Outside,
    SheetData,
    Cell,
    Stored,
    Run,
    Formula,
}

/// The `<c>` being read.
#[derive(Default)]
struct OpenCell {
    place: Place,
    kind: StoredType,
    style: usize,
    /// The content of `<v>`, or of the open `<t>`.
    stored: String,
    has_stored: bool,
    /// The runs of `<is>` so far.
    inline: String,
    has_inline: bool,
    formula: String,
    has_formula: bool,
    /// What its `#VALUE!` stands for.
    rich_error: Option<&'static str>,
    /// The `si` of a shared formula.
    group: Option<u32>,
}

impl SheetReader {
    pub(super) fn new(job: Arc<SheetJob>) -> Self {
        Self {
            job,
            omissions: Omissions::default(),
            chunks: Vec::new(),
            position: OpenElement::Outside,
            next_row: 0,
            next_cell: Place::default(),
            cell: OpenCell::default(),
            rows: ReadRows::default(),
            row: OpenRow::default(),
            shared_formulas: HashMap::new(),
            shared_bytes: 0,
        }
    }

    /// Reads a piece from the middle of the sheet, if that seems to be whole rows which need nothing from before them.
    pub(super) fn ahead(job: Arc<SheetJob>, xml: &[u8]) -> Option<Self> {
        if job.selection.formulas || !xml.trim_ascii_start().starts_with(b"<row r=") {
            return None;
        }
        let mut reader = Self { position: OpenElement::SheetData, ..Self::new(job) };
        let is_whole = Walk::elements(xml, &mut reader) && reader.position == OpenElement::SheetData;
        (is_whole && reader.store().is_ok()).then(|| Self { rows: ReadRows::default(), ..reader })
    }

    /// Whether the rows that were read `ahead` may follow its own.
    pub(super) fn is_before(&self, ahead: &Self) -> bool {
        self.position == OpenElement::SheetData
            && ahead.chunks.first().is_none_or(|(first, _)| first.rows.start >= self.end())
    }

    /// The first row after those that have a selected cell.
    fn end(&self) -> u32 {
        self.row.index + u32::from(!self.rows.cells.is_empty())
    }

    pub(super) fn append(&mut self, mut ahead: Self) -> Result<()> {
        self.store()?;
        (self.next_row, self.next_cell) = (ahead.next_row, ahead.next_cell);
        self.row.index = self.row.index.max(ahead.row.index);
        self.chunks.append(&mut ahead.chunks);
        self.omissions.append(ahead.omissions);
        Ok(())
    }

    /// Ends the open row, and the chunk with it.
    fn store(&mut self) -> Result<()> {
        if !self.rows.cells.is_empty() {
            let size = self.rows.size() as u64;
            check_size("the chosen data", self.job.spooled.fetch_add(size, Ordering::Relaxed) + size, SPOOL_BYTES)?;
            let mut types = ColumnTypes::default();
            self.rows.cells.iter().for_each(|&cell| types.note(cell));
            self.chunks.push((self.rows.store(&self.job.spool)?, types));
            self.rows.cells.clear();
            self.rows.text.clear();
            self.row = OpenRow { index: self.row.index + 1, ..OpenRow::default() };
        }
        Ok(())
    }

    fn open_row(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let mut number = Some(self.next_row + 1);
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            if attribute.key.0 == "r" {
                number = attribute.value.trim().parse().ok();
                break;
            }
        }
        let number = number.filter(|number| (1..=ROWS).contains(number));
        self.start_row(number.ok_or_else(|| Error::syntax(format!("a row's number is not from 1 to {ROWS}")))?);
        Ok(())
    }

    #[inline]
    fn start_row(&mut self, number: u32) {
        (self.next_row, self.next_cell) = (number, Place::new(number - 1, 0));
    }

    fn open_cell(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let cell = &mut self.cell;
        (cell.place, cell.kind, cell.style, cell.group) = (self.next_cell, StoredType::Number, 0, None);
        (cell.has_stored, cell.has_inline, cell.has_formula) = (false, false, false);
        cell.rich_error = None;
        cell.stored.clear();
        cell.inline.clear();
        cell.formula.clear();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = &*attribute.value;
            match attribute.key.0 {
                "r" => cell.place = value.parse()?,
                "s" => cell.style = value.parse().unwrap_or(0),
                "t" => cell.kind = StoredType::parse(value)?,
                "vm" => {
                    cell.rich_error = value
                        .parse::<usize>()
                        .ok()
                        .and_then(|number| *self.job.lookups.rich_errors.get(number.checked_sub(1)?)?)
                }
                _ => {}
            }
        }
        self.advance_to(self.cell.place)
    }

    #[inline]
    fn advance_to(&mut self, place: Place) -> Result<()> {
        if place.column == COLUMNS {
            return Err(Error::syntax(format!("row {} has more than {COLUMNS} cells", place.row + 1)));
        }
        self.next_cell = Place::new(place.row, place.column + 1);
        self.next_row = place.row + 1;
        Ok(())
    }

    fn open_formula(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        self.cell.has_formula = true;
        if self.job.selection.formulas && attribute(tag, "t")?.as_deref() == Some("shared") {
            self.cell.group = attribute(tag, "si")?.and_then(|group| group.trim().parse().ok());
        }
        Ok(())
    }

    fn close_cell(&mut self) -> Result<()> {
        let place = self.cell.place;
        // The cells that share a formula may be selected although its first one is not.
        if let Some(group) = self.cell.group.filter(|_| !self.cell.formula.is_empty()) {
            self.shared_bytes += (self.cell.formula.len() + size_of::<(u32, Place, String)>()) as u64;
            check_size("the text of the shared formulas", self.shared_bytes, PART_BYTES)?;
            self.shared_formulas.insert(group, (place, self.cell.formula.clone()));
        }
        let is_empty = !(self.cell.has_stored || self.cell.has_inline || self.cell.has_formula);
        if is_empty || !self.admit(place, self.cell.style)? {
            return Ok(());
        }
        if self.cell.has_formula {
            self.omissions.add("formulas");
        }
        let (formula, cell, arena) = (self.formula_text()?, &self.cell, &mut self.rows.text);
        let value = match formula {
            Some(formula) => Value::Text(Span::append(arena, &formula)),
            None if cell.has_inline => Value::Text(Span::append(arena, &cell.inline)),
            None if cell.has_stored => self.job.lookups.value(
                cell.rich_error.filter(|_| cell.kind == StoredType::Error).unwrap_or(&cell.stored),
                cell.kind,
                cell.style,
                arena,
            )?,
            None => Value::Blank,
        };
        if matches!(value, Value::Blank) {
            if !cell.has_formula {
                return Ok(());
            }
            self.omissions.uncalculated += 1;
            self.omissions.first_uncalculated.get_or_insert_with(|| cell_name(&self.job.name, place));
        }
        self.put(place, value)
    }

    #[inline]
    fn plain_cell(&mut self, cell: &PlainCell<'_>, place: Place, kind: StoredType) -> Result<()> {
        let (stored, kind) = match cell.content {
            PlainContent::Empty => return Ok(()),
            PlainContent::Stored(stored) => (stored, kind),
            PlainContent::Inline(text) => (text, StoredType::Text),
        };
        if !self.admit(place, cell.style)? {
            return Ok(());
        }
        match self.job.lookups.value(stored, kind, cell.style, &mut self.rows.text)? {
            Value::Blank => Ok(()),
            value => self.put(place, value),
        }
    }

    /// Whether `place` is selected. If so, its row is now the open one.
    #[inline]
    fn admit(&mut self, place: Place, style: usize) -> Result<bool> {
        if self.job.selection.range.is_some_and(|range| !range.contains(place)) {
            return Ok(false);
        } else if place.row < self.row.index {
            return Err(Error::syntax(format!("the file is damaged: this cell follows row {}", self.end())));
        } else if place.row > self.row.index {
            if self.rows.cells.len() >= BATCH_CELLS || self.rows.text.len() >= BATCH_BYTES {
                self.store()?;
            }
            self.row =
                OpenRow { index: place.row, first_cell: self.rows.cells.len(), text_start: self.rows.text.len() };
        }
        if self.job.lookups.formats.has_look(style) {
            self.omissions.last_styled_row = Some(place.row);
        }
        Ok(true)
    }

    #[inline]
    fn put(&mut self, place: Place, value: Value) -> Result<()> {
        check_size("the text of one row", (self.rows.text.len() - self.row.text_start) as u64, PIECE_BYTES)?;
        let (cells, first) = (&mut self.rows.cells, self.row.first_cell);
        if cells[first..].last().is_none_or(|last| last.place.column < place.column) {
            cells.push(ReadCell { place, value });
        } else if let Err(index) = cells[first..].binary_search_by_key(&place.column, |cell| cell.place.column) {
            cells.insert(first + index, ReadCell { place, value });
        } else {
            return Err(Error::syntax("the file is damaged: this cell has two values"));
        }
        Ok(())
    }

    fn formula_text(&self) -> Result<Option<String>> {
        let (origin, stored) = match self.cell.group {
            Some(group) => {
                let lost =
                    || Error::syntax("the file is damaged: this cell shares a formula that no cell before it has");
                self.shared_formulas.get(&group).map(|(origin, stored)| (*origin, stored)).ok_or_else(lost)?
            }
            None if self.job.selection.formulas && !self.cell.formula.is_empty() => {
                (self.cell.place, &self.cell.formula)
            }
            None => return Ok(None),
        };
        Ok(Some(displayed(&unescape(stored), origin, self.cell.place)))
    }

    /// Adds the cell to an error, unless it is an I/O error such as a full disk.
    #[cold]
    fn blame(&self, place: Place, error: Error) -> Error {
        if error.io_kind().is_some() { error } else { error.at_cell(cell_name(&self.job.name, place)) }
    }
}

impl Visitor for SheetReader {
    #[inline]
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        self.position = match (self.position, name) {
            (OpenElement::SheetData, "c") => self.open_cell(tag).map(|()| OpenElement::Cell)?,
            (OpenElement::Cell, "v") => OpenElement::Stored,
            (OpenElement::Cell, "t") => {
                self.cell.stored.clear();
                OpenElement::Run
            }
            (OpenElement::Cell, "f") => self.open_formula(tag).map(|()| OpenElement::Formula)?,
            (OpenElement::SheetData, "row") => return self.open_row(tag),
            (OpenElement::Outside, "sheetData") => OpenElement::SheetData,
            (OpenElement::Outside, _) => {
                FEATURES
                    .iter()
                    .filter(|(element, _)| *element == name)
                    .for_each(|(_, feature)| self.omissions.add(feature));
                return Ok(());
            }
            (_, "c" | "row") => return Err(malformed("a cell is not closed")),
            _ => return Ok(()),
        };
        Ok(())
    }

    #[inline]
    fn close(&mut self, name: &str) -> Result<()> {
        self.position = match (self.position, name) {
            (OpenElement::Stored, "v") => {
                self.cell.has_stored = true;
                OpenElement::Cell
            }
            (OpenElement::Run, "t") => {
                self.cell.has_inline = true;
                self.cell.inline.push_str(&unescape(&self.cell.stored));
                check_size("a text", self.cell.inline.len() as u64, PIECE_BYTES)?;
                OpenElement::Cell
            }
            (OpenElement::Formula, "f") => OpenElement::Cell,
            (OpenElement::Cell, "c") => {
                self.close_cell().map_err(|error| self.blame(self.cell.place, error))?;
                OpenElement::SheetData
            }
            (OpenElement::SheetData, "sheetData") => self.store().map(|()| OpenElement::Outside)?,
            (OpenElement::SheetData, "worksheet") | (_, "sheetData") => {
                return Err(malformed("an element is not closed"));
            }
            _ => return Ok(()),
        };
        Ok(())
    }

    #[inline]
    fn text(&mut self) -> Option<&mut String> {
        match self.position {
            OpenElement::Stored | OpenElement::Run => Some(&mut self.cell.stored),
            OpenElement::Formula if self.job.selection.formulas => Some(&mut self.cell.formula),
            _ => None,
        }
    }

    #[inline]
    fn shortcut(&mut self, xml: &str) -> Result<usize> {
        let mut rest = xml;
        while self.position == OpenElement::SheetData {
            if let Some((cell, after)) = PlainCell::split(rest) {
                let (place, kind) = (cell.place.unwrap_or(self.next_cell), StoredType::parse(cell.kind)?);
                self.advance_to(place)?;
                self.plain_cell(&cell, place, kind).map_err(|error| self.blame(place, error))?;
                rest = after;
            } else if let Some((number, after)) = plain::next_row(rest) {
                self.start_row(number);
                rest = after;
            } else {
                break;
            }
        }
        Ok(xml.len() - rest.len())
    }
}

/// A cell for a message: `Sales!B7`.
pub(crate) fn cell_name(sheet: &str, place: Place) -> String {
    format!("{}!{place}", excerpt(sheet))
}
