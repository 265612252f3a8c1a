//! Functions that cut a text at its delimiters.

use super::Body::Reads;
use super::text::texts;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::rules::compare::lowercase;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::value::ErrorValue;

pub(super) const TABLE: FunctionTable = &[
    ("TEXTAFTER", Reads(|call| beside_delimiter(call, |text, (_, end)| &text[end..]))),
    ("TEXTBEFORE", Reads(|call| beside_delimiter(call, |text, (start, _)| &text[..start]))),
    ("TEXTSPLIT", Reads(split)),
];

/// An argument that is 0 or 1.
fn switch(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<bool> {
    let on = call.option(index, 0)?;
    Stop::VALUE.when(!matches!(on, 0 | 1)).map(|()| on == 1)
}

/// Where each delimiter starts and ends in `text`. None of them may be empty.
fn find_all(
    call: &Arguments<'_, '_, '_>,
    text: &str,
    delimiters: &[&str],
    ignores_case: bool,
) -> Calculated<Vec<(usize, usize)>> {
    call.spend((text.len() * delimiters.iter().map(|delimiter| delimiter.len()).sum::<usize>()) as u64)?;
    let is_at = |at: usize, delimiter: &str| {
        let found = text.get(at..at + delimiter.len())?;
        (found == delimiter || (ignores_case && lowercase(found).eq(lowercase(delimiter))))
            .then_some((at, at + found.len()))
    };
    let found: Vec<_> =
        (0..text.len()).flat_map(|at| delimiters.iter().filter_map(move |delimiter| is_at(at, delimiter))).collect();
    Stop::UNDOCUMENTED.when(found.windows(2).any(|pair| pair[1].0 < pair[0].1)).map(|()| found)
}

fn split<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let delimiters = |index| if call.has(index) { texts(call, index) } else { Ok(Vec::new()) };
    let (text, of_columns, of_rows) = (call.text(0)?, delimiters(1)?, delimiters(2)?);
    let (skips_empty, ignores_case) = (call.flag(3)?, switch(call, 4)?);
    let padding = if call.has(5) { call.scalar(5)? } else { Scalar::Error(ErrorValue::NA) };
    let all = [&of_columns[..], &of_rows].concat();
    Stop::UNDOCUMENTED.when(text.is_empty() || all.is_empty() || all.contains(&""))?;
    // One of a row may overlap one of a column.
    find_all(call, text, &all, ignores_case)?;
    let pieces = |text: &'a str, delimiters: &[&str]| -> Calculated<Vec<&'a str>> {
        let (mut pieces, mut from) = (Vec::new(), 0);
        for (start, end) in find_all(call, text, delimiters, ignores_case)? {
            pieces.push(&text[std::mem::replace(&mut from, end)..start]);
        }
        pieces.push(&text[from..]);
        pieces.retain(|piece| !(skips_empty && piece.is_empty()));
        Stop::CALC.when(pieces.is_empty()).map(|()| pieces)
    };
    let rows =
        pieces(text, &of_rows)?.into_iter().map(|row| pieces(row, &of_columns)).collect::<Calculated<Vec<_>>>()?;
    let width = rows.iter().map(Vec::len).max().unwrap_or(1);
    call.evaluator.array(rows.len() as u32, width as u32, |row, column| {
        Ok(rows[row as usize].get(column as usize).map_or(padding, |piece| Scalar::Text(piece)))
    })
}

/// `part` is given the text, and where the delimiter starts and ends.
fn beside_delimiter<'a>(call: &Arguments<'a, '_, '_>, part: fn(&'a str, (usize, usize)) -> &'a str) -> Returned<'a> {
    let (text, delimiters) = (call.text(0)?, texts(call, 1)?);
    let instance = if call.has(2) { call.number(2)?.floor() as i64 } else { 1 };
    let (ignores_case, end_matches) = (switch(call, 3)?, switch(call, 4)?);
    let is_too_long = |delimiter: &&str| delimiter.chars().count() > text.chars().count();
    Stop::UNDOCUMENTED.when(
        text.is_empty() || (delimiters.len() > 1 && (delimiters.contains(&"") || delimiters.iter().any(is_too_long))),
    )?;
    Stop::VALUE.when(
        (call.has(2) && is_too_long(&delimiters[0]))
            || instance == 0
            || instance.unsigned_abs() > text.chars().count() as u64,
    )?;
    let end = if instance < 0 { 0 } else { text.len() };
    if delimiters == [""] {
        return Ok(part(text, (text.len() - end, text.len() - end)).into());
    }
    let mut found = find_all(call, text, &delimiters, ignores_case)?;
    if instance < 0 {
        found.reverse();
    }
    found.extend(end_matches.then_some((end, end)));
    match found.get(instance.unsigned_abs() as usize - 1) {
        Some(&delimiter) => Ok(part(text, delimiter).into()),
        None if !call.has(5) => Err(Stop::NA),
        None => call.scalar(5).map(|value| if value == Scalar::Blank { "".into() } else { value.into() }),
    }
}
