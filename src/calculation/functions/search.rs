//! Finds a value in one row or column.

use std::cmp::Ordering;
use std::rc::Rc;

use super::cache::FEWEST_CELLS;
use super::ordered::SortedNumbers;
use crate::calculation::cells::ColumnIndex;
use crate::calculation::evaluator::Session;
use crate::calculation::rules::compare::{is_same, order, type_rank};
use crate::calculation::rules::wildcards::{WildcardPattern, has_wildcards};
use crate::calculation::values::Matrix;
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;

/// The index of what is found.
type FoundIndex = Calculated<Option<u32>>;

pub(super) struct SearchRequest<'a, 'm> {
    pub session: &'a Session<'m>,
    pub line: Matrix<'a>,
    pub wanted: Scalar<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchOrder {
    Forwards,
    Backwards,
}

/// Calls `take` with the only rows of a line that may equal `wanted`, and with the line's first row. `None` if the line
/// has no index for that.
#[inline]
pub(in crate::calculation) fn candidates<T>(
    session: &Session<'_>,
    line: Matrix<'_>,
    wanted: Scalar<'_>,
    take: impl FnOnce(&[u32], u32) -> T,
) -> Calculated<Option<T>> {
    let height = line.height();
    if height < FEWEST_CELLS || !matches!(wanted, Scalar::Number(_) | Scalar::Text(_)) {
        return Ok(None);
    }
    if let Matrix::Cells(cells) = line {
        let index = cells.columns().next().and_then(|(_, column)| column.index());
        return Ok(index.map(|index| take(index.candidates(wanted, cells.rows()), cells.area.first.row)));
    }
    // The last stored row stands for all that follow, and the index has it only once.
    let stored = line.stored_rows();
    let is_in_rest = stored < height && is_same(line.at(height - 1), wanted)?;
    let Some(key) = line.key().filter(|_| !is_in_rest) else { return Ok(None) };
    let make = || session.spend(u64::from(stored) * 12).map(|()| ColumnIndex::of_items(line.items(stored)));
    let index = session.ranges.indexes.get(key, stored.into(), make)?;
    Ok(Some(take(index.candidates(wanted, 0..stored), 0)))
}

impl<'a> SearchRequest<'a, '_> {
    fn length(&self) -> u32 {
        self.line.count() as u32
    }

    /// The items after so many are like the last of them.
    fn stored(&self) -> u32 {
        if self.line.width() == 1 { self.line.stored_rows() } else { self.line.width() }
    }

    fn steps(&self) -> u64 {
        if let Scalar::Text(text) = self.wanted { 6 + text.len() as u64 / 8 } else { 3 }
    }

    fn is_of_its_type(&self, value: Scalar<'_>) -> bool {
        type_rank(value) == type_rank(self.wanted)
    }

    /// Goes through the items until `is_found`, and pays for those that it has seen.
    #[inline]
    fn scan(
        &self,
        direction: SearchOrder,
        mut is_found: impl FnMut(u32, Scalar<'a>) -> Calculated<bool>,
    ) -> FoundIndex {
        const BETWEEN_PAYMENTS: u32 = 32;
        let stored = self.stored();
        for count in 0..stored {
            if count % BETWEEN_PAYMENTS == BETWEEN_PAYMENTS - 1 {
                self.session.spend(u64::from(BETWEEN_PAYMENTS) * self.steps())?;
            }
            let index = match direction {
                SearchOrder::Forwards => count,
                SearchOrder::Backwards if count == 0 => self.length() - 1,
                SearchOrder::Backwards => stored - 1 - count,
            };
            if is_found(index, self.line.at(index))? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    #[inline]
    pub(super) fn equal(&self, direction: SearchOrder) -> FoundIndex {
        let first_equal = |rows: &[u32], top: u32| {
            let mut rows = rows.iter();
            while let Some(&row) = if direction == SearchOrder::Forwards { rows.next() } else { rows.next_back() } {
                if is_same(self.line.at(row - top), self.wanted)? {
                    return Ok(Some(row - top));
                }
            }
            Ok(None)
        };
        if let Some(found) = candidates(self.session, self.line, self.wanted, first_equal)? {
            return found;
        }
        self.scan(direction, |_, value| is_same(value, self.wanted))
    }

    /// Text may have wildcards.
    #[inline]
    pub(super) fn like(&self, direction: SearchOrder) -> FoundIndex {
        match self.wanted {
            Scalar::Text(text) if has_wildcards(text) || text.len() > 255 => {
                let pattern = WildcardPattern::new(text)?;
                self.scan(direction, |_, value| match value {
                    Scalar::Text(text) => self.session.spend(65 + pattern.steps(text)).map(|()| pattern.matches(text)),
                    _ => Ok(false),
                })
            }
            _ => self.equal(direction),
        }
    }

    /// The equal item, or else the nearest on one `side` of it, in any order.
    pub(super) fn nearest(&self, side: Ordering, direction: SearchOrder) -> FoundIndex {
        Stop::UNDOCUMENTED.when(self.wanted == Scalar::Blank)?;
        if let Scalar::Number(wanted) = self.wanted
            && let Some(sorted) = self.sorted()?
        {
            return self.nearest_number(&sorted, wanted, side, direction);
        }
        let mut best: Option<(u32, Scalar<'_>)> = None;
        let equal = self.scan(direction, |index, value| {
            let found = order(value, self.wanted)?;
            if found == side && best.map_or(Ok(true), |(_, best)| order(best, value).map(|order| order == side))? {
                best = Some((index, value));
            }
            Ok(found.is_eq())
        })?;
        Stop::UNDOCUMENTED.when(equal.is_none() && best.is_some_and(|(_, best)| !self.is_of_its_type(best)))?;
        Ok(equal.or(best.map(|(index, _)| index)))
    }

    /// The numbers of a line that is searched often.
    fn sorted(&self) -> Calculated<Option<Rc<SortedNumbers>>> {
        let stored = self.stored();
        let ends_in_number = stored < self.length() && matches!(self.line.at(stored - 1), Scalar::Number(_));
        let Some(key) = self.line.key().filter(|_| stored >= FEWEST_CELLS && !ends_in_number) else { return Ok(None) };
        self.session.ranges.lines.get_if_often(key, (stored.into(), stored.into()), || {
            self.session.spend(u64::from(stored) * 24)?;
            let pair = |index| if let Scalar::Number(n) = self.line.at(index) { Some((n + 0.0, index)) } else { None };
            Ok(SortedNumbers::new((0..stored).filter_map(pair).collect()))
        })
    }

    fn nearest_number(
        &self,
        sorted: &SortedNumbers,
        wanted: f64,
        side: Ordering,
        direction: SearchOrder,
    ) -> FoundIndex {
        let SortedNumbers { numbers, offsets } = sorted;
        let nearest = match side {
            Ordering::Less => numbers.meeting(Operator::LessOrEqual, wanted).next_back(),
            _ => numbers.meeting(Operator::GreaterOrEqual, wanted).next(),
        };
        let Some(nearest) = nearest else {
            // Values of other types are greater than any number.
            return Stop::UNDOCUMENTED.when(side.is_gt() && numbers.len() < self.length() as usize).map(|()| None);
        };
        let equal = numbers.equal(numbers[nearest]);
        Ok(Some(offsets[if direction == SearchOrder::Forwards { equal.start } else { equal.end - 1 }]))
    }

    /// The last item that is not greater, if they ascend. Where they do not, it is misled just as Excel is.
    pub(super) fn in_ascending(&self) -> FoundIndex {
        let (stored, length) = (self.stored(), self.length());
        let found = self.bisect(length)?;
        // Excel may stop at the last row that is used, which matters only if the items are not in order.
        if stored < length && self.line.at(stored - 1) == Scalar::Blank {
            Stop::UNDOCUMENTED.when(self.bisect(stored - 1)? != found)?;
        }
        Ok(found)
    }

    /// Items of other types are passed over.
    fn bisect(&self, length: u32) -> FoundIndex {
        let (mut low, mut end, mut found, stored) = (0, length, None, self.stored());
        while low < end {
            let middle = (low + end - 1) / 2;
            let searched = middle..end.min(stored.max(middle + 1));
            let next = searched.clone().find(|&index| self.is_of_its_type(self.line.at(index)));
            self.session.spend(u64::from(next.unwrap_or(searched.end) - middle) * 3)?;
            match next.map(|index| order(self.line.at(index), self.wanted).map(|order| (index, order))).transpose()? {
                None | Some((_, Ordering::Greater)) => end = middle,
                Some((index, Ordering::Less)) => (low, found) = (index + 1, Some(index)),
                Some((index, Ordering::Equal)) => return self.last_equal(index, end).map(Some),
            }
        }
        Ok(found)
    }

    fn last_equal(&self, first: u32, end: u32) -> Calculated<u32> {
        let mut last = first;
        while last + 1 < end && is_same(self.line.at(last + 1), self.wanted)? {
            last += 1;
        }
        self.session.spend(u64::from(last - first) * self.steps()).map(|()| last)
    }

    /// The first equal item or else the last greater one, of items that descend.
    pub(super) fn in_descending(&self) -> FoundIndex {
        let (mut found, mut before) = (None, None);
        self.scan(SearchOrder::Forwards, |index, value| {
            if self.is_of_its_type(value) {
                let step = before.replace(value).map_or(Ok(Ordering::Less), |before| order(value, before))?;
                Stop::UNDOCUMENTED.when(step.is_gt())?;
                match order(value, self.wanted)? {
                    Ordering::Greater => found = Some(index),
                    Ordering::Equal if step.is_lt() => found = Some(index),
                    _ => {}
                }
            }
            Ok(false)
        })?;
        Ok(found)
    }

    /// XLOOKUP's binary search, in items that each come `step` of the next. Gives the nearest on one `side` too.
    pub(super) fn in_sorted(&self, step: Ordering, side: Ordering) -> FoundIndex {
        let (mut low, mut end) = (0, self.length());
        while low < end {
            let middle = (low + end - 1) / 2;
            let value = self.line.at(middle);
            Stop::UNDOCUMENTED.when(!self.is_of_its_type(value) || value == Scalar::Blank)?;
            match order(value, self.wanted)? {
                Ordering::Equal => return self.alone(middle),
                found if found == step => low = middle + 1,
                _ => end = middle,
            }
        }
        let nearest = if side == step { low.checked_sub(1) } else { Some(low).filter(|&low| low < self.length()) };
        nearest.filter(|_| side.is_ne()).map_or(Ok(None), |index| self.alone(index))
    }

    /// Which of equal items a binary search finds is not documented.
    fn alone(&self, index: u32) -> FoundIndex {
        for other in [index.wrapping_sub(1), index + 1].into_iter().filter(|&other| other < self.length()) {
            Stop::UNDOCUMENTED.when(is_same(self.line.at(other), self.line.at(index))?)?;
        }
        Ok(Some(index))
    }
}
