//! The password that opens a workbook. No message may show it.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use super::limits::{self, PASSWORD};
use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Password(pub Arc<str>);

impl Password {
    pub(crate) fn check(&self, is_streamed: bool) -> Result<()> {
        let refusal = match limits::length(&self.0) {
            0 => Error::invalid("a password cannot be empty"),
            length if length > PASSWORD => Error::limit(format!("a password has at most {PASSWORD} characters")),
            _ if is_streamed => {
                Error::conflict("a workbook with a password cannot be streamed, since its length comes first")
            }
            _ => return Ok(()),
        };
        Err(refusal.within("password"))
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(..)")
    }
}

impl<'de> Deserialize<'de> for Password {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(input)? {
            serde_json::Value::String(text) => Ok(Self(text.into())),
            _ => Err(serde::de::Error::custom("a password is a string")),
        }
    }
}
