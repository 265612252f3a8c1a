//! Text, numbers and dates arrive unchanged.

use serde_json::{Value, json};

use crate::common::{Book, Data, Scratch, render, render_error};

const SHEET: &str = "xl/worksheets/sheet1.xml";

fn row(cells: impl std::fmt::Display) -> Book {
    render(format!(r#"{{"sheets": [{{"rows": [{cells}]}}]}}"#))
}

fn stored(book: &Book, cell: &str) -> String {
    book.cell("Sheet1", cell).unwrap().child("v").unwrap().text.clone()
}

fn typed(kind: &str, value: impl Into<Value>) -> Value {
    json!({"sheets": [{"columns": [{"header": "x", "type": kind}], "rows": [[value.into()]]}]})
}

const AWKWARD: [(&str, &str); 9] = [
    ("a\u{1}b\u{FFFE}", "<t>a_x0001_b_xFFFE_</t>"),
    ("_x0041_x0042_", "<t>_x005F_x0041_x005F_x0042_</t>"),
    ("a\r\nb", "<t>a&#13;\nb</t>"),
    (" padded", "<t xml:space=\"preserve\"> padded</t>"),
    ("tab\t", "<t xml:space=\"preserve\">tab\t</t>"),
    ("😀", "<t>😀</t>"),
    ("<a&b>", "<t>&lt;a&amp;b&gt;</t>"),
    ("=1+1", "<t>=1+1</t>"),
    ("007", "<t>007</t>"),
];

#[test]
fn awkward_text_is_escaped_in_the_string_table() {
    let book = row(json!(AWKWARD.map(|(text, _)| text)));
    assert_eq!(book.rows("Sheet1")[0], AWKWARD.map(|(text, _)| text));
    for (_, markup) in AWKWARD {
        assert!(book.part("xl/sharedStrings.xml").contains(markup), "{markup}");
    }
    assert!(!book.part(SHEET).contains("<f>") && !book.part(SHEET).contains("inlineStr"));
}

#[test]
fn a_column_that_never_repeats_goes_inline_and_is_escaped_alike() {
    let unique = (0..20_000).map(|n| format!("{n:040}"));
    let texts: Vec<String> = unique.chain(AWKWARD.map(|(text, _)| text.to_owned())).collect();
    let book = render(json!({"sheets": [{"rows": texts.iter().map(|text| [text, "again"]).collect::<Vec<_>>()}]}));
    for (_, markup) in AWKWARD {
        assert!(book.part(SHEET).contains(&format!("<is>{markup}</is>")), "{markup}");
    }
    assert_eq!(book.cell("Sheet1", "B20001").unwrap().attr("t"), Some("s"));
    assert!(book.rows("Sheet1").iter().zip(&texts).all(|(row, text)| row[0] == text.as_str()));
}

#[test]
fn equal_text_is_stored_once() {
    assert_eq!(row(r#"["a", "b", "a"], ["b"]"#).xml("xl/sharedStrings.xml").children.len(), 2);
}

#[test]
fn a_cell_holds_32767_units() {
    let fitting = "😀".repeat(16_383) + "a";
    assert_eq!(row(json!([fitting])).value("Sheet1", "A1"), fitting.as_str());
    let spec = json!({"sheets": [{"rows": [[1, "😀".repeat(16_384)]]}]}).to_string();
    let error = render_error(&spec);
    assert!(error.contains("sheets[0].rows[0][1] (cell Sheet1!B1): a cell holds at most 32767 characters"), "{error}");

    let run = Scratch::new().pipe(&["render", "--truncate"], &spec);
    assert_eq!(run.book().value("Sheet1", "B1"), "😀".repeat(16_383).as_str());
    assert!(run.stderr.contains("Sheet1!B1") && run.stderr.contains("was cut"), "{}", run.stderr);
}

#[test]
fn broken_unicode_is_refused() {
    assert!(render_error(r#"{"sheets": [{"rows": [["\ud800"]]}]}"#).contains("spec.json:1:"));
    let spec = [r#"{"sheets": [{"rows": [["éé", "a"#.as_bytes(), b"\xFF", br#""]]}]}"#].concat();
    let run = Scratch::new().pipe(&["render", "--encoding", "utf-8"], spec);
    assert!(run.error().contains("not valid in the file's encoding"));
}

#[test]
fn an_empty_cell_has_no_type() {
    let book = row(r#"["", null, {"value": "", "style": {"bold": true}}, 1]"#);
    assert!(book.cell("Sheet1", "A1").is_none() && book.cell("Sheet1", "B1").is_none());
    assert_eq!(book.cell("Sheet1", "C1").unwrap().attr("t"), None);
}

#[test]
fn numbers_keep_their_digits() {
    let book = row("[0.1, 1e21, -0.0, 1e-320, 123456789012, 0.30000000000000004, 1234567890123456, 2E310]");
    let stored = ["A1", "B1", "C1", "D1", "E1", "F1"].map(|cell| stored(&book, cell));
    assert_eq!(stored, ["0.1", "1e21", "0", "0", "123456789012", "0.30000000000000004"]);
    assert_eq!(book.style("Sheet1", "E1").format, "0");
    assert_eq!(book.value("Sheet1", "G1"), "1234567890123456");
    assert_eq!(book.value("Sheet1", "H1"), "2E310");
}

#[test]
fn rounding_is_never_silent() {
    for place in [r#""rows": [[0.12345678901234567891]]"#, r#""cells": {"A1": 0.12345678901234567891}"#] {
        let run = Scratch::new().pipe(&["render"], format!(r#"{{"sheets": [{{{place}}}]}}"#));
        assert_eq!(run.book().value("Sheet1", "A1"), 0.12345678901234568);
        assert!(run.stderr.contains("<stdin>:1:") && run.stderr.contains("was rounded"), "{}", run.stderr);
    }
    let book = row(r#"[{"value": 0.12345678901234567891, "type": "text"}]"#);
    assert_eq!(book.value("Sheet1", "A1"), "0.12345678901234567891");
}

#[test]
fn floats_that_are_no_numbers_become_errors() {
    let mut book = xlsxgen::Workbook::new(Vec::new());
    book.sheet("S").unwrap().row([f64::NAN, f64::INFINITY]).unwrap();
    let book = crate::common::assert_valid(book.finish().unwrap().output);
    assert_eq!(book.rows("S")[0], vec![Data::Error(calamine::CellErrorType::Num); 2]);
}

#[test]
fn dates_get_their_serial_and_a_format() {
    for (kind, text, serial, format) in [
        ("date", "1900-01-01", "1", "yyyy-mm-dd"),
        ("date", "1900-02-28", "59", "yyyy-mm-dd"),
        ("date", "1900-03-01", "61", "yyyy-mm-dd"),
        ("date", "1970-01-01", "25569", "yyyy-mm-dd"),
        ("date", "9999-12-31", "2958465", "yyyy-mm-dd"),
        ("datetime", "1970-01-01T01:00:00+07:00", "25568.75", "yyyy-mm-dd hh:mm:ss \"UTC\""),
        ("time", "06:00", "0.25", "hh:mm:ss"),
        ("duration", "PT36H", "1.5", "[h]:mm:ss"),
    ] {
        let book = render(typed(kind, text));
        assert_eq!((stored(&book, "A2").as_str(), book.style("Sheet1", "A2").format.as_str()), (serial, format));
    }
    assert_eq!(render(typed("date", "1899-12-31")).value("Sheet1", "A2"), "1899-12-31");
    assert_eq!(row(r#"["2026-10-02"]"#).value("Sheet1", "A1"), "2026-10-02");
}

#[test]
fn the_machines_zone_plays_no_part() {
    let scratch = Scratch::new().file("spec.json", typed("datetime", "2026-06-01T12:00:00").to_string());
    let in_zone = |zone| scratch.command(&["render", "spec.json"]).env("TZ", zone).output().unwrap().stdout;
    assert_eq!(in_zone("Asia/Tokyo"), in_zone("America/Lima"));
    assert_eq!(stored(&crate::common::assert_valid(in_zone("Asia/Tokyo")), "A2"), "46174.5");
}

#[test]
fn a_value_takes_its_declared_type_or_is_refused() {
    assert_eq!(render(typed("text", 1.5)).value("Sheet1", "A2"), "1.5");
    assert_eq!(render(typed("text", true)).value("Sheet1", "A2"), "true");
    assert_eq!(render(typed("number", "42")).value("Sheet1", "A2"), 42.0);
    assert_eq!(render(typed("error", "#N/A")).value("Sheet1", "A2"), Data::Error(calamine::CellErrorType::NA));
    for (kind, value) in [
        ("number", json!("4x")),
        ("number", json!(true)),
        ("boolean", json!(2)),
        ("date", json!("2026-02-30")),
        ("date", json!(45000)),
        ("time", json!("25:00")),
        ("link", json!(1)),
    ] {
        let error = render_error(typed(kind, value));
        assert!(
            error.contains("rows[0][0] (cell Sheet1!A2)") && error.contains(&format!("not of type {kind}")),
            "{error}"
        );
    }
}
