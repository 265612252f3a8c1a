//! Leaves out an input's own last row of totals, which would be counted a second time.

use std::sync::Arc;

use crate::batch::{ALL_ROWS, Batch, ColumnCells, RowError};
use crate::error::{Error, Kind, Result, excerpt};
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::model::value::Value;
use crate::pool::Pool;
use crate::spelling::total_label::TotalLabel;

/// Holds back a batch's last row if it has the label and the figures of a total. Any row after it makes it data.
pub(super) struct WithoutOwnTotal<'a> {
    sink: &'a mut dyn RowSink,
    /// By key, since records do not have the same fields in each batch.
    sums: foldhash::HashMap<FieldName, ColumnSum>,
    /// The total, with the empty rows around it.
    held: Option<Batch>,
    /// The label of the last row so far, if its figures are no sums.
    doubted: Option<String>,
}

#[derive(PartialEq, Eq, Hash)]
enum FieldName {
    Key(String),
    Position(usize),
}

impl FieldName {
    fn of(batch: &Batch, field: usize) -> Self {
        batch.keys.get(field).map_or(Self::Position(field), |key| Self::Key(key.clone()))
    }
}

#[derive(Default)]
struct ColumnSum {
    sum: f64,
    magnitude: f64,
    count: usize,
}

impl ColumnSum {
    /// Whether `figure`, which was added last, is the sum of at least `fewest` others.
    fn ends_with_total(&self, figure: f64, fewest: usize) -> bool {
        let (sum, magnitude) = (self.sum - figure, self.magnitude - figure.abs());
        // An export rounds each amount to cents after it has added them up.
        let is_exact = figure.fract() == 0.0 && sum.fract() == 0.0;
        let rounding = if is_exact { 0.0 } else { (0.005 * self.count as f64).min(magnitude * 1e-3) };
        self.count > fewest && magnitude > 0.0 && (sum - figure).abs() <= rounding + magnitude * 1e-12
    }
}

impl<'a> WithoutOwnTotal<'a> {
    pub(super) fn new(sink: &'a mut dyn RowSink) -> Self {
        Self { sink, sums: Default::default(), held: None, doubted: None }
    }

    /// What there is to say once the input is over.
    pub(super) fn warning(self) -> Option<Error> {
        let label = self.doubted?;
        let message = format!("the last row says `{label}`, but is not the sum of the others, so it counts as data");
        Some(Error::new(Kind::Ignored, message))
    }

    fn add_up(&mut self, batch: &Batch) {
        for (field, cells) in batch.columns.iter().enumerate() {
            for vector in
                cells.vectors().filter(|vector| figure(vector.entries[0].value(vector.cell_type), batch).is_some())
            {
                let (mut sum, mut magnitude) = (0.0, 0.0);
                vector.each_value(&ALL_ROWS, |_, value| {
                    let number = value.as_number(&batch.text).unwrap_or(0.0);
                    (sum, magnitude) = (sum + number, magnitude + number.abs());
                });
                let column = self.sums.entry(FieldName::of(batch, field)).or_default();
                column.sum += sum;
                column.magnitude += magnitude;
                column.count += vector.entries.len();
            }
        }
    }

    /// Whether `row`, which was added up last, is a total. Notes a label that its figures do not bear out.
    fn is_total(&mut self, batch: &Batch, row: u32) -> bool {
        let values = || {
            let cells = batch.columns.iter().enumerate();
            cells.filter_map(|(field, cells)| Some((field, batch.value(cells.get(row)?))))
        };
        let mut texts = values().filter_map(|(_, value)| match value {
            Value::Text(span) => Some(span.of(&batch.text)),
            _ => None,
        });
        let Some((label, text)) = texts.find_map(|text| Some((TotalLabel::of(text)?, text))) else { return false };
        let fewest = if label == TotalLabel::Plain { 1 } else { 2 };
        let is_total = values().any(|(field, value)| {
            let sum = self.sums.get(&FieldName::of(batch, field));
            figure(value, batch).zip(sum).is_some_and(|(figure, sum)| sum.ends_with_total(figure, fewest))
        });
        if !is_total && label == TotalLabel::Plain && values().any(|(_, value)| figure(value, batch).is_some()) {
            self.doubted = Some(excerpt(text));
        }
        is_total
    }
}

/// A number that is no date.
fn figure(value: Value, batch: &Batch) -> Option<f64> {
    value.as_number(&batch.text).filter(|_| !value.shown().is_date())
}

fn last_filled_row(batch: &Batch) -> Option<u32> {
    batch.columns.iter().filter_map(ColumnCells::last_row).max()
}

/// Takes the rows from `first` on out of `batch`.
fn split_off(batch: &mut Batch, first: u32) -> Batch {
    let mut tail = batch.clone();
    batch.rows.truncate(first as usize);
    for vector in batch.columns.iter_mut().flat_map(ColumnCells::vectors_mut) {
        vector.entries.retain(|entry| entry.row < first);
    }
    tail.rows.drain(..first as usize);
    for vector in tail.columns.iter_mut().flat_map(ColumnCells::vectors_mut) {
        vector.entries.retain(|entry| entry.row >= first);
        for entry in &mut vector.entries {
            entry.row -= first;
        }
    }
    tail
}

impl RowSink for WithoutOwnTotal<'_> {
    fn pool(&self) -> Pool {
        self.sink.pool()
    }

    fn checker(&mut self) -> Arc<BatchChecker> {
        self.sink.checker()
    }

    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        let Some(last) = last_filled_row(batch) else {
            return match &mut self.held {
                Some(held) => {
                    held.rows.extend(&batch.rows);
                    Ok(())
                }
                None => self.sink.write(batch, findings),
            };
        };
        if let Some(mut held) = self.held.take() {
            // The error's row is not one of this batch.
            self.sink.write(&mut held, Findings::default()).map_err(|failed| failed.error)?;
        }
        self.doubted = None;
        self.add_up(batch);
        if !self.is_total(batch, last) {
            return self.sink.write(batch, findings);
        }
        let vectors = batch.columns.iter().flat_map(ColumnCells::vectors);
        let above = vectors.filter_map(|vector| Some(vector.within(&(0..last)).last()?.row)).max();
        self.held = Some(split_off(batch, above.map_or(0, |row| row + 1)));
        self.sink.write(batch, Findings::default())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        self.sink.warn(warning)
    }
}
