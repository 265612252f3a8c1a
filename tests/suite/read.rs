//! `read` and `render` together. tests/read has the workbooks of other writers.

use calamine::DataType;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::common::{Run, Scratch};

/// A folder with `book.xlsx`, rendered from `spec`.
fn rendered(spec: Value, options: &[&str]) -> Scratch {
    let scratch = Scratch::new().file("book.json", spec.to_string());
    scratch.run(&[&["render", "book.json", "-o", "book.xlsx"], options].concat()).success();
    scratch.book("book.xlsx");
    scratch
}

fn read(scratch: &Scratch, args: &[&str]) -> Value {
    serde_json::from_str(scratch.run(&[&["read", "--to", "json"], args].concat()).text()).unwrap()
}

fn text() -> impl Strategy<Value = String> {
    let awkward =
        ["_x0041_", "_x005F", "_", "\r\n", " ", "\t", "\0", "\u{FFFF}", "&amp;", "<v>", "]]>", "=", "'", "007"];
    let piece = prop_oneof![select(awkward.to_vec()).prop_map(String::from), any::<char>().prop_map(String::from)];
    prop::collection::vec(piece, 1..6).prop_map(|pieces| pieces.concat())
}

fn date() -> impl Strategy<Value = String> {
    (prop_oneof![Just(1900), 1900..=9999], 1..=12, 1..=28).prop_map(|(y, m, d)| format!("{y}-{m:02}-{d:02}"))
}

fn fraction() -> impl Strategy<Value = String> {
    prop_oneof![Just(String::new()), (1..1000).prop_map(|millis| format!(".{millis:03}"))]
}

fn time() -> impl Strategy<Value = String> {
    (0..24, 0..60, 0..60, fraction()).prop_map(|(h, m, s, fraction)| format!("{h:02}:{m:02}:{s:02}{fraction}"))
}

fn duration() -> impl Strategy<Value = String> {
    (0..100_000, 0..60, 0..60, fraction()).prop_map(|(h, m, s, fraction)| format!("PT{h}H{m}M{s}{fraction}S"))
}

fn cell() -> impl Strategy<Value = Value> {
    let typed = |kind: &'static str| move |value: String| json!({"value": value, "type": kind});
    prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        (-999_999_999_999_999..=999_999_999_999_999_i64).prop_map(Value::from),
        (-1e6..1e6).prop_map(Value::from),
        (prop::num::f64::NORMAL | prop::num::f64::POSITIVE | prop::num::f64::NEGATIVE).prop_map(Value::from),
        text().prop_map(Value::from),
        date().prop_map(typed("date")),
        (date(), time()).prop_map(|(date, time)| format!("{date}T{time}")).prop_map(typed("datetime")),
        time().prop_map(typed("time")),
        duration().prop_map(typed("duration")),
        select(&["#N/A", "#DIV/0!", "#REF!"]).prop_map(String::from).prop_map(typed("error")),
    ]
}

/// What a cell of a spec holds, with every number as a float.
fn given_value(cell: &Value) -> Value {
    let value = cell.get("value").unwrap_or(cell);
    value.as_f64().map_or_else(|| value.clone(), Value::from)
}

/// serde_json may get a float's last digit wrong, so numbers go through the standard library.
fn found_value(json: &RawValue) -> Value {
    json.get().parse::<f64>().map_or_else(|_| serde_json::from_str(json.get()).unwrap(), Value::from)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn read_returns_what_render_was_given(
        (columns, mut rows) in (1..8usize).prop_flat_map(|width| {
            (prop::collection::vec(text(), width), prop::collection::vec(prop::collection::vec(cell(), width), 0..40))
        }),
        options in select(vec![&[][..], &["--compact"], &["--stream"], &["--compression", "none"]]),
    ) {
        // Names must differ, and empty rows at the end leave no trace.
        let columns: Vec<String> = columns.iter().zip('a'..).map(|(name, mark)| format!("{name}{mark}")).collect();
        rows.push(vec![json!("end"); columns.len()]);
        let scratch = rendered(json!({"sheets": [{"columns": columns, "rows": rows}]}), options);
        rows.insert(0, columns.into_iter().map(Value::from).collect());
        let run = scratch.run(&["read", "book.xlsx", "--no-header", "--to", "json"]);
        let found: Vec<Vec<&RawValue>> = serde_json::from_str(run.text()).unwrap();
        prop_assert_eq!(found.len(), rows.len());
        for (found, given) in found.into_iter().zip(&rows) {
            let found: Vec<Value> = found.into_iter().map(found_value).collect();
            prop_assert_eq!(found, Vec::from_iter(given.iter().map(given_value)));
        }
    }
}

#[test]
fn formulas_come_back_as_they_were_given() {
    let cells = json!({"A1": {"formula": "XLOOKUP(1,C1:C2,D1:D2)", "value": "a"}, "B1": {"formula": "A1&\"<\""}});
    let scratch = rendered(json!({"sheets": [{"cells": cells}]}), &["--calculate", "none"]);
    let formulas = read(&scratch, &["book.xlsx", "--no-header", "--formulas"]);
    assert_eq!(formulas, json!([["=XLOOKUP(1,C1:C2,D1:D2)", "=A1&\"<\""]]));
    let results = scratch.run(&["read", "book.xlsx"]);
    assert_eq!(results.text(), "a,\n");
    assert!(results.stderr.contains("1 formula has no stored result"), "{}", results.stderr);
}

fn sales() -> Value {
    json!({
        "name": "Sales",
        "columns": ["region", {"header": "closed", "type": "date"}, "code", {"header": "share", "format": "0.0%"}],
        "rows": [["West", "2026-10-02", "12", 0.125], ["East", "2026-11-17", "true", null], ["West", null, "=1", 1]],
    })
}

fn sales_records() -> Value {
    json!([
        {"region": "West", "closed": "2026-10-02", "code": "12", "share": 0.125},
        {"region": "East", "closed": "2026-11-17", "code": "true", "share": null},
        {"region": "West", "closed": null, "code": "=1", "share": 1},
    ])
}

/// Renders `out.xlsx` from a spec with this one sheet, beside a `book.xlsx` whose second sheet has a title.
fn with_source(sheet: Value) -> (Scratch, Run) {
    let mut sales = sales();
    (sales["at"], sales["title"]) = (json!("B3"), json!("Fourth quarter"));
    let book = json!({"sheets": [{"name": "Notes", "rows": [["note"], ["draft"]]}, sales]});
    let scratch = rendered(book, &[]).file("spec.json", json!({"sheets": [sheet]}).to_string());
    let run = scratch.run(&["render", "spec.json", "-o", "out.xlsx"]);
    (scratch, run)
}

#[test]
fn a_range_is_a_source_and_its_values_keep_their_types() {
    let (scratch, run) = with_source(json!({"source": {"path": "book.xlsx", "sheet": "Sales", "range": "B4:E99"}}));
    assert_eq!(run.success().stderr.matches("only values are carried over").count(), 1, "{}", run.stderr);
    assert_eq!(read(&scratch, &["out.xlsx"]), sales_records());
    assert!(scratch.book("out.xlsx").value("Sheet1", "B2").is_datetime());
}

#[test]
fn a_path_alone_is_the_first_visible_sheet() {
    let (scratch, run) = with_source(json!({"source": "book.xlsx"}));
    run.success();
    assert_eq!(scratch.book("out.xlsx").rows("Sheet1"), [["note"], ["draft"]]);
}

#[test]
fn columns_select_from_a_workbook() {
    let source = json!({"path": "book.xlsx", "sheet": 2, "range": "4:5"});
    let (scratch, run) = with_source(json!({"source": source, "columns": ["code", "region"]}));
    run.success();
    assert_eq!(scratch.book("out.xlsx").rows("Sheet1"), [["code", "region"], ["12", "West"]]);
}

#[test]
fn errors_name_the_place_in_the_source() {
    let (_, run) = with_source(json!({"source": {"path": "book.xlsx", "sheet": "Q1"}}));
    assert!(run.error().contains("no sheet `Q1`; the sheets are `Notes`, `Sales`"), "{}", run.stderr);
    let source = json!({"path": "book.xlsx", "sheet": "Sales", "range": "B4:E7"});
    let (_, run) = with_source(json!({"source": source, "columns": [{"header": "code", "type": "number"}]}));
    assert!(run.error().contains("book.xlsx") && run.error().contains("Sales!D6"), "{}", run.stderr);
}

#[test]
fn a_workbook_is_split_by_a_column() {
    let scratch = rendered(json!({"sheets": [sales()]}), &[]);
    let run = scratch.run(&["render", "book.xlsx", "--split-by", "region", "-o", "out.xlsx"]);
    assert_eq!(run.success().stderr, "");
    assert_eq!(scratch.book("out.xlsx").sheet_names(), ["West", "East"]);
    let records = sales_records();
    assert_eq!(read(&scratch, &["out.xlsx", "--sheet", "West"]), json!([records[0], records[2]]));
    assert_eq!(read(&scratch, &["out.xlsx", "--sheet", "East"]), json!([records[1]]));
}

#[test]
fn a_piped_workbook_is_an_input() {
    let scratch = rendered(json!({"sheets": [sales()]}), &[]);
    scratch.pipe(&["render", "-o", "out.xlsx"], std::fs::read(scratch.path("book.xlsx")).unwrap()).success();
    scratch.book("out.xlsx");
    assert_eq!(read(&scratch, &["out.xlsx"]), sales_records());
}

#[test]
fn render_names_an_old_workbook() {
    let scratch = Scratch::new().file("old.xls", [&[0xD0, 0xCF, 0x11, 0xE0][..], &[0; 508]].concat());
    let run = scratch.run(&["render", "old.xls"]);
    assert!(run.error().contains("old.xls: the file is in the old binary format"), "{}", run.stderr);
}

#[test]
fn an_input_workbooks_sheets_can_be_chosen_and_hidden_ones_are_named() {
    let sheet = |name: &str, hidden: bool| json!({"name": name, "hidden": hidden, "rows": [["note"], ["n"], [1]]});
    let scratch = rendered(json!({"sheets": [sheet("A", false), sheet("B", false), sheet("C", true)]}), &[]);
    let all = scratch.run(&["render", "book.xlsx"]);
    assert_eq!(all.book().sheet_names(), ["A", "B"]);
    assert!(all.stderr.lines().count() == 1 && all.stderr.contains("named: `C`"), "{}", all.stderr);
    let chosen = scratch.run(&["render", "book.xlsx", "--sheet", "C", "--header-row", "2"]).book();
    assert_eq!((chosen.sheet_names(), chosen.value("C", "A1")), (vec!["C"], "n".into()));
}

#[test]
fn render_finds_sheets_as_read_does() {
    let sheet = |name: &str| json!({"name": name, "rows": [[name], [1]]});
    let scratch = rendered(json!({"sheets": [sheet("Cover"), sheet("Data")]}), &[]);
    for wanted in ["data", "2"] {
        let book = scratch.run(&["render", "book.xlsx", "--sheet", wanted]).book();
        assert_eq!((book.sheet_names(), book.value("Data", "A1")), (vec!["Data"], "Data".into()));
    }
    assert!(scratch.run(&["render", "book.xlsx", "--sheet", "Dta"]).error().contains("`Cover`, `Data`"));
    assert!(scratch.run(&["render", "book.xlsx", "--split-by", "Data"]).error().contains("on the sheet `Cover`"));
    let single = rendered(json!({"sheets": [sheet("Data")]}), &[]);
    assert_eq!(single.run(&["render", "book.xlsx", "--sheet", "New"]).book().sheet_names(), ["New"]);
}

#[test]
fn a_long_integer_has_no_point() {
    let scratch = rendered(json!({"sheets": [{"rows": [["id"], [1.234567890123456e15]]}]}), &[]);
    assert_eq!(scratch.run(&["read", "book.xlsx"]).text(), "id\n1234567890123456\n");
}

#[test]
fn a_workbook_as_input_warns_only_of_what_is_left_behind() {
    let spec = r#"{"sheets": [{"rows": [["a"], [{"formula": "1+1", "value": 2, "note": "why"}]]}]}"#;
    let scratch = Scratch::new().file("a.csv", "day,share\n2026-01-02,5%\n").file("spec.json", spec);
    scratch.run(&["render", "a.csv", "-o", "plain.xlsx"]).success();
    assert_eq!(scratch.run(&["render", "plain.xlsx", "--strict"]).book().rows("a").len(), 2);
    scratch.run(&["render", "spec.json", "-o", "full.xlsx"]).success();
    assert!(scratch.run(&["render", "full.xlsx", "--strict"]).error().contains("left behind are its formulas, notes"));
}

fn orders() -> std::io::Cursor<Vec<u8>> {
    let columns = serde_json::json!([
        {"header": "Item", "total": {"label": "Total"}}, {"header": "Day", "type": "date"}, {"header": "Units", "total": "sum"}, "Size"
    ]);
    let rows = serde_json::json!([["Tea", "2026-03-01", 2, "Small"], [404, null, 2.5, "Large"]]);
    let sheet = serde_json::json!({"name": "S", "title": "Orders", "table": {"name": "Lines"}, "columns": columns, "rows": rows});
    let spec = serde_json::json!({"sheets": [{"name": "First"}, sheet]}).to_string();
    std::io::Cursor::new(xlsxgen::Render::new().run(spec.as_bytes(), Vec::new()).unwrap().output)
}

#[test]
fn a_table_is_read_by_its_name_without_its_totals() {
    let scratch = Scratch::new().file("in.xlsx", orders().into_inner());
    let expected = "Item,Day,Units,Size\nTea,2026-03-01,2,Small\n404,,2.5,Large\n";
    assert_eq!(scratch.run(&["read", "in.xlsx", "--table", "lines"]).text(), expected);
    assert!(scratch.run(&["read", "in.xlsx", "--table", "Line"]).error().contains("`Lines`"));
    let spec = r#"{"sheets": [{"name": "S", "source": {"path": "in.xlsx", "table": "Lines"}}]}"#;
    assert_eq!(scratch.pipe(&["render"], spec).book().rows("S").len(), 3);
}

#[test]
fn rows_become_the_callers_types() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    enum Size {
        Small,
        Large,
    }
    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Line<Units> {
        item: String,
        day: Option<String>,
        units: Units,
        size: Size,
    }
    let records = xlsxgen::read::Export::new().table("Lines").records(orders()).unwrap();
    let lines: Vec<Line<f64>> = records.deserialize().collect::<Result<_, _>>().unwrap();
    assert_eq!(lines[0], Line { item: "Tea".into(), day: Some("2026-03-01".into()), units: 2.0, size: Size::Small });
    assert_eq!(lines[1], Line { item: "404".into(), day: None, units: 2.5, size: Size::Large });

    let whole: Vec<_> = records.deserialize::<Line<u8>>().collect();
    assert_eq!(whole[0].as_ref().unwrap().units, 2);
    assert_eq!(whole[1].as_ref().unwrap_err().location().cell.as_deref(), Some("S!C4"));
    let (item, _, units, _) = records.deserialize::<(String, Option<String>, f32, Size)>().next().unwrap().unwrap();
    assert_eq!((item.as_str(), units), ("Tea", 2.0));
}
