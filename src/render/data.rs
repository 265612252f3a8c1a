//! Gives a data file a sheet of its own, with a look that needs no touching up.

use crate::error::{Error, Result};
use crate::input::opened::Data;
use crate::model::block::{Block, Overflow};
use crate::model::cell::Type;
use crate::model::sheet::Sheet;
use crate::model::style::Style;
use crate::model::table::Table;
use crate::workbook::Book;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Look {
    /// The names of the first sheets.
    pub names: Vec<String>,
    pub types: Vec<(String, Type)>,
    pub split_by: Option<String>,
    pub table: bool,
    pub plain: bool,
    pub overflow: Overflow,
}

impl Look {
    pub(super) fn declared(&self) -> Vec<(String, Option<Type>)> {
        self.types.iter().map(|(key, kind)| (key.clone(), Some(*kind))).collect()
    }

    /// Writes the `index`th sheet of data, which is named after `stem` unless it has been given a name.
    pub(super) fn write(&self, data: Data<'_>, index: usize, stem: Option<&str>, book: &mut Book<'_>) -> Result<()> {
        let is_dressed = data.has_header() && !self.plain;
        let name = self.names.get(index).cloned().or_else(|| stem.map(|stem| book.derived_sheet_name(stem)));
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
}

/// The user gave flags, not the keys that they stand for.
fn in_flags(mut error: Error) -> Error {
    let path = &mut error.location_mut().path;
    *path = path.take().map(|path| match path.as_str() {
        "name" => "--sheet".to_owned(),
        "split_by" | "table" => format!("--{}", path.replace('_', "-")),
        _ => path,
    });
    error
}
