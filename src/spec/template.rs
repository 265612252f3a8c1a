//! The sheets of a spec that change those of a template.

use super::SpecRenderer;
use crate::error::{Error, Result, path};
use crate::model::sheet::Sheet;
use crate::plan::{PlannedBlock, PlannedSheet};

const KEYS: [&str; 4] = ["name", "cells", "ranges", "freeze"];
const KEYS_OF_ROWS: [&str; 7] = ["into", "append", "rows", "source", "columns", "where", "sort"];

pub(super) enum SheetKind {
    New,
    /// With where its rows go, and whether they follow those that are there.
    OfTemplate(Option<(String, bool)>),
}

impl SpecRenderer<'_, '_, '_, '_> {
    /// Refuses the keys that cannot work on a sheet of that kind.
    pub(super) fn sheet_kind(&self, keys: &[String], sheet: &Sheet, into: Option<(String, bool)>) -> Result<SheetKind> {
        let template = self.filling.template.as_ref();
        let is_known = template.zip(sheet.name.as_ref()).is_some_and(|(template, name)| template.has_sheet(name));
        let refuse = |key: &str, why: &str| Err(Error::conflict(why).within(key));
        match &into {
            Some(_) if template.is_none() => {
                return refuse("into", "only a spec with a `template` has rows to go into");
            }
            None if keys.iter().any(|key| key == "append") => return refuse("append", "this needs `into`"),
            None if !is_known => return Ok(SheetKind::New),
            _ => {}
        }
        for key in keys.iter().filter(|key| !KEYS.contains(&key.as_str())) {
            match (KEYS_OF_ROWS.contains(&key.as_str()), &into) {
                (true, Some(_)) => {}
                (true, None) => {
                    return refuse(
                        key,
                        "the template has this sheet, so its rows need `into`: a table, or a header's first cell",
                    );
                }
                (false, _) => return refuse(key, "this key cannot work on a sheet of the template"),
            }
        }
        Ok(SheetKind::OfTemplate(into))
    }

    pub(super) fn change_sheet(
        &mut self,
        PlannedSheet { sheet, origin, blocks }: PlannedSheet,
        into: Option<(String, bool)>,
    ) -> Result<()> {
        let Some(template) = &mut self.filling.template else { return Ok(()) };
        let is_designed = |block: &PlannedBlock| {
            block
                .block
                .listed_columns()
                .any(|column| column.formula.is_some() || column.total.is_some() || column.style.is_some())
        };
        if blocks.iter().any(is_designed) {
            let message =
                "the template gives its columns their look, formulas and totals; these only name and type the data";
            return Err(Error::conflict(message).within(path(&origin, "columns")));
        }
        if let Some((into, append)) = into {
            template.start_rows(sheet.name.as_deref(), &into, append, path(&origin, "into"), self.book)?;
            let blocks = blocks.into_iter().map(|listed| PlannedBlock { block: listed.block.for_template(), ..listed });
            self.sources.text_columns = template.text_columns();
            self.book.drive(&mut self.sources, |driver, feed| driver.write_blocks(blocks.collect(), feed))?;
            self.sources.text_columns.clear();
            self.filling.template.iter_mut().try_for_each(|template| template.end_rows(self.book))?;
        }
        let is_blank = sheet.cells.is_empty() && sheet.ranges.is_empty() && sheet.freeze == crate::Freeze::None;
        self.filling
            .template
            .as_mut()
            .filter(|_| !is_blank)
            .map_or(Ok(()), |template| template.change(sheet, origin, self.book))
    }
}
