//! `xl/metadata.xml`, whose one record marks a formula with `cm="1"` as a dynamic array.

use crate::engine::xml::{MAIN, Xml};

const DYNAMIC_ARRAYS: &str = "http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray";

/// The edits that the mark survives.
const FLAGS: &str =
    "copy pasteAll pasteValues merge splitFirst rowColShift clearFormats clearComments assign coerce cellMeta";

pub(crate) fn part() -> Vec<u8> {
    let mut xml = Xml::document();
    xml.element("metadata").attr("xmlns", MAIN).attr("xmlns:xda", DYNAMIC_ARRAYS).children(|xml| {
        xml.element("metadataTypes").attr("count", 1).children(|xml| {
            let kind = xml.element("metadataType").attr("name", "XLDAPR").attr("minSupportedVersion", 120_000);
            FLAGS.split(' ').fold(kind, |kind, flag| kind.attr(flag, 1)).empty();
        });
        xml.element("futureMetadata").attr("name", "XLDAPR").attr("count", 1).children(|xml| {
            xml.nested(&["bk", "extLst"], |xml| {
                xml.element("ext").attr("uri", "{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}").children(|xml| {
                    xml.element("xda:dynamicArrayProperties").attr("fDynamic", 1).attr("fCollapsed", 0).empty();
                });
            });
        });
        xml.element("cellMetadata").attr("count", 1).children(|xml| {
            xml.element("bk").children(|xml| xml.element("rc").attr("t", 1).attr("v", 0).empty());
        });
    });
    xml.into_bytes()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_record_is_a_dynamic_array() {
        let part = String::from_utf8(super::part()).unwrap();
        assert!(part.contains(r#"<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk>"#));
        assert!(part.ends_with(r#"<cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>"#));
    }
}
