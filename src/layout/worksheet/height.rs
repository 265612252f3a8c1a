//! The height of a row with large text, merged text that wraps, or line breaks. Other rows are left for Excel to fit.

use std::ops::RangeInclusive;

use crate::engine::sheet::SheetHead;
use crate::engine::width::{self, WidthMeasure};
use crate::model::column::Width;
use crate::model::font::Font;
use crate::model::style::Style;

/// In points.
const TALLEST: f64 = 409.0;

#[derive(Default)]
pub(super) struct RowHeight {
    /// What its tallest cell needs.
    needed: f64,
    /// Whether it has a cell that not every program makes room for.
    must_be_set: bool,
}

impl RowHeight {
    /// For a cell in one row that spans these columns. A streamed sheet's `head` may be gone.
    pub(super) fn fit(
        &mut self,
        text: &str,
        (style, font): (&Style, &Font),
        columns: RangeInclusive<u16>,
        head: Option<&SheetHead>,
    ) {
        let (size, is_merged) = (style.size.map_or(font.points(), |points| points.0), columns.len() > 1);
        let room = |column: u16| match head.and_then(|head| head.columns.get(usize::from(column))?.width) {
            Some(Width::Characters(characters)) => characters,
            // A column is fitted to the text of its own cells alone.
            _ if is_merged => width::DEFAULT + width::PADDING,
            _ => width::WIDEST,
        };
        let mut lines = 1.0;
        if style.wrap == Some(true) {
            lines = width::lines(text, &WidthMeasure::beside(style, font), columns.map(room).sum::<f64>().max(1.0));
        }
        let needed = Font::line_height(size, lines);
        self.needed = self.needed.max(needed);
        self.must_be_set |= head.is_none_or(|head| head.row_height.is_none())
            && (size > 12.0 || (lines > 1.0 && (is_merged || text.contains('\n'))));
    }

    #[inline]
    pub(super) fn fixed(self) -> Option<f64> {
        self.must_be_set.then(|| self.needed.min(TALLEST))
    }
}
