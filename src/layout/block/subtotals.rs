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

/// Runs that are this long on average are written a column at a time.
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

    fn runs(&self, batch: &Batch) -> Vec<Range<usize>> {
        let is_same = |pair: &[Value]| match *pair {
            [Value::Text(one) | Value::Digits(one), Value::Text(other) | Value::Digits(other)] => {
                batch.text.as_bytes()[one.range()] == batch.text.as_bytes()[other.range()]
            }
            _ => pair[0] == pair[1],
        };
        let starts = (1..batch.rows.len()).filter(|&row| !self.0.iter().all(|values| is_same(&values[row - 1..=row])));
        let ends = starts.chain([batch.rows.len()]);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
    }
}

fn merge(all: &mut Vec<Option<RunningTotal>>, more: Vec<Option<RunningTotal>>) {
    if all.is_empty() {
        return *all = more;
    }
    all.iter_mut().flatten().zip(more.iter().flatten()).for_each(|(all, more)| all.merge(more, 0));
}

impl BlockWriter {
    /// Writes a batch run by run.
    pub(super) fn write_runs(
        &mut self,
        section: usize,
        batch: &mut Batch,
        mut findings: Findings,
        own_styles: &[Result<StyleId>],
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<(), RowError> {
        let values = RunValues::new(batch, &self.plan);
        let runs = values.runs(batch);
        let mut fields = self.plan.fields_for(batch).into_iter().flatten().zip(&batch.columns);
        let is_plain = || {
            batch.details.is_empty()
                && fields.all(|(&index, cells)| self.plan.columns.takes_all(index, cells, &batch.text))
        };
        if batch.rows.is_empty() || (runs.len() > 1 && !(batch.rows.len() >= runs.len() * LONG_RUN && { is_plain }())) {
            return self.write_rows(Some(section), BatchCells { batch, own_styles }, writer, objects);
        }
        let mut part = Batch::default();
        for run in &runs {
            let here = |error| RowError { error, row: Some(run.start), field: None };
            self.prepare_for_row(section, writer, objects).map_err(here)?;
            self.sections[section]
                .start_runs(&values, run.start, &batch.text, &self.plan, writer, objects)
                .map_err(here)?;
            if runs.len() == 1 {
                return self.write_whole(section, batch, std::mem::take(&mut findings), own_styles, writer, objects);
            }
            batch.copy_rows(run.start as u32..run.end as u32, &mut part);
            let written = self.write_whole(section, &mut part, Findings::default(), own_styles, writer, objects);
            written.map_err(|failed| RowError { row: failed.row.map(|row| row + run.start), ..failed })?;
        }
        Ok(())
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
