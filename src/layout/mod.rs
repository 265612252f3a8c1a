//! Decides where every cell goes and which style it has. This is the ordered stage: it runs on the caller's thread.

mod block;
mod cell;
mod charts;
mod convert;
mod fields;
mod lists;
mod mentions;
mod names;
#[cfg(feature = "render")]
mod recording;
mod state;
mod steps;
mod styles;
mod summaries;
mod warnings;
mod worksheet;

use std::sync::Arc;

use self::block::BlockWriter;
#[cfg(feature = "render")]
pub(crate) use self::block::check::BatchChecker;
pub(crate) use self::block::check::{ColumnRule, Findings};

use self::lists::Lists;
#[cfg(feature = "render")]
pub(crate) use self::recording::{RecordedDesign, Recording};
pub(crate) use self::steps::Step;
use self::steps::WaitingSheet;

pub(crate) use self::state::{BookObjects, CellWriter};
pub(crate) use self::styles::StyleRegistry;
use self::warnings::Warnings;
use self::worksheet::Worksheet;
use crate::batch::{Batch, RowError, RowShape};
use crate::engine::Engine;
use crate::error::{Error, Location, Result, Within};
use crate::formula::{Mention, Placement};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::options::Options;
use crate::model::reference::{Area, split_sheet};
use crate::model::sheet::{Range, Sheet};

pub(crate) struct Layout {
    pub writer: CellWriter,
    pub objects: BookObjects,
    /// How many data rows have been written.
    pub rows: u64,
    #[cfg(feature = "render")]
    pub recording: Recording,
    open: Open,
    waiting: Vec<WaitingSheet>,
    /// Whether all the sheets have been given.
    is_closing: bool,
    /// The path of the open sheet's keys, and how many blocks and ranges it has.
    origin: String,
    blocks: usize,
    ranges: usize,
}

#[derive(Default)]
enum Open {
    #[default]
    Nothing,
    Sheet(Box<Worksheet>, Arc<Sheet>),
    Block(Box<BlockWriter>),
    Waiting(Box<WaitingSheet>),
}

impl Open {
    fn worksheet(&mut self) -> Result<&mut Worksheet> {
        match self {
            Self::Sheet(worksheet, _) => Ok(worksheet),
            Self::Block(block) => block.worksheet().ok_or_else(alone),
            Self::Nothing | Self::Waiting(_) => Err(alone()),
        }
    }
}

impl Layout {
    pub(crate) fn new(options: Options) -> Self {
        let (warnings, (styles, mentions, objects)) = (Warnings::new(options.strict), Default::default());
        let writer = CellWriter { engine: Engine::new(options), styles, warnings, mentions };
        Self {
            writer,
            objects,
            rows: 0,
            #[cfg(feature = "render")]
            recording: Recording::Off,
            open: Open::Nothing,
            waiting: Vec::new(),
            is_closing: false,
            origin: String::new(),
            blocks: 0,
            ranges: 0,
        }
    }

    fn define_name(&mut self, name: &str, formula: &str) -> Result<()> {
        self.objects.names.define(name, "names")?;
        names::doubt(name)
            .map_or(Ok(()), |warning| self.writer.warnings.add(warning.rooted_at(&format!("names.{name}"))))?;
        let mentions = &mut self.writer.mentions;
        let mut formula = mentions.compile(formula, Placement::Name, None, None)?;
        if !formula.text.offsets.is_empty() {
            return Err(Error::invalid("`{row}` has no meaning in a defined name"));
        }
        let mut text = formula.text.at_row(0);
        // Without `$`, the cells would move with each formula that uses the name.
        if let (Some(sheet), _) = split_sheet(&text)
            && formula.mentions == [Mention::Sheet(sheet)]
            && let Some(anchored) = Area::anchored(&text)
        {
            (formula, text) = (mentions.compile(&anchored, Placement::Name, None, None)?, anchored);
        }
        mentions.note_formula(&formula, || Location::of_path(format!("names.{name}")));
        mentions.directory.names.define(name, formula);
        self.writer.engine.contents.names.push((name.to_owned(), text));
        Ok(())
    }

    #[cfg(feature = "render")]
    pub(crate) fn summed_columns(&self, of: &str) -> Vec<String> {
        self.objects.summaries.summed_columns(of)
    }

    fn announce(&mut self, sheet: &Sheet) {
        if let Some(name) = &sheet.name {
            self.objects.names.promise_sheet(name);
            self.writer.mentions.directory.names.add_sheet(name);
        }
        self.writer.engine.contents.has_chosen_active |= sheet.active;
        self.objects.charts.announce(sheet);
    }

    /// `origin` is the path of the sheet's keys in the input.
    fn start_sheet(&mut self, sheet: Sheet, origin: String) -> Result<()> {
        self.end_sheet()?;
        self.announce(&sheet);
        let Self { writer, objects, .. } = self;
        let name = sheet.name.clone().unwrap_or_else(|| objects.names.numbered_sheet(writer.engine.sheets().len()));
        objects.names.claim_sheet(&name, &origin).within("name").within(&origin)?;
        let worksheet = Worksheet::new(name, &sheet, &origin, writer, objects).within(&origin)?;
        if sheet.active {
            writer.engine.choose_active(worksheet.id).within("active").within(&origin)?;
        }
        (self.origin, self.blocks, self.ranges) = (origin, 0, sheet.ranges.len());
        self.open = Open::Sheet(worksheet.into(), sheet.into());
        Ok(())
    }

    /// Starts the sheet's next block, or the one with the given rank and path where blocks come out of order.
    fn start_block(&mut self, block: Block, place: Option<(usize, String)>) -> Result<()> {
        self.end_block()?;
        let next = || (self.blocks, crate::error::path(&self.origin, &format!("blocks[{}]", self.blocks)));
        let (rank, origin) = place.unwrap_or_else(next);
        if block.summary.is_some() {
            return self.start_summary(block, (rank, origin));
        }
        let Open::Sheet(worksheet, sheet) = std::mem::take(&mut self.open) else { return Err(alone().within(origin)) };
        self.blocks += 1;
        let block =
            BlockWriter::new(block, rank, origin.clone(), sheet, *worksheet, &mut self.writer).within(origin)?;
        self.open = Open::Block(block.into());
        Ok(())
    }

    /// The path in an error starts at the cell that caused it, or at the root if no cell did.
    pub(crate) fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        #[cfg(feature = "render")]
        if let Recording::On(design) = &mut self.recording {
            return Ok(design.write(batch)?);
        }
        match self.open {
            Open::Block(_) => {}
            Open::Waiting(_) => return Ok(self.take(Step::Rows(batch.clone().into()))?),
            _ => self.start_block(Block::new(), None)?,
        }
        let Open::Block(block) = &mut self.open else { return Ok(()) };
        let written = block.write(batch, findings, &mut self.writer, &mut self.objects);
        written.map(|count| self.rows += count as u64).map_err(|failed| {
            match (failed.field, &failed.error.location().path) {
                (None, Some(_)) => failed.error.rooted_at(block.origin()).into(),
                _ => failed,
            }
        })
    }

    /// What a worker can check the open block's next batch with.
    #[cfg(feature = "render")]
    pub(crate) fn checker(&mut self) -> Arc<BatchChecker> {
        let Open::Block(block) = &mut self.open else { return Arc::default() };
        block.checker(&self.writer.engine.strings)
    }

    /// The key and the type of each of the open block's columns that has a position in a row.
    #[cfg(feature = "render")]
    pub(crate) fn declared(&self) -> Vec<(String, Option<crate::model::kind::Type>)> {
        let Open::Block(block) = &self.open else { return Vec::new() };
        let columns = block.columns().filter(|column| column.has_position());
        columns.map(|column| (column.field().to_owned(), column.kind)).collect()
    }

    /// Lists the rule of each field of a row, and returns how many more rows are sure to fit in the open block.
    pub(crate) fn field_rules(&self, shape: RowShape, rules: &mut Vec<ColumnRule>) -> u32 {
        rules.clear();
        let Open::Block(block) = &self.open else { return 0 };
        block.field_rules(shape, rules)
    }

    /// Returns the first row under all the blocks so far.
    pub(crate) fn end_block(&mut self) -> Result<u32> {
        self.open = match std::mem::take(&mut self.open) {
            Open::Block(block) => {
                let origin = block.origin().to_owned();
                let rest =
                    block.finish(&mut self.writer, &mut self.objects).map_err(|error| error.rooted_at(&origin))?;
                rest.map_or(Open::Nothing, |(worksheet, sheet)| Open::Sheet(worksheet.into(), sheet))
            }
            other => other,
        };
        let Open::Sheet(worksheet, _) = &self.open else { return Ok(0) };
        Ok(worksheet.extents.end())
    }

    fn add_cell(&mut self, place: &str, cell: &Cell<'_>) -> Result<()> {
        let checker = &mut self.writer.checker();
        self.open.worksheet().and_then(|sheet| sheet.add_cell(place, cell, checker)).within(&self.origin)
    }

    fn add_range(&mut self, range: &Range) -> Result<()> {
        let index = self.ranges;
        self.ranges += 1;
        let Self { open, writer, objects, .. } = self;
        open.worksheet().and_then(|sheet| sheet.add_range(index, range, writer, objects)).within(&self.origin)
    }

    #[cfg(feature = "render")]
    pub(crate) fn move_sheet(&mut self, position: usize) {
        if let Ok(worksheet) = self.open.worksheet() {
            self.writer.engine.contents.move_tab(worksheet.id, |_| position);
        }
    }

    pub(crate) fn end_sheet(&mut self) -> Result<()> {
        self.end_block()?;
        match std::mem::take(&mut self.open) {
            Open::Sheet(worksheet, sheet) => worksheet.close(&sheet, &mut self.writer, &mut self.objects),
            Open::Waiting(sheet) => {
                self.waiting.push(*sheet);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Ends the last sheet, and settles what depends on all of them.
    pub(crate) fn close(&mut self) -> Result<()> {
        #[cfg(feature = "render")]
        if let Recording::On(_) = self.recording {
            return Ok(());
        }
        self.end_sheet()?;
        self.finish_waiting_sheets()?;
        if self.writer.engine.sheets().is_empty() {
            return Err(Error::invalid("a workbook needs at least one sheet"));
        }
        if let Lists { sheet: Some(name), items, .. } = std::mem::take(&mut self.objects.lists) {
            let (mut batch, rows) = (Batch::default(), self.rows);
            for item in items {
                let value = item.scalar.stored_in(&mut batch.text);
                batch.push(0, value);
                batch.end_row(RowShape::Array, 0);
            }
            self.start_sheet(Sheet::new(name).hidden(true), String::new())?;
            self.write(&mut batch, Findings::default()).map_err(|failed| failed.error)?;
            self.end_sheet()?;
            self.rows = rows;
        }
        self.writer.styles.take_doubts().into_iter().try_for_each(|warning| self.writer.warnings.add(warning))?;
        self.finish_formulas()?;
        self.objects.charts.draw(&mut self.writer.engine, &self.writer.styles)
    }

    fn finish_formulas(&mut self) -> Result<()> {
        let CellWriter { engine, styles, warnings, mentions } = &mut self.writer;
        mentions.directory.tabs = Some(engine.contents.tabs.iter().map(|tab| tab.0).collect());
        mentions.check(engine, warnings)?;
        mentions.name_ranges(engine)?;
        let cycles = engine.finish_formulas(&mentions.directory, &styles.tables)?;
        cycles.into_iter().try_for_each(|warning| warnings.add(warning))?;
        std::mem::take(&mut self.objects.late_totals).into_iter().try_for_each(|total| total.check(engine, warnings))
    }
}

fn alone() -> Error {
    Error::conflict("a block that is split must be alone on its sheet, and nothing can be added after it")
}

/// Where a front end sends the rows of one block, in order.
#[cfg(feature = "render")]
pub(crate) trait RowSink {
    fn pool(&self) -> crate::pool::Pool;

    /// What a worker may check a batch with, to spare the ordered stage that work.
    fn checker(&mut self) -> Arc<BatchChecker> {
        Arc::default()
    }

    /// Unless it fails, it may take the batch's text and cells.
    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError>;

    /// Fails when warnings count as errors.
    fn warn(&mut self, warning: Error) -> Result<()>;
}
