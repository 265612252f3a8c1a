use std::io::Write;

use super::{assert_error, assert_warnings, grid, run};
use crate::common::Scratch;

#[test]
fn selectors_reach_anywhere() {
    let script = r#"table { .; "a..1."; a.01.x; o.0; group G o { .; ""; file_index; } } load d;"#;
    let run = run(script, &[("d", r#"{"a": [true, {"x": 1e3}], "o": {"0": "zero"}}"#)], &[]);
    assert_warnings(&run, &["d:1:1: this record has no `o.file_index`"]);
    let expected = r#"{"a":[true,{"x":1e3}],"o":{"0":"zero"}}|{"x":1e3}|<1000>|zero|{"0":"zero"}"#;
    assert_eq!(grid(&run.book(), "Sheet")[2], expected);
}

#[test]
fn a_record_keeps_its_own_file_keys() {
    let data = "[{}, {\"file_name\": \"mine\", \"file_index\": null}, 5]\n\n{}\n[[], []]";
    let book = run("table { file_name; file_caption; file_index } load d linebyline;", &[("d", data)], &[]).book();
    assert_eq!(grid(&book, "Sheet")[1..], ["d|d|<0>", "mine|d", "d|d|<2>", "d|d|<0>", "d|d|<0>", "d|d|<1>"]);
}

#[test]
fn large_loads_keep_their_order_their_indexes_and_their_lines() {
    const COUNT: usize = 3_000;
    let records: Vec<_> = (0..COUNT).map(|n| format!(r#"{{"n":{n},"pad":"{}"}}"#, "x".repeat(300))).collect();
    let array = format!("[{}]\n", records.join(","));
    let csv: String = (0..COUNT).map(|n| format!("{n},{n},{}\n", "x".repeat(300))).collect();
    let script = "table { file_index; n } load a; load b linebyline; loadcsv c 0,1 withheader;";
    let files = [("a", &*array), ("b", &array.repeat(2)), ("c", &format!("\ni,n\n{csv}"))];
    let rows = grid(&run(script, &files, &[]).book(), "Sheet");
    assert!(rows[1..].iter().cloned().eq((0..4 * COUNT).map(|n| format!("<{0}>|<{0}>", n % COUNT))));

    let lines = records.join("\n") + "\n{\"n\": oops}";
    assert_error(&run("table { n }", &[("d", &lines)], &["-l", "-j", "d"]), "d:3001:7: expected value");
}

#[test]
fn each_oddity_gets_one_warning() {
    let data = r#"[{"a": "=1+1", "b": 0.12345678901234567891},
{"a": "=", "b": {"c": 1}, "b": {}}, {"a": "=A1"}]"#;
    let run = run("table { a; b; b.c } load d; load d;", &[("d", data)], &[]);
    let expected =
        ["d:1:2: this record has no `b.c`", "--formulas", "rounded", "d:2:27: a key appears twice", "no `b`"];
    assert_warnings(&run, &expected);
    let book = run.book();
    assert_eq!(grid(&book, "Sheet")[2..4], ["=|{}", "=A1"]);
    assert_eq!(book.formula("Sheet", "A2"), None);
}

#[test]
fn formulas_are_made_on_request() {
    let files = [("j", r#"["=1+1", "="]"#), ("c", "\"=LEN(\"\"a\"\")\""), ("bad", "[1,\n\"=SUM(\"]")];
    let book = run("table { . } load j; loadcsv c;", &files, &["--formulas"]).book();
    assert_eq!(["A2", "A3", "A4"].map(|cell| book.formula("Sheet", cell)), [Some("1+1"), None, Some("LEN(\"a\")")]);
    assert_error(&run("table { . } load bad;", &files, &["--formulas"]), "bad:2:1: cell Sheet!A3: ");
}

#[test]
fn no_value_changes() {
    let data = r##"["30", "2026-10-02", "true", "#N/A", 12345678901234567890, 123456789012]"##;
    let book = run("table { . } load d;", &[("d", data)], &[]).book();
    assert_eq!(
        grid(&book, "Sheet")[1..],
        ["30", "2026-10-02", "true", "#N/A", "12345678901234567890", "<123456789012>"]
    );
    assert_eq!(book.style("Sheet", "A7").format, "General");

    let book = run("table { . number \"@\" } load d;", &[("d", "1.5")], &[]).book();
    assert_eq!(grid(&book, "Sheet")[1], "<1.5>");
}

#[test]
fn broken_data_names_its_place() {
    let long = format!("[1,\n \"{}\"]", "x".repeat(40_000));
    for (load, data, expected) in [
        ("load d;", "", "d: the file is empty"),
        ("load d;", "{}\n{}", "d:2:1: more follows the file's JSON value; for a value on each line, use `linebyline`"),
        ("load d;", "[]\n[]", "d:2:1: more follows"),
        ("load d;", "[{\"skipped\": tru}]", "d:1:"),
        ("load d;", "[{},\n{}", "d:2:3: the text ends"),
        ("load d;", &long, "d:2:2: cell Sheet!A3: "),
        ("load d linebyline;", "{}\n{\"a\" 1}", "d:2:6: expected `:`"),
        ("loadcsv d;", "a\n\"b\nc", "d:2:1: the quote that opens this field is not closed"),
    ] {
        assert_error(&run(&format!("table {{ . }} {load}"), &[("d", data)], &[]), expected);
    }
}

#[test]
fn empty_data_leaves_the_header() {
    let script = "table { a } load array; load empty linebyline; loadcsv empty withheader; header;";
    assert_eq!(grid(&run(script, &[("array", "[]"), ("empty", "")], &[]).book(), "Sheet"), ["a", "a"]);
}

#[test]
fn csv_fields_fill_the_columns() {
    let data = "1e3,\"-4\",007,true\r\n\r\n\"a\nb\", 5,.5\r\n,,\r\n1.50,,,,extra\r\n";
    let run = run("table { a; \"\"; c; d } loadcsv d;", &[("d", data)], &[]);
    assert_warnings(&run, &["d:6:1: fields are dropped, as the table has columns for only 4"]);
    assert_eq!(grid(&run.book(), "Sheet")[1..], ["<1000>|<-4>|007|true", "a\nb| 5|.5", "", "<1.5>"]);
}

#[test]
fn a_list_picks_csv_fields() {
    let files = [("d", "=h,h,h\n1.0,,3\n")];
    let short = run("table { a; b number \"@\"; c; d; e } loadcsv d as x 0,0,9,2 withheader, header;", &files, &[]);
    assert_warnings(&short, &[]);
    assert_eq!(grid(&short.book(), "Sheet")[1..], ["<1>|1.0||<3>", "a|b|c|d|e"]);

    let long = run("table { a } loadcsv d 2,1, header;", &files, &[]);
    assert_warnings(&long, &["fields are dropped"]);
    assert_eq!(grid(&long.book(), "Sheet"), ["a", "h", "<3>", "a"]);
}

#[test]
fn another_delimiter_must_be_named() {
    let (script, data) = ("table { a; b } loadcsv d;", "x;y\n1;2\n");
    let unnamed = run(script, &[("d", data)], &[]);
    assert_warnings(&unnamed, &["if `;` parts its fields, set --delimiter"]);
    assert_eq!(grid(&unnamed.book(), "Sheet")[2], "1;2");
    for named in [run(script, &[("d", data)], &["--delimiter", ";"]), run(script, &[("d", "sep=;\nx;y\n1;2")], &[])] {
        assert_eq!(grid(&named.book(), "Sheet")[1..], ["x|y", "<1>|<2>"]);
    }
}

#[test]
fn data_may_be_compressed_or_in_another_encoding() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"caf\xe9").unwrap();
    let utf16: Vec<u8> = "\u{feff}[\"café\"]".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let scratch = Scratch::new().file("c", gzip.finish().unwrap()).file("j", utf16);
    let run = scratch.pipe(&["script", "-", "-o", "-", "--encoding", "latin1"], "table { . } loadcsv c; load j;");
    assert_warnings(&run, &[]);
    assert_eq!(grid(&run.book(), "Sheet")[1..], ["café", "café"]);
}

#[test]
fn the_library_reads_only_what_it_is_granted() {
    use xlsxgen::{Files, Kind, TableScript};

    let scratch = Scratch::new().file("data/in", "1").file("out", "2");
    let script = |path| TableScript::parse("t.ts", &b"table { . }"[..]).unwrap().load(path, None, false);
    let granted = |path| script(path).files(Files::folder(scratch.path("data"))).write(Vec::new());
    assert_eq!(script("in").write(Vec::new()).unwrap_err().kind(), Kind::Denied);
    assert_eq!(granted("../out").unwrap_err().kind(), Kind::Denied);
    assert_eq!(grid(&crate::common::assert_valid(granted("in").unwrap().output), "Sheet"), [".", "<1>"]);
}
