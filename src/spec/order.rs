//! Chooses the order in which a sheet's blocks are written, and which of them wait in memory.
//!
//! Rows are written from top to bottom, so of the blocks that stand side by side only the largest streams.

use crate::model::reference::Place;

/// Each block's `at` and the size of its rows. Returns each block's index and whether it is held, in writing order.
pub(super) fn arrange(blocks: &[(Option<Place>, usize)]) -> Vec<(usize, bool)> {
    let home = blocks.first().and_then(|(at, _)| *at).map_or(0, |at| at.column);
    let column = |index: usize| blocks[index].0.map_or(home, |at| at.column);
    let heaviest = (0..blocks.len()).rev().max_by_key(|&index| blocks[index].1).map_or(home, column);
    let (aside, in_line): (Vec<usize>, Vec<usize>) =
        (0..blocks.len()).partition(|&index| blocks[index].0.is_some() && column(index) != heaviest);

    // A block without an `at` starts no higher than any before it.
    let highest_starts: Vec<u32> = (blocks.iter().scan(0, |lowest, (at, _)| {
        *lowest = at.map_or(*lowest, |at| at.row.max(*lowest));
        Some(at.map_or(*lowest, |at| at.row))
    }))
    .collect();
    let mut next_start: Option<u32> = None;
    let mut order: Vec<(usize, bool)> = (in_line.into_iter().rev())
        .map(|index| {
            let is_held = next_start.is_some_and(|row| column(index) != heaviest || row <= highest_starts[index]);
            next_start = next_start.into_iter().chain(blocks[index].0.map(|at| at.row)).min();
            (index, is_held)
        })
        .collect();
    order.extend(aside.into_iter().rev().map(|index| (index, true)));
    order.reverse();
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arranged(blocks: &[(&str, usize)]) -> Vec<(usize, bool)> {
        arrange(&blocks.iter().map(|&(at, size)| (Place::parse(at), size)).collect::<Vec<_>>())
    }

    #[test]
    fn only_what_stands_beside_or_above_the_heaviest_is_held() {
        assert_eq!(arranged(&[("", 1), ("", 9), ("A90", 1)]), [(0, false), (1, false), (2, false)]);
        assert_eq!(arranged(&[("", 9), ("F1", 1), ("", 1)]), [(1, true), (0, false), (2, false)]);
        assert_eq!(arranged(&[("", 1), ("F1", 9)]), [(0, true), (1, false)]);
        assert_eq!(arranged(&[("A10", 1), ("", 1), ("A1", 1)]), [(0, true), (1, true), (2, false)]);
    }
}
