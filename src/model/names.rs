//! What sheets, tables and defined names may be called.

use unicode_width::UnicodeWidthChar;

use crate::error::{Error, Result, excerpt};
use crate::model::limits::{self, check_length};
use crate::model::reference::Place;

/// What `name` is compared by.
pub(crate) fn folded(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_uppercase().to_lowercase() }
}

/// Whether two names are one once they are [`folded`].
pub(crate) fn are_same(one: &str, other: &str) -> bool {
    if one.is_ascii() && other.is_ascii() { one.eq_ignore_ascii_case(other) } else { folded(one) == folded(other) }
}

/// Refuses what cannot be a defined name or a table's name.
pub(crate) fn check(name: &str) -> Result<()> {
    check_length("a name", name, limits::NAME)?;
    reason(name).map_or(Ok(()), |reason| Err(Error::invalid(format!("`{}` cannot be a name: {reason}", excerpt(name)))))
}

/// Whether a formula reads `name` as a name.
pub(crate) fn is_valid(name: &str) -> bool {
    reason(name).is_none()
}

fn reason(name: &str) -> Option<&'static str> {
    if !name.starts_with(is_name_start) {
        Some("it must start with a letter, `_` or `\\`")
    } else if !name.chars().skip(1).all(|letter| is_name_letter(letter) || matches!(letter, '_' | '.')) {
        Some("it may only hold letters, digits, `_` and `.`")
    } else if Place::parse(name).is_some() || is_r1c1(name) {
        Some("it reads as a cell")
    } else {
        is_boolean(name).then_some("it reads as a boolean")
    }
}

pub(crate) fn is_name_start(letter: char) -> bool {
    letter.is_alphabetic() || matches!(letter, '_' | '\\')
}

/// A letter or a digit, or a mark that combines with one.
#[inline]
pub(crate) fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || (('\u{300}'..'\u{2000}').contains(&letter) && letter.width() == Some(0))
}

pub(crate) fn is_boolean(word: &str) -> bool {
    word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false")
}

/// `R`, `C`, `R2`, `RC3`, `R2C3` and the like.
fn is_r1c1(name: &str) -> bool {
    let past = |text, letters: [char; 2]| -> &str {
        str::strip_prefix(text, letters).map_or(text, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()))
    };
    past(past(name, ['R', 'r']), ['C', 'c']).is_empty()
}

/// Whether it starts as `R2D2` or `C1_sales` do, which Excel takes for a cell and then fails to read.
pub(crate) fn starts_as_r1c1(name: &str) -> bool {
    r1c1_digit(name).is_some_and(|digit| digit != b'0')
}

/// The digit after the `R`, `C` or `RC` that it starts with.
fn r1c1_digit(name: &str) -> Option<u8> {
    match *name.as_bytes() {
        [b'R' | b'r' | b'C' | b'c', digit @ b'0'..=b'9', ..] | [b'R' | b'r', b'C' | b'c', digit @ b'0'..=b'9', ..] => {
            Some(digit)
        }
        _ => None,
    }
}

/// Whether a sheet's name goes without quotes in a formula. `R01` may be read as a row too, and quotes do no harm.
pub(crate) fn is_plain_sheet(name: &str) -> bool {
    is_valid(name) && r1c1_digit(name).is_none()
}

/// Excel keeps this name for its sheet of tracked changes.
const RESERVED: &str = "History";

fn is_barred(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\\' | '/' | '?' | '*' | ':' | '[' | ']' | '\u{FFFE}' | '\u{FFFF}')
}

/// Refuses what cannot be a sheet's name.
pub(crate) fn check_sheet(name: &str) -> Result<()> {
    check_length("a sheet's name", name, limits::SHEET_NAME)?;
    let reason = match name.chars().find(|&letter| is_barred(letter)) {
        Some(letter) => format!("it holds `{}`", excerpt(&letter.to_string())),
        None if name.is_empty() => return Err(Error::invalid("a sheet's name cannot be empty")),
        None if name.starts_with('\'') || name.ends_with('\'') => "it starts or ends with an apostrophe".to_owned(),
        None if name.eq_ignore_ascii_case(RESERVED) => "Excel reserves it".to_owned(),
        None => return Ok(()),
    };
    Err(Error::invalid(format!("`{}` cannot be a sheet's name: {reason}", excerpt(name))))
}

/// A valid sheet name that is as close to `text` as may be.
pub(crate) fn clean_sheet(text: &str) -> String {
    let is_padding = |letter: char| letter == '\'' || letter.is_whitespace();
    let replaced = text.trim_matches(is_padding).replace(is_barred, "_");
    match limits::cut(&replaced, limits::SHEET_NAME).trim_end_matches(is_padding) {
        "" => super::words::BLANK.to_owned(),
        name if name.eq_ignore_ascii_case(RESERVED) => format!("{name}_"),
        name => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names() {
        for name in ["Rate", "_x.1", "\\a", "XFE1", "Größe", "ราคาต่อ", "RCA", "Table1"] {
            assert!(check(name).is_ok(), "{name}");
        }
        for name in ["", "1a", "a b", "a-b", "Q1", "tax2026", "r", "C", "R1C1", "rc2", "True", &"a".repeat(256)] {
            assert!(check(name).is_err(), "{name}");
        }
    }

    #[test]
    fn bad_sheet_names_are_refused_and_cleaned() {
        let (long, cut) = ("a".repeat(30) + "'b", "a".repeat(30));
        let cases = [("a/b:c", "a_b_c"), ("'x'", "x"), ("", "(blank)"), ("history", "history_"), (&long, &cut)];
        for (text, clean) in cases {
            assert!(check_sheet(text).is_err(), "{text}");
            assert_eq!(clean_sheet(text), clean);
            assert!(check_sheet(clean).is_ok(), "{clean}");
        }
    }
}
