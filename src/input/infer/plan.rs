//! Applies the readings of an input's columns to a batch, on any thread.

use foldhash::HashMap;

use super::quick::read_quickly;
use crate::batch::{Batch, CellContent, CellType, ColumnCells, Entry};
use crate::cpu::with_best_instructions;
use crate::input::text::{AddedText, Position};
use crate::layout::{BatchChecker, Findings};
use crate::model::kind::NumberKind;
use crate::model::value::Value;
use crate::spelling::counts::TypeCounts;
use crate::spelling::reading::{FieldReading, Reading};
use crate::spelling::zone::Zone;

/// The readings that were decided by some moment.
#[derive(Debug, Clone)]
pub(crate) struct Readings {
    /// By column.
    pub(super) readings: Vec<Reading>,
    /// For the columns past those.
    pub(super) otherwise: Reading,
    /// The column of each key, where rows are records. Elsewhere a field's position is its column.
    pub(super) by_key: Option<HashMap<String, usize>>,
    pub(super) zone: Zone,
}

/// A batch on its way from text to typed values.
#[derive(Debug)]
pub(crate) struct ParsedBatch {
    pub batch: Batch,
    pub start: Position,
    /// By field.
    pub(super) fields: Vec<Field>,
    /// By field, if a worker has counted them.
    pub(super) counts: Vec<TypeCounts>,
}

/// How one field of a batch was read, and what there is to say about it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field {
    pub reading: Reading,
    /// The values that stayed text. While the reading is undecided, these are the ones to decide by.
    pub misfits: Misfits,
    pub ambiguous: Misfits,
    /// The first value that goes against the likelier spelling.
    pub contrary: Option<Entry>,
    pub rounded: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Misfits {
    pub count: usize,
    pub first: Option<Entry>,
}

impl Misfits {
    fn add(&mut self, entry: &Entry) {
        self.first.get_or_insert(*entry);
        self.count += 1;
    }
}

impl ParsedBatch {
    /// `width` is above every field. `rounded` has the field of each number that parsing rounded.
    pub(crate) fn new(batch: Batch, start: Position, width: usize, rounded: &[u16]) -> Self {
        let (misfits, ambiguous) = Default::default();
        let mut fields =
            vec![Field { reading: Reading::Undecided, misfits, ambiguous, contrary: None, rounded: 0 }; width];
        rounded.iter().for_each(|&field| fields[usize::from(field)].rounded += 1);
        Self { batch, start, fields, counts: Vec::new() }
    }

    /// Counts what the values look like, for a batch that readings are chosen by.
    pub(crate) fn counted(self) -> Self {
        Self {
            counts: self.batch.columns.iter().map(|cells| TypeCounts::of(cells, &self.batch.text)).collect(),
            ..self
        }
    }

    /// Checks the fields that have their reading. The ordered stage may still change the others.
    pub(crate) fn check(&mut self, checker: &BatchChecker) -> Findings {
        checker.check(&mut self.batch, |field| self.fields[field].reading != Reading::Undecided, &[])
    }

    /// Whether a field has values that wait for a reading.
    pub(super) fn is_pending(&self) -> bool {
        self.fields.iter().any(|field| field.reading == Reading::Undecided && field.misfits.count > 0)
    }
}

impl Readings {
    pub(super) fn column(&self, batch: &Batch, field: usize) -> Option<usize> {
        self.by_key.as_ref().map_or(Some(field), |by_key| by_key.get(&batch.keys[field]).copied())
    }

    pub(super) fn reading(&self, batch: &Batch, field: usize) -> Reading {
        self.column(batch, field).and_then(|column| self.readings.get(column).copied()).unwrap_or(self.otherwise)
    }

    /// Whether this plan has a reading that the batch's own lacked.
    pub(super) fn has_news_for(&self, parsed: &ParsedBatch) -> bool {
        let mut undecided = parsed.fields.iter().enumerate().filter(|(_, field)| field.reading == Reading::Undecided);
        undecided.any(|(index, _)| self.reading(&parsed.batch, index) != Reading::Undecided)
    }

    /// Reads the text of the fields that no earlier plan had a reading for.
    pub(crate) fn apply(&self, parsed: &mut ParsedBatch) {
        let ParsedBatch { batch, fields, .. } = parsed;
        let adopt = |(index, field): (usize, &mut Field)| {
            if field.reading != Reading::Undecided {
                return Reading::Text;
            }
            (field.reading, field.misfits) = (self.reading(batch, index), Misfits::default());
            field.reading
        };
        let readings: Vec<Reading> = fields.iter_mut().enumerate().map(adopt).collect();
        if readings.iter().any(|&reading| reading != Reading::Text) {
            with_best_instructions(
                #[inline(always)]
                || convert(batch, &readings, &self.zone, fields),
            );
        }
    }
}

#[inline(always)]
fn convert(batch: &mut Batch, readings: &[Reading], zone: &Zone, fields: &mut [Field]) {
    let (arena, mut added) = (batch.text.as_str(), AddedText::behind(&batch.text));
    for ((cells, field), &reading) in batch.columns.iter_mut().zip(fields).zip(readings) {
        if reading == Reading::Digits {
            spell_out(cells, arena, &mut added);
        } else if reading != Reading::Text {
            read_quickly(reading, zone, cells, arena, &mut added);
            cells.convert(CellType::Text, |entry| {
                CellContent::Plain(read(entry, reading.read(entry.span().of(arena), zone, &mut added), field))
            });
        }
    }
    batch.text = added.join(std::mem::take(&mut batch.text));
}

#[cold]
fn spell_out(cells: &mut ColumnCells, arena: &str, added: &mut AddedText) {
    for number in [CellType::Digits, CellType::Number(NumberKind::Plain), CellType::Number(NumberKind::Whole)] {
        cells.convert(number, |entry| CellContent::Plain(Value::Text(added.add(&entry.value(number).to_text(arena)))));
    }
}

fn read(entry: &Entry, outcome: FieldReading, field: &mut Field) -> Value {
    match outcome {
        FieldReading::Exact(value) => return value,
        FieldReading::Rounded(value) => {
            field.rounded += 1;
            return value;
        }
        FieldReading::Contrary(value) => {
            field.contrary.get_or_insert(*entry);
            return value;
        }
        FieldReading::Kept => {}
        FieldReading::Misfit => field.misfits.add(entry),
        FieldReading::Ambiguous => field.ambiguous.add(entry),
    }
    Value::Text(entry.span())
}
