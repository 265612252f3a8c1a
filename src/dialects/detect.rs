//! Tells the formats from one another, and from specs and data, by the shape of their start.
//!
//! A key's name alone proves nothing, since data may have a field called `columns`, `rows` or `data`.

use super::Format;
use super::document::{Document, Json};
use super::js_xlsx_gen::{ENVELOPE_KEYS, enveloped_sheets};
use crate::error::Result;
use crate::input::text::stream::Stream;
use crate::model::limits;

/// How many bytes to look at, in turn. The first is enough for ordinary data; only a huge record needs the last.
const WINDOWS: [usize; 4] = [1 << 10, 64 << 10, 1 << 20, limits::RECORD_BYTES];

enum Detection {
    Settled(Option<Format>),
    /// A guess from a first record that does not end within the window.
    SoFar(Option<Format>),
}

/// Which tool's format `stream` holds, if any. Nothing is consumed.
pub(crate) fn detect(stream: &mut Stream<'_>) -> Result<Option<Format>> {
    let mut seeming = None;
    for window in WINDOWS {
        let bytes = stream.peek(window)?;
        let text = String::from_utf8_lossy(bytes);
        let is_all = bytes.len() < window;
        seeming = match detect_in(Document::unchecked("", &text).root()) {
            Detection::Settled(dialect) => return Ok(dialect),
            Detection::SoFar(dialect) if is_all || (dialect.is_some() && window >= WINDOWS[2]) => return Ok(dialect),
            Detection::SoFar(dialect) => dialect,
        };
    }
    Ok(seeming)
}

fn detect_in(root: Json<'_>) -> Detection {
    match root.mark() {
        b'[' => match first(root) {
            Some(sheet) if sheet.is_object() && is_cut(sheet) => Detection::SoFar(sheet_dialect(sheet, true)),
            Some(sheet) => Detection::Settled(sheet_dialect(sheet, false)),
            None => Detection::SoFar(None),
        },
        b'{' => detect_in_object(root),
        _ if root.raw().is_empty() => Detection::SoFar(None),
        _ => Detection::Settled(None),
    }
}

/// Beside `sheet_name`, a list need only start with something that could be the format's. Without the name, the
/// keys inside must be the format's own.
fn sheet_dialect(sheet: Json<'_>, is_cut: bool) -> Option<Format> {
    let [name, columns, rows] = sheet.pick(["sheet_name", "columns", "rows"]).ok()?;
    let starts_with = |list, keys| name.and(list).and_then(first).is_some_and(|item| could_have(item, keys));
    let is_empty = |list: Option<Json<'_>>| name.and(list).is_some_and(|list| list.is_array() && first(list).is_none());
    let is_row = |row| has_cell(row, &["cell_value", "cell_styling", "cell_format", "cell_formula"]);
    let is_column = |column: Json<'_>| {
        // With sorted keys, a column's name comes after all its cells.
        matches!(column.pick(["col_name", "cells"]), Ok([Some(_), Some(_)])) || (is_cut && has_cell(column, &["value"]))
    };
    if elements(rows).any(is_row) {
        Some(Format::BufferXlsx)
    } else if elements(columns).any(is_column) || starts_with(columns, ["col_name", "cells"]) {
        Some(Format::StyleFrame)
    } else if starts_with(rows, ["cells", "row_styling"]) || is_empty(rows) {
        Some(Format::BufferXlsx)
    } else {
        is_empty(columns).then_some(Format::StyleFrame)
    }
}

/// Whether `item` is an object with one of these keys, or with none at all.
fn could_have(item: Json<'_>, keys: [&str; 2]) -> bool {
    item.pick(keys).is_ok_and(|found| found.iter().any(Option::is_some)) || is_empty_object(item)
}

/// Whether one of the `cells` of a row or a column has one of these keys.
fn has_cell(line: Json<'_>, names: &[&str]) -> bool {
    let mut members = elements(member(line, "cells")).filter_map(|cell| cell.members().ok()).flatten();
    members.any(|(key, _)| names.contains(&&*key.name()))
}

fn detect_in_object(root: Json<'_>) -> Detection {
    // More after the object makes it a line of NDJSON.
    if root.rest().trim_ascii_start().starts_with('{') {
        return Detection::Settled(None);
    }
    let sheets = enveloped_sheets(root).unwrap_or(root);
    // The window may end before an envelope's `spreadsheet`.
    let members = || sheets.members().into_iter().flatten();
    let values = || members().filter(|(key, _)| !ENVELOPE_KEYS.contains(&&*key.name())).map(|(_, value)| value);
    if !values().all(Json::is_object) {
        return Detection::Settled(None);
    }
    // A spec may have an empty style that is called `header`, and its `sheets` past the window.
    let is_bare = !is_cut(root) && values().all(has_only_styles) && !values().all(is_empty_object);
    let dialect = (is_bare || values().any(has_cells)).then_some(Format::JsXlsxGen);
    if root.rest().trim_ascii().is_empty() { Detection::SoFar(dialect) } else { Detection::Settled(dialect) }
}

/// Whether `sheet` has the list of a js-xlsx-gen `header` or `data`.
fn has_cells(sheet: Json<'_>) -> bool {
    let list = |section, key| member(member(sheet, section)?, key).filter(|list| list.is_array());
    list("header", "columns").is_some()
        || list("data", "rows").is_some_and(|rows| first(rows).is_none_or(Json::is_array))
}

/// Whether `sheet` holds nothing that would be lost if it was taken for an empty js-xlsx-gen sheet.
fn has_only_styles(sheet: Json<'_>) -> bool {
    let sections = sheet.pick_only(["header", "data"]);
    sections.is_ok_and(|sections| sections.iter().flatten().all(|section| section.pick_only(["styles"]).is_ok()))
}

/// Whether the value runs to the end of what was looked at, without being closed.
fn is_cut(value: Json<'_>) -> bool {
    value.rest().is_empty() && Document::parse("", value.raw()).is_err()
}

fn is_empty_object(value: Json<'_>) -> bool {
    matches!(value.is_empty_object(), Ok(true))
}

fn first(array: Json<'_>) -> Option<Json<'_>> {
    array.elements().ok()?.next()
}

fn member<'a>(object: Json<'a>, name: &str) -> Option<Json<'a>> {
    object.pick([name]).ok()?[0]
}

fn elements<'a>(array: Option<Json<'a>>) -> impl Iterator<Item = Json<'a>> {
    array.and_then(|array| array.elements().ok()).into_iter().flatten()
}
