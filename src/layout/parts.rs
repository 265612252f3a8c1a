//! Gives each part of a split a sheet of its own, with the design of the sheet that the block was started on.

use std::sync::Arc;

use super::placeholders::Placeholders;
use super::state::{BookObjects, CellWriter};
use super::worksheet::Worksheet;
use super::{Layout, Open, alone};
use crate::error::{Result, Within};
use crate::model::block::Block;
use crate::model::sheet::Sheet;

/// A free name for a sheet that is called after a value.
pub(super) fn sheet_name(text: &str, writer: &CellWriter, objects: &mut BookObjects) -> String {
    objects.names.derived_sheet(if text.trim().is_empty() { writer.engine.contents.words.for_blank() } else { text })
}

impl Layout {
    /// Starts the sheet and the block for the rows that have `value`. The first part, which is the one without a `design`,
    /// takes the place of the open sheet, whose block has no rows. Returns the design for the next.
    pub(crate) fn start_part(
        &mut self,
        design: Option<Arc<Sheet>>,
        (value, placeholders): (&str, Placeholders),
        block: &Block,
        origin: &str,
    ) -> Result<Arc<Sheet>> {
        if design.is_some() {
            self.end_block()?;
        }
        let Self { writer, objects, .. } = self;
        let (previous, design, is_first) = match (std::mem::take(&mut self.open), design) {
            (Open::Sheet(mut previous, its_sheet), Some(design)) => {
                previous.close(&its_sheet, writer, objects)?;
                (*previous, design, false)
            }
            (Open::Block(unused), None) => {
                let (replaced, design) = unused.into_sheet();
                objects.names.release_sheet(&replaced.name);
                objects.outline.remove(&replaced.id.0);
                writer.mentions.forget_after(self.mentions_before);
                (replaced, design, true)
            }
            _ => return Err(alone()),
        };
        let filled = placeholders.fill(&previous.given_name);
        let name = sheet_name(if filled == previous.given_name { value } else { &filled }, writer, objects);
        objects.names.claim_sheet(&name, origin)?;
        let mut start = previous.start_of_next(name);
        (start.placeholders, start.replaces) = (placeholders.into(), is_first.then_some(previous.id));
        let mut worksheet =
            Worksheet::new(start, &design, writer, objects).map_err(|error| error.rooted_at(&previous.origin))?;
        if !is_first {
            worksheet.follow(previous.id, writer);
            worksheet.repeat_table(block, origin, writer, objects).within(origin)?;
        }
        self.open = Open::Sheet(worksheet.into(), design.clone());
        self.start_block(block.clone(), 0, origin.to_owned()).map(|()| design)
    }
}
