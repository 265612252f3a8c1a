//! The rows of blocks that stand beside another. They are laid out first, and lie packed until that one's rows come.

use std::collections::VecDeque;
use std::ops::Range;

use crate::engine::Engine;
use crate::engine::rows::{PackedRows, SheetRows};
use crate::error::Result;
use crate::model::stretches::RowRanges;
use crate::pool::Task;

#[derive(Default)]
pub(super) struct HeldRows {
    /// The chunks that workers are packing, each with its rows.
    packing: VecDeque<(Range<u32>, Task<Result<PackedRows>>)>,
    chunks: Vec<HeldChunk>,
    /// The rows whose cells have been passed on.
    joined: RowRanges,
}

struct HeldChunk {
    rows: Range<u32>,
    packed: PackedRows,
    /// Its cells, while some have been passed on and the next are about to be.
    unpacked: Option<SheetRows>,
}

impl HeldRows {
    /// Their text must be shared.
    pub(super) fn add(&mut self, mut rows: SheetRows, engine: &Engine) -> Result<()> {
        let (span, spool) = (rows.span().unwrap_or_default(), engine.spool.clone());
        let pack = move || {
            rows.finish_batch();
            rows.pack_all(&spool)
        };
        self.packing.push_back((span, engine.pool.spawn(pack)));
        self.collect(engine.pool.window())
    }

    fn collect(&mut self, leaving: usize) -> Result<()> {
        while self.packing.len() > leaving
            && let Some((rows, task)) = self.packing.pop_front()
        {
            self.chunks.push(HeldChunk { rows, packed: task.wait()?, unpacked: None });
        }
        Ok(())
    }

    /// Adds the cells in `span` to `rows`.
    pub(super) fn join_to(&mut self, rows: &mut SheetRows, span: Range<u32>, engine: &Engine) -> Result<()> {
        self.collect(0)?;
        if self.chunks.is_empty() {
            return Ok(());
        }
        self.joined.add(span.start, span.end - 1);
        for chunk in self.chunks.iter_mut().filter(|chunk| chunk.rows.start < span.end && span.start < chunk.rows.end) {
            let held =
                chunk.unpacked.take().map_or_else(|| chunk.packed.read(|_| true, &engine.strings.reader()), Ok)?;
            rows.finish_batch();
            rows.join(&held, span.clone());
            chunk.unpacked = (span.end < chunk.rows.end).then_some(held);
        }
        let is_joined = |rows: &Range<u32>| {
            self.joined.last_within(rows.start, rows.start).is_some_and(|(_, last)| last + 1 >= rows.end)
        };
        self.chunks.retain(|chunk| !is_joined(&chunk.rows));
        Ok(())
    }

    /// Some rows that have cells here and have joined no others.
    pub(super) fn next_alone(&self) -> Option<Range<u32>> {
        let all = self.chunks.iter().map(|chunk| &chunk.rows).chain(self.packing.iter().map(|(rows, _)| rows));
        let rows = all.min_by_key(|rows| rows.start)?;
        let start = self.joined.last_within(rows.start, rows.start).map_or(rows.start, |(_, last)| last + 1);
        let mut end = rows.end;
        while let Some((first, _)) = self.joined.last_within(start, end - 1) {
            end = first;
        }
        Some(start..end)
    }
}
