//! The steps between a block's input and its layout, all on columns: calculate, filter, sort, split, and sum up.

mod conditions;
mod fields;
mod row_values;
mod runs;
mod split;
mod stored;
mod summing;

use std::sync::Arc;

pub(crate) use self::fields::Fields;
use self::row_values::{Expression, RowValues, truth};
#[cfg(feature = "render")]
pub(crate) use self::runs::PageRows;
use self::runs::Runs;
pub(crate) use self::runs::{MergedRuns, write_selections};
use self::split::Split;
pub(crate) use self::split::{Parts, SplitRows};
pub(crate) use self::stored::StoredRows;
pub(crate) use self::summing::{Summed, Summing};
use crate::batch::{Batch, RowError};
use crate::error::{Error, Result, Within, path};
use crate::layout::{ColumnLinks, Findings, Layout, RowFacts, RowSink};
use crate::model::block::Block;
use crate::model::column::Column;
use crate::model::filter::FilterKey;
use crate::order::SortKeys;
use crate::pool::Pool;
use crate::store::scalar;
use foldhash::HashSet;

/// What happens to a block's rows before they are laid out. Paths in errors start at the root.
pub(crate) struct Steps {
    fields: Arc<Fields>,
    /// The path of the block's keys.
    origin: String,
    condition: Option<RowValues>,
    sort: Option<Sort>,
    split: Option<Split>,
    subtotal_by: Option<RowValues>,
    /// The columns that the filter is set for, and what it shows of each.
    filter: Option<(RowValues, Vec<HashSet<FilterKey>>)>,
    /// Each link of a column, with the values of its words.
    links: Vec<(String, Option<RowValues>)>,
    has_rows: bool,
}

struct Sort {
    values: RowValues,
    descends: Vec<bool>,
    runs: Runs,
}

/// The rows that the steps have gathered.
pub(crate) enum Gathered {
    /// They were passed on as they came.
    Nothing,
    Sorted(MergedRuns),
    Split(SplitRows),
}

impl Block {
    pub(crate) fn has_steps(&self) -> bool {
        self.gathers_rows()
            || self.condition.is_some()
            || !self.subtotal_by.0.is_empty()
            || !self.filter.shown.is_empty()
            || self.listed_columns().any(|column| column.link.is_some())
    }

    /// Whether no row can be written before all have come.
    pub(crate) fn gathers_rows(&self) -> bool {
        self.split_by.column().is_some() || !self.sort.0.is_empty()
    }

    /// The columns that its steps name. `-Amount` may be a column's own name, and so stands for both.
    pub(crate) fn step_columns(&self) -> impl Iterator<Item = &str> {
        let sorted = self.sort.0.iter().flat_map(|name| [Some(name.as_str()), name.strip_prefix('-')]).flatten();
        let others = self.subtotal_by.0.iter().chain(self.filter.shown.keys()).map(String::as_str);
        sorted.chain(self.split_by.column()).chain(others).chain(self.listed_columns().flat_map(Column::link_words))
    }
}

impl Steps {
    pub(crate) fn new(block: &Block, origin: &str, layout: &mut Layout) -> Result<Self> {
        let fields = Arc::new(Fields::new(block));
        let stream = layout.writer.engine.options.stream;
        let mut values = |key: &str, expressions: Vec<Expression<'_>>| {
            let values =
                (!expressions.is_empty()).then(|| RowValues::new(&expressions, &fields, path(origin, key), layout));
            values.transpose()
        };
        let refusal = match (block.split_by.column(), block.sort.0.is_empty()) {
            (Some(_), _) => Some(("split_by", "rows cannot be dealt to several sheets while streaming")),
            (None, false) => {
                Some(("sort", "rows cannot be sorted while streaming, since none could leave before the last"))
            }
            (None, true) => None,
        };
        if let (Some((key, message)), true) = (refusal, stream) {
            return Err(Error::conflict(message).rooted_at(&path(origin, key)));
        }
        let direction = |typed: &String| typed.starts_with('-') && fields.column(typed).is_none();
        let descends: Vec<bool> = block.sort.0.iter().map(direction).collect();
        let sorted =
            block.sort.0.iter().zip(&descends).map(|(typed, &descends)| Expression::Column(&typed[descends.into()..]));
        let condition = values("where", block.condition.iter().map(|text| Expression::Condition(text)).collect())?;
        let sort = values("sort", sorted.collect())?;
        let split = values("split_by", block.split_by.column().map(Expression::Column).into_iter().collect())?;
        let subtotal_by =
            values("subtotal_by", block.subtotal_by.0.iter().map(|name| Expression::Column(name)).collect())?;
        let filter = values("filter", block.filter.shown.keys().map(|name| Expression::Column(name)).collect())?;
        let shown = block
            .filter
            .shown
            .values()
            .map(|listed| listed.iter().flat_map(|value| FilterKey::all_for(value.as_ref())).collect());
        let mut links = Vec::new();
        for (index, column) in block.listed_columns().enumerate() {
            if let Some(link) = &column.link {
                let words = column.link_words().map(Expression::Column).collect();
                links.push((link.clone(), values(&format!("columns[{index}].link"), words)?));
            }
        }
        let runs = || Runs::new(&layout.writer.engine);
        Ok(Self {
            condition,
            sort: sort.map(|values| Sort { values, descends, runs: runs() }),
            split: split.map(|values| Split::new(values, runs())),
            subtotal_by,
            filter: filter.map(|values| (values, shown.collect())),
            links,
            has_rows: false,
            origin: origin.to_owned(),
            fields,
        })
    }

    pub(crate) fn fields(&self) -> &Fields {
        &self.fields
    }

    /// Whether rows reach the layout as they came, so that a worker can check them beforehand.
    pub(crate) fn leaves_rows(&self) -> bool {
        self.condition.is_none() && self.sort.is_none() && self.split.is_none()
    }

    /// Filters a batch, and returns false if it has taken the rest. `parts` are those of a split.
    pub(crate) fn take(&mut self, batch: &mut Batch, parts: &mut Parts, layout: &mut Layout) -> Result<bool, RowError> {
        if let Some(condition) = &mut self.condition {
            let (values, warnings) = (condition.read(batch, &self.fields)?.remove(0), &mut layout.writer.warnings);
            let mut is_kept = Vec::with_capacity(values.len());
            for value in values {
                let value = scalar(value, &batch.text);
                if truth(value).is_none() {
                    warnings.count("where", || condition.neither(value))?;
                }
                is_kept.push(truth(value) == Some(true));
            }
            batch.retain_rows(&is_kept);
        }
        if self.sort.is_none() && self.split.is_none() {
            return Ok(true);
        }
        self.fields.check(batch, layout.writer.engine.options.truncate)?;
        if let Some(Sort { values, descends, runs }) = &mut self.sort {
            let (columns, mut keys) = (values.read(batch, &self.fields)?, SortKeys::default());
            for row in 0..batch.rows.len() {
                for (values, &descends) in columns.iter().zip(&*descends) {
                    keys.push(scalar(values[row], &batch.text), descends);
                }
                keys.end();
            }
            runs.add(batch, keys)?;
        } else if let Some(split) = &mut self.split {
            split.add(batch, &self.fields, parts)?;
        }
        Ok(false)
    }

    /// What the layout needs to know of rows that have passed the other steps.
    pub(crate) fn facts(&mut self, batch: &mut Batch) -> Result<RowFacts> {
        let (mut facts, count) = (RowFacts::default(), batch.rows.len());
        self.has_rows |= count > 0;
        if let Some(values) = &mut self.subtotal_by {
            facts.runs = values.read(batch, &self.fields)?;
        }
        if let Some((values, shown)) = &mut self.filter {
            let columns = values.read(batch, &self.fields)?;
            let is_hidden = |row: usize| {
                columns
                    .iter()
                    .zip(&*shown)
                    .any(|(values, shown)| !shown.contains(&FilterKey::of(values[row], &batch.text)))
            };
            facts.hidden = (0..count).map(is_hidden).collect();
        }
        for (link, values) in &mut self.links {
            let words = values.as_mut().map(|values| values.read(batch, &self.fields)).transpose()?.unwrap_or_default();
            facts.links.push(ColumnLinks::new(link, count, &words, &batch.text));
        }
        Ok(facts)
    }

    /// Refuses a word in a link that no row has had, once all are laid out.
    pub(crate) fn check_links(&self) -> Result<()> {
        self.links.iter().flat_map(|(_, values)| values).filter(|_| self.has_rows).try_for_each(RowValues::check_names)
    }

    /// For when all the rows have come.
    pub(crate) fn finish(&mut self, parts: &mut Parts, layout: &Layout) -> Result<Gathered> {
        for values in self.condition.iter().chain(self.sort.as_ref().map(|sort| &sort.values)) {
            values.check_names()?;
        }
        let mut sorted = self.sort.take().map(|sort| sort.runs.merge()).transpose()?;
        let Some(mut split) = self.split.take() else { return Ok(sorted.map_or(Gathered::Nothing, Gathered::Sorted)) };
        if let Some(sorted) = &mut sorted {
            let mut sink = SplitSink { split: &mut split, fields: &self.fields, parts, layout };
            write_selections(sorted.keys(), sorted.all(), &mut sink).within(&self.origin)?;
        }
        split.finish(self.fields.clone()).map(Gathered::Split)
    }
}

/// Takes sorted rows into a split.
struct SplitSink<'a> {
    split: &'a mut Split,
    fields: &'a Fields,
    parts: &'a mut Parts,
    layout: &'a Layout,
}

impl RowSink for SplitSink<'_> {
    fn pool(&self) -> Pool {
        self.layout.writer.engine.pool.clone()
    }

    fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
        self.layout.writer.engine.options.stop.check()?;
        self.split.add(batch, self.fields, self.parts)
    }

    #[cfg(feature = "render")]
    fn warn(&mut self, warning: Error) -> Result<()> {
        Err(warning)
    }
}
