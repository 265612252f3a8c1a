//! The tables on a sheet.

use std::io::{Read, Seek};

use quick_xml::events::BytesStart;

use super::archive::PartReader;
use super::catalog::RelatedParts;
use super::limits::PART_BYTES;
use super::strings::unescape;
use super::xml::{Visitor, attribute};
use crate::error::Result;
use crate::model::reference::{Area, Place};

pub(crate) struct TableEntry {
    pub name: String,
    area: Area,
    pub has_header: bool,
    has_totals: bool,
    pub columns: Vec<String>,
}

impl TableEntry {
    pub(super) fn without_totals(&self) -> Area {
        let Area { first, last } = self.area;
        Area::new(first, Place::new(last.row - u32::from(self.has_totals && last.row > first.row), last.column))
    }

    #[cfg(feature = "render")]
    pub(crate) fn totals_row(&self) -> Option<Area> {
        let Area { first, last } = self.area;
        self.has_totals.then(|| Area::new(Place::new(last.row, first.column), last))
    }
}

pub(super) fn of_sheet(archive: &mut PartReader<impl Read + Seek>, sheet: &str) -> Result<Vec<TableEntry>> {
    let mut found = Vec::new();
    for part in RelatedParts::of(sheet, archive)?.all("table") {
        archive.walk(part, PART_BYTES, &mut found)?;
    }
    found.sort_by_key(|table| table.area.first);
    Ok(found)
}

impl Visitor for Vec<TableEntry> {
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        let text = |name| attribute(tag, name).map(|text| text.map(|text| unescape(&text).into_owned()));
        if name == "table"
            && let Some(area) = text("ref")?.and_then(|cells| Area::parse(&cells))
        {
            self.push(TableEntry {
                name: text("displayName")?.or(text("name")?).unwrap_or_default(),
                area,
                has_header: text("headerRowCount")?.is_none_or(|count| count != "0"),
                has_totals: text("totalsRowCount")?.is_some_and(|count| count != "0"),
                columns: Vec::new(),
            });
        } else if let Some(table) = self.last_mut().filter(|_| name == "tableColumn") {
            table.columns.push(text("name")?.unwrap_or_default());
        }
        Ok(())
    }
}
