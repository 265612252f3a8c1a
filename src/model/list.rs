//! A key that takes one item or a list of them.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use super::any_of::AnyOf;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OneOrMany<T>(pub Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("text, or a list")
            .null(Vec::new())
            .text(|text| super::from_word(text).map(|item| vec![item]))
            .object(|item| Ok(vec![item]))
            .list(Ok)
            .read(deserializer)
            .map(Self)
    }
}

/// Reads a plain `Vec` in the same way.
#[cfg(feature = "render")]
pub(crate) fn one_or_many<'de, T: DeserializeOwned, D: Deserializer<'de>>(input: D) -> Result<Vec<T>, D::Error> {
    OneOrMany::deserialize(input).map(|list| list.0)
}

#[cfg(test)]
impl<T: schemars::JsonSchema> schemars::JsonSchema for OneOrMany<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "OneOrMany".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"anyOf": [generator.subschema_for::<Option<T>>(), generator.subschema_for::<Vec<T>>()]})
    }
}
