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
        lines(&assert_valid(fs::read(scratch.path("out/Ada.xlsx")).unwrap()), "Ada"),
        ["who,n", "Ada,2", "Ada,6", "Total,8"]
    );
}

#[test]
fn braces_stay_where_nothing_is_split_by_them() {
    let scratch = Scratch::new().file("in.csv", SALES);
    scratch.run(&["render", "in.csv", "-o", "{Item}.xlsx"]).success();
    scratch.run(&["render", "in.csv", "--split-by", "Item", "-o", "{x}.xlsx"]).success();
    assert_eq!(files(&scratch, "."), ["in.csv", "{Item}.xlsx", "{x}.xlsx"]);
}

#[test]
fn when_one_file_fails_the_old_ones_stand() {
    let scratch = Scratch::new().file("in.csv", "who,n\na,1\nb,x\n").file("a.xlsx", "old");
    let run = scratch.run(&["render", "in.csv", "--split-by", "who", "--type", "n=number", "-o", "{who}.xlsx"]);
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
