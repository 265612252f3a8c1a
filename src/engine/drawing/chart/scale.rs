//! Labels that suit the numbers or the span of time that an axis shows.

use super::data::ChartData;
use crate::model::date::civil;
use crate::model::format_code::{self, FormatToken};

/// The pixels that a label of a date needs, with the space beside it.
const LABEL_PIXELS: f64 = 80.0;

/// The steps of an axis of dates or times.
pub(super) struct TimeScale {
    pub first: f64,
    pub last: f64,
    /// Whether some point lies within a day, which Excel's date axis cannot show.
    pub has_times: bool,
    /// Whether two points have the same date.
    pub has_repeats: bool,
    /// The finest of `days`, `months` and `years` that tells the points apart.
    pub base: &'static str,
    /// From one label to the next: so many of these, and about so many days.
    pub step: (f64, &'static str),
    pub step_days: f64,
    pub format: &'static str,
}

impl TimeScale {
    /// `None` unless `x` is dates. `pixels` is the length of the axis.
    pub(super) fn new(x: &ChartData, pixels: u32) -> Option<Self> {
        let serials: Vec<f64> = x.numbers().map(|(_, serial)| serial).collect();
        if !x.is_date || x.has_text() || serials.iter().any(|serial| !(0.0..3e6).contains(serial)) {
            return None;
        }
        let (first, last) = (serials.iter().copied().reduce(f64::min)?, serials.iter().copied().reduce(f64::max)?);
        let has_times = serials.iter().any(|serial| serial.fract() != 0.0);
        let is_start_or_end = |serial: &f64| civil(*serial as i64).2 == 1 || civil(*serial as i64 + 1).2 == 1;
        let mut distinct = serials.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        // Excel puts all the points of one month or year in one place.
        let are_apart = |days: f64, period: fn((i64, i64, i64)) -> i64| {
            let period = |serial: f64| period(civil(serial as i64));
            distinct.windows(2).all(|pair| pair[1] - pair[0] >= days && period(pair[0]) != period(pair[1]))
        };
        let (base, shortest) = match !has_times && serials.len() > 1 && serials.iter().all(is_start_or_end) {
            true if are_apart(365.0, |(year, ..)| year) => ("years", 365.0),
            true if are_apart(28.0, |(year, month, _)| year * 12 + month) => ("months", 30.0),
            _ => ("days", if has_times { 0.0 } else { 1.0 }),
        };
        // The last points of a streamed series are not known.
        let known = x.numbers().last().map_or(1, |(index, _)| index + 1);
        let span = (last - first) * f64::from(x.count) / f64::from(known);
        let least = (span * LABEL_PIXELS / f64::from(pixels).max(LABEL_PIXELS)).max(shortest);
        let minutes =
            [1.0, 5.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0].map(|minutes| (minutes / 1440.0, "days", 1.0));
        let days = [1.0, 2.0, 7.0, 14.0].map(|days| (days, "days", 1.0));
        let months = [1.0, 2.0, 3.0, 6.0].map(|months| (months, "months", 30.44));
        let years = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].map(|years| (years, "years", 365.25));
        let mut steps = minutes.into_iter().chain(days).chain(months).chain(years);
        let (count, unit, length) =
            steps.find(|(count, _, length)| count * length >= least).unwrap_or((1000.0, "years", 365.25));
        let format = match unit {
            "years" => "yyyy",
            "months" => "mmm yyyy",
            _ if count >= 1.0 => "d mmm",
            _ if span > 1.0 => "d mmm hh:mm",
            _ => "hh:mm",
        };
        let has_repeats = distinct.len() < serials.len();
        Some(Self { first, last, has_times, has_repeats, base, step: (count, unit), step_days: count * length, format })
    }
}

/// Where numbers are shown. An axis has round ones, so it can do with fewer digits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LabelPlace {
    OnAxis,
    AtPoints,
}

/// A format such as `$#,##0,"K"`, for numbers that are long in their own `format`.
pub(super) fn short_format(
    numbers: impl Iterator<Item = f64>,
    format: Option<&str>,
    shown: LabelPlace,
) -> Option<String> {
    let (low, high) =
        numbers.fold((f64::MAX, 0.0_f64), |(low, high), number| (low.min(number.abs()), high.max(number.abs())));
    let units = [(1e9, 1e9, ",,,\"B\""), (1e6, 1e6, ",,\"M\""), (1e5, 1e3, ",\"K\"")];
    let has_decimals = format.is_some_and(|format| format.contains(".0"));
    let on_axis = [(1e4, 1e3, units[2].2), (if has_decimals { 20.0 } else { f64::MAX }, 1.0, "")];
    let mut units = units.into_iter().chain(on_axis.into_iter().filter(|_| shown == LabelPlace::OnAxis));
    let (_, unit, scaling) = units.find(|&(least, ..)| high >= least)?;
    // Excel starts an axis at 0 unless the values lie within a sixth of the highest.
    let span = if low > high * 5.0 / 6.0 && low < high { high - low } else { high };
    let decimals = ["", ".0", ".00"].into_iter().zip([10.0, 1.0, 0.1]).find(|(_, least)| span >= least * unit)?.0;
    let mut tokens = format_code::tokens(format.unwrap_or("0"))
        .map_while(Result::ok)
        .take_while(|token| *token != FormatToken::Code(";"));
    let mut around = [String::new(), String::new()];
    let mut side = 0;
    tokens.try_for_each(|token| match token {
        FormatToken::Code(code)
            if code.starts_with(['0', '#', '?', '.', ',']) || code.eq_ignore_ascii_case("general") =>
        {
            side = 1;
            Some(())
        }
        FormatToken::Code(code)
            if code.contains(|letter: char| letter.is_ascii_alphabetic() || "%/@".contains(letter)) =>
        {
            None
        }
        FormatToken::Code(text) | FormatToken::Literal(text) => {
            around[side].push_str(text.trim_matches(['(', ')', '"']));
            Some(())
        }
    })?;
    if format.is_some_and(|format| format.contains("0,") && !format.contains("0,0")) {
        return None;
    }
    let [before, after] = around.map(|text| if text.trim().is_empty() { String::new() } else { format!("\"{text}\"") });
    let number = format!("{before}#,##0{decimals}{scaling}{after}");
    Some(format!("{number};-{number};{before}0{after}"))
}
