//! Writes a data file to a sheet of its own, with a styled and frozen header and a filter.

use crate::error::{Error, Result};
use crate::filling::Filling;
use crate::input::open::data::DataSource;
use crate::input::open::wanted::{calculated, check_columns};
#[cfg(feature = "read")]
use crate::input::{
    DataOptions,
    open::data::WorkbookFile,
    open::workbook::{self, Sheets},
};
use crate::model::block::{Block, Overflow};
use crate::model::column::{Column, Groups, Total};
use crate::model::kind::Type;
use crate::model::print::Print;
use crate::model::sheet::Sheet;
use crate::model::style::{NumberFormat, Style};
use crate::model::summary::{Figure, Summary};
use crate::model::table::Table;
use crate::workbook::Book;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct DataSheetOptions {
    /// The names of the first sheets.
    pub names: Vec<String>,
    pub types: Vec<(String, Type)>,
    pub split_by: Option<String>,
    pub table: bool,
    pub plain: bool,
    pub overflow: Overflow,
    pub title: Option<String>,
    pub formats: Vec<(String, NumberFormat)>,
    pub totals: Vec<(String, Total)>,
    pub condition: Option<String>,
    pub summary_by: Vec<String>,
    /// Whether all the files go in one sheet.
    pub combine: bool,
    /// The table or the header of a template that all the files go into.
    pub into: Option<String>,
    pub append: bool,
}

impl DataSheetOptions {
    pub(super) fn declared(&self) -> Vec<(String, Option<Type>)> {
        let in_wrapper = self.split_by.iter().filter(|key| key.contains(".$")).map(|key| (key.clone(), None));
        in_wrapper.chain(self.types.iter().map(|(key, kind)| (key.clone(), Some(*kind)))).collect()
    }

    /// Refuses the options that do not go with `--into`.
    pub(super) fn check_filling(&self, has_template: bool) -> Result<()> {
        let (types, condition, into) = (self.types.clone(), self.condition.clone(), self.into.clone());
        let allowed = Self { types, condition, into, append: self.append, combine: self.combine, ..Self::default() };
        match self.into {
            None if self.append => Err(Error::conflict("--append needs --into")),
            Some(_) if !has_template => Err(Error::conflict("--into needs --template")),
            Some(_) if *self != allowed => {
                Err(Error::conflict("with --into the template gives the look, so only --type and --where apply"))
            }
            _ => Ok(()),
        }
    }

    /// Writes a sheet of data after `count` others. It is named after `stem` unless it has been given a name.
    pub(super) fn write(
        &self,
        data: DataSource<'_>,
        count: &mut usize,
        stem: Option<&str>,
        filling: &mut Filling<'_>,
        book: &mut Book<'_>,
    ) -> Result<()> {
        *count += 1;
        let is_combined = self.combine || self.into.is_some();
        match self.into.as_ref().zip(filling.template.as_mut()) {
            _ if *count > 1 && is_combined => {}
            Some((into, template)) => {
                template.start_rows(None, into, self.append, "--into".to_owned(), book)?;
                let block = self.block(false, Vec::new()).for_template();
                book.resume().block_at(block, 0, String::new()).map_err(in_flags)?;
            }
            None => self.start(&data, *count - 1, stem, book).map_err(in_flags)?,
        }
        let mut writer = book.resume();
        data.calculating(calculated(&self.block(false, Vec::new()), Vec::new()))
            .keeping_text(filling.text_columns())
            .feed(&mut writer)
            .and_then(|()| if is_combined { Ok(0) } else { writer.end_block() })
            .map(drop)
            .map_err(in_flags)
    }

    fn start(&self, data: &DataSource<'_>, index: usize, stem: Option<&str>, book: &mut Book<'_>) -> Result<()> {
        let is_dressed = data.has_header() && !self.plain;
        let stem = if self.combine { Some("Data") } else { stem };
        let mut name = self.names.get(index).cloned().or_else(|| stem.map(|stem| book.derived_sheet_name(stem)));
        self.plain.then(|| book.keep_look());
        book.recording().decide(self.split_by.is_some());
        if !self.summary_by.is_empty() {
            if index > 0 {
                return Err(Error::conflict("--summary-by sums up one sheet; --combine puts all the files in one"));
            }
            self.start_summary(name.get_or_insert_with(|| "Data".to_owned()), book)?;
        }
        let print = is_dressed.then(|| Print::new().repeat_header(true));
        let sheet = Sheet { name, print, fits_page_if_legible: !self.plain, ..Sheet::default() }.freeze(is_dressed);
        let labels = data.keys().iter().zip(&data.heading().groups).filter(|(_, label)| !label.is_empty());
        let grouped: Vec<Column> =
            labels.map(|(key, label)| Column { group: Groups(vec![label.clone()]), ..Column::new(key) }).collect();
        let lines = &data.title()[..data.title().len() - usize::from(!grouped.is_empty())];
        let block = self.block(is_dressed, grouped);
        check_columns(&block, data)?;
        let block = self.title.iter().chain(lines).fold(block, Block::title);
        book.sheet_at(sheet, String::new())?.block_at(block, 0, String::new())
    }

    fn block(&self, is_dressed: bool, mut columns: Vec<Column>) -> Block {
        for name in self.formats.iter().map(|(name, _)| name).chain(self.totals.iter().map(|(name, _)| name)) {
            let index = columns.iter().position(|column| column.field() == name).unwrap_or_else(|| {
                columns.push(Column::new(name));
                columns.len() - 1
            });
            columns[index].format =
                self.formats.iter().rfind(|(other, _)| other == name).map(|(_, format)| format.clone());
            columns[index].total = self.totals.iter().find(|(other, _)| other == name).map(|(_, total)| total.clone());
        }
        let block = Block {
            filter: Some(is_dressed),
            header_style: self.plain.then(|| Style::new().bold(false).into()),
            table: self.table.then(Table::new),
            split_by: self.split_by.clone(),
            overflow: self.overflow,
            types: self.types.clone(),
            condition: self.condition.clone(),
            labels_totals: true,
            ..Block::new()
        };
        if columns.is_empty() { block } else { block.columns(columns).all_columns(true) }
    }

    /// A first sheet with the count of rows and each total, by the columns of `--summary-by`.
    fn start_summary(&self, of: &str, book: &mut Book<'_>) -> Result<()> {
        let figure = |(column, total): &(String, Total)| match total {
            Total::Sum if self.summary_by.contains(column) => Some(Figure::sum(format!("Sum of {column}"), column)),
            Total::Sum => Some(Figure::sum(column, column)),
            Total::Average => Some(Figure::average(format!("Average of {column}"), column)),
            Total::Count => Some(Figure::count(format!("Count of {column}"), column)),
            Total::Min => Some(Figure::min(format!("Min of {column}"), column)),
            Total::Max => Some(Figure::max(format!("Max of {column}"), column)),
            _ => None,
        };
        let summary = self.summary_by.iter().fold(Summary::of(of).total(true).value(Figure::rows("Rows")), Summary::by);
        let block = Block::new().summary(self.totals.iter().filter_map(figure).fold(summary, Summary::value));
        book.announce(&Sheet::new(of));
        let sheet = Sheet::new(book.derived_sheet_name("Summary"));
        book.sheet_at(sheet, String::new())?.block_at(
            self.title.iter().fold(block, Block::title),
            0,
            "--summary-by".to_owned(),
        )
    }

    /// Writes each of a workbook's sheets like a data file of its own.
    #[cfg(feature = "read")]
    pub(super) fn write_workbook(
        &self,
        archive: &WorkbookFile,
        is_alone: bool,
        options: &DataOptions,
        count: &mut usize,
        filling: &mut Filling<'_>,
        book: &mut Book<'_>,
    ) -> Result<()> {
        let found = workbook::sheets(&archive.file, &self.names, is_alone);
        let (sheets, sheet_options) = match found.map_err(|error| error.in_file(&archive.name))? {
            Sheets::Chosen(sheets) => (sheets, &Self { names: Vec::new(), ..self.clone() }),
            Sheets::Visible(sheets, warning) => {
                warning.map_or(Ok(()), |warning| book.warn(warning.in_file(&archive.name)))?;
                (sheets, self)
            }
        };
        let has_several = sheets.len() > 1;
        sheets.into_iter().try_for_each(|sheet| {
            let archive = WorkbookFile { name: archive.name.clone(), file: archive.file.try_clone()? };
            let written = sheet_options.write(
                DataSource::sheet(archive, Some(sheet.clone()), None, options)?,
                count,
                Some(&sheet),
                filling,
                book,
            );
            written.map_err(|error| match has_several && error.location().path.as_deref() == Some("--split-by") {
                true => error.reworded(|message| format!("on the sheet `{sheet}`: {message} (--sheet chooses one)")),
                false => error,
            })
        })
    }
}

/// Makes an error speak of the flags that the user gave, not of the spec keys behind them.
pub(super) fn in_flags(mut error: Error) -> Error {
    let path = &mut error.location_mut().path;
    *path = path.take().map(|path| match path.as_str() {
        "name" => "--sheet".to_owned(),
        "split_by" | "table" | "title" | "where" => format!("--{}", path.replace('_', "-")),
        _ if path.starts_with("columns[") => {
            if path.ends_with("format") { "--format" } else { "--format or --total" }.to_owned()
        }
        _ if path.starts_with("--summary-by") => "--summary-by".to_owned(),
        _ => path,
    });
    error
}
