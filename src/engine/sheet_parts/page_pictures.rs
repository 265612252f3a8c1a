//! The legacy drawing that has the pictures of a page's header and footer.

use super::notes::BLOCK;
use crate::engine::drawing::Picture;
use crate::engine::xml::Xml;

/// Each picture comes after its place, such as `LH`, and the n-th has the relationship `rId{n}`. No other drawing has the same
/// `block` of shape ids.
pub(crate) fn part(pictures: &[(String, Picture)], block: u32) -> Vec<u8> {
    let mut xml = Xml::fragment();
    let root = xml.element("xml").attr("xmlns:v", "urn:schemas-microsoft-com:vml");
    let root = root.attr("xmlns:o", "urn:schemas-microsoft-com:office:office");
    root.attr("xmlns:x", "urn:schemas-microsoft-com:office:excel").children(|xml| {
        let layout = xml.element("o:shapelayout").attr("v:ext", "edit");
        layout.children(|xml| xml.element("o:idmap").attr("v:ext", "edit").attr("data", block).empty());
        // Office knows its shape number 75 as the frame of a picture.
        let frame = xml.element("v:shapetype").raw_attr("id", "_x0000_t75").attr("coordsize", "21600,21600");
        frame.attr("o:spt", 75).attr("o:preferrelative", "t").attr("filled", "f").attr("stroked", "f").empty();
        for (number, (place, picture)) in (1..).zip(pictures) {
            let [width, height] = <[u32; 2]>::from(picture.size()).map(|pixels| f64::from(pixels) * 0.75);
            let style = format!(
                "position:absolute;margin-left:0;margin-top:0;width:{width}pt;height:{height}pt;z-index:{number}"
            );
            let shape = xml
                .element("v:shape")
                .attr("id", place)
                .raw_attr("o:spid", &format!("_x0000_s{}", block * BLOCK + number));
            shape.raw_attr("type", "#_x0000_t75").attr("style", style).children(|xml| {
                xml.element("v:imagedata").attr("o:relid", format_args!("rId{number}")).attr("o:title", place).empty();
                xml.element("o:lock").attr("v:ext", "edit").attr("rotation", "t").empty();
            });
        }
    });
    xml.into_bytes()
}
