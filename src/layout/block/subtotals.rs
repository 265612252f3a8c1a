//! Ends each run of equal values with a row of its totals.

use std::ops::Range;

use foldhash::HashSet;

use super::BlockWriter;
use super::check::Findings;
use super::plan::BlockPlan;
use super::section::{BatchCells, Section};
use super::totals::RunningTotal;
use crate::batch::{Batch, RowError};
use crate::error::{Error, Result, Within, excerpt, path};
use crate::layout::fields::values_named;
use crate::layout::state::{BookObjects, CellWriter};
use crate::model::reference::Place;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// A run of so many rows is worth a chunk of its own.
const LONG_RUN: usize = 200;

#[derive(Default)]
pub(super) struct Subtotals {
    /// From the outside in.
    open: Vec<OpenRun>,
    /// The values of the outermost runs that have ended, and the totals of all of them.
    ended: EndedRuns,
}

struct OpenRun {
    value: String,
    top: u32,
    /// Of the runs inside it.
    ended: EndedRuns,
}

#[derive(Default)]
struct EndedRuns {
    values: HashSet<String>,
    totals: Vec<Option<RunningTotal>>,
}

/// A batch's values in each of the columns of `subtotal_by`.
pub(super) struct RunValues(Vec<Vec<Value>>);

impl RunValues {
    pub(super) fn new(batch: &Batch, plan: &BlockPlan) -> Self {
        let values = |name: &String| {
            values_named(name, plan.columns.models(), batch).unwrap_or_else(|| vec![Value::Blank; batch.rows.len()])
        };
        Self(plan.block.subtotal_by.0.iter().map(values).collect())
    }

    /// Each run, and how many subtotals stand before it unless it is the first.
    fn runs(&self, batch: &Batch) -> Vec<(Range<u32>, u32)> {
        let is_same = |pair: &[Value]| match *pair {
            [Value::Text(one), Value::Text(other)] => {
                batch.text.as_bytes()[one.range()] == batch.text.as_bytes()[other.range()]
            }
            [one, other] => one == other || one.to_text(&batch.text) == other.to_text(&batch.text),
            _ => false,
        };
        let mut runs = vec![(0..0, 0)];
        for row in 0..batch.rows.len() {
            let changed = self.0.iter().skip_while(|values| row == 0 || is_same(&values[row - 1..=row])).count();
            runs.extend((changed > 0).then_some((row as u32..0, changed as u32)));
            runs.last_mut().into_iter().for_each(|(run, _)| run.end = row as u32 + 1);
        }
        runs
    }
}

fn merge(all: &mut Vec<Option<RunningTotal>>, more: Vec<Option<RunningTotal>>) {
    if all.is_empty() {
        return *all = more;
    }
    all.iter_mut().flatten().zip(more.iter().flatten()).for_each(|(all, more)| all.merge(more, 0));
}

impl BlockWriter {
    /// Writes a batch with the subtotals that stand between its rows.
    pub(super) fn write_runs(
        &mut self,
        section: usize,
        batch: &mut Batch,
        findings: Findings,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        let (values, has_fields) = (RunValues::new(batch, &self.plan), self.plan.fields_for(batch).is_some());
        if batch.rows.is_empty() || !has_fields {
            return self.write_rows(Some(section), BatchCells { batch, own_styles }, writer, objects);
        }
        let runs = values.runs(batch);
        // Totals of formulas get their results late, which is cheapest in chunks of their own.
        let is_late = self.plan.columns.models().any(|column| column.formula.is_some() && column.total.is_some());
        if is_late && runs.len() > 1 && batch.rows.len() >= runs.len() * LONG_RUN && self.takes_all(batch) {
            let mut part = Batch::default();
            return runs.into_iter().try_for_each(|(run, _)| {
                batch.copy_rows(run.clone(), &mut part);
                let written = self.write_runs(section, &mut part, Findings::default(), own_styles, writer, objects);
                written.map_err(|failed| RowError { row: failed.row.map(|row| row + run.start as usize), ..failed })
            });
        }

        let in_row = |row: u32| move |error| RowError { error, row: Some(row as usize), field: None };
        self.prepare_for_row(section, writer, objects).map_err(in_row(0))?;
        let (own, plan) = (&mut self.sections[section], &self.plan);
        own.start_runs(&values, 0, &batch.text, plan, writer, objects).map_err(in_row(0))?;
        if runs.len() == 1 {
            return self.write_whole(section, batch, findings, own_styles, writer, objects);
        }
        let (top, count) = (own.next, runs.iter().map(|(_, subtotals)| subtotals).sum());
        let Some(mut columns) = own.start_columns(batch, (findings, count), own_styles, plan, writer)? else {
            return self.write_rows(Some(section), BatchCells { batch, own_styles }, writer, objects);
        };
        let mut gaps = Vec::new();
        for (run, _) in runs {
            let before = own.next;
            own.start_runs(&values, run.start as usize, &batch.text, plan, writer, objects)
                .map_err(in_row(run.start))?;
            gaps.extend(before - top..own.next - top);
            own.end_rows(batch, run, &mut columns, writer)?;
        }
        Ok(own.end_columns(batch, columns, gaps, writer)?)
    }

    /// Whether no cell needs a look of its own.
    fn takes_all(&self, batch: &Batch) -> bool {
        let mut fields = self.plan.fields_for(batch).into_iter().flatten().zip(&batch.columns);
        batch.details.is_empty() && fields.all(|(&index, cells)| self.plan.columns.takes_all(index, cells, &batch.text))
    }
}

impl Section {
    /// Ends the runs that the next row is no part of, and starts those that it begins.
    pub(super) fn start_runs(
        &mut self,
        RunValues(values): &RunValues,
        row: usize,
        arena: &str,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let text = |level: usize| values[level][row].to_text(arena);
        let kept = self.subtotals.open.iter().enumerate().take_while(|(level, run)| run.value == text(*level)).count();
        self.end_runs(kept, plan, writer, objects)?;
        for value in (kept..values.len()).map(|level| text(level).into_owned()) {
            if self.subtotals.innermost().values.contains(&value) {
                writer.warnings.count("unsorted", || {
                    let message = format!(
                        "`{}` comes back after other values, and gets a second subtotal; sort the rows first",
                        excerpt(&value)
                    );
                    let cell = self.worksheet.cell_name(Place::new(self.next, plan.columns.first));
                    Error::invalid(message).at_cell(cell).rooted_at(&path(&plan.origin, "subtotal_by"))
                })?;
            }
            self.subtotals.open.push(OpenRun { value, top: self.next, ended: EndedRuns::default() });
        }
        Ok(())
    }

    /// Ends all but the outermost `kept` runs.
    fn end_runs(
        &mut self,
        kept: usize,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        while self.subtotals.open.len() > kept
            && let Some(OpenRun { value, top, ended: EndedRuns { mut totals, .. } }) = self.subtotals.open.pop()
        {
            merge(&mut totals, std::mem::replace(&mut self.totals, Self::no_totals(plan)));
            let (level, data) = (self.subtotals.open.len(), plan.across(top, self.next - 1));
            // What is still to be calculated goes in a chunk of its own, which is all that must then be patched.
            let is_apart =
                totals.iter().flatten().any(RunningTotal::has_unknowns) && data.height() as usize >= LONG_RUN;
            is_apart.then(|| self.worksheet.submit(writer)).transpose()?;
            let label = format!("{} total", if value.is_empty() { "(blank)" } else { &value });
            self.add_subtotals(data, (level, &label), &totals, plan, &mut writer.checker(), objects)
                .within("subtotal_by")?;
            writer.engine.sheet(self.worksheet.id).facts.summed.subtotals.push(self.next);
            if !plan.block.hold {
                self.worksheet.begin_row(self.next, writer)?;
                let outline = std::mem::replace(&mut self.worksheet.outline.1, level as u8);
                self.worksheet.end_row(writer)?;
                self.worksheet.outline.1 = outline;
            }
            is_apart.then(|| self.worksheet.submit(writer)).transpose()?;
            self.next += 1;
            let ended = self.subtotals.innermost();
            ended.values.insert(value);
            merge(&mut ended.totals, totals);
        }
        Ok(())
    }

    /// Leaves the totals of all the rows in `totals`.
    pub(super) fn end_subtotals(
        &mut self,
        plan: &BlockPlan,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        self.end_runs(0, plan, writer, objects)?;
        merge(&mut self.totals, std::mem::take(&mut self.subtotals.ended.totals));
        self.worksheet.outline = (0, 0);
        Ok(())
    }
}

impl Subtotals {
    fn innermost(&mut self) -> &mut EndedRuns {
        self.open.last_mut().map_or(&mut self.ended, |run| &mut run.ended)
    }
}
