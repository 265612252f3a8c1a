//! The cells of one column, or of some rows of it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::index::ColumnIndex;
use super::slot::{CellState, PackedState};
use super::texts::ColumnTexts;
use crate::calculation::{Doubt, Outcome, Program, Scalar};

/// A longer run of blanks is not stored.
const LONGEST_GAP: u32 = 8;

#[derive(Debug, Clone, Default)]
pub(crate) struct ValueColumn {
    /// From top to bottom.
    stretches: Vec<SlotStretch>,
    pub(super) texts: ColumnTexts,
    programs: Vec<Arc<Program>>,
    doubts: Vec<Doubt>,
    /// The rows that SUBTOTAL leaves out, from top to bottom.
    subtotals: Vec<u32>,
    /// How many cells have no value, and how many of those never get one.
    without_value: usize,
    given_up: usize,
    index: OnceLock<ColumnIndex>,
}

#[derive(Debug, Clone)]
struct SlotStretch {
    first_row: u32,
    cells: Vec<PackedState>,
}

impl SlotStretch {
    #[inline(always)]
    fn end(&self) -> u32 {
        self.first_row + self.cells.len() as u32
    }
}

/// Filling it, from top to bottom.
impl ValueColumn {
    #[inline(always)]
    pub(crate) fn push(&mut self, row: u32, value: Scalar<'_>) {
        let state = self.state_of(Outcome::Value(value));
        self.push_state(row, state);
    }

    pub(crate) fn push_subtotal(&mut self, row: u32, value: Scalar<'_>) {
        self.subtotals.push(row);
        self.push(row, value);
    }

    #[inline]
    pub(crate) fn push_formula(&mut self, row: u32, program: &Arc<Program>) {
        if !self.programs.last().is_some_and(|last| Arc::ptr_eq(last, program)) {
            self.programs.push(program.clone());
        }
        self.subtotals.extend(program.is_subtotal.then_some(row));
        self.push_state(row, CellState::Pending(self.programs.len() as u32 - 1));
    }

    /// A formula that has no result, and gets none.
    pub(crate) fn push_unknown(&mut self, row: u32) {
        let state = self.state_of(Outcome::Doubt(Doubt::Dependent));
        self.push_state(row, state);
    }

    pub(crate) fn push_absent(&mut self, row: u32) {
        self.push_state(row, CellState::Absent);
    }

    #[inline(always)]
    fn push_state(&mut self, row: u32, state: CellState) {
        match self.stretches.last_mut() {
            Some(last) if last.end() == row => {
                last.cells.push(PackedState::new(state));
                self.count(state, 1);
            }
            _ => _ = self.replace(row, state),
        }
    }

    /// Adds rows that lie under its own.
    pub(crate) fn append(&mut self, mut part: Self) {
        if self.stretches.is_empty() {
            return *self = part;
        }
        let texts: Vec<u32> = part.texts.iter().map(|text| self.texts.add(text)).collect();
        let (programs, doubts) = (self.programs.len() as u32, self.doubts.len() as u32);
        for stretch in &mut part.stretches {
            for cell in stretch.cells.iter_mut().filter(|_| !texts.is_empty() || part.without_value > 0) {
                *cell = PackedState::new(match cell.get() {
                    CellState::Text(index) => CellState::Text(texts[index as usize]),
                    CellState::Pending(index) => CellState::Pending(programs + index),
                    CellState::Doubt(index) => CellState::Doubt(doubts + index),
                    other => other,
                });
            }
        }
        for stretch in part.stretches {
            match self.stretches.last_mut().filter(|last| last.end() + LONGEST_GAP >= stretch.first_row) {
                Some(last) => {
                    last.cells.resize((stretch.first_row - last.first_row) as usize, PackedState::BLANK);
                    last.cells.extend(stretch.cells);
                }
                None => self.stretches.push(stretch),
            }
        }
        self.programs.extend(part.programs);
        self.doubts.extend(part.doubts);
        self.subtotals.extend(part.subtotals);
        self.without_value += part.without_value;
        self.given_up += part.given_up;
    }

    pub(crate) fn bytes(&self) -> usize {
        let cells = self.stretches.iter().map(|stretch| size_of::<SlotStretch>() + size_of_val(&stretch.cells[..]));
        cells.sum::<usize>() + self.texts.bytes() + size_of_val(&self.programs[..])
    }
}

/// Changing it.
impl ValueColumn {
    #[inline(always)]
    pub(in crate::calculation) fn state_of(&mut self, outcome: Outcome<'_>) -> CellState {
        match outcome {
            Outcome::Value(Scalar::Blank) => CellState::Blank,
            Outcome::Value(Scalar::Number(number)) => CellState::Number(number),
            Outcome::Value(Scalar::Text(text)) => CellState::Text(self.texts.add(text)),
            Outcome::Value(Scalar::Bool(truth)) => CellState::Bool(truth),
            Outcome::Value(Scalar::Error(error)) => CellState::Error(error),
            Outcome::Absent => CellState::Absent,
            Outcome::Doubt(doubt) => {
                self.doubts.extend((self.doubts.last() != Some(&doubt)).then_some(doubt));
                CellState::Doubt(self.doubts.len() as u32 - 1)
            }
        }
    }

    /// Returns what the cell held.
    #[inline]
    pub(in crate::calculation) fn replace(&mut self, row: u32, state: CellState) -> CellState {
        let mut after = self.stretches.partition_point(|stretch| stretch.first_row <= row);
        if after == 0 || self.stretches[after - 1].end() + LONGEST_GAP < row {
            self.stretches.insert(after, SlotStretch { first_row: row, cells: Vec::new() });
            after += 1;
        }
        let SlotStretch { first_row, cells } = &mut self.stretches[after - 1];
        let offset = (row - *first_row) as usize;
        if cells.len() <= offset {
            cells.resize(offset + 1, PackedState::BLANK);
        }
        let old = std::mem::replace(&mut cells[offset], PackedState::new(state)).get();
        self.count(old, -1);
        self.count(state, 1);
        self.index.take();
        old
    }

    #[inline(always)]
    fn count(&mut self, state: CellState, change: isize) {
        if !PackedState::new(state).has_value() {
            self.without_value = self.without_value.wrapping_add_signed(change);
            if matches!(state, CellState::Doubt(_) | CellState::Absent) {
                self.given_up = self.given_up.wrapping_add_signed(change);
            }
        }
    }
}

/// Reading it.
impl ValueColumn {
    #[inline(always)]
    pub(in crate::calculation) fn state(&self, row: u32) -> CellState {
        let stretch = match &self.stretches[..] {
            [only] => Some(only),
            all => all.get(all.partition_point(|stretch| stretch.end() <= row)),
        };
        let cell = stretch.and_then(|stretch| stretch.cells.get(row.wrapping_sub(stretch.first_row) as usize));
        cell.map_or(CellState::Blank, |cell| cell.get())
    }

    /// A cell that has no value counts as blank.
    #[inline(always)]
    pub(in crate::calculation) fn scalar(&self, state: CellState) -> Scalar<'_> {
        match state {
            CellState::Number(number) => Scalar::Number(number),
            CellState::Text(index) => Scalar::Text(self.texts.get(index)),
            CellState::Bool(truth) => Scalar::Bool(truth),
            CellState::Error(error) => Scalar::Error(error),
            _ => Scalar::Blank,
        }
    }

    #[inline(always)]
    pub(crate) fn value(&self, row: u32) -> Scalar<'_> {
        self.scalar(self.state(row))
    }

    /// The cells in `rows` that are stored, which all but blank ones are.
    #[inline(always)]
    pub(in crate::calculation) fn states(&self, rows: Range<u32>) -> impl Iterator<Item = (u32, CellState)> {
        let Range { start, end } = rows;
        let first = self.stretches.partition_point(|stretch| stretch.end() <= start);
        self.stretches[first..].iter().take_while(move |stretch| stretch.first_row < end).flat_map(move |stretch| {
            let top = start.max(stretch.first_row);
            let cells = &stretch.cells[(top - stretch.first_row) as usize..];
            (top..end.min(stretch.end())).zip(cells).map(|(row, cell)| (row, cell.get()))
        })
    }

    pub(in crate::calculation) fn first_without_value(&self, rows: Range<u32>) -> Option<(u32, CellState)> {
        self.states(rows).find(|&(_, state)| !PackedState::new(state).has_value())
    }

    /// The row under its last cell.
    #[inline]
    pub(in crate::calculation) fn end(&self) -> u32 {
        self.stretches.last().map_or(0, SlotStretch::end)
    }

    #[inline]
    pub(in crate::calculation) fn has_all_values(&self) -> bool {
        self.without_value == 0
    }

    #[inline]
    pub(in crate::calculation) fn is_calculated(&self) -> bool {
        self.without_value == self.given_up
    }

    #[inline]
    pub(in crate::calculation) fn programs(&self) -> &[Arc<Program>] {
        &self.programs
    }

    /// Of a formula that has no result yet.
    pub(in crate::calculation) fn program(&self, row: u32) -> Option<&Program> {
        let (CellState::Pending(index) | CellState::Waiting(index)) = self.state(row) else { return None };
        self.programs.get(index as usize).map(|program| &**program)
    }

    pub(in crate::calculation) fn doubt(&self, index: u32) -> Doubt {
        self.doubts[index as usize]
    }

    pub(in crate::calculation) fn is_subtotal(&self, row: u32) -> bool {
        self.subtotals.binary_search(&row).is_ok()
    }

    /// `None` while its cells still change.
    #[inline]
    pub(in crate::calculation) fn index(&self) -> Option<&ColumnIndex> {
        self.is_calculated().then(|| self.index.get_or_init(|| ColumnIndex::new(self)))
    }
}
