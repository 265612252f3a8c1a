//! The parts behind pictures in cells. A cell's `vm` leads to a rich value, and that to a relationship with the file.

use crate::engine::xml::{MAIN, RELATIONSHIPS, Xml};

pub(super) const RICH_DATA: &str = "http://schemas.microsoft.com/office/spreadsheetml/2017/richdata";
/// The keys that Excel leaves out when it compares rich values.
const OWN_KEYS: &str = "_Self _DisplayString _Flags _Format _SubLabel _Attribution _Icon _Display _CanonicalPropertyNames _ClassificationId";

/// For so many pictures: the kind of each part's relationship, its name under `xl/richData`, and its content. The first
/// has the relationships with the files.
pub(crate) fn parts(count: usize) -> [(&'static str, &'static str, Vec<u8>); 4] {
    let part = |write: &dyn Fn(&mut Xml)| {
        let mut xml = Xml::document();
        write(&mut xml);
        xml.into_bytes()
    };
    [
        ("richValueRel", "richValueRel", part(&|xml| files(count, xml))),
        ("rdRichValue", "rdrichvalue", part(&|xml| values(count, xml))),
        ("rdRichValueStructure", "rdrichvaluestructure", part(&structure)),
        ("rdRichValueTypes", "rdRichValueTypes", part(&types)),
    ]
}

fn files(count: usize, xml: &mut Xml) {
    let root = xml
        .element("richValueRels")
        .attr("xmlns", "http://schemas.microsoft.com/office/spreadsheetml/2022/richvaluerel");
    root.attr("xmlns:r", RELATIONSHIPS).children(|xml| {
        for number in 1..=count {
            xml.element("rel").attr("r:id", format_args!("rId{number}")).empty();
        }
    });
}

fn values(count: usize, xml: &mut Xml) {
    /// The picture is the cell's own value, and no formula's.
    const STANDALONE: &str = "5";
    xml.element("rvData").attr("xmlns", RICH_DATA).attr("count", count).children(|xml| {
        for index in 0..count {
            xml.element("rv").attr("s", 0).children(|xml| {
                xml.element("v").text(&index.to_string());
                xml.element("v").text(STANDALONE);
            });
        }
    });
}

fn structure(xml: &mut Xml) {
    xml.element("rvStructures").attr("xmlns", RICH_DATA).attr("count", 1).children(|xml| {
        xml.element("s").attr("t", "_localImage").children(|xml| {
            for key in ["_rvRel:LocalImageIdentifier", "CalcOrigin"] {
                xml.element("k").attr("n", key).attr("t", "i").empty();
            }
        });
    });
}

fn types(xml: &mut Xml) {
    let root = xml.element("rvTypesInfo").attr("xmlns", format_args!("{RICH_DATA}2"));
    let root = root.attr("xmlns:mc", "http://schemas.openxmlformats.org/markup-compatibility/2006");
    root.attr("mc:Ignorable", "x").attr("xmlns:x", MAIN).children(|xml| {
        xml.nested(&["global", "keyFlags"], |xml| {
            for key in OWN_KEYS.split(' ') {
                xml.element("key").attr("name", key).children(|xml| {
                    for flag in &["ExcludeFromFile", "ExcludeFromCalcComparison"][usize::from(key != "_Self")..] {
                        xml.element("flag").attr("name", flag).attr("value", 1).empty();
                    }
                });
            }
        });
    });
}
