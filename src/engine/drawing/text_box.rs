//! A box with text in it.

use crate::engine::xml::Xml;

pub(super) fn write_plain(number: u32, text: &str, size: (u32, u32), xml: &mut Xml) {
    xml.element("xdr:sp").attr("macro", "").attr("textlink", "").children(|xml| {
        xml.nested(&["xdr:nvSpPr"], |xml| {
            super::identity("TextBox", number, None, xml);
            xml.element("xdr:cNvSpPr").attr("txBox", 1).empty();
        });
        xml.nested(&["xdr:spPr"], |xml| {
            xml.nested(&["a:xfrm"], |xml| {
                xml.element("a:off").attr("x", 0).attr("y", 0).empty();
                super::extent("a:ext", size, xml);
            });
            xml.element("a:prstGeom").attr("prst", "rect").children(|xml| xml.element("a:avLst").empty());
            xml.nested(&["a:ln", "a:solidFill"], |xml| xml.element("a:srgbClr").val("BFBFBF"));
        });
        xml.nested(&["xdr:txBody"], |xml| {
            xml.element("a:bodyPr").attr("wrap", "square").empty();
            xml.element("a:lstStyle").empty();
            text.lines().for_each(|line| xml.nested(&["a:p", "a:r"], |xml| xml.element("a:t").raw_text(line)));
        });
    });
}
