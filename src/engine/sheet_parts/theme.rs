//! The theme, which gives theme colours and charts their meaning.

use crate::engine::xml::{DRAWING, Xml};

/// Office's colours from 2013 to 2022.
const COLORS: [(&str, &str); 12] = [
    ("a:dk1", "000000"),
    ("a:lt1", "FFFFFF"),
    ("a:dk2", "44546A"),
    ("a:lt2", "E7E6E6"),
    ("a:accent1", "4472C4"),
    ("a:accent2", "ED7D31"),
    ("a:accent3", "A5A5A5"),
    ("a:accent4", "FFC000"),
    ("a:accent5", "5B9BD5"),
    ("a:accent6", "70AD47"),
    ("a:hlink", "0563C1"),
    ("a:folHlink", "954F72"),
];

pub(crate) fn part(font: Option<&str>) -> Vec<u8> {
    let mut xml = Xml::document();
    xml.element("a:theme").attr("xmlns:a", DRAWING).attr("name", "Plain").children(|xml| {
        xml.element("a:themeElements").children(|xml| {
            xml.element("a:clrScheme").attr("name", "Office").children(colors);
            xml.element("a:fontScheme").attr("name", "Office").children(|xml| fonts(font, xml));
            xml.element("a:fmtScheme").attr("name", "Plain").children(formats);
        });
    });
    xml.into_bytes()
}

fn colors(xml: &mut Xml) {
    for (role, rgb) in COLORS {
        xml.element(role).children(|xml| xml.element("a:srgbClr").val(rgb));
    }
}

fn fonts(own: Option<&str>, xml: &mut Xml) {
    for (role, latin) in [("a:majorFont", "Calibri Light"), ("a:minorFont", "Calibri")] {
        xml.element(role).children(|xml| {
            for (script, typeface) in [("a:latin", own.unwrap_or(latin)), ("a:ea", ""), ("a:cs", "")] {
                xml.element(script).raw_attr("typeface", typeface).empty();
            }
        });
    }
}

/// Each list must have three entries, from subtle to intense. Ours are all flat.
fn formats(xml: &mut Xml) {
    let fill = |xml: &mut Xml| xml.element("a:solidFill").children(|xml| xml.element("a:schemeClr").val("phClr"));
    xml.element("a:fillStyleLst").children(|xml| (0..3).for_each(|_| fill(xml)));
    xml.element("a:lnStyleLst").children(|xml| {
        for width in [6_350, 12_700, 19_050] {
            xml.element("a:ln").attr("w", width).children(fill);
        }
    });
    xml.element("a:effectStyleLst").children(|xml| {
        (0..3).for_each(|_| xml.element("a:effectStyle").children(|xml| xml.element("a:effectLst").empty()));
    });
    xml.element("a:bgFillStyleLst").children(|xml| (0..3).for_each(|_| fill(xml)));
}

#[cfg(test)]
mod tests {
    #[test]
    fn has_the_first_accent_and_the_body_font() {
        let part = String::from_utf8(super::part(None)).unwrap();
        assert!(part.contains(r#"<a:accent1><a:srgbClr val="4472C4"/></a:accent1>"#));
        assert!(part.contains(r#"<a:minorFont><a:latin typeface="Calibri"/>"#));
    }
}
