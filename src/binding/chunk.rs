//! Rows as the npm package's `chunk.js` packs them: three typed arrays and one string cross over far faster than objects do.

use std::ops::Deref;

use super::{Datum, FrameBatch};
use crate::{Result, Type};

const RECORD: u8 = 0;
const LIST: u8 = 1;
const NUMBER: u8 = 2;
const BOOLEAN: u8 = 3;
const DATE: u8 = 4;
/// A date at local midnight, on the same day as in UTC or on the next.
const MIDNIGHT: u8 = 5;
const NEXT_MIDNIGHT: u8 = 6;
const TEXT: u8 = 7;
const DECIMAL: u8 = 8;

const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// Each row is an item that starts it, and an item for each of its values.
pub struct Chunk<Text> {
    /// What each item is.
    pub kinds: Vec<u8>,
    /// A position in a list, or an index into `keys`.
    pub fields: Vec<u16>,
    /// The value, or how much of `text` it takes.
    pub numbers: Vec<f64>,
    /// In UTF-16.
    pub text: Text,
    /// Those of all the records so far.
    pub keys: Vec<String>,
    /// Whether the rows end with it.
    pub is_last: bool,
}

impl<Text: Deref<Target = [u16]>> Chunk<Text> {
    /// Adds its rows.
    pub fn unpack(self, batch: &mut FrameBatch) -> Result<()> {
        let keyed = self.keys.iter().map(|key| batch.field(key)).collect::<Result<Vec<_>>>()?;
        let (mut units, mut text, mut is_record) = (&self.text[..], String::new(), false);
        for ((&kind, &field), &number) in self.kinds.iter().zip(&self.fields).zip(&self.numbers) {
            if kind == RECORD || kind == LIST {
                is_record = kind == RECORD;
                if is_record {
                    batch.end_records(1)
                } else {
                    batch.end_lists(1)
                }
                continue;
            } else if kind >= TEXT {
                let own;
                (own, units) = units.split_at(number as usize);
                if !decode(own, &mut text) {
                    batch.warn_of_surrogate();
                }
            }
            let row = batch.row() - 1;
            let field = if is_record { keyed[usize::from(field)] } else { FrameBatch::position(field.into())? };
            match kind {
                NUMBER => batch.push(row, field, Datum::Float(number)),
                BOOLEAN => batch.push(row, field, Datum::Bool(number != 0.0)),
                MIDNIGHT | NEXT_MIDNIGHT if batch.is_declared(field, Type::Date) => {
                    let day = (number as i64).div_euclid(MILLISECONDS_A_DAY) + i64::from(kind == NEXT_MIDNIGHT);
                    batch.push(row, field, Datum::Date(day))
                }
                DATE | MIDNIGHT | NEXT_MIDNIGHT => {
                    batch.push(row, field, Datum::DateTime { ticks: number as i64, per_second: 1000, offset: Some(0) })
                }
                TEXT => batch.push(row, field, Datum::Text(&text)),
                DECIMAL => batch.push(row, field, Datum::Decimal(&text)),
                _ => batch.push_json(row, field, &text),
            }?;
        }
        Ok(())
    }
}

/// Returns whether it was well-formed.
fn decode(units: &[u16], text: &mut String) -> bool {
    text.clear();
    char::decode_utf16(units.iter().copied()).fold(true, |is_whole, letter| {
        text.push(*letter.as_ref().unwrap_or(&char::REPLACEMENT_CHARACTER));
        is_whole && letter.is_ok()
    })
}
