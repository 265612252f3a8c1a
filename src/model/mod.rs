//! What a workbook is made of. These types are the Rust API, and the spec is parsed into them.
//!
//! They hold what the user said, unchecked. The layout and the engine check it, so that a spec and a
//! program get the same errors.

#[cfg_attr(not(feature = "render"), allow(dead_code))]
pub(crate) mod added;
pub(crate) mod any_of;
pub(crate) mod axis;
pub(crate) mod block;
pub(crate) mod cell;
pub(crate) mod chart;
pub(crate) mod color;
pub(crate) mod column;
pub(crate) mod conditional;
pub(crate) mod currency;
pub(crate) mod date;
pub(crate) mod filter;
pub(crate) mod font;
pub(crate) mod format_code;
pub(crate) mod formats;
pub(crate) mod image;
pub(crate) mod kind;
pub(crate) mod limits;
pub(crate) mod list;
pub(crate) mod names;
pub(crate) mod operand;
pub(crate) mod options;
pub(crate) mod password;
pub(crate) mod pivot;
pub(crate) mod placeholders;
pub(crate) mod print;
pub(crate) mod properties;
pub(crate) mod protection;
pub(crate) mod quantities;
pub(crate) mod reference;
pub(crate) mod sheet;
pub(crate) mod sparkline;
pub(crate) mod stretches;
pub(crate) mod style;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod text_box;
#[cfg(any(test, feature = "chrono", feature = "jiff"))]
mod time_crates;
pub(crate) mod validation;
pub(crate) mod value;
pub(crate) mod words;

/// The types that the crate exports.
pub(crate) mod public {
    pub use super::axis::{Axis, LabelPosition, Labels};
    pub use super::block::{Block, Overflow};
    pub use super::cell::{Cell, Note, Run};
    pub use super::chart::{Chart, ChartType, Legend, Series, Stacking, Trend};
    pub use super::color::Color;
    pub use super::column::{Column, Total, Width};
    pub use super::conditional::{Conditional, ScaleColor};
    pub use super::font::Font;
    pub use super::formats::Formats;
    pub use super::image::Image;
    pub use super::kind::Type;
    pub use super::operand::Operand;
    pub use super::options::{Calculate, Compression, Options};
    pub use super::pivot::{Pivot, PivotLayout};
    pub use super::print::{PagePart, PageText, Print};
    pub use super::properties::Properties;
    pub use super::protection::{Permission, Protection};
    pub use super::sheet::{Freeze, Range, Sheet};
    pub use super::sparkline::Sparkline;
    pub use super::style::{
        Align, Border, Diagonal, Direction, Fill, Line, LineStyle, NumberFormat, Pattern, Rotation, Script, Style,
        StyleId, Styling, Underline, VerticalAlign,
    };
    pub use super::summary::{Figure, GroupBy, Period, Share, Summary};
    pub use super::table::Table;
    pub use super::text_box::TextBox;
    pub use super::validation::Validation;
    pub use super::words::Words;
}

use serde::de::IntoDeserializer;

/// Reads a short form, such as a bare word, as the type that it stands for.
pub(crate) fn from_word<'de, T: serde::Deserialize<'de>, E: serde::de::Error>(word: &str) -> Result<T, E> {
    T::deserialize(serde::de::value::StrDeserializer::new(word))
}

/// Reads a whole number, also as `400.0`, which is how many programs write one that they worked out.
pub(crate) fn whole<'de, T: serde::Deserialize<'de>, D: serde::Deserializer<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    let number = |number: f64| match exact_integer(number) {
        Some(whole) => T::deserialize(whole.into_deserializer()).map(Some),
        None => T::deserialize(number.into_deserializer()).map(Some),
    };
    let forms = any_of::AnyOf::new("a whole number").null(None);
    forms.number(number).text(|word| from_word(word).map(Some)).read(input)
}

/// Like [`whole`], for a type that has other forms beside the number. `expected` names them all.
pub(crate) fn whole_float<T: TryFrom<i64>, E: serde::de::Error>(number: f64, expected: &str) -> Result<T, E> {
    let whole = exact_integer(number).and_then(|whole| whole.try_into().ok());
    whole.ok_or_else(|| E::invalid_type(serde::de::Unexpected::Float(number), &expected))
}

fn exact_integer(number: f64) -> Option<i64> {
    (number == number as i64 as f64).then_some(number as i64)
}

/// Gives a type with a hand-written `Deserialize` the schema "any of these forms".
macro_rules! schema_any_of {
    ($name:ty: $($form:ty),+) => {
        #[cfg(test)]
        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "anyOf": [$(generator.subschema_for::<$form>()),+] })
            }
        }
    };
}
pub(crate) use schema_any_of;
