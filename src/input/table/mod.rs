//! Opens a data file: finds its format, its title and its header.

mod feed;
pub(super) mod parser;
mod start;

use self::parser::{Cutter, Parser, Syntax};
use self::start::{FileStart, open_csv, open_json};
use super::infer::{Columns, Origin, Rules};
use super::json::{JsonRows, JsonShape};
use super::naming::header::{Header, Heading};
use super::naming::{Declared, MissingKeys, Naming};
use super::text::stream::Stream;
use super::{DataFormat, DataOptions};
use crate::error::{Error, Kind, Result};
use crate::input::text::Chunk;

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
    pub(super) heading: Heading,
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
                DataFormat::Csv => open_csv(&mut stream, options, declared),
                format => open_json(&mut stream, format, options, declared, select),
            });
        opening.and_then(|opening| Self::new(stream, opening, options, declared, select)).map_err(|e| e.in_file(&name))
    }

    /// Standard CSV with nothing detected: every line that is not blank is a positional row of text.
    #[cfg(test)]
    pub(super) fn plain_csv(stream: Stream<'a>) -> Result<Self> {
        use super::csv::{CsvCutter, CsvDialect};
        let cutter =
            Cutter::Csv(CsvCutter::new(CsvDialect::STANDARD, super::text::Position::START, super::CHUNK_BYTES));
        let opening = FileStart::new(cutter, start::no_rows(), Syntax::Csv(CsvDialect::STANDARD), Naming::Positions);
        Ok(Self { trims_end: false, ..Self::new(stream, opening, &DataOptions::new().no_infer(true), &[], false)? })
    }

    fn new(
        stream: Stream<'a>,
        FileStart { cutter, first, syntax, naming, heading, width, mut warnings }: FileStart,
        options: &DataOptions,
        declared: &Declared,
        select: bool,
    ) -> Result<Self> {
        let origin = if let Syntax::Csv(dialect) = syntax { Origin::Csv(dialect.delimiter) } else { Origin::Json };
        let header = if let Naming::Header(header) = &naming { Some(header.clone()) } else { None };

        if matches!(naming, Naming::Keys) && first.bytes.is_empty() && !select {
            warnings.push(Error::new(Kind::Ignored, "the array is empty, so there are no columns and no rows"));
        }
        let missing_keys = MissingKeys::new(&naming, declared, select)?;
        let declared = naming.name_declared(declared, select);
        let columns = Columns::new(Rules::new(options, origin)?, naming, declared, select);
        let (parser, trims_end) = (Parser { syntax, header, width, options: options.clone() }, origin != Origin::Json);
        Ok(Self { stream, cutter, first, parser, columns, missing_keys, trims_end, warnings, heading })
    }

    /// The lines above the header.
    #[cfg(test)]
    pub(crate) fn title(&self) -> &[String] {
        &self.heading.title
    }

    /// Whether the columns have names: from a header line, or from the keys of records.
    pub(crate) fn has_header(&self) -> bool {
        self.parser.header.is_some()
            || matches!(self.parser.syntax, Syntax::Json(JsonRows { shape: JsonShape::Records(_), .. }))
    }

    /// The keys that a header line gives. Records bring their own, and a long row may add some.
    pub(crate) fn keys(&self) -> &[String] {
        self.parser.header.as_ref().map_or(&[], Header::keys)
    }
}

fn check(options: &DataOptions) -> Result<()> {
    match options.header_row {
        Some(0) => {
            Err(Error::invalid("the header row counts from 1").advise("for data without a header, set", "no_header"))
        }
        Some(_) if options.no_header => {
            Err(Error::conflict("data without a header has no header row").at_settings(&["header_row", "no_header"]))
        }
        _ => Ok(()),
    }
}
