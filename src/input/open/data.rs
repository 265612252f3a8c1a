//! An input of any kind, just opened: text, a frame or a workbook.

use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use super::change::ChangeCheck;
use super::file_column::{WithFileColumn, stem};
use super::magic::{self, Columnar};
use super::own_total::WithoutOwnTotal;
use super::workbook::ChosenCells;
use crate::error::{Error, Result};
use crate::file::File;
use crate::input::frame::Frame;
use crate::input::naming::header::Heading;
use crate::input::text::stream::Stream;
use crate::input::{DataFormat, DataOptions, Dataset, Survey};
use crate::layout::RowSink;
use crate::model::block::Block;
use crate::model::kind::Type;
use crate::model::options::TempDir;
use crate::pool::Pool;
use crate::read::book::WorkbookReader;

pub(crate) enum OpenedInput<'a> {
    Text(Stream<'a>),
    Frame(Frame<'a>),
    Workbook(WorkbookFile),
}

/// A workbook's file, with what messages call it.
pub(crate) struct WorkbookFile {
    pub name: String,
    pub file: File,
}

/// Rows that are ready to be read.
pub(crate) struct DataSource<'a> {
    rows: SourceRows<'a>,
    /// Its key, and the file's name.
    file_column: Option<(String, String)>,
    /// Whether the rows are added up, filtered, parted or joined to others, so that a total among them would be wrong.
    is_regrouped: bool,
}

/// Where a frame's rows are, for messages.
#[derive(Clone)]
pub(crate) enum FrameOrigin {
    File(String),
    /// The path of a spec's key.
    Key(String),
}

impl FrameOrigin {
    pub(crate) fn locate(&self, error: Error) -> Error {
        match self {
            Self::File(name) => error.in_file(name),
            Self::Key(path) => error.rooted_at(path),
        }
    }
}

enum SourceRows<'a> {
    Text(Box<Dataset<'a>>),
    /// With what messages call it.
    Frame(Frame<'a>, FrameOrigin),
    Sheet(Box<super::workbook::SheetRows>),
}

impl<'a> OpenedInput<'a> {
    /// `file` is the regular file that `reader` reads, if it is one.
    pub(crate) fn new(
        name: &str,
        mut reader: impl Read + 'a,
        file: Option<&File>,
        options: &DataOptions,
        (pool, temp_dir): (&Pool, &TempDir),
    ) -> Result<Self> {
        let (mut head, check) = (Vec::new(), ChangeCheck::of(file));
        let failed = |cause| Error::io("read the input", cause).in_file(name);
        reader.by_ref().take(8).read_to_end(&mut head).map_err(failed)?;
        let (is_workbook, columnar) = (magic::is_workbook(&head), Columnar::of(&head));
        // A terminal that has ended once must not be asked again.
        let rest = if head.len() < 8 { 0 } else { u64::MAX };
        let reader = Cursor::new(head).chain(reader.take(rest)).chain(check);
        match columnar {
            Some(columnar) => Self::columnar(columnar, reader, file, (pool, temp_dir))
                .map(Self::Frame)
                .map_err(|error| error.in_file(name)),
            None if is_workbook => Self::workbook(name, reader, file, temp_dir),
            None => Stream::new(name, reader, options.encoding.as_deref()).map(Self::Text),
        }
    }

    #[cfg(feature = "parquet")]
    fn columnar(
        columnar: Columnar,
        reader: impl Read,
        file: Option<&File>,
        (pool, temp_dir): (&Pool, &TempDir),
    ) -> Result<Frame<'a>> {
        let file = seekable(reader, file, temp_dir)?;
        match columnar {
            Columnar::Parquet => Frame::parquet(file, pool),
            Columnar::ArrowFile => Frame::arrow_file(file, pool),
            Columnar::ArrowStream => Frame::arrow_stream(file, pool),
        }
    }

    #[cfg(not(feature = "parquet"))]
    fn columnar(columnar: Columnar, _: impl Read, _: Option<&File>, _: (&Pool, &TempDir)) -> Result<Frame<'a>> {
        let what = if let Columnar::Parquet = columnar { "a Parquet" } else { "an Arrow" };
        Err(Error::invalid(format!(
            "this is {what} file, and reading one takes the `parquet` feature, which the Python package has"
        )))
    }

    fn workbook(name: &str, reader: impl Read, file: Option<&File>, temp_dir: &TempDir) -> Result<Self> {
        let file = seekable(reader, file, temp_dir).map_err(|error| error.in_file(name))?;
        Ok(Self::Workbook(WorkbookFile { name: name.to_owned(), file }))
    }
}

impl<'a> DataSource<'a> {
    /// See [`Dataset::open`].
    pub(crate) fn text(
        stream: Stream<'a>,
        format: Option<DataFormat>,
        options: &DataOptions,
        declared: &[(String, Option<Type>)],
        select: bool,
    ) -> Result<Self> {
        let name = stream.name().to_owned();
        let dataset = Dataset::open(stream, format, options, declared, select)?;
        Ok(Self::new(SourceRows::Text(dataset.into()), &name, options))
    }

    pub(crate) fn frame(
        mut frame: Frame<'a>,
        origin: FrameOrigin,
        options: &DataOptions,
        declared: &[(String, Option<Type>)],
    ) -> Result<Self> {
        frame.start(options.timezone.as_deref(), declared).map_err(|error| origin.locate(error))?;
        let (FrameOrigin::File(name) | FrameOrigin::Key(name)) = &origin;
        let name = name.clone();
        Ok(Self::new(SourceRows::Frame(frame, origin), &name, options))
    }

    fn new(rows: SourceRows<'a>, file: &str, options: &DataOptions) -> Self {
        let name = || stem(Path::new(file.trim_matches(['<', '>']))).unwrap_or_else(|| file.to_owned());
        Self { rows, file_column: options.file_column.clone().map(|key| (key, name())), is_regrouped: false }
    }

    pub(super) fn file_column(&self) -> Option<&str> {
        self.file_column.as_ref().map(|(key, _)| key.as_str())
    }

    /// A workbook's cells. `name` is what messages call it.
    pub(crate) fn sheet(
        book: &mut WorkbookReader<&File>,
        name: &str,
        cells: ChosenCells<'_>,
        options: &DataOptions,
    ) -> Result<Self> {
        let rows = super::workbook::SheetRows::open(book, name, cells, options)?;
        Ok(Self::new(SourceRows::Sheet(rows.into()), name, options))
    }

    /// Says which fields a formula, a total or a summary reads. Markers among their numbers are empty cells.
    pub(crate) fn calculating(mut self, keys: Vec<String>) -> Self {
        self.is_regrouped |= !keys.is_empty();
        match &mut self.rows {
            SourceRows::Text(dataset) => dataset.columns.calculated = keys,
            SourceRows::Frame(..) => {}
            SourceRows::Sheet(rows) => rows.calculated = keys,
        }
        self
    }

    /// Says that the rows are summed up, plotted, parted or joined to others, even if no field is calculated with.
    /// Either way, the input's own last row of totals is left out.
    pub(crate) fn regrouped(mut self, is_regrouped: bool) -> Self {
        self.is_regrouped |= is_regrouped;
        self
    }

    /// Gives the columns the types that they have in all the block's inputs, if there are several.
    pub(crate) fn among(mut self, survey: Option<Arc<Survey>>) -> Self {
        if let SourceRows::Text(dataset) = &mut self.rows {
            dataset.columns.survey = survey;
        }
        self
    }

    /// Gives a workbook's sheet the columns that [`text`](Self::text) and [`frame`](Self::frame) take as arguments.
    pub(crate) fn declaring(mut self, declared: Vec<(String, Option<Type>)>, select: bool) -> Self {
        if let SourceRows::Sheet(rows) = &mut self.rows {
            (rows.declared, rows.select) = (declared, select);
        }
        self
    }

    /// Says which fields go into cells that are formatted as text. Their values keep their spelling.
    pub(crate) fn keeping_text(mut self, keys: Vec<String>) -> Self {
        if let SourceRows::Text(dataset) = &mut self.rows {
            dataset.columns.texts = keys;
        }
        self
    }

    pub(crate) fn heading(&self) -> &Heading {
        match &self.rows {
            SourceRows::Text(dataset) => &dataset.heading,
            SourceRows::Frame(..) => const { &Heading { title: Vec::new(), groups: Vec::new() } },
            SourceRows::Sheet(rows) => &rows.heading,
        }
    }

    /// The lines above the header.
    pub(crate) fn title(&self) -> &[String] {
        &self.heading().title
    }

    /// `block`, with the order of any ordered categories.
    pub(crate) fn with_orders(&self, block: Block) -> Block {
        if let SourceRows::Frame(frame, _) = &self.rows { Block { orders: frame.orders(), ..block } } else { block }
    }

    /// The keys, where a header line gives them all at the start.
    pub(crate) fn keys(&self) -> &[String] {
        match &self.rows {
            SourceRows::Text(dataset) => dataset.keys(),
            SourceRows::Frame(frame, _) => frame.keys(),
            SourceRows::Sheet(_) => &[],
        }
    }

    pub(crate) fn has_header(&self) -> bool {
        match &self.rows {
            SourceRows::Text(dataset) => dataset.has_header(),
            SourceRows::Frame(frame, _) => frame.has_header(),
            SourceRows::Sheet(rows) => !rows.options.no_header,
        }
    }

    pub(crate) fn feed(self, sink: &mut dyn RowSink) -> Result<()> {
        let (has_header, mut wrapped) = (self.has_header(), None);
        let sink: &mut dyn RowSink = match &self.file_column {
            Some((key, file)) => wrapped.insert(WithFileColumn { sink, key, file, has_header }),
            None => sink,
        };
        if !self.is_regrouped {
            return self.rows.feed(sink, false);
        }
        let (origin, mut without_total) = (self.rows.origin(), WithoutOwnTotal::new(sink));
        self.rows.feed(&mut without_total, true)?;
        without_total.warning().map_or(Ok(()), |warning| sink.warn(origin.locate(warning)))
    }
}

impl SourceRows<'_> {
    fn origin(&self) -> FrameOrigin {
        match self {
            Self::Text(dataset) => FrameOrigin::File(dataset.stream.name().to_owned()),
            Self::Frame(_, origin) => origin.clone(),
            Self::Sheet(rows) => FrameOrigin::File(rows.name.clone()),
        }
    }

    fn feed(self, sink: &mut dyn RowSink, skips_table_totals: bool) -> Result<()> {
        match self {
            Self::Text(dataset) => dataset.feed(sink),
            Self::Frame(frame, origin) => frame.feed(sink, &|error| origin.locate(error)),
            Self::Sheet(rows) => rows.feed(sink, skips_table_totals),
        }
    }
}

/// A second handle on `file`, if it is a regular one, which can be read again.
pub(crate) fn regular(file: &File) -> Option<File> {
    file.metadata().is_ok_and(|metadata| metadata.is_file()).then(|| file.try_clone().ok())?
}

/// `file` from its start, or else a temporary copy of a pipe: these formats are read from their end.
pub(crate) fn seekable(reader: impl Read, file: Option<&File>, temp_dir: &TempDir) -> Result<File> {
    use std::io::Seek;

    const MOST_BYTES: u64 = 8 << 30;
    let failed = |cause| Error::io("read the input", cause);
    let mut file = match file {
        Some(file) => file.try_clone().map_err(failed)?,
        None => {
            let mut copy = temp_dir.file()?;
            let copied = std::io::copy(&mut reader.take(MOST_BYTES), &mut copy);
            if copied.map_err(|cause| temp_dir.failure("copy the input to", cause))? == MOST_BYTES {
                return Err(Error::limit("a pipe may carry at most 8 GiB of this format"));
            }
            copy
        }
    };
    file.rewind().map(|()| file).map_err(failed)
}

/// The file at `path`, or a copy of it if it is a pipe.
#[cfg(any(feature = "bindings", feature = "cli"))]
pub(crate) fn open_seekable(path: &std::path::Path, temp_dir: &TempDir) -> Result<File> {
    let file = super::files::open(path)?;
    seekable(&file, regular(&file).as_ref(), temp_dir)
}
