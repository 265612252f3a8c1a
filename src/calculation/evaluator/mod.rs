//! Evaluates one formula in one cell.

mod calls;
mod narrowed;
mod operators;
mod parameters;
mod references;
mod remembered;
mod session;

use std::cell::Cell;

use bumpalo::Bump;

pub(super) use self::narrowed::ValueKinds;
pub(super) use self::operators::{power, sum_to_zero};
pub(super) use self::parameters::Closure;
use self::parameters::Scope;
pub(super) use self::session::Session;
use super::cells::NumberedSheet;
use super::program::{Node, Program};
use super::values::{Array, Matrix, Values, caught};
use super::{Calculated, Scalar, Stop};
use crate::formula::tree::ArrayMark;
use crate::model::limits;
use crate::model::reference::{Area, Place};

/// The most values in one array.
const MOST_ITEMS: u64 = 1 << 22;
/// The memory for all that one formula makes on its way.
const SCRATCH_BYTES: usize = 512 << 20;
/// The steps that it takes to make one item of an array.
pub(super) const ITEM_STEPS: u64 = 12;

/// A result that refers to no cell.
#[derive(Clone, Copy)]
pub(super) enum Evaluated<'a> {
    One(Scalar<'a>),
    Array(Array<'a>),
}

/// What a range means where one value is expected.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Its cell in the formula's own row or column.
    Intersect,
    /// Each of its cells, for a result each. The formula is not marked, but this is inside SUMPRODUCT or its kin.
    InArrayArgument,
    /// The same, in a formula that is marked as an array.
    Array,
}

pub(super) struct Evaluator<'a, 'm> {
    pub session: &'a Session<'m>,
    sheets: &'a [NumberedSheet],
    own: &'a NumberedSheet,
    place: Place,
    program: &'a Program,
    /// Whether a result has depended on where the formula stands.
    has_used_place: Cell<bool>,
    scratch: &'a Bump,
    scope: Cell<Scope<'a>>,
    /// How many parts are open inside LAMBDAs.
    depth: Cell<usize>,
}

impl<'a, 'm> Evaluator<'a, 'm> {
    #[inline(always)]
    pub(super) fn new(
        sheets: &'a [NumberedSheet],
        own: &'a NumberedSheet,
        place: Place,
        program: &'a Program,
        session: &'a Session<'m>,
        scratch: &'a Bump,
    ) -> Self {
        let (has_used_place, scope, depth) = Default::default();
        Self { session, sheets, own, place, program, has_used_place, scratch, scope, depth }
    }

    /// The result lies in `memory`, so that it can be stored among the cells that it came from.
    #[inline(always)]
    pub(super) fn formula<'b>(&self, memory: &'b Bump) -> Calculated<Evaluated<'b>> {
        let program = self.program;
        let mode = if program.mark == ArrayMark::Plain { Mode::Intersect } else { Mode::Array };
        match self.operand(&program.root, mode)? {
            Values::Matrix(matrix) if program.may_spill || matches!(program.mark, ArrayMark::Dynamic(_)) => {
                self.copy(matrix, memory).map(Evaluated::Array)
            }
            values => Ok(Evaluated::One(self.first(values)?.copied_to(memory))),
        }
    }

    fn copy<'b>(&self, matrix: Matrix<'a>, memory: &'b Bump) -> Calculated<Array<'b>> {
        let (rows, width) = (matrix.stored_rows(), matrix.width());
        self.reserve(rows, width)?;
        let length = |item| if let Scalar::Text(text) = item { text.len() } else { 0 };
        Stop::LIMIT.when(memory.allocated_bytes() + matrix.items(rows).map(length).sum::<usize>() > SCRATCH_BYTES)?;
        let item = |index| matrix.get(index as u32 / width, index as u32 % width).copied_to(memory);
        Ok(Array::new(memory.alloc_slice_fill_with((rows * width) as usize, item), matrix.height(), width))
    }

    #[inline(always)]
    fn evaluate(&self, node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        if self.depth.get() == 0 { self.evaluate_part(node, mode) } else { self.deeper(node, mode) }
    }

    fn evaluate_part(&self, node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        caught(match node {
            Node::Missing => Ok(Values::Missing),
            Node::Number(number) => Ok((*number).into()),
            Node::Text(text) => Ok((&**text).into()),
            Node::Bool(truth) => Ok((*truth).into()),
            Node::Error(error) => Err(Stop::Error(*error)),
            Node::Array { width, items } => self.array(items.len() as u32 / width, *width, |row, column| {
                self.first(self.evaluate(&items[(row * width + column) as usize], mode)?)
            }),
            Node::Row(offset) => Ok((f64::from(self.place.row + 1) + f64::from(*offset)).into()),
            Node::Cells(range) => self.reference(range).map(Values::from),
            Node::Parameter(index) => self.parameter(*index),
            Node::Signed { minuses, percents, operand } => self.signed(*minuses, *percents, operand, mode),
            Node::Operations { first, others, is_outermost } => self.operations(first, others, *is_outermost, mode),
            Node::Joined(joint, parts) => self.joined(*joint, parts, mode),
            Node::Single(inner) => self.single(self.evaluate(inner, mode)?),
            Node::Spill(inner) => self.spilled(self.evaluate(inner, mode)?),
            Node::Apply(parts) => self.apply_parts(parts, mode),
            Node::Remembered { inputs, inner } => self.remembered(inputs, inner, mode),
            Node::Narrowed(narrowed) => self.narrowed(narrowed, mode),
            Node::Call(call) => self.call(call, mode),
            Node::Doubt(doubt) => Err(Stop::Doubt(*doubt)),
        })
    }

    /// For a place that takes one value. A matrix comes back only if it has several, and is ready to be read.
    #[inline(always)]
    fn operand(&self, node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        match node {
            Node::Number(number) => Ok((*number).into()),
            Node::Cells(range) => self.as_operand(self.reference(range)?.into(), mode),
            _ => self.as_operand(self.evaluate(node, mode)?, mode),
        }
    }

    #[inline(always)]
    fn as_operand(&self, values: Values<'a>, mode: Mode) -> Calculated<Values<'a>> {
        match values {
            Values::Missing | Values::One(_) => Ok(values),
            Values::Matrix(Matrix::Cells(cells)) if cells.area.first == cells.area.last => {
                self.read(cells.sheet, cells.area.first).map(Values::One)
            }
            Values::Matrix(Matrix::Cells(_)) if mode == Mode::Intersect => {
                caught(self.single(values).and_then(|cell| self.first(cell)).map(Values::One))
            }
            Values::Matrix(Matrix::Cells(cells)) => self.check(cells).map(|()| values),
            Values::Matrix(array) if array.count() == 1 => Ok(array.get(0, 0).into()),
            Values::Matrix(_) => Ok(values),
            Values::Union(_) => caught(Err(Stop::VALUE)),
            Values::Lambda(_) => Err(Stop::CALC),
        }
    }

    #[inline(always)]
    pub(super) fn first(&self, values: Values<'a>) -> Calculated<Scalar<'a>> {
        match values {
            Values::Missing => Ok(Scalar::Blank),
            Values::One(value) => Ok(value),
            Values::Matrix(Matrix::Cells(cells)) => self.read(cells.sheet, cells.area.first),
            Values::Matrix(array) => Ok(array.get(0, 0)),
            Values::Union(_) | Values::Lambda(_) => Err(Stop::UNDOCUMENTED),
        }
    }

    /// The cells that the formula stands in.
    pub(super) fn own_cells(&self) -> Area {
        let place = self.place();
        match self.program.mark {
            // Array formulas of one cell may share a program.
            ArrayMark::Fixed(area) if area.cell_count() > 1 => area,
            _ => place.into(),
        }
    }

    pub(super) fn place(&self) -> Place {
        self.has_used_place.set(true);
        self.place
    }

    #[inline]
    pub(super) fn spend(&self, steps: u64) -> Calculated<()> {
        self.session.spend(steps)
    }

    /// Keeps a text for as long as the formula is evaluated.
    pub(super) fn text(&self, text: &str) -> Calculated<&'a str> {
        let is_too_long = text.len() > limits::CELL_TEXT && text.encode_utf16().count() > limits::CELL_TEXT;
        Stop::LIMIT.when(is_too_long || (text.len() > 64 && self.scratch.allocated_bytes() > SCRATCH_BYTES))?;
        self.spend(text.len() as u64)?;
        Ok(self.scratch.alloc_str(text))
    }

    /// Pays for an array of this size.
    pub(super) fn reserve(&self, height: u32, width: u32) -> Calculated<()> {
        let count = u64::from(height) * u64::from(width);
        Stop::LIMIT.when(count > MOST_ITEMS || self.scratch.allocated_bytes() > SCRATCH_BYTES)?;
        self.spend(count * ITEM_STEPS)
    }

    /// An array with an item for each row and column.
    pub(super) fn array(
        &self,
        height: u32,
        width: u32,
        item: impl FnMut(u32, u32) -> Calculated<Scalar<'a>>,
    ) -> Calculated<Values<'a>> {
        self.array_of_rows(height, (height, width), item)
    }

    /// The rows after the first `stored` are like the last of them.
    #[inline]
    fn array_of_rows(
        &self,
        stored: u32,
        (height, width): (u32, u32),
        mut item: impl FnMut(u32, u32) -> Calculated<Scalar<'a>>,
    ) -> Calculated<Values<'a>> {
        self.reserve(stored, width)?;
        let items = self.scratch.alloc_slice_fill_copy((stored * width) as usize, Scalar::Blank);
        for (row, items) in (0..).zip(items.chunks_mut(width as usize)) {
            for (column, slot) in (0..).zip(items) {
                *slot = caught(item(row, column))?;
            }
        }
        Ok(Matrix::Array(Array::new(items, height, width)).into())
    }

    /// An array that is as high and as wide as any of the matrices.
    #[inline]
    fn array_over(
        &self,
        matrices: impl Iterator<Item = Matrix<'a>> + Clone,
        item: impl FnMut(u32, u32) -> Calculated<Scalar<'a>>,
    ) -> Calculated<Values<'a>> {
        let (height, width) =
            matrices.clone().fold((1, 1), |size, matrix| (matrix.height().max(size.0), matrix.width().max(size.1)));
        let differing_rows = |matrix: Matrix<'_>| match matrix.height() {
            own if own == 1 || own == height => matrix.stored_rows(),
            own => own + 1,
        };
        self.array_of_rows(matrices.map(differing_rows).max().unwrap_or(1), (height, width), item)
    }

    /// A value counts as an array of one.
    pub(super) fn matrix(&self, values: Values<'a>) -> Calculated<Matrix<'a>> {
        match values {
            Values::Matrix(matrix) => Ok(matrix),
            _ => Ok(Matrix::Array(Array::new(self.scratch.alloc([self.first(values)?]), 1, 1))),
        }
    }
}
