//! Arithmetic, comparison and `&`.

use super::{Evaluator, Mode};
use crate::calculation::program::Node;
use crate::calculation::rules::compare;
use crate::calculation::values::{Values, caught};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;
use crate::model::value::ErrorValue;

/// A sum, or 0 if all that is left of the two numbers is an error of rounding. So Excel ends a formula and a SUM.
#[inline]
pub(in crate::calculation) fn sum_to_zero(left: f64, right: f64) -> f64 {
    let sum = left + right;
    let cancels = (left < 0.0) != (right < 0.0) && left.abs().to_bits().abs_diff(right.abs().to_bits()) < 8;
    if cancels { 0.0 } else { sum }
}

pub(in crate::calculation) fn power(base: f64, exponent: f64) -> Calculated<f64> {
    Stop::NUM.when(base == 0.0 && exponent == 0.0)?;
    Stop::DIVISION.when(base == 0.0 && exponent < 0.0)?;
    // Some versions take the odd roots of a negative number.
    let is_odd_root = exponent.abs() < 1.0 && (exponent.recip().abs() % 2.0 - 1.0).abs() < 1e-6;
    Stop::UNDOCUMENTED.when(base < 0.0 && (is_odd_root || exponent.abs() > 2e9))?;
    Ok(base.powf(exponent))
}

impl<'a> Evaluator<'a, '_> {
    pub(super) fn signed(&self, minuses: usize, percents: usize, node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        let apply = |value: Scalar<'a>| {
            if minuses + percents == 0 {
                return Ok(value);
            }
            let number = (0..percents).fold(value.to_number()?, |number, _| number / 100.0);
            Ok(Scalar::number(if minuses % 2 == 1 { -number } else { number }))
        };
        match self.operand(node, mode)? {
            Values::Matrix(matrix) => {
                self.array_over([matrix].into_iter(), |row, column| apply(matrix.get(row, column)))
            }
            value => apply(self.first(value)?).map(Values::One),
        }
    }

    #[inline]
    pub(super) fn operations(
        &self,
        first: &'a Node,
        others: &'a [(Operator, Node)],
        is_outermost: bool,
        mode: Mode,
    ) -> Calculated<Values<'a>> {
        let mut result = self.operand(first, mode)?;
        for (index, (operator, other)) in others.iter().enumerate() {
            let is_last = is_outermost && index + 1 == others.len();
            result = match (result, self.operand(other, mode)?) {
                (Values::One(left), Values::One(right)) => {
                    caught(self.operate(*operator, left, right, is_last))?.into()
                }
                (left, right) => {
                    let (left, right) = (self.matrix(left)?, self.matrix(right)?);
                    self.array_over([left, right].into_iter(), |row, column| {
                        self.operate(*operator, left.get_spread(row, column), right.get_spread(row, column), is_last)
                    })?
                }
            };
        }
        Ok(result)
    }

    fn concatenated(&self, left: Scalar<'a>, right: Scalar<'a>) -> Calculated<Scalar<'a>> {
        let mut joined = self.session.joined.borrow_mut();
        joined.clear();
        left.push_to(&mut joined)?;
        right.push_to(&mut joined)?;
        self.text(&joined).map(Scalar::Text)
    }

    #[inline(always)]
    fn operate(
        &self,
        operator: Operator,
        left: Scalar<'a>,
        right: Scalar<'a>,
        is_last: bool,
    ) -> Calculated<Scalar<'a>> {
        let numbers = || match (left, right) {
            (Scalar::Number(left), Scalar::Number(right)) => Ok((left, right)),
            (Scalar::Text(_), Scalar::Error(error)) if error != ErrorValue::VALUE && left.to_number().is_err() => {
                Err(Stop::TWO_ERRORS)
            }
            _ => Ok((left.to_number()?, right.to_number()?)),
        };
        let add = |left, right| if is_last { sum_to_zero(left, right) } else { left + right };
        let number = match operator {
            Operator::Add => numbers().map(|(left, right)| add(left, right)),
            Operator::Subtract => numbers().map(|(left, right)| add(left, -right)),
            Operator::Multiply => numbers().map(|(left, right)| left * right),
            Operator::Divide => {
                numbers().and_then(|(left, right)| Stop::DIVISION.when(right == 0.0).map(|()| left / right))
            }
            Operator::Power => numbers().and_then(|(left, right)| power(left, right)),
            Operator::Concatenate => return self.concatenated(left, right),
            _ => return compare::holds(operator, left.checked()?, right.checked()?).map(Scalar::Bool),
        };
        number.map(Scalar::number)
    }
}
