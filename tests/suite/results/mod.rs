//! Formulas are stored with their results. Each function's own rules are tested in `src/calculation`.

mod arrays;
mod columns;
mod names;
mod omissions;
mod rows;

use serde_json::{Value, json};

use crate::common::{Book, Data, Run, Scratch, render};

fn run(spec: &Value, flags: &[&str]) -> Run {
    Scratch::new().file("spec.json", spec.to_string()).run(&[&["render", "spec.json"], flags].concat())
}

fn formula(text: &str) -> Value {
    json!({"formula": text})
}

/// A sheet `S` with these cells.
fn cells(cells: Value) -> Value {
    json!({"sheets": [{"name": "S", "cells": cells}]})
}

/// The stored result, which must belong to a formula.
#[track_caller]
fn result<'a>(book: &'a Book, sheet: &str, cell: &str) -> Option<&'a str> {
    assert!(book.formula(sheet, cell).is_some(), "{sheet}!{cell} has no formula");
    book.cell(sheet, cell)?.child("v").map(|value| &*value.text)
}

#[test]
fn every_type_of_result_is_stored_whether_or_not_it_had_to_wait() {
    for source in ["A1", "Later!A1"] {
        let texts = ["{}*1.5", r#"" <"&{}&"_x0041_""#, "{}>1", "{}/0", r#"IF({},"")"#];
        let row: Vec<Value> =
            [json!(2)].into_iter().chain(texts.map(|text| formula(&text.replace("{}", source)))).collect();
        let book = render(json!({"sheets": [{"name": "S", "rows": [row]}, {"name": "Later", "rows": [[2]]}]}));
        let stored = ["B1", "C1", "D1", "E1", "F1"]
            .map(|cell| (book.cell("S", cell).unwrap().attr("t"), result(&book, "S", cell)));
        let expected = [
            (None, "3"),
            (Some("str"), " <2_x005F_x0041_"),
            (Some("b"), "1"),
            (Some("e"), "#DIV/0!"),
            (Some("str"), ""),
        ];
        assert_eq!(stored, expected.map(|(kind, value)| (kind, Some(value))));
        assert_eq!(book.xml("xl/workbook.xml").child("calcPr").unwrap().attr("fullCalcOnLoad"), Some("1"));
    }
}

#[test]
fn every_kind_of_cell_reads_back() {
    let long = "x".repeat(40) + "&<_x0041_\r";
    let row = json!([-1.5e-7, long, true, {"value": "#N/A", "type": "error"}, {"rich": [{"text": "a&"}, {"text": "b", "style": {"bold": true}}]}]);
    let checks =
        ["Data!A1*1E7", "LEN(Data!B1)", "N(Data!C1)", "IFNA(Data!D1,7)", "LEN(Data!E1)", "COUNTBLANK(Data!A1:H1)"];
    let spec = json!({"sheets": [{"name": "S", "rows": [checks.map(formula)]}, {"name": "Data", "rows": [row]}]});
    for flags in [&[][..], &["--compact"]] {
        assert_eq!(run(&spec, flags).book().rows("S"), [[-1.5, 50.0, 1.0, 7.0, 3.0, 3.0]]);
    }
}

#[test]
fn a_given_result_is_kept_and_is_what_others_see() {
    let book = render(cells(json!({"A1": {"formula": "1+1", "value": 5}, "B1": formula("A1*2")})));
    assert_eq!(book.rows("S"), [[5.0, 10.0]]);
}

#[test]
fn names_tables_and_runs_of_sheets_are_found() {
    let checks = ["Rate*2", "SUM(Both)", "SUM(T[b])", "T[[#Totals],[b]]", "SUM(Jan:Feb!A2)", "VLOOKUP(3,T,2,0)"];
    let book = render(json!({"names": {"Rate": "Jan!A2", "Both": "Feb!$A$2:$B$2"}, "sheets": [
        {"name": "S", "rows": [checks.map(formula)]},
        {"name": "Jan", "columns": ["a"], "rows": [[7]]},
        {"name": "Feb", "table": {"name": "T"}, "rows": [[1], [3]],
         "columns": ["a", {"header": "b", "formula": "T[@a]*10", "total": "sum"}]},
    ]}));
    assert_eq!(book.rows("S"), [[14.0, 11.0, 40.0, 40.0, 8.0, 30.0]]);
}

#[test]
fn today_is_the_day_of_creation() {
    let mut spec = cells(json!({"A1": formula("TODAY()"), "B1": formula("NOW()"), "C1": formula("RAND()")}));
    let results = |book: &Book| ["A1", "B1", "C1"].map(|cell| result(book, "S", cell).map(str::to_owned));
    assert_eq!(results(&render(&spec)), [None, None, None]);
    spec["properties"] = json!({"created": "1970-01-01T06:00:00Z"});
    assert_eq!(results(&render(&spec)), [Some("25569".into()), Some("25569.25".into()), None]);
}

#[test]
fn widths_and_charts_use_the_results() {
    for source in ["[@n]", "Later!A{row}"] {
        let book = render(json!({"sheets": [
            {"name": "S", "rows": [[2], [3]], "charts": [{"type": "bar", "x": "long", "y": ["short"]}],
             "cells": {"F9": formula(r#"REPT("free ",9)"#)},
             "columns": ["n", {"header": "long", "formula": format!(r#"REPT("ab",{source}*5)"#)},
                         {"header": "short", "formula": format!("{source}*2")}]},
            {"name": "Later", "columns": ["n"], "rows": [[2], [3]]},
        ]}));
        assert!(book.width("S", "B").unwrap() > 28.0);
        assert_eq!((book.width("S", "C"), book.width("S", "F")), (None, None));
        let cached: Vec<&str> = book.xml("xl/charts/chart1.xml").all("c:v").map(|value| &*value.text).collect();
        assert_eq!(cached, ["short", &"ab".repeat(10), &"ab".repeat(15), "4", "6"]);
    }
}

#[test]
fn a_tables_total_leaves_hidden_rows_out() {
    let book = render(json!({"sheets": [{"name": "S", "table": true, "columns": [{"header": "a", "total": "sum"}],
        "rows": [[1], [20], [300]], "ranges": [{"range": "3:3", "hidden": true}]}]}));
    assert_eq!(book.value("S", "A5"), 301.0);
}

#[test]
fn each_sheet_of_a_split_has_its_own_results() {
    let book = render(
        json!({"sheets": [{"split_by": "k", "table": {"name": "T"}, "rows": [["x", 1], ["y", 2], ["x", 3]],
        "columns": ["k", "n", {"header": "a", "formula": "[@n]/SUM(T[n])"}, {"header": "b", "formula": "SUM([n])"}]}]}),
    );
    assert_eq!(
        [book.value("x", "C2"), book.value("x", "D2"), book.value("y", "C2"), book.value("y", "D2")],
        [0.25, 4.0, 1.0, 2.0]
    );
}

#[test]
fn other_tools_formulas_get_results() {
    let sheets =
        r#"[{"sheet_name": "S", "columns": [{"col_name": "a", "cells": [{"value": 4}, {"value": "=A2*3"}]}]}]"#;
    assert_eq!(
        Scratch::new().pipe(&["render", "--from", "styleframe"], sheets).book().value("S", "A3"),
        Data::Float(12.0)
    );
}
