//! The two halves of reading any format: cutting chunks in order, and parsing each on any thread.

use crate::batch::{Batch, CellType};
use crate::error::{Error, Result};
use crate::input::DataOptions;
use crate::input::csv::{self, CsvDialect};
use crate::input::infer::ParsedBatch;
use crate::input::json::{self, ArrayCutter, Envelope, SequenceCutter, enter_array, skip_space};
use crate::input::naming::header::Header;
use crate::input::text::stream::Stream;
use crate::input::text::{AddedText, Chunk};

pub(crate) enum Cutter {
    Csv(csv::CsvCutter),
    /// One array, or several in a row, as a paged API gives them.
    Arrays(ArrayCutter),
    Sequence(SequenceCutter),
    /// The arrays at a path inside other values.
    Enveloped(ArrayCutter, Envelope),
}

impl Cutter {
    /// The next chunk, in the memory of `bytes`.
    pub(crate) fn next(&mut self, stream: &mut Stream<'_>, mut bytes: Vec<u8>) -> Result<Option<Chunk>> {
        match self {
            Self::Csv(cutter) => cutter.next(stream, bytes),
            Self::Sequence(cutter) => cutter.next(stream, bytes),
            Self::Enveloped(cutter, envelope) => loop {
                if let Some(chunk) = cutter.next(stream, std::mem::take(&mut bytes))? {
                    return Ok(Some(chunk));
                }
                let Some(next) = envelope.next_array(stream, cutter.position())? else { return Ok(None) };
                *cutter = next;
            },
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

pub(crate) enum Syntax {
    Csv(CsvDialect),
    Json(json::JsonRows),
}

pub(crate) struct Parser {
    pub syntax: Syntax,
    /// The keys for positional rows.
    pub header: Option<Header>,
    /// How many fields a CSV's first row has.
    pub width: Option<usize>,
    pub options: DataOptions,
}

impl Parser {
    /// For the start of a file, which says what the rest is like.
    pub(super) fn of_start(syntax: Syntax, options: &DataOptions) -> Self {
        let options = DataOptions { null: Default::default(), ..options.clone() };
        Self { syntax, header: None, width: None, options }
    }

    /// Fills `batch`, which is new or was filled by this parser before. Text is not yet given a type.
    pub(crate) fn parse(&self, chunk: Chunk, mut batch: Batch) -> Result<ParsedBatch> {
        batch.clear();
        let text = chunk.start.text(chunk.bytes)?;
        let mut added = AddedText::behind(&text);
        let rounded = match &self.syntax {
            &Syntax::Csv(dialect) if dialect.delimiter == b'\t' && self.options.quote.is_none() => {
                let first_line = text.lines().find(|line| line.contains('\t')).unwrap_or_default();
                let width = self.width.unwrap_or_else(|| first_line.split('\t').count());
                let split = if width > 1 {
                    csv::split_by_lines(&text, dialect, width, &mut added, &mut batch)
                } else {
                    csv::split(&text, dialect, &mut added, &mut batch)
                };
                split.map(|()| Vec::new())
            }
            Syntax::Csv(dialect) => csv::split(&text, *dialect, &mut added, &mut batch).map(|()| Vec::new()),
            Syntax::Json(rows) => rows.parse(&text, &mut added, &mut batch),
        };
        let rounded = rounded.map_err(|failure| chunk.start.locate(&text, failure))?;
        batch.text = added.join(text);
        if !self.options.null.is_empty() {
            for cells in &mut batch.columns {
                for cell_type in [CellType::Text, CellType::Digits] {
                    cells.retain(cell_type, |entry| !self.options.is_null(entry.span().of(&batch.text)));
                }
            }
        }
        if let Some(header) = &self.header {
            header.apply(&mut batch);
        }
        let width = if batch.keys.is_empty() { batch.width() } else { batch.keys.len() };
        Ok(ParsedBatch::new(batch, chunk.start, width, &rounded))
    }
}
