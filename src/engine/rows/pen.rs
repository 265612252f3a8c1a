//! Writes markup and values into memory that is known to be large enough, in moves of a fixed size.

use super::markup::Fragment;
use super::text::WORD;
use super::{Body, Rows};
use crate::engine::width::{self, DIGIT, WidthMeasure};
use crate::engine::xml::{self, Escaping};
use crate::model::value::{PackedF64, Printer, Span};

/// Text longer than this repeats itself in ways that only a search finds.
const PROSE: usize = 48;
const EIGHT_DIGITS: u32 = 100_000_000;

pub(super) struct Pen<'a> {
    pub bytes: &'a mut [u8],
    pub at: u32,
    /// How many of the bytes are prose.
    pub prose: usize,
    /// The first four bytes of the last value, which tell whether two values start alike.
    pub lead: u32,
}

/// A number of up to eight digits, all worked out at once in one word. itoa's branches on the length are mispredicted.
#[inline(always)]
pub(super) fn digits(number: u32) -> Fragment<8> {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    let ones = tens | (twos - 10 * tens) << 8;
    let zeros = (ones | 1 << 56).trailing_zeros() / 8;
    Fragment { bytes: ((ones | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros)).to_le_bytes(), len: 8 - zeros }
}

/// The whole part and the fraction of a number with up to six decimals, such as a price, without its sign.
/// Such digits read back as the very same number, and take a fraction of ryu's time.
#[inline(always)]
fn short_decimal(number: f64) -> Option<(u32, Fragment<8>)> {
    const MILLION: i64 = 1_000_000;
    let millionths = (number.abs() * 1e6 + 0.5) as i64;
    if millionths >= MILLION * i64::from(EIGHT_DIGITS) || millionths as f64 / 1e6 != number.abs() {
        return None;
    }
    // A leading 1 keeps the zeros after it, and then makes way for the point.
    let mut bytes = digits((MILLION + millionths % MILLION) as u32).bytes;
    let last = (u64::from_le_bytes(bytes) & u64::from_le_bytes([0x0F; 8])).ilog2() / 8;
    bytes[0] = b'.';
    Some(((millionths / MILLION) as u32, Fragment { bytes, len: last + u32::from(last > 0) }))
}

impl<'a> Pen<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, at: 0, prose: 0, lead: 0 }
    }

    #[inline(always)]
    pub(super) fn put<const SIZE: usize>(&mut self, fragment: &Fragment<SIZE>) {
        self.bytes[self.at as usize..self.at as usize + SIZE].copy_from_slice(&fragment.bytes);
        self.at += fragment.len;
    }

    #[inline(always)]
    pub(super) fn put_slice(&mut self, bytes: &[u8]) {
        self.bytes[self.at as usize..][..bytes.len()].copy_from_slice(bytes);
        self.at += bytes.len() as u32;
    }

    /// `text` is padded, so that a word can be read at any span.
    #[inline(always)]
    fn put_span(&mut self, span: Span, text: &[u8]) {
        let (from, to) = (span.start as usize, self.at as usize);
        self.lead = lead(&text[from..from + WORD], span.len as usize);
        if span.len as usize <= WORD {
            self.bytes[to..to + WORD].copy_from_slice(&text[from..from + WORD]);
            self.at += span.len;
        } else {
            self.put_slice(&text[span.range()]);
        }
    }

    #[inline(always)]
    fn put_digits(&mut self, number: u32) {
        let digits = digits(number);
        self.lead = lead(&digits.bytes, digits.len as usize);
        self.put(&digits);
    }

    /// Writes a value and returns its width.
    #[inline(always)]
    pub(super) fn value(
        &mut self,
        body: Body,
        rows: &Rows,
        measure: &WidthMeasure,
        mut put_row_number: impl FnMut(&mut Self),
    ) -> u32 {
        self.lead = 0;
        let text = rows.text.padded();
        match body {
            Body::Blank | Body::Formula(_) => 0,
            Body::Bool(truth) => {
                self.lead = truth.into();
                self.put_slice(&[b'0' + u8::from(truth)]);
                measure.text(5 * DIGIT)
            }
            Body::Digits(span) => {
                self.put_span(span, text);
                measure.number(span.len, || before_point(&text[span.start as usize..]).min(span.len))
            }
            Body::Number(PackedF64(number)) => {
                let (start, whole) = (self.at, number as u32);
                if f64::from(whole) == number && whole < EIGHT_DIGITS {
                    self.put_digits(whole);
                } else if let Some((whole, fraction)) = short_decimal(number) {
                    self.put(&Fragment { bytes: *b"-", len: u32::from(number < 0.0) });
                    self.put_digits(whole);
                    self.put(&fraction);
                } else {
                    self.put_slice(Printer::default().print(number).as_bytes());
                }
                measure.number(self.at - start, || whole_length(number))
            }
            Body::Shared(shared) => {
                self.put_digits(shared.index);
                measure.text(shared.width.into())
            }
            Body::Inline(span) => {
                let bytes = &text[span.range()];
                if let Some(width) = Some(bytes).filter(|bytes| bytes.len() <= PROSE).and_then(width::of_simple_text) {
                    self.put_span(span, text);
                    return measure.text(width);
                }
                let text = str::from_utf8(bytes).unwrap_or_default();
                self.put_slice(xml::escape(text, Escaping::Excel).as_bytes());
                self.prose += if bytes.len() > PROSE { bytes.len() } else { 0 };
                measure.text(width::of_text(text).into())
            }
            Body::InlineRich(span) => {
                self.put_span(span, text);
                self.prose += span.len as usize;
                0
            }
            Body::Error(error) => {
                self.put_slice(error.code().as_bytes());
                measure.text(8 * DIGIT)
            }
            Body::RowFormula(index) => {
                for (count, piece) in rows.row_formulas[index as usize].pieces.iter().enumerate() {
                    if count > 0 {
                        put_row_number(self);
                    }
                    self.put_slice(piece.as_bytes());
                }
                measure.unknown()
            }
        }
    }
}

#[inline(always)]
fn lead(text: &[u8], length: usize) -> u32 {
    text.first_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes)) & ((1_u64 << (8 * length.min(4))) - 1) as u32
}

/// Where the first point is in the next 16 bytes, or 16.
#[inline(always)]
fn before_point(text: &[u8]) -> u32 {
    const ONES: u128 = u128::from_le_bytes([1; 16]);
    let others = text.first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes)) ^ (ONES * u128::from(b'.'));
    (others.wrapping_sub(ONES) & !others & (ONES << 7)).trailing_zeros() / 8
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
