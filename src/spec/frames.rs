//! The sheets of the packages' `write`, which are sheets of data with a spec's keys.

use serde_json::value::RawValue;

use super::block_rows::SpecSources;
use super::object::Object;
use crate::error::{Error, Result};
use crate::model::sheet::Sheet;
use crate::plan::{Plan, PlannedBlock, PlannedSheet, Rows};
use crate::settings::SheetSettings;

/// Adds what the settings say to each sheet. Returns any sheet with their summary, which is to come first.
pub(super) fn add_settings(plan: &mut Plan, settings: &SheetSettings) -> Result<Option<PlannedSheet>> {
    if settings.combine {
        return Err(
            Error::conflict("this is for files; an iterable of frames makes one sheet").at_settings(&["combine"])
        );
    }
    plan.keeps_look = settings.plain;
    for planned in &mut plan.sheets {
        planned.sheet.replace |= settings.replace;
    }
    for (planned, name) in plan.sheets.iter_mut().zip(&settings.names) {
        planned.sheet.name = Some(name.clone());
    }
    for planned in plan.sheets.iter_mut().flat_map(|planned| &mut planned.blocks) {
        planned.block = settings.add_steps(std::mem::take(&mut planned.block));
    }
    match &mut plan.sheets[..] {
        _ if settings.summary_by.is_empty() => Ok(None),
        [only] => {
            let block = settings.summary(only.sheet.name.get_or_insert_with(|| "Data".to_owned()));
            let blocks = vec![PlannedBlock { block, rank: 0, origin: "summary_by".to_owned(), rows: Rows::none() }];
            Ok(Some(PlannedSheet {
                sheet: Sheet { replace: settings.replace, ..Sheet::new("Summary") },
                origin: String::new(),
                blocks,
            }))
        }
        _ => Err(Error::conflict("this sums up one sheet").at_settings(&["summary_by"])),
    }
}

/// `raw` has the sheet's keys. This starts the frame.
pub(super) fn add_look(
    raw: &RawValue,
    PlannedSheet { sheet, blocks, .. }: &mut PlannedSheet,
    sources: &mut SpecSources<'_, '_>,
) -> Result<()> {
    let ([PlannedBlock { block, rows: Rows::Source(source), .. }], Some(settings)) =
        (&mut blocks[..], sources.grants.data_sheets)
    else {
        return Ok(());
    };
    let Some(frame) = sources.started_frame(*source, block)? else { return Ok(()) };
    let has_header = (frame.has_header() || block.columns.is_some()) && block.header != Some(false);
    let freeze = Object::new(raw)?.has("freeze").then(|| sheet.freeze.clone());
    settings.dress(sheet, block, has_header);
    if let Some(freeze) = freeze {
        sheet.freeze = freeze;
    }
    Ok(())
}
