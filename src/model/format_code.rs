//! Number format codes.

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
pub(crate) fn code(format: &NumberFormat) -> &str {
    let id = match (format, builtin(format)) {
        (NumberFormat::Code(code), None) => return code,
        (_, id) => id.unwrap_or(0),
    };
    match id {
        5 | 6 | 42 => "$#,##0_);($#,##0)",
        7 | 8 | 44 => "$#,##0.00_);($#,##0.00)",
        14 | 27..=31 | 34..=36 => "m/d/yyyy",
        15 => "d-mmm-yy",
        16 => "d-mmm",
        17 => "mmm-yy",
        18 => "h:mm AM/PM",
        19 => "h:mm:ss AM/PM",
        20 | 32 => "h:mm",
        21 | 33 => "h:mm:ss",
        22 => "m/d/yyyy h:mm",
        37 | 38 | 41 => "#,##0_);(#,##0)",
        39 | 40 | 43 => "#,##0.00_);(#,##0.00)",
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

/// A warning for a code such as `0 days`, whose letters stand for parts of a date.
pub(crate) fn unquoted_text(code: &str) -> Option<Error> {
    let codes: Vec<&str> = tokens(code)
        .filter_map(|token| if let Ok(FormatToken::Code(code)) = token { Some(code) } else { None })
        .collect();
    let is_mixed = |section: &[&str]| {
        let digits = section.iter().position(|code| code.starts_with(['0', '#']));
        // In `mm:ss.00`, the date's parts come first.
        let date = section.iter().position(|code| is_temporal(code));
        digits.zip(date).is_some_and(|(digits, date)| digits < date)
    };
    let message =
        || format!("the number format `{}` mixes digits and parts of a date; put its text in quotes", excerpt(code));
    codes.split(|code| *code == ";").any(is_mixed).then(|| Error::invalid(message()))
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
