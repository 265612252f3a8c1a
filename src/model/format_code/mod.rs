//! Number format codes.

mod foreign;
mod regional;

use std::borrow::Cow;

pub(crate) use self::foreign::warning;
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{check_length, check_range};
use crate::model::style::NumberFormat;

/// The built-in formats that are the same in every locale.
const UNIVERSAL: [(u8, &str); 12] = [
    (0, "General"),
    (1, "0"),
    (2, "0.00"),
    (3, "#,##0"),
    (4, "#,##0.00"),
    (9, "0%"),
    (10, "0.00%"),
    (11, "0.00E+00"),
    (12, "# ?/?"),
    (13, "# ??/??"),
    (48, "##0.0E+0"),
    (49, "@"),
];

/// The number of the built-in format that `format` is, if it is one.
pub(crate) fn builtin(format: &NumberFormat) -> Option<u8> {
    match format {
        NumberFormat::Builtin(id) => Some(*id),
        NumberFormat::Code(code) if code.is_empty() || code.eq_ignore_ascii_case("general") => Some(0),
        NumberFormat::Code(code) => UNIVERSAL.iter().find(|(_, known)| known == code).map(|(id, _)| *id),
    }
}

/// The format's code. For one that follows the reader's locale, this is how it looks in the United States.
fn code(format: &NumberFormat) -> &str {
    let id = match (format, builtin(format)) {
        (NumberFormat::Code(code), None) => return code,
        (_, id) => id.unwrap_or(0),
    };
    match id {
        5 => "$#,##0_);($#,##0)",
        6 => "$#,##0_);[Red]($#,##0)",
        7 => "$#,##0.00_);($#,##0.00)",
        8 => "$#,##0.00_);[Red]($#,##0.00)",
        14 | 27..=31 | 34..=36 => "m/d/yyyy",
        15 => "d-mmm-yy",
        16 => "d-mmm",
        17 => "mmm-yy",
        18 => "h:mm AM/PM",
        19 => "h:mm:ss AM/PM",
        20 | 32 => "h:mm",
        21 | 33 => "h:mm:ss",
        22 => "m/d/yyyy h:mm",
        37 => "#,##0_);(#,##0)",
        38 => "#,##0_);[Red](#,##0)",
        39 => "#,##0.00_);(#,##0.00)",
        40 => "#,##0.00_);[Red](#,##0.00)",
        41 => r#"_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)"#,
        42 => r#"_("$"* #,##0_);_("$"* \(#,##0\);_("$"* "-"_);_(@_)"#,
        43 => r#"_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)"#,
        44 => r#"_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)"#,
        45 => "mm:ss",
        46 => "[h]:mm:ss",
        47 => "mm:ss.0",
        _ => UNIVERSAL.iter().find(|(known, _)| *known == id).map_or("General", |(_, code)| code),
    }
}

/// Refuses a format that Excel would offer to repair.
pub(crate) fn check(format: &NumberFormat) -> Result<()> {
    let code = match format {
        NumberFormat::Builtin(id) => return check_range("a built-in number format", *id, 0..=49),
        NumberFormat::Code(code) => code,
    };
    check_length("a number format", code, 255)?;
    let refuse = |reason: &str| Error::invalid(format!("`{}` is not a number format: {reason}", excerpt(code)));
    let tokens = tokens(code).collect::<Result<Vec<_>, _>>().map_err(refuse)?;
    match tokens.iter().filter(|token| **token == FormatToken::Code(";")).count() {
        0..4 => Ok(()),
        _ => Err(refuse("it has more than four sections")),
    }
}

/// The code for the file, in Excel's English spelling. Words beside digits, as in `0.00 EUR`, get the quotes that Excel needs.
pub(crate) fn stored(format: &NumberFormat) -> Cow<'_, str> {
    let code = code(format);
    let code = foreign::in_excels_spelling(code).or_else(|| regional::in_english(code)).map_or(code.into(), Cow::Owned);
    if !code.contains(|letter: char| letter.is_ascii_alphabetic()) || warning(&code).is_some() {
        return code;
    }
    let sections: Vec<String> = words(&code).split(|word| *word == (";", true)).map(with_quotes).collect();
    sections.join(";").into()
}

/// The spelling of each token, with runs of letters joined, and whether it is a code and no literal.
fn words(code: &str) -> Vec<(&str, bool)> {
    let (mut words, mut rest) = (Vec::new(), code);
    while let Some(first) = rest.chars().next() {
        let (is_code, after) = match first_token(first, rest) {
            Ok((FormatToken::Code(text), after)) if first.is_alphabetic() && !text.eq_ignore_ascii_case("general") => {
                (true, after.trim_start_matches(char::is_alphabetic))
            }
            Ok((token, after)) => (matches!(token, FormatToken::Code(_)), after),
            Err(_) => (false, ""),
        };
        words.push((&rest[..rest.len() - after.len()], is_code));
        rest = after;
    }
    words
}

fn with_quotes(section: &[(&str, bool)]) -> String {
    let is_general = |word: &str| word.eq_ignore_ascii_case("general");
    let is_date_part = |word: &str| word.starts_with('[') || word.chars().all(|letter| "ymdhsYMDHS".contains(letter));
    let is_digit = |word: &str| word.starts_with(['0', '#', '?', '@']) || is_general(word);
    // In `mm:ss.00`, the date's parts come first.
    let first = section.iter().find(|&&(word, is_code)| is_code && (is_digit(word) || is_date_part(word)));
    let is_number = first.is_some_and(|(word, _)| is_digit(word));
    let spelt = section.iter().enumerate().map(|(index, &(word, is_code))| {
        let next = section.get(index + 1).map_or("", |(next, _)| next);
        let is_exponent = word.eq_ignore_ascii_case("e") && next.starts_with(['+', '-', '0', '#']);
        let is_text =
            word.starts_with(char::is_alphabetic) && word.contains(|letter: char| letter.is_ascii_alphabetic());
        if is_number && is_code && is_text && !is_exponent && !is_general(word) {
            format!("\"{word}\"")
        } else {
            word.into()
        }
    });
    spelt.collect()
}

/// Whether the format shows a number as a date or a time.
pub(crate) fn is_temporal(code: &str) -> bool {
    let starts_a_date = |code: &str| code.starts_with(['y', 'm', 'd', 'h', 's', 'Y', 'M', 'D', 'H', 'S', '[']);
    tokens(code).any(|token| matches!(token, Ok(FormatToken::Code(code)) if starts_a_date(code)))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FormatToken<'a> {
    /// Text that is shown as it is.
    Literal(&'a str),
    /// A run of one character, `;`, `General`, or an elapsed time such as `[h]`.
    Code(&'a str),
}

/// The parts of a format code, up to the first error.
pub(crate) fn tokens(mut rest: &str) -> impl Iterator<Item = Result<FormatToken<'_>, &'static str>> {
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let split = first_token(first, rest);
        rest = split.map_or("", |(_, after)| after);
        Some(split.map(|(token, _)| token))
    })
}

fn first_token(first: char, code: &str) -> Result<(FormatToken<'_>, &str), &'static str> {
    let after = &code[first.len_utf8()..];
    let run = |length: usize| (FormatToken::Code(&code[..length]), &code[length..]);
    Ok(match first {
        '"' => after
            .split_once('"')
            .map(|(text, rest)| (FormatToken::Literal(text), rest))
            .ok_or("a quote is not closed")?,
        '[' => {
            let (inside, rest) = after.split_once(']').ok_or("a bracket is not closed")?;
            let is_elapsed = !inside.is_empty() && inside.chars().all(|letter| "hmsHMS".contains(letter));
            let currency = inside.strip_prefix('$').and_then(|text| text.split('-').next());
            if is_elapsed { run(inside.len() + 2) } else { (FormatToken::Literal(currency.unwrap_or("")), rest) }
        }
        '\\' | '_' | '*' => {
            let next = after.chars().next().ok_or("`\\`, `_` and `*` need a character after them")?;
            let (letter, rest) = after.split_at(next.len_utf8());
            (FormatToken::Literal(letter), rest)
        }
        ';' => run(1),
        _ if code.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("general")) => run(7),
        _ => run(code.len() - code.trim_start_matches(first).len()),
    })
}

/// A number as a cell with the format `code` shows it, or else as the General format does.
pub(crate) fn shown(number: f64, code: &str) -> String {
    let show = |code| ssfmt::NumberFormat::parse(code).ok()?.try_format(number, &ssfmt::FormatOptions::default()).ok();
    show(code).or_else(|| show("General")).unwrap_or_else(|| number.to_string()).trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_beside_digits_get_quotes() {
        for (typed, expected) in [
            ("#,##0.00 EUR", r#"#,##0.00 "EUR""#),
            ("USD 0;[Red]USD -0", r#""USD" 0;[Red]"USD" -0"#),
            ("0 days", r#"0 "days""#),
            ("0.0,,M", r#"0.0,,"M""#),
            ("General zł", r#"General "zł""#),
        ] {
            assert_eq!(stored(&typed.into()), expected);
        }
        let kept =
            ["0.00E+00", "mm:ss.000", "[h]:mm", "yyyy-mm-ddThh:00", "h:mm AM/PM", r#"0 "kg"\m"#, "[$USD] 0", "0円"];
        kept.into_iter()
            .for_each(|code| assert_eq!((stored(&code.into()).as_ref(), warning(code).is_none()), (code, true)));
    }
}
