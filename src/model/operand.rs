//! The values that rules compare cells with.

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

impl<'de> Deserialize<'de> for Operand {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        UntaggedEnumVisitor::new()
            .expecting("a number, text or a boolean")
            .i64(|number| Ok(number.into()))
            .u64(|number| Ok(number.into()))
            .f64(|number| Ok(number.into()))
            .string(|text| Ok(text.into()))
            .bool(|truth| Ok(truth.into()))
            .deserialize(deserializer)
    }
}

schema_any_of!(Operand: f64, String, bool);
