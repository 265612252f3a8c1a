//! Sorted copies of ranges, and the totals of any stretch of something long.

use std::ops::{Deref, Range};

use super::totals::Totals;
use crate::calculation::Scalar;
use crate::formula::tree::Operator;

/// So many items make a leaf of a tree of totals.
const BLOCK: usize = 32;

/// A search looks at so many numbers on each level.
const FAN: usize = 16;

/// Numbers in ascending order. A plain binary search of many would wait for memory at nearly each step.
pub(super) struct Ascending {
    numbers: Vec<f64>,
    /// The first has the last of each [`FAN`] numbers, and each further one does the same for the one before.
    levels: Vec<Vec<f64>>,
}

/// The numbers of a line in ascending order, each with its offset in the line. Equal ones keep their order.
pub(super) struct SortedNumbers {
    pub numbers: Ascending,
    pub offsets: Vec<u32>,
}

/// The rows that meet some conditions, in the order of a column that further ones compare with `<` and `>`.
pub(super) struct SortedGroup {
    pub keys: SortedNumbers,
    /// Of the cells to add up in that order, if there are any.
    pub totals: Option<TotalsTree>,
}

/// The totals of blocks of items, of pairs of blocks, and so on. Unlike a difference of two running totals, what it
/// gives for a stretch has no error of rounding from the items outside.
pub(super) struct TotalsTree {
    /// The second half are the blocks. The node at `index` has those at twice that and the next.
    nodes: Vec<Totals>,
    /// Whether any order of adding gives the same sum.
    is_exact: bool,
}

impl SortedNumbers {
    pub(super) fn new(mut pairs: Vec<(f64, u32)>) -> Self {
        pairs.sort_unstable_by(|left, right| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1)));
        let (numbers, offsets) = pairs.into_iter().unzip();
        Self { numbers: Ascending::new(numbers), offsets }
    }
}

impl Ascending {
    /// `numbers` must be sorted.
    pub(super) fn new(numbers: Vec<f64>) -> Self {
        let mut levels: Vec<Vec<f64>> = Vec::new();
        while let below = levels.last().unwrap_or(&numbers)
            && below.len() > FAN
        {
            levels.push(below.chunks_exact(FAN).map(|chunk| chunk[FAN - 1]).collect());
        }
        Self { numbers, levels }
    }

    /// How many there are before the first that is not `is_low`.
    #[inline]
    fn count(&self, is_low: impl Fn(f64) -> bool) -> usize {
        self.levels.iter().rev().chain([&self.numbers]).fold(0, |chunk, level| {
            chunk * FAN + level[chunk * FAN..].iter().take(FAN).filter(|&&number| is_low(number)).count()
        })
    }

    /// The indexes of those that compare so with `bound`, by `<`, `<=`, `>` or `>=`.
    #[inline]
    pub(super) fn meeting(&self, operator: Operator, bound: f64) -> Range<usize> {
        let edge = match operator {
            Operator::LessOrEqual | Operator::Greater => self.count(|number| number <= bound),
            _ => self.count(|number| number < bound),
        };
        if matches!(operator, Operator::Less | Operator::LessOrEqual) { 0..edge } else { edge..self.len() }
    }

    /// The indexes of those that equal `number`.
    pub(super) fn equal(&self, number: f64) -> Range<usize> {
        self.count(|other| other < number)..self.count(|other| other <= number)
    }
}

impl Deref for Ascending {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.numbers
    }
}

impl TotalsTree {
    /// `item` gives the row and the value at an index, unless that is left out.
    pub(super) fn new<'a>(length: usize, item: impl Fn(usize) -> Option<(u32, Scalar<'a>)>) -> Self {
        let blocks = length / BLOCK;
        let (mut nodes, mut is_exact) = (vec![Totals::default(); blocks * 2], true);
        for index in 0..length {
            let Some((row, value)) = item(index) else { continue };
            if let Scalar::Number(number) = value {
                is_exact &= f64::from(number as i32) == number;
            }
            if let Some(block) = nodes.get_mut(blocks + index / BLOCK) {
                block.add(row, value);
            }
        }
        for index in (1..blocks).rev() {
            let mut both = nodes[index * 2];
            both.merge(nodes[index * 2 + 1]);
            nodes[index] = both;
        }
        Self { nodes, is_exact }
    }

    /// `item` must be as for [`Self::new`]. `None` if the numbers all but cancel, so that their order matters.
    pub(super) fn totals<'a>(
        &self,
        stretch: Range<usize>,
        item: impl Fn(usize) -> Option<(u32, Scalar<'a>)>,
    ) -> Option<Totals> {
        let start = stretch.start.next_multiple_of(BLOCK).min(stretch.end);
        let end = (stretch.end / BLOCK * BLOCK).max(start);
        let mut totals = Totals::default();
        for edge in [stretch.start..start, end..stretch.end] {
            edge.filter_map(&item).for_each(|(row, value)| totals.add(row, value));
        }
        let [mut left, mut right] = [start, end].map(|edge| self.nodes.len() / 2 + edge / BLOCK);
        while left < right {
            if left % 2 == 1 {
                totals.merge(self.nodes[left]);
            }
            if right % 2 == 1 {
                totals.merge(self.nodes[right - 1]);
            }
            (left, right) = (left.div_ceil(2), right / 2);
        }
        (self.is_exact || !totals.all_but_cancel()).then_some(totals)
    }
}
