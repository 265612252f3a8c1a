//! Finds out where the rows of a JSON input are, when it is not simply a list of them.

use super::by_columns;
use super::outline::{Outline, lists};
use super::valid_start;
use crate::error::Result;
use crate::input::text::stream::Stream;

/// How much is looked at, in turn, until the first value ends.
const WINDOWS: [usize; 2] = [16 << 10, 1 << 20];
/// The most that is held of a table that is stored by columns.
const TABLE_BYTES: usize = 256 << 20;
/// Deeper than this, and past so many members of an object, no rows are looked for.
const DEPTH: usize = 12;
const MEMBERS: usize = 1000;
/// What APIs call their rows.
const USUAL_KEYS: [&str; 14] = [
    "data", "results", "result", "items", "records", "rows", "value", "values", "features", "hits", "entries", "docs",
    "content", "list",
];

pub(crate) enum RowsAt {
    /// The values at the top, or the elements of the arrays there.
    Top,
    /// The elements of the array at this dotted path.
    Path(String),
    /// The stream now has a record on each line. These keys were no part of the table.
    Rewritten(Vec<String>),
}

/// For a stream that stands before a value. An object with a key that `is_asked_for` is a record itself.
pub(crate) fn find_rows(stream: &mut Stream<'_>, is_asked_for: impl Fn(&str) -> bool) -> Result<RowsAt> {
    let mut found = (None, false);
    for window in WINDOWS {
        let head = stream.peek(window)?;
        let (text, is_all) = (valid_start(head), head.len() < window);
        if text.starts_with('[') {
            let parts = Outline::of(text, 2).map_or(Vec::new(), |outline| outline.parts);
            let is_paged = matches!(&parts[..], [page, rows] if page.text.starts_with('{') && lists(rows.text, &['{']));
            return Ok(if is_paged { RowsAt::Path("1".into()) } else { RowsAt::Top });
        }
        let Some(object) = Outline::of(text, usize::MAX) else { break };
        // Another value after the first makes them records.
        if object.rest.is_some_and(|rest| !rest.is_empty()) || (is_all && object.rest.is_none()) {
            return Ok(RowsAt::Top);
        }
        let size = text.trim_ascii_end().len();
        let is_likely = |(len, path): &(usize, String)| {
            len * 2 > size
                || path.rsplit('.').next().is_some_and(|key| USUAL_KEYS.contains(&key.to_lowercase().as_str()))
        };
        let is_record = object.parts.iter().any(|part| is_asked_for(&part.name));
        found = (
            largest_list(&object, DEPTH).filter(|list| is_likely(list) && !is_record),
            by_columns::may_be_table(&object),
        );
        if is_all {
            break;
        }
    }
    let (list, may_be_table) = found;
    if may_be_table && let Some(whole) = Some(stream.peek(TABLE_BYTES)?).filter(|whole| whole.len() < TABLE_BYTES) {
        let object = str::from_utf8(whole).ok().and_then(|text| Outline::of(text, usize::MAX));
        if let Some((records, others)) =
            object.filter(|object| object.rest == Some("")).and_then(|object| by_columns::records(&object))
        {
            stream.replace_rest(records);
            return Ok(RowsAt::Rewritten(others));
        }
    }
    Ok(list.map_or(RowsAt::Top, |(_, path)| RowsAt::Path(path)))
}

/// The length and the path of the longest array of records or of rows, inside objects alone.
fn largest_list(object: &Outline<'_>, depth: usize) -> Option<(usize, String)> {
    let candidates = object.parts.iter().take(MEMBERS).filter_map(|part| {
        if lists(part.text, &['{', '[']) {
            return Some((part.text.len(), part.name.to_string()));
        }
        let inner = part.text.starts_with('{').then(|| Outline::of(part.text, MEMBERS))??;
        let (len, path) = largest_list(&inner, depth.checked_sub(1)?)?;
        Some((len, format!("{}.{path}", part.name)))
    });
    candidates.max_by_key(|&(len, _)| len)
}
