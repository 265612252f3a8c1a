//! Where rows go when the data above them changes its length, and what that does to a reference.

use std::cell::OnceCell;
use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::formula_text::{FormulaText, Mention};
use super::replacing::Replacement;
use crate::error::{Error, Result};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::names::folded;
use crate::model::reference::{Area, Place};
use crate::read::references::{Coordinate, Corner, WrittenReference};

#[derive(Clone)]
pub(super) struct RowMove {
    /// Cells in other columns stay where they are.
    pub columns: RangeInclusive<u16>,
    /// Those that the data is in.
    pub data_columns: RangeInclusive<u16>,
    /// The first row of the data, and the first of the new rows.
    pub top: u32,
    pub start: u32,
    /// The first row under the data, before and after.
    pub old_end: u32,
    pub new_end: u32,
    /// The first row under all the cells that move, before they do.
    pub content_end: u32,
}

/// Which references grow with the data, besides a range over all of its rows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Growth {
    /// None at all: a merged cell or a picture keeps its size.
    None,
    /// In a formula that is filled down, only a range whose end is fixed.
    FilledDown,
    /// The same for the formula of the new rows, whose relative rows count from each of those.
    Pattern,
    /// A total of the only row.
    Formula,
    /// The same in a defined name, whose relative rows count from the cell that uses it.
    Name,
    /// Any reference to the only row: that of a chart or a pivot table.
    Source,
    /// Any that has the [model row](RowMove::model_row): that of a rule.
    Rule,
}

#[derive(Default)]
pub(super) struct Moves {
    /// By the folded name of their sheet.
    pub rows: HashMap<String, RowMove>,
    pub replacements: Vec<Replacement>,
    /// Why the first formula cannot follow one of those.
    refusal: OnceCell<Error>,
}

impl RowMove {
    pub(super) fn is_of_whole_rows(&self) -> bool {
        self.columns == (0..=COLUMNS - 1)
    }

    /// The old row whose rules, merges and sparklines the new ones get: the first, or the last for an append.
    pub(super) fn model_row(&self) -> u32 {
        if self.start > self.top { self.old_end - 1 } else { self.top }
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
            Growth::Rule if (first..=last).contains(&self.model_row()) => true,
            Growth::Rule if self.start > self.top => false,
            Growth::Formula | Growth::Name | Growth::FilledDown | Growth::Pattern if first == last => false,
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

    fn has_data_in(&self, area: Area) -> bool {
        self.data_columns.contains(&area.first.column) && self.data_columns.contains(&area.last.column)
    }

    /// Whether `area` stands for the last row of the data, whichever that is. The only row is the first too, and stays
    /// so where a name, another row or a range that is built from it needs a start.
    fn is_last_row(&self, area: Area, mention: &Mention, is_anchor: bool, growth: Growth) -> bool {
        let is_range = mention.is_summed || mention.reference.last.is_some();
        let follows = match growth {
            Growth::None | Growth::Rule => false,
            // The rows that an append keeps go on meaning the same row, and so does the series that plots one.
            Growth::FilledDown | Growth::Pattern if self.start > self.top => false,
            Growth::Source if area.width() > 1 => false,
            _ if area.first.row > self.top => true,
            Growth::Formula => !is_range && !is_anchor,
            _ => false,
        };
        follows
            && area.first.row >= self.top
            && area.first.row + 1 == self.old_end
            && area.height() == 1
            && self.has_data_in(area)
    }

    /// Moves only the corner whose row has a `$`.
    fn fixed_corner(&self, mention: &Mention) -> WrittenReference {
        let (mut moved, area) = (mention.clone(), mention.reference.area());
        if self.columns.contains(&area.first.column) {
            for (corner, row) in moved.rows_mut().enumerate().filter(|(_, row)| row.is_absolute) {
                let is_end = corner == 1 && row.index + 1 == self.old_end && row.index >= self.top;
                row.index = self.row(row.index).filter(|_| !is_end).unwrap_or(self.new_end - 1).min(ROWS - 1);
            }
        }
        moved.reference
    }

    fn reference(&self, mention: &Mention, is_anchor: bool, growth: Growth) -> Option<WrittenReference> {
        let reference = &mention.reference;
        let (old, end) = (reference.area(), reference.last.unwrap_or(reference.first));
        let is_relative = mention.rows().any(|row| !row.is_absolute);
        let new = match growth {
            Growth::Name | Growth::Pattern if is_relative => return Some(self.fixed_corner(mention)),
            // It counts from the formula's own row, wherever that is.
            Growth::FilledDown if end.row.is_some_and(|row| !row.is_absolute) => {
                if old.last.row < self.old_end {
                    old
                } else {
                    self.area(old, Growth::None)?
                }
            }
            Growth::FilledDown if is_relative && old.last.row < self.old_end => {
                return Some(self.fixed_corner(mention));
            }
            _ if self.is_last_row(old, mention, is_anchor, growth) => {
                let row = self.new_end - 1;
                Area::new(Place { row, ..old.first }, Place { row, ..old.last })
            }
            Growth::None | Growth::Rule => self.area(old, growth)?,
            _ if mention.is_summed || reference.last.is_some() => self.area(old, Growth::Source)?,
            _ => self.area(old, growth)?,
        };
        let at =
            |corner: Corner, index: u32| Corner { row: corner.row.map(|row| Coordinate { index, ..row }), ..corner };
        let last = (reference.last.is_some() || new.height() > 1).then(|| at(end, new.last.row));
        Some(if new == old { *reference } else { WrittenReference { first: at(reference.first, new.first.row), last } })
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
        self.rows.get(&folded(sheet))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.replacements.is_empty()
    }

    /// Fails if a formula has named something that a replaced sheet no longer has.
    pub(super) fn check(&self) -> Result<()> {
        self.refusal.get().cloned().map_or(Ok(()), Err)
    }

    /// `own` is the move of the formula's own sheet.
    pub(super) fn formula(&self, text: &str, own: Option<&RowMove>, growth: Growth) -> String {
        let rows_of = |mention: &Mention| match mention.sheet() {
            _ if mention.is_foreign => None,
            Some(sheet) => self.of(&sheet),
            None => own,
        };
        let mut text = FormulaText::new(text);
        for replacement in &self.replacements {
            if let Err(refusal) = replacement.follow(&mut text, growth == Growth::Source) {
                self.refusal.get_or_init(|| refusal);
            }
        }
        if growth == Growth::Formula {
            text.join_sums(|mention| {
                let rows = rows_of(mention).filter(|rows| rows.has_data_in(mention.reference.area()))?;
                (rows.new_end != rows.old_end).then_some(rows.top..rows.old_end)
            });
        }
        text.spelt(|index, mention| match rows_of(mention) {
            Some(rows) => rows.reference(mention, text.is_anchor(index), growth),
            None => Some(mention.reference),
        })
    }
}
