//! Runs sheets and blocks in the order in which they are given, but postpones a block that needs rows which are still to
//! come, and with it the rest of its sheet.

use std::collections::VecDeque;
use std::sync::Arc;

use super::needs::{owners_needed, summed_columns};
use super::open_block::{BlockOutlet, OpenBlock};
use super::summaries::{self, Unwritten};
use super::{BlockSink, PlannedBlock, Rows, Sources};
use crate::batch::{Batch, RowError, RowShape};
use crate::engine::SheetId;
use crate::error::{Result, path};
use crate::layout::{BatchChecker, ColumnRule, Findings, Layout, PausedSheet, alone};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::names::folded;
use crate::model::options::Options;
use crate::model::sheet::{Range, Sheet};
use crate::model::summary::Summary;
use crate::package::archive::Output;
use crate::steps::Fields;
#[cfg(feature = "render")]
use {
    super::needs::owners,
    super::{Plan, PlannedSheet},
    crate::error::Within,
    crate::layout::{CellWriter, Look},
    crate::model::kind::Type,
};

pub(crate) struct Driver {
    pub layout: Layout,
    /// In a file of a split, the split's column and the key of the file's value.
    pub cut: Option<(String, String)>,
    /// The path of the open sheet's keys, and how many blocks it has been given.
    origin: String,
    block_count: usize,
    /// The blocks of the open sheet that are not written yet.
    rest: VecDeque<PlannedBlock>,
    open: Option<Intake>,
    /// Whether the open sheet's blocks all wait for its end, as they must if one sums up another that is held.
    pub waits_for_end: bool,
    postponed: Vec<PostponedSheet>,
    /// The key and the type of each of the open block's columns that has a position in a row.
    #[cfg(feature = "render")]
    pub declared: Vec<(String, Option<Type>)>,
}

/// Where the rows go that are given one batch after another.
enum Intake {
    Written(OpenBlock),
    /// To the last of the blocks that are not written yet.
    Stored(Fields),
}

struct PostponedSheet {
    sheet: PausedSheet,
    /// The name in its design.
    name: String,
    rest: VecDeque<PlannedBlock>,
}

/// Where a plan's rows come from, and where a streamed workbook goes.
pub(crate) struct Feed<'a> {
    pub sources: &'a mut dyn Sources,
    pub output: Option<&'a mut dyn Output>,
}

/// For blocks whose rows are all stored.
pub(crate) struct NoSources;

impl Sources for NoSources {
    fn feed(&mut self, _: usize, block: Block, sink: &mut dyn BlockSink) -> Result<()> {
        sink.start(block)
    }
}

/// Taking a workbook call by call.
impl Driver {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            layout: Layout::new(options),
            cut: None,
            origin: String::new(),
            block_count: 0,
            rest: VecDeque::new(),
            open: None,
            waits_for_end: false,
            postponed: Vec::new(),
            #[cfg(feature = "render")]
            declared: Vec::new(),
        }
    }

    /// Has the columns kept that a summary is going to read.
    pub(crate) fn announce_summary(&mut self, summary: &Summary) {
        for (source, column) in summary.source().into_iter().cycle().zip(summed_columns(summary)) {
            self.layout.writer.mentions.want(source, &column);
        }
        for (source, column) in summary.source().into_iter().cycle().zip(summary.quantities()) {
            self.layout.announce_quantity(source, column);
        }
    }

    /// `origin` is the path of the sheet's keys in the input. With `is_designed`, it gets no more cells or ranges.
    pub(crate) fn start_sheet(&mut self, sheet: Sheet, origin: String, is_designed: bool) -> Result<()> {
        self.end_sheet()?;
        (self.origin, self.block_count) = (origin.clone(), 0);
        #[cfg(feature = "render")]
        self.declared.clear();
        self.layout.start_sheet(sheet, origin, is_designed)
    }

    /// Starts the sheet's next block, or the one with the given rank and path where blocks come out of order.
    pub(crate) fn start_block(&mut self, block: Block, place: Option<(usize, String)>) -> Result<()> {
        self.end_block()?;
        let next = || (self.block_count, path(&self.origin, &format!("blocks[{}]", self.block_count)));
        let (rank, origin) = place.unwrap_or_else(next);
        self.block_count += 1;
        let summed = block.summed_block();
        #[cfg(feature = "render")]
        {
            let columns = summed.as_ref().unwrap_or(&block).listed_columns().filter(|column| column.has_position());
            self.declared = columns.map(|column| (column.field().to_owned(), column.kind)).collect();
        }
        if block.summary.is_none() && self.rest.is_empty() && !self.waits_for_end && self.is_ready(&block)? {
            self.open = Some(Intake::Written(OpenBlock::start(block, rank, origin, &mut self.layout)?));
            return Ok(());
        }
        let takes_rows = block.summary.is_none() || summed.is_some();
        self.open = takes_rows.then(|| Intake::Stored(Fields::new(summed.as_ref().unwrap_or(&block))));
        block.summary.iter().for_each(|summary| self.announce_summary(summary));
        self.rest.push_back(PlannedBlock { block, rank, origin, rows: Rows::none() });
        if takes_rows { Ok(()) } else { self.write_ready(&mut Feed { sources: &mut NoSources, output: None }) }
    }

    /// The path in an error starts at the cell that caused it, or at the root if no cell did.
    pub(crate) fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        if self.open.is_none() {
            self.start_block(Block::new(), None)?;
        }
        match (&mut self.open, self.rest.back_mut().map(|planned| &mut planned.rows)) {
            (Some(Intake::Written(open)), _) => open.write(batch, findings, &mut self.layout),
            (Some(Intake::Stored(fields)), Some(Rows::Stored(rows))) => {
                let engine = &self.layout.writer.engine;
                fields.check(batch, engine.options.truncate)?;
                Ok(rows.add(batch, &engine.spool)?)
            }
            _ => Ok(()),
        }
    }

    /// What a worker can check the open block's next batch with.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only front ends have workers that make batches"))]
    pub(crate) fn checker(&mut self) -> Arc<BatchChecker> {
        if let Some(Intake::Written(open)) = &self.open { open.checker(&mut self.layout) } else { Arc::default() }
    }

    /// Lists the rule of each field of a row, and returns how many more rows are sure to fit in the open block.
    pub(crate) fn field_rules(
        &self,
        shape: RowShape,
        keys: &[String],
        width: usize,
        rules: &mut Vec<ColumnRule>,
    ) -> u32 {
        let fields = match &self.open {
            Some(Intake::Written(open)) => open.gathering_fields(),
            Some(Intake::Stored(fields)) => Some(fields),
            None => None,
        };
        let Some(fields) = fields else { return self.layout.field_rules(shape, rules) };
        *rules = fields.kinds(shape, keys, width.max(rules.len())).into_iter().map(ColumnRule::of_type).collect();
        u32::MAX
    }

    pub(crate) fn add_cell(&mut self, place: &str, cell: &Cell<'_>) -> Result<()> {
        self.refuse_after_split().and_then(|()| self.layout.add_cell(place, cell))
    }

    pub(crate) fn add_range(&mut self, range: &Range) -> Result<()> {
        self.refuse_after_split().and_then(|()| self.layout.add_range(range))
    }

    fn refuse_after_split(&self) -> Result<()> {
        match &self.open {
            Some(Intake::Written(open)) if open.is_split() => Err(alone().within(&self.origin)),
            _ => Ok(()),
        }
    }

    /// Returns the first row under all the blocks that are written.
    pub(crate) fn end_block(&mut self) -> Result<u32> {
        match self.open.take() {
            Some(Intake::Written(open)) => open.finish(&mut self.layout)?,
            Some(Intake::Stored(_)) => self.write_ready(&mut Feed { sources: &mut NoSources, output: None })?,
            None => {}
        }
        self.layout.end_block()
    }

    pub(crate) fn end_sheet(&mut self) -> Result<()> {
        self.end_block()?;
        if std::mem::take(&mut self.waits_for_end) {
            self.write_ready(&mut Feed { sources: &mut NoSources, output: None })?;
        }
        if self.rest.is_empty() {
            return self.layout.end_sheet();
        }
        let name = self.layout.open_sheet()?.1.to_owned();
        self.postponed.push(PostponedSheet { sheet: self.layout.pause()?, name, rest: std::mem::take(&mut self.rest) });
        Ok(())
    }

    /// Ends the last sheet, and settles what depends on all of them.
    pub(crate) fn close(&mut self) -> Result<()> {
        self.write_postponed(&mut Feed { sources: &mut NoSources, output: None })?;
        self.layout.close()
    }
}

/// Taking whole sheets of a plan.
#[cfg(feature = "render")]
impl Driver {
    /// Takes all of a plan but its sheets, and tells the earlier of `sheets` what the later are called and are going to
    /// read.
    pub(crate) fn start_plan(&mut self, plan: &Plan, sheets: &[PlannedSheet]) -> Result<()> {
        plan.font.iter().try_for_each(|font| self.layout.set_font(font.clone()))?;
        plan.protect.iter().try_for_each(|protect| self.layout.protect(protect))?;
        plan.contents.iter().try_for_each(|name| self.layout.announce_contents(name.clone()))?;
        self.layout.set_properties(plan.properties.clone())?;
        let CellWriter { styles, engine, .. } = &mut self.layout.writer;
        engine.contents.words = plan.words.clone();
        styles.name(&plan.styles).within("styles")?;

        styles.set_formats(&plan.formats).within("formats")?;
        if let Some(mut password) = engine.options.password.take().or_else(|| plan.password.clone()) {
            if self.cut.is_some() {
                password = self.layout.placeholders.fill_password(&password).within("password")?;
            }
            password.check(engine.options.stream)?;
            engine.options.password =
                (engine.options.purpose == crate::model::options::Purpose::Use).then_some(password);
        }
        if plan.keeps_look {
            styles.look = Look::AsGiven;
        }
        for planned in sheets {
            self.layout.announce(&planned.sheet);
            for block in planned.blocks.iter().map(|planned| &planned.block) {
                block.table.iter().flat_map(|table| &table.name).for_each(|name| self.layout.announce_table(name));
                block.summary.iter().for_each(|summary| self.announce_summary(summary));
            }
        }
        for (name, formula) in &plan.names {
            self.layout.define_name(name, formula).within(name).within("names")?;
        }
        let mentions = &mut self.layout.writer.mentions;
        // The first sheet's cells are compiled before any row.
        let first = sheets.iter().take(1).flat_map(PlannedSheet::block_formulas);
        for text in
            first.chain(sheets.iter().skip(1).flat_map(PlannedSheet::formulas)).filter(|text| text.contains(['!', '[']))
        {
            if let Some(formula) = mentions.outline(text) {
                mentions.want_columns(&formula, None);
            }
        }
        Ok(())
    }

    pub(crate) fn write_sheet(&mut self, planned: PlannedSheet, feed: &mut Feed<'_>) -> Result<()> {
        self.start_sheet(planned.sheet, planned.origin, true)?;
        self.rest = planned.blocks.into();
        self.write_ready(feed)
    }

    /// Reads a block's rows, for another workbook to write.
    pub(crate) fn store_rows(&mut self, planned: &mut PlannedBlock, feed: &mut Feed<'_>) -> Result<()> {
        planned.store_rows(&mut self.layout, feed.sources).map(drop)
    }

    /// Adds blocks to the open sheet, and postpones none.
    pub(crate) fn write_blocks(&mut self, blocks: Vec<PlannedBlock>, feed: &mut Feed<'_>) -> Result<()> {
        self.rest = blocks.into();
        while !self.rest.is_empty() {
            self.write_next(feed)?;
        }
        Ok(())
    }

    /// Whether the block's rows are in files, and its formulas look into a sheet that is still to come. Once that one is
    /// written, they can be calculated as the rows pass.
    fn is_better_later(&self, block: &Block) -> bool {
        let (mentions, formulas) =
            (&self.layout.writer.mentions, block.listed_columns().flat_map(|column| &column.formula));
        let is_to_come =
            |owner: &String| mentions.directory.names.has_owner(owner) && mentions.directory.blocks(owner).is_none();
        let own_table = block.table.as_ref().and_then(|table| table.name.as_deref()).map(folded);
        block.is_sourced
            && !self.layout.writer.engine.options.stream
            && owners(formulas.map(String::as_str), mentions)
                .iter()
                .any(|owner| Some(owner) != own_table.as_ref() && is_to_come(owner))
    }
}

/// Choosing the order.
impl Driver {
    /// Whether all that the block needs is there. While streaming, nothing more is worth waiting for.
    fn is_ready(&mut self, block: &Block) -> Result<bool> {
        if self.layout.writer.engine.options.stream || !(block.has_steps() || block.summary.is_some()) {
            return Ok(true);
        }
        let (own, writer) = (self.layout.open_sheet().map(|(id, _)| id), &mut self.layout.writer);
        let Ok(own) = own else { return Ok(true) };
        for owner in owners_needed(block, &writer.mentions) {
            let sources = self.layout.objects.sources.named(&owner);
            let mut sheets: Vec<SheetId> = sources.map(|source| source.sheet).collect();
            sheets.extend(writer.mentions.directory.blocks(&owner).map(|(sheet, _)| SheetId(sheet)));
            if sheets.is_empty() {
                return Ok(false);
            }
            for sheet in sheets {
                let is_complete = sheet == own || writer.engine.sheet(sheet).is_closed;
                if !is_complete || !writer.store.is_settled(sheet, &mut writer.engine)? {
                    return Ok(false);
                }
            }
        }
        Ok(block.summary.as_ref().is_none_or(|summary| summaries::has_source(summary, &self.layout)))
    }

    fn write_ready(&mut self, feed: &mut Feed<'_>) -> Result<()> {
        while !self.waits_for_end
            && let Some(next) = self.rest.pop_front()
        {
            let is_ready = self.is_ready(&next.block)?;
            #[cfg(feature = "render")]
            let is_ready = is_ready && !self.is_better_later(&next.block);
            self.rest.push_front(next);
            if !is_ready {
                break;
            }
            self.write_next(feed)?;
        }
        Ok(())
    }

    /// Ends the open sheet, and writes the postponed blocks, each sheet after those that it needs where that can be.
    pub(crate) fn write_postponed(&mut self, feed: &mut Feed<'_>) -> Result<()> {
        self.end_sheet()?;
        let mentions = &self.layout.writer.mentions;
        let needs = |sheet: &PostponedSheet| {
            sheet.rest.iter().flat_map(|planned| owners_needed(&planned.block, mentions)).collect()
        };
        let mut needs: Vec<Vec<String>> = self.postponed.iter().map(needs).collect();
        while !self.postponed.is_empty() {
            let is_free = |(index, needs): (usize, &Vec<String>)| {
                let mut others = self.postponed.iter().enumerate().filter(|&(other, _)| other != index);
                !others.any(|(_, other)| needs.iter().any(|owner| other.is_named(owner)))
            };
            let next = needs.iter().enumerate().position(is_free).unwrap_or(0);
            let PostponedSheet { sheet, rest, .. } = self.postponed.remove(next);
            needs.remove(next);
            self.layout.resume(sheet)?;
            self.rest = rest;
            while !self.rest.is_empty() {
                self.write_next(feed)?;
            }
            self.layout.end_sheet()?;
        }
        Ok(())
    }

    /// Writes the first of the open sheet's blocks that are left.
    fn write_next(&mut self, feed: &mut Feed<'_>) -> Result<()> {
        // The rows of a held block cannot be read before the sheet is over, so its summaries are made before it.
        let is_held = self.rest.front().is_some_and(|next| next.block.hold);
        if is_held || self.rest.front().is_some_and(|next| next.block.summary.is_some()) {
            let name = self.layout.open_sheet()?.1.to_owned();
            let others = self.postponed.iter_mut().map(|sheet| (sheet.name.as_str(), &mut sheet.rest));
            let mut unwritten = Unwritten([(name.as_str(), &mut self.rest)].into_iter().chain(others).collect());
            unwritten.sum_up_for_first(self.cut.as_ref(), &mut self.layout, feed.sources)?;
        }
        let Some(PlannedBlock { block, rank, origin, rows }) = self.rest.pop_front() else { return Ok(()) };
        let output = feed.output.as_mut().map(|output| &mut **output as &mut dyn Output);
        let mut outlet = BlockOutlet { layout: &mut self.layout, output, rank, origin, open: None };
        rows.feed(block, feed.sources, &mut outlet)?;
        outlet.open.map_or(Ok(()), |open| open.finish(&mut self.layout))
    }
}

impl PostponedSheet {
    /// Whether it is called so, or one of the tables that it is to get. `name` is folded.
    fn is_named(&self, name: &str) -> bool {
        let tables = self.rest.iter().filter_map(|planned| planned.block.table.as_ref()?.name.as_ref());
        tables.chain([&self.name]).any(|own| folded(own) == name)
    }
}
