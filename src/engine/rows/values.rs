//! Spells values as the XML has them, and measures them.

use std::borrow::Cow;

use wide::u8x16;

use super::markup::{CellForm, Fragment};

use super::track::{LOW_BYTES, XmlValue, word_at};
use crate::cpu::prefetch;
use crate::engine::strings::SharedString;
use crate::engine::width::{self, DIGIT, WidthMeasure};
use crate::engine::xml::{self, Escaping};
use crate::model::value::{NumberPrinter, PackedF64, Span, Value};

/// Text longer than this repeats itself in ways that only a search finds.
const PROSE: usize = 48;
/// Of longer text, only the start is measured.
const SIMPLE: usize = 128;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = 100_000_000;

/// The text of a chunk's cells. Numerals and plain text are used where they lie, and the rest is added at the end.
pub(super) struct ValueText {
    pub bytes: Vec<u8>,
    /// How many bytes of the values are prose.
    pub prose: usize,
}

/// A value that is ready to be written.
#[derive(Clone, Copy)]
pub(super) struct PrintedValue {
    pub form: CellForm,
    pub value: XmlValue,
    /// The characters of a number, or the width of anything else in the default font.
    pub size: u32,
}

/// The four digits of each number below 10,000, from 0 to 9 in a byte each.
static FOUR_DIGITS: [u32; 10_000] = {
    let (mut table, mut number) = ([0; 10_000], 0);
    while number < 10_000 {
        table[number as usize] =
            (number / 1000) | (number / 100 % 10) << 8 | (number / 10 % 10) << 16 | (number % 10) << 24;
        number += 1;
    }
    table
};

/// Eight such digits. itoa's branches on the length are mispredicted.
#[inline(always)]
fn padded_digits(number: u32) -> u64 {
    u64::from(FOUR_DIGITS[(number / 10_000) as usize]) | u64::from(FOUR_DIGITS[(number % 10_000) as usize]) << 32
}

/// A number of up to eight digits.
#[inline(always)]
pub(super) fn digits(number: u32) -> Fragment<8> {
    let padded = padded_digits(number);
    let zeros = (padded | 1 << 56).trailing_zeros() / 8;
    Fragment { bytes: ((padded | ZEROS) >> (8 * zeros)).to_le_bytes(), len: 8 - zeros }
}

/// The nearest whole number to one that is not negative, both ways. Past 2^52 the integer is huge, and so it is for a
/// negative number. This takes fewer steps than casts, which saturate.
#[inline(always)]
fn nearest_whole(number: f64) -> (f64, u64) {
    const NO_FRACTION: f64 = (1_u64 << 52) as f64;
    let sum = number + NO_FRACTION;
    (sum - NO_FRACTION, sum.to_bits().wrapping_sub(NO_FRACTION.to_bits()))
}

/// The whole part and the fraction of a number with up to six decimals, such as a price, without its sign.
/// Such digits read back as the very same number, and take a fraction of ryu's time.
#[inline(always)]
fn short_decimal(number: f64) -> Option<(u32, Fragment<8>)> {
    const MILLION: u64 = 1_000_000;
    let (scaled, millionths) = nearest_whole(number.abs() * 1e6);
    if millionths >= MILLION * EIGHT_DIGITS || scaled / 1e6 != number.abs() {
        return None;
    }
    // A leading 1 keeps the zeros after it, and then makes way for the point.
    let mut bytes = digits((MILLION + millionths % MILLION) as u32).bytes;
    let last = (u64::from_le_bytes(bytes) & u64::from_le_bytes([0x0F; 8])).ilog2() / 8;
    bytes[0] = b'.';
    Some(((millionths / MILLION) as u32, Fragment { bytes, len: last + u32::from(last > 0) }))
}

impl ValueText {
    /// The bytes at `span`.
    #[inline(always)]
    pub(super) fn at(&self, span: Span) -> XmlValue {
        // Another core may have the text, and columns would fetch it a line at a time.
        prefetch(&self.bytes, span.start as usize + 512);
        XmlValue::new(word_at(&self.bytes, span.start), span.start, span.len)
    }

    pub(super) fn add(&mut self, bytes: &[u8]) -> XmlValue {
        let word = bytes.iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let value = XmlValue::new(word, self.bytes.len() as u32, bytes.len() as u32);
        self.bytes.extend_from_slice(if value.is_long() { bytes } else { &[] });
        value
    }

    /// The spans of `value` count from `base`.
    #[inline(always)]
    pub(super) fn print(&mut self, value: Value, base: u32) -> PrintedValue {
        let (form, value, size) = match value {
            Value::Blank => (CellForm::Blank, XmlValue::EMPTY, 0),
            Value::Bool(truth) => (CellForm::Bool, XmlValue::new(u64::from(b'0') + u64::from(truth), 0, 1), 5 * DIGIT),
            Value::Digits(Span { start, len }) => (CellForm::Number, self.at(Span { start: base + start, len }), len),
            Value::Number(PackedF64(number), _) => {
                let (form, value) = self.number(number);
                (form, value, value.len)
            }
            Value::Text(Span { start, len }) => {
                let span = Span { start: base + start, len };
                let bytes = &self.bytes[span.range()];
                let form = if xml::has_outer_space(bytes) { CellForm::Spaced } else { CellForm::Inline };
                let (whole, _) = bytes[..bytes.len().saturating_sub(1)].as_chunks();
                let done = 8 * whole.len() as u32;
                let last = word_at(&self.bytes, span.start + done) | !LOW_BYTES[(len - done).min(8) as usize];
                let words = whole.iter().map(|&word| u64::from_le_bytes(word)).chain(std::iter::once(last));
                let simple = if bytes.len() <= SIMPLE { width::of_simple_text(words) } else { None };
                self.prose += if bytes.len() > PROSE { bytes.len() } else { 0 };
                let (value, width) = match simple {
                    Some(width) => (self.at(span), width),
                    None => self.any_text(span),
                };
                (form, value, width)
            }
            Value::Error(error) => (CellForm::Error, self.add(error.code().as_bytes()), 8 * DIGIT),
        };
        PrintedValue { form, value, size }
    }

    #[inline(always)]
    fn number(&mut self, number: f64) -> (CellForm, XmlValue) {
        let (rounded, whole) = nearest_whole(number);
        if rounded == number && whole < EIGHT_DIGITS {
            return (CellForm::Number, integer(whole as u32));
        }
        let Some((whole, fraction)) = short_decimal(number) else { return self.any_number(number) };
        let (whole, sign) = (digits(whole), u32::from(number < 0.0));
        let wide = |part: Fragment<8>| u128::from(u64::from_le_bytes(part.bytes));
        let all = (wide(whole) | wide(fraction) << (8 * whole.len)) << (8 * sign) | u128::from(sign * u32::from(b'-'));
        let value = XmlValue::new(all as u64, self.bytes.len() as u32, sign + whole.len + fraction.len);
        if value.is_long() {
            self.bytes.extend_from_slice(&all.to_le_bytes());
        }
        (CellForm::Number, value)
    }

    #[inline(never)]
    fn any_number(&mut self, number: f64) -> (CellForm, XmlValue) {
        let mut printer = NumberPrinter::default();
        let numeral = printer.print(number).as_bytes();
        (if numeral.contains(&b'e') { CellForm::Scientific } else { CellForm::Number }, self.add(numeral))
    }

    /// The escaped text and its width.
    #[inline(never)]
    fn any_text(&mut self, span: Span) -> (XmlValue, u32) {
        let text = str::from_utf8(&self.bytes[span.range()]).unwrap_or_default();
        let width = width::of_text(text).into();
        match xml::escape(text, Escaping::Excel) {
            Cow::Borrowed(_) => (self.at(span), width),
            Cow::Owned(escaped) => (self.add(escaped.as_bytes()), width),
        }
    }

    /// The width of the widest of some values of one type. `largest` has the greatest size among them.
    #[inline(always)]
    pub(super) fn width(
        &self,
        largest: PrintedValue,
        values: impl Iterator<Item = Value>,
        base: u32,
        measure: &WidthMeasure,
    ) -> u32 {
        let whole = |value| match value {
            Value::Digits(span) => before_point(&self.bytes[(base + span.start) as usize..]).min(span.len),
            Value::Number(PackedF64(number), _) => whole_length(number),
            _ => 0,
        };
        match largest.form {
            CellForm::Blank => 0,
            CellForm::Number | CellForm::Scientific => {
                measure.number(largest.size, || values.map(whole).fold(0, u32::max))
            }
            _ => measure.text(largest.size),
        }
    }
}

impl From<SharedString> for PrintedValue {
    #[inline(always)]
    fn from(shared: SharedString) -> Self {
        Self { form: CellForm::Shared, value: integer(shared.index), size: shared.width.into() }
    }
}

#[inline(always)]
pub(super) fn integer(number: u32) -> XmlValue {
    let Fragment { bytes, len } = digits(number);
    XmlValue { word: u64::from_le_bytes(bytes) | !0 << 1 << (8 * len - 1), len }
}

/// Where the first point is in the next 16 bytes, or 16. The text is padded.
#[inline(always)]
fn before_point(text: &[u8]) -> u32 {
    let bytes = u8x16::from(text.first_chunk::<16>().copied().unwrap_or_default());
    (bytes.simd_eq(u8x16::splat(b'.')).to_bitmask() | 1 << 16).trailing_zeros()
}

/// The characters before the point, with the sign.
fn whole_length(number: f64) -> u32 {
    (number.abs() as u64).checked_ilog10().unwrap_or(0) + 1 + u32::from(number < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_those_of_the_number() {
        // The two halves are worked out apart, so this covers every value of each.
        for number in (0..10_000).flat_map(|half| [half, half * 10_000, half * 10_001]) {
            let Fragment { bytes, len } = digits(number);
            assert_eq!(&bytes[..len as usize], number.to_string().as_bytes());
        }
    }

    #[test]
    fn a_short_decimal_is_printed_in_full() {
        let printed = |number| {
            let (whole, Fragment { bytes, len }) = short_decimal(number)?;
            Some(format!("{whole}{}", str::from_utf8(&bytes[..len as usize]).unwrap()))
        };
        for millionths in (0..200_000_u64).flat_map(|step| [step, step * 1_000, step * 499_999_993]) {
            let number = millionths as f64 / 1e6;
            assert_eq!(printed(-number), Some(number.to_string()));
        }
        assert_eq!([0.1 + 0.2, 1e-7, 1e8, 1e300, 1.0_f64.next_up()].map(printed), [const { None }; 5]);
    }
}
