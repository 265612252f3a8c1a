//! What `ranges` do to each row, found by one sweep down the sheet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::engine::rows::RowLook;
use crate::layout::palette::{PLAIN, Palette};
use crate::model::reference::Area;
use crate::model::stretches::Stretches;
use crate::model::style::StyleId;

#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    pub area: Area,
    pub style: StyleId,
    /// Its cell format is not set.
    pub look: RowLook,
    pub is_merge: bool,
}

#[derive(Default)]
pub(super) struct Bands {
    all: Vec<Band>,
    /// By first row.
    waiting: BinaryHeap<Reverse<(u32, usize)>>,
    active: Vec<usize>,
    hidden: Stretches,
    /// The first row in which something changes.
    valid_until: u32,
}

/// The effect of all the bands on one row.
#[derive(Debug, Clone, Default)]
pub(super) struct Wash {
    pub look: RowLook,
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

impl Wash {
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
        !self.fills.is_empty() || self.row_style != PLAIN || self.look != RowLook::default()
    }
}

impl Bands {
    pub(super) fn add(&mut self, band: Band) {
        self.waiting.push(Reverse((band.area.first.row, self.all.len())));
        self.valid_until = self.valid_until.min(band.area.first.row);
        if band.look.hidden {
            self.hidden.add(band.area.first.row, band.area.last.row);
        }
        self.all.push(band);
    }

    pub(super) fn valid_until(&self) -> u32 {
        self.valid_until
    }

    pub(super) fn hides_any_of(&self, area: Area) -> bool {
        self.hidden.last_within(area.first.row, area.last.row).is_some()
    }

    /// Moves down to `row`, and gives its wash if that may differ from the last one.
    #[inline]
    pub(super) fn move_to(&mut self, row: u32, palette: &mut Palette) -> Option<Wash> {
        (row >= self.valid_until).then(|| self.sweep(row, palette))
    }

    fn sweep(&mut self, row: u32, palette: &mut Palette) -> Wash {
        while let Some(&Reverse((_, index))) = self.waiting.peek().filter(|Reverse((first, _))| *first <= row) {
            self.waiting.pop();
            self.active.push(index);
        }
        self.active.retain(|&index| self.all[index].area.last.row >= row);
        self.active.sort();
        let active = self.active.iter().map(|&index| &self.all[index]);
        let starts = self.waiting.peek().map(|&Reverse((first, _))| first);
        self.valid_until = active.clone().map(|band| band.area.last.row + 1).chain(starts).min().unwrap_or(u32::MAX);

        let mut wash = Wash::default();
        active.for_each(|band| wash.add(band, palette));
        wash.merges.sort_unstable_by_key(|merge| merge.first.column);
        wash.fills.sort_unstable();
        wash.fills.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        wash
    }
}

impl Wash {
    fn add(&mut self, &Band { area, style, look, is_merge }: &Band, palette: &mut Palette) {
        self.merges.extend(is_merge.then_some(area));
        self.look.height = look.height.or(self.look.height);
        self.look.hidden |= look.hidden;
        self.look.outline = self.look.outline.max(look.outline);
        if style == PLAIN {
            return;
        }
        let (first, mut end) = (usize::from(area.first.column), usize::from(area.last.column) + 1);
        match (area.is_whole_rows(), area.is_whole_columns()) {
            (true, false) => self.row_style = palette.over(style, self.row_style),
            (false, false) => self.fills.push((area.first.column, area.last.column)),
            (_, true) => {}
        }
        if area.is_whole_rows() {
            (self.beyond, end) = (palette.over(style, self.beyond), self.by_column.len());
        }
        self.by_column.resize(self.by_column.len().max(end), self.beyond);
        self.by_column[first..end].iter_mut().for_each(|under| *under = palette.over(style, *under));
    }
}
