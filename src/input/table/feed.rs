//! Sends the rows of a data file to a sink: cut in order, parsed in parallel, written in order.

use std::cell::RefCell;
use std::iter;
use std::sync::Arc;

use super::Dataset;
use super::naming::Unmet;
use crate::batch::{Batch, Row, RowError, RowSink};
use crate::error::Result;
use crate::input::infer::{Columns, Parsed, Plan};
use crate::input::locate_row;
use crate::input::text::Chunk;

/// The chunks that the types of columns are first decided from.
const SAMPLE_CHUNKS: usize = 4;

impl Dataset<'_> {
    /// Writes at least one batch, so that a header alone gives its keys.
    pub(crate) fn feed(self, sink: &mut dyn RowSink) -> Result<()> {
        let name = self.stream.name().to_owned();
        let Self { mut stream, mut cutter, first, parser, columns, unmet, trims_end, warnings, .. } = self;
        let (pool, parser) = (sink.pool(), Arc::new(parser));
        let held = trims_end.then_some(0);
        let writer = RefCell::new(Writer { sink, columns, unmet, held, spare: Vec::new() });
        let cut = || {
            let mut batch = writer.borrow_mut().spare.pop().unwrap_or_default();
            let chunk = cutter.next(&mut stream, std::mem::take(&mut batch.text).into_bytes()).transpose()?;
            Some(chunk.map(|chunk| (chunk, batch)))
        };
        let mut chunks = iter::once(Ok((first, Batch::default()))).chain(iter::from_fn(cut));
        let run = || {
            let (mut sample, untyped) = (Vec::new(), parser.clone());
            let parse = move |(chunk, batch)| untyped.parse(chunk, batch);
            pool.map_in_order(chunks.by_ref().take(SAMPLE_CHUNKS), parse, |parsed| parsed.map(|x| sample.push(x)))?;
            writer.borrow_mut().write_sample(sample)?;

            let jobs = chunks.map(|chunk| chunk.map(|(chunk, batch)| (chunk, batch, writer.borrow().columns.plan())));
            let parse = move |(chunk, batch, plan): (Chunk, Batch, Arc<Plan>)| {
                let mut parsed = parser.parse(chunk, batch)?;
                plan.apply(&mut parsed);
                Ok(parsed)
            };
            pool.map_in_order(jobs, parse, |parsed: Result<Parsed>| writer.borrow_mut().write(parsed?))
        };
        run().and_then(|()| writer.borrow().unmet.check()).map_err(|error| error.in_file(&name))?;
        let Writer { sink, columns, .. } = writer.into_inner();
        let mut warnings = stream.take_warnings().into_iter().chain(warnings).chain(columns.warnings());
        warnings.try_for_each(|warning| sink.warn(warning.in_file(&name)))
    }
}

/// The ordered end of the work.
struct Writer<'s> {
    sink: &'s mut dyn RowSink,
    columns: Columns,
    unmet: Unmet,
    /// How many rows without a value wait for one with a value, if those at the end are left out.
    held: Option<usize>,
    /// Batches whose memory can be used again.
    spare: Vec<Batch>,
}

impl Writer<'_> {
    fn write_sample(&mut self, sample: Vec<Parsed>) -> Result<()> {
        self.columns.decide(&sample);
        sample.into_iter().try_for_each(|mut parsed| {
            self.columns.plan().apply(&mut parsed);
            self.write(parsed)
        })
    }

    fn write(&mut self, mut parsed: Parsed) -> Result<()> {
        self.columns.finish(&mut parsed)?;
        let Parsed { mut batch, start, .. } = parsed;
        self.unmet.meet(&batch.keys);
        self.hold_empty_rows(&mut batch).map_err(|fault| fault.error.at_line(start.line, None))?;
        self.sink.write(&batch).map_err(|fault| match fault.row {
            Some(row) => locate_row(fault.error, &batch, row, start),
            None => fault.error,
        })?;
        self.spare.push(batch);
        Ok(())
    }

    /// Takes the empty rows off the batch's end, and writes those from before if it has a value.
    fn hold_empty_rows(&mut self, batch: &mut Batch) -> Result<(), RowError> {
        const AT_A_TIME: usize = 1 << 16;
        let Some(held) = &mut self.held else { return Ok(()) };
        let last = batch.rows.partition_point(|row| (row.end as usize) < batch.entries.len());
        let kept = if batch.entries.is_empty() { 0 } else { last + 1 };
        while kept > 0 && *held > 0 {
            let rows = vec![Row { end: 0, ..batch.rows[0] }; AT_A_TIME.min(*held)];
            *held -= rows.len();
            self.sink.write(&Batch { rows, keys: batch.keys.clone(), ..Batch::default() })?;
        }
        *held += batch.rows.drain(kept..).len();
        Ok(())
    }
}
