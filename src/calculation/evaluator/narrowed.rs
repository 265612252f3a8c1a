//! Evaluates a call on just the rows in which its columns compare as it asks. The others add nothing to it.

use std::rc::Rc;

use smallvec::SmallVec;

use super::{Evaluator, Mode};
use crate::calculation::functions::{Comparison, LONG_RANGE, candidates, sum_where};
use crate::calculation::program::{FIRST_OPERAND, Gives, Narrowed, OperandRole};
use crate::calculation::rules::compare::equal_numbers;
use crate::calculation::values::{Matrix, Reference, Values};
use crate::calculation::{Calculated, Scalar};
use crate::formula::tree::Operator;

/// What a column has among its values.
#[derive(Default)]
pub(in crate::calculation) struct ValueKinds {
    errors: bool,
    text: bool,
    blanks: bool,
    truths: bool,
    /// Numbers that `=` may take for others, since it looks at 15 digits.
    inexact_numbers: bool,
}

type FoundRows = SmallVec<[u32; 32]>;

fn is_exact(number: f64) -> bool {
    number.abs() < 1e15 && number as i64 as f64 == number
}

/// An operand that is a long column, and that gives no error in any row.
struct LongColumn<'a> {
    role: OperandRole,
    matrix: Matrix<'a>,
    contents: Rc<ValueKinds>,
    /// What it is compared with, if it is.
    value: Scalar<'a>,
}

type LongColumns<'a> = SmallVec<[LongColumn<'a>; 4]>;

impl LongColumn<'_> {
    /// Whether only the very same value equals its own. A blank equals 0 and empty text.
    fn has_exact_value(&self) -> bool {
        match self.value {
            Scalar::Text(text) => !text.is_empty(),
            Scalar::Number(number) => number != 0.0 && is_exact(number) && !self.contents.inexact_numbers,
            _ => false,
        }
    }
}

/// A sum with `<` or `>` as the conditions and the range of a SUMIFS, if these columns make the two agree.
fn as_conditions<'a>(columns: &[LongColumn<'a>]) -> Option<(SmallVec<[Comparison<'a>; 4]>, Option<Reference<'a>>)> {
    let (mut tests, mut summed, mut has_order) = (SmallVec::new(), None, false);
    for column @ LongColumn { role, matrix, contents, value } in columns {
        let Matrix::Cells(cells) = *matrix else { return None };
        match (*role, *value) {
            (OperandRole::Compared(operator @ (Operator::Equal | Operator::Unequal)), _) => {
                // For a criterion, text that spells a number equals it.
                let is_alike = if let Scalar::Text(text) = value { text.len() <= 255 } else { !contents.text };
                tests.push((is_alike && column.has_exact_value()).then_some((cells, operator, *value))?);
            }
            (OperandRole::Compared(operator), Scalar::Number(number))
                if !(contents.text || contents.blanks || contents.truths) =>
            {
                let [lowest, highest] = equal_numbers(number);
                let bound =
                    if matches!(operator, Operator::Less | Operator::GreaterOrEqual) { lowest } else { highest };
                tests.push((cells, operator, Scalar::Number(bound)));
                has_order = true;
            }
            (OperandRole::Term | OperandRole::Factor, _) if summed.is_none() && !contents.truths => {
                summed = Some(cells)
            }
            _ => return None,
        }
    }
    has_order.then_some((tests, summed))
}

impl<'a> Evaluator<'a, '_> {
    pub(super) fn narrowed(&self, narrowed: &'a Narrowed, mode: Mode) -> Calculated<Values<'a>> {
        let inner_mode = if mode == Mode::Intersect { Mode::InArrayArgument } else { mode };
        let mut operands = SmallVec::<[_; 8]>::new();
        for (role, node) in &narrowed.operands {
            operands.push((*role, self.evaluate(node, inner_mode)?));
        }
        let columns = self.long_columns(&operands)?;
        if narrowed.gives == Gives::Sum
            && let Some((tests, summed)) = as_conditions(&columns)
        {
            return sum_where(self, &tests, summed);
        }
        let rows = self.rows_that_count(&columns)?;
        let result = self.in_scope(self.scope.get(), || {
            for (index, &(role, values)) in operands.iter().enumerate() {
                let values = match (values, &rows) {
                    (Values::Matrix(matrix), Some(rows)) if role != OperandRole::Value => {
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
            (Values::One(Scalar::Number(position)), Some(rows)) if narrowed.gives == Gives::Position => {
                f64::from(rows[position as usize - 1] + 1).into()
            }
            _ => result,
        })
    }

    /// The operands that are tested or multiplied. There are none unless all operands are as their roles need them.
    fn long_columns(&self, operands: &[(OperandRole, Values<'a>)]) -> Calculated<LongColumns<'a>> {
        let (mut height, mut columns) = (None, LongColumns::new());
        for (index, &(role, values)) in operands.iter().enumerate() {
            let matrix = match (role, values) {
                (OperandRole::Value, _) if self.one_value(values).is_some() => continue,
                (OperandRole::Value, _) => return Ok(LongColumns::new()),
                (_, Values::Matrix(matrix)) if matrix.height() == *height.get_or_insert(matrix.height()) => matrix,
                _ => return Ok(LongColumns::new()),
            };
            let is_long = matrix.height() >= LONG_RANGE && (role == OperandRole::Picked || matrix.width() == 1);
            let Some(key) = matrix.key().filter(|_| is_long) else { return Ok(LongColumns::new()) };
            if let Matrix::Cells(cells) = matrix {
                self.check(cells)?;
            }
            if role != OperandRole::Picked {
                let contents = self.session.ranges.contents.get(key, 1, || self.contents(matrix))?;
                if contents.errors || (contents.text && role == OperandRole::Factor) {
                    return Ok(LongColumns::new());
                }
                let next = operands.get(index + 1).filter(|_| matches!(role, OperandRole::Compared(_)));
                let value = next.and_then(|&(_, next)| self.one_value(next)).unwrap_or(Scalar::Blank);
                columns.push(LongColumn { role, matrix, contents, value });
            }
        }
        Ok(columns)
    }

    /// `None` if any row may count.
    fn rows_that_count(&self, columns: &[LongColumn<'a>]) -> Calculated<Option<FoundRows>> {
        let mut fewest = None::<FoundRows>;
        for key in columns
            .iter()
            .filter(|column| column.role == OperandRole::Compared(Operator::Equal) && column.has_exact_value())
        {
            let rows = candidates(self.session, key.matrix, key.value, |rows, top| {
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

    fn contents(&self, column: Matrix<'a>) -> Calculated<ValueKinds> {
        let (mut contents, rows) = (ValueKinds::default(), column.stored_rows());
        self.spend(u64::from(rows) * 2)?;
        for item in column.items(rows) {
            match item {
                Scalar::Error(_) => contents.errors = true,
                Scalar::Text(_) => contents.text = true,
                Scalar::Number(number) => contents.inexact_numbers |= !is_exact(number),
                Scalar::Blank => contents.blanks = true,
                Scalar::Bool(_) => contents.truths = true,
            }
        }
        Ok(contents)
    }
}
