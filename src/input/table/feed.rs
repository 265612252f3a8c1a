//! Sends the rows of a data file to a sink: cut in order, parsed in parallel, written in order.

use std::cell::RefCell;
use std::iter;
use std::sync::Arc;

use super::Dataset;
use super::parser::{Cutter, Parser};
use crate::batch::{Batch, ColumnCells, RowError};
use crate::error::{Error, Result};
use crate::input::infer::{Columns, ParsedBatch, Readings, Survey};
use crate::input::locate_row;
use crate::input::naming::MissingKeys;
use crate::input::text::stream::Stream;
use crate::input::text::{Chunk, Position};
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::pool::Pool;

/// The chunks that the types of columns are first decided from.
const SAMPLE_CHUNKS: usize = 4;
/// The most while a column can be read in two ways, as an export that is sorted by day can until the 13th.
const DOUBTFUL_SAMPLE_CHUNKS: usize = 32;
/// With more columns, chunks may grow.
const WIDE: usize = 256;

impl Dataset<'_> {
    /// Adds what the sample shows to `survey`.
    pub(crate) fn report(mut self, survey: &mut Survey, pool: &Pool) -> Result<()> {
        sample(self.first, &mut self.cutter, &mut self.stream, self.parser.into(), &mut self.columns, pool)?;
        self.columns.report(survey);
        Ok(())
    }

    /// Writes at least one batch, so that a header alone gives its keys.
    pub(crate) fn feed(self, sink: &mut dyn RowSink) -> Result<()> {
        let name = self.stream.name().to_owned();
        let Self { mut stream, mut cutter, first, parser, columns, missing_keys, trims_end, mut warnings, .. } = self;
        let is_guessed = parser.options.records.is_none();
        let (pool, parser) = (sink.pool(), Arc::new(parser));
        let held = trims_end.then_some(0);
        let writer = RefCell::new(BatchWriter {
            sink,
            columns,
            missing_keys,
            held,
            spare: Vec::new(),
            width: parser.width,
            long_row: None,
        });
        let spare = || {
            let mut batch = writer.borrow_mut().spare.pop().unwrap_or_default();
            (std::mem::take(&mut batch.text).into_bytes(), batch)
        };
        let run = || {
            let sample =
                sample(first, &mut cutter, &mut stream, parser.clone(), &mut writer.borrow_mut().columns, &pool)?;
            if let (Cutter::Csv(cutter), Some(last)) =
                (&mut cutter, sample.last().filter(|last| last.batch.width() > WIDE))
            {
                cutter.grow_for(&last.batch);
            }
            writer.borrow_mut().columns.decide()?;

            let chunks = iter::from_fn(|| {
                let (bytes, batch) = spare();
                Some(cutter.next(&mut stream, bytes).transpose()?.map(|chunk| PendingBatch::Chunk(chunk, batch)))
            });
            let jobs = sample.into_iter().map(|parsed| Ok(PendingBatch::Parsed(parsed))).chain(chunks).map(
                |job: Result<PendingBatch>| {
                    let mut writer = writer.borrow_mut();
                    Ok((job?, writer.columns.plan(), writer.sink.checker()))
                },
            );
            let parse = move |(job, plan, checker): (PendingBatch, Arc<Readings>, Arc<BatchChecker>)| {
                let mut parsed = match job {
                    PendingBatch::Parsed(parsed) => parsed,
                    PendingBatch::Chunk(chunk, batch) => parser.parse(chunk, batch)?,
                };
                plan.apply(&mut parsed);
                let findings = parsed.check(&checker);
                Ok((parsed, findings))
            };
            pool.map_in_order(jobs, parse, |job: Result<_>| {
                job.and_then(|(parsed, findings)| writer.borrow_mut().write(parsed, findings))
            })
        };
        run().and_then(|()| writer.borrow().missing_keys.check()).map_err(|error| error.in_file(&name))?;
        let BatchWriter { sink, columns, long_row, .. } = writer.into_inner();
        if let (Cutter::Enveloped(_, envelope), true) = (cutter, is_guessed) {
            warnings.extend(envelope.warning());
        }
        warnings.extend(long_row);
        let mut warnings = stream.take_warnings().into_iter().chain(warnings).chain(columns.warnings());
        warnings.try_for_each(|warning| sink.warn(warning.in_file(&name)))
    }
}

/// The first batches, whose values `columns` has counted.
fn sample(
    first: Chunk,
    cutter: &mut Cutter,
    stream: &mut Stream<'_>,
    parser: Arc<Parser>,
    columns: &mut Columns,
    pool: &Pool,
) -> Result<Vec<ParsedBatch>> {
    let mut sample = Vec::new();
    let mut chunks = iter::once(Ok(first)).chain(iter::from_fn(|| cutter.next(stream, Vec::new()).transpose()));
    loop {
        let (known, parser) = (sample.len(), parser.clone());
        let parse = move |chunk| parser.parse(chunk, Batch::default()).map(ParsedBatch::counted);
        let next = chunks.by_ref().take(SAMPLE_CHUNKS);
        pool.map_in_order(next, parse, |parsed| parsed.map(|parsed| sample.push(parsed)))?;
        columns.learn(&mut sample[known..]);
        if sample.len() < known + SAMPLE_CHUNKS || sample.len() >= DOUBTFUL_SAMPLE_CHUNKS || !columns.is_in_doubt() {
            return Ok(sample);
        }
    }
}

/// A warning about the first row that has a value past the header's `width`.
fn long_row(batch: &Batch, width: usize, start: Position) -> Option<Error> {
    let row = batch.columns.iter().skip(width).filter_map(ColumnCells::first_row).min()?;
    let message = "this row is the first with more fields than the header, so its values may be in the wrong columns";
    Some(locate_row(Error::syntax(message), batch, row as usize, start))
}

/// A batch, or what it is still to be parsed from and into.
enum PendingBatch {
    Parsed(ParsedBatch),
    Chunk(Chunk, Batch),
}

/// The ordered end of the work.
struct BatchWriter<'s> {
    sink: &'s mut dyn RowSink,
    columns: Columns,
    missing_keys: MissingKeys,
    /// How many rows without a value wait for one with a value, if those at the end are left out.
    held: Option<usize>,
    /// Batches whose memory can be used again.
    spare: Vec<Batch>,
    /// How many fields the header has, and the warning about the first row that has more.
    width: Option<usize>,
    long_row: Option<Error>,
}

impl BatchWriter<'_> {
    fn write(&mut self, mut parsed: ParsedBatch, mut findings: Findings) -> Result<()> {
        self.columns.finish(&mut parsed)?;
        let ParsedBatch { mut batch, start, .. } = parsed;

        self.long_row = self.long_row.take().or_else(|| long_row(&batch, self.width?, start));
        self.missing_keys.remove_found(&batch.keys);
        for field in (0..batch.keys.len()).rev() {
            if batch.columns.get(field).is_none_or(ColumnCells::is_empty) && self.columns.is_parent(&batch.keys[field])
            {
                batch.keys.remove(field);
                if field < batch.columns.len() {
                    batch.columns.remove(field);
                }
                findings = Findings::default();
            }
        }
        self.hold_empty_rows(&mut batch).map_err(|row_error| row_error.error.at_line(start.line, None))?;
        self.sink.write(&mut batch, findings).map_err(|row_error| match row_error.row {
            Some(row) => locate_row(row_error.error, &batch, row, start),
            None => row_error.error,
        })?;
        self.spare.push(batch);
        Ok(())
    }

    /// Takes the empty rows off the batch's end, and writes those from before if it has a value.
    fn hold_empty_rows(&mut self, batch: &mut Batch) -> Result<(), RowError> {
        const AT_A_TIME: usize = 1 << 16;
        let Some(held) = &mut self.held else { return Ok(()) };
        let kept = batch.columns.iter().filter_map(ColumnCells::last_row).max().map_or(0, |last| last as usize + 1);
        while kept > 0 && *held > 0 {
            let mut empty = Batch::default();
            (empty.keys, empty.rows) = (batch.keys.clone(), vec![batch.rows[0]; AT_A_TIME.min(*held)]);
            *held -= empty.rows.len();
            self.sink.write(&mut empty, Findings::default())?;
        }
        *held += batch.rows.drain(kept..).len();
        Ok(())
    }
}
