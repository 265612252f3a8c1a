//! What only a workbook that goes into a template needs.

use std::sync::Arc;

use super::Book;
use crate::calculation::SheetCells;
use crate::engine::SheetId;
use crate::engine::rows::Relocation;
use crate::error::Result;
use crate::formula::Directory;
use crate::layout::CellWriter;
use crate::model::options::Calculate;
use crate::model::password::Password;
use crate::model::sheet::Sheet;
use crate::store::{RelocatedRows, WrittenRows};

impl Book<'_> {
    /// Numbers strings and cell formats after the template's. There must be no sheet yet. Returns which results were
    /// asked for: what the engine cannot calculate is left to the template, and so is all in the 1904 date system.
    pub(crate) fn prepare_for_template(&mut self, strings: u32, xfs: usize, is_1904: bool) -> Result<Calculate> {
        let CellWriter { engine, styles, .. } = &mut self.driver.layout.writer;
        engine.strings.start_at(strings);
        for _ in 1..xfs {
            styles.tables.reserve()?;
        }
        let asked = engine.options.calculate;
        (engine.options.stream, engine.options.compact) = (false, false);
        engine.options.calculate = if is_1904 || asked == Calculate::None { Calculate::None } else { Calculate::Auto };
        Ok(asked)
    }

    /// Starts a sheet for the cells that one of the template's gets.
    pub(crate) fn start_stand_in(&mut self, sheet: Sheet, origin: String) -> Result<()> {
        self.sheet_at(Sheet { autofit: Some(false), ..sheet }, origin)?;
        let id = self.last_sheet();
        self.driver.layout.writer.store.sheet(id).is_stand_in = true;
        Ok(())
    }

    /// Starts a sheet whose rows go into the template. Their formulas have the cells `looked_up`.
    pub(crate) fn start_relocated(
        &mut self,
        name: &str,
        relocation: Relocation,
        looked_up: Vec<(usize, Arc<SheetCells>)>,
    ) -> Result<()> {
        self.sheet_at(Sheet { autofit: Some(false), ..Sheet::new(name) }, String::new())?;
        let id = self.last_sheet();
        self.driver.layout.writer.store.relocate(id, relocation, looked_up);
        Ok(())
    }

    /// Takes the rows out of a sheet of the closed workbook.
    pub(crate) fn take_rows(&mut self, sheet: usize) -> Vec<WrittenRows> {
        let CellWriter { engine, store, .. } = &mut self.driver.layout.writer;
        store.take_written(SheetId(sheet), engine)
    }

    /// Our workbook is only on its way into the template, and the result is to have the password.
    pub(crate) fn take_password(&mut self) -> Option<Password> {
        self.driver.layout.writer.engine.options.password.take()
    }

    /// The path of a key whose parts the merge does not take into a template.
    pub(crate) fn unmergeable(&self) -> Option<&str> {
        self.driver.layout.objects.unmergeable.as_deref()
    }

    pub(crate) fn sheet_count(&self) -> usize {
        self.driver.layout.writer.engine.sheets().len()
    }

    /// Ends that sheet.
    pub(crate) fn end_relocated(&mut self) -> Result<RelocatedRows> {
        let id = self.last_sheet();
        self.after_rows(|driver| {
            driver.end_sheet()?;
            driver.layout.writer.store.take_relocated(id, &mut driver.layout.writer.engine)
        })
    }

    fn last_sheet(&self) -> SheetId {
        SheetId(self.sheet_count() - 1)
    }

    pub(crate) fn directory(&mut self) -> &mut Directory {
        &mut self.driver.layout.writer.mentions.directory
    }

    pub(crate) fn now(&self) -> Option<f64> {
        self.driver.layout.writer.engine.contents.now()
    }
}
