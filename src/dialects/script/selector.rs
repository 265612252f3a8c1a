//! The path that a table's column takes its value from.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::limits;

/// A path into a record. The default is the record itself.
#[derive(Debug, Clone, Default)]
pub(super) struct Selector(pub Vec<Arc<str>>);

impl Selector {
    /// Goes on along the dotted `path`.
    pub(super) fn join(&self, path: &str) -> Result<Self> {
        let more = path.split('.').filter(|part| !part.is_empty()).map(Into::into);
        let parts: Vec<_> = self.0.iter().cloned().chain(more).collect();
        if parts.len() > limits::NESTING {
            return Err(Error::limit(format!("a selector has at most {} parts", limits::NESTING)));
        }
        Ok(Self(parts))
    }

    /// The key of the record that it names, if it goes no deeper.
    pub(super) fn top_level_key(&self) -> Option<&str> {
        if let [key] = self.0.as_slice() { Some(key) } else { None }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { f.write_str(".") } else { f.write_str(&self.0.join(".")) }
    }
}
