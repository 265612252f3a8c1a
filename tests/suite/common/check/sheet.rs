//! One worksheet.

use std::collections::BTreeMap;

use super::{assert_order, table};
use crate::common::area::{Area, COLUMNS, Place};
use crate::common::package::{Package, Sheet, cells};
use crate::common::xml::Node;

const ORDER: &str = "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetProtection
    autoFilter mergeCells conditionalFormatting dataValidations hyperlinks printOptions pageMargins
    pageSetup headerFooter rowBreaks colBreaks ignoredErrors drawing legacyDrawing legacyDrawingHF tableParts extLst";

pub fn check(package: &Package, sheet: &Sheet) {
    let (at, xml) = (&*sheet.name, sheet.xml);
    assert_order(at, xml, ORDER);
    assert!(xml.child("sheetData").is_some(), "{at} has no <sheetData>");

    let cells = cells(sheet);
    let strings = package.strings();
    let has_metadata = package.global("sheetMetadata").is_some();
    for (place, cell) in &cells {
        assert!(place.column <= COLUMNS, "{at}: {place} is past the last column");
        assert!(has_sound_value(cell, strings.len()), "{at}!{place} has a bad value: {cell}");
        let is_array = cell.child("f").is_some_and(|f| f.attr("t") == Some("array"));
        let spills = cell.attr("cm").is_some();
        assert!(!spills || (is_array && has_metadata), "{at}!{place}: cm needs an array and metadata");
    }
    dimension(at, xml, &cells);
    style_indexes(at, xml, package.styles().list("cellXfs").len());
    columns(at, xml.list("cols"));
    xml.list("sheetViews").iter().for_each(|view| panes(at, view));

    let tables = package.tables(sheet);
    tables.iter().for_each(|each| table::check(each, &cells, strings));
    let area = |node: &Node| Area::of(node.required("ref"));
    let tables = || tables.iter().copied().map(area);
    let merges: Vec<_> = xml.list("mergeCells").iter().map(area).collect();
    assert!(merges.iter().all(|merge| merge.first != merge.last), "{at}: a merge of one cell");
    assert_apart(at, tables().chain(merges).collect());
    assert_apart(at, tables().chain(xml.child("autoFilter").map(area)).collect());

    assert!(xml.list("hyperlinks").len() <= 65_530, "{at} has too many links");
    let has_notes = package.related(&sheet.part, "comments").is_some();
    assert!(!has_notes || xml.child("legacyDrawing").is_some(), "{at}: notes need <legacyDrawing>");
}

fn has_sound_value(cell: &Node, strings: usize) -> bool {
    let value = cell.child("v").map(|v| &*v.text);
    match (cell.attr("t").unwrap_or("n"), value) {
        ("n", None) => true,
        ("n" | "str", None | Some("")) if cell.child("f").is_some() => true,
        ("n", Some(number)) => number.parse().is_ok_and(|n: f64| n == 0.0 || n.is_normal()),
        ("s", Some(index)) => index.parse().is_ok_and(|index: usize| index < strings),
        ("b", Some("0" | "1")) | ("str", Some(_)) => true,
        ("e", Some(error)) => error.parse::<calamine::CellErrorType>().is_ok(),
        ("inlineStr", None) => cell.child("is").is_some(),
        _ => false,
    }
}

fn dimension(at: &str, xml: &Node, cells: &BTreeMap<Place, &Node>) {
    if let Some(stated) = xml.child("dimension").map(|node| Area::of(node.required("ref"))) {
        let used = Area::around(cells.keys().copied()).unwrap_or(Area::of("A1"));
        assert!(stated == used, "{at}: the dimension is {stated}, but the cells span {used}");
    }
}

fn style_indexes(at: &str, xml: &Node, formats: usize) {
    for node in xml.descendants() {
        let index = node.number(if node.name == "col" { "style" } else { "s" });
        let known = index.is_none_or(|index: usize| index < formats);
        assert!(known, "{at}: the style is out of range in {node}");
    }
}

fn columns(at: &str, columns: &[Node]) {
    let mut previous = Some(0);
    for column in columns {
        let (min, max) = (column.number("min"), column.number("max"));
        let ascends = previous < min && min <= max && max <= Some(COLUMNS);
        assert!(ascends, "{at}: {column} overlaps another or is out of order");
        let fits = column.number("width").is_none_or(|w| (0.0..256.0).contains(&w));
        assert!(fits, "{at}: {column} is too wide");
        previous = max;
    }
}

fn panes(at: &str, view: &Node) {
    let pane = view.child("pane");
    let split = |axis| pane.and_then(|pane| pane.number::<u32>(axis));
    let (columns, rows) = (split("xSplit"), split("ySplit"));
    let existing: &[_] = match (columns, rows) {
        (None, None) if pane.is_none() => &["topLeft"],
        (Some(1..), None) => &["topLeft", "topRight"],
        (None, Some(1..)) => &["topLeft", "bottomLeft"],
        (Some(1..), Some(1..)) => &["topLeft", "topRight", "bottomLeft", "bottomRight"],
        _ => panic!("{at}: a split on an axis that is not frozen in {view}"),
    };
    let named = (view.all("selection").filter_map(|selection| selection.attr("pane")))
        .chain(pane.and_then(|pane| pane.attr("activePane")));
    for name in named {
        assert!(existing.contains(&name), "{at}: there is no pane {name} in {view}");
    }
    if let Some(pane) = pane {
        let first = Place::of(pane.required("topLeftCell"));
        let scrolls = Some(first.column) > columns && Some(first.row) > rows;
        assert!(scrolls, "{at}: topLeftCell is frozen in {pane}");
    }
}

fn assert_apart(at: &str, mut areas: Vec<Area>) {
    areas.sort();
    for (n, area) in areas.iter().enumerate() {
        let beside = areas[n + 1..].iter().take_while(|other| other.first.row <= area.last.row);
        for other in beside {
            assert!(!area.overlaps(other), "{at}: {area} overlaps {other}");
        }
    }
}
