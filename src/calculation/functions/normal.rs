//! The normal distribution.

use std::f64::consts::{SQRT_2, TAU};

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("NORM.DIST NORMDIST", Reads(distribution)),
    ("NORM.INV NORMINV", Reads(inverse)),
    ("NORM.S.DIST NORMSDIST", Reads(standard_distribution)),
    ("NORM.S.INV NORMSINV", Reads(|call| quantile(call.number(0)?).map(Values::from))),
];

fn density(z: f64) -> f64 {
    (-z * z / 2.0).exp() / TAU.sqrt()
}

fn share_below(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// The inverse of [`share_below`]. Its logarithm is concave, so Newton's method closes in from the left.
fn quantile(share: f64) -> Calculated<f64> {
    Stop::NUM.when(share <= 0.0 || share >= 1.0)?;
    Stop::UNDOCUMENTED.when(share < 1e-300)?;
    if share >= 0.5 {
        return if share == 0.5 { Ok(0.0) } else { quantile(1.0 - share).map(|z| -z) };
    }
    let mut z = -(-2.0 * share.ln()).sqrt();
    for _ in 0..8 {
        let below = share_below(z);
        z -= (below / share).ln() * below / density(z);
    }
    Ok(z)
}

fn standard_distribution<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let z = call.number(0)?;
    Ok(if call.len() == 1 || call.flag(1)? { share_below(z) } else { density(z) }.into())
}

fn distribution<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, mean, deviation, is_cumulative) = (call.number(0)?, call.number(1)?, call.number(2)?, call.flag(3)?);
    Stop::NUM.when(deviation <= 0.0)?;
    let z = (number - mean) / deviation;
    Ok(if is_cumulative { share_below(z) } else { density(z) / deviation }.into())
}

fn inverse<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (share, mean, deviation) = (call.number(0)?, call.number(1)?, call.number(2)?);
    Stop::NUM.when(deviation <= 0.0)?;
    Ok((mean + deviation * quantile(share)?).into())
}
