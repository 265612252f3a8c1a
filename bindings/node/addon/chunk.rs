//! Rows as they come from JavaScript.

use napi::bindgen_prelude::{Float64Array, Uint8Array, Uint16Array, Utf16String};
use napi_derive::napi;

#[napi(object, object_to_js = false)]
pub struct Chunk {
    pub kinds: Uint8Array,
    pub fields: Uint16Array,
    pub numbers: Float64Array,
    pub text: Utf16String,
    pub keys: Vec<String>,
    pub is_last: bool,
}

/// A copy that any thread can read, while JavaScript fills its arrays again.
pub type OwnedChunk = xlsxgen::binding::Chunk<Utf16String>;

impl From<Chunk> for OwnedChunk {
    fn from(Chunk { kinds, fields, numbers, text, keys, is_last }: Chunk) -> Self {
        Self { kinds: kinds.to_vec(), fields: fields.to_vec(), numbers: numbers.to_vec(), text, keys, is_last }
    }
}
