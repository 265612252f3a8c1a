//! Hands JSON to the model's types, with errors that have their path. serde_json splits the text, a level at a time.
//!
//! All keys come through this one deserializer, so each type's reader is compiled once.

use std::borrow::Cow;
use std::fmt::Display;

use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::hints::unknown_key;
use crate::error::{Error, Result};
use crate::input::json::too_deep;
use crate::input::text::ParseError;
use crate::model::any_of::Refusal;
use crate::model::limits::NESTING;

pub(super) type Members<'a> = Vec<(Cow<'a, str>, &'a RawValue)>;

/// `text` is well-formed.
pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    T::deserialize(JsonValue { content: JsonContent::Text(text.trim_ascii()), depth: 0 }).map_err(error)
}

/// Reads the object that has these members.
pub(super) fn parse_members<'a, T: Deserialize<'a>>(members: Members<'a>) -> Result<T> {
    T::deserialize(JsonValue { content: JsonContent::Members(members), depth: 0 }).map_err(error)
}

fn error(refusal: Refusal) -> Error {
    match refusal {
        Refusal::Said(error) => error,
        Refusal::UnknownKey(key, valid) => unknown_key(&key, valid),
    }
}

fn within(parent: impl Display) -> impl FnOnce(Refusal) -> Refusal {
    move |refusal| Refusal::Said(error(refusal).within(parent))
}

/// A string may yet be malformed, and a number out of range.
fn malformed(cause: serde_json::Error) -> Refusal {
    Refusal::Said(ParseError::from_serde(&cause, "", 0).error)
}

struct JsonValue<'a> {
    content: JsonContent<'a>,
    depth: usize,
}

enum JsonContent<'a> {
    Text(&'a str),
    Members(Members<'a>),
}

enum JsonLevel<'a> {
    Object(ObjectAccess<'a>),
    List(ListAccess<'a>),
    Scalar(Value),
}

impl<'a> JsonValue<'a> {
    fn split(self) -> Result<JsonLevel<'a>, Refusal> {
        let depth = self.depth + 1;
        let object =
            |members: Members<'a>| JsonLevel::Object(ObjectAccess { rest: members.into_iter(), next: None, depth });
        Ok(match self.content {
            _ if depth > NESTING => return Err(Refusal::Said(too_deep())),
            JsonContent::Members(members) => object(members),
            JsonContent::Text(text) if text.starts_with('{') => {
                object(serde_json::Deserializer::from_str(text).deserialize_map(MemberList).map_err(malformed)?)
            }
            JsonContent::Text(text) if text.starts_with('[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(malformed)?;
                JsonLevel::List(ListAccess { rest: items.into_iter().enumerate(), depth })
            }
            JsonContent::Text(text) => JsonLevel::Scalar(serde_json::from_str(text).map_err(malformed)?),
        })
    }
}

impl<'a> Deserializer<'a> for JsonValue<'a> {
    type Error = Refusal;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        match self.split()? {
            JsonLevel::Object(object) => visitor.visit_map(object),
            JsonLevel::List(mut list) => match (visitor.visit_seq(&mut list)?, list.rest.len()) {
                (value, 0) => Ok(value),
                _ => Err(Refusal::custom("this list has too many items")),
            },
            JsonLevel::Scalar(Value::Bool(truth)) => visitor.visit_bool(truth),
            JsonLevel::Scalar(Value::String(text)) => visitor.visit_string(text),
            JsonLevel::Scalar(Value::Number(number)) => match (number.as_u64(), number.as_i64()) {
                (Some(integer), _) => visitor.visit_u64(integer),
                (_, Some(integer)) => visitor.visit_i64(integer),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
            JsonLevel::Scalar(_) => visitor.visit_unit(),
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        if matches!(self.content, JsonContent::Text("null")) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, name: &'static str, visitor: V) -> Result<V::Value, Refusal> {
        match self.content {
            // So a `RawValue` asks for its text.
            JsonContent::Text(text) if name.starts_with('$') => {
                serde_json::Deserializer::from_str(text).deserialize_newtype_struct(name, visitor).map_err(malformed)
            }
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Refusal> {
        match self.split()? {
            JsonLevel::Scalar(Value::String(word)) => visitor.visit_enum(StrDeserializer::new(&word)),
            JsonLevel::Object(object) if object.rest.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(object))
            }
            _ => Err(Refusal::custom("expected a word in quotes")),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct map struct identifier
    }
}

struct ObjectAccess<'a> {
    rest: <Members<'a> as IntoIterator>::IntoIter,
    /// The member whose key has been read.
    next: Option<(Cow<'a, str>, &'a RawValue)>,
    depth: usize,
}

impl<'a> MapAccess<'a> for ObjectAccess<'a> {
    type Error = Refusal;

    fn next_key_seed<K: DeserializeSeed<'a>>(&mut self, seed: K) -> Result<Option<K::Value>, Refusal> {
        self.next = self.rest.next();
        self.next.as_ref().map(|(key, _)| seed.deserialize(StrDeserializer::new(key)).map_err(within(key))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Refusal> {
        let (key, raw) = self.next.take().unwrap_or((Cow::Borrowed(""), RawValue::NULL));
        seed.deserialize(JsonValue { content: JsonContent::Text(raw.get()), depth: self.depth }).map_err(within(key))
    }
}

struct ListAccess<'a> {
    rest: std::iter::Enumerate<std::vec::IntoIter<&'a RawValue>>,
    depth: usize,
}

impl<'a> SeqAccess<'a> for ListAccess<'a> {
    type Error = Refusal;

    fn next_element_seed<T: DeserializeSeed<'a>>(&mut self, seed: T) -> Result<Option<T::Value>, Refusal> {
        let Some((index, raw)) = self.rest.next() else { return Ok(None) };
        let item = seed.deserialize(JsonValue { content: JsonContent::Text(raw.get()), depth: self.depth });
        item.map(Some).map_err(within(format_args!("[{index}]")))
    }
}

/// Keeps the order, and any repeated key.
struct MemberList;

/// serde borrows a `Cow` only as a field.
#[derive(serde::Deserialize)]
struct MemberKey<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Visitor<'a> for MemberList {
    type Value = Members<'a>;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Members<'a>, A::Error> {
        let mut members = Vec::new();
        while let Some((MemberKey(key), value)) = map.next_entry()? {
            members.push((key, value));
        }
        Ok(members)
    }
}
