//! The reader's public API: choose sheets, combine them, write them out.

use std::collections::HashSet;
use std::io::{Read, Seek, Write};

use super::book::{Extract, Selection, WorkbookReader};
use super::catalog::Visibility;
use super::columns::CombinedColumns;
use super::limits::check_gaps;
use super::output::{ExportWriter, Format};
use crate::error::{Error, Result, Warning};
use crate::model::value::{Span, Value};

/// What to take from a workbook, and how to write it. The default is the first visible sheet, as CSV.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Export {
    name: Option<String>,
    sheets: Vec<String>,
    all: bool,
    range: Option<String>,
    no_header: bool,
    formulas: bool,
    raw: bool,
    bom: bool,
    format: Format,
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

/// The sheets of a workbook, in order. Each is read through, since the size that it declares may be wrong.
pub fn sheets(workbook: impl Read + Seek) -> Result<Vec<SheetInfo>> {
    let mut book = WorkbookReader::open(workbook)?;
    let count = book.catalog.sheets.len();
    let describe = |index: usize| {
        let used = if book.catalog.sheets[index].part.is_some() { book.measure(index)? } else { None };
        let sheet = &book.catalog.sheets[index];
        Ok(SheetInfo {
            name: sheet.name.clone(),
            visibility: sheet.visibility,
            range: used.map(|area| area.to_string()),
            rows: used.map_or(0, |area| area.last.row - area.first.row + 1),
            columns: used.map_or(0, |area| area.columns().len() as u32),
        })
    };
    (0..count).map(describe).collect()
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

    /// Writes the data to `out`, which needs no buffer. Nothing is written if the workbook cannot be read.
    pub fn write(&self, workbook: impl Read + Seek, out: impl Write) -> Result<Vec<Warning>> {
        let mut extract = self.extract(workbook).map_err(|error| self.named(error))?;
        let (header, places) = self.arrange(&mut extract).map_err(|error| self.named(error))?;
        let mut output = self.output(out)?;
        if self.has_keys() && !extract.tables.is_empty() {
            output.header(&header)?;
        }
        let (mut values, mut arena) = (vec![Value::Blank; header.len()], String::new());
        for (table, places) in extract.tables.iter().zip(places) {
            extract.rows.each(table, self.has_keys(), |row| {
                values.fill(Value::Blank);
                for &(column, value) in &row.cells {
                    values[places[usize::from(table.field(column))]] = value;
                }
                if !self.combines() {
                    return output.row(&values, &row.text);
                }
                arena.clone_from(&row.text);
                values[0] = Value::Text(Span::append(&mut arena, &table.sheet));
                output.row(&values, &arena)
            })?;
        }
        output.finish()?;
        Ok(extract.warnings.into_iter().map(|warning| Warning(self.named(warning))).collect())
    }

    /// Writes a row for each of the workbook's [`sheets`], in this export's format.
    pub fn write_list(&self, workbook: impl Read + Seek, out: impl Write) -> Result<()> {
        let sheets = sheets(workbook).map_err(|error| self.named(error))?;
        let mut output = self.output(out)?;
        output.header(&["name", "rows", "columns", "range", "visibility"])?;
        for sheet in sheets {
            let mut arena = String::new();
            let mut text = |text: &str| Value::Text(Span::append(&mut arena, text));
            let visibility = match sheet.visibility {
                Visibility::Visible => "visible",
                Visibility::Hidden => "hidden",
                Visibility::VeryHidden => "very_hidden",
            };
            let [rows, columns] = [sheet.rows, sheet.columns].map(|count| Value::number(count.into()));
            let range = sheet.range.as_deref().map_or(Value::Blank, &mut text);
            output.row(&[text(&sheet.name), rows, columns, range, text(visibility)], &arena)?;
        }
        output.finish()
    }

    fn extract(&self, workbook: impl Read + Seek) -> Result<Extract> {
        let range = self.range.as_deref().map(str::parse).transpose()?;
        let selection = Selection { range, has_header: !self.no_header, formulas: self.formulas };
        let mut book = WorkbookReader::open(workbook)?;
        let mut chosen = self.sheets.iter().map(|sheet| book.catalog.find(sheet)).collect::<Result<Vec<_>>>()?;
        if self.all {
            chosen.splice(..0, book.catalog.visible()?);
        } else if chosen.is_empty() {
            chosen.push(book.catalog.visible()?[0]);
        }
        let mut seen = HashSet::new();
        chosen.retain(|&index| seen.insert(index));
        let mut extract = book.extract(&chosen, selection)?;
        if self.all {
            extract.warnings.extend(book.catalog.left_out(&seen));
        }
        Ok(extract)
    }

    /// The output's header, and where each table's columns go in it.
    fn arrange(&self, extract: &mut Extract) -> Result<(Vec<String>, Vec<Vec<usize>>)> {
        let (mut columns, mut places) = (CombinedColumns::default(), Vec::new());
        if self.combines() {
            columns.reserve("sheet");
        }
        for table in &extract.tables {
            let header = if self.has_keys() { extract.rows.header(table)? } else { vec![String::new(); table.width()] };
            places.push(columns.add(&header));
        }
        let header = columns.keys();
        let gaps = extract.tables.iter().map(|table| {
            u64::from(table.area.last.row - table.area.first.row + 1) * header.len() as u64 - table.filled
        });
        check_gaps(gaps.sum())?;
        Ok((header, places))
    }

    /// Whether columns need unique keys. One sheet as CSV does not, so its header is a row like any other.
    fn has_keys(&self) -> bool {
        !self.no_header && (self.combines() || self.format != Format::Csv)
    }

    fn combines(&self) -> bool {
        self.all || self.sheets.len() > 1
    }

    fn output<W: Write>(&self, mut out: W) -> Result<ExportWriter<W>> {
        if self.bom && self.format == Format::Csv {
            out.write_all("\u{feff}".as_bytes())?;
        }
        Ok(ExportWriter::new(out, self.format, !self.raw && !self.formulas))
    }

    fn named(&self, error: Error) -> Error {
        match &self.name {
            Some(name) => error.in_file(name),
            None => error,
        }
    }
}
