//! A value as another type.

use std::borrow::Cow;

use super::numerals::{parse_number, push_number};
use crate::calculation::{Calculated, Scalar, Stop};

impl<'a> Scalar<'a> {
    #[inline(always)]
    pub(in crate::calculation) fn to_number(self) -> Calculated<f64> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Blank => Ok(0.0),
            Self::Bool(truth) => Ok(truth.into()),
            Self::Text(text) => parse_number(text),
            Self::Error(error) => Err(Stop::Error(error)),
        }
    }

    #[inline]
    pub(in crate::calculation) fn to_text(self) -> Calculated<Cow<'a, str>> {
        match self {
            Self::Text(text) => Ok(text.into()),
            Self::Blank => Ok("".into()),
            Self::Number(number) => {
                let mut text = String::new();
                push_number(number, &mut text);
                Ok(text.into())
            }
            Self::Bool(truth) => Ok(if truth { "TRUE" } else { "FALSE" }.into()),
            Self::Error(error) => Err(Stop::Error(error)),
        }
    }

    /// Adds what [`Self::to_text`] gives.
    #[inline]
    pub(in crate::calculation) fn push_to(self, out: &mut String) -> Calculated<()> {
        match self {
            Self::Number(number) => push_number(number, out),
            other => out.push_str(&other.to_text()?),
        }
        Ok(())
    }

    #[inline]
    pub(in crate::calculation) fn to_bool(self) -> Calculated<bool> {
        match self {
            Self::Bool(truth) => Ok(truth),
            Self::Text(text) => parse_bool(text).ok_or(Stop::VALUE),
            other => other.to_number().map(|number| number != 0.0),
        }
    }
}

pub(super) fn parse_bool(text: &str) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case("true");
    (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
}
