//! The fields of the data that a block needs.

use super::data::DataSource;
use crate::error::{Error, Result};
use crate::formula::own_columns;
use crate::model::block::Block;
use crate::model::cell::{Cell, CellValue};
use crate::model::kind::Type;
use crate::model::placeholders;
use crate::model::summary::Summary;
use crate::plan::PlannedSheet;

/// The key and the type of each field to read. Those that have no position in a row come last.
/// `others` are names that may be fields which no column lists.
pub(crate) fn declared(block: &Block, others: &[String]) -> Vec<(String, Option<Type>)> {
    let mut columns: Vec<_> = block.listed_columns().collect();
    if !block.selects() {
        columns.retain(|column| column.kind.is_some() && column.has_position());
    }
    columns.sort_by_key(|column| !column.has_position());
    let mut declared: Vec<_> = columns.into_iter().map(|column| (column.field().to_owned(), column.kind)).collect();
    let named = named_fields(block, others).filter(|_| block.selects());
    for name in named.chain(block.asked_for.iter().cloned()) {
        if !declared.iter().any(|(key, _)| *key == name) {
            declared.push((name, None));
        }
    }
    declared
}

/// The names among `others`, and those in the block's steps, that no listed column has.
pub(crate) fn named_fields<'a>(block: &'a Block, others: &'a [String]) -> impl Iterator<Item = String> + 'a {
    let in_condition = block.condition.iter().flat_map(|text| own_columns(text));
    let names = in_condition.chain(block.step_columns().map(str::to_owned)).chain(others.iter().cloned());
    names.filter(|name| !block.listed_columns().any(|column| column.is_named(name)))
}

/// The keys of the fields that the block's formulas and totals read, and of the columns that summaries have `summed`.
pub(crate) fn calculated(block: &Block, summed: Vec<String>) -> Vec<String> {
    let formulas = block.listed_columns().filter_map(|column| column.formula.as_ref()).chain(&block.condition);
    let sorted = block.sort.0.iter().map(|name| name.strip_prefix('-').unwrap_or(name).to_owned());
    let names = formulas.flat_map(|text| own_columns(text)).chain(summed).chain(sorted);
    let field = |name: String| {
        block
            .listed_columns()
            .find(|column| column.is_named(&name))
            .map_or(name.clone(), |column| column.field().to_owned())
    };
    let with_totals = block.listed_columns().filter(|column| column.total.is_some());
    names.map(field).chain(with_totals.map(|column| column.field().to_owned())).collect()
}

/// The columns of its source whose numbers or dates a summary works with.
pub(crate) fn summed_numbers(summary: &Summary) -> impl Iterator<Item = String> {
    summary.number_columns().map(str::to_owned).chain(summary.conditions().flat_map(own_columns))
}

pub(crate) fn words_in(text: &str) -> impl Iterator<Item = String> {
    placeholders::words(text).map(|word| text[word].to_owned())
}

/// The words in braces that a split may fill in on a sheet.
pub(crate) fn placeholder_words(planned: &PlannedSheet) -> Vec<String> {
    fn texts<'a>(cell: &'a Cell<'_>) -> impl Iterator<Item = &'a str> {
        let runs = cell.extras.iter().flat_map(|extras| extras.rich.iter().flatten()).map(|run| run.text.as_str());
        let link = cell.extras.iter().filter_map(|extras| extras.link.as_deref());
        runs.chain(link).chain(if let CellValue::Text(text) = &cell.scalar { Some(&**text) } else { None })
    }
    let (sheet, blocks) = (&planned.sheet, planned.blocks.iter().map(|planned| &planned.block));
    let of_blocks = blocks.flat_map(|block| block.footer.iter().flatten().map(|(_, cell)| cell).chain(&block.titles));
    let cells = sheet.cells.iter().map(|(_, cell)| cell).chain(of_blocks);
    let pages = sheet.print.iter().flat_map(|print| print.header.iter().chain(&print.footer));
    let pages = pages.flat_map(|text| [&text.0.left.text, &text.0.center.text, &text.0.right.text]);
    let pages = pages.chain(sheet.text_boxes.iter().map(|own| &own.text));
    let titles =
        sheet.charts.iter().flat_map(|chart| [&chart.title, &chart.x_title, &chart.y_title, &chart.y2_title]).flatten();
    let all = pages.chain(titles).chain(&sheet.name).map(String::as_str).chain(cells.flat_map(texts));
    all.chain(planned.formulas()).flat_map(words_in).collect()
}

/// Refuses a listed column that the only source's header does not have.
pub(crate) fn check_columns(block: &Block, data: &DataSource<'_>) -> Result<()> {
    let keys: foldhash::HashSet<&str> = data.keys().iter().map(String::as_str).collect();
    let is_missing = |field: &str| !keys.is_empty() && !keys.contains(field) && data.file_column() != Some(field);
    match block.listed_columns().enumerate().find(|(_, column)| column.needs_values() && is_missing(column.field())) {
        None => Ok(()),
        Some((index, column)) => {
            Err(Error::unknown("source column", column.field(), data.keys().iter().map(String::as_str))
                .within(format_args!("columns[{index}]")))
        }
    }
}
