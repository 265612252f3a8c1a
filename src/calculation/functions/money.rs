//! Loans and the worth of cash flows.

use super::Body::Reads;
use super::{Arguments, Returned, Table};
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Scalar, Stop};

pub(super) const TABLE: Table = &[
    ("FV", Reads(future_value)),
    ("IPMT", Reads(|call| split_payment(call, |_, interest| interest))),
    ("IRR", Reads(internal_rate)),
    ("NPER", Reads(periods)),
    ("NPV", Reads(net_present_value)),
    ("PMT", Reads(payment)),
    ("PPMT", Reads(|call| split_payment(call, |payment, interest| payment - interest))),
    ("PV", Reads(present_value)),
    ("RATE", Reads(rate)),
    ("XNPV", Reads(dated_present_value)),
];

const UNSOLVED: Stop = Stop::doubt("Excel's search may find another rate, or none");

/// The present value times `growth`, the payment times `annuity`, and the future value add up to 0.
struct Loan {
    growth: f64,
    annuity: f64,
}

impl Loan {
    /// `timing` is not 0 if payments are made at the start of a period.
    fn new(rate: f64, periods: f64, timing: f64) -> Calculated<Self> {
        let growth = (1.0 + rate).powf(periods);
        Stop::DIVISION.when(rate == -1.0 && periods < 0.0)?;
        Stop::NUM.when(growth.is_nan())?;
        let annuity = if rate == 0.0 { periods } else { early(rate, timing) * (growth - 1.0) / rate };
        // Next to 0, few digits of the rate are left in `growth`.
        Stop::UNDOCUMENTED
            .when(!annuity.is_finite() || (rate != 0.0 && rate.abs() < 1e-7) || growth == 0.0 && rate != -1.0)?;
        Ok(Self { growth, annuity })
    }

    fn payment(&self, present: f64, future: f64) -> f64 {
        -(present * self.growth + future) / self.annuity
    }

    fn future(&self, payment: f64, present: f64) -> f64 {
        -(present * self.growth + payment * self.annuity)
    }
}

/// What a payment is worth at the end of its period.
fn early(rate: f64, timing: f64) -> f64 {
    if timing == 0.0 { 1.0 } else { 1.0 + rate }
}

/// The first arguments, with 0 for those that are left out.
fn numbers<const N: usize>(call: &Arguments<'_, '_, '_>) -> Calculated<[f64; N]> {
    let mut numbers = [0.0; N];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = call.number_or(index, 0.0)?;
    }
    Ok(numbers)
}

fn future_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let [rate, periods, payment, present, timing] = numbers(call)?;
    Ok(Loan::new(rate, periods, timing)?.future(payment, present).into())
}

fn present_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let [rate, periods, payment, future, timing] = numbers(call)?;
    let loan = Loan::new(rate, periods, timing)?;
    Stop::DIVISION.when(loan.growth == 0.0)?;
    Ok((-(future + payment * loan.annuity) / loan.growth).into())
}

fn payment<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let [rate, periods, present, future, timing] = numbers(call)?;
    Stop::NUM.when(rate <= -1.0)?;
    Ok(Loan::new(rate, periods, timing)?.payment(present, future).into())
}

/// `part` is given the whole payment and the interest in it.
fn split_payment<'a>(call: &Arguments<'a, '_, '_>, part: fn(f64, f64) -> f64) -> Returned<'a> {
    let [rate, period, periods, present, future, timing] = numbers(call)?;
    Stop::NUM.when(rate <= -1.0 || period < 1.0 || period >= periods + 1.0)?;
    let loan = Loan::new(rate, periods, timing)?;
    // Past this, the balance is lost among the errors of rounding.
    Stop::UNDOCUMENTED.when(loan.growth > 1e4)?;
    let payment = loan.payment(present, future);
    let balance = Loan::new(rate, period - 1.0, timing)?.future(payment, present);
    Ok(part(payment, if timing != 0.0 && period == 1.0 { 0.0 } else { balance * rate / early(rate, timing) }).into())
}

fn periods<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let [rate, payment, present, future, timing] = numbers(call)?;
    Stop::UNDOCUMENTED.when(rate == 0.0 && payment == 0.0)?;
    Stop::NUM.when(rate <= -1.0)?;
    let paid = payment * early(rate, timing);
    let growth = (paid - future * rate) / (paid + present * rate);
    Ok(if rate == 0.0 { -(present + future) / payment } else { growth.ln() / rate.ln_1p() }.into())
}

fn worth(rate: f64, flows: &[f64]) -> f64 {
    flows.iter().rev().fold(0.0, |later, flow| flow + later / (1.0 + rate))
}

fn net_present_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (rate, flows) = (call.number(0)?, call.numbers(&call.values[1..])?);
    Stop::DIVISION.when(rate == -1.0)?;
    let (worth, largest) = (worth(rate, &flows), flows.iter().fold(0.0, |largest: f64, flow| largest.max(flow.abs())));
    Stop::doubt("all that is left of it is an error of rounding").when(rate != 0.0 && worth.abs() < largest * 1e-9)?;
    Ok((worth / (1.0 + rate)).into())
}

fn dated_present_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let rate = call.strict_number(0)?;
    let all_numbers = |index| {
        let matrix = call.matrix(index)?;
        call.evaluator.reserve(matrix.height(), matrix.width())?;
        let number = |item| if let Scalar::Number(number) = item { Ok(number) } else { Err(Stop::UNDOCUMENTED) };
        matrix.items(matrix.height()).map(number).collect::<Calculated<Vec<f64>>>()
    };
    let (flows, days) = (all_numbers(1)?, all_numbers(2)?);
    let start = days[0].floor();
    Stop::NUM.when(rate <= 0.0 || flows.len() != days.len() || start < 0.0 || days.iter().any(|&day| day < start))?;
    Stop::UNDOCUMENTED.when(flows.len() == 1 || days.iter().any(|&day| day >= crate::model::date::END))?;
    let discounted = flows.iter().zip(days).map(|(flow, day)| flow / (1.0 + rate).powf((day.floor() - start) / 365.0));
    Ok(discounted.sum::<f64>().into())
}

/// The rate at which `balance` is 0, by Newton's method, if that gets there well within Excel's twenty tries.
fn solve(guess: f64, balance: impl Fn(f64) -> Calculated<f64>) -> Calculated<f64> {
    const NUDGE: f64 = 1e-7;
    let mut rate = guess;
    for _ in 0..16 {
        UNSOLVED.when(rate.is_nan() || rate - NUDGE <= -1.0)?;
        let step = balance(rate)? * 2.0 * NUDGE / (balance(rate + NUDGE)? - balance(rate - NUDGE)?);
        rate -= step;
        if step.abs() < 1e-12 {
            // Near 0, what Excel leaves of its error is all that shows.
            return UNSOLVED.when(rate.abs() < 1e-6).map(|()| rate);
        }
    }
    Err(UNSOLVED)
}

fn sign_changes(flows: &[f64]) -> usize {
    let signs: Vec<bool> = flows.iter().filter(|&&flow| flow != 0.0).map(|&flow| flow < 0.0).collect();
    signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

fn guess(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<f64> {
    if call.has(index) { call.number(index) } else { Ok(0.1) }
}

fn internal_rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let flows =
        call.numbers(&call.values[..1]).map_err(|stop| if let Stop::Error(_) = stop { UNSOLVED } else { stop })?;
    let guess = guess(call, 1)?;
    call.spend(flows.len() as u64 * 200)?;
    Stop::VALUE.when(guess <= -1.0)?;
    Stop::NUM.when(sign_changes(&flows) == 0)?;
    // With one change of sign there is one rate.
    UNSOLVED.when(sign_changes(&flows) != 1)?;
    solve(guess, |rate| Ok(worth(rate, &flows))).map(Values::from)
}

fn rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let ([periods, payment, present, future, timing], guess) = (numbers(call)?, guess(call, 5)?);
    call.spend(2000)?;
    let (first, last) = if timing == 0.0 { (present, future + payment) } else { (present + payment, future) };
    UNSOLVED.when(periods < 1.0 || sign_changes(&[first, if periods > 1.0 { payment } else { 0.0 }, last]) != 1)?;
    let balance =
        |rate| Loan::new(rate, periods, timing).map(|loan| (future - loan.future(payment, present)) / loan.growth);
    // From the usual guess, Newton's method runs away on a long loan.
    let found =
        solve(guess, balance).or_else(|stop| if call.has(5) { Err(stop) } else { solve(0.1 / periods, balance) });
    // Excel's own search is known to fail on very long loans, and far from its guess.
    found.and_then(|rate| UNSOLVED.when(periods > 600.0 || (rate - guess).abs() > 0.2).map(|()| rate.into()))
}
