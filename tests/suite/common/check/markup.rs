//! Rules that hold for an element in whichever part it stands.

use super::{formula, words};
use crate::common::area::Area;
use crate::common::package::Package;
use crate::common::xml::{Node, decode, units};

pub fn check(package: &Package) {
    let dxfs = package.styles().list("dxfs").len();
    let tables = package.sheets().flat_map(|sheet| package.tables(&sheet));
    let tables: Vec<_> = tables.map(|table| table.required("displayName")).collect();
    for part in &package.parts {
        for node in part.xml.iter().flat_map(Node::descendants) {
            element(&part.name, node, &tables);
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

fn element(at: &str, node: &Node, tables: &[&str]) {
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
            let formula = decode(text);
            if let Err(fault) = formula::check(&formula).and_then(|()| words::check(&formula, tables)) {
                panic!("{at}: the formula {text:?} {fault}");
            }
            let is_plain = name == "f" && node.attr("t") != Some("array");
            let has_single = words::calls(&formula, "_xlfn.SINGLE");
            assert!(!is_plain || !has_single, "{at}: SINGLE needs an array's mark in {text:?}");
        }
        "cfRule" => {
            let names_a_sheet = node.all("formula").any(|formula| words::sheet_count(&formula.text) > 0);
            assert!(!names_a_sheet, "{at}: a rule that names a sheet needs the x14 form: {node}");
        }
        "dataValidation" if node.attr("type") == Some("list") => {
            let is_range = |source: &&Node| !source.text.contains('(');
            let repeats = node.all("formula1").filter(is_range).any(|source| words::sheet_count(&source.text) > 1);
            assert!(!repeats, "{at}: a list names its sheet twice: {node}");
        }
        "author" => assert!(units(&decode(text)) <= 52, "{at}: a note's author is too long"),
        "numFmt" => {
            let code = node.required("formatCode");
            let outside_text: String = code.split('"').step_by(2).collect();
            let has_bare_word = outside_text.split(';').any(|section| {
                let word = section.rsplit_once(['0', '#']).map_or("", |(_, after)| after.trim());
                word.len() > 1 && word.chars().all(|letter| letter.is_ascii_alphabetic())
            });
            assert!(!has_bare_word, "{at}: a word needs quotes in the number format {code:?}");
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
