//! Reads a value that may take several forms, such as a word or an object.
//!
//! serde-untagged does this by erasing types, which compiles each struct's reader once more and adds 2 MB to a program.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserialize, Deserializer, Expected, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor};

use crate::error::{Error, excerpt};

type Form<Given, T> = Option<fn(Given) -> Result<T, Refusal>>;
type TextForm<T> = fn(&str) -> Result<T, Refusal>;

/// The forms of a `T`. An object is read as a `Keys`, and a list as an `Items`.
pub(crate) struct AnyOf<T, Keys = IgnoredAny, Items = IgnoredAny> {
    scalars: ScalarForms<T>,
    object: Form<Keys, T>,
    list: Form<Items, T>,
}

struct ScalarForms<T> {
    expected: &'static str,
    null: Option<T>,
    boolean: Form<bool, T>,
    integer: Form<i128, T>,
    number: Form<f64, T>,
    text: Option<TextForm<T>>,
}

impl<T> AnyOf<T> {
    pub(crate) fn new(expected: &'static str) -> Self {
        let scalars = ScalarForms { expected, null: None, boolean: None, integer: None, number: None, text: None };
        Self { scalars, object: None, list: None }
    }
}

impl<T, Keys, Items> AnyOf<T, Keys, Items> {
    pub(crate) fn null(mut self, value: T) -> Self {
        self.scalars.null = Some(value);
        self
    }

    pub(crate) fn boolean(mut self, read: fn(bool) -> Result<T, Refusal>) -> Self {
        self.scalars.boolean = Some(read);
        self
    }

    /// Without this form, an integer is a [`number`](Self::number).
    pub(crate) fn integer(mut self, read: fn(i128) -> Result<T, Refusal>) -> Self {
        self.scalars.integer = Some(read);
        self
    }

    pub(crate) fn number(mut self, read: fn(f64) -> Result<T, Refusal>) -> Self {
        self.scalars.number = Some(read);
        self
    }

    pub(crate) fn text(mut self, read: TextForm<T>) -> Self {
        self.scalars.text = Some(read);
        self
    }

    pub(crate) fn object<Own>(self, read: fn(Own) -> Result<T, Refusal>) -> AnyOf<T, Own, Items> {
        AnyOf { scalars: self.scalars, object: Some(read), list: self.list }
    }

    pub(crate) fn list<Own>(self, read: fn(Own) -> Result<T, Refusal>) -> AnyOf<T, Keys, Own> {
        AnyOf { scalars: self.scalars, object: self.object, list: Some(read) }
    }

    pub(crate) fn read<'de, D: Deserializer<'de>>(self, input: D) -> Result<T, D::Error>
    where
        Self: Visitor<'de, Value = T>,
    {
        input.deserialize_any(self)
    }

    fn form<F, E: de::Error>(&self, form: Option<F>, found: Unexpected<'_>) -> Result<F, E> {
        form.ok_or_else(|| E::invalid_type(found, &self.scalars.expected))
    }

    fn of_integer<E: de::Error>(self, integer: i128, found: Unexpected<'_>) -> Result<T, E> {
        match self.scalars.integer {
            Some(read) => read(integer).map_err(E::custom),
            None => self.form(self.scalars.number, found)?(integer as f64).map_err(E::custom),
        }
    }
}

impl<'de, T, Keys: Deserialize<'de>, Items: Deserialize<'de>> Visitor<'de> for AnyOf<T, Keys, Items> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.scalars.expected)
    }

    fn visit_unit<E: de::Error>(mut self) -> Result<T, E> {
        let value = self.scalars.null.take();
        self.form(value, Unexpected::Unit)
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<T, E> {
        self.form(self.scalars.boolean, Unexpected::Bool(truth))?(truth).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, integer: i64) -> Result<T, E> {
        self.of_integer(integer.into(), Unexpected::Signed(integer))
    }

    fn visit_u64<E: de::Error>(self, integer: u64) -> Result<T, E> {
        self.of_integer(integer.into(), Unexpected::Unsigned(integer))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.form(self.scalars.number, Unexpected::Float(number))?(number).map_err(E::custom)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.form(self.scalars.text, Unexpected::Str(text))?(text).map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
        let read = self.form::<_, A::Error>(self.object, Unexpected::Map)?;
        read(Keys::deserialize(MapAccessDeserializer::new(map))?).map_err(de::Error::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<T, A::Error> {
        let read = self.form::<_, A::Error>(self.list, Unexpected::Seq)?;
        read(Items::deserialize(SeqAccessDeserializer::new(list))?).map_err(de::Error::custom)
    }
}

/// Why a value is not taken, in JSON's terms and not in Rust's.
#[derive(Debug)]
pub(crate) enum Refusal {
    Said(Error),
    /// With the keys that there are. Its hint needs the spec's schema.
    UnknownKey(String, &'static [&'static str]),
}

impl Refusal {
    fn expected(expected: &dyn Expected, found: &str) -> Self {
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "u8" => "a whole number from 0 to 255",
            "u16" | "u32" | "u64" | "usize" => "a whole number, not negative and not huge",
            "i8" | "i16" | "i32" | "i64" => "a whole number, and not a huge one",
            "f64" => "a number",
            "a character" => "one character",
            "a sequence" => "a list",
            "an array of length 2" => "a list of two",
            "unit" => "this word alone, as in \"sum\"",
            other if other == "a map" || other.starts_with("struct ") => "an object",
            other if other.starts_with("enum ") => "a word in quotes",
            other => other,
        };
        de::Error::custom(format_args!("expected {expected}, found {found}"))
    }
}

impl de::Error for Refusal {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Said(Error::invalid(message.to_string()))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match found {
            Unexpected::UnitVariant => Self::custom("a label needs its text, as in {\"label\": \"Total\"}"),
            Unexpected::Seq => Self::expected(expected, "a list"),
            Unexpected::Map => Self::expected(expected, "an object"),
            Unexpected::Unit => Self::expected(expected, "null"),
            Unexpected::Float(number) => {
                Self::expected(expected, &format!("number `{}`", excerpt(&number.to_string())))
            }
            other => Self::expected(expected, &excerpt(&other.to_string())),
        }
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::expected(expected, &format!("a list of {length}"))
    }

    fn unknown_variant(word: &str, valid: &'static [&'static str]) -> Self {
        Self::Said(Error::unknown("value", word, valid.iter().copied()))
    }

    fn unknown_field(key: &str, valid: &'static [&'static str]) -> Self {
        Self::UnknownKey(key.to_owned(), valid)
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format_args!("missing key `{key}`"))
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::custom(format_args!("repeated key `{key}`"))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Said(error) => f.write_str(error.message()),
            Self::UnknownKey(key, valid) => f.write_str(Error::unknown("key", key, valid.iter().copied()).message()),
        }
    }
}

impl std::error::Error for Refusal {}
