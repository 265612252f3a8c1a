//! Sums up some rows for a summary, whether they come from a sheet's chunk or from a batch that is never written.

use super::fields::Fields;
use super::row_values::{Expression, RowValues, truth};
use super::split::part_key;
use crate::batch::Batch;
use crate::calculation::Scalar;
use crate::error::{Error, Result, Within, path};
use crate::layout::Layout;
use crate::model::kind::NumberKind;
use crate::model::summary::Summary;
use crate::model::value::Value;
use crate::store::value_of;
use crate::summary::{GroupFigure, Grouping, Groups};

pub(crate) struct Summing {
    pub grouping: Grouping,
    values: RowValues,
    /// Among the values, the summary's condition, and each figure's.
    condition: Option<usize>,
    figure_conditions: Vec<Option<usize>>,
    /// In a file of a split: the value that has the split's column, and the key of the file's part.
    cut: Option<(usize, String)>,
    /// The columns that are named, each with the path of its key from the summary.
    pub columns: Vec<(String, String)>,
}

/// The groups of some rows, and a warning about their conditions.
pub(crate) type Summed = (Groups, Option<Error>);

impl Summing {
    /// `fields` has the formulas that are still to be calculated, and `origin` is the path of the block's keys.
    /// With `cut`, only the rows count whose value in that column has that key, if the summary is by that column.
    pub(crate) fn new(
        summary: &Summary,
        fields: &Fields,
        cut: Option<&(String, String)>,
        origin: &str,
        layout: &mut Layout,
    ) -> Result<Self> {
        let (origin, mut expressions, mut columns) = (path(origin, "summary"), Vec::new(), Vec::new());
        let mut add = |expression| {
            expressions.push(expression);
            expressions.len() - 1
        };
        let mut grouping = Grouping { keys: Vec::new(), figures: Vec::new() };
        for (index, keys) in summary.keys().enumerate() {
            grouping.keys.push((add(Expression::Column(&keys.column)), keys.every));
            columns.push((
                keys.column.clone(),
                if index < summary.by.0.len() { format!("by[{index}]") } else { "across".into() },
            ));
        }
        let mut figure_conditions = Vec::new();
        for (index, figure) in summary.values.iter().enumerate() {
            let key = format!("values[{index}]");
            let (aggregate, name) = figure.aggregate().within(&key).map_err(|error| error.rooted_at(&origin))?;
            grouping.figures.push(GroupFigure { column: name.map(|name| add(Expression::Column(name))), aggregate });
            columns.extend(name.map(|name| (name.to_owned(), key)));
            figure_conditions.push(figure.condition.as_deref().map(|text| add(Expression::Condition(text))));
        }
        let condition = summary.condition.as_deref().map(|text| add(Expression::Condition(text)));
        let cut =
            cut.and_then(|(column, key)| Some((summary.keys().position(|keys| keys.column == *column)?, key.clone())));
        let values = RowValues::new(&expressions, fields, origin, layout)?;
        Ok(Self { grouping, values, condition, figure_conditions, cut, columns })
    }

    /// The columns whose values [`sum_up`](Self::sum_up) is to be handed.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &str> {
        self.values.inputs.iter().map(|input| input.name.as_str())
    }

    /// Whether [`learn_types`](Self::learn_types) matters.
    pub(crate) fn has_conditions(&self) -> bool {
        self.condition.is_some() || self.figure_conditions.iter().any(Option::is_some)
    }

    /// Has the conditions read their constants as the types of the first values. Returns whether all are known.
    pub(crate) fn learn_types(
        &mut self,
        inputs: &[Vec<Scalar<'_>>],
        kind_of: impl Fn(usize) -> NumberKind,
    ) -> Result<bool> {
        self.values.learn_types(inputs, kind_of).map(|()| self.values.knows_types())
    }

    /// `kind_of` gives the kind of the numbers in one of `columns`, by its index.
    pub(crate) fn sum_up(
        &self,
        count: usize,
        inputs: &[Vec<Scalar<'_>>],
        kind_of: impl Fn(usize) -> NumberKind,
    ) -> Result<Summed> {
        self.values.with_values(count, inputs, |values| {
            let mut warning = None;
            let mut holds = |value: Scalar<'_>| {
                if truth(value).is_none() {
                    warning.get_or_insert_with(|| self.values.neither(value));
                }
                truth(value) == Some(true)
            };
            let mut rows: Vec<u32> = (0..count as u32).collect();
            if let Some((column, key)) = &self.cut {
                let (kind, mut arena) = (kind_of(*column), String::new());
                rows.retain(|&row| {
                    arena.clear();
                    let value = match value_of(values[*column][row as usize], &mut arena) {
                        Value::Number(number, _) => Value::Number(number, kind),
                        other => other,
                    };
                    part_key(value, &arena) == *key
                });
            }
            if let Some(condition) = self.condition {
                rows.retain(|&row| holds(values[condition][row as usize]));
            }
            let counted = |condition: &Option<usize>| {
                let (values, mut counted) = (values[(*condition)?], vec![false; count]);
                for &row in &rows {
                    counted[row as usize] = holds(values[row as usize]);
                }
                Some(counted)
            };
            let counted: Vec<_> = self.figure_conditions.iter().map(counted).collect();
            (self.grouping.groups(&rows, values, &counted, |key| kind_of(key) == NumberKind::Date), warning)
        })
    }

    /// The same for a batch.
    pub(crate) fn sum_up_batch(
        &mut self,
        batch: &Batch,
        fields: &Fields,
        kind_of: impl Fn(usize) -> NumberKind,
    ) -> Result<Summed> {
        let values = self.values.read_inputs(batch, fields)?;
        let inputs = self.values.scalars(&values, &batch.text)?;
        self.sum_up(batch.rows.len(), &inputs, kind_of)
    }

    /// Refuses a column that no batch has had.
    pub(crate) fn check_names(&self) -> Result<()> {
        self.values.check_names()
    }
}
