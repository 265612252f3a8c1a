//! What fuzzing has found.

use serde_json::json;
use xlsxgen::Render;

use crate::common::assert_valid;

fn refusal(render: Render, input: &str) -> String {
    render.run(input.as_bytes(), Vec::new()).unwrap_err().message().to_owned()
}

#[test]
fn a_message_shortens_the_names_that_it_lists() {
    let (long, short) = ("x".repeat(2_000), "x".repeat(60) + "...");
    let message = refusal(Render::new().split_by("a"), &format!("{long},b\n1,2\n"));
    assert_eq!(message, format!("unknown column `a`; expected one of `{short}`, `b`"));
    let message = refusal(Render::new(), &json!({"styles": {&long: long}, "sheets": [{}]}).to_string());
    assert_eq!(message, format!("styles refer to each other: `{short}`, which uses `{short}`"));
}

#[test]
fn names_too_long_to_read_are_not_listed() {
    let names: Vec<String> = (0..9).map(|number| format!("{number}x{}", "\u{1}".repeat(40))).collect();
    let data = json!([serde_json::Map::from_iter(names.into_iter().map(|name| (name, json!(1))))]);
    assert_eq!(refusal(Render::new().split_by("region"), &data.to_string()), "unknown column `region`");
}

#[test]
fn a_sheet_whose_name_looks_like_an_escape_keeps_its_filter() {
    let book = assert_valid(Render::new().sheet("_x000D_").run(&b"a\n1\n"[..], Vec::new()).unwrap().output);
    assert!(book.part("xl/workbook.xml").contains(">'_x005F_x000D_'!$A$1:$A$2<"));
}

#[test]
fn what_stands_between_brackets_or_quotes_in_a_formula_is_checked() {
    let spec = |formula: &str| {
        let block = json!({"columns": ["@a", "a[@b", "a@b"], "rows": [[{"formula": formula}]], "table": {"name": "T"}});
        json!({"sheets": [block]}).to_string()
    };
    for (formula, expected) in [
        ("LAMBDA([z(],1)", "cannot name a parameter"),
        ("LAMBDA([[z]],1)", "cannot name a parameter"),
        ("T[[@a]]", "stray `@`"),
        ("[a[@b]]S!A1", "cannot be a workbook's name"),
        ("[[#Total]]S!A1", "cannot be a workbook's name"),
        (&format!("'{}'!A1", "x".repeat(256)), "at most 255"),
    ] {
        let message = refusal(Render::new(), &spec(formula));
        assert!(message.contains(expected), "{formula}: {message}");
    }
    assert_valid(Render::new().run(spec("T[['@a]]+T[a'[@b]+T[a@b]+T[@@a]").as_bytes(), Vec::new()).unwrap().output);
}

#[test]
fn a_record_may_have_an_empty_object_after_another() {
    let book = assert_valid(Render::new().sheet("S").run(&br#"{"a":{"x":1},"b":{}}"#[..], Vec::new()).unwrap().output);
    assert_eq!(book.value("S", "A1"), "a.x");
    assert_eq!(book.value("S", "A2"), 1.0);
}

#[test]
fn a_function_whose_name_ends_like_single_is_no_array() {
    let spec = json!({"sheets": [{"rows": [[{"formula": "MY_xlfn.SINGLE(1)"}]]}]}).to_string();
    let book = assert_valid(Render::new().run(spec.as_bytes(), Vec::new()).unwrap().output);
    assert!(book.part("xl/worksheets/sheet1.xml").contains("<f>MY_xlfn.SINGLE(1)</f>"));
}

#[test]
fn a_formula_is_stored_as_excel_spells_it() {
    for (typed, stored) in [
        ("[Other.xlsx]Q1!A1", "'[Other.xlsx]Q1'!A1"),
        ("[Other.xlsx]'My sheet'!A1", "'[Other.xlsx]My sheet'!A1"),
        ("[Last year.xlsx]Sales!A1", "'[Last year.xlsx]Sales'!A1"),
        ("[Other.xlsx]Sales!A1", "[Other.xlsx]Sales!A1"),
        ("R02A!A1", "'R02A'!A1"),
    ] {
        let spec = json!({"sheets": [{"rows": [[{"formula": typed}]]}]}).to_string();
        let book = assert_valid(Render::new().run(spec.as_bytes(), Vec::new()).unwrap().output);
        assert_eq!(book.xml("xl/worksheets/sheet1.xml").all("f").next().unwrap().text, stored);
    }
}
