//! Numbers as people write them: `1.234,50`, `12 %`, `−.5`, `1e-3`, `($19.99)`.

use crate::model::added::AddedText;
use crate::model::currency::{Currency, MoneyFormat};
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, PackedF64, Span, Value};

const MOST_INTEGER_DIGITS: usize = 15;

/// A decimal separator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

/// The parts of a number's text.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NumberParts<'a> {
    sign: Option<char>,
    /// With its thousands separators.
    whole: &'a str,
    separator: Option<char>,
    fraction: &'a str,
    /// What follows the `e`.
    exponent: &'a str,
    is_percent: bool,
    /// With whether it comes first.
    currency: Option<(Currency, bool)>,
    /// Whether it is negative by parentheses, or by a minus at its end.
    is_accounting: bool,
}

impl<'a> NumberParts<'a> {
    /// `text` has no space around it.
    pub(crate) fn parse(text: &'a str, mark: Mark) -> Option<Self> {
        Self::bare(text, mark).or_else(|| Self::amount(text, mark))
    }

    /// A number with a currency, or with a bookkeeper's sign.
    fn amount(text: &'a str, mark: Mark) -> Option<Self> {
        let is_part = |letter: char| letter.is_ascii_digit();
        let start = text.bytes().take(12).position(|byte| byte.is_ascii_digit())?;
        let start = start - usize::from(text[..start].ends_with("$."));
        let end = text.rfind(is_part).filter(|last| text.len() - last <= 12)? + 1;
        let (before, after) = Some((&text[..start], &text[end..])).filter(|_| end - start < text.len())?;
        let is_sign = |letter: char| matches!(letter, '-' | '−' | '+' | '(' | ')');
        let name = |side: &'a str| side.trim_matches(|letter: char| is_sign(letter) || letter.is_whitespace());
        let currency = match (name(before), name(after)) {
            ("", "") => None,
            (first, "") => Some((Currency::named(first)?, true)),
            ("", last) => Some((Currency::named(last)?, false)),
            _ => return None,
        };
        let signs = |side: &'a str| {
            let mut signs = side.chars().filter(|&letter| is_sign(letter));
            Some(signs.next()).filter(|_| signs.next().is_none())
        };
        let (is_negative, is_accounting) = match (signs(before)?, signs(after)?) {
            (None | Some('+'), None) if currency.is_some() => (false, false),
            // `USD-100` is as likely a code.
            (Some('-' | '−'), None) if currency.is_some() => {
                let is_joined = before.strip_suffix('-').is_some_and(|name| name.ends_with(char::is_alphabetic));
                (!is_joined).then_some((true, false))?
            }
            (Some('('), Some(')')) | (None, Some('-' | '−')) => (true, true),
            _ => return None,
        };
        let number = Self::bare(&text[start..end], mark).filter(|number| number.exponent.is_empty())?;
        // Where these signs come first, a comma marks thousands.
        let has_point = currency
            .is_some_and(|(currency, is_first)| is_first && ["$", "£", "¥", "₹", "US$"].contains(&currency.name()));
        let is_misread = has_point && mark == Mark::Comma && number.fraction.len() == 3 && number.separator.is_none();
        (!is_misread).then_some(Self { sign: is_negative.then_some('-'), currency, is_accounting, ..number })
    }

    fn bare(text: &'a str, mark: Mark) -> Option<Self> {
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
        is_number.then_some(Self {
            sign,
            whole,
            separator,
            fraction,
            exponent,
            is_percent,
            currency: None,
            is_accounting: false,
        })
    }

    /// Whether it has a point or a comma, and so means something else with the other decimal separator.
    pub(crate) fn has_mark(&self) -> bool {
        !self.fraction.is_empty() || matches!(self.separator, Some('.' | ','))
    }

    fn is_integer(&self) -> bool {
        self.fraction.is_empty() && self.exponent.is_empty() && !self.is_percent
    }

    fn whole_digits(&self) -> usize {
        if self.separator.is_none() { self.whole.len() } else { self.whole.bytes().filter(u8::is_ascii_digit).count() }
    }

    /// Whether a number would lose part of it: a leading zero, a phone number's `+`, or digits past the 15th.
    pub(crate) fn is_code(&self) -> bool {
        (self.whole.len() > 1 && self.whole.starts_with('0'))
            || (self.is_integer() && (self.sign == Some('+') || self.whole_digits() > MOST_INTEGER_DIGITS))
    }

    /// Whether it is as likely something else: a code such as `12E3`, a phone number in groups, an IP address.
    pub(crate) fn is_doubtful(&self) -> bool {
        let is_octet = |part: &&str| part.parse::<u8>().is_ok() && !part.starts_with('0');
        let is_address = || self.separator == Some('.') && self.whole.split('.').filter(is_octet).count() == 4;
        let is_bare_integer = self.is_integer() && self.currency.is_none();
        self.has_bare_exponent() || (is_bare_integer && (self.separator == Some(' ') || is_address()))
    }

    pub(crate) fn has_bare_exponent(&self) -> bool {
        self.fraction.is_empty() && self.exponent.starts_with(|first: char| first.is_ascii_digit())
    }

    /// Nobody writes zero as `0E8`, and no cell holds `6E10000`.
    pub(crate) fn has_absurd_power(&self) -> bool {
        let highest = if self.whole == "0" { 0 } else { f64::MAX_10_EXP };
        self.has_bare_exponent() && !self.exponent.parse().is_ok_and(|power: i32| power <= highest)
    }

    /// Whether it is `(1)` or `1-`, which are as likely a footnote and a range.
    pub(crate) fn is_remark(&self) -> bool {
        self.is_accounting && self.currency.is_none() && !self.has_mark()
    }

    pub(crate) fn is_money(&self) -> bool {
        self.currency.is_some()
    }

    /// The digits after the decimal separator.
    pub(crate) fn fraction(&self) -> &str {
        self.fraction
    }

    /// How many decimals its format shows, if it has one.
    pub(crate) fn decimals(&self) -> u8 {
        match self.fraction.len() {
            count if self.is_percent => count.min(2) as u8,
            count @ 1.. if self.is_money() => count.clamp(2, 6) as u8,
            _ => 0,
        }
    }

    /// The cell's value, unless no number can hold it. A percentage or money shows at least `decimals`.
    pub(crate) fn value(&self, decimals: u8, added: &mut AddedText) -> Option<Numeral> {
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
        } else if is_short && !self.is_money() && !(is_negative && whole.is_empty()) {
            return Some(Numeral::Exact(Value::Digits(Span::new(start, added.end()))));
        }
        let span = Span::new(start, added.end());
        let percent = [NumberKind::Percent, NumberKind::PercentTenths, NumberKind::PercentHundredths];
        let decimals = decimals.max(self.decimals());
        let kind = match self.currency {
            Some((currency, is_first)) => Some(NumberKind::Money(MoneyFormat::new(currency, is_first, decimals))),
            None => self.is_percent.then(|| percent[usize::from(decimals.min(2))]),
        };
        let shown = |value: Value| match kind {
            Some(kind) => {
                let number = if let Value::Digits(span) = value {
                    added.get("", span).parse().ok()
                } else {
                    value.as_number("")
                };
                number.map_or(value, |number| Value::Number(PackedF64(number), kind))
            }
            None => value,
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
pub(crate) fn digits(text: &str) -> (&str, &str) {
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
