//! Evaluates a call on just the rows in which a column equals a value. The others would add nothing to its result.

use smallvec::SmallVec;

use super::{Evaluator, Mode};
use crate::calculation::functions::{LONG_RANGE, candidates};
use crate::calculation::program::{FIRST_OPERAND, Narrowed, Role};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Scalar};

/// What a column has among its values.
#[derive(Default)]
pub(in crate::calculation) struct Contents {
    errors: bool,
    text: bool,
    /// Numbers that `=` may take for others, since it looks at 15 digits.
    inexact_numbers: bool,
}

type Rows = SmallVec<[u32; 32]>;

fn is_exact(number: f64) -> bool {
    number.abs() < 1e15 && number as i64 as f64 == number
}

impl<'a> Evaluator<'a, '_> {
    pub(super) fn narrowed(&self, narrowed: &'a Narrowed, mode: Mode) -> Calculated<Values<'a>> {
        let inner_mode = if mode == Mode::Intersect { Mode::InArrayArgument } else { mode };
        let mut operands = SmallVec::<[_; 8]>::new();
        for (role, node) in &narrowed.operands {
            operands.push((*role, self.evaluate(node, inner_mode)?));
        }
        let rows = self.rows_that_count(&operands)?;
        let result = self.in_scope(self.scope.get(), || {
            for (index, &(role, values)) in operands.iter().enumerate() {
                let values = match (values, &rows) {
                    (Values::Matrix(matrix), Some(rows)) if role != Role::Value => {
                        let item = |row, column| Ok(matrix.get(rows[row as usize], column));
                        self.array(rows.len() as u32, matrix.width(), item)?
                    }
                    _ => values,
                };
                self.declare(FIRST_OPERAND + index, Some(values));
            }
            self.evaluate(&narrowed.call, mode)
        })?;
        Ok(match (result, rows) {
            (Values::One(Scalar::Number(position)), Some(rows)) if narrowed.gives_position => {
                f64::from(rows[position as usize - 1] + 1).into()
            }
            _ => result,
        })
    }

    /// `None` if any row may count.
    fn rows_that_count(&self, operands: &[(Role, Values<'a>)]) -> Calculated<Option<Rows>> {
        let (mut height, mut fewest) = (None, None::<Rows>);
        for (index, &(role, values)) in operands.iter().enumerate() {
            let column = match (role, values) {
                (Role::Value, _) if self.one_value(values).is_some() => continue,
                (Role::Value, _) => return Ok(None),
                (_, Values::Matrix(matrix)) if matrix.height() == *height.get_or_insert(matrix.height()) => matrix,
                _ => return Ok(None),
            };
            let is_long = column.height() >= LONG_RANGE && (role == Role::Picked || column.width() == 1);
            let Some(key) = column.key().filter(|_| is_long) else { return Ok(None) };
            if let Matrix::Cells(cells) = column {
                self.check(cells)?;
            }
            if role == Role::Picked {
                continue;
            }
            let contents = self.session.ranges.contents.get(key, 1, || self.contents(column))?;
            if contents.errors || (contents.text && role == Role::Factor) {
                return Ok(None);
            }
            // A blank equals 0 and empty text, and is in no index.
            let wanted = match operands.get(index + 1).and_then(|&(_, next)| self.one_value(next)) {
                _ if role != Role::Key => continue,
                Some(text @ Scalar::Text(letters)) if !letters.is_empty() => text,
                Some(Scalar::Number(number)) if number != 0.0 && is_exact(number) && !contents.inexact_numbers => {
                    Scalar::Number(number)
                }
                _ => continue,
            };
            let rows = candidates(self.session, column, wanted, |rows, top| {
                let is_fewer = fewest.as_ref().is_none_or(|fewest| rows.len() < fewest.len());
                is_fewer.then(|| rows.iter().map(|row| row - top).collect())
            })?;
            fewest = rows.flatten().or(fewest);
        }
        // With fewer than two rows, the columns would count as single values.
        if let Some(rows) = fewest.as_mut().filter(|rows| rows.len() < 2) {
            rows.extend([0, 1]);
            rows.sort_unstable();
            rows.dedup();
        }
        Ok(fewest)
    }

    /// `None` for an error, and for a cell that has no value yet.
    fn one_value(&self, values: Values<'a>) -> Option<Scalar<'a>> {
        match values {
            Values::Matrix(matrix) if matrix.count() > 1 => None,
            _ => self.first(values).and_then(Scalar::checked).ok(),
        }
    }

    fn contents(&self, column: Matrix<'a>) -> Calculated<Contents> {
        let (mut contents, rows) = (Contents::default(), column.stored_rows());
        self.spend(u64::from(rows) * 2)?;
        for item in column.items(rows) {
            match item {
                Scalar::Error(_) => contents.errors = true,
                Scalar::Text(_) => contents.text = true,
                Scalar::Number(number) => contents.inexact_numbers |= !is_exact(number),
                _ => {}
            }
        }
        Ok(contents)
    }
}
