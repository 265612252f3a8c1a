//! A pivot cache's definition.

use super::{DateGroup, Item, PivotField, PivotTable, ValueTypes};
use crate::engine::xml::{EXCEL_2010, MAIN, Xml};
use crate::model::date::to_iso;
use crate::model::kind::NumberKind;
use crate::model::limits::{self, NAME};
use crate::model::value::NumberPrinter;

impl PivotTable {
    /// `id` is the one by which slicers know it.
    pub(crate) fn cache_part(&self, id: usize) -> Vec<u8> {
        let (mut xml, source) = (Xml::document(), &self.source);
        let root = xml
            .element("pivotCacheDefinition")
            .attr("xmlns", MAIN)
            .attr("saveData", 0)
            .flag("refreshOnLoad", self.refreshes);
        let root = root.attr("createdVersion", 6).attr("refreshedVersion", 6).attr("minRefreshableVersion", 3);
        root.attr("recordCount", source.records).children(|xml| {
            xml.element("cacheSource").attr("type", "worksheet").children(|xml| {
                let kind = if source.area.is_some() { "sheet" } else { "name" };
                xml.element("worksheetSource").attr_opt("ref", source.area).attr(kind, &source.name).empty();
            });
            xml.element("cacheFields").attr("count", source.order.len()).children(|xml| {
                source.order.iter().for_each(|&field| self.write_cache_field(field, xml));
            });
            if self.has_slicers {
                xml.nested(&["extLst"], |xml| {
                    let extension = xml
                        .element("ext")
                        .attr("uri", "{725AE2AE-9491-48be-B2B4-4EB974FC3084}")
                        .attr("xmlns:x14", EXCEL_2010);
                    extension.children(|xml| xml.element("x14:pivotCacheDefinition").attr("pivotCacheId", id).empty());
                });
            }
        });
        xml.into_bytes()
    }

    fn write_cache_field(&self, index: usize, xml: &mut Xml) {
        let field = &self.fields[index];
        let element = xml.element("cacheField").attr("name", &field.name).attr("numFmtId", field.format);
        element.attr_if(field.is_derived(), "databaseField", 0).children(|xml| {
            if !field.is_derived() {
                write_shared_items(field, xml);
            }
            let Some(DateGroup { part, base, bounds, labels }) = &field.group else { return };
            let derived = self.fields.iter().enumerate().filter_map(|(own, field)| {
                field.group.as_ref().filter(|group| group.base == Some(index)).map(|group| (group.part, own))
            });
            let coarsest = derived.max().map(|(_, own)| self.index(own));
            xml.element("fieldGroup")
                .attr_opt("par", coarsest)
                .attr("base", self.index(base.unwrap_or(index)))
                .children(|xml| {
                    let range = xml.element("rangePr").attr("groupBy", format!("{part:?}").to_lowercase());
                    range.attr("startDate", cache_date(bounds[0])).attr("endDate", cache_date(bounds[1])).empty();
                    xml.element("groupItems").attr("count", labels.len()).children(|xml| {
                        labels.iter().for_each(|label| xml.element("s").attr("v", label).empty());
                    });
                });
        });
    }
}

#[cfg(feature = "render")]
impl PivotField {
    /// Its `sharedItems` as a document.
    pub(crate) fn shared_items(&self) -> Vec<u8> {
        let mut xml = Xml::document();
        write_shared_items(self, &mut xml);
        xml.into_bytes()
    }
}

fn write_shared_items(PivotField { types, items, .. }: &PivotField, xml: &mut Xml) {
    let ValueTypes { has_text, has_blank, numbers, dates, are_whole } = *types;
    // Beside dates, numbers are only a mixed type.
    let plain = numbers.filter(|_| dates.is_none());
    let kinds = [has_text, numbers.is_some(), dates.is_some()].into_iter().filter(|&has| has).count();
    let is_long = |item: &Item| matches!(item, Item::Text(text) if limits::length(text) > NAME);
    let known = |bounds: Option<[f64; 2]>| bounds.filter(|[low, _]| !low.is_nan());
    let element = xml
        .element("sharedItems")
        .attr_if(!has_text && !has_blank, "containsSemiMixedTypes", 0)
        .attr_if(!has_text && numbers.is_none(), "containsNonDate", 0)
        .flag("containsDate", dates.is_some())
        .attr_if(!has_text, "containsString", 0)
        .flag("containsBlank", has_blank)
        .flag("containsMixedTypes", kinds > 1)
        .flag("containsNumber", plain.is_some())
        .flag("containsInteger", plain.is_some() && are_whole)
        .attr_opt("minValue", known(plain).map(|[low, _]| number(low)))
        .attr_opt("maxValue", known(plain).map(|[_, high]| number(high)))
        .attr_opt("minDate", known(dates).map(|[first, _]| cache_date(first)))
        .attr_opt(
            "maxDate",
            known(dates).map(|[_, last]| cache_date(if last.fract() == 0.0 { last + 1.0 } else { last })),
        )
        .attr_if(!items.is_empty(), "count", items.len())
        .flag("longText", items.iter().any(is_long));
    if items.is_empty() {
        return element.empty();
    }
    element.children(|xml| {
        for item in items {
            match item {
                Item::Blank => xml.element("m"),
                &Item::Number(own) => xml.element("n").attr("v", number(own)),
                &Item::Date(serial) => xml.element("d").attr("v", cache_date(serial)),
                Item::Text(text) => xml.element("s").attr("v", text),
                &Item::Bool(truth) => xml.element("b").attr("v", u8::from(truth)),
                Item::Error(error) => xml.element("e").attr("v", error.code()),
            }
            .empty();
        }
    });
}

fn number(number: f64) -> String {
    NumberPrinter::default().print(number).to_owned()
}

/// To the second, and no later than the last that a cell holds.
pub(crate) fn cache_date(serial: f64) -> String {
    to_iso(serial.min(crate::model::date::END - 1e-5), NumberKind::DateTime)[..19].to_owned()
}
