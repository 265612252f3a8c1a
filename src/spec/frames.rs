//! The look of a sheet whose rows are a frame's.

use serde_json::value::RawValue;

use super::block_rows::SpecSources;
use super::object::Object;
use crate::error::Result;
use crate::model::block::TOTAL;
use crate::model::print::Print;
use crate::plan::{PlannedBlock, PlannedSheet, Rows};

/// How a sheet looks whose rows are a frame's, where no key says otherwise.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum FrameLook {
    #[default]
    Bare,
    #[cfg_attr(not(feature = "bindings"), expect(dead_code, reason = "it is for the packages' `write`"))]
    OfDataFile,
}

/// `raw` has the sheet's keys. This starts the frame.
pub(super) fn add_look(
    raw: &RawValue,
    PlannedSheet { sheet, blocks, .. }: &mut PlannedSheet,
    sources: &mut SpecSources<'_, '_>,
) -> Result<()> {
    let ([PlannedBlock { block, rows: Rows::Source(source), .. }], FrameLook::OfDataFile) =
        (&mut blocks[..], sources.grants.frame_look)
    else {
        return Ok(());
    };
    let Some(frame) = sources.started_frame(*source, block)? else { return Ok(()) };
    let has_header = (frame.has_header() || block.columns.is_some()) && block.header != Some(false);
    (block.filter, block.totals_label) = (block.filter.or(Some(has_header)), Some(TOTAL.to_owned()));
    if !Object::new(raw)?.has("freeze") {
        sheet.freeze = has_header.into();
    }
    if sheet.print.is_none() {
        (sheet.print, sheet.fits_page_if_legible) = (has_header.then(|| Print::new().repeat_header(true)), true);
    }
    Ok(())
}
