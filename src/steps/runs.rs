//! Puts any number of rows in the order of their keys, in little memory: sorts some at a time into runs, packs those
//! in pages, and merges the runs. Rows with equal keys stay in their order.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use super::stored::PackedBatch;
use crate::batch::{BATCH_CELLS, Batch, Pick};
use crate::engine::Engine;
use crate::engine::rows::weight;
use crate::error::Result;
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::order::SortKeys;
use crate::package::spool::Spool;
use crate::pool::{Pool, Task};

/// A run is sorted in memory, and a merge has one page of each run there.
const RUN_WEIGHT: usize = if cfg!(fuzzing) { 64 } else { 1 << 19 };
const PAGE_WEIGHT: usize = if cfg!(fuzzing) { 16 } else { 1 << 13 };
/// Each column of a page has a cost, so one with thousands is heavier.
const FEWEST_PAGE_ROWS: usize = if cfg!(fuzzing) { 1 } else { 16 };
/// The runs that may be under way at once, whatever the number of threads, since each takes much memory.
const MOST_JOBS: usize = 3;

type SortedRun = VecDeque<PackedBatch>;

pub(super) struct Runs {
    /// Those of all the records.
    keys: Vec<String>,
    /// The rows of the next run.
    batches: Vec<Batch>,
    sort_keys: SortKeys,
    weight: usize,
    jobs: VecDeque<Task<Result<SortedRun>>>,
    runs: Vec<SortedRun>,
    pool: Pool,
    spool: Spool,
}

fn weight_of(batch: &Batch) -> usize {
    weight(batch.columns.iter().map(|cells| cells.len()).sum::<usize>() + batch.rows.len(), batch.text.len())
}

impl Runs {
    pub(super) fn new(engine: &Engine) -> Self {
        let (keys, batches, sort_keys, jobs, runs) = Default::default();
        Self { keys, batches, sort_keys, weight: 0, jobs, runs, pool: engine.pool.clone(), spool: engine.spool.clone() }
    }

    /// Takes the batch's text and cells. `sort_keys` has one for each row.
    pub(super) fn add(&mut self, batch: &mut Batch, sort_keys: SortKeys) -> Result<()> {
        let mut own = batch.take_cells();
        own.align_keys(&mut self.keys);
        let start = self.sort_keys.bytes.len();
        self.sort_keys.bytes.extend(sort_keys.bytes);
        self.sort_keys.ends.extend(sort_keys.ends.iter().map(|end| start + end));
        self.weight += weight_of(&own);
        own.keys = Vec::new();
        self.batches.extend((!own.rows.is_empty()).then_some(own));
        if self.weight >= RUN_WEIGHT {
            self.end_run();
        }
        self.collect(self.pool.window().min(MOST_JOBS))
    }

    fn end_run(&mut self) {
        let (batches, keys, spool) =
            (std::mem::take(&mut self.batches), std::mem::take(&mut self.sort_keys), self.spool.clone());
        let page_rows = (keys.ends.len() * PAGE_WEIGHT / std::mem::take(&mut self.weight).max(1)).max(FEWEST_PAGE_ROWS);
        let sort = move || {
            let rows_of =
                |(index, batch): (u32, &Batch)| (0..batch.rows.len() as u32).map(move |row| Pick { batch: index, row });
            let picks: Vec<Pick> = (0..).zip(&batches).flat_map(rows_of).collect();
            let page = |order: &[u32]| {
                let batch =
                    Batch::gather(&batches, &order.iter().map(|&index| picks[index as usize]).collect::<Vec<_>>());
                PackedBatch::new(&batch, order.iter().map(|&index| keys.get(index as usize)), &spool)
            };
            keys.order().chunks(page_rows).map(page).collect()
        };
        self.jobs.push_back(self.pool.spawn(sort));
    }

    fn collect(&mut self, leaving: usize) -> Result<()> {
        while self.jobs.len() > leaving
            && let Some(job) = self.jobs.pop_front()
        {
            self.runs.push(job.wait()?);
        }
        Ok(())
    }

    pub(super) fn merge(mut self) -> Result<MergedRuns> {
        self.end_run();
        self.collect(0)?;
        let mut merge = MergedRuns { keys: self.keys, cursors: Vec::new(), heads: BinaryHeap::new() };
        for mut pages in self.runs {
            let Some(first) = pages.pop_front() else { continue };
            let cursor = RunCursor::new(&first, pages)?;
            merge.heads.push(Reverse((cursor.sort_keys.get(0).to_vec(), merge.cursors.len())));
            merge.cursors.push(cursor);
        }
        Ok(merge)
    }
}

/// Rows in the order of their keys.
pub(crate) struct MergedRuns {
    keys: Vec<String>,
    cursors: Vec<RunCursor>,
    /// The key of each cursor's next row, with the cursor's index.
    heads: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

/// The place in one run.
struct RunCursor {
    page: Arc<Batch>,
    sort_keys: SortKeys,
    row_weight: usize,
    next: usize,
    later: SortedRun,
}

/// Some rows of some pages, for any thread to make a batch of.
#[derive(Default)]
pub(crate) struct PageRows {
    pages: Vec<Arc<Batch>>,
    picks: Vec<Pick>,
}

impl RunCursor {
    fn new(page: &PackedBatch, later: SortedRun) -> Result<Self> {
        let (page, sort_keys) = page.unpack()?;
        Ok(Self {
            row_weight: weight_of(&page).div_ceil(page.rows.len()),
            page: page.into(),
            sort_keys,
            next: 0,
            later,
        })
    }
}

impl MergedRuns {
    /// Those of all the records.
    pub(crate) fn keys(&self) -> Vec<String> {
        self.keys.clone()
    }

    pub(crate) fn all(&mut self) -> impl Iterator<Item = Result<PageRows>> {
        std::iter::from_fn(|| self.select(|_| true).transpose())
    }

    /// The next rows, for as long as their keys pass a test.
    pub(super) fn select(&mut self, is_wanted: impl Fn(&[u8]) -> bool) -> Result<Option<PageRows>> {
        let (mut selection, mut weight) = (PageRows::default(), 0);
        // For each cursor, the index of its page in the selection.
        let mut pages = vec![None; self.cursors.len()];
        while weight < BATCH_CELLS
            && let Some(mut head) = self.heads.peek_mut().filter(|head| is_wanted(&head.0.0))
        {
            let index = head.0.1;
            let cursor = &mut self.cursors[index];
            let batch = *pages[index].get_or_insert_with(|| {
                selection.pages.push(cursor.page.clone());
                selection.pages.len() as u32 - 1
            });
            // The rows that follow with the same key come before those of any later run.
            let key = &head.0.0[..];
            while weight < BATCH_CELLS
                && cursor.next < cursor.page.rows.len()
                && cursor.sort_keys.get(cursor.next) == key
            {
                selection.picks.push(Pick { batch, row: cursor.next as u32 });
                (cursor.next, weight) = (cursor.next + 1, weight + cursor.row_weight);
            }
            if cursor.next == cursor.page.rows.len() {
                let Some(page) = cursor.later.pop_front() else {
                    PeekMut::pop(head);
                    continue;
                };
                (*cursor, pages[index]) = (RunCursor::new(&page, std::mem::take(&mut cursor.later))?, None);
            }
            cursor.sort_keys.get(cursor.next).clone_into(&mut head.0.0);
        }
        Ok((!selection.picks.is_empty()).then_some(selection))
    }

    /// The next row if its key is this one, or else no row.
    pub(super) fn peek(&self, key: &[u8]) -> Batch {
        let mut batch = match self.heads.peek().filter(|head| head.0.0 == key).map(|head| &self.cursors[head.0.1]) {
            Some(cursor) => Batch::gather(&[&*cursor.page], &[Pick { batch: 0, row: cursor.next as u32 }]),
            None => Batch::default(),
        };
        batch.keys = self.keys();
        batch
    }
}

/// `keys` are those of all the records.
pub(crate) fn write_selections(
    keys: Vec<String>,
    selections: impl Iterator<Item = Result<PageRows>>,
    sink: &mut dyn RowSink,
) -> Result<()> {
    write_batches(keys, selections, |PageRows { pages, picks }| Ok(Batch::gather(&pages, &picks)), sink)
}

/// Has workers `make` a batch of each item and check it. Without any, the sink still learns the keys.
pub(super) fn write_batches<T: Send + 'static>(
    keys: Vec<String>,
    items: impl Iterator<Item = Result<T>>,
    make: impl Fn(T) -> Result<Batch> + Send + Sync + 'static,
    sink: &mut dyn RowSink,
) -> Result<()> {
    let mut items = items.peekable();
    if items.peek().is_none() && !keys.is_empty() {
        return sink.write(&mut Batch::with_keys(keys), Findings::default()).map_err(|failed| failed.error);
    }
    let (pool, sink) = (sink.pool(), RefCell::new(sink));
    let checked = move |(item, checker): (T, Arc<BatchChecker>)| {
        let mut batch = make(item)?;
        batch.keys.clone_from(&keys);
        let findings = checker.check(&mut batch, |_| true, &[]);
        Ok((batch, findings))
    };
    pool.map_in_order(items.map(|item| Ok((item?, sink.borrow_mut().checker()))), checked, |made: Result<_>| {
        let (mut batch, findings) = made?;
        sink.borrow_mut().write(&mut batch, findings).map_err(|failed| failed.error)
    })
}
