//! Rules that hold for an element in whichever part it stands.

use super::formula;
use crate::common::area::Area;
use crate::common::package::Package;
use crate::common::xml::{Node, decode, units};

pub fn check(package: &Package) {
    let dxfs = package.styles().list("dxfs").len();
    for part in &package.parts {
        for node in part.xml.iter().flat_map(Node::descendants) {
            element(&part.name, node);
            for (key, id) in &node.attributes {
                if key == "dxfId" || key.ends_with("DxfId") {
                    let known = id.parse().is_ok_and(|id: usize| id < dxfs);
                    assert!(known, "{}: {key} {id} is out of range", part.name);
                }
            }
        }
    }
    if let Some(count) = package.global("sharedStrings").and_then(|sst| sst.number::<usize>("count")) {
        let cells = package.sheets().flat_map(|sheet| sheet.xml.all("c"));
        let uses = cells.filter(|cell| cell.attr("t") == Some("s")).count();
        assert_eq!(count, uses, "the string table's count is not the number of its uses");
    }
}

fn element(at: &str, node: &Node) {
    let Node { name, text, children, .. } = node;
    let count_key = if name == "sst" { "uniqueCount" } else { "count" };
    if let Some(count) = node.number::<usize>(count_key) {
        assert_eq!(count, children.len(), "{at}: <{name}> has the wrong {count_key}");
    }
    if let Some(areas) = node.attr("sqref") {
        assert!(areas.split_whitespace().map(Area::of).count() > 0, "{at}: empty sqref");
    }
    match &**name {
        "t" => {
            let trimmed = text.trim_matches([' ', '\t', '\n', '\r']);
            let kept = trimmed == text || node.attr("xml:space") == Some("preserve");
            assert!(kept, "{at}: {text:?} needs xml:space");
        }
        "si" | "is" | "text" => {
            assert!(units(&node.string()) <= 32_767, "{at}: text is too long");
        }
        "f" if node.attr("t") == Some("shared") && text.is_empty() => {}
        "f"
        | "formula"
        | "formula1"
        | "formula2"
        | "definedName"
        | "calculatedColumnFormula"
        | "totalsRowFormula"
        | "c:f"
        | "xm:f" => {
            if let Err(fault) = formula::check(&decode(text)) {
                panic!("{at}: the formula {text:?} {fault}");
            }
        }
        "bookViews"
        | "sheets"
        | "definedNames"
        | "sheetViews"
        | "cols"
        | "mergeCells"
        | "conditionalFormatting"
        | "dataValidations"
        | "hyperlinks"
        | "rowBreaks"
        | "colBreaks"
        | "ignoredErrors"
        | "tableParts"
        | "tableColumns"
        | "commentList"
        | "fonts"
        | "fills"
        | "borders"
        | "cellXfs"
        | "cellStyleXfs"
        | "extLst" => {
            assert!(!children.is_empty(), "{at}: <{name}> is empty");
        }
        _ => {}
    }
}
