//! The state that all of a workbook's sheets share, grouped by job. A function takes the least of it that it needs.

use super::block::LateTotal;
use super::charts::Charts;
use super::lists::Lists;
use super::mentions::Mentions;
use super::names::Names;
use super::styles::StyleRegistry;
use super::summaries::Summaries;
use super::warnings::Warnings;
use crate::engine::Engine;

/// What writing cells changes. State that must see every cell belongs here. Cells reach the engine in four places:
/// `Section::write_columns` (a batch), `push_plain` (a value), `push_formula` (a column's) and `Worksheet::put`.
pub(crate) struct CellWriter {
    pub engine: Engine,
    pub styles: StyleRegistry,
    pub warnings: Warnings,
    pub mentions: Mentions,
}

/// What checking a cell changes. It cannot write.
pub(super) struct CellChecker<'a> {
    pub styles: &'a mut StyleRegistry,
    pub warnings: &'a mut Warnings,
    pub mentions: &'a mut Mentions,
    /// Whether text that is too long is cut instead of refused.
    pub truncate: bool,
    pub is_streamed: bool,
}

/// What changes only when a sheet, a block or a range is added or ended.
#[derive(Default)]
pub(crate) struct BookObjects {
    pub names: Names,
    pub(super) charts: Charts,
    pub(super) lists: Lists,
    pub(super) summaries: Summaries,
    pub(super) late_totals: Vec<LateTotal>,
    /// How many Excel tables there are.
    pub(super) tables: u32,
}

impl CellWriter {
    pub(super) fn checker(&mut self) -> CellChecker<'_> {
        let Self { engine, styles, warnings, mentions } = self;
        CellChecker {
            styles,
            warnings,
            mentions,
            truncate: engine.options.truncate,
            is_streamed: engine.options.stream,
        }
    }
}
