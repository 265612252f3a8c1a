//! Arranges groups as rows and columns: sorted, cut off, spread across and totalled.

use std::ops::Range;

use foldhash::HashMap;

use super::groups::{Grouping, Groups, encode};
use super::tally::Tally;
use crate::calculation::Scalar;
use crate::error::{Error, Result};
use crate::model::date::{MONTHS, WEEKDAYS};
use crate::model::limits::CROSS_COLUMNS;
use crate::model::summary::Summary;
use crate::order::SortKeys;

/// How many groups ahead their memory is asked for, since sorted ones lie all over it.
const AHEAD: usize = 8;

pub(crate) struct SummaryTable<'a> {
    /// Of the columns of figures.
    pub headings: Vec<ColumnHeading<'a>>,
    /// For each heading, the figure of all the rows.
    pub totals: Vec<Scalar<'static>>,
    /// For each figure, how many values that are no numbers it leaves out, and whether that is all of them.
    pub left_out: Vec<(u64, bool)>,
    /// Two groups that differ only in case.
    pub near_twins: Option<[&'a str; 2]>,
    grouping: &'a Grouping,
    groups: &'a Groups,
    /// For each column that makes groups, the order of its texts, if that is not the alphabet's.
    orders: Vec<Option<TextOrder<'a>>>,
    /// How many of those columns are not across.
    depth: usize,
    /// The groups by their values, each with the index of its value across.
    sorted: Vec<(u32, u16)>,
    /// Each row's part of `sorted`.
    rows: Vec<Range<u32>>,
    /// The first heading that is of whole rows, if there are such.
    whole_at: Option<usize>,
}

pub(crate) struct ColumnHeading<'a> {
    /// The value of the column across. `None` stands for all of them.
    pub across: Option<Scalar<'a>>,
    pub figure: usize,
}

/// By index.
#[derive(Clone, Copy)]
pub(crate) enum SortBy {
    Key(usize),
    /// Of the whole row.
    Figure(usize),
    Heading(usize),
}

/// The place of each text.
type TextOrder<'a> = HashMap<&'a str, f64>;

/// The order of the texts among `values`, if `listed` has them all, or if all are the names of months or of weekdays.
fn text_order<'a>(values: impl Iterator<Item = Scalar<'a>> + Clone, listed: &[String]) -> Option<TextOrder<'a>> {
    let order_by = |place_of: &dyn Fn(&str) -> Option<usize>| {
        let mut order = TextOrder::default();
        for value in values.clone().filter(|&value| value != Scalar::Blank) {
            let Scalar::Text(text) = value else { return None };
            order.insert(text, place_of(text)? as f64);
        }
        Some(order)
    };
    let in_calendar = |names: &[&str], text: &str| {
        let start = text.trim_end_matches('.').to_ascii_lowercase();
        names.iter().position(|name| *name == start || (matches!(start.len(), 3..=5) && name.starts_with(&start)))
    };
    let listed: HashMap<&str, usize> = listed.iter().map(String::as_str).zip(0..).collect();
    order_by(&|text| listed.get(text).copied())
        .or_else(|| order_by(&|text| in_calendar(&MONTHS, text)))
        .or_else(|| order_by(&|text| in_calendar(&WEEKDAYS, text)))
}

/// What a value is sorted as.
fn ranked<'a>(value: Scalar<'a>, order: Option<&TextOrder<'_>>) -> Scalar<'a> {
    if let (Scalar::Text(text), Some(order)) = (value, order) { Scalar::Number(order[text]) } else { value }
}

/// Adds a value so that no other gets the same key.
fn push_key(keys: &mut SortKeys, value: Scalar<'_>, order: Option<&TextOrder<'_>>) {
    if order.is_some() {
        keys.push(ranked(value, order), false);
    }
    keys.push_exactly(value);
}

/// The indexes of `values` in the order in which a summary has them.
pub(crate) fn ascending(values: &[Scalar<'_>], listed: &[String]) -> Vec<u32> {
    let (order, mut keys) = (text_order(values.iter().copied(), listed), SortKeys::default());
    for &value in values {
        push_key(&mut keys, value, order.as_ref());
        keys.end();
    }
    keys.order()
}

fn near_twins<'a>(one: Scalar<'a>, next: Scalar<'a>) -> Option<[&'a str; 2]> {
    let (Scalar::Text(one), Scalar::Text(next)) = (one, next) else { return None };
    let lowercase = |text: &'a str| text.chars().flat_map(char::to_lowercase);
    let are_alike = if one.is_ascii() { one.eq_ignore_ascii_case(next) } else { lowercase(one).eq(lowercase(next)) };
    are_alike.then_some([one, next])
}

fn merge(all: &mut [Tally], more: &[Tally]) {
    for (own, other) in all.iter_mut().zip(more) {
        own.merge(other);
    }
}

impl<'a> SummaryTable<'a> {
    /// The rows come in the order of their values. `listed` has, for each column that makes groups, its texts in an
    /// order of their own, or none.
    pub(crate) fn new(
        summary: &Summary,
        grouping: &'a Grouping,
        groups: &'a Groups,
        listed: &[&[String]],
    ) -> Result<Self> {
        let (depth, count) = (summary.by.0.len(), grouping.figures.len());
        let values_at = |index: usize| (0..groups.len()).filter_map(move |group| groups.values(group).nth(index));
        let orders: Vec<_> =
            listed.iter().enumerate().map(|(index, listed)| text_order(values_at(index), listed)).collect();
        let (across, columns) = values_across(values_at(depth), orders.get(depth).and_then(Option::as_ref))?;
        let mut keys = SortKeys::default();
        for group in 0..groups.len() {
            for (value, order) in groups.values(group).zip(&orders) {
                push_key(&mut keys, value, order.as_ref());
            }
            keys.end();
        }
        let column_of = |group: u32| columns.get(group as usize).copied().unwrap_or(0);
        let sorted: Vec<_> = keys.order().into_iter().map(|group| (group, column_of(group))).collect();
        drop(keys);

        let whole_at = across.len() * count;
        let (mut rows, mut totals) = (Vec::<Range<u32>>::new(), vec![Tally::default(); whole_at + count]);
        let mut twins = across.windows(2).find_map(|pair| near_twins(pair[0], pair[1]));
        for (index, &(group, _)) in (0..).zip(&sorted) {
            if let Some(&(later, _)) = sorted.get(index as usize + 2 * AHEAD) {
                groups.prefetch(sorted[index as usize + AHEAD].0 as usize, later as usize);
            }
            let above = rows.last().map(|row| groups.values(sorted[row.start as usize].0 as usize).take(depth));
            let change = above.map(|above| above.zip(groups.values(group as usize)).find(|(above, own)| above != own));
            match (change, rows.last_mut()) {
                (Some(None), Some(row)) => row.end += 1,
                _ => rows.push(index..index + 1),
            }
            twins = twins.or_else(|| change.flatten().and_then(|(above, own)| near_twins(above, own)));
        }
        for group in 0..groups.len() {
            merge(&mut totals[whole_at..], groups.tallies(group));
            merge(&mut totals[usize::from(column_of(group as u32)) * count..whole_at], groups.tallies(group));
        }
        let has_whole = summary.across.0.is_empty() || summary.total.is_some();
        if rows.is_empty() && depth == 0 && has_whole {
            rows.push(0..0);
        }
        let left_out =
            totals[whole_at..].iter().zip(&grouping.figures).map(|(tally, figure)| tally.left_out(figure.aggregate));
        let columns = across.into_iter().map(Some).chain(has_whole.then_some(None));
        Ok(Self {
            headings: columns
                .flat_map(|across| (0..count).map(move |figure| ColumnHeading { across, figure }))
                .collect(),
            totals: totals
                .iter()
                .zip(grouping.figures.iter().cycle())
                .map(|(all, figure)| all.result(figure.aggregate))
                .collect(),
            left_out: left_out.collect(),
            near_twins: twins,
            grouping,
            groups,
            orders,
            depth,
            sorted,
            rows,
            whole_at: has_whole.then_some(whole_at),
        })
    }

    pub(crate) fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Each with whether it descends.
    pub(crate) fn sort(&mut self, by: &[(SortBy, bool)]) {
        if by.is_empty() {
            return;
        }
        let mut keys = SortKeys::default();
        for row in 0..self.rows.len() {
            for &(by, descends) in by {
                let value = match by {
                    SortBy::Key(index) => self.keys(row).nth(index).map(|key| ranked(key, self.orders[index].as_ref())),
                    SortBy::Figure(figure) => Some(self.whole(row, figure)),
                    SortBy::Heading(heading) => {
                        self.figures(row).find(|&(own, _)| own == heading).map(|(_, value)| value)
                    }
                };
                keys.push(value.unwrap_or(Scalar::Blank), descends);
            }
            keys.end();
        }
        self.rows = keys.order().into_iter().map(|row| self.rows[row as usize].clone()).collect();
    }

    fn cells(&self, row: usize) -> &[(u32, u16)] {
        &self.sorted[self.rows[row].start as usize..self.rows[row].end as usize]
    }

    /// Asks for the memory of the rows that follow this one.
    #[inline]
    pub(crate) fn prefetch_after(&self, row: usize) {
        let first_group = |row: usize| Some(self.sorted.get(self.rows.get(row)?.start as usize)?.0 as usize);
        if let Some((soon, later)) = first_group(row + AHEAD).zip(first_group(row + 2 * AHEAD)) {
            self.groups.prefetch(soon, later);
        }
    }

    /// A row's values in the `by` columns.
    pub(crate) fn keys(&self, row: usize) -> impl Iterator<Item = Scalar<'a>> {
        let groups = self.groups;
        self.cells(row).first().into_iter().flat_map(move |&(group, _)| groups.values(group as usize)).take(self.depth)
    }

    pub(crate) fn whole(&self, row: usize, figure: usize) -> Scalar<'static> {
        let mut whole = Tally::default();
        for &(group, _) in self.cells(row) {
            whole.merge(&self.groups.tallies(group as usize)[figure]);
        }
        whole.result(self.grouping.figures[figure].aggregate)
    }

    /// The figures that a row has, each with the index of its heading.
    pub(crate) fn figures(&self, row: usize) -> impl Iterator<Item = (usize, Scalar<'static>)> {
        let figures = &self.grouping.figures;
        let across =
            self.cells(row).iter().filter(|_| self.grouping.keys.len() > self.depth).flat_map(|&(group, column)| {
                let tallies = self.groups.tallies(group as usize).iter().zip(figures.iter());
                (usize::from(column) * figures.len()..)
                    .zip(tallies.map(|(tally, figure)| tally.result(figure.aggregate)))
            });
        let whole = move |first: usize| (0..figures.len()).map(move |figure| (first + figure, self.whole(row, figure)));
        across.chain(self.whole_at.into_iter().flat_map(whole))
    }
}

/// The different `values` in their order, and the index among those of each.
fn values_across<'a>(
    values: impl Iterator<Item = Scalar<'a>>,
    order: Option<&TextOrder<'_>>,
) -> Result<(Vec<Scalar<'a>>, Vec<u16>)> {
    let (mut known, mut different, mut keys) = (HashMap::<Vec<u8>, usize>::default(), Vec::new(), SortKeys::default());
    let number = |value| {
        let mut encoded = Vec::new();
        encode(value, &mut encoded);
        *known.entry(encoded).or_insert_with(|| {
            push_key(&mut keys, value, order);
            keys.end();
            different.push(value);
            different.len() - 1
        })
    };
    let numbers: Vec<usize> = values.map(number).collect();
    if different.len() > CROSS_COLUMNS {
        let message =
            format!("a cross-tab has at most {CROSS_COLUMNS} columns, and this would have {}", different.len());
        return Err(Error::limit(message).within("across"));
    }
    let (order, mut places) = (keys.order(), vec![0; different.len()]);
    for (place, &number) in (0..).zip(&order) {
        places[number as usize] = place;
    }
    let across = order.into_iter().map(|number| different[number as usize]).collect();
    Ok((across, numbers.into_iter().map(|number| places[number]).collect()))
}
