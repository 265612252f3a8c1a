//! The segments of rich text and of formulas.
//!
//! A formula has one for its start and one for its result. Where cells under one another share it, each row number in
//! it starts another, so that all the text between them is a repeat.

use std::sync::Arc;

use super::{ColumnContext, FORMULA_ENDS, FORMULA_MIDDLE, SegmentBuilder, place};
use crate::batch::Entry;
use crate::engine::rows::markup::{self, CellForm, Fragment};
use crate::engine::rows::track::{Segment, XmlValue};
use crate::engine::rows::values::{PrintedValue, ValueText};
use crate::engine::rows::{CellFormat, Cells, SheetRows, StoredDetail};
use crate::engine::xml::{Escaping, escape};
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::reference::Place;
use crate::model::value::{Span, Value};

pub(super) const RESULT_FORMS: [CellForm; 4] = [CellForm::Blank, CellForm::Number, CellForm::Inline, CellForm::Spaced];

/// The text of a formula that is cut at its row numbers.
struct Pieces<'a> {
    formula: &'a Arc<Formula>,
    first: XmlValue,
    later: Vec<Segment>,
}

/// Whether the formula at `index` is cut at its row numbers.
#[inline(always)]
fn is_cut(formula: &Arc<Formula>, entries: &[Entry], index: usize, rows: &SheetRows) -> bool {
    let has_it = |entry: &Entry| matches!(&rows.details[entry.detail()], StoredDetail::Formula(other, _) if Arc::ptr_eq(formula, other));
    formula.mark == ArrayMark::Plain
        && formula.text.offsets.iter().all(|&offset| offset == 0)
        && [index + 1, index.wrapping_sub(1)].into_iter().any(|neighbour| entries.get(neighbour).is_some_and(has_it))
}

#[inline(always)]
pub(super) fn segment_count(entries: &[Entry], index: usize, rows: &SheetRows) -> u32 {
    match &rows.details[entries[index].detail()] {
        StoredDetail::Formula(formula, _) if is_cut(formula, entries, index, rows) => {
            formula.text.pieces.len() as u32 + 1
        }
        StoredDetail::Formula(..) | StoredDetail::Link(..) => 2,
        StoredDetail::SharedRich(..)
        | StoredDetail::InlineRich { .. }
        | StoredDetail::Result { .. }
        | StoredDetail::Picture(_) => 1,
    }
}

fn add_escaped(formula: &str, text: &mut ValueText) -> XmlValue {
    text.add(escape(formula, Escaping::Excel).as_bytes())
}

impl ColumnContext<'_> {
    #[inline(always)]
    pub(super) fn result_width(
        &self,
        result: Value,
        printed: PrintedValue,
        CellFormat { xf, fit }: CellFormat,
        text: &ValueText,
    ) -> u32 {
        let measure = &self.measures[usize::from(xf.0)];
        match printed.form {
            CellForm::Blank => fit.of_unknown(measure),
            form => {
                let width = text.width(printed, [result].into_iter(), self.base, measure);
                fit.of_value(width, form.as_formula() == CellForm::TextFormula)
            }
        }
    }
}

impl SegmentBuilder {
    /// Returns the width of the widest.
    #[inline(never)]
    pub(super) fn add_details(
        &mut self,
        entries: &[Entry],
        rows: &SheetRows,
        cells: &Cells,
        context: ColumnContext<'_>,
        text: &mut ValueText,
    ) -> u32 {
        let (mut widest, mut pieces, mut end_tracks) = (0, None::<Pieces<'_>>, [None; RESULT_FORMS.len()]);
        for (index, entry) in entries.iter().enumerate() {
            let CellFormat { xf, fit } = CellFormat::unpack(entry.style);
            let measure = &context.measures[usize::from(xf.0)];
            let (result, printed, (form, value, later)) = match &rows.details[entry.detail()] {
                StoredDetail::SharedRich(shared, _) => {
                    widest = widest.max(fit.of_value(measure.text(shared.width.into()), false));
                    let track = self.track(xf, CellForm::Shared, &context);
                    self.put(entry, Segment { value: PrintedValue::from(*shared).value, track });
                    continue;
                }
                StoredDetail::InlineRich { runs: Span { start, len }, .. } => {
                    text.prose += *len as usize;
                    let track = self.track(xf, CellForm::Rich, &context);
                    self.put(entry, Segment { value: text.at(Span { start: context.base + start, len: *len }), track });
                    continue;
                }
                StoredDetail::Result { value, .. } => {
                    let printed = text.print(*value, context.base);
                    let form = match printed.form {
                        CellForm::Inline => CellForm::Spilled,
                        CellForm::Spaced => CellForm::SpilledSpaced,
                        other => other,
                    };
                    let track = self.track(xf, form, &context);
                    self.put(entry, Segment { value: printed.value, track });
                    widest = widest.max(context.result_width(*value, printed, CellFormat { xf, fit }, text));
                    continue;
                }
                StoredDetail::Picture(number) => {
                    let track = self.track(xf, CellForm::Array, &context);
                    self.put(entry, Segment { value: text.add(&markup::picture(xf, *number)), track });
                    continue;
                }
                &StoredDetail::Link(formula, value) => {
                    let printed = text.print(value, context.base);
                    let formula = add_escaped(formula.of(&rows.single.text), text);
                    (value, printed, (printed.form.as_formula(), formula, &[][..]))
                }
                StoredDetail::Formula(formula, given) => {
                    let result = cells.result(context.column, index, *given);
                    let printed = text.print(result, context.base);
                    let row = rows.rows[entry.row as usize];
                    let start = if is_cut(formula, entries, index, rows) {
                        pieces.take_if(|known| !Arc::ptr_eq(known.formula, formula));
                        let Pieces { first, later, .. } = pieces.get_or_insert_with(|| self.pieces(formula, text));
                        (printed.form.as_formula(), *first, &later[..])
                    } else if formula.mark == ArrayMark::Plain {
                        (printed.form.as_formula(), add_escaped(&formula.text.at_row(row), text), &[][..])
                    } else {
                        let start = markup::array_start(xf, printed.form, formula, Place::new(row, context.column));
                        (CellForm::Array, text.add(&start), &[][..])
                    };
                    (result, printed, start)
                }
            };
            let track = self.track(xf, form, &context);
            self.put(entry, Segment { value, track });
            later.iter().for_each(|&piece| self.put(entry, piece));

            // Any result that is neither a plain number nor spaced has the markup of text.
            let end = RESULT_FORMS.iter().position(|&form| form == printed.form).unwrap_or(2);
            let track =
                *end_tracks[end].get_or_insert_with(|| self.add_track(Fragment::new(&[]), FORMULA_ENDS + end as u32));
            self.put(entry, Segment { value: printed.value, track });
            widest = widest.max(context.result_width(result, printed, CellFormat { xf, fit }, text));
        }
        widest
    }

    #[inline(always)]
    fn put(&mut self, entry: &Entry, segment: Segment) {
        place(&mut self.segments.list, &mut self.next[entry.row as usize], segment);
    }

    fn pieces<'a>(&mut self, formula: &'a Arc<Formula>, text: &mut ValueText) -> Pieces<'a> {
        let first = add_escaped(&formula.text.pieces[0], text);
        let segment = |piece: &String| Segment {
            value: add_escaped(piece, text),
            track: self.add_track(Fragment::new(&[]), FORMULA_MIDDLE),
        };
        Pieces { formula, first, later: formula.text.pieces[1..].iter().map(segment).collect() }
    }
}
