use super::*;
use crate::common::render;

#[test]
fn headers_follow_their_values_and_decimals_show() {
    let book =
        book(json!([sales(json!({"columns": ["Item", "Day", {"header": "Units", "total": "average"}, "Price"]}))]));
    let align = |cell| book.style("S", cell).alignment.and_then(|node| node.attr("horizontal").map(str::to_owned));
    assert_eq!(["A1", "B1", "D1"].map(align), [None, Some("right".into()), Some("right".into())]);
    assert_eq!(["D2", "C2", "C6"].map(|cell| book.style("S", cell).format), ["0.00", "General", "#,##0.00"]);
}

#[test]
fn a_later_number_with_more_decimals_loses_none() {
    let book = Scratch::new().pipe(&["render"], format!("a\n{}1.2345\n", "10.50\n".repeat(60_000))).book();
    assert_eq!(["A2", "A60002"].map(|cell| book.style("Sheet1", cell).format), ["0.00", "General"]);
}

#[test]
fn the_workbooks_formats_are_the_defaults() {
    let sheet =
        sales(json!({"columns": ["Item", "Day", "Units", {"header": "Price", "format": "0"}], "cells": {"F1": 5}}));
    let book = run(&json!({"formats": {"date": "dd.mm.yyyy", "number": "0.000"}, "sheets": [sheet]}), &[]).book();
    let formats = ["A2", "B2", "C2", "D2", "F1"].map(|cell| book.style("S", cell).format);
    assert_eq!(formats, ["General", "dd.mm.yyyy", "0.000", "0", "0.000"]);
}

#[test]
fn lines_wrap_and_only_their_row_grows() {
    let rows: Vec<_> = (0..2000).map(|n| json!([if n == 1000 { "one\ntwo" } else { "one" }])).collect();
    let book = render(json!({"sheets": [{"name": "S", "title": "Large", "rows": rows}]}));
    let tall = book.sheet("S").all("row").filter_map(|row| Some((row.required("r"), row.attr("ht")?)));
    assert_eq!(tall.collect::<Vec<_>>(), [("1", "19.5"), ("1002", "30")]);
    assert!(book.style("S", "A1002").alignment.unwrap().flag("wrapText"));
}

#[test]
fn one_line_break_among_many_rows_of_a_data_file_is_found() {
    let around = |line: &str, broken: &str| [&line.repeat(3000), broken, &line.repeat(1000)].concat();
    for (data, text) in [
        (format!("a,b\n{}", around("\"one\",1\n", "\"one\ntwo\",1\n")), "one\ntwo"),
        (around("{\"a\": \"one\"}\n", "{\"a\": \"one\\ntwo\"}\n"), "one\ntwo"),
        (around("{\"a\": \"one\"}\n", "{\"a\": [NaN,\n1]}\n"), "[NaN,\n1]"),
    ] {
        let book = Scratch::new().pipe(&["render"], data).book();
        assert_eq!(book.value("Sheet1", "A3002"), text);
        let wraps = |cell| book.style("Sheet1", cell).alignment.is_some_and(|node| node.flag("wrapText"));
        assert_eq!(["A3001", "A3002"].map(wraps), [false, true]);
    }
}

#[test]
fn a_data_file_prints_one_page_wide_while_that_is_legible() {
    for (count, fit, side) in [(4, Some("1"), "portrait"), (18, Some("1"), "landscape"), (40, None, "landscape")] {
        let header: Vec<_> = (0..count).map(|index| format!("c{index}")).collect();
        let book =
            Scratch::new().pipe(&["render"], format!("{}\n{}\n", header.join(","), vec!["1"; count].join(","))).book();
        let setup = book.sheet("Sheet1").child("pageSetup").unwrap();
        assert_eq!((setup.attr("fitToWidth"), setup.required("orientation")), (fit, side));
        assert!(book.xml("xl/workbook.xml").all("definedName").any(|name| name.text == "'Sheet1'!$1:$1"));
    }
}

#[test]
fn print_takes_columns_to_repeat_and_several_areas() {
    let book = book(json!([sales(
        json!({"print": {"repeat_columns": "A", "repeat_header": true, "area": ["A1:B2", "D1:E5"]}})
    )]));
    let names: Vec<_> = book.xml("xl/workbook.xml").all("definedName").map(|name| name.text.as_str()).collect();
    assert_eq!(names, ["'S'!$A$1:$B$2,'S'!$D$1:$E$5", "'S'!$A:$A,'S'!$1:$1"]);
}

#[test]
fn an_empty_tables_row_has_its_formula_and_format() {
    let book = book(
        json!([{"name": "S", "table": true, "columns": [{"header": "a", "format": "0%"}, {"header": "b", "formula": "[@a]+1"}]}]),
    );
    assert_eq!((book.style("S", "A2").format.as_str(), book.value("S", "B2")), ("0%", 1.0.into()));
}
