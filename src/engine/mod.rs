//! Writes the parts of a workbook. It knows nothing of JSON, CSV or blocks.
//!
//! Rows are compressed as they come and held back, so that a sheet's head, which depends on them, is written last.

mod assembly;
pub(crate) mod drawing;
mod relationships;
mod results;
pub(crate) mod rows;
pub(crate) mod rules;
pub(crate) mod sheet;
pub(crate) mod sheet_parts;
pub(crate) mod strings;
pub(crate) mod styles;
pub(crate) mod width;
mod workbook;
pub(crate) mod xml;

use std::collections::VecDeque;

#[cfg(all(feature = "render", feature = "read"))]
pub(crate) use self::results::RelocatedRows;
use self::results::{ChunkResults, FormulaResults};
use self::rows::{ChunkOptions, SheetRows, WrittenChunk};
use self::sheet::{HeadState, HeldChunk, SheetHead, SheetPart};
use self::sheet_parts::notes::PendingNotes;
use self::strings::SharedStrings;
use self::styles::Styles;
pub(crate) use self::workbook::WorkbookContents;
use crate::error::{Error, Result};
use crate::formula::Directory;
use crate::model::options::{Calculate, Options};
use crate::package::archive::{Content, Output, PART_LIMIT};
use crate::package::store::Store;
use crate::pool::{Pool, Task};

/// A sheet is full with this much XML, which leaves room for one more chunk and for what follows the rows.
const SHEET_BYTES: u64 = PART_LIMIT - (256 << 20);
/// The cells of a streamed workbook that stay in memory for its formulas. Small chunks may take as many again.
const RETAINED_WEIGHT: usize = 400_000;
/// The cells of one job: enough to hide its cost, and few enough for its XML to stay in a core's cache.
const CHUNK_WEIGHT: usize = 12 << 10;
/// The cells that may wait in all the open sheets together.
const WAITING_WEIGHT: usize = 1 << 20;

/// A sheet's number in the order of creation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SheetId(pub usize);

type Written = (Result<WrittenChunk>, ChunkResults);

pub(crate) struct Engine {
    pub strings: SharedStrings,
    pub contents: WorkbookContents,
    pub options: Options,
    pub pool: Pool,
    /// The weight at which a sheet should submit its rows.
    pub chunk_weight: usize,
    open_sheets: usize,
    sheets: Vec<SheetPart>,
    /// How many sheets have been streamed out whole.
    released: usize,
    /// Each with its sheet, and its record there, which is not filled in yet.
    writing: VecDeque<(SheetId, HeldChunk, Task<Written>)>,
    results: FormulaResults,
    retained_weight: usize,
    spare: Vec<SheetRows>,
    notes: PendingNotes,
    store: Store,
    pub(crate) sheet_bytes: u64,
}

impl Engine {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            strings: SharedStrings::default(),
            contents: WorkbookContents::default(),
            pool: Pool::new(options.thread_count()),
            chunk_weight: CHUNK_WEIGHT,
            open_sheets: 0,
            sheets: Vec::new(),
            released: 0,
            writing: VecDeque::new(),
            results: FormulaResults::default(),
            retained_weight: 0,
            spare: Vec::new(),
            notes: PendingNotes::default(),
            store: Store::new(!options.stream),
            sheet_bytes: SHEET_BYTES,
            options,
        }
    }

    /// Adds a sheet, whose tab comes last. When streaming, the sheets before it must be closed.
    pub(crate) fn add_sheet(&mut self, name: String, head: SheetHead) -> SheetId {
        let id = SheetId(self.sheets.len());
        self.sheets.push(SheetPart::new(name, head));
        self.contents.tabs.push(id);
        self.strings.start_sheet();
        self.set_open_sheets(self.open_sheets + 1);
        id
    }

    fn set_open_sheets(&mut self, count: usize) {
        (self.open_sheets, self.chunk_weight) = (count, (WAITING_WEIGHT / count.max(1)).clamp(64, CHUNK_WEIGHT));
    }

    /// No rows, in the memory of some that are written.
    pub(crate) fn spare_rows(&mut self) -> SheetRows {
        self.spare.pop().unwrap_or_default()
    }

    pub(crate) fn sheets(&self) -> &[SheetPart] {
        &self.sheets
    }

    pub(crate) fn sheet(&mut self, id: SheetId) -> &mut SheetPart {
        &mut self.sheets[id.0]
    }

    /// Makes the workbook open on this sheet.
    pub(crate) fn choose_active(&mut self, id: SheetId) -> Result<()> {
        match self.contents.active.replace(id) {
            None => Ok(()),
            Some(other) => {
                Err(Error::conflict(format!("the sheet `{}` is the active one already", self.sheets[other.0].name)))
            }
        }
    }

    /// Takes the rows for writing, and says whether the sheet has room for more.
    /// Unless streaming, chunks may come in any order.
    pub(crate) fn submit(
        &mut self,
        id: SheetId,
        rows: &mut SheetRows,
        styles: &mut Styles,
        directory: &Directory,
    ) -> Result<bool> {
        if rows.span().is_none() {
            return Ok(true);
        }
        styles.ensure_defaults()?;
        // A sheet that takes whole batches asks for memory when it has one, so that hundreds of sheets hold none.
        let next = if rows.has_batch() { SheetRows::default() } else { self.spare_rows() };
        let mut rows = std::mem::replace(rows, next);
        self.sheets[id.0].relocation.iter().for_each(|relocation| rows.keep_targets(relocation));
        // A header comes in a small chunk of its own, and belongs in the table whatever its column holds.
        let is_small = rows.is_small();
        rows.share_text(&mut self.strings, is_small);
        let mut options = self.chunk_options(styles);
        let SheetPart { body, relocation, .. } = &mut self.sheets[id.0];
        if let Some(relocation) = relocation {
            rows.relocate(relocation)?;
            // The template has its own widths, so any measure will do.
            options.measures = vec![options.measures[0]; relocation.xf_end()].into();
        }
        let span = rows.span().unwrap_or_default();
        (body.bound, body.end) = (body.bound + rows.xml_bound() as u64, body.end.max(span.end));

        let chunk = HeldChunk { is_retained: self.retains(&rows), ..HeldChunk::empty(span) };
        let calculation = self.plan_calculation(id, &rows, directory, chunk.is_retained)?;
        let is_first_streamed = self.options.stream && self.sheets[id.0].head().is_some();
        let is_settled_now = self.options.stream && chunk.is_retained && calculation.is_some();
        let write = move || {
            let results = calculation.map(|calculation| calculation.run(&mut rows)).unwrap_or_default();
            (options.write(rows), results)
        };
        if is_first_streamed || is_settled_now || (is_small && self.writing.is_empty()) {
            self.collect_finished(0)?;
            self.collect(id, chunk, write())?;
        } else {
            self.writing.push_back((id, chunk, self.pool.spawn(write)));
            self.collect_finished(self.pool.window())?;
        }
        if is_settled_now {
            self.settle_last_chunk(id, directory, styles)?;
        }
        if is_first_streamed {
            self.fix_head(id);
        }
        // Exact sizes are awaited only near the limit, at points that do not depend on timing.
        if self.sheets[id.0].body.bound > self.sheet_bytes {
            self.collect_finished(0)?;
            let body = &mut self.sheets[id.0].body;
            body.bound = body.length;
        }
        Ok(self.sheets[id.0].body.bound <= self.sheet_bytes)
    }

    fn chunk_options(&self, styles: &Styles) -> ChunkOptions {
        let Options { compression, compact, .. } = self.options;
        ChunkOptions { measures: styles.measures(), compression, compact, store: self.store.clone() }
    }

    /// Decides whether formulas may read these rows back.
    fn retains(&mut self, rows: &SheetRows) -> bool {
        let weight = self.retained_weight + rows.weight();
        let fits = weight <= RETAINED_WEIGHT << u32::from(rows.is_small()) && self.options.calculate != Calculate::None;
        self.retained_weight = if fits { weight } else { self.retained_weight };
        fits || !self.options.stream
    }

    /// Says that the sheet has all its rows and its tail.
    pub(crate) fn close(&mut self, id: SheetId) -> Result<()> {
        if self.options.stream {
            self.collect_finished(0)?;
            self.fix_head(id);
        }
        self.sheets[id.0].is_closed = true;
        self.set_open_sheets(self.open_sheets - 1);
        Ok(())
    }

    fn fix_head(&mut self, id: SheetId) {
        let is_active = self.contents.claim_active(id, &self.sheets[id.0].head);
        self.sheets[id.0].fix_head(is_active, !self.options.stream);
    }

    /// Collects finished chunks, and waits until at most `leaving` are under way.
    fn collect_finished(&mut self, leaving: usize) -> Result<()> {
        while (self.writing.len() > leaving || self.writing.front().is_some_and(|(.., task)| task.is_done()))
            && let Some((id, chunk, task)) = self.writing.pop_front()
        {
            self.collect(id, chunk, task.wait())?;
        }
        Ok(())
    }

    fn collect(&mut self, id: SheetId, chunk: HeldChunk, (written, mut results): Written) -> Result<()> {
        let WrittenChunk { held, length, widths, used, spent } = written?;
        self.results.collect((id, chunk.rows.start), &mut results);
        if !chunk.is_retained {
            self.results.give_up(id, &mut results);
        }
        if self.spare.len() <= self.pool.window() {
            self.spare.push(spent);
        }
        let body = &mut self.sheets[id.0].body;
        body.length += length;
        body.measure(widths, used);
        body.chunks.push(HeldChunk { held: Some(held), length, results, ..chunk });
        Ok(())
    }

    /// When streaming, passes on what is ready.
    #[inline]
    pub(crate) fn release(&mut self, output: &mut dyn Output) -> Result<()> {
        self.options.stop.check()?;
        if !self.options.stream {
            return Ok(());
        }
        self.collect_finished(usize::MAX)?;
        self.write_sheets(output)?;
        output.flush()
    }

    fn write_sheets(&mut self, output: &mut dyn Output) -> Result<()> {
        while let Some(sheet) = self.sheets.get_mut(self.released) {
            match std::mem::replace(&mut sheet.progress, HeadState::Started) {
                HeadState::Open => {
                    sheet.progress = HeadState::Open;
                    break;
                }
                HeadState::Fixed(head) => {
                    output.start_part(&assembly::sheet_path(self.released))?;
                    output.write(Content::Plain(&head))?;
                }
                HeadState::Started => {}
            }
            let ready = &mut sheet.body.chunks[sheet.body.released..];
            ready.sort_by_key(|chunk| chunk.rows.start);
            sheet.body.released += ready.len();
            let is_streamed = self.options.stream;
            let take = |chunk: &mut HeldChunk| {
                if is_streamed && chunk.is_retained { chunk.held.clone() } else { chunk.held.take() }
            };
            self.store.release(ready.iter_mut().filter_map(take), output, &self.pool)?;
            if !sheet.is_closed {
                break;
            }
            output.write(Content::Plain(&sheet.tail_xml()))?;
            self.released += 1;
        }
        Ok(())
    }
}
