//! The work on a batch that depends on its block but on no other batch, so that any thread can do it.

use foldhash::HashMap;
use smallvec::SmallVec;
use wide::u8x32;

use super::look::decimals;
use super::totals::RunningTotal;
use crate::batch::RowShape;
use crate::batch::{ALL_ROWS, Batch, CellContent, CellType, ColumnCells, Entry, Vector};
use crate::engine::strings::{DictionaryKeys, Lookup, StringReader};
use crate::layout::convert::{as_quantity, conformed};
use crate::model::kind::{NumberKind, Type};
use crate::model::limits::CELL_TEXT;
use crate::model::value::{Span, Value};

/// What a block asks of the cells of one column.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ColumnRule {
    /// On the sheet.
    pub(super) column: u16,
    pub(super) kind: Option<Type>,
    pub(super) source: ValueSource,
    pub(super) total: TotalUse,
}

/// What becomes of the values that rows have for a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum ValueSource {
    Given,
    /// Something adds them up or plots them, so numerals in strings are numbers.
    Quantities,
    /// The column has a formula, whose result takes their place.
    Calculated,
    /// The column has a formula that we do not calculate, and they are stored as its results.
    Stored,
}

/// Which rows a column's total is needed of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TotalUse {
    None,
    Whole,
    /// Those of each subtotal, which only the layout knows.
    ByRuns,
}

/// The rules of the columns that a block had at some moment. The layout checks the others itself.
#[derive(Default)]
pub(crate) struct BatchChecker {
    pub(super) by_position: Vec<ColumnRule>,
    /// In the order of the columns, which is mostly that of the fields too.
    pub(super) keyed: Vec<(String, ColumnRule)>,
    pub(super) by_key: HashMap<String, ColumnRule>,
    pub(super) strings: StringReader,
}

/// By field, what has been found out about a batch's columns. They must not change afterwards.
#[derive(Debug, Default)]
pub(crate) struct Findings(pub(super) Vec<Option<ColumnFindings>>);

impl Findings {
    pub(super) fn of(&self, field: u16) -> Option<&ColumnFindings> {
        self.0.get(usize::from(field))?.as_ref()
    }

    /// For a batch that gets a new first field.
    #[cfg(feature = "render")]
    pub(crate) fn after_new_field(mut self) -> Self {
        self.0.insert(0, None);
        self
    }
}

#[derive(Debug)]
pub(super) struct ColumnFindings {
    /// Each type and style that comes together, and whether it does in even and in odd rows.
    pub styles: SmallVec<[(CellType, u32, [bool; 2]); 2]>,
    /// These two are boxed, since each batch moves the findings of thousands of columns about.
    pub total: Option<Box<RunningTotal>>,
    pub lookup: Option<Box<Lookup>>,
    pub text_bytes: usize,
    pub decimals: Option<u8>,
}

impl BatchChecker {
    /// Checks the fields that `is_final` says will not change any more. `keys` are by field too.
    pub(crate) fn check(
        &self,
        batch: &mut Batch,
        is_final: impl Fn(usize) -> bool,
        keys: &[Option<DictionaryKeys>],
    ) -> Findings {
        let Some(shape) = batch.shape() else { return Findings::default() };
        let width = batch.width();
        let check = |field: usize| {
            let rule = match shape {
                RowShape::Array => self.by_position.get(field),
                RowShape::Record => match self.keyed.get(field) {
                    Some((key, rule)) if *key == batch.keys[field] => Some(rule),
                    _ => self.by_key.get(&batch.keys[field]),
                },
            };
            let keys = keys.get(field).and_then(Option::as_ref);
            Some(rule.filter(|_| is_final(field))?.check(batch, field, &self.strings, keys))
        };
        Findings((0..width).map(check).collect())
    }
}

impl ColumnRule {
    /// For a column that is not laid out yet, and asks only for a type.
    pub(crate) fn of_type(kind: Option<Type>) -> Self {
        Self { column: 0, kind, source: ValueSource::Given, total: TotalUse::None }
    }

    #[inline(always)]
    fn has_formula(&self) -> bool {
        matches!(self.source, ValueSource::Calculated | ValueSource::Stored)
    }

    /// What a value stands for in this column, before it gets any declared type.
    #[inline(always)]
    pub(super) fn meant(&self, value: Value, arena: &str) -> Value {
        match self.source {
            ValueSource::Quantities => as_quantity(value, arena),
            ValueSource::Calculated => Value::Blank,
            ValueSource::Given | ValueSource::Stored => value,
        }
    }

    /// Whether the layout takes the value without a message.
    #[inline(always)]
    pub(crate) fn takes(&self, value: Value, arena: &str) -> bool {
        self.plain_value(value, arena).is_some()
    }

    /// The value in the column's type, unless the layout must look at it.
    #[inline(always)]
    pub(super) fn plain_value(&self, value: Value, arena: &str) -> Option<Value> {
        let is_special =
            matches!(value, Value::Text(span) if span.len as usize > CELL_TEXT || has_line_break(span, arena));
        if is_special || self.has_formula() { None } else { conformed(self.meant(value, arena), arena, self.kind) }
    }

    /// Gives the field's values their type, and makes details of those that do not take it.
    pub(super) fn check(
        &self,
        batch: &mut Batch,
        field: usize,
        strings: &StringReader,
        keys: Option<&DictionaryKeys>,
    ) -> ColumnFindings {
        let has_breaks = batch.may_have_line_breaks();
        let (cells, arena, details) = (&mut batch.columns[field], batch.text.as_str(), &mut batch.details);
        if self.source == ValueSource::Calculated {
            for vector in cells.vectors_mut().filter(|vector| vector.cell_type != CellType::Detailed) {
                vector.entries.retain(|entry| entry.style != 0);
            }
        }
        if matches!(self.kind, Some(Type::Date | Type::DateTime)) && !self.has_formula() {
            cells.read_dates(arena, Some(NumberKind::of(self.kind)));
        }
        cells.sort();
        let changing = cells.vectors().filter(|vector| !self.takes_as_it_is(vector, arena, has_breaks));
        let changing: SmallVec<[CellType; 4]> = changing.map(|vector| vector.cell_type).collect();
        for cell_type in changing {
            cells.convert(cell_type, |entry| {
                let value = entry.value(cell_type);
                // The first error decides a total, so errors are added to it in the order of their rows.
                let plain = self
                    .plain_value(value, arena)
                    .filter(|plain| !(self.total != TotalUse::None && matches!(plain, Value::Error(_))));
                plain.map(CellContent::Plain).unwrap_or_else(|| {
                    details.push((value, None));
                    CellContent::Detailed(details.len() as u32 - 1)
                })
            });
        }
        cells.sort();
        let texts = cells.entries(CellType::Text);
        ColumnFindings {
            styles: styles_used(cells, batch.styles.len()),
            total: (self.total == TotalUse::Whole).then(|| RunningTotal::of(cells, &ALL_ROWS, arena).into()),
            lookup: strings.look_up(self.column, texts, arena, keys).map(Box::new),
            decimals: decimals(cells, arena),
            text_bytes: texts.iter().map(|entry| entry.span().len as usize).sum(),
        }
    }

    /// Without `has_breaks`, the text is known to have no line break.
    fn takes_as_it_is(&self, Vector { cell_type, entries }: &Vector, arena: &str, has_breaks: bool) -> bool {
        let spans = entries.iter().map(Entry::span);
        match cell_type {
            CellType::Detailed => true,
            CellType::Error(_) if self.total != TotalUse::None => false,
            CellType::Text => {
                self.source == ValueSource::Given
                    && self.kind.is_none_or(|kind| kind == Type::Text)
                    && spans.clone().fold(true, |all_fit, span| all_fit & (1..=CELL_TEXT as u32).contains(&span.len))
                    && !(has_breaks && spans.fold(false, |found, span| found | has_line_break(span, arena)))
            }
            // Only some numbers are booleans, and none of them stays as it is. For the others, the type alone decides.
            _ => self.plain_value(entries[0].value(*cell_type), arena) == Some(entries[0].value(*cell_type)),
        }
    }
}

#[inline(always)]
fn has_line_break(span: Span, arena: &str) -> bool {
    let (rest, mut at) = (&arena.as_bytes()[span.start as usize..], 0);
    // Most text ends in the first block, and a call of memchr takes longer than that does.
    while let Some(&block) = rest[at..].first_chunk::<32>() {
        let first = u8x32::from(block).simd_eq(u8x32::splat(b'\n')).to_bitmask().trailing_zeros() as usize;
        at += first;
        if (first < block.len()) | (at >= span.len as usize) {
            return at < span.len as usize;
        }
    }
    rest[at..span.len as usize].contains(&b'\n')
}

fn styles_used(cells: &ColumnCells, batch_styles: usize) -> SmallVec<[(CellType, u32, [bool; 2]); 2]> {
    let mut used = SmallVec::new();
    for Vector { cell_type, entries } in cells.vectors().filter(|vector| vector.cell_type != CellType::Detailed) {
        if batch_styles == 0 {
            used.push((*cell_type, 0, [0, 1].map(|parity| entries.iter().any(|entry| entry.row % 2 == parity))));
            continue;
        }
        let mut rows_by_style = vec![[false; 2]; batch_styles + 1];
        entries.iter().for_each(|entry| rows_by_style[entry.style as usize][entry.row as usize % 2] = true);
        let styles = (0..).zip(rows_by_style).filter(|(_, rows)| *rows != [false; 2]);
        used.extend(styles.map(|(style, rows)| (*cell_type, style, rows)));
    }
    used
}
