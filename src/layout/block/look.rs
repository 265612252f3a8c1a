//! What a column's values say about how it should look.

use super::check::{Findings, ValueSource};
use super::columns::{BlockColumn, BlockColumns};
use crate::batch::{Batch, CellType, ColumnCells, Entry, RowShape};
use crate::layout::convert::add_currencies;
use crate::layout::styles::{Look, PLAIN, StyleRegistry};
use crate::model::kind::{NumberKind, Type};
use crate::model::style::{Align, NumberFormat, Style, StyleId};
use crate::model::value::Value;

const MOST_DECIMALS: usize = 10;

/// What most of a column's first values are.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::layout) enum Contents {
    Text,
    Bools,
    Numbers(NumberKind),
}

/// The number format that a column has without being given one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OwnFormat {
    /// No value has come yet.
    Undecided,
    /// All its numbers so far have so many decimals. The style is the one without the format.
    Decimals(u8, StyleId),
    /// The workbook's, as long as all its numbers are plain ones.
    Default(StyleId),
    None,
}

/// The count of decimals that all the numerals have, if they have any.
#[inline]
pub(super) fn decimals(cells: &ColumnCells, arena: &str) -> Option<u8> {
    let numerals = cells.entries(CellType::Digits);
    let count =
        numerals.first()?.span().of(arena).bytes().rev().take(MOST_DECIMALS + 1).position(|byte| byte == b'.')?;
    let has_them = |entry: &Entry| {
        let span = entry.span();
        span.len as usize > count && arena.as_bytes()[span.range().end - count - 1] == b'.'
    };
    numerals.iter().all(has_them).then_some(count as u8)
}

/// The decimals that a column which starts with these cells shows. `count` is what [`decimals`] says of them.
fn worth_showing(count: Option<u8>, cells: &ColumnCells, arena: &str) -> Option<u8> {
    let has_zero = || cells.entries(CellType::Digits).iter().any(|entry| entry.span().of(arena).ends_with('0'));
    count.filter(|_| has_zero() || !cells.entries(CellType::Number(NumberKind::Plain)).is_empty())
}

/// The number format that these cells would get, had they no other.
pub(crate) fn shown_decimals(cells: &ColumnCells, arena: &str) -> Option<NumberFormat> {
    Some(NumberKind::Decimals(worth_showing(decimals(cells, arena), cells, arena)?).format()?.into_owned().into())
}

impl BlockColumn {
    /// By its type, its formula or its values.
    pub(super) fn contents(&self, styles: &StyleRegistry) -> Option<Contents> {
        let has_format = || styles.get(self.style).format.as_ref().is_some_and(|format| *format != "@".into());
        match (self.kind, &self.formula) {
            (Some(Type::Text | Type::Link), _) => Some(Contents::Text),
            (Some(Type::Boolean | Type::Checkbox | Type::Error | Type::Image), _) => Some(Contents::Bools),
            (Some(Type::Number) | None, _) if self.seen.is_some() => self.seen,
            (None, _) if self.source == ValueSource::Quantities => Some(Contents::Numbers(NumberKind::Plain)),
            (Some(_), _) => Some(Contents::Numbers(NumberKind::of(self.kind))),
            (None, formula) => (has_format() || formula.as_ref().is_some_and(|formula| formula.gives_number()))
                .then_some(Contents::Numbers(NumberKind::Plain)),
        }
    }

    /// How its values stand in their cells, unless that is at the left.
    pub(super) fn alignment(&self, styles: &StyleRegistry) -> Option<Align> {
        let by_contents = self.contents(styles).and_then(|contents| match contents {
            Contents::Text => None,
            Contents::Bools => Some(Align::Center),
            Contents::Numbers(_) => Some(Align::Right),
        });
        let by_contents = by_contents.or(self.model.sparkline.as_ref().map(|_| Align::Center));
        styles.get(self.style).align.or(by_contents).filter(|align| matches!(align, Align::Right | Align::Center))
    }

    fn observe(
        &mut self,
        batch: &Batch,
        cells: &ColumnCells,
        found: Option<Option<u8>>,
        base: StyleId,
        styles: &mut StyleRegistry,
    ) {
        let count = || found.unwrap_or_else(|| decimals(cells, &batch.text));
        if self.format == OwnFormat::Undecided {
            let values = cells.vectors().filter(|vector| vector.cell_type != CellType::Blank);
            let Some(most) = values.max_by_key(|vector| (vector.entries.len(), vector.cell_type)) else { return };
            self.seen = match batch.value(most.entries[0].content(most.cell_type)) {
                Value::Blank | Value::Error(_) => None,
                Value::Text(_) if self.source == ValueSource::Quantities => None,
                Value::Text(_) => Some(Contents::Text).filter(|_| self.kind != Some(Type::Number)),
                Value::Bool(_) => Some(Contents::Bools),
                number => Some(Contents::Numbers(number.shown())),
            };
            self.decide(worth_showing(count(), cells, &batch.text), base, styles);
        }
        match self.format {
            OwnFormat::Decimals(wanted, bare) => {
                let are_alike = cells.entries(CellType::Digits).is_empty() || count() == Some(wanted);
                let is_zero = |value| matches!(value, Value::Number(number, NumberKind::Plain) if { number.0 } == 0.0);
                self.keep_format_if(are_alike && self.others_are(batch, cells, is_zero), bare);
            }
            OwnFormat::Default(bare) => {
                self.keep_format_if(self.others_are(batch, cells, |value| value.shown() == NumberKind::Plain), bare)
            }
            OwnFormat::Undecided | OwnFormat::None => {}
        }
    }

    pub(super) fn decide(&mut self, decimals: Option<u8>, base: StyleId, styles: &mut StyleRegistry) {
        let is_free = [base, self.style].iter().all(|&style| styles.get(style).format.is_none());
        let format;
        (self.format, format) = match decimals {
            _ if !is_free || self.contents(styles) != Some(Contents::Numbers(NumberKind::Plain)) => {
                (OwnFormat::None, PLAIN)
            }
            _ if styles.number_style != PLAIN => (OwnFormat::Default(self.style), styles.number_style),
            Some(count) if styles.look == Look::Finished && self.formula.is_none() => {
                let format = Style::new().format(format!("0.{}", "0".repeat(count.into())));
                (OwnFormat::Decimals(count, self.style), styles.intern(&format))
            }
            _ => (OwnFormat::None, PLAIN),
        };
        self.set_style(styles.over(self.style, format));
    }

    /// Whether the values that may show as numbers, but for plain numerals, all pass a test.
    fn others_are(&self, batch: &Batch, cells: &ColumnCells, fits: impl Fn(Value) -> bool) -> bool {
        cells.vectors().all(|vector| match vector.cell_type {
            CellType::Blank | CellType::Bool | CellType::Digits | CellType::Error(_) => true,
            CellType::Text => {
                (self.kind.is_none() && self.source != ValueSource::Quantities)
                    || matches!(self.format, OwnFormat::Default(_))
            }
            CellType::Number(_) => vector.entries.iter().all(|entry| fits(entry.value(vector.cell_type))),
            CellType::Detailed => vector.entries.iter().all(|entry| {
                let (value, extras) = &batch.details[entry.detail()];
                let is_typed = extras.as_ref().is_some_and(|extras| extras.kind.is_some() || extras.formula.is_some());
                !is_typed && (matches!(value, Value::Text(_) | Value::Blank) || fits(*value))
            }),
        })
    }

    /// Rows that are written keep the format, which suits them.
    fn keep_format_if(&mut self, suits: bool, bare: StyleId) {
        if !suits {
            self.format = OwnFormat::None;
            self.set_style(bare);
        }
    }
}

impl BlockColumns {
    /// Keeps each column of text clear of the numbers to its left. The first row with a value decides, so that it makes no
    /// difference where batches end.
    pub(super) fn indent_after_numbers(&mut self, batch: &Batch, styles: &mut StyleRegistry) {
        let Some(shape) = batch.rows.first().map(|row| row.shape) else { return };
        for (field, cells) in batch.columns.iter().enumerate().take(self.fields(shape).len()) {
            let index = self.fields(shape)[field];
            let Some(column) = self.list.get(usize::from(index)).filter(|column| index > 0 && column.bases.is_none())
            else {
                continue;
            };
            let Some(row) = cells.first_row() else { continue };
            // It is mostly the field before, and is looked for from there.
            let left = (0..field)
                .rev()
                .chain(field..self.fields(shape).len())
                .find(|&own| self.fields(shape)[own] == index - 1);
            let left = left.and_then(|field| batch.columns.get(field));
            let is_text =
                |column: &BlockColumn, cells: Option<&ColumnCells>| match cells.and_then(|cells| cells.get(row)) {
                    Some(content) if column.kind.is_none() && column.source == ValueSource::Given => {
                        !matches!(batch.value(content), Value::Digits(_) | Value::Number(..))
                    }
                    _ => !matches!(column.contents(styles), Some(Contents::Numbers(_))),
                };
            let before = &self.list[usize::from(index) - 1];
            let is_free = |id: StyleId| styles.get(id).align.is_none() && styles.get(id).indent.is_none();
            let is_at_edge = styles.get(before.style).indent.is_none()
                && styles.get(before.style).align.map_or(!is_text(before, left), |align| align == Align::Right);
            let is_indented = is_at_edge
                && is_text(column, Some(cells))
                && column.contents(styles) == Some(Contents::Text)
                && is_free(self.bases[0])
                && is_free(column.style);
            let indent = if is_indented { styles.intern(&Style::new().indent(1)) } else { PLAIN };
            let column = &mut self.list[usize::from(index)];
            (column.bases, column.is_indented) = (Some(self.bases.map(|base| styles.over(base, indent))), is_indented);
            column.set_style(column.style);
        }
    }

    /// Takes a look at a batch before it is written. Columns that it brings must have been made.
    pub(super) fn observe(&mut self, batch: &Batch, findings: &Findings, styles: &mut StyleRegistry) {
        let shapes = [RowShape::Array, RowShape::Record];
        for shape in shapes.into_iter().filter(|&shape| batch.rows.iter().any(|row| row.shape == shape)) {
            for (field, cells) in batch.columns.iter().enumerate().take(self.fields(shape).len()) {
                let index = self.fields(shape)[field];
                let Some(column) = self.list.get_mut(usize::from(index)) else { continue };
                if column.source == ValueSource::Calculated {
                    continue;
                }
                let reads_text = column.source == ValueSource::Quantities || column.kind == Some(Type::Number);
                add_currencies(cells, batch, reads_text, &mut column.currencies);
                if column.format != OwnFormat::None {
                    let found = findings.of(field as u16).map(|found| found.decimals);
                    column.observe(batch, cells, found, self.bases[0], styles);
                }
            }
        }
    }
}
