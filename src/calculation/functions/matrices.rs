//! Products and inverses of matrices.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::{Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[("MINVERSE", Reads(inverse)), ("MMULT", Reads(product))];

fn product<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let ((height, inner), (rows, width)) = (call.matrix(0)?.size(), call.matrix(1)?.size());
    let (left, right) = (call.only_numbers(0, Stop::VALUE)?, call.only_numbers(1, Stop::VALUE)?);
    Stop::VALUE.when(inner != rows)?;
    call.spend(u64::from(height) * u64::from(inner) * u64::from(width))?;
    let item = |row: u32, column: u32| {
        let (left, right) = (&left[(row * inner) as usize..], right[column as usize..].iter().step_by(width as usize));
        match Scalar::number(left.iter().zip(right).map(|(left, right)| left * right).sum()) {
            // Excel then gives one error for the whole.
            Scalar::Error(_) => Err(Stop::UNDOCUMENTED),
            number => Ok(number),
        }
    };
    call.evaluator.array(height, width, item)
}

/// By Gauss and Jordan's elimination, with the largest pivot of each column.
fn inverse<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let ((height, width), items) = (call.matrix(0)?.size(), call.only_numbers(0, Stop::VALUE)?);
    Stop::VALUE.when(height != width)?;
    call.spend(u64::from(height).pow(3) * 2)?;
    let size = height as usize;
    let with_unit =
        |(index, row): (usize, &[f64])| row.iter().copied().chain((0..size).map(|at| f64::from(at == index))).collect();
    let mut rows: Vec<Vec<f64>> = items.chunks(size).enumerate().map(with_unit).collect();
    for index in 0..size {
        let largest = (index..size).max_by(|&one, &other| rows[one][index].abs().total_cmp(&rows[other][index].abs()));
        rows.swap(index, largest.unwrap_or(index));
        let pivot = rows[index][index];
        // In a larger matrix, Excel's own errors of rounding may hide that it has no inverse.
        Stop::NUM.when(pivot == 0.0 && size <= 2)?;
        Stop::ROUNDING.when(pivot == 0.0)?;
        let scaled: Vec<f64> = rows[index].iter().map(|item| item / pivot).collect();
        for row in &mut rows {
            let factor = row[index];
            row.iter_mut().zip(&scaled).for_each(|(item, scaled)| *item -= factor * scaled);
        }
        rows[index] = scaled;
    }
    // Next to a matrix without an inverse, the digits depend on the method.
    let growth = |row: usize, column: usize| (items[row * size + column] * rows[column][size + row]).abs();
    let is_stable = (0..size).all(|row| (0..size).map(|column| growth(row, column)).sum::<f64>() < 1e6);
    Stop::ROUNDING.when(!is_stable)?;
    call.evaluator.array(height, width, |row, column| Ok(Scalar::number(rows[row as usize][size + column as usize])))
}
