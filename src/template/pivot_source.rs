//! The rows that a template's pivot cache reads, as they are to be.

use super::charts::printed;
use super::results::CellSet;
use crate::calculation::{Outcome, Results, Scalar};
use crate::model::names::are_same;
use crate::model::reference::{Area, Place};
use crate::summary::{Aggregate, GroupFigure, Grouping, Groups};

/// So many rows are grouped at a time.
const BATCH_ROWS: usize = 32 << 10;

pub(super) struct PivotRows<'a> {
    pub sheet: usize,
    /// With its header.
    pub area: Area,
    /// They have the columns that are asked for.
    pub results: &'a Results,
    pub stale: &'a CellSet,
}

/// A column that makes groups.
#[derive(Clone, Copy)]
pub(super) struct KeyColumn {
    pub column: usize,
    /// Whether the times of a day are one value.
    pub is_of_days: bool,
}

impl PivotRows<'_> {
    /// `None` if it is not known.
    fn value(&self, row: u32, column: usize) -> Option<Scalar<'_>> {
        let place = Place::new(row, self.area.columns().nth(column)?);
        match self.results.outcome(self.sheet, place) {
            Outcome::Value(value) => Some(value),
            Outcome::Absent if !self.stale.overlaps(place.into()) => Some(Scalar::Blank),
            _ => None,
        }
    }

    pub(super) fn has_header(&self, column: usize, name: &str) -> bool {
        are_same(&printed(self.value(self.area.first.row, column)), name)
    }

    /// The values of one column, as far as they are known, each as a group.
    pub(super) fn known_values(&self, column: usize) -> Groups {
        let value = |row, _| self.value(row, column).or(Some(Scalar::Blank));
        self.grouped(&[KeyColumn { column, is_of_days: false }], &[], value).unwrap_or_default()
    }

    /// `None` if a value is not known. So it is for an empty text, except where it is added up: Excel tells it from a
    /// blank, and our groups do not.
    pub(super) fn groups(&self, keys: &[KeyColumn], figures: &[(usize, Aggregate)]) -> Option<Groups> {
        let of_figures = figures.iter().map(|&(column, aggregate)| (column, aggregate != Aggregate::Count));
        let wanted = Vec::from_iter(keys.iter().map(|key| (key.column, false)).chain(of_figures));
        self.grouped(keys, figures, |row, index| {
            let (column, takes_empty) = wanted[index];
            self.value(row, column).filter(|&value| takes_empty || value != Scalar::Text(""))
        })
    }

    /// `value` gives a row's for each key, and then for each figure.
    fn grouped<'v>(
        &self,
        keys: &[KeyColumn],
        figures: &[(usize, Aggregate)],
        value: impl Fn(u32, usize) -> Option<Scalar<'v>>,
    ) -> Option<Groups> {
        let figure = |(index, &(_, aggregate))| GroupFigure { column: Some(index), aggregate };
        let grouping = Grouping {
            keys: (0..keys.len()).map(|index| (index, None)).collect(),
            figures: (keys.len()..).zip(figures).map(figure).collect(),
        };
        let (mut groups, end) = (Groups::default(), self.area.last.row + 1);
        for first in (self.area.first.row + 1..end).step_by(BATCH_ROWS) {
            let rows = first..end.min(first + BATCH_ROWS as u32);
            let values = |index| rows.clone().map(|row| value(row, index)).collect::<Option<Vec<_>>>();
            let columns: Vec<_> = (0..keys.len() + figures.len()).map(values).collect::<Option<_>>()?;
            groups.merge(&grouping.groups(
                &Vec::from_iter(0..rows.len() as u32),
                &Vec::from_iter(columns.iter().map(Vec::as_slice)),
                &vec![None; figures.len()],
                |index| keys[index].is_of_days,
            ));
        }
        Some(groups)
    }
}
