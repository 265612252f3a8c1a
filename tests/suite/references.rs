//! What formulas, links and rules name elsewhere in the workbook.

use serde_json::{Value, json};

use crate::common::{Scratch, render, render_error};

fn with_table(formula: &str) -> Value {
    json!({"sheets": [
        {"cells": {"A1": {"formula": formula}}},
        {"name": "It's", "table": {"name": "Sales"}, "columns": ["Unit price", "a]b"], "rows": [[1, 2]]}
    ]})
}

fn warnings(spec: Value) -> String {
    let run = Scratch::new().pipe(&["render"], spec.to_string());
    run.book();
    run.stderr
}

#[test]
fn tables_and_sheets_may_come_later() {
    let formula =
        "SUM(sales[unit price],Sales[[#Data],[Unit price]:[a']b]],Sales[],Sales[#All],'IT''S'!A2,[Other.xlsx]Gone!A1)";
    assert_eq!(warnings(with_table(formula)), "");
}

#[test]
fn an_unknown_table_or_column_is_refused() {
    assert!(
        render_error(with_table("SUM(Sale[x])"))
            .contains("cell Sheet1!A1: unknown table `Sale`; did you mean `Sales`?")
    );
    assert!(render_error(with_table("SUM(Sales[[#Data],[Unit prize]])")).contains("unknown table column `Unit prize`"));
    let column = json!({"sheets": [{"columns": [{"header": "a", "formula": "T[@x]"}], "rows": [[]]}]});
    assert!(render_error(column).contains("sheets[0].columns[0].formula: unknown table `T`"));
}

#[test]
fn an_unknown_sheet_is_a_warning() {
    assert!(warnings(with_table("Sheet9!A1")).contains("cell Sheet1!A1: unknown sheet `Sheet9`"));
    assert!(warnings(json!({"sheets": [{"rows": [[{"link": "#Gone!A1"}]]}]})).contains("unknown sheet `Gone`"));
    assert!(
        warnings(json!({"sheets": [{}], "names": {"Rate": "Gone!$A$1"}})).contains("names.Rate: unknown sheet `Gone`")
    );
}

#[test]
fn no_formula_may_lie_inside_an_array() {
    let array = json!({"formula": "{1;2}", "array": "A1:A2"});
    assert_eq!(render(json!({"sheets": [{"rows": [[array], [2]]}]})).value("Sheet1", "A2"), 2.0);
    for sheet in [
        json!({"rows": [[array], [{"formula": "1"}]]}),
        json!({"cells": {"A1": array}, "columns": [{"header": "a", "formula": "1"}], "rows": [[]]}),
    ] {
        assert!(render_error(json!({"sheets": [sheet]})).contains("this formula lies inside the array formula A1:A2"));
    }
}

#[test]
fn a_table_without_a_name_leaves_a_later_one_its_own() {
    let block = |table| json!({"columns": ["a"], "table": table});
    let book = render(json!({"sheets": [block(json!(true)), block(json!({"name": "Table1"}))]}));
    assert_eq!(
        ["xl/tables/table1.xml", "xl/tables/table2.xml"].map(|part| book.xml(part).required("name")),
        ["Table2", "Table1"]
    );
}

#[test]
fn a_conditional_format_says_what_it_cannot_change() {
    let rule = json!({"when": "> 1", "style": {"size": 20, "bold": true}});
    let spec = json!({"sheets": [{"ranges": [{"range": "B2:B3", "conditional": [rule]}]}]});
    assert_eq!(render(&spec).xml("xl/styles.xml").list("dxfs")[0].all("sz").count(), 0);
    assert!(warnings(spec).contains("Sheet1!B2: a conditional format cannot change"));
}
