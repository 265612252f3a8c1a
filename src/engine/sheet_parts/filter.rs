//! The filter of a sheet or a table.

use crate::engine::xml::Xml;
use crate::model::date::civil;
use crate::model::reference::Area;

/// What a filter shows of one column.
#[derive(Debug, Clone, Default)]
pub(crate) struct FilterColumn {
    /// From the filter's first column.
    pub index: u16,
    /// As the cells show them. Empty text stands for empty cells.
    pub texts: Vec<String>,
    pub days: Vec<i64>,
}

pub(crate) fn write(area: Area, columns: &[FilterColumn], xml: &mut Xml) {
    let filter = xml.element("autoFilter").attr("ref", area);
    if columns.is_empty() {
        return filter.empty();
    }
    filter.children(|xml| {
        for column in columns {
            xml.element("filterColumn").attr("colId", column.index).children(|xml| column.write(xml));
        }
    });
}

impl FilterColumn {
    fn write(&self, xml: &mut Xml) {
        xml.element("filters").flag("blank", self.texts.iter().any(String::is_empty)).children(|xml| {
            for text in self.texts.iter().filter(|text| !text.is_empty()) {
                xml.element("filter").val(text);
            }
            for (year, month, day) in self.days.iter().map(|&serial| civil(serial)) {
                let item = xml.element("dateGroupItem").attr("year", year).attr("month", month).attr("day", day);
                item.attr("dateTimeGrouping", "day").empty();
            }
        });
    }
}
