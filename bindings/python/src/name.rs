//! The name of a column. A Python string may have half of a surrogate pair, which no workbook can.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use xlsxgen::binding::FrameBatch;

pub struct Name {
    text: String,
    is_changed: bool,
}

impl Name {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        static WELL_FORMED: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let given = object.str()?;
        if let Ok(text) = given.to_str() {
            return Ok(Self { text: text.to_owned(), is_changed: false });
        }
        let text = WELL_FORMED.import(object.py(), "xlsxgen._values", "well_formed")?.call1((given,))?.extract()?;
        Ok(Self { text, is_changed: true })
    }

    /// From a list, or `None`.
    pub fn all(names: &Bound<'_, PyAny>) -> PyResult<Option<Vec<Self>>> {
        let names: Option<Vec<Bound<'_, PyAny>>> = names.extract()?;
        names.map(|names| names.iter().map(Self::of).collect()).transpose()
    }

    /// Warns if it is not the one that was given.
    pub fn text(&self, batch: &mut FrameBatch) -> &str {
        if self.is_changed {
            batch.warn_of_surrogate();
        }
        &self.text
    }
}
