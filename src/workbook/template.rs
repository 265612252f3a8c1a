//! What only a workbook that goes into a template needs.

use super::Book;
use crate::engine::SheetId;
use crate::engine::rows::Relocation;
use crate::error::Result;
use crate::formula::Directory;
use crate::model::options::{Calculate, StopSignal};
use crate::model::sheet::Sheet;
use crate::store::RelocatedRows;

impl Book<'_> {
    /// Leaves results to the template, and numbers strings after its own. There must be no sheet yet.
    /// Returns which results were asked for.
    pub(crate) fn prepare_for_template(&mut self, strings: u32) -> Calculate {
        let engine = &mut self.driver.layout.writer.engine;
        engine.strings.start_at(strings);
        (engine.options.stream, engine.options.compact) = (false, false);
        std::mem::replace(&mut engine.options.calculate, Calculate::None)
    }

    /// Starts a sheet whose rows go into the template.
    pub(crate) fn start_relocated(&mut self, name: &str, relocation: Relocation) -> Result<()> {
        self.sheet_at(Sheet { autofit: Some(false), ..Sheet::new(name) }, String::new())?;
        let id = self.last_sheet();
        self.driver.layout.writer.store.relocate(id, relocation);
        Ok(())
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
        SheetId(self.driver.layout.writer.engine.sheets().len() - 1)
    }

    pub(crate) fn directory(&mut self) -> &mut Directory {
        &mut self.driver.layout.writer.mentions.directory
    }

    pub(crate) fn stop(&self) -> StopSignal {
        self.driver.layout.writer.engine.options.stop.clone()
    }

    pub(crate) fn now(&self) -> Option<f64> {
        self.driver.layout.writer.engine.contents.now()
    }
}
