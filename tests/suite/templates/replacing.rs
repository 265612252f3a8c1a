//! A sheet that is made anew in the place of one of the template's.

use serde_json::{Value, json};

use super::{Template, mentions};

const NEW: &str = "Amount,Extra,Item\n10,p,a\n20,q,b\n30,r,c\n";

fn report(table: Value, formula: &str) -> Template {
    let data =
        json!({"name": "S", "table": table, "columns": ["Item", "Amount"], "rows": [["OLD-x", 1], ["OLD-y", 2]]});
    let chart = json!({"type": "column", "x": "S!A2:A3", "y": "S!B2:B3", "at": "C1"});
    Template::of_spec(
        json!({"sheets": [data, {"name": "Report", "rows": [[{"formula": formula}]], "charts": [chart]}]}),
    )
}

#[test]
fn formulas_and_charts_follow_the_columns_by_their_headers() {
    for (table, old, new) in [
        (json!(false), "SUM(S!B2:B3)", "SUM(S!A2:A4)"),
        (json!(false), "SUM(S!$B:$B)", "SUM(S!$A:$A)"),
        (json!({"name": "T"}), "SUM(T[Amount])", "SUM(T[Amount])"),
    ] {
        let book = report(table, old).run(&["--sheet", "S", "--replace", "--strict"], NEW).book();
        assert_eq!(book.sheet_names(), ["S", "Report"]);
        assert_eq!((book.formula("Report", "A1"), book.value("Report", "A1")), (Some(new), 60.0.into()));
        let ranges: Vec<_> = book.xml("xl/charts/chart1.xml").all("c:f").map(|range| range.text.as_str()).collect();
        assert!(ranges.ends_with(&["'S'!$C$2:$C$4", "'S'!$A$2:$A$4"]), "{ranges:?}");
        assert!(!mentions(&book, "OLD-"));
    }
}

#[test]
fn what_cannot_follow_is_refused() {
    for (table, formula, data, what) in [
        (json!(false), "S!B2", NEW, "no whole column"),
        (json!(false), "SUM(S!B2:B3)", "Item,Price\na,1\n", "no whole column"),
        (json!({"name": "T"}), "SUM(T[Amount])", "Item,Price\na,1\n", "is gone"),
    ] {
        let run = report(table, formula).run(&["--sheet", "S", "--replace"], data);
        assert!(run.error().contains(what), "{}", run.stderr);
    }
}

#[test]
fn a_sheet_that_is_not_there_is_added() {
    let sheet = json!({"name": "Week 2", "replace": true, "rows": [[7]]});
    let book = Template::table(json!({})).change(json!([sheet])).book();
    assert_eq!((book.sheet_names(), book.value("Week 2", "A1")), (vec!["S", "Week 2"], 7.0.into()));
}

#[test]
fn a_hidden_sheet_stays_hidden() {
    let template = Template::of_spec(json!({"sheets": [{"name": "Report"}, {"name": "S", "hidden": true}]}));
    let book = template.run(&["--sheet", "S", "--replace"], NEW).book();
    assert_eq!(book.xml("xl/workbook.xml").list("sheets")[1].attr("state"), Some("hidden"));
}
