//! Slicers: the buttons that filter a table or a pivot table. Each has a frame, an entry in a part of its sheet, and a cache.

use crate::engine::pivot::PivotTable;
use crate::engine::xml::{EXCEL_2010, MAIN, Xml};

const EXCEL_2013: &str = "http://schemas.microsoft.com/office/spreadsheetml/2010/11/main";
const SLICER: &str = "http://schemas.microsoft.com/office/drawing/2010/slicer";
const BUTTON_PIXELS: u32 = 29;

pub(crate) struct Slicer {
    /// No other has it.
    pub name: String,
    /// A defined name.
    pub cache: String,
    /// The header of its column.
    pub column: String,
    pub source: SlicerSource,
    /// How many values it has room for.
    pub buttons: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum SlicerSource {
    /// By the ids of both.
    Table { table: u32, column: u32 },
    /// By the indexes of both.
    Pivot { pivot: usize, field: usize },
}

/// The two have lists of their own everywhere, since those of tables came in a later Excel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SlicerKind {
    Pivot,
    Table,
}

impl SlicerKind {
    pub(crate) const ALL: [Self; 2] = [Self::Pivot, Self::Table];

    /// Lists a sheet's part, by its relationship.
    pub(crate) fn write_sheet_extension(self, id: usize, xml: &mut Xml) {
        let uri = if self == Self::Pivot {
            "{A8765BA9-456A-4dab-B4F3-ACF838C121DE}"
        } else {
            "{3A4CF648-6AED-40f4-86FF-DC5316D8AED3}"
        };
        self.extension(uri, xml, |xml| {
            let list = xml.element("x14:slicerList").attr_if(self == Self::Table, "xmlns:x14", EXCEL_2010);
            list.children(|xml| xml.element("x14:slicer").attr("r:id", format_args!("rId{id}")).empty());
        });
    }

    /// Lists the workbook's caches, by their relationships.
    pub(crate) fn write_book_extension(self, ids: &[usize], xml: &mut Xml) {
        let (uri, name) = match self {
            Self::Pivot => ("{BBE1A952-AA13-448e-AADC-164F8A28A991}", "x14:slicerCaches"),
            Self::Table => ("{46BE6895-7355-4a93-B00E-2C351335B9C9}", "x15:slicerCaches"),
        };
        self.extension(uri, xml, |xml| {
            xml.element(name).attr_if(self == Self::Table, "xmlns:x14", EXCEL_2010).children(|xml| {
                ids.iter().for_each(|id| xml.element("x14:slicerCache").attr("r:id", format_args!("rId{id}")).empty());
            });
        });
    }

    fn extension(self, uri: &str, xml: &mut Xml, write: impl FnOnce(&mut Xml)) {
        let (prefix, namespace) =
            if self == Self::Pivot { ("xmlns:x14", EXCEL_2010) } else { ("xmlns:x15", EXCEL_2013) };
        xml.element("ext").attr("uri", uri).attr(prefix, namespace).children(write);
    }
}

/// The part that has a sheet's slicers of one kind.
pub(crate) fn part<'a>(slicers: impl Iterator<Item = &'a Slicer>) -> Vec<u8> {
    let mut xml = Xml::document();
    xml.element("slicers").attr("xmlns", EXCEL_2010).children(|xml| {
        for Slicer { name, cache, column, .. } in slicers {
            xml.element("slicer")
                .attr("name", name)
                .attr("cache", cache)
                .attr("caption", column)
                .attr("rowHeight", 241_300)
                .empty();
        }
    });
    xml.into_bytes()
}

impl Slicer {
    pub(crate) fn kind(&self) -> SlicerKind {
        if matches!(self.source, SlicerSource::Table { .. }) { SlicerKind::Table } else { SlicerKind::Pivot }
    }

    pub(crate) fn size(&self) -> (u32, u32) {
        (176, 44 + BUTTON_PIXELS * self.buttons.clamp(2, 8))
    }

    pub(crate) fn cache_part(&self, pivots: &[PivotTable]) -> Vec<u8> {
        let mut xml = Xml::document();
        let root = xml.element("slicerCacheDefinition").attr("xmlns", EXCEL_2010).attr("xmlns:x", MAIN);
        root.attr("name", &self.cache).attr("sourceName", &self.column).children(|xml| match self.source {
            SlicerSource::Table { table, column } => xml.nested(&["extLst"], |xml| {
                let extension = xml
                    .element("x:ext")
                    .attr("uri", "{2F2917AC-EB37-4324-AD4E-5DD8C200BD13}")
                    .attr("xmlns:x15", EXCEL_2013);
                extension.children(|xml| {
                    xml.element("x15:tableSlicerCache").attr("tableId", table).attr("column", column).empty()
                });
            }),
            SlicerSource::Pivot { pivot, field } => {
                let PivotTable { name, home, fields, .. } = &pivots[pivot];
                let (tab, order) = (home.map_or(0, |(sheet, _)| sheet.0 + 1), &fields[field].order);
                xml.nested(&["pivotTables"], |xml| {
                    xml.element("pivotTable").attr("tabId", tab).attr("name", name).empty()
                });
                xml.nested(&["data"], |xml| {
                    xml.element("tabular").attr("pivotCacheId", pivot + 1).children(|xml| {
                        xml.element("items").attr("count", order.len()).children(|xml| {
                            order.iter().for_each(|item| xml.element("i").attr("x", item).attr("s", 1).empty());
                        });
                    });
                });
            }
        });
        xml.into_bytes()
    }

    /// A program that knows no slicers shows a box with its column's name.
    pub(super) fn write(&self, number: u32, xml: &mut Xml) {
        let (prefix, namespace, required) = match self.kind() {
            SlicerKind::Pivot => ("xmlns:a14", "http://schemas.microsoft.com/office/drawing/2010/main", "a14"),
            SlicerKind::Table => ("xmlns:sle15", "http://schemas.microsoft.com/office/drawing/2012/slicer", "sle15"),
        };
        super::extent("xdr:ext", self.size(), xml);
        let alternatives = xml.element("mc:AlternateContent");
        alternatives.attr("xmlns:mc", "http://schemas.openxmlformats.org/markup-compatibility/2006").children(|xml| {
            xml.element("mc:Choice").attr(prefix, namespace).attr("Requires", required).children(|xml| {
                let name =
                    |xml: &mut Xml| xml.element("xdr:cNvPr").attr("id", number + 1).attr("name", &self.name).empty();
                super::frame(name, SLICER, xml, |xml| {
                    xml.element("sle:slicer").attr("xmlns:sle", SLICER).attr("name", &self.name).empty()
                });
            });
            xml.nested(&["mc:Fallback"], |xml| {
                let text = format!("{}\n\nThis slicer works in Excel.", self.column);
                super::TextShape::plain(text, self.size()).write(number, xml);
            });
        });
    }
}
