//! Rows that were written for a template, and leave the workbook as compressed chunks.

use std::ops::Range;
use std::sync::Arc;

use super::Store;
use super::chunk::{ChunkContent, StoredChunk};
use super::programs::Programs;
use crate::calculation::{ColumnPart, SheetCells};
use crate::engine::rows::Relocation;
use crate::engine::strings::StringReader;
use crate::engine::{Engine, SheetId};
use crate::error::Result;
use crate::model::limits::ROWS;
use crate::model::options::Calculate;
use crate::package::archive::Output;
use crate::package::spool::{self, Spooled};
use crate::pool::Pool;

pub(crate) struct RelocatedRows {
    pub relocation: Relocation,
    /// Whether they have links or notes, which stay in our sheet.
    pub has_annotations: bool,

    /// From top to bottom, with no row between them, each with its XML.
    chunks: Vec<(StoredChunk, Spooled)>,
    strings: StringReader,
    pool: Pool,
}

/// A chunk of a sheet that is added to a template.
pub(crate) struct WrittenRows {
    pub span: Range<u32>,
    pub xml: Spooled,
    /// Whether nothing in the template can change it.
    pub is_final: bool,
}

impl Store {
    /// Leaves the sheet, which is settled, without its rows.
    pub(crate) fn take_written(&mut self, id: SheetId, engine: &mut Engine) -> Vec<WrittenRows> {
        let stored = self.sheet(id).chunks_in(&(0..ROWS));
        // A result may rest on a formula that the template calculates again.
        let are_results_final = engine.options.calculate != Calculate::None
            && stored.iter().all(|chunk| chunk.content != ChunkContent::Other);
        let most = if are_results_final { ChunkContent::Results } else { ChunkContent::Values };
        let written = engine.sheet(id).body.take_chunks().into_iter().zip(stored);
        written.map(|((span, xml), chunk)| WrittenRows { span, xml, is_final: chunk.content <= most }).collect()
    }

    pub(crate) fn relocate(&mut self, id: SheetId, relocation: Relocation, looked_up: Vec<(usize, Arc<SheetCells>)>) {
        let sheet = self.sheet(id);
        sheet.looked_up = looked_up;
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
        let (relocation, has_annotations) =
            (stored.relocation.unwrap_or_default(), !part.tail.links.is_empty() || part.notes.count > 0);
        Ok(RelocatedRows {
            relocation,
            has_annotations,
            chunks,
            strings: engine.strings.reader(),
            pool: engine.pool.clone(),
        })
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
