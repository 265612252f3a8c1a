//! Placeholders, a workbook for each value, and the flags for data files.

use std::fs;

use super::*;
use crate::common::assert_valid;

fn files(scratch: &Scratch, folder: &str) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(scratch.path(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_placeholder_is_the_first_rows_value_and_never_a_code() {
    let sheet = json!({"name": "For {Who}", "split_by": "Who", "columns": ["n"], "title": "{Note} {other}", "cells": {"C1": "{n}"},
        "footer": [{"n": "{Who}!"}], "print": {"header": "{Note} {page}"}, "charts": [{"type": "bar", "title": "{Who}"}],
        "rows": [{"Who": "Ada", "Note": "=1+1 &P {page} {Who}", "n": 1}, {"Who": "Bo", "n": 2}, {"Who": "Ada", "Note": "late", "n": 3}]});
    let book = book(json!([sheet]));
    assert_eq!(lines(&book, "For Ada"), ["=1+1 &P {page} {Who} {other},,1", "n", "1", "3", "Ada!"]);
    assert_eq!((book.formula("For Ada", "A1"), lines(&book, "For Bo")[0].as_str()), (None, " {other},,2"));
    assert_eq!(book.sheet("For Ada").all("oddHeader").next().unwrap().text, "&C=1+1 &&P {page} {Who} &P");
    assert_eq!(book.xml("xl/charts/chart2.xml").all("a:t").next().unwrap().text, "Bo");
}

#[test]
fn each_value_gets_a_file_that_stays_in_the_folder() {
    let scratch = Scratch::new().file("in.csv", "who,n\n../up,1\nAda,2\nADA,3\n..,4\ncon,5\nAda,6\n");
    scratch.run(&["render", "in.csv", "--split-by", "who", "--total", "n", "-o", "out/{who}.xlsx"]).success();
    assert_eq!(files(&scratch, "out"), ["(blank).xlsx", "ADA (2).xlsx", "Ada.xlsx", "_con.xlsx", "_up.xlsx"]);
    assert_eq!(
        lines(&assert_valid(fs::read(scratch.path("out/Ada.xlsx")).unwrap()), "in"),
        ["who,n", "Ada,2", "Ada,6", "Total,8"]
    );
}

#[test]
fn braces_stay_where_nothing_is_split() {
    let scratch = Scratch::new().file("in.csv", SALES);
    scratch.run(&["render", "in.csv", "-o", "{Item}.xlsx"]).success();

    assert_eq!(files(&scratch, "."), ["in.csv", "{Item}.xlsx"]);
}

#[test]
fn when_one_file_fails_the_old_ones_stand() {
    let scratch = Scratch::new().file("in.csv", "who,n\na,$1\nb,$1\nb,€1\n").file("a.xlsx", "old");
    let run = scratch.run(&["render", "in.csv", "--split-by", "who", "--total", "n", "-o", "{who}.xlsx"]);
    assert!(run.error().contains("(for b.xlsx)"), "{}", run.error());
    assert_eq!(
        (files(&scratch, "."), fs::read(scratch.path("a.xlsx")).unwrap()),
        (vec!["a.xlsx".into(), "in.csv".into()], b"old".to_vec())
    );
}

#[test]
fn files_combine_behind_a_summary() {
    let scratch =
        Scratch::new().file("north.csv", "item,n\na,1\nb,2\n").file("south.ndjson", r#"{"n": 4, "item": "a"}"#);
    let flags = "render north.csv south.ndjson --combine --file-column region --summary-by region --total n --format n=0.0 --title Stock --where [@n]>1";
    let book = scratch.run(&flags.split(' ').collect::<Vec<_>>()).book();
    assert_eq!(lines(&book, "Summary"), ["Stock", "region,Rows,n", "north,1,2", "south,1,4", "Total,2,6"]);
    assert_eq!(lines(&book, "Data")[1..], ["region,item,n", "north,b,2", "south,a,4", "Total,,6"]);
    assert_eq!(book.style("Summary", "C3").format, "0.0");
    for (flag, message) in
        [("--total", "--total: unknown source column `m`"), ("--summary-by", "--summary-by: unknown column `m`")]
    {
        let run = scratch.run(&["render", "north.csv", flag, "m"]);
        assert!(run.error().contains(message), "{}", run.error());
    }
}

/// Renders the sheets to `out/`, beside the sales.
fn split(sheets: Value, output: &str) -> Scratch {
    let scratch = Scratch::new().file("spec.json", json!({"sheets": sheets}).to_string()).file("sales.csv", SALES);
    scratch.run(&["render", "spec.json", "-o", output]).success();
    scratch
}

#[track_caller]
fn assert_never_says(book: &Book, word: &str) {
    for part in book.part_names() {
        assert!(!book.part(part).contains(word), "{part} has {word}");
    }
}

#[test]
fn each_file_has_only_its_own_rows_of_every_input() {
    let scratch =
        Scratch::new().file("a.csv", "Who,n\nAcme,10\nBolt,20\n").file("b.csv", "Ref,Who\nA-1,Acme\nB-1,Bolt\n");
    scratch.run(&["render", "a.csv", "b.csv", "--split-by", "Who", "-o", "out/{Who}.xlsx"]).success();
    let book = scratch.book("out/Acme.xlsx");
    assert_eq!(lines(&book, "b"), ["Ref,Who", "A-1,Acme"]);
    assert_never_says(&book, "Bolt");
}

#[test]
fn every_block_with_the_column_is_cut_unless_it_says_otherwise() {
    let stock = json!([{"Item": "Tea", "n": 1}, {"Item": "Jam", "n": 2}]);
    let summary =
        json!({"name": "Sum", "title": "Sales of {Item}", "summary": {"of": "S", "values": [{"sum": "Units"}]}});
    let sheets = json!([summary, sales(json!({"split_by": "Item"})), {"name": "Cut", "rows": stock}, {"name": "Plain", "rows": [["x"]]}]);
    let book = split(sheets, "out/{Item}.xlsx").book("out/Tea.xlsx");
    assert_eq!(book.sheet_names(), ["Sum", "S", "Cut", "Plain"]);
    assert_eq!(lines(&book, "Sum"), ["Sales of Tea", "Units", "6"]);
    assert_never_says(&book, "Jam");
    let sheets = json!([sales(json!({"split_by": "Item"})), {"name": "Whole", "rows": stock, "split_by": false}]);
    assert_eq!(lines(&split(sheets, "out/{Item}.xlsx").book("out/Tea.xlsx"), "Whole"), ["Item,n", "Tea,1", "Jam,2"]);
}

#[test]
fn files_and_their_names_come_from_the_rows_that_a_condition_keeps() {
    let scratch = split(json!([sales(json!({"where": "[@Units]>3", "split_by": "Item"}))]), "out/{Item}-{Region}.xlsx");
    assert_eq!(files(&scratch, "out"), ["Tea-East.xlsx"]);
}

#[test]
fn a_mistyped_placeholder_does_not_put_everybody_in_one_file() {
    let run =
        Scratch::new().file("in.csv", SALES).run(&["render", "in.csv", "--split-by", "Item", "-o", "{item}.xlsx"]);
    assert!(run.error().contains("`Item`"), "{}", run.error());
}

#[test]
fn too_many_files_are_refused_before_the_rest_is_read() {
    let ids: String = (0..300_000).map(|id| format!("{id}\n")).collect();
    let scratch = Scratch::new().file("in.csv", format!("id\n{ids}\"unclosed"));
    let run = scratch.run(&["render", "in.csv", "--split-by", "id", "-o", "out/{id}.xlsx"]);
    assert!(run.error().contains("at most"), "{}", run.error());
    assert_eq!(scratch.file_names(), ["in.csv"]);
}

#[test]
fn a_placeholder_stays_text_in_a_formulas_string_and_in_a_link() {
    let rows = json!([{"Who": "A \"B\" & C", "n": 10}, {"Who": "D", "n": 30}]);
    let cells = json!({"D1": {"formula": "SUMIFS(All[n],All[Who],\"{Who}\")"}, "E1": {"value": "pay", "link": "https://example.com/?r={Who}"}});
    let book = book(json!([{"name": "All", "rows": rows}, {"rows": rows, "split_by": "Who", "cells": cells}]));
    assert_eq!(book.value("A \"B\" & C", "D1"), 10.0);
    assert!(book.part("xl/worksheets/_rels/sheet2.xml.rels").contains("?r=A%20%22B%22%20%26%20C\""));
}

#[test]
fn rows_that_would_reach_every_file_or_miss_their_own_are_refused() {
    for (rows, expected) in [
        (json!([["n", "item"], [1, "Tea"], [2, "Jam"]]), "give that header as `columns`"),
        (json!([{"Item": "tea ", "n": 1}]), "`tea ` has no file, but `Tea` has one"),
    ] {
        let spec = json!({"sheets": [sales(json!({"split_by": "Item"})), {"rows": rows}]});
        let run = run(&spec, &["-o", "out/{Item}.xlsx"]);
        assert!(run.error().contains(expected), "{}", run.error());
    }
}
