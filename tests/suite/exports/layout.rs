use std::io::Write;

use super::{cells, quiet, run, warned};
use crate::common::Scratch;

const TABLE: &str = "'id|'name / 1|'Ann Lee / 22|'Bo";

#[test]
fn a_first_record_is_no_header() {
    let data = "2026-01-31;Rent;-650,00\n2026-02-01;Tea;4,20\n";
    assert_eq!(warned("", data, "--header-row 1"), "@46053|'Rent|-650 / @46054|'Tea|4.2");
    assert_eq!(quiet("--header-row 1", data), "'2026-01-31|'Rent|'-650,00 / @46054|'Tea|4.2");
    assert_eq!(warned("", "K1|DOE, J|40\nK2|ROE, K|15\n", "--header-row"), "'K1|'DOE, J|40 / 'K2|'ROE, K|15");
}

#[test]
fn years_dates_and_steps_are_a_header() {
    for header in ["x,2024,2025,2027", "x,2026-01-01,2026-02-01,2026-03-01", "x,1,2,3", "x,400,450,500", "x,y,1,7"] {
        let expected = format!("'{} / 'West|9|5|6", header.replace(',', "|'"));
        assert_eq!(quiet("", format!("{header}\nWest,9,5,6\n")), expected);
    }
}

#[test]
fn what_database_clients_print_is_a_table() {
    for printed in [
        " id |  name\n----+---------\n  1 | Ann Lee\n 22 | Bo\n(2 rows)\n\n",
        "id|name\n1|Ann Lee\n22|Bo\n(2 rows)\n",
        "+----+---------+\n| id | name    |\n+----+---------+\n|  1 | Ann Lee |\n| 22 | Bo      |\n+----+---------+\n2 rows in set (0.00 sec)\n",
        "id,name\r\n--,----\r\n1,Ann Lee\r\n22,Bo\r\n\r\n(2 rows affected)\r\n",
        "id  name\n--- -------\n  1 Ann Lee\n 22 Bo\n\n(2 rows affected)\n",
        "| id | name |\n|---|:---|\n| 1 | Ann Lee |\n| 22 | Bo |\n",
        "id   name\n 1   Ann Lee\n22   Bo\n",
        "'id','name'\n1,'Ann Lee'\n22,'Bo'\n",
    ] {
        assert_eq!(quiet("", printed), TABLE, "{printed}");
    }
    assert_eq!(quiet("", "one,two\n--,--\n"), "'one|'two / '--|'--");
    assert_eq!(quiet("", "name\nAnn  Lee\nBo\n"), "'name / 'Ann  Lee / 'Bo");
    assert_eq!(quiet("", "a,b\n'007,x\n'008,y'\n"), "'a|'b / ''007|'x / ''008|'y'");
    assert_eq!(warned("", "a:b\nx:1\n", "--delimiter"), "'a:b / 'x:1");
}

#[test]
fn stray_quotes_in_a_tsv_join_no_rows() {
    assert_eq!(quiet("", "a\tb\n1\t\"Good\n2\t\"ok\"\n3\t27\"\n"), "'a|'b / 1|'\"Good / 2|'ok / 3|'27\"");
    assert_eq!(quiet("", "a\tb\n1\t\"two\nlines\"\n"), "'a|'b / 1|'two\nlines");
    let late = format!("a\tb\n{}1\t\"x\n2\ty\"\n", "0\tfiller\n".repeat(40_000));
    assert!(quiet("", late).ends_with("1|'\"x / 2|'y\""));
}

#[test]
fn a_long_row_is_named() {
    assert_eq!(warned("", "a,b\nx,y\nLee, Al,z\n", ":3"), "'a|'b|'Column 3 / 'x|'y / 'Lee|' Al|'z");
    assert_eq!(quiet("", "a,b,\nx,y,z\n"), "'a|'b|'Column 3 / 'x|'y|'z");
}

#[test]
fn lines_above_the_header_stay_above_it() {
    let ragged = "-\n12;a;b;c\n\nid;name\n1;Ann Lee\n22;Bo\n";
    assert_eq!(quiet("", ragged), format!("'- / '12 a b c / {TABLE}"));
    let labels = ",Sales,,Costs,\nregion,a,b,c,d\nWest,1,2,3,4\n";
    assert_eq!(quiet("", labels), "|'Sales||'Costs / 'region|'a|'b|'c|'d / 'West|1|2|3|4");
}

#[test]
fn a_workbook_may_have_a_title_too() {
    let scratch = Scratch::new().file("in.csv", "id,name\n1,Ann Lee\n22,Bé\n");
    scratch.run(&["render", "in.csv", "--title", "Staff", "--sheet", "S", "-o", "in.xlsx"]);
    assert_eq!(cells(&scratch.run(&["render", "in.xlsx"]).book()), "'Staff / 'id|'name / 1|'Ann Lee / 22|'Bé");
    scratch.run(&["read", "in.xlsx", "--range", "4:4", "--bom", "-o", "out.csv"]);
    assert_eq!(std::fs::read_to_string(scratch.path("out.csv")).unwrap(), "\u{feff}22,Bé\n");
}

#[test]
fn old_code_pages_and_stray_bytes() {
    assert_eq!(quiet("--encoding cp850", b"a\nD\x81bel\n"), "'a / 'Dübel");
    assert_eq!(quiet("--encoding macintosh", b"a\nCr\x8fme br\x9el\x8ee\n"), "'a / 'Crème brûlée");
    assert_eq!(warned("", b"a\nBaker\x92s\n", "(`cp850`) do, set --encoding"), "'a / 'Baker’s");
    for flags in ["", "--encoding utf-8"] {
        let refused = run(flags, b"a\nCaf\xc3\xa9\nBaker\x92s\n");
        let error = refused.error();
        assert!(error.contains(":3") && error.contains("--encoding"), "{error}");
    }
}

#[test]
fn zeros_may_follow_gzip() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"a\n1\n").unwrap();
    assert_eq!(quiet("", [gzip.finish().unwrap(), vec![0; 50_000]].concat()), "'a / 1");
}

#[test]
fn a_spec_in_another_form_is_refused() {
    let long = format!(r#"{{"worksheets": [{{"name": "A", "rows": [{}[1]]}}]}}"#, "[1],".repeat(30_000));
    for meant in [
        "sheets:\n  - name: Sales\n",
        r#"{"name": "Sales", "columns": ["a"], "source": "a.csv"}"#,
        r#"{"name": "A", "source": "a.csv", "freeze": true}"#,
        r#"{"source": {"path": "a.csv"}}"#,
        r#"{"worksheets": [{"name": "A", "columns": ["a"], "rows": [[1]]}]}"#,
        r#"{"workbook": {"sheets": [{"rows": [[1]]}]}}"#,
        r#"{"sheet": {"rows": [[1]]}}"#,
        r#"{"Sales": {"columns": [{"header": "a"}], "rows": [[1]]}}"#,
        r#"[{"name": "A", "columns": ["a"], "rows": [[1]]}]"#,
        &long,
    ] {
        assert!(run("", meant).error().contains(r#"`{"sheets": [...]}`"#), "{meant}");
    }
    assert_eq!(quiet("--from json", r#"{"name": "A", "source": "a.csv"}"#), "'name|'source / 'A|'a.csv");
    assert_eq!(quiet("--records tabs", r#"{"tabs": [{"name": "A", "rows": [1]}]}"#), "'name|'rows / 'A|'[1]");
}

#[test]
fn data_with_some_keys_of_a_sheet_is_data() {
    let record = r#"{"name": "A", "source": "a.csv"}"#;
    assert_eq!(quiet("", format!("[{record}]")), "'name|'source / 'A|'a.csv");
    assert_eq!(quiet("", format!("{record}\n{record}\n")), "'name|'source / 'A|'a.csv / 'A|'a.csv");
    assert_eq!(quiet("", r#"{"name": "A", "source": "web"}"#), "'name|'source / 'A|'web");
    assert_eq!(quiet("", r#"{"source": "a.csv", "bytes": 7}"#), "'source|'bytes / 'a.csv|7");
    assert_eq!(quiet("", r#"{"columns": ["a"], "rows": [[1]]}"#), "'a / 1");
}
