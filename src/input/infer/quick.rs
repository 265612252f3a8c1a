//! The fast path of reading a column.

use crate::batch::{CellType, ColumnCells};
use crate::cpu::prefetch;
use crate::input::text::{AddedText, numeral};
use crate::model::kind::NumberKind;
use crate::model::value::{Span, Value};
use crate::spelling::number::Mark;
use crate::spelling::reading::{Decimal, Reading, boolean};
use crate::spelling::zone::Zone;

/// Reads the fields that are in their column's commonest spelling, and leaves the others to [`Reading::read`].
#[inline(always)]
pub(super) fn read_quickly(reading: Reading, zone: &Zone, cells: &mut ColumnCells, arena: &str, added: &mut AddedText) {
    let bytes = arena.as_bytes();
    match reading {
        Reading::Number { decimal: decimal @ (Decimal::Known(Mark::Point) | Decimal::LikelyPoint), .. } => cells
            .read_texts(
                CellType::Digits,
                #[inline(always)]
                |span| {
                    let (start, len) = (span.start as usize, span.len as usize);
                    // In a wide row, the next columns need what lies ahead.
                    prefetch(bytes, start + 256);
                    let is_plain = match len {
                        ..=numeral::SHORT => numeral::short_whole_len(bytes, start, len, b'.').is_some(),
                        _ => numeral::plain_len(bytes, start) == Some(len),
                    };
                    is_plain.then_some(span).or_else(|| ungrouped(span, decimal, arena, added)).map(Value::Digits)
                },
            ),
        Reading::Number { decimal, .. } => cells.read_texts(CellType::Digits, |span| {
            let is_whole = numeral::short_whole_len(bytes, span.start as usize, span.len as usize, b',')
                .map(|whole| whole == span.len as usize);
            let digits = match is_whole {
                Some(true) => Some(span),
                Some(false) => (decimal != Decimal::Unknown).then(|| plain(span.of(arena), *b",.", added)),
                None => ungrouped(span, decimal, arena, added),
            };
            digits.map(Value::Digits)
        }),
        Reading::Date { declared: Some(NumberKind::Date), .. } => cells.read_dates(arena, Some(NumberKind::Date)),
        Reading::Date { .. } | Reading::IsoDate if matches!(zone, Zone::Utc) => cells.read_dates(arena, None),
        Reading::Boolean { .. } => cells.read_texts(
            CellType::Bool,
            #[inline(always)]
            |span| boolean(&bytes[span.range()]).map(Value::Bool),
        ),
        _ => {}
    }
}

/// A copy of a short number such as `1,234.50`, where the decimal separator is known.
#[inline(never)]
fn ungrouped(span: Span, decimal: Decimal, arena: &str, added: &mut AddedText) -> Option<Span> {
    let Decimal::Known(mark) = decimal else { return None };
    let marks = if mark == Mark::Point { *b".," } else { *b",." };
    numeral::is_grouped(arena.as_bytes(), span.start as usize, span.len as usize, marks)
        .then(|| plain(span.of(arena), marks, added))
}

/// A copy of a short number with `.` for its `point`, and without the `separator` of its thousands.
#[inline(never)]
fn plain(number: &str, [point, separator]: [u8; 2], added: &mut AddedText) -> Span {
    let (mut digits, mut len) = ([0; numeral::SHORT], 0);
    for byte in number.bytes() {
        digits[len] = if byte == point { b'.' } else { byte };
        len += usize::from(byte != separator);
    }
    added.add(str::from_utf8(&digits[..len]).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::CellContent;
    use crate::spelling::reading::{Basis, FieldReading};

    /// The numeral that the fast path makes of `text`, if it takes that, and the one that the slow path makes.
    fn both_ways(text: &str, decimal: Decimal) -> [Option<String>; 2] {
        let (reading, mut cells) =
            (Reading::Number { decimal, decimals: 0, basis: Basis::Inferred }, ColumnCells::default());
        let (arena, span) = (format!("{text}1,.1"), Span::new(0, text.len()));
        cells.push(0, CellContent::Plain(Value::Text(span)), 0);
        let mut added = AddedText::behind(&arena);
        read_quickly(reading, &Zone::Utc, &mut cells, &arena, &mut added);
        let quick = cells.entries(CellType::Digits).first().map(|entry| added.get(&arena, entry.span()).to_owned());
        let slow = match reading.read(text, &Zone::Utc, &mut added) {
            FieldReading::Exact(Value::Digits(span)) => Some(added.get(&arena, span).to_owned()),
            _ => None,
        };
        [quick, slow]
    }

    #[test]
    fn thousands_are_read_quickly() {
        assert_eq!(both_ways("-39,497.70", Decimal::Known(Mark::Point))[0].as_deref(), Some("-39497.70"));
        assert_eq!(both_ways("1.234.567,5", Decimal::Known(Mark::Comma))[0].as_deref(), Some("1234567.5"));
        assert_eq!(both_ways("1,234", Decimal::LikelyPoint)[0], None);
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config::with_cases(5000))]
        #[test]
        fn the_fast_path_agrees_with_the_slow_one(text in "-?[0119]{1,4}([,,,.]([019]{3}|[019]{3}|[019]{0,4})){0,4}") {
            for decimal in [Decimal::Known(Mark::Point), Decimal::Known(Mark::Comma), Decimal::LikelyPoint, Decimal::Unknown] {
                let [quick, slow] = both_ways(&text, decimal);
                assert!(quick.is_none() || quick == slow, "{quick:?} and {slow:?} with {decimal:?}");
            }
        }
    }
}
