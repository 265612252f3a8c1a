use super::*;

fn column_with(key: &str, rule: Value) -> Value {
    json!({"title": "t", "columns": ["Goal", {"header": "b", key: rule, "total": "sum"}], "rows": [[1, 2], [3, 4]]})
}

#[test]
fn a_columns_rules_cover_its_data_and_start_from_its_first_row() {
    let book =
        render_sheet(column_with("conditional", json!([{"formula": "B{row}>[@Goal]", "style": {"bold": true}}])));
    assert_eq!(attrs(book.sheet(SHEET), "conditionalFormatting", "sqref"), ["B3:B4"]);
    assert_eq!(texts(book.sheet(SHEET), "formula"), ["B3>$A3"]);
    let book = render_sheet(column_with("validate", json!({"type": "number", "min": "[@Goal]"})));
    assert_eq!(attrs(book.sheet(SHEET), "dataValidation", "sqref"), ["B3:B4"]);
    assert_eq!(texts(book.sheet(SHEET), "formula1"), ["$A3"]);
}

#[test]
fn a_rules_solid_fill_is_a_background_colour() {
    let book = render_sheet(column_with("conditional", json!([{"when": "> 1", "style": {"fill": "#FFC7CE"}}])));
    let index: usize = attrs(book.sheet(SHEET), "cfRule", "dxfId")[0].parse().unwrap();
    assert_eq!(attrs(&book.xml("xl/styles.xml").list("dxfs")[index], "bgColor", "rgb"), ["FFFFC7CE"]);
}

#[test]
fn every_kind_of_conditional_format_in_order_of_priority() {
    let style = json!({"bold": true});
    let rules = json!([
        {"when": ">= 100", "style": style}, {"between": [1, 5], "style": style}, {"contains": "a", "style": style},
        {"top": 3, "style": style}, {"bottom": 3, "style": style}, {"duplicates": true, "style": style},
        {"formula": "A1>0", "style": style}, {"scale": ["red", "green"]}, {"bar": "blue"}, {"icons": "3Flags"},
    ]);
    let book = render_sheet(json!({"ranges": [{"range": "A:A", "conditional": rules}]}));
    let kinds = "cellIs cellIs containsText top10 top10 duplicateValues expression colorScale dataBar iconSet";
    assert_eq!(attrs(book.sheet(SHEET), "cfRule", "type").join(" "), kinds);
    assert_eq!(attrs(book.sheet(SHEET), "cfRule", "priority").join(" "), "1 2 3 4 5 6 7 8 9 10");
}

#[test]
fn a_list_of_255_characters_is_inline() {
    let item = "a".repeat(253);
    let book = render_sheet(column_with("validate", json!({"list": [item, "b"]})));
    assert_eq!(texts(book.sheet(SHEET), "formula1"), [format!("\"{item},b\"")]);
    assert_eq!(book.sheet_names(), [SHEET]);
}

#[test]
fn a_longer_list_or_one_with_commas_moves_to_a_hidden_sheet() {
    for items in [[&*"a".repeat(254), "b"], ["Paris, France", "007"]] {
        let book = render_sheet(column_with("validate", json!({"list": items})));
        let hidden = book.sheet_names()[1];
        assert_eq!(attrs(book.xml("xl/workbook.xml"), "sheet", "state"), ["", "hidden"]);
        assert_eq!(texts(book.sheet(SHEET), "formula1"), [format!("'{hidden}'!$A$1:$A$2")]);
        assert_eq!(book.rows(hidden).concat(), items);
    }
}

#[test]
fn long_titles_and_messages_are_refused() {
    for (key, limit) in [("prompt", 255), ("error", 255), ("prompt_title", 32), ("error_title", 32)] {
        let sheet = |length| column_with("validate", json!({"type": "date", key: "a".repeat(length)}));
        assert!(render_sheet(sheet(limit)).sheet(SHEET).to_string().contains(&"a".repeat(limit)));
        assert_sheet_refused(sheet(limit + 1), &[&format!("columns[1].validate.{key}"), &limit.to_string()]);
    }
}

#[test]
fn overlapping_validations_are_refused_with_both_places() {
    let mut sheet = column_with("validate", json!({"type": "date"}));
    sheet["ranges"] = json!([{"range": "A4:C9", "validate": {"type": "time"}}]);
    assert_sheet_refused(sheet, &["B3:B4", "A4:C9"]);
}

#[test]
fn a_mistake_in_a_rule_has_its_path_even_without_rows() {
    let column = json!({"header": "a", "conditional": [{"bar": "red"}, {"icons": "3Arows"}]});
    assert_sheet_refused(json!({"columns": [column]}), &["columns[0].conditional[1].icons", "3Arrows"]);
}

fn with_lists(range: Value) -> Book {
    render(json!({"sheets": [{"ranges": [range]}, {"name": "Lists"}]}))
}

#[test]
fn a_list_names_its_sheet_once() {
    let book = with_lists(json!({"range": "A1", "validate": {"list": "=Lists!$A$1:Lists!$A$3"}}));
    assert_eq!(texts(book.sheet(SHEET), "formula1"), ["Lists!$A$1:$A$3"]);
}

#[test]
fn a_rule_that_names_a_sheet_has_the_later_form() {
    let book =
        with_lists(json!({"range": "A1", "conditional": [{"formula": "Lists!$A$1>0", "style": {"bold": true}}]}));
    let sheet = book.sheet(SHEET);
    assert_eq!((texts(sheet, "xm:f"), sheet.all("cfRule").count()), (vec!["Lists!$A$1>0"], 0));
    assert!(sheet.all("x14:dxf").any(|dxf| dxf.all("b").count() == 1));
}

#[test]
fn a_union_in_a_rule_gets_a_warning() {
    let run = run_sheet(column_with("conditional", json!([{"formula": "SUM((A1,C1))>0", "style": {"bold": true}}])));
    assert!(run.success().stderr.contains("a union of ranges"), "{}", run.stderr);
}

#[test]
fn a_bound_keeps_every_bit() {
    let spec = r#"{"sheets": [{"ranges": [{"range": "A1", "validate": {"type": "number", "min": 0.9186300338890021},
        "conditional": [{"between": [0.9186300338890021, 1], "style": {"bold": true}}]}]}]}"#;
    let book = render(spec);
    assert_eq!(
        [texts(book.sheet(SHEET), "formula")[0], texts(book.sheet(SHEET), "formula1")[0]],
        ["0.9186300338890021"; 2]
    );
}

#[test]
fn a_built_in_format_has_its_whole_code_in_a_rule() {
    let book = render_sheet(column_with("conditional", json!([{"when": "> 1", "style": {"format": 38}}])));
    assert_eq!(attrs(book.xml("xl/styles.xml"), "numFmt", "formatCode"), ["#,##0_);[Red](#,##0)"]);
}
