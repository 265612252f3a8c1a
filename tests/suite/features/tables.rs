use super::*;

#[test]
fn a_table_reaches_from_its_header_to_its_totals() {
    let book = render_sheet(json!({
        "title": "Sales",
        "table": {"name": "Sales", "style": "Light9"},
        "columns": [{"header": "Region", "total": {"label": "All"}}, {"header": "Units", "total": "sum"}],
        "rows": [["West", 1], ["East", 2]],
    }));
    let table = parts(&book, "table")[0];
    assert_eq!((table.required("ref"), attrs(table, "autoFilter", "ref")), ("A2:B5", vec!["A2:B4"]));
    assert_eq!(attrs(table, "tableColumn", "totalsRowLabel"), ["All", ""]);
    assert_eq!(attrs(table, "tableColumn", "totalsRowFunction"), ["", "sum"]);
    assert_eq!(attrs(table, "tableStyleInfo", "name"), ["TableStyleLight9"]);
    assert_eq!(book.value(SHEET, "B5"), 3.0);
}

#[test]
fn empty_and_repeated_headers_are_renamed_in_both_places() {
    let book = render_sheet(json!({"table": true, "columns": ["Name", "name", "", "2026"], "rows": [[1, 2, 3, 4]]}));
    let names = attrs(parts(&book, "table")[0], "tableColumn", "name");
    assert_eq!(names, ["Name", "name2", "Column3", "2026"]);
    assert_eq!(book.rows(SHEET)[0], names);
}

#[test]
fn a_header_past_255_characters_is_refused() {
    assert_sheet_refused(json!({"table": true, "columns": ["a".repeat(256)], "rows": [[1]]}), &["sheets[0]", "255"]);
}

#[test]
fn a_cell_over_a_header_becomes_the_columns_name() {
    let book = render_sheet(json!({"table": true, "columns": ["a"], "rows": [[1]], "cells": {"A1": 5}}));
    assert_eq!(attrs(parts(&book, "table")[0], "tableColumn", "name"), ["5"]);
    assert_eq!(book.value(SHEET, "A1"), "5");
}

#[test]
fn line_breaks_and_tabs_in_a_header_are_escaped() {
    let book = render_sheet(json!({"table": true, "columns": ["a\nb\tc"], "rows": [[1]]}));
    assert_eq!(attrs(parts(&book, "table")[0], "tableColumn", "name"), ["a_x000a_b_x0009_c"]);
}

#[test]
fn a_table_without_rows_covers_a_blank_one() {
    for (column, area) in [(json!("a"), "A1:A2"), (json!({"header": "a", "total": "sum"}), "A1:A3")] {
        let book = render_sheet(json!({"table": true, "columns": [column]}));
        assert_eq!(parts(&book, "table")[0].required("ref"), area);
    }
}

#[test]
fn a_table_has_its_own_filter_instead_of_the_sheets() {
    let book = render_sheet(json!({"table": true, "filter": true, "columns": ["a"], "rows": [[1]]}));
    assert_eq!(attrs(parts(&book, "table")[0], "autoFilter", "ref"), ["A1:A2"]);
    assert!(book.sheet(SHEET).child("autoFilter").is_none());
}

#[test]
fn a_table_overlaps_no_merge_filter_or_table() {
    let table = |at| json!({"at": at, "table": true, "columns": ["a", "b"], "rows": [[1, 2], [3, 4]]});
    for key in ["merge", "filter"] {
        let sheet = json!({"blocks": [table("A1")], "ranges": [{"range": "B3:C4", key: true}]});
        assert_sheet_refused(sheet, &["A1:B3", "B3:C4"]);
    }
    assert_sheet_refused(json!({"blocks": [table("A1"), table("B2")]}), &["A1", "B2"]);
}

#[test]
fn each_sheet_of_a_split_gets_its_own_table_totals_and_chart() {
    let book = render_sheet(json!({
        "table": {"name": "Sales"},
        "split_by": "Region",
        "columns": ["Region", {"header": "Units", "total": "sum"}],
        "rows": [["West", 1], ["East", 2], ["West", 4]],
        "charts": [{"type": "line", "y": "Units"}],
    }));
    let areas: Vec<_> = parts(&book, "table").iter().map(|table| table.required("ref")).collect();
    assert_eq!(areas, ["A1:B4", "A1:B3"]);
    assert_eq!([book.value("West", "B4"), book.value("East", "B3")], [5.0, 2.0]);
    let charted: Vec<_> = parts(&book, "c:chartSpace").iter().map(|chart| texts(chart, "c:f")[1]).collect();
    assert_eq!(charted, ["'West'!$B$2:$B$3", "'East'!$B$2"]);
}

#[test]
fn on_a_split_sheet_the_tables_name_means_its_own() {
    let book = render_sheet(json!({
        "table": {"name": "Sales"},
        "split_by": "Region",
        "columns": ["Region", "Units", {"header": "Share", "formula": "[@Units]/SUM(Sales[Units])"}],
        "rows": [["West", 1], ["East", 2]],
        "cells": {"E1": {"formula": "ROWS(Sales)"}},
    }));
    for ((sheet, name), table) in [("West", "Sales"), ("East", "Sales_2")].into_iter().zip(parts(&book, "table")) {
        let share = format!("$B2/SUM({name}[Units])");
        assert_eq!(texts(book.sheet(sheet), "f"), [&format!("ROWS({name}[])"), &share]);
        assert_eq!((table.required("name"), texts(table, "calculatedColumnFormula")), (name, vec![&*share]));
    }
}

#[test]
fn a_table_knows_its_array_formulas_and_custom_totals() {
    let book = render_sheet(json!({
        "table": true,
        "columns": [{"header": "a", "total": "sum"}, {"header": "b", "formula": "XLOOKUP([@a],D:D,E:E)"}],
        "rows": [[1]],
        "cells": {"B3": {"formula": "A3*2"}},
    }));
    let table = parts(&book, "table")[0];
    assert_eq!(attrs(table, "calculatedColumnFormula", "array"), ["1"]);
    assert_eq!(attrs(table, "tableColumn", "totalsRowFunction"), ["sum", "custom"]);
    assert_eq!(texts(table, "totalsRowFormula"), ["A3*2"]);
}

#[test]
fn a_bare_table_name_gets_its_brackets_or_in_a_rule_its_range() {
    let book = render(json!({"names": {"Keys": "INDEX(Prices,0,1)"}, "sheets": [
        {"cells": {"A1": {"formula": "VLOOKUP(1,Prices,2,FALSE)"}}, "ranges": [{"range": "B1", "validate": {"list": "=Prices"}}]},
        {"table": {"name": "Prices"}, "columns": ["a", "b"], "rows": [[1, 2]]},
    ]}));
    assert_eq!(book.formula(SHEET, "A1"), Some("VLOOKUP(1,Prices[],2,FALSE)"));
    assert_eq!(texts(book.sheet(SHEET), "formula1"), ["'Sheet2'!$A$2:$B$2"]);
    assert_eq!(defined(&book, "Keys"), [(None, "INDEX(Prices[],0,1)")]);
}

#[test]
fn a_total_names_its_column_however_few_the_rows() {
    for rows in [json!([]), json!([[1]]), json!([[1], [2]])] {
        let book =
            render_sheet(json!({"table": true, "columns": [{"header": "Item #", "total": "sum"}], "rows": rows}));
        assert_eq!(texts(book.sheet(SHEET), "f"), ["SUBTOTAL(109,Table1[Item '#])"]);
    }
}

#[test]
fn a_number_or_an_array_in_the_totals_row_is_declared() {
    let book = render_sheet(json!({
        "table": true,
        "columns": [{"header": "a", "total": "sum"}, "b", "c"],
        "rows": [[1, 2, 3]],
        "cells": {"B3": 7.5, "C3": {"formula": "SUM(Table1[a]*Table1[c])"}},
    }));
    let table = parts(&book, "table")[0];
    assert_eq!(attrs(table, "tableColumn", "totalsRowFunction"), ["sum", "custom", "custom"]);
    assert_eq!(attrs(table, "totalsRowFormula", "array"), ["", "1"]);
    assert_eq!(book.value(SHEET, "B3"), 7.5);
}

#[test]
fn a_row_added_in_excel_gets_a_formula_that_means_the_same() {
    let columns = json!(["a", {"header": "b", "formula": "[@a]*F1+{row}"}]);
    let book = render_sheet(json!({"table": true, "columns": columns, "rows": [[1]]}));
    assert_eq!(texts(parts(&book, "table")[0], "calculatedColumnFormula"), ["$A2*$F$1+ROW()"]);
}

#[test]
fn a_name_that_starts_like_a_cell_gets_a_warning() {
    let run = run_sheet(json!({"table": {"name": "C1_sales"}, "columns": ["a"], "rows": [[1]]}));
    assert!(run.success().stderr.contains("table.name: `C1_sales` starts as a cell"), "{}", run.stderr);
}
