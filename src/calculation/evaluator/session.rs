//! What lasts from one formula to the next: the work that is left, and results that are worth keeping.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

use bumpalo::Bump;
use foldhash::HashMap;

use super::remembered::RememberedResults;
use crate::calculation::functions::RangeCache;
use crate::calculation::{Allowance, Calculated, Stop};
use crate::model::options::StopSignal;
use crate::model::reference::{Area, Place};

/// So little work is not counted, so that plain formulas get their results when others have used up the allowance.
const FREE_STEPS: u64 = 64;
const STEPS_BETWEEN_SIGNALS: u64 = 1 << 21;

pub(in crate::calculation) struct Session<'m> {
    pub now: Option<f64>,
    /// The area that each formula that may spill has filled, by its sheet and place.
    pub arrays: HashMap<(usize, Place), Area>,
    /// The sheet and the cells that the last formula has to wait for.
    pub awaited: Cell<(usize, Area)>,
    pub ranges: RangeCache,
    steps_left: Cell<u64>,
    signal: StopSignal,
    /// What the signal gave, if it has ended the work.
    pub interruption: OnceCell<crate::error::Error>,
    pub(super) remembered: RefCell<RememberedResults<'m>>,
    pub(super) memory: &'m Bump,
    /// Where `&` puts its text together.
    pub(super) joined: RefCell<String>,
    /// By sheet and column, rows that were seen to have their values.
    pub(super) checked: RefCell<HashMap<(usize, u16), Range<u32>>>,
}

impl<'m> Session<'m> {
    pub(in crate::calculation) fn new(
        memory: &'m Bump,
        now: Option<f64>,
        Allowance { steps, signal }: Allowance,
    ) -> Self {
        let (arrays, ranges, remembered, joined, checked, interruption) = Default::default();
        let awaited = Cell::new((0, Area::FIRST));
        Self {
            now,
            arrays,
            awaited,
            ranges,
            steps_left: steps.into(),
            signal,
            interruption,
            remembered,
            memory,
            joined,
            checked,
        }
    }

    #[inline]
    pub(in crate::calculation) fn spend(&self, steps: u64) -> Calculated<()> {
        if steps > FREE_STEPS {
            let left = self.steps_left.get().checked_sub(steps).ok_or(Stop::LIMIT)?;
            if self.steps_left.replace(left) / STEPS_BETWEEN_SIGNALS != left / STEPS_BETWEEN_SIGNALS {
                self.ask_signal();
            }
        }
        Ok(())
    }

    #[cold]
    fn ask_signal(&self) {
        if let Err(cause) = self.signal.check() {
            self.interruption.get_or_init(|| cause);
            self.steps_left.set(0);
        }
    }

    /// For when cells that were read have changed.
    pub(in crate::calculation) fn forget_ranges(&mut self) {
        (self.ranges, self.remembered, self.checked) = Default::default();
    }
}
