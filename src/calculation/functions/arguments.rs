//! A call's arguments, as the types that its function needs.

use std::borrow::Cow;

use super::Returned;
use crate::calculation::evaluator::Evaluator;
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar, Stop};

/// The most numbers that one call gathers.
pub(super) const MOST_NUMBERS: usize = 1 << 24;

pub(in crate::calculation) struct Arguments<'a, 'm, 'e> {
    pub evaluator: &'e Evaluator<'a, 'm>,
    pub values: &'e [Values<'a>],
}

impl<'a> Arguments<'a, '_, '_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// False past the last argument, and for one that is left empty.
    #[inline]
    pub(super) fn has(&self, index: usize) -> bool {
        !matches!(self.values.get(index), None | Some(Values::Missing))
    }

    /// An error is a value like any other here.
    #[inline(always)]
    pub(super) fn scalar(&self, index: usize) -> Calculated<Scalar<'a>> {
        match self.values[index] {
            Values::One(value) => Ok(value),
            Values::Matrix(matrix) if matrix.count() > 1 => Err(Stop::UNDOCUMENTED),
            other => self.evaluator.first(other),
        }
    }

    #[inline(always)]
    pub(super) fn number(&self, index: usize) -> Calculated<f64> {
        self.scalar(index)?.to_number()
    }

    /// With `default` past the last argument. One that is left empty is 0, as older functions have it.
    #[inline]
    pub(super) fn number_or(&self, index: usize, default: f64) -> Calculated<f64> {
        if index < self.len() { self.number(index) } else { Ok(default) }
    }

    /// A whole number, with `default` also for an empty argument, as newer functions have it.
    pub(super) fn option(&self, index: usize, default: i64) -> Calculated<i64> {
        if self.has(index) { self.whole(index) } else { Ok(default) }
    }

    pub(super) fn flag(&self, index: usize) -> Calculated<bool> {
        Ok(self.has(index) && self.scalar(index)?.to_bool()?)
    }

    /// Without its fraction.
    #[inline]
    pub(super) fn whole(&self, index: usize) -> Calculated<i64> {
        let number = self.number(index)?;
        // Some functions round what is this close, and others do not.
        Stop::UNDOCUMENTED.when(number.fract().abs() > 1.0 - 1e-6)?;
        Ok(number.clamp(-1e15, 1e15) as i64)
    }

    /// As the functions take it that came from the Analysis ToolPak.
    pub(super) fn strict_number(&self, index: usize) -> Calculated<f64> {
        Stop::NA.when(!self.has(index))?;
        Stop::VALUE.when(matches!(self.scalar(index)?, Scalar::Bool(_)))?;
        self.number(index)
    }

    #[inline]
    pub(super) fn text(&self, index: usize) -> Calculated<&'a str> {
        self.keep(self.scalar(index)?.to_text()?)
    }

    fn keep(&self, text: Cow<'a, str>) -> Calculated<&'a str> {
        match text {
            Cow::Borrowed(text) => Ok(text),
            Cow::Owned(text) => self.evaluator.text(&text),
        }
    }

    /// A text as the function's result.
    pub(super) fn give_text(&self, text: &str) -> Returned<'a> {
        self.evaluator.text(text).map(Values::from)
    }

    #[inline]
    pub(super) fn matrix(&self, index: usize) -> Calculated<Matrix<'a>> {
        match self.values[index] {
            Values::One(Scalar::Error(error)) => Err(Stop::Error(error)),
            Values::Missing => Err(Stop::UNDOCUMENTED),
            values => self.evaluator.matrix(values),
        }
    }

    /// For the places where Excel lets nothing but cells be typed.
    #[inline]
    pub(super) fn cells(&self, index: usize) -> Calculated<Reference<'a>> {
        match self.values[index] {
            Values::Matrix(Matrix::Cells(cells)) => Ok(cells),
            Values::One(Scalar::Error(error)) => Err(Stop::Error(error)),
            _ => Err(Stop::UNDOCUMENTED),
        }
    }

    #[inline]
    pub(super) fn spend(&self, steps: u64) -> Calculated<()> {
        self.evaluator.spend(steps)
    }

    /// The items of an argument row by row, each of which must be a number. `otherwise` is for any other value.
    pub(super) fn only_numbers(&self, index: usize, otherwise: Stop) -> Calculated<Vec<f64>> {
        let matrix = self.matrix(index)?;
        self.evaluator.reserve(matrix.height(), matrix.width())?;
        let number = |item| match item {
            Scalar::Number(number) => Ok(number),
            Scalar::Error(_) => Err(Stop::UNDOCUMENTED),
            _ => Err(otherwise),
        };
        matrix.items(matrix.height()).map(number).collect()
    }

    /// Visits the values of an argument row by row, but for blank cells.
    pub(super) fn each(
        &self,
        values: Values<'a>,
        visit: &mut dyn FnMut(Scalar<'a>) -> Calculated<()>,
    ) -> Calculated<()> {
        match values {
            Values::Missing | Values::One(_) | Values::Lambda(_) => visit(self.evaluator.first(values)?),
            Values::Union(all) => all.iter().try_for_each(|&cells| self.each(cells.into(), visit)),
            Values::Matrix(array @ Matrix::Array(_)) => {
                self.spend(array.count() * 2)?;
                array.items(array.height()).try_for_each(visit)
            }
            Values::Matrix(matrix @ Matrix::Cells(cells)) => {
                let (columns, rows): (Vec<_>, _) = (cells.columns().collect(), matrix.stored_rows());
                self.spend(u64::from(rows) * columns.len() as u64 * 4)?;
                let row = |row| columns.iter().map(move |(_, column)| column.value(row));
                cells
                    .rows()
                    .take(rows as usize)
                    .flat_map(row)
                    .filter(|&value| value != Scalar::Blank)
                    .try_for_each(visit)
            }
        }
    }

    /// The numbers among arguments, as the statistical functions count them: text in a range is passed over.
    pub(super) fn numbers(&self, arguments: &[Values<'a>]) -> Calculated<Vec<f64>> {
        let mut numbers = Vec::new();
        for &values in arguments {
            self.each(values, &mut |value| {
                match (value.checked()?, values) {
                    (Scalar::Number(number), _) => numbers.push(number),
                    (_, Values::Missing) => numbers.push(0.0),
                    // Some functions count it as 0.
                    (Scalar::Blank, _) => return Err(Stop::UNDOCUMENTED),
                    (_, Values::One(_)) => numbers.push(value.to_number()?),
                    _ => {}
                }
                Stop::LIMIT.when(numbers.len() > MOST_NUMBERS)
            })?;
        }
        Ok(numbers)
    }
}
