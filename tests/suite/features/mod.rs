//! What a sheet may have besides values and styles, and Excel's rules for each.

mod cells;
mod charts;
mod formulas;
mod images;
mod links;
mod merges;
mod messages;
mod names;
mod notes;
mod print;
mod rules;
mod tables;

use serde_json::{Value, json};

use crate::common::{Book, Node, Run, Scratch, render, render_error};

/// The sheet of a workbook that has only one.
const SHEET: &str = "Sheet1";

#[track_caller]
fn render_sheet(sheet: Value) -> Book {
    render(json!({"sheets": [sheet]}))
}

/// For tests that read the warnings.
fn run_sheet(sheet: Value) -> Run {
    Scratch::new().file("spec.json", json!({"sheets": [sheet]}).to_string()).run(&["render", "spec.json"])
}

/// The spec is refused with a message that holds all of `words`.
#[track_caller]
fn assert_refused(spec: Value, words: &[&str]) {
    let message = render_error(spec);
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

#[track_caller]
fn assert_sheet_refused(sheet: Value, words: &[&str]) {
    assert_refused(json!({"sheets": [sheet]}), words);
}

/// The XML parts whose root element is called `root`, in the order of their names.
fn parts<'a>(book: &'a Book, root: &str) -> Vec<&'a Node> {
    let mut names = book.part_names();
    names.retain(|name| [".xml", ".rels", ".vml"].iter().any(|end| name.ends_with(end)));
    names.sort();
    names.into_iter().map(|name| book.xml(name)).filter(|part| part.name == root).collect()
}

/// The text of each element called `name`.
fn texts<'a>(node: &'a Node, name: &'a str) -> Vec<&'a str> {
    node.all(name).map(|node| &*node.text).collect()
}

/// An attribute of each element called `name`; empty where it is missing.
fn attrs<'a>(node: &'a Node, name: &'a str, attribute: &str) -> Vec<&'a str> {
    node.all(name).map(|node| node.attr(attribute).unwrap_or_default()).collect()
}

/// The sheet index, if it is local, and the formula of each definition of `name`.
fn defined<'a>(book: &'a Book, name: &str) -> Vec<(Option<u32>, &'a str)> {
    let names = book.xml("xl/workbook.xml").all("definedName").filter(|node| node.attr("name") == Some(name));
    names.map(|node| (node.number("localSheetId"), &*node.text)).collect()
}
