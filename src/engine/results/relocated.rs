//! Rows that were written for a template, and leave the workbook as compressed chunks.

use std::ops::Range;
use std::sync::Arc;

use super::load::ColumnReader;
use crate::calculation::ColumnPart;
use crate::engine::rows::Relocation;
use crate::engine::sheet::HeldChunk;
use crate::engine::strings::StringReader;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result};
use crate::package::archive::Output;
use crate::package::store::Store;
use crate::pool::Pool;

pub(crate) struct RelocatedRows {
    pub relocation: Relocation,
    /// From top to bottom, with no row between them.
    chunks: Vec<HeldChunk>,
    strings: StringReader,
    store: Store,
    pool: Pool,
}

impl Engine {
    pub(crate) fn relocate(&mut self, SheetId(sheet): SheetId, relocation: Relocation) {
        let sheet = &mut self.sheets[sheet];
        relocation.columns.iter().filter(|target| target.is_read).for_each(|target| sheet.facts.keep(target.column));
        sheet.relocation = Some(relocation);
    }

    /// Leaves the sheet, which is closed, empty.
    pub(crate) fn take_relocated(&mut self, SheetId(sheet): SheetId) -> Result<RelocatedRows> {
        self.collect_finished(0)?;
        self.store_notes()?;
        let sheet = &mut self.sheets[sheet];
        let refusal = || Error::conflict("rows that go into a template take no links or notes");
        let relocation = sheet.relocation.take().filter(|_| sheet.tail.links.is_empty() && sheet.notes.count == 0);
        let (relocation, mut chunks) = (relocation.ok_or_else(refusal)?, std::mem::take(&mut sheet.body).chunks);
        chunks.sort_by_key(|chunk| chunk.rows.start);
        Ok(RelocatedRows {
            relocation,
            chunks,
            strings: self.strings.reader(),
            store: self.store.clone(),
            pool: self.pool.clone(),
        })
    }
}

impl RelocatedRows {
    pub(crate) fn count(&self) -> u32 {
        self.chunks.last().map_or(0, |last| last.rows.end - self.relocation.top)
    }

    /// The rows of the chunk at this index, if there is one.
    pub(crate) fn span(&self, chunk: usize) -> Option<Range<u32>> {
        Some(self.chunks.get(chunk)?.rows.clone())
    }

    pub(crate) fn xml(&self, chunk: usize) -> Result<Vec<u8>> {
        self.chunks[chunk].held.as_ref().map_or(Ok(Vec::new()), |held| self.store.read(held))
    }

    /// Adds these chunks to the part that `output` has open.
    pub(crate) fn release(&self, chunks: Range<usize>, output: &mut dyn Output) -> Result<()> {
        self.store.release(self.chunks[chunks].iter().filter_map(|chunk| chunk.held.clone()), output, &self.pool)
    }

    /// Hands over the cells that these chunks have in `columns`, which go from left to right.
    pub(crate) fn load(
        &self,
        chunks: Range<usize>,
        columns: Vec<u16>,
        mut take: impl FnMut(u16, ColumnPart),
    ) -> Result<()> {
        let sources = self.chunks[chunks].iter().map(|chunk| Ok(chunk.source(&columns)));
        let reader = ColumnReader {
            columns: columns.clone(),
            programs: Arc::default(),
            strings: self.strings.clone(),
            store: self.store.clone(),
        };
        self.pool.map_in_order(
            sources,
            move |source| reader.read(source),
            |parts: Result<Vec<_>>| parts.map(|parts| parts.into_iter().for_each(|(column, part)| take(column, part))),
        )
    }
}
