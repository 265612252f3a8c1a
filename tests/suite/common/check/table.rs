//! An Excel table must agree with the cells it covers.

use std::collections::BTreeMap;

use super::assert_unique;
use crate::common::area::{Area, Place};
use crate::common::xml::{Node, decode, units};

pub fn check(table: &Node, cells: &BTreeMap<Place, &Node>, strings: &[Node]) {
    let at = table.required("displayName");
    let Area { first, last } = Area::of(table.required("ref"));
    let header_rows = table.number("headerRowCount").unwrap_or(1);
    let total_rows = table.number("totalsRowCount").unwrap_or(0);
    assert!(last.row - first.row >= header_rows + total_rows, "{at} has no data row");
    if let Some(filter) = table.child("autoFilter") {
        let last = Place { row: last.row - total_rows, ..last };
        let exact = Area::of(filter.required("ref")) == Area { first, last };
        assert!(exact, "{at}: the filter must cover the header and the data");
    }

    let columns = table.list("tableColumns");
    let width = (first.column..=last.column).count();
    assert_eq!(columns.len(), width, "{at} has the wrong number of columns");
    assert_unique("table column", columns.iter().map(|column| column.required("name")));
    assert_unique("table column id", columns.iter().map(|column| column.required("id")));
    let text = |row, column| text(cells.get(&Place { row, column })?, strings);
    for (number, column) in (first.column..).zip(columns) {
        let name = decode(column.required("name"));
        assert!((1..=255).contains(&units(&name)), "{at}: a column's name is empty or too long");
        if header_rows > 0 {
            assert_eq!(text(first.row, number), Some(name), "{at}: a header differs from its cell");
        }
        if let Some(label) = column.attr("totalsRowLabel").filter(|_| total_rows > 0) {
            let label = Some(decode(label));
            assert_eq!(text(last.row, number), label, "{at}: a total's label differs from its cell");
        }
        if total_rows > 0 {
            total(at, column, cells.get(&Place { row: last.row, column: number }).copied());
        }
    }
}

/// A totals row holds only what its columns declare.
fn total(at: &str, column: &Node, cell: Option<&Node>) {
    let formula = cell.and_then(|cell| cell.child("f")).map(|formula| &*formula.text);
    match column.attr("totalsRowFunction") {
        Some("custom") => {
            let declared = column.child("totalsRowFormula").map(|formula| &*formula.text);
            assert_eq!(formula, declared, "{at}: a total's formula differs from its cell");
        }
        Some(_) => {
            let names_column = formula.is_some_and(|text| text.starts_with("SUBTOTAL(1") && text.ends_with("])"));
            assert!(names_column, "{at}: a total must name its column, unlike {formula:?}");
        }
        None => {
            let is_empty = cell.is_none_or(|cell| cell.children.is_empty());
            assert!(is_empty || column.attr("totalsRowLabel").is_some(), "{at}: a total is not declared");
        }
    }
}

fn text(cell: &Node, strings: &[Node]) -> Option<String> {
    match cell.attr("t")? {
        "s" => Some(strings[cell.child("v")?.text.parse::<usize>().ok()?].string()),
        "inlineStr" => Some(cell.string()),
        _ => None,
    }
}
