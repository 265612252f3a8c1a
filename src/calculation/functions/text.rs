//! Functions of text.

use super::Body::Reads;
use super::{Arguments, Returned, Table, text_format};
use crate::calculation::rules::compare::lowercase;
use crate::calculation::rules::numerals::parse_number;
use crate::calculation::rules::wildcards::Pattern;
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::limits::CELL_TEXT;

pub(super) const TABLE: Table = &[
    ("CHAR", Reads(character)),
    ("CONCAT CONCATENATE", Reads(|call| join(call, call.values, &[""], true))),
    ("EXACT", Reads(|call| Ok((call.text(0)? == call.text(1)?).into()))),
    ("FIND", Reads(find)),
    ("LEFT", Reads(|call| Ok(split(counted(call, 0)?, count(call, 1)?).0.into()))),
    ("LEN", Reads(|call| Ok((counted(call, 0)?.chars().count() as f64).into()))),
    ("LOWER", Reads(|call| recase(call, |_| false))),
    ("MID", Reads(mid)),
    ("PROPER", Reads(|call| recase(call, |before| !before.is_alphabetic()))),
    ("REPLACE", Reads(replace)),
    ("REPT", Reads(repeat)),
    ("RIGHT", Reads(right)),
    ("SEARCH", Reads(search)),
    ("SUBSTITUTE", Reads(substitute)),
    ("TEXT", Reads(text_format::text)),
    ("TEXTAFTER", Reads(|call| beside_delimiter(call, |text, (_, end)| &text[end..]))),
    ("TEXTBEFORE", Reads(|call| beside_delimiter(call, |text, (start, _)| &text[..start]))),
    ("TEXTJOIN", Reads(text_join)),
    ("TRIM", Reads(trim)),
    ("UPPER", Reads(|call| recase(call, |_| true))),
    ("VALUE", Reads(value)),
];

/// No cell holds a text with more bytes.
const MOST_BYTES: usize = CELL_TEXT * 3;

/// A text whose letters are counted. An emoji is one letter or two, by the version of Excel.
fn counted<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Calculated<&'a str> {
    let text = call.text(index)?;
    Stop::doubt("versions of Excel count its letters differently").when(text.bytes().any(|byte| byte >= 0xF0))?;
    Ok(text)
}

/// A number of letters, 1 by default.
fn count(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<usize> {
    Stop::VALUE.when(call.number_or(index, 1.0)? < 0.0)?;
    Ok(if index < call.len() { call.whole(index)? as usize } else { 1 })
}

/// The index of the letter that an argument numbers from 1.
fn start(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<usize> {
    count(call, index)?.checked_sub(1).ok_or(Stop::VALUE)
}

fn split(text: &str, letters: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(letters).map_or(text.len(), |(at, _)| at))
}

fn character<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    match u8::try_from(call.whole(0)?) {
        Ok(0) | Err(_) => Err(Stop::VALUE),
        // Windows and the Mac have different letters here.
        Ok(128..) => Err(Stop::LOCALE),
        Ok(code) => call.give_text(char::from(code).encode_utf8(&mut [0; 2])),
    }
}

fn mid<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (text, start, count) = (counted(call, 0)?, start(call, 1), count(call, 2));
    call.number(1).and(call.number(2))?;
    Ok(split(split(text, start?).1, count?).0.into())
}

fn right<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let text = counted(call, 0)?;
    Ok(split(text, text.chars().count().saturating_sub(count(call, 1)?)).1.into())
}

fn replace<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let text = counted(call, 0)?;
    let new = call.number(1).and(call.number(2)).and(call.text(3))?;
    let (before, rest) = split(text, start(call, 1)?);
    call.give_text(&[before, new, split(rest, count(call, 2)?).1].concat())
}

fn repeat<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (text, times) = (call.text(0)?, count(call, 1)?);
    Stop::LIMIT.when(text.len().max(1).saturating_mul(times) > MOST_BYTES)?;
    call.spend((text.len() * times) as u64)?;
    call.give_text(&text.repeat(times))
}

fn find<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (wanted, text, start) = (call.text(0)?, counted(call, 1)?, start(call, 2)?);
    Stop::VALUE.when(start > text.chars().count())?;
    let rest = split(text, start).1;
    Ok(((start + rest[..rest.find(wanted).ok_or(Stop::VALUE)?].chars().count() + 1) as f64).into())
}

fn search<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (wanted, text, start) = (call.text(0)?, counted(call, 1)?, start(call, 2)?);
    Stop::UNDOCUMENTED.when(start == text.chars().count() && wanted.bytes().all(|byte| byte == b'*'))?;
    let pattern = Pattern::new(wanted)?;
    call.spend(pattern.steps(text))?;
    Ok(((pattern.find(text, start).ok_or(Stop::VALUE)? + 1) as f64).into())
}

fn substitute<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (text, old, new) = (call.text(0)?, call.text(1)?, call.text(2)?);
    let instance = (call.len() > 3).then(|| start(call, 3)).transpose()?;
    let Some(instance) = instance else {
        Stop::LIMIT.when(!old.is_empty() && text.matches(old).count() * new.len() > MOST_BYTES)?;
        return if old.is_empty() { Ok(text.into()) } else { call.give_text(&text.replace(old, new)) };
    };
    // It is not documented whether instances may overlap.
    let found = text.match_indices(old).nth(instance).map(|(at, _)| at).filter(|_| !old.is_empty());
    let overlapping = text.char_indices().map(|(at, _)| at).filter(|&at| text[at..].starts_with(old)).nth(instance);
    Stop::UNDOCUMENTED.when(!old.is_empty() && found != overlapping)?;
    found.map_or(Ok(text.into()), |at| call.give_text(&[&text[..at], new, &text[at + old.len()..]].concat()))
}

fn trim<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let text = call.text(0)?.trim_matches(' ');
    if !text.contains("  ") {
        return Ok(text.into());
    }
    call.give_text(&text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
}

/// `is_capital` is asked with the character before each one.
fn recase<'a>(call: &Arguments<'a, '_, '_>, is_capital: fn(char) -> bool) -> Returned<'a> {
    let (mut result, mut before) = (String::new(), ' ');
    for letter in call.text(0)?.chars() {
        let is_capital = is_capital(std::mem::replace(&mut before, letter));
        let (upper, lower) = (letter.to_uppercase().next(), letter.to_lowercase().next());
        let changed = if is_capital { upper } else { lower }.filter(|_| letter != 'ß').unwrap_or(letter);
        // These have no one partner, and Windows changes fewer scripts than Unicode does.
        Stop::LOCALE.when(
            changed != letter && ("µıİſŉςΣΐΰ".contains(letter) || matches!(letter, '\u{180}'..'\u{386}' | '\u{500}'..)),
        )?;
        result.push(changed);
    }
    call.give_text(&result)
}

fn value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    match call.scalar(0)? {
        Scalar::Bool(_) => Err(Stop::VALUE),
        Scalar::Text(text) => parse_number(text).map(Values::from),
        other => other.to_number().map(Values::from),
    }
}

/// The delimiters take turns.
fn join<'a>(
    call: &Arguments<'a, '_, '_>,
    arguments: &[Values<'a>],
    delimiters: &[&str],
    skips_empty: bool,
) -> Returned<'a> {
    let (mut joined, mut count) = (String::new(), 0_usize);
    let mut add = |value: Scalar<'_>| {
        let text = value.to_text()?;
        if !(skips_empty && text.is_empty()) {
            joined.extend([count.checked_sub(1).map_or("", |turn| delimiters[turn % delimiters.len()]), &text]);
            count += 1;
        }
        Stop::LIMIT.when(joined.len() > MOST_BYTES)
    };
    for &values in arguments {
        match values {
            Values::Union(_) => return Err(Stop::UNDOCUMENTED),
            Values::Matrix(matrix) if !skips_empty => {
                call.spend(matrix.count() * 4)?;
                matrix.items(matrix.height()).try_for_each(&mut add)?;
            }
            _ => call.each(values, &mut add)?,
        }
    }
    call.give_text(&joined)
}

/// The texts of an argument that may be a range.
fn texts<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Calculated<Vec<&'a str>> {
    let matrix = call.evaluator.matrix(call.values[index])?;
    Stop::LIMIT.when(matrix.count() > 255)?;
    matrix.items(matrix.height()).map(|item| call.evaluator.text(&item.to_text()?)).collect()
}

fn text_join<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    join(call, &call.values[2..], &texts(call, 0)?, !call.has(1) || call.flag(1)?)
}

/// `part` is given the text, and where the delimiter starts and ends.
fn beside_delimiter<'a>(call: &Arguments<'a, '_, '_>, part: fn(&'a str, (usize, usize)) -> &'a str) -> Returned<'a> {
    let (text, delimiters) = (call.text(0)?, texts(call, 1)?);
    let instance = if call.has(2) { call.number(2)?.floor() as i64 } else { 1 };
    let switch = |index| call.option(index, 0).and_then(|on| Stop::VALUE.when(!matches!(on, 0 | 1)).map(|()| on == 1));
    let (ignores_case, end_matches) = (switch(3)?, switch(4)?);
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
    call.spend((text.len() * delimiters.iter().map(|delimiter| delimiter.len()).sum::<usize>()) as u64)?;
    let is_at = |at: usize, delimiter: &str| {
        let found = text.get(at..at + delimiter.len())?;
        (found == delimiter || (ignores_case && lowercase(found).eq(lowercase(delimiter))))
            .then_some((at, at + found.len()))
    };
    let mut found: Vec<_> =
        (0..text.len()).flat_map(|at| delimiters.iter().filter_map(move |delimiter| is_at(at, delimiter))).collect();
    Stop::UNDOCUMENTED.when(found.windows(2).any(|pair| pair[1].0 < pair[0].1))?;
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
