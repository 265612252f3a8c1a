//! The reader's public API: choose sheets, combine them, write them out.

use std::collections::HashSet;
use std::io::{Read, Seek, Write};

use super::book::{Extract, Selection, WorkbookReader};

use super::output::{Format, Syntax};
use super::records::{Arrangement, Grid, Records};
use crate::batch::BATCH_CELLS;
use crate::error::{Error, Result, Warning};
use crate::model::options::Options;
use crate::model::sheet::Visibility;
use crate::model::value::{Span, Value};
use crate::pool::Pool;

/// What to take from a workbook, and how to write it. The default is the first visible sheet, as CSV.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Export {
    name: Option<String>,
    sheets: Vec<String>,
    all: bool,
    range: Option<String>,
    table: Option<String>,
    no_header: bool,
    formulas: bool,
    raw: bool,
    bom: bool,
    format: Format,
    options: Options,
}

/// One sheet of a workbook.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SheetInfo {
    /// The name on its tab.
    pub name: String,
    /// Whether the tab is shown.
    pub visibility: Visibility,
    /// The smallest range around its values and formulas, such as `B4:F53`. Empty sheets and chart sheets have none.
    pub range: Option<String>,
    /// The height of that range.
    pub rows: u32,
    /// The width of that range.
    pub columns: u32,
}

impl Visibility {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Visible => "visible",
            Self::Hidden => "hidden",
            Self::VeryHidden => "very_hidden",
        }
    }
}

/// The sheets of a workbook, in order. Each is read through, since the size that it declares may be wrong.
pub fn sheets(workbook: impl Read + Seek) -> Result<Vec<SheetInfo>> {
    Export::new().list(workbook)
}

impl Export {
    /// The first visible sheet, as CSV.
    pub fn new() -> Self {
        Self::default()
    }

    /// What errors and warnings call the workbook.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Adds the sheet with this name or, if there is none, with this number, from 1.
    /// Several sheets are combined by column name, under a first column `sheet`.
    pub fn sheet(mut self, name_or_number: impl ToString) -> Self {
        self.sheets.push(name_or_number.to_string());
        self
    }

    /// Adds every visible sheet, and combines them even if there is only one.
    pub fn all(self, all: bool) -> Self {
        Self { all, ..self }
    }

    /// Takes only these cells of each sheet: `B4:F53`, `B:F` or `4:53`.
    pub fn range(mut self, range: impl Into<String>) -> Self {
        self.range = Some(range.into());
        self
    }

    /// Takes the header and the data of the Excel table of this name, on whichever sheet it is.
    pub fn table(mut self, name: impl Into<String>) -> Self {
        self.table = Some(name.into());
        self
    }

    /// Only the threads, the folder for temporary files and when to stop count here.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Takes the first row as data. JSON rows are then arrays, and sheets are combined by position.
    pub fn no_header(self, no_header: bool) -> Self {
        Self { no_header, ..self }
    }

    /// Gives each formula's text, with a leading `=`, in place of its stored result. This implies [`raw`](Self::raw).
    pub fn formulas(self, formulas: bool) -> Self {
        Self { formulas, ..self }
    }

    /// In CSV, puts no apostrophe before text that a spreadsheet would run as a formula.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Starts a CSV with a byte order mark, by which Excel knows UTF-8.
    pub fn bom(self, bom: bool) -> Self {
        Self { bom, ..self }
    }

    /// The form of the output.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Reads the data, for a program to go through.
    pub fn records(&self, workbook: impl Read + Seek) -> Result<Records> {
        self.arranged(workbook, false)
    }

    /// Writes the data to `out`, which needs no buffer. Nothing is written if the workbook cannot be read.
    pub fn write(&self, workbook: impl Read + Seek, out: impl Write) -> Result<Vec<Warning>> {
        // One sheet as CSV needs no unique keys, so its header is a row like any other.
        let repeats_header = self.format == Format::Csv && !self.combines() && self.table.is_none();
        let mut records = self.arranged(workbook, repeats_header)?;
        let has_keys = (records.has_header() || self.format == Format::Markdown)
            && !repeats_header
            && records.columns().len() > self.combines().into();
        let syntax = self.syntax(if has_keys { records.columns() } else { &[] });
        let own = syntax.clone();
        let spell = move |grid: Grid| own.rows((0..grid.height()).map(|row| grid.row(row)), &grid.text);
        let pieces = records.grids(2 * BATCH_CELLS, spell).map(|piece| self.options.stop.check().and(piece));
        let mut out = self.marked(out)?;
        for line in records.title.iter().filter(|_| self.format == Format::Markdown) {
            writeln!(out, "{}\n", super::output::in_markdown(line))?;
        }
        syntax.write(pieces, out)?;
        Ok(records.take_warnings())
    }

    /// Writes a row for each of the workbook's [`sheets`], in this export's format.
    pub fn write_list(&self, workbook: impl Read + Seek, out: impl Write) -> Result<()> {
        let syntax = self.syntax(&["name", "rows", "columns", "range", "visibility"].map(String::from));
        let (sheets, mut arena, mut lines) = (self.list(workbook)?, String::new(), Vec::new());
        for sheet in sheets {
            let mut text = |text: &str| Value::Text(Span::append(&mut arena, text));
            let [rows, columns] = [sheet.rows, sheet.columns].map(|count| Value::number(count.into()));
            let range = sheet.range.as_deref().map_or(Value::Blank, &mut text);
            lines.push([text(&sheet.name), rows, columns, range, text(sheet.visibility.word())]);
        }
        syntax.write([Ok(syntax.rows(lines.iter().map(|line| &line[..]), &arena))].into_iter(), self.marked(out)?)
    }

    pub(crate) fn list(&self, workbook: impl Read + Seek) -> Result<Vec<SheetInfo>> {
        let mut book = self.open(workbook).map_err(|error| self.named(error))?;
        let count = book.catalog.sheets.len();
        let describe = |index: usize| {
            let extract =
                book.catalog.sheets[index].part.is_some().then(|| book.extract(&[index], Selection::default(), true));
            let used = extract.transpose()?.and_then(|extract| Some(extract.sheets.first()?.area));
            let sheet = &book.catalog.sheets[index];
            Ok(SheetInfo {
                name: sheet.name.clone(),
                visibility: sheet.visibility,
                range: used.map(|area| area.to_string()),
                rows: used.map_or(0, |area| area.last.row - area.first.row + 1),
                columns: used.map_or(0, |area| area.columns().len() as u32),
            })
        };
        (0..count).map(describe).collect::<Result<_>>().map_err(|error| self.named(error))
    }

    fn open<R: Read + Seek>(&self, workbook: R) -> Result<WorkbookReader<R>> {
        WorkbookReader::open(workbook, &self.options, Pool::new(self.options.thread_count()))
    }

    fn arranged(&self, workbook: impl Read + Seek, repeats_header: bool) -> Result<Records> {
        let arrangement = Arrangement { has_header: !self.no_header, repeats_header, names_sheets: self.combines() };
        let records = self.extract(workbook).and_then(|mut extract| {
            extract.warnings = extract.warnings.into_iter().map(|warning| self.named(warning)).collect();
            Records::new(extract, arrangement, &self.options)
        });
        records.map_err(|error| self.named(error))
    }

    fn extract(&self, workbook: impl Read + Seek) -> Result<Extract> {
        let range = self.range.as_deref().map(str::parse).transpose()?;
        let selection = Selection { range, has_header: !self.no_header, formulas: self.formulas };
        let mut book = self.open(workbook)?;
        book.as_shown = self.format == Format::Markdown;
        match &self.table {
            Some(_) if self.all || !self.sheets.is_empty() || range.is_some() => {
                return Err(Error::conflict("a table has its own sheet and range; give neither beside it"));
            }
            Some(table) => return book.extract_table(table, selection),
            None => {}
        }
        let mut chosen = self.sheets.iter().map(|sheet| book.catalog.find(sheet)).collect::<Result<Vec<_>>>()?;
        if self.all {
            chosen.splice(..0, book.catalog.visible()?);
        } else if chosen.is_empty() {
            chosen.push(book.catalog.visible()?[0]);
        }
        let mut seen = HashSet::new();
        chosen.retain(|&index| seen.insert(index));
        let mut extract = book.extract(&chosen, selection, false)?;
        if self.all {
            extract.warnings.extend(book.catalog.left_out(&seen));
        }
        Ok(extract)
    }

    fn combines(&self) -> bool {
        self.all || self.sheets.len() > 1
    }

    fn syntax(&self, keys: &[String]) -> Syntax {
        Syntax::new(self.format, !self.raw && !self.formulas, keys)
    }

    fn marked<W: Write>(&self, mut out: W) -> Result<W> {
        if self.bom && self.format == Format::Csv {
            out.write_all("\u{feff}".as_bytes())?;
        }
        Ok(out)
    }

    fn named(&self, error: Error) -> Error {
        match &self.name {
            Some(name) => error.in_file(name),
            None => error,
        }
    }
}
