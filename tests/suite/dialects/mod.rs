//! Other tools' formats: what the cases in fixtures/dialects leave out.

mod buffer_xlsx;
mod detection;
mod js_xlsx_gen;
mod styleframe;

use std::fmt::Display;

use crate::common::{Book, Run, Scratch};

fn run(input: impl Display, flags: &[&str]) -> Run {
    Scratch::new().file("in.json", input.to_string()).run(&[&["render", "in.json"], flags].concat())
}

/// The workbook of a run that warns of nothing.
#[track_caller]
fn quiet(input: impl Display, flags: &[&str]) -> Book {
    run(input, &[flags, &["--strict"]].concat()).book()
}

#[track_caller]
fn assert_says(messages: &str, expected: &str) {
    assert!(messages.contains(expected), "`{expected}` is not in:\n{messages}");
}

/// An attribute of an element of a cell's font, such as the `rgb` of its `color`.
fn font(book: &Book, cell: &str, element: &str, attribute: &str) -> Option<String> {
    Some(book.style("S", cell).font.child(element)?.attr(attribute).unwrap_or_default().to_owned())
}

fn is_bold(book: &Book, cell: &str) -> bool {
    font(book, cell, "b", "val").is_some()
}

/// The pattern and the foreground of a cell's fill.
fn fill(book: &Book, cell: &str) -> String {
    let fill = book.style("S", cell).fill;
    let pattern = fill.child("patternFill").unwrap();
    let color = pattern.child("fgColor").and_then(|color| color.attr("rgb"));
    [pattern.attr("patternType"), color].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// The style of one side of a cell's border.
fn line(book: &Book, cell: &str, side: &str) -> Option<String> {
    book.style("S", cell).border.child(side)?.attr("style").map(str::to_owned)
}
