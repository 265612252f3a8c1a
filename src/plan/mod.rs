//! A workbook as a value: its sheets, their blocks, and where each one's rows come from. The driver runs it, once, or
//! once for each file of a split.

mod driver;
#[cfg(feature = "render")]
mod files;
mod needs;
mod open_block;
mod pivot;
mod summaries;
mod summary_block;

pub(crate) use self::driver::Driver;
#[cfg(feature = "render")]
pub(crate) use self::driver::{Feed, NoSources};
#[cfg(feature = "render")]
pub(crate) use self::files::{FilePlan, FileSplit};
use crate::error::Result;
use crate::layout::RowSink;
use crate::model::block::Block;
use crate::model::sheet::Sheet;
use crate::model::summary::SummedRows;
#[cfg(feature = "render")]
use crate::model::{formats::Formats, properties::Properties, style::Styling};
use crate::steps::StoredRows;

#[cfg(feature = "render")]
#[derive(Clone, Default)]
pub(crate) struct Plan {
    pub styles: Vec<(String, Styling)>,
    pub properties: Properties,
    pub formats: Formats,
    pub font: Option<crate::Font>,
    pub protect: Option<crate::Protection>,
    pub words: crate::Words,
    /// The name of a first sheet with links to the others.
    pub contents: Option<String>,
    /// Each with its formula.
    pub names: Vec<(String, String)>,
    /// Whether cells are left as they are given, with no alignment, decimals, wrapping or heights of our own.
    pub keeps_look: bool,
    pub password: Option<crate::model::password::Password>,
    pub sheets: Vec<PlannedSheet>,
}

#[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only front ends know a whole sheet at once"))]
#[derive(Clone)]
pub(crate) struct PlannedSheet {
    pub sheet: Sheet,
    /// The path of its keys in the input.
    pub origin: String,
    /// In the order of writing.
    pub blocks: Vec<PlannedBlock>,
}

#[derive(Clone)]
pub(crate) struct PlannedBlock {
    pub block: Block,
    /// Its index among the sheet's blocks, and the path of its keys in the input.
    pub rank: usize,
    pub origin: String,
    pub rows: Rows,
}

#[derive(Clone)]
pub(crate) enum Rows {
    /// By its number among the [`Sources`].
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only front ends have sources"))]
    Source(usize),
    Stored(StoredRows),
    /// Those of a summary, while they are being made.
    BeingSummed,
}

/// Rows that are read only when their turn comes, and only once.
pub(crate) trait Sources {
    /// Starts `block` in `sink`, with what the source adds to it, such as a title, and sends its rows there.
    fn feed(&mut self, source: usize, block: Block, sink: &mut dyn BlockSink) -> Result<()>;

    /// Has these fields of a source keep their spelling.
    #[cfg(feature = "render")]
    fn keep_text(&mut self, _source: usize, _fields: Vec<String>) {}
}

pub(crate) trait BlockSink: RowSink {
    fn start(&mut self, block: Block) -> Result<()>;
}

impl Rows {
    pub(crate) fn none() -> Self {
        Self::Stored(StoredRows::default())
    }

    fn feed(&self, block: Block, sources: &mut dyn Sources, sink: &mut dyn BlockSink) -> Result<()> {
        match self {
            Self::Source(source) => sources.feed(*source, block, sink),
            Self::Stored(rows) => sink.start(block).and_then(|()| rows.feed(sink)),
            Self::BeingSummed => sink.start(block),
        }
    }
}

impl Block {
    /// The block that describes its rows, if those are only summed up.
    pub(crate) fn summed_block(&self) -> Option<Self> {
        let SummedRows::Given(columns) = &self.summary.as_ref()?.of else { return None };
        let columns = (!columns.is_empty()).then(|| columns.clone());
        Some(Self { all_columns: columns.is_some(), columns, ..Self::default() })
    }
}
