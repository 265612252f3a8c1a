//! Decides where every cell goes and which style it has. This is the ordered stage: it runs on the caller's thread.

mod block;
mod cell;
mod charts;
mod figures;
mod lists;
mod mentions;
mod names;
mod styles;
mod warnings;
mod worksheet;

use std::sync::Arc;

use self::block::BlockWriter;
#[cfg(feature = "render")]
pub(crate) use self::block::check::BatchChecker;
pub(crate) use self::block::check::{ColumnRule, Findings};
use self::charts::Charts;
use self::lists::Lists;
use self::mentions::Mentions;
use self::names::Names;
pub(crate) use self::styles::StyleRegistry;
use self::warnings::Warnings;
use self::worksheet::Worksheet;
use crate::batch::{Batch, RowError, RowShape};
use crate::engine::Engine;
use crate::error::{Error, Location, Result, Within};
use crate::formula::{Formula, Mention};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::options::Options;
use crate::model::reference::{Area, split_sheet};
use crate::model::sheet::{Range, Sheet};

/// The cells of one job: enough to hide its cost, and few enough for its XML to stay in a core's cache.
pub(crate) const CHUNK_WEIGHT: usize = 12 << 10;
/// The cells that may wait in all the open sheets together.
const WAITING_WEIGHT: usize = 1 << 20;

pub(crate) struct Layout {
    pub desk: Desk,
    open: Open,
    /// The path of the open sheet's keys, and how many blocks and ranges it has.
    origin: String,
    blocks: usize,
    ranges: usize,
}

/// What every sheet and block draws on.
pub(crate) struct Desk {
    pub engine: Engine,
    pub styles: StyleRegistry,
    pub names: Names,
    pub warnings: Warnings,
    /// How many data rows have been written.
    pub rows: u64,
    charts: Charts,
    lists: Lists,
    mentions: Mentions,
    tables: u32,
    open_sheets: usize,
    chunk_weight: usize,
}

#[derive(Default)]
enum Open {
    #[default]
    Nothing,
    Sheet(Box<Worksheet>, Arc<Sheet>),
    Block(Box<BlockWriter>),
}

impl Desk {
    fn count_open_sheets(&mut self, change: isize) {
        self.open_sheets = self.open_sheets.saturating_add_signed(change);
        self.chunk_weight = (WAITING_WEIGHT / self.open_sheets.max(1)).clamp(64, CHUNK_WEIGHT);
    }

    fn close(&mut self, worksheet: Worksheet, sheet: &Sheet) -> Result<()> {
        let origin = worksheet.origin.clone();
        worksheet.close(sheet, self).map_err(|error| error.rooted_at(&origin))
    }
}

impl Layout {
    pub(crate) fn new(options: Options) -> Self {
        let desk = Desk {
            warnings: Warnings::new(options.strict),
            engine: Engine::new(options),
            styles: StyleRegistry::default(),
            names: Names::default(),
            rows: 0,
            charts: Charts::default(),
            lists: Lists::default(),
            mentions: Mentions::default(),
            tables: 0,
            open_sheets: 0,
            chunk_weight: CHUNK_WEIGHT,
        };
        Self { desk, open: Open::Nothing, origin: String::new(), blocks: 0, ranges: 0 }
    }

    /// What is left to write, the warnings, and how many rows there were.
    pub(crate) fn into_parts(self) -> (Engine, Warnings, u64) {
        (self.desk.engine, self.desk.warnings, self.desk.rows)
    }

    pub(crate) fn define_name(&mut self, name: &str, formula: &str) -> Result<()> {
        self.desk.names.define(name, "names")?;
        let formula = Formula::compile(formula, None)?;
        if formula.pieces.len() > 1 {
            return Err(Error::invalid("`{row}` has no meaning in a defined name"));
        }
        self.desk.mentions.note(&formula.mentions, || Location::of_path(format!("names.{name}")));
        let mut text = formula.at_row(0);
        // Without `$`, the cells would move with each formula that uses the name.
        if let (Some(sheet), _) = split_sheet(&text)
            && formula.mentions == [Mention::Sheet(sheet)]
        {
            text = Area::anchored(&text).unwrap_or(text);
        }
        self.desk.engine.contents.names.push((name.to_owned(), text));
        Ok(())
    }

    pub(crate) fn announce(&mut self, sheet: &Sheet) {
        sheet.name.iter().for_each(|name| self.desk.names.promise_sheet(name));
        self.desk.engine.contents.has_chosen_active |= sheet.active;
        self.desk.charts.announce(sheet);
    }

    /// `origin` is the path of the sheet's keys in the input.
    pub(crate) fn start_sheet(&mut self, sheet: Sheet, origin: String) -> Result<()> {
        self.end_sheet()?;
        self.announce(&sheet);
        let desk = &mut self.desk;
        let name = sheet.name.clone().unwrap_or_else(|| desk.names.numbered_sheet(desk.engine.sheets().len()));
        desk.names.claim_sheet(&name, &origin).within("name").within(&origin)?;
        let worksheet = Worksheet::new(name, &sheet, &origin, desk).within(&origin)?;
        if sheet.active {
            desk.engine.choose_active(worksheet.id).within("active").within(&origin)?;
        }
        (self.origin, self.blocks, self.ranges) = (origin, 0, sheet.ranges.len());
        self.open = Open::Sheet(worksheet.into(), sheet.into());
        Ok(())
    }

    /// Starts the sheet's next block, or the one with the given rank and path where blocks come out of order.
    pub(crate) fn start_block(&mut self, block: Block, place: Option<(usize, String)>) -> Result<()> {
        self.end_block()?;
        let next = || (self.blocks, crate::error::path(&self.origin, &format!("blocks[{}]", self.blocks)));
        let (rank, origin) = place.unwrap_or_else(next);
        let Open::Sheet(worksheet, sheet) = std::mem::take(&mut self.open) else { return Err(alone().within(origin)) };
        self.blocks += 1;
        let writer = BlockWriter::new(block, rank, origin.clone(), sheet, *worksheet, &mut self.desk).within(origin)?;
        self.open = Open::Block(writer.into());
        Ok(())
    }

    /// The path in a fault starts at its cell, or where that has no bearing at the root.
    pub(crate) fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        if !matches!(self.open, Open::Block(_)) {
            self.start_block(Block::new(), None)?;
        }
        let Open::Block(writer) = &mut self.open else { return Ok(()) };
        writer.write(batch, findings, &mut self.desk).map_err(|fault| {
            match (fault.field, &fault.error.location().path) {
                (None, Some(_)) => fault.error.rooted_at(writer.origin()).into(),
                _ => fault,
            }
        })
    }

    /// What a worker can check the open block's next batch with.
    #[cfg(feature = "render")]
    pub(crate) fn checker(&mut self) -> Arc<BatchChecker> {
        let Open::Block(writer) = &mut self.open else { return Arc::default() };
        writer.checker(&self.desk.engine.strings)
    }

    /// Lists the rule of each field of a row, and returns how many more rows the open block is sure to have room for.
    pub(crate) fn expectations(&self, shape: RowShape, rules: &mut Vec<ColumnRule>) -> u32 {
        rules.clear();
        let Open::Block(writer) = &self.open else { return 0 };
        writer.expectations(shape, rules)
    }

    /// Returns the first row under all the blocks so far.
    pub(crate) fn end_block(&mut self) -> Result<u32> {
        self.open = match std::mem::take(&mut self.open) {
            Open::Block(writer) => {
                let origin = writer.origin().to_owned();
                let rest = writer.finish(&mut self.desk).map_err(|error| error.rooted_at(&origin))?;
                rest.map_or(Open::Nothing, |(worksheet, sheet)| Open::Sheet(worksheet.into(), sheet))
            }
            other => other,
        };
        let Open::Sheet(worksheet, _) = &self.open else { return Ok(0) };
        Ok(worksheet.extents.end())
    }

    fn worksheet(&mut self) -> Result<(&mut Worksheet, &mut Desk)> {
        let worksheet = match &mut self.open {
            Open::Sheet(worksheet, _) => Some(&mut **worksheet),
            Open::Block(writer) => writer.worksheet(),
            Open::Nothing => None,
        };
        Ok((worksheet.ok_or_else(alone)?, &mut self.desk))
    }

    pub(crate) fn add_cell(&mut self, place: &str, cell: &Cell<'_>) -> Result<()> {
        self.worksheet().and_then(|(worksheet, desk)| worksheet.add_cell(place, cell, desk)).within(&self.origin)
    }

    pub(crate) fn add_range(&mut self, range: &Range) -> Result<()> {
        let index = self.ranges;
        self.ranges += 1;
        self.worksheet().and_then(|(worksheet, desk)| worksheet.add_range(index, range, desk)).within(&self.origin)
    }

    #[cfg(feature = "render")]
    pub(crate) fn move_sheet(&mut self, position: usize) {
        if let Ok((worksheet, desk)) = self.worksheet() {
            desk.engine.contents.move_tab(worksheet.id, |_| position);
        }
    }

    fn end_sheet(&mut self) -> Result<()> {
        self.end_block()?;
        match std::mem::take(&mut self.open) {
            Open::Sheet(worksheet, sheet) => self.desk.close(*worksheet, &sheet),
            _ => Ok(()),
        }
    }

    /// Ends the last sheet, and settles what depends on all of them.
    pub(crate) fn close(&mut self) -> Result<()> {
        self.end_sheet()?;
        if self.desk.engine.sheets().is_empty() {
            return Err(Error::invalid("a workbook needs at least one sheet"));
        }
        if let Lists { sheet: Some(name), items, .. } = std::mem::take(&mut self.desk.lists) {
            let (mut batch, rows) = (Batch::default(), self.desk.rows);
            for item in items {
                let value = item.scalar.stored_in(&mut batch.text);
                batch.push(0, value);
                batch.end_row(RowShape::Array, 0);
            }
            self.start_sheet(Sheet::new(name).hidden(true), String::new())?;
            self.write(&mut batch, Findings::default()).map_err(|fault| fault.error)?;
            self.end_sheet()?;
            self.desk.rows = rows;
        }
        self.desk.mentions.check(self.desk.engine.sheets(), &mut self.desk.warnings)?;
        self.desk.charts.draw(&mut self.desk.engine, &self.desk.styles)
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
