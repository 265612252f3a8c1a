//! Styles: their keys, their layers and their tables, and the widths that depend on them.

use serde_json::{Value, json};

use crate::common::{Book, CellStyle, Scratch, render, render_error};

fn styled(style: Value) -> Value {
    json!({"sheets": [{"rows": [[{"value": 1, "style": style}]]}]})
}

fn style(keys: Value) -> CellStyle {
    render(styled(keys)).style("Sheet1", "A1")
}

fn fill(book: &Book, cell: &str) -> Option<String> {
    book.style("Sheet1", cell).fill.all("fgColor").next().map(|color| color.required("rgb").to_owned())
}

#[test]
fn every_font_key() {
    let font = style(json!({
        "font": "Georgia", "size": 9.5, "bold": true, "italic": true, "strike": true,
        "underline": "doubleAccounting", "script": "super", "color": "#f80"
    }));
    let expected = r#"<font><b/><i/><strike/><u val="doubleAccounting"/><vertAlign val="superscript"/><sz val="9.5"/><color rgb="FFFF8800"/><name val="Georgia"/></font>"#;
    assert_eq!(font.font, crate::common::Node::parse(expected).unwrap());
}

#[test]
fn every_other_key() {
    let found = style(json!({
        "fill": {"pattern": "darkGrid", "color": "navy", "background": {"theme": 4, "tint": 0.5}},
        "border": {"all": "thin", "top": {"style": "double", "color": "FF0000"}, "diagonal": "hair"},
        "format": "0.000", "align": "right", "valign": "top", "wrap": true, "shrink": true, "indent": 2,
        "rotation": -30, "locked": false, "hide_formula": true
    }));
    let node = |xml| crate::common::Node::parse(xml).unwrap();
    let fill = r#"<fill><patternFill patternType="darkGrid"><fgColor rgb="FF000080"/><bgColor theme="4" tint="0.5"/></patternFill></fill>"#;
    assert_eq!(found.fill, node(fill));
    let lines: Vec<_> = found.border.children.iter().map(|side| side.required("style")).collect();
    assert_eq!(lines, ["thin", "thin", "double", "thin", "hair"]);
    assert!(found.border.flag("diagonalDown"));
    assert_eq!(found.format, "0.000");
    let alignment =
        r#"<alignment horizontal="right" vertical="top" textRotation="120" wrapText="1" indent="2" shrinkToFit="1"/>"#;
    assert_eq!(found.alignment, Some(node(alignment)));
    assert_eq!(found.protection, Some(node(r#"<protection locked="0" hidden="1"/>"#)));
}

#[test]
fn layers_go_from_sheet_over_stripe_column_and_range_to_cell() {
    let book = render(json!({"sheets": [{
        "style": {"fill": "000001", "italic": true, "border": {"left": "thin"}},
        "stripe": {"fill": "000002"},
        "header_style": {"fill": "000006"},
        "columns": ["a", {"header": "b", "style": {"fill": "000003"}, "header_style": {"fill": "000007"}}],
        "ranges": [{"range": "B4:B5", "style": {"fill": "000004"}}],
        "rows": [[1, 1], [null, 1], [1, 1], [1, {"value": 1, "style": {"fill": "000005", "border": {"top": "thick"}}}]]
    }]}));
    for (cell, layer) in [("A2", 1), ("A3", 2), ("B3", 3), ("B4", 4), ("B5", 5), ("A1", 6), ("B1", 7)] {
        assert_eq!(fill(&book, cell), Some(format!("FF00000{layer}")), "{cell}");
        assert!(book.style("Sheet1", cell).font.child("i").is_some(), "{cell}");
    }
    let sides: Vec<_> =
        book.style("Sheet1", "B5").border.children.iter().map(|side| side.attr("style").is_some()).collect();
    assert_eq!(sides, [true, false, true, false, false]);
    assert!(book.style("Sheet1", "B1").font.child("b").is_some());
}

#[test]
fn names_and_lists_layer_left_to_right_in_any_order_of_keys() {
    let book = render(
        r#"{"sheets": [{"rows": [[{"value": 1, "style": ["loud", {"bold": false}]}]]}],
            "styles": {"loud": ["base", {"bold": true, "fill": "red"}], "base": {"fill": "blue", "size": 20}}}"#,
    );
    let font = book.style("Sheet1", "A1").font;
    assert_eq!((font.child("b"), font.child("sz").unwrap().attr("val")), (None, Some("20")));
    assert_eq!(fill(&book, "A1").as_deref(), Some("FFFF0000"));
}

#[test]
fn a_sheets_format_is_not_meant_for_its_dates() {
    let book = render(json!({"sheets": [{
        "style": {"format": "0.0"},
        "columns": [{"header": "a", "type": "date"}, {"header": "b", "type": "date", "format": "d mmm"}, "c"],
        "rows": [["2026-01-01", "2026-01-01", 123456789012_u64]]
    }]}));
    assert_eq!(["A2", "B2", "C2"].map(|cell| book.style("Sheet1", cell).format), ["yyyy-mm-dd", "d mmm", "0.0"]);
}

#[test]
fn equal_records_are_stored_once() {
    let spellings =
        [json!({"fill": "red"}), json!({"fill": "#F00", "bold": false}), json!({"fill": "ff0000", "size": 11})];
    let cells = spellings.map(|style| json!({"value": 1, "style": [style, {"format": "0.000"}]}));
    let book = render(json!({"sheets": [{"rows": [cells]}]}));
    let styles = book.xml("xl/styles.xml");
    assert_eq!(["fonts", "fills", "borders", "cellXfs"].map(|table| styles.list(table).len()), [1, 3, 1, 2]);
    let patterns: Vec<_> = styles.all("patternFill").map(|fill| fill.required("patternType")).collect();
    assert_eq!(patterns, ["none", "gray125", "solid"]);
    assert_eq!(styles.list("numFmts")[0].attr("numFmtId"), Some("164"));
}

#[test]
fn a_solid_fill_is_the_background_of_a_differential_format() {
    let rule = json!({"when": "> 0", "style": {"fill": "red"}});
    let book = render(json!({"sheets": [{"ranges": [{"range": "A1", "conditional": [rule]}]}]}));
    assert_eq!(book.xml("xl/styles.xml").list("dxfs")[0].all("bgColor").next().unwrap().attr("rgb"), Some("FFFF0000"));
}

#[test]
fn many_fills_are_a_warning_and_too_many_formats_an_error() {
    let spec = |count: u32| {
        let rows: Vec<_> = (0..count).map(|n| json!([{"value": 1, "style": {"fill": format!("{n:06X}")}}])).collect();
        json!({"sheets": [{"rows": rows}]}).to_string()
    };
    let run = Scratch::new().pipe(&["render"], spec(300));
    assert_eq!(fill(&run.book(), "A300").as_deref(), Some("FF00012B"));
    assert!(run.stderr.contains("302 different fills"), "{}", run.stderr);
    let error = render_error(spec(65_430));
    assert!(error.contains("(cell Sheet1!A65430): a workbook holds at most 65430"), "{error}");
}

#[test]
fn a_wrong_style_names_its_key() {
    for (keys, message) in [
        (json!({"size": 410}), "style.size (cell Sheet1!A1): a font size runs from 1 to 409, not 410"),
        (json!({"font": "x".repeat(32)}), "style.font (cell Sheet1!A1): a font's name holds at most 31"),
        (json!({"rotation": 91}), "style.rotation (cell Sheet1!A1): a rotation runs from -90 to 90"),
        (json!({"color": "reed"}), "style.color (cell Sheet1!A1): unknown colour `reed`; did you mean `red`?"),
        (json!({"format": "0 \"kg"}), "style.format (cell Sheet1!A1): `0 \"kg` is not a number format"),
        (json!({"format": "0;0;0;@;0"}), "more than four sections"),
        (json!({"blod": true}), "rows[0][0].style.blod: unknown key `blod`; did you mean `bold`?"),
        (json!({"align": "centre"}), "style.align: unknown value `centre`; did you mean `center`?"),
        (json!("nowhere"), "style (cell Sheet1!A1): unknown style `nowhere`"),
    ] {
        let error = render_error(styled(keys));
        assert!(error.contains(message), "{error}");
    }
}

fn width(column: Value, value: Value) -> f64 {
    render(json!({"sheets": [{"columns": [column], "rows": [[value]]}]})).width("Sheet1", "A").unwrap_or(9.14)
}

#[test]
fn a_stored_width_includes_the_padding() {
    assert_eq!(width(json!({"header": "a", "width": 20}), json!(1)), 20.7109375);
    assert!(render_error(json!({"sheets": [{"columns": [{"width": 256}]}]})).contains("columns[0].width"));
}

#[test]
fn widths_fit_values_as_they_are_displayed() {
    let plain = width(json!("a"), json!("1234567890123456"));
    assert!((17.0..20.0).contains(&plain), "{plain}");
    assert!(width(json!({"header": "a", "style": {"bold": true}}), json!("1234567890123456")) > plain);
    assert!(width(json!({"header": "a", "style": {"size": 22}}), json!("1234567890123456")) > 1.8 * plain);
    assert!(width(json!("a"), json!("語".repeat(16))) > 1.8 * plain);
    assert!(
        width(json!({"header": "a", "format": "$#,##0.00"}), json!(123456789)) > "$123456789.00".len() as f64 + 1.5
    );
    assert!(width(json!({"header": "a", "type": "datetime"}), json!("2026-01-01")) > 18.0);
    assert_eq!(width(json!("a"), json!("x".repeat(500))), 60.7109375);
    assert_eq!(width(json!("a"), json!(1)), 9.14);
}

#[test]
fn widths_fit_the_last_row_too_unless_streaming() {
    let rows: Vec<_> = (0..30_000).map(|n| if n < 29_999 { json!([n]) } else { json!(["w".repeat(30)]) }).collect();
    let spec = json!({"sheets": [{"rows": rows}]}).to_string();
    assert!(render(&spec).width("Sheet1", "A").unwrap() > 40.0);
    assert_eq!(Scratch::new().pipe(&["render", "--stream"], &spec).book().width("Sheet1", "A"), None);
}

#[test]
fn a_title_and_free_text_widen_only_what_would_cut_them() {
    let long = "A title that is a good deal wider than two columns";
    let book = render(json!({"sheets": [
        {"title": long, "columns": ["a", "b"]},
        {"cells": {"A1": long}},
        {"cells": {"A1": long, "B1": 1}}
    ]}));
    assert!(book.width("Sheet1", "A").unwrap() + book.width("Sheet1", "B").unwrap() > 55.0);
    assert_eq!(book.width("Sheet2", "A"), None);
    assert!(book.width("Sheet3", "A").unwrap() > 40.0);
}
