//! Filling a workbook. These templates are our own output, and `tests/templates` has those of other programs.

mod formulas;
mod headers;
mod leftovers;
mod lists;
mod looks;
mod refusals;
mod replacing;
mod runs;
mod samples;
mod values;

use std::fs;
use std::io::{Cursor, Read, Write};

use serde_json::{Value, json};

use crate::common::{Book, Data, Run, Scratch};

const FOUR: &str = "Item,Amount\na,10\nb,20\nc,30\nd,40\n";

/// A folder with `in.xlsx`.
struct Template(Scratch);

impl Template {
    fn of_spec(spec: Value) -> Self {
        let scratch = Scratch::new().file("design.json", spec.to_string());
        scratch.run(&["render", "design.json", "-o", "in.xlsx"]).success();
        Self(scratch)
    }

    /// The sheet `S` with these rows, in which text that starts with `=` is a formula.
    fn of_rows(rows: Value) -> Self {
        Self::with(rows, json!({}))
    }

    /// `keys` go into the sheet, but for `names`.
    fn with(rows: Value, mut keys: Value) -> Self {
        let names = keys.as_object_mut().unwrap().remove("names").unwrap_or(json!({}));
        for (number, row) in (1..).zip(rows.as_array().unwrap()) {
            for (letter, cell) in ('A'..).zip(row.as_array().unwrap()).filter(|(_, cell)| !cell.is_null()) {
                let formula = cell.as_str().and_then(|text| text.strip_prefix('='));
                keys["cells"][format!("{letter}{number}")] =
                    formula.map_or(cell.clone(), |text| json!({"formula": text}));
            }
        }
        keys["name"] = json!("S");
        Self::of_spec(json!({"sheets": [keys], "names": names}))
    }

    /// The table `T` at A1 of the sheet `S`, with two rows.
    fn table(mut keys: Value) -> Self {
        let table = json!({"name": "S", "table": {"name": "T"}, "columns": ["Item", "Amount"], "rows": [["OLD-x", 1], ["OLD-y", 2]]});
        for (key, value) in table.as_object().unwrap() {
            keys.as_object_mut().unwrap().entry(key).or_insert(value.clone());
        }
        let names = keys.as_object_mut().unwrap().remove("names").unwrap_or(json!({}));
        Self::of_spec(json!({"sheets": [keys], "names": names}))
    }

    /// For what our writer cannot make.
    fn edited(self, part: &str, old: &str, new: &str) -> Self {
        let mut source = zip::ZipArchive::new(Cursor::new(self.bytes())).unwrap();
        let mut copy = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for index in 0..source.len() {
            let (mut entry, mut text) = (source.by_index(index).unwrap(), String::new());
            let name = entry.name().unwrap().to_string();
            entry.read_to_string(&mut text).unwrap();
            if name == part {
                assert!(text.contains(old), "no {old} in {text}");
                text = text.replacen(old, new, 1);
            }
            copy.start_file(name, zip::write::SimpleFileOptions::DEFAULT).unwrap();
            copy.write_all(text.as_bytes()).unwrap();
        }
        Self(self.0.file("in.xlsx", copy.finish().unwrap().into_inner()))
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.0.path("in.xlsx")).unwrap()
    }

    fn run(&self, flags: &[&str], data: &str) -> Run {
        self.0.pipe(&[&["render", "--template", "in.xlsx"], flags].concat(), data)
    }

    #[track_caller]
    fn fill(&self, into: &str, data: &str) -> Book {
        self.run(&["--into", into, "--strict"], data).book()
    }

    #[track_caller]
    fn append(&self, into: &str, data: &str) -> Book {
        self.run(&["--into", into, "--append", "--strict"], data).book()
    }

    /// Runs a spec with these sheets.
    fn change(&self, sheets: Value) -> Run {
        self.spec(json!({"sheets": sheets}))
    }

    fn spec(&self, mut keys: Value) -> Run {
        keys["template"] = json!("in.xlsx");
        self.0.pipe(&["render", "-"], keys.to_string())
    }
}

/// The rows of the sheet `S`, with `|` between them and a comma between their values.
fn shown(book: &Book) -> String {
    let row = |row: &Vec<Data>| row.iter().map(Data::to_string).collect::<Vec<_>>().join(",");
    book.rows("S").iter().map(row).collect::<Vec<_>>().join("|")
}

/// The values of one column of `S`, under its first row.
fn column(book: &Book, index: usize) -> String {
    let value = |row: &Vec<Data>| row.get(index).map(Data::to_string).unwrap_or_default();
    book.rows("S")[1..].iter().map(value).collect::<Vec<_>>().join(",")
}

/// A header, two samples and these rows.
fn samples_and(rows: Value) -> Value {
    let mut all = vec![json!(["Item", "Amount"]), json!(["OLD-x", 1]), json!(["OLD-y", 2])];
    all.extend(rows.as_array().unwrap().iter().cloned());
    all.into()
}

fn styled(value: impl Into<Value>, style: Value) -> Value {
    json!({"value": value.into(), "style": style})
}

/// One attribute of each element of the sheet `S` that has this name.
fn attributes(book: &Book, element: &'static str, name: &str) -> Vec<String> {
    book.sheet("S").all(element).map(|node| node.required(name).to_owned()).collect()
}

/// Whether any part has this text.
fn mentions(book: &Book, text: &str) -> bool {
    book.part_names().iter().any(|part| memchr::memmem::find(book.bytes(part), text.as_bytes()).is_some())
}
