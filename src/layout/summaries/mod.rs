//! Finds the rows and the columns that each summary reads.

mod rows;

use std::ops::Range;
use std::sync::Arc;

use super::state::CellWriter;
use crate::batch::Batch;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result, Within};
use crate::model::block::Block;
use crate::model::kind::NumberKind;
use crate::model::names::folded;
use crate::model::style::NumberFormat;
use crate::model::summary::{Counted, Figure, GroupKeys, Summary};
use crate::summary::{Aggregate, Grouping};

#[derive(Default)]
pub(super) struct Summaries {
    /// Those that are known to come, so that their rows are summed up as they pass.
    announced: Vec<Summary>,
    /// The engine's number for each grouping of a block.
    running: Vec<(String, Arc<Grouping>, usize)>,
    /// The sections that are finished.
    sources: Vec<SummarySource>,
}

/// The part of a block that lies on one sheet.
pub(super) struct SummarySource {
    /// Of its sheet before any split, and of its table.
    pub names: Vec<String>,
    /// The path of the block's keys.
    pub block: String,
    pub rows: (SheetId, Range<u32>),
    pub is_held: bool,
    pub columns: Vec<SourceColumn>,
}

pub(super) struct SourceColumn {
    /// Its key and its header.
    pub names: [String; 2],
    pub column: u16,
    pub format: Option<NumberFormat>,
    pub kind: NumberKind,
}

impl Figure {
    /// What it works out, and of which column. Rows are counted without one.
    fn aggregate(&self) -> Result<(Aggregate, Option<&str>)> {
        let count = match &self.count {
            Some(Counted::Column(name)) => Some(Some(name.as_str())),
            Some(Counted::Rows(true)) => Some(None),
            _ => None,
        };
        let others = [
            (Aggregate::Sum, &self.sum),
            (Aggregate::Average, &self.average),
            (Aggregate::Min, &self.min),
            (Aggregate::Max, &self.max),
            (Aggregate::Distinct, &self.distinct),
        ];
        let others = others.into_iter().filter_map(|(aggregate, name)| Some((aggregate, Some(name.as_deref()?))));
        let mut given = others.chain(count.map(|name| (Aggregate::Count, name)));
        match (given.next(), given.next()) {
            (Some(only), None) => Ok(only),
            _ => Err(Error::invalid("a figure has one of `sum`, `average`, `min`, `max`, `distinct` and `count`")),
        }
    }
}

impl SummarySource {
    fn is_named(&self, name: &str) -> bool {
        self.names.iter().any(|own| folded(own) == folded(name))
    }

    fn column(&self, name: &str) -> Result<&SourceColumn> {
        let by = |kind: usize| self.columns.iter().find(|column| column.names[kind] == name);
        let headers = self.columns.iter().map(|column| column.names[1].as_str());
        by(0).or_else(|| by(1)).ok_or_else(|| Error::unknown("column", name, headers))
    }

    fn grouping(&self, summary: &Summary) -> Result<Grouping> {
        let key = |(index, keys): (usize, &GroupKeys)| {
            let path = if index < summary.by.0.len() { format!("by[{index}]") } else { "across".to_owned() };
            self.column(&keys.column).map(|found| (found.column, keys.every)).within(path)
        };
        let figure = |(index, figure): (usize, &Figure)| {
            let found = figure.aggregate().and_then(|(aggregate, name)| {
                Ok((name.map(|name| self.column(name)).transpose()?.map(|found| found.column), aggregate))
            });
            found.within(format_args!("values[{index}]"))
        };
        Ok(Grouping {
            keys: summary.keys().enumerate().map(key).collect::<Result<_>>()?,
            figures: summary.values.iter().enumerate().map(figure).collect::<Result<_>>()?,
        })
    }
}

impl Summaries {
    pub(super) fn announce(&mut self, summary: &Summary) {
        self.announced.push(summary.clone());
    }

    #[cfg(feature = "render")]
    pub(crate) fn summed_columns(&self, of: &str) -> Vec<String> {
        let figures = self
            .announced
            .iter()
            .filter(|summary| folded(&summary.of) == folded(of))
            .flat_map(|summary| &summary.values);
        figures.flat_map(|figure| [&figure.sum, &figure.average, &figure.min, &figure.max]).flatten().cloned().collect()
    }

    /// Has the rows of a section summed up for the summaries that are known to want them.
    pub(super) fn start_section(&mut self, describe: impl FnOnce() -> SummarySource, engine: &mut Engine) {
        let Some(source) = (!self.announced.is_empty()).then(describe) else { return };
        let wanted = self.announced.iter().filter(|summary| source.is_named(&summary.of));
        let groupings: Vec<_> = wanted.filter_map(|summary| source.grouping(summary).ok()).collect();
        let mut numbers: Vec<_> =
            groupings.into_iter().map(|grouping| self.number(&source.block, grouping, engine).1).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().for_each(|number| engine.start_summing(number, source.rows.0, source.rows.1.start));
    }

    fn number(&mut self, block: &str, grouping: Grouping, engine: &mut Engine) -> (Arc<Grouping>, usize) {
        let known = self.running.iter().position(|(other, same, _)| other == block && **same == grouping);
        let index = known.unwrap_or_else(|| {
            let grouping = Arc::new(grouping);
            self.running.push((block.to_owned(), grouping.clone(), engine.add_summary(grouping)));
            self.running.len() - 1
        });
        (self.running[index].1.clone(), self.running[index].2)
    }

    pub(super) fn add_source(&mut self, source: SummarySource) {
        self.sources.push(source);
    }

    /// Whether the rows that a summary on the sheet `home` reads are all written.
    pub(super) fn is_ready(&self, summary: &Summary, home: SheetId) -> bool {
        self.source(summary).is_ok_and(|source| !source.is_held || source.rows.0 != home)
    }

    pub(super) fn is_on(&self, summary: &Summary, sheet: SheetId) -> bool {
        self.source(summary).is_ok_and(|source| source.rows.0 == sheet)
    }

    /// Whether a block is finished on the sheet, or as the table, of this name.
    pub(super) fn has(&self, name: &str) -> bool {
        self.sources.iter().any(|source| source.is_named(name))
    }

    /// The first section of the first block of that name which has all the columns.
    fn source(&self, summary: &Summary) -> Result<&SummarySource> {
        let mut named = self.sources.iter().filter(|source| source.is_named(&summary.of)).peekable();
        let Some(&first) = named.peek() else {
            let mut names: Vec<&str> =
                self.sources.iter().flat_map(|source| &source.names).map(String::as_str).collect();
            names.dedup();
            return Err(Error::unknown("sheet or table with rows", &summary.of, names).within("of"));
        };
        let whole = named.find(|source| source.grouping(summary).is_ok());
        // Data without any row or header has no columns to mistake.
        whole.map_or_else(
            || if first.columns.is_empty() { Ok(first) } else { first.grouping(summary).map(|_| first) },
            Ok,
        )
    }

    /// Gives `block` the summary's columns, and returns its rows.
    pub(super) fn write(
        &mut self,
        summary: &Summary,
        block: &mut Block,
        origin: &str,
        writer: &mut CellWriter,
    ) -> Result<Batch> {
        let source = self.source(summary).within("summary")?;
        if source.columns.is_empty() {
            block.columns.get_or_insert_default();
            return Ok(Batch::default());
        }
        let (name, grouping) = (source.block.clone(), source.grouping(summary).within("summary")?);
        let (grouping, number) = self.number(&name, grouping, &mut writer.engine);
        let is_part = |source: &&SummarySource| source.block == name && source.is_named(&summary.of);
        let sections: Vec<_> = self.sources.iter().filter(is_part).map(|source| source.rows.clone()).collect();
        let CellWriter { engine, styles, warnings, mentions } = writer;
        let groups = engine.finish_summary(number, &sections, &mentions.directory, &styles.tables).within("summary")?;
        let (batch, notes) = rows::arrange(summary, self.source(summary)?, (&grouping, groups), block, styles)?;
        notes.into_iter().try_for_each(|warning| warnings.add(warning.rooted_at(origin))).map(|()| batch)
    }
}
