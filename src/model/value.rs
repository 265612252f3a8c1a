//! A cell's value in the compact form that travels from the parsers to the engine.

use super::date::{Temporal, to_iso};
use super::kind::NumberKind;
use crate::error::{Error, Kind};

/// A value whose text, if it has any, lies in an arena that travels beside it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Blank,
    Bool(bool),
    /// A number as the input spelt it, which needs no parse and print: `-?digits[.digits]`, with no
    /// leading zero, no negative zero and at most 11 digits before the point. See [`Value::from_numeral`].
    Digits(Span),
    Number(PackedF64, NumberKind),
    Text(Span),
    Error(ErrorValue),
}

/// A range of bytes in an arena.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

/// An `f64` with the alignment of a `u32`, which keeps a [`Value`] at 12 bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(Rust, packed(4))]
pub(crate) struct PackedF64(pub f64);

/// One of Excel's error values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ErrorValue(pub u8);

/// The result of [`Value::from_numeral`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Numeral {
    Exact(Value),
    /// The nearest number that a cell can hold: the numeral had too many digits, or was too tiny.
    Rounded(Value),
}

pub(crate) const LONG_INTEGERS: std::ops::Range<f64> = 1e11..1e15;

impl Span {
    #[inline]
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, len: (end - start) as u32 }
    }

    /// Adds `text` to the end of `arena`.
    #[inline]
    pub(crate) fn append(arena: &mut String, text: &str) -> Self {
        arena.push_str(text);
        Self::new(arena.len() - text.len(), arena.len())
    }

    #[inline]
    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }

    #[inline]
    pub(crate) fn of(self, arena: &str) -> &str {
        &arena[self.range()]
    }
}

impl Numeral {
    /// What to say of one that was rounded.
    pub(crate) const ROUNDED: &str = "this number has more digits than a cell holds, and was rounded";

    /// The same, where a column can be given a type.
    pub(crate) fn warning() -> Error {
        Error::new(Kind::Type, format!("{}; as type `text` it stays whole", Self::ROUNDED))
    }
}

impl Temporal {
    /// The cell's value, unless it must stay text.
    #[inline]
    pub(crate) fn value(self) -> Option<Value> {
        match self {
            Self::Serial(serial, shown) => Some(Value::Number(PackedF64(serial), shown)),
            Self::OutOfRange(_) => None,
        }
    }
}

impl ErrorValue {
    pub(crate) const CODES: [&str; 7] = ["#NUM!", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#N/A"];
    pub(crate) const NUM: Self = Self(0);
    pub(crate) const NULL: Self = Self(1);
    pub(crate) const DIVISION: Self = Self(2);
    pub(crate) const VALUE: Self = Self(3);
    pub(crate) const REF: Self = Self(4);
    pub(crate) const NA: Self = Self(6);

    pub(crate) fn parse(code: &str) -> Option<Self> {
        Self::CODES.iter().position(|known| known.eq_ignore_ascii_case(code)).map(|index| Self(index as u8))
    }

    pub(crate) fn code(self) -> &'static str {
        Self::CODES[usize::from(self.0)]
    }
}

impl Value {
    /// A float as Excel can hold it: NaN and infinities become `#NUM!`, subnormals and -0 become 0.
    #[inline]
    pub(crate) fn number(number: f64) -> Self {
        if !number.is_normal() {
            return if number.is_finite() {
                Self::Number(PackedF64(0.0), NumberKind::Plain)
            } else {
                Self::Error(ErrorValue::NUM)
            };
        }
        let is_long = LONG_INTEGERS.contains(&number.abs()) && number.fract() == 0.0;
        Self::Number(PackedF64(number), if is_long { NumberKind::Whole } else { NumberKind::Plain })
    }

    /// The value of `numeral`, which is a valid JSON number and lies at `span` of its arena.
    /// An integer of over 15 digits stays text, whole, and so does a numeral too large for a float.
    pub(crate) fn from_numeral(numeral: &str, span: Span) -> Numeral {
        let unsigned = numeral.strip_prefix('-').unwrap_or(numeral);
        let mantissa = without_exponent(unsigned);
        let whole_digits = mantissa.find('.').unwrap_or(mantissa.len());
        if whole_digits == unsigned.len() && whole_digits > 15 {
            return Numeral::Exact(Self::Text(span));
        }
        let significant = significant_digits(mantissa).count();
        let is_plain = mantissa.len() == unsigned.len() && whole_digits <= 11 && numeral.len() <= 24;
        if is_plain && (1..=17).contains(&significant) {
            return Numeral::Exact(Self::Digits(span));
        }
        match numeral.parse::<f64>() {
            Ok(number) if !number.is_finite() => Numeral::Exact(Self::Text(span)),
            Ok(number) if !is_spelt_by(number, mantissa, significant) => Numeral::Rounded(Self::number(number)),
            Ok(number) => Numeral::Exact(Self::number(number)),
            Err(_) => Numeral::Exact(Self::Text(span)),
        }
    }

    /// The number in the cell, if it holds one.
    #[inline(always)]
    pub(crate) fn as_number(self, arena: &str) -> Option<f64> {
        match self {
            Self::Digits(span) => short_number(span, arena).or_else(|| number_of(span.of(arena))),
            Self::Number(PackedF64(number), _) => Some(number),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn shown(&self) -> NumberKind {
        if let Self::Number(_, shown) = *self { shown } else { NumberKind::Plain }
    }

    /// The same value with its text copied from one arena to another.
    #[inline(always)]
    pub(crate) fn moved(self, from: &str, to: &mut String) -> Self {
        match self {
            Self::Digits(span) => Self::Digits(Span::append(to, span.of(from))),
            Self::Text(span) => Self::Text(Span::append(to, span.of(from))),
            other => other,
        }
    }

    /// The value as plain text, with dates and times in ISO 8601.
    pub(crate) fn to_text(self, arena: &str) -> std::borrow::Cow<'_, str> {
        match self {
            Self::Blank => "".into(),
            Self::Bool(truth) => if truth { "true" } else { "false" }.into(),
            Self::Digits(span) | Self::Text(span) => span.of(arena).into(),
            Self::Number(serial, shown) if shown.is_temporal() => to_iso(serial.0, shown).into(),
            Self::Number(PackedF64(number), _) => NumberPrinter::default().print(number).to_owned().into(),
            Self::Error(error) => error.code().into(),
        }
    }
}

const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// What [`number_of`] gives for a numeral that fits in one word, with no branch on its digits.
#[inline(always)]
fn short_number(span: Span, arena: &str) -> Option<f64> {
    let bytes = arena.as_bytes().get(span.start as usize..)?.first_chunk().filter(|_| (1..=8).contains(&span.len))?;
    // The last character goes to the top. A minus and a point lack the bit 0x10, and count as a leading 0 and as nothing.
    let word = u64::from_le_bytes(*bytes) << (64 - 8 * span.len);
    let is_negative = bytes[0] == b'-';
    let word = word ^ (u64::from(is_negative) * u64::from(b'-')) << (64 - 8 * span.len);
    let point = word & !word << 1 & u64::from_le_bytes([0x20; 8]);
    let before_point = (point << 3).wrapping_sub(u64::from(point != 0));
    let digits = ((word << 8 & before_point) | (word & !before_point)) & u64::from_le_bytes([0x0F; 8]);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    let whole = (fours as u32 * 10_000 + (fours >> 32) as u32) as i32;
    let decimals = point.leading_zeros() / 8 % 8;
    Some(f64::from(if is_negative { -whole } else { whole }) / POWERS[decimals as usize])
}

/// Up to 15 digits and a power of ten are both exact, so their quotient is the nearest float.
fn number_of(digits: &str) -> Option<f64> {
    let unsigned = digits.as_bytes().strip_prefix(b"-").unwrap_or(digits.as_bytes());
    if unsigned.len() > 15 {
        return digits.parse().ok();
    }
    let (mut whole, mut decimals) = (0_i64, 0);
    for (index, &byte) in unsigned.iter().enumerate() {
        (whole, decimals) = std::hint::select_unpredictable(
            byte == b'.',
            (whole, unsigned.len() - 1 - index),
            (whole * 10 + i64::from(byte & 15), decimals),
        );
    }
    Some(whole as f64 / POWERS[decimals] * if unsigned.len() < digits.len() { -1.0 } else { 1.0 })
}

fn without_exponent(numeral: &str) -> &str {
    numeral.split(['e', 'E']).next().unwrap_or(numeral)
}

fn significant_digits(mantissa: &str) -> impl Iterator<Item = u8> {
    mantissa.trim_matches(['0', '.', '-']).bytes().filter(u8::is_ascii_digit)
}

/// Whether `number`, printed in full or to that many digits, gives the `count` significant ones of `mantissa` back.
fn is_spelt_by(number: f64, mantissa: &str, count: usize) -> bool {
    let is_alike = |printed: &str| significant_digits(without_exponent(printed)).eq(significant_digits(mantissa));
    match count {
        0 => true,
        _ if !number.is_normal() => false,
        1..=15 => true,
        16 | 17 => is_alike(ryu::Buffer::new().format(number)) || is_alike(&format!("{number:.0$e}", count - 1)),
        _ => false,
    }
}

/// Prints a finite number in the fewest digits that read back as the same number.
#[derive(Default)]
pub(crate) struct NumberPrinter {
    integer: itoa::Buffer,
    float: ryu::Buffer,
}

impl NumberPrinter {
    #[inline]
    pub(crate) fn print(&mut self, number: f64) -> &str {
        let whole = number as i64;
        // ryu would end an integer in `.0` up to here.
        if whole as f64 == number && number.abs() < 1e16 {
            self.integer.format(whole)
        } else {
            self.float.format_finite(number)
        }
    }
}

#[cfg(test)]
proptest::proptest! {
#[test]
fn digits_read_as_the_standard_library_reads_them(digits in r"-?[1-9][0-9]{0,10}(\.[0-9]{1,9})?|-?0\.[0-9]{1,16}") {
proptest::prop_assert_eq!(number_of(&digits), digits.parse().ok());
}

#[test]
fn short_digits_do_so_too(digits in r"-?[1-9][0-9]{0,6}|-?[1-9][0-9]{0,2}\.[0-9]{1,3}|[0-9]\.[0-9]{1,6}|[1-9][0-9]{7}|0") {
let arena = format!("{digits}.-123456");
proptest::prop_assert_eq!(short_number(Span::new(0, digits.len()), &arena), digits.parse().ok());
}
}
