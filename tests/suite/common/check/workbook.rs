//! The list of sheets, the active one, and names.

use super::{assert_order, assert_unique};
use crate::common::area::{Area, Place};
use crate::common::package::{Package, Sheet};
use crate::common::xml::{Node, decode, units};

const ORDER: &str = "fileVersion workbookPr workbookProtection bookViews sheets definedNames calcPr pivotCaches extLst";

pub fn check(package: &Package) {
    let workbook = package.workbook();
    assert_order("workbook", workbook, ORDER);
    let sheets: Vec<_> = package.sheets().collect();
    sheets.iter().for_each(|sheet| sheet_name(&sheet.name));
    assert_unique("sheet name", sheets.iter().map(|sheet| &sheet.name));
    assert_unique("sheet part", sheets.iter().map(|sheet| &sheet.part));
    assert_unique("sheetId", workbook.list("sheets").iter().map(|s| s.required("sheetId")));
    active_sheet(workbook, &sheets);
    names(package, &sheets);
    for (index, sheet) in sheets.iter().enumerate() {
        filter_name(workbook, index, sheet);
    }
}

fn sheet_name(name: &str) {
    let legal = (1..=31).contains(&units(name))
        && !name.contains(['\\', '/', '?', '*', ':', '[', ']'])
        && name.trim_matches('\'') == name
        && !name.eq_ignore_ascii_case("History");
    assert!(legal, "{name:?} is not a legal sheet name");
}

fn active_sheet(workbook: &Node, sheets: &[Sheet]) {
    let view = workbook.list("bookViews").first().expect("the workbook has no <bookViews>");
    let active = view.number("activeTab").unwrap_or(0);
    let is_selected = |sheet: &Sheet| sheet.xml.list("sheetViews").iter().any(|v| v.flag("tabSelected"));
    let selected: Vec<_> = (0..sheets.len()).filter(|&n| is_selected(&sheets[n])).collect();
    assert_eq!(selected, [active], "the active sheet alone has tabSelected");
    let state = workbook.list("sheets")[active].attr("state");
    assert!(matches!(state, None | Some("visible")), "the active sheet is hidden");
}

/// Tables and the workbook's defined names share one namespace; each sheet has one of its own.
fn names(package: &Package, sheets: &[Sheet]) {
    let tables: Vec<_> = sheets.iter().flat_map(|sheet| package.tables(sheet)).collect();
    assert_unique("table id", tables.iter().map(|table| table.required("id")));
    let defined = package.workbook().list("definedNames").iter();
    let names = (defined.map(|node| (node.required("name"), node.number::<usize>("localSheetId"))))
        .chain(tables.iter().map(|table| (table.required("displayName"), None)));
    let scoped = names.map(|(name, scope)| {
        assert!(is_legal_name(name), "{name:?} is not a legal name");
        let sheet = scope.map(|index| sheets.get(index).expect("localSheetId is out of range"));
        sheet.map_or(name.to_owned(), |sheet| format!("{}!{name}", sheet.name))
    });
    assert_unique("name", scoped);
}

fn is_legal_name(name: &str) -> bool {
    let upper = name.to_uppercase();
    let letters: String = upper.chars().filter(|c| !c.is_ascii_digit()).collect();
    let mut characters = name.chars();
    characters.next().is_some_and(|c| c.is_alphabetic() || "_\\".contains(c))
        && characters.all(|c| c.is_alphanumeric() || "_.".contains(c))
        && units(name) <= 255
        && Place::parse(&upper).is_none()
        && !["R", "C", "RC"].contains(&&*letters)
        && !["TRUE", "FALSE"].contains(&&*upper)
}

/// Without this name, sorting a filtered sheet crashes Excel.
fn filter_name(workbook: &Node, index: usize, sheet: &Sheet) {
    let filter = sheet.xml.child("autoFilter").map(|filter| Area::of(filter.required("ref")));
    let named = (workbook.list("definedNames").iter())
        .filter(|node| node.attr("name") == Some("_xlnm._FilterDatabase") && node.flag("hidden"))
        .find(|node| node.number("localSheetId") == Some(index))
        .and_then(|node| node.text.rsplit_once('!'))
        .filter(|(name, _)| decode(name).trim_matches('\'').replace("''", "'") == sheet.name)
        .map(|(_, area)| Area::of(&area.replace('$', "")));
    assert_eq!(filter, named, "{}: the filter and its hidden _FilterDatabase differ", sheet.name);
}
