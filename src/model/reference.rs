//! Places on a sheet, counted from 0, and their A1 notation.

use std::fmt;
use std::str::FromStr;

use super::limits::{COLUMNS, ROWS};
use crate::error::{Error, Result, excerpt};

/// One cell. Places sort in the order a sheet stores them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub row: u32,
    pub column: u16,
}

/// A rectangle of cells, corners included. Whole rows and columns reach the sheet's edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Area {
    pub first: Place,
    pub last: Place,
}

/// Displays a column's letters.
#[derive(Clone, Copy)]
pub(crate) struct Letters(pub u16);

impl Letters {
    /// The position that `3` or `C` stands for.
    pub(crate) fn position(name: &str) -> Option<usize> {
        let by_letters = || Self::parse(name).filter(|_| name.bytes().all(|byte| byte.is_ascii_uppercase()));
        name.parse::<usize>().map_or_else(|_| by_letters().map(usize::from), |number| number.checked_sub(1))
    }

    /// The column that `letters` name, in either case.
    pub(crate) fn parse(letters: &str) -> Option<u16> {
        let valid = (1..=3).contains(&letters.len()) && letters.bytes().all(|byte| byte.is_ascii_alphabetic());
        let number = valid.then(|| letters.bytes().fold(0, |sum, byte| sum * 26 + u16::from(byte & 31)))?;
        (number <= COLUMNS).then(|| number - 1)
    }
}

impl fmt::Display for Letters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 >= 26 {
            Letters(self.0 / 26 - 1).fmt(f)?;
        }
        fmt::Write::write_char(f, char::from(b'A' + (self.0 % 26) as u8))
    }
}

pub(crate) fn parse_row(digits: &str) -> Option<u32> {
    let number: u32 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    (1..=ROWS).contains(&number).then(|| number - 1)
}

fn without_dollar(text: &str) -> &str {
    text.strip_prefix('$').unwrap_or(text)
}

impl Place {
    pub(crate) const fn new(row: u32, column: u16) -> Self {
        Self { row, column }
    }

    /// `B7`, `b7` or `$B$7`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = without_dollar(text);
        let (letters, digits) = text.split_at(text.find(|letter: char| !letter.is_ascii_alphabetic())?);
        Some(Self::new(parse_row(without_dollar(digits))?, Letters::parse(letters)?))
    }
}

impl FromStr for Place {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
            .ok_or_else(|| Error::invalid(format!("`{}` is not a cell from A1 to XFD1048576", excerpt(text))))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", Letters(self.column), self.row + 1)
    }
}

impl Area {
    pub(crate) const FIRST: Self = Self { first: Place::new(0, 0), last: Place::new(0, 0) };

    /// The rectangle between two opposite corners.
    pub(crate) fn new(a: Place, b: Place) -> Self {
        Self {
            first: Place::new(a.row.min(b.row), a.column.min(b.column)),
            last: Place::new(a.row.max(b.row), a.column.max(b.column)),
        }
    }

    /// `B7`, `A1:E5`, `3:5` or `B:C`, with or without `$`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let Some((a, b)) = text.split_once(':') else {
            return Place::parse(text).map(Self::from);
        };
        let (bare_a, bare_b) = (without_dollar(a), without_dollar(b));
        if let (Some(top), Some(bottom)) = (parse_row(bare_a), parse_row(bare_b)) {
            return Some(Self::new(Place::new(top, 0), Place::new(bottom, COLUMNS - 1)));
        }
        if let (Some(left), Some(right)) = (Letters::parse(bare_a), Letters::parse(bare_b)) {
            return Some(Self::new(Place::new(0, left), Place::new(ROWS - 1, right)));
        }
        Some(Self::new(Place::parse(a)?, Place::parse(b)?))
    }

    /// The smallest area that holds this one and `other`.
    #[inline]
    pub(crate) fn joined(self, other: Option<Self>) -> Self {
        let Self { first, last } = other.unwrap_or(self);
        Self {
            first: Place::new(first.row.min(self.first.row), first.column.min(self.first.column)),
            last: Place::new(last.row.max(self.last.row), last.column.max(self.last.column)),
        }
    }

    /// The same rows in one column.
    pub(crate) fn column(self, column: u16) -> Self {
        Self { first: Place { column, ..self.first }, last: Place { column, ..self.last } }
    }

    pub(crate) fn rows(&self) -> std::ops::RangeInclusive<u32> {
        self.first.row..=self.last.row
    }

    pub(crate) fn columns(&self) -> std::ops::RangeInclusive<u16> {
        self.first.column..=self.last.column
    }

    pub(crate) fn height(&self) -> u32 {
        self.last.row - self.first.row + 1
    }

    pub(crate) fn width(&self) -> u32 {
        u32::from(self.last.column - self.first.column) + 1
    }

    /// So many rows and columns from `first` on, if the sheet has them.
    pub(crate) fn sized(first: Place, height: u32, width: u32) -> Option<Self> {
        let row = first.row.checked_add(height.checked_sub(1)?).filter(|&row| row < ROWS)?;
        let column = width.checked_sub(1)?.checked_add(first.column.into()).filter(|&last| last < COLUMNS.into())?;
        Some(Self { first, last: Place::new(row, column as u16) })
    }

    pub(crate) fn intersection(&self, other: &Self) -> Option<Self> {
        self.overlaps(other).then(|| Self {
            first: Place::new(self.first.row.max(other.first.row), self.first.column.max(other.first.column)),
            last: Place::new(self.last.row.min(other.last.row), self.last.column.min(other.last.column)),
        })
    }

    pub(crate) fn cell_count(&self) -> u64 {
        u64::from(self.height()) * u64::from(self.width())
    }

    pub(crate) fn is_whole_rows(&self) -> bool {
        self.columns() == (0..=COLUMNS - 1)
    }

    pub(crate) fn is_whole_columns(&self) -> bool {
        self.rows() == (0..=ROWS - 1)
    }

    pub(crate) fn contains(&self, place: Place) -> bool {
        self.rows().contains(&place.row) && self.columns().contains(&place.column)
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.first.row <= other.last.row
            && other.first.row <= self.last.row
            && self.first.column <= other.last.column
            && other.first.column <= self.last.column
    }

    /// `'My sheet'!$A$1:$B$2`, as formulas, names and charts refer to it.
    pub(crate) fn on_sheet(&self, sheet: &str) -> String {
        format!("{}!{}", quoted(sheet), self.absolute())
    }

    /// Makes a range such as `A1:A9` or `Data!A1:A9` absolute, so that it does not move with the cell that uses it.
    /// `None` if it has a `$` already, or does not end in a range. All that precedes a `!` is taken for the sheet's name.
    pub(crate) fn anchored(reference: &str) -> Option<String> {
        let (sheet, cells) = split_sheet(reference);
        let area = Self::parse(cells).filter(|_| !cells.contains('$'))?;
        Some(sheet.map_or_else(|| area.absolute(), |sheet| area.on_sheet(&sheet)))
    }

    /// `$A$1:$B$2`.
    pub(crate) fn absolute(&self) -> String {
        let corner = |place: Place| format!("${}${}", Letters(place.column), place.row + 1);
        if self.first == self.last {
            corner(self.first)
        } else {
            format!("{}:{}", corner(self.first), corner(self.last))
        }
    }
}

impl From<Place> for Area {
    fn from(place: Place) -> Self {
        Self { first: place, last: place }
    }
}

impl FromStr for Area {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| {
            let text = excerpt(text);
            Error::invalid(format!("`{text}` is not a range such as A1:E5, 3:5 or B:C within A1:XFD1048576"))
        })
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last { self.first.fmt(f) } else { write!(f, "{}:{}", self.first, self.last) }
    }
}

/// A sheet name for a reference. Quotes are always allowed, and often needed.
pub(crate) fn quoted(sheet: &str) -> String {
    format!("'{}'", sheet.replace('\'', "''"))
}

/// `Sales!B7`, as a message names a cell.
pub(crate) fn cell_name(sheet: &str, place: Place) -> String {
    let is_plain = sheet.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if is_plain { format!("{sheet}!{place}") } else { format!("{}!{place}", quoted(sheet)) }
}

/// Splits `Data!B2:B9` or `'My data'!B2` into the sheet's name, if there is one, and the rest.
pub(crate) fn split_sheet(reference: &str) -> (Option<String>, &str) {
    let Some((sheet, rest)) = reference.rsplit_once('!') else {
        return (None, reference);
    };
    let inside_quotes = sheet.strip_prefix('\'').and_then(|name| name.strip_suffix('\''));
    (Some(inside_quotes.map_or_else(|| sheet.to_owned(), |name| name.replace("''", "'"))), rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_column_has_letters_that_read_back() {
        assert_eq!(Letters(COLUMNS - 1).to_string(), "XFD");
        for column in 0..COLUMNS {
            assert_eq!(Letters::parse(&Letters(column).to_string()), Some(column));
        }
    }

    #[test]
    fn areas_in_every_notation() {
        let read = |text| Area::parse(text).map(|area| area.to_string());
        assert_eq!(read("e5:$A$1").as_deref(), Some("A1:E5"));
        assert_eq!(read("3:5").as_deref(), Some("A3:XFD5"));
        assert_eq!(read("B:C").as_deref(), Some("B1:C1048576"));
        for wrong in ["", "A0", "XFE1", "A1048577", "A+1", "A:3", "é1", "A1:"] {
            assert_eq!(read(wrong), None, "{wrong}");
        }
    }
}
