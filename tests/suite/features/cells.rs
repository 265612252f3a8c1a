use super::*;

#[test]
fn a_note_or_a_style_alone_keeps_the_blocks_content() {
    let book = render_sheet(json!({
        "columns": [{"header": "a", "total": "sum"}],
        "rows": [[5], [7], [9]],
        "cells": {"A1": {"note": "in USD"}, "A2": {"format": "0.0"}, "A3": null, "A5": {"style": {"fill": "yellow"}}},
    }));
    assert_eq!(book.value(SHEET, "A1"), "a");
    assert_eq!(attrs(parts(&book, "comments")[0], "comment", "ref"), ["A1"]);
    assert_eq!((book.value(SHEET, "A2"), &*book.style(SHEET, "A2").format), (5.0.into(), "0.0"));
    assert_eq!((book.formula(SHEET, "A5"), book.value(SHEET, "A5")), (Some("SUBTOTAL(9,A2:A4)"), 14.0.into()));
}

#[test]
fn a_label_does_not_run_into_a_field() {
    let width = |range: &str, style: Value| {
        let sheet = json!({"cells": {"A1": "Name of the employee:"}, "ranges": [{"range": range, "style": style}]});
        render_sheet(sheet).width(SHEET, "A").is_some_and(|width| width > 15.0)
    };
    assert!(width("B1", json!({"locked": false})) && width("B1", json!({"border": "thin"})));
    assert!(!width("A1:D1", json!({"border": {"bottom": "thin"}})) && !width("B1", json!({"fill": "yellow"})));
}

#[test]
fn a_long_decimal_in_a_string_is_rounded_with_a_warning() {
    let columns = json!([{"header": "n", "type": "number", "total": "sum"}]);
    let run = run_sheet(json!({"columns": columns, "rows": [["0.250000000000000000001"], [1]]}));
    assert_eq!(run.book().value(SHEET, "A4"), 1.25);
    assert!(run.stderr.contains("A2") && run.stderr.contains("rounded"), "{}", run.stderr);
}

#[test]
fn bare_text_in_a_number_format_gets_its_quotes() {
    let stored =
        |format: &str| render_sheet(json!({"rows": [[{"value": 1, "format": format}]]})).style(SHEET, "A1").format;
    assert_eq!(["0 days", "#,##0 USD"].map(stored), ["0 \"days\"", "#,##0 \"USD\""]);
    let sound = ["0 \"days\"", "mm:ss.00 AM/PM", "0.0E+00", "[Red]0;d mmm", "0\\M"];
    assert_eq!(sound.map(stored), sound);
}

#[test]
fn a_whole_number_may_have_a_point() {
    let book = render_sheet(json!({"zoom": 80.0, "rows": [[{"value": 1, "style": {"indent": 2.0}}]]}));
    assert_eq!(attrs(book.sheet(SHEET), "sheetView", "zoomScale"), ["80"]);
    assert_eq!(book.style(SHEET, "A1").alignment.unwrap().attr("indent"), Some("2"));
    assert_sheet_refused(json!({"zoom": 80.5}), &["zoom", "whole number", "80.5"]);
}

#[test]
fn every_whole_number_of_a_spec_may_have_a_point() {
    let spec = r#"{"sheets": [{
        "source": {"path": "data.csv", "header_row": 2#},
        "print": {"paper": 9#, "fit_width": 1#, "fit_height": 0#, "breaks": [3#]},
        "cells": {
            "D1": {"value": 1, "format": 14#, "style": {"rotation": -45#, "color": {"theme": 4#}, "fill": {"indexed": 5#}}},
            "D2": {"value": 1, "style": {"color": {"indexed": 10#}, "fill": {"theme": 5#}}}
        }
    }]}"#;
    let render = |ending: &str| {
        let scratch = Scratch::new();
        let files = scratch.file("data.csv", "Title\na\n1\n").file("spec.json", spec.replace('#', ending));
        files.run(&["render", "spec.json"]).success().stdout.clone()
    };
    assert!(render(".0") == render(""));
    assert_sheet_refused(json!({"style": {"rotation": 45.5}}), &["rotation", "degrees", "45.5"]);
    assert_sheet_refused(json!({"print": {"fit_width": -1.0}}), &["fit_width", "a number of pages"]);
    assert_sheet_refused(json!({"style": {"format": 0.0}}), &["format", "such as \"0.00\""]);
}
