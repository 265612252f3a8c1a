//! Spreads a block over sheets: one for each value of `split_by`, and another wherever one is full.

use std::sync::Arc;

use super::BlockWriter;
use super::section::{HeaderRows, Section};
use crate::layout::fields::Placeholders;
use crate::layout::state::{BookObjects, CellWriter};

use crate::error::{Error, Result, Within};
use crate::layout::worksheet::Worksheet;
use crate::model::block::Overflow;
use crate::model::limits::ROWS;

use crate::model::sheet::Sheet;

impl BlockWriter {
    /// Makes sure that the section at `index` can take another row.
    #[inline(always)]
    pub(super) fn prepare_for_row(
        &mut self,
        index: usize,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let section = &self.sections[index];
        let is_full = section.next >= self.plan.data_end() || !section.worksheet.takes_more_rows;
        if is_full || matches!(section.header_rows, HeaderRows::Unplaced) {
            self.begin_section(index, writer, objects)
        } else {
            Ok(())
        }
    }

    /// The first value takes over the sheet that the block began on.
    pub(super) fn add_section(
        &mut self,
        value: String,
        placeholders: Placeholders,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<usize> {
        let (index, top) = (self.by_value.len(), self.sections[0].top);
        if index == 0 {
            objects.names.release_sheet(&self.base_names[0]);
        }
        let named = Some(placeholders.fill(&self.plan.sheet_name)).filter(|name| *name != self.plan.sheet_name);
        let name = named.as_deref().unwrap_or(&value);
        let name = objects.names.derived_sheet(if name.trim().is_empty() { "(blank)" } else { name });
        objects.names.claim_sheet(&name, &self.plan.origin)?;
        if index == 0 {
            self.sections[0].worksheet.rename(&name, &self.plan.sheet, writer, &objects.charts);
            self.base_names[0] = name;
        } else {
            let sheet = Sheet { active: false, ..Sheet::clone(&self.plan.sheet) };
            let mut worksheet =
                Worksheet::new(name.clone(), &sheet, &self.sections[0].worksheet.origin, writer, objects)
                    .within("split_by")?;
            self.plan.rename_table(&mut worksheet, &mut objects.names)?;
            self.sections.push(Section::new(worksheet, top, &self.plan));
            self.base_names.push(name);
        }
        self.sections[index].worksheet.fill_placeholders(placeholders.into(), &self.plan.sheet)?;
        self.by_value.insert(value, index);
        Ok(index)
    }

    #[cold]
    fn begin_section(&mut self, index: usize, writer: &mut CellWriter, objects: &mut BookObjects) -> Result<()> {
        let section = &mut self.sections[index];
        let is_begun = !matches!(section.header_rows, HeaderRows::Unplaced);
        let fits =
            section.top + self.plan.header_row_count() < self.plan.data_end() && section.worksheet.takes_more_rows;
        if !is_begun && (fits || self.plan.is_leading) {
            return section.place_header_rows(&self.plan, writer, objects);
        }
        let (sheet, full) = (self.plan.continued(section.data_top), &section.worksheet.name);
        let cause = match section.worksheet.takes_more_rows {
            true => format!("the sheet `{full}` has no rows past {ROWS}"),
            false => format!("the sheet `{full}` is near 4 GiB of XML, the most that Excel opens"),
        };
        if self.plan.block.overflow == Overflow::Error || self.plan.block.hold {
            return Err(Error::limit(cause));
        }
        let name = objects.names.derived_sheet(&self.base_names[index]);
        objects.names.claim_sheet(&name, &self.plan.origin)?;
        writer.warnings.add(Error::limit(format!("{cause}, so the rows go on in `{name}`")).rooted_at(""))?;

        let section = self.sections.remove(index);
        let top = if self.plan.is_leading { section.top } else { 0 };
        let worksheet = if is_begun { section.finish(&mut self.plan, writer, objects)? } else { section.worksheet };
        let (previous, origin, placeholders) = (worksheet.id, worksheet.origin.clone(), worksheet.placeholders.clone());
        worksheet.close(&self.plan.sheet, writer, objects)?;
        let mut worksheet = Worksheet::new(name, &sheet, &origin, writer, objects)?;
        worksheet.fill_placeholders(placeholders, &sheet)?;
        if is_begun {
            self.plan.rename_table(&mut worksheet, &mut objects.names)?;
        }
        writer
            .engine
            .contents
            .move_tab(worksheet.id, |tabs| tabs.iter().position(|&id| id == previous).map_or(0, |tab| tab + 1));
        if self.plan.block.split_by.is_none() {
            self.plan.sheet = Arc::new(sheet);
        }
        self.sections.insert(index, Section::new(worksheet, top, &self.plan));
        self.sections[index].place_header_rows(&self.plan, writer, objects)
    }
}
