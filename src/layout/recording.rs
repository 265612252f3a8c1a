//! Keeps a design and its rows, to make a workbook of each value of a block's `split_by`.

use foldhash::HashMap;

use super::fields::{Placeholders, field_named};
use super::steps::Step;
use crate::batch::{BATCH_BYTES, Batch, ByRow};
use crate::error::{Error, Result};
use crate::model::value::Value;

#[derive(Default)]
pub(crate) enum Recording {
    #[default]
    Off,
    /// Steps are taken and kept, until it is known whether a block is split.
    Ready(Vec<Step>),
    /// They are only kept.
    On(RecordedDesign),
}

#[derive(Default)]
pub(crate) struct RecordedDesign {
    steps: Vec<Step>,
    /// The index of the step that starts the block which is split.
    split_at: Option<usize>,
    by_value: HashMap<String, usize>,
    /// For each value in order of first appearance, its first row and all its rows.
    pub parts: Vec<(Placeholders, Vec<Batch>)>,
}

impl Recording {
    /// Gives the step back if it is to be taken now.
    pub(super) fn take(&mut self, step: Step) -> Option<Step> {
        match self {
            Self::Off => {}
            Self::Ready(steps) => steps.push(step.clone()),
            Self::On(design) => {
                if matches!(&step, Step::Block(block, _) if block.split_by.is_some()) {
                    design.split_at.get_or_insert(design.steps.len());
                }
                design.steps.push(step);
                return None;
            }
        }
        Some(step)
    }

    /// Says, before the first sheet, whether a block is split.
    pub(crate) fn decide(&mut self, is_split: bool) {
        *self = match std::mem::take(self) {
            Self::Ready(steps) if is_split => Self::On(RecordedDesign { steps, ..RecordedDesign::default() }),
            Self::Ready(_) => Self::Off,
            decided => decided,
        };
    }
}

impl RecordedDesign {
    pub(super) fn write(&mut self, batch: &Batch) -> Result<()> {
        let open = self.steps.iter().rposition(|step| !matches!(step, Step::Rows(_)));
        let Some(Step::Block(block, _)) = open.filter(|_| open == self.split_at).map(|index| &self.steps[index]) else {
            self.steps.push(Step::Rows(batch.clone().into()));
            return Ok(());
        };
        let (name, columns) = (block.split_by.as_deref().unwrap_or_default(), block.listed_columns());
        let mut by_row = ByRow::default();
        by_row.fill(batch);
        for (index, shape) in batch.rows.iter().map(|row| row.shape).enumerate() {
            let (row, field) = (by_row.row(index), field_named(name, columns.clone(), &batch.keys, shape));
            if field.is_none() && self.parts.is_empty() {
                return Err(Error::unknown("column", name, batch.keys.iter().map(String::as_str)).within("split_by"));
            }
            let cell = row.iter().find(|cell| Some(usize::from(cell.field)) == field);
            let value = cell.map_or(Value::Blank, |cell| batch.value(cell.content)).to_text(&batch.text);
            let part = self.by_value.get(&*value).copied().unwrap_or_else(|| {
                self.parts.push((Placeholders::new(columns.clone(), batch, (row, shape)), Vec::new()));
                *self.by_value.entry(value.into_owned()).or_insert(self.parts.len() - 1)
            });
            let batches = &mut self.parts[part].1;
            if batches
                .last()
                .is_none_or(|last| last.keys != batch.keys || last.text.len() + last.rows.len() * 64 > BATCH_BYTES)
            {
                batches.push(Batch::with_keys(batch.keys.clone()));
            }
            batches.last_mut().into_iter().for_each(|last| last.push_row_of(batch, row, shape));
        }
        Ok(())
    }

    /// The steps of a workbook with the rows of these parts.
    pub(crate) fn steps(&self, parts: std::ops::Range<usize>) -> impl Iterator<Item = Step> {
        let (before, after) = self.steps.split_at(self.split_at.map_or(0, |index| index + 1));
        let rows =
            self.parts[parts].iter().flat_map(|(_, batches)| batches).map(|batch| Step::Rows(batch.clone().into()));
        before.iter().cloned().chain(rows).chain(after.iter().cloned())
    }
}
