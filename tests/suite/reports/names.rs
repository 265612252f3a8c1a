//! A column's name means its data rows: all of them, and nothing else.

use super::*;

fn formulas(texts: &[&str]) -> Value {
    json!({"name": "F", "rows": [texts.iter().map(|text| json!({"formula": text})).collect::<Vec<_>>()]})
}

/// A sheet `S` with a subtotal for each of two regions, and these columns and keys besides.
fn subtotalled(more: &[Value], keys: Value) -> Value {
    let columns = [&[json!("Region"), json!({"header": "n", "total": "sum"})], more].concat();
    let rows = json!([["East", 10], ["East", 20], ["West", 30], ["West", null], ["West", 40]]);
    let mut sheet = json!({"name": "S", "columns": columns, "rows": rows, "subtotal_by": "Region"});
    sheet.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    sheet
}

fn third(book: &Book) -> String {
    book.rows("S")[1..]
        .iter()
        .map(|row| row.get(2).map(ToString::to_string).unwrap_or_default())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn other_sheets_see_no_subtotals_whether_they_come_before_or_after() {
    let figures =
        formulas(&["SUM(S[n])", "MAX(S!n)", "AVERAGE(S[n])", "COUNT(S[n])", "COUNTA(S[Region])", "MEDIAN(S[n])"]);
    for sheets in [json!([figures, subtotalled(&[], json!({}))]), json!([subtotalled(&[], json!({})), figures])] {
        let book = book(sheets);
        assert_eq!(lines(&book, "F"), ["100,40,25,4,5,25"]);
        assert_eq!((book.sheet_names()[2], book.formula("F", "A1").unwrap()), ("_data1", "SUM('_data1'!$B$2:$B$6)"));
        assert_eq!((book.formula("_data1", "B4"), book.formula("_data1", "B5")), (Some("'S'!B5"), None));
    }
}

#[test]
fn a_defined_name_sees_no_subtotals() {
    let spec = json!({"names": {"All": "S[n]"}, "sheets": [formulas(&["SUM(All)"]), subtotalled(&[], json!({}))]});
    assert_eq!(run(&spec, &["--strict"]).book().value("F", "A1"), 100.0);
}

#[test]
fn own_formulas_see_no_subtotals() {
    for (formula, total, expected) in [
        ("[@n]/SUM([n])", json!("sum"), "0.1 0.2 0.3 0.3 0 0.4 0.7 1"),
        ("N(C{row-1})+[@n]", json!(null), "10 30  60 60 100  "),
        ("COUNTIF([n],\">\"&N([@n]))", json!({"formula": "COUNT([n])"}), "3 2 2 1 4 0 2 4"),
    ] {
        let book = book(json!([subtotalled(&[json!({"header": "x", "formula": formula, "total": total})], json!({}))]));
        assert_eq!(third(&book).replace("0.30000000000000004", "0.3"), expected, "{formula}");
    }
}

#[test]
fn a_footer_a_summary_and_a_condition_see_no_subtotals() {
    let share = [json!({"header": "x", "formula": "[@n]/SUM([n])"})];
    let summary = json!({"name": "Sum", "summary": {"of": "S", "values": [{"max": "x"}]}});
    let kept = json!({"name": "K", "columns": ["n"], "rows": [[40], [70]], "where": "COUNTIF(S[n],[@n])>0"});
    let book = book(json!([subtotalled(&share, json!({"footer": [{"n": {"formula": "MAX([n])"}}]})), summary, kept]));
    assert_eq!([book.value("S", "B10"), book.value("Sum", "A2")], [40.0, 0.4]);
    assert_eq!(lines(&book, "K"), ["n", "40"]);
}

#[test]
fn charts_and_rules_leave_subtotals_out() {
    let keys = json!({"charts": [{"type": "pie", "x": "Region", "y": "n"}], "conditional": [{"bar": "red"}]});
    let book = book(json!([subtotalled(&[], keys)]));
    let values = book.xml("xl/charts/chart1.xml").all("c:val").next().unwrap();
    assert_eq!(values.all("c:v").map(|value| value.text.as_str()).collect::<Vec<_>>(), ["10", "20", "30", "40"]);
    assert_eq!(book.sheet("S").all("conditionalFormatting").next().unwrap().attr("sqref"), Some("A2:B3 A5:B7"));
}

#[test]
fn what_cannot_step_over_subtotals_is_refused() {
    for (formula, advice) in [("SUM(B$2:B{row})", "N(C{row-1})"), ("B{row+1}", "sort the other way")] {
        assert_refused(json!([subtotalled(&[json!({"header": "x", "formula": formula})], json!({}))]), advice);
    }
}

#[test]
fn a_table_on_several_sheets_is_named_only_on_those() {
    let split = |keys: Value| {
        let mut sheet = sales(keys);
        (sheet["table"], sheet["split_by"]) = (json!({"name": "T"}), json!("Item"));
        sheet
    };
    let book = book(json!([split(json!({"cells": {"H1": {"formula": "SUM(T[Units])"}}}))]));
    assert_eq!([book.value("Tea", "H1"), book.value("Jam", "H1")], [6.0, 4.0]);
    let condition = json!({"columns": ["n"], "rows": [[1]], "where": "COUNTIF(T[Units],[@n])>0"});
    for other in [formulas(&["SUM(T[Units])"]), formulas(&["ROWS(T)"]), condition] {
        assert_refused(json!([other, split(json!({}))]), "several sheets");
        assert_refused(json!([split(json!({})), other]), "several sheets");
    }
}

#[test]
fn rows_that_overflow_are_not_taken_for_those_of_one_sheet() {
    let low = |keys: Value| {
        let mut sheet = sales(keys);
        sheet["at"] = json!("A1048574");
        sheet
    };
    assert_refused(json!([formulas(&["SUM(S[Units])"]), low(json!({}))]), "several sheets");
    assert_refused(json!([low(json!({})), {"charts": [{"type": "bar", "y": "S!Units"}]}]), "several sheets");
    for formula in ["[@Units]/SUM([Units])", "N(B{row-1})+[@Units]"] {
        assert_refused(
            json!([low(json!({"columns": ["Units", {"header": "x", "formula": formula}]}))]),
            "only the rows",
        );
    }
}

#[test]
fn a_repeated_header_means_the_one_in_its_own_group() {
    let group = |name| {
        json!([{"header": "Actual", "group": name}, {"header": "Budget", "group": name},
            {"header": "Left", "formula": "[@Budget]-SUM([Actual])", "group": name}])
    };
    let columns = [group("Month"), group("Year")].map(|group| group.as_array().unwrap().clone()).concat();
    let sheet = json!({"name": "S", "columns": columns, "rows": [[10, 12, 100, 150]], "charts": [{"type": "bar"}]});
    let book = book(json!([sheet]));
    assert_eq!(lines(&book, "S")[2], "10,12,2,100,150,50");
    let plotted = book.xml("xl/charts/chart1.xml").all("c:val").flat_map(|values| values.all("c:v"));
    assert_eq!(plotted.map(|value| value.text.as_str()).collect::<Vec<_>>(), ["10", "12", "2", "100", "150", "50"]);
    assert_refused(json!([sheet, formulas(&["SUM(S[Budget])"])]), "2 columns have the header `Budget`");
    assert_refused(json!([sheet, {"summary": {"of": "S", "values": [{"sum": "Budget"}]}}]), "2 columns");
    for (key, value) in [
        ("where", json!("[@Budget]>1")),
        ("sort", json!("Budget")),
        ("charts", json!([{"type": "bar", "y": "Budget"}])),
    ] {
        let mut sheet = sheet.clone();
        sheet[key] = value;
        assert_refused(json!([sheet]), "2 columns have the header `Budget`");
    }
}
