//! The conditions of COUNTIF and its kin, such as `">=5"` and `"a*"`.

use super::coerce::parse_bool;
use super::compare::{is_same_text, order, satisfies, type_rank};
use super::numerals::parse_number;
use super::wildcards::{WildcardPattern, has_wildcards};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::tree::Operator;
use crate::model::value::ErrorValue;

pub(in crate::calculation) enum Criterion<'a> {
    /// Blank, or empty text.
    Empty,
    Equal(Scalar<'a>),
    Unequal(Scalar<'a>),
    /// Met only by values of the same type.
    Compared(Operator, Scalar<'a>),
    Like(WildcardPattern),
    Unlike(WildcardPattern),
}

impl<'a> Criterion<'a> {
    pub(in crate::calculation) fn new(value: Scalar<'a>) -> Calculated<Self> {
        let text = match value {
            Scalar::Text("") => return Ok(Self::Empty),
            Scalar::Text(text) => text,
            Scalar::Blank => return Ok(Self::Equal(Scalar::Number(0.0))),
            other => return Ok(Self::Equal(other)),
        };
        Stop::UNDOCUMENTED.when(text.len() > 255)?;
        let sign = ["<=", ">=", "<>", "<", ">", "="].into_iter().find(|sign| text.starts_with(sign)).unwrap_or("");
        let rest = &text[sign.len()..];
        let operand = match parse_number(rest) {
            _ if rest.is_empty() => Scalar::Blank,
            Ok(number) => Scalar::Number(number),
            Err(stop) => match (parse_bool(rest), ErrorValue::parse(rest), stop) {
                (Some(truth), ..) => Scalar::Bool(truth),
                (_, Some(error), _) => Scalar::Error(error),
                (.., Stop::Doubt(_)) => return Err(stop),
                _ => Scalar::Text(rest),
            },
        };
        let is_pattern = matches!(operand, Scalar::Text(_)) && has_wildcards(rest);
        Ok(match Operator::parse(sign).map_or(Operator::Equal, |(operator, _)| operator) {
            Operator::Equal if is_pattern => Self::Like(WildcardPattern::new(rest)?),
            Operator::Unequal if is_pattern => Self::Unlike(WildcardPattern::new(rest)?),
            Operator::Equal => Self::Equal(operand),
            Operator::Unequal => Self::Unequal(operand),
            _ if matches!(operand, Scalar::Error(_)) => return Err(Stop::UNDOCUMENTED),
            operator => Self::Compared(operator, operand),
        })
    }

    #[inline(always)]
    pub(in crate::calculation) fn is_met_by(&self, value: Scalar<'_>) -> Calculated<bool> {
        match (self, value) {
            (Self::Empty, _) => Ok(matches!(value, Scalar::Blank | Scalar::Text(""))),
            (Self::Equal(Scalar::Text(wanted)), Scalar::Text(text)) => is_same_text(wanted, text),
            (Self::Unequal(Scalar::Text(wanted)), Scalar::Text(text)) => is_same_text(wanted, text).map(|is| !is),
            // Text that spells a number equals it, and yet is unequal to it too.
            (Self::Equal(Scalar::Number(wanted)), Scalar::Text(text)) => match parse_number(text) {
                Err(Stop::Error(_)) => Ok(false),
                number => Ok(number? == *wanted),
            },
            (Self::Equal(wanted), _) => Ok(*wanted == value),
            (Self::Unequal(wanted), _) => Ok(*wanted != value),
            (Self::Compared(_, bound), _) if type_rank(*bound) != type_rank(value) || value == Scalar::Blank => {
                Ok(false)
            }
            (Self::Compared(operator, bound), _) => Ok(satisfies(order(value, *bound)?, *operator)),
            (Self::Like(pattern), _) => Ok(matches!(value, Scalar::Text(text) if pattern.matches(text))),
            (Self::Unlike(pattern), _) => Ok(!matches!(value, Scalar::Text(text) if pattern.matches(text))),
        }
    }

    /// About how many steps it takes for one value.
    #[inline(always)]
    pub(in crate::calculation) fn steps(&self, value: Scalar<'_>) -> u64 {
        match (self, value) {
            (Self::Like(pattern) | Self::Unlike(pattern), Scalar::Text(text)) => pattern.steps(text),
            (_, Scalar::Text(text)) => 4 + text.len() as u64 / 8,
            _ => 2,
        }
    }
}
