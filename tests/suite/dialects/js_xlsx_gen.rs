//! js-xlsx-gen's definitions.

use serde_json::{Value, json};

use super::{assert_says, fill, font, is_bold, line, quiet, run};
use crate::common::{Book, Data, Scratch};

fn one_row(cells: Value) -> Value {
    json!({"S": {"data": {"rows": [cells]}}})
}

/// The number as the file has it, where calamine would make a date of it.
fn stored(book: &Book, cell: &str) -> f64 {
    book.cell("S", cell).unwrap().child("v").unwrap().text.parse().unwrap()
}

#[test]
fn only_full_iso_dates_from_march_1900_are_dates() {
    let texts = ["1900-02-28", "1850-01-01", "2031-W03", "2031-04-05T9:30", "2031-04-05 12:00 UTC", "2031-04-05T24:00"];
    assert_eq!(quiet(one_row(json!(texts)), &[]).rows("S")[0], texts);
    let book = quiet(one_row(json!(["1900-03-01", "1970-01-02T01:00:00.000+07:00", {"v": 5.5, "t": "d"}])), &[]);
    assert_eq!(["A1", "B1", "C1"].map(|cell| stored(&book, cell)), [61.0, 25569.75, 5.5]);
    assert_eq!(["A1", "B1", "C1"].map(|cell| book.style("S", cell).format), ["mm/dd/yyyy"; 3]);
}

#[test]
fn types_are_forced_where_they_can_be() {
    let forced =
        |pairs: Value| pairs.as_array().unwrap().iter().map(|pair| json!({"v": pair[0], "t": pair[1]})).collect();
    let pairs = json!([[" 007", "n"], [true, "n"], [2, "b"], ["false", "b"], [true, "s"], [[1, 2], "s"], [42, "e"]]);
    let row = quiet(one_row(forced(pairs)), &[]).rows("S").remove(0);
    assert_eq!(row[..4], [Data::Float(7.0), Data::Float(1.0), Data::Bool(true), Data::Bool(false)]);
    assert_eq!(row[4..].iter().map(Data::to_string).collect::<Vec<_>>(), ["true", "[1,2]", "#N/A"]);

    let run = run(one_row(forced(json!([["abc", "n"], ["soon", "d"], ["x", "e"], ["y", "text"]]))), &[]);
    assert_eq!(run.book().rows("S")[0], ["abc", "soon", "x", "y"]);
    assert_says(&run.stderr, "S.data.rows[0][0].t: skipped: `v` is not a number, so it keeps its own type");
    assert_says(&run.stderr, "S.data.rows[0][3].t: skipped: unknown type `text`");
}

#[test]
fn a_formula_keeps_its_result() {
    let book = quiet(one_row(json!([{"f": "=1+1", "v": 2}, {"f": "\"a\"", "v": "a"}, {"f": "", "v": 1}])), &[]);
    assert_eq!(["A1", "B1", "C1"].map(|cell| book.formula("S", cell)), [Some("1+1"), Some("\"a\""), None]);
    assert_eq!((book.value("S", "A1"), book.value("S", "B1")), (Data::Float(2.0), Data::String("a".into())));
}

#[test]
fn null_clears_at_any_depth() {
    let row = json!({
        "numFmt": "4", "font": {"bold": true, "color": {"rgb": "#ff0000"}}, "fill": {"bgColor": {"rgb": "00ff00"}},
        "border": {"top": {"style": "thin"}, "left": {"color": {"rgb": "0000ff"}}},
    });
    let cells = json!([
        {"v": 1, "s": null},
        {"v": "2031-04-05", "s": {"numFmt": null, "font": {"color": null}, "fill": null, "border": {"top": null}}},
        {"v": 1, "s": {"border": {"left": {"style": "hair"}}}},
    ]);
    let book = quiet(json!({"S": {"data": {"styles": {"row": row, "columns": [null]}, "rows": [cells]}}}), &[]);
    assert_eq!(["A1", "B1"].map(|cell| book.style("S", cell).format), ["#,##0.00", "General"]);
    assert_eq!(["A1", "B1"].map(|cell| fill(&book, cell)), ["solid FF00FF00", "none"]);
    assert_eq!(["A1", "B1"].map(|cell| font(&book, cell, "color", "rgb")), [Some("FFFF0000".into()), None]);
    assert!(is_bold(&book, "B1"));
    assert_eq!([line(&book, "A1", "left"), line(&book, "B1", "top")], [None, None]);
    assert_says(&book.style("S", "C1").border.to_string(), r#"<left style="hair"><color rgb="FF0000FF"/>"#);
}

#[test]
fn rare_keys() {
    let font_keys = json!({"outline": true, "shadow": true, "color": {"indexed": 10}, "vertAlign": "subscript"});
    let border = json!({"diagonal": {"style": "thin"}, "diagonalUp": true, "diagonalDown": true});
    let undrawn = json!({"border": {"diagonal": {"style": "thin"}}});
    let book =
        quiet(one_row(json!([{"v": 1, "s": {"font": font_keys, "border": border}}, {"v": 1, "s": undrawn}])), &[]);
    assert!(font(&book, "A1", "outline", "val").is_some() && font(&book, "A1", "shadow", "val").is_some());
    assert_eq!(font(&book, "A1", "color", "indexed").unwrap(), "10");
    assert_eq!(font(&book, "A1", "vertAlign", "val").unwrap(), "subscript");
    let border = book.style("S", "A1").border;
    assert!(border.flag("diagonalUp") && border.flag("diagonalDown"));
    assert_eq!(line(&book, "B1", "diagonal"), None);
}

#[test]
fn nonsense_leaves_the_weaker_level_in_place() {
    let cell = json!({"v": 1, "s": {"font": {"color": {"rgb": "red"}}, "alignment": {"horizontal": "centre"}}});
    let styles = json!({"row": {"font": {"color": {"rgb": "0000FF"}}}});
    let run = run(json!({"My sheet": {}, "S": {"data": {"styles": styles, "rows": [[cell]]}}}), &[]);
    assert_eq!(font(&run.book(), "A1", "color", "rgb").unwrap(), "FF0000FF");
    assert_says(&run.stderr, "S.data.rows[0][0].s.font.color.rgb: skipped: expected a colour");
    assert_says(&run.stderr, "s.alignment.horizontal: skipped: unknown value `centre`; did you mean `center`?");
}

#[test]
fn flags_beat_the_envelope() {
    let envelope = json!({
        "spreadsheet": one_row(json!(["2031-04-05"])),
        "generateOptions": {"data": {"font": {"bold": true}}},
        "xlsGenOptions": {"defaultDateFormat": "yyyy"},
    });
    let style = r#"{"data": {"numFmt": "0.0", "font": {"sz": "big"}}}"#;
    let scratch = Scratch::new().file("style.json", format!("\u{feff}{style}")).file("bad.json", "{\n,}");
    let run =
        scratch.pipe(&["render", "--default-style", "style.json", "--date-format", "d mmm"], envelope.to_string());
    assert_eq!((&*run.book().style("S", "A1").format, is_bold(&run.book(), "A1")), ("d mmm", false));
    assert_says(&run.stderr, "<default style>:1:43: data.font.sz: skipped");
    let run = scratch.pipe(&["render", "--default-style", "bad.json"], envelope.to_string());
    assert_says(run.error(), "<default style>:2:1: ");
    assert_says(scratch.pipe(&["render", "--default-style", "no.json"], envelope.to_string()).error(), "no.json");
}

#[test]
fn sheets_may_have_the_names_of_keys() {
    let sheet = json!({"header": {}, "data": {"rows": [[1]]}});
    assert_eq!(quiet(json!({"spreadsheet": sheet}), &[]).value("spreadsheet", "A2"), 1.0);
    assert_eq!(quiet(json!({"spreadsheet": {"data": sheet}}), &[]).sheet_names(), ["data"]);
    assert_eq!(quiet(json!({"sheets": sheet, "styles": sheet}), &[]).sheet_names(), ["sheets", "styles"]);
}

#[test]
fn errors_name_the_key() {
    let sheet = json!({"data": {"rows": [[1]]}});
    for (input, message) in [
        (json!({"a/b": sheet}), r#"in.json:1:2: ["a/b"]: "#),
        (json!({"spreadsheet": {"Sales": sheet}, "sheetOrder": ["Sale"]}), "sheetOrder[0]: unknown sheet `Sale`"),
        (json!({"S": {"data": {"rows": [[1], 2]}}}), "S.data.rows[1]: expected an array, not 2"),
        (one_row(json!([1, {"f": "SUM(A1"}])), "S.data.rows[0][1] (cell S!B1): "),
    ] {
        assert_says(run(input, &[]).error(), message);
    }
}
