//! The names that a workbook is known to have when a formula is compiled.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::arrays::Shape;
use super::{Formula, Mention};
use crate::model::names::folded;

#[derive(Default)]
pub(crate) struct KnownNames {
    sheets: HashSet<String>,
    tables: HashSet<String>,
    defined: Arc<HashMap<String, Formula>>,
}

impl KnownNames {
    pub(crate) fn add_sheet(&mut self, name: &str) {
        self.sheets.insert(folded(name));
    }

    pub(crate) fn add_table(&mut self, name: &str) {
        self.tables.insert(folded(name));
    }

    pub(crate) fn define(&mut self, name: &str, formula: Formula) {
        Arc::make_mut(&mut self.defined).insert(folded(name), formula);
    }

    pub(super) fn has_sheet(&self, name: &str) -> bool {
        self.sheets.contains(&folded(name))
    }

    /// Whether it is a sheet's or a table's.
    pub(crate) fn has_owner(&self, name: &str) -> bool {
        self.has_sheet(name) || self.has_table(name)
    }

    pub(crate) fn has_table(&self, name: &str) -> bool {
        self.tables.contains(&folded(name))
    }

    pub(super) fn definition(&self, name: &str) -> Option<&Formula> {
        self.defined.get(&folded(name))
    }

    /// Visits the sheets and the tables that a formula names, also through defined names.
    pub(crate) fn each_owner(&self, formula: &Formula, visit: &mut dyn FnMut(&str)) {
        let (mut open, mut seen) = (vec![formula], HashSet::default());
        while let Some(formula) = open.pop() {
            for mention in &formula.mentions {
                match mention {
                    Mention::Name { name, .. } if self.is_defined(name) => {
                        open.extend(self.definition(name).filter(|_| seen.insert(folded(name))));
                    }
                    Mention::Sheet(owner)
                    | Mention::Table { name: owner, .. }
                    | Mention::Name { sheet: Some(owner), .. }
                    | Mention::Name { name: owner, .. } => visit(owner),
                    Mention::OwnColumns | Mention::Function(_) => {}
                }
            }
        }
    }

    /// By their folded names.
    pub(super) fn definitions(&self) -> Arc<HashMap<String, Formula>> {
        self.defined.clone()
    }

    pub(crate) fn is_defined(&self, name: &str) -> bool {
        self.definition(name).is_some()
    }

    /// One that is still to be defined may be a range.
    pub(super) fn shape(&self, name: &str) -> Shape {
        self.definition(name).map_or(Shape::Many, |formula| formula.shape)
    }

    /// Whether it may stand for a block's cells in a way that a file cannot store.
    pub(super) fn may_need_range(&self, mention: &Mention) -> bool {
        match mention {
            Mention::Sheet(_) | Mention::Function(_) => false,
            Mention::Table { name, .. } => !self.has_table(name),
            Mention::Name { name, .. } => !self.is_defined(name),
            Mention::OwnColumns => true,
        }
    }
}
