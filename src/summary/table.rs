//! Arranges groups as rows and columns: sorted, cut off, spread across and totalled.

use std::cmp::Ordering;

use super::groups::{Grouping, Groups};
use super::tally::{Aggregate, Tally};
use crate::calculation::{Scalar, sort_order};
use crate::error::{Error, Result};
use crate::model::limits::CROSS_COLUMNS;
use crate::model::summary::Summary;

pub(crate) struct SummaryTable<'a> {
    /// Of the columns of figures.
    pub headings: Vec<Heading<'a>>,
    pub rows: Vec<SummaryRow<'a>>,
    /// For each heading, the figure of all the rows.
    pub totals: Vec<Scalar<'static>>,
    /// For each figure, how many values that are no numbers it leaves out, and whether that is all of them.
    pub left_out: Vec<(u64, bool)>,
}

pub(crate) struct Heading<'a> {
    /// The value of the column across. `None` stands for all of them.
    pub across: Option<Scalar<'a>>,
    pub figure: usize,
}

pub(crate) struct SummaryRow<'a> {
    pub keys: Vec<Scalar<'a>>,
    /// Each with the index of its heading.
    pub figures: Vec<(usize, Scalar<'static>)>,
    /// Each figure over the whole row, to sort by.
    whole: Vec<Scalar<'static>>,
}

/// Texts that differ only in case are groups of their own, in a fixed order.
fn order(left: &Scalar<'_>, right: &Scalar<'_>) -> Ordering {
    sort_order(*left, *right).then_with(|| match (left, right) {
        (Scalar::Text(left), Scalar::Text(right)) => left.cmp(right),
        (Scalar::Error(left), Scalar::Error(right)) => left.cmp(right),
        _ => Ordering::Equal,
    })
}

fn merge(all: &mut [Tally], more: &[Tally]) {
    all.iter_mut().zip(more).for_each(|(own, other)| own.merge(other));
}

impl<'a> SummaryTable<'a> {
    /// `sort` has indexes into the `by` columns and then the figures, each with whether it descends.
    pub(crate) fn new(
        summary: &Summary,
        grouping: &Grouping,
        groups: &'a Groups,
        sort: &[(usize, bool)],
    ) -> Result<Self> {
        let (depth, count) = (summary.by.0.len(), grouping.figures.len());
        let mut groups: Vec<_> = groups.iter().collect();
        groups.sort_by(|(left, _), (right, _)| {
            left.iter()
                .zip(right)
                .map(|(left, right)| order(left, right))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        });
        let mut across: Vec<Scalar<'_>> = groups.iter().filter_map(|(keys, _)| keys.get(depth).copied()).collect();
        across.sort_by(order);
        across.dedup();
        if across.len() > CROSS_COLUMNS {
            let message =
                format!("a cross-tab has at most {CROSS_COLUMNS} columns, and this would have {}", across.len());
            return Err(Error::limit(message).within("across"));
        }
        let has_whole = summary.across.is_none() || summary.total;
        let columns = across.iter().copied().map(Some).chain(has_whole.then_some(None));
        let headings = columns.flat_map(|across| (0..count).map(move |figure| Heading { across, figure })).collect();
        let results = |tallies: &[Tally]| -> Vec<Scalar<'static>> {
            tallies.iter().zip(grouping.figures.iter().cycle()).map(|(tally, (_, kind))| tally.result(*kind)).collect()
        };

        let (last, mut rows) = (across.len() * count, Vec::new());
        let mut totals = vec![Tally::default(); last + count];
        for cells in groups.chunk_by(|(left, _), (right, _)| left[..depth] == right[..depth]) {
            let (mut whole, mut figures) = (vec![Tally::default(); count], Vec::new());
            for (keys, tallies) in cells {
                merge(&mut whole, tallies);
                if let Some(Ok(column)) = keys.get(depth).map(|key| across.binary_search_by(|other| order(other, key)))
                {
                    merge(&mut totals[column * count..], tallies);
                    figures.extend((column * count..).zip(results(tallies)));
                }
            }
            merge(&mut totals[last..], &whole);
            let whole = results(&whole);
            figures.extend((last..).zip(whole.iter().copied()).filter(|_| has_whole));
            rows.push(SummaryRow { keys: cells[0].0[..depth].to_vec(), figures, whole });
        }
        if rows.is_empty() && depth == 0 && has_whole {
            let whole = results(&totals);
            rows.push(SummaryRow { keys: Vec::new(), figures: (0..).zip(whole.iter().copied()).collect(), whole });
        }
        rows.sort_by(|left, right| left.compare(right, sort));
        rows.truncate(summary.top.map_or(usize::MAX, |top| top as usize));
        let left_out = totals[last..].iter().zip(&grouping.figures).map(|(tally, (_, kind))| {
            let takes_any = matches!(kind, Aggregate::Count | Aggregate::Distinct) || tally.has_error();
            (if takes_any { 0 } else { tally.values - tally.numbers }, tally.numbers == 0)
        });
        Ok(Self { headings, rows, totals: results(&totals), left_out: left_out.collect() })
    }
}

impl SummaryRow<'_> {
    /// Blanks come last either way.
    fn compare(&self, other: &Self, sort: &[(usize, bool)]) -> Ordering {
        let by = |&(index, descends): &(usize, bool)| {
            let [own, other] =
                [self, other].map(|row| row.keys.iter().chain(&row.whole).nth(index).unwrap_or(&Scalar::Blank));
            if descends && *own != Scalar::Blank && *other != Scalar::Blank {
                order(other, own)
            } else {
                order(own, other)
            }
        };
        sort.iter().map(by).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
