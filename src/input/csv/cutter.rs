//! Cuts CSV text into chunks of whole rows, without splitting them.

use super::dialect::{CsvDialect, HEAD};
use super::printout::{Printout, SEPARATOR, without_row_count};
use super::separators::SeparatorScanner;
use crate::batch::{Batch, ColumnCells, WIDE_BATCH_CELLS};
use crate::cpu::with_best_instructions;
use crate::error::{Error, Result};
use crate::input::text::stream::Stream;
use crate::input::text::{Chunk, Position};
use crate::input::{CHUNK_BYTES, DataOptions, too_long};
use crate::model::limits;

#[derive(Debug)]
pub(crate) struct CsvCutter {
    dialect: CsvDialect,
    position: Position,
    size: usize,
    printout: Option<Printout>,
    /// Whether a count of rows at the end is left out.
    is_export: bool,
}

impl CsvCutter {
    /// For a stream that stands before a row, at `position`. Only a row longer than `size` makes a longer chunk.
    pub(crate) fn new(dialect: CsvDialect, position: Position, size: usize) -> Self {
        Self { dialect, position, size, printout: None, is_export: false }
    }

    /// For a data file, which may be what a database's client has printed. Says how to split the chunks.
    pub(crate) fn of_export(stream: &mut Stream<'_>, options: &DataOptions) -> Result<(Self, CsvDialect)> {
        let (mut dialect, position) = CsvDialect::detect(stream, options)?;
        let head = stream.peek(HEAD)?;
        let whole_lines = memchr::memrchr(b'\n', head).filter(|_| head.len() == HEAD).map_or(head, |end| &head[..end]);
        let is_free = options.delimiter.is_none() && options.quote.is_none() && position == Position::START;
        let printout = is_free.then(|| Printout::detect(&String::from_utf8_lossy(whole_lines))).flatten();
        if printout.is_some() {
            dialect = CsvDialect { delimiter: SEPARATOR, ..CsvDialect::STANDARD }.without_quotes();
        }
        Ok((Self { printout, is_export: true, ..Self::new(dialect, position, CHUNK_BYTES) }, dialect))
    }

    /// Makes the next chunks larger if the `last` one had few rows.
    pub(crate) fn grow_for(&mut self, last: &Batch) {
        const ENOUGH_ROWS: usize = 48;
        let cells: usize = last.columns.iter().map(ColumnCells::len).sum();
        self.size *= ENOUGH_ROWS.div_ceil(last.rows.len().max(1)).min(WIDE_BATCH_CELLS / cells.max(1)).clamp(1, 3);
    }

    /// The next chunk. It reuses the buffer `bytes`.
    pub(crate) fn next(&mut self, stream: &mut Stream<'_>, mut bytes: Vec<u8>) -> Result<Option<Chunk>> {
        bytes.clear();
        let (offset, start) = (stream.offset(), self.position);
        let mut count = self.size;
        while stream.fill(&mut bytes, count)? == count {
            if let Some(last) = self.last_break(&bytes) {
                stream.put_back(&mut bytes, last + 1);
                break;
            }
            if bytes.len() >= limits::RECORD_BYTES {
                return Err(self.endless(&bytes).at_line(start.line, None));
            }
            count = bytes.len().min(limits::RECORD_BYTES - bytes.len());
        }
        self.position = start.after(&bytes);
        if let Some(printout) = &self.printout {
            bytes = printout.tidy(&bytes);
        } else if self.is_export && stream.peek(1)?.is_empty() {
            bytes.truncate(without_row_count(&bytes).len());
        }
        Ok((!bytes.is_empty()).then_some(Chunk { bytes, offset, start }))
    }

    fn last_break(&self, bytes: &[u8]) -> Option<usize> {
        // A line feed may follow.
        let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        if memchr::memchr(self.dialect.quote, bytes).is_none() {
            memchr::memrchr2(b'\n', b'\r', bytes)
        } else {
            with_best_instructions(
                #[inline(always)]
                || {
                    let mut last = None;
                    for marks in SeparatorScanner::new(bytes, self.dialect) {
                        last = marks.breaks.checked_ilog2().map(|bit| marks.start + bit as usize).or(last);
                    }
                    last
                },
            )
        }
    }

    fn endless(&self, bytes: &[u8]) -> Error {
        let mut blocks = SeparatorScanner::new(bytes, self.dialect);
        blocks.by_ref().for_each(drop);
        too_long(if blocks.in_quotes() { "this row, in which a quote is not closed," } else { "this row" })
    }
}
