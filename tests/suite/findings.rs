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
fn a_sheet_whose_name_looks_like_an_escape_keeps_its_filter() {
    let book = assert_valid(Render::new().sheet("_x000D_").run(&b"a\n1\n"[..], Vec::new()).unwrap().output);
    assert!(book.part("xl/workbook.xml").contains(">'_x005F_x000D_'!$A$1:$A$2<"));
}
