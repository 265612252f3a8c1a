//! The JSON of StyleFrame's command line: tables that are given column by column.

mod float_format;
mod rows;
mod style;
mod table;
mod view;

use foldhash::HashMap;

use self::rows::DataFrameWriter;
use self::table::DataFrame;
use super::DialectSettings;
use super::document::Json;
use crate::error::Result;
use crate::model::block::Block;
use crate::workbook::Book;

pub(super) fn render(root: Json<'_>, options: &DialectSettings, book: &mut Book<'_>) -> Result<()> {
    let mut writer = DataFrameWriter::new(!options.no_formulas);
    for mut tables in by_sheet(root)? {
        let (name, (sheet, ranges)) = (tables[0].name, view::of(&tables)?);
        let mut sheet = book.sheet_at(sheet, tables[0].path()).map_err(|error| name.problem(error))?;
        for (origin, range) in ranges {
            sheet.range(range).map_err(|error| origin.problem(error))?;
        }
        tables.sort_by_key(|table| table.at);
        for (index, table) in tables.iter().enumerate() {
            let block = Block::new().at(table.at.to_string()).hold(index + 1 < tables.len());
            sheet.block_at(block, index, table.path()).map_err(|error| table.json.problem(error))?;
            writer.write(table, &mut sheet)?;
            sheet.end_block().map_err(|error| table.json.problem(error))?;
        }
    }
    Ok(())
}

/// The tables of each sheet, in the order in which the names first appear.
fn by_sheet(root: Json<'_>) -> Result<Vec<Vec<DataFrame<'_>>>> {
    let (mut sheets, mut positions) = (Vec::new(), HashMap::default());
    for (index, json) in root.elements()?.enumerate() {
        let table = DataFrame::read(index, json)?;
        let position = *positions.entry(table.name.string()?).or_insert_with(|| {
            sheets.push(Vec::new());
            sheets.len() - 1
        });
        sheets[position].push(table);
    }
    if sheets.is_empty() { Err(root.invalid("there must be at least one sheet").into()) } else { Ok(sheets) }
}
