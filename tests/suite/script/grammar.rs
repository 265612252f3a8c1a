use super::{assert_error, book, grid, run};
use crate::common::Scratch;

#[test]
fn a_syntax_error_shows_the_line_with_a_caret() {
    let run = run("table {\r\n\t\"名前\" width wide;\r\n}", &[], &[]);
    assert_error(&run, "t.ts:2:13: expected a width, found `wide`\n   \"名前\" width wide;\n                ^\n");
}

#[test]
fn a_long_line_is_shown_around_the_caret() {
    let run = run(&format!("table {{ {0} ! {0} }}", "a; ".repeat(1000)), &[], &[]);
    let lines: Vec<_> = run.error().lines().collect();
    assert!(lines[1].len() < 160);
    assert_eq!(lines[1].find('!'), lines[2].find('^'));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (script, expected) in [
        ("tabel { a; }", "1:1: unknown statement `tabel`; did you mean `table`?"),
        ("table { a;\n\n", "1:11: expected a column, `group` or `}`, but the script ends"),
        ("table { a }\nheader", "2:7: expected `;`, but the script ends"),
        ("table { a b; }", "1:11: expected `width`, `align`, `halign`, `color`, `number` or `;`, found `b`"),
        ("table { \"a;\n\" }", "1:9: expected a closing `\"`"),
        ("table { größe; }", "found `ö`, which may only stand inside double quotes"),
        ("table { group; }", "1:14: expected the group's caption (a column called group needs quotes)"),
        ("table T U { a; }", "1:9: expected `color`, `border` or `{`"),
        ("table color { a; }", "1:13: expected one of `black`, `white`"),
        ("table { a color bleu; }", "1:17: unknown colour `bleu`; did you mean `blue`?"),
        ("table { a halign middle; }", "1:18: unknown alignment `middle`"),
        ("table border dotted { a; }", "1:14: unknown border `dotted`"),
        ("table { a number 0.00; }", "1:18: expected a number format in double quotes"),
        ("table { a width 256; }", "1:17: a width runs from 0 to 255, not 256"),
        ("vskip 99999999999;", "1:7: this number is too large"),
        ("vskip 2000000;", "1:1: this skips past row 1048576"),
        ("table { a; } header; vskip -1;", "1:22: `vskip` can move up only"),
        ("table T { a; } vskip 1048575; header;", "1:31: this header would pass row 1048576"),
        ("newsheet -1;", "1:10: a sheet's position counts from 0"),
        ("legend 1 2 x;", "1:10: expected `,` and the legend's column"),
        ("table { a; } legend -1, 0 x;", "1:14: this legend lies outside the sheet"),
        ("table { a; } legend 0, -2 x;", "1:14: this legend lies outside the sheet"),
        ("\nload x;", "2:1: no table is defined"),
        ("header;", "1:1: no table is defined"),
        ("legend 0, 0 x;", "1:1: no table is defined"),
        ("table { a; }\nload \"gone.json\";", "2:1: cannot"),
        ("namesheet \"a/b\";", "t.ts:1:1: "),
        ("namesheet A;\nnewsheet;\nnamesheet a;", "t.ts:3:1: "),
    ] {
        assert_error(&run(script, &[], &[]), expected);
    }
}

#[test]
fn endless_nesting_and_width_are_refused() {
    assert_error(&run(&format!("table {{ {}", "group g { ".repeat(50_000)), &[], &[]), "nested more than 100 deep");
    assert_error(&run(&format!("table {{ {}; }}", "a.".repeat(50_000)), &[], &[]), "at most 100 parts");
    assert_error(&run(&format!("table {{ {} }}", "a;".repeat(16_385)), &[], &[]), "at most 16384 columns");
}

#[test]
fn keywords_are_not_reserved() {
    let script = r#"table table { color; as as as; width width 9; "group"; group color "border" { header } }; header,"#;
    assert_eq!(grid(&book(script), "Sheet"), ["table", "||||color", "color|as|width|group|header"]);

    let script = r#"table { file_caption } load d as; load d as as; load d "linebyline"; load d c linebyline;"#;
    assert_eq!(grid(&run(script, &[("d", "{}")], &[]).book(), "Sheet")[1..], ["as", "as", "linebyline", "c"]);
}

#[test]
fn escapes_and_comments() {
    let book = book(r##"table { a as "#//\\n\x\"" ; b as "=1+1" } header; // no line break follows"##);
    assert_eq!(grid(&book, "Sheet"), [r#"#//\n\x"|=1+1"#]);
    assert_eq!(book.formula("Sheet", "B1"), None);
}

#[test]
fn a_script_may_come_in_any_unicode_form_and_from_standard_input() {
    let script = "\u{feff}# old Mac line ends\rtable { \"größe\" }\rheader;";
    for bytes in [script.as_bytes().to_vec(), script.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert_eq!(grid(&Scratch::new().pipe(&["script", "-", "-o", "-"], bytes).book(), "Sheet"), ["größe"]);
    }
}

#[test]
fn the_example_in_the_docs_runs() {
    let page = include_str!("../../../docs/switching/json2xlsx.md");
    let data = r#"{"id": 7, "air": {"t": {"lo": 1, "hi": 2}, "wind": 3}}"#;
    let book = run(page.split("```").nth(3).unwrap(), &[("stations.json", data)], &[]).book();
    let expected = ["Weather|||||Measured at noon", "|Air", "|Temperature", "Station|lo|hi|wind", "<7>|<1>|<2>|<3>"];
    assert_eq!(grid(&book, "Stations"), expected);
}
