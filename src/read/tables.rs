//! The tables on a sheet, as far as they tell data from totals.

use std::io::{Read, Seek};

use quick_xml::events::BytesStart;

use super::archive::PartReader;
use super::catalog::RelatedParts;
use super::limits::PART_BYTES;
use super::xml::{Visitor, attribute};
use crate::error::Result;
use crate::model::reference::{Area, Place};

/// The cells of the totals row of each table that the part `sheet` has.
pub(super) fn totals_rows(archive: &mut PartReader<impl Read + Seek>, sheet: &str) -> Result<Vec<Area>> {
    let mut found = TotalsRows(Vec::new());
    for part in RelatedParts::of(sheet, archive)?.all("table") {
        archive.walk(part, PART_BYTES, &mut found)?;
    }
    Ok(found.0)
}

struct TotalsRows(Vec<Area>);

impl Visitor for TotalsRows {
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        if name == "table"
            && attribute(tag, "totalsRowCount")?.is_some_and(|count| count != "0")
            && let Some(area) = attribute(tag, "ref")?.and_then(|cells| Area::parse(&cells))
        {
            self.0.push(Area::new(Place::new(area.last.row, area.first.column), area.last));
        }
        Ok(())
    }
}
