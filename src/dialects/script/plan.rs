//! What a script puts on each sheet, as far as that is known without its data.
//!
//! A script may name a sheet, or add a legend, long after the rows concerned. The workbook needs both before them.

use foldhash::HashSet;

use super::load::Load;
use super::source::{Offset, ScriptText};
use super::statement::{Action, LegendText, Statement};
use super::table::ScriptTable;
use crate::error::{Error, Result};
use crate::model::limits;

pub(super) struct SheetPlan<'a> {
    pub name: String,
    /// The statement that gave it its name.
    pub offset: Offset,
    pub position: Option<usize>,
    pub steps: Vec<SheetStep<'a>>,
}

pub(super) struct SheetStep<'a> {
    pub offset: Offset,
    /// The rows that are skipped before it.
    pub gap: u32,
    pub work: StepKind<'a>,
}

pub(super) enum StepKind<'a> {
    Header(&'a ScriptTable),
    /// `is_counted`: a legend may reach up into these rows from a header below, so their number is needed first.
    DocumentRows {
        table: &'a ScriptTable,
        load: &'a Load,
        is_counted: bool,
    },
    Legend(&'a LegendText),
}

pub(super) fn plan<'a>(source: &ScriptText, statements: &'a [Statement]) -> Result<Vec<SheetPlan<'a>>> {
    let mut planner = Planner {
        finished: Vec::new(),
        sheet: SheetPlan { name: default_name(0), offset: None, position: None, steps: Vec::new() },
        names: HashSet::default(),
        default_number: 0,
        table: None,
        is_header_pending: false,
        has_header: false,
        gap: 0,
    };
    for Statement { offset, action } in statements {
        planner.apply(*offset, action).map_err(|error| match offset {
            Some(offset) => source.point(*offset, error),
            None => error,
        })?;
    }
    let mut sheets = planner.finished;
    sheets.push(planner.sheet);
    sheets.iter_mut().for_each(SheetPlan::mark_counted);
    Ok(sheets)
}

struct Planner<'a> {
    finished: Vec<SheetPlan<'a>>,
    sheet: SheetPlan<'a>,
    /// The names of the finished sheets, in lower case, since Excel ignores case.
    names: HashSet<String>,
    /// The default names below this number belong to finished sheets.
    default_number: usize,
    table: Option<&'a ScriptTable>,
    is_header_pending: bool,
    /// Whether any sheet has a header yet.
    has_header: bool,
    gap: u32,
}

impl<'a> Planner<'a> {
    fn apply(&mut self, offset: Offset, action: &'a Action) -> Result<()> {
        match action {
            Action::Table(table) => (self.table, self.is_header_pending) = (Some(table), true),
            Action::Header => self.header(offset)?,
            Action::Load(load) => {
                if self.is_header_pending {
                    self.header(offset)?;
                }
                self.push(offset, StepKind::DocumentRows { table: self.table()?, load, is_counted: false });
            }
            Action::Legend(legend) => {
                if !self.has_header {
                    self.header(offset)?;
                }
                // It may stand beside rows that were loaded since the header, so it goes ahead of them.
                let loads =
                    self.sheet.steps.iter().rev().take_while(|step| matches!(step.work, StepKind::DocumentRows { .. }));
                let index = self.sheet.steps.len() - loads.count();
                self.sheet.steps.insert(index, SheetStep { offset, gap: 0, work: StepKind::Legend(legend) });
            }
            Action::Skip(rows) => self.skip(*rows)?,
            Action::NewSheet { position } => self.new_sheet(offset, *position),
            Action::NameSheet(name) => (self.sheet.name, self.sheet.offset) = (name.clone(), offset),
            Action::Write { .. } => {}
        }
        Ok(())
    }

    fn table(&self) -> Result<&'a ScriptTable> {
        self.table.ok_or_else(|| Error::invalid("no table is defined yet; a `table` statement must come first"))
    }

    fn header(&mut self, offset: Offset) -> Result<()> {
        self.push(offset, StepKind::Header(self.table()?));
        (self.is_header_pending, self.has_header) = (false, true);
        Ok(())
    }

    fn push(&mut self, offset: Offset, work: StepKind<'a>) {
        self.sheet.steps.push(SheetStep { offset, gap: std::mem::take(&mut self.gap), work });
    }

    fn skip(&mut self, rows: i32) -> Result<()> {
        let upwards = || Error::invalid("`vskip` can move up only over rows that were just skipped");
        self.gap = self.gap.checked_add_signed(rows).ok_or_else(upwards)?;
        if self.gap > limits::ROWS {
            return Err(Error::limit(format!("this skips past row {}, the last of a sheet", limits::ROWS)));
        }
        Ok(())
    }

    fn new_sheet(&mut self, offset: Offset, position: Option<usize>) {
        self.names.insert(self.sheet.name.to_lowercase());
        while self.names.contains(&default_name(self.default_number).to_lowercase()) {
            self.default_number += 1;
        }
        let next = SheetPlan { name: default_name(self.default_number), offset, position, steps: Vec::new() };
        self.finished.push(std::mem::replace(&mut self.sheet, next));
        self.gap = 0;
    }
}

fn default_name(number: usize) -> String {
    if number == 0 { "Sheet".into() } else { format!("Sheet{number}") }
}

impl SheetPlan<'_> {
    /// Marks the loads whose rows must be counted first. It walks up the sheet, as if every load were empty.
    fn mark_counted(&mut self) {
        // How many rows above this point legends reach, and how many above the next header up.
        let (mut reach, mut above_header) = (0u32, 0);
        for step in self.steps.iter_mut().rev() {
            match &mut step.work {
                StepKind::Legend(legend) => above_header = above_header.max(legend.down.min(0).unsigned_abs()),
                StepKind::Header(table) => {
                    reach = reach.saturating_sub(table.height()).max(std::mem::take(&mut above_header));
                }
                StepKind::DocumentRows { is_counted, .. } => *is_counted = reach > 0,
            }
            reach = reach.saturating_sub(step.gap);
        }
    }
}
