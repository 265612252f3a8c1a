//! Several lists on one sheet, and what may be among their rows.

use serde_json::json;

use super::{Template, attributes, column, samples_and, shown};

fn parts_and_labour() -> Template {
    Template::of_rows(json!([
        ["Part", "Cost"],
        ["OLD-a", 1],
        ["OLD-b", 2],
        ["Parts", "=SUM(B2:B3)"],
        [],
        ["Work", "Cost"],
        ["OLD-c", 4],
        ["OLD-d", 8],
        ["Labour", "=SUM(B7:B8)"],
        [],
        ["{{Who}}", "=B4+B9"],
    ]))
}

#[test]
fn each_list_of_a_sheet_is_found_where_the_template_has_it() {
    let parts = json!({"into": "A1", "rows": [["x", 10], ["y", 20], ["z", 30]]});
    let labour = json!({"into": "A6", "rows": [{"Work": "{{Who}}", "Cost": 5}]});
    for blocks in [json!([parts, labour]), json!([labour, parts])] {
        let sheet = json!({"name": "S", "blocks": blocks, "cells": {"C11": {"formula": "B11*2"}}});
        let book = parts_and_labour().spec(json!({"sheets": [sheet], "values": {"Who": "Ann"}})).book();
        assert_eq!(column(&book, 0), "x,y,z,Parts,,Work,{{Who}},Labour,,Ann");
        assert_eq!(column(&book, 1), "10,20,30,60,,Cost,5,5,,65");
        assert_eq!((book.formula("S", "B11"), book.value("S", "C11")), (Some("B5+B9"), 130.0.into()));
    }
}

#[test]
fn lists_side_by_side_leave_each_other_alone() {
    let template = Template::of_rows(json!([["A", null, null, null, null, "B"], [1, null, null, null, null, 2]]));
    let blocks = json!([{"into": "A1", "rows": [[3], [4], [5]]}, {"into": "F1", "rows": [[6], [7]]}]);
    let book = template.change(json!([{"name": "S", "blocks": blocks}])).book();
    assert_eq!([column(&book, 0), column(&book, 5)], ["3,4,5", "6,7,"]);
}

#[test]
fn one_list_takes_one_set_of_rows() {
    let blocks = json!([{"into": "A1", "rows": [["x", 1]]}, {"into": "A1:B3", "rows": [["y", 2]]}]);
    assert!(parts_and_labour().change(json!([{"name": "S", "blocks": blocks}])).error().contains("this list too"));
}

#[test]
fn rows_may_have_formulas_links_and_notes() {
    let rows = json!([
        [{"value": "site", "link": "https://example.com/a"}, {"formula": "6*7"}],
        [{"value": "noted", "note": "Ask Ann"}, {"formula": "B{row-1}+1"}],
        ["plain", 15],
    ]);
    let old_note = json!({"value": "Total", "note": "Checked"});
    for total in [json!("Total"), old_note] {
        let template = Template::of_rows(samples_and(json!([[total, "=SUM(B2:B3)"]])));
        let book = template.change(json!([{"name": "S", "into": "A1", "rows": rows}])).book();
        assert_eq!(shown(&book), "Item,Amount|site,42|noted,43|plain,15|Total,100");
        assert_eq!(attributes(&book, "hyperlink", "ref"), ["A2"]);
        let notes = book.part_names().into_iter().find(|part| part.contains("comments")).unwrap();
        let mut places: Vec<_> = book.xml(notes).all("comment").map(|note| note.required("ref")).collect();
        places.sort();
        assert_eq!(places, if total.is_object() { vec!["A3", "A5"] } else { vec!["A3"] });
    }
}

#[test]
fn a_lookup_sees_the_cells_as_they_end_up() {
    let lookup = json!({"header": "Rate", "formula": "[@Amount]*VLOOKUP([@Item],Rates!$A$1:$B$2,2,FALSE)"});
    let list = json!({"name": "S", "table": {"name": "T"}, "columns": ["Item", "Amount", lookup], "rows": [["a", 1]]});
    let template = Template::of_spec(json!({"sheets": [list, {"name": "Rates", "rows": [["a", 2], ["b", 3]]}]}));
    let fill = json!({"name": "S", "into": "T", "rows": [["b", 10], ["a", 10]]});
    assert_eq!(column(&template.change(json!([fill])).book(), 2), "30,20");
    let rates = json!({"name": "Rates", "cells": {"B2": 5}});
    for sheets in [json!([fill, rates]), json!([rates, fill])] {
        assert_eq!(column(&template.change(sheets).book(), 2), "50,20");
    }
    let rates = json!({"name": "Rates", "into": "A1", "rows": [["b", 7]]});
    assert_eq!(column(&template.change(json!([fill, rates])).book(), 2), "70,20");
}

#[test]
fn an_added_sheet_reads_the_template_and_the_new_rows() {
    let columns =
        json!(["n", {"header": "Twice", "formula": "[@n]*2"}, {"header": "More", "formula": "[@n]+SUM(T[Amount])"}]);
    let added = json!({"name": "New", "columns": columns, "rows": (1..=9000).map(|n| [n]).collect::<Vec<_>>()});
    let book =
        Template::table(json!({})).change(json!([added, {"name": "S", "into": "T", "rows": [["a", 50]]}])).book();
    assert_eq!(
        [book.value("New", "B9001"), book.value("New", "C9001"), book.value("New", "C2")],
        [18_000.0, 9050.0, 51.0]
    );
}

#[test]
fn an_added_sheet_counts_its_days_as_the_template_does() {
    let template =
        Template::table(json!({})).edited("xl/workbook.xml", "<workbookPr/>", r#"<workbookPr date1904="1"/>"#);
    let book = template.run(&["--sheet", "New"], "Day\n2026-01-01\n").book();
    assert_eq!(book.cell("New", "A2").unwrap().child("v").unwrap().text, "44561");
}
