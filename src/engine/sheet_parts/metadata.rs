//! `xl/metadata.xml`, which marks a formula with `cm="1"` as a dynamic array, and a cell with a `vm` as a picture.

use super::rich_values::RICH_DATA;
use crate::engine::xml::{MAIN, Xml};

const DYNAMIC_ARRAYS: &str = "http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray";

/// The edits that the mark survives.
const FLAGS: &str = "copy pasteAll pasteValues merge splitFirst rowColShift clearFormats clearComments assign coerce";

pub(crate) fn part(has_arrays: bool, pictures: usize) -> Vec<u8> {
    let kinds = [("XLDAPR", "cellMetadata", has_arrays.into()), ("XLRICHVALUE", "valueMetadata", pictures)];
    let kinds: Vec<_> = kinds.into_iter().filter(|&(.., count)| count > 0).collect();
    let mut xml = Xml::document();
    let root = xml.element("metadata").attr("xmlns", MAIN).attr_if(pictures > 0, "xmlns:xlrd", RICH_DATA);
    root.attr_if(has_arrays, "xmlns:xda", DYNAMIC_ARRAYS).children(|xml| {
        xml.element("metadataTypes").attr("count", kinds.len()).children(|xml| {
            for &(name, ..) in &kinds {
                let kind = xml.element("metadataType").attr("name", name).attr("minSupportedVersion", 120_000);
                FLAGS.split(' ').fold(kind, |kind, flag| kind.attr(flag, 1)).flag("cellMeta", name == "XLDAPR").empty();
            }
        });
        for &(name, _, count) in &kinds {
            xml.element("futureMetadata").attr("name", name).attr("count", count).children(|xml| {
                for index in 0..count {
                    xml.nested(&["bk", "extLst"], |xml| record(name, index, xml));
                }
            });
        }
        for (kind, &(_, list, count)) in (1..).zip(&kinds) {
            xml.element(list).attr("count", count).children(|xml| {
                for index in 0..count {
                    xml.nested(&["bk"], |xml| xml.element("rc").attr("t", kind).attr("v", index).empty());
                }
            });
        }
    });
    xml.into_bytes()
}

fn record(kind: &str, index: usize, xml: &mut Xml) {
    if kind == "XLDAPR" {
        xml.element("ext").attr("uri", "{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}").children(|xml| {
            xml.element("xda:dynamicArrayProperties").attr("fDynamic", 1).attr("fCollapsed", 0).empty();
        });
    } else {
        let extension = xml.element("ext").attr("uri", "{3e2802c4-a4d2-4d8b-9148-e3be6c30e623}");
        extension.children(|xml| xml.element("xlrd:rvb").attr("i", index).empty());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_record_is_a_dynamic_array() {
        let part = String::from_utf8(super::part(true, 0)).unwrap();
        assert!(part.contains(r#"<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk>"#));
        assert!(part.ends_with(r#"<cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>"#));
    }
}
