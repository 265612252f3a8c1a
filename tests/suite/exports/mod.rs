//! What banks, shops, databases and APIs export, read with no flag; and what only looks like it.

mod combined;
mod json;
mod layout;
mod own_totals;
mod plain_tables;
mod values;
mod workbooks;

use calamine::Data;

use crate::common::{Book, Run, Scratch};

fn run(flags: &str, input: impl AsRef<[u8]>) -> Run {
    let flags: Vec<&str> = ["render", "--sheet", "S"].into_iter().chain(flags.split_whitespace()).collect();
    Scratch::new().pipe(&flags, input)
}

/// The rows with ` / ` between them. Text comes after a `'`, and a date is its serial after a `@`.
fn cells(book: &Book) -> String {
    let show = |cell: &Data| match cell {
        Data::String(text) => format!("'{text}"),
        Data::DateTime(date) => format!("@{}", date.as_f64()),
        other => other.to_string(),
    };
    let rows = book.rows("S");
    rows.iter().map(|row| row.iter().map(show).collect::<Vec<_>>().join("|")).collect::<Vec<_>>().join(" / ")
}

/// The cells of an input that gets no warning.
#[track_caller]
fn quiet(flags: &str, input: impl AsRef<[u8]>) -> String {
    cells(&run(&format!("--strict {flags}"), input).book())
}

#[track_caller]
fn warned(flags: &str, input: impl AsRef<[u8]>, warning: &str) -> String {
    let run = run(flags, input);
    assert!(run.stderr.contains(warning), "{}", run.stderr);
    cells(&run.book())
}

/// Runs `render` beside some files.
fn run_beside(files: &[(&str, &str)], args: &[&str]) -> Run {
    let scratch = files.iter().fold(Scratch::new(), |scratch, (name, content)| scratch.file(name, content));
    scratch.run(&[&["render"], args].concat())
}

fn spec(sheets: serde_json::Value, data: &str) -> Book {
    let scratch =
        Scratch::new().file("spec.json", serde_json::json!({"sheets": sheets}).to_string()).file("data", data);
    scratch.run(&["render", "spec.json", "--strict"]).book()
}
