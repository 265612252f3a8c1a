//! `xlsxgen script`: json2xlsx's table scripts.

mod grammar;
mod layout;
mod loads;
mod saving;

use crate::common::{Book, Data, Run, Scratch};

/// Runs `script` beside the `files`, with the workbook on standard output.
fn run(script: &str, files: &[(&str, &str)], flags: &[&str]) -> Run {
    let scratch = files.iter().fold(Scratch::new(), |scratch, (name, text)| scratch.file(name, text));
    scratch.file("t.ts", script).run(&[&["script", "t.ts", "-o", "-"], flags].concat())
}

fn book(script: &str) -> Book {
    let run = run(script, &[], &[]);
    assert_eq!(run.stderr, "");
    run.book()
}

#[track_caller]
fn assert_error(run: &Run, expected: &str) {
    assert!(run.error().contains(expected), "{}", run.stderr);
}

/// Asserts one warning for each of `expected`, in order.
#[track_caller]
fn assert_warnings(run: &Run, expected: &[&str]) {
    let lines: Vec<_> = run.success().stderr.lines().collect();
    assert_eq!(lines.len(), expected.len(), "{}", run.stderr);
    assert!(lines.iter().zip(expected).all(|(line, part)| line.contains(part)), "{}", run.stderr);
}

/// Each row with `|` between its cells. Whatever is not text is in angle brackets.
fn grid(book: &Book, sheet: &str) -> Vec<String> {
    let show = |value: &Data| match value {
        Data::Empty | Data::String(_) => value.to_string(),
        _ => format!("<{value}>"),
    };
    book.rows(sheet).iter().map(|row| row.iter().map(show).collect::<Vec<_>>().join("|")).collect()
}

fn merges(book: &Book) -> Vec<&str> {
    let mut merges: Vec<_> = book.sheet("Sheet").list("mergeCells").iter().map(|m| m.required("ref")).collect();
    merges.sort_unstable();
    merges
}
