//! Conditions, and what kind of value something is.

use super::Body::{Chooses, Let, Locates, Reads};
use super::{Arguments, Choice, FunctionTable, Returned};
use crate::calculation::rules::compare;
use crate::calculation::rules::numerals::shown;
use crate::calculation::values::{Matrix, Values};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;
use crate::model::value::ErrorValue;

const NA: Scalar<'_> = Scalar::Error(ErrorValue::NA);

pub(super) const TABLE: FunctionTable = &[
    ("AND", Reads(|call| truths(call, |trues, all| trues == all))),
    ("CHOOSE", Chooses(choose)),
    ("FALSE", Reads(|_| Ok(false.into()))),
    ("IF", Chooses(choose_if)),
    ("IFERROR", Chooses(|value, _| Ok(unless(value, matches!(value, Scalar::Error(_)))))),
    ("IFNA", Chooses(|value, _| Ok(unless(value, value == NA)))),
    ("IFS", Reads(ifs)),
    ("ISBLANK", Reads(|call| is(call, |value| value == Scalar::Blank))),
    ("ISERR", Reads(|call| is(call, |value| matches!(value, Scalar::Error(_)) && value != NA))),
    ("ISERROR", Reads(|call| is(call, |value| matches!(value, Scalar::Error(_))))),
    ("ISEVEN", Reads(|call| Ok((!is_odd(call)?).into()))),
    ("ISLOGICAL", Reads(|call| is(call, |value| matches!(value, Scalar::Bool(_))))),
    ("ISNA", Reads(|call| is(call, |value| value == NA))),
    ("ISNONTEXT", Reads(|call| is(call, |value| !matches!(value, Scalar::Text(_))))),
    ("ISNUMBER", Reads(|call| is(call, |value| matches!(value, Scalar::Number(_))))),
    ("ISODD", Reads(|call| Ok(is_odd(call)?.into()))),
    ("ISREF", Locates(|call| Ok(matches!(call.values[0], Values::Matrix(Matrix::Cells(_)) | Values::Union(_)).into()))),
    ("ISTEXT", Reads(|call| is(call, |value| matches!(value, Scalar::Text(_))))),
    ("LET", Let),
    ("N", Reads(n)),
    ("NA", Reads(|_| Err(Stop::NA))),
    ("NOT", Reads(|call| Ok((!call.scalar(0)?.to_bool()?).into()))),
    ("OR", Reads(|call| truths(call, |trues, _| trues > 0))),
    ("SWITCH", Reads(switch)),
    ("T", Reads(t)),
    ("TRUE", Reads(|_| Ok(true.into()))),
    ("XOR", Reads(|call| truths(call, |trues, _| trues % 2 == 1))),
];

fn is<'a>(call: &Arguments<'a, '_, '_>, test: fn(Scalar<'_>) -> bool) -> Returned<'a> {
    Ok(test(call.scalar(0)?).into())
}

fn is_odd(call: &Arguments<'_, '_, '_>) -> Calculated<bool> {
    let number = call.strict_number(0)?;
    Stop::UNDOCUMENTED.when(number.trunc() != shown(number).trunc())?;
    Ok(number.trunc() % 2.0 != 0.0)
}

/// `decide` is given how many values are true, and how many there are.
fn truths<'a>(call: &Arguments<'a, '_, '_>, decide: fn(u64, u64) -> bool) -> Returned<'a> {
    let (mut trues, mut all) = (0, 0);
    for &values in call.values {
        call.each(values, &mut |value| {
            let truth = match (value, values) {
                (_, Values::Missing) => false,
                (Scalar::Text(_), Values::One(_)) => value.to_bool().or(Err(Stop::UNDOCUMENTED))?,
                (Scalar::Blank, _) => return Err(Stop::UNDOCUMENTED),
                (Scalar::Text(_), _) => return Ok(()),
                _ => value.to_bool()?,
            };
            (trues, all) = (trues + u64::from(truth), all + 1);
            Ok(())
        })?;
    }
    Stop::VALUE.when(all == 0)?;
    Ok(decide(trues, all).into())
}

fn choose(index: Scalar<'_>, count: usize) -> Calculated<Choice<'_>> {
    let index = index.to_number()?;
    Stop::VALUE.when(index < 1.0 || index >= count as f64)?;
    Ok(Choice::Argument(index as usize))
}

fn choose_if(condition: Scalar<'_>, count: usize) -> Calculated<Choice<'_>> {
    let index = if condition.to_bool()? { 1 } else { 2 };
    Ok(if index < count { Choice::Argument(index) } else { Choice::Value(Scalar::Bool(false)) })
}

fn unless(value: Scalar<'_>, is_replaced: bool) -> Choice<'_> {
    if is_replaced { Choice::Argument(1) } else { Choice::Value(value) }
}

fn chosen<'a>(call: &Arguments<'a, '_, '_>, index: usize) -> Returned<'a> {
    Stop::UNDOCUMENTED.when(!call.has(index)).map(|()| call.values[index])
}

fn ifs<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    for index in (0..call.len()).step_by(2) {
        if call.scalar(index)?.to_bool()? {
            return chosen(call, index + 1);
        }
    }
    Err(Stop::NA)
}

fn switch<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let value = call.scalar(0)?.checked()?;
    for index in (1..call.len() - 1).step_by(2) {
        let case = call.scalar(index)?.checked()?;
        if compare::holds(Operator::Equal, value, case)? {
            Stop::UNDOCUMENTED.when(!compare::is_same(value, case)?)?;
            return chosen(call, index + 1);
        }
    }
    Stop::NA.when(call.len() % 2 == 1)?;
    chosen(call, call.len() - 1)
}

fn n<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    match call.scalar(0)? {
        Scalar::Text(_) => Ok(0.0.into()),
        other => other.to_number().map(Values::from),
    }
}

/// Of a range it takes the first cell.
fn t<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let value =
        if let Values::Matrix(cells @ Matrix::Cells(_)) = call.values[0] { cells.get(0, 0) } else { call.scalar(0)? };
    Ok(if let Scalar::Text(text) = value.checked()? { text } else { "" }.into())
}
