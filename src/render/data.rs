//! Writes a data file to a sheet of its own, with a styled and frozen header and a filter.

use crate::error::{Error, Result};
use crate::input::open::data::DataSource;
#[cfg(feature = "read")]
use crate::input::{
    DataOptions,
    open::data::WorkbookFile,
    open::workbook::{self, Sheets},
};
use crate::model::block::{Block, Overflow};
use crate::model::kind::Type;
use crate::model::sheet::Sheet;
use crate::model::style::Style;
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
}

impl DataSheetOptions {
    pub(super) fn declared(&self) -> Vec<(String, Option<Type>)> {
        self.types.iter().map(|(key, kind)| (key.clone(), Some(*kind))).collect()
    }

    /// Writes a sheet of data after `count` others. It is named after `stem` unless it has been given a name.
    pub(super) fn write(
        &self,
        data: DataSource<'_>,
        count: &mut usize,
        stem: Option<&str>,
        book: &mut Book<'_>,
    ) -> Result<()> {
        let is_dressed = data.has_header() && !self.plain;
        let name = self.names.get(*count).cloned().or_else(|| stem.map(|stem| book.derived_sheet_name(stem)));
        *count += 1;
        let sheet = Sheet { name, ..Sheet::default() }.freeze(is_dressed);
        let block = Block {
            filter: Some(is_dressed),
            header_style: self.plain.then(|| Style::new().bold(false).into()),
            table: self.table.then(Table::new),
            split_by: self.split_by.clone(),
            overflow: self.overflow,
            types: self.types.clone(),
            ..Block::new()
        };
        let mut writer = book.sheet_at(sheet, String::new()).map_err(in_flags)?;
        writer.block_at(data.title().iter().fold(block, Block::title), 0, String::new()).map_err(in_flags)?;
        data.feed(&mut writer).and_then(|()| writer.end_block()).map(drop).map_err(in_flags)
    }

    /// Writes each of a workbook's sheets like a data file of its own.
    #[cfg(feature = "read")]
    pub(super) fn write_workbook(
        &self,
        archive: &WorkbookFile,
        is_alone: bool,
        options: &DataOptions,
        count: &mut usize,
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
                DataSource::sheet(archive, Some(sheet.clone()), None, options),
                count,
                Some(&sheet),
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
fn in_flags(mut error: Error) -> Error {
    let path = &mut error.location_mut().path;
    *path = path.take().map(|path| match path.as_str() {
        "name" => "--sheet".to_owned(),
        "split_by" | "table" => format!("--{}", path.replace('_', "-")),
        _ => path,
    });
    error
}
