//! The values that rules compare cells with.

use serde::de::{Error as _, Unexpected};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::schema_any_of;

/// A bound or a list item of a rule. Numbers, text and booleans convert into one.
#[derive(Debug, Clone, PartialEq)]
pub struct Operand(pub(crate) Literal);

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Literal {
    Number(f64),
    Text(String),
    Bool(bool),
}

impl From<f64> for Operand {
    fn from(number: f64) -> Self {
        Self(Literal::Number(number))
    }
}

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        /// An integer of more than 15 digits becomes text, as it does in a cell.
        impl From<$integer> for Operand {
            fn from(integer: $integer) -> Self {
                let number = integer as f64;
                if number.abs() < 1e15 { number.into() } else { integer.to_string().into() }
            }
        }
    )*};
}
from_integer!(i32, i64, u32, u64, usize);

impl From<&str> for Operand {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<String> for Operand {
    fn from(text: String) -> Self {
        Self(Literal::Text(text))
    }
}

impl From<bool> for Operand {
    fn from(truth: bool) -> Self {
        Self(Literal::Bool(truth))
    }
}

const EXPECTED: &str = "a number, text or a boolean";

impl<'de> Deserialize<'de> for Operand {
    /// serde_json may read a long decimal one bit off, unless a feature is on that would change the host program's
    /// parsing too. So a decimal is read from its own text.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let found = match (serde_json::from_str(raw.get()), raw.get().parse::<f64>()) {
            (Ok(Value::Number(number)), Ok(exact)) => {
                let integer = number.as_i64().map(Self::from).or(number.as_u64().map(Self::from));
                return Ok(integer.unwrap_or(exact.into()));
            }
            (Ok(Value::String(text)), _) => return Ok(text.into()),
            (Ok(Value::Bool(truth)), _) => return Ok(truth.into()),
            (Ok(Value::Array(_)), _) => Unexpected::Seq,
            (Ok(Value::Object(_)), _) => Unexpected::Map,
            (Ok(_), _) => Unexpected::Unit,
            (Err(_), Ok(_)) => return Err(D::Error::custom("number out of range")),
            (Err(cause), _) => return Err(D::Error::custom(cause)),
        };
        Err(D::Error::invalid_type(found, &EXPECTED))
    }
}

schema_any_of!(Operand: f64, String, bool);
