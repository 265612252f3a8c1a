//! FIXED, and TEXT for the number formats that `ssfmt` is known to show as Excel does.

use super::math::rounded;
use super::{Arguments, Returned};
use crate::calculation::rules::numerals::parse_number;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::date;

const UNSUPPORTED: Stop = Stop::doubt("its number format is left for Excel to apply");

/// What one section of a format shows.
enum FormatSection {
    /// With so many decimals, after a percent sign has moved the point.
    Number(i32),
    Moment,
    Literal,
}

pub(super) fn text<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (value, code) = (call.scalar(0)?.checked()?, call.text(1)?);
    if code == "@" || code.eq_ignore_ascii_case("general") {
        let text = value.to_text()?;
        // General shows no more than eleven characters of a number.
        UNSUPPORTED.when(value == Scalar::Blank || (matches!(value, Scalar::Number(_)) && text.len() > 10))?;
        return call.give_text(&text);
    }
    call.spend(500)?;
    let sections = sections(code)?;
    let number = match value {
        Scalar::Text(text) => match parse_number(text) {
            Err(Stop::Error(_)) => return Ok(value.into()),
            number => number?,
        },
        Scalar::Bool(_) => return call.give_text(&value.to_text()?),
        _ => value.to_number()?,
    };
    if code.is_empty() {
        return Ok("".into());
    }
    let index = if number < 0.0 { 1 } else { 2 * usize::from(number == 0.0) };
    let number = match sections.get(index).unwrap_or(&sections[0]) {
        FormatSection::Moment => {
            // Hours that have passed need no day of the calendar.
            UNSUPPORTED.when(number < 0.0 || (number >= date::END - 1.0 && code.contains('[')))?;
            Stop::VALUE.when(number >= date::END).map(|()| number)?
        }
        FormatSection::Literal => UNSUPPORTED.when(number < 0.0 && sections.len() == 1).map(|()| number)?,
        FormatSection::Number(decimals) => {
            let shown = rounded(number, f64::from(*decimals), f64::round);
            UNSUPPORTED.when(
                shown.abs() * 10f64.powi(*decimals) >= 1e15
                    || (shown == 0.0 && number != 0.0 && (number < 0.0 || sections.len() > 2)),
            )?;
            shown
        }
    };
    let format = ssfmt::NumberFormat::parse(code).or(Err(UNSUPPORTED))?;
    call.give_text(&format.try_format(number, &ssfmt::FormatOptions::default()).or(Err(UNSUPPORTED))?)
}

pub(super) fn fixed<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, decimals, has_commas) = (call.number(0)?, call.number_or(1, 2.0)?.trunc(), !call.flag(2)?);
    Stop::VALUE.when(decimals > 127.0)?;
    let (shown, places) = (rounded(number, decimals, f64::round), decimals.max(0.0) as usize);
    let is_too_long = shown.abs() * 10f64.powi(places as i32) >= 1e15;
    Stop::UNDOCUMENTED.when(is_too_long || (shown == 0.0 && number < 0.0) || (call.len() > 1 && !call.has(1)))?;
    let mut text = format!("{:.places$}", shown.abs());
    if has_commas {
        for at in (1..=text.find('.').unwrap_or(text.len())).rev().step_by(3).skip(1) {
            text.insert(at, ',');
        }
    }
    if shown < 0.0 {
        text.insert(0, '-');
    }
    call.give_text(&text)
}

/// Refuses conditions, fractions, exponents, scaling, locales, and a fourth section.
fn sections(code: &str) -> Calculated<Vec<FormatSection>> {
    UNSUPPORTED.when(code.len() > 100)?;
    // Each literal becomes a space.
    let (mut bare, mut letters) = (String::new(), code.chars());
    while let Some(letter) = letters.next() {
        bare.push(match letter {
            '"' => letters.find(|&next| next == '"').map(|_| ' ').ok_or(UNSUPPORTED)?,
            '\\' | '_' => letters.next().map(|_| ' ').ok_or(UNSUPPORTED)?,
            '$' | '€' | '£' | '¥' | '(' | ')' | '+' | '-' => ' ',
            other => other.to_ascii_lowercase(),
        });
    }
    UNSUPPORTED.when(bare.matches(';').count() > 2)?;
    bare.split(';').map(section).collect::<Option<_>>().ok_or(UNSUPPORTED)
}

fn section(bare: &str) -> Option<FormatSection> {
    let has_only = |text: &str, allowed: &str| text.chars().all(|letter| allowed.contains(letter));
    if bare.contains(['y', 'm', 'd', 'h', 's']) {
        let plain = bare.replace("am/pm", " ").replace("[h]", "h").replace("[hh]", "h");
        let is_known = has_only(&plain, "ymdhs /:,.") && !plain.contains("hhh") && !plain.contains("sss");
        return is_known.then_some(FormatSection::Moment);
    }
    if has_only(bare, " ") {
        return Some(FormatSection::Literal);
    }
    let numeral = bare.trim_matches(' ');
    let (numeral, shift) = numeral.strip_suffix('%').map_or((numeral, 0), |numeral| (numeral.trim_end(), 2));
    let (whole, decimals) = numeral.split_once('.').unwrap_or((numeral, ""));
    let is_grouped =
        has_only(whole, "#0,") && !whole.starts_with(',') && !whole.ends_with(',') && !whole.contains(",,");
    // Such as `000-0000`, with literals among the digits.
    if has_only(numeral, "0 ") {
        return Some(FormatSection::Number(shift));
    }
    let is_known = is_grouped && !whole.is_empty() && !numeral.ends_with('.') && !whole.replace(',', "").contains("0#");
    (is_known && has_only(decimals, "0#") && !decimals.contains("#0"))
        .then_some(FormatSection::Number(decimals.len() as i32 + shift))
}
