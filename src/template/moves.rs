//! Where rows go when the data above them changes its length, and what that does to a reference.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use crate::formula::unquoted;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::names::folded;
use crate::model::reference::{Area, Place};
use crate::read::references::{Coordinate, Corner, Found, Owner, Reference, map_references};

#[derive(Clone)]
pub(super) struct RowMove {
    /// Cells in other columns stay where they are.
    pub columns: RangeInclusive<u16>,
    /// The first row of the data, and the first under it, before and after.
    pub top: u32,
    pub old_end: u32,
    pub new_end: u32,
}

/// Which references grow with the data, besides a range over all of its rows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Growth {
    /// None at all: a merged cell or a picture keeps its size.
    None,
    /// In a formula that is filled down, only a range whose end is fixed.
    FilledDown,
    /// A total of the only row.
    Formula,
    /// Any reference to the only row: that of a chart or a pivot table.
    Source,
    /// Any that has the first row: that of a rule.
    Rule,
}

/// By the folded name of their sheet.
#[derive(Default)]
pub(super) struct Moves(pub HashMap<String, RowMove>);

impl RowMove {
    pub(super) fn is_of_whole_rows(&self) -> bool {
        self.columns == (0..=COLUMNS - 1)
    }

    /// `None` if the row is gone.
    pub(super) fn row(&self, row: u32) -> Option<u32> {
        if row >= self.old_end { Some(row - self.old_end + self.new_end) } else { (row < self.new_end).then_some(row) }
    }

    pub(super) fn place(&self, place: Place) -> Option<Place> {
        if !self.columns.contains(&place.column) {
            return Some(place);
        }
        self.row(place.row).filter(|&row| row < ROWS).map(|row| Place { row, ..place })
    }

    pub(super) fn area(&self, area: Area, growth: Growth) -> Option<Area> {
        let (first, last) = (area.first.row, area.last.row);
        if area.is_whole_columns()
            || area.last.column < *self.columns.start()
            || area.first.column > *self.columns.end()
        {
            return Some(area);
        }
        let ends_with_data = last + 1 == self.old_end && last >= self.top;
        let grows = match growth {
            Growth::None => false,
            Growth::Rule if (first..=last).contains(&self.top) => true,
            Growth::Formula | Growth::FilledDown if first == last => false,
            _ => ends_with_data && (first <= self.top || (first == self.top + 1 && first < last)),
        };
        let new_first = self.row(first).unwrap_or(self.new_end);
        let new_last =
            self.row(last).filter(|_| last >= self.old_end || !grows).unwrap_or(self.new_end - 1).min(ROWS - 1);
        let is_inside = self.columns.contains(&area.first.column) && self.columns.contains(&area.last.column);
        // What reaches into the columns that stay must still cover its cells there.
        let (first, last) = if is_inside { (new_first, new_last) } else { (first.min(new_first), last.max(new_last)) };
        (first <= last).then(|| Area::new(Place { row: first, ..area.first }, Place { row: last, ..area.last }))
    }

    fn reference(&self, Found { reference, is_summed, .. }: &Found<'_>, growth: Growth) -> Option<Reference> {
        let (old, end) = (reference.area(), reference.last.unwrap_or(reference.first));
        let growth = match growth {
            Growth::FilledDown if end.row.is_some_and(|row| !row.is_absolute) => {
                // It counts from the formula's own row, wherever that is.
                if old.last.row < self.old_end {
                    return Some(*reference);
                }
                Growth::None
            }
            Growth::Formula | Growth::FilledDown if *is_summed || reference.last.is_some() => Growth::Source,
            other => other,
        };
        let new = self.area(old, growth)?;
        let at =
            |corner: Corner, index: u32| Corner { row: corner.row.map(|row| Coordinate { index, ..row }), ..corner };
        let last = (reference.last.is_some() || new.height() > 1).then(|| at(end, new.last.row));
        Some(if new == old { *reference } else { Reference { first: at(reference.first, new.first.row), last } })
    }

    /// A list of areas such as `A1:A9 C1`, without those that are gone.
    pub(super) fn areas(&self, list: &str, growth: Growth) -> String {
        let moved = |text: &str| match Area::parse(text) {
            Some(old) => self.area(old, growth).map(|new| if new == old { text.to_owned() } else { new.to_string() }),
            None => Some(text.to_owned()),
        };
        list.split_whitespace().filter_map(moved).collect::<Vec<_>>().join(" ")
    }
}

impl Moves {
    pub(super) fn of(&self, sheet: &str) -> Option<&RowMove> {
        self.0.get(&folded(sheet))
    }

    /// `own` is the move of the formula's own sheet.
    pub(super) fn formula(&self, text: &str, own: Option<&RowMove>, growth: Growth) -> String {
        map_references(text, |found, out| {
            let rows = match found.owner {
                Owner::Own => own,
                Owner::Sheet(name) => self.of(&unquoted(name)),
                Owner::Other => None,
            };
            Reference::append(rows.map_or(Some(found.reference), |rows| rows.reference(&found, growth)), out);
        })
    }
}
