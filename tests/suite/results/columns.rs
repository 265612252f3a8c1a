//! Whole columns by name.

use super::*;

fn orders() -> Value {
    json!({"name": "My orders", "title": "Orders", "rows": [["West", 10], ["East", 30]],
        "columns": ["Region", {"header": "Net amount", "key": "net", "total": "sum"}]})
}

#[test]
fn a_sheets_column_becomes_a_range_before_and_after_it() {
    let texts =
        ["SUM('My orders'[Net amount])", "SUM('My orders'!net)", "'My orders'[[#Totals],[net]]", "SUM(Amounts)"];
    let summary = json!({"name": "S", "rows": [texts.map(formula)]});
    for sheets in [[&summary, &orders()], [&orders(), &summary]] {
        let run = run(&json!({"names": {"Amounts": "'My orders'[net]"}, "sheets": sheets}), &["--strict"]);
        let book = run.book();
        assert_eq!(book.rows("S"), [[40.0; 4]]);
        let stored = ["A1", "B1", "C1"].map(|cell| book.formula("S", cell).unwrap());
        assert_eq!(stored, ["SUM('My orders'!$B$3:$B$4)", "SUM('My orders'!$B$3:$B$4)", "'My orders'!$B$5"]);
        assert_eq!(book.xml("xl/workbook.xml").all("definedName").next().unwrap().text, "'My orders'!$B$3:$B$4");
    }
}

#[test]
fn ranges_are_written_without_calculation_too() {
    let spec = json!({"sheets": [{"name": "S", "rows": [[formula("SUM('My orders'[net])")]]}, orders()]});
    let book = run(&spec, &["--calculate", "none"]).book();
    assert_eq!((book.formula("S", "A1"), result(&book, "S", "A1")), (Some("SUM('My orders'!$B$3:$B$4)"), None));
}

#[test]
fn a_defined_name_and_a_columns_letters_win() {
    let book = render(json!({"names": {"Amount": "7"}, "sheets": [
        {"name": "S", "rows": [[formula("Data!Amount"), formula("SUM(Data!B:B)")]]},
        {"name": "Data", "columns": ["B", "Amount"], "rows": [[1, 2]]},
    ]}));
    assert_eq!(book.rows("S"), [[7.0, 2.0]]);
}

#[test]
fn a_block_names_its_own_columns() {
    let book = render(json!({"sheets": [{"name": "S", "table": true, "rows": [[1], [3]], "columns": [
        {"header": "n", "total": "sum", "conditional": [{"formula": "[@n]=MAX([n])", "style": {"bold": true}}]},
        {"header": "share", "formula": "[@n]/[[#Totals],[n]]"},
        {"header": "rank", "formula": "RANK([@n],[n])"},
    ]}]}));
    assert_eq!(book.rows("S")[1..3], [[1.0, 0.25, 2.0], [3.0, 0.75, 1.0]]);
    assert_eq!([book.formula("S", "B3"), book.formula("S", "C3")], [Some("$A3/$A$4"), Some("RANK($A3,$A$2:$A$3)")]);
    assert_eq!(book.sheet("S").all("formula").next().unwrap().text, "$A2=MAX($A$2:$A$3)");
    let table = book.xml("xl/tables/table1.xml");
    assert_eq!(table.all("calculatedColumnFormula").last().unwrap().text, "RANK($A2,$A$2:$A$3)");
}

#[test]
fn rules_take_the_columns_of_later_sheets_and_tables() {
    for (list, table) in [
        ("Lists!Region", json!(false)),
        ("Lists[Region]", json!(false)),
        ("T[Region]", json!({"name": "T"})),
        ("T!Region", json!({"name": "T"})),
    ] {
        let rule = json!({"formula": format!("COUNTIF({list},A2)=0"), "style": {"bold": true}});
        let book = run(&json!({"sheets": [
            {"name": "S", "rows": [["West"]], "columns": [{"header": "r", "validate": {"list": list}, "conditional": [rule]}]},
            {"name": "Lists", "table": table, "columns": ["Region"], "rows": [["West"], ["East"]]},
        ]}), &["--strict"]).book();
        let text = |name| book.sheet("S").all(name).next().unwrap().text.clone();
        assert_eq!(
            [text("formula1"), text("xm:f")],
            ["'Lists'!$A$2:$A$3", "COUNTIF('Lists'!$A$2:$A$3,A2)=0"],
            "{list}"
        );
    }
}

#[test]
fn a_column_that_is_not_there_is_named() {
    for (text, message) in [
        ("SUM('My orders'[Regoin])", "unknown column `Regoin`; did you mean `Region`?"),
        ("SUM([Region])", "outside a block's columns"),
        ("S[[#Totals],[a]]", "the totals of a block that has none"),
        ("A{row-9}", "in row 9, `{row-9}` is not a row of the sheet"),
    ] {
        let spec = json!({"sheets": [{"name": "S", "columns": ["a"], "cells": {"C9": formula(text)}}, orders()]});
        let run = run(&spec, &[]);
        assert!(run.error().contains(message) && run.error().contains("S!C9"), "{}", run.error());
    }
}

#[test]
fn a_stream_cannot_name_a_column_before_it_ends() {
    let summary = json!({"name": "S", "rows": [[formula("SUM('My orders'[net])")]]});
    assert_eq!(run(&json!({"sheets": [orders(), summary]}), &["--stream"]).book().value("S", "A1"), 40.0);
    let refusal = run(&json!({"sheets": [summary, orders()]}), &["--stream", "-o", "out.xlsx"]);
    assert!(refusal.error().contains("only after that block"));
}
