//! Decodes a file's next batches on any thread. A new page of each column takes as long as many batches do.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use arrow_array::RecordBatch;

use super::damage::unless_damaged;
use crate::batch::BATCH_CELLS;
use crate::error::Result;
use crate::pool::{Pool, Task};

/// A job ends with the batch that brings it to so many cells: enough to keep a thread busy while the next job decodes.
const JOB_CELLS: usize = 8 * BATCH_CELLS;

type Batches = VecDeque<Result<RecordBatch>>;

pub(super) struct ReadAhead<R> {
    ready: Batches,
    /// `None` after the last batch.
    reader: Option<Reader<R>>,
    /// Until this is set, each batch is decoded when it is asked for.
    pool: Arc<OnceLock<Pool>>,
}

enum Reader<R> {
    Idle(R),
    Busy(Task<(Batches, Option<R>)>),
}

impl<R> ReadAhead<R> {
    pub(super) fn new(reader: R, pool: Arc<OnceLock<Pool>>) -> Self {
        Self { ready: Batches::new(), reader: Some(Reader::Idle(reader)), pool }
    }
}

impl<R: Iterator<Item = Result<RecordBatch>> + Send + 'static> Iterator for ReadAhead<R> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            let reader;
            (self.ready, reader) = match self.reader.take()? {
                Reader::Idle(reader) => decode(reader, 1),
                Reader::Busy(task) => task.wait(),
            };
            self.reader = reader.map(|reader| match self.pool.get() {
                Some(pool) => Reader::Busy(pool.spawn_long(move || decode(reader, JOB_CELLS))),
                None => Reader::Idle(reader),
            });
        }
        self.ready.pop_front()
    }
}

/// Gives the reader back unless it has ended or failed.
fn decode<R: Iterator<Item = Result<RecordBatch>>>(mut reader: R, wanted_cells: usize) -> (Batches, Option<R>) {
    let (mut batches, mut cells) = (Batches::new(), 0);
    while cells < wanted_cells {
        let next = unless_damaged(|| reader.next().transpose()).transpose();
        let count =
            next.as_ref().and_then(|next| next.as_ref().ok()).map(|batch| batch.num_rows() * batch.num_columns());
        batches.extend(next);
        let Some(count) = count else { return (batches, None) };
        cells += count.max(1);
    }
    (batches, Some(reader))
}
