//! From raw rows to a report. Summaries are checked against DuckDB in `tests/summaries`.

mod blocks;
mod charts;
mod files;
mod look;
mod names;
mod numbers;
mod steps;
mod summaries;

use serde_json::{Value, json};

use crate::common::{Book, Run, Scratch};

const SALES: &str = "Region,Item,Day,Units,Price\nWest,Tea,2026-01-05,2,4.50\nWest,Jam,2026-02-11,1,3.25\n\
                     East,Tea,2026-02-12,4,4.50\n,Jam,2026-04-01,3,3.00\n";

fn run(spec: &Value, flags: &[&str]) -> Run {
    let scratch = Scratch::new().file("spec.json", spec.to_string()).file("sales.csv", SALES);
    scratch.run(&[&["render", "spec.json"], flags].concat())
}

/// A sheet `S` of the sales, with these keys besides.
fn sales(keys: Value) -> Value {
    let mut sheet = json!({"name": "S", "source": "sales.csv"});
    sheet.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    sheet
}

fn book(sheets: Value) -> Book {
    run(&json!({"sheets": sheets}), &["--strict"]).book()
}

#[track_caller]
fn assert_refused(sheets: Value, expected: &str) {
    let run = run(&json!({"sheets": sheets}), &[]);
    assert!(run.error().contains(expected), "{}", run.error());
}

/// Each row's values, with commas between them.
fn lines(book: &Book, sheet: &str) -> Vec<String> {
    let line = |row: &Vec<_>| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
    book.rows(sheet).iter().map(line).collect()
}
