//! Rows as `chunk.js` packs them: three typed arrays and one string cross over far faster than objects do.

use napi::bindgen_prelude::{Float64Array, Uint8Array, Uint16Array, Utf16String};
use napi_derive::napi;
use xlsxgen::Type;
use xlsxgen::binding::{Datum, FrameBatch};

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
#[napi(object, object_to_js = false)]
pub struct Chunk {
    pub kinds: Uint8Array,
    /// A position in a list, or an index into `keys`.
    pub fields: Uint16Array,
    /// The value, or how much of `text` it takes.
    pub numbers: Float64Array,
    pub text: Utf16String,
    pub keys: Vec<String>,
    pub is_last: bool,
}

/// A copy that any thread can read, while JavaScript fills its arrays again.
pub struct OwnedChunk {
    kinds: Vec<u8>,
    fields: Vec<u16>,
    numbers: Vec<f64>,
    text: Utf16String,
    keys: Vec<String>,
    pub is_last: bool,
}

impl From<Chunk> for OwnedChunk {
    fn from(Chunk { kinds, fields, numbers, text, keys, is_last }: Chunk) -> Self {
        Self { kinds: kinds.to_vec(), fields: fields.to_vec(), numbers: numbers.to_vec(), text, keys, is_last }
    }
}

impl OwnedChunk {
    pub fn unpack(self, batch: &mut FrameBatch) -> xlsxgen::Result<()> {
        let keyed = self.keys.iter().map(|key| batch.field(key)).collect::<xlsxgen::Result<Vec<_>>>()?;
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
