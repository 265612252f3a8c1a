//! A cell in eight bytes.

use crate::model::value::ErrorValue;

/// A number as it is, and anything else in the bits of a NaN.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct PackedState(u64);

/// What a cell holds. The indexes are into its column's lists.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::calculation) enum CellState {
    Number(f64),
    Blank,
    Text(u32),
    Bool(bool),
    Error(ErrorValue),
    /// A formula that is still to be calculated.
    Pending(u32),
    /// A formula that waits for others.
    Waiting(u32),
    /// The formula with this index among those that may spill is expected to fill it.
    Covered(u32),
    Doubt(u32),
    Absent,
}

const FIRST_TAG: u64 = 0xFFF9_0000;
const FIRST_OPEN_TAG: u64 = FIRST_TAG + 4;

impl CellState {
    /// Equal for two cells of a column only if they hold the same.
    #[inline(always)]
    pub(in crate::calculation) fn bits(self) -> u64 {
        PackedState::new(self).0
    }
}

impl PackedState {
    pub(super) const BLANK: Self = Self(FIRST_TAG << 32);

    #[inline(always)]
    pub(super) fn new(state: CellState) -> Self {
        let (tag, payload) = match state {
            CellState::Number(number) => return Self(number.to_bits()),
            CellState::Blank => (0, 0),
            CellState::Text(index) => (1, index),
            CellState::Bool(truth) => (2, truth.into()),
            CellState::Error(error) => (3, error.0.into()),
            CellState::Pending(index) => (4, index),
            CellState::Waiting(index) => (5, index),
            CellState::Covered(index) => (6, index),
            CellState::Doubt(index) => (7, index),
            CellState::Absent => (8, 0),
        };
        Self((FIRST_TAG + tag) << 32 | u64::from(payload))
    }

    #[inline(always)]
    pub(super) fn get(self) -> CellState {
        let payload = self.0 as u32;
        match (self.0 >> 32).checked_sub(FIRST_TAG) {
            None => CellState::Number(f64::from_bits(self.0)),
            Some(0) => CellState::Blank,
            Some(1) => CellState::Text(payload),
            Some(2) => CellState::Bool(payload != 0),
            Some(3) => CellState::Error(ErrorValue(payload as u8)),
            Some(4) => CellState::Pending(payload),
            Some(5) => CellState::Waiting(payload),
            Some(6) => CellState::Covered(payload),
            Some(7) => CellState::Doubt(payload),
            Some(_) => CellState::Absent,
        }
    }

    #[inline(always)]
    pub(super) fn has_value(self) -> bool {
        self.0 >> 32 < FIRST_OPEN_TAG
    }
}
