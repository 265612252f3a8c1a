//! What an asset loses in a period.

use super::Body::Reads;
use super::math::rounded;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::Stop;

pub(super) const TABLE: FunctionTable = &[("DB", Reads(declining)), ("SLN", Reads(straight))];

fn straight<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (cost, salvage, life) = (call.number(0)?, call.number(1)?, call.number(2)?);
    Stop::DIVISION.when(life == 0.0).map(|()| ((cost - salvage) / life).into())
}

/// The rate has three decimals. The first period has only `months`, and one after the life has the rest of its year.
fn declining<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (cost, salvage, life, period) = (call.number(0)?, call.number(1)?, call.number(2)?, call.number(3)?);
    let months = call.number_or(4, 12.0)?;
    let has_fraction = [life, period, months].iter().any(|number| number.fract() != 0.0);
    Stop::UNDOCUMENTED.when(has_fraction || (call.len() > 4 && !call.has(4)))?;
    Stop::NUM.when(cost.min(salvage) < 0.0 || life.min(period) < 1.0 || period > life + 1.0)?;
    Stop::NUM.when(!(1.0..=12.0).contains(&months))?;
    Stop::UNDOCUMENTED.when(cost == 0.0 || salvage > cost || (period > life && months == 12.0))?;
    let rate = rounded(1.0 - (salvage / cost).powf(life.recip()), 3.0, f64::round);
    let first = cost * rate * months / 12.0;
    if period == 1.0 {
        return Ok(first.into());
    }
    let whole = (cost - first) * (1.0 - rate).powf(period - 2.0) * rate;
    Ok(if period > life { whole * (12.0 - months) / 12.0 } else { whole }.into())
}
