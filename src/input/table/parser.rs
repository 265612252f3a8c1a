//! The two halves of reading any format: cutting chunks in order, and parsing each on any thread.

use crate::batch::Batch;
use crate::error::{Error, Result};
use crate::input::csv::{self, CsvDialect};
use crate::input::infer::ParsedBatch;
use crate::input::json::{self, ArrayCutter, SequenceCutter};
use crate::input::naming::header::Header;
use crate::input::text::stream::Stream;
use crate::input::text::{AddedText, Chunk, Position};

pub(crate) enum Cutter {
    Csv(csv::CsvCutter),
    /// One array, or several in a row, as a paged API gives them.
    Arrays(ArrayCutter),
    Sequence(SequenceCutter),
}

impl Cutter {
    /// The next chunk, in the memory of `bytes`.
    pub(crate) fn next(&mut self, stream: &mut Stream<'_>, mut bytes: Vec<u8>) -> Result<Option<Chunk>> {
        match self {
            Self::Csv(cutter) => cutter.next(stream, bytes),
            Self::Sequence(cutter) => cutter.next(stream, bytes),
            Self::Arrays(cutter) => loop {
                if let Some(chunk) = cutter.next(stream, std::mem::take(&mut bytes))? {
                    return Ok(Some(chunk));
                }
                let mut position = cutter.position();
                match skip_space(stream, &mut position)? {
                    None => return Ok(None),
                    Some(b'[') => *cutter = enter_array(stream, position),
                    Some(_) => return Err(position.mark(Error::syntax("trailing characters after the array"))),
                }
            },
        }
    }
}

/// Consumes white space, and shows the byte after it.
pub(crate) fn skip_space(stream: &mut Stream<'_>, position: &mut Position) -> Result<Option<u8>> {
    const STEP: usize = 4096;
    loop {
        let ahead = stream.peek(STEP)?;
        let next = ahead.iter().position(|&byte| !json::is_space(byte));
        let is_last = next.is_some() || ahead.len() < STEP;
        // CRLF must stay in one piece to count as one line break.
        let len = next.unwrap_or(ahead.len() - usize::from(!is_last && ahead.ends_with(b"\r")));
        let byte = next.map(|at| ahead[at]);
        *position = position.after(&ahead[..len]);
        stream.consume(len);
        if is_last {
            return Ok(byte);
        }
    }
}

/// Consumes the `[` at `position`.
pub(crate) fn enter_array(stream: &mut Stream<'_>, position: Position) -> ArrayCutter {
    stream.consume(1);
    ArrayCutter::new(position.after(b"["))
}

pub(crate) enum Syntax {
    Csv(CsvDialect),
    Json(json::Rows),
}

pub(crate) struct Parser {
    pub syntax: Syntax,
    /// The keys for positional rows.
    pub header: Option<Header>,
}

impl Parser {
    /// Fills `batch`, which is new or was filled by this parser before. Text is not yet given a type.
    pub(crate) fn parse(&self, chunk: Chunk, mut batch: Batch) -> Result<ParsedBatch> {
        batch.clear();
        let text = chunk.start.text(chunk.bytes)?;
        let mut added = AddedText::behind(&text);
        let rounded = match &self.syntax {
            Syntax::Csv(dialect) => csv::split(&text, *dialect, &mut added, &mut batch).map(|()| Vec::new()),
            Syntax::Json(rows) => rows.parse(&text, &mut added, &mut batch),
        };
        let rounded = rounded.map_err(|failure| chunk.start.locate(&text, failure))?;
        batch.text = added.join(text);
        if let Some(header) = &self.header {
            header.apply(&mut batch);
        }
        let width = if batch.keys.is_empty() { batch.width() } else { batch.keys.len() };
        Ok(ParsedBatch::new(batch, chunk.start, width, &rounded))
    }
}
