//! StyleFrame's JSON.

use serde_json::{Value, json};

use super::{assert_says, fill, font, is_bold, line, quiet, run};
use crate::common::{Data, Scratch};

fn column(name: &str, values: Value) -> Value {
    let cells: Vec<_> = values.as_array().unwrap().iter().map(|value| json!({"value": value})).collect();
    json!({"col_name": name, "cells": cells})
}

fn table(features: Value) -> Value {
    let columns = [column("a", json!([1, 2])), column("b", json!(["x", null]))];
    json!({"sheet_name": "S", "columns": columns, "extra_features": features})
}

fn one_cell(cell: Value) -> Value {
    json!([{"sheet_name": "S", "columns": [{"col_name": "a", "cells": [cell]}]}])
}

#[test]
fn the_original_flags() {
    let input = json!([table(json!({}))]).to_string();
    let scratch = Scratch::new().file("in.json", &input);
    for (args, output) in [
        (&["--json_path", "in.json", "--output_path", "a.xlsx"][..], "a.xlsx"),
        (&["--json-path", "in.json", "--output-path", "b.xlsx"], "b.xlsx"),
        (&["--json", &input, "--output_path", "c.xlsx"], "c.xlsx"),
        (&["--json_path", "in.json"], "output.xlsx"),
    ] {
        scratch.run(&[&["render"], args].concat()).success();
        assert_eq!(scratch.book(output).value("S", "B2"), "x");
    }
}

#[test]
fn its_flag_takes_no_other_input_for_data() {
    let scratch = Scratch::new().file("in.json", r#"[{"sheet_name": "S", "colums": []}]"#);
    assert_says(scratch.run(&["render", "--json_path", "in.json"]).error(), "the key `columns` is missing");
    assert!(!scratch.path("output.xlsx").exists());
}

#[test]
fn formulas_can_be_turned_off() {
    let values = json!(["=", "=HYPERLINK(\"https://example.com\")", "see =HYPERLINK"]);
    let input = json!([{"sheet_name": "S", "columns": [column("=1+1", values)]}]);
    let book = quiet(&input, &[]);
    assert_eq!((book.formula("S", "A1"), book.value("S", "A2")), (Some("1+1"), Data::String("=".into())));
    assert!(font(&book, "A3", "u", "val").is_some() && font(&book, "A4", "u", "val").is_none());

    let book = quiet(&input, &["--no-formulas"]);
    assert_eq!(book.value("S", "A1"), "=1+1");
    assert_eq!((book.formula("S", "A3"), font(&book, "A3", "u", "val")), (None, None));
    assert_says(run(one_cell(json!({"value": "=== end ==="})), &[]).error(), "--no-formulas");
}

#[test]
fn values_are_never_changed() {
    let values = ["[1, {\"k\" : \"é\"}]", "123456789012", "100000000000000000000", "12345678901234567891"];
    let cells = values.map(|value| format!("{{\"value\": {value}}}")).join(",");
    let run = run(format!(r#"[{{"sheet_name": "S", "columns": [{{"col_name": "a", "cells": [{cells}]}}]}}]"#), &[]);
    let book = run.book();
    assert_eq!(book.value("S", "A2"), r#"[1,{"k":"é"}]"#);
    assert_eq!((book.value("S", "A3"), &*book.style("S", "A3").format), (Data::Float(123456789012.0), "General"));
    assert_eq!(book.value("S", "A4"), 1e20);
    assert_eq!(book.value("S", "A5"), values[3]);
    assert_says(&run.stderr, "[0].columns[0].cells[3].value: a cell cannot hold this number exactly");
}

#[test]
fn tables_share_a_sheet_in_any_order() {
    let mut other = table(json!({}));
    other["sheet_name"] = json!("T");
    let [below, beside] = [json!({"startrow": 5, "header": false}), json!({"startrow": 1, "startcol": 3})].map(table);
    let book = quiet(json!([below, other, beside, table(json!({}))]), &[]);
    assert_eq!(book.sheet_names(), ["S", "T"]);
    assert_eq!(["A1", "D2", "E3"].map(|cell| book.value("S", cell)), ["a", "a", "x"]);
    assert_eq!(book.value("S", "A7"), 2.0);
    assert_says(
        run(json!([table(json!({})), table(json!({"startcol": 1}))]), &[]).error(),
        "[1]: the block B1:C3 overlaps the block A1:B3 of [0]",
    );
}

#[test]
fn the_index_moves_what_counts_data_columns() {
    let features = json!({"index": true, "startcol": 1, "row_to_add_filters": "1", "columns_to_hide": [2, "a", "h"]});
    let book = quiet(json!([table(features)]), &[]);
    assert_eq!(book.sheet("S").child("autoFilter").unwrap().attr("ref"), Some("C2:D3"));
    let hidden = ["B", "C", "D", "H"].map(|name| book.column("S", name).is_some_and(|col| col.flag("hidden")));
    assert_eq!(hidden, [false, true, true, true]);
    assert!(book.cell("S", "B1").is_none());

    let book = quiet(json!([table(json!({"index": true, "index_label": "n", "header": false}))]), &[]);
    assert_eq!(book.rows("S")[1], [1.0, 2.0]);
    assert!(!is_bold(&book, "A1"));
}

#[test]
fn sizes_and_panes_may_lie_beyond_the_table() {
    let mut input = table(json!({"startrow": 1, "columns_and_rows_to_freeze": "f20", "freeze_panes": [1, 1]}));
    input["row_heights"] = json!({"9": "30"});
    input["columns"][0]["width"] = json!(9);
    let book = quiet(json!([input]), &[]);
    assert_eq!(book.sheet("S").all("pane").next().unwrap().attr("topLeftCell"), Some("F20"));
    let last = book.sheet("S").all("row").last().unwrap();
    assert_eq!((last.attr("r"), last.attr("ht")), (Some("10"), Some("30")));
    assert!((book.width("S", "A").unwrap() - 9.0).abs() < 0.1);
}

#[test]
fn best_fit_measures_values_and_the_text_for_null() {
    let columns = [column("long", json!([null])), column("lo", json!([1])), column("f", json!([1.23456, 2, 1e-7]))];
    let features = json!({"best_fit": ["long", "f"], "na_rep": "not given", "float_format": "%.1f", "engine": "x"});
    let book = quiet(json!([{"sheet_name": "S", "columns": columns, "extra_features": features}]), &[]);
    let widths = ["A", "B", "C"].map(|name| book.width("S", name).map(|width| (width * 10.0).round()));
    assert_eq!(widths, [Some(286.0), None, Some(260.0)]);
    assert_eq!((book.value("S", "B3"), book.value("S", "C2")), (Data::String("not given".into()), Data::Float(1.2)));
    let wraps = ["A1", "A2", "B2"].map(|cell| book.style("S", cell).alignment.unwrap().flag("wrapText"));
    assert_eq!(wraps, [true, false, true]);
}

#[test]
fn a_name_means_the_first_column_that_has_it() {
    let columns = [column("a", json!([1])), column("a", json!([2])), column("b", json!([3]))];
    let features = json!({"columns": ["b", "a"], "header": ["B", "A"], "columns_to_hide": "a"});
    let book = quiet(json!([{"sheet_name": "S", "columns": columns, "extra_features": features}]), &[]);
    assert_eq!(book.rows("S")[0], ["B", "A"]);
    assert_eq!(book.rows("S")[1], [3.0, 1.0]);
    assert!(book.column("S", "B").unwrap().flag("hidden"));
}

#[test]
fn colours_and_the_default_grid() {
    let run = run(one_cell(json!({"value": 1, "style": {"font_color": "Red", "bg_color": "gray"}})), &[]);
    assert_says(&run.stderr, "cells[0].style.bg_color: skipped: unknown colour `gray`; did you mean `grey`?");
    assert_eq!(font(&run.book(), "A2", "color", "rgb").unwrap(), "FFFF0000");
    assert_eq!(fill(&run.book(), "A2"), "solid FFFFFFFF");

    let book = quiet(one_cell(json!({"value": 1, "style": {"border_type": "default_grid", "bold": true}})), &[]);
    assert_eq!((&*fill(&book, "A2"), line(&book, "A2", "top"), is_bold(&book, "A2")), ("none", None, true));
}

#[test]
fn errors_in_cells_name_the_key() {
    let styled = |style| json!({"value": 1, "style": style});
    for (cell, message) in [
        (json!(5), "cells[0]: expected an object, not 5"),
        (json!({}), "cells[0]: the key `value` is missing"),
        (json!({"value": 1, "styel": {}}), "cells[0].styel: unknown key `styel`; did you mean `style`?"),
        (json!({"value": "x".repeat(40_000)}), "cells[0].value (cell S!A2): "),
        (styled(json!({"blod": true})), "style.blod: unknown key `blod`; did you mean `bold`?"),
        (styled(json!({"font_size": "12"})), "style.font_size: expected a number, not \"12\""),
        (styled(json!({"bold": 1})), "style.bold: expected true or false, not 1"),
        (styled(json!({"underline": "dobule"})), "style.underline: unknown value `dobule`; did you mean `double`?"),
        (styled(json!({"vertical_alignment": "middle"})), "style.vertical_alignment: unknown value `middle`"),
        (styled(json!({"border": {"up": "thin"}})), "style.border.up: unknown key `up`"),
        (styled(json!({"text_rotation": -45})), "style.text_rotation: expected a rotation"),
        (styled(json!({"border_type": "default_grid", "bg_color": "red"})), "style.border_type: `default_grid`"),
    ] {
        assert_says(run(one_cell(cell), &[]).error(), message);
    }
}

#[test]
fn errors_in_tables_name_the_key() {
    for (features, message) in [
        (json!({"startrow": -1}), "extra_features.startrow: expected a whole number from 0"),
        (json!({"startcol": 16383}), "[0].columns: the table reaches past XFD"),
        (json!({"bestfit": "a"}), "extra_features.bestfit: unknown key `bestfit`; did you mean `best_fit`?"),
        (json!({"best_fit": ["a", "c"]}), "extra_features.best_fit[1]: unknown column `c`"),
        (json!({"columns": ["c"]}), "extra_features.columns[0]: unknown column `c`"),
        (json!({"columns_to_hide": "price"}), "extra_features.columns_to_hide: unknown column `price`"),
        (json!({"header": ["A"]}), "extra_features.header: expected one header for each of the 2 columns"),
        (json!({"float_format": "$%.2f"}), "extra_features.float_format: expected a pattern"),
        (json!({"row_to_add_filters": 3}), "extra_features.row_to_add_filters: expected a whole number from 0 to 2"),
        (json!({"freeze_panes": [1]}), "extra_features.freeze_panes: expected [rows, columns]"),
        (json!({"columns_and_rows_to_freeze": "4C"}), "extra_features.columns_and_rows_to_freeze: `4C`"),
    ] {
        assert_says(run(json!([table(features)]), &[]).error(), message);
    }
    for (key, value, message) in [
        ("sheet_name", json!("x".repeat(32)), "[0].sheet_name: "),
        ("sheet_name", json!("a/b"), "[0].sheet_name: "),
        ("row_heights", json!({"1": 0}), "[0].row_heights.1: expected a height"),
        ("default_styles", json!({"cell": {}}), "[0].default_styles.cell: unknown key"),
        ("columns", json!([{"col_name": "a", "cells": [], "width": -1}]), "[0].columns[0].width: expected a number"),
        ("columns", json!([{"col_name": "a", "cells": [], "style": {"x": 1}}]), "[0].columns[0].style.x: unknown key"),
    ] {
        let mut input = table(json!({}));
        input[key] = value;
        assert_says(run(json!([input]), &[]).error(), message);
    }
}

#[test]
fn an_error_gives_the_line_and_leaves_the_output_alone() {
    let input = "[{\"sheet_name\": \"é\", \"columns\": [\n  {\"col_name\": \"é\", \"cells\": [{\"value\": 1}, {\"valeu\": 2}]}]}]";
    let scratch = Scratch::new().file("in.json", input).file("out.xlsx", "old");
    let run = scratch.run(&["render", "in.json", "-o", "out.xlsx"]);
    assert_says(run.error(), "in.json:2:46: [0].columns[0].cells[1].valeu: unknown key");
    assert_eq!(std::fs::read(scratch.path("out.xlsx")).unwrap(), b"old");
}
