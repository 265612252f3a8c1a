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
        Reading::Number { decimal: Decimal::Known(Mark::Point) | Decimal::LikelyPoint, .. } => cells.read_texts(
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
                is_plain.then_some(Value::Digits(span))
            },
        ),
        Reading::Number { decimal, .. } => cells.read_texts(CellType::Digits, |span| {
            let whole = numeral::short_whole_len(bytes, span.start as usize, span.len as usize, b',')?;
            if whole == span.len as usize {
                return Some(Value::Digits(span));
            }
            (decimal != Decimal::Unknown).then(|| Value::Digits(with_point(span.of(arena), whole, added)))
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

/// A copy of `number` with a point for the comma at `comma`.
#[inline(never)]
fn with_point(number: &str, comma: usize, added: &mut AddedText) -> Span {
    let start = added.end();
    added.add(&number[..comma]);
    added.add(".");
    added.add(&number[comma + 1..]);
    Span::new(start, added.end())
}
