//! A workbook's tables, as their parts describe them.

use std::ops::Range;

use super::element::Element;
use super::package::Package;
use crate::error::Result;
use crate::formula::{BlockCells, CellsColumn};
use crate::model::reference::{Area, Place};
use crate::read::strings::unescape;

#[derive(Clone)]
pub(super) struct TemplateTable {
    pub part: String,
    pub id: u32,
    pub name: String,
    /// With its header and its totals.
    pub area: Area,
    pub has_header: bool,
    pub has_totals: bool,
    pub is_filtered: bool,
    pub columns: Vec<TemplateColumn>,
}

#[derive(Clone)]
pub(super) struct TemplateColumn {
    pub name: String,
    pub formula: Option<String>,
    pub is_array: bool,
}

impl TemplateTable {
    pub(super) fn of_sheet(package: &mut Package, sheet: &str) -> Result<Vec<Self>> {
        let parts = package.all_related(sheet, "table")?.into_iter();
        parts.filter_map(|part| package.tree(&part).map(|root| Self::new(part, &root)).transpose()).collect()
    }

    fn new(part: String, root: &Element) -> Option<Self> {
        let column = |column: &Element| {
            let formula = column.child("calculatedColumnFormula");
            TemplateColumn {
                name: unescape(column.get("name").unwrap_or_default()).into_owned(),
                formula: formula.map(Element::text).filter(|text| !text.is_empty()),
                is_array: formula.is_some_and(|formula| formula.is_true("array")),
            }
        };
        Some(Self {
            part,
            id: root.number("id").unwrap_or(0),
            name: root.get("displayName").or(root.get("name"))?.to_owned(),
            area: root.area()?,
            has_header: root.number("headerRowCount") != Some(0),
            has_totals: root.number("totalsRowCount").is_some_and(|count| count > 0),
            is_filtered: !root.all("filterColumn").is_empty(),
            columns: root.list("tableColumns").map(column).collect(),
        })
    }

    pub(super) fn data_rows(&self) -> Range<u32> {
        let top = self.area.first.row + u32::from(self.has_header);
        top..(self.area.last.row + 1 - u32::from(self.has_totals)).max(top)
    }

    /// What formulas can name of it, unless it has no rows.
    pub(super) fn cells(&self) -> Option<BlockCells> {
        let rows = Some(self.data_rows())
            .filter(|rows| !rows.is_empty() && self.columns.len() == self.area.width() as usize)?;
        Some(BlockCells {
            rank: 0,
            table: Some(self.name.clone()),
            data: Area::new(
                Place { row: rows.start, ..self.area.first },
                Place { row: rows.end - 1, ..self.area.last },
            ),
            has_header: self.has_header,
            has_totals: self.has_totals,
            subtotals: Default::default(),
            overflows: false,
            columns: self.columns.iter().map(|column| CellsColumn::of_table(&column.name)).collect(),
        })
    }
}
