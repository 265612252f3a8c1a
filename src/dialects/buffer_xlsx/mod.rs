//! The JSON of the Node-RED node `node-red-buffer-xlsx`: sheets of rows of cells, with styles at five levels.

mod style;

use self::style::BufferXlsxStyle;
use super::DialectSettings;
use super::document::{Json, JsonError, JsonResult};
use super::rows::{DocumentRows, plain_sheet};
use super::styles::StyleCache;
use crate::error::Result;
use crate::model::cell::Extras;
use crate::model::limits;
use crate::model::style::StyleId;
use crate::model::value::Value;
use crate::workbook::Book;

/// The styles of a cell's sheet, row, column, header and its own, weakest first, and then its `cell_format`.
type StyleLevels<'a> = [Option<Json<'a>>; 6];

struct StyleAndFormula {
    style: Option<StyleId>,
    formula: Option<String>,
}

pub(super) fn render(root: Json<'_>, options: &DialectSettings, book: &mut Book<'_>) -> Result<()> {
    if root.elements()?.next().is_none() {
        return Err(root.invalid("there must be at least one sheet").into());
    }
    let mut cache = StyleCache::new();
    root.elements()?
        .enumerate()
        .try_for_each(|(index, sheet)| write_sheet(index, sheet, options.merge_styles, &mut cache, book))
}

fn write_sheet<'a>(
    index: usize,
    json: Json<'a>,
    merges: bool,
    cache: &mut StyleCache<'a, StyleAndFormula, 6>,
    book: &mut Book<'_>,
) -> Result<()> {
    let [name, row_list, sheet_style, header_style, column_styles] =
        json.pick(["sheet_name", "rows", "sheet_styling", "header_styling", "columns_styling"])?;
    let (name, row_list) = (json.require("sheet_name", name)?, json.require("rows", row_list)?);
    let (sheet_style, mut header_style) = (styling(sheet_style), styling(header_style));
    let column_styles = column_styles.and_then(Json::given).map(by_column).unwrap_or_default();
    let mut sheet = plain_sheet(book, name, format!("[{index}]"))?;
    let mut rows = DocumentRows::default();
    for row in row_list.elements()? {
        let [cells, row_style] = row.pick(["cells", "row_styling"])?;
        let (row_style, header_style) = (cache.first_like(styling(row_style)), header_style.take());
        for (column, cell) in row.require("cells", cells)?.elements()?.enumerate() {
            let [value, style, format, formula] =
                cell.pick(["cell_value", "cell_styling", "cell_format", "cell_formula"])?;
            let column_style = column_styles.get(column).copied().flatten();
            let (style, format) = (cache.first_like(styling(style)), cache.first_like(format));
            let levels = [sheet_style, row_style, column_style, header_style, style, format];
            let resolved = cache.get(levels, 0, || {
                let merged = merged(levels, merges);
                let style = merged.style().map(|style| sheet.add_style(style)).transpose();
                Ok(StyleAndFormula { style: style.map_err(|error| cell.problem(error))?, formula: merged.formula })
            })?;
            let formula = formula.and_then(style::formula).or_else(|| resolved.formula.clone());
            let extras = formula.map(|formula| Box::new(Extras { formula: Some(formula), ..Extras::default() }));
            let origin = value.filter(|_| extras.is_none());
            let value = origin.map_or(Ok(Value::Blank), |value| rows.value(value))?;
            rows.push(column, origin.unwrap_or(cell), value, resolved.style, extras)?;
        }
        rows.end_row(&mut sheet)?;
    }
    rows.flush(&mut sheet)
}

fn merged(levels: StyleLevels<'_>, merges: bool) -> BufferXlsxStyle {
    let ([styles @ .., format], mut merged) = (levels, BufferXlsxStyle::default());
    let present: Vec<_> = styles.into_iter().flatten().collect();
    let unused = if merges { 0 } else { present.len().saturating_sub(1) };
    present[unused..].iter().for_each(|&style| merged.add(style));
    format.into_iter().for_each(|format| merged.set("cell_format", format));
    merged
}

/// A level's style, if it has one.
#[inline]
fn styling(json: Option<Json<'_>>) -> Option<Json<'_>> {
    let json = json?.given()?;
    json.members().map_err(JsonError::skip).ok().map(|_| json)
}

/// The styles of `columns_styling`, from column A on.
fn by_column<'a>(list: Json<'a>) -> Vec<Option<Json<'a>>> {
    let read = |entry: Json<'a>| -> JsonResult<'a, _> {
        let [index, style] = entry.pick(["index", "column_styling"])?;
        Ok((usize::from(entry.require("index", index)?.integer(0..=limits::COLUMNS - 1)?), styling(style)))
    };
    let entries = list.elements().map_err(JsonError::skip).into_iter().flatten();
    let entries: Vec<_> = entries.filter_map(|entry| read(entry).map_err(JsonError::skip).ok()).collect();
    let mut styles = vec![None; entries.iter().map(|&(index, _)| index + 1).max().unwrap_or(0)];
    // Backwards, since the first entry for a column counts.
    for (index, style) in entries.into_iter().rev() {
        styles[index] = style;
    }
    styles
}
