//! Functions of text.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned, text_format};
use crate::calculation::rules::numerals::{parse_number, parse_numeral};
use crate::calculation::rules::wildcards::WildcardPattern;
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::limits::CELL_TEXT;

pub(super) const TABLE: FunctionTable = &[
    ("CHAR", Reads(character)),
    ("CLEAN", Reads(clean)),
    ("CODE", Reads(|call| code(call, 127))),
    ("CONCAT CONCATENATE", Reads(|call| join(call, call.values, &[""], true))),
    ("EXACT", Reads(|call| Ok((call.text(0)? == call.text(1)?).into()))),
    ("FIND", Reads(find)),
    ("FIXED", Reads(text_format::fixed)),
    ("LEFT", Reads(|call| Ok(split(counted(call, 0)?, count(call, 1)?).0.into()))),
    ("LEN", Reads(|call| Ok((counted(call, 0)?.chars().count() as f64).into()))),
    ("LOWER", Reads(|call| recase(call, |_| false))),
    ("MID", Reads(mid)),
    ("NUMBERVALUE", Reads(number_value)),
    ("PROPER", Reads(|call| recase(call, |before| !before.is_alphabetic()))),
    ("REPLACE", Reads(replace)),
    ("REPT", Reads(repeat)),
    ("RIGHT", Reads(right)),
    ("SEARCH", Reads(search)),
    ("SUBSTITUTE", Reads(substitute)),
    ("TEXT", Reads(text_format::text)),
    ("TEXTJOIN", Reads(text_join)),
    ("TRIM", Reads(trim)),
    ("UNICHAR", Reads(unicode_character)),
    ("UNICODE", Reads(|call| code(call, u32::MAX))),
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

fn unicode_character<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let code = call.whole(0)?;
    Stop::VALUE.when(!(1..=0x10_FFFF).contains(&code))?;
    let is_reserved = code & 0xFFFE == 0xFFFE || (0xFDD0..=0xFDEF).contains(&code);
    let letter = char::from_u32(code as u32).filter(|_| !is_reserved).ok_or(Stop::UNDOCUMENTED)?;
    call.give_text(letter.encode_utf8(&mut [0; 4]))
}

/// Of the first letter. Past `highest`, it depends on the system's code page.
fn code<'a>(call: &Arguments<'a, '_, '_>, highest: u32) -> Returned<'a> {
    let code = u32::from(call.text(0)?.chars().next().ok_or(Stop::VALUE)?);
    Stop::LOCALE.when(code > highest).map(|()| f64::from(code).into())
}

fn clean<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let text = call.text(0)?;
    // Windows and the Mac differ on these.
    Stop::LOCALE.when(text.contains(|letter| ('\u{7F}'..'\u{A0}').contains(&letter)))?;
    call.give_text(&text.replace(|letter| letter < ' ', ""))
}

fn number_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let text = call.text(0)?.replace(' ', "");
    let separator =
        |index, usual| if call.has(index) { call.text(index)?.chars().next().ok_or(Stop::VALUE) } else { Ok(usual) };
    let (point, group) = (separator(1, '.')?, separator(2, ',')?);
    if point != group {
        return read_number(&text, point, group);
    }
    Stop::VALUE.when(call.has(1) && call.has(2))?;
    // With a decimal comma alone, nothing says what groups the digits.
    Stop::LOCALE.when(call.has(2) || text.contains('.'))?;
    read_number(&text, point, '.')
}

/// Each percent sign at the end divides by 100.
fn read_number<'a>(text: &str, point: char, group: char) -> Returned<'a> {
    if text.is_empty() {
        return Ok(0.0.into());
    }
    let numeral = text.trim_end_matches('%');
    let (whole, decimals) = numeral.split_once(point).unwrap_or((numeral, ""));
    Stop::VALUE.when(decimals.contains([point, group]) || !numeral.contains(char::is_numeric))?;
    let whole = whole.replace(group, "");
    Stop::UNDOCUMENTED.when(whole.contains(['.', ',']) || decimals.contains(['.', ',']))?;
    let plain = if decimals.is_empty() { whole } else { format!("{whole}.{decimals}") };
    match (parse_numeral(&plain), parse_number(text)) {
        (Some(number), _) => Ok((numeral.len()..text.len()).fold(number, |number, _| number / 100.0).into()),
        (None, Err(Stop::VALUE)) if plain.starts_with(char::is_alphabetic) => Err(Stop::VALUE),
        (None, _) => Err(Stop::UNDOCUMENTED),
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
    let pattern = WildcardPattern::new(wanted)?;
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
pub(super) fn texts<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Calculated<Vec<&'a str>> {
    let matrix = call.evaluator.matrix(call.values[index])?;
    Stop::LIMIT.when(matrix.count() > 255)?;
    matrix.items(matrix.height()).map(|item| call.evaluator.text(&item.to_text()?)).collect()
}

fn text_join<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    join(call, &call.values[2..], &texts(call, 0)?, !call.has(1) || call.flag(1)?)
}
