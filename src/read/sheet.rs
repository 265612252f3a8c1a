//! Turns a worksheet's XML into rows of values.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use super::cell::{Lookups, StoredType};
use super::formula::displayed;
use super::limits::{PART_BYTES, PIECE_BYTES, check_size};
use super::plain::{PlainCell, PlainContent};
use super::spool::SparseRow;
use super::strings::unescape;
use super::xml::{Visitor, attribute, malformed};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::value::{Span, Value};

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
    pub uncalculated: Uncalculated,
    /// Such as "formulas" and "notes".
    pub features: Vec<&'static str>,
}

impl Omissions {
    #[inline]
    fn add(&mut self, feature: &'static str) {
        if !self.features.contains(&feature) {
            self.features.push(feature);
        }
    }
}

/// The formulas that have no stored result.
#[derive(Debug, Default)]
pub(super) struct Uncalculated {
    pub count: u64,
    pub first: Option<String>,
}

/// Hands each row that has a selected cell to `emit`, from the top down.
pub(super) struct SheetReader<'a, F> {
    name: &'a str,
    lookups: &'a Lookups,
    selection: Selection,
    omissions: &'a mut Omissions,
    /// The first that has a selected cell.
    first_row: Option<u32>,
    emit: F,
    position: OpenElement,
    /// Where a `<row>` and a `<c>` without `r` would be.
    next_row: u32,
    next_cell: Place,
    cell: OpenCell,
    row: SparseRow,
    shared_formulas: HashMap<u32, (Place, String)>,
    shared_bytes: u64,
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

impl<'a, F: FnMut(&SparseRow) -> Result<()>> SheetReader<'a, F> {
    pub(super) fn new(
        name: &'a str,
        lookups: &'a Lookups,
        selection: Selection,
        omissions: &'a mut Omissions,
        emit: F,
    ) -> Self {
        Self {
            name,
            lookups,
            selection,
            omissions,
            first_row: None,
            emit,
            position: OpenElement::Outside,
            next_row: 0,
            next_cell: Place::default(),
            cell: OpenCell::default(),
            row: SparseRow::default(),
            shared_formulas: HashMap::new(),
            shared_bytes: 0,
        }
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
        self.next_row = number.ok_or_else(|| Error::syntax(format!("a row's number is not from 1 to {ROWS}")))?;
        self.next_cell = Place::new(self.next_row - 1, 0);
        Ok(())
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
                        .and_then(|number| *self.lookups.rich_errors.get(number.checked_sub(1)?)?)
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
        if self.selection.formulas && attribute(tag, "t")?.as_deref() == Some("shared") {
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
        let (formula, cell, arena) = (self.formula_text()?, &self.cell, &mut self.row.text);
        let value = match formula {
            Some(formula) => Value::Text(Span::append(arena, &formula)),
            None if cell.has_inline => Value::Text(Span::append(arena, &cell.inline)),
            None if cell.has_stored => self.lookups.value(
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
            self.omissions.uncalculated.count += 1;
            self.omissions.uncalculated.first.get_or_insert_with(|| cell_name(self.name, place));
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
        match self.lookups.value(stored, kind, cell.style, &mut self.row.text)? {
            Value::Blank => Ok(()),
            value => self.put(place, value),
        }
    }

    /// Whether `place` is selected. If so, its row is now the open one.
    #[inline]
    fn admit(&mut self, place: Place, style: usize) -> Result<bool> {
        if self.selection.range.is_some_and(|range| !range.contains(place)) {
            return Ok(false);
        } else if place.row < self.row.index {
            return Err(Error::syntax(format!("the file is damaged: this cell follows row {}", self.row.index + 1)));
        } else if place.row > self.row.index {
            self.end_row()?;
            self.row.index = place.row;
        }
        // A header gets a look of its own anyway.
        let is_header = *self.first_row.get_or_insert(place.row) == place.row && self.selection.has_header;
        if self.lookups.formats.has_look(style) && !is_header {
            self.omissions.add("styles");
        }
        Ok(true)
    }

    #[inline]
    fn put(&mut self, place: Place, value: Value) -> Result<()> {
        check_size("the text of one row", self.row.text.len() as u64, PIECE_BYTES)?;
        let cells = &mut self.row.cells;
        if cells.last().is_none_or(|&(last, _)| last < place.column) {
            cells.push((place.column, value));
        } else if let Err(index) = cells.binary_search_by_key(&place.column, |&(column, _)| column) {
            cells.insert(index, (place.column, value));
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
            None if self.selection.formulas && !self.cell.formula.is_empty() => (self.cell.place, &self.cell.formula),
            None => return Ok(None),
        };
        Ok(Some(displayed(&unescape(stored), origin, self.cell.place)))
    }

    /// Adds the cell to an error, unless it is an I/O error such as a full disk.
    #[cold]
    fn blame(&self, place: Place, error: Error) -> Error {
        if error.io_kind().is_some() { error } else { error.at_cell(cell_name(self.name, place)) }
    }

    fn end_row(&mut self) -> Result<()> {
        if !self.row.cells.is_empty() {
            (self.emit)(&self.row)?;
        }
        self.row.cells.clear();
        self.row.text.clear();
        Ok(())
    }
}

impl<F: FnMut(&SparseRow) -> Result<()>> Visitor for SheetReader<'_, F> {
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
            (OpenElement::SheetData, "sheetData") => self.end_row().map(|()| OpenElement::Outside)?,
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
            OpenElement::Formula if self.selection.formulas => Some(&mut self.cell.formula),
            _ => None,
        }
    }

    #[inline]
    fn shortcut(&mut self, xml: &str) -> Result<usize> {
        let mut rest = xml;
        while self.position == OpenElement::SheetData
            && let Some((cell, after)) = PlainCell::split(rest)
        {
            let (place, kind) = (cell.place.unwrap_or(self.next_cell), StoredType::parse(cell.kind)?);
            self.advance_to(place)?;
            self.plain_cell(&cell, place, kind).map_err(|error| self.blame(place, error))?;
            rest = after;
        }
        Ok(xml.len() - rest.len())
    }
}

/// A cell for a message: `Sales!B7`.
pub(crate) fn cell_name(sheet: &str, place: Place) -> String {
    format!("{}!{place}", excerpt(sheet))
}
