//! Drop-down lists that are too long to be written in their rule. They go on a hidden sheet, one under the other.

use foldhash::HashMap;

use super::names::Names;
use crate::error::{Error, Result};
use crate::model::cell::Cell;
use crate::model::limits::ROWS;
use crate::model::operand::{Literal, Operand};
use crate::model::reference::{Area, Place};

#[derive(Default)]
pub(super) struct Lists {
    pub sheet: Option<String>,
    pub items: Vec<Cell<'static>>,
    /// Split sheets repeat their lists.
    references: HashMap<String, String>,
}

impl Lists {
    /// The reference to the cells that hold `items`.
    pub(super) fn add(&mut self, items: &[Operand], names: &mut Names) -> Result<String> {
        let key = format!("{items:?}");
        if let Some(reference) = self.references.get(&key) {
            return Ok(reference.clone());
        }
        let (start, end) = (self.items.len(), self.items.len() + items.len());
        if end > ROWS as usize {
            return Err(Error::limit(format!("the long lists of a workbook hold at most {ROWS} items in all")));
        }
        let sheet = self.sheet.get_or_insert_with(|| {
            let name = names.derived_sheet("_lists");
            names.promise_sheet(&name);
            name
        });
        self.items.extend(items.iter().map(|Operand(item)| match item {
            Literal::Number(number) => Cell::from(*number),
            Literal::Text(text) => Cell::from(text.clone()),
            Literal::Bool(truth) => Cell::from(*truth),
        }));
        let area = Area::new(Place::new(start as u32, 0), Place::new(end.saturating_sub(1) as u32, 0));
        Ok(self.references.entry(key).or_insert(area.on_sheet(sheet)).clone())
    }
}
