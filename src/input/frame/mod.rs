//! Rows whose values have their types already: Arrow's, Python's or JavaScript's.

#[cfg(feature = "arrow")]
mod arrow;
mod batch;
mod datum;
#[cfg(feature = "parquet")]
mod files;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

pub use self::batch::FrameBatch;
#[cfg(feature = "bindings")]
pub use self::datum::Datum;
use crate::batch::{Batch, ColumnCells, RowError, RowShape};
use crate::error::{Error, Kind, Result};
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::model::block::CategoryOrders;
use crate::model::kind::Type;
use crate::spelling::zone::Zone;

/// Fills a batch, and says whether more rows may follow.
type Pull<'a> = dyn FnMut(&mut FrameBatch) -> Result<bool> + Send + 'a;

/// Rows that are read a batch at a time, and whose values have their types already.
pub struct Frame<'a> {
    pull: Box<Pull<'a>>,
    has_more: bool,
    /// Once it is started.
    first: Option<Box<FrameBatch>>,
}

impl std::fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Frame").finish_non_exhaustive()
    }
}

impl<'a> Frame<'a> {
    /// `pull` runs on the caller's thread. It fills a batch, and says whether more rows may follow.
    #[doc(hidden)]
    pub fn new(pull: impl FnMut(&mut FrameBatch) -> Result<bool> + Send + 'a) -> Self {
        Self { pull: Box::new(pull), has_more: true, first: None }
    }

    /// The rows of one frame after another. Each is asked for when the one before it has ended.
    #[doc(hidden)]
    pub fn chain(frames: impl Iterator<Item = Result<Self>> + Send + 'a) -> Self {
        let (mut frames, mut current) = (frames, None);
        Self::new(move |batch| {
            if current.is_none() {
                current = frames.next().transpose()?;
            }
            if !current.as_mut().map_or(Ok(true), |frame| (frame.pull)(batch))? {
                // Its connection may allow only one open result.
                drop(current.take());
                current = frames.next().transpose()?;
            }
            Ok(current.is_some())
        })
    }

    /// Reads the first batch, unless that is done. Without a `timezone`, times stay as their producer shows them.
    /// `declared` has the key and the type of the columns, by their position in a row.
    pub(crate) fn start(&mut self, timezone: Option<&str>, declared: &[(String, Option<Type>)]) -> Result<()> {
        while self.first.as_ref().is_none_or(|first| self.has_more && first.batch.rows.is_empty()) {
            let mut batch = FrameBatch::new(timezone.map_or(Ok(Zone::Keep), Zone::named)?, declared);
            batch.orders = Some(CategoryOrders::default());
            self.has_more = (self.pull)(&mut batch)?;
            batch.complete()?;
            // An empty batch has the keys of a frame without rows.
            if self.first.is_none() || !batch.batch.keys.is_empty() || !batch.batch.rows.is_empty() {
                self.first = Some(batch.into());
            }
        }
        Ok(())
    }

    /// The keys, if each batch has them all.
    pub(crate) fn keys(&self) -> &[String] {
        self.first.as_ref().filter(|first| first.has_all_keys()).map_or(&[], |first| &first.batch.keys)
    }

    pub(crate) fn orders(&self) -> CategoryOrders {
        self.first.as_ref().and_then(|first| first.orders.clone()).unwrap_or_default()
    }

    /// About how many bytes its rows would have as text, if the first batch has them all.
    pub(crate) fn size(&self) -> Option<usize> {
        let batch = &self.first.as_ref().filter(|_| !self.has_more)?.batch;
        Some(batch.text.len() + 4 * batch.columns.iter().map(ColumnCells::len).sum::<usize>())
    }

    pub(crate) fn has_header(&self) -> bool {
        self.first.as_ref().is_some_and(|first| !first.batch.keys.is_empty())
    }

    /// It must be started. The path of an error in a row starts with that row's index.
    pub(crate) fn feed(mut self, sink: &mut dyn RowSink, locate: &dyn Fn(Error) -> Error) -> Result<()> {
        let Some(first) = self.first.take() else { return Ok(()) };
        let (model, pool) = (first.successor(), sink.pool());
        let (spare, parents, warnings) = Default::default();
        let writer = RefCell::new(FrameWriter { sink, locate, rows_before: 0, spare, parents, warnings });
        writer.borrow_mut().write(*first, Findings::default())?;

        let jobs = std::iter::from_fn(|| {
            self.has_more.then(|| {
                let mut batch = model.in_memory_of(writer.borrow_mut().spare.pop().unwrap_or_default());
                self.has_more = (self.pull)(&mut batch).map_err(locate)?;
                Ok((batch, writer.borrow_mut().sink.checker()))
            })
        });
        let check = |(mut batch, checker): (FrameBatch, Arc<BatchChecker>)| {
            batch.complete()?;
            let findings = checker.check(&mut batch.batch, |_| true, &batch.dictionary_keys);
            Ok((batch, findings))
        };
        pool.map_in_order(jobs, check, |checked: Result<_>| {
            checked.map_err(locate).and_then(|(batch, findings)| writer.borrow_mut().write(batch, findings))
        })?;
        let FrameWriter { sink, warnings, .. } = writer.into_inner();
        warnings.into_iter().try_for_each(|message| sink.warn(locate(Error::new(Kind::Type, message))))
    }
}

/// The ordered end of the work.
struct FrameWriter<'a> {
    sink: &'a mut dyn RowSink,
    locate: &'a dyn Fn(Error) -> Error,
    rows_before: usize,
    spare: Vec<Batch>,
    /// The keys that have had a record as their value.
    parents: BTreeSet<String>,
    warnings: BTreeSet<String>,
}

impl FrameWriter<'_> {
    fn write(&mut self, mut filled: FrameBatch, mut findings: Findings) -> Result<()> {
        self.warnings.extend(filled.take_warnings());
        let (has_all_keys, batch) = (filled.has_all_keys(), &mut filled.batch);
        // A null in the place of a nested record makes no column.
        if !has_all_keys {
            let parents =
                batch.keys.iter().flat_map(|key| key.match_indices('.').map(|(end, _)| key[..end].to_owned()));
            self.parents.extend(parents);
        }
        if !self.parents.is_empty() && batch.shape() == Some(RowShape::Record) {
            batch.columns.resize_with(batch.columns.len().max(batch.keys.len()), ColumnCells::default);
            for field in (0..batch.keys.len()).rev() {
                if batch.columns[field].is_empty() && self.parents.contains(&batch.keys[field]) {
                    batch.keys.remove(field);
                    batch.columns.remove(field);
                    findings = Findings::default();
                }
            }
        }
        let count = batch.rows.len();
        self.sink.write(batch, findings).map_err(|RowError { error, row, field }| {
            let Some(row) = row else { return error };
            let step = match (field, batch.rows.get(row).map(|row| row.shape)) {
                (None, _) => String::new(),
                (Some(field), Some(RowShape::Record)) => batch.keys[usize::from(field)].clone(),
                (Some(field), _) => format!("[{field}]"),
            };
            (self.locate)(error.within(step).within(format_args!("[{}]", self.rows_before + row)))
        })?;
        self.rows_before += count;
        self.spare.push(filled.batch);
        Ok(())
    }
}
