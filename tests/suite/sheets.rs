//! Sheets: names, views, and blocks that spread over several.

use serde_json::{Value, json};

use crate::common::{Book, Node, Scratch, render, render_error};

fn view<'a>(book: &'a Book, sheet: &str) -> &'a Node {
    &book.sheet(sheet).list("sheetViews")[0]
}

#[test]
fn names_follow_excels_rules() {
    let book = render(json!({"sheets": [{}, {}, {"name": "sheet2"}, {"name": "R&D <\"it's\">"}]}));
    assert_eq!(book.sheet_names(), ["Sheet1", "Sheet3", "sheet2", "R&D <\"it's\">"]);
    for name in ["", "a/b", "a:b", "[a]", "'a", "a'", "history", &"😀".repeat(16)] {
        assert!(render_error(json!({"sheets": [{"name": name}]})).contains("sheets[0].name: "), "{name}");
    }
    let error = render_error(json!({"sheets": [{"name": "Été"}, {"name": "éTÉ"}]}));
    assert!(error.contains("sheets[1].name: the sheet name `éTÉ` is taken by sheets[0]"), "{error}");
}

#[test]
fn one_visible_sheet_is_active() {
    let selected = |sheets: Value, flags: &[&str]| {
        let book = Scratch::new().pipe(&[&["render"], flags].concat(), json!({"sheets": sheets}).to_string()).book();
        let tab = book.xml("xl/workbook.xml").list("bookViews")[0].number::<usize>("activeTab").unwrap();
        let names = book.sheet_names();
        assert_eq!(
            names.iter().filter(|name| view(&book, name).flag("tabSelected")).collect::<Vec<_>>(),
            [&names[tab]]
        );
        tab
    };
    for flags in [&[][..], &["--stream"]] {
        assert_eq!(selected(json!([{"hidden": true}, {}, {}]), flags), 1);
        assert_eq!(selected(json!([{}, {}, {"active": true}]), flags), 2);
    }
    assert!(render_error(json!({"sheets": [{"hidden": true}]})).contains("every sheet is hidden"));
    assert!(render_error(json!({"sheets": [{"hidden": true, "active": true}, {}]})).contains("sheets[0].active"));
    assert!(render_error(json!({"sheets": [{"active": true}, {"active": true}]})).contains("sheets[1].active"));
}

#[test]
fn view_keys() {
    let book =
        render(json!({"sheets": [{"gridlines": false, "zoom": 150, "right_to_left": true, "tab_color": "red"}]}));
    let view = view(&book, "Sheet1");
    assert_eq!(["showGridLines", "zoomScale", "rightToLeft"].map(|key| view.required(key)), ["0", "150", "1"]);
    assert_eq!(book.sheet("Sheet1").all("tabColor").next().unwrap().attr("rgb"), Some("FFFF0000"));
    assert!(render_error(json!({"sheets": [{"zoom": 401}]})).contains("zoom: the zoom runs from 10 to 400"));
}

#[test]
fn panes_split_only_on_frozen_axes() {
    let pane = |freeze: &str| {
        let book = render(json!({"sheets": [{"freeze": freeze}]}));
        view(&book, "Sheet1")
            .child("pane")
            .map(|pane| ["xSplit", "ySplit", "activePane"].map(|key| pane.attr(key).unwrap_or("-")).join(" "))
    };
    assert_eq!(pane("A3").as_deref(), Some("- 2 bottomLeft"));
    assert_eq!(pane("C1").as_deref(), Some("2 - topRight"));
    assert_eq!(pane("B4").as_deref(), Some("1 3 bottomRight"));
    assert_eq!(pane("A1"), None);
}

#[test]
fn a_filter_has_its_hidden_name_and_a_sheet_has_one_filter() {
    let book = render(json!({"sheets": [{}, {"name": "It's", "columns": ["a", "b"], "rows": [[1]], "filter": true}]}));
    let name = &book.xml("xl/workbook.xml").list("definedNames")[0];
    assert_eq!(["name", "localSheetId", "hidden"].map(|key| name.required(key)), ["_xlnm._FilterDatabase", "1", "1"]);
    assert_eq!(name.text, "'It''s'!$A$1:$B$2");
    let block = json!({"columns": ["a"], "filter": true});
    assert!(
        render_error(json!({"sheets": [{"blocks": [block, block]}]}))
            .contains("blocks[1].filter: a sheet has only one filter")
    );
}

#[test]
fn properties_are_stored() {
    let properties = json!({"title": "T & c", "author": "A", "company": "C", "created": "2026-01-02T03:04:05+01:00"});
    let book = render(json!({"sheets": [{}], "properties": properties}));
    for text in [">T &amp; c<", ">A<", ">2026-01-02T02:04:05Z<"] {
        assert!(book.part("docProps/core.xml").contains(text), "{text}");
    }
    assert!(book.part("docProps/app.xml").contains("<Company>C</Company>"));
}

/// A block that starts so low that its sheet has room for two rows of data.
fn overflowing() -> Value {
    json!({
        "name": "Sales", "at": "A1048573", "table": {"name": "Deals"},
        "columns": [{"header": "n", "total": "sum"}], "rows": [[1], [2], [3], [4], [5]],
        "cells": {"C1048573": "beside", "A1048574": 10},
        "charts": [{"type": "column", "y": ["n"]}]
    })
}

#[test]
fn a_full_sheet_goes_on_with_its_own_header_table_totals_and_chart() {
    for flags in [&[][..], &["--stream"]] {
        let spec = json!({"sheets": [overflowing(), {"name": "Sales (2)"}]});
        let run = Scratch::new().pipe(&[&["render"], flags].concat(), spec.to_string());
        let book = run.book();
        assert_eq!(book.sheet_names(), ["Sales", "Sales (3)", "Sales (4)", "Sales (2)"]);
        assert!(
            run.stderr.contains("`Sales` has no rows past 1048576, so the rows go on in `Sales (3)`"),
            "{}",
            run.stderr
        );
        for (number, sheet, first, total, table) in [
            (1, "Sales", 10.0, "A1048576", "Deals"),
            (2, "Sales (3)", 3.0, "A1048576", "Deals_2"),
            (3, "Sales (4)", 5.0, "A1048575", "Deals_3"),
        ] {
            assert_eq!(book.value(sheet, "A1048573"), "n");
            assert_eq!(book.value(sheet, "C1048573"), "beside");
            assert_eq!(book.value(sheet, "A1048574"), first);
            assert_eq!(book.value(sheet, total), [12.0, 7.0, 5.0][number - 1]);
            assert_eq!(book.xml(&format!("xl/tables/table{number}.xml")).attr("name"), Some(table));
            assert!(book.part(&format!("xl/charts/chart{number}.xml")).contains(&format!("'{sheet}'!$A$1048574")));
        }
    }
}

#[test]
fn overflow_can_be_an_error() {
    let mut sheet = overflowing();
    sheet["overflow"] = json!("error");
    assert!(
        render_error(json!({"sheets": [sheet]}))
            .contains("sheets[0].rows[2]: the sheet `Sales` has no rows past 1048576")
    );
}

#[test]
fn a_block_that_finds_the_sheet_full_starts_the_next() {
    let blocks = json!([{"at": "A1048576", "rows": [[1]]}, {"columns": ["a"], "rows": [[2]]}, {"columns": ["b"]}]);
    let book = render(json!({"sheets": [{"blocks": blocks}]}));
    assert_eq!(["A1", "A2", "A4"].map(|cell| book.value("Sheet1 (2)", cell).to_string()), ["a", "2", "b"]);
}

#[test]
fn split_by_deals_unsorted_rows_to_distinct_sheets() {
    let rows = json!([["a/b", 1], ["a:b", 2], [null, 3], ["a/b", 4], ["After", 5], [7, 6]]);
    let book = render(json!({"sheets": [
        {"split_by": "k", "title": "T", "columns": ["k", {"header": "n", "total": "sum"}], "rows": rows, "filter": true},
        {"name": "After"}
    ]}));
    let names = book.sheet_names();
    assert_eq!(names[1..], [&format!("{} (2)", names[0]), "(blank)", "After (2)", "7", "After"]);
    assert_eq!(
        ["A1", "B2", "B3", "B4", "B5"].map(|cell| book.value(names[0], cell).to_string()),
        ["T", "n", "1", "4", "5"]
    );
    assert_eq!(book.value("7", "B4"), 6.0);
}

#[test]
fn split_by_refuses_what_it_cannot_do() {
    let block = json!({"split_by": "k", "columns": ["k"], "rows": [[1]]});
    assert!(render_error(json!({"sheets": [{"blocks": [block, {}]}]})).contains("must be alone on its sheet"));
    let misspelt = json!({"sheets": [{"split_by": "regoin", "columns": ["region"], "rows": [[1]]}]});
    assert!(render_error(misspelt).contains("sheets[0].split_by: unknown column `regoin`; did you mean `region`?"));
    let run = Scratch::new().pipe(&["render", "--stream"], json!({"sheets": [block]}).to_string());
    assert!(run.error().contains("split_by: rows cannot be dealt to several sheets while streaming"));
}
