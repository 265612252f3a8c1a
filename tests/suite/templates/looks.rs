//! The formats, rules and sparklines of new rows, and the types that formats declare.

use serde_json::{Value, json};

use super::{FOUR, Template, attributes, column, samples_and, styled};
use crate::common::{Book, Data};

/// A letter for each row from the second on: `x` where the cell in column B has a fill.
fn stripes(book: &Book, count: usize) -> String {
    let is_filled = |row| book.style("S", &format!("B{row}")).fill.all("fgColor").next().is_some();
    (2..2 + count).map(|row| if is_filled(row) { 'x' } else { '-' }).collect()
}

fn formatted(code: &str) -> Value {
    styled(1, json!({"format": code}))
}

#[test]
fn painted_stripes_go_on() {
    for rows in [json!([["x", 1], ["y", 2]]), json!([["x", 1], ["y", 2], ["z", 3]])] {
        let count = rows.as_array().unwrap().len();
        let sheet = json!({"name": "S", "columns": ["Item", "Amount"], "rows": rows, "stripe": {"fill": "yellow"}});
        let template = Template::of_spec(json!({"sheets": [sheet]}));
        assert_eq!(stripes(&template.fill("A1", "Item,Amount\na,1\nb,\nc,3\nd,4\ne,5\n"), 5), "-x-x-");
        assert_eq!(stripes(&template.append("A1", FOUR), count + 4), "-x-x-x-"[..count + 4]);
        let many = template.fill("A1", &format!("Item,Amount\n{}", "some item,12345\n".repeat(20_001)));
        let fill = |cell| many.style("S", cell).fill.all("fgColor").count();
        assert_eq!([fill("B20001"), fill("B20002")], [1, 0]);
    }
}

#[test]
fn only_the_first_row_gets_a_look_that_only_the_first_sample_has() {
    let rows =
        json!([["Item", "Amount"], ["x", formatted("$0.00")], ["y", formatted("0.00")], ["z", formatted("0.00")]]);
    let book = Template::of_rows(rows).fill("A1", FOUR);
    assert_eq!(["B2", "B3", "B5"].map(|cell| book.style("S", cell).format), ["$0.00", "0.00", "0.00"]);
}

#[test]
fn sparklines_reach_the_new_rows() {
    let columns = json!(["Item", "Amount", "More", {"header": "Trend", "sparkline": {"type": "line", "from": "Amount", "to": "More"}}]);
    let template =
        Template::of_spec(json!({"sheets": [{"name": "S", "columns": columns, "rows": [["x", 1, 2], ["y", 3, 4]]}]}));
    for (book, last) in
        [(template.fill("A1", FOUR), 5), (template.append("A1", FOUR), 7), (template.fill("A1", "Item\na\n"), 2)]
    {
        let line =
            |line: &crate::common::Node| line.children.iter().map(|part| &*part.text).collect::<Vec<_>>().join(" ");
        let lines: Vec<_> =
            book.sheet("S").descendants().filter(|node| node.name.ends_with("sparkline")).map(line).collect();
        assert_eq!(lines, (2..=last).map(|row| format!("'S'!B{row}:C{row} D{row}")).collect::<Vec<_>>());
    }
}

#[test]
fn validations_never_overlap() {
    let rule = |range, min| json!({"range": range, "validate": {"type": "integer", "min": min}});
    let template = Template::with(samples_and(json!([])), json!({"ranges": [rule("B2", 0), rule("A3:B3", 1)]}));
    assert_eq!(attributes(&template.fill("A1", FOUR), "dataValidation", "sqref"), ["B2:B5", "A3"]);
    assert_eq!(attributes(&template.append("A1", FOUR), "dataValidation", "sqref"), ["B2", "A3:B7"]);
}

#[test]
fn a_format_declares_the_type_of_rows() {
    let template = Template::of_rows(json!([
        ["Code", "Amount", "Day"],
        [formatted("@"), formatted("0.00"), formatted("dd.mm.yyyy")]
    ]));
    for codes in [["1.10", "1001"], ["2026-01-05", "2026-1-6"], ["TRUE", "FALSE"], ["5%", "1e3"]] {
        let book = template.fill("A1", &format!("code\n{}\n", codes.join("\n")));
        assert_eq!([book.value("S", "A2"), book.value("S", "A3")], codes);
    }
    let rows = json!([[7, "12.50", "2026-03-05"], [true, "n/a", "soon"]]);
    let book = template.change(json!([{"name": "S", "into": "A1", "rows": rows}])).book();
    assert_eq!((book.value("S", "A2"), book.value("S", "B2")), (Data::String("7".into()), Data::Float(12.5)));
    assert_eq!(book.cell("S", "C2").unwrap().child("v").unwrap().text, "46086");
    assert_eq!(book.rows("S")[2], ["true", "n/a", "soon"]);

    let columns = json!([{"header": "Amount", "type": "text"}]);
    let book = template.change(json!([{"name": "S", "into": "A1", "columns": columns, "rows": [["12.50"]]}])).book();
    assert_eq!(book.value("S", "B2"), "12.50");
}

#[test]
fn a_columns_format_counts_where_there_is_no_sample() {
    let template = Template::with(json!([["Code"]]), json!({"ranges": [{"range": "A:A", "style": {"format": "@"}}]}));
    let book = template.fill("A1", "Code\n1.10\n");
    assert_eq!((column(&book, 0), book.style("S", "A2").format), ("1.10".to_owned(), "@".to_owned()));
}

#[test]
fn a_format_declares_the_type_of_a_cell() {
    let template =
        Template::of_rows(json!([[formatted("@"), formatted("0.00"), formatted("dd.mm.yyyy"), formatted("0.00")]]));
    let cells = json!({"A1": 12, "B1": "12.50", "C1": "2026-03-05", "D1": {"value": "12.50", "type": "text"}});
    let book = template.change(json!([{"name": "S", "cells": cells}])).book();
    assert_eq!([book.value("S", "A1"), book.value("S", "D1")], ["12", "12.50"]);
    assert_eq!(book.value("S", "B1"), 12.5);
    assert_eq!(book.cell("S", "C1").unwrap().child("v").unwrap().text, "46086");
}

#[test]
fn a_chart_moves_only_with_what_it_stands_under() {
    let chart = |at| json!({"type": "column", "x": "Item", "y": "Amount", "at": at});
    let tops = |template: Template| {
        let book = template.fill("T", FOUR);
        let corners = book.xml("xl/drawings/drawing1.xml").descendants().filter(|node| node.name.ends_with("from"));
        corners.map(|corner| corner.children[2].text.clone()).collect::<Vec<_>>()
    };
    assert_eq!(tops(Template::table(json!({"charts": [chart("E17")]}))), ["16"]);
    assert_eq!(tops(Template::table(json!({"charts": [chart("A17"), chart("M17")]}))), ["18", "18"]);
    let pinned = Template::table(json!({"charts": [chart("A17")]}));
    assert_eq!(tops(pinned.edited("xl/drawings/drawing1.xml", "Anchor>", r#"Anchor editAs="absolute">"#)), ["16"]);
}
