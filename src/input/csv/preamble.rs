//! Finds the header below any title lines.

use crate::batch::Batch;
use crate::input::infer::{is_marker, is_typed};
use crate::input::naming::header::fields;
use crate::model::date::Temporal;

/// The rows that are looked at.
const ROWS: usize = 60;

/// The index of the header among the first rows of a file. It is 0 unless the rows above are clearly no table.
pub(crate) fn header_row(batch: &Batch) -> usize {
    let rows: Vec<Vec<String>> = (0..batch.rows.len().min(ROWS)).map(|row| fields(batch, row)).collect();
    let Some(first) = rows.iter().position(|row| filled(row) > 0) else { return 0 };
    let mut widest_above = parts(&rows[first]);
    for (index, row) in rows.iter().enumerate().skip(first + 1) {
        if filled(row) > widest_above {
            let is_set_apart = filled(&rows[index - 1]) == 0 || follows_blank_line(batch, index);
            if is_header(&rows[first..index], row, &rows[index + 1..], is_set_apart) {
                return index;
            }
            widest_above = widest_above.max(parts(row));
        }
    }
    first
}

/// Whether `row`, which has more values than any row `above`, names the columns of the rows `below`.
fn is_header(above: &[Vec<String>], row: &[String], below: &[Vec<String>], is_set_apart: bool) -> bool {
    let mut widths: Vec<usize> = below.iter().map(Vec::len).filter(|&width| width > 0).collect();
    widths.sort_unstable();
    let usual_width = widths.get(widths.len() / 2).copied().unwrap_or(row.len());
    let above: Vec<&Vec<String>> = above.iter().filter(|line| filled(line) > 0).collect();
    let is_narrow = row.len() < usual_width.min(filled(row) * 2) || is_sentence(row);
    if is_narrow || above.iter().any(|line| parts(line) >= usual_width) {
        return false;
    }
    let is_name = |field: &String| !is_typed(field) && !is_marker(field);
    let names = || row.iter().filter(|field| !field.trim().is_empty());
    let only_names = names().all(is_name);
    // Years and days name columns too, where they follow a name and ascend.
    let periods: Vec<&String> = names().filter(|field| !is_name(field)).collect();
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

fn is_year(field: &str) -> bool {
    field.trim().parse().is_ok_and(|year: u16| (1800..2200).contains(&year))
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|field| !field.trim().is_empty()).count()
}

/// Whether the row is one piece of text, which only its commas split.
fn is_sentence(row: &[String]) -> bool {
    row.iter().skip(1).all(|field| field.starts_with(' '))
}

fn parts(row: &[String]) -> usize {
    if is_sentence(row) { filled(row).min(1) } else { filled(row) }
}

fn follows_blank_line(batch: &Batch, row: usize) -> bool {
    let before = &batch.text[..batch.rows[row].offset as usize];
    let gap = &before[before.trim_end().len()..];
    gap.matches('\n').count().max(gap.matches('\r').count()) > 1
}
