//! Decides where every cell goes and which style it has. This is the ordered stage: it runs on the caller's thread.

mod block;
mod cell;
mod chart_values;
mod charts;
mod contents;
pub(crate) mod convert;
mod copies;
mod links;
mod lists;
mod mentions;
mod names;
pub(crate) mod outline;
mod parts;
mod pivots;
mod placeholders;
mod sources;
mod state;
mod styles;
mod warnings;
mod waterfalls;
mod worksheet;

use std::sync::Arc;

use self::block::BlockWriter;
pub(crate) use self::block::check::{BatchChecker, ColumnRule, Findings};
pub(crate) use self::block::{AVERAGE_FORMAT, result_kind, shown_decimals};
pub(crate) use self::cell::too_long;
#[cfg(feature = "render")]
pub(crate) use self::convert::conformed;
pub(crate) use self::links::ColumnLinks;
use self::lists::Lists;
pub(crate) use self::mentions::Mentions;
pub(crate) use self::pivots::{PendingPivot, PivotPlot};
pub(crate) use self::placeholders::Placeholders;
pub(crate) use self::sources::{SourceColumn, SummarySource};
pub(crate) use self::state::{BookObjects, CellWriter};
#[cfg(feature = "render")]
pub(crate) use self::styles::Look;
pub(crate) use self::styles::{PLAIN, StyleRegistry};
pub(crate) use self::warnings::Warnings;
use self::worksheet::{SheetStart, Worksheet};
use crate::batch::{Batch, RowError, RowShape};
use crate::engine::sheet_parts::{properties, protection};
use crate::engine::xml::Xml;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Location, Result, Within};
use crate::formula::{Mention, Placement};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::font::Font;
use crate::model::names::folded;
use crate::model::options::{Calculate, Options};
use crate::model::properties::Properties;
use crate::model::protection::Protection;
use crate::model::quantities::{Quantities, QuantityNames};
use crate::model::reference::{Area, split_sheet};
use crate::model::sheet::{Range, Sheet};
use crate::model::value::Value;

/// What a block's steps have found out about the rows of a batch.
#[derive(Default)]
pub(crate) struct RowFacts {
    /// Each row's value in each column of `subtotal_by`.
    pub runs: Vec<Vec<Value>>,
    /// Whether the block's filter hides each, if it is set.
    pub hidden: Vec<bool>,
    pub links: Vec<ColumnLinks>,
}

pub(crate) struct Layout {
    pub writer: CellWriter,
    pub objects: BookObjects,
    /// How many data rows have been written.
    pub rows: u64,
    /// In a file of a split, those of every sheet.
    pub placeholders: Arc<Placeholders>,
    open: Open,
    /// What the open sheet's charts plot.
    plotted: Arc<QuantityNames>,
    /// How many ranges the open sheet has, and how many mentions there were before it.
    ranges: usize,
    mentions_before: usize,
}

#[derive(Default)]
enum Open {
    #[default]
    Nothing,
    Sheet(Box<Worksheet>, Arc<Sheet>),
    Block(Box<BlockWriter>),
}

/// A sheet that is begun, and is to get more blocks once others are written.
pub(crate) struct PausedSheet(Box<Worksheet>, Arc<Sheet>);

impl Open {
    fn worksheet(&mut self) -> Result<&mut Worksheet> {
        match self {
            Self::Sheet(worksheet, _) => Ok(worksheet),
            Self::Block(block) => Ok(block.worksheet()),
            Self::Nothing => Err(alone()),
        }
    }
}

impl Layout {
    pub(crate) fn new(options: Options) -> Self {
        let (warnings, (store, styles, mentions, objects, placeholders)) =
            (Warnings::new(options.strict), Default::default());
        let is_calculated = options.calculate != Calculate::None;
        let writer = CellWriter { store, engine: Engine::new(options), styles, warnings, mentions, is_calculated };
        Self {
            writer,
            objects,
            rows: 0,
            placeholders,
            open: Open::Nothing,
            plotted: Arc::default(),
            ranges: 0,
            mentions_before: 0,
        }
    }

    pub(crate) fn define_name(&mut self, name: &str, formula: &str) -> Result<()> {
        self.objects.names.define(name, "names")?;
        names::doubt(name)
            .map_or(Ok(()), |warning| self.writer.warnings.add(warning.rooted_at(&format!("names.{name}"))))?;
        let mentions = &mut self.writer.mentions;
        let mut formula = mentions.compile(&self.placeholders.fill_formula(formula), Placement::Name, None, None)?;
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
        let sheet = mentions.sheet.take();
        mentions.note_formula(&formula, || Location::of_path(format!("names.{name}")));
        mentions.sheet = sheet;
        mentions.directory.names.define(name, formula);
        self.writer.engine.contents.names.push((name.to_owned(), text));
        Ok(())
    }

    pub(crate) fn set_font(&mut self, font: Font) -> Result<()> {
        if !self.writer.engine.sheets().is_empty() {
            return Err(Error::conflict("the default font must come before any sheet").within("font"));
        }
        self.objects.unmergeable.get_or_insert_with(|| "font".to_owned());
        self.writer.styles.tables.set_font(font).within("font")
    }

    pub(crate) fn protect(&mut self, given: &Protection) -> Result<()> {
        let mut xml = Xml::fragment();
        protection::write_for_workbook(given, &mut xml).within("protect")?;
        self.writer.engine.contents.protection = xml.into_bytes();
        self.objects.unmergeable.get_or_insert_with(|| "protect".to_owned());
        Ok(())
    }

    pub(crate) fn set_properties(&mut self, given: Properties) -> Result<()> {
        properties::core(&given).within("properties")?;
        if properties::custom(&given).within("properties")?.is_some() {
            self.objects.unmergeable.get_or_insert_with(|| "properties.custom".to_owned());
        }
        self.writer.engine.contents.properties = given;
        Ok(())
    }

    /// Tells formulas of a later table, and keeps one that has no name from taking its name.
    #[cfg(feature = "render")]
    pub(crate) fn announce_table(&mut self, name: &str) {
        self.objects.names.promise_table(name);
        self.writer.mentions.directory.names.add_table(name);
    }

    pub(crate) fn announce(&mut self, sheet: &Sheet) {
        if let Some(name) = &sheet.name {
            self.objects.names.promise_sheet(name);
            self.writer.mentions.directory.names.add_sheet(name);
        }
        self.writer.engine.contents.has_chosen_active |= sheet.active;
        self.objects.charts.announce(sheet);
        for (owner, column) in plotted(sheet).map(split_sheet) {
            owner.iter().for_each(|owner| self.announce_quantity(owner, column));
        }
    }

    /// Says that a column of a sheet or a table that is still to come is one of numbers.
    pub(crate) fn announce_quantity(&mut self, owner: &str, column: &str) {
        Arc::make_mut(self.objects.quantities.entry(folded(owner)).or_default()).add(column);
    }

    /// The columns of a block on the open sheet that a summary adds up or a chart plots.
    pub(crate) fn quantities(&self, block: &Block) -> Quantities {
        let Open::Sheet(worksheet, _) = &self.open else { return Quantities::default() };
        let owners = [&worksheet.given_name].into_iter().chain(block.table.iter().flat_map(|table| &table.name));
        let announced = owners.filter_map(|owner| self.objects.quantities.get(&folded(owner)));
        Quantities::new(announced.chain([&self.plotted]).cloned())
    }

    /// `origin` is the path of the sheet's keys in the input. With `is_designed`, it gets no more cells or ranges.
    pub(crate) fn start_sheet(&mut self, sheet: Sheet, origin: String, is_designed: bool) -> Result<()> {
        self.end_sheet()?;
        self.announce(&sheet);
        self.plotted = QuantityNames::of(plotted(&sheet));
        let Self { writer, objects, placeholders, .. } = self;
        let given_name = sheet
            .name
            .clone()
            .unwrap_or_else(|| objects.names.numbered_sheet(writer.engine.sheets().len() - objects.copies.len()));
        let name = match placeholders.fill(&given_name) {
            filled if filled == given_name => filled,
            filled => parts::sheet_name(&filled, writer, objects),
        };
        objects.names.claim_sheet(&name, &origin).within("name").within(&origin)?;
        (self.ranges, self.mentions_before) = (sheet.ranges.len(), writer.mentions.count());
        let start =
            SheetStart { name, given_name, origin: origin.clone(), placeholders: placeholders.clone(), replaces: None };
        let mut worksheet = Worksheet::new(start, &sheet, writer, objects).within(&origin)?;
        worksheet.is_designed = is_designed;
        if sheet.active {
            writer.engine.choose_active(worksheet.id).within("active").within(&origin)?;
        }
        self.open = Open::Sheet(worksheet.into(), sheet.into());
        Ok(())
    }

    /// The open sheet, and the name in its design.
    pub(crate) fn open_sheet(&mut self) -> Result<(SheetId, &str)> {
        self.open.worksheet().map(|worksheet| (worksheet.id, worksheet.given_name.as_str()))
    }

    /// Lets formulas read all that is known of the open sheet.
    pub(crate) fn show_cells(&mut self) -> Result<()> {
        self.open.worksheet()?.show_cells(&mut self.writer)
    }

    /// Sets the open sheet aside. It has no open block.
    pub(crate) fn pause(&mut self) -> Result<PausedSheet> {
        self.show_cells()?;
        let Open::Sheet(worksheet, sheet) = std::mem::take(&mut self.open) else { return Err(alone()) };
        Ok(PausedSheet(worksheet, sheet))
    }

    pub(crate) fn resume(&mut self, PausedSheet(worksheet, sheet): PausedSheet) -> Result<()> {
        self.end_sheet()?;
        self.writer.engine.strings.start_sheet();
        self.writer.mentions.enter_sheet(worksheet.id);
        (self.open, self.mentions_before) = (Open::Sheet(worksheet, sheet), self.writer.mentions.count());
        Ok(())
    }

    /// Starts the block that has the index `rank` on its sheet, and its keys at the path `origin`.
    pub(crate) fn start_block(&mut self, block: Block, rank: usize, origin: String) -> Result<()> {
        self.end_block()?;
        let Open::Sheet(worksheet, sheet) = std::mem::take(&mut self.open) else { return Err(alone().within(origin)) };
        if block.split_by.column().is_some() && (rank > 0 || !worksheet.extents.is_empty()) {
            let message = "a block that is split must be alone on its sheet";
            return Err(Error::conflict(message).within("split_by").within(origin));
        }
        let block =
            BlockWriter::new(block, rank, origin.clone(), sheet, *worksheet, &mut self.writer).within(origin)?;
        self.open = Open::Block(block.into());
        Ok(())
    }

    /// Adds rows to the open block. The path in an error starts at the cell that caused it, or at the root if no cell did.
    pub(crate) fn write(&mut self, batch: &mut Batch, findings: Findings, facts: &RowFacts) -> Result<(), RowError> {
        let (Open::Block(block), count) = (&mut self.open, batch.rows.len() as u64) else { return Err(alone().into()) };
        let written = block.write(batch, findings, facts, &mut self.writer, &mut self.objects);
        written.map(|()| self.rows += count).map_err(|failed| match (failed.field, &failed.error.location().path) {
            (None, Some(_)) => failed.error.rooted_at(block.origin()).into(),
            _ => failed,
        })
    }

    /// What a worker can check the open block's next batch with.
    pub(crate) fn checker(&mut self) -> Arc<BatchChecker> {
        let Open::Block(block) = &mut self.open else { return Arc::default() };
        block.checker(&self.writer.engine.strings)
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
                let finished = block.finish(&mut self.writer, &mut self.objects);
                let (worksheet, sheet) = finished.map_err(|error| error.rooted_at(&origin))?;
                Open::Sheet(worksheet.into(), sheet)
            }
            other => other,
        };
        let Open::Sheet(worksheet, _) = &self.open else { return Ok(0) };
        Ok(worksheet.extents.end())
    }

    pub(crate) fn add_cell(&mut self, place: &str, cell: &Cell<'_>) -> Result<()> {
        let worksheet = self.open.worksheet()?;
        worksheet.add_cell(place, cell, &mut self.writer.checker()).within(&worksheet.origin)?;
        // Until it has a block, the sheet may turn out to be the design of many.
        if let (true, Open::Sheet(_, sheet)) = (worksheet.extents.is_empty(), &mut self.open) {
            Arc::make_mut(sheet).cells.push((place.to_owned(), cell.clone().into_owned()));
        }
        Ok(())
    }

    pub(crate) fn add_range(&mut self, range: &Range) -> Result<()> {
        let worksheet = self.open.worksheet()?;
        worksheet.add_range(self.ranges, range, &mut self.writer, &mut self.objects).within(&worksheet.origin)?;
        self.ranges += 1;
        if let (true, Open::Sheet(_, sheet)) = (worksheet.extents.is_empty(), &mut self.open) {
            Arc::make_mut(sheet).ranges.push(range.clone());
        }
        Ok(())
    }

    #[cfg(feature = "dialects")]
    pub(crate) fn move_sheet(&mut self, position: usize) {
        if let Ok(worksheet) = self.open.worksheet() {
            self.writer.engine.contents.move_tab(worksheet.id, |_| position);
        }
    }

    pub(crate) fn end_sheet(&mut self) -> Result<()> {
        self.end_block()?;
        match std::mem::take(&mut self.open) {
            Open::Sheet(mut worksheet, sheet) => worksheet.close(&sheet, &mut self.writer, &mut self.objects),
            _ => Ok(()),
        }
    }

    /// Ends the last sheet, and settles what depends on all of them.
    pub(crate) fn close(&mut self) -> Result<()> {
        self.end_sheet()?;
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
            self.start_sheet(Sheet::new(name).hidden(true), String::new(), true)?;
            self.start_block(Block::new(), 0, String::new())?;
            self.write(&mut batch, Findings::default(), &RowFacts::default()).map_err(|failed| failed.error)?;
            self.end_sheet()?;
            self.rows = rows;
        }
        self.writer.styles.take_doubts().into_iter().try_for_each(|warning| self.writer.warnings.add(warning))?;
        self.writer.mentions.name_ranges(&mut self.writer.engine)?;
        let mut charts = self.objects.charts.locate(&self.writer, &mut self.objects.pivots)?;
        self.write_waterfalls(&mut charts)?;
        self.write_contents()?;
        pivots::finish(&mut self.objects, &mut self.writer)?;
        self.write_copies()?;
        for &copy in &self.objects.copies {
            self.writer.engine.contents.move_tab(copy, <[SheetId]>::len);
        }
        self.finish_formulas()?;
        charts::draw(charts, &self.objects.outline, &mut self.writer)
    }

    fn finish_formulas(&mut self) -> Result<()> {
        let CellWriter { engine, warnings, mentions, .. } = &mut self.writer;
        mentions.directory.tabs = Some(engine.contents.tabs.iter().map(|tab| tab.0).collect());
        mentions.check(engine, warnings)?;
        let (store, mut around) = self.writer.store();
        store.settle_all(&mut around)?.into_iter().try_for_each(|warning| self.writer.warnings.add(warning))?;
        std::mem::take(&mut self.objects.late_totals).into_iter().try_for_each(|total| total.check(&mut self.writer))
    }
}

/// The columns and the ranges whose values a sheet's charts plot.
fn plotted(sheet: &Sheet) -> impl Iterator<Item = &str> {
    let series = sheet.charts.iter().flat_map(|chart| &chart.y.0);
    series.flat_map(|series| [Some(&series.0.values), series.0.sizes.as_ref()]).flatten().map(String::as_str)
}

pub(crate) fn alone() -> Error {
    Error::conflict("a block that is split must be alone on its sheet, and nothing can be added after it")
}

/// Where a front end sends the rows of one block, in order.
pub(crate) trait RowSink {
    fn pool(&self) -> crate::pool::Pool;

    /// What a worker may check a batch with, to spare the ordered stage that work.
    fn checker(&mut self) -> Arc<BatchChecker> {
        Arc::default()
    }

    /// Unless it fails, it may take the batch's text and cells.
    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError>;

    /// Fails when warnings count as errors.
    #[cfg(feature = "render")]
    fn warn(&mut self, warning: Error) -> Result<()>;
}
