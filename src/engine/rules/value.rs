//! What a rule compares a cell with.

use super::RuleScope;
use crate::error::{Error, Result, excerpt};
use crate::formula::starts_with_call;
use crate::model::date::Temporal;
use crate::model::limits::{self, check_length};
use crate::model::operand::{Literal, Operand};
use crate::model::reference::{Place, split_sheet};
use crate::model::value::{NumberPrinter, Value};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum RuleValue {
    /// A date or a time is its serial.
    Number(f64),
    Bool(bool),
    /// Text in quotes.
    Text(String),
    /// Text without quotes, that reads as nothing else.
    Word(String),
    /// A formula as the file stores it.
    Formula(String),
}

impl RuleValue {
    pub(super) fn new(operand: &Operand, scope: RuleScope<'_>) -> Result<Self> {
        match &operand.0 {
            Literal::Number(number) => finite(*number).map(Self::Number),
            Literal::Bool(truth) => Ok(Self::Bool(*truth)),
            Literal::Text(text) => Self::parse(text, scope),
        }
    }

    pub(super) fn parse(text: &str, scope: RuleScope<'_>) -> Result<Self> {
        let inside = |quote| text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
        if let Some(inside) = inside('"').or_else(|| inside('\'')) {
            return Ok(Self::Text(inside.to_owned()));
        }
        if let Some(number) = number(text).or_else(|| percentage(text)) {
            return Ok(Self::Number(number));
        }
        if let Ok(truth) = text.to_ascii_lowercase().parse() {
            return Ok(Self::Bool(truth));
        }
        match Temporal::parse_date(text).or_else(|| Temporal::parse_time(text)) {
            Some(Temporal::Serial(serial, _)) => Ok(Self::Number(serial)),
            Some(Temporal::OutOfRange(_)) => {
                Err(Error::limit(format!("Excel's dates run from 1900 to 9999, unlike `{}`", excerpt(text))))
            }
            None if is_formula(text) => scope.formula(text).map(Self::Formula),
            None => Ok(Self::Word(text.to_owned())),
        }
    }

    /// The term as a formula.
    pub(super) fn stored(&self) -> Result<String> {
        match self {
            Self::Number(number) => Ok(NumberPrinter::default().print(*number).to_uppercase()),
            Self::Bool(truth) => Ok(truth.to_string().to_uppercase()),
            Self::Text(text) | Self::Word(text) => quoted(text),
            Self::Formula(formula) => Ok(formula.clone()),
        }
    }
}

pub(super) fn finite(number: f64) -> Result<f64> {
    Value::number(number).as_number("").ok_or_else(|| Error::invalid(format!("a rule cannot hold the number {number}")))
}

/// Text as a formula spells it.
pub(super) fn quoted(text: &str) -> Result<String> {
    check_length("text in a rule", text, limits::FORMULA_TEXT)?;
    Ok(format!("\"{}\"", text.replace('"', "\"\"")))
}

/// Parses a number as a cell would: a code such as `007` or a 16-digit id stays text.
fn number(text: &str) -> Option<f64> {
    let digits = text.trim_start_matches(['-', '+']).as_bytes();
    let is_code =
        matches!(digits, [b'0', b'0'..=b'9', ..]) || digits.len() > 15 && digits.iter().all(u8::is_ascii_digit);
    text.parse().ok().filter(|_| !is_code).and_then(|number| finite(number).ok())
}

fn percentage(text: &str) -> Option<f64> {
    // Dividing by 100 would not always give the float that a cell has for the same figure.
    number(&format!("{}e-2", text.strip_suffix('%')?))
}

fn is_formula(text: &str) -> bool {
    let start = text.split(['+', '-', '*', '/']).next().unwrap_or(text).trim_end();
    let is_cell = |text: &str| Place::parse(&split_sheet(text).1.replace("{row}", "1")).is_some();
    text.starts_with('=')
        || text.starts_with("[@")
        || starts_with_call(text)
        || is_cell(text)
        || (start.contains('$') && is_cell(start))
}
