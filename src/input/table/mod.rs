//! Opens a data file: finds its format, its title and its header.

mod feed;
pub(super) mod parser;

use self::parser::{Cutter, Parser, Syntax, enter_array, skip_space};
use super::csv::{self, CsvDialect};
use super::infer::{Columns, Rules};
use super::json::{Rows, SequenceCutter, Shape, Wanted};
use super::naming::header::{self, Header};
use super::naming::{Declared, MissingKeys, Naming};
use super::text::stream::Stream;
use super::{CHUNK_BYTES, DataFormat, DataOptions};
use crate::batch::Batch;
use crate::error::{Error, Kind, Result};
use crate::input::text::{Chunk, Position};

/// One data file, read up to its first row. [`feed`](Self::feed) reads the rest.
///
/// Its rows are keyed if it [has a header](Self::has_header), and positional if not.
pub(crate) struct Dataset<'a> {
    pub(super) stream: Stream<'a>,
    pub(super) cutter: Cutter,
    /// Rows that were cut already.
    pub(super) first: Chunk,
    pub(super) parser: Parser,
    pub(super) columns: Columns,
    pub(super) missing_keys: MissingKeys,
    /// Whether rows without a value are left out at the end, where spreadsheets save them by accident.
    pub(super) trims_end: bool,
    pub(super) warnings: Vec<Error>,
    title: Vec<String>,
}

/// What the start of a file says, whatever its format.
struct FileStart {
    cutter: Cutter,
    first: Chunk,
    syntax: Syntax,
    naming: Naming,
    title: Vec<String>,
}

impl<'a> Dataset<'a> {
    /// `stream` was opened with the encoding in `options`. Without a `format`, it is detected.
    ///
    /// A declared type wins over inference; a value that does not fit it is passed on as text, for the layout to
    /// refuse. With `select`, the other columns are not read, and stay text or are left out.
    /// Where there is no header, the `n`th declared column is the `n`th field if `select`; if not, a key is a
    /// position such as `3` or `C`.
    pub(crate) fn open(
        mut stream: Stream<'a>,
        format: Option<DataFormat>,
        options: &DataOptions,
        declared: &Declared,
        select: bool,
    ) -> Result<Self> {
        let name = stream.name().to_owned();
        let opening =
            check(options).and_then(|()| match format.map_or_else(|| DataFormat::detect(&mut stream), Ok)? {
                DataFormat::Csv => open_csv(&mut stream, options),
                format => open_json(&mut stream, format, options, declared, select),
            });
        opening.and_then(|opening| Self::new(stream, opening, options, declared, select)).map_err(|e| e.in_file(&name))
    }

    /// Standard CSV with nothing detected: every line that is not blank is a positional row of text.
    #[cfg(test)]
    pub(super) fn plain_csv(stream: Stream<'a>) -> Result<Self> {
        let cutter = Cutter::Csv(csv::CsvCutter::new(CsvDialect::STANDARD, Position::START, CHUNK_BYTES));
        let (syntax, naming) = (Syntax::Csv(CsvDialect::STANDARD), Naming::Positions);
        let opening = FileStart { cutter, first: no_rows(), syntax, naming, title: Vec::new() };
        Ok(Self { trims_end: false, ..Self::new(stream, opening, &DataOptions::new().no_infer(true), &[], false)? })
    }

    fn new(
        stream: Stream<'a>,
        FileStart { cutter, first, syntax, naming, title }: FileStart,
        options: &DataOptions,
        declared: &Declared,
        select: bool,
    ) -> Result<Self> {
        let delimiter = if let Syntax::Csv(dialect) = syntax { Some(dialect.delimiter) } else { None };
        let header = if let Naming::Header(header) = &naming { Some(header.clone()) } else { None };
        let mut warnings = Vec::new();
        if matches!(naming, Naming::Keys) && first.bytes.is_empty() && !select {
            warnings.push(Error::new(Kind::Ignored, "the array is empty, so there are no columns and no rows"));
        }
        let missing_keys = MissingKeys::new(&naming, declared, select)?;
        let declared = naming.name_declared(declared, select);
        let columns = Columns::new(Rules::new(options, delimiter)?, naming, declared, select);
        let (parser, trims_end) = (Parser { syntax, header }, delimiter.is_some());
        Ok(Self { stream, cutter, first, parser, columns, missing_keys, trims_end, warnings, title })
    }

    /// The lines above the header.
    pub(crate) fn title(&self) -> &[String] {
        &self.title
    }

    /// Whether the columns have names: from a header line, or from the keys of records.
    pub(crate) fn has_header(&self) -> bool {
        self.parser.header.is_some()
            || matches!(self.parser.syntax, Syntax::Json(Rows { shape: Shape::Records(_), .. }))
    }

    /// The keys that a header line gives. Records bring their own, and a long row may add some.
    pub(crate) fn keys(&self) -> &[String] {
        self.parser.header.as_ref().map_or(&[], Header::keys)
    }
}

fn check(options: &DataOptions) -> Result<()> {
    match options.header_row {
        Some(0) => Err(Error::invalid("the header row counts from 1; for data without a header, set --no-header")),
        Some(_) if options.no_header => Err(Error::conflict("--header-row and --no-header exclude each other")),
        _ => Ok(()),
    }
}

fn empty() -> Error {
    Error::syntax("the input is empty")
}

fn no_rows() -> Chunk {
    Chunk { bytes: Vec::new(), offset: 0, start: Position::START }
}

fn open_csv(stream: &mut Stream<'_>, options: &DataOptions) -> Result<FileStart> {
    let (dialect, position) = CsvDialect::detect(stream, options)?;
    let mut cutter = Cutter::Csv(csv::CsvCutter::new(dialect, position, CHUNK_BYTES));
    let parser = Parser { syntax: Syntax::Csv(dialect), header: None };
    let (mut first, batch) = loop {
        let chunk = cutter.next(stream, Vec::new())?.ok_or_else(empty)?;
        let batch = parser.parse(chunk.clone(), Batch::default())?.batch;
        if batch.width() > 0 || (options.no_header && !batch.rows.is_empty()) {
            break (chunk, batch);
        }
    };
    let (mut naming, mut title) = (Naming::Positions, Vec::new());
    if !options.no_header {
        let line = |offset: u32| first.start.after(&first.bytes[..offset as usize]).line;
        let row = match options.header_row {
            Some(wanted) => batch.rows.partition_point(|row| line(row.offset) < u64::from(wanted)),
            None => csv::header_row(&batch),
        };
        (naming, title) = take_header(&mut first, &batch, row, dialect.delimiter.into())?;
    }
    Ok(FileStart { cutter, first, syntax: parser.syntax, naming, title })
}

fn open_json(
    stream: &mut Stream<'_>,
    format: DataFormat,
    options: &DataOptions,
    declared: &Declared,
    select: bool,
) -> Result<FileStart> {
    let mut position = Position::START;
    let in_array = skip_space(stream, &mut position)?.ok_or_else(empty)? == b'[' && format == DataFormat::Json;
    let mut cutter = match in_array {
        true => Cutter::Arrays(enter_array(stream, position)),
        false => Cutter::Sequence(SequenceCutter::new(position)),
    };
    let mut first = cutter.next(stream, Vec::new())?.unwrap_or_else(no_rows);
    let syntax = |shape| Syntax::Json(Rows { shape, in_array });
    let shape = match first_value(&first, in_array) {
        None | Some(b'{') => {
            let syntax = syntax(Shape::Records(Wanted::new(declared, select)));
            return Ok(FileStart { cutter, first, syntax, naming: Naming::Keys, title: Vec::new() });
        }
        Some(b'[') => Shape::Arrays,
        Some(_) => Shape::Scalars,
    };
    let (mut naming, mut title) = (Naming::Positions, Vec::new());
    if let Some(row) = options.header_row {
        let parser = Parser { syntax: syntax(shape(Vec::new())), header: None };
        let batch = parser.parse(first.clone(), Batch::default())?.batch;
        (naming, title) = take_header(&mut first, &batch, row as usize - 1, ',')?;
    }
    let syntax = syntax(shape(naming.text_positions(declared, select)));
    Ok(FileStart { cutter, first, syntax, naming, title })
}

/// The first byte of the first row that is not `null`.
fn first_value(chunk: &Chunk, in_array: bool) -> Option<u8> {
    let is_filler = |byte: &u8| super::json::is_space(*byte) || b"nul".contains(byte) || (in_array && *byte == b',');
    chunk.bytes.iter().copied().find(|byte| !is_filler(byte))
}

/// Takes the header at `row`, and the title above it, off the chunk that `batch` was parsed from.
fn take_header(chunk: &mut Chunk, batch: &Batch, row: usize, delimiter: char) -> Result<(Naming, Vec<String>)> {
    if row >= batch.rows.len() {
        let reach = CHUNK_BYTES >> 10;
        return Err(Error::invalid(format!(
            "--header-row is past the end of the input, or past its first {reach} KiB"
        )));
    }
    let mut header = Header::new(&header::fields(batch, row));
    header.widen(header::width(batch, row));
    let len = batch.rows.get(row + 1).map_or(chunk.bytes.len(), |next| next.offset as usize);
    chunk.start = chunk.start.after(&chunk.bytes[..len]);
    chunk.offset += len as u64;
    chunk.bytes.drain(..len);
    Ok((Naming::Header(header), header::title(batch, row, delimiter)))
}
