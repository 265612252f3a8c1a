//! What `ranges` do to each row, found in one pass down the sheet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::engine::rows::RowFormat;
use crate::layout::styles::{PLAIN, StyleRegistry};
use crate::model::reference::Area;
use crate::model::stretches::RowRanges;
use crate::model::style::StyleId;

#[derive(Debug, Clone, Copy)]
pub(super) struct StyledRange {
    pub area: Area,
    pub style: StyleId,
    /// Its cell format is not set.
    pub row_format: RowFormat,
    pub is_merge: bool,
}

#[derive(Default)]
pub(super) struct StyledRanges {
    all: Vec<StyledRange>,
    /// By first row.
    ahead: BinaryHeap<Reverse<(u32, usize)>>,
    active: Vec<usize>,
    hidden: RowRanges,
    /// The first row in which something changes.
    valid_until: u32,
}

/// The effect of all the ranges on one row.
#[derive(Debug, Clone, Default)]
pub(super) struct RangeStyles {
    pub row_format: RowFormat,
    /// The style of the row as a whole.
    pub row_style: StyleId,
    by_column: Vec<StyleId>,
    /// The style of the columns after those.
    beyond: StyleId,
    /// The first and last columns of the cells that are written even without a value, ascending and apart.
    fills: Vec<(u16, u16)>,
    /// From left to right.
    merges: Vec<Area>,
}

impl RangeStyles {
    #[inline(always)]
    pub(super) fn style(&self, column: u16) -> StyleId {
        self.by_column.get(usize::from(column)).copied().unwrap_or(self.beyond)
    }

    /// The first column from `from` on that is filled.
    #[inline]
    pub(super) fn next_fill(&self, from: u16) -> Option<u16> {
        self.fills.get(self.fills.partition_point(|&(_, last)| last < from)).map(|&(first, _)| first.max(from))
    }

    /// The first merge that reaches the column `from` or beyond.
    #[inline]
    pub(super) fn next_merge(&self, from: u16) -> Option<Area> {
        self.merges.get(self.merges.partition_point(|merge| merge.last.column < from)).copied()
    }

    /// Whether a row is written for this alone.
    pub(super) fn is_visible(&self) -> bool {
        !self.fills.is_empty() || self.row_style != PLAIN || self.row_format != RowFormat::default()
    }
}

impl StyledRanges {
    pub(super) fn add(&mut self, range: StyledRange) {
        self.ahead.push(Reverse((range.area.first.row, self.all.len())));
        self.valid_until = self.valid_until.min(range.area.first.row);
        if range.row_format.hidden {
            self.hidden.add(range.area.first.row, range.area.last.row);
        }
        self.all.push(range);
    }

    pub(super) fn valid_until(&self) -> u32 {
        self.valid_until
    }

    /// Whether any range but one of whole columns has a cell of `area`.
    pub(super) fn touches(&self, area: Area) -> bool {
        self.all.iter().any(|range| range.area.overlaps(&area) && (range.is_merge || !range.area.is_whole_columns()))
    }

    pub(super) fn hides_any_of(&self, area: Area) -> bool {
        self.hidden.last_within(area.first.row, area.last.row).is_some()
    }

    /// Moves down to `row`, and gives its styles if they may differ from the last row's.
    #[inline]
    pub(super) fn move_to(&mut self, row: u32, styles: &mut StyleRegistry) -> Option<RangeStyles> {
        (row >= self.valid_until).then(|| self.styles_at(row, styles))
    }

    fn styles_at(&mut self, row: u32, styles: &mut StyleRegistry) -> RangeStyles {
        while let Some(&Reverse((_, index))) = self.ahead.peek().filter(|Reverse((first, _))| *first <= row) {
            self.ahead.pop();
            self.active.push(index);
        }
        self.active.retain(|&index| self.all[index].area.last.row >= row);
        self.active.sort();
        let active = self.active.iter().map(|&index| &self.all[index]);
        let starts = self.ahead.peek().map(|&Reverse((first, _))| first);
        self.valid_until = active.clone().map(|range| range.area.last.row + 1).chain(starts).min().unwrap_or(u32::MAX);

        let mut range_styles = RangeStyles::default();
        active.for_each(|range| range_styles.add(range, styles));
        range_styles.merges.sort_unstable_by_key(|merge| merge.first.column);
        range_styles.fills.sort_unstable();
        range_styles.fills.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        range_styles
    }
}

impl RangeStyles {
    fn add(&mut self, &StyledRange { area, style, row_format, is_merge }: &StyledRange, styles: &mut StyleRegistry) {
        self.merges.extend(is_merge.then_some(area));
        self.row_format.height = row_format.height.or(self.row_format.height);
        self.row_format.hidden |= row_format.hidden;
        self.row_format.collapsed |= row_format.collapsed;
        self.row_format.outline = self.row_format.outline.max(row_format.outline);
        if style == PLAIN {
            return;
        }
        let (first, mut end) = (usize::from(area.first.column), usize::from(area.last.column) + 1);
        match (area.is_whole_rows(), area.is_whole_columns()) {
            (true, false) => self.row_style = styles.over(style, self.row_style),
            (false, false) => self.fills.push((area.first.column, area.last.column)),
            (_, true) => {}
        }
        if area.is_whole_rows() {
            (self.beyond, end) = (styles.over(style, self.beyond), self.by_column.len());
        }
        self.by_column.resize(self.by_column.len().max(end), self.beyond);
        self.by_column[first..end].iter_mut().for_each(|under| *under = styles.over(style, *under));
    }
}
