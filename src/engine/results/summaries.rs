//! Sums up rows for summaries: on the workers as the rows pass, and from the written chunks where that was too early.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::load::ColumnReader;
use super::settle::Attempt;
use crate::calculation::{ColumnPart, Scalar};
use crate::engine::rows::{CellView, SheetRows};
use crate::engine::styles::Styles;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result};
use crate::formula::Directory;
use crate::model::limits::{GROUPS, ROWS};
use crate::summary::{Grouping, Groups};

/// The groups of one summary so far.
pub(super) struct RunningSummary {
    grouping: Arc<Grouping>,
    groups: Groups,
    /// The sheet and the first row of each chunk that is in them.
    done: HashSet<(usize, u32)>,
}

/// Which rows of a sheet are summed up.
#[derive(Default)]
pub(crate) struct SummedRows {
    /// Each summary's number, and the data rows of its block.
    summaries: Vec<(usize, Range<u32>)>,
    /// The rows among those that are no data, from top to bottom.
    pub subtotals: Vec<u32>,
}

/// A summary's part of one chunk.
pub(super) struct ChunkSummary {
    number: usize,
    grouping: Arc<Grouping>,
    /// Counted from the chunk's first row.
    rows: Vec<u32>,
    /// How many groups the summary had when the chunk was planned.
    known_groups: usize,
}

impl SummedRows {
    /// Says where the data ends of the block that is being written.
    pub(crate) fn end_at(&mut self, end: u32) {
        self.summaries.iter_mut().filter(|(_, rows)| rows.end == ROWS).for_each(|(_, rows)| rows.end = end);
    }

    fn offsets(&self, data: &Range<u32>, chunk: &Range<u32>) -> Vec<u32> {
        let (top, end) = (data.start.max(chunk.start), data.end.min(chunk.end));
        let skipped = self.subtotals[self.subtotals.partition_point(|&row| row < top)..].iter().copied();
        let (mut offsets, mut next) = (Vec::with_capacity((top..end).len()), top);
        for stop in skipped.take_while(|&row| row < end).chain([end]) {
            offsets.extend((next..stop).map(|row| row - chunk.start));
            next = stop + 1;
        }
        offsets
    }
}

impl RunningSummary {
    pub(super) fn add(&mut self, chunk: (usize, u32), groups: &Groups) {
        self.done.insert(chunk);
        if self.groups.len() <= GROUPS {
            self.groups.merge(groups);
        }
    }
}

/// Leaves out the summaries that need a cell whose value is not at hand.
pub(super) fn sum_up(summaries: &[ChunkSummary], rows: &SheetRows) -> Vec<(usize, Groups)> {
    let span = rows.span().unwrap_or(0..0);
    let read = |column| {
        let (mut values, mut is_known) = (vec![Scalar::Blank; span.len()], true);
        rows.each_cell(column, |row, cell| match cell {
            CellView::Formula(_, Scalar::Blank) | CellView::Rich => is_known = false,
            CellView::Value(value) | CellView::Formula(_, value) => values[(row - span.start) as usize] = value,
        });
        is_known.then_some((column, values))
    };
    let mut wanted: Vec<u16> = summaries.iter().flat_map(|summary| summary.grouping.columns()).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let columns: Vec<_> = wanted.into_iter().filter_map(read).collect();
    let ready =
        summaries.iter().filter(|summary| summary.grouping.columns().all(|column| find(&columns, column).is_some()));
    ready.map(|summary| (summary.number, summary.groups(&columns))).collect()
}

fn find<'a>(columns: &'a [(u16, Vec<Scalar<'a>>)], wanted: u16) -> Option<&'a [Scalar<'a>]> {
    columns.iter().find(|(column, _)| *column == wanted).map(|(_, values)| &values[..])
}

impl ChunkSummary {
    fn groups(&self, columns: &[(u16, Vec<Scalar<'_>>)]) -> Groups {
        self.grouping.groups(&self.rows, self.known_groups.min(self.rows.len()), |column| {
            find(columns, column).unwrap_or_default()
        })
    }
}

impl Engine {
    /// Returns the summary's number.
    pub(crate) fn add_summary(&mut self, grouping: Arc<Grouping>) -> usize {
        self.results.summaries.push(RunningSummary { grouping, groups: Groups::default(), done: HashSet::default() });
        self.results.summaries.len() - 1
    }

    /// Has the workers sum up a sheet's rows from `top` on.
    pub(crate) fn start_summing(&mut self, number: usize, sheet: SheetId, top: u32) {
        self.sheets[sheet.0].facts.summed.summaries.push((number, top..ROWS));
    }

    pub(super) fn plan_summaries(&self, sheet: usize, chunk: &Range<u32>) -> Vec<ChunkSummary> {
        let facts = &self.sheets[sheet].facts;
        let plan = |(number, data): &(usize, Range<u32>)| ChunkSummary {
            number: *number,
            grouping: self.results.summaries[*number].grouping.clone(),
            rows: facts.summed.offsets(data, chunk),
            known_groups: self.results.summaries[*number].groups.len(),
        };
        let summaries = facts.summed.summaries.iter().filter(|_| facts.spills_from.is_none());
        summaries.map(plan).filter(|summary| !summary.rows.is_empty()).collect()
    }

    /// The groups of these rows, which must all have been submitted.
    pub(crate) fn finish_summary(
        &mut self,
        number: usize,
        sources: &[(SheetId, Range<u32>)],
        directory: &Directory,
        styles: &Styles,
    ) -> Result<&Groups> {
        self.collect_finished(0)?;
        let left = self.chunks_left(number, sources);
        let waits =
            |&(sheet, chunk, _): &(usize, usize, _)| !self.sheets[sheet].body.chunks[chunk].results.waiting.is_empty();
        if left.iter().any(waits) && !self.options.stream {
            self.settle(&self.sheets_that_wait(), directory, self.chunk_options(styles), Attempt::Early)?;
        }
        let grouping = self.results.summaries[number].grouping.clone();
        let mut columns: Vec<u16> = grouping.columns().collect();
        columns.sort_unstable();
        columns.dedup();
        let reader = ColumnReader::of_values(self, columns);
        let left = self.chunks_left(number, sources).into_iter().map(|(sheet, chunk, rows)| {
            let chunk = &self.sheets[sheet].body.chunks[chunk];
            let gone =
                || Error::conflict("while streaming, a summary must be announced before the rows that it sums up");
            let summary = ChunkSummary { number, grouping: grouping.clone(), rows, known_groups: 0 };
            Ok((sheet, chunk.rows.clone(), chunk.readable().ok_or_else(gone)?.clone(), summary))
        });
        let sum_up = move |(sheet, rows, held, summary): (usize, Range<u32>, _, ChunkSummary)| {
            let parts = reader.read_held(&held, &[])?;
            if parts.iter().any(|(_, part)| summary.rows.iter().any(|row| !part.has_value(rows.start + row))) {
                return Err(Error::invalid("a formula that is summed up has no result; `--calculate all` says why"));
            }
            let values = |(column, part)| (column, rows.clone().map(|row| ColumnPart::value(part, row)).collect());
            let columns: Vec<_> = parts.iter().map(|(column, part)| (*column, part)).map(values).collect();
            Ok(((sheet, rows.start), summary.groups(&columns)))
        };
        let running = &mut self.results.summaries[number];
        self.pool.map_in_order(left.collect::<Vec<_>>().into_iter(), sum_up, |summed: Result<_>| {
            summed.map(|(chunk, groups)| running.add(chunk, &groups))
        })?;
        if running.groups.len() > GROUPS {
            return Err(Error::limit(format!("a summary has at most {GROUPS} groups")));
        }
        Ok(&running.groups)
    }

    /// The chunks that are not summed up yet, by sheet and index, each with the offsets of its rows of data.
    fn chunks_left(&self, number: usize, sources: &[(SheetId, Range<u32>)]) -> Vec<(usize, usize, Vec<u32>)> {
        let mut left = Vec::new();
        for &(SheetId(sheet), ref data) in sources {
            let (part, done) = (&self.sheets[sheet], &self.results.summaries[number].done);
            let chunks =
                part.body.chunks.iter().enumerate().filter(|(_, chunk)| !done.contains(&(sheet, chunk.rows.start)));
            let offsets = chunks.map(|(index, chunk)| (sheet, index, part.facts.summed.offsets(data, &chunk.rows)));
            left.extend(offsets.filter(|(.., rows)| !rows.is_empty()));
        }
        left
    }
}
