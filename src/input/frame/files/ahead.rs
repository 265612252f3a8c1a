//! Decodes a file's next batch on any thread, while the one before it is written.

use arrow_array::RecordBatch;

use super::damage::unless_damaged;

use crate::error::Result;
use crate::pool::{Pool, Task};

pub(super) struct ReadAhead<R> {
    /// `None` after the last batch, and after a failure.
    next: Option<Task<(Option<Result<RecordBatch>>, R)>>,
    pool: Pool,
}

impl<R: Iterator<Item = Result<RecordBatch>> + Send + 'static> ReadAhead<R> {
    pub(super) fn new(reader: R, pool: &Pool) -> Self {
        let mut ahead = Self { next: None, pool: pool.clone() };
        ahead.start(reader);
        ahead
    }

    fn start(&mut self, mut reader: R) {
        let decode = move || (unless_damaged(|| reader.next().transpose()).transpose(), reader);
        self.next = Some(self.pool.spawn(decode));
    }
}

impl<R: Iterator<Item = Result<RecordBatch>> + Send + 'static> Iterator for ReadAhead<R> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let (batch, reader) = self.next.take()?.wait();
        if let Some(Ok(_)) = batch {
            self.start(reader);
        }
        batch
    }
}
