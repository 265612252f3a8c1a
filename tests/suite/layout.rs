//! Where cells go: blocks, columns, records, single cells, ranges and totals.

use serde_json::{Value, json};

use crate::common::{Book, Data, Scratch, render, render_error};

fn sheet(keys: Value) -> Book {
    render(json!({"sheets": [keys]}))
}

/// Each row's values, parted by `|`.
fn grid(book: &Book) -> Vec<String> {
    book.rows("Sheet1").iter().map(|row| row.iter().map(Data::to_string).collect::<Vec<_>>().join("|")).collect()
}

fn merges(book: &Book) -> Vec<&str> {
    book.sheet("Sheet1").list("mergeCells").iter().map(|merge| merge.required("ref")).collect()
}

#[test]
fn array_rows_have_no_header_of_their_own_and_lose_no_cell() {
    assert_eq!(grid(&sheet(json!({"rows": [[1], [], [null, 2]]}))), ["1", "", "|2"]);
    assert_eq!(grid(&sheet(json!({"columns": ["a"], "rows": [[1, 2]]}))), ["a", "1|2"]);
    assert_eq!(grid(&sheet(json!({"columns": ["a"], "header": false, "at": "B2", "rows": [[1]]}))), ["", "|1"]);
}

#[test]
fn records_supply_their_columns_in_order_of_appearance() {
    let book = render(r#"{"sheets": [{"rows": [{"b": 1, "a": {"x": 2}}, {"c": [1, 2], "b": 3}, [4]]}]}"#);
    assert_eq!(grid(&book), ["b|a.x|c", "1|2", "3||[1,2]", "4"]);
}

#[test]
fn listed_columns_select_order_and_repeat_keys() {
    let spec = json!({"sheets": [{
        "columns": [{"header": "Second", "key": "b.c"}, "a", {"header": "Again", "key": "a"}, "nmae"],
        "rows": [{"a": 1, "b": {"c": 2}, "name": 3}]
    }]});
    let run = Scratch::new().pipe(&["render"], spec.to_string());
    assert_eq!(grid(&run.book()), ["Second|a|Again|nmae", "2|1|1"]);
    assert!(run.stderr.contains("no column takes these keys of the records: `name`"), "{}", run.stderr);
    assert!(run.stderr.contains("columns[3]: the column `nmae` stays empty") && run.stderr.contains("mean `name`"));
}

#[test]
fn a_formula_column_takes_no_value_from_a_row() {
    let book =
        sheet(json!({"columns": ["a", {"header": "b", "formula": "[@a]+[@c]"}, "c"], "rows": [[1, 2], {"b": 7}]}));
    assert_eq!(grid(&book), ["a|b|c", "1|3|2", "|0"]);
    assert_eq!(["B2", "B3"].map(|cell| book.formula("Sheet1", cell)), [Some("$A2+$C2"), Some("$A3+$C3")]);
}

#[test]
fn titles_and_groups_are_merged_above_the_header() {
    let book = sheet(json!({
        "title": "T",
        "columns": ["id", {"header": "a", "group": ["G", "H"]}, {"header": "b", "group": ["G", "H"]}, {"header": "c", "group": "G"}],
        "rows": [[1]],
        "freeze": true,
        "filter": true
    }));
    assert_eq!(grid(&book), ["T", "|G", "|H", "id|a|b|c", "1"]);
    assert_eq!(merges(&book), ["A1:D1", "B2:D2", "B3:C3"]);
    assert_eq!(book.sheet("Sheet1").all("pane").next().unwrap().attr("topLeftCell"), Some("A5"));
    assert_eq!(book.sheet("Sheet1").child("autoFilter").unwrap().attr("ref"), Some("A4:D5"));
}

#[test]
fn blocks_stack_and_stand_side_by_side() {
    let book = sheet(json!({"blocks": [
        {"columns": ["a"], "rows": [[1], [2], [3]]},
        {"at": "C2", "columns": [{"header": "c", "total": "sum"}], "rows": [[4], [5]]},
        {"title": "below", "rows": [[6]]}
    ]}));
    assert_eq!(grid(&book), ["a", "1||c", "2||4", "3||5", "||9", "", "below", "6"]);
    assert_eq!(
        grid(&sheet(json!({"blocks": [{"at": "A3", "rows": [[1]]}, {"at": "A1", "rows": [[2]]}]}))),
        ["2", "", "1"]
    );
}

#[test]
fn overlapping_blocks_are_refused_with_both_places() {
    for at in ["A2", "B2"] {
        let error =
            render_error(json!({"sheets": [{"blocks": [{"rows": [[1, 2], [3, 4]]}, {"at": at, "rows": [[5]]}]}]}));
        assert!(["blocks[0]", "blocks[1]", "A1:B2", at].iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn a_single_cell_wins_and_counts_in_the_total() {
    let book = sheet(json!({
        "columns": [{"header": "a", "format": "0.0", "total": "sum"}],
        "rows": [[1], [2]],
        "cells": {"A1": "head", "A2": 10, "C2": "beside", "B6": true}
    }));
    assert_eq!(grid(&book), ["head", "10||beside", "2", "12", "", "|true"]);
    assert_eq!(book.style("Sheet1", "A2").format, "0.0");
}

#[test]
fn totals_store_their_results() {
    let columns = ["sum", "average", "count", "min", "max"].map(|total| json!({"header": total, "total": total}));
    let rows = [json!(0.1), json!(0.2), json!("n/a"), json!(null), json!(0.3)].map(|value| vec![value; 5]);
    let book = sheet(json!({"columns": columns, "rows": rows}));
    assert_eq!(book.rows("Sheet1")[6], [0.6, 0.6 / 3.0, 4.0, 0.1, 0.3]);
    let formulas = ["A7", "B7", "C7", "D7", "E7"].map(|cell| book.formula("Sheet1", cell).unwrap());
    assert_eq!(formulas.map(|formula| &formula[9..10]), ["9", "1", "3", "5", "4"]);
    assert_eq!(formulas[0], "SUBTOTAL(9,A2:A6)");
}

#[test]
fn a_total_of_unknown_values_has_no_dummy_result() {
    let book = sheet(json!({"columns": ["a", {"header": "b", "formula": "RAND()", "total": "sum"}], "rows": [[1]]}));
    assert_eq!(book.formula("Sheet1", "B3"), Some("SUBTOTAL(9,B2)"));
    assert!(book.cell("Sheet1", "B3").unwrap().child("v").is_none());
}

#[test]
fn ranges_set_sizes_outlines_and_styles() {
    let book = sheet(json!({
        "columns": [{"header": "a", "hidden": true}],
        "ranges": [
            {"range": "3:4", "height": 30, "outline": 2, "hidden": true},
            {"range": "C:D", "width": 5, "outline": 1, "style": {"bold": true}},
            {"range": "6:6", "style": {"italic": true}},
            {"range": "E8:F8", "style": {"fill": "red"}, "merge": true},
            {"range": "G1", "merge": true}
        ],
        "cells": {"C6": 1}
    }));
    let rows = book.sheet("Sheet1").list("sheetData");
    assert_eq!(rows.iter().map(|row| row.required("r")).collect::<Vec<_>>(), ["1", "3", "4", "6", "8"]);
    assert_eq!(
        (rows[2].attr("ht"), rows[2].attr("outlineLevel"), rows[2].flag("hidden")),
        (Some("30"), Some("2"), true)
    );
    assert!(rows[3].flag("customFormat") && book.column("Sheet1", "A").unwrap().flag("hidden"));
    assert_eq!(
        (book.width("Sheet1", "D"), book.column("Sheet1", "D").unwrap().attr("outlineLevel")),
        (Some(5.7109375), Some("1"))
    );
    let font = book.style("Sheet1", "C6").font;
    assert!(font.child("b").is_some() && font.child("i").is_some());
    assert_eq!(book.style("Sheet1", "F8").fill.all("fgColor").count(), 1);
    assert_eq!(merges(&book), ["E8:F8"]);
}

#[test]
fn ranges_are_held_to_excels_limits() {
    for (range, message) in [
        (json!({"range": "1:1", "height": 410}), "ranges[0].height: a row's height runs from 0 to 409"),
        (json!({"range": "1:1", "outline": 8}), "ranges[0].outline: an outline level runs from 1 to 7"),
        (json!({"range": "A1:B2", "hidden": true}), "ranges[0].hidden: this needs whole rows"),
        (json!({"range": "A0"}), "ranges[0].range: `A0` is not a range"),
    ] {
        let error = render_error(json!({"sheets": [{"ranges": [range]}]}));
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_merge_that_hides_a_value_says_so() {
    let spec = json!({"sheets": [{"rows": [[1, 2]], "ranges": [{"range": "A1:B1", "merge": true}]}]});
    let run = Scratch::new().pipe(&["render"], spec.to_string());
    assert_eq!(grid(&run.book()), ["1|2"]);
    assert!(run.stderr.contains("Sheet1!B1: the merge A1:B1 hides"), "{}", run.stderr);
}

#[test]
fn a_sheet_ends_at_column_xfd() {
    assert_eq!(sheet(json!({"at": "XFC1", "rows": [[1, 2]]})).value("Sheet1", "XFD1"), 2.0);
    let error = render_error(json!({"sheets": [{"at": "XFC1", "rows": [[1, 2, 3]]}]}));
    assert!(error.contains("rows[0]: a sheet has only 16384 columns"), "{error}");
}

#[test]
fn sources_are_appended_and_matched_by_name() {
    let spec = json!({"sheets": [{"source": ["a.csv", {"path": "b.csv", "decimal": ","}, "-"]}]});
    let scratch = Scratch::new()
        .file("in/spec.json", spec.to_string())
        .file("in/a.csv", "x,y\n1,2\n")
        .file("in/b.csv", "y;z\n1,5;4\n");
    assert_eq!(grid(&scratch.pipe(&["render", "in/spec.json"], r#"{"x": 5}"#).book()), ["x|y|z", "1|2", "|1.5|4", "5"]);
}

#[test]
fn a_source_must_have_the_listed_columns() {
    let scratch =
        Scratch::new().file("spec.json", json!({"sheets": [{"columns": ["prise"], "source": "-"}]}).to_string());
    let run = scratch.pipe(&["render", "spec.json"], "price,qty\n1,2\n");
    assert!(run.error().contains("sheets[0].columns[0]: unknown source column `prise`; did you mean `price`?"));
}

#[test]
fn columns_without_a_header_are_named_by_position() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch.pipe(&["render", "--no-header", "--split-by", "A"], "x,1\ny,2\n").book().sheet_names(),
        ["x", "y"]
    );
    let run = scratch.pipe(&["render", "--no-header", "--type", "2=number"], "x,1\ny,soon\n");
    assert!(run.error().contains("<stdin>:2: cell Sheet1!B2: \"soon\" is not of type number"), "{}", run.stderr);
}
