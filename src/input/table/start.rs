//! Reads the start of a data file, up to its first row: the title, the header, or the way to the records.

use std::cell::LazyCell;

use super::parser::{Cutter, Parser, Syntax};
use crate::batch::Batch;
use crate::error::{Error, Kind, Result};
use crate::input::csv::{self, CsvCutter};
use crate::input::json::{
    self, Envelope, JsonRows, JsonShape, RowsAt, SequenceCutter, Wanted, enter_array, skip_space,
};
use crate::input::naming::header::{self, Header, Heading};
use crate::input::naming::{Declared, Naming};
use crate::input::text::stream::Stream;
use crate::input::text::{Chunk, Position};
use crate::input::{CHUNK_BYTES, DataFormat, DataOptions};
use crate::spelling::header::{header_row, title};

/// What the start of a file says, whatever its format.
pub(super) struct FileStart {
    pub cutter: Cutter,
    pub first: Chunk,
    pub syntax: Syntax,
    pub naming: Naming,
    pub heading: Heading,
    /// How many fields a CSV's header has.
    pub width: Option<usize>,
    pub warnings: Vec<Error>,
}

impl FileStart {
    pub(super) fn new(cutter: Cutter, first: Chunk, syntax: Syntax, naming: Naming) -> Self {
        Self { cutter, first, syntax, naming, heading: Heading::default(), width: None, warnings: Vec::new() }
    }
}

fn empty() -> Error {
    Error::syntax("the input is empty")
}

pub(super) fn no_rows() -> Chunk {
    Chunk { bytes: Vec::new(), offset: 0, start: Position::START }
}

pub(super) fn open_csv(stream: &mut Stream<'_>, options: &DataOptions, declared: &Declared) -> Result<FileStart> {
    let prose = csv::unfence(stream)?;
    let (mut cutter, dialect) = CsvCutter::of_export(stream, options)?;
    let is_guessed = options.delimiter.is_none() && !dialect.is_printout();
    let doubt = if is_guessed { dialect.doubt(stream)? } else { None };
    let parser = Parser::of_start(Syntax::Csv(dialect), options);
    let (first, batch) = loop {
        let chunk = cutter.next(stream, Vec::new())?.ok_or_else(empty)?;
        let batch = parser.parse(chunk.clone(), Batch::default())?.batch;
        if batch.width() > 0 || (options.no_header && !batch.rows.is_empty()) {
            break (chunk, batch);
        }
    };
    let mut start = FileStart::new(Cutter::Csv(cutter), first, parser.syntax, Naming::Positions);
    start.warnings = prose.into_iter().chain(doubt).collect();
    if options.no_header {
        return Ok(start);
    }
    let line = |offset: u32| start.first.start.after(&start.first.bytes[..offset as usize]).line;
    let first_rows = LazyCell::new(|| csv::first_rows(&batch));
    let row = match options.header_row {
        Some(wanted) => batch.rows.partition_point(|row| line(row.offset) < u64::from(wanted)),
        None => header_row(&first_rows, |row| csv::follows_blank_line(&batch, row)),
    };
    let is_asked_for = |name: &str| declared.iter().any(|(key, _)| key == name.trim());
    if options.header_row.is_none()
        && title((0..row).map(|row| header::fields(&batch, row)), ',').is_empty()
        && csv::is_record(&first_rows, row)
        && !header::fields(&batch, row).iter().any(|name| is_asked_for(name))
    {
        let line = line(batch.rows[row].offset);
        let warning = Error::new(Kind::Syntax, "this line seems to be a record, so there is no header");
        start.warnings.push(warning.advise_value("if it is one, set", "header_row", line).at_line(line, None));
        return Ok(start);
    }
    let end = batch.rows.get(row + 1).map_or(start.first.bytes.len(), |next| next.offset as usize);
    start.width =
        batch.rows.get(row).map(|row| csv::count_fields(&start.first.bytes[row.offset as usize..end], dialect));
    let delimiter = if dialect.is_printout() { ' ' } else { dialect.delimiter.into() };
    let has_row_names = start.width.is_some_and(|width| csv::has_row_names(&first_rows, row, width, delimiter));
    (start.naming, start.heading) = take_header(&mut start.first, &batch, row, delimiter)?;
    if has_row_names {
        let names: Vec<_> = ["".into()].into_iter().chain(header::fields(&batch, row)).collect();
        (start.naming, start.width) = (Naming::Header(Header::new(&names)), Some(names.len()));
    }
    Ok(start)
}

pub(super) fn open_json(
    stream: &mut Stream<'_>,
    format: DataFormat,
    options: &DataOptions,
    declared: &Declared,
    select: bool,
) -> Result<FileStart> {
    let mut position = Position::START;
    let first_byte = skip_space(stream, &mut position)?.ok_or_else(empty)?;
    let is_asked_for = |name: &str| {
        declared
            .iter()
            .any(|(key, _)| key.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
    };
    let rows_at = match options.records.as_deref() {
        None => json::find_rows(stream, is_asked_for)?,
        Some("." | "") => RowsAt::Top,
        Some(path) => RowsAt::Path(path.to_owned()),
    };
    let mut cutter = match &rows_at {
        RowsAt::Path(path) => {
            let mut envelope = Envelope::new(path);
            Cutter::Enveloped(envelope.next_array(stream, position)?.ok_or_else(empty)?, envelope)
        }
        _ if first_byte == b'[' && format == DataFormat::Json => Cutter::Arrays(enter_array(stream, position)),
        _ => Cutter::Sequence(SequenceCutter::new(position)),
    };
    let in_array = !matches!(cutter, Cutter::Sequence(_));
    let mut first = cutter.next(stream, Vec::new())?.unwrap_or_else(no_rows);
    let syntax = |shape| Syntax::Json(JsonRows { shape, in_array });
    let shape = match first_value(&first, in_array) {
        None | Some(b'{') => {
            let mut start =
                FileStart::new(cutter, first, syntax(JsonShape::Records(Wanted::new(declared, select))), Naming::Keys);
            if let RowsAt::Rewritten(others) = rows_at {
                start.warnings.extend(json::left_out_warning("those under `columns`", &others));
            }
            return Ok(start);
        }
        Some(b'[') => JsonShape::Arrays,
        Some(_) => JsonShape::Scalars,
    };
    let (mut naming, mut heading) = (Naming::Positions, Heading::default());
    if let Some(row) = options.header_row {
        let batch = Parser::of_start(syntax(shape(Vec::new())), options).parse(first.clone(), Batch::default())?.batch;
        (naming, heading) = take_header(&mut first, &batch, row as usize - 1, ',')?;
    }
    let syntax = syntax(shape(naming.text_positions(declared, select)));
    Ok(FileStart { heading, ..FileStart::new(cutter, first, syntax, naming) })
}

/// The first byte of the first row that is not `null`.
fn first_value(chunk: &Chunk, in_array: bool) -> Option<u8> {
    let is_filler = |byte: &u8| json::is_space(*byte) || b"nul".contains(byte) || (in_array && *byte == b',');
    chunk.bytes.iter().copied().find(|byte| !is_filler(byte))
}

/// Takes the header at `row`, and the title above it, off the chunk that `batch` was parsed from.
fn take_header(chunk: &mut Chunk, batch: &Batch, row: usize, delimiter: char) -> Result<(Naming, Heading)> {
    if row >= batch.rows.len() {
        let reach = CHUNK_BYTES >> 10;
        let message = format!("this row is past the end of the input, or past its first {reach} KiB");
        return Err(Error::invalid(message).at_settings(&["header_row"]));
    }
    let mut header = Header::new(&header::fields(batch, row));
    header.widen(header::width(batch, row));
    let len = batch.rows.get(row + 1).map_or(chunk.bytes.len(), |next| next.offset as usize);
    chunk.start = chunk.start.after(&chunk.bytes[..len]);
    chunk.offset += len as u64;
    chunk.bytes.drain(..len);
    Ok((
        Naming::Header(header),
        Heading {
            title: title((0..row).map(|row| header::fields(batch, row)), delimiter),
            groups: csv::group_labels(batch, row),
        },
    ))
}
