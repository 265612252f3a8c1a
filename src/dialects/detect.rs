//! Tells the formats from one another, and from specs and data, by the shape of their start.
//!
//! A key's name alone proves nothing, since data may have a field called `columns`, `rows` or `data`.

use super::Dialect;
use super::document::{Document, Json};
use super::js_xlsx_gen::{ENVELOPE_KEYS, enveloped_sheets};
use crate::error::Result;
use crate::input::stream::Stream;
use crate::model::limits;

/// The first bytes settle ordinary data. The last window is reached only by a record too long to be data.
const WINDOWS: [usize; 4] = [1 << 10, 64 << 10, 1 << 20, limits::RECORD_BYTES];

enum Verdict {
    Settled(Option<Dialect>),
    /// What it seems to be, from a first record that goes on past the window.
    SoFar(Option<Dialect>),
}

/// Which tool's format `stream` holds, if any. Nothing is consumed.
pub(crate) fn detect(stream: &mut Stream<'_>) -> Result<Option<Dialect>> {
    let mut seeming = None;
    for window in WINDOWS {
        let bytes = stream.peek(window)?;
        let text = String::from_utf8_lossy(bytes);
        let is_all = bytes.len() < window;
        seeming = match judge(Document::unchecked("", &text).root()) {
            Verdict::Settled(dialect) => return Ok(dialect),
            Verdict::SoFar(dialect) if is_all || (dialect.is_some() && window >= WINDOWS[2]) => return Ok(dialect),
            Verdict::SoFar(dialect) => dialect,
        };
    }
    Ok(seeming)
}

fn judge(root: Json<'_>) -> Verdict {
    match root.mark() {
        b'[' => match first(root) {
            Some(sheet) if sheet.is_object() && is_cut(sheet) => Verdict::SoFar(sheet_dialect(sheet, true)),
            Some(sheet) => Verdict::Settled(sheet_dialect(sheet, false)),
            None => Verdict::SoFar(None),
        },
        b'{' => judge_object(root),
        _ if root.raw().is_empty() => Verdict::SoFar(None),
        _ => Verdict::Settled(None),
    }
}

/// A list of objects beside `sheet_name` is enough. Without the name, the keys inside must be the format's own.
fn sheet_dialect(sheet: Json<'_>, is_cut: bool) -> Option<Dialect> {
    let [name, columns, rows] = sheet.pick(["sheet_name", "columns", "rows"]).ok()?;
    let lists_objects = |list: Json<'_>| list.is_array() && first(list).is_none_or(Json::is_object);
    let is_row = |row| has_cell(row, &["cell_value", "cell_styling", "cell_format", "cell_formula"]);
    let is_column = |column: Json<'_>| {
        // With sorted keys, a column's name comes after all its cells.
        matches!(column.pick(["col_name", "cells"]), Ok([Some(_), Some(_)])) || (is_cut && has_cell(column, &["value"]))
    };
    if elements(rows).any(is_row) {
        Some(Dialect::BufferXlsx)
    } else if elements(columns).any(is_column) || name.and(columns).is_some_and(lists_objects) {
        Some(Dialect::StyleFrame)
    } else {
        name.and(rows).is_some_and(lists_objects).then_some(Dialect::BufferXlsx)
    }
}

/// Whether one of the `cells` of a row or a column has one of these keys.
fn has_cell(line: Json<'_>, names: &[&str]) -> bool {
    let mut members = elements(member(line, "cells")).filter_map(|cell| cell.members().ok()).flatten();
    members.any(|(key, _)| names.contains(&&*key.name()))
}

fn judge_object(root: Json<'_>) -> Verdict {
    // More after the object makes it a line of NDJSON.
    if root.rest().trim_ascii_start().starts_with('{') {
        return Verdict::Settled(None);
    }
    let sheets = enveloped_sheets(root).unwrap_or(root);
    // The window may end before an envelope's `spreadsheet`.
    let members = || sheets.members().into_iter().flatten();
    let values = || members().filter(|(key, _)| !ENVELOPE_KEYS.contains(&&*key.name())).map(|(_, value)| value);
    if !values().all(Json::is_object) {
        return Verdict::Settled(None);
    }
    let may_be_spec = is_cut(root);
    let dialect = values().any(|sheet| is_sheet(sheet, may_be_spec)).then_some(Dialect::JsXlsxGen);
    if root.rest().trim_ascii().is_empty() { Verdict::SoFar(dialect) } else { Verdict::Settled(dialect) }
}

/// Whether `sheet` has a `header` or a `data` with the keys of a js-xlsx-gen section.
fn is_sheet(sheet: Json<'_>, may_be_spec: bool) -> bool {
    let is_section = |section: Option<Json<'_>>, list_key: &str, is_item: fn(Json<'_>) -> bool| {
        let Some(section) = section.filter(|section| section.is_object()) else { return false };
        match member(section, list_key) {
            Some(list) => list.is_array() && first(list).is_none_or(is_item),
            // A spec may have an empty style that is called `header`.
            None => !may_be_spec && section.pick_only(["styles"]).is_ok(),
        }
    };
    is_section(member(sheet, "header"), "columns", |_| true)
        || is_section(member(sheet, "data"), "rows", |row| row.is_array())
}

/// Whether the value runs to the end of what was looked at, without being closed.
fn is_cut(value: Json<'_>) -> bool {
    value.rest().is_empty() && Document::parse("", value.raw()).is_err()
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
