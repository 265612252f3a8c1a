//! A formula that fills a column, as segments that are as regular as those of values.
//!
//! Each row number in it is a segment's value. Where one of the cell's own row follows soon, the next segment has that
//! in the place of a reference's; any other is bare. Text that is too long for markup is a value too.
//!
//! ```text
//! <c r="K 7 "><f>$G 7     *$H 7 </f><v> 42 </v></c>
//! ```

use std::sync::Arc;

use super::{ColumnContext, SegmentBuilder, place};
use crate::batch::Entry;
use crate::engine::rows::markup::{self, AroundValue, CellForm, Fragment};
use crate::engine::rows::track::{Markup, Segment, XmlValue};
use crate::engine::rows::values::{ValueText, integer};
use crate::engine::rows::{CellFormat, Cells, SheetRows, StoredDetail};
use crate::engine::xml::{Escaping, escape};
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::value::Value;

const FEWEST_CELLS: usize = if cfg!(fuzzing) { 2 } else { 32 };
const SHORTEST: usize = 3;
const LONGEST_START: usize = 15;
const LONGEST_OPEN: usize = 63;
const LONGEST_CONSTANT: usize = 128;
/// The most markup between a cell's row number and its formula, and from there to the result.
const BEFORE: usize = r#"" s="65535" t="str"><f>"#.len();
const AFTER: usize = r#"</f><v xml:space="preserve">"#.len();

/// The last of its segments has the result.
pub(super) struct FilledFormula {
    segments: Vec<FormulaSegment>,
    /// Whether each cell is a dynamic array, whose range takes the first segment.
    is_array: bool,
}

/// Its text is escaped.
struct FormulaSegment {
    /// What stands before its row number, if it has one.
    start: Option<Vec<u8>>,
    open: Vec<u8>,
    value: SegmentValue<Vec<u8>>,
}

#[derive(Clone, Copy)]
enum SegmentValue<Text> {
    /// The number of a row so far under the cell's.
    Row(i32),
    Text(Text),
    Result,
}

/// A segment's track and its value.
type Planned = (u32, SegmentValue<XmlValue>);

impl FilledFormula {
    /// `None` unless all the cells have one formula.
    pub(super) fn new(entries: &[Entry], rows: &SheetRows) -> Option<Self> {
        let formula = |entry: &Entry| -> Option<&Arc<Formula>> {
            if let StoredDetail::Formula(formula, _) = &rows.details[entry.detail()] { Some(formula) } else { None }
        };
        let first = formula(entries.get(FEWEST_CELLS - 1)?)?;
        let is_shared = |entry| formula(entry).is_some_and(|other| Arc::ptr_eq(first, other));
        (matches!(first.mark, ArrayMark::Plain | ArrayMark::Dynamic(None)) && entries.iter().all(is_shared))
            .then(|| Self::of(first))
    }

    fn of(formula: &Formula) -> Self {
        let mut pieces: Vec<_> = formula.text.pieces.iter().map(|piece| escape(piece, Escaping::Excel)).collect();
        let (mut offsets, mut segments) = (formula.text.offsets.clone(), Vec::new());
        let is_array = formula.mark != ArrayMark::Plain;
        if is_array {
            pieces[0].to_mut().insert_str(0, markup::ARRAY_OPEN);
            pieces.insert(0, "".into());
            offsets.insert(0, 0);
        }
        let (mut index, mut start, mut room) = (0, Some(Vec::new()), LONGEST_OPEN - BEFORE);
        while let Some(mut piece) = pieces.get(index).map(|piece| piece.as_bytes()) {
            let (after, spared) = if index == offsets.len() { (AFTER, 0) } else { (0, SHORTEST) };
            while piece.len() + after > room {
                let (open, rest) = piece.split_at(room.min(piece.len() - spared));
                let (text, rest) = rest.split_at(LONGEST_CONSTANT.min(rest.len() - spared));
                segments.push(FormulaSegment {
                    start: start.take(),
                    open: open.into(),
                    value: SegmentValue::Text(text.into()),
                });
                (piece, room) = (rest, LONGEST_OPEN);
            }
            let value = offsets.get(index).map_or(SegmentValue::Result, |&offset| SegmentValue::Row(offset));
            segments.push(FormulaSegment { start: start.take(), open: piece.into(), value });
            (index, room) = (index + 1, LONGEST_OPEN);
            if offsets.get(index) == Some(&0)
                && (SHORTEST..=LONGEST_START).contains(&pieces[index].len())
                && (index + 1 == offsets.len() || pieces[index + 1].len() >= SHORTEST)
            {
                (start, index) = (Some(pieces[index].as_bytes().into()), index + 1);
            }
        }
        Self { segments, is_array }
    }

    pub(super) fn segment_count(&self) -> u32 {
        self.segments.len() as u32
    }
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
        for (entry, result) in entries.iter().zip(results) {
            let printed = text.print(result, context.base);
            let format = CellFormat::unpack(entry.style);
            let key = (entry.style, printed.form);
            let known = plans.iter().rposition(|(other, _)| *other == key).unwrap_or_else(|| {
                plans.push((key, self.plan(formula, format, printed.form, context.column, text)));
                plans.len() - 1
            });
            let (list, next) = (&mut self.segments.list, &mut self.next[entry.row as usize]);
            for &(track, value) in &plans[known].1 {
                let value = match value {
                    SegmentValue::Row(offset) => {
                        integer((rows.rows[entry.row as usize] + 1).wrapping_add_signed(offset))
                    }
                    SegmentValue::Text(text) => text,
                    SegmentValue::Result => printed.value,
                };
                place(list, next, Segment { value, track });
            }
            widest = widest.max(context.result_width(result, printed, format, text));
        }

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
        let before = if formula.is_array { markup::array_cell(format.xf, result, column) } else { before };
        let mut planned = Vec::new();
        for FormulaSegment { start, open, value } in &formula.segments {
            let (start, open) = match planned.is_empty() {
                true => (Some(markup::cell_start(column)), [&before[..], open].concat()),
                false => (start.as_deref().map(Fragment::new), open.clone()),
            };
            let (around, is_numeric, value) = match value {
                SegmentValue::Row(offset) => ([open, Vec::new()], true, SegmentValue::Row(*offset)),
                SegmentValue::Text(piece) => ([open, Vec::new()], false, SegmentValue::Text(text.add(piece))),
                SegmentValue::Result => {
                    ([[&open[..], &after].concat(), close.clone()], result.is_numeric(), SegmentValue::Result)
                }
            };
            planned.push((self.add_own_track(start, around, is_numeric), value));
        }
        planned
    }

    fn add_own_track(&mut self, start: Option<Fragment<16>>, around: AroundValue, is_numeric: bool) -> u32 {
        let (next, markup) =
            (self.markups.len() as u32, Markup::new(&around[0], &around[1], start.is_some(), is_numeric));
        let id = *self.formula_markups.entry((around, [start.is_some(), is_numeric])).or_insert(next);
        self.markups.extend((id == next).then_some(markup));
        self.add_track(start.unwrap_or(Fragment::new(&[])), id)
    }
}
