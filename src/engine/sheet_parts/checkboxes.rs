//! A checkbox is a cell format that points into the workbook's bag of feature properties.

use crate::engine::xml::Xml;

const NAMESPACE: &str = "http://schemas.microsoft.com/office/spreadsheetml/2022/featurepropertybag";

/// The last child of such a format.
pub(crate) fn write_mark(xml: &mut Xml) {
    xml.nested(&["extLst"], |xml| {
        let extension = xml.element("ext").attr("uri", "{C7286773-470A-42A8-94C5-96B5CB345126}");
        extension.attr("xmlns:xfpb", NAMESPACE).children(|xml| xml.element("xfpb:xfComplement").attr("i", 0).empty());
    });
}

/// Each bag points to the one before it.
pub(crate) fn part() -> Vec<u8> {
    let mut xml = Xml::document();
    xml.element("FeaturePropertyBags").attr("xmlns", NAMESPACE).children(|xml| {
        xml.element("bag").attr("type", "Checkbox").empty();
        for (kind, key, index) in [("XFControls", "CellControl", "0"), ("XFComplement", "XFControls", "1")] {
            xml.element("bag").attr("type", kind).children(|xml| xml.element("bagId").attr("k", key).text(index));
        }
        xml.element("bag").attr("type", "XFComplements").attr("extRef", "XFComplementsMapperExtRef").children(|xml| {
            xml.element("a").attr("k", "MappedFeaturePropertyBags").children(|xml| xml.element("bagId").text("2"));
        });
    });
    xml.into_bytes()
}
