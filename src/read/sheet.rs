//! Turns a worksheet's XML into rows of values.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use super::formats::{Epoch, Formats, iso_value};
use super::formula::displayed;
use super::limits::{PART_BYTES, PIECE_BYTES, check_size};
use super::spool::Row;
use super::strings::{Strings, unescape};
use super::xml::{Visitor, attribute, malformed};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::value::{ErrorValue, Span, Value};

/// What to take from a sheet.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Selection {
    pub range: Option<Area>,
    /// Whether a formula gives its text and not its result.
    pub formulas: bool,
}

/// What the cells of every sheet refer to.
#[derive(Default)]
pub(super) struct Lookups {
    pub strings: Strings,
    pub formats: Formats,
    pub epoch: Epoch,
}

/// The formulas that have no stored result.
#[derive(Debug, Default)]
pub(super) struct Uncalculated {
    pub count: u64,
    pub first: Option<String>,
}

/// Hands each row that has a selected cell to `emit`, from the top down.
pub(super) struct SheetPart<'a, F> {
    name: &'a str,
    lookups: &'a Lookups,
    selection: Selection,
    uncalculated: &'a mut Uncalculated,
    emit: F,
    position: Position,
    /// Where a `<row>` and a `<c>` without `r` would be.
    next_row: u32,
    next_cell: Place,
    cell: Cell,
    row: Row,
    shared_formulas: HashMap<u32, (Place, String)>,
    shared_bytes: u64,
}

/// The element that the walk is in.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Outside,
    SheetData,
    Cell,
    Stored,
    Run,
    Formula,
}

/// The `<c>` being read.
#[derive(Default)]
struct Cell {
    place: Place,
    kind: Kind,
    style: usize,
    /// The content of `<v>`, or of the open `<t>`.
    stored: String,
    has_stored: bool,
    /// The runs of `<is>` so far.
    inline: String,
    has_inline: bool,
    formula: String,
    has_formula: bool,
    /// The `si` of a shared formula.
    group: Option<u32>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Number,
    Shared,
    Text,
    Bool,
    Error,
    Iso,
}

impl<'a, F: FnMut(&Row) -> Result<()>> SheetPart<'a, F> {
    pub(super) fn new(
        name: &'a str,
        lookups: &'a Lookups,
        selection: Selection,
        uncalculated: &'a mut Uncalculated,
        emit: F,
    ) -> Self {
        Self {
            name,
            lookups,
            selection,
            uncalculated,
            emit,
            position: Position::Outside,
            next_row: 0,
            next_cell: Place::default(),
            cell: Cell::default(),
            row: Row::default(),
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
        (cell.place, cell.kind, cell.style, cell.group) = (self.next_cell, Kind::Number, 0, None);
        (cell.has_stored, cell.has_inline, cell.has_formula) = (false, false, false);
        cell.stored.clear();
        cell.inline.clear();
        cell.formula.clear();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            let value = &*attribute.value;
            match attribute.key.0 {
                "r" => cell.place = plain_place(value).map_or_else(|| value.parse(), Ok)?,
                "s" => cell.style = value.parse().unwrap_or(0),
                "t" => cell.kind = Kind::parse(value)?,
                _ => {}
            }
        }
        if cell.place.column == COLUMNS {
            return Err(Error::syntax(format!("row {} has more than {COLUMNS} cells", cell.place.row + 1)));
        }
        self.next_cell = Place::new(cell.place.row, cell.place.column + 1);
        self.next_row = cell.place.row + 1;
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
        if is_empty || self.selection.range.is_some_and(|range| !range.contains(place)) {
            return Ok(());
        }
        if place.row < self.row.index {
            return Err(Error::syntax(format!("the file is damaged: this cell follows row {}", self.row.index + 1)));
        } else if place.row > self.row.index {
            self.end_row()?;
            self.row.index = place.row;
        }
        let value = match self.formula_text()? {
            Some(formula) => Value::Text(Span::append(&mut self.row.text, &formula)),
            None => self.cell.value(self.lookups, &mut self.row.text)?,
        };
        check_size("the text of one row", self.row.text.len() as u64, PIECE_BYTES)?;
        if matches!(value, Value::Blank) {
            if !self.cell.has_formula {
                return Ok(());
            }
            self.uncalculated.count += 1;
            self.uncalculated.first.get_or_insert_with(|| cell_name(self.name, place));
        }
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

    fn end_row(&mut self) -> Result<()> {
        if !self.row.cells.is_empty() {
            (self.emit)(&self.row)?;
        }
        self.row.cells.clear();
        self.row.text.clear();
        Ok(())
    }
}

impl<F: FnMut(&Row) -> Result<()>> Visitor for SheetPart<'_, F> {
    #[inline]
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        self.position = match (self.position, name) {
            (Position::SheetData, "c") => self.open_cell(tag).map(|()| Position::Cell)?,
            (Position::Cell, "v") => Position::Stored,
            (Position::Cell, "t") => {
                self.cell.stored.clear();
                Position::Run
            }
            (Position::Cell, "f") => self.open_formula(tag).map(|()| Position::Formula)?,
            (Position::SheetData, "row") => return self.open_row(tag),
            (Position::Outside, "sheetData") => Position::SheetData,
            (_, "c" | "row") if self.position != Position::Outside => return Err(malformed("a cell is not closed")),
            _ => return Ok(()),
        };
        Ok(())
    }

    #[inline]
    fn close(&mut self, name: &str) -> Result<()> {
        self.position = match (self.position, name) {
            (Position::Stored, "v") => {
                self.cell.has_stored = true;
                Position::Cell
            }
            (Position::Run, "t") => {
                self.cell.has_inline = true;
                self.cell.inline.push_str(&unescape(&self.cell.stored));
                check_size("a text", self.cell.inline.len() as u64, PIECE_BYTES)?;
                Position::Cell
            }
            (Position::Formula, "f") => Position::Cell,
            (Position::Cell, "c") => {
                self.close_cell().map_err(|error| error.at_cell(cell_name(self.name, self.cell.place)))?;
                Position::SheetData
            }
            (Position::SheetData, "sheetData") => self.end_row().map(|()| Position::Outside)?,
            (Position::SheetData, "worksheet") | (_, "sheetData") => return Err(malformed("an element is not closed")),
            _ => return Ok(()),
        };
        Ok(())
    }

    #[inline]
    fn text(&mut self) -> Option<&mut String> {
        match self.position {
            Position::Stored | Position::Run => Some(&mut self.cell.stored),
            Position::Formula if self.selection.formulas => Some(&mut self.cell.formula),
            _ => None,
        }
    }
}

impl Cell {
    #[inline]
    fn value(&self, lookups: &Lookups, arena: &mut String) -> Result<Value> {
        let mut text = |text: &str| Value::Text(Span::append(arena, text));
        let stored = self.stored.trim_ascii();
        let wrong = |what: &str| Error::syntax(format!("the file is damaged: `{}` is not {what}", excerpt(stored)));
        let shown = lookups.formats.of_style(self.style);
        Ok(match self.kind {
            _ if self.has_inline => text(&self.inline),
            Kind::Text if self.has_stored => text(&unescape(&self.stored)),
            _ if stored.is_empty() => Value::Blank,
            Kind::Text => Value::Blank,
            Kind::Number => lookups.epoch.value(stored.parse().map_err(|_| wrong("a number"))?, shown),
            Kind::Shared => {
                let string = stored.parse().ok().and_then(|index| lookups.strings.get(index));
                text(string.ok_or_else(|| wrong("the index of a shared string"))?)
            }
            Kind::Bool => match stored {
                "1" | "true" | "TRUE" => Value::Bool(true),
                "0" | "false" | "FALSE" => Value::Bool(false),
                _ => return Err(wrong("a boolean")),
            },
            // Newer errors, such as #SPILL!, have no place in the model and travel as text.
            Kind::Error => ErrorValue::parse(stored).map_or_else(|| text(stored), Value::Error),
            Kind::Iso => iso_value(stored, shown).unwrap_or_else(|| text(stored)),
        })
    }
}

impl Kind {
    #[inline]
    fn parse(word: &str) -> Result<Self> {
        Ok(match word {
            "s" => Self::Shared,
            "n" | "" => Self::Number,
            "str" | "inlineStr" => Self::Text,
            "b" => Self::Bool,
            "e" => Self::Error,
            "d" => Self::Iso,
            _ => return Err(Error::syntax(format!("a cell has the unknown type `{}`", excerpt(word)))),
        })
    }
}

/// The fast way through a reference as every writer spells it: capitals, then digits.
#[inline]
fn plain_place(text: &str) -> Option<Place> {
    let (mut column, mut row) = (0u64, 0u64);
    for byte in (text.len() <= "XFD1048576".len()).then_some(text)?.bytes() {
        match byte {
            b'0'..=b'9' => row = row * 10 + u64::from(byte - b'0'),
            b'A'..=b'Z' if row == 0 => column = column * 26 + u64::from(byte & 31),
            _ => return None,
        }
    }
    let is_on_sheet = (1..=ROWS.into()).contains(&row) && (1..=COLUMNS.into()).contains(&column);
    is_on_sheet.then(|| Place::new(row as u32 - 1, column as u16 - 1))
}

/// A cell for a message: `Sales!B7`.
pub(crate) fn cell_name(sheet: &str, place: Place) -> String {
    format!("{}!{place}", excerpt(sheet))
}
