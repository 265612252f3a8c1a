//! Objects whose keys are free, or belong to several types.

use std::fmt;
use std::marker::PhantomData;

use foldhash::{HashSet, HashSetExt};

use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::hints::unknown_key;
use super::json::{parse, parse_members};
use crate::error::{Result, excerpt};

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
        parse_members(own.map(|(key, value)| (key.into(), value)).collect())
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

    /// Takes the members whose key is `wanted`, as they are.
    #[cfg(feature = "bindings")]
    pub(crate) fn take_raw(&mut self, wanted: impl Fn(&str) -> bool) -> Vec<(String, &'a RawValue)> {
        self.members.extract_if(.., |(key, _)| wanted(key)).collect()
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
