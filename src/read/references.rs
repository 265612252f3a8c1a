//! The references in a stored formula. Unlike the parser, this takes any text that a file may have.

use std::fmt;

use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Letters, Place};

/// `B7`, `$B$7:C9`, `B:C` or `7:9`.
#[derive(Clone, Copy)]
pub(crate) struct WrittenReference {
    pub first: Corner,
    pub last: Option<Corner>,
}

#[derive(Clone, Copy)]
pub(crate) struct Corner {
    pub column: Option<Coordinate>,
    pub row: Option<Coordinate>,
}

#[derive(Clone, Copy)]
pub(crate) struct Coordinate {
    pub index: u32,
    pub is_absolute: bool,
}

/// What stands before a reference.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Owner<'a> {
    Own,
    /// With any quotes.
    Sheet(&'a str),
    /// Several sheets, or another workbook.
    Other,
}

#[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a template's references move by their sheet"))]
pub(crate) struct FoundReference<'a> {
    pub owner: Owner<'a>,
    pub reference: WrittenReference,
    /// Whether it is all that a function such as SUM adds up.
    pub is_summed: bool,
}

/// `text`, with each reference replaced by what `change` appends.
pub(crate) fn map_references(text: &str, mut change: impl FnMut(FoundReference<'_>, &mut String)) -> String {
    const SUMS: [&str; 7] = ["SUM", "SUBTOTAL", "AVERAGE", "COUNT", "COUNTA", "MIN", "MAX"];
    let (mut result, mut rest, mut owner) = (String::with_capacity(text.len() + 8), text, Owner::Own);
    // The last two tokens, with nothing for a reference; and the last function that was opened.
    let (mut before, mut function) = (["", ""], "");
    while !rest.is_empty() {
        if let Some((reference, after)) = WrittenReference::parse(rest) {
            let is_summed = after.starts_with(')') && matches!(before[1], "(" | "," | "!") && SUMS.contains(&function);
            change(FoundReference { owner, reference, is_summed }, &mut result);
            (rest, owner, before) = (after, Owner::Own, [before[1], ""]);
            continue;
        }
        let (token, after) = rest.split_at(token_length(rest));
        owner = match token {
            "!" => owner,
            _ if !after.starts_with('!') => Owner::Own,
            _ if token.contains([':', '['])
                || before[1].starts_with('[')
                || (before[1] == ":" && !before[0].is_empty()) =>
            {
                Owner::Other
            }
            _ => Owner::Sheet(token),
        };
        function = match token {
            "(" => before[1],
            ")" => "",
            _ => function,
        };
        result.push_str(token);
        (rest, before) = (after, [before[1], token]);
    }
    result
}

/// The text of a formula that was written for `origin` and is copied to `cell`.
pub(crate) fn shifted(text: &str, origin: Place, cell: Place) -> String {
    let moved = |coordinate: Option<Coordinate>, (from, to): (u32, u32), count: u32| match coordinate {
        Some(own) if !own.is_absolute => (own.index + to)
            .checked_sub(from)
            .filter(|&index| index < count)
            .map(|index| Some(Coordinate { index, ..own })),
        fixed => Some(fixed),
    };
    let corner = |Corner { column, row }| {
        let column = moved(column, (origin.column.into(), cell.column.into()), COLUMNS.into())?;
        Some(Corner { column, row: moved(row, (origin.row, cell.row), ROWS)? })
    };
    map_references(text, |FoundReference { reference: WrittenReference { first, last }, .. }, out| {
        let last = last.map_or(Some(None), |last| corner(last).map(Some));
        WrittenReference::append(corner(first).zip(last).map(|(first, last)| WrittenReference { first, last }), out);
    })
}

pub(super) fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.' | '$' | '\\' | '?') || !letter.is_ascii()
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()))
}

/// The length of the quoted text, bracketed name, word or sign that `text` starts with.
pub(super) fn token_length(text: &str) -> usize {
    match text.as_bytes()[0] {
        quote @ (b'"' | b'\'') => {
            let mut end = 0;
            while text.as_bytes().get(end) == Some(&quote) {
                end = text[end + 1..].find(char::from(quote)).map_or(text.len(), |inside| end + inside + 2);
            }
            end
        }
        b'[' => {
            let (mut depth, mut bytes) = (0, text.bytes().enumerate());
            while let Some((index, byte)) = bytes.next() {
                match byte {
                    b'\'' => drop(bytes.next()),
                    b'[' => depth += 1,
                    b']' if depth == 1 => return index + 1,
                    b']' => depth -= 1,
                    _ => {}
                }
            }
            text.len()
        }
        _ => split_word(text).0.len().max(1),
    }
}

impl WrittenReference {
    /// The reference that `text` starts with, and the rest.
    fn parse(text: &str) -> Option<(Self, &str)> {
        // `LOG10(`, `Jan:Mar!` and `Tab1[` only look like references.
        fn corner(text: &str) -> Option<(Corner, &str)> {
            let (word, after) = split_word(text);
            Some((Corner::parse(word).filter(|_| !after.starts_with(['(', '!', '[']))?, after))
        }
        let (first, after) = corner(text)?;
        match after.strip_prefix(':').and_then(corner) {
            Some((last, after)) if last.shape() == first.shape() => Some((Self { first, last: Some(last) }, after)),
            _ => (first.shape() == (true, true)).then_some((Self { first, last: None }, after)),
        }
    }

    /// `None` is a reference to cells that are gone.
    pub(crate) fn append(reference: Option<Self>, out: &mut String) {
        use fmt::Write;
        let _ = match reference {
            Some(Self { first, last: Some(last) }) => write!(out, "{first}:{last}"),
            Some(Self { first, last: None }) => write!(out, "{first}"),
            None => write!(out, "#REF!"),
        };
    }

    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a template's references move by their area"))]
    pub(crate) fn area(self) -> Area {
        let place = |corner: Corner, whole: Place| {
            Place::new(
                corner.row.map_or(whole.row, |row| row.index),
                corner.column.map_or(whole.column, |column| column.index as u16),
            )
        };
        Area::new(
            place(self.first, Place::new(0, 0)),
            place(self.last.unwrap_or(self.first), Place::new(ROWS - 1, COLUMNS - 1)),
        )
    }
}

impl Corner {
    fn parse(word: &str) -> Option<Self> {
        let coordinate = |index: u32, is_absolute| Some(Coordinate { index, is_absolute });
        let bare = word.strip_prefix('$').unwrap_or(word);
        let has_dollar = bare.len() < word.len();
        if let Some(place) = Place::parse(word) {
            Some(Self {
                column: coordinate(place.column.into(), has_dollar),
                row: coordinate(place.row, bare.contains('$')),
            })
        } else if let Some(column) = Letters::parse(bare) {
            Some(Self { column: coordinate(column.into(), has_dollar), row: None })
        } else {
            let row: u32 = bare.parse().ok().filter(|row| (1..=ROWS).contains(row))?;
            Some(Self { column: None, row: coordinate(row - 1, has_dollar) })
        }
    }

    fn shape(&self) -> (bool, bool) {
        (self.column.is_some(), self.row.is_some())
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dollar = |coordinate: Coordinate| if coordinate.is_absolute { "$" } else { "" };
        self.column.map_or(Ok(()), |column| write!(f, "{}{}", dollar(column), Letters(column.index as u16)))?;
        self.row.map_or(Ok(()), |row| write!(f, "{}{}", dollar(row), row.index + 1))
    }
}
