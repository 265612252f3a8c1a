//! Reads the header of a plain list, which may have merged cells, gaps and several rows.

use std::ops::RangeInclusive;

use super::formula_text::{FormulaText, Mention};
use super::looks::Looks;
use super::sheet_xml::{RowCellXml, TemplateStrings, XmlRow};
use super::tables::TemplateTable;
use crate::error::{Error, Result};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

/// The most rows that a header has.
pub(super) const DEEPEST: u32 = 6;
/// The most empty columns between two of its labels.
const WIDEST_GAP: u16 = 3;

#[derive(Default)]
pub(super) struct ListHeader {
    pub first: Place,
    /// The first row under it.
    pub end: u32,
    /// The last column that is sure to be the list's.
    pub right: u16,
    /// Labelled columns behind a gap. Each group is the list's if the data has a field for it or for a later one, and
    /// else something that stands beside the list.
    pub groups: Vec<RangeInclusive<u16>>,
    /// For each column from the first, what a field may call it, the best first.
    names: Vec<Vec<String>>,
}

/// The rows and the merged cells around a header.
pub(super) struct Vicinity<'a> {
    pub rows: &'a [XmlRow],
    pub merges: Vec<Area>,
    pub sheet: &'a str,
    pub strings: &'a TemplateStrings,
    pub looks: &'a Looks,
}

impl ListHeader {
    pub(super) fn of_table(table: &TemplateTable) -> Result<Self> {
        let first = table.area.first;
        let right = (usize::from(first.column) + table.columns.len()).checked_sub(1);
        let right = right.filter(|&right| !table.columns.is_empty() && right < COLUMNS.into()).ok_or_else(missing)?;
        let names = table.columns.iter().map(|column| vec![column.name.clone()]).collect();
        let end = Some(table.data_rows().start).filter(|&end| end < ROWS).ok_or_else(missing)?;
        Ok(Self { first, end, right: right as u16, groups: Vec::new(), names })
    }

    /// The header that starts at `first`, and lies within `range` if that is given.
    pub(super) fn find(first: Place, range: Option<Area>, around: &Vicinity<'_>) -> Result<Self> {
        let mut header = Self { first, end: first.row + 1, ..Self::default() };
        let lowest = range.map_or(ROWS, |range| range.last.row + 1).min(first.row + DEEPEST);
        loop {
            let labelled = header.labelled_from(first.column, around).map(|columns| *columns.end());
            header.right = range.map(|range| range.last.column).or(labelled).ok_or_else(missing)?;
            if header.end >= lowest || !header.goes_on(around) {
                break;
            }
            header.end += 1;
        }
        if range.is_none() {
            header.cross_gaps(around);
        }
        header.names = (first.column..=header.widest()).map(|column| header.read_names(column, around)).collect();
        if header.names.iter().all(Vec::is_empty) || header.end >= ROWS { Err(missing()) } else { Ok(header) }
    }

    /// Makes the groups up to the one that `last_fed` is in the list's, and the others not.
    pub(super) fn settle(&mut self, last_fed: u16) {
        for group in self.groups.drain(..).filter(|group| *group.start() <= last_fed) {
            self.right = *group.end();
        }
    }

    pub(super) fn columns(&self) -> RangeInclusive<u16> {
        self.first.column..=self.right
    }

    /// The last column that may be the list's.
    pub(super) fn widest(&self) -> u16 {
        self.groups.last().map_or(self.right, |group| *group.end())
    }

    pub(super) fn names(&self, column: u16) -> &[String] {
        let index = column.checked_sub(self.first.column).filter(|_| column <= self.widest());
        index.and_then(|index| self.names.get(usize::from(index))).map_or(&[], Vec::as_slice)
    }

    /// The columns from `left` on that have a label, up to the first gap.
    fn labelled_from(&self, left: u16, around: &Vicinity<'_>) -> Option<RangeInclusive<u16>> {
        let has_label = |&column: &u16| (self.first.row..self.end).any(|row| around.label(row, column).is_some());
        (left..COLUMNS).take_while(has_label).last().map(|right| left..=right)
    }

    /// Whether the row under the header so far is one more of its rows.
    fn goes_on(&self, around: &Vicinity<'_>) -> bool {
        let (last, next) = (self.end - 1, self.end);
        let merges = || {
            let is_own = |area: &&Area| area.rows().contains(&last) && self.columns().contains(&area.first.column);
            around.merges.iter().filter(is_own)
        };
        if merges().any(|area| area.last.row >= next) {
            return true;
        }
        let cells: Vec<&RowCellXml> =
            self.columns().filter_map(|column| around.cell(next, column)).filter(|cell| cell.has_content()).collect();
        if cells.is_empty() || cells.iter().any(|cell| cell.formula.is_some()) {
            return false;
        }
        let look = |row, column| around.looks.of(around.style(row, column));
        let is_dressed_alike = cells.iter().all(|cell| {
            let [above, own, below] = [last, next, next + 1].map(|row| look(row, cell.column));
            (own.is_bold && above.is_bold && !below.is_bold)
                || (own.fill > 1 && (own.fill, own.font) == (above.fill, above.font) && own.fill != below.fill)
        });
        let is_text = cells.iter().all(|cell| cell.is_text());
        let is_divided = |area: &Area| cells.iter().filter(|cell| area.columns().contains(&cell.column)).count() > 1;
        if !merges().any(is_divided) {
            return is_text && is_dressed_alike;
        }
        let is_only_under_groups = cells.iter().all(|cell| {
            around.label(last, cell.column).is_none() || merges().any(|area| area.columns().contains(&cell.column))
        });
        is_dressed_alike || (is_text && is_only_under_groups)
    }

    /// Finds the labels behind gaps. They are sure to be the list's if the header's band runs on through the gap, or if
    /// a formula of the first sample row reads across it.
    fn cross_gaps(&mut self, around: &Vicinity<'_>) {
        loop {
            let (right, row) = (self.widest(), self.end - 1);
            let Some(group) = (2..=WIDEST_GAP + 1).find_map(|step| self.labelled_from(right + step, around)) else {
                return;
            };
            let look = |column| around.looks.of(around.style(row, column));
            let (near, far) = (self.first.column..=right, group.clone());
            let is_banded = (look(right).fill > 1 || look(right).border > 0)
                && (right..=*group.start())
                    .all(|column| (look(column).fill, look(column).border) == (look(right).fill, look(right).border));
            let is_joined = is_banded || around.reads(self.end, &near, &far) || around.reads(self.end, &far, &near);
            if is_joined {
                self.groups.clear();
                self.right = *group.end();
            } else {
                self.groups.push(group);
            }
        }
    }

    /// The lowest label, all the labels together, and each of the others that is this column's alone.
    fn read_names(&self, column: u16, around: &Vicinity<'_>) -> Vec<String> {
        let mut anchors: Vec<Place> = (self.first.row..self.end).map(|row| around.anchor(row, column)).collect();
        anchors.dedup();
        let labels: Vec<(Place, String)> =
            anchors.into_iter().filter_map(|at| Some((at, around.label(at.row, at.column)?))).collect();
        let Some(((_, lowest), upper)) = labels.split_last().filter(|((at, _), _)| at.column == column) else {
            return Vec::new();
        };
        let mut names = vec![lowest.clone()];
        if !upper.is_empty() {
            names.push(labels.iter().map(|(_, label)| label.as_str()).collect::<Vec<_>>().join(" "));
        }
        let is_own = |at: Place| around.merges.iter().all(|area| !area.contains(at) || area.width() == 1);
        names.extend(upper.iter().filter(|(at, _)| is_own(*at)).map(|(_, label)| label.clone()));
        names
    }
}

impl Vicinity<'_> {
    /// The cell that shows at this place.
    fn anchor(&self, row: u32, column: u16) -> Place {
        let place = Place::new(row, column);
        self.merges.iter().find(|area| area.contains(place)).map_or(place, |area| area.first)
    }

    fn cell(&self, row: u32, column: u16) -> Option<&RowCellXml> {
        self.rows.iter().find(|own| own.index == row)?.cell(column)
    }

    fn style(&self, row: u32, column: u16) -> u32 {
        let Place { row, column } = self.anchor(row, column);
        self.cell(row, column).map_or(0, |cell| cell.style)
    }

    fn label(&self, row: u32, column: u16) -> Option<String> {
        let Place { row, column } = self.anchor(row, column);
        let cell = self.cell(row, column).filter(|cell| cell.has_value())?;
        Some(cell.with_value(self.strings, super::charts::printed))
    }

    /// Whether a formula of `row` in the columns `from` reads a cell of that row in the columns `to`.
    fn reads(&self, row: u32, from: &RangeInclusive<u16>, to: &RangeInclusive<u16>) -> bool {
        from.clone().filter_map(|column| self.cell(row, column)?.formula.as_ref()).any(|formula| {
            let text = FormulaText::new(&formula.text);
            let is_read = |mention: &Mention| {
                let area = mention.reference.area();
                mention.is_on(self.sheet)
                    && mention.rows().all(|own| own.index == row && !own.is_absolute)
                    && area.height() == 1
                    && to.contains(&area.first.column)
            };
            text.mentions.iter().any(is_read)
        })
    }
}

fn missing() -> Error {
    Error::invalid("there is no header at this place")
}
