//! A first sheet with a link to every other visible one.

use super::Layout;
use crate::engine::SheetId;
use crate::error::{Result, Within};
use crate::model::cell::Cell;
use crate::model::names::check_sheet;
use crate::model::reference::quoted;
use crate::model::sheet::{Range, Sheet, Visibility};
use crate::model::style::Style;

impl Layout {
    /// Asks for one. The workbook opens on it, unless another sheet is the active one.
    pub(crate) fn announce_contents(&mut self, name: String) -> Result<()> {
        check_sheet(&name).within("contents")?;
        self.objects.names.promise_sheet(&name);
        self.objects.unmergeable.get_or_insert_with(|| "contents".to_owned());
        (self.objects.contents, self.writer.engine.contents.has_chosen_active) = (Some(name), true);
        Ok(())
    }

    /// Every other sheet that is to be listed must be closed.
    pub(super) fn write_contents(&mut self) -> Result<()> {
        let Some(name) = self.objects.contents.take() else { return Ok(()) };
        let engine = &self.writer.engine;
        let mut sheet = Sheet::new(&name).gridlines(false).active(engine.contents.active.is_none());
        sheet = sheet.cell("A1", Cell::from(&name).style(Style::new().bold(true).size(14.0)));
        let tabs = engine.contents.tabs.iter().filter(|id| engine.sheets()[id.0].visibility() == Visibility::Visible);
        for (row, &SheetId(index)) in (3..).zip(tabs) {
            let name = &engine.sheets()[index].name;
            sheet = sheet.cell(format!("A{row}"), Cell::from(name).link(format!("#{}!A1", quoted(name))));
            let title = self.objects.outline.get(&index).and_then(|notes| notes.first_title.as_ref());
            if let Some(title) = title.filter(|title| *title != name) {
                sheet = sheet.cell(format!("B{row}"), Cell::from(title).style(Style::new().color("#595959").indent(1)));
            }
        }
        let last = sheet.cells.len() + 2;
        // The names are final, whatever braces they have.
        let placeholders = std::mem::take(&mut self.placeholders);
        self.start_sheet(sheet.range(Range::new(format!("3:{last}")).height(20.0)), "contents".to_owned(), true)?;
        let id = self.open_sheet()?.0;
        self.writer.engine.contents.move_tab(id, |_| 0);
        self.placeholders = placeholders;
        self.end_sheet()
    }
}
