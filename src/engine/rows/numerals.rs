//! Prints a column's short numbers all at once, in loops that take several numbers in each step.

use super::markup::CellForm;
use super::track::XmlValue;
use super::values::PrintedValue;
use crate::cpu::with_best_instructions;

const ONES: u64 = u64::from_le_bytes([1; 8]);
pub(super) const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The numerals of up to eight characters among some numbers, as most counts, days, prices and ratios have.
#[derive(Default)]
pub(super) struct ShortNumerals {
    numbers: Vec<f64>,
    /// The first four digits of each, and the next four.
    halves: Vec<[u32; 2]>,
    /// As in an [`XmlValue`], or 0 for a longer numeral.
    words: Vec<u64>,
}

impl ShortNumerals {
    /// Returns a way to ask for the numeral at an index.
    pub(super) fn print(&mut self, all: impl Iterator<Item = f64>) -> impl Fn(usize) -> Option<PrintedValue> {
        self.numbers.clear();
        self.numbers.extend(all);
        with_best_instructions(
            #[inline(always)]
            || self.fill_words(),
        );
        let words = self.words.as_slice();
        move |index| {
            let word = Some(words[index]).filter(|&word| word != 0)?;
            let len = 8 - word.leading_ones() / 8;
            Some(PrintedValue { form: CellForm::Number, value: XmlValue { word, len }, size: len })
        }
    }

    #[inline(always)]
    fn fill_words(&mut self) {
        let Self { numbers, halves, words } = self;
        halves.resize(numbers.len(), [0; 2]);
        words.resize(numbers.len(), 0);
        for ((number, halves), whole) in numbers.iter().zip(&mut *halves).zip(&mut *words) {
            let eight;
            (eight, *whole) = scaled(number.abs());
            *halves = [eight / 10_000, eight % 10_000];
        }
        halves.as_flattened_mut().iter_mut().for_each(|half| *half = four_digits(*half));
        for ((&number, &[first, second]), word) in numbers.iter().zip(&*halves).zip(words) {
            *word = numeral(u64::from(first) | u64::from(second) << 32, *word, number < 0.0);
        }
    }
}

/// The nearest whole number to one that is not negative, both ways. Past 2^52 the integer is huge, and so it is for a
/// negative number. This takes fewer steps than casts, which saturate.
#[inline(always)]
pub(super) fn nearest_whole(number: f64) -> (f64, u64) {
    const NO_FRACTION: f64 = (1_u64 << 52) as f64;
    let sum = number + NO_FRACTION;
    (sum - NO_FRACTION, sum.to_bits().wrapping_sub(NO_FRACTION.to_bits()))
}

/// Such numbers are quicker to print one by one.
pub(super) fn is_whole(number: f64) -> bool {
    nearest_whole(number).0 == number
}

/// The first eight digits, and a mask of the bytes of those before the point. That is 0 if there are more digits.
#[inline(always)]
fn scaled(number: f64) -> (u32, u64) {
    let (mut scale, mut whole) = (1.0, !0_u64);
    for (power, bits) in [(1e4, 32), (1e2, 16), (1e1, 8)] {
        let has_room = number * scale < 1e8 / power;
        (scale, whole) = if has_room { (scale * power, whole >> bits) } else { (scale, whole) };
    }
    let (rounded, eight) = nearest_whole(number * scale);
    (eight as u32, if (rounded < 1e8) & (rounded / scale == number) { whole } else { 0 })
}

/// From 0 to 9 in a byte each.
#[inline(always)]
fn four_digits(number: u32) -> u32 {
    let hundreds = number.wrapping_mul(5243) >> 19;
    let pairs = hundreds | number.wrapping_sub(hundreds.wrapping_mul(100)) << 16;
    let tens = (pairs.wrapping_mul(103) >> 10) & 0x000F_000F;
    tens | pairs.wrapping_sub(tens * 10) << 8
}

/// Puts the point after the `whole` digits, and leaves out the zeros at the end.
#[inline(always)]
fn numeral(digits: u64, whole: u64, is_negative: bool) -> u64 {
    let fraction = digits & !whole;
    let spread = digits & whole | fraction << 8;
    let up_to_last = [8, 16, 32].iter().fold(spread, |bits, shift| bits | bits >> shift);
    let unused = ((!(up_to_last.wrapping_add(0x7F * ONES)) >> 7 & ONES) * 0xFF) & !whole;
    let point = whole << 8 & !whole & (u64::from(b'0' ^ b'.') * ONES);
    let unsigned = ((spread | ZEROS) ^ point) | unused;
    let fits = (whole != 0) & (fraction >> 56 == 0) & (!is_negative | (unused != 0));
    let signed = if is_negative { unsigned << 8 | u64::from(b'-') } else { unsigned };
    if fits { signed } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(numbers: &[f64]) -> Vec<Option<String>> {
        let mut numerals = ShortNumerals::default();
        let text = |PrintedValue { value: XmlValue { word, len }, .. }| {
            assert_eq!(word, { XmlValue::new(word, 0, len).word });
            String::from_utf8(word.to_le_bytes()[..len as usize].to_vec()).unwrap()
        };
        (0..numbers.len()).map(numerals.print(numbers.iter().copied())).map(|printed| printed.map(text)).collect()
    }

    #[test]
    fn a_numeral_of_up_to_eight_characters_is_printed_in_full() {
        let all_digits = (1..20_000).chain((1..20_000).map(|step| step * 4999)).chain([9_999_999, 99_999_999]);
        for digits in all_digits.map(f64::from) {
            let numbers = [1.0, 1e1, 1e2, 1e4, 1e6, 1e7, -1.0, -1e1, -1e3, -1e6].map(|scale| digits / scale);
            let expected = numbers.map(|number| Some(number.to_string()).filter(|numeral| numeral.len() <= 8));
            assert_eq!(printed(&numbers), expected);
        }
    }

    #[test]
    fn other_numbers_are_left() {
        let near = [10.0_f64.next_down(), 1e8_f64.next_down(), 1.0_f64.next_up(), 0.1 + 0.2];
        let far = [1e-7, 5e-324, 1e8, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
        assert!(printed(&[&near[..], &far].concat()).iter().all(Option::is_none));
        assert_eq!(printed(&[0.0, -0.0]), [Some("0".into()), Some("0".into())]);
    }
}
