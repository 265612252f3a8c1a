//! Turns a plan with a split into a plan for each value, which has nobody else's rows.

use std::sync::Arc;

use foldhash::HashSet;

use super::driver::{Driver, Feed};
use super::needs::{owners, step_formulas};
use super::open_block::EachBatch;
use super::{BlockSink, Plan, PlannedBlock, PlannedSheet, Rows, Sources};
use crate::batch::{Batch, RowError, RowShape};
use crate::error::{Error, Result, Warning, path};
use crate::layout::{Findings, Layout, Placeholders, RowSink};
use crate::model::block::{Block, SplitBy};
use crate::model::names::{are_same, folded};
use crate::model::options::Options;
use crate::model::placeholders::words;
use crate::model::sheet::Sheet;
use crate::model::summary::SummedRows;
use crate::model::value::Value;
use crate::pool::Pool;
use crate::steps::{Gathered, PageRows, Parts, SplitRows, Steps, write_selections};

/// A split into files. It takes the plan's sheets with their rows, and then gives the plan of each file in turn.
pub(crate) struct FileSplit {
    /// Without the rows that are cut, which are its sources.
    plan: Plan,
    column: String,
    parts: Parts,
    /// The rows of the blocks that are cut, those that make the files first.
    cuts: Vec<SplitRows>,
    making_cuts: usize,
    /// Has the spool and the warnings, and the sheets that steps look into.
    scratch: Driver,
    /// The steps of the last block, while it takes rows.
    open: Option<Steps>,
}

/// All that makes one file.
pub(crate) struct FilePlan<'a> {
    pub placeholders: Arc<Placeholders>,
    /// The split's column, and the key of the file's value.
    pub cut: (String, String),

    sources: Vec<PartRows<'a>>,
}

/// The keys of a block's records, and the rows that one file gets.
type PartRows<'a> = (Vec<String>, Box<dyn Iterator<Item = Result<PageRows>> + Send + 'a>);

impl Plan {
    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.sheets.iter().flat_map(|sheet| &sheet.blocks).map(|planned| &planned.block)
    }

    /// The column that makes a file for each value at `path`, if one does: the split's that the path names, or the first.
    pub(crate) fn file_column(&self, path: &str) -> Option<String> {
        let splits = || self.blocks().filter_map(|block| block.split_by.column());
        let named = splits().find(|column| words(path).any(|word| path[word] == **column));
        named.or_else(|| splits().find(|_| words(path).next().is_some())).map(str::to_owned)
    }
}

impl PlannedBlock {
    /// The block that describes its rows, with the steps that come before the cut by `column`.
    fn cut_block(&self, column: &str) -> Block {
        let block = self.block.summed_block().unwrap_or_else(|| self.block.clone());
        Block { split_by: SplitBy::Column(column.to_owned()), subtotal_by: Default::default(), ..block }
    }

    /// What it calls the split's column, if its rows, which are stored, have that.
    fn own_name(&self, column: &str) -> Option<String> {
        let (block, Rows::Stored(rows)) = (self.cut_block(column), &self.rows) else { return None };
        if self.block.summary.as_ref().is_some_and(|summary| summary.source().is_some()) {
            return None;
        }
        let listed = block.listed_columns().flat_map(|column| [column.field(), column.caption()]);
        let names: Vec<&str> = listed.chain(rows.keys.iter().map(String::as_str)).collect();
        // Another spelling of the name must not let the rows of all into each file.
        let is_alike = |name: &&&str| are_same(name.trim(), column.trim());
        names.iter().find(|name| **name == column).or_else(|| names.iter().find(is_alike)).map(|&name| name.to_owned())
    }
}

impl FileSplit {
    /// `head` has no sheets.
    pub(crate) fn new(head: Plan, column: String, options: Options) -> Self {
        let (parts, scratch) = (Parts::of_files(), Driver::new(options));
        Self { plan: head, column, parts, cuts: Vec::new(), making_cuts: 0, scratch, open: None }
    }

    /// Takes a whole plan, and reads its sources.
    pub(crate) fn of_plan(mut plan: Plan, column: String, options: Options, sources: &mut dyn Sources) -> Result<Self> {
        let mut sheets = std::mem::take(&mut plan.sheets);
        pass_splits_to_sources(&mut sheets, &column)?;
        let mut split = Self::new(plan, column, options);
        split.scratch.start_plan(&split.plan, &sheets)?;
        let mentions = &split.scratch.layout.writer.mentions;
        let blocks =
            sheets.iter().flat_map(|sheet| &sheet.blocks).filter(|planned| planned.block.split_by != SplitBy::Never);
        // Steps that look into other sheets need those whole, so no block is cut before all are stored.
        let looks_elsewhere = blocks
            .map(|planned| planned.cut_block(&split.column))
            .any(|block| !owners(step_formulas(&block), mentions).is_empty());
        for PlannedSheet { sheet, origin, blocks } in sheets {
            split.start_sheet(sheet, origin)?;
            for mut planned in blocks {
                if looks_elsewhere || !split.makes_files(&planned) {
                    planned.store_rows(&mut split.scratch.layout, sources)?;
                } else {
                    let Self { scratch: Driver { layout, .. }, parts, column, cuts, .. } = &mut split;
                    cuts.push(cut(&mut planned, column, parts, layout, sources, cuts.len())?);
                    split.making_cuts += 1;
                }
                split.add_block(planned);
            }
        }
        Ok(split)
    }

    fn add_block(&mut self, planned: PlannedBlock) {
        if let Some(sheet) = self.plan.sheets.last_mut() {
            sheet.blocks.push(planned);
        }
    }

    fn makes_files(&self, planned: &PlannedBlock) -> bool {
        let has_own_rows = planned.block.summary.as_ref().is_none_or(|summary| summary.source().is_none());
        planned.block.split_by.column() == Some(&self.column) && has_own_rows
    }

    pub(crate) fn start_sheet(&mut self, sheet: Sheet, origin: String) -> Result<()> {
        self.end_block()?;
        self.plan.sheets.push(PlannedSheet { sheet, origin, blocks: Vec::new() });
        Ok(())
    }

    /// Starts a block of the last sheet: a summary, or one that is split and looks into no other sheet. That one takes its
    /// rows as a [`RowSink`].
    pub(crate) fn start_block(&mut self, block: Block, origin: String) -> Result<()> {
        self.end_block()?;
        let planned = PlannedBlock { block, rank: 0, origin, rows: Rows::none() };
        if self.makes_files(&planned) {
            self.open = Some(Steps::new(&planned.cut_block(&self.column), &planned.origin, &mut self.scratch.layout)?);
        }
        self.add_block(planned);
        Ok(())
    }

    pub(crate) fn end_block(&mut self) -> Result<()> {
        if let (Some(mut steps), Some(planned)) = (self.open.take(), last_block(&mut self.plan)) {
            self.cuts.push(finish_cut(&mut steps, planned, &mut self.parts, &self.scratch.layout, self.making_cuts)?);
            self.making_cuts += 1;
        }
        Ok(())
    }

    /// Cuts the blocks that are stored and have the column. Returns the plan that each file has, and how many there are.
    pub(crate) fn finish(&mut self) -> Result<(Plan, u32)> {
        self.end_block()?;
        self.write_looked_up_sheets()?;
        let mut plan = std::mem::take(&mut self.plan);
        for makes_files in [true, false] {
            for planned in plan.sheets.iter_mut().flat_map(|sheet| &mut sheet.blocks) {
                let name = match &planned.rows {
                    Rows::Stored(_) if makes_files => self.makes_files(planned).then(|| self.column.clone()),
                    Rows::Stored(_) if planned.block.split_by != SplitBy::Never => planned.own_name(&self.column),
                    _ => None,
                };
                let Some(name) = name else {
                    if !makes_files {
                        self.refuse_own_header(planned)?;
                    }
                    continue;
                };
                let rows = cut(
                    planned,
                    &name,
                    &mut self.parts,
                    &mut self.scratch.layout,
                    &mut FilePlan::none(),
                    self.cuts.len(),
                )?;
                self.cuts.push(rows);
                self.making_cuts += usize::from(makes_files);
            }
            self.parts.freeze();
        }
        for PlannedSheet { sheet, blocks, .. } in &mut plan.sheets {
            for planned in blocks.iter_mut().filter(|planned| planned.block.split_by.column() == Some(&self.column)) {
                planned.block.split_by = SplitBy::Unsaid;
                if planned.block.into.is_none() {
                    sheet.name.get_or_insert_with(|| format!("{{{}}}", self.column));
                }
            }
        }
        Ok((plan, self.parts.count()))
    }

    /// Refuses lists that have the split's column under a header of their own, since each file would get all of them.
    fn refuse_own_header(&mut self, planned: &PlannedBlock) -> Result<()> {
        let (Rows::Stored(rows), SplitBy::Unsaid, None) =
            (&planned.rows, &planned.block.split_by, &planned.block.columns)
        else {
            return Ok(());
        };
        let (wanted, parts, mut header_fields) = (folded(self.column.trim()), &self.parts, HashSet::default());
        let take = |batch: &mut Batch, _: &mut Layout| {
            for field in 0..batch.width() {
                let mut values = vec![Value::Blank; batch.rows.len()];
                batch.read_field(field, RowShape::Array, &mut values);
                for value in values.into_iter().filter(|&value| value != Value::Blank) {
                    if header_fields.contains(&field) && parts.has(value, &batch.text) {
                        let message = "these rows have the split's column under a header among them, and every file would get \
                                       all of them; give that header as `columns`, or say `\"split_by\": false`";
                        return Err(Error::conflict(message).rooted_at(&path(&planned.origin, "rows")).into());
                    }
                    if matches!(value, Value::Text(span) if folded(span.of(&batch.text).trim()) == wanted) {
                        header_fields.insert(field);
                    }
                }
            }
            Ok(())
        };
        rows.feed(&mut EachBatch { layout: &mut self.scratch.layout, block: None, take })
    }

    /// Writes, to no file, the sheets that the steps before the cut look into, and those that they need in turn.
    fn write_looked_up_sheets(&mut self) -> Result<()> {
        let mentions = &self.scratch.layout.writer.mentions;
        let blocks = self
            .plan
            .sheets
            .iter()
            .flat_map(|sheet| &sheet.blocks)
            .filter(|planned| matches!(planned.rows, Rows::Stored(_)));
        let to_cut = blocks.filter(|planned| planned.block.split_by != SplitBy::Never);
        let to_cut = to_cut.filter_map(|planned| Some(planned.cut_block(&planned.own_name(&self.column)?)));
        let mut needed: HashSet<String> = to_cut.flat_map(|block| owners(step_formulas(&block), mentions)).collect();
        let is_needed = |planned: &PlannedSheet, needed: &HashSet<String>| {
            let tables = planned.blocks.iter().filter_map(|planned| planned.block.table.as_ref()?.name.as_ref());
            tables.chain(&planned.sheet.name).any(|name| needed.contains(&folded(name)))
        };
        let mut is_taken = vec![false; self.plan.sheets.len()];
        while let Some(index) =
            (0..is_taken.len()).find(|&index| !is_taken[index] && is_needed(&self.plan.sheets[index], &needed))
        {
            let planned = &self.plan.sheets[index];
            needed.extend(owners(planned.formulas(), mentions));
            needed.extend(
                planned.blocks.iter().filter_map(|planned| planned.block.summary.as_ref()?.source()).map(folded),
            );
            is_taken[index] = true;
        }
        let mut feed = Feed { sources: &mut FilePlan::none(), output: None };
        // Each file gives its own warnings about these sheets.
        let warnings = std::mem::take(&mut self.scratch.layout.writer.warnings);
        for (planned, _) in self.plan.sheets.iter().zip(is_taken).filter(|(_, is_taken)| *is_taken) {
            let mut planned = planned.clone();
            planned.blocks.iter_mut().for_each(|planned| planned.block.split_by = SplitBy::Never);
            self.scratch.write_sheet(planned, &mut feed)?;
        }
        self.scratch.write_postponed(&mut feed)?;
        self.scratch.layout.writer.warnings = warnings;
        Ok(())
    }

    /// The next file. Its rows must be read to their end before the one after it is asked for.
    pub(crate) fn file(&mut self, part: u32) -> FilePlan<'_> {
        let mut placeholders = Placeholders::default();
        // A block that has rows wins over one that has none, and of those the first.
        let mut making: Vec<&SplitRows> = self.cuts[..self.making_cuts].iter().rev().collect();
        making.sort_by_key(|rows| rows.row_count(part) > 0);
        for rows in making {
            rows.add_placeholders(part, &mut placeholders);
        }
        self.parts.add_placeholder(part, &self.column, &mut placeholders);
        FilePlan {
            placeholders: placeholders.into(),
            cut: (self.column.clone(), self.parts.key(part)),

            sources: self.cuts.iter_mut().map(|rows| (rows.keys(), Box::new(rows.part(part)) as _)).collect(),
        }
    }

    pub(crate) fn row_count(&self, part: u32) -> u64 {
        self.cuts.iter().map(|rows| rows.row_count(part)).sum()
    }

    /// Those about the input.
    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.scratch.layout.writer.warnings).into_list()
    }
}

fn last_block(plan: &mut Plan) -> Option<&mut PlannedBlock> {
    plan.sheets.last_mut()?.blocks.last_mut()
}

/// The files of a summary that is split are those of its source, unless that is to stay whole.
fn pass_splits_to_sources(sheets: &mut [PlannedSheet], column: &str) -> Result<()> {
    let mut sources = Vec::new();
    for PlannedBlock { block, origin, .. } in sheets.iter().flat_map(|sheet| &sheet.blocks) {
        let Some(summary) = block.summary.as_ref().filter(|_| block.split_by.column() == Some(column)) else {
            continue;
        };
        if !summary.by.0.iter().any(|by| by.0.column == column && by.0.every.is_none()) {
            let message = "a summary makes a file for each value only of a column that it is `by`, without `every`";
            return Err(Error::conflict(message).rooted_at(&path(origin, "split_by")));
        }
        if let SummedRows::Named(name) = &summary.of {
            sources.push((name.clone(), origin.clone()));
        }
    }
    for (name, origin) in sources {
        let blocks = sheets.iter_mut().flat_map(|PlannedSheet { sheet, blocks, .. }| {
            blocks.iter_mut().filter(|planned| {
                planned.block.summary.is_none() && planned.answers_to(&name, sheet.name.as_deref().unwrap_or_default())
            })
        });
        let source = blocks.into_iter().find(|planned| planned.block.split_by != SplitBy::Never).ok_or_else(|| {
            let message = "a summary makes a file for each value only of plain rows that may be cut too";
            Error::conflict(message).rooted_at(&path(&origin, "split_by"))
        })?;
        if source.block.split_by == SplitBy::Unsaid {
            source.block.split_by = SplitBy::Column(column.to_owned());
        }
    }
    Ok(())
}

/// Deals a block's rows by its column `name`. They are then the source with this `number`.
fn cut(
    planned: &mut PlannedBlock,
    name: &str,
    parts: &mut Parts,
    layout: &mut Layout,
    sources: &mut dyn Sources,
    number: usize,
) -> Result<SplitRows> {
    let (block, is_summed) = (planned.cut_block(name), planned.block.summary.is_some());
    let mut steps = Steps::new(&block, &planned.origin, layout)?;
    let take = |batch: &mut Batch, layout: &mut Layout| steps.take(batch, parts, layout).map(drop);
    let mut sink = EachBatch { layout, block: None, take };
    planned.rows.feed(if is_summed { block } else { planned.block.clone() }, sources, &mut sink)?;
    if let Some(started) = sink.block.filter(|_| !is_summed) {
        planned.block = started;
    }
    finish_cut(&mut steps, planned, parts, layout, number)
}

fn finish_cut(
    steps: &mut Steps,
    planned: &mut PlannedBlock,
    parts: &mut Parts,
    layout: &Layout,
    number: usize,
) -> Result<SplitRows> {
    let Gathered::Split(rows) = steps.finish(parts, layout)? else { unreachable!("a block that is cut has a split") };
    if planned.block.summary.is_none() {
        (planned.block.condition, planned.block.sort) = Default::default();
    }
    planned.rows = Rows::Source(number);
    Ok(rows)
}

impl RowSink for FileSplit {
    fn pool(&self) -> Pool {
        self.scratch.layout.writer.engine.pool.clone()
    }

    fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
        let layout = &mut self.scratch.layout;
        layout.writer.engine.options.stop.check()?;
        if let Some(steps) = &mut self.open {
            steps.take(batch, &mut self.parts, layout)?;
        }
        Ok(())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        self.scratch.layout.writer.warnings.add(warning)
    }
}

impl FilePlan<'_> {
    /// For rows that are all stored.
    fn none() -> Self {
        Self { placeholders: Arc::default(), cut: Default::default(), sources: Vec::new() }
    }

    /// The same with its rows in memory, for another thread.
    pub(crate) fn detached(self) -> Result<FilePlan<'static>> {
        let detached = |(keys, rows): PartRows<'_>| -> Result<PartRows<'static>> {
            Ok((keys, Box::new(rows.collect::<Result<Vec<_>>>()?.into_iter().map(Ok))))
        };
        let sources = self.sources.into_iter().map(detached).collect::<Result<_>>()?;
        Ok(FilePlan { placeholders: self.placeholders, cut: self.cut, sources })
    }
}

impl Sources for FilePlan<'_> {
    fn feed(&mut self, source: usize, block: Block, sink: &mut dyn BlockSink) -> Result<()> {
        let (keys, rows) = &mut self.sources[source];
        sink.start(block)?;
        write_selections(keys.clone(), rows, sink)
    }
}
