//! The state that all of a workbook's sheets share, grouped by job. A function takes the least of it that it needs.

use std::sync::Arc;

use foldhash::HashMap;

use super::block::LateTotal;
use super::charts::Charts;
use super::lists::Lists;
use super::mentions::Mentions;
use super::names::Names;
use super::outline::SheetNotes;
use super::pivots::PendingPivot;
use super::sources::SummarySources;
use super::styles::StyleRegistry;
use super::warnings::Warnings;
use crate::engine::media::Media;
use crate::engine::{Engine, SheetId};
use crate::model::options::Purpose;
use crate::model::quantities::QuantityNames;
use crate::model::words::Words;

use crate::store::{Store, Surroundings};

/// What writing cells changes.
pub(crate) struct CellWriter {
    pub store: Store,
    pub engine: Engine,
    pub styles: StyleRegistry,
    pub warnings: Warnings,
    pub mentions: Mentions,
    /// Whether formulas get results: from the store, or else from the template that the workbook goes into.
    pub is_calculated: bool,
}

/// What checking a cell changes. It cannot write.
pub(super) struct CellChecker<'a> {
    pub styles: &'a mut StyleRegistry,
    pub warnings: &'a mut Warnings,
    pub mentions: &'a mut Mentions,
    pub media: &'a mut Media,
    pub words: &'a Words,
    pub is_preview: bool,
    /// Whether text that is too long is cut instead of refused.
    pub truncate: bool,
    pub is_streamed: bool,
    pub is_calculated: bool,
}

/// What changes only when a sheet, a block or a range is added or ended.
#[derive(Default)]
pub(crate) struct BookObjects {
    pub names: Names,
    pub(super) charts: Charts,
    pub(super) lists: Lists,
    pub sources: SummarySources,
    pub(super) late_totals: Vec<LateTotal>,
    /// The hidden sheets that have columns without their subtotals.
    pub(super) copies: Vec<SheetId>,
    /// By the folded name of a sheet or a table, the columns that a summary adds up or a chart plots.
    pub(super) quantities: HashMap<String, Arc<QuantityNames>>,
    /// How many Excel tables there are.
    pub(super) tables: u32,
    pub(super) slicers: u32,
    pub pivots: Vec<PendingPivot>,
    /// The name of the sheet with links to the others, if there is to be one.
    pub(super) contents: Option<String>,
    /// By sheet, what stands on it.
    pub(super) outline: HashMap<usize, SheetNotes>,
    /// The path of the first key whose parts cannot be taken into a template.
    pub unmergeable: Option<String>,
}

impl CellWriter {
    pub(crate) fn store(&mut self) -> (&mut Store, Surroundings<'_>) {
        let Self { store, engine, styles, mentions, .. } = self;
        (store, Surroundings { engine, styles: &mut styles.tables, directory: &mentions.directory })
    }

    pub(super) fn checker(&mut self) -> CellChecker<'_> {
        let Self { engine, styles, warnings, mentions, is_calculated, .. } = self;
        CellChecker {
            styles,
            warnings,
            mentions,
            media: &mut engine.media,
            words: &engine.contents.words,
            is_preview: engine.options.purpose == Purpose::Preview,
            truncate: engine.options.truncate,
            is_streamed: engine.options.stream,
            is_calculated: *is_calculated,
        }
    }
}
