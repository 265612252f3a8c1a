//! Brings up to date what shows a copy of changed cells: pivot tables, linked text boxes and the file's preview.

use super::findings::SheetFindings;
use super::merge::Merge;
use super::pivots::{CacheItem, PivotCache};
use super::results::SheetFormulas;
use super::rows::WantedRows;
use super::{cautions, pictures};
use crate::calculation::{Outcome, Results, Scalar};
use crate::error::Result;
use crate::formula::Directory;
use crate::model::date::DAYS_TO_1904;
use crate::model::reference::{Area, Place, split_sheet};

impl Merge {
    /// Empties the text boxes and the preview that show what is gone.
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

    /// Has each pivot cache whose source has changed refreshed when the file is opened, and returns those caches.
    pub(super) fn refresh_pivots(
        &mut self,
        formulas: &[SheetFormulas],
        sheets: &[SheetFindings],
    ) -> Result<Vec<PivotCache>> {
        let entries: Vec<_> = self.plans.iter().map(|plan| (&*plan.name, &*plan.part)).collect();
        let mut caches = PivotCache::all(&mut self.package, &self.book, &entries)?;
        caches.retain(|cache| cache.is_touched(|sheet, area| formulas[sheet].changed.overlaps(area)));
        for cache in &caches {
            // On a protected sheet, a refresh only gives an error box.
            if !cache.tables.iter().any(|&(sheet, _)| cautions::is_protected(&sheets[sheet].frame)) {
                cache.refresh_on_load(&mut self.package)?;
            }
        }
        Ok(caches)
    }

    /// The items that the source still has stay, and with them what was filtered, ordered and formatted by hand.
    pub(super) fn forget_old_rows(
        &mut self,
        cache: &PivotCache,
        formulas: &[SheetFormulas],
        results: Option<&Results>,
    ) -> Result<()> {
        let date_offset = if self.sources.is_1904 { DAYS_TO_1904 } else { 0.0 };
        let mut gone = cache.items(&mut self.package, date_offset)?;
        for &(sheet, area) in cache.sources.iter().flatten() {
            let kinds =
                [true, false].map(|is_text| gone.iter().any(|item| matches!(item, CacheItem::Text(_)) == is_text));
            self.sources.each_row(&self.plans[sheet], WantedRows::All, |rows| {
                if gone.is_empty() {
                    return Ok(());
                }
                rows.each(|row| {
                    let mut find = |value: Option<Scalar<'_>>| {
                        let is_sought = |value: &Scalar<'_>| kinds[usize::from(!matches!(value, Scalar::Text(_)))];
                        if let Some(item) = value.filter(is_sought).and_then(CacheItem::of_value) {
                            gone.remove(&item);
                        }
                    };
                    for cell in &row.cells {
                        let place = Place::new(row.index, cell.column);
                        if !area.contains(place) {
                            continue;
                        } else if cell.formula.is_none() || !formulas[sheet].stale.overlaps(place.into()) {
                            cell.with_value(&self.sources.strings, &mut find);
                        } else if let Some(Outcome::Value(value)) = results.map(|all| all.outcome(sheet, place)) {
                            find(Some(value));
                        }
                    }
                })
            })?;
        }
        cache.forget(&mut self.package, &gone, date_offset)
    }
}
