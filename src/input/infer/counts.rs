//! Counts what the cells of a batch's column look like.

use crate::batch::{CellType, ColumnCells, Entry};
use crate::input::text::numeral;
use crate::model::kind::NumberKind;
use crate::spelling::counts::TypeCounts;
use crate::spelling::total_label::TotalLabel;

impl TypeCounts {
    pub(super) fn of(cells: &ColumnCells, arena: &str) -> Self {
        let texts = cells.entries(CellType::Text);
        let typed = cells.len() - texts.len();
        let mut counts = Self { values: typed, typed, ..Self::default() };
        for vector in cells.vectors() {
            let count = vector.entries.len();
            match vector.cell_type {
                CellType::Bool => counts.booleans += count,
                CellType::Number(kind) if kind.is_date() => counts.dates += count,
                CellType::Number(NumberKind::Time) => counts.times.count += count,
                CellType::Number(_) | CellType::Digits => counts.numbers += count,
                _ => {}
            }
        }
        for span in texts.iter().map(Entry::span) {
            let whole = numeral::short_whole_len(arena.as_bytes(), span.start as usize, span.len as usize, b'.');
            match whole.map(|whole| span.of(arena).get(whole + 1..).unwrap_or_default()) {
                // Three decimals may be a group of thousands.
                Some(fraction) if fraction.len() != 3 => counts.count_plain_numeral(fraction),
                _ => counts.count(span.of(arena)),
            }
        }
        // `Total` under a column of dates says nothing against them.
        let is_label = |last: &Entry| TotalLabel::of(last.span().of(arena)) == Some(TotalLabel::Plain);
        if counts.texts == 1 && counts.values > 1 && texts.last().is_some_and(is_label) {
            (counts.values, counts.texts) = (counts.values - 1, 0);
        }
        counts
    }
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn a_plain_numeral_counts_as_any_other_value_would(text in r"-?[0019]{1,12}(\.[0019]{1,5})?") {
        use crate::model::value::{Span, Value};

        let (mut cells, mut slowly) = (ColumnCells::default(), TypeCounts::default());
        cells.push(0, crate::batch::CellContent::Plain(Value::Text(Span::new(0, text.len()))), 0);
        slowly.count(&text);
        assert_eq!(format!("{:?}", TypeCounts::of(&cells, &text)), format!("{slowly:?}"));
    }
}
