//! Reads the model's types from JSON, with errors that name the path and the nearest valid word.

use std::fmt;
use std::marker::PhantomData;

use foldhash::{HashSet, HashSetExt};
use serde::de::value::MapDeserializer;
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::hints::{reworded, unknown_key};
use crate::error::{Result, excerpt};
use crate::input::text::ParseError;

pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    // Tracking the path is slow, so it is done only in a second attempt, after a failure.
    serde_json::from_str(text).or_else(|_| deserialize(&mut serde_json::Deserializer::from_str(text)))
}

fn deserialize<'a, T: Deserialize<'a>>(input: impl Deserializer<'a, Error = serde_json::Error>) -> Result<T> {
    serde_path_to_error::deserialize(input).map_err(|cause| {
        let error = reworded(ParseError::from_serde(cause.inner(), "", 0).error);
        if cause.path().iter().len() == 0 { error } else { error.within(cause.path()) }
    })
}

/// An object's members in order.
pub(super) struct ObjectMembers<T>(pub Vec<(String, T)>);

impl<T> Default for ObjectMembers<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for ObjectMembers<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(MembersVisitor(PhantomData))
    }
}

struct MembersVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for MembersVisitor<T> {
    type Value = ObjectMembers<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<ObjectMembers<T>, A::Error> {
        let members: Vec<(String, T)> =
            std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>()?;
        let mut seen = HashSet::with_capacity(members.len());
        match members.iter().find(|(key, _)| !seen.insert(key.as_str())) {
            Some((key, _)) => Err(de::Error::custom(format_args!("repeated key `{}`", excerpt(key)))),
            None => Ok(ObjectMembers(members)),
        }
    }
}

/// An object whose keys belong to several types. serde's `flatten` would lose the paths and the unknown keys.
pub(crate) struct Object<'a> {
    members: Vec<(String, &'a RawValue)>,
    known: Vec<&'static str>,
}

impl<'a> Object<'a> {
    pub(crate) fn new(raw: &'a RawValue) -> Result<Self> {
        Ok(Self { members: parse::<ObjectMembers<_>>(raw.get())?.0, known: Vec::new() })
    }

    /// Reads the keys that are `T`'s.
    pub(crate) fn take<T: Deserialize<'a>>(&mut self) -> Result<T> {
        let mut keys = FieldNameProbe(&[]);
        let _ = T::deserialize(&mut keys);
        self.known.extend(keys.0);
        let own = self.members.extract_if(.., |(key, _)| keys.0.contains(&key.as_str()));
        deserialize(MapDeserializer::new(own))
    }

    /// Those that nothing has taken yet.
    pub(super) fn keys(&self) -> Vec<String> {
        self.members.iter().map(|(key, _)| key.clone()).collect()
    }

    /// The value of a key that nothing has taken yet.
    pub(super) fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.members.iter().find(|(own, _)| own == key).map(|&(_, value)| value)
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.members.iter().any(|(own, _)| own == key)
    }

    /// The members that nothing has taken.
    #[cfg(feature = "bindings")]
    pub(crate) fn into_rest(self) -> Vec<(String, &'a RawValue)> {
        self.members
    }

    /// A key that nothing has taken.
    pub(super) fn first_left(&self) -> Option<&str> {
        self.members.first().map(|(key, _)| key.as_str())
    }

    /// Refuses the keys that nothing has taken.
    pub(crate) fn finish(self) -> Result<()> {
        self.first_left().map_or(Ok(()), |key| Err(unknown_key(key, &self.known).within(key)))
    }
}

/// A deserializer that only records the field names that a struct asks for.
struct FieldNameProbe(&'static [&'static str]);

impl<'de> Deserializer<'de> for &mut FieldNameProbe {
    type Error = de::value::Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("there is nothing to read"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        self.0 = keys;
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
