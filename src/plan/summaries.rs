//! Makes the rows of a summary: from a block that is written, or from rows that are not, or not yet.

use std::collections::VecDeque;
use std::sync::Arc;

use super::needs::summed_columns;
use super::open_block::EachBatch;
use super::summary_block::arrange;
use super::{PlannedBlock, Rows, Sources, pivot};
use crate::batch::{Batch, RowShape};
use crate::calculation::Scalar;
use crate::engine::rows::{CellSource, SheetRows};
use crate::error::{Error, Result, Within, path};
use crate::layout::{Layout, PLAIN, SourceColumn, SummarySource, shown_decimals};
use crate::model::block::{Block, SplitBy};
use crate::model::column::Column;
use crate::model::currency::Currencies;
use crate::model::kind::NumberKind;
use crate::model::limits::GROUPS;
use crate::model::list::OneOrMany;
use crate::model::names::are_same;
use crate::model::quantities::{Quantities, QuantityNames};
use crate::model::reference::Place;
use crate::model::summary::Summary;
use crate::model::value::Value;
use crate::steps::{Fields, Parts, Steps, StoredRows, Summed, Summing};
use crate::store::{StoredChunk, scalar};
use crate::summary::Groups;

/// In a file of a split, the split's column and the key of the file's value.
type FileValue<'a> = Option<&'a (String, String)>;

/// The blocks that are not written yet, by sheet, each sheet with the name in its design. The open sheet comes first.
pub(super) struct Unwritten<'a>(pub Vec<(&'a str, &'a mut VecDeque<PlannedBlock>)>);

/// What a summary has found.
pub(super) struct SummedGroups {
    pub summing: Arc<Summing>,
    /// Those of its source. There are none if that has neither rows nor a header.
    pub columns: Vec<SourceColumn>,
    pub groups: Groups,
}

/// Whether the rows that a summary reads are written, or are given to it.
pub(super) fn has_source(summary: &Summary, layout: &Layout) -> bool {
    summary.source().is_none() || written_source(summary, layout).is_some()
}

/// The first section of the first block of that name which has all the columns, and whose rows can be read.
fn written_source<'a>(summary: &Summary, layout: &'a Layout) -> Option<&'a SummarySource> {
    let (name, needed) = (summary.source()?, summed_columns(summary));
    layout.objects.sources.named(name).find(|source| {
        (!source.is_held || layout.writer.engine.sheets()[source.sheet.0].is_closed)
            && needed.iter().all(|name| SourceColumn::find(&source.columns, name).is_ok())
    })
}

impl PlannedBlock {
    /// Whether a summary of `name` may mean this block, on the sheet `sheet`.
    pub(super) fn answers_to(&self, name: &str, sheet: &str) -> bool {
        let table = self.block.table.as_ref().and_then(|table| table.name.as_deref());
        table.into_iter().chain([sheet]).any(|own| are_same(own, name))
    }

    /// Reads the rows of its source into the spool.
    pub(super) fn store_rows(&mut self, layout: &mut Layout, sources: &mut dyn Sources) -> Result<&StoredRows> {
        if let Rows::Source(_) = self.rows {
            let (summed, mut stored) = (self.block.summed_block(), StoredRows::default());
            let fields = Fields::new(summed.as_ref().unwrap_or(&self.block));
            let take = |batch: &mut Batch, layout: &mut Layout| {
                // The rows that `where` drops need not fit their types.
                if self.block.condition.is_none() {
                    fields.check(batch, layout.writer.engine.options.truncate)?;
                }
                Ok(stored.add(batch, &layout.writer.engine.spool)?)
            };
            let mut sink = EachBatch { layout, block: None, take };
            self.rows.feed(summed.clone().unwrap_or_else(|| self.block.clone()), sources, &mut sink)?;
            if let (Some(started), None) = (sink.block, summed) {
                self.block = started;
            }
            self.rows = Rows::Stored(stored);
        }
        let Rows::Stored(stored) = &self.rows else { unreachable!("the rows were just stored") };
        Ok(stored)
    }
}

impl Unwritten<'_> {
    /// Gives the open sheet's next block its rows if it is a summary, and the later summaries of it if it is held.
    pub(super) fn sum_up_for_first(
        &mut self,
        cut: FileValue<'_>,
        layout: &mut Layout,
        sources: &mut dyn Sources,
    ) -> Result<()> {
        self.sum_up((0, 0), cut, layout, sources)?;
        for index in 1..self.0[0].1.len() {
            let (sheet, blocks) = &self.0[0];
            let source = blocks[index].block.summary.as_ref().and_then(Summary::source);
            if blocks[0].block.hold && source.is_some_and(|name| blocks[0].answers_to(name, sheet)) {
                self.sum_up((0, index), cut, layout, sources)?;
            }
        }
        Ok(())
    }

    /// Turns the block with this index on this sheet, if it is a summary, into a plain one with stored rows.
    fn sum_up(
        &mut self,
        (sheet, index): (usize, usize),
        cut: FileValue<'_>,
        layout: &mut Layout,
        sources: &mut dyn Sources,
    ) -> Result<()> {
        let planned = &mut self.0[sheet].1[index];
        let (summed, origin) = (planned.block.summed_block(), planned.origin.clone());
        // While it is taken out, the block is no source for the summaries that it leads to.
        let Some(mut summary) = planned.block.summary.take() else { return Ok(()) };
        let (rows, own_cut) = (
            std::mem::replace(&mut planned.rows, Rows::BeingSummed),
            cut.filter(|_| planned.block.split_by != SplitBy::Never),
        );
        layout.show_cells()?;
        if summary.pivot.is_some() {
            pivot::check(&summary, &planned.block).map_err(|error| error.rooted_at(&origin))?;
        }
        let unwritten = match summed {
            Some(block) => Some(PlannedBlock { block, rank: 0, origin: origin.clone(), rows }),
            None if has_source(&summary, layout) => None,
            None => self.source(&summary, cut, layout, sources)?,
        };
        let mut sum_up = |summary: &Summary, layout: &mut Layout| {
            let job = SummaryJob { summary, origin: &origin, cut: own_cut };
            match &unwritten {
                Some(PlannedBlock { block, origin, rows, .. }) => {
                    job.of_rows(block.clone(), origin, rows, layout, sources)
                }
                None => job.of_written(layout),
            }
        };
        let found = sum_up(&summary, layout)?;
        let planned = &mut self.0[sheet].1[index];
        // Without any rows there is nothing to rearrange, and only the header is written.
        let arranged = if summary.pivot.is_some() && found.groups.len() > 0 {
            pivot::arrange(&summary, &found, planned, &mut sum_up, layout)
        } else {
            summary.across.0.retain(|_| summary.pivot.is_none());
            arrange(
                &summary,
                &found.columns,
                (&found.summing.grouping, &found.groups),
                &mut planned.block,
                &mut layout.writer,
            )
        };
        let (rows, warnings) = arranged.map_err(|error| error.rooted_at(&origin))?;
        planned.rows = Rows::Stored(rows);
        warnings.into_iter().try_for_each(|warning| layout.writer.warnings.add(warning.rooted_at(&origin)))
    }

    /// The first unwritten block of the summary's name that has all its columns, or else the first of that name if no
    /// such block is written. Its rows are stored.
    fn source(
        &mut self,
        summary: &Summary,
        cut: FileValue<'_>,
        layout: &mut Layout,
        sources: &mut dyn Sources,
    ) -> Result<Option<PlannedBlock>> {
        let (name, needed, mut first) = (summary.source().unwrap_or_default(), summed_columns(summary), None);
        if layout.writer.engine.options.stream {
            return Ok(None);
        }
        for sheet in 0..self.0.len() {
            for index in 0..self.0[sheet].1.len() {
                let planned = &self.0[sheet].1[index];
                if matches!(planned.rows, Rows::BeingSummed) || !planned.answers_to(name, self.0[sheet].0) {
                    continue;
                }
                self.sum_up((sheet, index), cut, layout, sources)?;
                let planned = &mut self.0[sheet].1[index];
                let (fields, is_selective) =
                    (Fields::new(&planned.block), planned.block.columns.is_some() && !planned.block.all_columns);
                let keys = &planned.store_rows(layout, sources)?.keys;
                if needed.iter().all(|name| fields.column(name).is_some() || (!is_selective && keys.contains(name))) {
                    return Ok(Some(planned.clone()));
                }
                first.get_or_insert_with(|| planned.clone());
            }
        }
        Ok(first.filter(|_| layout.objects.sources.named(name).next().is_none()))
    }
}

struct SummaryJob<'a> {
    summary: &'a Summary,
    /// The path of its block's keys.
    origin: &'a str,
    cut: FileValue<'a>,
}

impl SummaryJob<'_> {
    fn error(&self, error: Error) -> Error {
        error.rooted_at(&path(self.origin, "summary"))
    }

    fn add(&self, groups: &mut Groups, (more, warning): Summed, layout: &mut Layout) -> Result<()> {
        groups.merge(&more);
        if groups.len() > GROUPS {
            return Err(self.error(Error::limit(format!("a summary has at most {GROUPS} groups"))));
        }
        warning.map_or(Ok(()), |warning| layout.writer.warnings.add(warning))
    }

    /// The index among `columns` of each that the summary names outside its conditions.
    fn find_named(&self, summing: &Summing, columns: &[SourceColumn]) -> Result<Vec<usize>> {
        let find = |(name, key): &(String, String)| SourceColumn::find(columns, name).within(key);
        summing.columns.iter().map(find).collect::<Result<_>>().map_err(|error| self.error(error))
    }

    /// Sums up rows that are not laid out. `origin` is the path of their block's keys.
    fn of_rows(
        &self,
        block: Block,
        origin: &str,
        rows: &Rows,
        layout: &mut Layout,
        sources: &mut dyn Sources,
    ) -> Result<SummedGroups> {
        let block = Block { quantities: Quantities::new([QuantityNames::of(self.summary.quantities())]), ..block };
        let mut currencies = vec![Currencies::default(); self.summary.quantities().count()];
        let (sort, split_by, subtotal_by) = (OneOrMany::default(), SplitBy::Never, OneOrMany::default());
        let mut steps = Steps::new(&Block { sort, split_by, subtotal_by, ..block.clone() }, origin, layout)?;
        let (fields, mut parts) = (Fields::new(&block), Parts::of_sheets());
        let mut summing = Summing::new(self.summary, &fields, self.cut, self.origin, layout)?;
        let names: Vec<String> = summing.columns.iter().map(|(name, _)| name.clone()).collect();
        let (mut columns, mut groups, mut has_columns) =
            (vec![None; names.len()], Groups::default(), block.columns.is_some());
        let take = |batch: &mut Batch, layout: &mut Layout| {
            steps.take(batch, &mut parts, layout)?;
            fields.check(batch, true)?;
            for (name, currencies) in self.summary.quantities().zip(&mut currencies) {
                fields.add_currencies(name, batch, currencies);
                currencies.check(name).map_err(|error| self.error(error))?;
            }
            has_columns |= !batch.keys.is_empty() || !batch.rows.is_empty();
            for (name, column) in names.iter().zip(&mut columns).filter(|(_, column)| column.is_none()) {
                *column = describe(name, &fields, Some(batch), layout);
            }
            let kind_of =
                |index: usize| columns[index].as_ref().map_or(NumberKind::Plain, |column: &SourceColumn| column.kind);
            let summed = summing.sum_up_batch(batch, &fields, kind_of)?;
            Ok(self.add(&mut groups, summed, layout)?)
        };
        let mut each = EachBatch { layout, block: None, take };
        rows.feed(block, sources, &mut each)?;
        let orders = each.block.map(|started| started.orders).unwrap_or_default();
        steps.finish(&mut parts, layout)?;
        summing.check_names()?;
        let described = names
            .iter()
            .zip(columns)
            .filter_map(|(name, column)| column.or_else(|| describe(name, &fields, None, layout)))
            .map(|column| SourceColumn { order: orders.of(fields.key(&column.names[0])), ..column });
        let mut columns: Vec<SourceColumn> = Vec::new();
        for column in described.filter(|_| has_columns) {
            if columns.iter().all(|known| known.names != column.names) {
                columns.push(column);
            }
        }
        Ok(SummedGroups { columns, summing: summing.into(), groups })
    }

    /// Sums up the chunks of a block that is written.
    fn of_written(&self, layout: &mut Layout) -> Result<SummedGroups> {
        let mut summing = Summing::new(self.summary, &Fields::default(), self.cut, self.origin, layout)?;
        let (first, mut groups) = (self.first_section(layout)?, Groups::default());
        let (columns, name) = (first.columns.clone(), self.summary.source().unwrap_or_default());
        // Data without any row or header has no columns to mistake.
        if columns.is_empty() {
            return Ok(SummedGroups { summing: summing.into(), columns, groups });
        }
        let kinds: Vec<_> = self.find_named(&summing, &columns)?.into_iter().map(|index| columns[index].kind).collect();
        let inputs = summing.inputs().map(|name| SourceColumn::find(&columns, name)).collect::<Result<Vec<_>>>();
        let inputs = inputs.map_err(|error| self.error(error))?;
        let parts: Vec<_> = layout.objects.sources.named(name).filter(|source| source.block == first.block).collect();
        for name in self.summary.quantities() {
            let (index, mut currencies) = (SourceColumn::find(&columns, name)?, Currencies::default());
            for column in parts.iter().filter_map(|source| source.columns.get(index)) {
                currencies.merge(column.currencies);
            }
            currencies.check(name).map_err(|error| self.error(error))?;
        }
        let sections: Vec<_> = parts.iter().map(|source| SummedSection::new(source, &inputs)).collect();
        layout.write_copies()?;
        let mut chunks = Vec::new();
        for section in sections.into_iter().map(Arc::new) {
            let (store, mut around) = layout.writer.store();
            let found = store.chunks(section.sheet, &section.rows, &section.sorted_columns, &mut around)?;
            if !found.iter().all(|chunk| section.columns.iter().all(|&column| chunk.has(column))) {
                return Err(self.error(Error::conflict(
                    "while streaming, a summary must be announced before the rows that it sums up",
                )));
            }
            chunks.extend(found.into_iter().map(|chunk| (section.clone(), chunk)));
        }
        let strings = layout.writer.engine.strings.reader();
        // Only a column that starts with many blanks takes more than one chunk.
        for (section, chunk) in chunks.iter().filter(|_| summing.has_conditions()).take(64).collect::<Vec<_>>() {
            let rows = chunk.read(&section.sorted_columns, &strings)?;
            let values = section.values(chunk, &rows).map_or(Vec::new(), |(_, values)| values);
            if summing.learn_types(&values, |input| columns[inputs[input]].kind)? {
                break;
            }
        }
        let summing = Arc::new(summing);
        let shared = summing.clone();
        let sum_up = move |(section, chunk): (Arc<SummedSection>, StoredChunk)| {
            let rows = chunk.read(&section.sorted_columns, &strings)?;
            Ok(match section.values(&chunk, &rows) {
                Ok((count, values)) => Ok(shared.sum_up(count, &values, |index| kinds[index])?),
                Err(place) => Err((section.sheet, place)),
            })
        };
        layout.writer.engine.pool.clone().map_in_order(chunks.into_iter().map(Ok), sum_up, |summed: Result<_>| {
            layout.writer.engine.options.stop.check()?;
            let lacking = |(sheet, place)| {
                self.error(layout.writer.store.lacking("is summed up", sheet, place, &layout.writer.engine))
            };
            let summed = summed?.map_err(lacking)?;
            self.add(&mut groups, summed, layout)
        })?;

        Ok(SummedGroups { summing, columns, groups })
    }

    /// The one that has all the columns, or else the first of that name, for its error.
    fn first_section<'a>(&self, layout: &'a Layout) -> Result<&'a SummarySource> {
        let (name, sources) = (self.summary.source().unwrap_or_default(), &layout.objects.sources);
        let is_readable =
            |source: &&SummarySource| !source.is_held || layout.writer.engine.sheets()[source.sheet.0].is_closed;
        let named = sources.named(name).find(is_readable);
        written_source(self.summary, layout).or(named).ok_or_else(|| {
            let mut names: Vec<&str> = sources.names().collect();
            names.dedup();
            self.error(
                match (layout.writer.mentions.directory.names.has_owner(name), layout.writer.engine.options.stream) {
                    (true, true) => {
                        Error::conflict("while streaming, a summary must come after the rows that it sums up")
                    }
                    _ if sources.named(name).next().is_some() => {
                        Error::conflict("the rows of a held block can be summed up only on another sheet, or before it")
                    }
                    _ => Error::unknown("sheet or table with rows", name, names).within("of"),
                },
            )
        })
    }
}

/// What a summary is to know of a column of rows that are not laid out. `None` if the batch does not tell yet.
fn describe(name: &str, fields: &Fields, batch: Option<&Batch>, layout: &mut Layout) -> Option<SourceColumn> {
    let (column, styles) = (fields.column(name).map(|(_, column)| column), &mut layout.writer.styles);
    let style = column.and_then(|column| styles.resolve(column.style.as_ref()?).ok()).unwrap_or(PLAIN);
    let mut format = column.and_then(|column| column.format.clone()).or_else(|| styles.get(style).format.clone());
    let mut kind = NumberKind::of(fields.kind(name));
    if let Some(batch) = batch.filter(|_| column.is_none_or(|column| column.formula.is_none())) {
        kind = fields.values(name, batch)?.into_iter().find(|&value| value != Value::Blank)?.shown();
        let cells = fields
            .field(name, batch, batch.shape().unwrap_or(RowShape::Record))
            .and_then(|field| batch.columns.get(field));
        format = format.or_else(|| shown_decimals(cells.filter(|_| styles.number_style == PLAIN)?, &batch.text));
    }
    Some(SourceColumn {
        names: [name, column.map_or(name, Column::caption)].map(str::to_owned),
        has_numbers: false,
        format,
        kind,
        currencies: Currencies::default(),
        order: Arc::default(),
    })
}

/// The cells that a summary reads on one sheet.
struct SummedSection {
    sheet: crate::engine::SheetId,
    rows: std::ops::Range<u32>,
    subtotals: Arc<[u32]>,
    /// In the order of the summary's inputs, and from left to right.
    columns: Vec<u16>,
    sorted_columns: Vec<u16>,
}

impl SummedSection {
    /// `inputs` are indexes of the source's columns.
    fn new(source: &SummarySource, inputs: &[usize]) -> Self {
        let columns: Vec<u16> = inputs.iter().map(|&index| source.first_column + index as u16).collect();
        let mut sorted_columns = columns.clone();
        sorted_columns.sort_unstable();
        sorted_columns.dedup();
        Self {
            sheet: source.sheet,
            rows: source.rows.clone(),
            subtotals: source.subtotals.clone(),
            columns,
            sorted_columns,
        }
    }

    /// How many rows of data the chunk has, and each column's values in those, or else a formula that has no result.
    fn values<'a>(&self, chunk: &StoredChunk, rows: &'a SheetRows) -> Result<(usize, Vec<Vec<Scalar<'a>>>), Place> {
        let span = self.rows.start.max(chunk.rows.start)..self.rows.end.min(chunk.rows.end);
        let [first, end] = [span.start, span.end].map(|row| self.subtotals.partition_point(|&subtotal| subtotal < row));
        let (subtotals, mut lacking) = (&self.subtotals[first..end], None);
        let read = |&column: &u16| {
            let mut values = vec![Scalar::Blank; span.len() - subtotals.len()];
            rows.each_cell(column, |cell| {
                if let (true, Err(before)) = (span.contains(&cell.row), subtotals.binary_search(&cell.row)) {
                    values[(cell.row - span.start) as usize - before] = scalar(cell.value, cell.arena);
                    if cell.value == Value::Blank && !matches!(cell.source, CellSource::Given) {
                        lacking.get_or_insert(Place::new(cell.row, column));
                    }
                }
            });
            values
        };
        let values = self.columns.iter().map(read).collect();
        lacking.map_or(Ok((span.len() - subtotals.len(), values)), Err)
    }
}
