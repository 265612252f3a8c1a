//! Continues a block on a new sheet where one is full.

use std::sync::Arc;

use super::BlockWriter;
use super::section::Section;
use crate::error::{Error, Result};
use crate::layout::state::{BookObjects, CellWriter};
use crate::layout::worksheet::Worksheet;
use crate::model::block::Overflow;
use crate::model::limits::ROWS;

impl BlockWriter {
    /// Makes sure that the section can take another row.
    #[inline(always)]
    pub(super) fn prepare_for_row(&mut self, writer: &mut CellWriter, objects: &mut BookObjects) -> Result<()> {
        let is_full = self.section.next >= self.plan.data_end() || !self.section.worksheet.takes_more_rows;
        if is_full || !self.section.is_placed() { self.begin_section(writer, objects) } else { Ok(()) }
    }

    #[cold]
    fn begin_section(&mut self, writer: &mut CellWriter, objects: &mut BookObjects) -> Result<()> {
        let Self { section, plan, .. } = self;
        let is_begun = section.is_placed();
        let fits = section.top + plan.header_row_count() < plan.data_end() && section.worksheet.takes_more_rows;
        if !is_begun && (fits || plan.is_leading) {
            return section.place_header_rows(plan, writer);
        }
        let (sheet, full) = (plan.continued(section.data_top), &section.worksheet.name);
        let cause = match section.worksheet.takes_more_rows {
            true => format!("the sheet `{full}` has no rows past {ROWS}"),
            false => format!("the sheet `{full}` is near 4 GiB of XML, the most that Excel opens"),
        };
        if plan.block.overflow == Overflow::Error || plan.block.hold {
            return Err(Error::limit(cause));
        }
        let table = plan.block.table.as_ref().and_then(|table| table.name.as_deref());
        let fault =
            || format!("{cause}, and this formula would see only the rows on its own; split them with `split_by`");
        plan.check_formulas(|formula| (is_begun && formula.reads_other_rows(table)).then(fault))?;
        let name = objects.names.derived_sheet(&self.first_name);
        objects.names.claim_sheet(&name, &plan.origin)?;
        writer.warnings.add(Error::limit(format!("{cause}, so the rows go on in `{name}`")).rooted_at(""))?;
        if is_begun {
            section.finish(plan, true, writer, objects)?;
        }
        section.worksheet.close(&plan.sheet, writer, objects)?;
        let mut worksheet = Worksheet::new(section.worksheet.start_of_next(name), &sheet, writer, objects)?;
        worksheet.follow(section.worksheet.id, writer);
        if is_begun {
            worksheet.repeat_table(&plan.block, &plan.origin, writer, objects)?;
        } else {
            worksheet.renamed_table = section.worksheet.renamed_table.take();
        }
        plan.sheet = Arc::new(sheet);
        *section = Section::new(worksheet, if plan.is_leading { section.top } else { 0 }, plan);
        section.place_header_rows(plan, writer)
    }
}
