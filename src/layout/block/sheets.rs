//! Spreads a block over sheets: one for each value of `split_by`, and another wherever one is full.

use std::sync::Arc;

use super::columns::Origin;
use super::section::{HeaderRows, Section};
use super::{BlockPlan, BlockWriter};
use crate::batch::{Batch, RowShape};
use crate::engine::drawing::chart;
use crate::error::{Error, Result, Within, path};
use crate::layout::Desk;
use crate::layout::worksheet::Worksheet;
use crate::model::block::Overflow;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::sheet::Sheet;

impl BlockPlan {
    /// The column of each field, if all the rows have one shape and each field feeds one column that exists.
    pub(super) fn fields_for(&self, batch: &Batch) -> Option<&[u16]> {
        let shape = batch.shape().filter(|&shape| !(shape == RowShape::Record && self.columns.has_twins))?;
        Some(self.columns.fields(shape)).filter(|fields| {
            batch.width() <= fields.len() && self.columns.origin != Origin::Unknown && !self.block.hold
        })
    }

    /// Whether all the rows of a batch go straight to one sheet.
    pub(super) fn takes_batches(&self) -> bool {
        !self.block.hold && self.block.split_by.is_none()
    }

    pub(super) fn check_split(&self, worksheet: &Worksheet, desk: &Desk) -> Result<()> {
        let flaw = match &self.block.split_by {
            None => return Ok(()),
            Some(_) if desk.engine.options.stream => "rows cannot be dealt to several sheets while streaming",
            Some(_) if self.rank > 0 || !worksheet.extents.is_empty() => {
                "a block that is split must be alone on its sheet"
            }
            Some(_) => return Ok(()),
        };
        Err(Error::conflict(flaw).within("split_by"))
    }

    /// Gives the block's table, if it is named, a name of its own on one more sheet.
    fn rename_table(&mut self, worksheet: &mut Worksheet, desk: &mut Desk) -> Result<()> {
        let Some(given) = self.block.table.as_ref().and_then(|table| table.name.clone()) else { return Ok(()) };
        self.tables += 1;
        let own = desk.names.define_numbered(&format!("{given}_"), self.tables, &path(&self.origin, "table"));
        worksheet.renamed_table = Some((given, own.within("table.name")?));
        Ok(())
    }

    /// The sheet's design for a continuation: without what was meant for certain rows, or for other blocks.
    fn continued(&self, section: &Section) -> Sheet {
        let mut sheet = Sheet { active: false, ..Sheet::clone(&self.sheet) };
        let last = self.columns.first + (self.columns.list.len() as u16).saturating_sub(1);
        let data =
            Area::new(Place::new(section.data_top.min(ROWS - 1), self.columns.first), Place::new(ROWS - 1, last));
        let is_apart = |area: &str| self.is_leading && Area::parse(area).is_some_and(|area| !area.overlaps(&data));
        sheet.cells.retain(|(place, _)| is_apart(place));
        sheet.ranges.retain(|range| {
            is_apart(&range.range)
                || (!range.merge
                    && Area::parse(&range.range).is_some_and(|area| self.is_leading || area.is_whole_columns()))
        });
        let is_here = |source: &&str| source.contains(['!', ':']) || self.columns.index_of(source).is_ok();
        sheet.charts.retain(|chart| chart::sources(chart).iter().all(is_here));
        sheet
    }
}

impl BlockWriter {
    /// Makes sure that the section at `index` can take another row.
    #[inline(always)]
    pub(super) fn ensure_room(&mut self, index: usize, desk: &mut Desk) -> Result<()> {
        let section = &self.sections[index];
        let is_full = section.next >= self.plan.data_end() || !section.worksheet.has_room;
        if is_full || matches!(section.header_rows, HeaderRows::Unplaced) {
            self.make_room(index, desk)
        } else {
            Ok(())
        }
    }

    /// The first value takes over the sheet that the block began on.
    pub(super) fn add_section(&mut self, value: String, desk: &mut Desk) -> Result<usize> {
        let (index, top) = (self.by_value.len(), self.sections[0].top);
        if index == 0 {
            desk.names.release_sheet(&self.stems[0]);
        }
        let name = desk.names.derived_sheet(if value.trim().is_empty() { "(blank)" } else { &value });
        desk.names.claim_sheet(&name, &self.plan.origin)?;
        if index == 0 {
            self.sections[0].worksheet.rename(&name, &self.plan.sheet, desk);
            self.stems[0] = name;
        } else {
            let sheet = Sheet { active: false, ..Sheet::clone(&self.plan.sheet) };
            let mut worksheet =
                Worksheet::new(name.clone(), &sheet, &self.sections[0].worksheet.origin, desk).within("split_by")?;
            self.plan.rename_table(&mut worksheet, desk)?;
            self.sections.push(Section::new(worksheet, top, &self.plan));
            self.stems.push(name);
        }
        self.by_value.insert(value, index);
        Ok(index)
    }

    #[cold]
    fn make_room(&mut self, index: usize, desk: &mut Desk) -> Result<()> {
        let section = &mut self.sections[index];
        let is_begun = !matches!(section.header_rows, HeaderRows::Unplaced);
        let fits = section.top + self.plan.header_row_count() < self.plan.data_end() && section.worksheet.has_room;
        if !is_begun && (fits || self.plan.is_leading) {
            return section.place_header_rows(&self.plan, desk);
        }
        let (sheet, full) = (self.plan.continued(section), &section.worksheet.name);
        let cause = match section.worksheet.has_room {
            true => format!("the sheet `{full}` has no rows past {ROWS}"),
            false => format!("the sheet `{full}` is near 4 GiB of XML, the most that Excel opens"),
        };
        if self.plan.block.overflow == Overflow::Error || self.plan.block.hold {
            return Err(Error::limit(cause));
        }
        let name = desk.names.derived_sheet(&self.stems[index]);
        desk.names.claim_sheet(&name, &self.plan.origin)?;
        desk.warnings.add(Error::limit(format!("{cause}, so the rows go on in `{name}`")).rooted_at(""))?;

        let section = self.sections.remove(index);
        let top = if self.plan.is_leading { section.top } else { 0 };
        let worksheet = if is_begun { section.finish(&mut self.plan, desk)? } else { section.worksheet };
        let (previous, origin) = (worksheet.id, worksheet.origin.clone());
        desk.close(worksheet, &self.plan.sheet)?;
        let mut worksheet = Worksheet::new(name, &sheet, &origin, desk)?;
        if is_begun {
            self.plan.rename_table(&mut worksheet, desk)?;
        }
        desk.engine
            .contents
            .move_tab(worksheet.id, |tabs| tabs.iter().position(|&id| id == previous).map_or(0, |tab| tab + 1));
        if self.plan.block.split_by.is_none() {
            self.plan.sheet = Arc::new(sheet);
        }
        self.sections.insert(index, Section::new(worksheet, top, &self.plan));
        self.sections[index].place_header_rows(&self.plan, desk)
    }
}
