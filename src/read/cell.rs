//! What a cell stores, and the value that this stands for.

use super::formats::{CellFormats, Epoch, iso_value, negative_duration};
use super::strings::{SharedStringReader, unescape};
use crate::error::{Error, Result, excerpt};
use crate::model::kind::NumberKind;
use crate::model::value::{ErrorValue, Span, Value};

/// What the cells of every sheet refer to.
#[derive(Default)]
pub(super) struct Lookups {
    pub strings: SharedStringReader,
    pub formats: CellFormats,
    pub epoch: Epoch,
    /// Whether values become the text that their cells show.
    pub as_shown: bool,
    /// By a cell's `vm`, less one.
    pub rich_errors: Vec<Option<&'static str>>,
}

/// A cell's `t` attribute.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum StoredType {
    #[default]
    Number,
    Shared,
    Text,
    Bool,
    Error,
    Iso,
}

impl StoredType {
    #[inline]
    pub(super) fn parse(word: &str) -> Result<Self> {
        Ok(match word {
            "s" => Self::Shared,
            "n" | "" => Self::Number,
            "str" | "inlineStr" => Self::Text,
            "b" => Self::Bool,
            "e" => Self::Error,
            "d" => Self::Iso,
            _ => return Err(Error::syntax(format!("a cell has the unknown type `{}`", excerpt(word)))),
        })
    }
}

impl Lookups {
    /// The value of a cell whose `<v>` holds `stored`. Its text goes to `arena`.
    #[inline]
    pub(super) fn value(&self, stored: &str, kind: StoredType, style: usize, arena: &mut String) -> Result<Value> {
        let mut text = |text: &str| Value::Text(Span::append(arena, text));
        let (word, shown) = (stored.trim_ascii(), self.formats.of_style(style));
        let wrong = |what: &str| Error::syntax(format!("the file is damaged: `{}` is not {what}", excerpt(word)));
        Ok(match kind {
            StoredType::Text => text(&unescape(stored)),
            _ if word.is_empty() => Value::Blank,
            StoredType::Number if self.as_shown => {
                let number = word.parse().map_err(|_| wrong("a number"))?;
                text(&self.formats.shown(self.epoch.value(number, shown).as_number("").unwrap_or(number), style))
            }
            StoredType::Number => {
                let number = word.parse().map_err(|_| wrong("a number"))?;
                match (shown == NumberKind::Duration).then(|| negative_duration(number)).flatten() {
                    Some(iso) => text(&iso),
                    None => self.epoch.value(number, shown),
                }
            }
            StoredType::Shared => {
                let string = word.parse().ok().and_then(|index| self.strings.get(index));
                text(string.ok_or_else(|| wrong("the index of a shared string"))?)
            }
            StoredType::Bool => match word {
                "1" | "true" | "TRUE" => Value::Bool(true),
                "0" | "false" | "FALSE" => Value::Bool(false),
                _ => return Err(wrong("a boolean")),
            },
            // Newer errors, such as #SPILL!, have no place in the model and travel as text.
            StoredType::Error => ErrorValue::parse(word).map_or_else(|| text(word), Value::Error),
            StoredType::Iso => iso_value(word, shown).unwrap_or_else(|| text(word)),
        })
    }
}
