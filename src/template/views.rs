//! Empties what shows a copy of replaced cells: linked text boxes and the file's preview.

use super::merge::Merge;
use super::pictures;
use super::results::SheetFormulas;
use crate::error::Result;
use crate::formula::Directory;
use crate::model::reference::{Area, split_sheet};

impl Merge {
    pub(super) fn drop_old_views(&mut self, formulas: &[SheetFormulas], directory: &Directory) -> Result<()> {
        for (index, plan) in self.plans.iter().enumerate().filter(|(_, plan)| !plan.part.is_empty()) {
            let is_changed = |cell: &str| {
                let (owner, cell) = split_sheet(cell);
                let sheet = owner.map_or(Some(index), |owner| directory.sheet(&owner));
                sheet.zip(Area::parse(cell)).is_none_or(|(sheet, area)| formulas[sheet].changed.overlaps(area))
            };
            for drawing in self.package.all_related(&plan.part, "drawing")? {
                self.package.edit(&drawing, |root| {
                    pictures::empty_linked_text(root, is_changed);
                    Ok(())
                })?;
            }
        }
        pictures::blank_thumbnail(&mut self.package)
    }
}
