//! What a part of a formula can stand for: a value, an array or cells.

use std::ops::Range;

use bumpalo::Bump;

use super::cells::{NumberedSheet, ValueColumn};
use super::evaluator::Closure;
use super::{Calculated, Scalar, Stop};
use crate::model::reference::{Area, Place};
use crate::model::value::ErrorValue;

#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    /// An argument that was left out.
    Missing,
    One(Scalar<'a>),
    Matrix(Matrix<'a>),
    Union(&'a [Reference<'a>]),
    Lambda(&'a Closure<'a>),
}

/// Rows and columns of values.
#[derive(Clone, Copy)]
pub(super) enum Matrix<'a> {
    Array(Array<'a>),
    Cells(Reference<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Reference<'a> {
    pub sheet: &'a NumberedSheet,
    pub area: Area,
}

#[derive(Clone, Copy)]
pub(super) struct Array<'a> {
    /// Row by row. The last row stands for all that follow, so that whole columns cost no more than their data.
    items: &'a [Scalar<'a>],
    stored_rows: u32,
    /// From an item to the one under it.
    stride: u32,
    height: u32,
    width: u32,
    /// Whether the items stay where they are until the calculation ends.
    is_lasting: bool,
}

/// Tells a matrix from the others of a calculation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum MatrixKey {
    /// With the number of their sheet.
    Cells(usize, Area),
    /// The address of its items, and its size.
    Array(usize, (u32, u32)),
}

impl<'a> Array<'a> {
    pub(super) fn new(items: &'a [Scalar<'a>], height: u32, width: u32) -> Self {
        Self { items, stored_rows: items.len() as u32 / width, stride: width, height, width, is_lasting: false }
    }

    /// For items in the memory of the session.
    pub(super) fn lasting(self) -> Self {
        Self { is_lasting: true, ..self }
    }
}

impl<'a> Reference<'a> {
    #[inline]
    pub(super) fn rows(&self) -> Range<u32> {
        self.area.first.row..self.area.last.row + 1
    }

    /// Its columns that may have cells.
    #[inline]
    pub(super) fn columns(&self) -> impl Iterator<Item = (u16, &'a ValueColumn)> + use<'a> {
        self.sheet.cells.columns_in(self.area)
    }

    /// Tells it from other references.
    pub(super) fn key(&self) -> (usize, Area) {
        (self.sheet.number, self.area)
    }
}

impl<'a> Matrix<'a> {
    #[inline]
    pub(super) fn height(&self) -> u32 {
        match self {
            Self::Array(array) => array.height,
            Self::Cells(cells) => cells.area.height(),
        }
    }

    #[inline]
    pub(super) fn width(&self) -> u32 {
        match self {
            Self::Array(array) => array.width,
            Self::Cells(cells) => cells.area.width(),
        }
    }

    #[inline]
    pub(super) fn size(&self) -> (u32, u32) {
        (self.height(), self.width())
    }

    /// `None` for an array that goes with the formula that has made it.
    #[inline]
    pub(super) fn key(&self) -> Option<MatrixKey> {
        match self {
            Self::Array(array) => array.is_lasting.then(|| MatrixKey::Array(array.items.as_ptr().addr(), self.size())),
            Self::Cells(cells) => Some(MatrixKey::Cells(cells.sheet.number, cells.area)),
        }
    }

    /// The rows after so many are like the last of them.
    pub(super) fn stored_rows(&self) -> u32 {
        let stored = match self {
            Self::Array(array) => array.stored_rows,
            Self::Cells(cells) => {
                let end = cells.columns().map(|(_, column)| column.end()).max().unwrap_or(0);
                end.saturating_sub(cells.area.first.row) + 1
            }
        };
        stored.min(self.height())
    }

    /// Cells must have been checked to have values.
    #[inline(always)]
    pub(super) fn get(&self, row: u32, column: u32) -> Scalar<'a> {
        match self {
            Self::Array(array) => array.items[(row.min(array.stored_rows - 1) * array.stride + column) as usize],
            Self::Cells(Reference { sheet, area }) => {
                let column = sheet.cells.column(area.first.column + column as u16);
                column.map_or(Scalar::Blank, |column| column.value(area.first.row + row))
            }
        }
    }

    /// Whether a larger array finds one of its values in this row and column.
    pub(super) fn spreads_to(&self, row: u32, column: u32) -> bool {
        (self.height() == 1 || row < self.height()) && (self.width() == 1 || column < self.width())
    }

    /// As a larger array sees it: a single row or column repeats, and all else past its edge is `#N/A`.
    #[inline(always)]
    pub(super) fn get_spread(&self, row: u32, column: u32) -> Scalar<'a> {
        let within = |index, length| if length == 1 { Some(0) } else { (index < length).then_some(index) };
        let found = within(row, self.height()).zip(within(column, self.width()));
        found.map_or(Scalar::Error(ErrorValue::NA), |(row, column)| self.get(row, column))
    }

    /// The part with this first row and column, and this height and width.
    #[inline]
    pub(super) fn part(&self, (top, left): (u32, u32), (height, width): (u32, u32)) -> Self {
        match *self {
            Self::Array(array) => {
                let top = top.min(array.stored_rows - 1);
                let items = &array.items[(top * array.stride + left) as usize..];
                Self::Array(Array { items, stored_rows: array.stored_rows - top, height, width, ..array })
            }
            Self::Cells(Reference { sheet, area }) => {
                let first = Place::new(area.first.row + top, area.first.column + left as u16);
                let last = Place::new(first.row + height - 1, first.column + (width - 1) as u16);
                Self::Cells(Reference { sheet, area: Area { first, last } })
            }
        }
    }

    pub(super) fn row(&self, row: u32) -> Self {
        self.part((row, 0), (1, self.width()))
    }

    pub(super) fn column(&self, column: u32) -> Self {
        self.part((0, column), (self.height(), 1))
    }

    pub(super) fn is_line(&self) -> bool {
        self.height() == 1 || self.width() == 1
    }

    pub(super) fn count(&self) -> u64 {
        u64::from(self.height()) * u64::from(self.width())
    }

    /// Of a single row or column.
    #[inline(always)]
    pub(super) fn at(&self, index: u32) -> Scalar<'a> {
        if self.width() == 1 { self.get(index, 0) } else { self.get(0, index) }
    }

    /// The items of its first rows, row by row.
    pub(super) fn items(self, rows: u32) -> impl Iterator<Item = Scalar<'a>> {
        (0..rows).flat_map(move |row| (0..self.width()).map(move |column| self.get(row, column)))
    }
}

impl<'a> Scalar<'a> {
    /// Infinity is an error in Excel, which has neither subnormal numbers nor a negative zero.
    #[inline(always)]
    pub(super) fn number(number: f64) -> Self {
        match number {
            _ if number.is_normal() => Self::Number(number),
            _ if number.is_finite() => Self::Number(0.0),
            _ => Self::Error(ErrorValue::NUM),
        }
    }

    /// Stops at an error.
    #[inline(always)]
    pub(super) fn checked(self) -> Calculated<Self> {
        if let Self::Error(error) = self { Err(Stop::Error(error)) } else { Ok(self) }
    }

    #[inline(always)]
    pub(super) fn copied_to<'b>(self, memory: &'b Bump) -> Scalar<'b> {
        match self {
            Self::Blank => Scalar::Blank,
            Self::Number(number) => Scalar::Number(number),
            Self::Text(text) => Scalar::Text(memory.alloc_str(text)),
            Self::Bool(truth) => Scalar::Bool(truth),
            Self::Error(error) => Scalar::Error(error),
        }
    }
}

/// Makes an error that stopped a call or an operation its value.
#[inline(always)]
pub(super) fn caught<'a, T: From<Scalar<'a>>>(result: Calculated<T>) -> Calculated<T> {
    match result {
        Err(Stop::Error(error)) => Ok(Scalar::Error(error).into()),
        other => other,
    }
}

impl<'a> From<Scalar<'a>> for Values<'a> {
    #[inline(always)]
    fn from(value: Scalar<'a>) -> Self {
        Self::One(value)
    }
}

impl From<f64> for Values<'_> {
    #[inline(always)]
    fn from(number: f64) -> Self {
        Self::One(Scalar::number(number))
    }
}

impl From<bool> for Values<'_> {
    fn from(truth: bool) -> Self {
        Self::One(Scalar::Bool(truth))
    }
}

impl<'a> From<&'a str> for Values<'a> {
    fn from(text: &'a str) -> Self {
        Self::One(Scalar::Text(text))
    }
}

impl<'a> From<Matrix<'a>> for Values<'a> {
    #[inline(always)]
    fn from(matrix: Matrix<'a>) -> Self {
        Self::Matrix(matrix)
    }
}

impl<'a> From<Reference<'a>> for Values<'a> {
    #[inline(always)]
    fn from(cells: Reference<'a>) -> Self {
        Self::Matrix(Matrix::Cells(cells))
    }
}
