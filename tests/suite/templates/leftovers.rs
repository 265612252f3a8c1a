//! Nothing of the replaced rows stays in any part.

use serde_json::json;

use super::{FOUR, Template, attributes, column};
use crate::common::Book;

fn parts_with<'a>(book: &'a Book, text: &str) -> Vec<&'a str> {
    book.part_names().into_iter().filter(|name| book.part(name).contains(text)).collect()
}

fn with_links_and_notes() -> Template {
    let first = json!({"value": "OLD-x", "link": "https://example.com/OLD-link"});
    let second = json!({"value": "OLD-y", "note": "OLD-note"});
    let under = json!({"value": "Terms", "note": "kept", "link": "https://example.com/terms"});
    let chart = json!({"type": "column", "x": "Item", "y": "Amount", "at": "A9"});
    Template::table(json!({"rows": [[first, 1], [second, 2]], "cells": {"A6": under}, "charts": [chart]}))
}

#[test]
fn strings_links_notes_and_chart_values_go() {
    for (data, row) in [(FOUR, 8), ("Item,Amount\na,1\n", 5)] {
        let book = with_links_and_notes().fill("T", data);
        assert_eq!(parts_with(&book, "OLD-"), [""; 0]);
        let notes: Vec<_> = book.xml("xl/comments1.xml").all("comment").map(|note| note.required("ref")).collect();
        assert_eq!(notes, [format!("A{row}")]);
        assert_eq!(attributes(&book, "hyperlink", "ref"), [format!("A{row}")]);
        let boxes = book.part(parts_with(&book, "ClientData")[0]);
        assert_eq!(boxes.matches("<x:Row>").count(), 1);
        assert!(boxes.contains(&format!("<x:Row>{}<", row - 1)) && boxes.contains("shapetype"));
    }
}

#[test]
fn an_append_keeps_them() {
    let book = with_links_and_notes().append("T", FOUR);
    assert_eq!(column(&book, 0), "OLD-x,OLD-y,a,b,c,d,,,Terms");
    assert_eq!((parts_with(&book, "OLD-note").len(), parts_with(&book, "OLD-link").len()), (1, 1));
}

#[test]
fn a_string_that_another_sheet_has_stays() {
    let list = json!({"name": "S", "columns": ["Item"], "rows": [["OLD-x"], ["both"]]});
    let template =
        Template::of_spec(json!({"sheets": [list, {"name": "Other", "rows": [["one"], ["two"], ["both"]]}]}));
    let book = template.fill("S!A1", "Item\na\n");
    assert_eq!(book.value("Other", "A3"), "both");
    assert_eq!(book.bytes("xl/worksheets/sheet2.xml"), template.0.book("in.xlsx").bytes("xl/worksheets/sheet2.xml"));
    assert_eq!(parts_with(&book, "OLD-"), [""; 0]);
}

#[test]
fn the_text_of_a_cell_that_is_set_goes() {
    let book = Template::of_rows(json!([["For", "OLD-customer"]]))
        .change(json!([{"name": "S", "cells": {"B1": "Bolt"}}]))
        .book();
    assert_eq!(book.rows("S")[0], ["For", "Bolt"]);
    assert_eq!(parts_with(&book, "OLD-"), [""; 0]);
}

#[test]
fn a_filters_criteria_go_and_no_new_row_is_hidden() {
    let criteria = r#"<autoFilter ref="A1:B3"><filterColumn colId="0"><filters><filter val="OLD-x"/></filters></filterColumn></autoFilter>"#;
    for cells in [json!({}), json!({"D3": "beside"})] {
        let template = Template::table(json!({"cells": cells}))
            .edited("xl/tables/table1.xml", r#"<autoFilter ref="A1:B3"/>"#, criteria)
            .edited("xl/worksheets/sheet1.xml", r#"<row r="3""#, r#"<row r="3" hidden="1""#);
        let book = template.fill("T", FOUR);
        assert_eq!((parts_with(&book, "OLD-"), parts_with(&book, "hidden=")), (vec![], vec![]));
    }
}
