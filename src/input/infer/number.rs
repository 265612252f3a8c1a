//! Numbers as people write them: `1.234,50`, `12 %`, `−.5`, `1e-3`.

use crate::input::text::AddedText;
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, PackedF64, Span, Value};

const MOST_INTEGER_DIGITS: usize = 15;

/// A decimal separator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// The parts of a number's text.
#[derive(Debug, Clone, Copy)]
pub(super) struct NumberParts<'a> {
    sign: Option<char>,
    /// With its thousands separators.
    whole: &'a str,
    separator: Option<char>,
    fraction: &'a str,
    /// What follows the `e`.
    exponent: &'a str,
    is_percent: bool,
}

impl<'a> NumberParts<'a> {
    /// `text` has no space around it.
    pub(super) fn parse(text: &'a str, mark: Mark) -> Option<Self> {
        let (point, other) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let sign = text.chars().next().filter(|first| matches!(first, '-' | '+' | '−'));
        let unsigned = &text[sign.map_or(0, char::len_utf8)..];
        let (lead, mut rest) = digits(unsigned);
        let is_separator = |next: &char| *next == other || matches!(next, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
        let separator = rest.chars().next().filter(is_separator);
        let separator = separator.filter(|next| rest.as_bytes().get(next.len_utf8()).is_some_and(u8::is_ascii_digit));
        if let Some(separator) = separator {
            rest = after_groups(lead, rest, separator)?;
        }
        let whole = &unsigned[..unsigned.len() - rest.len()];
        let (mut fraction, mut exponent) = ("", "");
        if let Some(after) = rest.strip_prefix(point) {
            (fraction, rest) = Some(digits(after)).filter(|(fraction, _)| !fraction.is_empty())?;
        }
        if let Some(after) = rest.strip_prefix(['e', 'E']) {
            let (power, tail) = digits(after.strip_prefix(['+', '-']).unwrap_or(after));
            (exponent, rest) =
                (!power.is_empty() && tail.is_empty() && separator.is_none()).then_some((after, tail))?;
        }
        let is_percent = !rest.is_empty() && rest.trim_start() == "%";
        let is_number = (rest.is_empty() || is_percent) && whole.len() + fraction.len() > 0;
        is_number.then_some(Self { sign, whole, separator, fraction, exponent, is_percent })
    }

    /// Whether it has a point or a comma, and so means something else with the other decimal separator.
    pub(super) fn has_mark(&self) -> bool {
        !self.fraction.is_empty() || matches!(self.separator, Some('.' | ','))
    }

    fn is_integer(&self) -> bool {
        self.fraction.is_empty() && self.exponent.is_empty() && !self.is_percent
    }

    fn whole_digits(&self) -> usize {
        if self.separator.is_none() { self.whole.len() } else { self.whole.bytes().filter(u8::is_ascii_digit).count() }
    }

    /// Whether a number would lose part of it: a leading zero, a phone number's `+`, or digits past the 15th.
    pub(super) fn is_code(&self) -> bool {
        (self.whole.len() > 1 && self.whole.starts_with('0'))
            || (self.is_integer() && (self.sign == Some('+') || self.whole_digits() > MOST_INTEGER_DIGITS))
    }

    /// Whether it is as likely something else: a code such as `12E3`, a phone number in groups, an IP address.
    pub(super) fn is_doubtful(&self) -> bool {
        let is_octet = |part: &&str| part.parse::<u8>().is_ok() && !part.starts_with('0');
        let is_address = || self.separator == Some('.') && self.whole.split('.').filter(is_octet).count() == 4;
        self.has_bare_exponent() || (self.is_integer() && (self.separator == Some(' ') || is_address()))
    }

    pub(super) fn has_bare_exponent(&self) -> bool {
        self.fraction.is_empty() && self.exponent.starts_with(|first: char| first.is_ascii_digit())
    }

    /// Nobody writes zero as `0E8`, and no cell holds `6E10000`.
    pub(super) fn has_absurd_power(&self) -> bool {
        let highest = if self.whole == "0" { 0 } else { f64::MAX_10_EXP };
        self.has_bare_exponent() && !self.exponent.parse().is_ok_and(|power: i32| power <= highest)
    }

    pub(super) fn percent_decimals(&self) -> u8 {
        if self.is_percent { self.fraction.len().min(2) as u8 } else { 0 }
    }

    /// The cell's value, unless no number can hold it. A percentage shows at least `percent_decimals`.
    pub(super) fn value(&self, percent_decimals: u8, added: &mut AddedText) -> Option<Numeral> {
        let (start, is_negative) = (added.end(), matches!(self.sign, Some('-' | '−')));
        let whole = self.whole.trim_start_matches('0');
        if is_negative {
            added.add("-");
        }
        match self.separator {
            Some(separator) => whole.split(separator).for_each(|group| _ = added.add(group)),
            None => _ = added.add(if whole.is_empty() { "0" } else { whole }),
        }
        let whole_digits = added.end() - start - usize::from(is_negative);
        if !self.fraction.is_empty() {
            added.add(".");
            added.add(self.fraction);
        }
        let exponent = if self.is_percent { "-2" } else { self.exponent };
        let is_short = whole_digits <= 11 && whole_digits + self.fraction.len() <= 17;
        if !exponent.is_empty() {
            added.add("e");
            added.add(exponent);
        } else if is_short && !(is_negative && whole.is_empty()) {
            return Some(Numeral::Exact(Value::Digits(Span::new(start, added.end()))));
        }
        let span = Span::new(start, added.end());
        let percent = [NumberKind::Percent, NumberKind::PercentTenths, NumberKind::PercentHundredths];
        let shown = |value| match value {
            Value::Number(number, _) if self.is_percent => {
                Value::Number(number, percent[usize::from(percent_decimals.max(self.percent_decimals()))])
            }
            _ => value,
        };
        match Value::from_numeral(added.get("", span), span) {
            Numeral::Exact(Value::Text(_)) => None,
            Numeral::Rounded(Value::Number(PackedF64(0.0), _)) => None,
            Numeral::Exact(value) => Some(Numeral::Exact(shown(value))),
            Numeral::Rounded(value) => Some(Numeral::Rounded(shown(value))),
        }
    }
}

/// The digits that `text` starts with, and the rest.
pub(super) fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// What follows the groups of thousands that come after the digits `lead`. India has `12,34,567`.
fn after_groups<'a>(lead: &str, mut rest: &'a str, separator: char) -> Option<&'a str> {
    let (mut pairs, mut triples) = (0, 0);
    while let Some((group, tail)) = rest.strip_prefix(separator).map(digits).filter(|(group, _)| !group.is_empty()) {
        match group.len() {
            2 if triples == 0 && separator == ',' && lead.len() <= 2 => pairs += 1,
            3 => triples += 1,
            _ => return None,
        }
        rest = tail;
    }
    ((1..=3).contains(&lead.len()) && !lead.starts_with('0') && (pairs == 0 || triples == 1)).then_some(rest)
}
