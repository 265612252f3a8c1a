//! The values that rules compare cells with.

use serde::de::{Error, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_untagged::UntaggedEnumVisitor;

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
    /// parsing too. So it is asked for the value's text, by the name that its `RawValue` uses.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct("$serde_json::private::RawValue", OperandVisitor)
    }
}

struct OperandVisitor;

impl<'de> Visitor<'de> for OperandVisitor {
    type Value = Operand;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(EXPECTED)
    }

    /// How serde_json answers.
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Operand, A::Error> {
        let (IgnoredAny, text): (_, String) = map.next_entry()?.ok_or_else(|| A::Error::custom(EXPECTED))?;
        match (serde_json::from_str::<serde_json::Value>(&text), text.parse::<f64>()) {
            (Ok(value), Ok(exact)) if value.is_f64() => Ok(exact.into()),
            (Ok(value), _) => self.visit_newtype_struct(value).map_err(A::Error::custom),
            (Err(_), Ok(_)) => Err(A::Error::custom("number out of range")),
            (Err(cause), _) => Err(A::Error::custom(cause)),
        }
    }

    /// How other formats do.
    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<Operand, D::Error> {
        UntaggedEnumVisitor::new()
            .expecting(EXPECTED)
            .i64(|number| Ok(number.into()))
            .u64(|number| Ok(number.into()))
            .f64(|number| Ok(number.into()))
            .string(|text| Ok(text.into()))
            .bool(|truth| Ok(truth.into()))
            .deserialize(deserializer)
    }
}

schema_any_of!(Operand: f64, String, bool);
