//! Remembers the result of a part of a formula by the values of its cells that move with the row.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Evaluator, Mode};
use crate::calculation::cells::{CellState, position};
use crate::calculation::program::{Node, RangeNode};
use crate::calculation::values::{Array, Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::model::reference::Area;

/// The memory for the arrays and texts that are kept. Arrays leave a part of it to the texts.
const KEPT_BYTES: usize = 256 << 20;
const ARRAY_BYTES: usize = 192 << 20;
/// The most results of one part, and of all.
const MOST_RESULTS: usize = 7 << 14;
const MOST_IN_ALL: usize = 1 << 20;
/// The most items of an array that is not the same in each row.
const MOST_ITEMS: u64 = 1 << 12;

/// The states of a part's inputs.
type InputStates = SmallVec<[u64; 2]>;

#[derive(Clone, Copy)]
enum Kept<'m> {
    One(Scalar<'m>),
    Array(&'m Array<'m>),
    /// With the number of their sheet.
    Cells(u32, Area),
    PastLimit,
}

/// A number as it is, or an index of another result in the bits of a NaN.
#[derive(Clone, Copy)]
struct RememberedResult(f64);

#[derive(Default)]
struct PartResults<'m> {
    /// Most parts have one input and give numbers. Their table is the smallest that can be, to stay in the cache.
    by_input: HashMap<u64, RememberedResult>,
    by_inputs: HashMap<InputStates, RememberedResult>,
    /// The results that are no numbers.
    others: Vec<Kept<'m>>,
    /// How often one of them was used.
    uses: usize,
    /// Whether its inputs have turned out to repeat too seldom.
    is_given_up: bool,
}

#[derive(Default)]
pub(super) struct RememberedResults<'m> {
    /// By the part's address, and the number of the formula's sheet.
    parts: HashMap<(usize, usize), PartResults<'m>>,
    count: usize,
}

impl<'m> PartResults<'m> {
    #[inline(always)]
    fn get(&self, key: &InputStates) -> Option<Kept<'m>> {
        let &RememberedResult(number) =
            if let [only] = &key[..] { self.by_input.get(only) } else { self.by_inputs.get(key) }?;
        Some(if number.is_nan() {
            self.others[number.to_bits() as u32 as usize]
        } else {
            Kept::One(Scalar::Number(number))
        })
    }

    fn insert(&mut self, key: InputStates, result: Kept<'m>) {
        let entry = match result {
            Kept::One(Scalar::Number(number)) => RememberedResult(number),
            _ => {
                self.others.push(result);
                RememberedResult(f64::from_bits(f64::NAN.to_bits() | (self.others.len() - 1) as u64))
            }
        };
        match key[..] {
            [only] => self.by_input.insert(only, entry),
            _ => self.by_inputs.insert(key, entry),
        };
    }
}

impl<'m> RememberedResults<'m> {
    fn add(&mut self, part: (usize, usize), key: InputStates, result: Kept<'m>) {
        if self.count == MOST_IN_ALL {
            *self = Self::default();
        }
        let results = self.parts.entry(part).or_default();
        if results.by_input.len() + results.by_inputs.len() == MOST_RESULTS {
            self.count -= MOST_RESULTS;
            *results = PartResults { is_given_up: results.uses < MOST_RESULTS / 2, ..PartResults::default() };
        }
        self.count += 1;
        results.insert(key, result);
    }
}

impl<'a, 'm> Evaluator<'a, 'm> {
    pub(super) fn remembered(&self, inputs: &[RangeNode], node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        let (part, mut key) = ((std::ptr::from_ref(node).addr(), self.own.number), InputStates::new());
        let mut is_wanted = inputs.iter().all(|input| self.input(input).map(|bits| key.push(bits)).is_some());
        if is_wanted && let Some(results) = self.session.remembered.borrow_mut().parts.get_mut(&part) {
            is_wanted = !results.is_given_up;
            if is_wanted && let Some(kept) = results.get(&key) {
                results.uses += 1;
                return self.recall(kept);
            }
        }
        if !is_wanted || !(self.depth.get() > 0 || self.is_filled_down()) {
            return self.evaluate(node, mode);
        }
        // A parameter may have got its value by the formula's place.
        let had_used_place = self.has_used_place.get();
        self.has_used_place.set(had_used_place && self.scope.get().is_some());
        let result = self.evaluate(node, mode);
        let kept = if self.has_used_place.get() { None } else { self.keep(result, inputs) };
        self.has_used_place.set(had_used_place || self.has_used_place.get());
        let Some(kept) = kept else { return result };
        self.session.remembered.borrow_mut().add(part, key, kept);
        self.recall(kept)
    }

    /// Bits that tell an input's value from all others of its column. `None` if it has none.
    #[inline(always)]
    fn input(&self, input: &RangeNode) -> Option<u64> {
        let Reference { sheet, area } = self.reference(input).ok()?;
        match sheet.cells.state(area.first) {
            state @ (CellState::Number(_) | CellState::Text(_)) => Some(state.bits()),
            state => self.read(sheet, area.first).ok().map(|_| state.bits()),
        }
    }

    /// Whether the cell under this one has the same formula, still to be calculated.
    fn is_filled_down(&self) -> bool {
        let column = self.own.cells.column(self.place.column);
        column
            .and_then(|column| column.program(self.place.row + 1))
            .is_some_and(|next| std::ptr::eq(next, self.program))
    }

    fn keep(&self, result: Calculated<Values<'a>>, inputs: &[RangeNode]) -> Option<Kept<'m>> {
        let memory = self.session.memory;
        match result {
            Ok(Values::One(Scalar::Text(_))) if memory.allocated_bytes() > KEPT_BYTES => None,
            Ok(Values::One(value)) => Some(Kept::One(value.copied_to(memory))),
            Ok(Values::Matrix(Matrix::Cells(Reference { sheet, area }))) => {
                let is_input = inputs.iter().any(|input| input.area(self.place.row) == area);
                u32::try_from(sheet.number).ok().filter(|_| !is_input).map(|sheet| Kept::Cells(sheet, area))
            }
            Ok(Values::Matrix(array)) if inputs.is_empty() || array.count() <= MOST_ITEMS => {
                let copy =
                    Stop::LIMIT.when(memory.allocated_bytes() > ARRAY_BYTES).and_then(|()| self.copy(array, memory));
                copy.ok().map(|array| Kept::Array(memory.alloc(array.lasting())))
            }
            Err(Stop::LIMIT) => Some(Kept::PastLimit),
            _ => None,
        }
    }

    #[inline(always)]
    fn recall(&self, kept: Kept<'m>) -> Calculated<Values<'a>> {
        match kept {
            Kept::One(value) => Ok(value.into()),
            Kept::Array(array) => Ok(Matrix::Array(*array).into()),
            Kept::Cells(number, area) => {
                let sheet = &self.sheets[position(self.sheets, number as usize).ok_or(Stop::Absent)?];
                Ok(Reference { sheet, area }.into())
            }
            Kept::PastLimit => Err(Stop::LIMIT),
        }
    }
}
