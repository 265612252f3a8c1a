//! Decodes a file's next batches on any thread. A new page of each column takes as long as many batches do.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::ArrowError;

use super::damage::unless_damaged;
use crate::pool::{Pool, Task};

/// The batches of one job.
const AT_A_TIME: usize = 4;

type Batches = VecDeque<Result<RecordBatch, ArrowError>>;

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

impl<R: RecordBatchReader + Send + 'static> Iterator for ReadAhead<R> {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            let reader;
            (self.ready, reader) = match self.reader.take()? {
                Reader::Idle(reader) => decode(reader, 1),
                Reader::Busy(task) => task.wait(),
            };
            self.reader = reader.map(|reader| match self.pool.get() {
                Some(pool) => Reader::Busy(pool.spawn(move || decode(reader, AT_A_TIME))),
                None => Reader::Idle(reader),
            });
        }
        self.ready.pop_front()
    }
}

/// Gives the reader back unless it has ended or failed.
fn decode<R: RecordBatchReader>(mut reader: R, count: usize) -> (Batches, Option<R>) {
    let mut batches = Batches::new();
    while batches.len() < count {
        let damaged = |error| Some(Err(ArrowError::ExternalError(Box::new(error))));
        let next = unless_damaged(|| Ok(reader.next())).unwrap_or_else(damaged);
        let goes_on = matches!(next, Some(Ok(_)));
        batches.extend(next);
        if !goes_on {
            return (batches, None);
        }
    }
    (batches, Some(reader))
}
