//! Tables that are not a list of records: the forms of pandas' `to_json`, and an object of lists.

use super::outline::{Outline, Part, lists};

/// Whether the start of an object suggests such a table, so that the rest is worth reading.
pub(super) fn may_be_table(start: &Outline<'_>) -> bool {
    let is_column = |part: &Part<'_>| part.text.starts_with(['[', '{']) && !lists(part.text, &['[', '{']);
    start.get("columns").is_some_and(|names| lists(names, &['"'])) || start.parts.iter().all(is_column)
}

/// The rows of such a table, as a record on each line, and the keys that are no part of it.
pub(super) fn records(object: &Outline<'_>) -> Option<(String, Vec<String>)> {
    split(object)
        .or_else(|| of_lists(&object.parts).or_else(|| of_objects(&object.parts)).map(|rows| (rows, Vec::new())))
}

/// `{"columns": [...], "index": [...], "data": [[...]]}`
fn split(object: &Outline<'_>) -> Option<(String, Vec<String>)> {
    let names = Outline::parts(object.get("columns")?, '[').filter(|names| names.iter().all(is_scalar))?;
    let names: Vec<String> =
        names.iter().map(|name| serde_json::from_str(name.text).unwrap_or_else(|_| name.text.to_owned())).collect();
    let data = object.parts.iter().find(|part| part.name != "index" && lists(part.text, &['[']))?;
    let rows = Outline::parts(data.text, '[')?
        .into_iter()
        .map(|row| Outline::parts(row.text, '[').filter(|row| row.len() == names.len()));
    let rows: Vec<Vec<Part<'_>>> = rows.collect::<Option<_>>()?;
    let index =
        object.get("index").and_then(|index| Outline::parts(index, '[')).filter(|index| index.len() == rows.len());
    let labels = index.iter().flatten().map(|label| label.text.to_owned()).collect();
    let is_used = |name: &str| name == "columns" || name == data.name || (name == "index" && index.is_some());
    let others = object.parts.iter().filter(|part| !is_used(&part.name)).map(|part| part.name.to_string());
    Some((lines(&names, labels, rows.len(), |row, column| rows[row][column].text)?, others.collect()))
}

/// `{"item": [...], "price": [...]}`
fn of_lists(members: &[Part<'_>]) -> Option<String> {
    let columns = members.iter().map(|member| Outline::parts(member.text, '[')).collect::<Option<Vec<_>>>()?;
    let count = columns.first()?.len();
    let is_table = count > 1 && columns.iter().all(|column| column.len() == count && is_scalar(&column[0]));
    is_table.then(|| lines(&names(members), Vec::new(), count, |row, column| columns[column][row].text))?
}

/// `{"item": {"0": ...}, "price": {"0": ...}}`, or `{"0": {"item": ..., "price": ...}}`.
fn of_objects(members: &[Part<'_>]) -> Option<String> {
    let inner = members.iter().map(|member| Outline::parts(member.text, '{')).collect::<Option<Vec<_>>>()?;
    let first = inner.first().filter(|first| !first.is_empty())?;
    let is_alike = |parts: &Vec<Part<'_>>| parts.iter().map(|part| &part.name).eq(first.iter().map(|part| &part.name));
    if !inner.iter().all(is_alike) {
        return None;
    }
    let is_index =
        |parts: &[Part<'_>]| parts.iter().all(|part| part.name.starts_with(|first: char| first.is_ascii_digit()));
    let is_text = |part: &Part<'_>| part.text.starts_with('"');
    let is_mixed = |parts: &[Part<'_>]| {
        parts.iter().any(is_text) && parts.iter().any(|part| !is_text(part) && part.text != "null")
    };
    let has_types = !inner.iter().any(|parts| is_mixed(parts))
        && inner.iter().any(|parts| is_text(&parts[0]) != is_text(&first[0]));
    let labels = |parts: &[Part<'_>]| parts.iter().map(|part| label(&part.name)).collect();
    if (is_index(first) || (has_types && first.len() > 1)) && !is_index(members) {
        lines(&names(members), labels(first), first.len(), |row, column| inner[column][row].text)
    } else if is_index(members) || (members.len() > 2 && first.len() > 1) {
        lines(&names(first), labels(members), members.len(), |row, column| inner[row][column].text)
    } else {
        // Two objects with the same keys are as likely two addresses in one record.
        None
    }
}

fn is_scalar(part: &Part<'_>) -> bool {
    !part.text.starts_with(['[', '{'])
}

fn names(parts: &[Part<'_>]) -> Vec<String> {
    parts.iter().map(|part| part.name.to_string()).collect()
}

/// A key as a JSON value.
fn label(key: &str) -> String {
    if key.parse::<u64>().is_ok_and(|number| number.to_string() == key) { key.to_owned() } else { quoted(key) }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// `labels` become a first column, unless they only count the rows. `None` if the names repeat.
fn lines<'a>(
    names: &[String],
    labels: Vec<String>,
    rows: usize,
    value: impl Fn(usize, usize) -> &'a str,
) -> Option<String> {
    let has_labels = !labels.iter().enumerate().all(|(row, label)| *label == row.to_string());
    let index = if names.iter().any(|name| name == "index") { "level_0" } else { "index" };
    let keys: Vec<String> = names.iter().map(|name| quoted(name)).collect();
    if keys.iter().collect::<foldhash::HashSet<_>>().len() < keys.len() {
        return None;
    }
    let mut text = String::new();
    for row in 0..rows {
        let label = labels.get(row).filter(|_| has_labels).map(|label| format!("\"{index}\":{label}"));
        let members = keys.iter().enumerate().map(|(column, key)| format!("{key}:{}", value(row, column)));
        text.extend(["{", &label.into_iter().chain(members).collect::<Vec<_>>().join(","), "}\n"]);
    }
    Some(text)
}
