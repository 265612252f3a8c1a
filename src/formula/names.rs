//! The names that a workbook is known to have when a formula is compiled.

use foldhash::{HashMap, HashSet};

use super::Formula;
use super::arrays::Shape;
use crate::model::names::folded;

#[derive(Default)]
pub(crate) struct KnownNames {
    sheets: HashSet<String>,
    tables: HashSet<String>,
    defined: HashMap<String, Shape>,
}

impl KnownNames {
    pub(crate) fn add_sheet(&mut self, name: &str) {
        self.sheets.insert(folded(name));
    }

    pub(crate) fn add_table(&mut self, name: &str) {
        self.tables.insert(folded(name));
    }

    pub(crate) fn define(&mut self, name: &str, formula: &Formula) {
        self.defined.insert(folded(name), formula.shape);
    }

    pub(super) fn has_sheet(&self, name: &str) -> bool {
        self.sheets.contains(&folded(name))
    }

    pub(super) fn has_table(&self, name: &str) -> bool {
        self.tables.contains(&folded(name))
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(&folded(name))
    }

    /// One that is still to be defined may be a range.
    pub(super) fn shape(&self, name: &str) -> Shape {
        self.defined.get(&folded(name)).copied().unwrap_or(Shape::Many)
    }
}
