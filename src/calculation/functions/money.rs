//! Loans and the worth of cash flows.

use super::Body::Reads;
use super::{Arguments, FunctionTable, Returned};
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Stop};

pub(super) const TABLE: FunctionTable = &[
    ("CUMIPMT", Reads(|call| cumulative(call, |_, interest| interest))),
    ("CUMPRINC", Reads(|call| cumulative(call, |payment, interest| payment - interest))),
    ("EFFECT", Reads(effective_rate)),
    ("FV", Reads(future_value)),
    ("IPMT", Reads(|call| split_payment(call, |_, interest| interest))),
    ("IRR", Reads(internal_rate)),
    ("MIRR", Reads(modified_rate)),
    ("NPER", Reads(periods)),
    ("NPV", Reads(net_present_value)),
    ("PMT", Reads(payment)),
    ("PPMT", Reads(|call| split_payment(call, |payment, interest| payment - interest))),
    ("PV", Reads(present_value)),
    ("RATE", Reads(rate)),
    ("RRI", Reads(growth_rate)),
    ("XIRR", Reads(dated_rate)),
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
    let payment = steady_payment(rate, periods, [present, future], timing)?;
    Ok(part(payment, interest(rate, period, [payment, present], timing)?).into())
}

/// The payment of a loan whose balance can be followed from period to period.
fn steady_payment(rate: f64, periods: f64, [present, future]: [f64; 2], timing: f64) -> Calculated<f64> {
    let loan = Loan::new(rate, periods, timing)?;
    // Past this, the balance is lost among the errors of rounding.
    Stop::UNDOCUMENTED.when(loan.growth > 1e4).map(|()| loan.payment(present, future))
}

/// The interest in the payment of one period.
fn interest(rate: f64, period: f64, [payment, present]: [f64; 2], timing: f64) -> Calculated<f64> {
    let balance = Loan::new(rate, period - 1.0, timing)?.future(payment, present);
    Ok(if timing != 0.0 && period == 1.0 { 0.0 } else { balance * rate / early(rate, timing) })
}

/// Adds up a `part` of some payments, which is as for [`split_payment`].
fn cumulative<'a>(call: &Arguments<'a, '_, '_>, part: fn(f64, f64) -> f64) -> Returned<'a> {
    (0..call.len()).try_for_each(|index| call.strict_number(index).map(drop))?;
    let [rate, periods, present, first, last, timing] = numbers(call)?;
    Stop::UNDOCUMENTED.when([periods, first, last, timing].iter().any(|number| number.fract() != 0.0))?;
    Stop::NUM.when(rate <= 0.0 || present <= 0.0 || first < 1.0 || last < first || last > periods)?;
    Stop::NUM.when(timing != 0.0 && timing != 1.0)?;
    let payment = steady_payment(rate, periods, [present, 0.0], timing)?;
    call.spend(((last - first + 1.0) * 32.0) as u64)?;
    let parts = (first as u64..=last as u64)
        .map(|period| Ok(part(payment, interest(rate, period as f64, [payment, present], timing)?)));
    parts.sum::<Calculated<f64>>().map(Values::from)
}

fn effective_rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (rate, periods) = (call.strict_number(0)?, call.strict_number(1)?.trunc());
    Stop::NUM.when(rate <= 0.0 || periods < 1.0)?;
    Ok(((1.0 + rate / periods).powf(periods) - 1.0).into())
}

fn growth_rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let [periods, present, future] = numbers(call)?;
    Stop::NUM.when(periods <= 0.0)?;
    Stop::UNDOCUMENTED.when((present == 0.0 && future == 0.0) || future / present < 0.0)?;
    Ok(((future / present).powf(periods.recip()) - 1.0).into())
}

fn modified_rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (borrowing, lending, flows) = (call.number(1)?, call.number(2)?, call.numbers(&call.values[..1])?);
    let only = |part: fn(f64, f64) -> f64| flows.iter().map(|&flow| part(flow, 0.0)).collect::<Vec<_>>();
    Stop::DIVISION.when(flows.iter().all(|&flow| flow >= 0.0))?;
    Stop::UNDOCUMENTED.when(borrowing == -1.0 || lending == -1.0 || flows.len() < 2)?;
    let periods = (flows.len() - 1) as f64;
    let growth = -worth(lending, &only(f64::max)) * (1.0 + lending).powf(periods) / worth(borrowing, &only(f64::min));
    Stop::UNDOCUMENTED.when(growth < 0.0 && periods % 2.0 == 1.0)?;
    Ok((growth.powf(periods.recip()) - 1.0).into())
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
    Stop::ROUNDING.when(rate != 0.0 && worth.abs() < largest * 1e-9)?;
    Ok((worth / (1.0 + rate)).into())
}

/// The flows of the argument at `index`, each with its years after the first by the days of the next argument.
fn dated_flows(call: &Arguments<'_, '_, '_>, index: usize) -> Calculated<Vec<(f64, f64)>> {
    let (flows, days) =
        (call.only_numbers(index, Stop::UNDOCUMENTED)?, call.only_numbers(index + 1, Stop::UNDOCUMENTED)?);
    let start = days[0].floor();
    Stop::NUM.when(flows.len() != days.len() || start < 0.0 || days.iter().any(|&day| day < start))?;
    Stop::UNDOCUMENTED.when(flows.len() == 1 || days.iter().any(|&day| day >= crate::model::date::END))?;
    Ok(flows.into_iter().zip(days).map(|(flow, day)| (flow, (day.floor() - start) / 365.0)).collect())
}

fn dated_worth(rate: f64, flows: &[(f64, f64)]) -> f64 {
    flows.iter().map(|&(flow, years)| flow / (1.0 + rate).powf(years)).sum()
}

fn dated_present_value<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (rate, flows) = (call.strict_number(0)?, dated_flows(call, 1)?);
    Stop::NUM.when(rate <= 0.0).map(|()| dated_worth(rate, &flows).into())
}

fn dated_rate<'a>(call: &Arguments<'a, '_, '_>) -> Returned<'a> {
    let (mut dated, guess) = (dated_flows(call, 0)?, guess(call, 2)?);
    call.spend(dated.len() as u64 * 1000)?;
    // Excel's search is known to fail when the first flow is 0, and for a loss.
    UNSOLVED.when(dated[0].0 == 0.0 || guess <= 0.0)?;
    dated.sort_by(|left, right| left.1.total_cmp(&right.1));
    let mut balances: Vec<f64> = dated.iter().map(|&(flow, _)| flow).collect();
    Stop::NUM.when(sign_changes(&balances) == 0)?;
    for index in 1..balances.len() {
        balances[index] += balances[index - 1];
    }
    // If the balance changes its sign once, there is one rate above 0.
    UNSOLVED.when(sign_changes(&balances) != 1)?;
    let balance = |rate| Ok(dated_worth(rate, &dated));
    let rate = solve(guess, balance).or_else(|_| solve(1e-3, balance))?;
    UNSOLVED.when(rate < 0.0).map(|()| rate.into())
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
