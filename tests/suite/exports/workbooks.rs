//! A workbook as input.

use serde_json::{Value, json};

use super::cells;
use crate::common::Scratch;

/// The cells of the workbook that is made of the one with this sheet.
fn read_again(sheet: Value, flags: &[&str]) -> String {
    let scratch = Scratch::new().file("spec.json", json!({"sheets": [sheet]}).to_string());
    scratch.run(&["render", "spec.json", "-o", "in.xlsx"]).success();
    cells(&scratch.run(&[&["render", "in.xlsx", "--sheet", "S"], flags].concat()).book())
}

#[test]
fn headers_lose_their_spaces_and_numerals_among_numbers_are_numbers() {
    let sheet = json!({"rows": [["id ", " amount"], ["a", "1,234.5"], ["b", 100], ["c", "N/A"]]});
    assert_eq!(read_again(sheet.clone(), &[]), "'id|'amount / 'a|1234.5 / 'b|100 / 'c|'N/A");
    assert_eq!(read_again(sheet, &["--total", "amount"]), "'id|'amount / 'a|1234.5 / 'b|100 / 'c / 'Total|1334.5");
}

#[test]
fn a_column_of_text_stays_text() {
    let sheet = json!({"rows": [["zip", "day", "mixed"], ["12345", "2026-01-31", 12], ["54321", "2026-02-01", "007"]]});
    assert_eq!(read_again(sheet, &[]), "'zip|'day|'mixed / '12345|'2026-01-31|12 / '54321|'2026-02-01|'007");
}

#[test]
fn a_column_settles_its_own_spelling() {
    let sheet = json!({"rows": [["day", "v"], ["01/02/2026", "1.234"], ["31/01/2026", "7,5"]]});
    let read = read_again(sheet, &["--type", "day=date", "--total", "v"]);
    assert_eq!(read, "'day|'v / @46054|1234 / @46053|7.5 / 'Total|1241.5");
}

#[test]
fn a_tables_totals_row_is_no_data() {
    let columns = json!(["k", {"header": "v", "total": "average"}]);
    let sheet = json!({"columns": columns, "rows": [["a", 10], ["b", 30]], "table": true});
    assert_eq!(read_again(sheet, &["--total", "v"]), "'k|'v / 'a|10 / 'b|30 / 'Total|40");
}
