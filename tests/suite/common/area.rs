//! Places in A1 notation.

use std::fmt::{self, Display};

pub const ROWS: u32 = 1_048_576;
pub const COLUMNS: u32 = 16_384;

/// Both count from 1. Places sort in the order of a sheet's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

impl Place {
    pub fn parse(text: &str) -> Option<Place> {
        let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let column = letters.bytes().try_fold(0, |column: u32, letter| {
            (letter.is_ascii_uppercase() && column <= COLUMNS).then(|| column * 26 + u32::from(letter - b'A') + 1)
        })?;
        let row = digits.parse().ok()?;
        ((1..=ROWS).contains(&row) && (1..=COLUMNS).contains(&column)).then_some(Place { row, column })
    }

    #[track_caller]
    pub fn of(text: &str) -> Place {
        Place::parse(text).unwrap_or_else(|| panic!("{text:?} is not a cell of a sheet"))
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut letters = String::new();
        let mut rest = self.column;
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        write!(f, "{letters}{}", self.row)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Area {
    pub first: Place,
    pub last: Place,
}

impl Area {
    pub fn of(text: &str) -> Area {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        let (first, last) = (Place::of(first), Place::of(last));
        let in_order = first.row <= last.row && first.column <= last.column;
        assert!(in_order, "the range {text} runs backwards");
        Area { first, last }
    }

    /// The smallest area that holds all of `places`.
    pub fn around(places: impl Iterator<Item = Place>) -> Option<Area> {
        let corner = |a: Place, b: Place, pick: fn(u32, u32) -> u32| Place {
            row: pick(a.row, b.row),
            column: pick(a.column, b.column),
        };
        (places.map(|first| Area { first, last: first }))
            .reduce(|a, b| Area { first: corner(a.first, b.first, u32::min), last: corner(a.last, b.last, u32::max) })
    }

    pub fn overlaps(&self, other: &Area) -> bool {
        let reaches = |a: &Area, b: &Area| a.last.row >= b.first.row && a.last.column >= b.first.column;
        reaches(self, other) && reaches(other, self)
    }
}

impl Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.first, self.last)
    }
}
