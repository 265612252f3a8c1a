use super::*;

fn cell(cell: Value) -> Value {
    json!({"cells": {"C3": cell}})
}

fn stored(formula: &str) -> String {
    render_sheet(cell(json!({"formula": formula}))).formula(SHEET, "C3").unwrap().to_owned()
}

#[test]
fn the_equals_sign_is_not_stored() {
    assert_eq!(stored("=IF(A1<2,\"a&b\",0)"), "IF(A1<2,\"a&b\",0)");
}

#[test]
fn a_malformed_formula_is_refused_with_its_cell() {
    for (formula, cause) in [("SUM(A1", "`)`"), ("\"a", "never closed"), ("SUM(1;2)", "commas")] {
        assert_sheet_refused(cell(json!({"formula": formula})), &["C3", cause]);
        assert_sheet_refused(json!({"rows": [[1], [2, {"formula": formula}]]}), &["rows[1][1]", "B2", cause]);
        assert_sheet_refused(json!({"columns": [{"header": "a", "formula": formula}]}), &["columns[0].formula", cause]);
    }
}

#[test]
fn a_formula_past_a_limit_is_refused() {
    for (formula, limit) in [
        (format!("\"{}\"", "a".repeat(256)), "255"),
        ("1+".repeat(4096) + "1", "8192"),
        (format!("SUM({}1)", "1,".repeat(255)), "255"),
        ("ABS(".repeat(66) + "1" + &")".repeat(66), "64"),
    ] {
        assert_sheet_refused(cell(json!({"formula": formula})), &["C3", limit]);
    }
}

#[test]
fn prefixes_are_added_wherever_a_formula_is_stored() {
    let formula = "XOR(TRUE)";
    let book = render(json!({"names": {"Odd": formula}, "sheets": [{
        "table": true,
        "columns": [
            {"header": "a", "validate": {"formula": formula}, "conditional": [{"formula": formula, "style": {"bold": true}}]},
            {"header": "b", "formula": formula},
        ],
        "rows": [[{"formula": formula}]],
    }]}));
    let (sheet, stored) = (book.sheet(SHEET), "_xlfn.XOR(TRUE)");
    assert_eq!(texts(sheet, "f"), [stored; 2]);
    assert_eq!([texts(sheet, "formula"), texts(sheet, "formula1")], [[stored]; 2]);
    assert_eq!(texts(parts(&book, "table")[0], "calculatedColumnFormula"), [stored]);
    assert_eq!(defined(&book, "Odd"), [(None, stored)]);
}

#[test]
fn filter_and_parameters_have_their_own_prefixes() {
    assert_eq!(stored("LET(x,A:A,FILTER(x,x))"), "_xlfn.LET(_xlpm.x,A:A,_xlfn._xlws.FILTER(_xlpm.x,_xlpm.x))");
}

#[test]
fn spill_and_intersection_signs_are_rewritten() {
    assert_eq!(stored("SUM(F2#)+@A1:A9"), "SUM(_xlfn.ANCHORARRAY(F2))+_xlfn.SINGLE(A1:A9)");
    let book = render_sheet(json!({"table": true, "columns": ["a", "b"], "rows": [[1, {"formula": "Table1[@a]"}]]}));
    assert_eq!(book.formula(SHEET, "B2"), Some("Table1[[#This Row],[a]]"));
}

#[test]
fn a_spilling_formula_is_marked_in_three_places() {
    let column = json!({"at": "C2", "columns": [{"header": "a", "formula": "SEQUENCE(1,2)"}], "rows": [[]]});
    for (sheet, range) in [(cell(json!({"formula": "SEQUENCE(3)"})), "C3:C5"), (column, "C3:D3")] {
        let book = render_sheet(sheet);
        let cell = book.cell(SHEET, "C3").unwrap();
        assert_eq!(
            (cell.attr("cm"), attrs(cell, "f", "t"), attrs(cell, "f", "ref")),
            (Some("1"), vec!["array"], vec![range])
        );
        assert_eq!(attrs(parts(&book, "metadata")[0], "xda:dynamicArrayProperties", "fDynamic"), ["1"]);
    }
}

#[test]
fn an_array_formula_has_its_range_and_no_metadata() {
    let book = render_sheet(cell(json!({"formula": "A1:A3*2", "array": "C3:C5"})));
    assert_eq!(attrs(book.cell(SHEET, "C3").unwrap(), "f", "ref"), ["C3:C5"]);
    assert!(parts(&book, "metadata").is_empty());
    assert_sheet_refused(cell(json!({"formula": "A1:A3*2", "array": "D4:D6"})), &["C3", "D4:D6"]);
}

#[test]
fn a_result_is_the_callers_or_calculated() {
    let results = [json!(2.5), json!("text"), json!(true), json!(null)];
    let book = render_sheet(json!({"rows": [results.map(|value| json!({"formula": "Z9", "value": value}))]}));
    assert_eq!(texts(book.sheet(SHEET), "v"), ["2.5", "text", "1", "0"]);
    assert_eq!(attrs(book.sheet(SHEET), "c", "t"), ["", "str", "b", ""]);
    assert_eq!(attrs(book.xml("xl/workbook.xml"), "calcPr", "fullCalcOnLoad"), ["1"]);
}

#[test]
fn a_column_formula_follows_its_row_and_takes_no_value() {
    let columns = json!(["Qty", {"header": "Net", "formula": "[@Qty]*[@[Unit price]]+{row}"}, "Unit price"]);
    let book = render_sheet(json!({"at": "B8", "columns": columns, "rows": [[2, 4.5], [3, 7]]}));
    assert_eq!(texts(book.sheet(SHEET), "f"), ["$B9*$D9+9", "$B10*$D10+10"]);
    assert_eq!(book.value(SHEET, "D10"), 7.0);
    assert_sheet_refused(json!({"columns": ["Qty", {"header": "b", "formula": "[@Qtx]"}]}), &["did you mean `Qty`"]);
}

#[test]
fn totals_store_their_result() {
    let mut columns =
        ["sum", "average", "count", "min", "max"].map(|total| json!({"header": total, "total": total})).to_vec();
    columns.push(json!({"header": "twice", "formula": "[@sum]*2", "total": "sum"}));
    let book = render_sheet(
        json!({"columns": columns, "rows": [vec![json!(1); 5], vec![json!("n/a"); 5], vec![json!(4); 5]]}),
    );
    assert_eq!(book.formula(SHEET, "A5"), Some("SUBTOTAL(9,A2:A4)"));
    assert_eq!(book.rows(SHEET)[4][..5], [5.0, 2.5, 3.0, 1.0, 4.0]);
    assert_eq!(texts(book.cell(SHEET, "F5").unwrap(), "v"), ["#VALUE!"]);
}

#[test]
fn arithmetic_on_ranges_is_marked_as_an_array() {
    let book =
        render_sheet(json!({"rows": [[{"formula": "MAX(IF(D1:D4=1,E1:E4))"}, {"formula": "SUMPRODUCT(D1:D4*2)"}]]}));
    assert_eq!([attrs(book.sheet(SHEET), "c", "cm"), attrs(book.sheet(SHEET), "f", "t")], [["1", ""], ["array", ""]]);
}

#[test]
fn a_formula_without_a_result_has_the_format_of_its_type() {
    let book = render_sheet(json!({
        "columns": [
            {"header": "Due", "type": "date", "formula": "TODAY()+30", "total": "max"},
            {"header": "Spent", "type": "time", "formula": "1/3", "total": "sum"},
        ],
        "rows": [[]],
        "cells": {"D1": {"formula": "NOW()", "type": "datetime"}},
    }));
    let formats = ["A2", "A3", "B2", "B3", "D1"].map(|cell| book.style(SHEET, cell).format);
    assert_eq!(formats, ["yyyy-mm-dd", "yyyy-mm-dd", "hh:mm:ss", "[h]:mm:ss", "yyyy-mm-dd hh:mm:ss"]);
}

#[test]
fn a_total_over_an_unknown_array_has_no_result() {
    let rows = json!([[{"formula": "D1:D2*RAND()", "array": "A2:A3", "value": 2}], []]);
    let book = render_sheet(json!({"columns": [{"header": "a", "total": "sum"}], "rows": rows}));
    assert!(book.cell(SHEET, "A4").is_some_and(|cell| cell.child("f").is_some() && cell.child("v").is_none()));
}

#[test]
fn an_unknown_sum_gets_more_room_than_its_parts() {
    let column = |total: Value| json!({"header": "a", "formula": "RAND()", "format": "#,##0.00", "total": total});
    let book = render_sheet(json!({"columns": [column(json!("max")), column(json!("sum"))], "rows": [[]]}));
    assert!(book.width(SHEET, "B").unwrap() >= book.width(SHEET, "A").unwrap() + 3.0);
}

#[test]
fn a_range_where_a_function_takes_a_value_is_marked_as_an_array() {
    let marks = |formula: &str| {
        let book = render(
            json!({"names": {"Rate": "Sheet1!B1", "All": "Sheet1!A1:A4"}, "sheets": [cell(json!({"formula": formula}))]}),
        );
        book.cell(SHEET, "C3").unwrap().attr("cm").is_some()
    };
    for formula in ["SUM(1/COUNTIF(A1:A4,A1:A4))", "SUM(ROUNDUP(A1:A4,0))", "AVERAGE(TIMEVALUE(A1:A4))", "SUM(All*2)"] {
        assert!(marks(formula), "{formula}");
    }
    for formula in ["SUMPRODUCT(1/COUNTIF(A1:A4,A1:A4))", "SUM(All)*Rate", "@A1:A4"] {
        assert!(!marks(formula), "{formula}");
    }
    assert_eq!(stored("@A1:A4"), "A1:A4");
}

#[test]
fn a_sheet_that_looks_like_a_cell_is_quoted() {
    let formulas = ["R2D2!A1", "SUM(Q1:Q4!B2)"].map(|formula| json!({"formula": formula}));
    let book = render(json!({"sheets": [{"rows": [formulas]}, {"name": "R2D2"}, {"name": "Q1"}, {"name": "Q4"}]}));
    assert_eq!(texts(book.sheet(SHEET), "f"), ["'R2D2'!A1", "SUM('Q1:Q4'!B2)"]);
}
