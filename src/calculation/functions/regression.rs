//! The functions of pairs of numbers.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("CORREL PEARSON", Reads(|call| Pairs::new(call, 0)?.correlation().map(Values::from))),
    ("COVARIANCE.P COVAR", Reads(|call| covariance(call, 0.0))),
    ("COVARIANCE.S", Reads(|call| covariance(call, 1.0))),
    ("FORECAST FORECAST.LINEAR", Reads(|call| on_line(call, call.number(0)?, 1))),
    ("INTERCEPT", Reads(|call| on_line(call, 0.0, 0))),
    ("RSQ", Reads(|call| Ok(Pairs::new(call, 0)?.correlation()?.powi(2).into()))),
    ("SLOPE", Reads(|call| Pairs::new(call, 0)?.slope().map(Values::from))),
];

/// The places in which two arguments both have a number. The first is `y`, and the second `x`.
struct Pairs {
    count: f64,
    y: Spread,
    x: Spread,
    /// The sum of the products of their distances from their means.
    products: f64,
}

struct Spread {
    mean: f64,
    /// The sum of the squares of the distances from it.
    squares: f64,
}

impl Spread {
    fn new(numbers: &[f64]) -> Self {
        let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
        Self { mean, squares: numbers.iter().map(|number| (number - mean).powi(2)).sum() }
    }

    /// The squares, to divide by.
    fn divisor(&self) -> Calculated<f64> {
        Stop::UNDOCUMENTED.when(!self.mean.is_finite() || !self.squares.is_finite())?;
        Stop::DIVISION.when(self.squares == 0.0)?;
        Stop::ROUNDING.when(self.squares.sqrt() < self.mean.abs() * 1e-9).map(|()| self.squares)
    }
}

impl Pairs {
    /// Of the argument at `first`, and the next.
    fn new(call: &Arguments<'_, '_, '_>, first: usize) -> Calculated<Self> {
        let (left, right) = (call.matrix(first)?, call.matrix(first + 1)?);
        let is_lone = |matrix: Matrix<'_>| matrix.count() == 1 && !matches!(matrix.at(0), Scalar::Number(_));
        Stop::UNDOCUMENTED.when(is_lone(left) || is_lone(right))?;
        Stop::NA.when(left.count() != right.count())?;
        // Blank rows at the end of both hold no pair.
        let stored = left.stored_rows().max(right.stored_rows());
        let are_like_cells =
            matches!((left, right), (Matrix::Cells(_), Matrix::Cells(_))) && left.size() == right.size();
        let rows = if are_like_cells { stored } else { left.height() };
        call.evaluator.reserve(rows, left.width())?;
        let (mut ys, mut xs, mut error) = (Vec::new(), Vec::new(), None);
        for (y, x) in left.items(rows).zip(right.items(right.height())) {
            if let (Scalar::Number(y), Scalar::Number(x)) = (y, x) {
                ys.push(y);
                xs.push(x);
            }
            for found in [y, x].into_iter().filter_map(|value| value.checked().err()) {
                Stop::TWO_ERRORS.when(*error.get_or_insert(found) != found)?;
            }
        }
        error.map_or(Ok(()), Err)?;
        let (y, x) = (Spread::new(&ys), Spread::new(&xs));
        let products = ys.iter().zip(&xs).map(|(one, other)| (one - y.mean) * (other - x.mean)).sum();
        Ok(Self { count: ys.len() as f64, y, x, products })
    }

    fn slope(&self) -> Calculated<f64> {
        Ok(self.products / self.x.divisor()?)
    }

    fn correlation(&self) -> Calculated<f64> {
        Ok((self.products / (self.x.divisor()?.sqrt() * self.y.divisor()?.sqrt())).clamp(-1.0, 1.0))
    }
}

/// `lost` is how many degrees of freedom the means take.
fn covariance<'a>(call: &Arguments<'a, '_, '_>, lost: f64) -> Returned<'a> {
    let pairs = Pairs::new(call, 0)?;
    Stop::DIVISION.when(pairs.count <= lost)?;
    Ok((pairs.products / (pairs.count - lost)).into())
}

/// The value at `x` of the line that best fits the pairs from the argument at `first` on.
fn on_line<'a>(call: &Arguments<'a, '_, '_>, x: f64, first: usize) -> Returned<'a> {
    let pairs = Pairs::new(call, first)?;
    Ok((pairs.y.mean + pairs.slope()? * (x - pairs.x.mean)).into())
}
