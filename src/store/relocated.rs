//! Rows that were written for a template, and leave the workbook as compressed chunks.

use std::ops::Range;

use super::Store;
use super::chunk::StoredChunk;
use super::programs::Programs;
use crate::calculation::ColumnPart;
use crate::engine::rows::Relocation;
use crate::engine::strings::StringReader;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result};
use crate::model::limits::ROWS;
use crate::package::archive::Output;
use crate::package::spool::{self, Spooled};
use crate::pool::Pool;

pub(crate) struct RelocatedRows {
    pub relocation: Relocation,
    /// From top to bottom, with no row between them, each with its XML.
    chunks: Vec<(StoredChunk, Spooled)>,
    strings: StringReader,
    pool: Pool,
}

impl Store {
    pub(crate) fn relocate(&mut self, id: SheetId, relocation: Relocation) {
        let sheet = self.sheet(id);
        for target in relocation.columns.iter().filter(|target| target.is_read) {
            sheet.keep(target.column);
        }
        sheet.relocation = Some(relocation);
    }

    /// Leaves the sheet, which is closed, empty.
    pub(crate) fn take_relocated(&mut self, id: SheetId, engine: &mut Engine) -> Result<RelocatedRows> {
        self.collect(0, engine)?;
        self.flaws.forget(id.0);
        let (stored, part) = (std::mem::take(self.sheet(id)), engine.sheet(id));
        let xml = std::mem::take(&mut part.body).take_chunks().into_iter().map(|(_, xml)| xml);
        let chunks = stored.chunks_in(&(0..ROWS)).into_iter().zip(xml).collect();
        let relocation = stored.relocation.filter(|_| part.tail.links.is_empty() && part.notes.count == 0);
        let relocation =
            relocation.ok_or_else(|| Error::conflict("rows that go into a template take no links or notes"))?;
        Ok(RelocatedRows { relocation, chunks, strings: engine.strings.reader(), pool: engine.pool.clone() })
    }
}

impl RelocatedRows {
    pub(crate) fn count(&self) -> u32 {
        self.chunks.last().map_or(0, |(last, _)| last.rows.end - self.relocation.top)
    }

    /// The rows of the chunk at this index, if there is one.
    pub(crate) fn span(&self, chunk: usize) -> Option<Range<u32>> {
        Some(self.chunks.get(chunk)?.0.rows.clone())
    }

    pub(crate) fn xml(&self, chunk: usize) -> Result<Vec<u8>> {
        self.chunks[chunk].1.read()
    }

    /// Adds these chunks to the part that `output` has open.
    pub(crate) fn release(&self, chunks: Range<usize>, output: &mut dyn Output) -> Result<()> {
        spool::release(self.chunks[chunks].iter().map(|(_, xml)| xml.clone()).collect(), output, &self.pool)
    }

    /// Hands over the cells that these chunks have in `columns`, which go from left to right.
    pub(crate) fn load(
        &self,
        chunks: Range<usize>,
        columns: Vec<u16>,
        mut take: impl FnMut(u16, ColumnPart),
    ) -> Result<()> {
        let strings = self.strings.clone();
        let read = move |chunk: StoredChunk| -> Result<Vec<_>> {
            let rows = chunk.read(&columns, &strings)?;
            Ok(columns.iter().map(|&column| (column, Programs::default().column_part(&rows, column, false))).collect())
        };
        self.pool.map_in_order(self.chunks[chunks].iter().map(|(chunk, _)| Ok(chunk.clone())), read, |parts| {
            for (column, part) in parts? {
                take(column, part);
            }
            Ok(())
        })
    }
}
