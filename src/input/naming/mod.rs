//! Matches the columns that a caller names with those of an input.

pub(super) mod header;

use foldhash::HashSet;

use self::header::Header;
use crate::error::{Error, Result, excerpt};
use crate::model::kind::Type;
use crate::model::limits;
use crate::model::reference::Letters;

/// The columns that a caller names, by key, each with its declared type.
pub(crate) type Declared = [(String, Option<Type>)];

/// What tells the columns of an input apart.
#[derive(Debug, Clone)]
pub(crate) enum Naming {
    /// The keys of records.
    Keys,
    /// Positions, which a header names.
    Header(Header),
    /// Positions alone.
    Positions,
}

impl Naming {
    /// The declared columns under the names that [`name`](Self::name) gives them.
    pub(crate) fn name_declared(&self, declared: &Declared, select: bool) -> Vec<(String, Option<Type>)> {
        let rename = |(index, (key, kind)): (usize, &(String, Option<Type>))| match self {
            Self::Positions if select => (self.name(index), *kind),
            Self::Positions => {
                (Letters::position(key).map_or_else(|| key.clone(), |position| self.name(position)), *kind)
            }
            _ => (key.clone(), *kind),
        };
        declared.iter().enumerate().map(rename).collect()
    }

    /// For each position, whether it is declared as text.
    pub(crate) fn text_positions(&self, declared: &Declared, select: bool) -> Vec<bool> {
        let declared = self.name_declared(declared, select).into_iter();
        let keys: HashSet<String> =
            declared.filter(|(_, kind)| *kind == Some(Type::Text)).map(|(key, _)| key).collect();
        let width = if keys.is_empty() { 0 } else { limits::COLUMNS.into() };
        (0..width).map(|position| keys.contains(&self.name(position))).collect()
    }

    pub(crate) fn name(&self, position: usize) -> String {
        match self {
            Self::Header(header) => header.key(position),
            _ => Header::default().key(position),
        }
    }
}

/// The declared keys that no batch has had so far: a misspelt one would have no effect.
#[derive(Debug, Default)]
pub(crate) struct MissingKeys {
    keys: Vec<String>,
    /// The keys of the first batch that had any, to suggest from.
    known: Vec<String>,
}

impl MissingKeys {
    /// Fails at once where the input's keys are known already. The layout sees to columns that `select`.
    pub(crate) fn new(naming: &Naming, declared: &Declared, select: bool) -> Result<Self> {
        let keys = declared.iter().filter(|_| !select).map(|(key, _)| key.clone()).collect();
        let mut missing_keys = Self { keys, known: Vec::new() };
        match naming {
            Naming::Keys => return Ok(missing_keys),
            Naming::Header(header) => missing_keys.remove_found(header.keys()),
            Naming::Positions => {
                if let Some(key) = missing_keys.keys.iter().find(|key| Letters::position(key).is_none()) {
                    let advice = "without a header, a column is a letter or a number, such as `C` or `3`";
                    return Err(Error::invalid(format!("unknown column `{}`; {advice}", excerpt(key))));
                }
            }
        }
        missing_keys.check().map(|()| Self::default())
    }

    pub(crate) fn remove_found(&mut self, keys: &[String]) {
        self.keys.retain(|key| !keys.contains(key));
        if self.known.is_empty() && !self.keys.is_empty() {
            self.known = keys.to_vec();
        }
    }

    /// Input without any keys, such as an empty array, has nothing to compare with.
    pub(crate) fn check(&self) -> Result<()> {
        let key = self.keys.first().filter(|_| !self.known.is_empty());
        key.map_or(Ok(()), |key| Err(Error::unknown("column", key, self.known.iter().map(String::as_str))))
    }
}
