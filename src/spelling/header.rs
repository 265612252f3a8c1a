//! Finds the header below any title lines.

use std::borrow::Cow;

use super::counts::is_typed;
use super::is_marker;
use crate::model::date::Temporal;

/// The rows that are looked at.
pub(crate) const TOP_ROWS: usize = 60;

pub(crate) type FieldText<'a> = Cow<'a, str>;

/// The index of the header among the first rows of a file. It is 0 unless the rows above are clearly no table.
pub(crate) fn header_row(rows: &[Vec<FieldText<'_>>], follows_blank_line: impl Fn(usize) -> bool) -> usize {
    let Some(first) = rows.iter().position(|row| filled(row) > 0) else { return 0 };
    let is_set_apart = |index: usize| filled(&rows[index - 1]) == 0 || follows_blank_line(index);
    let mut widest_above = parts(&rows[first]);
    for (index, row) in rows.iter().enumerate().skip(first + 1) {
        if filled(row) > widest_above {
            if is_header(&rows[first..index], row, &rows[index + 1..], is_set_apart(index)) {
                return index;
            }
            widest_above = widest_above.max(parts(row));
        }
    }
    let ends_preamble = |&index: &usize| {
        follows_ragged_lines(&rows[first..index], &rows[index], &rows[index + 1..], is_set_apart(index))
    };
    (first + 1..rows.len().min(TOP_ROWS / 2)).find(ends_preamble).unwrap_or(first)
}

/// Whether `row` names columns of values, under lines of any width that have no header of their own.
fn follows_ragged_lines(
    above: &[Vec<FieldText<'_>>],
    row: &[FieldText<'_>],
    below: &[Vec<FieldText<'_>>],
    is_set_apart: bool,
) -> bool {
    let is_names =
        |line: &[FieldText<'_>]| line.len() > 1 && line.iter().all(|field| !is_typed(field) && !is_marker(field));
    let is_typed_below = |column: usize| below.iter().take(3).all(|row| row.get(column).is_some_and(|x| is_typed(x)));
    let is_table = is_names(row)
        && !below.is_empty()
        && (0..row.len()).any(is_typed_below)
        && below.iter().take(10).all(|line| line.len() <= row.len());
    if !is_table {
        return false;
    }
    let names_columns = |line: &[FieldText<'_>]| line.len() > 1 && !line.iter().any(|field| is_typed(field));
    let has_own_header = above.iter().any(|line| names_columns(line) && line.len() >= row.len())
        || matches!(above, [first, second, ..] if names_columns(first) && filled(second) > 1 && second.len() <= first.len());
    let is_ragged =
        above.iter().all(|line| line.len() != row.len()) && above.iter().any(|line| line.len() != above[0].len());
    !has_own_header && (is_ragged || (is_set_apart && above.len() <= below.len()))
}

/// Whether `row`, which has more values than any row `above`, names the columns of the rows `below`.
fn is_header(
    above: &[Vec<FieldText<'_>>],
    row: &[FieldText<'_>],
    below: &[Vec<FieldText<'_>>],
    is_set_apart: bool,
) -> bool {
    let mut widths: Vec<usize> = below.iter().map(Vec::len).filter(|&width| width > 0).collect();
    widths.sort_unstable();
    let usual_width = widths.get(widths.len() / 2).copied().unwrap_or(row.len());
    let above: Vec<&Vec<FieldText<'_>>> = above.iter().filter(|line| filled(line) > 0).collect();
    let is_narrow = row.len() < usual_width.min(filled(row) * 2) || is_sentence(row);
    if is_narrow || above.iter().any(|line| parts(line) >= usual_width) {
        return false;
    }
    let is_name = |field: &FieldText<'_>| !is_typed(field) && !is_marker(field);
    let names = || row.iter().filter(|field| !field.trim().is_empty());
    let only_names = names().all(is_name);
    // Years and days name columns too, where they follow a name and ascend.
    let periods: Vec<&FieldText<'_>> = names().filter(|field| !is_name(field)).collect();
    let is_series = periods.len() > 1 && periods.is_sorted_by(|one, next| one < next) && is_name(&row[0]);
    let has_periods = is_series && periods.iter().all(|field| is_year(field) || Temporal::parse_date(field).is_some());
    if above.iter().all(|line| line.len() == 1 || line[0].starts_with("# ")) {
        let has_years = has_periods || (periods.iter().all(|field| is_year(field)) && row.len() > 2);
        let has_rows = !below.is_empty();
        return (only_names && (has_rows || (row.len() > 2 && above.len() == 1)))
            || (names().next().is_some_and(is_name) && (is_set_apart || (has_years && has_rows)));
    }
    // A short or gappy first row may be the header itself, so it takes more to pass over it.
    let is_typed_below = |column: usize| below.iter().take(3).filter_map(|row| row.get(column)).any(|x| is_typed(x));
    let heads_values = (0..row.len()).any(|column| is_name(&row[column]) && is_typed_below(column));
    let is_prose = above.iter().all(|line| is_sentence(line) && (filled(line) < usual_width || heads_values));
    let is_small = usual_width > 2 && above.iter().all(|line| parts(line) * 2 <= usual_width);
    let has_labels = above.iter().all(|line| line.len() == 1 || !is_typed(&line[0]));
    let stands_out = is_set_apart || is_prose || (heads_values && is_small);
    has_labels && !below.is_empty() && ((only_names && stands_out) || (has_periods && is_set_apart))
}

pub(crate) fn is_year(field: &str) -> bool {
    field.trim().parse().is_ok_and(|year: u16| (1800..2200).contains(&year))
}

pub(crate) fn filled(row: &[FieldText<'_>]) -> usize {
    row.iter().filter(|field| !field.trim().is_empty()).count()
}

/// Whether the row is one piece of text, which only its commas split.
pub(crate) fn is_sentence(row: &[FieldText<'_>]) -> bool {
    row.iter().skip(1).all(|field| field.starts_with(' '))
}

fn parts(row: &[FieldText<'_>]) -> usize {
    if is_sentence(row) { filled(row).min(1) } else { filled(row) }
}

/// A line of text for each of these rows that is not blank.
pub(crate) fn title<'a>(rows: impl Iterator<Item = Vec<FieldText<'a>>>, delimiter: char) -> Vec<String> {
    let line = |row: Vec<FieldText<'a>>| {
        let parts = row.into_iter().filter(|field| !field.trim().is_empty());
        // A delimiter before a space was punctuation in a sentence.
        parts.reduce(|line, part| format!("{line}{}{part}", if part.starts_with(' ') { delimiter } else { ' ' }).into())
    };
    rows.filter_map(line).map(|line| line.trim().to_owned()).collect()
}
