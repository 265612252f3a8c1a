//! A formula that fills a column, as segments that are as regular as those of values.
//!
//! A regular segment has three bytes or more on each side of its row number. Two row numbers with less between them
//! share a segment, with the second as its value:
//!
//! ```text
//! <c r="K 7 "><f>$G 7     *$H 7 </f><v> 42 </v></c>
//! ```

use std::sync::Arc;

use super::{ColumnContext, SegmentBuilder, place};
use crate::batch::Entry;
use crate::engine::rows::markup::{self, CellForm, Fragment};
use crate::engine::rows::track::{Markup, Segment, XmlValue};
use crate::engine::rows::values::{ValueText, integer};
use crate::engine::rows::{CellFormat, Cells, SheetRows, StoredDetail};
use crate::engine::xml::{Escaping, escape};
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::value::{PackedF64, Value};

const FEWEST_CELLS: usize = if cfg!(fuzzing) { 2 } else { 32 };
const SHORTEST: usize = 3;
const LONGEST_START: usize = 15;
const LONGEST_OPEN: usize = 63;
const LONGEST_CONSTANT: usize = 128;
/// The least and the most markup between a cell's row number and its formula, and the most from there to the result.
const BEFORE: [usize; 2] = [r#""><f>"#.len(), r#"" s="65535" t="str"><f>"#.len()];
const AFTER: usize = r#"</f><v xml:space="preserve">"#.len();

pub(super) struct FilledFormula {
    /// Its escaped text around the row numbers.
    pieces: Vec<String>,
    /// What each segment but the last has as its value.
    values: Vec<Between>,
}

#[derive(Clone, Copy)]
enum Between {
    RowNumber,
    /// The middle of a piece.
    Text,
}

/// A segment's track, and its value unless that is the row's number.
type Planned = (u32, Option<XmlValue>);

impl FilledFormula {
    /// `None` unless all the cells have one formula, whose pieces are of lengths that suit.
    pub(super) fn new(entries: &[Entry], rows: &SheetRows) -> Option<Self> {
        let formula = |entry: &Entry| -> Option<&Arc<Formula>> {
            if let StoredDetail::Formula(formula, _) = &rows.details[entry.detail()] { Some(formula) } else { None }
        };
        let first = formula(entries.get(FEWEST_CELLS - 1)?)?;
        let is_plain = first.mark == ArrayMark::Plain && first.text.offsets.iter().all(|&offset| offset == 0);
        let is_shared = |entry| formula(entry).is_some_and(|other| Arc::ptr_eq(first, other));
        if !is_plain || first.text.pieces.len() > 12 || !entries.iter().all(is_shared) {
            return None;
        }
        let pieces: Vec<String> = first.text.pieces.iter().map(|piece| escape(piece, Escaping::Excel).into()).collect();
        Some(Self { values: arrange(&pieces, BEFORE)?, pieces })
    }

    pub(super) fn segment_count(&self) -> u32 {
        self.values.len() as u32 + 1
    }
}

/// `before` is the least and the most markup that the first piece has in front.
fn arrange(pieces: &[String], before: [usize; 2]) -> Option<Vec<Between>> {
    let (first, rest) = pieces.split_first()?;
    let [least, most] = before.map(|markup| markup + first.len());
    let Some(second) = rest.first() else { return (most + AFTER <= LONGEST_OPEN).then(Vec::new) };
    let then = |value, rest| Some([vec![value], arrange(rest, [0, 0])?].concat());
    let can_share = least >= SHORTEST && most <= LONGEST_OPEN && (SHORTEST..=LONGEST_START).contains(&second.len());
    let can_split = least >= 2 * SHORTEST && most <= LONGEST_CONSTANT;
    let shared = can_share.then(|| then(Between::RowNumber, &rest[1..])).flatten();
    shared.or_else(|| then(Between::Text, rest).filter(|_| can_split))
}

impl SegmentBuilder {
    /// Returns the width of the widest.
    #[inline(always)]
    pub(super) fn add_filled(
        &mut self,
        (formula, entries): (&FilledFormula, &[Entry]),
        rows: &SheetRows,
        cells: &Cells,
        context: ColumnContext<'_>,
        text: &mut ValueText,
    ) -> u32 {
        let (mut widest, mut plans) = (0, Vec::<((u32, CellForm), Vec<Planned>)>::new());
        let results = entries.iter().enumerate().map(|(index, entry)| match rows.details[entry.detail()] {
            StoredDetail::Formula(_, given) => cells.result(context.column, index, given),
            _ => Value::Blank,
        });
        let number = |result| if let Value::Number(PackedF64(number), _) = result { number } else { f64::NAN };
        let mut numerals = std::mem::take(&mut self.numerals);
        let short = numerals.print(results.clone().map(number));
        for (index, (entry, result)) in entries.iter().zip(results).enumerate() {
            let printed = short(index).unwrap_or_else(|| text.print(result, context.base));
            let format = CellFormat::unpack(entry.style);
            let key = (entry.style, printed.form);
            let known = plans.iter().rposition(|(other, _)| *other == key).unwrap_or_else(|| {
                plans.push((key, self.plan(formula, format, printed.form, context.column, text)));
                plans.len() - 1
            });
            let Some(((last, _), others)) = plans[known].1.split_last() else { continue };
            let (list, next) = (&mut self.segments.list, &mut self.next[entry.row as usize]);
            for &(track, value) in others {
                let value = value.unwrap_or_else(|| integer(rows.rows[entry.row as usize] + 1));
                place(list, next, Segment { value, track });
            }
            place(list, next, Segment { value: printed.value, track: *last });
            widest = widest.max(context.result_width(result, printed, format, rows, text));
        }
        drop(short);
        self.numerals = numerals;
        widest
    }

    #[inline(never)]
    fn plan(
        &mut self,
        formula: &FilledFormula,
        format: CellFormat,
        result: CellForm,
        column: u16,
        text: &mut ValueText,
    ) -> Vec<Planned> {
        let ([before, _], [after, close]) = (markup::cell(format.xf, result.as_formula()), markup::formula_end(result));
        let mut pieces = formula.pieces.iter().map(|piece| piece.as_bytes().to_vec());
        let mut piece = [before, pieces.next().unwrap_or_default()].concat();
        let (mut start, mut planned) = (markup::cell_start(column), Vec::new());
        for between in &formula.values {
            let (next_start, value) = match between {
                Between::RowNumber => (pieces.next().unwrap_or_default(), None),
                Between::Text => {
                    let next_start = piece.split_off(piece.len() - SHORTEST);
                    (next_start, Some(text.add(&piece.split_off(piece.len().min(LONGEST_OPEN)))))
                }
            };
            planned.push((self.add_own_track(start, &piece, &[], value.is_none()), value));
            (start, piece) = (Fragment::new(&next_start), pieces.next().unwrap_or_default());
        }
        planned.push((self.add_own_track(start, &[piece, after].concat(), &close, result.is_numeric()), None));
        planned
    }

    fn add_own_track(&mut self, start: Fragment<16>, open: &[u8], close: &[u8], is_numeric: bool) -> u32 {
        let next = self.markups.len() as u32;
        let id = *self.formula_markups.entry(([open.to_vec(), close.to_vec()], is_numeric)).or_insert(next);
        self.markups.extend((id == next).then(|| Markup::new(open, close, true, is_numeric)));
        self.add_track(start, id)
    }
}
