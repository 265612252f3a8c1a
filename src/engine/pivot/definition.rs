//! A pivot table's definition.

use super::{DataField, FieldSort, Line, LineKind, PivotTable, TopItems};
use crate::engine::xml::{EXCEL_2010, MAIN, Xml};
use crate::model::summary::Share;

/// The field that lists the figures, on an axis and in a reference.
pub(crate) const VALUES: i32 = -2;

impl PivotTable {
    pub(crate) fn part(&self, cache_id: usize) -> Vec<u8> {
        let (mut xml, has_values) = (Xml::document(), self.data.len() > 1);
        let has_only_values = has_values && self.column_fields.is_empty();
        let root =
            xml.element("pivotTableDefinition").attr("xmlns", MAIN).attr("name", &self.name).attr("cacheId", cache_id);
        let kept = [
            "applyNumberFormats",
            "applyBorderFormats",
            "applyFontFormats",
            "applyPatternFormats",
            "applyAlignmentFormats",
        ];
        let layout =
            if self.is_compact { [("outline", 1), ("outlineData", 1)] } else { [("compact", 0), ("compactData", 0)] };
        let root = kept
            .into_iter()
            .fold(root, |root, name| root.attr(name, 0))
            .attr("applyWidthHeightFormats", 1)
            .attr("dataCaption", "Values")
            .attr_opt("grandTotalCaption", self.total_label.as_ref())
            .attr("updatedVersion", 6)
            .attr("minRefreshableVersion", 3)
            .attr("useAutoFormatting", 1)
            .attr_if(!self.has_totals, "rowGrandTotals", 0)
            .attr_if(!self.has_totals, "colGrandTotals", 0)
            .attr("itemPrintTitles", 1)
            .attr("createdVersion", 6)
            .attr("indent", 0);
        let root = layout.into_iter().fold(root, |root, (name, value)| root.attr(name, value));
        root.attr("multipleFieldFilters", 0).attr_if(self.charts > 0, "chartFormat", self.charts).children(|xml| {
            let (pages, has_pages) = (self.page_fields.len(), !self.page_fields.is_empty());
            xml.element("location")
                .attr("ref", self.area())
                .attr("firstHeaderRow", u8::from(!has_only_values))
                .attr("firstDataRow", self.header_rows())
                .attr("firstDataCol", self.label_columns())
                .attr_if(has_pages, "rowPageCount", pages)
                .attr_if(has_pages, "colPageCount", 1)
                .empty();
            list("pivotFields", &self.source.order, xml, |&field, xml| self.write_field(field, xml));
            let indexes = |fields: &[usize]| Vec::from_iter(fields.iter().map(|&field| self.index(field) as i32));
            let write_index = |index: &i32, xml: &mut Xml| xml.element("field").attr("x", index).empty();
            list("rowFields", &indexes(&self.row_fields), xml, write_index);
            list("rowItems", &self.rows, xml, write_line);
            let across = [indexes(&self.column_fields), Vec::from_iter(has_values.then_some(VALUES))].concat();
            list("colFields", &across, xml, write_index);
            list("colItems", &self.columns, xml, write_line);
            list("pageFields", &indexes(&self.page_fields), xml, |index, xml| {
                xml.element("pageField").attr("fld", index).attr("hier", -1).empty();
            });
            list("dataFields", &self.data, xml, |data, xml| self.write_data_field(data, xml));
            let style = xml.element("pivotTableStyleInfo").attr_opt("name", self.style.as_ref());
            let shown = [
                ("showRowHeaders", 1),
                ("showColHeaders", 1),
                ("showRowStripes", 0),
                ("showColStripes", 0),
                ("showLastColumn", 1),
            ];
            shown.into_iter().fold(style, |style, (name, value)| style.attr(name, value)).empty();
            list("filters", self.top.as_slice(), xml, |top, xml| self.write_top(top, xml));
            xml.nested(&["extLst"], |xml| {
                let extension = xml
                    .element("ext")
                    .attr("uri", "{962EF5D1-5CA2-4c93-8EF4-DBF5C05439D2}")
                    .attr("xmlns:x14", EXCEL_2010);
                extension.children(|xml| xml.element("x14:pivotTableDefinition").attr("hideValuesRow", 1).empty());
            });
        });
        xml.into_bytes()
    }

    fn write_field(&self, index: usize, xml: &mut Xml) {
        let axes = [(&self.row_fields, "axisRow"), (&self.column_fields, "axisCol"), (&self.page_fields, "axisPage")];
        let (field, axis) =
            (&self.fields[index], axes.into_iter().find(|(fields, _)| fields.contains(&index)).map(|(_, axis)| axis));
        let sort = match field.sort {
            FieldSort::Ascending | FieldSort::ByFigure { descends: false, .. } => Some("ascending"),
            FieldSort::Descending | FieldSort::ByFigure { descends: true, .. } => Some("descending"),
            FieldSort::Manual => None,
        };
        let element = xml
            .element("pivotField")
            .attr_opt("axis", axis)
            .flag("dataField", self.data.iter().any(|data| data.field == index))
            .attr_if(!self.is_compact, "compact", 0)
            .attr_if(field.format > 0, "numFmtId", field.format)
            .attr_if(!self.is_compact, "outline", 0)
            .attr("showAll", 0)
            .flag("measureFilter", self.top.is_some() && self.row_fields == [index])
            .attr_opt("sortType", sort.filter(|_| axis.is_some()))
            .attr_if(!self.has_totals, "defaultSubtotal", 0);
        if field.order.is_empty() {
            return element.empty();
        }
        element.children(|xml| {
            xml.element("items").attr("count", field.order.len() + usize::from(self.has_totals)).children(|xml| {
                field.order.iter().for_each(|item| xml.element("item").attr("x", item).empty());
                self.has_totals.then(|| xml.element("item").attr("t", "default").empty());
            });
            let FieldSort::ByFigure { figure, .. } = field.sort else { return };
            xml.nested(&["autoSortScope"], |xml| {
                xml.element("pivotArea").attr("dataOnly", 0).attr("outline", 0).attr("fieldPosition", 0).children(
                    |xml| {
                        list("references", &[figure], xml, |figure, xml| {
                            let reference = xml
                                .element("reference")
                                .attr("field", VALUES as u32)
                                .attr("count", 1)
                                .attr("selected", 0);
                            reference.children(|xml| xml.element("x").attr("v", figure).empty());
                        });
                    },
                );
            });
        });
    }

    fn write_data_field(&self, DataField { name, field, function, share, format }: &DataField, xml: &mut Xml) {
        let share = share.map(|share| match share {
            Share::Total => "percentOfTotal",
            Share::Row => "percentOfRow",
            Share::Column => "percentOfCol",
        });
        xml.element("dataField")
            .attr("name", name)
            .attr("fld", self.index(*field))
            .attr_if(*function != "Sum", "subtotal", function.to_lowercase())
            .attr_opt("showDataAs", share)
            .attr("baseField", 0)
            .attr("baseItem", 0)
            .attr_if(*format > 0, "numFmtId", format)
            .empty();
    }

    fn write_top(&self, &TopItems { count, figure, descends }: &TopItems, xml: &mut Xml) {
        let filter = xml.element("filter").attr("fld", self.index(self.row_fields[0])).attr("type", "count");
        filter.attr("evalOrder", -1).attr("id", 1).attr("iMeasureFld", figure).children(|xml| {
            xml.element("autoFilter").attr("ref", "A1").children(|xml| {
                xml.element("filterColumn").attr("colId", 0).children(|xml| {
                    xml.element("top10")
                        .attr_if(!descends, "top", 0)
                        .attr("val", count)
                        .attr("filterVal", count)
                        .empty();
                });
            });
        });
    }
}

/// A table's `rowItems` or `colItems` as a document.
#[cfg(feature = "render")]
pub(crate) fn lines_part(name: &'static str, lines: &[Line]) -> Vec<u8> {
    let mut xml = Xml::document();
    list(name, lines, &mut xml, write_line);
    xml.into_bytes()
}

/// An empty list is left out.
fn list<T>(name: &'static str, items: &[T], xml: &mut Xml, write: impl Fn(&T, &mut Xml)) {
    if !items.is_empty() {
        xml.element(name).attr("count", items.len()).children(|xml| items.iter().for_each(|item| write(item, xml)));
    }
}

fn write_line(Line { kind, path, repeated, figure }: &Line, xml: &mut Xml) {
    let (word, own) = match kind {
        LineKind::Data => (None, &path[*repeated..]),
        LineKind::Subtotal => (Some("default"), &path[*repeated..]),
        LineKind::Grand => (Some("grand"), &[0][..]),
    };
    xml.element("i")
        .attr_opt("t", word)
        .attr_if(*repeated > 0, "r", repeated)
        .attr_if(*figure > 0, "i", figure)
        .children(|xml| {
            own.iter().for_each(|&position| xml.element("x").attr_if(position > 0, "v", position).empty());
        });
}
