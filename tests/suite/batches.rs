//! A large batch is written a column at a time. That must give what writing cell by cell gives, which a held block
//! always does, and the same bytes for any number of threads.

use std::collections::BTreeMap;

use serde_json::{Value, from_value, json};
use xlsxgen::{Block, Cell, Finished, Options, Result, Run, Sheet, Style, Workbook};

use crate::common::{Book, Node, Scratch, assert_valid};

const ROWS: usize = 2_000;

struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % end
    }

    fn pick(&mut self, values: &[Value]) -> Value {
        values[self.below(values.len())].clone()
    }

    /// A group, an amount, a date, a code and anything at all, with blanks and values of other types among them.
    fn values(&mut self) -> Vec<Value> {
        let (number, day) = (self.below(100_000), format!("2026-03-{:02}", 1 + self.below(28)));
        vec![
            self.pick(&[json!("West"), json!("East & <more>")]),
            self.pick(&[json!(number), json!(number as f64 / 8.0), json!(number.to_string()), json!(null)]),
            self.pick(&[json!(day), json!(format!("{day}T10:30:00")), json!("1815-12-10"), json!("")]),
            self.pick(&[json!(number), json!(format!("c{number}")), json!(true), json!(null)]),
            self.pick(&[json!(-1.5), json!(123_456_789_012_345u64), json!(" x "), json!(false), json!(null)]),
        ]
    }

    /// Many cells have a style. With `has_details`, a few have a link, a note, a formula or a type of their own.
    fn row(&mut self, has_details: bool) -> Value {
        let mut cells = self.values();
        // In a formatted column, a spec's `null` is no cell but the API's is a blank one. Both take "" for a blank.
        cells[1] = if cells[1].is_null() { json!("") } else { cells[1].take() };
        let cell = &mut cells[1 + self.below(4)];
        *cell = json!({"value": cell, "style": self.pick(&[json!({"italic": true}), json!({"fill": "red"})])});
        if has_details && self.below(400) == 0 {
            cells[4] = self.pick(&[
                json!({"link": "https://example.com"}),
                json!({"link": format!("https://example.com/{}", "x".repeat(3000)), "value": "long"}),
                json!({"value": 7, "note": "seen"}),
                json!({"value": 2, "formula": "1+1"}),
                json!({"rich": [{"text": "a", "style": {"bold": true}}, {"text": "b"}]}),
            ]);
        }
        cells.into()
    }
}

fn random_rows(seed: u64, has_details: bool) -> Vec<Value> {
    let mut random = Random(seed);
    (0..ROWS).map(|_| random.row(has_details)).collect()
}

/// Each lacks some keys, and the last two keys first come in the middle.
fn random_records(seed: u64) -> Vec<Value> {
    let mut random = Random(seed);
    let record = |row| {
        let fields = ["a", "b", "c", "d", "e"].into_iter().zip(random.values());
        fields.take(if row < ROWS / 2 { 3 } else { 5 }).filter(|(_, value)| !value.is_null()).collect()
    };
    (0..ROWS).map(record).collect()
}

fn listed_block() -> Value {
    json!({"stripe": {"fill": "#EEEEEE"}, "columns": [
        {"header": "a", "total": "count"},
        {"header": "b", "type": "number", "format": "0.00", "total": "sum"},
        {"header": "twice", "formula": "[@b]*2", "total": "sum"},
        {"header": "c", "type": "date", "total": "max"},
        {"header": "d", "type": "text", "style": {"border": "thin"}},
        {"header": "e", "total": "average"},
    ]})
}

fn with(mut object: Value, key: &str, value: Value) -> Value {
    object[key] = value;
    object
}

/// The cell that a spec means by `json`.
fn cell(json: &Value) -> Cell<'static> {
    let add = |cell: Cell<'static>, (key, value): (&String, &Value)| match key.as_str() {
        "style" => cell.style(from_value::<Style>(value.clone()).unwrap()),
        "type" => cell.kind(from_value(value.clone()).unwrap()),
        "link" => cell.link(value.as_str().unwrap()),
        "note" => cell.note(value.as_str().unwrap()),
        "formula" => cell.formula(value.as_str().unwrap()),
        "rich" => Cell::rich(from_value::<Vec<Run>>(value.clone()).unwrap()),
        _ => cell,
    };
    match json {
        Value::Object(keys) => keys.iter().fold(cell(&json["value"]), add),
        Value::Number(number) => number.as_u64().map_or_else(|| number.as_f64().into(), Cell::from),
        Value::String(text) => text.clone().into(),
        _ => json.as_bool().into(),
    }
}

fn write(sheet: &Value, block: &Value, rows: &[Value], options: Options, hold: bool) -> Result<Finished<Vec<u8>>> {
    let mut book = Workbook::with_options(Vec::new(), options);
    let mut design = sheet.clone();
    design.as_object_mut().unwrap().remove("cells");
    let cells = sheet["cells"].as_object().into_iter().flatten();
    let design: Sheet = cells.fold(from_value(design).unwrap(), |design, (place, json)| design.cell(place, cell(json)));
    let mut sheet = book.sheet(design)?;
    sheet.block(from_value::<Block>(block.clone()).unwrap().hold(hold))?;
    for row in rows {
        match row {
            Value::Array(cells) => sheet.row(cells.iter().map(cell))?,
            record => sheet.serialize(record)?,
        }
    }
    book.finish()
}

/// What a reader sees, by place, without the numbers of styles and strings. A stream's widths depend on its chunks.
fn contents(bytes: &[u8], with_widths: bool) -> BTreeMap<String, String> {
    let book: Book = assert_valid(bytes);
    let styles = book.xml("xl/styles.xml");
    let describe = |xf: &Node| {
        let record = |table, key| &styles.list(table)[xf.number(key).unwrap_or(0usize)];
        let code = styles.list("numFmts").iter().find(|code| code.required("numFmtId") == xf.required("numFmtId"));
        let code = code.map_or(xf.required("numFmtId"), |code| code.required("formatCode"));
        format!("{code} {} {} {}", record("fonts", "fontId"), record("fills", "fillId"), record("borders", "borderId"))
    };
    let formats: Vec<String> = styles.list("cellXfs").iter().map(describe).collect();
    let mut contents = BTreeMap::from([("sheets".to_owned(), book.sheet_names().join("|"))]);
    for name in book.sheet_names() {
        let (sheet, values, mut row_number) = (book.sheet(name), book.rows(name), 0);
        for row in sheet.list("sheetData") {
            row_number = row.number("r").unwrap_or(row_number + 1);
            let height = row.number::<f64>("ht");
            contents.insert(format!("{name} row {row_number}"), format!("{height:?}"));
            let mut column = 0;
            for cell in &row.children {
                column = cell.attr("r").map_or(column + 1, |place| usize::from(place.as_bytes()[0] - b'@'));
                let value = values.get(row_number - 1).and_then(|row| row.get(column - 1));
                let (style, formula) = (cell.number("s").unwrap_or(0usize), cell.child("f").map(|f| &f.text));
                if style > 0 || !cell.children.is_empty() {
                    let seen = format!("{value:?} {formula:?} {}", formats[style]);
                    contents.insert(format!("{name} R{row_number}C{column}"), seen);
                }
            }
        }
        let widths = sheet.list("cols").iter().filter(|_| with_widths);
        let widths: Vec<_> = widths.map(|col| ["min", "max", "width"].map(|key| col.number::<f64>(key))).collect();
        contents.insert(format!("{name} rest"), format!("{widths:?} {:?}", sheet.list("hyperlinks")));
    }
    contents
}

#[track_caller]
fn assert_same(actual: &BTreeMap<String, String>, expected: &BTreeMap<String, String>) {
    for place in expected.keys().chain(actual.keys()) {
        assert_eq!(actual.get(place), expected.get(place), "{place}");
    }
}

/// Through the API, where the ordered stage checks each batch, and through a spec, where workers do.
#[track_caller]
fn compare(sheet: Value, block: Value, rows: &[Value], flags: &[&str]) {
    let is_streamed = flags.contains(&"--stream");
    let options = || Options::new().compact(flags.contains(&"--compact")).stream(is_streamed);
    let [by_cells, by_columns] = [true, false].map(|hold| write(&sheet, &block, rows, options(), hold).unwrap());
    assert_eq!(format!("{:?}", by_columns.warnings), format!("{:?}", by_cells.warnings));
    let expected = contents(&by_cells.output, !is_streamed);
    assert_same(&contents(&by_columns.output, !is_streamed), &expected);

    // A stripe reaches a late column from the start of the batch that brings it, and a spec has its own batches.
    let has_late_stripes = block["columns"].is_null() && !block["stripe"].is_null();
    let spec = json!({"sheets": [with(sheet, "blocks", json!([with(block, "rows", rows.into())]))]});
    let scratch = Scratch::new().file("spec.json", spec.to_string());
    let [one, three] = ["1", "3"].map(|threads| {
        scratch
            .run(&[&["render", "spec.json", "-o", "-", "--threads", threads], flags].concat())
            .success()
            .stdout
            .clone()
    });
    assert!(one == three, "the bytes depend on the number of threads");
    if !has_late_stripes {
        assert_same(&contents(&one, !is_streamed), &expected);
    }
}

#[test]
fn styles_formulas_totals_and_details() {
    let sheet = json!({"cells": {"B1500": 5}, "ranges": [
        {"range": "D:E", "style": {"color": "blue"}},
        {"range": "2:1000", "style": {"bold": true}, "height": 20},
    ]});
    compare(sheet, listed_block(), &random_rows(1, true), &[]);
}

#[test]
fn compact_and_streamed() {
    let sheet = json!({"ranges": [{"range": "B:B", "style": {"color": "blue"}}]});
    compare(sheet, with(listed_block(), "at", json!("B2")), &random_rows(2, true), &["--compact", "--stream"]);
}

#[test]
fn split_by_a_column() {
    compare(json!({}), with(listed_block(), "split_by", json!("a")), &random_rows(3, false), &["--compact"]);
}

#[test]
fn records_with_changing_keys() {
    compare(json!({}), listed_block(), &random_records(4), &[]);
    compare(json!({}), json!({"split_by": "a", "stripe": {"fill": "#EEEEEE"}}), &random_records(5), &[]);
}

#[test]
fn totals_follow_the_order_of_the_rows() {
    let block = json!({"columns": [
        {"header": "last is a number", "total": "max"},
        {"header": "first error", "type": "error", "total": "sum"},
        {"header": "subtotals", "formula": "SUBTOTAL(3,$A$2:A{row})", "total": "count"},
    ]});
    let mut rows = vec![json!([1, null]); ROWS];
    rows[700] = json!([123_456_789_012_345u64, "#REF!"]);
    rows[900] = json!([2, "#N/A"]);
    rows[ROWS - 2] = json!([{"value": "2026-03-01", "type": "date"}, "#DIV/0!"]);
    compare(json!({}), block.clone(), &rows, &[]);

    // The total has the format of the last number, whichever kind comes last in the batch's own order.
    for hold in [false, true] {
        let mut book = Workbook::new(Vec::new());
        let mut sheet = book.sheet("S").unwrap();
        sheet.block(from_value::<Block>(block.clone()).unwrap().hold(hold)).unwrap();
        (0..ROWS).try_for_each(|row| sheet.row([if row == 9 { Cell::date(2026, 3, 1) } else { 1.into() }])).unwrap();
        assert_eq!(assert_valid(book.finish().unwrap().output).style("S", &format!("A{}", ROWS + 2)).format, "General");
    }
}

#[test]
fn the_first_misfit_by_row_is_the_error() {
    let mut rows = random_rows(6, false);
    (rows[1200][2], rows[1201][1]) = (json!("soon"), json!("many"));
    let errors = [true, false].map(|hold| write(&json!({}), &listed_block(), &rows, Options::new(), hold).unwrap_err());
    assert_eq!(errors[0].to_string(), errors[1].to_string());
    assert_eq!(errors[0].location().cell.as_deref(), Some("Sheet1!D1202"));
    let error = crate::common::render_error(json!({"sheets": [with(listed_block(), "rows", rows.into())]}));
    assert!(error.contains("D1202") && error.contains(errors[0].message()), "{error}");
}

#[test]
fn subtotals_stand_between_the_rows_of_a_batch() {
    // The API writes rows that have subtotals one by one.
    let block = json!({"stripe": {"fill": "#EEEEEE"}, "subtotal_by": ["a", "b"], "columns": [
        "a", "b", {"header": "n", "total": "sum"}, {"header": "day", "type": "date", "total": "max"},
        {"header": "twice", "formula": "[@n]*2"},
    ]});
    let row = |n: usize| {
        json!([format!("g{}", n / 301), n / 7, (n % 5 < 4).then_some(n), format!("2026-03-{:02}", 1 + n % 28)])
    };
    let rows: Vec<Value> = (0..6 * ROWS).map(row).collect();
    let by_cells = write(&json!({}), &block, &rows, Options::new(), false).unwrap().output;
    let spec = json!({"sheets": [with(block, "rows", rows.into())]}).to_string();
    let by_columns = xlsxgen::Render::new().run(spec.as_bytes(), Vec::new()).unwrap().output;
    assert!(contents(&by_columns, true) == contents(&by_cells, true));
}
