//! Recognises numerals in JSON's grammar, which is also the one that a cell's value may be written in.

use super::simd::ByteVector;

/// The length of the numeral at `start`, if it can be a `Value::Digits` as it stands. An exponent is not looked at.
#[inline(always)]
pub(crate) fn plain_len(bytes: &[u8], start: usize) -> Option<usize> {
    let vector = ByteVector::<2>::load(bytes, start);
    let (digits, zeros) = (vector.between(b'0', b'9'), vector.equal(b'0'));
    let sign = u32::from(bytes.get(start) == Some(&b'-'));
    let whole = (digits >> sign).trailing_ones();
    let point = sign + whole;
    let has_point = bytes.get(start + point as usize) == Some(&b'.');
    let fraction = if has_point { (digits >> (point + 1)).trailing_ones() } else { 0 };
    let len = point + u32::from(has_point) + fraction;
    let first_significant = (digits & !zeros).trailing_zeros();
    let significant = len.saturating_sub(first_significant + u32::from(has_point & (first_significant < point)));
    // `&` and not `&&`, since a branch on the data would often be mispredicted.
    let is_plain = (1..=11).contains(&whole)
        & ((whole == 1) | (first_significant == sign))
        & (has_point == (fraction > 0))
        & ((sign == 0) | (significant > 0))
        & (significant <= 17)
        & (len <= 24);
    is_plain.then_some(len as usize)
}

/// The longest numeral that [`short_whole_len`] takes.
pub(crate) const SHORT: usize = 16;

/// A quicker check for a numeral whose length is known, with `point` as its decimal separator.
/// It gives the length before that separator.
#[inline(always)]
pub(crate) fn short_whole_len(bytes: &[u8], start: usize, len: usize, point: u8) -> Option<usize> {
    if len > SHORT {
        return None;
    }
    let (vector, end) = (ByteVector::<1>::load(bytes, start), 1u64 << len);
    let (sign, points) = (vector.equal(b'-') & 1, vector.equal(point) & (end - 1));
    let (digits, first) = (vector.between(b'0', b'9') & (end - 1), 1 + sign);
    let zeros = vector.equal(b'0');
    let whole_end = (points | end) & (points | end).wrapping_neg();
    // `&` and not `&&`, since a branch on the data would often be mispredicted.
    let is_plain = (digits | sign | whole_end | end == 2 * end - 1)
        & (digits & first != 0)
        & (whole_end << 1 != end)
        & (whole_end <= first << 11)
        & ((zeros & first == 0) | (whole_end == 2) | ((digits & !zeros != 0) & (whole_end == first << 1)));
    is_plain.then_some(whole_end.trailing_zeros() as usize)
}

/// Whether it is such a numeral once the `separator` is gone from between its thousands.
pub(crate) fn is_grouped(bytes: &[u8], start: usize, len: usize, [point, separator]: [u8; 2]) -> bool {
    if len > SHORT {
        return false;
    }
    let (vector, end) = (ByteVector::<1>::load(bytes, start), 1u64 << len);
    let (sign, digits) = (vector.equal(b'-') & 1, vector.between(b'0', b'9') & (end - 1));
    let (first, whole_end) = (1 + sign, 1 << (vector.equal(point) | end).trailing_zeros());
    let separators = (whole_end >> 4 | whole_end >> 8 | whole_end >> 12) & !(first - 1);
    (vector.equal(separator) & (end - 1) == separators)
        & (digits | sign | separators | whole_end | end == 2 * end - 1)
        & (vector.between(b'1', b'9') & digits & first != 0)
        & (whole_end << 1 != end)
        & (whole_end <= first << 14)
}

/// The length of the JSON number that `bytes` start with.
pub(crate) fn len(bytes: &[u8]) -> Option<usize> {
    let after_digits = |start: usize| {
        let count = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then_some(start + count)
    };
    let sign = usize::from(bytes.first() == Some(&b'-'));
    let mut end = after_digits(sign).filter(|&end| end == sign + 1 || bytes[sign] != b'0')?;
    if bytes.get(end) == Some(&b'.') {
        end = after_digits(end + 1)?;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        end = after_digits(end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-'))))?;
    }
    Some(end)
}

#[cfg(test)]
mod tests {
    use proptest::proptest;

    use super::*;
    use crate::model::value::{Numeral, Span, Value};

    proptest! {
        #[test]
        fn the_fast_check_agrees_with_the_slow_one(text in "-?[0012]{0,13}(\\.[0001]{0,24})?") {
            let is_json = serde_json::from_str::<f64>(&text).is_ok();
            assert_eq!(len(text.as_bytes()) == Some(text.len()), is_json);
            let span = Span::new(0, text.len());
            if plain_len(text.as_bytes(), 0) == Some(text.len()) {
                let is_zero = text.bytes().all(|byte| matches!(byte, b'0' | b'.'));
                assert!(is_json);
                assert!(is_zero || Value::from_numeral(&text, span) == Numeral::Exact(Value::Digits(span)));
            }
        }
    }

    proptest! {
        #![proptest_config(proptest::test_runner::Config::with_cases(5000))]
        #[test]
        fn the_short_check_agrees_with_the_long_one(text in "-?[001]{0,13}([.,-][0001]{0,3}){0,2}") {
            let is_plain = text.len() <= SHORT && plain_len(text.as_bytes(), 0) == Some(text.len());
            let expected = is_plain.then(|| text.find('.').unwrap_or(text.len()));
            assert_eq!(short_whole_len(format!("{text}1.").as_bytes(), 0, text.len(), b'.'), expected);
        }
    }

    #[test]
    fn everyday_numerals_are_plain() {
        for text in ["0", "-1", "418.46", "0.0012345678901234567", "-12345.678901234567", "99999999999"] {
            assert_eq!(plain_len(format!("{text},1").as_bytes(), 0), Some(text.len()), "{text}");
        }
    }
}
