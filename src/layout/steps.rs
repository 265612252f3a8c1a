//! Calls of the layout that are kept for later: those of a sheet whose summary waits for its rows, and all of those
//! of a design that makes a workbook for each value.

use std::sync::Arc;

use super::worksheet::Worksheet;
use super::{Findings, Layout, Open};
use crate::batch::Batch;
use crate::error::{Error, Result, Within};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::formats::Formats;
use crate::model::names::folded;
use crate::model::properties::Properties;
use crate::model::sheet::{Range, Sheet};
use crate::model::style::Styling;
use crate::model::summary::Summary;

#[derive(Clone)]
pub(crate) enum Step {
    Styles(Vec<(String, Styling)>),
    Formats(Formats),
    Properties(Properties),
    Name(String, String),
    AnnounceSheet(Box<Sheet>),
    AnnounceSummary(Box<Summary>),
    #[cfg(feature = "render")]
    AnnounceTable(String),
    #[cfg(feature = "render")]
    KeepLook,
    /// With the path of its keys in the input.
    Sheet(Box<Sheet>, String),
    /// With its rank and its path, where blocks come out of order.
    Block(Box<Block>, Option<(usize, String)>),
    Rows(Box<Batch>),
    Cell(String, Cell<'static>),
    Range(Box<Range>),
}

/// A sheet that is finished once the rows of its first step, a summary, are written.
pub(super) struct WaitingSheet {
    pub open: (Box<Worksheet>, Arc<Sheet>),
    /// As in [`Layout`].
    pub counts: (String, usize, usize),
    pub steps: Vec<Step>,
}

impl Layout {
    pub(crate) fn take(&mut self, step: Step) -> Result<()> {
        #[cfg(feature = "render")]
        let Some(step) = self.recording.take(step) else { return Ok(()) };
        if let (Open::Waiting(sheet), Step::Block(..) | Step::Rows(_) | Step::Cell(..) | Step::Range(_)) =
            (&mut self.open, &step)
        {
            sheet.steps.push(step);
            return Ok(());
        }
        match step {
            Step::Styles(styles) => return self.writer.styles.name(&styles).within("styles"),
            Step::Formats(formats) => return self.writer.styles.set_formats(&formats).within("formats"),
            Step::Name(name, formula) => return self.define_name(&name, &formula).within(name).within("names"),
            Step::Sheet(sheet, origin) => return self.start_sheet(*sheet, origin),
            Step::Block(block, place) => return self.start_block(*block, place),
            Step::Rows(mut batch) => return self.write(&mut batch, Findings::default()).map_err(|failed| failed.error),
            Step::Cell(place, cell) => return self.add_cell(&place, &cell),
            Step::Range(range) => return self.add_range(&range),
            Step::Properties(properties) => self.writer.engine.contents.properties = properties,
            Step::AnnounceSheet(sheet) => self.announce(&sheet),
            Step::AnnounceSummary(summary) => self.objects.summaries.announce(&summary),
            #[cfg(feature = "render")]
            Step::AnnounceTable(name) => {
                self.objects.names.promise_table(&name);
                self.writer.mentions.directory.names.add_table(&name);
            }
            #[cfg(feature = "render")]
            Step::KeepLook => self.writer.styles.look = super::styles::Look::AsGiven,
        }
        Ok(())
    }

    /// Writes a summary's block, or has its sheet wait.
    pub(super) fn start_summary(&mut self, mut block: Block, (rank, origin): (usize, String)) -> Result<()> {
        let (Some(summary), Open::Sheet(mut worksheet, sheet)) = (block.summary.take(), std::mem::take(&mut self.open))
        else {
            return Err(super::alone().within(origin));
        };
        let is_ready = self.objects.summaries.is_ready(&summary, worksheet.id);
        // The source's formulas may need sheets that are still to come.
        let can_wait = !self.is_closing && !self.writer.engine.options.stream;
        if can_wait && !(is_ready && self.objects.summaries.is_on(&summary, worksheet.id)) {
            self.objects.summaries.announce(&summary);
            let steps = vec![Step::Block(block.summary(summary).into(), Some((rank, origin)))];
            let counts = (self.origin.clone(), self.blocks, self.ranges);
            self.open = Open::Waiting(WaitingSheet { open: (worksheet, sheet), counts, steps }.into());
            return Ok(());
        }
        let is_misplaced = self.objects.summaries.is_on(&summary, worksheet.id)
            || (self.writer.mentions.directory.names.has_owner(&summary.of)
                && !self.objects.summaries.has(&summary.of));
        if !is_ready && is_misplaced {
            let message = match self.writer.engine.options.stream {
                true => "while streaming, a summary must come after the rows that it sums up",
                false => "the rows that it sums up must lie on another sheet, or above it",
            };
            return Err(Error::conflict(message).within("summary").within(origin));
        }
        worksheet.submit(&mut self.writer)?;
        self.open = Open::Sheet(worksheet, sheet);
        let mut batch =
            self.objects.summaries.write(&summary, &mut block, &origin, &mut self.writer).within(&origin)?;
        self.start_block(block, Some((rank, origin)))?;
        self.write(&mut batch, Findings::default()).map_err(|failed| failed.error)
    }

    /// Finishes the sheets that wait, each after those that it sums up.
    pub(super) fn finish_waiting_sheets(&mut self) -> Result<()> {
        self.is_closing = true;
        while !self.waiting.is_empty() {
            let needs = |sheet: &WaitingSheet, other: &WaitingSheet| {
                let mut summaries = sheet
                    .steps
                    .iter()
                    .filter_map(|step| if let Step::Block(block, _) = step { block.summary.as_ref() } else { None });
                !std::ptr::eq(sheet, other) && summaries.any(|summary| other.has_name(&summary.of))
            };
            let is_free = |sheet: &WaitingSheet| !self.waiting.iter().any(|other| needs(sheet, other));
            let WaitingSheet { open, counts, steps } =
                self.waiting.remove(self.waiting.iter().position(is_free).unwrap_or(0));
            (self.origin, self.blocks, self.ranges) = counts;
            self.open = Open::Sheet(open.0, open.1);
            self.writer.mentions.forget_formulas();
            steps.into_iter().try_for_each(|step| self.take(step))?;
            self.end_sheet()?;
        }
        Ok(())
    }
}

impl WaitingSheet {
    /// Whether it is called so, or one of the tables that it is to get.
    fn has_name(&self, name: &str) -> bool {
        let tables = self.steps.iter().filter_map(|step| {
            if let Step::Block(block, _) = step { block.table.as_ref()?.name.as_ref() } else { None }
        });
        tables.chain([&self.open.0.name]).any(|own| folded(own) == folded(name))
    }
}
