//! Telling the formats from one another, from specs and from data.

use serde_json::json;

use super::{assert_says, quiet, run};
use crate::common::Scratch;

#[test]
fn data_with_the_formats_keys_is_data() {
    for (text, first_header) in [
        (r#"[{"columns": 3, "rows": 4, "data": "x"}]"#, "columns"),
        (r#"[{"sheet_name": "S", "columns": ["a", "b"], "rows": 10}]"#, "sheet_name"),
        (r#"[{"table": "t", "columns": [{"col_name": "id", "type": "int"}]}]"#, "table"),
        (r#"[{"id": 1, "columns": [], "rows": []}]"#, "id"),
        (r#"[{"id": 1, "rows": [{"cells": [1, 2]}], "columns": [{"cells": [{"value": 1}]}]}]"#, "id"),
        ("{\"a\": {\"data\": {\"rows\": [[1]]}}}\n{\"a\": {\"data\": {\"rows\": [[2]]}}}", "a.data.rows"),
        ("{\"id\": 1, \"a\": {\"data\": {\"rows\": [[1]]}}}\n{\"id\": 2}", "id"),
        ("{\"a\": {\"data\": {\"id\": 1}, \"header\": \"x\"}}\n{\"a\": {\"header\": \"y\"}}", "a.data.id"),
        (r#"[{"sheet_name": "S", "columns": [{"name": "x", "type": "int"}]}]"#, "sheet_name"),
        (r#"[{"sheet_name": "S", "rows": [{"id": 1}]}]"#, "sheet_name"),
        (r#"{"result": {"status": "ok", "data": {}}}"#, "result.status"),
        (r#"{"a": {"data": {}}, "b": {"data": {"k": 1}}}"#, "a.data"),
        ("sheet_name,columns,rows\nS,1,2\n", "sheet_name"),
    ] {
        let book = Scratch::new().pipe(&["render"], text).book();
        assert_eq!(book.value(book.sheet_names()[0], "A1"), first_header, "{text}");
    }
}

#[test]
fn a_spec_may_name_its_styles_header_and_data() {
    let spec = r#"{"styles": {"header": {}, "data": {"bold": true}}, "sheets": [{"name": "S", "rows": [[1]]}]}"#;
    assert_eq!(quiet(spec, &[]).value("S", "A1"), 1.0);
}

#[test]
fn sheets_without_values_are_recognised() {
    for input in [
        r#"[{"sheet_name": "S", "columns": [], "rows": [{"cells": [{}]}]}]"#,
        r#"{"S": {"data": {}}}"#,
        r#"{"S": {"header": {"styles": {}}}}"#,
    ] {
        assert_eq!(quiet(input, &[]).sheet_names(), ["S"], "{input}");
    }
}

/// `json!` sorts keys, which puts the names behind all the cells.
#[test]
fn names_may_come_after_megabytes_of_cells() {
    let text = "x".repeat(1000);
    let many = |cell| vec![cell; 1500];
    for input in [
        json!([{"sheet_name": "S", "columns": [{"col_name": "a", "cells": many(json!({"value": text}))}]}]),
        json!([{"sheet_name": "S", "rows": many(json!({"cells": [{"cell_value": text}]}))}]),
        json!([{"sheet_name": "S", "about": many(json!(text)), "rows": [{"cells": []}, {"cells": [{"cell_value": text}]}]}]),
        json!({"S": {"data": {"rows": many(json!([text]))}, "header": {"columns": ["a"]}}}),
        json!({"generateOptions": {"data": {}}, "sheetOrder": ["S"], "spreadsheet": {"S": {"data": {"rows": many(json!([text]))}}}}),
    ] {
        let book = Scratch::new().pipe(&["render"], input.to_string()).book();
        assert_eq!(book.value("S", "A2"), &*text);
    }
}

/// The key that ends a window of detection must not decide it.
#[test]
fn a_window_may_end_anywhere() {
    let inputs = [
        r#"[{"columns":[{"cells":[{"value":1}],"col_name":"a"}],"sheet_name":"S"}]"#,
        r#"{"sheetOrder":["S"],"spreadsheet":{"T":{},"S":{"data":{"rows":[["a"]]}}}}"#,
    ];
    for input in inputs {
        for padding in 1024 - input.len()..1024 {
            let book = quiet(format!("{}{}{}", &input[..1], " ".repeat(padding), &input[1..]), &[]);
            assert_eq!(book.value("S", "A1"), "a", "{padding}");
        }
    }
}

#[test]
fn a_faulty_document_gets_its_formats_error() {
    for (text, message) in [
        (r#"[{"columns": [{"col_name": "a", "cells": []}]}]"#, "[0]: the key `sheet_name` is missing"),
        (r#"[{"sheet_name": "S", "columns": []}]"#, "[0].columns: there must be at least one column"),
        (r#"[{"rows": [{"cells": [{"cell_value": 1}]}]}]"#, "[0]: the key `sheet_name` is missing"),
        (r#"[{"sheet_name": "S", "rows": [{}]}]"#, "[0].rows[0]: the key `cells` is missing"),
        ("{\"S\": {\"data\": {\"rows\": [[1],\n [2,]]}}}", "in.json:2:4: trailing comma"),
        (r#"{"S": {"data": {"rows": [[1]"#, "in.json:1:29: EOF"),
    ] {
        assert_says(run(text, &[]).error(), message);
    }
}

#[test]
fn from_overrides() {
    let input = r#"[{"sheet_name": "S", "rows": []}]"#;
    assert_eq!(quiet(input, &[]).sheet_names(), ["S"]);
    let book = quiet(input, &["--from", "json"]);
    assert_eq!(book.value(book.sheet_names()[0], "A1"), "sheet_name");
    assert_says(run(input, &["--from", "styleframe"]).error(), "the key `columns` is missing");
    assert_eq!(quiet(r#"{"S": {}}"#, &["--from", "js-xlsx-gen"]).sheet_names(), ["S"]);
    for (format, empty) in [("styleframe", "[]"), ("buffer-xlsx", "[]"), ("js-xlsx-gen", "{}")] {
        assert_says(run(empty, &["--from", format]).error(), "at least one sheet");
        assert_says(run("7", &["--from", format]).error(), "in.json:1:1: expected an");
    }
}

#[test]
fn another_formats_flag_gets_a_warning() {
    let run = run(r#"[{"sheet_name": "S", "rows": []}]"#, &["--no-formulas", "--merge-styles"]);
    assert_says(&run.success().stderr, "--no-formulas: this is for StyleFrame's JSON");
    assert!(!run.stderr.contains("--merge-styles"));
}

#[test]
fn utf16_is_read() {
    let text = "\u{feff}{\"S\": {\"data\": {\"rows\": [[\"é\"]]}}}";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Scratch::new().pipe(&["render"], bytes).book().value("S", "A1"), "é");
}

#[test]
fn the_examples_in_the_docs_render() {
    for page in [
        include_str!("../../../docs/switching/styleframe.md"),
        include_str!("../../../docs/switching/buffer-xlsx.md"),
        include_str!("../../../docs/switching/js-xlsx-gen.md"),
    ] {
        let example = page.split("```json\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
        assert_eq!(quiet(example, &[]).value("Stock", "A2"), "Bolt");
    }
}
