//! node-red-buffer-xlsx's JSON.

use serde_json::{Value, json};

use super::{assert_says, fill, font, is_bold, line, quiet, run};

fn one_row(cells: Value) -> Value {
    json!([{"sheet_name": "S", "rows": [{"cells": cells}]}])
}

#[test]
fn nonsense_in_a_style_is_skipped_with_a_warning() {
    let nonsense = json!({
        "fSize": 0, "fName": "x".repeat(40), "fColor": "red", "fItalic": "maybe", "fFamily": "Calibri", "hAlign": "up",
        "vAlign": "left", "indent": -1, "textRotation": 200, "pattern_type": 5, "cell_format": 500, "borders": "thin",
        "cell_formula": "SUM(A1",
    });
    for (key, value) in nonsense.as_object().unwrap() {
        let input = one_row(json!([{"cell_value": 1, "cell_styling": {key: value, "unknown": 1}}, {"cell_value": 1}]));
        let warned = run(&input, &[]);
        assert_says(&warned.stderr, &format!("[0].rows[0].cells[0].cell_styling.{key}: skipped: "));
        let book = warned.book();
        assert_eq!((book.style("S", "A1"), book.value("S", "A1")), (book.style("S", "B1"), book.value("S", "B1")));
        assert_says(run(&input, &["--strict"]).error(), key);
    }
}

#[test]
fn a_repeated_fault_is_reported_once_or_a_few_times() {
    let cell = |indent| json!({"cell_styling": {"vAlign": "left", "indent": indent}});
    let same = run(one_row((0..100).map(|_| cell(1)).collect()), &[]);
    assert_eq!(same.success().stderr.matches("vAlign").count(), 1);
    let various = run(one_row((0..100).map(cell).collect()), &[]);
    assert_eq!(various.success().stderr.matches("vAlign").count(), 5);
    assert_says(&various.stderr, "further warnings");
}

#[test]
fn null_is_no_style_and_the_first_entry_for_a_column_counts() {
    let columns = json!([{"index": "1", "column_styling": {}}, {"index": 1, "column_styling": {"fBold": true}}]);
    let cells = json!([{"cell_value": 1, "cell_styling": null, "cell_format": "0.0"}, {"cell_value": 2}]);
    let sheet = json!({
        "sheet_name": "S", "sheet_styling": {"fBold": true}, "header_styling": null, "columns_styling": columns,
        "rows": [{"cells": cells}],
    });
    let book = quiet(json!([sheet]), &[]);
    assert_eq!((is_bold(&book, "A1"), &*book.style("S", "A1").format, is_bold(&book, "B1")), (true, "0.0", false));
}

#[test]
fn the_header_is_the_first_entry_even_if_it_is_blank() {
    let rows = json!([{"cells": []}, {"cells": [{"cell_value": 1}]}]);
    assert!(!is_bold(&quiet(json!([{"sheet_name": "S", "header_styling": {"fBold": true}, "rows": rows}]), &[]), "A2"));
}

#[test]
fn a_styles_formula_reaches_each_cell_that_takes_the_style() {
    let cells = json!([{"cell_value": 1}, {"cell_styling": {"fBold": true}}, {"cell_formula": "=2"}]);
    let input = json!([{"sheet_name": "S", "rows": [{"row_styling": {"cell_formula": "Z1 - Z2"}, "cells": cells}]}]);
    for (flags, second) in [(&[][..], None), (&["--merge-styles"], Some("Z1 - Z2"))] {
        let book = quiet(&input, flags);
        assert_eq!(["A1", "B1", "C1"].map(|cell| book.formula("S", cell)), [Some("Z1 - Z2"), second, Some("2")]);
        assert_eq!(book.value("S", "A1"), 0.0);
    }
}

#[test]
fn patterns_sides_indents_and_nested_values() {
    let borders = json!({"all": {"style": "thick", "bColor": "FF0000"}, "top": {}, "left": {"style": "none"}});
    let style = json!({"pattern_type": "darkGrid", "bgColor": "00FF00", "borders": borders, "indent": 2});
    let book = quiet(one_row(json!([{"cell_value": [1, {"a": null}], "cell_styling": style}])), &[]);
    assert_eq!(book.value("S", "A1"), r#"[1,{"a":null}]"#);
    assert_eq!(fill(&book, "A1"), "darkGrid FFFFFFFF");
    assert_says(&book.style("S", "A1").fill.to_string(), r#"<bgColor rgb="FF00FF00"/>"#);
    let lines = ["top", "left", "right"].map(|side| line(&book, "A1", side));
    assert_eq!(lines, [Some("thin".into()), None, Some("thick".into())]);
    let alignment = book.style("S", "A1").alignment.unwrap();
    assert_eq!((alignment.attr("indent"), alignment.attr("horizontal").unwrap_or("general")), (Some("2"), "general"));
}

#[test]
fn styles_hold_across_batches() {
    let row = |n: u32| json!({"cells": vec![json!({"cell_value": n, "cell_styling": {"fSize": 1 + n / 100}}); 20]});
    let book = quiet(json!([{"sheet_name": "S", "rows": (0..4000).map(row).collect::<Value>()}]), &[]);
    assert_eq!(book.value("S", "T4000"), 3999.0);
    assert_eq!(["A1", "A1700", "T4000"].map(|cell| font(&book, cell, "sz", "val").unwrap()), ["1", "17", "40"]);
}

#[test]
fn errors_name_the_key() {
    let sheet = |name: &str| json!({"sheet_name": name, "rows": []});
    for (input, message) in [
        (json!([sheet("S"), sheet("S")]), "[1].sheet_name: "),
        (json!([sheet("a:b")]), "[0].sheet_name: "),
        (json!([sheet("S"), {"sheet_name": 7, "rows": []}]), "[1].sheet_name: expected a string, not 7"),
        (json!([sheet("S"), {"sheet_name": "T"}]), "[1]: the key `rows` is missing"),
        (one_row(json!([{}, "x"])), "[0].rows[0].cells[1]: expected an object, not \"x\""),
        (one_row(json!(vec![json!({}); 16_385])), "cells[16384]: a sheet has at most 16384 columns"),
    ] {
        assert_says(run(input, &[]).error(), message);
    }
    let broken = r#"[{"sheet_name": "S", "rows": [{"cells": [{"cell_value": "\ud83d"}]}]}]"#;
    assert_says(run(broken, &[]).error(), "cells[0].cell_value: this string has half of a surrogate pair");
}
