//! Functions of one number or two. Rounding starts from the 15 digits that Excel shows, so 2.675 goes up.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::evaluator::power;
use crate::calculation::rules::numerals::shown;
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("ABS", Reads(|call| of_one(call, f64::abs))),
    ("ACOS", Reads(|call| of_one(call, f64::acos))),
    ("ASIN", Reads(|call| of_one(call, f64::asin))),
    ("ATAN", Reads(|call| of_one(call, f64::atan))),
    ("ATAN2", Reads(|call| of_two(call, |x, y| Stop::DIVISION.when(x == 0.0 && y == 0.0).map(|()| y.atan2(x))))),
    ("CEILING", Reads(|call| of_two(call, |number, step| to_multiple(number, step, f64::ceil)))),
    ("CEILING.MATH", Reads(|call| to_multiple_by_mode(call, f64::ceil))),
    ("COS", Reads(|call| of_angle(call, |_, cosine| cosine))),
    ("COSH", Reads(|call| of_one(call, f64::cosh))),
    ("DEGREES", Reads(|call| of_one(call, |radians| radians * 180.0 / PI))),
    ("EVEN", Reads(|call| of_one(call, |number| up(shown(number) / 2.0) * 2.0))),
    ("EXP", Reads(|call| of_one(call, f64::exp))),
    ("FACT", Reads(factorial)),
    ("FLOOR", Reads(|call| of_two(call, floor))),
    ("FLOOR.MATH", Reads(|call| to_multiple_by_mode(call, f64::floor))),
    ("INT", Reads(|call| of_one(call, |number| rounded(number, 0.0, f64::floor)))),
    ("LN", Reads(|call| of_one(call, f64::ln))),
    ("LOG", Reads(log)),
    ("LOG10", Reads(|call| of_one(call, f64::log10))),
    ("MOD", Reads(|call| of_two(call, remainder))),
    ("MROUND", Reads(nearest_multiple)),
    ("ODD", Reads(|call| of_one(call, |number| (up((shown(number).abs() + 1.0) / 2.0) * 2.0 - 1.0).copysign(number)))),
    ("PI", Reads(|_| Ok(PI.into()))),
    ("POWER", Reads(|call| of_two(call, power))),
    ("QUOTIENT", Reads(quotient)),
    ("RADIANS", Reads(|call| of_one(call, |degrees| degrees * PI / 180.0))),
    ("ROUND", Reads(|call| round(call, f64::round))),
    ("ROUNDDOWN TRUNC", Reads(|call| round(call, f64::trunc))),
    ("ROUNDUP", Reads(|call| round(call, up))),
    ("SIGN", Reads(|call| of_one(call, |number| if number == 0.0 { 0.0 } else { number.signum() }))),
    ("SIN", Reads(|call| of_angle(call, |sine, _| sine))),
    ("SINH", Reads(|call| of_one(call, f64::sinh))),
    ("SQRT", Reads(|call| of_one(call, f64::sqrt))),
    ("TAN", Reads(|call| of_angle(call, |sine, cosine| sine / cosine))),
    ("TANH", Reads(|call| of_one(call, f64::tanh))),
];

#[inline(always)]
fn of_one<'a>(call: &Arguments<'a, '_, '_>, function: fn(f64) -> f64) -> Returned<'a> {
    Ok(function(call.number(0)?).into())
}

#[inline(always)]
fn of_two<'a>(call: &Arguments<'a, '_, '_>, function: fn(f64, f64) -> Calculated<f64>) -> Returned<'a> {
    Ok(function(call.number(0)?, call.number(1)?)?.into())
}

/// `function` is given the sine and the cosine. Excel takes whole quarter turns off by a π of 64 bits, which shows
/// where one of the two is all but 0.
fn of_angle<'a>(call: &Arguments<'a, '_, '_>, function: fn(f64, f64) -> f64) -> Returned<'a> {
    /// What a quarter turn of 64 bits has beyond one of 53.
    const REST_OF_QUARTER: f64 = 565.0 / (1_u64 << 63) as f64;
    let angle = call.number(0)?;
    Stop::NUM.when(angle.abs() >= f64::from(1 << 27))?;
    let quarters = (angle / FRAC_PI_2).round();
    let (sine, cosine) = (quarters.mul_add(-FRAC_PI_2, angle) - quarters * REST_OF_QUARTER).sin_cos();
    Ok(Values::from(match (quarters as i64).rem_euclid(4) {
        0 => function(sine, cosine),
        1 => function(cosine, -sine),
        2 => function(-sine, -cosine),
        _ => function(-cosine, sine),
    }))
}

/// Away from zero.
fn up(number: f64) -> f64 {
    number.abs().ceil().copysign(number)
}

#[inline(always)]
pub(super) fn rounded(number: f64, decimals: f64, to_whole: fn(f64) -> f64) -> f64 {
    let scale = 10f64.powi(decimals.abs().min(308.0) as i32);
    let scaled = if decimals < 0.0 { number / scale } else { number * scale };
    match scaled.abs() < 1e15 {
        true if decimals < 0.0 => to_whole(shown(scaled)) * scale,
        true => to_whole(shown(scaled)) / scale,
        false => number,
    }
}

#[inline(always)]
fn round<'a>(call: &Arguments<'a, '_, '_>, to_whole: fn(f64) -> f64) -> Returned<'a> {
    Ok(rounded(call.number(0)?, call.number_or(1, 0.0)?.trunc(), to_whole).into())
}

fn to_multiple(number: f64, step: f64, to_whole: fn(f64) -> f64) -> Calculated<f64> {
    Stop::NUM.when(number > 0.0 && step < 0.0)?;
    Ok(if step == 0.0 { 0.0 } else { rounded(number / step, 0.0, to_whole) * step })
}

fn floor(number: f64, step: f64) -> Calculated<f64> {
    Stop::DIVISION.when(step == 0.0 && number != 0.0)?;
    to_multiple(number, step, f64::floor)
}

/// A third argument turns the direction for negative numbers.
fn to_multiple_by_mode<'a>(call: &Arguments<'a, '_, '_>, to_whole: fn(f64) -> f64) -> Returned<'a> {
    let (number, step) = (call.number(0)?, if call.has(1) { call.number(1)?.abs() } else { 1.0 });
    let is_turned = call.number_or(2, 0.0)? != 0.0 && number < 0.0;
    Ok(to_multiple(number, if is_turned { -step } else { step }, to_whole)?.into())
}

fn nearest_multiple<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, step) = (call.strict_number(0)?, call.strict_number(1)?);
    Stop::NUM.when(number * step < 0.0)?;
    // Its manual leaves the midpoint open unless the multiple is whole.
    let is_midpoint = ((number / step).fract() - 0.5).abs() < 1e-9;
    Stop::UNDOCUMENTED.when(is_midpoint && (step * 1024.0).fract() != 0.0)?;
    Ok(if step == 0.0 { 0.0 } else { (number / step).round() * step }.into())
}

fn factorial<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    Stop::NUM.when(!(0.0..171.0).contains(&call.number(0)?))?;
    Ok((1..=call.whole(0)?).map(|factor| factor as f64).product::<f64>().into())
}

fn log<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, base) = (call.number(0)?, call.number_or(1, 10.0)?);
    Stop::NUM.when(number <= 0.0 || base <= 0.0)?;
    Stop::DIVISION.when(base == 1.0)?;
    Ok(if call.len() == 1 { number.log10() } else { number.ln() / base.ln() }.into())
}

fn remainder(number: f64, divisor: f64) -> Calculated<f64> {
    Stop::DIVISION.when(divisor == 0.0)?;
    // Somewhere past this, Excel gives up.
    Stop::UNDOCUMENTED.when((number / divisor).abs() > 1.1e12)?;
    let rest = number % divisor;
    if rest == 0.0 || (rest < 0.0) == (divisor < 0.0) {
        return Ok(rest);
    }
    // Where this all but equals the divisor, Excel may give 0.
    Stop::UNDOCUMENTED.when((rest / divisor).abs() < 1e-14).map(|()| rest + divisor)
}

fn quotient<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (number, divisor) = (call.strict_number(0)?, call.strict_number(1)?);
    Stop::DIVISION.when(divisor == 0.0)?;
    let whole = (number / divisor).trunc();
    Stop::UNDOCUMENTED.when(whole != rounded(number / divisor, 0.0, f64::trunc)).map(|()| whole.into())
}
