//! What words such as `{Customer}` stand for on a sheet of a split, or in a file of one: the values of its first row.

use std::borrow::Cow;

use foldhash::HashMap;

use super::links;
use crate::error::{Result, Within};
use crate::model::cell::{Cell, CellValue};
use crate::model::limits::{CELL_TEXT, cut};
use crate::model::placeholders::{replaced, words};
use crate::model::value::Value;
#[cfg(feature = "render")]
use crate::{error::Error, model::password::Password};

#[derive(Clone, Default)]
pub(crate) struct Placeholders {
    values: HashMap<String, Value>,
    arena: String,
}

impl Placeholders {
    pub(crate) fn insert(&mut self, word: &str, value: Value, arena: &str) {
        if !word.is_empty() {
            self.values.insert(word.to_owned(), value.moved(arena, &mut self.arena));
        }
    }

    #[cfg(feature = "render")]
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    #[cfg(feature = "render")]
    pub(crate) fn value(&self, word: &str) -> Option<(Value, &str)> {
        Some((*self.values.get(word)?, &self.arena))
    }

    pub(crate) fn text(&self, word: &str) -> Option<String> {
        self.values.get(word).map(|value| value.to_text(&self.arena).into_owned())
    }

    pub(super) fn fill(&self, text: &str) -> String {
        replaced(text, |word| self.text(word))
    }

    /// A word that gets no value would give many files one password, which their readers know.
    #[cfg(feature = "render")]
    pub(crate) fn fill_password(&self, Password(text): &Password) -> Result<Password> {
        if words(text).any(|word| self.text(&text[word]).is_none_or(|value| value.is_empty())) {
            return Err(Error::invalid(
                "a word in braces names no column, or one that is empty in this file's first row",
            ));
        }
        Ok(Password(self.fill(text).into()))
    }

    /// Fills in only the formula's strings, so that no value becomes a part of the formula itself.
    pub(crate) fn fill_formula<'a>(&self, formula: &'a str) -> Cow<'a, str> {
        if self.values.is_empty() {
            return formula.into();
        }
        crate::formula::with_strings_changed(formula, |text| {
            replaced(text, |word| Some(self.text(word)?.replace('"', "\"\"")))
        })
        .map_or(formula.into(), Cow::Owned)
    }

    fn fill_link(&self, link: &str) -> Result<String> {
        if let Some(first) = words(link).find(|word| self.values.contains_key(&link[word.clone()])) {
            links::check_start(link, &first)?;
        }
        Ok(replaced(link, |word| {
            let mut escaped = String::new();
            self.text(word).map(|value| links::add_value(&value, link, &mut escaped)).map(|()| escaped)
        }))
    }

    /// A text that is one placeholder alone becomes its value, which may be a number or a date.
    pub(super) fn fill_cell<'a, 'c>(&self, cell: &'a Cell<'c>) -> Result<Cow<'a, Cell<'c>>> {
        if self.values.is_empty() {
            return Ok(Cow::Borrowed(cell));
        }
        let mut cell = cell.clone();
        let is_formula = cell.extras.as_ref().is_some_and(|extras| extras.formula.is_some());
        if let (CellValue::Text(text), false) = (&cell.scalar, is_formula) {
            let whole = text.strip_prefix('{').and_then(|rest| self.values.get(rest.strip_suffix('}')?));
            cell.scalar = match whole {
                None | Some(Value::Text(_)) => CellValue::Text(cut(&self.fill(text), CELL_TEXT).to_owned().into()),
                Some(value @ Value::Digits(_)) => {
                    CellValue::Bare(value.as_number(&self.arena).map_or(Value::Blank, Value::number))
                }
                Some(&value) => CellValue::Bare(value),
            };
        }
        if let Some(extras) = &mut cell.extras {
            extras.formula = extras.formula.as_deref().map(|formula| self.fill_formula(formula).into_owned());
            extras.link = extras.link.as_deref().map(|link| self.fill_link(link)).transpose().within("link")?;
            let mut room = CELL_TEXT;
            for run in extras.rich.iter_mut().flatten() {
                run.text = cut(&self.fill(&run.text), room).to_owned();
                room -= run.text.encode_utf16().count();
            }
        }
        Ok(Cow::Owned(cell))
    }
}
