//! What counts in a total, a summary and a chart, and what does not.

use super::*;

fn piped(flags: &[&str], data: &str) -> Run {
    Scratch::new().pipe(&[&["render", "--sheet", "S"], flags].concat(), data)
}

#[test]
fn numerals_in_strings_count_where_a_column_is_added_up_or_plotted() {
    for count in [1, 2000] {
        let data = "{\"n\":10}\n{\"n\":\"20.50\"}\n{\"n\":\"open\"}\n".repeat(count);
        let total = piped(&["--total", "n"], &data).book().value("S", &format!("A{}", 3 * count + 2));
        assert_eq!(total, 30.5 * count as f64);
    }
    let rows = json!({"name": "S", "columns": ["Shop", "n"], "rows": [["1", "9"], ["2", "10"]], "sort": "n"});
    for other in [
        json!({"charts": [{"type": "bar", "x": "S!Shop", "y": "S!n"}]}),
        json!({"summary": {"of": "S", "values": [{"max": "n"}]}}),
    ] {
        let book = book(json!([rows, other]));
        assert_eq!([book.value("S", "B2"), book.value("S", "B3")], [9.0, 10.0]);
        assert_eq!(book.value("S", "A2"), "1");
    }
    let ranged =
        book(json!([{"name": "S", "rows": [["a", "23"], ["b", "32"]], "charts": [{"type": "bar", "y": "B1:B2"}]}]));
    assert_eq!(ranged.value("S", "B2"), 32.0);
}

#[test]
fn a_plotted_range_makes_numbers_only_in_its_own_block_and_column() {
    let block = json!({"rows": [["1", "2"], ["3", "4"]]});
    let book = book(json!([{"name": "S", "blocks": [block, block, block], "charts": [{"type": "bar", "y": "B4:B5"}]}]));
    assert_eq!([book.value("S", "B4"), book.value("S", "B5")], [2.0, 4.0]);
    assert_eq!(["B1", "A4", "B7"].map(|cell| book.value("S", cell)), ["2", "1", "2"]);
}

#[test]
fn currencies_are_not_added_up() {
    let data = "k,Amount\na,$10.00\nb,€20.00\na,40.00 USD\n";
    assert!(piped(&["--total", "Amount"], data).error().contains("`Amount` has amounts in $ and in €"));
    assert_eq!(piped(&["--total", "Amount", "--where", "[@k]=\"a\""], data).book().value("S", "B4"), 50.0);
    let rows = json!([{"Amount": "$1"}, {"Amount": "£1"}]);
    assert_refused(json!([{"summary": {"of": {"rows": rows}, "values": [{"sum": "Amount"}]}}]), "in $ and in £");
    assert_refused(
        json!([{"name": "S", "rows": rows}, {"summary": {"of": "S", "values": [{"sum": "Amount"}]}}]),
        "in $ and in £",
    );
}

#[test]
fn a_formula_that_is_calculated_wins_over_a_value_under_its_name() {
    for (formula, expected) in [("[@Net]*2", 200.0), ("[@Net]*RAND()", 110.0)] {
        for count in [1, 2000] {
            let rows = vec![json!({"Net": 100, "Gross": 110}); count];
            let book =
                book(json!([{"name": "S", "rows": rows, "columns": ["Net", {"header": "Gross", "formula": formula}]}]));
            assert_eq!(book.value("S", "B2"), expected);
        }
    }
}

#[test]
fn a_formula_wins_on_a_sheet_that_is_added_to_a_template() {
    let sheet = json!({"name": "New", "rows": [{"Net": 100, "Gross": 110}], "columns": ["Net", {"header": "Gross", "formula": "[@Net]*2"}]});
    let scratch = Scratch::new().file("spec.json", json!({"template": "old.xlsx", "sheets": [sheet]}).to_string());
    scratch.pipe(&["render", "-o", "old.xlsx"], SALES).success();
    assert_eq!(scratch.run(&["render", "spec.json"]).book().value("New", "B2"), 200.0);
}

#[test]
fn blank_rows_change_no_figure() {
    for (total, expected) in [("average", 5.0), ("min", 2.0), ("count", 4.0), ("sum", 20.0)] {
        let columns = json!(["Units", {"header": "Twice", "formula": "[@Units]*2", "total": total}]);
        assert_eq!(book(json!([sales(json!({"columns": columns, "blank_rows": 2}))])).value("S", "B8"), expected);
    }
    let form = sales(json!({"columns": ["Units", {"header": "Twice", "formula": "[@Units]*2"}], "blank_rows": 2}));
    assert_eq!(
        book(json!([form, {"name": "F", "cells": {"A1": {"formula": "AVERAGE(S[Twice])"}}}])).value("F", "A1"),
        5.0
    );
}

#[test]
fn a_column_of_days_is_grouped_and_compared_by_day() {
    let data = "Day,n\n2026-01-31 15:00,1\n2026-01-31 09:00,2\n2026-02-01 09:00,2\n";
    let flags = ["--type", "Day=date", "--summary-by", "Day", "--where", "[@Day]<=\"2026-01-31\""];
    let book = piped(&flags, data).book();
    assert_eq!(book.rows("Summary").len(), 3);
    assert_eq!(book.value("Summary", "B2"), 2.0);
}

#[test]
fn a_boolean_column_takes_one_and_zero_and_no_other_number() {
    let sheet = |rows| json!([{"name": "S", "columns": [{"header": "b", "type": "boolean"}], "rows": rows}]);
    assert_eq!(lines(&book(sheet(json!([[1], [0]]))), "S"), ["b", "true", "false"]);
    assert_refused(sheet(json!([[1], [2]])), "not of type boolean");
}

#[test]
fn columns_without_a_header_are_never_mistaken() {
    let data = "101,Ada,12\n102,Grace,13\n103,Bob,14\n";
    assert_eq!(lines(&piped(&["--no-header", "--total", "C"], data).book(), "S")[3], "Total,,39");
    let summed = piped(&["--no-header", "--total", "C", "--summary-by", "B"], data).book();
    assert_eq!(lines(&summed, "Summary")[1], "Ada,1,12");
    assert!(piped(&["--no-header", "--where", "[@Cost]>12"], data).error().contains("`Cost`"));
}

#[test]
fn results_that_are_errors_get_one_warning_for_each_column() {
    let columns = json!(["Item", {"header": "Price", "formula": "VLOOKUP([@Item],P!$A$1:$B$1,2,FALSE)"}]);
    let run = run(&json!({"sheets": [sales(json!({"columns": columns})), {"name": "P", "rows": [["Tea", 5]]}]}), &[]);
    assert_eq!(run.success().stderr.lines().count(), 1, "{}", run.stderr);
    assert!(["#N/A", "B3", "2 "].iter().all(|part| run.stderr.contains(part)), "{}", run.stderr);
}

#[test]
fn a_total_row_is_about_one_set_of_rows() {
    let summary = json!({"of": "S", "by": "Item", "top": 1, "total": true, "values": [{"sum": "Units"}]});
    let fee = json!([{"header": "Fee", "formula": "[@Units]*0.1", "total": "sum"}]);
    assert_refused(json!([{"summary": summary, "all_columns": true, "columns": fee}, sales(json!({}))]), "`top`");
}
